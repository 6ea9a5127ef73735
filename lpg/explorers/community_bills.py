"""The bills of all coalitions of notebook 10's community, quickly enough to follow a slider.

`community_game` compiles its model anew for each setting, and with a fee for each line it solves a
MILP for each coalition. Here the model is compiled once, and a setting only edits its matrices.
The number of lines is its only integer, and the least bill is convex in that number. So the best
whole number is next to the best fraction, and three warm-started LPs replace a MILP.
"""

from dataclasses import replace
from functools import cache
from math import ceil, floor

import numpy as np
import scipy.sparse as sp
from highspy import Highs, HighsModelStatus

from lpg.arrays import Floats
from lpg.coalitions import all_coalitions
from lpg.course.community import community, community_model
from lpg.engine.solvers import highs
from lpg.games.from_cvxpy import stated
from lpg.games.stated import Stated

DAY = community()
_VILLA, _BARN = DAY.names.index("Villa"), DAY.names.index("Barn")


@cache
def _compiled(with_lines: bool) -> Stated:
    """The model with two more members: 1 kWh of the Villa's battery, and the Barn's panels."""
    demand, solar = (np.pad(power, ((0, 2), (0, 0))) for power in (DAY.demand, DAY.solar))
    battery = np.append(DAY.battery, [1, 0])
    battery[_VILLA], solar[[_BARN, -1]] = 0, solar[[-1, _BARN]]
    day = replace(DAY, names=(*DAY.names, "battery", "panels"), line_fee=float(with_lines))
    return stated(*community_model(replace(day, demand=demand, solar=solar, battery=battery)))


def model(battery: float, panels: float, peak_charge: float, line_fee: float) -> Stated:
    """The model of `lpg.explorers.community.varied` with the same arguments."""
    base = _compiled(line_fee > 0)
    matrix, c = sp.csr_array(base.matrix).toarray(), base.c.copy()
    households, equipment = base.members[:-2], base.members[-2:]
    matrix[:, households[[_VILLA, _BARN]]] += matrix[:, equipment] * (battery, panels / 100)
    matrix[:, equipment] = 0
    for name, _, column in base.variables:
        c[column] = {"peak": peak_charge, "lines": line_fee}.get(name, c[column])
    return replace(base, matrix=sp.csr_array(matrix), c=c, members=households)


def bills(model: Stated) -> tuple[Floats, dict[str, Floats]]:
    """Each coalition's least bill in binary order, and the plan of the grand coalition."""
    solver = highs.program(-model.c, model.matrix, model.row_upper, model.row_lower)
    solver.changeColsBounds(len(model.c), np.arange(len(model.c)), model.lower, model.upper)

    costs, lines = [], np.flatnonzero(model.integer)
    for z in all_coalitions(len(model.members)).astype(float):
        solver.changeColsBounds(len(z), model.members, z, z)
        cost, x = _with_whole(solver, lines[0]) if len(lines) else _cheapest(solver)
        costs.append(cost)
    spans = {name: slice(at, at + int(np.prod(shape))) for name, shape, at in model.variables}
    return np.array(costs) + 0.0, {name: np.array(x[span]) for name, span in spans.items()}


def _cheapest(solver: Highs) -> tuple[float, list[float]]:
    """The least cost, which is infinite if there is no plan, and a plan that reaches it."""
    if highs.run(solver):
        return -solver.getObjectiveValue(), solver.getSolution().col_value
    if solver.getModelStatus() != HighsModelStatus.kInfeasible:
        raise ArithmeticError("HiGHS could not solve a coalition's LP")
    return np.inf, []


def _with_whole(solver: Highs, column: int) -> tuple[float, list[float]]:
    """The same when one variable must be a whole number."""
    solver.changeColBounds(column, 0, np.inf)
    fraction, candidates = _cheapest(solver)[1][column], []
    for whole in sorted({floor(fraction), ceil(fraction)}):
        solver.changeColBounds(column, whole, whole)
        candidates.append(_cheapest(solver))
    return min(candidates)
