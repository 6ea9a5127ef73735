"""The answers to notebook 1's exercises."""

import lpg
from lpg.arrays import Floats
from lpg.course.checking import Question
from lpg.course.games import workshops

_PAIR = {"Mill": (14, 2), "Studio": (2, 17)}
_HALVES = {"Mill 1": (7, 1), "Mill 2": (7, 1), "Studio": (2, 17), "Shop": (4, 6)}


def _shapley(game: lpg.Game) -> Floats:
    return lpg.shapley(game, method="exact", progress=False).values


QUESTIONS = {
    "1.1": Question(
        lambda: workshops({"newcomer": (10, 4)}).total,
        "Price the endowment at each of the three vertices. The dual is a minimum.",
        {
            "Those are the grand coalition's prices. Another vertex is cheaper for the newcomer.": (
                lambda: workshops().solve().prices @ (10, 4)
            ),
            "That is the dearest vertex, and the dual asks for the cheapest.": (
                lambda: workshops().solve(["Studio"]).prices @ (10, 4)
            ),
        },
    ),
    "1.2": Question(
        lambda: _shapley(workshops(_PAIR)),
        "There are two orders of arrival. Average what each player adds in them.",
        {
            "That is an equal split, but the two are not worth the same alone.": (
                lambda: [workshops(_PAIR).total / 2] * 2
            ),
            "Give the Mill's payoff first.": lambda: _shapley(workshops(_PAIR))[::-1],
            "That is the Owen allocation.": lambda: lpg.owen(workshops(_PAIR)).values,
        },
    ),
    "1.3": Question(
        lambda: _shapley(workshops(_HALVES))[:2].sum(),
        "Build a game of four players, and add up the Shapley values of the two halves.",
        {
            "That is one half's payoff. Add the other's.": lambda: _shapley(workshops(_HALVES))[0],
            "That is what the whole Mill got. Four players arrive in other orders than three.": (
                lambda: _shapley(workshops())[0]
            ),
        },
    ),
}
