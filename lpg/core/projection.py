"""The split nearest to a target, among those that pay some coalitions enough.

With x for the move from the target, this is min |x| subject to Gx ≥ h. Lawson and Hanson's *least
distance programming* solves it with one problem of non-negative least squares.

Twins with the same target stay together. Other twins keep their order, as they do in the nearest
point of any set that treats them alike. So a coalition's worst-paid members never change.
"""

import numpy as np
from scipy.optimize import nnls

from lpg.arrays import Floats, Ints
from lpg.core.pool import Payments, Pool
from lpg.engine import clock


class Projection:
    """Projects one split of v(N), given by player in scaled units."""

    def __init__(self, pool: Pool, target: Floats) -> None:
        self.pool = pool
        self.groups = groups = Payments(pool, target).groups
        self._binding = np.zeros(0, np.int64)  # the rows that held the last answer back

        same_type = np.flatnonzero(np.diff(groups.types) == 0)
        each = np.eye(len(groups.sizes))
        self._order = each[same_type + 1] - each[same_type]

    def within(self, K: Ints, least: Floats) -> Floats:
        """The nearest split that pays each coalition its `least`. There must be one.

        The rows of K must begin with those of the call before.
        """
        sizes, roots = self.groups.sizes, np.sqrt(self.groups.sizes)
        rows = np.vstack([self._order, self.groups.members(K)])
        short = np.append(np.zeros(len(self._order)), least) - rows @ self.groups.wages
        # In these coordinates a move is as long as it is for the players, and keeps their total.
        normals = (rows - np.outer(rows.sum(axis=1), sizes) / sizes.sum()) / roots
        # The set may be a single point, which rounding can take away.
        for leeway in self.pool.gap * np.array([0, 1 / 8, 1 / 2, 2, 8]):
            if (move := self._shortest(normals, short - leeway, leeway)) is not None:
                return (self.groups.wages + move / roots)[self.groups.of_player]
        raise ArithmeticError("no nearest split was found: the data are too ill-conditioned")

    def _shortest(self, G: Floats, h: Floats, leeway: float) -> Floats | None:
        """The shortest x with Gx ≥ h, or None. Only the rows that prove to matter are used."""
        x, close = np.zeros(G.shape[1]), max(self.pool.gap / 4, leeway)
        used, first = self._binding, True
        while (short := h - G @ x).max(initial=0) > close:
            clock.check()
            worst = np.argsort(-short, kind="stable")[: min((short > close).sum(), len(x))]
            if not first and np.isin(worst, used).all():
                return None
            used, first = np.union1d(used, worst), False
            if (solution := _least_distance(G[used], h[used], close)) is None:
                return None
            x, binding = solution
            self._binding = used[binding]
        return x


def _least_distance(G: Floats, h: Floats, close: float) -> tuple[Floats, Ints] | None:
    """The shortest x with Gx ≥ h, and the rows that hold it back; or None if none was found.

    Where rounding has only just emptied the set, the least squares pick rows almost at random. So
    x is checked: those rows must be tight to within `close`, and x a non-negative sum of them.
    """
    system = np.vstack([G.T, h / h.max()])
    lengths = np.maximum(np.linalg.norm(system, axis=0), 1.0)
    steps = 30 * len(h) + 100
    try:
        weights = nnls(system / lengths, np.eye(len(system))[-1], maxiter=steps)[0]
        binding = np.flatnonzero(weights)
        # The weights give x too, but these equations lose fewer digits.
        x = np.linalg.lstsq(G[binding], h[binding], rcond=1e-10)[0].astype(float)
        multipliers = nnls(G[binding].T, x, maxiter=steps)[0]
    except RuntimeError:
        return None
    close += 1e-12 * float(np.linalg.norm(x))  # the rounding error of a long move
    tight = abs(G[binding] @ x - h[binding]).max() <= close
    held = np.linalg.norm(multipliers @ G[binding] - x) <= close
    return (x, binding) if tight and held else None
