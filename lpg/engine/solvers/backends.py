"""The three back ends that solve a `Program`, and which of them may suit one."""

from lpg.engine import matrices
from lpg.engine.base import DENSE, HIGHS, SPARSE, Engine
from lpg.engine.solvers.persistent import Persistent
from lpg.engine.solvers.program import Program

MOST_DENSE = 2**22  # entries of [A I], for the dense tableau
MOST_SPARSE = 2**29  # entries of A, for the sparse one, whose bit masks then take 64 MB a thread


def solver(lp: Program, backend: str, warm: bool = True, canonical: bool = False) -> Engine:
    """A new solver. The switches are those of `lpg.engine.forms.engines.engine_for`."""
    if backend == HIGHS:
        return Persistent(lp.folded, lp.start, warm, canonical)
    if backend == SPARSE:
        from lpg.engine.solvers.sparse_tableau import SparseTableau

        return SparseTableau(lp, canonical)
    from lpg.engine.solvers.tableau import (
        Tableau,  # only now, so that `import lpg` does not wait for numba
    )

    return Tableau(lp, warm, canonical)


def candidates(lp: Program) -> list[str]:
    """The back ends that may be quickest for an LP, with the likeliest first."""
    if not can_compile():
        return [HIGHS]
    cells, nonzeros = lp.r * lp.p, matrices.nonzeros(lp.A)
    sparse = [SPARSE] * (1500 < cells <= MOST_SPARSE and nonzeros < min(cells / 6, 40 * lp.r))
    if lp.small:
        return [DENSE, *sparse]
    if lp.size <= 2**17:
        return [*sparse, DENSE, HIGHS]
    return [*sparse, HIGHS, *[DENSE] * (lp.size <= MOST_DENSE)]


def can_compile() -> bool:
    """False under NUMBA_DISABLE_JIT=1, which leaves only HiGHS."""
    from lpg.engine.kernels.jit import DISABLED

    return not DISABLED
