"""Algorithm 1: sample coalitions by size, and get every outsider's marginal from one basis.

By equation (10), φ_i = Σ_s E[X_i^s] / (n − s), where S is uniform among the coalitions of size s
and X_i^s = v(S ∪ i) − v(S), which is zero for a member. A sample is one marginal contribution, so a
coalition of size s spends n − s samples.

The paper's pseudocode records outsiders only, and can be read as leaving the zeros out: φ_i is then
the mean over s of i's own marginals, as in equation (5). That is `zeros=False`.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats, Ints
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.exact.weights import log_choose
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, draws, rare

ALLOCATIONS = ("equal", "equal-coalitions", "proportional")
PILOT = 0.05  # of a time budget, to learn which strata there is time to enumerate
LONG = 64  # chunks, in a run that someone might interrupt


def allocate(n: int, samples: int, allocation: str | ArrayLike = "equal") -> Ints:
    """How many coalitions of each size 0 … n − 1 Algorithm 1 takes, within a budget of samples.

    "equal" gives each size the same number of samples, "equal-coalitions" the same number of
    coalitions, and "proportional" is the paper's literal m_s ∝ C(n, s). An array gives each size's
    share of the samples. Every size gets at least one coalition. A size that would get more than
    C(n, s) is enumerated, and what it saves goes to the others.
    """
    costs = n - np.arange(n)
    if samples < costs.sum():
        raise ValueError(f"{n} players need at least {costs.sum():,} samples, not {samples:,}")
    logs, most = _log_shares(n, allocation) - np.log(costs), draws.populations(n)[:n]

    def at(level: float) -> Ints:
        return np.clip(np.exp(np.minimum(logs + level, 40)).astype(np.int64), 1, most)

    low, high = -logs.max() - 1, 41 - logs.min()
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if at(middle) @ (1.0 * costs) <= samples else (low, middle)
    return at(low)


def _log_shares(n: int, allocation: str | ArrayLike) -> Floats:
    sizes = np.arange(n)
    if isinstance(allocation, str):
        if allocation not in ALLOCATIONS:
            raise ValueError(f"unknown allocation {allocation!r}; choose from {ALLOCATIONS}")
        coalitions = log_choose(n, sizes) if allocation == "proportional" else 0
        return np.zeros(n) if allocation == "equal" else np.log(n - sizes) + coalitions
    try:
        shares = np.asarray(allocation, dtype=float)
    except (TypeError, ValueError):
        shares = np.empty(0)
    if shares.shape != (n,) or not (np.isfinite(shares) & (shares >= 0)).all() or not shares.any():
        raise ValueError(f"allocation must hold {n} shares, none negative and not all zero")
    return np.log(np.maximum(shares, 1e-300))


class Lpsa(base.Sampler):
    """The LPSA randomized algorithm. With `warm=False` every LP is solved from scratch."""

    def __init__(
        self,
        game: Reduced,
        *,
        allocation: str | ArrayLike = "equal",
        balance: bool = True,
        warm: bool = True,
        zeros: bool = True,
    ) -> None:
        base.check_strata("lpsa", game.n)
        _log_shares(game.n, allocation)
        if zeros not in (True, False):
            raise ValueError(f"zeros must be True or False, not {zeros!r}")
        self.zeros = zeros
        self.game = game
        self.allocation = allocation
        self.balance = balance
        self.warm = warm
        self.costs = game.n - np.arange(game.n)
        self.sizes = draws.populations(game.n)[:-1]
        self.minimum = int(self.costs.sum())
        self.default = max(100_000, 4 * self.minimum)
        self.listed = np.zeros(game.n, dtype=bool)  # the strata that the last phase enumerates

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        samples, nominal = budget.samples, max(self.minimum, self.game.form.chunk_solves)
        if samples is None:
            self._phase(runner, seed, nominal, budget.until(PILOT), PILOT, endless=True)
            if self._completed(runner.phases).all():
                return
            # An enumeration that is cut short leaves large errors, so plan for less than will fit.
            # The pilot's last chunk ran past its time, and does not count.
            in_time = self._samples(runner.phases) * (1 - 1 / runner.phases[-1].done)
            samples = max(nominal, int(0.75 * in_time * (1 - PILOT) / PILOT))
        endless = budget.samples is None
        share = 1 - PILOT if endless else 1
        self._phase(runner, seed, samples, budget.seconds, share, endless)

    def _phase(
        self,
        runner: Runner,
        seed: int,
        samples: int,
        until: float | None,
        share: float,
        endless: bool,
    ) -> None:
        quotas = allocate(self.game.n, samples, self.allocation)
        self.listed = quotas == self.sizes
        chunks = -(-int(quotas @ self.costs) // max(self.game.form.chunk_solves, self.minimum))
        settings = self.warm, self.zeros, self._blocks, seed, len(runner.phases)
        paces = quotas
        if until is not None or chunks > LONG:  # it may be cut short: small strata must not lag
            ahead = np.maximum(quotas, (quotas * self.costs).max() // self.costs)
            paces = np.where(self.listed, ahead, quotas)
        chunk = partial(_chunk, paces, self.sizes, chunks, *settings)
        count = None if endless and not self.listed.all() else chunks
        runner.sum(chunk, self.game, count, until=until, share=share)

    @property
    def _blocks(self) -> int:
        """How many sums a stratum keeps for each player."""
        return 3 if self.zeros else 5

    def _sums(self, phases: list[Phase]) -> Floats:
        return base.unpack(phases, self.game.n, self._blocks * self.game.n + 1)

    def _samples(self, phases: list[Phase]) -> int:
        return int(self._sums(phases)[:, 0] @ self.costs)

    def _completed(self, phases: list[Phase]) -> np.ndarray:
        return self.listed & (self._sums(phases[-1:])[:, 0] == self.sizes)

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        complete = self._completed(phases)
        sums = np.where(complete[:, None], self._sums(phases[-1:]), self._sums(phases))
        count, (x, xx, xt, *shared) = sums[:, :1], np.split(sums[:, 1:], self._blocks, axis=1)
        if not count.all():
            return None
        means, variances, with_sum = (
            _with_zeros(count, x, xx, xt, complete) if self.zeros else _without_zeros(xt, x, xx)
        )
        if shared:  # the players' marginals come from the same coalitions
            own, with_all = shared
            ratios = np.divide(with_all, own, out=np.ones_like(own), where=own > rare.NOISE**2)
            with_sum = with_sum * ratios
        values, variance = means.sum(axis=0), np.maximum(variances[~complete].sum(axis=0), 0)
        samples = self._samples(phases)
        spread = self.game.spread
        unseen = np.zeros(len(variance))
        if not complete.all():
            fewest = (count[:, 0] * self.costs)[~complete].min()
            outside = np.arange(len(x), 0, -1)[:, None]  # the sums are of marginals over this
            marginals = x * outside, xx * outside**2
            unseen = rare.allowance(self.game, values, variance, marginals, fewest, samples)
        note = rare.warning(self.game, variance + unseen, unseen)
        if self.balance:
            covariance, total = with_sum[~complete].sum(axis=0), self.game.grand[0]
            shares = base.gap_shares(values, variance)
            values, variance = base.balanced(values, total, variance, covariance, unseen)
            # One rare coalition gives a marginal to all who are outside it, so what the sample
            # missed of them is not independent. Whoever takes the gap takes on its whole sum.
            others = np.sqrt(unseen).sum() - np.sqrt(unseen)
            variance += shares**2 * np.maximum(others**2 - (unseen.sum() - unseen), 0)
        else:
            variance = variance + unseen
        return base.Estimate(
            spread(values), spread(np.sqrt(variance)), samples, bool(complete.all()), note
        )


def _with_zeros(
    count: Floats, x: Floats, xx: Floats, xt: Floats, complete: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """Each stratum's term of equation (10), its variance, and its covariance with their sum."""
    means, t = x / count, x.sum(axis=1, keepdims=True)
    variances = base.variance_of_mean(count, x, x, xx)
    with_sum = base.variance_of_mean(count, x, t, xt)
    # One draw shows no spread, so it is compared with the next stratum, whose mean is close.
    for s in np.flatnonzero((count[:, 0] == 1) & ~complete):
        near = s + 1 if s + 1 < len(x) else s - 1
        gap = (means[s] - means[near]) / np.sqrt(1 + 1 / count[near])
        variances[s], with_sum[s] = gap**2, gap * gap.sum()
    return means, variances, with_sum


