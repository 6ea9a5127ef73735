"""`Game`, its cvxpy model, the examples and the measures of error."""

import pickle
import subprocess
import sys

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given, settings

import lpg
from lpg import examples
from lpg.metrics import mape, rmse

A, B, C = [[1, 2], [3, 1]], [[1, 0, 2], [0, 4, 1]], [3, 2]
NAMES = {"players": ["Ann", "Bo", "Cy"], "resources": ["oak", "hours"], "products": ["bed", "box"]}


@settings(max_examples=80)
@given(oracles.cases(n=4, r=7, p=7))
def test_solve_gives_an_optimal_plan_prices_and_basis(case):
    game, model, tolerance = case.game, case.game.owen_form, case.tolerance()
    for z in oracles.coalitions(game.n)[[0, 1, -2, -1]]:
        solution, b = game.solve(z), game.endowment(z)
        value = pytest.approx(case.values([z])[0], rel=0, abs=tolerance)
        assert solution.value == value
        assert game.c @ solution.plan == value and solution.prices @ b == value

        # In scaled units, where one tolerance suits every row and column.
        x, y = solution.plan / model.product_units, solution.prices / model.price_units
        b, basis = b / model.resource_units, list(solution.basis)
        assert (x >= 0).all() and (model.A @ x <= b + 1e-7).all()
        assert (y >= 0).all() and (y @ model.A >= model.c - 1e-7).all()
        amounts = np.zeros(game.p + game.r)
        amounts[basis] = np.linalg.solve(model.lp.columns[:, basis], b)
        assert amounts == pytest.approx(np.append(x, b - model.A @ x), rel=1e-7, abs=1e-6)
        assert y @ model.lp.columns[:, basis] == pytest.approx(model.lp.costs[basis], abs=1e-7)


def test_example_1_by_hand():
    solution = examples.example1().solve()
    assert solution.value == pytest.approx(662.4)
    assert solution.plan == pytest.approx([1104 / 5, 0, 0])
    assert solution.prices == pytest.approx([3 / 5, 0])
    assert solution.basis == (0, 4)


