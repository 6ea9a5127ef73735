"""Copies of a user's cvxpy problem, which is so left as it was, and the numbers that it holds."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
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
from lpg.errors import InvalidGame, TooLarge

CONIC = ("PSD", "NSD", "complex", "imag", "hermitian")  # attributes that no LP can state
# Terms such as `cp.pos` and `cp.abs` are linear programs too, where they are convex.
_LINEAR = (
    *(cp.Minimize, cp.Maximize, Equality, Inequality, NonNeg, NonPos, Zero, indicator),
    *(Leaf, AffAtom, cp.abs, cp.norm1, cp.norm_inf, cp.sum_largest, cp.dotsort),
    *(cp.max, cp.maximum, cp.cummax, cp.min, cp.minimum, cp.FiniteSet),
)


@contextmanager
def compiling() -> Iterator[None]:
    """Turn cvxpy's complaints into the user's error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InvalidGame, TooLarge):
        raise
    except (ValueError, TypeError, NotImplementedError, cp.SolverError, cp.DCPError) as error:
        raise InvalidGame(f"cvxpy cannot compile the problem: {error}") from None


def check_arguments(problem: Any, members: Any) -> None:
    """Refuse what is no cvxpy problem with its members."""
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


def labels(variables: list[Any]) -> list[str]:
    """Their names in a plan, where no two may be alike."""
    seen, found = Counter[str](), []
    for variable in variables:
        seen[name := variable.name()] += 1
        found.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return found


def stand_in(variable: Any) -> Any:
    """A variable with nothing but the cone or the sign, on which convexity may rest.

    What cvxpy makes of several attributes together depends on its version and on the solver. So
    they are stated apart, by `domain` and `structure`.
    """
    kinds = variable.attributes
    if cone := {kind: True for kind in CONIC if kinds.get(kind)}:
        return cp.Variable(variable.shape, name=variable.name(), **cone)
    nonneg = bool(kinds["nonneg"] or kinds["pos"] or kinds["boolean"] is True)
    nonpos = bool(kinds["nonpos"] or kinds["neg"])
    return cp.Variable(variable.shape, name=variable.name(), nonneg=nonneg, nonpos=nonpos)


def domain(variable: Any) -> tuple[Floats, Floats, Bools]:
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


def structure(variable: Any) -> list[Any]:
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


def copied(term: Any, swaps: dict[int, Any]) -> Any:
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
    args = [copied(arg, swaps) for arg in term.args]
    if isinstance(term, indicator):  # whose own `copy` fails
        return indicator(args)
    copy = term.copy(args)
    if not isinstance(copy, Atom) or isinstance(copy, AffAtom) or copy.variables():
        return copy
    # cvxpy would leave even `cp.sqrt(2)` to the solver, as a cone.
    if not copy.parameters():
        return cp.Constant(copy.value)
    sign = {"nonneg": True} if copy.is_nonneg() else {"nonpos": copy.is_nonpos()}
    return _Following(copy, **sign)


class _Following(cp.CallbackParam):
    """A number that follows a term of the members."""

    def __init__(self, term: Any, **sign: bool) -> None:
        super().__init__(partial(getattr, term, "value"), term.shape, **sign)
        self.term = term


def logical(term: Any) -> list[Any]:
    """The `cp.logic` atoms in a term, whose arguments must stay boolean."""
    if isinstance(term, cp.Problem):  # which `copied` refuses
        return []
    found = [term] if _is_logic(term) else []
    return found + [atom for arg in term.args for atom in logical(arg)]


def is_linear(term: Any) -> bool:
    """Whether a linear program can state it, with integers if need be."""
    known = isinstance(term, _LINEAR) or _is_logic(term)
    return known and all(map(is_linear, term.args)) and term.is_dcp()


def _is_logic(term: Any) -> bool:
    return type(term).__module__.endswith(".logic")  # which older versions of cvxpy lack


def fingerprint(items: list[Any]) -> Floats:
    """A hash of some terms with all their numbers. Names and cvxpy's own ids are left out."""
    digest = hashlib.sha256()
    for piece in _pieces(items, {}):
        digest.update(piece)
    return np.frombuffer(digest.digest(), np.uint8).astype(float)


def _pieces(item: Any, leaves: dict[int, int]) -> Iterator[bytes]:
    """`leaves` numbers the variables and parameters in order of appearance."""
    if isinstance(item, cp.Constant):
        yield from _pieces(item.value, leaves)
    elif isinstance(item, _Following):
        yield from _pieces(item.term, leaves)
    elif isinstance(item, Leaf):
        kinds = sorted(kind for kind, given in item.attributes.items() if given)
        yield repr((leaves.setdefault(id(item), len(leaves)), item.shape, kinds)).encode()
    elif hasattr(item, "get_data"):
        data = list(item.get_data() or ())
        if isinstance(item, cp.Constraint):
            data = [entry for entry in data if not (isinstance(entry, int) and entry == item.id)]
        yield from _pieces([type(item).__name__, item.args, data], leaves)
    elif sp.issparse(item):
        entries = sp.coo_array(item)
        yield from _pieces([entries.shape, entries.coords, entries.data], leaves)
    elif isinstance(item, np.ndarray | np.number):
        yield repr(item.shape).encode() + np.asarray(item, "<c16").tobytes()
    elif isinstance(item, list | tuple):
        yield b"[%d" % len(item)
        for entry in item:
            yield from _pieces(entry, leaves)
    else:
        yield repr(item).encode()
