"""The part of the report that says back what was understood from the file."""

from lpg.files.understood import reading_of
from lpg.report.kinds import Kind
from lpg.report.layout import Lead, Part, Section
from lpg.report.words import MOST_LISTED, capital, count, named, some

MOST_NOTES = 20


def understood(kind: Kind) -> Section:
    """The members, products and resources as they were read, and what was left out."""
    game, reading, facts = kind.game, reading_of(kind.game), []
    if reading.file:
        origin = named(reading.file, 200)
        if sheets := [f"“{named(name)}”" for name in reading.sheets]:
            origin += f", {'sheets' if len(sheets) > 1 else 'sheet'} {some(sheets)}"
        facts.append(f"File: {origin}.")
    members = [*map(named, game.players[:MOST_LISTED]), *game.players[MOST_LISTED:]]
    facts.append(f"{count(game.n, 'member')}: {some(members, MOST_LISTED)}.")
    more, table = kind.facts()
    facts += more
    if kind.currency:
        facts.append(f"Currency: {kind.currency.sign}")
        if reading.currency and not reading.currency.matches(kind.currency):
            facts[-1] += f", though the file has {reading.currency.sign}. Nothing was converted."
    elif reading.file:
        facts.append("No currency was recognised.")
    return Section(
        facts,
        table,
        *_notes("Left out.", reading.skipped),
        *_notes("Please check.", reading.doubts),
        "Nothing was left out." if reading.file and not reading.skipped else "",
    )


def _notes(lead: str, notes: tuple[str, ...]) -> list[Part]:
    shown = [capital(named(note, 400)).rstrip(".") + "." for note in notes[:MOST_NOTES]]
    rest = [f"And {len(notes) - len(shown):,} more."] * (len(notes) > len(shown))
    return [Lead(lead, ""), shown + rest] if notes else []
