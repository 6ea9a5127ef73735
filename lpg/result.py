"""What every allocation method returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial, wraps
from html import escape
from numbers import Real
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from lpg.arrays import Floats, Names, as_names
from lpg.engine import clock
from lpg.engine.forms.form import SOLVE_ERROR

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lpg.coalitions import CooperativeGame

T = TypeVar("T")

# A note that begins in one of these ways is always shown.
BLURRED = "rounding may have moved every share"
UNPROVED = "the shares rest on values that are proved only"


class Itemised(NamedTuple):
    """The names of k parts, and the (n, k) amounts of the shares with their standard errors."""

    names: Names
    values: Floats
    stderr: Floats


def _taking_alone(kind: type[T]) -> type[T]:
    """Let `alone` be given. If it were a field, every `dataclasses.replace` would solve for it."""
    made = kind.__init__

    @wraps(made)
    def __init__(self: T, **fields: Any) -> None:
        if "alone" in fields:
            fields["_alone"] = fields.pop("alone")
        made(self, **fields)

    kind.__init__ = __init__  # type: ignore[method-assign, assignment]
    return kind


@_taking_alone
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Allocation:
    """A payoff or a share of the cost for each player, and how it was found.

    Attributes
    ----------
    values, stderr : (n,) arrays
        The payoffs and their standard errors, which are zero when `exact`.
    players : tuple of names
    total : float
        v(N).
    cost : bool
        Whether the values are shares of a cost.
    baseline : float
        A model's optimum with no member, which is no part of `values`, `total` or `alone`.
    concept : str
        What was computed, such as "Shapley value".
    method, note : str
        The algorithm that ran, and why it was chosen or why it stopped.
    samples, seed : int or None
        The samples really used, and the seed that repeats them. None for an exact method.
    interrupted : bool
        Whether an interrupt ended the sampling before its budget.
    unproved : float
        The most by which solves that stopped short of a proof may have moved a share. `stderr`
        is raised so that the 95% intervals reach this much further each way.
    counts : dict
        The engine's work in a sampling run: `solves`, `pivots`, `unchanged` (solves that kept the
        basis) and `fallbacks` (to HiGHS). "lpsa" adds `marginals` and `marginals_unchanged`.
        For a slow game, `new` counts the coalitions that the call added to the store.
    """

    values: Floats
    stderr: Floats
    players: tuple[str, ...]
    total: float
    concept: str
    method: str
    cost: bool = False
    baseline: float = 0.0
    _alone: Floats | Callable[[], Floats] | None = None  # or how to find them
    _itemised: Callable[[], Itemised] | None = None
    exact: bool = True
    note: str = ""
    samples: int | None = None
    seed: int | None = None
    interrupted: bool = False
    unproved: float = 0.0
    counts: dict[str, int] = field(default_factory=dict)

    @cached_property
    def alone(self) -> Floats | None:
        """What each player would earn or pay alone.

        Costs are found with the result, and are NaN if a time limit or an interrupt left no time.
        Profits may take n solves, so they are found on first use. A pickled result does not take
        its game along, and has None if they had not been found by then.
        """
        return self._alone() if callable(self._alone) else self._alone

    @property
    def gain(self) -> Floats | None:
        """How much more each player gets than alone, or in a cost game how much less they pay.

        Examples
        --------
        >>> import lpg
        >>> lpg.shapley(lpg.TableGame([0, 1, 3, 10])).gain.round(6).tolist()
        [3.0, 3.0]
        """
        if self.alone is None:
            return None
        gain = self.alone - self.values if self.cost else self.values - self.alone
        rounding = SOLVE_ERROR * abs(self.values).sum()
        return np.where(abs(gain) <= rounding, 0.0, gain)

    @property
    def parts(self) -> pd.DataFrame | None:
        """Each share by item: a row for each player, which adds up to the share. It solves nothing.

        It is None unless this is the Shapley or Banzhaf value, exact or by "estimate", of a
        `ModelGame` with `parts` or of a `FunctionGame` that returns a dict.

        Examples
        --------
        >>> import lpg
        >>> def bill(riders):
        ...     return {"taxi": 12, "tolls": 2 * len(riders)}
        >>> lpg.shapley(lpg.FunctionGame(bill, ["Ann", "Bo"], cost=True)).parts
        part    taxi  tolls
        player
        Ann      6.0    2.0
        Bo       6.0    2.0
        """
        return self._items and self._by_part(self._items.names, self._items.values)

    @property
    def parts_stderr(self) -> pd.DataFrame | None:
        """The standard errors of `parts`. A 95% interval reaches 1.96 times as far each way."""
        return self._items and self._by_part(self._items.names, self._items.stderr)

    @cached_property
    def _items(self) -> Itemised | None:
        return self._itemised() if self._itemised else None

    def _by_part(self, names: Names, amounts: Floats) -> pd.DataFrame:
        import pandas as pd

        players = pd.Index(self.players, name="player")
        return pd.DataFrame(amounts + 0.0, players, pd.Index(names, name="part"))

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The low and high ends of each player's confidence interval."""
        if not (isinstance(level, Real) and 0 < level < 1):
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
        half = NormalDist().inv_cdf((1 + level) / 2) * self.stderr
        return self.values - half, self.values + half

    def to_frame(self) -> pd.DataFrame:
        """One row a player: `value`, `stderr`, and the 95% interval as `low` and `high`.

        A cost game adds `alone` and `gain`.
        """
        import pandas as pd

        low, high = self.interval()
        columns = {"value": self.values, "stderr": self.stderr, "low": low, "high": high}
        frame = pd.DataFrame(columns, index=pd.Index(self.players, name="player"))
        if not self.cost or self.alone is None:
            return frame
        return frame.assign(alone=self.alone, gain=self.gain)

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the values, with 95% intervals if they are estimates, and costs alone if known."""
        from lpg.plots.shares import shares

        return shares(self, ax=ax)

    def plot_parts(self) -> Figure:
        """Draw `parts`, a panel for each, with 95% intervals if they are estimates."""
        from lpg.plots.shares import parts

        if self._items is None:
            raise ValueError(
                'this result has no parts: only an exact run or "estimate" finds them, for a '
                "ModelGame with parts= or a FunctionGame that returns a dict"
            )
        return parts(self, *self._items)

    def __getstate__(self) -> dict[str, Any]:
        """Without the game, which may be large, or impossible to pickle."""
        state = dict(vars(self))
        if callable(self._alone):
            state["_alone"] = state.get("alone")
        return state

    def __repr__(self) -> str:
        lines = [f"{self._title()}: {_listed(self.values)}"]
        if self.cost and self.alone is not None and self.gain is not None:
            lines += [f"Cost alone: {_listed(self.alone)}", f"Gain: {_listed(self.gain)}"]
        return "\n".join(lines + self._remarks())

    def _repr_html_(self) -> str | None:
        """A cost game as a table. None leaves a game of profits to its one line of text."""
        if not self.cost or self.alone is None:
            return None
        frame = self.to_frame().rename(columns={"alone": "cost alone", "value": "share"})
        shown = frame[["cost alone", "share", *["stderr"] * (not self.exact), "gain"]]
        table = shown.to_html(max_rows=40, float_format="{:z,.6g}".format, na_rep="unknown")
        title, *remarks = (f"<p>{escape(text)}</p>" for text in (self._title(), *self._remarks()))
        # The classes keep MathJax from reading dollar signs in names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table}{"".join(remarks)}</div>'

    def _title(self) -> str:
        what = f"{self.concept} of the costs" if self.cost else self.concept
        how = "exact" if self.exact else f"from {self.samples:,} samples"
        if UNPROVED in self.note:
            how = "not proved"
        return f"{what}, {how} ({self.method})"

    def _remarks(self) -> list[str]:
        notes = self.note.split("; ")
        remarks = [f"Warning: {note}." for note in notes if BLURRED in note or UNPROVED in note]
        if self.unproved:
            remarks.append(f"Unproved solves may have moved each share by {self.unproved:.2g}.")
        if has_baseline(self):
            baseline = f"The baseline, {self.baseline:,.10g} with no member, is in nobody's share."
            remarks.insert(0, baseline)
        return remarks


def _listed(values: Floats) -> str:
    return np.array2string(values, precision=4, threshold=12, suppress_small=True)


def has_baseline(shared: CooperativeGame | Allocation) -> bool:
    """Whether a model's optimum with no member is more than rounding."""
    return bool(abs(shared.baseline) > 1e-12 * abs(shared.total))


