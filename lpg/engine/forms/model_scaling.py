"""The units in which the engines count a model, found by solving it for a few coalitions.

Solvers compare with fixed tolerances, so the scale must follow what differs between coalitions. A
load that is nobody's, a loose limit or a penalty can each be a billion times that. So the plan is
measured from the empty coalition's if that dwarfs the differences, its size is read from amounts
and not from money, and the unit of value leaves out the baseline and the members' own fees.

A scale that makes all prices alike leaves the amounts at an ordinary price faint beside those at a
penalty. The amounts then get a say in the scale too, so that both stay clear of the tolerances.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Floats
from lpg.engine import matrices
from lpg.engine.base import TOTAL
from lpg.engine.forms.scaling import equilibrate
from lpg.engine.matrices import power_of_two
from lpg.engine.solvers.model import Model
from lpg.engine.solvers.model_solver import ModelSolver, Unsolvable
from lpg.errors import NoPlan

DWARFS = 2.0**10  # the ratio at which a baseline costs digits that matter
FAINT = 2.0**-13  # an amount this small is too near the solver's tolerance to set a scale by
WIDE = 2.0**16  # amounts may be this far apart, and this large
NOISE = 2.0**-44  # a number this much smaller than its like is taken for rounding error
SINGLES, SINGLES_SECONDS = 6, 0.05  # players who are probed alone, if solves are quick

Solve = Callable[[ModelSolver, Floats], Floats]  # a coalition's plan, or the user's error


class Scaling(NamedTuple):
    """A scaled model. The original's plan is `origin` + `units` × its plan.

    `money` is what its profit of 1 is worth. `gross` is the scaled size of the original objective's
    terms, before any of them cancel. `seconds` is the predicted time of a solve from scratch.
    """

    model: Model
    origin: Floats
    units: Floats
    money: float
    gross: float
    seconds: float


def by_differences(model: Model, solve: Solve) -> Scaling:
    """Scale a model so that its coalitions' values, less the fees, reach about `TOTAL`."""
    rows, units, money = _factors(model)
    amounts, flowing = _amounts(model, rows, units), ~model.integer
    finest = amounts[amounts > NOISE].min(initial=1)
    origin, zoom = np.zeros(len(units)), 1.0
    for last in (False, False, True):  # the origin may move once, and the size once
        rough = model.scaled(rows / zoom, _times(model, units, zoom), money * zoom)
        plans, seconds = _probed(rough, solve, SINGLES)
        moves, prices = abs(plans - plans[0]), abs(rough.c)
        needs = abs(matrices.with_row(rough.A, 0 * prices)).max(axis=0).toarray().ravel() * flowing
        # An amount counts by its price, unless that is a penalty which outweighs its needs.
        flows = (moves @ np.minimum(prices, needs)).max()
        # Moves may be lost in the tolerance, or the probes may happen to have none.
        weights = np.column_stack([prices, needs])
        differences = np.maximum((moves @ weights).max(axis=0), finest / zoom)
        dwarfed = abs(plans).min(axis=0) @ weights > DWARFS * differences
        shift = np.where(flowing | (abs(plans[0]) > DWARFS), plans[0], 0)  # a switch stays 0 or 1
        if not last and dwarfed.any() and shift.any() and not origin.any():
            origin = shift * _times(model, units, zoom)
            model = model.measured_from(origin)
        elif not last and max((abs(plans) @ needs).max(), finest / zoom) < FAINT:
            zoom = power_of_two(finest * TOTAL)
        else:
            break

    money *= zoom
    terms = (abs(plans) @ prices).max() + abs(rough.fees).sum()
    spread = abs((plans - plans[0]) @ rough.c).max()
    if spread <= 16 * NOISE * terms:  # the probes show no more than the fees
        spread = terms
    worth = power_of_two(spread / TOTAL) if spread > 1e-9 else 1.0
    gross = (terms + abs(model.c) @ abs(origin) / money) / worth
    size = power_of_two(flows / TOTAL) if flows > 1e-9 else 1.0
    # A variable with no cost may jump between bounds that stand for "none". That is no amount.
    farthest = moves.max(axis=0)
    brought = abs(rough.M).sum(axis=1).max(initial=0)
    farthest[(prices == 0) & (farthest * needs > WIDE * max(flows, brought))] = 0
    by_row, by_column = _evened(rough, farthest, size)
    units = _times(model, units * by_column, zoom)
    scaled = model.scaled(rows * by_row / zoom, units, money * worth)
    return Scaling(scaled, origin, units, money * worth, max(gross, TOTAL), seconds)


