"""Simple random sampling of orders of arrival (Castro, Gómez and Tejada 2009)."""

from functools import partial

import numpy as np

from lpg.arrays import Floats
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, rare


class Permutation(base.Sampler):
    """An order gives each player one marginal contribution. They sum to v(N) by themselves."""

    def __init__(self, game: Reduced, *, warm: bool = True) -> None:
        self.game, self.warm = game, warm
        self.minimum, self.default = 2 * game.n, max(100_000, 100 * game.n)

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        each = max(2, self.game.form.chunk_solves // self.game.n)
        orders = None if budget.samples is None else budget.samples // self.game.n
        count = None if orders is None else -(-orders // each)
        chunk = partial(_chunk, each, orders, self.warm, seed)
        runner.sum(chunk, self.game, count, until=budget.seconds)

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        count, x, xx, xxx = base.unpack(phases, base.POWERS, self.game.n)
        if count[0] < 2:
            return None
        game = self.game
        values = x / count
        samples = int(count.sum())
        variances = np.maximum(base.variance_of_mean(count, x, x, xx), 0)
        unseen = rare.allowance(game, values, variances, (x[None], xx[None]), count, samples)
        third = xxx / count - 3 * values * xx / count + 2 * values**3
        skewness = third / np.maximum(count * variances, 1e-8 * xx / count + 1e-60) ** 1.5
        variances *= base.widening(count - 1, skewness / np.sqrt(count)) ** 2
        variances += unseen
        note = rare.warning(game, variances, unseen)
        return base.Estimate(
            game.spread(values), game.spread(np.sqrt(variances)), samples, note=note
        )


def _chunk(
    each: int, orders: int | None, warm: bool, seed: int, game: Reduced, index: int
) -> Floats:
    m, n = each if orders is None else min(each, orders - index * each), game.n
    arrivals = base.stream(seed, 0, index).permuted(np.tile(np.arange(n), (m, 1)), axis=1)
    engine = engine_for(game.form, warm=warm)
    values = engine.values(game.stock[arrivals].cumsum(axis=1).reshape(m * n, -1)).reshape(m, n)
    x, players = np.diff(values, prepend=0).ravel(), arrivals.ravel()
    return base.pack(engine, base.power_sums(x, players, n))
