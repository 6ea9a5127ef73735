"""Compiling a cvxpy problem into matrices, once. It is copied first, and so left as it was."""

import warnings
from collections import Counter
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero

from lpg.errors import InvalidGame
from lpg.games.stated import Stated

_LINEAR = (Equality, Inequality, NonNeg, NonPos, Zero)
_NOT_LINEAR = ("PSD", "NSD", "complex", "imag", "hermitian")


def stated(problem: Any, members: Any) -> Stated:
    """The matrices of a linear problem. Parameters other than `members` keep their values."""
    _check_arguments(problem, members)
    z, bounds = cp.Variable(members.shape, name=members.name()), list[Any]()
    swaps: dict[int, Any] = {id(members): z}
    for variable in problem.variables():
        if variable is not members:
            swaps[id(variable)] = _plain(variable, bounds)
    parts = [problem.objective, *problem.constraints, *bounds]
    leaves = {id(leaf): leaf for part in parts for leaf in part.variables() + part.parameters()}
    if id(members) not in leaves:
        raise InvalidGame(f"the members, {members.name()!r}, are not in the problem")
    for parameter in (leaf for key, leaf in leaves.items() if isinstance(leaf, cp.Parameter)):
        if parameter is not members:
            if parameter.value is None:
                raise InvalidGame(f"the parameter {parameter.name()!r} has no value")
            swaps[id(parameter)] = cp.Constant(parameter.value)
    objective, *rules = (part.tree_copy(swaps) for part in parts)
    _check_linear(objective, rules, z)

    try:
        with warnings.catch_warnings(action="ignore"):
            program = cp.Problem(objective, rules).get_problem_data(cp.SCIPY)[0]["param_prob"]
            c, constant, A, b = program.apply_parameters()  # min c·x, with Ax + b = 0, then ≥ 0
    except (ValueError, cp.SolverError, cp.DCPError) as error:
        raise InvalidGame(f"cvxpy cannot compile the problem: {error}") from None
    minimise, first = isinstance(objective, cp.Minimize), program.var_id_to_col
    if z.id not in first:
        raise InvalidGame(f"the members, {members.name()!r}, are not in the problem")
    lower, upper = np.full((2, len(c)), [[-np.inf], [np.inf]])
    lower = lower if program.lower_bounds is None else np.array(program.lower_bounds, float)
    upper = upper if program.upper_bounds is None else np.array(program.upper_bounds, float)
    # cvxpy infers bounds for the variable that stands for a term such as `cp.maximum`. They are
    # never needed, and 1.9 gets them wrong where an infinite bound is multiplied by zero.
    own = {swap.id for swap in swaps.values() if isinstance(swap, cp.Variable)}
    for helper in program.variables:
        if helper.id not in own and helper.attributes.get("bounds") is not None:
            at = slice(first[helper.id], first[helper.id] + helper.size)
            lower[at], upper[at] = -np.inf, np.inf
    binary, whole = (
        np.array(at, int).ravel() for at in (program.x.boolean_idx, program.x.integer_idx)
    )
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)

    seen, variables = Counter[str](), []
    for variable in problem.variables():
        if variable is not members and (column := first.get(swaps[id(variable)].id)) is not None:
            seen[name := variable.name()] += 1
            variables.append((name + f" ({seen[name]})" * (seen[name] > 1), variable.shape, column))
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
        integer=np.isin(np.arange(len(c)), np.append(binary, whole)),
        members=first[z.id] + np.arange(z.size),
        variables=tuple(variables),
    )


def _check_arguments(problem: Any, members: Any) -> None:
    if not isinstance(problem, cp.Problem):
        raise InvalidGame(
            f"problem must be a cvxpy Problem, not {type(problem).__name__}; write any other "
            "model to an LP or MPS file, and open that with lpg.read_game"
        )
    if not isinstance(members, cp.Variable | cp.Parameter):
        raise InvalidGame(
            "members must be one cvxpy Variable or Parameter, with an entry for each player, "
            f"not {type(members).__name__}"
        )
    if sum(length > 1 for length in members.shape) > 1 or not members.size:
        raise InvalidGame(f"members needs one entry a player, but its shape is {members.shape}")


def _plain(variable: Any, rules: list[Any]) -> Any:
    """The variable, or a stand-in whose structure and bounds are added to the rules."""
    kinds = variable.attributes
    if found := [kind for kind in _NOT_LINEAR if kinds.get(kind)]:
        raise InvalidGame(f"the problem is not linear: {variable.name()!r} is {found[0]}")
    ends = list(kinds.get("bounds") or ())
    moving = any(isinstance(end, cp.Expression) for end in ends)  # perhaps with the members
    if not (moving or kinds["symmetric"] or kinds["diag"] or kinds["sparsity"]):
        return variable
    kept = {kind: kinds[kind] for kind in ("nonneg", "nonpos", "boolean", "integer")}
    plain = cp.Variable(variable.shape, name=variable.name(), **kept)
    for sign, end in zip((1, -1), ends, strict=False):
        if end is not None:
            rules.append(sign * plain >= sign * end)
    if kinds["symmetric"]:
        rules.append(plain == plain.T)
    if kinds["diag"] or kinds["sparsity"]:
        zeros = np.ones(variable.shape)
        zeros[np.diag_indices(len(zeros)) if kinds["diag"] else tuple(variable.sparse_idx)] = 0
        rules.append(cp.multiply(zeros, plain) == 0)
    return plain


def _check_linear(objective: Any, rules: list[Any], z: Any) -> None:
    """Terms such as `cp.pos` and `cp.abs` are linear programs too, where they are convex."""
    for k, part in enumerate([objective, *rules]):
        known = k == 0 or isinstance(part, _LINEAR)
        if known and part.is_dcp() and all(side.is_pwl() for side in part.args):
            continue
        term = _culprit(part) if known else part
        text, where = " ".join(str(term).split()), f"constraint {k}" if k else "the objective"
        product = len(term.variables()) > 1 and any(v is z for v in term.variables())
        hint = "; to switch a variable x off, write x <= most * z" if product else ""
        raise InvalidGame(f"{where} is not linear: {text[:150]}{'…' * (len(text) > 150)}{hint}")


def _culprit(part: Any) -> Any:
    """The smallest term that is at fault."""
    faulty = [term for term in part.args if not (term.is_dcp() and term.is_pwl())]
    return _culprit(faulty[0]) if faulty else part
