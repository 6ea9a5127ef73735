"""The parts of the report that show a model: its plans by variable, and its baseline."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lpg.coalitions import CooperativeGame
from lpg.report.layout import Section, Table
from lpg.report.money import Money
from lpg.report.words import TINY, capital, terms
from lpg.result import has_baseline


def plan(x: Mapping[str, Any]) -> Section:
    """What the members do together."""
    table = variables(x, "Variable")
    zeros = sum(map(np.size, x.values())) - len(table.rows)
    if not table.rows:
        return Section("In the best plan every variable is zero.")
    others = "One other is zero." if zeros == 1 else f"The other {zeros:,} are zero."
    return Section(table, others if zeros else "")


def variables(x: Mapping[str, Any], heading: str) -> Table:
    """A row for each variable that is not zero, and for each such entry of an array."""
    if any(isinstance(value, str) for value in x.values()):  # a spanning tree
        return Table(["Member", "Linked to"], [[*link] for link in x.items()], words=2)
    arrays = {name: np.asarray(value) for name, value in x.items()}
    largest = max((abs(array).max(initial=0) for array in arrays.values()), default=0)
    rows = [
        [f"{name}{index or ''}", _level(float(array[tuple(index)]))]
        for name, array in arrays.items()
        for index in np.argwhere(abs(array) > TINY * min(largest, 1)).tolist()
    ]
    return Table([heading, "Value"], rows)


def baseline(game: CooperativeGame) -> Section:
    """How the model's own optimum becomes the amount to share."""
    noun = terms(game).noun
    if not has_baseline(game):
        return Section(f"Here the baseline is zero, so the members share the whole {noun}.")
    money = Money.like([game.total or game.baseline], game)
    total, fixed = money.nearest([game.total, game.baseline])
    rows = [
        ["With every member", money(fixed + total)],
        ["With no member: the baseline", money(fixed)],
    ]
    shared = ["The difference, which is shared", money(total)]
    heading = "The best plan" if game.form.has_joint else "The group"
    return Section(Table([heading, capital(noun)], rows, shared))


def _level(value: float) -> str:
    """Six significant digits, or every whole one. A plan may have too many for `digits.amount`."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
