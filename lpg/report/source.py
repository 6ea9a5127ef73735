"""The part of the report that says back what was understood from the file."""

from typing import Any

import numpy as np

from lpg.engine import matrices
from lpg.files.understood import reading_of
from lpg.game import Game
from lpg.report.goods import products_of, resources_of
from lpg.report.layout import Lead, Part, Section, Table
from lpg.report.money import price
from lpg.report.words import TINY, capital, count, named, some, terms
from lpg.result import going_alone

MOST_LISTED = 40  # names
MOST_NOTES = 20
MOST_PRODUCTS = 200


def understood(game: Any) -> Section:
    """The members, products and resources as they were read, and what was left out."""
    reading, noun = reading_of(game), terms(game).noun
    sheets = some([f"“{named(name)}”" for name in reading.sheets]) if reading.sheets else ""
    origin = named(reading.file, 200) + f", sheet{'s' * (len(reading.sheets) > 1)} {sheets}" * bool(
        sheets
    )
    facts = [f"File: {origin}."] if reading.file else []
    members = [*map(named, game.players[:MOST_LISTED]), *game.players[MOST_LISTED:]]
    facts.append(f"{count(game.n, 'member')}: {some(members, MOST_LISTED)}.")
    products: Part = ""
    if game.owen_form is not None:
        goods, owned = resources_of(game), game.B.sum(axis=1)
        totals = [f"{goods.names[k]} ({goods.amount(k, owned[k])})" for k in range(game.r)]
        facts.append(
            f"{count(game.r, 'resource')}, and how much is owned: {some(totals, MOST_LISTED)}."
        )
        facts.append(f"{count(game.p, 'product')}. Each price was read as the profit on one unit.")
        products = _products(game)
    elif game.tabulated:
        facts.append(
            f"The {noun} of each of {count(2**game.n - 1, 'group')}.{_perhaps_costs(game)}"
        )
    elif game.form.has_joint:
        facts.append(f"A model that seeks the {'least cost' if game.cost else 'greatest profit'}.")
        if reading.sense:
            facts.append(f"It {reading.sense}.")
    if reading.file:
        sign = reading.currency and reading.currency.sign
        facts.append(f"Currency: {sign}" if sign else "No currency was recognised.")
    return Section(
        facts,
        products,
        *_notes("Left out.", reading.skipped),
        *_notes("Please check.", reading.doubts),
        "Nothing was left out." if reading.file and not reading.skipped else "",
    )


def _products(game: Game) -> Table:
    products, resources = products_of(game), resources_of(game)

    def recipe(j: int) -> str:
        column = matrices.dense(game.A[:, [j]]).ravel()

        def listed(amounts: Any) -> str:
            ks = np.flatnonzero(amounts > 0)
            return some([f"{resources.names[k]} {resources.amount(k, amounts[k])}" for k in ks], 4)

        needs = listed(column) if (column > 0).any() else "nothing"
        return needs + (f"; it supplies {listed(-column)}" if (column < 0).any() else "")

    shown = range(min(game.p, MOST_PRODUCTS))
    rows = [[products.names[j], recipe(j), price(game.c[j], game)] for j in shown]
    if game.p > len(shown):
        rows.append([f"{game.p - len(shown):,} more", "", ""])
    return Table(["Product", "One unit needs", "Profit on one unit"], rows, words=2)


def _perhaps_costs(game: Any) -> str:
    """Shared costs, if they are read as profits, make a game in which pooling loses."""
    apart = going_alone(game).sum()
    if game.cost or not 0 < game.total < (1 - TINY) * apart:
        return ""
    return " The members earn less together than apart: if the values are costs, use --cost."


def _notes(lead: str, notes: tuple[str, ...]) -> list[Part]:
    shown = [capital(named(note, 400)).rstrip(".") + "." for note in notes[:MOST_NOTES]]
    rest = [f"And {len(notes) - len(shown):,} more."] * (len(notes) > len(shown))
    return [Lead(lead, ""), shown + rest] if notes else []
