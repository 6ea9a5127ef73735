"""One of cvxpy's solvers, on one problem whose parameters change.

A solver's "optimal" is good to some digits of the largest numbers that it met, which beside a loose
limit or a penalty may be none of the ordinary ones. So each plan is checked against the problem.
"""

import copy
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality

from lpg.arrays import Bools
from lpg.engine.solvers.limits import Limits
from lpg.engine.solvers.model_solver import INFEASIBLE, UNBOUNDED, Unsolvable, unproved_by
from lpg.errors import InvalidGame
from lpg.games.stated import INFINITE

FEASIBLE = 1e-6  # by how much a plan may break a constraint, relative to its largest amount
USUAL_GAP = 1e-4  # at which a solver of whole numbers says "optimal", unless it is told otherwise
NO_DUALS = ("SCIP",)  # which cvxpy does not always get right
_FIRST_ORDER = {"eps_abs": 1e-9, "eps_rel": 1e-9}  # by default, these stop at about 1e-5
_DEFAULTS: dict[str, dict[str, Any]] = {
    "OSQP": _FIRST_ORDER | {"max_iter": 10**6},
    "SCS": _FIRST_ORDER,
}


class Branching(NamedTuple):
    """A solver's option for the relative gap, and what its statistics say is left unproved."""

    option: str
    unproved: Callable[[Any], float]


BRANCHING = {
    "HIGHS": Branching("mip_rel_gap", unproved_by),
    "GUROBI": Branching("MIPGap", lambda model: abs(model.ObjBound - model.ObjVal)),
    "SCIP": Branching(
        "limits/gap",
        lambda found: abs(found["model"].getDualbound() - found["model"].getPrimalbound()),
    ),
}


class Unreliable(ArithmeticError):
    """A solve gave no answer that can be trusted. The argument says how."""


class Optimum(NamedTuple):
    """What a solve found.

    Attributes
    ----------
    profit : float
        The objective, negated if it is a cost.
    size : float
        The size of the objective without its constant, by which the solver judges its accuracy.
    error : float
        What the plan's faults are worth, at the solver's own prices.
    unproved : float
        How much higher the optimum of a problem with integers may be.
    """

    profit: float
    size: float
    error: float
    unproved: float


