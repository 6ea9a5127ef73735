"""The answers to notebook 4's exercises."""

import numpy as np

from lpg.course.checking import Question
from lpg.course.games import workshops
from lpg.sensitivity import Basis


def _both() -> Basis:
    """The basis of tables and chairs."""
    return Basis(workshops(), [0, 1])


QUESTIONS = {
    "4.1": Question(
        lambda: _both().amounts((18, 8)),
        "Solve the two equations that use up all 18 planks and all 8 hours.",
        {
            "That is their optimal plan. The old basis gives another, which is not feasible.": (
                lambda: workshops().solve(["Mill", "Shop"]).plan
            ),
            "Keep the signs: a negative amount is how the test fails.": (
                lambda: np.abs(_both().amounts((18, 8)))
            ),
        },
    ),
    "4.2": Question(
        lambda: np.array(_both().ranging((16, 19)))[:, 1],
        "Write the numbers of tables and chairs in terms of the hours. When does each reach zero?",
        {
            "That is the grand coalition's range. This pair has less wood.": (
                lambda: np.array(_both().ranging((20, 25)))[:, 1]
            ),
            "Those are the changes. Add the 19 hours that they own.": (
                lambda: np.array(_both().ranging((16, 19)))[:, 1] - 19
            ),
        },
    ),
    "4.3": Question(
        lambda: workshops({"all": (40, 15)}).total,
        "Apply the basis test to (40, 15), and pivot if it fails.",
        {
            "That is the closed form, but does the basis hold when both resources change?": (
                lambda: _both().prices @ (40, 15)
            )
        },
    ),
}
