"""A convex statement with the same value at every coalition, and far closer cuts.

Let x be an amount that is zero unless player i is in. Then x² equals x²/z_i at every coalition, and
that is convex too: its *perspective*. But half a member now has half a plant, where before they had
the cheap half of a whole one. So a cut knows what a member's plant is really worth.
"""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import Equality, Inequality
from cvxpy.transforms import indicator

from lpg.arrays import Floats, Ints
from lpg.engine.matrices import Matrix

ANYONE, NO_ONE = -1, -2  # in place of a member's number
_POWER = type(cp.square(cp.Variable()))  # its name differs between versions


def in_perspective(parts: tuple[Any, ...], z: Any) -> tuple[Any, ...]:
    """An objective and its constraints, with the squares of members' own amounts so restated.

    The variables must hold the plan of all the members, which sets the scale and is then lost.
    The last constraint stays the last. The result is empty if there is nothing to restate.
    """
    squares = {id(term): term for part in parts for term in _squares(part)}
    if not squares:
        return ()
    z.save_value(np.ones(z.shape))
    scales = {key: float(np.max(abs(term.args[0].value))) or 1.0 for key, term in squares.items()}
    amounts = _Amounts(parts, z)
    swaps, cones = {}, []
    for key, term in squares.items():
        entries = cp.vec(term.args[0], "F")
        owners = amounts.owners(entries)
        owned = np.diff(owners.indptr) > 0
        if not owned.any():
            continue
        t, share = cp.Variable(int(owned.sum()), nonneg=True), owners[owned] @ cp.vec(z, "F")
        sides = cp.vstack([t - share, 2 * entries[np.flatnonzero(owned)] / scales[key]])
        cones.append(cp.SOC(t + share, sides, axis=0))  # t · share ≥ (entry / scale)²
        squared = scales[key] ** 2 * sp.eye_array(len(owned), format="csc")[:, owned] @ t
        if not owned.all():
            squared += cp.square(cp.multiply(1.0 * ~owned, entries))
        if isinstance(term, cp.quad_over_lin):
            swaps[key] = cp.sum(squared) / term.args[1]
        else:
            swaps[key] = cp.reshape(squared, term.shape, "F")
    if not swaps:
        return ()
    *restated, last = (_swapped(part, swaps) for part in parts)
    return (*restated, *cones, last)


def _squares(term: Any) -> list[Any]:
    """The `square` and `sum_squares` of linear terms."""
    if isinstance(term, cp.quad_over_lin):
        square = term.shape == () and isinstance(term.args[1], cp.Constant)
    else:
        square = isinstance(term, _POWER) and term.p.value == 2
    if square and _is_linear(term.args[0]):
        return [term]
    return [found for arg in term.args for found in _squares(arg)]


def _swapped(term: Any, swaps: dict[int, Any]) -> Any:
    if id(term) in swaps:
        return swaps[id(term)]
    args = [_swapped(arg, swaps) for arg in term.args]
    if all(new is old for new, old in zip(args, term.args, strict=True)):
        return term
    return indicator(args) if isinstance(term, indicator) else term.copy(args)


class _Amounts:
    """Knows which entries of the variables are held at zero by one member's absence."""

    def __init__(self, parts: tuple[Any, ...], z: Any) -> None:
        others = {x.id: x for part in parts for x in part.variables() if x is not z}
        self._variables, self._n = [z, *others.values()], z.size
        for x in self._variables:
            x.save_value(np.zeros(x.shape))

        # For each entry, whose absence leaves it at most zero, and whose at least zero.
        sizes = [x.size for x in self._variables]
        capped = np.repeat([ANYONE if x.is_nonpos() else NO_ONE for x in self._variables], sizes)
        floored = np.repeat([ANYONE if x.is_nonneg() else NO_ONE for x in self._variables], sizes)
        for rule in parts[1:-1]:
            if isinstance(rule, Equality | Inequality) and _is_linear(rule.expr):
                columns, signs, members = self._bounds(rule.expr)
                for side, sign in ((capped, 1), (floored, -1)):
                    holds = (signs == sign) | isinstance(rule, Equality)
                    holds &= (side[columns] == NO_ONE) | (members != ANYONE)
                    side[columns[holds]] = members[holds]

        owner = np.maximum(capped, floored)
        other = np.minimum(capped, floored)
        self._owner = np.where(
            (owner >= 0) & ((other == owner) | (other == ANYONE)), owner, self._n
        )
        self._owner[: self._n] = np.arange(self._n)

    def owners(self, entries: Any) -> Matrix:
        """A row for each entry of a linear term, with a 1 for a member whom it needs, if any."""
        A, constants = self._coefficients(entries)
        rows, columns = A.nonzero()
        shape = len(constants), self._n + 1  # the last column is for amounts that are nobody's
        users = sp.csr_array((np.ones(len(rows)), (rows, self._owner[columns])), shape).sign()
        single = (np.diff(users.indptr) == 1) & (constants == 0)
        owners = sp.csr_array(sp.diags_array(1.0 * single) @ users[:, : self._n])
        owners.eliminate_zeros()
        return owners

    def _bounds(self, term: Any) -> tuple[Ints, Floats, Ints]:
        """The entries a·x + m·z_i of a term: each one's x, the sign of a, and i or `ANYONE`."""
        A, constants = self._coefficients(term)
        M, X = A[:, : self._n], A[:, self._n :]
        simple = (np.diff(X.indptr) == 1) & (np.diff(M.indptr) <= 1) & (constants == 0)
        M, X = M[simple], X[simple]
        members = np.full(X.shape[0], ANYONE)
        members[np.diff(M.indptr) == 1] = M.indices
        return self._n + X.indices, np.sign(X.data), members

    def _coefficients(self, term: Any) -> tuple[Matrix, Floats]:
        """A linear term as a matrix, with a column for each variable's entry; its constant."""
        slopes = term.grad
        blocks = [
            sp.csr_array(slopes[x] if sp.issparse(slopes[x]) else np.atleast_2d(slopes[x]))
            if x in slopes
            else sp.csr_array((x.size, term.size))
            for x in self._variables
        ]
        A = sp.csr_array(sp.vstack(blocks).T)
        A.eliminate_zeros()
        return A, np.ravel(term.value, "F")


def _is_linear(term: Any) -> bool:
    return term.is_affine() and term.is_real() and term.ndim <= 2
