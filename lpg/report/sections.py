"""The parts of the report, written for a reader who is no mathematician."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lpg import paths
from lpg.coalitions import CooperativeGame
from lpg.core.blocking import Stability
from lpg.core.owen import Owen
from lpg.core.owen import owen as owen_allocation
from lpg.files.digits import percent
from lpg.files.understood import reading_of
from lpg.plots.shares import MOST_NAMED, families, labels
from lpg.report import leaving, model, production, rules, words
from lpg.report.layout import Section, Table
from lpg.report.leaving import leavers
from lpg.report.ledger import Ledger
from lpg.report.reasons import reasons
from lpg.report.rules import alternatives, payoffs
from lpg.report.source import understood
from lpg.report.words import TINY, count, named, one_sign, terms
from lpg.result import Allocation, going_alone, has_baseline

__all__ = [
    "alternatives",
    "currency",
    "going_alone",
    "joint_plan",
    "leavers",
    "payoffs",
    "plan",
    "reasons",
    "record",
    "resources",
    "shares",
    "summary",
    "understood",
]

_FARM = (
    "The members of this example are synthetic. The crop data are those of model demo1 in the GAMS "
    "Model Library, after Kutcher, Meeraus and O'Mara (World Bank, 1988). Money is in dollars."
)


def summary(
    game: CooperativeGame,
    phi: Allocation,
    verdict: Stability,
    file: Path,
    table: pd.DataFrame | None = None,
) -> Section:
    """The findings in a few points. The `table` of `lpg.compare` tells if the core is empty."""
    ledger = Ledger(game, phi)
    low, high = ledger.money(ledger.shares.min()), ledger.money(ledger.shares.max())
    spread = f"Each share is {low}." if low == high else f"The shares run from {low} to {high}."
    points = [_together(ledger), spread + _precision(ledger)]
    points += [*words.reading_notes(game, phi, ledger.money), leaving.headline(ledger, verdict)]
    if rules.unavoidable_excess(table):
        points.append(f"No other split of the {terms(game).noun} is stable either.")
    if doubts := reading_of(game).doubts:
        points.append(
            f"The file left {count(len(doubts), 'point')} in doubt. Before you rely on these "
            "figures, see “What was read from the file”, below."
        )
    example = paths.shipped() / "data" / "farm.csv"
    is_farm = file.read_bytes().splitlines() == example.read_bytes().splitlines()
    return Section(points, _FARM if is_farm else "")


def currency(game: CooperativeGame) -> str:
    """The sign of the file's currency, for a chart's axis, or "" if it states none."""
    found = reading_of(game).currency
    return found.sign if found else ""


def joint_plan(game: CooperativeGame) -> Any:
    """The grand coalition's plan, or None if the game has no plans."""
    return game.solve().plan if hasattr(game, "solve") else None


def plan(game: Any, x: Any) -> Section:
    """What the members do together, given their `joint_plan`."""
    if game.owen_form is not None:
        return production.plan(game, x)
    return Section() if x is None else model.plan(x)


def resources(game: Any, x: Any, owen: Owen | None = None) -> Section:
    """A production game's resources with their prices. A model has its baseline in their place."""
    if game.owen_form is not None:
        return production.resources(game, x, owen or owen_allocation(game))
    return model.baseline(game) if game.form.has_joint or game.baseline else Section()


def shares(game: CooperativeGame, phi: Allocation) -> Section:
    """Each member's share, and the gain over going alone."""
    ledger = Ledger(game, phi)
    money, columns = ledger.money, (ledger.shares, ledger.alone, ledger.gains)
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
        notes.append(
            "The shares are estimates, made from a random sample of groups. For about 19 members "
            "in 20, the true share is within the margin under “Give or take”."
        )
        if "cautious guess" in phi.note:
            notes.append("The sample was small, so some of the margins are only a cautious guess.")
    if abs(ledger.total - game.total) > money.step:
        notes.append(f"They add up to {money(ledger.total)}, and not to {money(game.total)}.")
    elif (ledger.shares != money.nearest(phi.values)).any():
        notes.append(
            f"Each share is rounded up or down by less than {money(money.step)}, so that they add "
            "up to the total."
        )
    return Section(Table(header, rows, total), " ".join(notes))


def record(game: Any, phi: Allocation) -> Section:
    """What someone would need to check the figures."""
    how = (
        "They are exact: any exact method gives the same ones."
        if phi.exact
        else f'They were estimated by the method "{phi.method}", with {phi.samples:,} samples and '
        f"the seed {phi.seed}. Each margin of error is half the width of a 95% interval."
    )
    note = f" {words.capital(phi.note)}." if phi.note and not phi.exact else ""
    return Section(f"The shares are the members' {phi.concept}s. {how}{note}")


def _together(ledger: Ledger) -> str:
    game, money, alone = ledger.game, ledger.money, ledger.unrounded_alone
    apart, joint = float(ledger.alone.sum()), float(money.nearest(game.total))
    gain = apart - joint if game.cost else joint - apart
    if game.owen_form is not None and game.total <= 0:
        return "Nothing can be made at a profit with these resources, so every share is zero."
    saving = game.cost and game.total < 0 >= apart  # "save 5" reads better than "pay -5"
    verb, sign = ("save", -1) if saving else (terms(game).verb, 1)
    total = money(sign * joint) + ", counted from the baseline" * has_baseline(game)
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


def _precision(ledger: Ledger) -> str:
    if ledger.phi.exact:
        return ""
    if not np.isfinite(ledger.margins).all():
        return " They are estimates, from too few samples to know their error."
    widest = ledger.margin(int(ledger.margins.argmax()))
    return f" They are estimates, and the widest margin of error is {widest}."
