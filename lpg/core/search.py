"""Looking for a dissatisfied coalition without listing them all.

The largest excess is one mixed-integer program, which chooses the coalition and its plan together:

    max c·x − u·k   subject to   Ax ≤ Bk,   x ≥ 0,   0 ≤ k ≤ counts,   1 ≤ Σk ≤ n − 1,   k integer.

A model's program is the same, with its own constraints and integers in place of Ax ≤ Bk.
Hill climbing on the engine finds good coalitions far sooner, and leaves HiGHS only the proof.
"""

import math
from contextlib import suppress
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from lpg.arrays import Floats, Ints
from lpg.core.pool import Payments
from lpg.core.precision import TOLERANCE
from lpg.core.span import Span
from lpg.engine.clock import Clock, check
from lpg.engine.solvers import highs

MOST_SWAPPED = 48  # above this many types, only some of the exchanges are tried
_STATUS = highspy.HighsModelStatus


def climb(pay: Payments, k: Ints, clock: Clock) -> tuple[Ints, float]:
    """Add, drop or exchange players while the excess rises. Returns the coalition and excess."""
    pool, t, n = pay.pool, pay.pool.t, len(pay.payoffs)
    owned = np.vstack([pool.B.T, np.zeros(len(pool.B))])  # type t stands for nobody
    k, excess = k.copy(), pay.excess(k)
    with suppress(TimeoutError), clock.enforced(overtime=0.3):
        while clock.left:
            joins, leaves = np.flatnonzero(k < pool.counts), np.flatnonzero(k > 0)
            wage_in, wage_out = np.zeros(t + 1), np.zeros(t + 1)
            wage_in[joins] = pay.wages[(pay.starts + k)[joins]]
            wage_out[leaves] = pay.wages[(pay.starts + k - 1)[leaves]]
            some = [side[:: -(-len(side) // MOST_SWAPPED)] for side in (joins, leaves)]
            moves = [np.reshape(np.meshgrid(*some), (2, -1))]
            if k.sum() < n - 1:
                moves.append(np.array([joins, np.full(len(joins), t)]))
            if k.sum() > 1:
                moves.append(np.array([np.full(len(leaves), t), leaves]))
            join, leave = np.hstack(moves)
            if len(join) > (most := pool.affordable(0.05, 8)):  # the prices tell the best
                worth = owned @ pool.engine.values_and_prices((pool.B @ k)[None])[1][0]
                promise = worth[join] - wage_in[join] - worth[leave] + wage_out[leave]
                kept = np.argsort(-promise, kind="stable")[:most]
                join, leave = join[kept], leave[kept]
            values = pool.engine.values(np.maximum(pool.B @ k + owned[join] - owned[leave], 0))
            best = np.argmax(
                np.where(join == leave, -np.inf, values - wage_in[join] + wage_out[leave])
            )
            step = k + (np.arange(t) == join[best]) - (np.arange(t) == leave[best])
            if (gained := pay.excess(step)) <= excess + pool.gap:
                break
            k, excess = step, gained
    return k, excess


def proper(k: Ints, counts: Ints) -> bool:
    """Whether k is neither empty nor everybody."""
    return bool(0 < k.sum() < counts.sum())


def relaxation(pay: Payments, clock: Clock) -> tuple[Floats, float]:
    """The best coalition if players could join in part, and its excess, which bounds all others."""
    pool, limit = pay.pool, Clock(max(clock.share(2), 0.25), 0)
    with suppress(TimeoutError), limit.enforced():
        if pool.form.has_joint:
            solver, scale = _program(pay, whole=False)
            solver.setOptionValue("time_limit", limit.left)
            highs.run_aside(solver)
            if solver.getModelStatus() == _STATUS.kOptimal:
                part = np.array(solver.getSolution().col_value[: pool.t])
                return part, -solver.getObjectiveValue() * scale
    if not pool.form.has_cuts:
        return pool.counts / 2, np.inf
    # Weak duality: no coalition is worth more than N, less the outsiders at N's prices.
    worth = (pool.engine.values_and_prices((pool.B @ pool.counts)[None])[1][0] @ pool.B)[pool.types]
    constant = 0 if pool.form.homogeneous else pool.total - worth.sum()
    return pool.counts / 2, constant + np.maximum(worth - pay.payoffs, 0).sum()


def branch(
    pay: Payments, floor: float, clock: Clock, first: bool = False, side: Floats | None = None
) -> tuple[Ints | None, float]:
    """Solve the MILP: the best coalition with an excess above `floor`, and a bound on the excess.

    With `first`, any coalition above the floor ends the search. With `side`, only coalitions with
    side·k ≥ 1 count.
    """
    pool, best, bound = pay.pool, None, floor
    # Each box holds the least and the most members of each type, and a bound on its excesses.
    boxes = [(np.zeros_like(pool.counts), pool.counts, np.inf)]
    while boxes:
        low, high, _ = boxes.pop()
        part, claimed, ended = _solve(pay, floor, clock, first, side, low, high)
        if part is not None:
            k = np.clip(np.round(part).astype(np.int64), low, high)
            if (excess := pay.excess(k)) > floor:
                best, floor = k, excess
        # Behind a loose limit, a billionth of a player brings much, and HiGHS takes it for nobody.
        # The claim is then more than the coalition is worth. A bound on k is exact, so split there.
        leaks = claimed > floor + pool.tolerance and (best is None or not first)
        if part is not None and leaks and (ended or clock.left) and (low < high).any():
            j = np.argmax(np.where(low < high, abs(part - k), -1))
            cut = np.clip(np.floor(part[j]), low[j], high[j] - 1)
            here = np.arange(pool.t) == j
            boxes.append((low, np.where(here, cut, high).astype(np.int64), claimed))
            boxes.append((np.where(here, cut + 1, low).astype(np.int64), high, claimed))
        elif part is not None and (low == high).all():
            pass  # the box's one coalition has been valued, if only to within a MILP's gap
        elif not ended or (first and best is not None):
            bound = max(bound, claimed)
        if not clock.left or (first and best is not None):
            break
    return best, max(bound, floor, *(claimed for _, _, claimed in boxes))


def first_outside(
    pay: Payments, floor: float, clock: Clock, span: Span | None
) -> tuple[Ints | None, float]:
    """Any coalition outside the span with an excess above `floor`, and a bound on all those."""
    if span is None or (len(span.rows) == 1 and math.gcd(*pay.pool.counts) == 1):
        return branch(pay, floor, clock, first=True)
    # A coalition is outside the span when its product with some normal is not zero.
    normals = span.normals.astype(float)
    for side in [*normals, *-normals]:
        k, bound = branch(pay, floor, clock, first=True, side=side)
        if k is not None and k not in span:
            return k, np.inf
        if bound > floor:
            return None, np.inf
    return None, floor


def _solve(
    pay: Payments,
    floor: float,
    clock: Clock,
    first: bool,
    side: Floats | None,
    low: Ints,
    high: Ints,
) -> tuple[Floats | None, float, bool]:
    """HiGHS's nearly whole k between `low` and `high`, its bound, and whether it ran to the end."""
    t, gap = pay.pool.t, pay.pool.gap
    solver, scale = _program(pay, whole=True)
    solver.changeColsBounds(t, np.arange(t), low.astype(float), high.astype(float))
    if side is not None:
        solver.addRow(1, np.inf, t, np.arange(t), side)
    options = {
        "time_limit": clock.left,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap / scale,
        "mip_feasibility_tolerance": highs.TOLERANCE,
        "objective_bound": -(floor + gap) / scale,
        "objective_target": -(floor + 4 * gap) / scale if first else -np.inf,
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    highs.run_aside(solver)

    status, solution = solver.getModelStatus(), solver.getSolution()
    part = np.array(solution.col_value[:t]) if solution.value_valid else None
    if status in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kObjectiveBound):
        return part, -np.inf if part is None else -solver.getObjectiveValue() * scale, True
    if status in (_STATUS.kTimeLimit, _STATUS.kObjectiveTarget):
        return part, -solver.getInfo().mip_dual_bound * scale, False
    name = solver.modelStatusToString(status)
    raise ArithmeticError(f"HiGHS ended with {name!r}: the data are too ill-conditioned")


def _program(pay: Payments, whole: bool) -> tuple[highspy.Highs, float]:
    """Minimise the excess times −1/scale, over (k, x). `whole` asks for the integrality."""
    pool, t, n = pay.pool, pay.pool.t, len(pay.payoffs)
    check(3e-7 * (pool.B.size + 3 * n))  # to build it
    model, baseline = pool.joint
    scale = pool.tolerance / TOLERANCE
    # Where the wage of a type rises after m members, the rise is paid on max(0, k_j − m) of them.
    rises = np.diff(pay.wages, prepend=0) * (pay.ranks > 0)
    steps = np.flatnonzero(rises > 1e-14 * scale)
    m = len(steps)
    beyond = sp.csr_array((np.ones(m), (np.arange(m), pay.types[steps])), shape=(m, t))
    rows = sp.block_array(
        [
            [model.M, model.A, None],
            [sp.csr_array(np.ones((1, t))), None, None],
            [beyond, None, -sp.eye_array(m)],
        ]
    )
    costs = np.concatenate([pay.wages[pay.starts] - model.fees, -model.c, rises[steps]]) / scale
    upper = np.concatenate([model.row_upper, [n - 1], pay.ranks[steps]])
    lower = np.concatenate([model.row_lower, [1], np.full(m, -np.inf)])
    solver = highs.program(costs, rows, upper, lower)
    solver.changeObjectiveSense(highspy.ObjSense.kMinimize)
    solver.changeObjectiveOffset(baseline / scale)
    bounds: Any = np.append(np.zeros(t), model.lower), np.append(1.0 * pool.counts, model.upper)
    solver.changeColsBounds(len(bounds[0]), np.arange(len(bounds[0])), *bounds)
    if whole:
        at = np.append(np.arange(t), t + np.flatnonzero(model.integer))
        solver.changeColsIntegrality(len(at), at, np.ones(len(at), dtype=np.uint8))
    return solver, scale
