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
from scipy.special import expit

from lpg.arrays import Floats, Ints
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, draws, rare, strata_errors

SHORTEST_STAGE = 0.05  # seconds


class _Stratified(base.Sampler):
    name: str
    stages: int

    def __init__(self, game: Reduced, *, balance: bool = True, warm: bool = True) -> None:
        base.check_strata(self.name, game.n)
        self.game = game
        self.balance = balance
        self.warm = warm
        self.minimum = 2 * game.n**2
        self.default = max(100_000, 4 * self.minimum)

    @abstractmethod
    def shares(self, stage: int, count: Floats, spread: Floats) -> Floats:
        """The (n, n) weights for a stage, given each stratum's samples and standard deviation."""

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        n, size = self.game.n, self.game.form.chunk_solves // 2
        if budget.samples is None and budget.seconds:  # a stage loses the chunks left running
            self.stages = min(self.stages, max(4, int(budget.seconds / SHORTEST_STAGE)))
            size //= 4
        size = max(size, n**2 // 8)

        def phase(quotas: Ints, until: float | None, share: float, endless: bool) -> None:
            chunks = -(-int(quotas.sum()) // size)
            chunk = partial(_chunk, quotas, chunks, self.warm, seed, len(runner.phases))
            count = None if endless else chunks
            least = int(runner.elapsed < (until or np.inf))
            runner.sum(chunk, self.game, count, least=least, until=until, share=share)

        phase(np.full(n * n, 2), None, 0, endless=False)
        sums = base.unpack(runner.phases, base.POWERS, n, n)
        for stage in range(self.stages):
            count, x, xx = sums[:3]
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
            sums = sums + base.unpack(runner.phases[-1:], base.POWERS, n, n)

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        n, spread = self.game.n, self.game.spread
        sums = base.unpack(phases, base.POWERS, n, n)
        count, x, xx = sums[:3]
        if count.min() < 2:
            return None
        values = (x / count).mean(axis=1)
        variances = np.maximum(base.variance_of_mean(count, x, x, xx), 0).sum(axis=1) / n**2
        samples = int(count.sum())
        note = ""
        unseen, doubt, bias = np.zeros((3, n))
        if n > 2:
            strata = strata_errors.Moments.of(sums)
            doubt = np.maximum(strata_errors.cautious(strata) - variances, 0)
            if self.stages > 1:
                doubt += strata_errors.starved_bias(strata) ** 2
                bias = strata_errors.skew_bias(strata)
            unseen = strata_errors.unseen(self.game, strata, values, variances)
            note = rare.warning(self.game, variances + doubt + unseen, unseen)
            unseen += doubt
        if self.balance:
            total, shares = self.game.grand[0], base.gap_shares(values, variances)
            bias = bias - shares * bias.sum()
            if self.stages > 1:
                # A gap beyond the noise is everyone's bias, and those who take it may not own it.
                beyond = max((total - values.sum()) ** 2 - (variances + doubt).sum(), 0)
                bias = np.hypot(bias, shares * np.sqrt(beyond))
            values, variances = base.balanced(values, total, variances, variances, unseen)
        else:
            variances = variances + unseen
        return base.Estimate(
            spread(values), spread(np.sqrt(variances + bias**2)), samples, note=note
        )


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


def _spread(count: Floats, x: Floats, xx: Floats, total: float) -> Floats:
    """Each stratum's standard deviation, or zero where that is only rounding error.

    Rounding differs among processors, and must not steer the draws.
    """
    spread = np.sqrt(np.maximum(base.variance_of_mean(count, x, x, xx) * count, 0))
    return np.where(spread > 1e-5 * np.sqrt(xx / count) + 1e-10 * abs(total), spread, 0)


def _chunk(
    quotas: Ints,
    chunks: int,
    warm: bool,
    seed: int,
    phase: int,
    game: Reduced,
    index: int,
) -> Floats:
    strata = np.arange(len(quotas))
    first, last = (base.portion(quotas, chunks, at, strata) for at in (index, index + 1))
    drawn = np.repeat(strata, last - first)
    players, sizes = np.divmod(drawn, game.n)
    rng, nobody = base.stream(seed, phase, index), np.empty((0, 0), dtype=bool)
    rows = np.repeat(draws.draw(rng, game.stock, sizes, players, nobody), 2, axis=0)
    rows[1::2] += game.stock[players]
    engine = engine_for(game.form, warm=warm)
    values = engine.values(rows)
    x = values[1::2] - values[::2]
    return base.pack(engine, base.power_sums(x, drawn, len(strata)))
