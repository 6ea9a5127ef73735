"""Which solver values a game's coalitions. `lpg.engine.costs` picks the quickest for a long job."""

from dataclasses import replace

from lpg.engine import matrices
from lpg.engine.base import DENSE, HIGHS, SPARSE, Engine
from lpg.engine.form import F, Form
from lpg.engine.persistent import Persistent
from lpg.engine.program import Program

MOST_DENSE = 2**22  # entries of [A I], for the dense tableau
MOST_SPARSE = 2**29  # entries of A, for the sparse one, whose bit masks then take 64 MB a thread
FEW_SOLVES = 2**12  # HiGHS does this many small LPs much sooner than the compiler finishes
_spare_solves = 8 * FEW_SOLVES  # once a process has used up these too, compiling pays


def engine_for(model: Form, warm: bool = True, canonical: bool = False) -> Engine:
    """A new engine, at the grand coalition's optimum.

    Parameters
    ----------
    warm : bool
        If False, every LP is solved from scratch (the paper's T_woSA).
    canonical : bool
        Break ties among optimal prices by a fixed rule, so that they depend on the right-hand side
        alone and not on the solves before it.
    """
    if model.store:
        return model.store.engine(model)
    lp, backend = model.lp, backend_of(model)
    if lp and not warm:  # only the dense tableau has a primal simplex, and that needs b ≥ 0
        small = backend == DENSE or (backend == SPARSE and lp.small)
        backend = DENSE if small and model.homogeneous else HIGHS
    return model.engine(_solver(lp, backend, warm, canonical) if lp else None)


def _solver(lp: Program, backend: str, warm: bool, canonical: bool) -> Engine:
    if backend == HIGHS:
        return Persistent(lp.folded, lp.start, warm, canonical)
    if backend == SPARSE:
        from lpg.engine.sparse_tableau import SparseTableau

        return SparseTableau(lp, canonical)
    from lpg.engine.tableau import Tableau  # only now, so that `import lpg` does not wait for numba

    return Tableau(lp, warm, canonical)


def backend_of(model: Form) -> str:
    """The model's own back end, or else the one that is safe for an LP of its size."""
    return model.backend or (DENSE if model.lp and model.lp.small and can_compile() else HIGHS)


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


def for_few(model: F, solves: float) -> F:
    """The model for a short job. On a new install HiGHS does it, to save compiling the tableau."""
    global _spare_solves
    if (
        model.backend
        or not (model.lp and model.lp.small)
        or solves > min(FEW_SOLVES, _spare_solves)
    ):
        return model
    from lpg.engine import jit, simplex

    if jit.ready(simplex.solve_rows):
        return model
    _spare_solves -= max(int(solves), 16)
    return replace(model, backend=HIGHS)


def can_compile() -> bool:
    """False under NUMBA_DISABLE_JIT=1, which leaves only HiGHS."""
    from lpg.engine.jit import DISABLED

    return not DISABLED
