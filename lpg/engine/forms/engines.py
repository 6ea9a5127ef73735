"""A form's engine, which values its coalitions. `pilots` picks the quickest for a long job."""

from dataclasses import replace

from lpg.engine.base import DENSE, HIGHS, SPARSE, Engine
from lpg.engine.forms.form import F, Form
from lpg.engine.solvers import backends

FEW_SOLVES = 2**12  # HiGHS does this many small LPs much sooner than the compiler finishes
_spare_solves = 8 * FEW_SOLVES  # once a process has used up these too, compiling pays


def engine_for(form: Form, warm: bool = True, canonical: bool = False) -> Engine:
    """A new engine, at the grand coalition's optimum.

    Parameters
    ----------
    warm : bool
        If False, every LP is solved from scratch (the paper's T_woSA).
    canonical : bool
        Break ties among optimal prices by a fixed rule, so that they depend on the right-hand side
        alone and not on the solves before it.
    """
    if form.store:
        return form.store.engine(form)
    lp, backend = form.lp, backend_of(form)
    if lp and not warm:  # only the dense tableau has a primal simplex, and that needs b ≥ 0
        small = backend == DENSE or (backend == SPARSE and lp.small)
        backend = DENSE if small and form.homogeneous else HIGHS
    return form.engine(backends.solver(lp, backend, warm, canonical) if lp else None)


def backend_of(form: Form) -> str:
    """The model's own back end, or else the one that is safe for an LP of its size."""
    if form.backend:
        return form.backend
    return DENSE if form.lp and form.lp.small and backends.can_compile() else HIGHS


def for_few(form: F, solves: float) -> F:
    """The model for a short job. On a new install HiGHS does it, to save compiling the tableau."""
    global _spare_solves
    if form.backend or not (form.lp and form.lp.small) or solves > min(FEW_SOLVES, _spare_solves):
        return form
    from lpg.engine.kernels import jit, simplex

    if jit.ready(simplex.solve_rows):
        return form
    _spare_solves -= max(int(solves), 16)
    return replace(form, backend=HIGHS)
