"""The answers to notebook 6's exercises."""

from math import comb

import numpy as np

from lpg.course.checking import Question
from lpg.metrics import mape, rmse

_EXACT, _ESTIMATE = (100, 1), (101, 2)
_VALUES, _STDERR, _TOTAL = np.array([50, 30, 26]), np.array([1, 1, 2]), 100


def _balanced(weights: np.ndarray, sign: int = 1) -> np.ndarray:
    return _VALUES - sign * weights / weights.sum() * (_VALUES.sum() - _TOTAL)


def _empty(n: int, m: int = 10_000) -> int:
    return sum(round(m * comb(n, s) / (2**n - 1)) == 0 for s in range(n))


QUESTIONS = {
    "6.1": Question(
        lambda: (mape(_EXACT, _ESTIMATE), rmse(_EXACT, _ESTIMATE)),
        "Both errors are 1. As percentages of the exact values, they are 1 and 100.",
        {
            "Divide each error by the exact value, not by the estimate.": (
                lambda: (mape(_ESTIMATE, _EXACT), rmse(_EXACT, _ESTIMATE))
            ),
            "Give the MAPE in per cent.": (
                lambda: (mape(_EXACT, _ESTIMATE) / 100, rmse(_EXACT, _ESTIMATE))
            ),
        },
    ),
    "6.2": Question(
        lambda: _balanced(_STDERR**2),
        "The estimates are 6 too high in all. Share that out in proportion to the variances.",
        {
            "Use the variances, which are the squares of the standard errors.": (
                lambda: _balanced(_STDERR)
            ),
            "The least certain estimate should move most.": lambda: _balanced(np.ones(3)),
            "The sum is too high, so subtract.": lambda: _balanced(_STDERR**2, -1),
        },
    ),
    "6.3": Question(
        lambda: _empty(90),
        "Size s gets round(m · C(n, s) / (2ⁿ − 1)) draws. Count the zeros for s = 0 … 89.",
        {"Those are the sizes that get some.": lambda: 90 - _empty(90)},
        tolerance=0,
    ),
}
