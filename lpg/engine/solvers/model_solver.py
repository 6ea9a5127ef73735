"""HiGHS on a model as it was stated: for integers, for plans, and to say why a solve failed."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.matrices import power_of_two
from lpg.engine.solvers import highs
from lpg.engine.solvers.limits import PROOF, Limits
from lpg.engine.solvers.model import Model
from lpg.engine.solvers.tightening import assured_by, tightened

GAP = 1e-9  # between a plan and the bound that proves it, in scaled units
BIG_M = 2.0**20  # beside a larger coefficient on an integer, HiGHS may overlook the best plan
MOST_DECISIONS = 64  # with more integers than this, one coalition's seldom suit another
INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"
_STATUS = highspy.HighsModelStatus
_NO_OPTIMUM = (_STATUS.kInfeasible, _STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
_CUT_SHORT = (_STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kIterationLimit)
_IN_MONEY = ("mip_rel_gap", "mip_abs_gap", "objective_bound", "objective_target")


class Unsolvable(Exception):
    """Its argument is `INFEASIBLE` or `UNBOUNDED`."""


class CutShort(ArithmeticError):
    """The user's limits ended a solve before it had any plan."""


def check_options(options: dict[str, Any]) -> None:
    """Raise a ValueError for an option that branch and bound cannot take."""
    solver = highspy.Highs()
    solver.silent()
    for name, value in options.items():
        if name in _IN_MONEY:  # HiGHS sees a scaled objective
            raise ValueError(f"solver_options cannot set {name!r}; give gap= instead")
        plain = isinstance(value, str | int | float)
        if not plain or solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS has no option {name!r} that can be {value!r}")


def unproved_by(info: highspy.HighsInfo) -> float:
    """How far the plan of a branch and bound is from its bound."""
    return abs(info.mip_dual_bound - info.objective_function_value)


def decisive(model: Model) -> Ints:
    """The columns of a plan's *decisions*: its integers, if they are few enough to be kept."""
    whole = np.flatnonzero(model.integer)
    return whole if len(whole) <= MOST_DECISIONS else whole[:0]


def _loaded(model: Model, tolerance: float = highs.TOLERANCE) -> highspy.Highs:
    """A solver of the linear relaxation with no member.

    Members only ever move the rows' limits. As columns they would be subject to a tolerance.
    """
    costs, limits = _well_posed(model.c), (model.row_upper, model.row_lower)
    solver = highs.program(costs, model.A, *limits, tolerance)
    solver.changeColsBounds(len(costs), np.arange(len(costs)), model.lower, model.upper)
    return solver


def _well_posed(c: Floats) -> Floats:
    return c / _price_unit(c)


def _price_unit(c: Floats) -> float:
    """A unit that suits HiGHS. In one that a penalty sets, other prices would count as zero."""
    prices = abs(c[c != 0])
    low = np.quantile(prices, 0.25, method="lower") if len(prices) else 1.0
    if low >= 2**-10:
        return 1.0
    return min(1.0, power_of_two(max(low, prices.max() / 2**30)))


