"""The game in units that suit floating point.

Solvers compare with fixed tolerances, so they go wrong when one resource is counted in grams and
another in kilotonnes. The rows and columns of A, with c as one more row, are scaled so that the
geometric mean of each is 1, and then B as a whole so that v(N) is near `TOTAL`. Every factor is a
power of two, so scaling loses no digits.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg

from lpg.arrays import Bools, Floats, Ints, listed
from lpg.engine import matrices
from lpg.engine.base import TOTAL, Engine
from lpg.engine.forms.form import SOLVE_ERROR, Form
from lpg.engine.matrices import Matrix, power_of_two
from lpg.engine.solvers import highs
from lpg.engine.solvers.model import Model
from lpg.engine.solvers.program import Program
from lpg.errors import InvalidGame

ROUNDING = SOLVE_ERROR * 2 * TOTAL  # of a value whose solver has found the optimal basis
SLACK = 16 * highs.TOLERANCE  # what a solver's tolerance can add to a value, in scaled units


@dataclass(frozen=True, eq=False)
class Scaled(Form):
    """Owen's form (A, B, c) in scaled units, and the way back to the user's.

    Multiply a scaled value by `unit`, a scaled plan by `product_units`, and a scaled endowment by
    `resource_units`. `seconds` is the predicted time of a solve from scratch, or 0 if it is small.
    """

    lp: Program
    resource_units: Floats
    product_units: Floats
    seconds: float

    homogeneous: ClassVar[bool] = True

    def engine(self, solver: Engine | None) -> Engine:
        assert solver is not None
        return solver

    @property
    def A(self) -> Matrix:
        """Sparse if it is large and mostly zeros."""
        return self.lp.A

    @property
    def c(self) -> Floats:
        """The products' prices."""
        return self.lp.c

    @property
    def price_units(self) -> Floats:
        """Multiply scaled shadow prices by this to get the user's."""
        return self.unit / self.resource_units

    @cached_property
    def faint(self) -> bool:
        """Whether some resource is worth so little beside v(N) that solvers may overdraw it."""
        stock = self.B.sum(axis=1)[matrices.holds(self.A > 0, 1)]
        return bool(((stock > 0) & (stock < 2**10 * SLACK)).any())

    @property
    def rounding(self) -> float:
        return SLACK if self.faint else ROUNDING

    @property
    def blocks(self) -> tuple[Ints, Ints]:
        return matrices.blocks(self.A)

    def joint(self, B: Floats, counts: Ints) -> tuple[Model, float]:
        """A vast endowment is cut down to the most that any profitable plan can use.

        No value changes. In a MILP, a billionth of such a player would count as nobody, and yet
        bring all that is needed.
        """
        A, c, B = self.A, self.c, np.minimum(B, 1e12)
        stock = np.append(B @ counts, 0)
        for k in np.flatnonzero(B.max(axis=1) > 16 * TOTAL):
            solver = highs.program(matrices.dense(A[[k]])[0], matrices.with_row(A, -c), stock)
            if highs.run(solver):
                B[k] = np.minimum(B[k], 1 + 1.01 * solver.getObjectiveValue())
        return as_model(A, B, c), 0.0

    def restricted(
        self, resources: Bools | Ints, products: Bools | Ints, size: float = 1
    ) -> "Scaled":
        """The game of some resources and products, counted in units `size` times as large."""
        A, B = matrices.part(self.A, resources, products), self.B[resources] / size
        return replace(
            self,
            lp=Program(A, self.c[products], B.sum(axis=1)),
            B=B,
            unit=self.unit * size,
            resource_units=self.resource_units[resources] * size,
            product_units=self.product_units[products] * size,
        )


def as_model(A: Matrix, B: Floats, c: Floats) -> Model:
    """max c·x subject to Ax − Bz ≤ 0 and x ≥ 0."""
    r, p = A.shape
    return Model(
        A=sp.csr_array(A),
        M=sp.csr_array(-B),
        c=c,
        fees=np.zeros(B.shape[1]),
        row_lower=np.full(r, -np.inf),
        row_upper=np.zeros(r),
        lower=np.zeros(p),
        upper=np.full(p, np.inf),
        integer=np.zeros(p, bool),
    )


def scaling(A: Matrix, B: Matrix, c: Floats, products: Sequence[str]) -> Callable[[], Scaled]:
    """Refuse a game if it is unbounded. What is returned finishes its scaling, by solving for N."""
    with _refusing_overflow():
        A = matrices.stored(A)
        rows, columns = equilibrate(matrices.with_row(A, c))
        rows, money = rows[:-1], rows[-1]
        A = matrices.times(rows, A, columns)
        c = money * c * columns
        _check_bounded(A, c, products)
    return partial(_sized, A, B, c, rows, columns, money)


