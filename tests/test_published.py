"""Answers that other people have published."""

import json
from pathlib import Path

import numpy as np
import oracles
import pytest

import lpg
from lpg.constructors import assignment_game, glove_game

CASES = Path(__file__).parents[2] / "shared" / "cases"
FILES = sorted([*CASES.glob("lpg_*.json"), *CASES.glob("tu_*.json")])


def near(expected, tolerance=1e-7):
    return pytest.approx(np.array(expected, dtype=float), abs=tolerance, rel=0)


def test_production_game_of_the_r_package_coopproductgame():
    game = lpg.Game([[4, 5], [6, 2]], [[4, 6, 60], [33, 39, 0]], [68, 52])
    assert game.values(oracles.coalitions(3)) == near([0, 68, 102, 170, 0, 710, 762, 992])
    assert lpg.shapley(game).values == near([229, 272, 491])
    assert lpg.owen(game).values == near([230, 282, 480])
    assert lpg.nucleolus(game).values == near([149, 192, 651])


def test_assignment_game_of_curiel_as_in_mattugames():
    game = assignment_game([[0, 50], [50, 0], [20, 30]])
    assert lpg.shapley(game).values == near([16, 19.3333, 7.6667, 27.6667, 29.3333], 5e-5)
    assert lpg.nucleolus(game).values == near([10, 15, 0, 35, 40])


def test_glove_game_and_banzhaf_value_of_the_r_package_coopgame():
    assert lpg.shapley(glove_game(4, 1)).values == near([0.05, 0.05, 0.05, 0.05, 0.8])
    assert lpg.banzhaf(lpg.TableGame([0, 0, 0, 1, 0, 2, 1, 3])).values == near([1.25, 0.75, 1.25])


def test_nucleoli_that_guajardo_and_jornsten_corrected():
    """As quoted in the tests of AndreyChurkin/ForecastVal-E. The second is a cost game."""
    lemaire = lpg.TableGame([0, 46125, 17437.5, 69187.5, 5812.5, 53812.5, 30750, 90000])
    assert lpg.nucleolus(lemaire).values == near([52687.5, 24468.75, 12843.75])
    hasan = lpg.TableGame(-np.array([0, 8, 1, 8, 10, 10, 10, 10, 11, 19, 12, 19, 12, 20, 13, 20]))
    assert -lpg.nucleolus(hasan).values == near([7.5, 0.5, 1.5, 10.5])


def test_nucleolus_is_an_imputation_in_the_example_of_peleg_and_sudholter():
    """As quoted by matsu7874/coopgame. The prenucleolus would be (3, 3, −4)."""
    assert lpg.nucleolus(lpg.TableGame([0, 0, 0, 10, 0, 0, 0, 2])).values == near([1, 1, 0])


def normalised(values):
    return values / values.sum()


ANSWERS = {
    "values": lambda game: game.values(oracles.coalitions(game.n)),
    "grand_value": lambda game: game.total,
    "plan": lambda game: game.solve().plan,
    "dual_prices": lambda game: lpg.owen(game).prices,
    "shapley": lambda game: lpg.shapley(game).values,
    "banzhaf": lambda game: lpg.banzhaf(game).values,
    "banzhaf_normalized": lambda game: normalised(lpg.banzhaf(game).values),
    "owen": lambda game: lpg.owen(game).values,
    "nucleolus": lambda game: lpg.nucleolus(game).values,
    "kernel_point": lambda game: lpg.nucleolus(game).values,
}


@pytest.mark.skipif(not FILES, reason="needs the published games in ../shared/cases")
@pytest.mark.parametrize("path", FILES or [None], ids=lambda path: path and path.stem)
def test_every_published_case(path):
    case = json.loads(path.read_text(encoding="utf-8"))
    published, sign = case["published"], -1 if case.get("kind") == "cost" else 1
    if "A" in case:
        game = lpg.Game(case["A"], case["B"], case["c"])
    else:
        game = lpg.TableGame(sign * np.array(case["values"]))
    assert published.keys() & ANSWERS.keys()
    assert published.keys() - ANSWERS.keys() <= {"tau", "gately", "prenucleolus", "not_nucleolus"}
    for key in published.keys() & ANSWERS.keys():
        assert sign * ANSWERS[key](game) == near(published[key], case["tolerance"][key]), key

    # A prenucleolus is in the least core, and is the nucleolus if it is an imputation.
    if "prenucleolus" in published:
        u, tolerance = np.array(published["prenucleolus"]), case["tolerance"]["prenucleolus"]
        worst = lpg.stability(game, u).excess
        assert lpg.least_core(game).epsilon == near(worst, game.n * tolerance)
        if (u >= game.values(np.eye(game.n))).all():
            assert lpg.nucleolus(game).values == near(u, tolerance)
    for u in published.get("not_nucleolus", []):
        assert lpg.nucleolus(game).epsilon == near(lpg.stability(game, u).excess)
        assert lpg.nucleolus(game).values != near(u, 1e-3)
