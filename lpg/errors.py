"""The errors that callers may want to tell apart."""

from typing import Any


class InvalidGame(ValueError):
    """The data do not describe a game, or a name does not belong to it."""


class TooLarge(ValueError):
    """The game is beyond the reach of the method that was asked for.

    Attributes
    ----------
    best : Allocation or None
        From `least_core` and `nucleolus`, the best split that they had found, if there was any.
    """

    best: Any = None


class NoValue(InvalidGame):
    """Some coalition has no value, so no concept has an answer."""


class NoOptimum(NoValue):
    """Some coalition's model is infeasible or unbounded."""


class NoPlan(NoOptimum):
    """Some coalition has no feasible plan, as against an unbounded one."""
