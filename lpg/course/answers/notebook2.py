"""The answers to notebook 2's exercises."""

import numpy as np

import lpg
from lpg.course.checking import Question
from lpg.course.games import workshops
from lpg.sensitivity import Basis

_MILLS = {"first": (10, 1), "second": (8, 3), "third": (5, 2)}
_GROUPS = np.array([5, 4, 3])

QUESTIONS = {
    "2.1": Question(
        lambda: lpg.shapley(workshops(_MILLS), method="exact", progress=False).values,
        "Find the cone that holds all three, and price each endowment at its vertex.",
        {
            "Those prices belong to the middle cone. These players are short of labour.": (
                lambda: workshops().solve().prices @ workshops(_MILLS).B
            )
        },
    ),
    "2.2": Question(
        lambda: np.array(Basis(workshops(), [0, 1]).ranging((4, 6)))[:, 1],
        "The middle cone lies between the columns (2, 1) and (1, 3). Scale each to 4 planks.",
        {"Those are hours for each plank, and the Shop has 4 planks.": lambda: [1 / 2, 3]},
    ),
    "2.3": Question(
        lambda: (2**_GROUPS - 1).sum(),
        "Count the non-empty coalitions inside each cone.",
        {
            "Leave out the empty coalition, once for each cone.": lambda: (2**_GROUPS).sum(),
            "Leave out the empty coalition.": lambda: (2**_GROUPS - 1).sum() + 1,
            "A product counts coalitions that mix the cones.": lambda: (2**_GROUPS - 1).prod(),
        },
    ),
}
