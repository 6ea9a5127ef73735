"""The game in units that suit floating point.

Solvers compare with fixed tolerances, so they go wrong when one resource is counted in grams and
another in kilotonnes. The rows and columns of A, with c as one more row, are scaled so that the
geometric mean of each is 1, and then B as a whole so that v(N) is near `TOTAL`. Every factor is a
power of two, so scaling loses no digits.
"""

from dataclasses import dataclass

import numpy as np

from lpg.arrays import Floats, Ints, listed
from lpg.engine import highs
from lpg.errors import InvalidGame

TOTAL = 64.0


@dataclass(frozen=True, eq=False)
class Scaled:
    """A, B and c in scaled units, and the way back to the user's.

    Multiply a scaled value by `unit`, a scaled plan by `product_units`, and a scaled endowment by
    `resource_units`. `home` holds the columns of [A I] in an optimal basis of the grand coalition.
    """

    A: Floats
    B: Floats
    c: Floats
    unit: float
    resource_units: Floats
    product_units: Floats
    home: Ints

    @property
    def price_units(self) -> Floats:
        """Multiply scaled shadow prices by this to get the user's."""
        return self.unit / self.resource_units

    @property
    def columns(self) -> Floats:
        """[A I]: the products, then one slack for each resource."""
        return np.hstack([self.A, np.eye(len(self.A))])

    @property
    def costs(self) -> Floats:
        """The prices of `columns`."""
        return np.concatenate([self.c, np.zeros(len(self.A))])


def scale(A: Floats, B: Floats, c: Floats, products: tuple[str, ...]) -> Scaled:
    """Scale a game, and refuse it if it is unbounded."""
    try:
        with np.errstate(over="raise"):
            model = _scale(A, B, c, products)
            np.multiply(model.unit, 2 * TOTAL)
    except FloatingPointError:
        raise InvalidGame("the numbers are too large for floating point; change units") from None
    return model


def _scale(A: Floats, B: Floats, c: Floats, products: tuple[str, ...]) -> Scaled:
    rows, columns = _equilibrate(np.vstack([A, c]))
    rows, money = rows[:-1], rows[-1]
    A, B, c = rows[:, None] * A * columns, rows[:, None] * B, money * c * columns
    _check_bounded(A, c, products)

    # The median ignores a few resources that are all but unlimited; v(N) then refines it.
    stock = B.sum(axis=1)
    used = (A > 0).any(axis=1) & (stock > 0)
    size = _power_of_two(np.quantile(stock[used], 0.5, method="lower")) if used.any() else 1.0
    for _ in range(4):
        solver = highs.solved(c, A, np.minimum(stock / size, 1e18))
        total = solver.getObjectiveValue()
        if total < 1e-14 or TOTAL / 2.001 <= total <= TOTAL * 2.001:
            break
        size *= _power_of_two(total / TOTAL)
    return Scaled(A, B / size, c, size / money, size / rows, size * columns, highs.basis(solver))


def _power_of_two(x: float) -> float:
    return float(2.0 ** np.round(np.log2(x)))


def _rounded(x: Floats) -> Floats:
    """Whole-number data often give an exact half, which rounding error must not decide: a
    checkpoint holds scaled sums, and may be resumed on another machine.
    """
    return np.round(x + 1e-4)


def _equilibrate(M: Floats) -> tuple[Floats, Floats]:
    """Row and column factors that minimise Σ log²|entry|, whatever units M came in."""
    present = (M != 0).astype(float)
    logs = np.log2(np.abs(M), out=np.zeros_like(M), where=M != 0)
    shares = present / np.maximum(present.sum(axis=0), 1)
    # The normal equations, with the column factors eliminated. They are singular, since a factor
    # can move from the rows to the columns; the small ridge picks one solution.
    normal = np.diag(present.sum(axis=1) + 1e-9) - shares @ present.T
    rows = _rounded(np.linalg.solve(normal, shares @ logs.sum(axis=0) - logs.sum(axis=1)))
    columns = _rounded(-(shares * (logs + rows[:, None])).sum(axis=0))
    return 2.0**rows, 2.0**columns


def _check_bounded(A: Floats, c: Floats, products: tuple[str, ...]) -> None:
    """Look for a profitable mix of products that uses up nothing."""
    if (A >= 0).all():
        guilty = (c > 0) & ~A.any(axis=0)
    else:
        solver = highs.solved(c, np.vstack([A, np.ones(len(c))]), np.append(np.zeros(len(A)), 1))
        mix = np.array(solver.getSolution().col_value)
        guilty = (mix > highs.TOLERANCE) & (c @ mix > highs.TOLERANCE)
    if guilty.any():
        names = listed([products[j] for j in np.flatnonzero(guilty)], most=12)
        raise InvalidGame(
            f"the game is unbounded: making {names} earns a profit and uses up no resource"
        )
