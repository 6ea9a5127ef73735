"""The parts of the report that show a model: its plans by variable, and its baseline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.files.units import Currency
from lpg.report import variables
from lpg.report.layout import Part, Picture, Section, Table
from lpg.report.money import Money
from lpg.report.words import TINY, capital, count, named, some, terms
from lpg.result import has_baseline

MOST_ROWS = 24  # of a table; a plan with more entries is summed up
MOST_CHARTS = 6


def plan(
    x: Mapping[str, Any], heading: str, show: Sequence[str] | None, charts: bool, tiny: float = TINY
) -> Section:
    """A small plan entry by entry, and a large one as its single numbers and its series."""
    arrays = {name: np.asarray(value, dtype=float) for name, value in x.items()}
    largest = max((abs(array).max(initial=0) for array in arrays.values()), default=0)
    nothing = tiny * min(largest, 1)
    arrays = {name: np.where(abs(array) > nothing, array, 0.0) for name, array in arrays.items()}
    if show is not None:
        arrays = variables.chosen(arrays, show)
        if sum(array.size for array in arrays.values()) <= MOST_ROWS:
            return Section(_entries(arrays, heading, zeros=True))
    elif sum(map(np.count_nonzero, arrays.values())) <= MOST_ROWS:
        return _small(arrays, heading)
    return _large(variables.gathered(arrays), heading, show is not None, charts)


def baseline(game: CooperativeGame, currency: Currency | None, heading: str) -> Section:
    """How the model's own optimum becomes the amount to share."""
    noun = terms(game).noun
    if not has_baseline(game):
        return Section(f"Here the baseline is zero, so the members share the whole {noun}.")
    money = Money.like([game.total or game.baseline], currency)
    total, fixed = money.nearest([game.total, game.baseline])
    rows = [
        ["With every member", money(fixed + total)],
        ["With no member: the baseline", money(fixed)],
    ]
    shared = ["The difference, which is shared", money(total)]
    return Section(Table([heading, capital(noun)], rows, shared))


def _small(arrays: dict[str, Floats], heading: str) -> Section:
    table = _entries(arrays, heading, zeros=False)
    if not table.rows:
        return Section("In the best plan every variable is zero.")
    zeros = sum(array.size for array in arrays.values()) - len(table.rows)
    others = "One other is zero." if zeros == 1 else f"The other {zeros:,} are zero."
    return Section(table, others if zeros else "")


def _entries(arrays: dict[str, Floats], heading: str, zeros: bool) -> Table:
    """A row for each number, and for each entry of an array."""
    rows = [
        [f"{name}{list(index) or ''}", _level(value)]
        for name, array in arrays.items()
        for index, value in np.ndenumerate(array)
        if value or zeros
    ]
    return Table([heading, "Value"], rows)


def _large(arrays: dict[str, Floats], heading: str, chosen: bool, charts: bool) -> Section:
    """All that was `chosen` is shown. Otherwise the largest variables stand for the plan."""
    used = {name: array for name, array in arrays.items() if chosen or np.nansum(abs(array))}
    numbers = {name: array for name, array in used.items() if array.size == 1}
    series = {name: array for name, array in used.items() if array.size > 1}
    if not chosen:
        numbers, series = _largest(numbers, MOST_ROWS), _largest(series, MOST_ROWS)

    parts: list[Part] = []
    if numbers:
        parts.append(_entries(numbers, heading, zeros=True))
    if series:
        rows = [_summed_up(name, array) for name, array in series.items()]
        parts.append(Table([heading, "Entries", "Sum", "Lowest", "Highest"], rows))
    varying = {name: array for name, array in series.items() if np.nanmax(array) > np.nanmin(array)}
    if charts and varying:
        parts.append(_chart(_largest(varying, MOST_ROWS if chosen else MOST_CHARTS)))
    if smaller := len(used) - len(numbers) - len(series):
        parts.append(f"Not shown: {count(smaller, 'other variable')}, none of them larger.")
    if unused := [named(name) for name in arrays if name not in used]:
        parts.append(f"Zero in this plan: {some(unused, 6)}.")
    return Section(*parts)


def _largest(arrays: dict[str, Floats], most: int) -> dict[str, Floats]:
    """The variables with the largest entries, in their own order."""
    kept = set(sorted(arrays, key=lambda name: -np.nanmax(abs(arrays[name])))[:most])
    return {name: array for name, array in arrays.items() if name in kept}


def _summed_up(name: str, array: Floats) -> list[str]:
    entries = array[~np.isnan(array)]
    return [name, f"{entries.size:,}", *map(_level, (entries.sum(), entries.min(), entries.max()))]


def _chart(series: dict[str, Floats]) -> Picture:
    from lpg.plots import report as plots  # `lpg shapley` need not wait for matplotlib
    from lpg.plots.style import png

    names = some([named(name) for name in series])
    return Picture(png(plots.series(series)), f"A small chart of the entries of each of: {names}.")


def _level(value: float) -> str:
    """Six significant digits, or every whole one. A plan may have too many for `digits.amount`."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
