"""The answers to notebook 9's exercises."""

from functools import cache

import lpg
from lpg import paths
from lpg.course.checking import Question


@cache
def _example(name: str) -> lpg.Game:
    return lpg.read_game(paths.shipped() / "data" / name)


def _share(game: lpg.Game, player: str) -> float:
    return lpg.shapley(game, method="exact", progress=False).values[game.players.index(player)]


def _alone(player: str) -> float:
    return _example("two-crops.csv").value([player])


def _with_neighbour() -> lpg.Game:
    crops = _example("two-crops.csv")
    B = [[*crops.B[0], 0], [*crops.B[1], 200]]
    return lpg.Game(crops.A, B, crops.c, [*crops.players, "Neighbour"])


def _estate_in(parts: int) -> float:
    """What the Estate gets in all if it joins as several equal members."""
    farm = _example("farm.csv")
    i = farm.players.index("Estate")
    B = farm.B[:, [*range(farm.n), *[i] * (parts - 1)]]
    B[:, [i, *range(farm.n, B.shape[1])]] /= parts
    return parts * lpg.shapley(lpg.Game(farm.A, B, farm.c), "exact", progress=False).values[i]


QUESTIONS = {
    "9.1": Question(
        lambda: _share(_example("two-crops.csv"), "North farm") - _alone("North farm"),
        "The gain is the North farm's Shapley value minus its value as a coalition of one.",
        {
            "That is the share. Subtract what the farm would earn alone.": (
                lambda: _share(_example("two-crops.csv"), "North farm")
            ),
            "That is what the farm would earn alone. Take it from the share.": (
                lambda: _alone("North farm")
            ),
        },
    ),
    "9.2": Question(
        lambda: _share(_with_neighbour(), "Neighbour"),
        "Add the row player,Neighbour,,,0,200 to a copy of the file, and read the copy.",
        {
            "That is the Neighbour's marginal contribution when it comes last, not the average.": (
                lambda: _with_neighbour().total - _example("two-crops.csv").total
            ),
            "That is the Owen allocation, not the Shapley value.": (
                lambda: lpg.owen(_with_neighbour()).values[-1]
            ),
        },
    ),
    "9.3": Question(
        lambda: _estate_in(3) - _estate_in(1),
        "Replace the Estate's column of B by three columns, each a third of it.",
        {
            "That is what the three parts get. Subtract the Estate's share.": lambda: _estate_in(3),
            "Mind the sign: take the old share from the new.": (
                lambda: _estate_in(1) - _estate_in(3)
            ),
        },
    ),
}
