"""The answers to notebook 5's exercises."""

import numpy as np

from lpg.course.checking import Question


def _with_zeros() -> np.ndarray:
    """X over the 20 equally likely places of a player: 5 outside the coalition and 15 in it."""
    return np.repeat([10.0, 0.0], [5, 15])


QUESTIONS = {
    "5.1": Question(
        lambda: sum(40 - s for s in range(40)),
        "A coalition of size s spends one sample on each of its 40 − s outsiders.",
        {
            "That counts coalitions. A sample is one outsider's marginal.": lambda: 40,
            "The empty coalition is a stratum too, with 40 outsiders.": lambda: sum(range(40)),
            "Members cost nothing: their zeros need no LP.": lambda: 40 * 40,
        },
        tolerance=0,
    ),
    "5.2": Question(
        lambda: 9000 * (4 / 0.5) ** 2,
        "The error falls as one over the square root of the samples.",
        {
            "Eight times the samples would divide the error by √8, not by 8.": (
                lambda: 9000 * 4 / 0.5
            )
        },
    ),
    "5.3": Question(
        lambda: _with_zeros().std(),
        "X is 10 with the chance that the player is outside S, and otherwise 0.",
        {
            "That is the spread without the zeros. Equation (10) counts them.": lambda: 0,
            "That is the variance. Take its square root.": lambda: _with_zeros().var(),
            "That is the mean of X.": lambda: _with_zeros().mean(),
        },
    ),
}