class ModelSolver:
    """Solves one coalition after another. Each thread needs its own.

    The linear relaxation comes first, from the last basis. Branch and bound is needed only if its
    plan is not whole.

    Attributes
    ----------
    limits, baseline
        When it may stop short of a proof, and the optimum from which their gap is measured.
    unproved : float
        How much better than the last plan the optimum may be.
    last : (p,) array
        The plan of the last `optimum`.
    """

    def __init__(self, model: Model, limits: Limits = PROOF, baseline: float = 0.0) -> None:
        self.limits, self.baseline, self.unproved = limits, baseline, 0.0
        self.model, self.seconds, self.pivots = model, 0.0, 0
        self.last = np.zeros(len(model.c))
        self._whole = np.flatnonzero(model.integer)
        self._decisive = decisive(model)
        self._relaxed: Any = _loaded(model)
        # Devex pricing. Steepest edges take several times as long on a model of many periods.
        self._relaxed.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._size = sum(model.A.shape) + model.A.nnz / 4
        # A variable that is almost whole may still move a row, if its coefficient is huge.
        self._weights = 1 + abs(model.A).sum(axis=0)[self._whole] + abs(model.c[self._whole])

    def value(self, z: Floats) -> float:
        """The optimum. Raises Unsolvable if there is none."""
        return self.optimum(z)[0]

    def optimum(self, z: Floats) -> tuple[float, Floats]:
        """The optimum, and the decisions of its plan. Raises Unsolvable if there is none."""
        x = self.last = self._best(z)
        return self.profit(z, x), x[self._decisive].round()

    def restart(self) -> None:
        """Forget the last basis, and the time so far."""
        self._relaxed.clearSolver()
        self.seconds = 0.0

    def plan(self, z: Floats) -> Floats:
        """An optimal x. Raises Unsolvable if there is none."""
        x = self._best(z)
        return np.where(self.model.integer, np.round(x), x) + 0.0

    def profit(self, z: Floats, x: Floats) -> float:
        """The objective."""
        return float(self.model.fees @ z + self.model.c @ x)

    def _best(self, z: Floats) -> Floats:
        """An optimal x, whose integers may be off by rounding error."""
        relaxed = self._relaxation(z)
        self.unproved = 0.0
        if self._is_whole(relaxed):
            return relaxed
        x, bound = self._branch(z)
        unproved = min(bound, float(self.model.c @ relaxed)) - float(self.model.c @ x)
        if self.limits and unproved > 1000 * GAP:
            self.unproved = unproved
        return x

    def _is_whole(self, x: Floats) -> bool:
        return bool(self._leaks(x).sum() <= GAP)

    def _leaks(self, x: Floats) -> Floats:
        """How far rounding each integer could move the rows and the objective."""
        amounts = x[self._whole]
        return abs(amounts - np.round(amounts)) * self._weights

    def _relaxation(self, z: Floats) -> Floats:
        model = self.model.of_coalition(z)
        rows = np.arange(len(model.row_lower))
        self._relaxed.changeRowsBounds(len(rows), rows, model.row_lower, model.row_upper)
        x = self._read(self._relaxed, model, 1) if highs.run(self._relaxed) else None
        if x is not None:
            return x
        self._relaxed.clearSolver()
        return self._afresh(model)[0]

    def _branch(self, z: Floats) -> tuple[Floats, float]:
        """The best plan in whole numbers that the limits let it find, and a bound on c·x.

        HiGHS takes y = 1e-9 for whole, though it opens x ≤ 1e9·y. The model is then split in two at
        that y. Once a true plan is known, its profit cuts such limits down in the other parts.
        """
        best, parts = None, [self.model.of_coalition(z)]
        bound = -np.inf  # over the parts that are finished
        while parts:
            part = parts.pop()
            if best is not None:
                part = tightened(part, assured_by(part, best))
            try:
                x, most = self._afresh(part, z)
            except CutShort:
                bound = np.inf
                continue
            except Unsolvable:
                if best is None and not parts and bound < np.inf:
                    raise
                continue
            if best is not None and part.c @ (x - best) <= 0:
                bound = max(bound, most)
                continue
            if (rounded := self._rounded(part, x)) is None:
                parts += self._halves(part, x)
                continue
            if best is None and self._weights.max() > BIG_M:
                parts.append(part)  # to be solved again, once it is tightened
            else:
                bound = max(bound, most)
            best = rounded
        if best is None:
            raise CutShort
        return best, bound

    def _rounded(self, part: Model, x: Floats) -> Floats | None:
        """A plan as good as x whose integers are those of x rounded, if there is one."""
        if self._is_whole(x):
            return x
        lower = np.where(part.integer, np.round(x), part.lower)
        upper = np.where(part.integer, np.round(x), part.upper)
        solver = _loaded(replace(part, lower=lower, upper=upper))
        rounded = self._read(solver, part, 100) if highs.run(solver) else None
        if rounded is None or _well_posed(part.c) @ (x - rounded) > 1000 * GAP:
            return None
        return rounded

    def _halves(self, part: Model, x: Floats) -> list[Model]:
        """The two sides of the integer that is least whole. The side that x is not near is last."""
        j = self._whole[self._leaks(x).argmax()]
        lower, upper = part.lower.copy(), part.upper.copy()
        lower[j], upper[j] = np.ceil(x[j]), np.floor(x[j])
        below, above = replace(part, upper=upper), replace(part, lower=lower)
        return [below, above] if np.round(x[j]) < x[j] else [above, below]

    def _afresh(self, model: Model, z: Floats | None = None) -> tuple[Floats, float]:
        """A new solver's plan, and a bound on c·x. It is in whole numbers if `z` says whose it is.

        Only two attempts that agree show that there is none.
        """
        statuses = []
        for tolerance, presolve in (
            (highs.TOLERANCE, "on"),
            (highs.TOLERANCE, "off"),
            (1e-7, "on"),
        ):
            solver = _loaded(model, tolerance)
            solver.setOptionValue("presolve", presolve)
            found = highs.run(solver) if z is None else self._search(solver, z, tolerance)
            if found and (x := self._read(solver, model, 100)) is not None:
                left = 0.0 if z is None else unproved_by(solver.getInfo())
                return x, float(model.c @ x) + left * _price_unit(model.c)
            statuses.append(solver.getModelStatus())
        if sum(status in _NO_OPTIMUM for status in statuses) < 2:
            raise ArithmeticError(
                "HiGHS found no reliable optimum: the data are too ill-conditioned"
            )
        columns = solver.getNumCol()
        solver.changeColsCost(columns, np.arange(columns), np.zeros(columns))
        feasible = _STATUS.kInfeasible not in statuses and self._has_plan(solver)
        raise Unsolvable(UNBOUNDED if feasible else INFEASIBLE)

    def _has_plan(self, solver: Any) -> bool:
        nobody = np.zeros(len(self.model.fees))
        return self._search(solver, nobody, 1e-7) if len(self._whole) else highs.run(solver)

    def _search(self, solver: Any, z: Floats, tolerance: float) -> bool:
        """Run branch and bound, and say whether it has a plan that meets the limits."""
        at, gap = self._whole, self.limits.gap if z.any() else 0.0
        if gap:  # HiGHS measures it from zero, so its objective must be v(S)
            offset = self.model.fees @ z - self.baseline
            solver.changeObjectiveOffset(offset / _price_unit(self.model.c))
        solver.changeColsIntegrality(len(at), at, np.ones(len(at), np.uint8))
        solver.setOptionValue("mip_rel_gap", gap)  # by default HiGHS stops within 0.01%
        solver.setOptionValue("mip_abs_gap", GAP)
        solver.setOptionValue("mip_feasibility_tolerance", tolerance)
        solver.setOptionValue("mip_heuristic_run_feasibility_jump", False)  # 5 ms, however small
        for name, value in self.limits.options.items():
            solver.setOptionValue(name, value)
        highs.run_aside(solver)
        pivots = max(solver.getInfo().simplex_iteration_count, 0)
        self.seconds += 2e-3 + 2e-5 * self._size + 1e-4 * pivots
        if solver.getModelStatus() not in _CUT_SHORT:
            return bool(solver.getModelStatus() == highs.OPTIMAL)
        if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            raise CutShort
        return True

    def _read(self, solver: Any, model: Model, slack: float) -> Floats | None:
        """The solver's plan, if the model's own data confirm that it is feasible."""
        pivots = max(solver.getInfoValue("simplex_iteration_count")[1], 0)
        self.pivots += pivots
        self.seconds += 2e-4 + 2e-7 * self._size + 1.5e-5 * pivots
        x = np.clip(solver.getSolution().col_value, model.lower, model.upper)
        used = model.A @ x
        short = np.maximum(model.row_lower - used, used - model.row_upper).max(initial=0)
        return x if short <= 10 * slack * highs.TOLERANCE * max(1, abs(x).max() / 100) else None
