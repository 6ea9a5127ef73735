"""The answers to notebook 10's exercises."""

from functools import cache

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

import lpg
from lpg.arrays import Floats
from lpg.coalitions import all_coalitions
from lpg.course.checking import Question
from lpg.course.community import community, community_model


def _shares(game: lpg.ModelGame) -> Floats:
    return lpg.shapley(game, method="exact", progress=False).values


def _one_hour() -> lpg.ModelGame:
    """The Laundry needs 4 kWh, and the Barn has 3 to spare."""
    z, buy, sell = cp.Parameter(2), cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    rules = [buy - sell == z @ np.array([4, -3])]
    return lpg.ModelGame(cp.Problem(cp.Minimize(0.30 * buy - 0.06 * sell), rules), z)


def _cabins() -> lpg.ModelGame:
    z, lines = cp.Parameter(3), cp.Variable(integer=True)
    rules = [z @ np.array([3, 4, 5]) <= 10 * lines]
    return lpg.ModelGame(cp.Problem(cp.Minimize(6 * lines), rules), z)


def _most_collected() -> float:
    """The most that the cabins can be charged in all, with no coalition paying more than alone."""
    game, Z = _cabins(), all_coalitions(3)[1:]
    return -linprog(-np.ones(3), A_ub=1.0 * Z, b_ub=game.values(Z), bounds=(None, None)).fun


@cache
def _neighbours(*slowed: str) -> lpg.ModelGame:
    """The five households, with the named flows limited to a tenth of the capacity an hour."""
    day = community()
    problem, z = community_model(day)
    limits = [problem.var_dict[flow] <= z @ day.battery / 10 for flow in slowed]
    return lpg.ModelGame(cp.Problem(problem.objective, problem.constraints + limits), z, day.names)


def _villa(*slowed: str) -> float:
    game = _neighbours(*slowed)
    return _shares(game)[game.players.index("Villa")]


QUESTIONS = {
    "10.1": Question(
        lambda: _shares(_one_hour()),
        "Find each one's cost alone, and the joint cost. Two players share the saving equally.",
        {
            "Those are the costs alone. Take half of the saving from each.": (
                lambda: _one_hour().values(np.eye(2, dtype=bool))
            ),
            "That is the split by shadow prices, which gives the Barn all of the saving.": (
                lambda: lpg.owen(_one_hour()).values
            ),
            "Mind the signs: a share is a cost, so a member who is paid has a negative one.": (
                lambda: np.abs(_shares(_one_hour()))
            ),
        },
    ),
    "10.2": Question(
        lambda: _cabins().total - _most_collected(),
        "Add up the inequalities of the three pairs. How much can the cabins be charged in all?",
        {
            "That is ε, which one pair is overcharged. The subsidy is shared among all three.": (
                lambda: lpg.least_core(_cabins()).epsilon
            ),
            "That is what the cabins pay. The council pays the rest.": _most_collected,
        },
    ),
    "10.3": Question(
        lambda: _villa("charge", "discharge"),
        "Add two rules with z @ day.battery / 10 on the right, and make a new ModelGame.",
        {
            "That is the old share. A game keeps the model that it was made from.": _villa,
            "Limit the discharging too.": lambda: _villa("charge"),
            "Limit the charging too.": lambda: _villa("discharge"),
        },
    ),
}
