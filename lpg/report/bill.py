"""The parts of the report that state the bill: the findings, the shares, and their source."""

from contextlib import suppress

import numpy as np

from lpg.core.blocking import Stability
from lpg.core.minimax import Minimax
from lpg.errors import NoPlan
from lpg.files.digits import percent
from lpg.files.understood import reading_of
from lpg.methods import shapley
from lpg.plots.shares import MOST_NAMED, families, labels
from lpg.report import leaving, rules
from lpg.report.layout import Lead, Section, Table
from lpg.report.ledger import Ledger
from lpg.report.words import TINY, capital, count, named, one_sign
from lpg.result import UNPROVED, Allocation, has_baseline
from lpg.sampling.base import Z

MOST_COLUMNS = 6  # of amounts, in one table of items


def summary(
    ledger: Ledger,
    verdict: Stability | None,
    outcomes: rules.Outcomes,
    nearest: Minimax | None = None,
) -> Section:
    """The findings in a few points."""
    game, kind = ledger.game, ledger.kind
    points = [_together(ledger), _unsettled(ledger), _rule(ledger), _range(ledger)]
    points += [*ledger.notes(), leaving.headline(ledger, verdict)]
    unstable = verdict is not None and verdict.in_core is False
    if rules.unavoidable_excess(outcomes) and unstable:
        points.append(f"No other split of the {kind.terms.noun} is stable either.")
    elif rules.unavoidable_excess(outcomes):
        points.append(f"But some group would leave under any fixed split of the {kind.terms.noun}.")
    if nearest and leaving.is_stable(ledger, nearest):
        change = abs(ledger.money.parts(nearest.values, game.total) - ledger.shares).max()
        points.append(
            f"There is a stable split in which no share differs by more than "
            f"{ledger.money(change)}. See “Would any group leave?”, below."
        )
    if doubts := reading_of(game).doubts:
        points.append(
            f"The file left {count(len(doubts), 'point')} in doubt. Before you rely on these "
            "figures, see “What was read from the file”, below."
        )
    return Section([point for point in points if point], kind.credit)


def shares(ledger: Ledger) -> Section:
    """Each member's share, and the gain over going alone."""
    game, phi, money = ledger.game, ledger.phi, ledger.money
    columns = (ledger.shares, ledger.alone, ledger.gains)
    header = ["Member", "Share", "Cost alone" if game.cost else "Alone", "Gain"]
    rows = [
        [name, *(money(column[i]) for column in columns)]
        for i, name in enumerate(_keyed(game.players))
    ]
    total = ["Total", *(money(column.sum()) for column in columns)]
    notes = []
    if not phi.exact:
        margins = ["Give or take", *map(ledger.margin, range(game.n)), ""]
        for row, margin in zip([header, *rows, total], margins, strict=True):
            row.insert(2, margin)
        cause = "made from a random sample of groups"
        if phi.unproved:
            cause = "as some groups' plans were not proved to be their best"
            if phi.seed is not None:
                cause += ", and only a random sample of groups was tried"
        notes.append(
            f"The shares are estimates, {cause}. For about 19 members in 20, the true share is "
            "within the margin under “Give or take”."
        )
    sampled = not phi.exact and phi.seed is not None
    if phi.note and (sampled or UNPROVED in phi.note):  # it may warn of the figures
        notes.append(f"{capital(phi.note)}.")
    if abs(ledger.total - game.total) > money.step:
        notes.append(f"They add up to {money(ledger.total)}, and not to {money(game.total)}.")
    elif (ledger.shares != money.nearest(phi.values)).any():
        notes.append(
            f"Each share is rounded up or down by less than {money(money.step)}, so that they add "
            "up to the total."
        )
    return Section(Table(header, rows, total), " ".join(notes))


def itemised(ledger: Ledger) -> Allocation | None:
    """The bill if it has parts, or else the Shapley value if the game has any."""
    game, store = ledger.game, ledger.game._store
    if ledger.phi.parts is not None:
        return ledger.phi
    if store and store.answers(store.oracle.twins[None] >= 0)[0].parts:
        with suppress(NoPlan):
            return shapley(game, seed=0)
    return None