def game_fields(
    game: CooperativeGame, hurry: bool = False, alone: Floats | None = None
) -> dict[str, Any]:
    """What an allocation keeps of its game. Give the stand-alone values if they are at hand."""
    fields = {name: getattr(game, name) for name in ("players", "total", "cost", "baseline")}
    if alone is not None:
        return fields | {"_alone": alone}
    if game.cost:  # a result for costs always shows them
        return fields | {"_alone": _costs_alone(game, hurry)}
    return fields | {"_alone": partial(going_alone, game)}


def _costs_alone(game: CooperativeGame, hurry: bool) -> Floats:
    """Found in half of the time that a limit leaves, or in a `hurry`; failing that, NaN."""
    seconds = min((clock.deadline() - clock.now()) / 2, 0.5 if hurry else math.inf)
    try:
        with clock.until(clock.now() + seconds):
            return going_alone(game)
    except TimeoutError:
        return np.full(game.n, np.nan)


def going_alone(game: CooperativeGame) -> Floats:
    """v({i}) for each player."""
    alone = game.values_alone(np.arange(game.n))
    # Taking away a model's baseline can leave rounding error in place of zero.
    return np.where(abs(alone) <= SOLVE_ERROR * abs(game.baseline), 0.0, alone)


def by_name(one: Names, other: Names) -> bool:
    """Whether two lists of players must be matched by name, and not by position.

    "player 1", "player 2"… only stand in for names, so they match any others by position.
    """
    unnamed = any(names == as_names(None, len(names), "player") for names in (one, other))
    return set(one) == set(other) or not unnamed
