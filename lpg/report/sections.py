"""The parts of the report, written for a reader who is no mathematician."""

from pathlib import Path

import numpy as np
import pandas as pd

from lpg import paths
from lpg.arrays import Floats
from lpg.core.blocking import Stability
from lpg.core.owen import Owen
from lpg.files import digits
from lpg.files.digits import amount, percent
from lpg.game import Game
from lpg.methods.compare import VERDICT
from lpg.plots.shares import MOST_NAMED, families, labels
from lpg.report.layout import Section, Table
from lpg.result import Allocation

_TINY = 1e-9
_FARM = (
    "The members of this example are synthetic. The crop data are those of model demo1 in the GAMS "
    "Model Library, after Kutcher, Meeraus and O'Mara (World Bank, 1988). Money is in dollars."
)
_RULES = {
    "Shapley value": "What you add, averaged over every order of joining.",
    "Banzhaf value": "What you add, averaged over every group. It need not add up to the profit.",
    "Owen allocation": "What you bring, at the prices of the scarce resources.",
    "least core": "Treat the least happy group as well as possible.",
    "nucleolus": "The same, and then the next least happy group, and so on.",
}


def summary(game: Game, phi: Allocation, verdict: Stability, file: Path) -> Section:
    """The findings in three points."""
    money, apart = digits.alike(phi.values), float(going_alone(game).sum())
    gain = game.total - apart
    if game.total <= 0:
        together = "Nothing can be made at a profit with these resources, so every share is zero."
    elif game.n == 1:
        together = f"The only member earns {money(game.total)}."
    else:
        together = f"Together the {game.n:,} members earn {money(game.total)}. " + (
            f"Each on their own, they would earn {money(apart)} in all, so pooling gains "
            f"{money(gain)}{f', or {percent(gain, apart)}' if apart > 0 else ''}."
            if gain > _TINY * game.total
            else "They would earn just as much on their own: pooling gains nothing."
        )
    low, high = money(phi.values.min()), money(phi.values.max())
    spread = f"Each share is {low}" if low == high else f"The shares run from {low} to {high}"
    points = [together, f"{spread}. {_precision(phi)}", _headline(game, verdict)]
    example = paths.shipped() / "data" / "farm.csv"
    is_farm = file.read_bytes().splitlines() == example.read_bytes().splitlines()
    return Section(points, _FARM if is_farm else "")


def plan(game: Game, x: Floats) -> Section:
    """What the members make together."""
    profits = game.c * x
    made = sorted(_made(game, x), key=lambda j: -float(f"{profits[j]:.9g}"))
    if not made:
        return Section("The best plan is to make nothing.")
    money = digits.alike(profits[made])
    rows = [[game.products[j], amount(x[j]), amount(game.c[j]), money(profits[j])] for j in made]
    header = ["Product", "Units", "Profit on one unit", "Profit"]
    unused = [game.products[j] for j in np.setdiff1d(range(game.p), made)]
    return Section(
        Table(header, rows, ["Total", "", "", money(game.total)]),
        "A negative profit is a cost that pays for itself elsewhere in the plan."
        if (profits[made] < 0).any()
        else "",
        f"Not in the plan: {_some(unused, 6)}." if unused else "",
    )


def resources(game: Game, x: Floats, owen: Owen) -> Section:
    """The scarce resources with their prices, and then the others."""
    owned, used, y = game.B.sum(axis=1), game.A @ x, owen.prices
    spare = np.where(owned - used > _TINY * (owned + abs(game.A) @ x), owned - used, 0)
    scarce = y * (owned + abs(game.A) @ x + (owned == 0)) > _TINY * game.total
    money = digits.alike(y * owned)
    priced = [
        [game.resources[k], amount(owned[k]), amount(y[k]), money(y[k] * owned[k])]
        for k in np.flatnonzero(scarce)
    ]
    free = [
        [game.resources[k], amount(owned[k]), amount(spare[k])] for k in np.flatnonzero(~scarce)
    ]
    header = ["Scarce resource", "Owned in all", "Price of one unit", "Worth at that price"]
    tied = len(_made(game, x)) + np.count_nonzero(spare) < game.r
    return Section(
        Table(header, priced, ["Total", "", "", money(y @ owned)]) if priced else "None is scarce.",
        "Several limits meet at once in this plan, so other prices may fit it equally well, and "
        "one more unit may bring less than the price shown."
        if tied and priced
        else "",
        "More of these would bring nothing, so their price is zero." if free else "",
        Table(["Resource", "Owned in all", "Left over"], free) if free else "",
    )


def shares(game: Game, phi: Allocation) -> Section:
    """Each member's share, its interval, and the gain over going alone."""
    money, alone, (low, high) = digits.alike(phi.values), going_alone(game), phi.interval()

    def row(name: str, share: float, solo: float, interval: str) -> list[str]:
        cells = [name, money(share), interval, percent(share, game.total), money(solo)]
        return [*cells, money(share - solo), percent(share - solo, solo)]

    def interval(i: int) -> str:
        if phi.exact:
            return "exact"
        return f"{money(low[i])} to {money(high[i])}" if np.isfinite(high[i]) else "unknown"

    header = ["Member", "Share", "95% interval", "Part of the profit", "Alone", "Gain", "Gain in %"]
    names = _keyed(game.players)
    rows = [row(name, phi.values[i], alone[i], interval(i)) for i, name in enumerate(names)]
    return Section(
        "The shares were computed exactly, so there is no margin of error."
        if phi.exact
        else "The shares are estimates, made from a random sample of groups. About 19 in 20 of the "
        "intervals hold the exact share.",
        Table(header, rows, row("Total", phi.values.sum(), alone.sum(), "")),
    )


