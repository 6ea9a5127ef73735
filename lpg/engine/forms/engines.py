"""A form's engine, which values its coalitions. `pilots` picks the quickest for a long job."""

from dataclasses import replace

from lpg.engine.base import DENSE, HIGHS, SPARSE, Engine
from lpg.engine.forms.form import F, Form
from lpg.engine.solvers import backends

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
    return model.engine(backends.solver(lp, backend, warm, canonical) if lp else None)


def backend_of(model: Form) -> str:
    """The model's own back end, or else the one that is safe for an LP of its size."""
    if model.backend:
        return model.backend
    return DENSE if model.lp and model.lp.small and backends.can_compile() else HIGHS


def for_few(model: F, solves: float) -> F:
    """The model for a short job. On a new install HiGHS does it, to save compiling the tableau."""
    global _spare_solves
    if (
        model.backend
        or not (model.lp and model.lp.small)
        or solves > min(FEW_SOLVES, _spare_solves)
    ):
        return model
    from lpg.engine.kernels import jit, simplex

    if jit.ready(simplex.solve_rows):
        return model
    _spare_solves -= max(int(solves), 16)
    return replace(model, backend=HIGHS)
