"""Choosing a back end and predicting its speed, from the pivots of a few pilot solves.

No clock sways a quick game's pilot unless it overruns its allowance, so the choices are the same on
every run and every machine. A slow game has no pilot, and its store times the solves.
"""

from dataclasses import replace

import numpy as np

from lpg.arrays import Floats
from lpg.engine import base, clock
from lpg.engine.forms import engines
from lpg.engine.forms.form import F
from lpg.engine.forms.reduced import Reduced
from lpg.engine.solvers import backends, costs

SHARES = (0.07, 0.2, 0.45, 0.8)  # of the players, in coalitions as the estimator draws them


def with_backend(
    game: Reduced,
    solves: float,
    canonical: bool = False,
    seconds: float = np.inf,
    allowance: float = np.inf,
) -> Reduced:
    """The game with the back end that is quickest for a job, and with its speed.

    The job is so many `solves`, or as many as fit in `seconds` if that is fewer.
    `canonical` is for the estimator. It needs canonical prices, and dwells on small coalitions,
    which take more pivots. The pilot of a large LP is stopped after `allowance` seconds.
    """
    form, lp = game.form, game.form.lp
    # A run that has a time limit depends on the machine anyway.
    if form.store and seconds < np.inf:
        return replace(game, solve_seconds=form.store.measured_seconds())
    if form.store or lp is None:
        return replace(game, solve_seconds=form.planned_seconds())

    options = [form.backend] if form.backend else backends.candidates(lp)
    walks = _walks(game, solves, canonical)
    best = options[-1]
    record = np.inf  # the least time of a solve so far
    pivots = 0.0  # of such a solve
    spent = game.pilot_solves
    for backend in options:
        if record < np.inf:  # a rival is tried only if it may win back the time that this takes
            each, setup = costs.least_seconds(backend, lp, pivots)
            if not (record - each) * min(solves, seconds / record) > setup:
                continue
        engine = engines.engine_for(replace(form, backend=backend), canonical=canonical)
        last = backend == base.HIGHS or lp.small or backend == options[-1]
        begun = clock.now()
        try:
            with clock.until(np.inf if lp.small else begun + allowance):
                found = costs.pilot(engine, walks, canonical, record, last and record == np.inf)
        except TimeoutError:
            clock.check()  # it may be the whole call's time that is up
            # A tableau is given up. For the last resort, the clock tells what pivots did not.
            measured = (clock.now() - begun) / max(engine.counts[base.SOLVES], 1)
            found = float(measured) if last and record == np.inf else np.inf
        spent += int(engine.counts[base.SOLVES])
        if found < record:
            best, record = backend, found
            pivots = engine.counts[base.PIVOTS] / max(engine.counts[base.SOLVES], 1)
    game = replace(game, form=replace(form, backend=best), solve_seconds=record, pilot_solves=spent)
    if best == base.DENSE or not form.homogeneous:
        return game
    return replace(game, prices=game.grand[1], pilot_solves=spent + 1)


def ready_for(form: F, solves: int) -> F:
    """The model with a back end for so many solves. Only a long job is worth a pilot."""
    if form.store or not form.lp or form.lp.small or solves < 1000:
        return engines.for_few(form, solves)
    n = form.B.shape[1]
    return with_backend(Reduced(form, np.ones(n, np.int64), np.arange(n)), solves).form


def _walks(game: Reduced, solves: float, canonical: bool) -> list[Floats]:
    """Some runs of neighbouring endowments, like those that the job will solve."""
    length = max(32, min(256, game.form.chunk_solves))
    if canonical:
        return [_window(game, share, length // len(SHARES)) for share in SHARES]
    regions = 1
    if not game.form.lp.small:  # its pivots differ widely from one region of coalitions to the next
        regions = 3
        length = int(np.clip(solves / 48, 6, length))
    walks = (random_walk(game, length, seed) for seed in range(regions))
    return [start + np.cumsum(moves, axis=0) for start, moves in walks]


def random_walk(game: Reduced, length: int, seed: int = 0) -> tuple[Floats, Floats]:
    """The endowment of about half the players, and the changes as random ones join and leave."""
    rng = np.random.default_rng(seed)
    type_counts = rng.binomial(game.counts, 0.5)
    start, moves = type_counts @ game.stock, []
    for j in rng.integers(len(type_counts), size=length):
        sign = -1 if rng.random() * game.counts[j] < type_counts[j] else 1
        type_counts[j] += sign
        moves.append(sign * game.stock[j])
    return start, np.array(moves)


def _window(game: Reduced, share: float, length: int) -> Floats:
    """The endowments of a share of the players, as by turns one joins and another leaves."""
    order = np.random.default_rng(0).permutation(game.player_types)
    size = max(1, round(share * game.n))
    turns = np.arange(length // 2)
    joins, leaves = (game.stock[order.take(at, mode="wrap")] for at in (turns + size, turns))
    moves = np.stack([joins, -leaves], axis=1).reshape(-1, game.stock.shape[1])
    return np.bincount(order[:size], minlength=len(game.counts)) @ game.stock + moves.cumsum(axis=0)
