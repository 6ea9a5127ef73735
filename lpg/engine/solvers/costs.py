"""What a back end's solves take, predicted from their pivots and not from a clock.

The constants behind `Engine.seconds` are for one core of a server processor, and good to a factor
of two or so.
"""

import numpy as np

from lpg.arrays import Floats
from lpg.engine import base
from lpg.engine.solvers.program import Program

PILOT_SECONDS = 0.04  # predicted, of warm solves for each back end


def least_seconds(backend: str, lp: Program, pivots: float) -> tuple[float, float]:
    """At best, the time of a solve with about so many pivots, and the time of the pilot."""
    from lpg.engine.solvers.sparse_tableau import SparseTableau
    from lpg.engine.solvers.tableau import Tableau

    if backend == base.HIGHS:
        return 1.4e-4 + 2e-7 * min(lp.r, lp.p) + 3e-6 * pivots, 2 * PILOT_SECONDS
    if backend == base.SPARSE:
        return SparseTableau.least_seconds(lp, pivots / 2), 2e-3
    return Tableau.least_seconds(lp, pivots), 2e-3 + 8e-10 * lp.r * lp.size


def pilot(
    engine: base.Engine, walks: list[Floats], priced: bool, record: float, patient: bool
) -> float:
    """The predicted time of a warm solve, or infinity once that is plainly above `record`.

    A fallback to HiGHS also disqualifies a tableau, unless the pilot must be `patient` with it.
    """
    solve, times = engine.values_and_prices if priced else engine.values, list[float]()
    for rows in walks:
        begun = engine.seconds
        solve(rows[:1])  # from far away, as the first solve of a chunk is
        before, done, spent = engine.seconds, 1, 0.0
        while done < len(rows) and (done < 3 or spent < PILOT_SECONDS / len(walks)):
            if not patient and (engine.counts[base.FALLBACKS] or spent > 8 * done * record):
                return np.inf
            size = len(rows) if 0 < spent < 1e-5 * done else done
            solve(rows[done : done + size])
            done, spent = min(done + size, len(rows)), engine.seconds - before
        times.append(spent / (done - 1) + (before - begun) / 100)
    return float(np.mean(times))
