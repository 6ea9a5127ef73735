import doctest

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import lpg
from lpg import sensitivity
from lpg.engine.kernels import simplex
from lpg.engine.solvers import highs
from lpg.engine.solvers.tableau import Tableau
from lpg.examples import example1, instance12, random_game
from lpg.sensitivity import Basis, optimal_basis, warm_start

seeds = st.integers(0, 10**6)
sizes = st.integers(1, 12)


def optimum(game, b):
    return -linprog(-game.c, A_ub=game.A, b_ub=b).fun


def degenerate_game(r, p, seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(0, 3, (r, p))
    A[0, ~A.any(axis=0)] = 1
    return lpg.Game(A, rng.integers(0, 3, (r, 4)), rng.integers(0, 4, p))


def test_the_module_example():
    result = doctest.testmod(sensitivity)
    assert result.attempted and not result.failed


def test_example_1_passes_through_its_three_vertices():
    game = example1()
    steps = warm_start(optimal_basis(game, [50, 37]), [28, 371])
    vertices = [(0, 8 / 17), (53 / 162, 17 / 162), (3 / 5, 0)]
    assert np.allclose([step.basis.prices for step in steps], vertices)
    assert [set(step.basis.columns) for step in steps] == [{1, 3}, {0, 1}, {0, 4}]


@given(sizes, sizes, seeds)
def test_ranging_agrees_with_highs(r, p, seed):
    game = random_game(3, r, p, seed)
    b = game.endowment([0, 2])
    solver = highs.solved(game.c, game.A, b)
    basis, (_, ranges) = optimal_basis(game, b), solver.getRanging()
    assert basis.columns == tuple(highs.basis(solver))
    assert np.allclose(basis.prices, solver.getSolution().row_dual)
    low, high = basis.ranging(b)
    for k in range(r):
        if p + k in basis.columns:  # here HiGHS ranges the row's activity, not its bound
            expected = solver.getSolution().row_value[k], np.inf
        else:
            expected = max(ranges.row_bound_dn.value_[k], 0), ranges.row_bound_up.value_[k]
        assert (low[k], high[k]) == pytest.approx(expected, abs=1e-9)


@given(sizes, sizes, seeds, st.booleans())
def test_the_basis_holds_up_to_the_ends_of_a_range_and_no_further(r, p, seed, degenerate):
    game = degenerate_game(r, p, seed) if degenerate else random_game(4, r, p, seed)
    b = game.endowment([0, 1])
    basis, k = optimal_basis(game, b), seed % r
    for ends, outward in zip(basis.ranging(b), (-1e-4, 1e-4), strict=True):
        moved = b.copy()
        moved[k] = min(ends[k], 1e4)
        assert basis.value(moved) == pytest.approx(optimum(game, moved), abs=1e-7)
        moved[k] += outward
        assert not 0 < moved[k] < 1e4 or not basis.holds(moved)


@given(sizes, sizes, seeds, st.booleans())
def test_a_warm_start_is_a_dual_simplex_path_to_the_optimum(r, p, seed, degenerate):
    game = degenerate_game(r, p, seed) if degenerate else random_game(4, r, p, seed)
    start, b = optimal_basis(game, game.endowment([0])), game.endowment([0, 1, 3])
    steps = warm_start(start, b)
    assert (len(steps) == 1) == start.holds(b)
    assert steps[-1].basis.value(b) == pytest.approx(optimum(game, b), abs=1e-9)
    assert steps[-1].leaving is steps[-1].entering is None
    for step, after in zip(steps, steps[1:], strict=False):
        assert np.allclose(step.basis.matrix @ step.amounts, b)
        assert step.amounts[step.basis.names.index(step.leaving)] < 0
        assert set(step.basis.names) ^ set(after.basis.names) == {step.leaving, step.entering}
        assert after.bound <= step.bound + 1e-9
        assert (game.A.T @ after.basis.prices >= game.c - 1e-9).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_steps_are_those_that_the_engine_counts(seed):
    game = random_game(10, 27, 19, seed)
    engine = Tableau(game.owen_form.lp)
    engine.values(game.owen_form.B[:, :1].T)
    start, before = Basis(game, engine.state.variables[simplex.LIVE, :27]), engine.counts.copy()
    engine.values(game.owen_form.B[:, 1:2].T)
    steps = warm_start(start, game.B[:, 1])
    assert len(steps) - 1 == (engine.counts - before)[simplex.PIVOTS] > 0
    assert steps[-1].basis.columns == tuple(engine.state.variables[simplex.LIVE, :27])


@given(seeds)
def test_answers_follow_the_units(seed):
    plain, rng = random_game(3, 6, 5, seed), np.random.default_rng(seed)
    rows, columns = 10.0 ** rng.uniform(-6, 6, 6), 10.0 ** rng.uniform(-6, 6, 5)
    game = lpg.Game(rows[:, None] * plain.A * columns, rows[:, None] * plain.B, plain.c * columns)
    b = plain.endowment([0, 1])
    expected = optimal_basis(plain, b)
    basis = warm_start(optimal_basis(game, game.B[:, 2]), rows * b)[-1].basis
    assert sorted(basis.columns) == list(expected.columns)
    assert np.allclose(basis.prices * rows, expected.prices)
    assert np.allclose(np.array(basis.ranging(rows * b)) / rows, expected.ranging(b))
    assert np.allclose(basis.matrix @ basis.amounts(rows * b) / rows, b)


@pytest.mark.parametrize("size", [1e-15, 1e15])
def test_an_endowment_far_from_the_games_own_size(size):
    game = instance12()
    b = game.endowment(["E1", "E2", "F1"])
    steps = warm_start(optimal_basis(game, size * game.B[:, 0]), size * b)
    assert steps[-1].bound / size == pytest.approx(optimum(game, b))


def test_every_basis_holds_for_the_empty_coalition():
    game = example1()
    assert Basis(game, game.solve().basis).value([0, 0]) == 0
    assert len(warm_start(optimal_basis(game, [0, 0]), [0, 0])) == 1


@pytest.mark.parametrize(
    ("b", "message"),
    [
        (["E1", "F1"], "game.endowment"),
        ([1, 2, 3], "each of the 2 resources"),
        ([1, -2], "not negative"),
        ([np.nan, 2], "finite"),
        ([28, 371], "does not hold"),
    ],
)
def test_a_bad_endowment_is_named(b, message):
    basis = optimal_basis(example1(), [50, 37])
    for method in (basis.value, basis.ranging):
        with pytest.raises(ValueError, match=message):
            method(b)


@pytest.mark.parametrize(
    ("columns", "message"),
    [([0], "2 different"), ([0, 0], "2 different"), ([0, 5], "0 to 4"), ([3, 4], "dual feasible")],
)
def test_a_bad_basis_is_named(columns, message):
    with pytest.raises(ValueError, match=message):
        Basis(example1(), columns)


def test_dependent_columns_and_table_games_are_refused():
    with pytest.raises(ValueError, match="dependent"):
        Basis(lpg.Game([[1, 2], [1, 2]], [[1], [1]], [1, 2]), [0, 1])
    with pytest.raises(TypeError, match="TableGame"):
        optimal_basis(lpg.TableGame([0, 1]), [1])


def test_an_endowment_is_aligned_by_label():
    game, b = example1(), pd.Series({"resource 2": 37, "resource 1": 50})
    basis = optimal_basis(game, b)
    assert basis.value(b) == pytest.approx(optimum(game, [50, 37]))
    assert [step.bound for step in warm_start(basis, b)] == [basis.value(b)]


def test_a_warm_start_needs_a_basis():
    with pytest.raises(TypeError, match="must be a Basis.*not Game"):
        warm_start(example1(), [1, 2])
