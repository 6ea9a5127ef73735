"""Each share by item, against brute force with cvxpy's own solves."""

import itertools
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import lpg
from lpg.coalitions import all_coalitions


def by_formula(amounts, n, banzhaf=False):
    """The (n, k) values of k games, whose rows are indexed by the bits of a coalition."""
    values = np.zeros((n, amounts.shape[1]))
    for mask, i in itertools.product(range(2**n), range(n)):
        if not mask >> i & 1:
            ways = 2 ** (n - 1) if banzhaf else n * math.comb(n - 1, mask.bit_count())
            values[i] += (amounts[mask | 1 << i] - amounts[mask]) / ways
    return values


def solved_by_cvxpy(problem, z, parts, solver):
    rows = []
    for members in all_coalitions(z.size):
        z.value = 1.0 * members
        problem.solve(solver=solver)
        rows.append([float(getattr(term, "value", term)) for term in parts.values()])
    return np.array(rows)


def depot(kind, most=None):
    """Players 0 and 1 are twins but for the item of their fee. Player 4's two fees cancel."""
    z = cp.Parameter(5, nonneg=True)
    made, bought = cp.Variable(2), cp.Variable(2, nonneg=True)
    spare, lorries = cp.Variable(), cp.Variable(integer=kind == "MILP")
    needs = np.array([[4, 4, 9, 1, 0], [7, 7, 2, 5, 0]]) @ z + [3, 1]
    rules = [
        made + bought == needs,
        made >= 0.5 * z[2] - 0.25,
        made <= z @ [2, 2, 0, 9, 0] + 1 + z[2],
        spare == 20 - cp.sum(bought),
        6 * lorries >= cp.sum(bought),
    ]
    if most:
        rules.append(bought <= most * cp.sum(z[:4]) + 5)
    parts = {
        "making": made @ [1.1, 1.3] + (0.07 * cp.sum_squares(made) if kind == "convex" else 0),
        "buying": bought @ [3.1, 2.3] + 5 * lorries,
        "overtime": 0.4 * cp.pos(made[0] - 4) + 0.17 * cp.maximum(-spare, bought[1] - 3),
        "rent": 100 + z @ [5, 0, 1, 0, 2],
        "tax": z @ [0, 5, 0, 0, -2],
        "licence": 7,
    }
    return cp.Problem(cp.Minimize(sum(parts.values())), rules), z, parts


@pytest.mark.parametrize(
    ("kind", "most"), [("LP", None), ("LP", 1e9), ("MILP", None), ("convex", None)]
)
def test_exact_parts_are_the_values_of_each_items_game(kind, most):
    problem, z, parts = depot(kind, most)
    game = lpg.ModelGame(problem, z, parts=parts)
    amounts = solved_by_cvxpy(problem, z, parts, "CLARABEL" if kind == "convex" else "HIGHS")
    for concept in (lpg.shapley, lpg.banzhaf):
        result = concept(game)
        expected = by_formula(amounts, 5, concept is lpg.banzhaf)
        assert list(result.parts.columns) == list(parts)
        assert result.parts.to_numpy() == pytest.approx(expected, abs=1e-4)
        assert result.parts.sum(axis=1).to_numpy() == pytest.approx(result.values, abs=1e-10)
        assert not result.parts_stderr.to_numpy().any()
    assert len(game.known) == 31
    assert result.counts["new"] == 0


def test_a_profit_in_independent_blocks_has_parts():
    z, x = cp.Variable(9), cp.Variable(2, nonneg=True)
    brought = np.random.default_rng(0).random((4, 9))
    parts = {"May": 3 * x[0], "June": 2 * x[1]}
    rules = [x <= brought[:2] @ z, x <= brought[2:] @ z]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(sum(parts.values())), rules), z, parts=parts)
    have = all_coalitions(9) @ brought.T
    expected = by_formula(np.minimum(have[:, :2], have[:, 2:]) * [3, 2], 9)
    for method in ("exact", "brute-force"):
        assert lpg.shapley(game, method).parts.to_numpy() == pytest.approx(expected)


def test_parts_that_do_not_add_up_are_refused():
    problem, z, parts = depot("LP")
    del parts["licence"]
    with pytest.raises(lpg.InvalidGame, match="must add up to the objective, its constant"):
        lpg.ModelGame(problem, z, parts=parts).total  # noqa: B018
    parts["licence"] = 7 * z[0]  # which is right for N
    with pytest.raises(lpg.InvalidGame, match="must add up"):
        lpg.shapley(lpg.ModelGame(problem, z, parts=parts))


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({}, "must be a dict"),
        ([1], "must be a dict"),
        ({1: 0}, "must be text"),
        ({"a": "x"}, "cvxpy expression or a number"),
        ({"a": cp.Constant([1, 2])}, "cp.sum"),
        ({"a": cp.Variable(name="stray")}, "'stray', which the problem lacks"),
    ],
)
def test_bad_parts_are_refused_by_their_cause(parts, cause):
    problem, z, _ = depot("LP")
    with pytest.raises(lpg.InvalidGame, match=cause):
        lpg.ModelGame(problem, z, parts=parts)


