"""A game as the engines see it: scaled, and with profits, so that more is always better."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Protocol, TypeVar

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine import base, clock
from lpg.engine.base import TOTAL
from lpg.engine.solvers.model import Model
from lpg.engine.solvers.program import Program

EPSILON = 2.0**-52  # the relative spacing of floating-point numbers
SOLVE_ERROR = 16 * EPSILON  # of an optimum, relative to the terms that add up to it
SURPRISE = 2  # how many times its predicted time a solve must take, for the plans to change
FEWEST_CHUNKS = 32  # for all the coalitions of a slow game, so that workers can share them


class Remembering(Protocol):
    """What the engines need of a slow game's store, which is `lpg.oracles.store.Store`."""

    @property
    def has_cuts(self) -> bool: ...

    @property
    def opaque(self) -> bool: ...

    def engine(self, form: "Form") -> base.Engine: ...

    def measured_seconds(self) -> float: ...

    def unknown_share(self, coalitions: float) -> float: ...


@dataclass(frozen=True, eq=False)
class Form:
    """An engine values a coalition from the sum of its members' columns of `B`.

    In a production game that sum is b(S). In any other it is the membership vector, in which
    identical players share one place.

    Attributes
    ----------
    unit : float
        What a scaled value of 1 is worth. It is negative in a cost game.
    lp : Program or None
        The LP behind every value, if the engines solve one. Only then is there a back end.
    backend : str or None
        The solver for that LP. None leaves it to the size of the LP.
    store : Store or None
        Only a slow game has one. It gives every value, and there is no `lp`.
    homogeneous : bool
        Whether this is Owen's form, in which a coalition's prices times its sum give its value.
    """

    lp: Program | None
    B: Floats
    unit: float
    backend: str | None
    store: Remembering | None = field(default=None, kw_only=True)

    homogeneous: ClassVar[bool] = False
    has_joint: ClassVar[bool] = True

    def engine(self, solver: base.Engine | None) -> base.Engine:
        """The game's engine, given a solver of `lp`."""
        raise NotImplementedError

    def joint(self, B: Floats, counts: Ints) -> tuple[Model, float]:
        """A program that can choose a coalition together with its plan, if it `has_joint`.

        Its z counts the members who bring each column of B, up to `counts`. A value is its optimum
        less the second number.
        """
        raise NotImplementedError

    def as_in_format_2(self) -> "Form":
        """The form in the units and chunks that checkpoints of versions 1 and 2 count in."""
        return self

    @property
    def solve_seconds(self) -> float:
        """The predicted time of a value, where there is no LP to run a pilot on."""
        raise NotImplementedError

    def planned_seconds(self) -> float:
        """`solve_seconds`, unless a slow game's solves have proved to take far longer."""
        measured = self.store.measured_seconds() if self.store else 0.0
        return measured if measured > SURPRISE * self.solve_seconds else self.solve_seconds

    @property
    def has_cuts(self) -> bool:
        """Whether the engine gives prices, which bound the value of every other coalition."""
        return self.store.has_cuts if self.store else self.lp is not None

    @property
    def opaque(self) -> bool:
        """Whether the values come from a user's own code, which may be far slower than assumed."""
        return self.store is not None and self.store.opaque

    @property
    def superadditive(self) -> bool:
        """Whether two separate coalitions are known never to lose by joining."""
        return self.homogeneous

    @property
    def marginal_bounds(self) -> tuple[Floats, Floats]:
        """For each column of B, the least and the most that it is known to add to a coalition."""
        unknown = np.full(self.B.shape[1], np.inf)
        return -unknown, unknown

    @property
    def rounding(self) -> float:
        """A bound on the floating-point error of one coalition's value, in scaled units."""
        return SOLVE_ERROR * 2 * TOTAL

    @property
    def relaxation(self) -> "Form | None":
        """The same game without its integers, if it has any: same `B` and `unit`, with prices."""
        return None

    @property
    def decisions(self) -> int:
        """How many integers of its plan an engine can give beside a value."""
        return 0

    def given(self, decisions: Floats) -> "Form":
        """The game with its integers decided. Its engine takes one more entry for each decision.

        That entry is 1 for the row of `decisions` that is taken, and 0 for the others.
        """
        raise NotImplementedError

    @property
    def stakes(self) -> Floats | None:
        """For each column of B, roughly how much its marginal contributions vary, if known."""
        return None

    @property
    def blocks(self) -> tuple[Ints, Ints]:
        """The independent block of each row and each column, where the game has such things."""
        return np.zeros(1, np.int64), np.zeros(1, np.int64)

    @property
    def chunk_solves(self) -> int:
        """How many solves make a chunk: a few milliseconds of work, if they are quick.

        Checkpoints and seeded samples count in chunks, so a change needs a new format version.
        """
        return max(16, 2**22 // (self.lp.r * self.lp.p + 200)) if self.lp else 4


F = TypeVar("F", bound=Form)


@dataclass(frozen=True, eq=False)
class Direct(Form):
    """A game with a formula or a table. `evaluate` maps (m, n) booleans to the user's values."""

    evaluate: Callable[..., Floats]
    nanoseconds: int  # of one value
    plans_add: bool = False  # whether two coalitions' plans make one for their union
    gross: float = 0.0  # the scaled size of a baseline that was taken off every value
    error: float = 0.0  # of the solver behind a value, in scaled units
    long_chunks: bool = False  # whether a slow game's chunks are those of a quick one

    has_joint: ClassVar[bool] = False

    @property
    def superadditive(self) -> bool:
        return self.plans_add

    @property
    def rounding(self) -> float:
        return EPSILON * (TOTAL + self.gross) + self.error

    def engine(self, solver: base.Engine | None) -> base.Engine:
        return _Evaluating(self)

    @property
    def solve_seconds(self) -> float:
        return 1e-9 * self.nanoseconds

    @property
    def chunk_solves(self) -> int:
        solves = max(16, 2**22 // self.nanoseconds)
        if self.store is None or self.long_chunks:
            return solves
        return min(solves, max(2, 2 ** len(self.B) // FEWEST_CHUNKS))

    def as_in_format_2(self) -> "Direct":
        return replace(self, long_chunks=True)


def direct(n: int, evaluate: Callable[..., Floats], nanoseconds: int, size: float) -> Direct:
    """The form of a game whose values reach about `size`, which is negative for costs."""
    unit = np.copysign(2.0 ** np.frexp(abs(size) / TOTAL)[1], size)
    return Direct(None, np.eye(n), float(unit), None, evaluate, nanoseconds)


class _Evaluating(base.Engine):
    def __init__(self, form: Direct) -> None:
        self.form, self.counts = form, np.zeros(len(base.COUNTS), np.int64)

    @property
    def seconds(self) -> float:
        return float(self.counts[base.SOLVES] * self.form.solve_seconds)

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        Z, values, step = rows > 0.5 - start, np.empty(len(rows)), 4 * self.form.chunk_solves
        for first in range(0, len(Z), step):
            clock.check()
            values[first : first + step] = self.form.evaluate(Z[first : first + step])
        self.counts[base.SOLVES] += len(Z)
        prices[:] = 0
        return values / self.form.unit
