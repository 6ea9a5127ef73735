"""The two-level value of Owen (1977): first among groups of players, and then within each.

A group, or a player who stands alone, is a *unit*. Its payoff is its Shapley value in the game
among the units, which every usual method can find. `estimator.members` splits a group's payoff.
"""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from lpg.arrays import Ints, as_names
from lpg.coalitions import CooperativeGame
from lpg.core.precision import rounding_note
from lpg.engine.clock import Clock
from lpg.engine.forms import presolve, sums
from lpg.engine.forms.reduced import Reduced
from lpg.errors import InvalidGame, TooLarge
from lpg.estimator import few, members
from lpg.estimator.members import Group, Levels
from lpg.exact.base import power_of_two
from lpg.methods import derived
from lpg.methods.answer import answer, drawn, seed_of
from lpg.methods.choice import AUTO_SECONDS, ENDLESS, LONGEST, LONGEST_PREPARED
from lpg.methods.preparation import Preparation
from lpg.methods.request import Request
from lpg.progress import duration
from lpg.result import Allocation, game_fields
from lpg.runs import workers
from lpg.runs.runner import Runner
from lpg.sampling import base

CONCEPT = "two-level Shapley value"
ENUMERATING = 4e-8  # seconds for each type of unit, to list a coalition and to weigh it
DEFAULT_SAMPLES = 10**6


def value(request: Request, groups: Any, executor: Any, threads: int | None) -> Allocation:
    """For a request for the Shapley value, and the user's `groups`."""
    derived.check_method(request, "groups")
    game = request.game
    units = _units(game, groups)
    request = replace(request, seed=seed_of(request))

    def compute() -> Allocation:
        with derived.timed(request, CONCEPT) as timer:
            result = _Run(request, units, timer, threads, executor).result()
            note = "; ".join(filter(None, [result.note, rounding_note(game, result.values)]))
            kept = game_fields(game, result.interrupted)
        return replace(result, concept=CONCEPT, note=note, **kept)

    return derived.accounted([game], compute)


def _units(game: CooperativeGame, groups: Any) -> Ints:
    """Each player's unit. They are numbered by their first members, whatever the groups' order."""
    if not isinstance(groups, Mapping):
        raise TypeError(
            'groups must be a dict of lists of players, such as {"Acme": ["Mill", "Shop"]}, '
            f"not a {type(groups).__name__}"
        )
    firsts = np.arange(game.n)
    owners: dict[int, Any] = {}
    for name, players in groups.items():
        try:
            found = np.flatnonzero(game.members(players)).tolist()
        except InvalidGame as error:
            raise InvalidGame(f"in the group {name!r}: {error}") from None
        if not found:
            raise InvalidGame(f"the group {name!r} has no member")
        for i in found:
            if owners.setdefault(i, name) != name:
                raise InvalidGame(
                    f"{game.players[i]!r} is in both {owners[i]!r} and {name!r}, but a player can "
                    "be in only one group"
                )
        firsts[found] = found[0]
    return np.unique(firsts, return_inverse=True)[1]


def _levels(game: Reduced, units: Ints) -> tuple[Levels, derived.Derived]:
    """Also the game among the units, as one to ask for a value."""
    B = np.zeros((units.max() + 1, len(game.form.B)))
    np.add.at(B, units, sums.brought(game).T)
    form = replace(game.form, B=np.ascontiguousarray(B.T))
    pooled = presolve.pooled(form)
    active = game.types >= 0
    groups = []
    for unit in np.flatnonzero(np.bincount(units[active]) > 1):
        inside = np.flatnonzero(active & (units == unit))
        inside = inside[np.argsort(game.types[inside], kind="stable")]
        groups.append(Group(inside, game.types[inside], int(pooled.types[unit])))
    # Only in Owen's form is a group like any other player. A model knows its own players by place.
    if form.store or not form.homogeneous:
        form = sums.of([(1.0, game)], form.B)
    return Levels(game, pooled, groups), derived.Derived(as_names(None, len(B), "unit"), form)


