"""A cvxpy problem for any solver, stated twice: once for a coalition's value, and once for a cut.

For the value, the members are a Parameter. They are then exactly 0 or 1, and may even multiply a
variable. For the cut they are a Variable, which is held at that Parameter. If that statement is
convex too, then so is v between the coalitions, and the duals of the hold are its slopes.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from lpg.arrays import Bools, listed
from lpg.errors import InvalidGame
from lpg.games import copies
from lpg.games.stated import check_count


@dataclass(frozen=True, eq=False)
class Convex:
    """Each statement is an objective and then its constraints. Both follow the Parameter `members`.

    Attributes
    ----------
    for_values, for_cuts : tuples
        The last constraint of `for_cuts` is the hold. It is empty if it would not be convex.
    variables : dict
        By name, each variable of the plan, and which of its entries are whole numbers.
    """

    for_values: tuple[Any, ...]
    for_cuts: tuple[Any, ...]
    members: Any
    variables: dict[str, tuple[Any, Bools]]

    @property
    def mixed(self) -> bool:
        """Whether it needs branch and bound."""
        objective, *rules = self.for_values
        has_sets = any(isinstance(rule, cp.FiniteSet) for rule in rules)
        return has_sets or cp.Problem(objective, rules).is_mixed_integer()


def convex(problem: Any, members: Any) -> Convex:
    """The statements of a problem. Parameters other than `members` keep their values."""
    check_count(members.size)
    others = [variable for variable in problem.variables() if variable is not members]
    given = [problem.objective, *problem.constraints]
    swaps, variables, domains = {}, {}, []
    for label, variable in zip(copies.labels(others), others, strict=True):
        new, whole, rules = _stand_in(variable)
        swaps[id(variable)], variables[label] = new, (new, whole)
        given += copies.structure(variable)
        domains += rules

    def stated_with(z: Any) -> tuple[Any, ...]:
        with copies.compiling():
            return (*(copies.copied(part, swaps | {id(members): z}) for part in given), *domains)

    fixed = cp.Parameter(members.shape, nonneg=True, value=np.ones(members.shape))
    atoms = [atom for part in given for atom in copies.logical(part)]
    in_logic = any(arg is members for atom in atoms for arg in atom.args)
    z = cp.Variable(members.shape, members.name(), **{"boolean" if in_logic else "nonneg": True})
    free = stated_with(z)
    if not any(leaf is z for part in free for leaf in part.variables()):
        raise InvalidGame(f"the members, {members.name()!r}, are not in the problem")
    held = (*free, z == fixed)
    parts = held if in_logic else stated_with(fixed)
    _check_convex(free if isinstance(members, cp.Variable) else parts, z)
    return Convex(parts, held if all(part.is_dcp() for part in held) else (), fixed, variables)


def solver_for(model: Convex, wanted: Any) -> str:
    """The name of the solver: the one that is `wanted`, or else an accurate one that suits."""
    installed = cp.installed_solvers()
    if wanted is not None and str(wanted).upper() not in installed:
        raise ValueError(
            f"solver must be one of {listed(installed, 99)}, which cvxpy finds here, not {wanted!r}"
        )
    if wanted is not None:
        return str(wanted).upper()
    if not model.mixed:
        return cp.CLARABEL
    if all(map(copies.is_linear, model.for_values)):
        return cp.HIGHS
    for name in (cp.SCIP, cp.GUROBI):
        if name in installed:
            return name
    raise InvalidGame(
        "the problem has integers and is not linear, which needs a solver such as SCIP: "
        "pip install pyscipopt, or name another with solver="
    )


def _stand_in(variable: Any) -> tuple[Any, Bools, list[Any]]:
    """A new variable, which of its entries are whole, and the constraints that state its domain."""
    lower, upper, whole = copies.domain(variable)
    lower, upper = lower.ravel("F"), upper.ravel("F")
    if variable.attributes["boolean"] is True:  # which `cp.logic` insists on
        new, least, most = cp.Variable(variable.shape, name=variable.name(), boolean=True), 0.0, 1.0
        rules = []
    else:
        new = copies.stand_in(variable)
        least, most = 0 if new.is_nonneg() else -np.inf, 0 if new.is_nonpos() else np.inf
        at = np.flatnonzero(whole.ravel("F"))
        rules = [cp.vec(new, "F")[at] == cp.Variable(len(at), integer=True)] if len(at) else []
    if len(at := np.flatnonzero(lower > least)):
        rules.append(cp.vec(new, "F")[at] >= lower[at])
    if len(at := np.flatnonzero(upper < most)):
        rules.append(cp.vec(new, "F")[at] <= upper[at])
    return new, whole.reshape(variable.shape), rules


def _check_convex(parts: tuple[Any, ...], z: Any) -> None:
    for k, part in enumerate(parts):
        if part.is_dcp():
            continue
        term = _culprit(part)
        text, where = " ".join(str(term).split()), f"constraint {k}" if k else "the objective"
        product = len(term.variables()) > 1 and any(v is z for v in term.variables())
        hint = "; to switch a variable x off, write x <= most * z" if product else ""
        raise InvalidGame(
            f"{where} is not convex by cvxpy's rules: {text[:150]}{'…' * (len(text) > 150)}{hint}"
        )


def _culprit(term: Any) -> Any:
    """The smallest part of a term that is not convex."""
    return next((_culprit(arg) for arg in term.args if not arg.is_dcp()), term)
