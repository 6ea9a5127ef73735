"""A model's linear relaxation in the shape of a production game, so that every back end solves it.

The shape is max c·x subject to Ax ≤ b and x ≥ 0, where b = base + Bz. Unlike a production game's,
this b may be negative.

A row with one variable is a bound on it, which may depend on z. Each variable is measured from a
lower bound, or else down from an upper bound, or else split into two that are not negative. A bound
that is `FAR` from zero is not used so, since it would wipe out the variable's digits. A row with
two sides becomes two rows, which `lpg.engine.solvers.folding` joins again for HiGHS.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Floats
from lpg.engine import matrices
from lpg.engine.matrices import Matrix, power_of_two
from lpg.engine.solvers.model import Model, extremes
from lpg.engine.solvers.program import Program

NOTHING = 1e-13  # what rounding leaves of numbers that cancel
FAR = 2.0**12


@dataclass(frozen=True, eq=False)
class Inequalities:
    """The model's optimum is `factor` times the optimum of `lp`, plus fees·z, plus `constant`.

    The model's variables are measured in `directions`, from `origins` that may depend on z.
    """

    lp: Program
    base: Floats
    B: Matrix
    factor: float
    fees: Floats
    constant: float
    directions: Matrix
    origins: Matrix

    def plan(self, z: Floats, x: Floats) -> Floats:
        """The model's plan, from the plan x of `lp`."""
        return self.directions @ x + self.origins @ np.append(z, 1)

    def sides(self, Z: Floats) -> Floats:
        """The (m, r) right-hand sides of m coalitions."""
        return np.add((self.B @ Z.T).T, self.base, order="C")


def inequalities(model: Model, far: float = FAR) -> Inequalities:
    """Rewrite a scaled model."""
    A, sides = _one_sided(model)  # the columns of `sides` are B and then `base`
    near = abs(sides).sum(axis=1) / far <= abs(A).sum(axis=1)
    p, single = A.shape[1], np.flatnonzero((np.diff(A.indptr) == 1) & near)
    variable, need = A.indices[A.indptr[single]], A.data[A.indptr[single]]
    # The best origin is a lower bound, and among those the one that is never far below.
    tightness = (extremes(sides[single, :-1])[1] + matrices.dense(sides[single, -1:])[:, 0]) / abs(
        need
    )
    order = np.lexsort([tightness, need > 0, variable])
    chosen = order[np.unique(variable[order], return_index=True)[1]]
    shifts = sp.csr_array((1 / need[chosen], (variable[chosen], single[chosen])), (p, A.shape[0]))
    origins = shifts @ sides

    free, signs = np.setdiff1d(np.arange(p), variable), np.ones(p)
    signs[variable[chosen]] = -np.sign(need[chosen])
    identity = sp.eye_array(p, format="csc")
    directions = sp.hstack([identity * signs, -identity[:, free]], format="csr")
    A, sides, scale = A @ directions, sides - A @ origins, abs(sides) + abs(A) @ abs(origins)
    sides = sp.csr_array(sides * (abs(sides) > NOTHING * scale))
    B, base = sides[:, :-1], matrices.dense(sides[:, -1:])[:, 0]

    needed = matrices.holds(A > 0, 1) | (base + extremes(B)[0] < 0)  # others hold for all x ≥ 0
    needed[0] |= not needed.any()
    B, base, c, earned = B[needed], base[needed], model.c @ directions, model.c @ origins
    factor = power_of_two(np.median(abs(c[c != 0]))) if c.any() else 1.0
    lp = Program(sp.csr_array(A)[needed], c / factor, base + B.sum(axis=1), signed=True)
    fees, constant = model.fees + earned[:-1], float(earned[-1])
    return Inequalities(lp, base, B, factor, fees, constant, directions, origins)


def _one_sided(model: Model) -> tuple[Matrix, Matrix]:
    """Every finite side of a row or a variable, as a row of Ax ≤ Bz + base. The last is 0 ≤ 0."""
    (_, p), n = model.A.shape, len(model.fees)
    identity, nobody = sp.eye_array(p), sp.csr_array((p, n))
    A = sp.vstack([model.A, -model.A, identity, -identity, sp.csr_array((1, p))], format="csr")
    B = sp.vstack([-model.M, model.M, nobody, nobody, sp.csr_array((1, n))], format="csr")
    base = np.concatenate([model.row_upper, -model.row_lower, model.upper, -model.lower, [0]])
    finite = np.isfinite(base)
    return A[finite], sp.hstack([B[finite], sp.csr_array(base[finite, None])], format="csr")
