"""The answers to notebook 8's exercises."""

import lpg
from lpg.constructors import glove_game
from lpg.course.checking import Question
from lpg.course.games import workshops

_OFFER = (300, 130, 120)


def _glove_excess() -> float:
    gloves = glove_game(4, 5)
    return lpg.stability(gloves, _glove_shapley()).excess


def _glove_shapley() -> lpg.Allocation:
    return lpg.shapley(glove_game(4, 5), method="exact", progress=False)


QUESTIONS = {
    "8.1": Question(
        lambda: lpg.stability(workshops(), _OFFER).excess,
        "Find v(S) − u(S) for each of the three players and the three pairs, and take the largest.",
        {
            "The excess is v(S) − u(S), not u(S) − v(S).": (
                lambda: -lpg.stability(workshops(), _OFFER).excess
            ),
            "That is the value of the right coalition. Subtract what it is paid.": (
                lambda: lpg.stability(workshops(), _OFFER).value
            ),
        },
    ),
    "8.2": Question(
        lambda: lpg.nucleolus(workshops()).values,
        "The core fixes the Shop's payoff. Then make the two pairs with the Shop equally content.",
        {
            "That is the Owen allocation: in the core, but not its centre.": (
                lambda: lpg.owen(workshops()).values
            ),
            "That is the Shapley value, which is outside the core.": (
                lambda: lpg.shapley(workshops(), method="exact", progress=False).values
            ),
        },
    ),
    "8.3": Question(
        _glove_excess,
        "Each matched pair earns 1. Compare that with the pair's Shapley payoffs.",
        {
            "That is the excess of one pair. Several pairs can leave together.": (
                lambda: 1 - _glove_shapley().values[[0, -1]].sum()
            )
        },
    ),
}
