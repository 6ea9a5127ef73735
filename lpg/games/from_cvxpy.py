"""Compiling a cvxpy problem into matrices, once, if it is linear."""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from lpg.errors import InvalidGame
from lpg.games import copies
from lpg.games.stated import Stated


def stated(problem: Any, members: Any) -> Stated:
    """The matrices of a problem that is known to be linear."""
    found = stated_if_linear(problem, members)
    assert found is not None
    return found


def stated_if_linear(problem: Any, members: Any) -> Stated | None:
    """The matrices of a problem, or None. Parameters other than `members` keep their values."""
    z = cp.Variable(members.shape, name=members.name(), nonneg=True)
    others = [variable for variable in problem.variables() if variable is not members]
    parts = [problem.objective, *problem.constraints]
    conic = any(variable.attributes.get(kind) for variable in others for kind in copies.CONIC)
    logic = any(atom.variables() for part in parts for atom in copies.logical(part))
    if conic or logic or any(isinstance(part, cp.FiniteSet) for part in parts):
        return None  # cvxpy states the last two with integers of its own
    swaps: dict[int, Any] = {id(members): z}
    for variable in others:
        swaps[id(variable)] = copies.stand_in(variable)
        parts += copies.structure(variable)

    with copies.compiling():
        objective, *rules = (copies.copied(part, swaps) for part in parts)
        if not all(map(copies.is_linear, [objective, *rules])):
            return None
        domains = [copies.domain(variable) for variable in others]
        copy = cp.Problem(objective, rules)
        if not any(variable is z for variable in copy.variables()):
            raise InvalidGame(f"the members, {members.name()!r}, are not in the problem")
        program = copy.get_problem_data(cp.SCIPY)[0]["param_prob"]
        c, constant, A, b = program.apply_parameters()  # min c·x, with Ax + b = 0, then ≥ 0
    minimise, first = isinstance(objective, cp.Minimize), program.var_id_to_col
    if z.id not in first:
        raise InvalidGame(f"the members, {members.name()!r}, are not in the problem")
    lower, upper = np.full((2, len(c)), [[-np.inf], [np.inf]])
    lower = lower if program.lower_bounds is None else np.array(program.lower_bounds, float)
    upper = upper if program.upper_bounds is None else np.array(program.upper_bounds, float)
    # cvxpy infers bounds for the variable that stands for a term such as `cp.maximum`. They are
    # never needed, and 1.9 gets them wrong where an infinite bound is multiplied by zero.
    for helper in program.variables:
        if helper.attributes.get("bounds") is not None:
            at = slice(first[helper.id], first[helper.id] + helper.size)
            lower[at], upper[at] = -np.inf, np.inf

    integer, variables = np.zeros(len(c), bool), []
    for variable, domain, label in zip(others, domains, copies.labels(others), strict=True):
        if (column := first.get(swaps[id(variable)].id)) is not None:
            at = slice(column, column + variable.size)
            lower[at], upper[at], integer[at] = (x.ravel("F") for x in domain)
            variables.append((label, variable.shape, column))
    b = np.atleast_1d(b)
    return Stated(
        matrix=sp.csr_array(A),
        c=c if minimise else -c,
        constant=float(constant if minimise else -constant),
        minimise=minimise,
        row_lower=-b,
        row_upper=np.where(np.arange(len(b)) < program.cone_dims.zero, -b, np.inf),
        lower=lower,
        upper=upper,
        integer=integer,
        members=first[z.id] + np.arange(z.size),
        variables=tuple(variables),
    )
