"""The rivals that keep a stratum for each player i and coalition size s (equation 5).

φ_i is the mean over s of E[v(S ∪ i) − v(S)], for S uniform among the coalitions of size s without
i; that S is also the set of predecessors in a uniform order with i in position s + 1. Each sample
solves S and then starts S ∪ i from its basis. The three methods differ in how they share out the
budget. All begin with two samples a stratum, so that each has a variance.
"""

from abc import abstractmethod
from functools import partial
from numbers import Real

import numpy as np
from scipy.special import expit, stdtrit

from lpg.arrays import Floats, Ints
from lpg.engine.backends import engine_for
from lpg.engine.reduced import Reduced
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, draws, rare

SHORTEST_STAGE = 0.05  # seconds
BORROWED = 4  # draws


class _Stratified(base.Sampler):
    name: str
    stages: int

    def __init__(self, game: Reduced, *, balance: bool = True, warm: bool = True) -> None:
        base.check_strata(self.name, game.n)
        self.game, self.balance, self.warm = game, balance, warm
        self.minimum = 2 * game.n**2
        self.default = max(100_000, 4 * self.minimum)

    @abstractmethod
    def shares(self, stage: int, count: Floats, spread: Floats) -> Floats:
        """The (n, n) weights for a stage, given each stratum's samples and standard deviation."""

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        n, size = self.game.n, self.game.model.chunk_solves // 2
        if budget.samples is None and budget.seconds:  # a stage loses the chunks left running
            self.stages = min(self.stages, max(4, int(budget.seconds / SHORTEST_STAGE)))
            size //= 4
        size = max(size, n**2 // 8)

        def phase(quotas: Ints, until: float | None, share: float, endless: bool) -> None:
            chunks = -(-int(quotas.sum()) // size)
            chunk = partial(_chunk, quotas, chunks, self.warm, seed, len(runner.phases))
            count, least = None if endless else chunks, int(runner.elapsed < (until or np.inf))
            runner.sum(chunk, self.game, count, least=least, until=until, share=share)

        phase(np.full(n * n, 2), None, 0, endless=False)
        sums = base.unpack(runner.phases, 3, n, n)
        for stage in range(self.stages):
            count, x, xx = sums
            weights = self.shares(stage, count, _spread(count, x, xx, self.game.grand[0])).ravel()
            samples = 16 * max(self.minimum, size)  # a pattern to repeat, if the budget is time
            if budget.samples is not None:
                samples = max(0, budget.samples * (stage + 1) // self.stages - int(count.sum()))
            # Systematic rounding: each stratum gets its share on average, however small it is.
            edges = np.append(0, weights.cumsum())
            start = base.stream(seed, 0, 2**31 + stage).random()
            quotas = np.diff((edges / edges[-1] * samples + start).astype(np.int64))
            until = budget.until((stage + 1) / self.stages)
            phase(quotas, until, 1 / self.stages, endless=budget.samples is None)
            sums = sums + base.unpack(runner.phases[-1:], 3, n, n)

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        n, spread = self.game.n, self.game.spread
        count, x, xx = base.unpack(phases, 3, n, n)
        if count.min() < 2:
            return None
        values = (x / count).mean(axis=1)
        variances = np.maximum(base.variance_of_mean(count, x, x, xx), 0).sum(axis=1) / n**2
        samples = int(count.sum())
        unseen = rare.allowance(
            self, values, variances, (x.T, xx.T), n * count.min(axis=1), samples
        )
        if self.stages > 1 and not self.format_1:
            unseen = unseen + _steering_bias(count, x, xx) ** 2
        doubt = np.maximum(_cautious(count, x, xx) - variances, 0) * (not self.format_1)
        note, unseen = rare.warning(self.game, variances + doubt + unseen, unseen), unseen + doubt
        if self.balance:
            total = self.game.grand[0]
            values, variances = base.balanced(values, total, variances, variances, unseen)
        else:
            variances = variances + unseen
        return base.Estimate(spread(values), spread(np.sqrt(variances)), samples, note=note)


class Coalition(_Stratified):
    """Maleki et al. 2013: size s gets a share in proportion to (s + 1)^(2/3)."""

    name, stages = "coalition", 1

    def shares(self, stage: int, count: Floats, spread: Floats) -> Floats:
        return np.tile(np.arange(1, self.game.n + 1) ** (2 / 3), (self.game.n, 1))


class StratifiedPermutation(_Stratified):
    """Castro et al. 2017: half the budget evenly, and the rest towards the optimal allocation."""

    name, stages = "stratified-permutation", 2

    def shares(self, stage: int, count: Floats, spread: Floats) -> Floats:
        if stage == 0 or not spread.any():
            return np.ones_like(spread)
        return np.maximum(2 * count.sum() * spread / spread.sum() - count, 0)


class Learning(_Stratified):
    """O'Brien et al. 2015: each player moves from an even allocation to Neyman's along a sigmoid.

    The move is half done when a share `gamma` of the budget is spent, and `beta` is its width. The
    defaults are ours. The allocation is revised 20 times, not after every sample, and less often
    if the budget is under a second.
    """

    name, stages = "learning", 20

    def __init__(
        self,
        game: Reduced,
        *,
        gamma: float = 0.2,
        beta: float = 0.075,
        balance: bool = True,
        warm: bool = True,
    ) -> None:
        numbers = isinstance(gamma, Real) and isinstance(beta, Real)
        if not (numbers and 0 <= gamma <= 1 and 0 < beta < np.inf):
            raise ValueError(f"gamma must be in [0, 1] and beta positive, not {gamma!r}, {beta!r}")
        super().__init__(game, balance=balance, warm=warm)
        self.gamma, self.beta = gamma, beta

    def shares(self, stage: int, count: Floats, spread: Floats) -> Floats:
        spent = (stage + 0.5) / self.stages
        exploit = expit((spent - self.gamma) / self.beta) - expit(-self.gamma / self.beta)
        spread = spread + ~spread.any(axis=1, keepdims=True)
        return (1 - exploit) / self.game.n + exploit * spread / spread.sum(axis=1, keepdims=True)


def _cautious(count: Floats, x: Floats, xx: Floats) -> Floats:
    """Each player's variance, if a stratum has `BORROWED` more draws as varied as its neighbours'.

    A stratum whose first draws happen to agree is given few more, and would go on looking certain,
    so it takes theirs alone. The sum is widened as Student's t, by Satterthwaite's rule.
    """
    n, (count, x, xx) = len(count), (sums[:, 1:-1] for sums in (count, x, xx))  # the ends are sure
    if n < 4:
        return np.zeros(n)
    own = np.maximum(xx - x**2 / count, 0) / (count - 1)
    beside = np.pad(own, [(0, 0), (1, 1)], mode="reflect")
    near = (beside[:, :-2] + beside[:, 2:]) / 2
    lent = np.where(own <= 1e-3 * near, 1, BORROWED / (count - 1 + BORROWED))
    terms = ((1 - lent) * own + lent * near) / count / n**2
    shares = terms / (terms.sum(axis=1, keepdims=True) + 1e-200)
    freedom = 1 / np.maximum((shares**2 / (count - 1)).sum(axis=1), 1e-6)
    return terms.sum(axis=1) * (stdtrit(freedom, 0.975) / base.Z) ** 2


def _steering_bias(count: Floats, x: Floats, xx: Floats) -> Floats:
    """How far off each player's estimate may be, if the budget went where the spread was seen.

    A stratum that missed its rare values early is starved, and so goes on missing them. Such errors
    share a sign and add up. Each counts as 1.5 standard errors at the spread of its neighbours.
    """
    own = np.maximum(xx - x**2 / count, 0) / (count - 1)
    near, drawn = (own[:, :-2] + own[:, 2:]) / 2, count[:, 1:-1]
    starved = np.maximum(1 - drawn / np.maximum(count[:, :-2], count[:, 2:]), 0)
    errors = np.sqrt(near / drawn) * starved * (own[:, 1:-1] <= near / 10)
    return 1.5 * errors.sum(axis=1) / len(count)


def _spread(count: Floats, x: Floats, xx: Floats, total: float) -> Floats:
    """Each stratum's standard deviation, or zero where that is only rounding error.

    Rounding differs among processors, and must not steer the draws.
    """
    spread = np.sqrt(np.maximum(base.variance_of_mean(count, x, x, xx) * count, 0))
    return np.where(spread > 1e-5 * np.sqrt(xx / count) + 1e-10 * abs(total), spread, 0)


def _chunk(
    quotas: Ints, chunks: int, warm: bool, seed: int, phase: int, game: Reduced, index: int
) -> Floats:
    strata = np.arange(len(quotas))
    first, last = (base.portion(quotas, chunks, at, strata) for at in (index, index + 1))
    drawn = np.repeat(strata, last - first)
    players, sizes = np.divmod(drawn, game.n)
    rng, nobody = base.stream(seed, phase, index), np.empty((0, 0), dtype=bool)
    rows = np.repeat(draws.draw(rng, game.stock, sizes, players, nobody), 2, axis=0)
    rows[1::2] += game.stock[players]
    engine = engine_for(game.model, warm=warm)
    values = engine.values(rows)
    x = values[1::2] - values[::2]
    sums = [
        last - first,
        np.bincount(drawn, x, len(strata)),
        np.bincount(drawn, x * x, len(strata)),
    ]
    return base.pack(engine, np.array(sums))
