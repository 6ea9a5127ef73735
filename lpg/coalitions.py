"""What every game has: named players, and a value for each coalition of them."""

import difflib
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Bools, Floats, Ints, in_order, labels_of, listed
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import Form
from lpg.engine.forms.pilots import ready_for
from lpg.errors import InvalidGame

if TYPE_CHECKING:
    import pandas as pd

    from lpg.engine.forms.scaling import Scaled
    from lpg.oracles.store import Store

_FIXED = ("cost", "baseline")
Coalition = Iterable[int | str]


class CooperativeGame(ABC):
    """The base of every kind of game. An algorithm asks it for what it needs, not what it is.

    Every game has a `form`, whose engines value coalitions in bulk. If that is Owen's form, it is
    also the `owen_form`, which gives the dual polyhedron. A `tabulated` game holds all its values.
    A large production game also has a `remembered` form, which gets its values from a store.

    Attributes
    ----------
    cost : bool
        Whether the values are costs.
    baseline : float
        A model's optimum with no member, or a table's value for none. It is no part of any value.
    reading : Reading or None
        What `read_game` understood from the game's file, if it came from one.
    """

    players: tuple[str, ...]
    form: Form
    owen_form: "Scaled | None" = None
    remembered: Form | None = None
    cost: bool = False
    baseline: float = 0.0
    tabulated: bool = False
    reading: Any = None  # games know nothing of files
    _store: "Store | None" = None

    def __setattr__(self, name: str, value: object) -> None:
        if (
            name in self.__dict__ or (name in _FIXED and "form" in self.__dict__)
        ) and not name.startswith("_"):  # what is cached would go stale
            raise AttributeError(f"a game's {name} cannot change; make a new {type(self).__name__}")
        super().__setattr__(name, value)

    @property
    def n(self) -> int:
        """The number of players."""
        return len(self.players)

    @cached_property
    def total(self) -> float:
        """v(N), the value of all the players together."""
        return float(self._values(np.ones((1, self.n), dtype=bool))[0])

    @property
    def known(self) -> "pd.DataFrame":
        """The coalitions that a slow game has solved so far, here or in its store's file.

        The columns are `members`, a tuple of names; `size`; `value`; and the `seconds` that the
        solve took. A quick game keeps none.

        Examples
        --------
        >>> import lpg
        >>> game = lpg.FunctionGame(len, ["Ann", "Bo", "Cy"])
        >>> game.value(["Cy", "Ann"])
        2.0
        >>> game.known[["members", "value"]]
             members  value
        0  (Ann, Cy)    2.0
        """
        import pandas as pd

        Z, answers = self._store.known() if self._store else (np.zeros((0, self.n), bool), [])
        columns = {
            "members": pd.Series([tuple(compress(self.players, z)) for z in Z], dtype=object),
            "size": Z.sum(axis=1),
            "value": np.array([answer.value for answer in answers], float),
            "seconds": np.array([answer.seconds for answer in answers], float),
        }
        return pd.DataFrame(columns)

    def members(self, coalition: Coalition) -> Bools:
        """The (n,) membership vector of a coalition given by indices, names or n booleans."""
        if isinstance(coalition, str) or not isinstance(coalition, Iterable):
            raise InvalidGame(f"a coalition is a list of players: write [{coalition!r}]")
        if isinstance(coalition, Mapping):
            raise InvalidGame("a coalition is a list of players, not a dict")
        given = list(coalition)
        if given and all(isinstance(player, bool | np.bool_) for player in given):
            return self._rows([given], labels_of(coalition, 0))[0]
        z = np.zeros(self.n, dtype=bool)
        for player in given:
            i = self._index(player)
            if z[i]:
                raise InvalidGame(f"the coalition lists {self.players[i]!r} twice")
            z[i] = True
        return z

    def value(self, coalition: Coalition) -> float:
        """v(S), for a coalition given by indices from 0 or by names."""
        return float(self._values(self.members(coalition)[None])[0])

    def values(self, Z: ArrayLike) -> Floats:
        """The (m,) values of the coalitions in the rows of an (m, n) boolean array."""
        return self._values(self._rows(Z, labels_of(Z, 1)))

    def values_alone(self, players: Ints) -> Floats:
        """v({i}) for some players."""
        return self._values(players[:, None] == np.arange(self.n))

    def value_and_plan(self, z: Bools) -> tuple[float, Any]:
        """v(S) for a membership vector, and the plan that attains it, if the game has plans."""
        return float(self._values(z[None])[0]), None

    def every_value(self) -> Floats:
        """All 2^n values; bit i of the index is player i."""
        return self._values(all_coalitions(self.n))

    @property
    @abstractmethod
    def numbers(self) -> tuple[Any, ...]:
        """The arrays that decide every value, by which a checkpoint knows its game."""

    @abstractmethod
    def plain_values(self, Z: Bools) -> Floats:
        """Values with no shortcut and no warm start: the reference for every quicker way."""

    @property
    @abstractmethod
    def plain_seconds(self) -> float:
        """The predicted time of one such value."""

    def _values(self, Z: Bools) -> Floats:
        form = ready_for(self.form, len(Z))
        engine, values = engine_for(form), np.empty(len(Z))
        step = max(1, 2**20 // max(form.B.shape))
        for i in range(0, len(Z), step):
            values[i : i + step] = engine.values(Z[i : i + step] @ form.B.T)
        return np.where(Z.any(axis=1), values * form.unit, 0) + 0.0

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.players)}

    def _index(self, player: object) -> int:
        if isinstance(player, str):
            if player in self._positions:
                return self._positions[player]
            close = difflib.get_close_matches(player, self.players, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"there are {listed(self.players)}"
            raise InvalidGame(f"unknown player {player!r}; {hint}")
        if isinstance(player, bool) or not isinstance(player, int | np.integer):
            raise InvalidGame(f"a player is an index or a name, not {player!r}")
        if not 0 <= player < self.n:
            raise InvalidGame(f"unknown player {player}: indices run from 0 to {self.n - 1}")
        return int(player)

    def _rows(self, Z: ArrayLike, labels: tuple[str, ...] | None) -> Bools:
        try:
            rows = np.asarray(Z)
        except ValueError:
            raise InvalidGame(f"coalitions need {self.n} entries each, one a player") from None
        if rows.ndim != 2 or rows.shape[1] != self.n:
            raise InvalidGame(
                f"coalitions need shape (m, {self.n}), one column a player, not {rows.shape}"
            )
        if rows.dtype != bool and not np.isin(rows, (0, 1)).all():
            raise InvalidGame("coalitions must hold only True and False, or 1 and 0")
        return in_order(rows, 1, labels, self.players, "the coalitions").astype(bool, copy=False)


def checked_game(game: object) -> CooperativeGame:
    """The argument, or a TypeError if it is no game."""
    if not isinstance(game, CooperativeGame):
        hint = "; lpg.read_game opens a file" if isinstance(game, str | os.PathLike) else ""
        kinds = "a Game, a ModelGame, a FunctionGame or a TableGame"
        raise TypeError(f"game must be {kinds}, not {type(game).__name__}{hint}")
    return game


def new_solves(game: CooperativeGame) -> int:
    """How many coalitions a slow game has had to solve so far."""
    return game._store.solved if game._store else 0


def owen_form_of(game: object, purpose: str) -> "Scaled":
    """A production game's scaled A, B and c, or a TypeError that says what needs them."""
    form: Scaled | None = getattr(game, "owen_form", None)
    if form is None:
        raise TypeError(f"{purpose} needs the LP of a Game, not a {type(game).__name__}")
    return form


def all_coalitions(n: int) -> Bools:
    """The (2^n, n) membership rows of every coalition; bit i of a row's index is player i."""
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
