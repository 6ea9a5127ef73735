"""Spending a large budget, of which only sums can be kept.

A player's value is a weighted mean, over coalition sizes, of the expected marginal contribution.

1. The sizes near 0 and n are enumerated, as far as that is cheaper than sampling them (`extremes`).
2. The others are sampled in *rounds* of a few *cycles* (`windows`), whose sizes are spread evenly
   over a distribution that favours small coalitions. A cycle gives every player two marginals.
   Shadow prices predict each marginal, and we subtract that prediction as a control variate. One
   regression over all rounds and players sets its coefficient, so a game in which prices predict
   nothing loses nothing.
3. Only the difference from an additive game is estimated: the Owen payoff y(N)·b_i, or else the
   players' last marginal contributions. For the Shapley value these differences add up to zero,
   and each round is corrected so that its own do.

Rounds are independent, which gives the standard errors (see also `rare`). Identical players are
pooled. A long run begins with a short pilot run, which measures the speed and is the answer if an
interrupt comes early.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import lsqr

from lpg.arrays import Bools, Floats
from lpg.engine.base import TOTAL
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced
from lpg.estimator import bounds, extremes, windows
from lpg.exact.weights import SHAPLEY, size_weights
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, draws, rare
from lpg.sampling.base import Z

FEWEST_ROUNDS = 4
SURE_ROUNDS = 100  # before `tol` may stop a run; cycles are put together only beyond this many
MOST_CYCLES = 16  # in a round
MOST_LISTED = 2**22  # coalitions of one size
OFFSET = 3  # the variance of a marginal is taken to fall as 1 / (size + OFFSET)
PILOT = 0.05  # of the budget


@dataclass(frozen=True)
class _Design:
    """How a number of samples is to be spent. It goes to each worker."""

    game: Reduced
    shapley: bool
    listed: Bools  # by size
    edges: Floats  # the distribution function of a cycle's size
    importance: Floats  # a size's weight in the value, over its chance of being drawn
    cycles: int  # in a round
    rounds: int | None  # None: until the time is up or `tol` is reached
    each: int  # rounds in a chunk


class Found(NamedTuple):
    """By type. `draws` counts the marginals behind a value, by the one that weighs most."""

    values: Floats
    variances: Floats
    alone: Floats
    rounds: int
    draws: Floats
    largest: float  # payoff
    constant: Bools  # whether every round gave the same
    weights: Floats | None = None  # of a draw of each size, over the heaviest


class Cycles(base.Sampler):
    """A sample is one coalition value, so a cycle spends 2n."""

    def __init__(self, game: Reduced, concept: str) -> None:
        self.game, self.concept = game, concept
        self.minimum = 2 * game.n * (FEWEST_ROUNDS + 1)
        affordable = min(10**6 + 2 * 10**4 * game.n, int(10 / self.sample_seconds))
        self.default = max(affordable, self.minimum)
        self.designs: list[_Design] = []
        self._budget = base.Budget()
        self.overhead = self.probes = 0
        self._earlier = 0  # phases, of another sampler

    @property
    def sample_seconds(self) -> float:
        return self.game.solve_seconds + 5e-9 * len(self.game.form.B)

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        self._budget = budget
        self._earlier = len(runner.phases)
        n = self.game.n
        left = float(budget.samples or np.inf)
        if n > 2:
            left -= self._set_aside(left)
        foreseen = left
        pilot = max(self.minimum, min(2**18, 2 * n * (SURE_ROUNDS + 1)))
        if left * PILOT >= pilot and n > 2:
            if budget.seconds is None:
                self._stage(runner, seed, pilot, pilot, budget.cutoff, PILOT)
            else:
                until = runner.elapsed + PILOT * (budget.seconds - runner.elapsed)
                self._stage(runner, seed, pilot, left * PILOT, until, PILOT)
            phases = runner.phases[self._earlier :]
            spent, nearness = self._samples(phases), self._nearness(phases)
            if nearness >= 1:
                return
            left -= spent
            foreseen = min(
                left,
                spent / PILOT if budget.seconds else np.inf,
                spent / nearness / 2 if nearness else np.inf,
            )
        elif budget.seconds is not None:
            foreseen = min(left, budget.seconds / self.sample_seconds)
        self._stage(runner, seed, foreseen, left, budget.until(1), 1 - PILOT * len(self.designs))

    def _set_aside(self, samples: float) -> float:
        """How many of the samples pay for the set-up, and for the probes that come last."""
        spare = samples - self.minimum
        self.overhead = int(min(self._set_up(spare), spare))
        left = samples - self.overhead
        self.probes = rare.affordable(self.game, min(left / 20, left - self.minimum, 1e9))
        return self.overhead + self.probes * (len(self.game.counts) + 1)

    def _set_up(self, spare: float) -> int:
        """Find payoffs to start from, if there are solves to spare. Returns all that were spent."""
        spent = 1 if self._earlier else self._set_up_solves  # a first stage has paid for those
        extra = len(self.game.counts) + 1
        if self.game.form.homogeneous or spare < spent + extra:
            return spent
        self.game = _around_last_marginals(self.game)
        return spent + extra

    @property
    def _set_up_solves(self) -> int:
        return self.game.pilot_solves + base.SET_UP + (self.game.prices is None)

    def _stage(
        self,
        runner: Runner,
        seed: int,
        foreseen: float,
        most: float,
        until: float | None,
        share: float,
    ) -> None:
        """Enumerate and then sample, designed for `foreseen` samples and held to `most`."""
        design = self._design(foreseen, most)
        first = not runner.phases  # with no answer yet, it must get far enough for one
        self.designs.append(design)
        chunk, count = extremes.phase(self.game, self.concept, design.listed)
        part = share * min(extremes.solves(design.listed).sum() / foreseen, 1)
        runner.sum(chunk, self.game, count, least=count if first else 0, until=until, share=part)
        if runner.phases[-1].done == count:
            runner.sum(
                partial(_chunk, seed, len(runner.phases)),
                design,
                None if design.rounds is None else -(-design.rounds // design.each),
                least=-(-FEWEST_ROUNDS // design.each) if first else 0,
                until=until,
                nearness=lambda phase: self._nearness([*runner.phases[self._earlier : -1], phase]),
                share=share - part,
            )

    def _design(self, foreseen: float, most: float) -> _Design:
        game, n = self.game, self.game.n
        foreseen = max(self.minimum, min(foreseen, 1e15))
        weights = size_weights(self.concept, n)
        chances = weights / np.sqrt(np.arange(n) + OFFSET)
        listed = np.zeros(n, dtype=bool)
        low = 1
        high = n - 2
        listed[[0, -1]] = True
        populations, spare = draws.populations(n), foreseen - 2 * n
        while low < high:  # the middle is always sampled: `"exact"` is there for those who can
            size, cost = (
                (low, populations[low + 1]) if low <= n - 1 - high else (high, populations[high])
            )
            allotted = spare * chances[size] / chances[low : high + 1].sum()
            if cost > min(3 * allotted, MOST_LISTED, spare - 2 * n * SURE_ROUNDS):
                break
            listed[size], spare = True, spare - cost
            low, high = low + (size == low), high - (size == high)
        chances = chances * ~listed / max(chances[~listed].sum(), 1e-300)
        importance = np.divide(weights, chances, out=np.zeros(n), where=chances > 0)
        together = int(
            np.clip(spare // (2 * n * 2 * SURE_ROUNDS), 1, min(MOST_CYCLES, max(1, 2**19 // n)))
        )
        per_round = 2 * n * together
        each = max(1, int(min(game.form.chunk_solves, spare / 8) // per_round))
        rounds = None if most == np.inf else int(most - extremes.solves(listed).sum()) // per_round
        rounds = 0 if listed.all() else rounds
        shapley = self.concept == SHAPLEY
        return _Design(game, shapley, listed, chances.cumsum(), importance, together, rounds, each)

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        if (found := self._combined(phases)) is None:
            return None
        game = self.game
        values, variances = found.values, found.variances
        samples = self._samples(phases)
        exact = game.n < 3
        asked = self._budget.tol is not None and not exact
        missed = asked and self._nearness(phases) < 1
        note, alone = "", None
        if np.isfinite(found.draws).all():
            probes = min(self.probes, rare.affordable(game, samples / 10))
            reach, spent = rare.reach(
                game, values, variances, probes, 0 * values, found.alone, found.weights
            )
            unseen = rare.unseen(reach, variances, found.draws)
            unseen = rare.passed_on(game, values, unseen) if self.concept == SHAPLEY else unseen
            variances, samples = variances + unseen, samples + spent + self.overhead
            total = game.grand[0] if self.concept == SHAPLEY else None
            values = bounds.respected(game, values, variances, found.alone, total)
            missed |= asked and Z**2 * variances.max() > self.allowed**2
            note = rare.warning(game, variances, unseen)
            alone = game.spread(found.alone)
        stderr = game.spread(np.sqrt(variances))
        return base.Estimate(game.spread(values), stderr, samples, exact, note, missed, alone)

    @property
    def allowed(self) -> float:
        """The half-width that `tol` allows, in scaled units."""
        mean = self._budget.mean_payoff
        if mean is None:
            mean = abs(self.game.grand[0]) / self.game.n
        return max((self._budget.tol or 0.0) * mean, 1e-100)

    def _samples(self, phases: list[Phase]) -> int:
        return base.engine_counts(phases)["solves"]

    def _nearness(self, phases: list[Phase]) -> float:
        """The samples so far, as a share of those that `tol` needs."""
        if self._budget.tol is None or (found := self._combined(phases)) is None:
            return 0.0
        variances = self._cautious_variances(found)
        allowed = self.allowed
        by_spread = (allowed / max(Z * np.sqrt(variances.max()), 1e-100 * allowed)) ** 2
        # Rule of three: what has not happened in k cycles may still have a chance of 3/k.
        by_chance = allowed * found.draws.min() / max(6 * found.largest, 1e-100)
        return min(found.rounds / SURE_ROUNDS, by_chance, by_spread)

    def _cautious_variances(self, found: Found) -> Floats:
        """The probes come last, so assume that they will find a wide reach."""
        return found.variances + rare.unseen(2 * found.largest, found.variances, found.draws)

    def _combined(self, phases: list[Phase]) -> Found | None:
        """From the stage with the most cycles."""
        game, t = self.game, len(self.game.counts)
        stages = [
            (design, base.unpack([listing], 2, t), base.unpack([sampling], 10, t))
            for design, listing, sampling in zip(
                self.designs, phases[::2], phases[1::2], strict=False
            )
        ]
        if not stages:
            return None
        design, listing, sums = max(stages, key=lambda stage: stage[0].cycles * stage[2][0, 0])
        (owen, weights), rounds = _reference(game), int(sums[0, 0])
        values, alone = listing[0], owen + listing[-1]
        if design.listed.all():
            endless, never = np.full(t, np.inf), np.zeros(t, bool)
            return Found(owen + values, np.zeros(t), alone, SURE_ROUNDS, endless, 1.0, never)
        if rounds < FEWEST_ROUNDS:
            return None
        count, m, control, mm, mc, cc = sums[:6]
        spread, shared, noise = (
            base.variance_of_mean(count, x, y, xy)
            for x, y, xy in ((m, m, mm), (m, control, mc), (control, control, cc))
        )
        constant = spread <= np.maximum(
            1e-12 * mm / rounds**2, (windows.NOISE * weights / TOTAL) ** 2
        )
        slope, moving = 0.0, game.counts * ~constant
        if moving @ noise > 0:
            slope = float(np.clip(moving @ shared / (moving @ noise), 0, 1.25))
        values = values + (m - slope * control * ~constant) / rounds
        null = constant & (owen == 0) & (np.abs(values) <= windows.NOISE)
        values = owen + np.where(null, 0, values)
        if design.shapley:
            values -= weights * (game.counts @ (values - owen)) / (game.counts @ weights)

        largest = owen.max() if game.form.homogeneous else max(abs(values).max(), TOTAL / game.n)
        marginals = 2 * design.cycles * rounds * game.counts / design.importance.max()
        variances = np.maximum(spread - 2 * slope * shared + slope**2 * noise, 0) * ~constant
        variances *= _widening(sums, slope, rounds) ** 2
        sampled = np.flatnonzero(design.importance)  # a listed size stands for the nearest of these
        by_size = np.interp(np.arange(game.n), sampled, design.importance[sampled])
        # It counts half as much for each further size that lies between them.
        beyond = np.maximum(sampled[0] - np.arange(game.n), np.arange(game.n) - sampled[-1])
        by_size *= 0.5 ** np.maximum(beyond - 1, 0) / by_size.max()
        return Found(values, variances, alone, rounds, marginals, largest, constant, by_size)


def _around_last_marginals(game: Reduced) -> Reduced:
    """The game with stand-in prices that pay each player v(N) − v(N − i), and an equal rest.

    If the players bring more than a place of their own, the prices come as near as they can.
    """
    total = game.grand[0]
    last = total - engine_for(game.form).values(-game.stock, game.pooled)
    payoffs = last + (total - game.counts @ last) / game.n
    prices = lsqr(game.stock, payoffs)[0]
    prices += (total - prices @ game.pooled) / game.pooled.sum()
    return replace(game, prices=prices)


def _reference(game: Reduced) -> tuple[Floats, Floats]:
    """By type, the payoffs that the estimate starts from, and the weights that share out a gap."""
    owen, stakes = np.einsum("tk,k->t", game.stock, game.grand[1]), game.form.stakes
    if stakes is not None:
        return owen, stakes
    if game.form.homogeneous and owen.any():
        return owen, owen
    return owen, np.full(len(owen), TOTAL / game.n)


def _widening(sums: Floats, slope: float, rounds: int) -> Floats:
    """`base.widening`, for the rounds' marginals less `slope` times their controls."""
    _, m, control, mm, mc, cc, mmm, mmc, mcc, ccc = sums / rounds
    mean, square = m - slope * control, mm - 2 * slope * mc + slope**2 * cc
    cube = mmm - 3 * slope * mmc + 3 * slope**2 * mcc - slope**3 * ccc
    variance = np.maximum(square - mean**2, 1e-8 * (mm + cc) + 1e-60)
    skewness = (cube - 3 * mean * square + 2 * mean**3) / variance**1.5
    return base.widening(rounds - 1, skewness / np.sqrt(rounds))