def test_a_coalition_by_indices_names_or_booleans():
    game = lpg.Game(A, B, C, **NAMES)
    expected = pytest.approx(oracles.optima(A, C, [[3, 1]])[0])
    for coalition in ([0, 2], ["Cy", "Ann"], [0, "Cy"], {0, 2}, np.array([0, 2]), range(0, 3, 2)):
        assert game.value(coalition) == expected
    assert (
        game.value([True, False, True]) == expected and game.solve(["Ann", "Cy"]).value == expected
    )
    assert game.values([[1, 0, 1]])[0] == expected
    assert game.value([]) == game.solve([]).value == 0
    assert game.values(np.zeros((0, 3), bool)).shape == (0,)


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"B": np.transpose(B)}, "is B transposed"),
        ({"A": np.ones((4, 2)), "c": np.ones(4)}, "is A transposed"),
        ({"B": np.ones((5, 3))}, "A has 2 rows and B has 5"),
        ({"c": [1, 2, 3]}, "2 product columns but c has 3"),
        ({"A": [1, 2]}, "A .* must be a matrix"),
        ({"c": [[3, 2]]}, "c .* must be a vector"),
        ({"B": np.ones((2, 0))}, "B .* is empty"),
        ({"A": [[1, 2], [3]]}, "A .* rectangular"),
        ({"A": [[1, "two"], [3, 1]]}, "A .* numbers"),
        ({"c": [1j, 2]}, "complex"),
        ({"A": [[1, np.nan], [3, 1]]}, "'box' has NaN for 'oak'"),
        ({"B": [[1, 0, 2], [0, None, 1]]}, "'Bo' has NaN for 'hours'"),
        ({"B": [[1, 0, np.inf], [0, 4, 1]]}, "'Cy' has inf for 'oak'"),
        ({"c": [np.nan, 2]}, "'bed' has NaN"),
        ({"B": [[1, 0, 2], [0, -4, 1]]}, "negative: 'Bo' has -4 for 'hours'"),
        ({"A": [[1, 0], [3, 0]]}, "unbounded: making 'box' "),
        ({"A": [[1, 0], [3, -1]]}, "unbounded: making .*'box'"),
        ({"A": [[1, -1], [-1, 1]]}, "unbounded: making 'bed', 'box'"),
        ({"A": [[1, -1], [-1, 1]], "c": [3, -2]}, "unbounded: making 'bed', 'box'"),
        ({"B": [[1e308, 1e308, 0], [1e308, 1e308, 0]]}, "too large"),
        ({"B": np.multiply(B, 1e200), "c": [1e200, 1e200]}, "too large"),
        ({"players": ["Ann", "Bo"]}, "3 players but 2 player names"),
        ({"players": ["Ann", "Bo", "Ann"]}, "repeated: 'Ann'"),
        ({"players": "ABC"}, "list of names"),
        ({"products": ["bed", " "]}, "blank"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_data_are_refused_with_the_cause(changes, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        lpg.Game(**{"A": A, "B": B, "c": C, **NAMES, **changes})


@pytest.mark.parametrize("gain", [1, 1e-3, 1e-6])
def test_a_slightly_profitable_cycle_is_unbounded_in_any_units(gain):
    for unit in (1e-6, 1, 1e6):
        cycle = np.array([[unit, -unit], [-1, 1]])
        with pytest.raises(lpg.InvalidGame, match="unbounded"):
            lpg.Game(cycle, B, [1 + gain, -1])
        assert lpg.Game(cycle, [[unit], [0]], [1, -1 - gain]).total == pytest.approx(1)


@pytest.mark.parametrize(
    "coalition, cause",
    [
        (["Anne"], "unknown player 'Anne'; did you mean 'Ann'"),
        (["Zed"], "unknown player 'Zed'; there are 'Ann'"),
        ([3], "from 0 to 2"),
        ([-1], "from 0 to 2"),
        ([0.5], "an index or a name"),
        ([0, True], "an index or a name"),
        ([0, "Ann"], "'Ann' twice"),
        ("Ann", r"write \['Ann'\]"),
        (1, r"write \[1\]"),
        ([True, False], "3"),
    ],
)
def test_bad_coalitions_are_refused_with_the_cause(coalition, cause):
    game = lpg.Game(A, B, C, **NAMES)
    for method in (game.value, game.solve, game.endowment):
        with pytest.raises(lpg.InvalidGame, match=cause):
            method(coalition)


@pytest.mark.parametrize(
    "Z", [[1, 0, 1], [[1, 0]], [[2, 0, 1]], [[0.5, 0, 1]], [["a", "b", "c"]], [[1, 0, 1], [1]]]
)
def test_bad_membership_rows_are_refused(Z):
    with pytest.raises(lpg.InvalidGame, match="coalitions"):
        lpg.Game(A, B, C).values(Z)


def test_a_game_keeps_its_own_unchangeable_data():
    endowments = np.array(B, float)
    game = lpg.Game(A, endowments, C)
    total = oracles.optima(A, C, [[3, 5]])[0]
    endowments[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        game.B[0, 0] = 9
    with pytest.raises(AttributeError, match="make a new Game"):
        game.c = np.array([30.0, 20.0])
    assert game.total == pickle.loads(pickle.dumps(game)).total == pytest.approx(total)


def test_both_errors_are_value_errors():
    assert issubclass(lpg.InvalidGame, ValueError) and issubclass(lpg.TooLarge, ValueError)


def test_heavy_libraries_load_only_when_used():
    script = """
import sys, lpg
heavy = {"cvxpy", "matplotlib", "ipywidgets", "pandas", "numba", "distributed"}
print(sorted(heavy & set(sys.modules)))
lpg.shapley(lpg.examples.example1(), progress=False)
print(sorted(heavy & set(sys.modules)))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert output.stdout.splitlines() == ["[]", "['numba']"], output.stderr


def test_every_public_name_resolves():
    assert all(callable(getattr(lpg, name)) for name in lpg.__all__)
    with pytest.raises(AttributeError, match="shapely"):
        lpg.shapely  # noqa: B018


def test_random_games_are_uniform_and_grow_by_adding_players():
    small, large = (examples.random_game(n, 27, 19, seed=4) for n in (5, 400))
    assert (large.n, large.r, large.p) == (400, 27, 19)
    assert (small.A == large.A).all() and (large.B[:, :5] == small.B).all()
    assert np.quantile(large.B, [0, 0.25, 0.5, 1]) == pytest.approx([0, 0.25, 0.5, 1], abs=0.02)
    assert (examples.random_game(5, 27, 19, seed=5).A != small.A).all()


def test_two_type_games_split_two_to_three():
    game = examples.two_type_game(40, seed=0)
    assert sorted(np.unique(game.B, axis=1, return_counts=True)[1]) == [16, 24]
    assert (game.r, game.p, game.players[15], game.players[16]) == (10, 5, "E16", "F1")
    assert examples.instance12(0, 3).players == ("F1", "F2", "F3")


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: examples.random_game(0, 2, 2), "n must be"),
        (lambda: examples.random_game(3, 2.5, 2), "r must be"),
        (lambda: examples.random_game(True, 2, 2), "n must be"),
        (lambda: examples.random_game(3, 2, 2, seed=-1), "seed must be"),
        (lambda: examples.typed_game(A, B, C, 3), "one number a type"),
        (lambda: examples.instance12(-1, 3), "at least 0"),
        (lambda: examples.example1(0, 0), "at least one player"),
        (lambda: examples.typed_game(A, B, C, [1, 2]), "3 types but 2 counts"),
    ],
)
def test_bad_sizes_of_examples(make, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        make()


def test_types_are_aligned_by_label():
    needs = pd.DataFrame(A, NAMES["resources"])
    types = pd.DataFrame(B, NAMES["resources"], NAMES["players"])
    game = examples.typed_game(needs, types[::-1], C, pd.Series({"Cy": 2, "Bo": 0, "Ann": 1}))
    assert game.B.tolist() == [[2, 2, 1], [1, 1, 0]]
    assert examples.typed_game(A, types, C, [1, 1, 1]).resources == ("oak", "hours")


def test_errors_are_measured_player_by_player():
    exact = lpg.shapley(lpg.Game(A, B, C, **NAMES))
    backwards = lpg.shapley(lpg.Game(A, np.fliplr(B), C, NAMES["players"][::-1]))
    for same in (backwards, backwards.to_frame()["value"], lpg.shapley(lpg.Game(A, B, C))):
        assert (mape(exact, same), rmse(same, exact)) == pytest.approx((0, 0), abs=1e-9)
    with pytest.raises(ValueError, match="lack 'Cy'"):
        mape(exact, pd.Series({"Ann": 1, "Bo": 1, "Di": 1}))


def test_mape_and_rmse():
    assert mape([10, 20, 0], [11, 14, 5]) == pytest.approx(20)  # the zero is left out
    assert rmse([1, 2], [4, -2]) == pytest.approx(12.5**0.5)
    result = lpg.shapley(lpg.Game(A, B, C))
    assert mape(result, 1.1 * result.values) == pytest.approx(10)
    assert rmse(result, result) == 0


@pytest.mark.parametrize(
    "exact, estimate, cause",
    [
        ([0, 0], [1, 1], "use rmse"),
        ([1, 2], [1], "shape"),
        ([], [], "empty"),
        ([np.nan], [1], "fin"),
    ],
)
def test_errors_that_cannot_be_measured(exact, estimate, cause):
    with pytest.raises(ValueError, match=cause):
        mape(exact, estimate)
