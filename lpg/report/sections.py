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
from lpg.files import digits
from lpg.files.digits import amount, percent
from lpg.plots.shares import MOST_NAMED, families, gain_over, labels
from lpg.report import model, production, rules, words
from lpg.report.layout import Section, Table
from lpg.report.rules import alternatives, payoffs
from lpg.report.words import TINY, count, one_sign, some, terms
from lpg.result import Allocation, going_alone, has_baseline

__all__ = [
    "alternatives",
    "going_alone",
    "joint_plan",
    "leavers",
    "payoffs",
    "plan",
    "record",
    "resources",
    "shares",
    "summary",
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
    money = digits.alike(phi.values)
    low, high = money(phi.values.min()), money(phi.values.max())
    spread = f"Each share is {low}" if low == high else f"The shares run from {low} to {high}"
    points = [_together(game, phi), f"{spread}. {_precision(phi)}"]
    points += [*words.reading_notes(game, phi), _headline(game, phi, verdict)]
    if rules.unavoidable_excess(table):
        points.append(f"No other split of the {terms(game).noun} is stable either.")
    example = paths.shipped() / "data" / "farm.csv"
    is_farm = file.read_bytes().splitlines() == example.read_bytes().splitlines()
    return Section(points, _FARM if is_farm else "")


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
    return model.baseline(game) if game.form.searchable else Section()


def shares(game: CooperativeGame, phi: Allocation) -> Section:
    """Each member's share, its interval, and the gain over going alone."""
    money, alone, (low, high) = digits.alike(phi.values), going_alone(game), phi.interval()
    part, gains = words.part_of_total(game, phi), gain_over(alone, phi.values, game.cost)

    def row(name: str, members: Any, interval: str) -> list[str]:
        share, solo, gain = (column[members].sum() for column in (phi.values, alone, gains))
        cells = [name, money(share), interval, part(share), money(solo)]
        return [*cells, money(gain), percent(gain, solo * one_sign(alone[members]))]

    def interval(i: int) -> str:
        if phi.exact:
            return "exact"
        return f"{money(low[i])} to {money(high[i])}" if np.isfinite(high[i]) else "unknown"

    header = ["Member", "Share", "95% interval", f"Part of the {terms(game).noun}"]
    header += ["Cost alone" if game.cost else "Alone", "Gain", "Gain in %"]
    rows = [row(name, i, interval(i)) for i, name in enumerate(_keyed(game.players))]
    return Section(
        "The shares were computed exactly, so there is no margin of error."
        if phi.exact
        else "The shares are estimates, made from a random sample of groups. About 19 in 20 of the "
        "intervals hold the exact share.",
        Table(header, rows, row("Total", slice(None), "")),
        "Parts of the total are left out, as shares above and below zero cancel in it."
        if phi.values.min() < 0 < phi.values.max() and part(game.total) == "–"
        else "",
    )


def leavers(
    game: Any, phi: Allocation, verdict: Stability, table: pd.DataFrame | None = None
) -> Section:
    """Whether a group would do better alone, and how. `table` is that of `lpg.compare`."""
    headline = _headline(game, phi, verdict)
    if not verdict.coalition:
        return Section(headline)
    money, size = digits.alike(phi.values), len(verdict.coalition)
    outside = [game.players[i] for i in np.setdiff1d(range(game.n), verdict.coalition)]
    who = f"everyone but {some(outside)}" if len(outside) < size > 12 else some(verdict.names)
    listed = min(size, len(outside)) > 12
    role = "with most to gain by leaving" if verdict.excess > 0 else "that comes closest to leaving"
    found = (
        f"The group {role}{'' if verdict.proved else ', of those found,'} has "
        f"{count(size, 'member')}{'' if listed else f': {who}'}. On its own it would "
        f"{terms(game).verb} {money(verdict.value)}, and its shares come to "
        f"{money(verdict.payoff)}."
    )
    if not verdict.proved and np.isfinite(verdict.bound):
        found += f" No group at all could gain more than {money(verdict.bound)}."
    if verdict.in_core or verdict.excess <= 0:
        return Section(headline, found, _empty_core(game, phi, table))
    if verdict.plan is None:
        doing: Table | str = ""
    elif game.owen_form is not None:
        doing = production.group_plan(game, verdict.plan)
    else:
        doing = model.variables(verdict.plan, "That group's own plan")
    return Section(
        headline,
        found,
        "Whether such a gain is worth the trouble of splitting up is for the members to judge."
        + _remedy(game, table),
        _empty_core(game, phi, table),
        doing,
        Table(["Members of that group"], [[name] for name in verdict.names]) if listed else "",
    )


def record(game: Any, phi: Allocation) -> Section:
    """What someone would need to check the figures."""
    sizes = [count(game.n, "member")]
    if game.owen_form is not None:
        sizes += [count(game.p, "product"), count(game.r, "resource")]
    how = (
        "The shares are exact: any exact method gives the same ones."
        if phi.exact
        else f'The shares come from the method "{phi.method}", with {phi.samples:,} samples and '
        f"the seed {phi.seed}."
    )
    return Section(f"The file holds {some(sizes)}. {how}")


def _together(game: CooperativeGame, phi: Allocation) -> str:
    money, alone, verb = digits.alike(phi.values), going_alone(game), terms(game).verb
    apart = float(alone.sum())
    gain = apart - game.total if game.cost else game.total - apart
    if game.owen_form is not None and game.total <= 0:
        return "Nothing can be made at a profit with these resources, so every share is zero."
    if game.n == 1:
        return f"The only member {verb}s {money(game.total)}."
    beyond = " beyond the baseline" * has_baseline(game)
    together = f"Together the {game.n:,} members {verb} {money(game.total)}{beyond}."
    if abs(gain) <= TINY * max(abs(game.total), abs(alone).sum()):
        return f"{together} They would {verb} just as much on their own: pooling gains nothing."
    effect = "loses" if gain < 0 else "saves" if game.cost else "gains"
    relative = f", or {percent(abs(gain), apart)}" if apart > 0 and one_sign(alone) else ""
    return (
        f"{together} Each on their own, they would {verb} {money(apart)} in all, so pooling "
        f"{effect} {money(abs(gain))}{relative}."
    )


def _remedy(game: CooperativeGame, table: pd.DataFrame | None) -> str:
    """A sentence that names a stable split, if one is known."""
    if game.owen_form is not None:
        return " The Owen allocation, below, never leaves a group with anything to gain."
    stable = rules.stable_rules(table)
    return f" No group has anything to gain under the {some(stable)}, below." if stable else ""


def _empty_core(game: CooperativeGame, phi: Allocation, table: pd.DataFrame | None) -> str:
    if not (excess := rules.unavoidable_excess(table)):
        return ""
    noun, verb, better = terms(game)
    return (
        f"No rule can cure this. However the {noun} is split, some group would {verb} at least "
        f"{digits.alike(phi.values)(excess)} {better} by leaving: the game's core is empty. The "
        "least core, below, keeps that gain as small as it can be. Leaving would have to cost a "
        "group that much for everyone to stay."
    )


def _keyed(names: tuple[str, ...]) -> list[str]:
    """Each name, with its number where the charts show that in place of the whole name."""
    if len(names) > MOST_NAMED:
        return list(names)
    drawn = labels(names, range(len(names)), fonts=families(names))
    return [
        f"{name} (no. {i})" if label != name and f"no. {i}" in label else name
        for i, (name, label) in enumerate(zip(names, drawn, strict=True), 1)
    ]


def _precision(phi: Allocation) -> str:
    if phi.exact:
        return "They are exact."
    widest = float((phi.interval()[1] - phi.values).max())
    if not np.isfinite(widest):
        return "They are estimates, from too few samples to know their error."
    return f"They are estimates, and the widest margin of error is ±{amount(widest)}."


def _headline(game: CooperativeGame, phi: Allocation, verdict: Stability) -> str:
    _, verb, better = terms(game)
    if verdict.in_core:
        return f"The split is stable: no group of members would {verb} {better} by leaving."
    if verdict.in_core is None:
        return (
            f"It is not settled whether a group would {verb} {better} by leaving: {verdict.note}."
        )
    if verdict.excess <= 0:
        return f"The split is not stable: {verdict.note}."
    gain = digits.alike([abs(phi.values).mean()])(verdict.excess)
    theirs = phi.values[list(verdict.coalition)]
    sound = game.owen_form is not None or (
        one_sign(theirs) and verdict.payoff > TINY * abs(phi.values).max()
    )
    return (
        f"The split is not stable: a group of {count(len(verdict.coalition), 'member')} would "
        f"{verb} {gain} {better} by leaving"
        + (f", which is {percent(verdict.excess, verdict.payoff)} of its shares." if sound else ".")
    )