def _chunk(seed: int, phase: int, design: _Design, index: int) -> Floats:
    """By type, the sums over the chunk's rounds of 1, m, control, m², m·control, … and control³."""
    game, rng = design.game, base.stream(seed, phase, index)
    rounds = design.each
    if design.rounds is not None:
        rounds = min(rounds, design.rounds - index * design.each)
    spots = (np.arange(design.cycles) + rng.random((rounds, design.cycles))) / design.cycles
    sizes = np.searchsorted(design.edges, spots * design.edges[-1], side="right")
    engine, (owen, weights) = engine_for(game.form, canonical=True), _reference(game)
    totals = np.zeros((2, rounds, len(owen)))
    for column in sizes.T:
        orders = rng.permuted(np.tile(game.player_types, (rounds, 1)), axis=1)
        sums = windows.run(engine, game, orders, np.ascontiguousarray(column)) / game.counts
        sums[0] -= owen
        totals += sums * (design.importance[column] / design.cycles)[:, None]
    if design.shapley:
        totals -= (
            (totals * game.counts).sum(axis=2, keepdims=True)
            * weights
            / (weights * game.counts).sum()
        )
    m, control = totals
    mm, mc, cc = m * m, m * control, control * control
    terms = np.ones_like(m), m, control, mm, mc, cc, mm * m, mm * control, m * cc, cc * control
    return base.pack(engine, np.array([term.sum(axis=0) for term in terms]))
