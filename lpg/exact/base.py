"""What every exact algorithm provides."""

from collections.abc import Callable
from dataclasses import dataclass

from lpg.arrays import Floats
from lpg.runs.runner import Summing

MOST_BITS = 1000  # a higher power of two comes too near overflow


@dataclass(frozen=True)
class Algorithm:
    """An algorithm that is ready to run on a game.

    `seconds` is its predicted time on one core. It comes from counting work, not from a clock, so
    the same game always gets the same algorithm. `run` returns the payoffs in the user's units,
    and can be pickled, so that a worker may run a small one whole. Where it answers a call for an
    estimate, it reports its coalitions as `samples`.
    """

    method: str
    seconds: float
    reason: str
    run: Callable[[Summing], Floats]
    most_threads: int | None = None
    samples: int | None = None


def power_of_two(exponent: float) -> float:
    """2^exponent, held below overflow, for predictions."""
    return 2.0 ** min(exponent, MOST_BITS)
