"""What an oracle is asked, and what it answers."""

import math
from abc import ABC, abstractmethod
from itertools import compress
from typing import NamedTuple

import numpy as np

from lpg.arrays import Bools, Floats, Ints, Names, listed
from lpg.engine.forms.model_form import NEEDS_PLAN
from lpg.errors import NoPlan

NONE = np.zeros(0)


class Answer(NamedTuple):
    """What is known of one coalition, in the user's own units.

    Attributes
    ----------
    value : float
        v(S), or NaN if the coalition has no feasible plan.
    slopes : (n,) array, or empty
        By player, those of a *cut*: a linear bound on v that is tight at S.
    decisions : array, or empty
        The integers of the plan.
    parts : dict or None
        The items that the value is the sum of, before any baseline is taken off.
    gap : float
        How much better than `value` the optimum may be. It is zero if the value is proved.
    work : float
        The time that a solver's own counts predict, if they do not depend on earlier solves.
    seconds : float
        The time that it really took. The store fills this in.
    """

    value: float
    slopes: Floats = NONE
    decisions: Floats = NONE
    parts: dict[str, float] | None = None
    gap: float = 0.0
    work: float = 0.0
    seconds: float = 0.0

    @property
    def feasible(self) -> bool:
        """Whether the coalition has a plan. If not, nothing but `seconds` is known."""
        return not math.isnan(self.value)


class Oracle(ABC):
    """Solves one coalition. The answer must not depend on what was asked before.

    Attributes
    ----------
    has_cuts : bool
        Whether its answers have slopes.
    opaque : bool
        Whether it runs a user's own code. Nothing is then known of what it computes, of how long
        that takes, or of whether two threads may run it at once.
    baseline : float
        What such code's values had taken off them.
    """

    players: Names
    has_cuts = False
    opaque = False
    baseline = 0.0

    @abstractmethod
    def solve(self, members: Bools) -> Answer:
        """The answer for an (n,) membership vector, which may be empty. May raise NoPlan."""

    def no_plan(self, members: Bools) -> NoPlan:
        """The error for a coalition that is already known to have no plan."""
        who = listed(list(compress(self.players, members)), most=30)
        return NoPlan(f"the model is infeasible for the coalition of {who}; {NEEDS_PLAN}")

    @property
    def twins(self) -> Ints:
        """For each player, the first who is interchangeable with them, or -1 for a dummy."""
        return np.arange(len(self.players))


def key_of(members: Bools) -> bytes:
    """What a coalition is kept under: one bit a player."""
    return np.packbits(members).tobytes()


def members_of(key: bytes, n: int) -> Bools:
    """The (n,) membership vector of a key."""
    return np.unpackbits(np.frombuffer(key, np.uint8), count=n) > 0
