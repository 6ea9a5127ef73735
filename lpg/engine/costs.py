"""Choosing a back end and predicting its speed, from the pivots of a few pilot solves.

No clock is read, so the choices are the same on every run and every machine. The constants behind
`Engine.seconds` are for one core of a server processor, and good to a factor of two or so.
"""

from dataclasses import replace

import numpy as np

from lpg.arrays import Floats
from lpg.engine import backends, base
from lpg.engine.reduced import Reduced
from lpg.engine.scaling import Scaled

PILOT_SECONDS = 0.05  # predicted, for each back end


def paced(game: Reduced, solves: float, canonical: bool = False) -> Reduced:
    """The game with the back end that is quickest for so many solves, and with its speed."""
    model = game.model
    options = [model.backend] if model.backend else backends.candidates(model.lp)
    start, moves = _walk(game, max(32, min(256, chunk_solves(model))))
    rows = start + np.cumsum(moves, axis=0)
    engine = backends.engine_for(replace(model, backend=options[0]), canonical=canonical)
    best, seconds = options[0], _pilot(engine, rows, canonical, np.inf)
    for backend in options[1:]:
        # A large tableau takes a while to set up, and a few solves to show that it is slow.
        if model.lp.small or 2e-10 * model.lp.r * model.lp.size < seconds * solves / 4:
            rival = backends.compiled().Tableau(model.lp, True, canonical, backend == base.SPARSE)
            longest = 200 + 3 * int(engine.counts[base.PIVOTS])
            rival.state = rival.state._replace(longest=min(rival.state.longest, longest))
            if (found := _pilot(rival, rows, canonical, seconds)) < seconds:
                best, seconds = backend, found
    game = replace(game, model=replace(model, backend=best), solve_seconds=seconds)
    return replace(game, prices=game.grand[1]) if best == base.HIGHS else game


def ready_for(model: Scaled, solves: int) -> Scaled:
    """The model with a back end for so many solves. Only a long job is worth a pilot."""
    if model.lp.small or solves < 1000:
        return backends.for_few(model, solves)
    n = model.B.shape[1]
    return paced(Reduced(model, np.ones(n, np.int64), np.arange(n)), solves).model


def paced_as_in_format_1(game: Reduced) -> Reduced:
    """The dense tableau and its speed, by the rule on which version 1 checkpoints depend."""
    start, moves = _walk(game, min(256, chunk_solves(game.model)))
    tableau, lp = backends.compiled(), game.model.lp
    engine = tableau.Tableau(lp)
    engine.values(np.cumsum(moves, axis=0), start)
    pivots, fallbacks = engine.counts[[base.PIVOTS, base.FALLBACKS]] / len(moves)
    seconds = (1.3 + pivots) * tableau.pivot_seconds(lp.r, lp.p) + fallbacks * 5e-3
    return replace(game, model=replace(game.model, backend=base.DENSE), solve_seconds=seconds)


def chunk_solves(model: Scaled) -> int:
    """How many solves make a chunk: a few milliseconds of work, if the LP is small.

    Checkpoints and seeded samples count in chunks, so a change here needs a new format version.
    """
    r, p = model.A.shape
    return max(16, 2**22 // (r * p + 200))


def _walk(game: Reduced, length: int) -> tuple[Floats, Floats]:
    """The endowment of about half the players, and the changes as random ones join and leave."""
    rng = np.random.default_rng(0)
    heads = rng.binomial(game.counts, 0.5)
    start, moves = heads @ game.stock, []
    for j in rng.integers(len(heads), size=length):
        sign = -1 if rng.random() * game.counts[j] < heads[j] else 1
        heads[j] += sign
        moves.append(sign * game.stock[j])
    return start, np.array(moves)


def _pilot(engine: base.Engine, rows: Floats, priced: bool, record: float) -> float:
    """The predicted time of a warm solve. It ends early once that is plainly above `record`."""
    solve = engine.values_and_prices if priced else engine.values
    solve(rows[:1])  # from far away, so it is no warm solve
    if record < np.inf and engine.counts[base.FALLBACKS]:
        return np.inf
    before, done, each = engine.seconds, 1, np.inf
    while done < len(rows):
        size = min(done, len(rows) - done) if done < 8 or each > 1e-5 else len(rows) - done
        solve(rows[done : done + size])
        done += size
        each = (engine.seconds - before) / (done - 1)
        spent = engine.seconds - before
        if (done >= 4 and spent > PILOT_SECONDS / 2) or spent > (8 + 2 * done) * record:
            break
    return each