def as_in_format_2(model: Model, solve: Solve) -> Scaling:
    """Scale a model by the gross terms of its objective, the rule that older checkpoints follow."""
    rows, units, money = _factors(model)
    rough = model.scaled(rows, units, money)
    plans, seconds = _probed(rough, solve, 0)
    terms = abs(rough.c * plans)
    flows = terms[:, ~model.integer].sum(axis=1).max()
    size = power_of_two(flows / TOTAL) if flows > 1e-9 else 1.0
    gross = terms.sum(axis=1).max() + abs(rough.fees).sum()
    worth = power_of_two(gross / TOTAL) if gross > 1e-9 else 1.0
    units = _times(model, units, size)
    scaled = model.scaled(rows / size, units, money * worth)
    return Scaling(scaled, np.zeros(len(units)), units, money * worth, 2 * TOTAL, seconds)


def _probed(model: Model, solve: Solve, singles: int) -> tuple[Floats, float]:
    """The plans of nobody, everybody, every other player and some singles; the time of a solve."""
    solver, players = ModelSolver(model), np.arange(len(model.fees))
    plans = [solve(solver, np.zeros(len(players))), solve(solver, np.ones(len(players)))]
    with suppress(NoPlan):  # the core leaves such a coalition out
        plans.append(solve(solver, 1.0 * (players % 2 == 0)))
    seconds = solver.seconds / 2  # the empty coalition is usually trivial
    # A player alone may meet a penalty that every large coalition escapes.
    for player in np.unique(np.linspace(0, players[-1], singles).round()):
        if solver.seconds < SINGLES_SECONDS:
            with suppress(Unsolvable, ArithmeticError):  # reported if that value is ever needed
                plans.append(solver.plan(1.0 * (players == player)))
    return np.array(plans), seconds


def _evened(model: Model, moves: Floats, size: float) -> tuple[Floats | float, Floats | float]:
    """Factors for the rows and the plan that count in `size`, unless that leaves a row faint.

    In that case the rows' typical amounts are equilibrated too, as one more column of A.
    """
    flowing = ~model.integer
    traffic = abs(model.A) @ (moves * flowing)
    reach = traffic.max(initial=0)
    typical = _typical_amounts(model, NOISE * reach, DWARFS * reach)
    if typical[typical > 0].min(initial=np.inf) * WIDE >= reach:
        return 1 / size, size
    bordered = sp.hstack([model.A[:, flowing], sp.csr_array(typical[:, None])], format="csr")
    rows, columns = equilibrate(matrices.with_row(bordered, np.append(model.c[flowing], 0)))
    rows, units = rows[:-1] * columns[-1], np.ones(len(moves))
    units[flowing] = columns[:-1] / columns[-1]
    size = power_of_two(max(1, (rows * traffic).max() / WIDE))
    return rows / size, units * size


def _typical_amounts(model: Model, least: float, most: float) -> Floats:
    """For each row, the geometric mean of its amounts within a range, or 0 if it has none."""
    limits = sp.csr_array(np.column_stack([model.row_lower, model.row_upper]))
    amounts = abs(sp.hstack([model.M, model.A[:, model.integer], limits], format="coo"))
    within = (least < amounts.data) & (amounts.data < most)
    rows, logs = amounts.row[within], np.log2(amounts.data[within])
    counts = np.bincount(rows, minlength=amounts.shape[0])
    means = np.bincount(rows, logs, len(counts)) / np.maximum(counts, 1)
    return np.where(counts > 0, 2.0**means, 0.0)


def _factors(model: Model) -> tuple[Floats, Floats, float]:
    """Powers of two for the rows, the plan and the profit that bring typical numbers near 1."""
    rows, units = equilibrate(matrices.with_row(model.A, model.c))
    rows, money = rows[:-1], 1 / rows[-1]
    amounts = _amounts(model, rows, units)
    size = power_of_two(np.quantile(amounts, 0.4, method="lower")) if len(amounts) else 1.0
    return rows / size, _times(model, units, size), money * size


def _amounts(model: Model, rows: Floats | float = 1.0, units: Floats | float = 1.0) -> Floats:
    """The sizes of the limits, and of what members and integers bring to each row."""
    whole = abs(model.A[:, model.integer]).sum(axis=1)
    amounts = np.array([model.row_lower, model.row_upper, abs(model.M).sum(axis=1), whole]) * rows
    amounts = abs(np.append(amounts, np.array([model.lower, model.upper]) / units))
    return amounts[(amounts > 0) & (amounts < np.inf)]


def _times(model: Model, units: Floats, size: float) -> Floats:
    """The plan's units, `size` times as large. An integer always counts in ones."""
    return np.where(model.integer, 1.0, units * size)