class _Run:
    """One call, whose budget is shared between the levels."""

    def __init__(
        self, request: Request, units: Ints, timer: Clock, threads: int | None, executor: Any
    ) -> None:
        self.request = request
        self.units = units
        self.timer = timer
        self.threads = threads
        self.executor = executor
        preparation = Preparation(request, None, request.budget.seconds or math.inf)
        game = derived.ready(preparation)
        if not game.solve_seconds:  # a pilot must tell whether the members' payoffs can be exact
            game = preparation.with_backend("members", game, request.budget.samples or 1)
        self.levels, self.among = _levels(game, units)
        self.unit = self.levels.game.form.unit
        self.first_solves = power_of_two(self.levels.units.bits)  # for an exact first level

    def result(self) -> Allocation:
        """Everyone's payoff."""
        if not self.levels.groups:
            return self._spread(self._first_level(self.request.method, self.request.budget, 1))
        with ExitStack() as stack:
            runner = Runner(workers.start(stack, self.threads, self.executor))
            return self._exact(runner) if self._is_exact() else self._estimated(runner)

    def _is_exact(self) -> bool:
        """Decided as for one level. An exact run that would take too long is refused."""
        method, budget, levels = self.request.method, self.request.budget, self.levels
        coalitions = levels.coalitions + self.first_solves
        seconds = coalitions * (levels.game.solve_seconds + ENUMERATING * len(levels.units.counts))
        if method == "exact":
            longest = LONGEST if self.executor is None else LONGEST_PREPARED
            if seconds > (budget.seconds or longest):
                raise TooLarge(
                    f"an exact run ({coalitions:.3g} values) would take {duration(seconds)} on one "
                    'core. Use method="auto" or method="estimate"'
                )
            return True
        if budget.seconds and seconds > self.timer.left:
            return False
        if coalitions <= max(budget.samples or 0, sum(self._fewest())):
            return True
        if method == "estimate" or (budget.samples and levels.game.form.opaque):
            return False
        return seconds <= (1.0 if budget.samples else budget.seconds or AUTO_SECONDS)

    def _fewest(self) -> tuple[int, int]:
        """The samples that each level needs."""
        m = self.levels.units.n
        first = min(power_of_two(m), 4 * m if few.capacity(m) else 10 * m)
        return int(first), self.levels.fewest_samples

    def _first_level(self, method: str, budget: base.Budget, parts: int) -> Allocation:
        """The units' payoffs, in one of so many parts of the time."""
        if budget.tol:  # a share of the mean payoff of a player, and not of a unit
            budget = replace(budget, tol=budget.tol * self.levels.units.n / self.request.game.n)
        request = replace(self.request, game=self.among, method=method, budget=budget)
        request = derived.with_seconds(request, self.timer.share(parts))
        return answer(request, self.threads, self.executor)

    def _spread(self, first: Allocation) -> Allocation:
        """Each player with the payoff of their unit, but for dummies."""
        active = self.levels.game.types >= 0
        values = np.where(active, first.values[self.units], 0.0)
        return replace(first, values=values, stderr=active * first.stderr[self.units])

    def _exact(self, runner: Runner) -> Allocation:
        result = self._spread(self._first_level("exact", base.Budget(), 1))
        payoffs = np.concatenate(members.exactly(self.levels, runner))
        payoffs[abs(payoffs) <= self.levels.game.form.rounding] = 0
        result.values[self._members] = payoffs * self.unit + 0.0
        note = f"{self.levels.coalitions:.3g} values split the groups' payoffs"
        return replace(result, method="exact", note=note)

    def _estimated(self, runner: Runner) -> Allocation:
        first = self._first_level(self.request.method, self._first_budget(), 2)
        if first.interrupted:
            raise KeyboardInterrupt
        spent = first.samples or round(min(self.first_solves, self._first_budget().samples or 0))
        budget = self._second_budget(spent, runner)
        groups = self.units[[group.members[0] for group in self.levels.groups]]
        payoffs, errors = first.values[groups] / self.unit, first.stderr[groups] / self.unit
        rounds = members.Rounds(self.levels, payoffs, errors**2)
        found, interrupted = drawn(rounds, budget, runner, seed_of(self.request))

        result = self._spread(first)
        result.values[self._members] = found.values * self.unit + 0.0
        result.stderr[self._members] = found.stderr * abs(self.unit)
        notes = ["the first level is exact" if first.exact else "both levels are estimated"]
        notes.append(found.note)
        if budget.tol:
            notes.append(base.verdict(base.Z * result.stderr.max() > budget.tol * abs(self.unit)))
        return replace(
            result,
            method="estimate",
            exact=False,
            note="; ".join(filter(None, notes)),
            samples=spent + found.samples,
            seed=self.request.seed,
            interrupted=interrupted,
            counts={},
        )

    def _first_budget(self) -> base.Budget:
        """Half of the samples. A member's error has a part of their group's, so `tol` is less."""
        budget = self.request.budget
        if budget.tol:
            if budget == base.Budget(tol=budget.tol) and self.request.game.total == 0:
                raise ValueError(ENDLESS)
            budget = replace(budget, tol=0.7 * budget.tol)
        if budget.samples is None:
            return budget
        first, second = self._fewest()
        if budget.samples < first + second:
            needed = round(min(first + second, self.levels.coalitions + self.first_solves))
            raise ValueError(
                f"groups need at least {needed:,} samples here, not {budget.samples:,}"
            )
        return replace(
            budget, samples=max(min(budget.samples // 2, budget.samples - second), first)
        )

    def _second_budget(self, spent: int, runner: Runner) -> base.Budget:
        """What the first level has left."""
        budget, game = self.request.budget, self.request.game
        samples = budget.samples and budget.samples - spent
        if budget == base.Budget():
            samples = min(DEFAULT_SAMPLES, int(AUTO_SECONDS / 2 / self.levels.game.solve_seconds))
        mean_payoff = max(abs(game.total / self.unit) / game.n, 1e-100)
        return base.Budget(
            samples=None if samples is None else max(samples, self._fewest()[1]),
            seconds=budget.seconds and runner.elapsed + self.timer.left,
            tol=budget.tol and budget.tol * mean_payoff,
        )

    @property
    def _members(self) -> Ints:
        return np.concatenate([group.members for group in self.levels.groups])
