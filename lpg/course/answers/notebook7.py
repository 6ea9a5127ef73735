"""The answers to notebook 7's exercises."""

from math import prod

from lpg.constructors import glove_game
from lpg.core.owen import owen
from lpg.course.checking import Question
from lpg.course.games import workshops

_COUNTS = (10, 20, 30, 40)


def _bounds() -> list[float]:
    """The Studio's endowment at the prices after and before it joins the Mill."""
    game = workshops()
    return [
        float(game.solve(coalition).prices @ game.endowment(["Studio"]))
        for coalition in (["Mill", "Studio"], ["Mill"])
    ]


QUESTIONS = {
    "7.1": Question(
        lambda: prod(count + 1 for count in _COUNTS),
        "A coalition is described by how many players of each type it has.",
        {"A coalition may also have no player of a type.": lambda: prod(_COUNTS)},
        tolerance=0,
    ),
    "7.2": Question(
        _bounds,
        "Price the Studio's (2, 17) at the Mill's shadow prices, and at those of the two together.",
        {"Give the lower bound first. It uses the prices after joining.": lambda: _bounds()[::-1]},
    ),
    "7.3": Question(
        lambda: owen(glove_game(2, 3)).values[[0, -1]],
        "Find the grand coalition's shadow prices. Which glove is left over?",
        {
            "The scarce glove is the left one.": lambda: owen(glove_game(3, 2)).values[[0, -1]],
            "That is the split with equal numbers.": lambda: owen(glove_game(1, 1)).values,
        },
    ),
}
