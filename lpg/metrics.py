"""The paper's two measures of error."""

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats

__all__ = ["mape", "rmse"]


def mape(exact: ArrayLike, estimate: ArrayLike) -> float:
    """The mean absolute percentage error, over the players whose exact value is not zero."""
    truth, error = _errors(exact, estimate)
    counted = np.abs(truth) > 1e-12 * np.abs(truth).max()
    if not counted.any():
        raise ValueError("MAPE is undefined when every exact value is zero; use rmse")
    return float(100 * np.mean(np.abs(error[counted] / truth[counted])))


def rmse(exact: ArrayLike, estimate: ArrayLike) -> float:
    """The root mean squared error, in the units of the values."""
    return float(np.sqrt(np.mean(_errors(exact, estimate)[1] ** 2)))


def _errors(exact: ArrayLike, estimate: ArrayLike) -> tuple[Floats, Floats]:
    truth, guess = np.asarray(exact, dtype=float), np.asarray(estimate, dtype=float)
    if truth.shape != guess.shape:
        raise ValueError(f"exact has shape {truth.shape} but estimate has shape {guess.shape}")
    return truth, guess - truth
