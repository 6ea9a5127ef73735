"""The game of a user's own code, which is called only when a value is needed."""

import hashlib
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lpg.arrays import Bools, Floats
from lpg.coalitions import CooperativeGame
from lpg.engine.forms.form import Form, direct
from lpg.errors import InvalidGame, TooLarge
from lpg.games.keyed import as_number
from lpg.games.stated import MOST_PLAYERS
from lpg.oracles.file import StoreFile
from lpg.oracles.function import FunctionOracle
from lpg.oracles.store import Store

NANOSECONDS = 100_000  # assumed for a call, so that a seed gives the same result on every machine
MOST_LISTED = 24  # players, for all the values
PROBES = 4  # players, whose values alone and whose absence give the game's scale
SIGNATURE = 24  # coalitions, by whose values a checkpoint knows the function
_BLOCK = 2**14


class FunctionGame(CooperativeGame):
    """v(S) is what a function returns for the members of S, less a baseline.

    Its answers are remembered, and it is never asked about the empty coalition. Threads take turns,
    so it may edit a model that it closes over. Only processes run it in parallel.

    Parameters
    ----------
    function : callable
        It gets a tuple of the members, in the order of `players`. It returns a number, a dict of
        parts that add up to it, or None if the coalition has no plan.
    players : list
        Names, or any objects whose texts differ.
    cost : bool
        Whether the values are costs, and not profits.
    baseline : float
        What the function would return with no member. That is in nobody's share.
    store : path, optional
        A SQLite file that keeps every value for later programs. Delete it if the function changes.

    Raises
    ------
    InvalidGame
        Later, when a value is needed, if the function raises an exception or returns no number.
    ValueError
        If the store is damaged or has other players; or later, if the function contradicts it.

    Examples
    --------
    Three airlines share a runway, which must be long enough for the largest of their planes.

    >>> import lpg
    >>> needs = {"Gull": 30, "Tern": 60, "Swan": 120}
    >>> game = lpg.FunctionGame(lambda S: max(needs[name] for name in S), needs, cost=True)
    >>> lpg.shapley(game).values.round(6).tolist()
    [10.0, 25.0, 85.0]
    >>> len(game.known)
    7
    """

    _store: Store

    def __init__(
        self,
        function: Callable[[tuple], Any],
        players: Iterable[Any],
        *,
        cost: bool = False,
        baseline: float = 0.0,
        store: str | os.PathLike[str] | None = None,
    ) -> None:
        if not callable(function):
            raise InvalidGame(f"function must be callable, not a {type(function).__name__}")
        if not isinstance(cost, bool | np.bool_):
            raise InvalidGame(f"cost must be True or False, not {cost!r}")
        if math.isnan(as_number(baseline)):
            raise InvalidGame(f"baseline must be a finite number, not {baseline!r}")
        self.cost, self.baseline = bool(cost), float(baseline)
        oracle = FunctionOracle(function, _given(players), self.baseline)
        self.players = oracle.players
        known_by = {"kind": "function", "players": list(self.players), "baseline": self.baseline}
        self._store = Store(oracle, None if store is None else StoreFile(store, known_by))

    def __repr__(self) -> str:
        return f"FunctionGame(players: {self.n}{', costs' if self.cost else ''})"

    @cached_property
    def form(self) -> Form:  # type: ignore[override]
        """Its scale comes from a few values that an estimate needs anyway."""
        alone = np.eye(min(self.n, PROBES), self.n, dtype=bool)
        probes = np.vstack([np.ones((1, self.n), bool), alone, ~alone])
        answers = self._store.attempts(probes)
        size = max((abs(answer.value) for answer in answers if answer.feasible), default=0.0)
        form = direct(self.n, self._store.values, NANOSECONDS, -size if self.cost else size)
        return replace(form, store=self._store, gross=abs(self.baseline / form.unit))

    @property
    def numbers(self) -> tuple[Floats, ...]:
        """The values of N and of some fixed coalitions of all sizes, less their last digits."""
        noise = hashlib.shake_128(b"lpg").digest(SIGNATURE * self.n)  # the same in every version
        limits = 256 * np.arange(1, SIGNATURE + 1) // SIGNATURE
        Z = np.frombuffer(noise, np.uint8).reshape(SIGNATURE, self.n) < limits[:, None]
        values = np.array([self.n, *(float(f"{value:.9g}") for value in self._values(Z))])
        return (values, np.ones(1)) if self.cost else (values,)

    def every_value(self) -> Floats:
        if self.n > MOST_LISTED:
            raise TooLarge(
                f"all the values can be listed for at most {MOST_LISTED} players, not {self.n}"
            )
        blocks = np.split(np.arange(2**self.n), range(_BLOCK, 2**self.n, _BLOCK))
        rows = ((masks[:, None] >> np.arange(self.n) & 1).astype(bool) for masks in blocks)
        return np.concatenate([self._values(Z) for Z in rows])

    def plain_values(self, Z: Bools) -> Floats:
        return self._values(Z)

    @property
    def plain_seconds(self) -> float:
        return self.form.planned_seconds()

    def _values(self, Z: Bools) -> Floats:
        return self._store.values(Z)


def _given(players: Any) -> tuple[Any, ...]:
    """The players of a function, which gets them as they were given, and not as text."""
    if isinstance(players, str | set | frozenset) or not isinstance(players, Iterable):
        raise InvalidGame(
            f'a function needs a list of players, such as ["A", "B"] or range(60), not {players!r}'
        )
    given = tuple(players)
    if not given:
        raise InvalidGame("a game needs at least one player")
    if len(given) > MOST_PLAYERS:
        raise TooLarge(f"a function can have {MOST_PLAYERS:,} players at most, not {len(given):,}")
    return given