def test_a_store_keeps_parts_and_is_refused_for_others(tmp_path):
    def game(path, change=lambda parts: parts):
        problem, z, parts = depot("LP")
        return lpg.ModelGame(problem, z, parts=change(parts), store=tmp_path / path)

    first, again = lpg.shapley(game("a")), lpg.shapley(game("a"))
    assert again.counts["new"] == 0
    assert again.parts.to_numpy() == pytest.approx(first.parts.to_numpy())
    game("plain", lambda parts: None)
    for path, change in [
        ("plain", lambda parts: parts),
        ("a", lambda parts: None),
        ("a", lambda parts: parts | {"rent": parts["tax"], "tax": parts["rent"]}),
    ]:
        with pytest.raises(ValueError, match="differs in its parts"):
            game(path, change)


@pytest.mark.parametrize("earlier", [len, lambda S: {"a": 0, "b": len(S)}])
def test_a_functions_store_is_refused_for_other_parts(earlier, tmp_path):
    lpg.shapley(lpg.FunctionGame(earlier, range(3), store=tmp_path / "s"))
    later = lpg.FunctionGame(lambda S: {"a": len(S), "b": 0}, range(3), store=tmp_path / "s")
    with pytest.raises(ValueError, match="has other parts"):
        lpg.shapley(later)


def test_a_function_may_leave_out_items_return_a_number_and_have_a_baseline():
    bills = {("A",): {"rent": 10, "fuel": 4}, ("B",): 16, ("A", "B"): {"rent": 10, "toll": 8}}
    result = lpg.shapley(lpg.FunctionGame(bills.get, ["A", "B"], baseline=10))
    assert result.parts.round(9).to_dict("list") == {
        "rent": [10, 0],
        "fuel": [2, -2],
        "toll": [4, 4],
        "not itemised": [-8, 8],
        "less the baseline": [-5, -5],
    }


LOADS = np.random.default_rng(1).gamma(2, size=(11, 6))


def feeder(members):
    load = LOADS[list(members)].sum(axis=0)
    return {"energy": load.sum(), "peak": 3 * load.max(), "lines": 4 * np.ceil(load.max() / 6)}


@pytest.mark.parametrize("concept", [lpg.shapley, lpg.banzhaf])
def test_estimated_parts_add_up_and_their_intervals_hold(concept):
    amounts = np.array([[*feeder(np.flatnonzero(z)).values()] for z in all_coalitions(11)])
    expected = by_formula(amounts, 11, concept is lpg.banzhaf)
    covered = []
    for seed in range(6):
        game = lpg.FunctionGame(feeder, range(11), cost=True)
        result = concept(game, "estimate", samples=150, seed=seed)
        parts, stderr = result.parts.to_numpy(), result.parts_stderr.to_numpy()
        assert len(game.known) <= 150
        assert parts.sum(axis=1) == pytest.approx(result.values, abs=1e-9)
        assert parts[:, 0] == pytest.approx(expected[:, 0], abs=1e-6)  # a sum is known exactly
        if concept is lpg.shapley:
            assert parts.sum(axis=0) == pytest.approx(amounts[-1])
        covered.append((abs(parts - expected) <= 1.96 * stderr)[:, 1:])
        assert stderr.mean() < 0.1 * expected[:, 1:].mean()
    assert np.mean(covered) >= 0.88


def test_a_seed_fixes_the_parts_whatever_the_store_holds_and_whoever_solves():
    def estimate(game, **options):
        return lpg.shapley(game, "estimate", samples=24, seed=3, **options)

    problem, z, parts = depot("LP")
    expected = estimate(lpg.ModelGame(problem, z, parts=parts), threads=1)
    assert expected.parts_stderr.to_numpy().any()
    game = lpg.ModelGame(problem, z, parts=parts)
    lpg.shapley(game, "estimate", samples=24, seed=4)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pickle.loads(pickle.dumps(estimate(game, executor=pool)))
    assert result.parts.to_numpy() == pytest.approx(expected.parts.to_numpy(), abs=1e-5)


def test_other_methods_and_other_games_have_no_parts():
    game = lpg.FunctionGame(feeder, range(11))
    sampled = lpg.shapley(game, "permutation", samples=220, seed=0)
    assert sampled.parts is sampled.parts_stderr is None
    small = lpg.FunctionGame(feeder, range(3))  # whose every coalition the sampler meets
    assert lpg.shapley(small, "permutation", samples=300, seed=0).parts is None
    assert len(small.known) == 7
    assert lpg.rules.equal_gain(game).parts is None
    assert lpg.shapley(lpg.FunctionGame(len, range(3))).parts is None
    with pytest.raises(ValueError, match="has no parts"):
        sampled.plot_parts()


def test_the_plot_has_a_panel_for_each_part_and_one_for_the_share():
    result = lpg.shapley(lpg.FunctionGame(feeder, range(4)))
    axes = result.plot_parts().axes
    assert [ax.get_title() for ax in axes] == ["energy", "peak", "lines", "the whole share"]
    ranked = result.parts["peak"].to_numpy()[np.argsort(-result.values)]
    assert [bar.get_width() for bar in axes[1].patches] == pytest.approx(ranked)