def items(ledger: Ledger, source: Allocation | None) -> Section:
    """The parts of the `itemised` result, and what the bill differs from that by."""
    game, money = ledger.game, ledger.money
    if source is None or source.parts is None or source.parts_stderr is None:
        return Section()

    rows = source.parts.to_numpy(copy=True)
    for row, share in zip(rows, money.parts(source.values, game.total), strict=True):
        row[abs(row).argmax()] += share - row.sum()  # less than a cent
        row[:] = money.parts(row, share)
    columns = list(zip(map(named, source.parts.columns), rows.T, strict=True))
    notes = [
        "Each item is split as the whole is: by what you add to it, on average. Where several "
        "plans are equally good, another of them could move amounts between your items."
    ]
    if source is not ledger.phi:
        columns.append(("Adjustment", ledger.shares - rows.sum(axis=1)))
        notes = [
            "The items are those of the Shapley value: what you add to each, on average. The "
            "adjustment leads from their sum to your share in this bill."
        ]
    columns.append(("Share", ledger.shares))
    if widest := Z * source.parts_stderr.to_numpy().max():
        margin = money(np.ceil(widest / money.step) * money.step)
        notes.append(f"The items are estimates, and the widest margin of error is ±{margin}.")
    if source.unproved:
        notes.append("They are those of the plans that were found, which may not be the best.")

    blocks = np.array_split(np.arange(len(columns)), -(-len(columns) // MOST_COLUMNS))
    tables = [rules.by_member([columns[k] for k in block], game, money) for block in blocks]
    return Section(Lead("What the shares are made of.", notes[0]), *tables, " ".join(notes[1:]))


def record(phi: Allocation) -> Section:
    """What someone would need to check the figures."""
    sentences = [f"The shares are those of the {named(phi.concept)}."]
    if not phi.exact and phi.seed is None:
        sentences.append(f'They were found by the method "{phi.method}".')
    elif not phi.exact:
        sentences.append(
            f'They were estimated by the method "{phi.method}", with {phi.samples:,} samples '
            f"and the seed {phi.seed}. Each margin of error is half the width of a 95% interval."
        )
    elif phi.concept in rules.RULES and UNPROVED not in phi.note:
        sentences.append("They were computed in full, and not estimated from samples.")
    if phi.note and not (phi.exact and phi.concept == rules.SHAPLEY):
        sentences.append(f"{capital(phi.note)}.")
    return Section(" ".join(sentences))


def _together(ledger: Ledger) -> str:
    game, kind, money, alone = ledger.game, ledger.kind, ledger.money, ledger.kind.alone
    if kind.superadditive and game.total <= 0 and not ledger.shares.any():
        return "Nothing can be made at a profit with these resources, so every share is zero."
    apart, joint = float(ledger.alone.sum()), float(money.nearest(game.total))
    gain = apart - joint if game.cost else joint - apart
    saving = game.cost and game.total < 0 >= apart  # "save 5" reads better than "pay -5"
    verb, sign = ("save", -1) if saving else (kind.terms.verb, 1)
    total = money(sign * joint)
    if has_baseline(game):
        total += ", counted from the baseline"
    if game.n == 1:
        return f"The only member {verb}s {total}."
    together = f"Together the {game.n:,} members {verb} {total}."
    nothing = min(TINY * max(abs(game.total), abs(alone).sum()), money.step / 2)
    if abs(game.total - alone.sum()) <= nothing:
        return f"{together} They would {verb} just as much on their own: pooling gains nothing."
    effect = "loses" if gain < 0 else "saves" if game.cost and not saving else "gains"
    relative = f", or {percent(abs(gain), apart)}" if apart > 0 and one_sign(alone) else ""
    return (
        f"{together} Each on their own, they would {verb} {money(sign * apart)} in all, so pooling "
        f"{effect} {money(abs(gain))}{relative}."
    )


def _unsettled(ledger: Ledger) -> str:
    """What is in nobody's share: the baseline, and whatever the rule leaves over."""
    game, money, sentences = ledger.game, ledger.money, []
    if has_baseline(game):
        burden = "a cost" if (game.baseline > 0) == game.cost else "an income"
        sentences.append(
            f"Still to be settled: {burden} of {money(abs(game.baseline))}, which is there even "
            "with no member, and so is in nobody's share."
        )
    if abs(ledger.total - game.total) > money.step:
        rest = float(money.nearest(game.total)) - ledger.total
        sentences.append(
            f"The shares add up to {money(ledger.total)}, which is {money(abs(rest))} too "
            f"{'little' if rest > 0 else 'much'}. That difference remains to be settled."
        )
    return " ".join(sentences)


def _rule(ledger: Ledger) -> str:
    """The Shapley value has a paragraph of its own, which needs no name."""
    if ledger.is_shapley:
        return ""
    name = ledger.phi.concept
    text = f"The shares are those of the {named(name)}. {rules.idea(name, ledger.kind)}".strip()
    allowed = getattr(ledger.phi, "epsilon", 0.0)
    if name == rules.NEAREST and allowed >= ledger.money.step:
        text += f" This one still allows a group to gain up to {ledger.money(allowed)}."
    return text


def _range(ledger: Ledger) -> str:
    low, high = ledger.money(ledger.shares.min()), ledger.money(ledger.shares.max())
    spread = f"Each share is {low}." if low == high else f"The shares run from {low} to {high}."
    if ledger.phi.exact:
        return spread
    if not np.isfinite(ledger.margins).all():
        return f"{spread} They are estimates, from too few samples to know their error."
    widest = ledger.margin(int(ledger.margins.argmax()))
    return f"{spread} They are estimates, and the widest margin of error is {widest}."


def _keyed(names: tuple[str, ...]) -> list[str]:
    """Each name, with its number where the charts show that in place of the whole name."""
    shown = [named(name, 200) for name in names]
    if len(names) > MOST_NAMED:
        return shown
    drawn = labels(names, range(len(names)), fonts=families(names))
    return [
        f"{text} (no. {i})" if label != name and f"no. {i}" in label else text
        for i, (name, text, label) in enumerate(zip(names, shown, drawn, strict=True), 1)
    ]
