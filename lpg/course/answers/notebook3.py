"""The answers to notebook 3's exercises."""

import numpy as np

from lpg.arrays import Floats
from lpg.course.checking import Question
from lpg.examples import example1
from lpg.sensitivity import Basis


def _middle() -> Basis:
    """The basis of the middle vertex: products 1 and 2."""
    return Basis(example1(), [0, 1])


def _mix(e: int, f: int) -> Floats:
    return example1(1, 1).B @ (e, f)


def _fewest(f: int) -> int:
    return min(e for e in range(13) if _middle().holds(_mix(e, f)))


def _costs(b: Floats) -> Floats:
    """What b costs at each of the three vertices."""
    return np.array([Basis(example1(), pair).prices @ b for pair in ([1, 3], [0, 1], [0, 4])])


QUESTIONS = {
    "3.1": Question(
        lambda: example1(6, 1).total,
        "Add up the endowments, price the sum at the exact vertices, and take the least.",
        {
            "That is the sum of their values alone. Pool the resources first.": (
                lambda: example1(6, 0).total + example1(0, 1).total
            ),
            "That vertex is feasible, but another is cheaper.": lambda: _costs(_mix(6, 1))[2],
        },
    ),
    "3.2": Question(
        lambda: _fewest(2),
        "The middle cone's steep side is the column (5, 13). When is b(S) on or below that ray?",
        {
            "Round up: that many leave b(S) just outside the cone.": lambda: _fewest(2) - 1,
            "That is the answer for one F player.": lambda: _fewest(1),
        },
    ),
    "3.3": Question(
        lambda: _costs(example1().A[:, 2]).min(),
        "Raise the line 11 y₁ + 23 y₂ = c₃ until it first touches Y.",
        {
            "By then the line has cut off another vertex. Which does it reach first?": (
                lambda: _costs(example1().A[:, 2])[2]
            )
        },
    ),
}