def _without_zeros(seen: Floats, x: Floats, xx: Floats) -> tuple[Floats, Floats, Floats]:
    """The same for equation (5), with the players taken as independent.

    A player who was `seen` outside no coalition of some size keeps the mean of the size below.
    """
    n, count = len(x), np.maximum(seen, 1)
    sizes = np.arange(n)[:, None]
    scale, nearest = (n - sizes) / n, np.maximum.accumulate(np.where(seen > 0, sizes, 0))
    means = np.take_along_axis(scale * x / count, nearest, axis=0)
    steps = np.diff(means, axis=0, prepend=means[:1]) ** 2 / 2  # one draw shows no spread
    variances = np.where(seen > 1, scale**2 * base.variance_of_mean(count, x, x, xx), steps)
    variances = np.take_along_axis(variances, nearest, axis=0)
    return means, variances, variances


def _chunk(
    paces: Ints,
    populations: Ints,
    chunks: int,
    warm: bool,
    zeros: bool,
    blocks: int,
    seed: int,
    phase: int,
    game: Reduced,
    index: int,
) -> Floats:
    """This chunk's part of every stratum. The first chunk has at least one coalition of each.

    A row has the count, and then blocks of Σx, Σx², and Σx·(everyone's x) or, without `zeros`,
    how often each player was outside. Two more hold the same products about the chunk's means.
    """
    n, listed = game.n, paces >= populations
    first, last = (base.portion(paces, chunks, at, -1) for at in (index, index + 1))
    first, last = (np.where(listed, np.minimum(at, populations), at) for at in (first, last))
    sizes = np.repeat(np.arange(n), last - first)
    rows, members = draws.coalitions(base.stream(seed, phase, index), game.stock, sizes)
    for s in np.flatnonzero(listed & (last > first)).tolist():
        ranks = _scrambled(range(first[s], last[s]), int(populations[s]), seed)
        members[sizes == s] = draws.ranked(n, s, ranks)
        rows[sizes == s] = np.einsum("mi,ik->mk", members[sizes == s], game.stock)

    engine = engine_for(game.form, warm=warm)
    x = engine.marginals(rows, game.stock, ~members)[0] / (n - sizes)[:, None]
    extra = x * x.sum(axis=1, keepdims=True) if zeros else ~members
    terms = np.hstack([np.ones((len(x), 1)), x, x * x, extra])
    sums, (present, starts) = np.zeros((n, blocks * n + 1)), np.unique(sizes, return_index=True)
    if len(present):
        sums[present, : 3 * n + 1] = np.add.reduceat(terms, starts)
        if blocks > 3:
            means = sums[:, 1 : n + 1] / np.maximum(sums[:, 2 * n + 1 : 3 * n + 1], 1)
            apart = (x - means[sizes]) * ~members
            products = np.hstack([apart**2, apart * apart.sum(axis=1, keepdims=True)])
            sums[present, 3 * n + 1 :] = np.add.reduceat(products, starts)
    return base.pack(engine, sums)


def _scrambled(places: range, population: int, seed: int) -> Ints:
    """Ranks in a shuffled order, so that an enumeration cut short is still a fair sample."""
    stride = int(population * 0.618) + 1
    while math.gcd(stride, population) > 1:
        stride += 1
    start = int(np.random.default_rng(seed).integers(population))
    return np.array([(start + place * stride) % population for place in places])
