"""The second level of the two-level value: how each group's payoff is split among its members.

The groups arrive in a random order, and within each so do its members. A member's payoff is their
mean marginal contribution. So the coalitions that matter are a *context* of other whole groups,
with some members of their own.

If those are too many, a *round* draws one context and one order for each group, and also takes the
opposite context in the opposite order. Rounds are independent, which gives the standard errors.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.base import Engine
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced, gray_code
from lpg.estimator import intervals
from lpg.exact.base import power_of_two
from lpg.exact.weights import SHAPLEY, log_choose, log_coefficients, log_weights
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner
from lpg.sampling import base, rare

FEWEST_ROUNDS = 4
SURE_ROUNDS = 30  # before `tol` may stop a run
MOST_ENTRIES = 2**20  # of a chunk's coalitions


class Group(NamedTuple):
    """Two or more members who are no dummies, in order of type. `unit` is the group's own type."""

    members: Ints
    types: Ints
    unit: int


@dataclass(frozen=True)
class Levels:
    """A game, and the game among its `units`, which are the groups and the players in none."""

    game: Reduced
    units: Reduced
    groups: list[Group]

    def others(self, group: Group) -> Ints:
        """How many other units there are of each type."""
        return self.units.counts - (np.arange(len(self.units.counts)) == group.unit)

    def counts(self, group: Group) -> Ints:
        """The same, after the number of members of each of the group's types."""
        return np.append(np.unique(group.types, return_counts=True)[1], self.others(group))

    @property
    def coalitions(self) -> float:
        """How many values an exact split takes."""
        return sum(power_of_two(np.log2(self.counts(group) + 1).sum()) for group in self.groups)

    @property
    def round_solves(self) -> int:
        """How many a round takes. The `_corners` take twice as many."""
        return sum(2 * (len(group.members) + 1) for group in self.groups)

    @property
    def fewest_samples(self) -> int:
        """For an estimate."""
        return (2 + FEWEST_ROUNDS) * self.round_solves

    def chunk_size(self, solves: float) -> int:
        """How many of so many solves make a chunk."""
        width = len(self.game.form.B) + len(self.units.counts)
        return int(max(min(self.game.form.chunk_solves, MOST_ENTRIES // width, solves // 16), 2))


def exactly(levels: Levels, runner: Runner) -> list[Floats]:
    """By group, the scaled payoffs of its members."""
    payoffs = []
    coalitions = levels.coalitions
    for group in levels.groups:
        points = math.prod(int(count) + 1 for count in levels.counts(group))
        block = levels.chunk_size(points)
        chunk = partial(_enumerated, group, points, block)
        payoffs.append(runner.sum(chunk, levels, -(-points // block), share=points / coalitions))
    return payoffs


def _enumerated(group: Group, points: int, block: int, levels: Levels, index: int) -> Floats:
    """The sums of `lpg.exact.weights` within the group, each weighted by its context's chance."""
    types, which = np.unique(group.types, return_inverse=True)
    counts = levels.counts(group)
    steps = np.arange(index * block, min((index + 1) * block, points))
    coalitions = gray_code(steps, counts)[0]
    inside, context = np.hsplit(coalitions, [len(types)])
    rows = inside @ levels.game.stock[types] + context @ levels.units.stock
    values = engine_for(levels.game.form).values(rows) * coalitions.any(axis=1)
    logs = log_choose(counts, coalitions).sum(axis=1)
    logs += log_weights(SHAPLEY, levels.units.n)[context.sum(axis=1)]
    coefficients = log_coefficients(SHAPLEY, len(group.members))[:, inside.sum(axis=1)]
    by_members, everyone = np.exp(coefficients + logs) * values
    return (by_members @ inside / counts[: len(types)] - everyone.sum())[which]


class Rounds(base.Sampler):
    """Estimates the splits of the groups' scaled `payoffs`, which have their own `variances`."""

    def __init__(self, levels: Levels, payoffs: Floats, variances: Floats) -> None:
        self.levels = levels
        self._payoffs = payoffs
        self._variances = variances
        self._ends = np.cumsum([len(group.members) for group in levels.groups])
        self.game = levels.game
        self.minimum = self.default = levels.fewest_samples

    def draw(self, runner: Runner, budget: base.Budget, seed: int) -> None:
        """Spend the budget. Its `tol` is a half-width in scaled units."""
        levels = self.levels
        runner.sum(partial(_corners, self._ends), levels, len(levels.groups), share=0)
        rounds = None
        if budget.samples:
            rounds = budget.samples // levels.round_solves - 2
        solves = budget.samples or (budget.seconds or math.inf) / levels.game.solve_seconds
        each = max(1, levels.chunk_size(min(solves, 1e15)) // levels.round_solves)
        runner.sum(
            partial(_sampled, seed, rounds, each),
            levels,
            rounds and -(-rounds // each),
            least=-(-FEWEST_ROUNDS // each),
            until=budget.until(0.95),
            nearness=partial(self._nearness, budget.tol, runner.phases[0]) if budget.tol else None,
        )

    def estimate(self, phases: list[Phase]) -> base.Estimate | None:
        """Of the members of all the groups in turn, in scaled units."""
        count, x, xx, xxx, with_group = base.unpack(phases[1:], 5, self._ends[-1])
        if (rounds := count[0]) < FEWEST_ROUNDS:
            return None
        values = x / rounds
        variances = np.maximum(base.variance_of_mean(count, x, x, xx), 0)
        third = xxx / rounds - 3 * values * xx / rounds + 2 * values**3
        spreads = np.maximum(rounds * variances, 1e-8 * xx / rounds + 1e-60)
        widening = base.widening(rounds - 1, third / spreads**1.5 / np.sqrt(rounds)) ** 2

        # Any member may stray as far as one did at the corners, or in a rare round, whose height is
        # the third moment over the second. If none did, a group's whole payoff stands in.
        reach = max(abs(phases[0].total - values).max(), abs(third / spreads).max())
        if variances.max() <= rare.NOISE**2:
            reach = max(reach, abs(self._payoffs).max())
        differing = rounds * np.sqrt(rounds * variances) / max(reach, rare.NOISE)
        unseen = intervals.allowance(reach / (rounds + 2 * rare.IMAGINED), differing)

        groups = np.split(np.arange(len(values)), self._ends[:-1])
        for at, payoff, own in zip(groups, self._payoffs, self._variances, strict=True):
            with_sum = base.variance_of_mean(count[at], x[at], x[at].sum(), with_group[at])
            weights = variances[at] * widening[at] + unseen[at] + rare.NOISE**2
            with_sum += weights - variances[at]  # what was added is taken to be independent
            values[at], within = base.balanced(values[at], payoff, weights, with_sum)
            variances[at] = within + own * (weights / weights.sum()) ** 2
        ones = Reduced(self.game.form, np.ones(len(values), np.int64), np.arange(len(values)))
        note = rare.warning(ones, variances, unseen)
        samples = (2 + int(rounds)) * self.levels.round_solves
        return base.Estimate(values, np.sqrt(variances), samples, note=note)

    def _nearness(self, allowed: float, corners: Phase, phase: Phase) -> float:
        """The rounds so far, as a share of those that it takes to reach this half-width."""
        if (found := self.estimate([corners, phase])) is None:
            return 0.0
        # No number of rounds makes up for a group's payoff that has missed its own mark.
        wanted = max((allowed / base.Z) ** 2, 1.5 * self._variances.max(), 16 * rare.NOISE**2)
        rounds = found.samples / self.levels.round_solves - 2
        return min(rounds / SURE_ROUNDS, wanted / max(found.stderr.max() ** 2, 1e-100))


def _corners(ends: Ints, levels: Levels, index: int) -> Floats:
    """What one group's members add as its first and its last, with no other unit and with all."""
    group = levels.groups[index]
    stock = levels.game.stock[group.types]
    steps = np.vstack([np.zeros(stock.shape[1]), stock])
    engine = engine_for(levels.game.form)
    marginals = []
    for context in (steps[0], levels.others(group) @ levels.units.stock):
        first = engine.values(steps, context)
        last = engine.values(np.maximum(stock.sum(axis=0) - steps, 0), context)
        marginals += [first[1:] - first[0], last[0] - last[1:]]
    total = np.zeros((4, ends[-1]))
    total[:, ends[index] - len(stock) : ends[index]] = marginals
    return total


def _sampled(seed: int, rounds: int | None, each: int, levels: Levels, index: int) -> Floats:
    """By member, the sums over rounds of 1, x, x², x³, and x times the whole group's marginal."""
    rng = base.stream(seed, 2**16, index)  # a phase that the estimate among the groups never has
    count = each if rounds is None else min(each, rounds - index * each)
    engine = engine_for(levels.game.form)
    sums = []
    for group in levels.groups:
        others = levels.others(group)
        contexts = rng.binomial(others, rng.random((count, 1)))  # every size is as likely
        orders = rng.random((count, len(group.members))).argsort(axis=1)
        forwards = _marginals(engine, levels, group, contexts, orders)
        backwards = _marginals(engine, levels, group, others - contexts, orders[:, ::-1])
        x = (forwards + backwards) / 2
        terms = np.ones_like(x), x, x**2, x**3, x * x.sum(axis=1, keepdims=True)
        sums.append([term.sum(axis=0) for term in terms])
    return base.pack(engine, np.hstack(sums))


def _marginals(
    engine: Engine, levels: Levels, group: Group, contexts: Ints, orders: Ints
) -> Floats:
    """What each member adds to each context in its order. Identical members share theirs."""
    arrivals = levels.game.stock[group.types[orders]]
    rows = np.concatenate([(contexts @ levels.units.stock)[:, None], arrivals], axis=1).cumsum(1)
    values = engine.values(rows.reshape(-1, rows.shape[2])).reshape(len(rows), -1)
    marginals = np.take_along_axis(np.diff(values), orders.argsort(axis=1), axis=1)
    _, first, alike = np.unique(group.types, return_index=True, return_counts=True)
    return np.repeat(np.add.reduceat(marginals, first, axis=1) / alike, alike, axis=1)
