"""Compiling a cvxpy problem into matrices, once. It is copied first, and so left as it was."""

import warnings
from collections import Counter
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.atom import Atom
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from cvxpy.expressions.leaf import Leaf
from cvxpy.transforms import indicator

from lpg.arrays import Bools, Floats
from lpg.errors import InvalidGame
from lpg.games.stated import Stated

# Terms such as `cp.pos` and `cp.abs` are linear programs too, where they are convex.
_LINEAR = (
    *(cp.Minimize, cp.Maximize, Equality, Inequality, NonNeg, NonPos, Zero, indicator),
    *(Leaf, AffAtom, cp.abs, cp.norm1, cp.norm_inf, cp.sum_largest, cp.dotsort),
    *(cp.max, cp.maximum, cp.cummax, cp.min, cp.minimum),
)
_NOT_LINEAR = ("PSD", "NSD", "complex", "imag", "hermitian")


def stated(problem: Any, members: Any) -> Stated:
    """The matrices of a linear problem. Parameters other than `members` keep their values."""
    _check_arguments(problem, members)
    z = cp.Variable(members.shape, name=members.name(), nonneg=True)
    others = [variable for variable in problem.variables() if variable is not members]
    parts = [problem.objective, *problem.constraints]
    swaps: dict[int, Any] = {id(members): z}
    for variable in others:
        swaps[id(variable)] = _stand_in(variable)
        parts += _structure(variable)

    try:
        with warnings.catch_warnings(action="ignore"):
            objective, *rules = (_copied(part, swaps) for part in parts)
            _check_linear(objective, rules, z)
            domains = [_domain(variable) for variable in others]
            copy = cp.Problem(objective, rules)
            if not any(variable is z for variable in copy.variables()):
                raise InvalidGame(f"the members, {members.name()!r}, are not in the problem")
            program = copy.get_problem_data(cp.SCIPY)[0]["param_prob"]
            c, constant, A, b = program.apply_parameters()  # min c·x, with Ax + b = 0, then ≥ 0
    except InvalidGame:
        raise
    except (ValueError, TypeError, NotImplementedError, cp.SolverError, cp.DCPError) as error:
        raise InvalidGame(f"cvxpy cannot compile the problem: {error}") from None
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

    integer, seen, variables = np.zeros(len(c), bool), Counter[str](), []
    for variable, domain in zip(others, domains, strict=True):
        if (column := first.get(swaps[id(variable)].id)) is not None:
            at = slice(column, column + variable.size)
            lower[at], upper[at], integer[at] = (x.ravel("F") for x in domain)
            seen[name := variable.name()] += 1
            label = name if seen[name] == 1 else f"{name} ({seen[name]})"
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


def _stand_in(variable: Any) -> Any:
    """A variable with nothing but the sign, on which convexity may rest.

    What cvxpy makes of several attributes together depends on its version and on the solver. So
    they are stated apart, by `_domain` and `_structure`.
    """
    kinds = variable.attributes
    if found := [kind for kind in _NOT_LINEAR if kinds.get(kind)]:
        raise InvalidGame(f"the problem is not linear: {variable.name()!r} is {found[0]}")
    nonneg = bool(kinds["nonneg"] or kinds["pos"] or kinds["boolean"] is True)
    nonpos = bool(kinds["nonpos"] or kinds["neg"])
    return cp.Variable(variable.shape, name=variable.name(), nonneg=nonneg, nonpos=nonpos)


def _domain(variable: Any) -> tuple[Floats, Floats, Bools]:
    """The lower and upper bound of each entry, and whether it is a whole number."""
    kinds, shape = variable.attributes, variable.shape or (1,)
    lower, upper = np.full(shape, -np.inf), np.full(shape, np.inf)
    if kinds["bounds"] and not _bounds_are_rules(variable):
        lower[...], upper[...] = kinds["bounds"]
    boolean, integer = np.zeros(shape, bool), np.zeros(shape, bool)
    for chosen, entries in ((boolean, kinds["boolean"]), (integer, kinds["integer"])):
        if entries:  # all of them, or an array of indices for each axis
            chosen.flat[... if entries is True else np.ravel_multi_index(entries, shape)] = True
    if kinds["nonneg"] or kinds["pos"]:
        lower = np.maximum(lower, 0)
    if kinds["nonpos"] or kinds["neg"]:
        upper = np.minimum(upper, 0)
    lower[boolean] = np.maximum(lower[boolean], 0)
    upper[boolean] = np.minimum(upper[boolean], 1)
    return lower, upper, boolean | integer


def _bounds_are_rules(variable: Any) -> bool:
    """Bounds may hold parameters, such as the members. A structured variable's may be sparse."""
    kinds = variable.attributes
    moving = any(isinstance(end, cp.Expression) for end in kinds["bounds"] or ())
    return bool(moving or kinds["symmetric"] or kinds["diag"] or kinds["sparsity"])


def _structure(variable: Any) -> list[Any]:
    """The attributes that take constraints to state. A stack of matrices has them on each."""
    kinds, rules = variable.attributes, []
    if _bounds_are_rules(variable):
        for sign, end in zip((1, -1), kinds["bounds"] or (), strict=False):
            rules.append(sign * variable >= sign * end)
    if kinds["symmetric"]:
        places = np.arange(variable.size).reshape(variable.shape, order="F")
        entries = cp.vec(variable, order="F")
        rules.append(entries == entries[places.swapaxes(-1, -2).ravel("F")])
    if kinds["diag"]:
        zeros = np.ones(variable.shape) - np.eye(variable.shape[-1])
        rules.append(cp.multiply(zeros, variable) == 0)
    if kinds["sparsity"]:
        zeros = np.ones(variable.shape)
        zeros[tuple(variable.sparse_idx)] = 0
        rules.append(cp.multiply(zeros, variable) == 0)
    return rules


def _copied(term: Any, swaps: dict[int, Any]) -> Any:
    """A term with stand-ins for its variables, and numbers for all that has no variable."""
    if id(term) in swaps:
        return swaps[id(term)]
    if isinstance(term, cp.Parameter):
        if term.value is None:
            raise InvalidGame(f"the parameter {term.name()!r} has no value")
        return cp.Constant(term.value)
    if isinstance(term, Leaf):
        return term
    if isinstance(term, cp.Problem):
        raise InvalidGame("partial_optimize is not supported; add its constraints to the problem")
    args = [_copied(arg, swaps) for arg in term.args]
    if isinstance(term, indicator):  # whose own `copy` fails
        return indicator(args)
    copy = term.copy(args)
    if isinstance(copy, Atom) and not isinstance(copy, AffAtom) and not copy.variables():
        return cp.Constant(copy.value)  # or cvxpy would want a solver for the cone of `cp.sqrt(2)`
    return copy


def _check_linear(objective: Any, rules: list[Any], z: Any) -> None:
    for k, part in enumerate([objective, *rules]):
        if (term := _culprit(part)) is None:
            continue
        text, where = " ".join(str(term).split()), f"constraint {k}" if k else "the objective"
        product = len(term.variables()) > 1 and any(v is z for v in term.variables())
        hint = "; to switch a variable x off, write x <= most * z" if product else ""
        raise InvalidGame(f"{where} is not linear: {text[:150]}{'…' * (len(text) > 150)}{hint}")


def _culprit(term: Any) -> Any:
    """The smallest term that is not linear, or None."""
    for arg in term.args:
        if (found := _culprit(arg)) is not None:
            return found
    return None if isinstance(term, _LINEAR) and term.is_dcp() else term