class Solver:
    """Compiles an objective and its constraints once, if cvxpy's rules for parameters allow that.

    `variables` holds those of the plan, each with the entries that are whole numbers.
    """

    def __init__(
        self,
        parts: Sequence[Any],
        variables: Sequence[tuple[Any, Bools]],
        name: str,
        limits: Limits,
        mixed: bool,
    ) -> None:
        self._goal, *self._rules = parts
        self._variables, self._name, self._limits, self._mixed = variables, name, limits, mixed
        self._sign = -1.0 if isinstance(self._goal, cp.Minimize) else 1.0
        self._problem, self._shift = cp.Problem(self._goal, self._rules), cp.Parameter(value=0.0)
        if limits.gap:  # cvxpy keeps a constant from the solver, but not a fixed variable
            shift = cp.Variable()
            goal = type(self._goal)(self._goal.expr + self._sign * shift)
            self._problem = cp.Problem(goal, [*self._rules, shift == self._shift])
        self._dpp = self._problem.is_dpp()

    def optimum(self, baseline: float | None = None) -> Optimum:
        """The gap is measured from `baseline`, and there is none without it.

        Raises Unsolvable or Unreliable.
        """
        options = _DEFAULTS.get(self._name, {})
        gap = 0.0 if baseline is None else self._limits.gap
        branching = BRANCHING.get(self._name) if self._mixed else None
        if branching:
            options = options | {branching.option: gap}
        self._shift.value = 0.0
        if gap and baseline is not None:
            self._shift.value = self._compiled(self._problem)[-1] - baseline

        solution, constant, mispricing = self._run(self._problem, options)
        if solution.status in cp.settings.INF_OR_UNB:
            raise self._failure(solution.status)
        stopped = branching and solution.status in cp.settings.SOLUTION_PRESENT
        if solution.status != cp.OPTIMAL and not stopped:
            raise Unreliable(f"it ended with the status {solution.status!r}")
        left = branching.unproved(solution.attr[cp.settings.EXTRA_STATS]) if branching else 0.0
        if not left < INFINITE / 10:
            raise Unreliable("it stopped before it had both a plan and a bound")

        self._problem.unpack(solution)
        with np.errstate(all="ignore"):  # a plan may lie just outside the domain of some term
            error = self._faults() + mispricing
            profit = self._sign * float(self._goal.value)
        claimed = self._sign * float(solution.opt_val) - self._shift.value
        if not math.isfinite(profit):
            profit = claimed
        elif not left:
            error += abs(profit - claimed)
        if self._mixed and not branching:
            left = max(self._limits.gap, USUAL_GAP) * abs(profit + self._shift.value - constant)
        return Optimum(profit, abs(profit - constant), error, left)

    def _compiled(self, problem: Any) -> tuple[Any, Any, Any, float]:
        """What `get_problem_data` gives, and the constant of the profit."""
        options = copy.deepcopy(self._limits.options)
        try:
            with warnings.catch_warnings(action="ignore"):  # they would come for every coalition
                data, chain, inverse = problem.get_problem_data(
                    self._name, ignore_dpp=not self._dpp, solver_opts=options
                )
        except (cp.SolverError, ValueError) as error:
            raise InvalidGame(f"cvxpy cannot compile the problem: {error}") from None
        offset = inverse[-1][cp.settings.OFFSET] if problem.variables() else 0.0
        return data, chain, inverse, -float(offset)

    def _run(self, problem: Any, options: dict[str, Any]) -> tuple[Any, float, float]:
        """The steps of `problem.solve`, with no warm start, and a status in place of a warning.

        Returns the solution, the constant of the profit, and its `_mispricing`.
        """
        data, chain, inverse, constant = self._compiled(problem)
        options = copy.deepcopy(options | self._limits.options)  # some solvers eat theirs
        try:
            found = chain.solve_via_data(problem, data, False, False, options)
        except cp.SolverError as error:
            raise Unreliable(f"it failed ({error})") from None
        except (TypeError, KeyError, ValueError) as error:
            raise ValueError(f"{self._name} refused its data or solver_options: {error}") from None
        solution = chain.invert(found, inverse)
        solved = solution.status == cp.OPTIMAL and problem.variables()
        return solution, constant, _mispricing(self._name, data, found) if solved else 0.0

    def _failure(self, status: str) -> Exception:
        """Why there is no optimum. A search for any plan at all must bear the status out."""
        any_plan = cp.Problem(cp.Minimize(0), self._rules + self._goal.expr.domain)
        second = self._run(any_plan, _DEFAULTS.get(self._name, {}))[0].status
        undecided = status == cp.settings.INFEASIBLE_OR_UNBOUNDED
        if second in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
            return Unsolvable(INFEASIBLE)
        if second == cp.OPTIMAL and (undecided or status == cp.UNBOUNDED):
            return Unsolvable(UNBOUNDED)
        return Unreliable(
            f"it ended with the status {status!r}, which a second solve did not confirm"
        )

    def _faults(self) -> float:
        """What the plan's breaches and slacks are worth. Raises Unreliable at a large breach."""
        amount, worth = 1.0, 0.0
        for variable, whole in self._variables:
            if whole.any():
                variable.save_value(np.where(whole, np.round(variable.value), variable.value))
            amount = max(amount, np.abs(variable.value).max())
        for rule in self._rules:
            if not isinstance(rule, Equality | Inequality):
                continue
            left, right = (_dense(side.value) for side in rule.args)
            excess = np.nan_to_num(left - right, posinf=0, neginf=0)
            breach = abs(excess) if isinstance(rule, Equality) else excess
            if (breach > FEASIBLE * np.maximum(amount, np.minimum(abs(left), abs(right)))).any():
                raise Unreliable(f"its plan breaks a constraint by {np.max(breach):.2g}")
            if not (self._mixed or self._name in NO_DUALS or rule.dual_value is None):
                worth += float(abs(np.reshape(rule.dual_value, excess.shape) * excess).sum())
        return worth


def _mispricing(solver: str, data: dict[str, Any], found: Any) -> float:
    """What the plan's amounts are worth at the errors of the solver's own prices.

    These solvers stop once the errors are small, even if they multiply amounts in the millions.
    """
    if solver == cp.CLARABEL:
        x, y, rows, costs = found.x, found.z, data["A"], data["c"]
    elif solver == cp.SCS:
        x, y, rows, costs = found["x"], found["y"], data["A"], data["c"]
    elif solver == cp.OSQP:
        x, y, rows, costs = found.x, found.y, data["Ax"], data["q"]
    else:
        return 0.0
    x = np.array(x)
    errors = costs + rows.T @ np.array(y)
    if data.get("P") is not None:
        errors += data["P"] @ x
    return float(abs(errors) @ abs(x))


def _dense(value: Any) -> Any:
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value)