@contextmanager
def _refusing_overflow() -> Iterator[None]:
    try:
        with np.errstate(over="raise"):
            yield
    except FloatingPointError:
        raise InvalidGame("the numbers are too large for floating point; change units") from None


@_refusing_overflow()
def _sized(A: Matrix, B: Matrix, c: Floats, rows: Floats, columns: Floats, money: float) -> Scaled:
    """A and c are scaled already, and B is the user's."""
    B = rows[:, None] * matrices.dense(B)

    # The median ignores a few resources that are all but unlimited; v(N) then refines it.
    stock = B.sum(axis=1)
    used = matrices.holds(A > 0, 1) & (stock > 0)
    size = power_of_two(np.quantile(stock[used], 0.5, method="lower")) if used.any() else 1.0
    lp = Program(A, c, stock)
    engine = None if lp.small else lp.from_scratch()
    for _ in range(4):
        lp.stock = np.minimum(stock / size, 1e18)
        if engine:
            total, lp.start = engine.values(lp.stock[None])[0], engine.start()
        else:
            solver = highs.solved(c, A, lp.stock)
            total, lp.home = solver.getObjectiveValue(), highs.basis(solver)
        if total < 1e-14 or TOTAL / 2.001 <= total <= TOTAL * 2.001:
            break
        size *= power_of_two(total / TOTAL)
    B /= size
    np.multiply(size / money, 2 * TOTAL)  # even v(N) must not overflow
    seconds = engine.seconds if engine else 0.0
    return Scaled(lp, B, size / money, None, size / rows, size * columns, seconds)


def _rounded(x: Floats) -> Floats:
    """Whole-number data often give an exact half, which rounding error must not decide: a
    checkpoint holds scaled sums, and may be resumed on another machine.
    """
    return np.round(x + 1e-4)


def equilibrate(M: Matrix) -> tuple[Floats, Floats]:
    """Row and column factors that minimise Σ log²|entry|, whatever units M came in."""
    present = (M != 0).astype(float)
    if sp.issparse(M):
        logs = sp.csr_array((np.log2(np.abs(M.data)), M.indices, M.indptr), M.shape)
    else:
        logs = np.log2(np.abs(M), out=np.zeros_like(M), where=M != 0)
    across, down = present.sum(axis=1) + 1e-9, np.maximum(present.sum(axis=0), 1)
    by_column, transposed, r = logs.sum(axis=0), present.T, M.shape[0]
    # The normal equations, with the column factors eliminated. They are singular, since a factor
    # can move from the rows to the columns; the small ridge in `across` picks one solution.
    side = present @ (by_column / down) - logs.sum(axis=1)
    if r <= 200:
        shares = matrices.times(np.ones(r), present, 1 / down)
        rows = np.linalg.solve(np.diag(across) - matrices.dense(shares @ transposed), side)
    else:  # the matrix of the equations may be dense even if M is not, so it is never formed
        normal = LinearOperator(
            (r, r), lambda x: across * x - present @ (transposed @ x / down), dtype=float
        )
        rows = cg(normal, side, rtol=1e-11, atol=1e-9, maxiter=5000)[0]
    rows = _rounded(rows)
    return 2.0**rows, 2.0 ** _rounded(-(by_column + transposed @ rows) / down)


def _check_bounded(A: Matrix, c: Floats, products: Sequence[str]) -> None:
    """Look for a profitable mix of products that uses up nothing."""
    # Such a mix holds no product that needs a resource which nothing in the mix makes.
    suspects, needs, makes = np.ones(len(c), dtype=bool), A > 0, A < 0
    for _ in range(4):
        suspects &= ~matrices.holds(needs[~matrices.holds(makes[:, suspects], 1)], 0)
    if not matrices.nonzeros(makes[:, suspects]):
        guilty = (c > 0) & ~matrices.holds(needs, 0)
    else:
        rows = matrices.with_row(A[:, suspects], np.ones(suspects.sum()))
        solver = highs.solved(c[suspects], rows, np.append(np.zeros(A.shape[0]), 1))
        mix = np.zeros(len(c))
        mix[suspects] = solver.getSolution().col_value
        guilty = (mix > highs.TOLERANCE) & (c @ mix > highs.TOLERANCE)
    if guilty.any():
        names = listed([products[j] for j in np.flatnonzero(guilty).tolist()], most=12)
        raise InvalidGame(
            f"the game is unbounded: making {names} earns a profit and uses up no resource; "
            "write what one unit needs, as positive numbers"
        )
