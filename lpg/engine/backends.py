"""Which solver values a game's coalitions. `lpg.engine.costs` picks the quickest for a long job."""

from dataclasses import replace
from types import ModuleType

from lpg.engine import matrices
from lpg.engine.base import DENSE, HIGHS, SPARSE, Engine
from lpg.engine.persistent import Persistent
from lpg.engine.program import Program
from lpg.engine.scaling import Scaled

MOST_TABULATED = 2**23  # entries of [A I]; a thread's tableaus then take up to about 100 MB
FEW_SOLVES = 2**12  # HiGHS does this many small LPs much sooner than the compiler finishes
_spare_solves = 8 * FEW_SOLVES  # once a process has used up these too, compiling pays


def engine_for(model: Scaled, warm: bool = True, canonical: bool = False) -> Engine:
    """A new engine, at the grand coalition's optimum.

    Parameters
    ----------
    warm : bool
        If False, every LP is solved from scratch (the paper's T_woSA).
    canonical : bool
        Break ties among optimal prices by a fixed rule, so that they depend on the right-hand side
        alone and not on the solves before it.
    """
    lp, backend = model.lp, backend_of(model)
    if backend == HIGHS:
        return Persistent(lp.folded, lp.start, warm, canonical)
    engine: Engine = compiled().Tableau(lp, warm, canonical, sparse=backend == SPARSE)
    return engine


def backend_of(model: Scaled) -> str:
    """The model's own back end, or else the safest one for an LP of its size."""
    return model.backend or candidates(model.lp)[0]


def candidates(lp: Program) -> list[str]:
    """The back ends that may be quickest for an LP, with the safest first."""
    if lp.size > MOST_TABULATED or not can_compile():
        return [HIGHS]
    sparse = lp.r * lp.p > 1500 and matrices.nonzeros(lp.A) < lp.r * lp.p / 4
    if lp.small:
        return [DENSE, SPARSE] if sparse else [DENSE]
    return [HIGHS, SPARSE if sparse else DENSE]


def for_few(model: Scaled, solves: float) -> Scaled:
    """The model for a short job. On a new install HiGHS does it, to save compiling the tableau."""
    global _spare_solves
    if model.backend or not model.lp.small or solves > min(FEW_SOLVES, _spare_solves):
        return model
    from lpg.engine.jit import ready

    if ready(compiled().simplex.solve_rows):
        return model
    _spare_solves -= max(int(solves), 16)
    return replace(model, backend=HIGHS)


def can_compile() -> bool:
    """False under NUMBA_DISABLE_JIT=1, which leaves only HiGHS."""
    from lpg.engine.jit import DISABLED

    return not DISABLED


def compiled() -> ModuleType:
    """`lpg.engine.tableau`, loaded on first use so that `import lpg` does not wait for numba."""
    from lpg.engine import tableau

    return tableau
