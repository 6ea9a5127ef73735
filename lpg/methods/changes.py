"""The change in each Shapley value from one game to another.

The value is linear, and a dummy changes nobody's. So the change is the Shapley value of the game
after(S) − before(S), in which a player who is absent from one of the two is a dummy there. For a
small change that game is small too, and so are the errors of its estimate.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints, Names, listed
from lpg.coalitions import CooperativeGame
from lpg.core.precision import COARSE
from lpg.engine.clock import Clock
from lpg.engine.forms import sums
from lpg.engine.forms.form import SOLVE_ERROR
from lpg.estimator.few import NO_GAIN
from lpg.exact.base import Algorithm
from lpg.methods import derived
from lpg.methods.answer import answer
from lpg.methods.choice import Chooser
from lpg.methods.request import Request
from lpg.result import BLURRED, Allocation
from lpg.sampling.rare import NOISE

CONCEPT = "change in the Shapley value"
NO_SPREAD = (
    "the sampled changes had no spread, so the intervals have no width, although a coalition that "
    "was not sampled could differ"
)


def between(before: Request, after: Request, executor: Any, threads: int | None) -> Allocation:
    """For two requests that differ only in their games."""
    derived.check_method(before, "difference")
    players = _players(before.game, after.game)

    def compute() -> Allocation:
        with derived.timed(before, CONCEPT) as timer:
            halves = [derived.with_seconds(request, timer.share(2)) for request in (before, after)]
            choosers = [Chooser(half, None, executor is not None, timer) for half in halves]
            if before.method == "exact" or all(map(_is_exact, choosers)):
                result = _separately(before, after, players, timer, threads, executor)
            else:
                result = _estimated(_paired(before, choosers, players, timer), threads, executor)
            total = after.game.total - before.game.total
            baseline = after.game.baseline - before.game.baseline
        if abs(baseline) <= _rounding(before.game, after.game):
            baseline = 0.0
        return replace(
            result,
            concept=CONCEPT,
            total=total,
            baseline=baseline,
            cost=before.game.cost,
            _alone=None,
        )

    return derived.accounted([before.game, after.game], compute)


def _players(before: CooperativeGame, after: CooperativeGame) -> Names:
    """Those of either game."""
    if before.cost != after.cost:
        costs, profits = ("before", "after") if before.cost else ("after", "before")
        raise ValueError(f"the game {costs} is one of costs, but the game {profits} is of profits")
    if set(before.players).isdisjoint(after.players):
        raise ValueError(
            "players are matched by name, but the games have none in common: before are "
            f"{listed(before.players)}, and after are {listed(after.players)}"
        )
    return tuple(dict.fromkeys(before.players + after.players))


def _places(players: Names, game: CooperativeGame) -> Ints:
    """Each player's place in the game, or -1 if they are not in it."""
    places = {name: i for i, name in enumerate(game.players)}
    return np.array([places.get(name, -1) for name in players])


def _rounding(before: CooperativeGame, after: CooperativeGame) -> float:
    """How far the change in a coalition's value may be off, by rounding or a solver's tolerance."""
    return sum(game.form.rounding * abs(game.form.unit) for game in (before, after))


def _is_exact(chooser: Chooser) -> bool:
    if chooser.request.method == "estimate":
        return chooser.preparation.reduced.n <= 2
    return isinstance(chooser.choose().first, Algorithm)


def _separately(
    before: Request,
    after: Request,
    players: Names,
    timer: Clock,
    threads: int | None,
    executor: Any,
) -> Allocation:
    """Each game by its own quickest algorithm. One that proves too slow is estimated by itself."""
    method = "exact" if before.method == "estimate" else before.method
    results = []
    for request, runs in ((before, 2), (after, 1)):
        request = derived.with_seconds(replace(request, method=method), timer.share(runs))
        results.append(answer(request, threads, executor))
        if results[-1].interrupted:
            raise KeyboardInterrupt
    old, new = results

    def aligned(result: Allocation, game: CooperativeGame) -> Floats:
        columns = np.pad([result.values, result.stderr], [(0, 0), (0, 1)])
        return columns[:, _places(players, game)]

    was, was_error = aligned(old, before.game)
    now, now_error = aligned(new, after.game)
    rounding = SOLVE_ERROR * max(abs(was).sum(), abs(now).sum())
    changes = np.where(abs(now - was) <= rounding, 0.0, now - was)
    notes = [part for result in results for part in result.note.split("; ")]
    error = _rounding(before.game, after.game)
    if changes.any() and error > COARSE * abs(changes).max():
        notes.append(f"{BLURRED} by up to {2 * error:.2g}, which blurs so small a change")
    return replace(
        old if new.exact else new,
        values=changes,
        stderr=was_error + now_error,  # whatever their correlation
        players=players,
        method=" and ".join(dict.fromkeys([old.method, new.method])),
        note="; ".join(filter(None, dict.fromkeys(notes))),
    )


def _estimated(paired: Request, threads: int | None, executor: Any) -> Allocation:
    """A change may touch so few coalitions that the sample meets none. Then the result says so."""
    result = answer(paired, threads, executor)
    if result.exact or result.stderr.max() > NOISE * abs(paired.game.form.unit):
        return result
    notes = [note for note in result.note.split("; ") if note and note != NO_GAIN]
    return replace(result, note="; ".join([*notes, NO_SPREAD]))


def _paired(request: Request, choosers: list[Chooser], players: Names, timer: Clock) -> Request:
    """The request for an estimate of the game after(S) − before(S)."""
    terms = []
    mean_payoff = 0.0
    for sign, chooser in zip((-1.0, 1.0), choosers, strict=True):
        game, reduced = chooser.request.game, derived.ready(chooser.preparation)
        types = np.append(reduced.types, -1)[_places(players, game)]
        if reduced.n:
            terms.append((sign, replace(reduced, types=types)))
        mean_payoff = max(mean_payoff, abs(game.total) / game.n)
    form = sums.of(terms)
    budget = request.budget
    if budget.tol:
        budget = replace(budget, mean_payoff=mean_payoff / abs(form.unit))
    paired = replace(request, game=derived.Derived(players, form), method="estimate", budget=budget)
    return derived.with_seconds(paired, timer.share(1))
