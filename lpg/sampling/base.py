"""What the samplers share: a budget, random streams, and the form of their answer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from lpg.arrays import Floats, Ints
from lpg.engine.base import COUNTS, Engine
from lpg.engine.forms.reduced import Reduced
from lpg.errors import TooLarge
from lpg.runs.checkpoint import Phase
from lpg.runs.runner import Runner

MOST_STRATIFIED_PLAYERS = 1000
Z = float(ndtri(0.975))
CENSUS = "the samples sufficed for every coalition"  # the note of an estimate that is exact
POWERS = 4  # Σ1, Σx, Σx² and Σx³ are kept of the marginal contributions x
SET_UP = 3  # solves of N that come before any sample: two for a basis, and one for the total


@dataclass(frozen=True)
class Budget:
    """Sampling stops at whichever of `samples`, `seconds` and `tol` comes first.

    `mean_payoff` is the scaled amount that `tol` is a share of, if not v(N)/n. `cutoff` is a time
    at which the estimator stops if it has an answer. Unlike `seconds`, it shapes no design.
    """

    samples: int | None = None
    seconds: float | None = None
    tol: float | None = None
    mean_payoff: float | None = None
    cutoff: float | None = None

    def until(self, fraction: float) -> float | None:
        """When a given fraction of the time is spent."""
        return self.cutoff if self.seconds is None else self.seconds * fraction


class Estimate(NamedTuple):
    """Payoffs and standard errors in the user's units, and the samples behind them."""

    values: Floats
    stderr: Floats
    samples: int
    exact: bool = False
    note: str = ""
    missed: bool = False  # whether `tol` was asked for and not reached
    alone: Floats | None = None  # v({i}), if the samples include it
    seen: Floats | None = None  # the standard errors with no allowance for rare coalitions


class Sampler(ABC):
    """Draws in phases. The estimate is a function of their sums, so it can be had at any time."""

    game: Reduced
    minimum: int  # samples
    default: int  # samples, when there is no budget

    @property
    def sample_seconds(self) -> float:
        """The predicted time of a sample, on one core."""
        return self.game.solve_seconds

    @abstractmethod
    def draw(self, runner: Runner, budget: Budget, seed: int) -> None:
        """Spend the budget."""

    @abstractmethod
    def estimate(self, phases: list[Phase]) -> Estimate | None:
        """The estimate from the phases so far, or None if they are too few to give one."""


def stream(seed: int, phase: int, index: int) -> np.random.Generator:
    """The random numbers of one chunk."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(phase, index)))


def pack(engine: Engine, sums: Floats) -> Floats:
    """A chunk's result: the engine's counts, then its sums."""
    return np.concatenate([engine.counts, sums.ravel()])


def unpack(phases: list[Phase], *shape: int) -> Floats:
    """The sums of some phases, added together."""
    totals = (phase.total[len(COUNTS) :].reshape(shape) for phase in phases if phase.done)
    return sum(totals, np.zeros(shape))


def engine_counts(phases: list[Phase]) -> dict[str, int]:
    """The engine's work over all phases."""
    totals = sum(
        (phase.total[: len(COUNTS)] for phase in phases if phase.done), np.zeros(len(COUNTS))
    )
    return dict(zip(COUNTS, map(int, totals), strict=True))


def portion(quotas: Ints, chunks: int, index: int, stagger: Ints | int) -> Ints:
    """How much of each quota the chunks before `index` take, when `chunks` share them evenly."""
    whole, part = np.divmod(quotas, chunks)
    return index * whole + (index * part + stagger % chunks) // chunks


def power_sums(x: Floats, groups: Ints, count: int) -> Floats:
    """The (`POWERS`, count) sums of 1, x, x², … in each group."""
    return np.array([np.bincount(groups, x**k, count) for k in range(POWERS)])


def variance_of_mean(count: Floats, x: Floats, y: Floats, xy: Floats) -> Floats:
    """The estimated covariance of two sample means, from Σx, Σy and Σxy; zero for one draw."""
    return (xy - x * y / count) / (count * np.maximum(count - 1, 1))


def widening(freedom: Floats | float, skewness: Floats) -> Floats:
    """The factor that makes ±1.96 standard errors a 95% interval, for few or lopsided draws.

    It is Student's, times the term for the estimate's skewness in his Edgeworth expansion.
    """
    lopsided = (Z**4 + 2 * Z**2 - 3) / 18 * np.minimum(skewness**2, 1)
    return stdtrit(freedom, 0.975) / Z * (1 + lopsided)


def gap_shares(values: Floats, variances: Floats) -> Floats:
    """Each player's part of the gap to v(N)."""
    weights = variances if variances.sum() > 0 else np.abs(values)
    return weights / max(weights.sum(), 1e-300)


def balanced(
    values: Floats, total: float, variances: Floats, with_sum: Floats, unseen: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Budget balancing (section 4): share the gap to v(N) in proportion to the variances.

    `with_sum` holds each estimate's covariance with their sum. Returns new values and variances.
    `unseen` is a further, independent variance, which has no say in the sharing.
    """
    shares, with_sum = gap_shares(values, variances), with_sum + unseen
    after = variances + unseen - 2 * shares * with_sum + shares**2 * with_sum.sum()
    return values - shares * (values.sum() - total), np.maximum(after, 0)


def verdict(missed: bool) -> str:
    """The note of a run that was given `tol`."""
    return f"tol {'was not' if missed else 'was'} reached"


def check_strata(method: str, n: int) -> None:
    """Refuse a game whose n × n strata would not fit."""
    if n > MOST_STRATIFIED_PLAYERS:
        raise TooLarge(
            f'method "{method}" keeps n × n strata, and takes at most '
            f'{MOST_STRATIFIED_PLAYERS:,} players, not {n:,}; use method="estimate"'
        )
