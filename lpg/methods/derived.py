"""What `changes` and `two_level` share, which both ask for the Shapley value of a derived game."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from lpg.arrays import Bools, Floats, Names
from lpg.coalitions import CooperativeGame, new_solves
from lpg.engine.clock import Clock
from lpg.engine.forms.form import Form
from lpg.engine.forms.reduced import Reduced
from lpg.errors import TooLarge
from lpg.methods.answer import in_time
from lpg.methods.preparation import Preparation
from lpg.methods.request import Request
from lpg.methods.solves import allowing_for
from lpg.result import Allocation

METHODS = ("auto", "exact", "estimate")


class Derived(CooperativeGame):
    """A game that is only a form. That has the sign of any costs in its unit."""

    def __init__(self, players: Names, form: Form) -> None:
        self.players = players
        self.form = form

    @property
    def numbers(self) -> tuple[Any, ...]:
        raise TypeError("a derived game takes no checkpoint")

    def plain_values(self, Z: Bools) -> Floats:
        return self._values(Z)

    @property
    def plain_seconds(self) -> float:
        return self.form.solve_seconds


def check_method(request: Request, what: str) -> None:
    """Refuse the methods that name one algorithm for one game."""
    if request.method not in METHODS:
        raise ValueError(
            f'{what} takes the methods "auto", "exact" and "estimate", not "{request.method}"'
        )


def ready(preparation: Preparation) -> Reduced:
    """A game with the back end or the store that an estimate of it would use."""
    game = preparation.reduced
    return preparation.estimator("estimate", game).game if game.n else game


@contextmanager
def timed(request: Request, concept: str) -> Iterator[Clock]:
    """`in_time`, for a call whose parts each get only some of its `seconds`."""
    with in_time(replace(request, concept=concept)) as timer:
        try:
            yield timer
        except TooLarge:
            if request.budget.seconds and request.method != "exact":
                raise TimeoutError from None  # a part's refusal would name a time that nobody gave
            raise


def with_seconds(request: Request, seconds: float) -> Request:
    """The request with another time limit, if it has one at all."""
    if request.budget.seconds is None:
        return request
    return replace(request, budget=replace(request.budget, seconds=seconds))


def accounted(games: Sequence[CooperativeGame], compute: Callable[[], Allocation]) -> Allocation:
    """As `solves.accounted`. A share is off by no more than the largest gap in each game."""
    solved = sum(map(new_solves, set(games)))
    with ExitStack() as stack:
        stores = [game._store for game in games if game._store]
        uses = [stack.enter_context(store.watched()) for store in stores]
        result = compute()
    new = sum(map(new_solves, set(games))) - solved
    if new or any(game.form.store for game in games):
        result = replace(result, counts=result.counts | {"new": new})
    unproved = float(sum(use.gaps.max() for use in uses))
    if not unproved:
        return result
    return allowing_for(result, unproved, True, 2 ** len(result.players))