def leavers(game: Game, phi: Allocation, verdict: Stability) -> Section:
    """Whether a group would do better alone, and what it would make."""
    if not verdict.coalition:
        return Section(_headline(game, verdict))
    money, size = digits.alike(phi.values), len(verdict.coalition)
    outside = [game.players[i] for i in np.setdiff1d(range(game.n), verdict.coalition)]
    who = f"everyone but {_some(outside)}" if len(outside) < size > 12 else _some(verdict.names)
    listed = min(size, len(outside)) > 12
    role = "with most to gain by leaving" if verdict.excess > 0 else "that comes closest to leaving"
    found = (
        f"The group {role}{'' if verdict.proved else ', of those found,'} has "
        f"{_count(size, 'member')}{'' if listed else f': {who}'}. On its own it would earn "
        f"{money(verdict.value)}, and its shares come to {money(verdict.payoff)}."
    )
    if not verdict.proved and np.isfinite(verdict.bound):
        found += f" No group at all could gain more than {money(verdict.bound)}."
    if verdict.in_core or verdict.excess <= 0 or verdict.plan is None:
        return Section(_headline(game, verdict), found)
    x = verdict.plan
    rows = [[game.products[j], amount(x[j])] for j in _made(game, x)]
    return Section(
        _headline(game, verdict),
        found,
        "Whether such a gain is worth the trouble of splitting up is for the members to judge. "
        "The Owen allocation, below, never leaves a group with anything to gain.",
        Table(["What that group would make", "Units"], rows),
        Table(["Members of that group"], [[name] for name in verdict.names]) if listed else "",
    )


def alternatives(game: Game, table: pd.DataFrame) -> Section:
    """The rules of `lpg.compare`: their ideas, their verdicts, and each member's pay."""
    pay = payoffs(table)
    money = digits.alike(pay["Shapley value"])
    rules, notes = [], []
    for rule, (stable, excess, _, note) in zip(
        table.index, table.iloc[:, : len(VERDICT)].to_numpy(), strict=True
    ):
        if rule not in pay:
            rules.append([_capital(rule), _RULES[rule], "not computed", "–"])
            notes.append(rule)
        elif abs(pay[rule].sum() - game.total) > 1e-6 * game.total:
            rules.append([_capital(rule), _RULES[rule], "does not add up", "–"])
        else:
            answer = {"yes": "no", "no": "yes"}.get(stable, stable)
            least = "at least " if "as high as" in note and excess > 0 else ""
            gain = "–" if stable == "undecided" else least + money(max(excess, 0))
            rules.append([_capital(rule), _RULES[rule], answer, gain])
    estimated = [rule for rule in pay if table.iloc[:, 3][rule].startswith("estimated")]
    columns = np.column_stack(list(pay.values()))
    rows = [[name, *map(money, row)] for name, row in zip(game.players, columns, strict=True)]
    same = [
        rule
        for rule in ("least core", "nucleolus")
        if {rule, "Owen allocation"} <= pay.keys()
        and np.abs(pay[rule] - pay["Owen allocation"]).max() <= 1e-6 * pay[rule].max()
    ]
    header = ["Rule", "Its idea", "Would a group leave?", "Most that a group could gain"]
    return Section(
        Table(header, rules, words=3),
        f"Out of reach for a game of this size: the {_some(notes)}." if notes else "",
        f"In this game the {_some(['Owen allocation', *same])} are the same split." if same else "",
        Table(["Member", *map(_capital, pay)], rows, ["Total", *map(money, columns.sum(axis=0))]),
        f"Estimated from samples: the {_some(estimated)}." if estimated else "",
    )


def record(game: Game, phi: Allocation) -> Section:
    """What someone would need to check the figures."""
    sizes = [_count(game.n, "member"), _count(game.p, "product"), _count(game.r, "resource")]
    how = (
        "The shares are exact: any exact method gives the same ones."
        if phi.exact
        else f'The shares come from the method "{phi.method}", with {phi.samples:,} samples and '
        f"the seed {phi.seed}."
    )
    return Section(f"The file holds {_some(sizes)}. {how}")


def going_alone(game: Game) -> Floats:
    """v({i}) for each player."""
    return game.values_alone(np.arange(game.n))


def payoffs(table: pd.DataFrame) -> dict[str, Floats]:
    """The payoffs under each rule of `lpg.compare` that could be computed."""
    numbers = table.iloc[:, len(VERDICT) :].to_numpy(dtype=float)
    return {k: row for k, row in zip(table.index, numbers, strict=True) if np.isfinite(row).all()}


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


def _headline(game: Game, verdict: Stability) -> str:
    if verdict.in_core:
        return "The split is stable: no group of members would earn more by leaving."
    if verdict.in_core is None:
        return f"It is not settled whether a group would earn more by leaving: {verdict.note}."
    if verdict.excess <= 0:
        return f"The split is not stable: {verdict.note}."
    gain = digits.alike([game.total / game.n])(verdict.excess)
    return (
        f"The split is not stable: a group of {_count(len(verdict.coalition), 'member')} would "
        f"earn {gain} more by leaving, which is {percent(verdict.excess, verdict.payoff)} of its "
        "shares."
    )


def _made(game: Game, x: Floats) -> list[int]:
    scaled = x / game.owen_form.product_units
    return np.flatnonzero(scaled > _TINY * scaled.max()).tolist()


def _some(names: list[str] | tuple[str, ...], most: int = 12) -> str:
    shown = [*names[:most], *([f"{len(names) - most:,} more"] if len(names) > most else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
