"""The paper's two measures of error."""

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats, in_order, labels_of
from lpg.result import Allocation, by_name

__all__ = ["mape", "rmse"]

Payoffs = ArrayLike | Allocation


def mape(exact: Payoffs, estimate: Payoffs) -> float:
    """The mean absolute percentage error, over the players whose exact value is not zero."""
    truth, error = _errors(exact, estimate)
    counted = np.abs(truth) > 1e-12 * np.abs(truth).max()
    if not counted.any():
        raise ValueError("MAPE is undefined when every exact value is zero; use rmse")
    return float(100 * np.mean(np.abs(error[counted] / truth[counted])))


def rmse(exact: Payoffs, estimate: Payoffs) -> float:
    """The root mean squared error, in the units of the values."""
    return float(np.sqrt(np.mean(_errors(exact, estimate)[1] ** 2)))


def _errors(exact: Payoffs, estimate: Payoffs) -> tuple[Floats, Floats]:
    truth, guess = (
        np.asarray(given.values if isinstance(given, Allocation) else given, dtype=float)
        for given in (exact, estimate)
    )
    if truth.shape != guess.shape:
        raise ValueError(f"exact has shape {truth.shape} but estimate has shape {guess.shape}")
    if truth.size == 0 or not np.isfinite([truth, guess]).all():
        raise ValueError("exact and estimate must be finite, and not empty")
    names, labels = (
        given.players if isinstance(given, Allocation) else labels_of(given, 0)
        for given in (exact, estimate)
    )
    if names and labels and truth.ndim == 1 and by_name(names, labels):
        guess = in_order(guess, 0, labels, names, "the estimate")
    return truth, guess - truth
