"""`shapley` as a whole: what it chooses and refuses, edge games, and its result."""

import numpy as np
import oracles
import pytest

import lpg
from lpg import examples
from lpg.methods import METHODS
from lpg.runs.runner import Runner

EDGE_GAMES = {
    "one player": ([[2, 1], [1, 3]], [[4], [7]], [3, 4]),
    "one of everything": ([[2]], [[3]], [5]),
    "two players": ([[1], [1]], np.eye(2), [1]),
    "an empty-handed player": ([[1], [1]], [[1, 0, 0], [0, 0, 2]], [1]),
    "one player with anything": ([[1], [1]], [[0, 2, 0], [0, 1, 0]], [1]),
    "everyone empty-handed": ([[1, 2], [2, 1]], np.zeros((2, 3)), [1, 1]),
    "a resource that nobody has": ([[1], [1]], [[1, 2, 3], [0, 0, 0]], [1]),
    "an unprofitable product": ([[1, 2], [2, 1]], [[1, 0, 2], [0, 3, 1]], [-1, 1]),
    "only unprofitable products": ([[1, 2], [2, 1]], [[1, 0, 2], [0, 3, 1]], [-1, 0]),
    "a worthless product of nothing": ([[0, 2], [0, 1]], [[1, 0, 2], [0, 3, 1]], [0, 1]),
    "no requirements at all": ([[0], [0]], np.eye(2), [-1]),
    "hired labour": ([[1, 0], [2, -1]], [[3, 0, 1], [0, 4, 1]], [5, -1]),
}


@pytest.fixture
def no_work(monkeypatch):
    """Fail if any chunk of work is started."""
    monkeypatch.setattr(Runner, "sum", lambda *_, **__: pytest.fail("the run was started"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EDGE_GAMES)
def test_edge_games_just_work(name):
    game = lpg.Game(*EDGE_GAMES[name])
    table = oracles.plain(game).table()
    assert game.solve().value == pytest.approx(table[-1])
    for method in set(METHODS) - {"closed-form"}:
        result = lpg.shapley(game, method, samples=3000, seed=0)
        allowed = 5 * result.stderr + 1e-9
        assert (np.abs(result.values - oracles.shapley(table)) <= allowed).all(), method
        assert result.values.sum() == pytest.approx(table[-1]) == result.total
        assert not np.signbit(result.values).any()
    for method in ("auto", "estimate"):
        result = lpg.banzhaf(game, method, samples=3000, seed=0)
        assert (np.abs(result.values - oracles.banzhaf(table)) <= 5 * result.stderr + 1e-9).all()


@pytest.mark.parametrize(
    "game, method",
    [
        (lambda: examples.example1(30, 0), "closed-form"),
        (lambda: examples.instance12(200, 300), "types"),
        (lambda: examples.random_game(14, 27, 19, seed=0), "gray"),
        (lambda: examples.random_game(26, 10, 5, seed=0), "vertices"),
        (lambda: examples.random_game(36, 2, 8, seed=0), "two-resources"),
    ],
)
def test_auto_takes_the_exact_method_that_suits_the_game(game, method):
    result = lpg.shapley(game())
    assert (result.method, result.exact, result.samples) == (method, True, None)
    assert result.note and result.values.sum() == pytest.approx(result.total, rel=1e-9)


@pytest.mark.parametrize("budget", [{"samples": 5000}, {"seconds": 0.1}, {"tol": 0.2}])
def test_auto_estimates_a_large_game_and_says_why(budget):
    result = lpg.shapley(examples.random_game(60, 10, 5, seed=0), **budget)
    assert (result.method, result.exact) == ("estimate", False)
    assert "an exact run would take" in result.note


def test_a_budget_moves_the_choice():
    game = examples.random_game(24, 27, 19, seed=0)
    assert lpg.shapley(game, seconds=0.1).method == "estimate"
    assert lpg.shapley(examples.random_game(8, 27, 19, seed=0), samples=100).exact


@pytest.mark.parametrize("method", ["exact", "brute-force", "gray", "types", "vertices"])
@pytest.mark.parametrize("n", [80, 5000])
def test_a_run_that_could_never_finish_is_refused_at_once(method, n, no_work, tmp_path):
    game, path = examples.random_game(n, 10, 5, seed=0), tmp_path / "run.json"
    with pytest.raises(lpg.TooLarge, match=r'would take .* years.*method="estimate"'):
        lpg.shapley(game, method, checkpoint=path)
    assert not path.exists()


def test_a_run_of_weeks_needs_a_checkpoint_or_an_executor(no_work):
    with pytest.raises(lpg.TooLarge, match="Give a checkpoint or an executor"):
        lpg.shapley(examples.random_game(41, 27, 19, seed=0), "exact")


def test_an_exact_run_respects_a_time_limit(no_work):
    with pytest.raises(lpg.TooLarge, match="seconds=1"):
        lpg.shapley(examples.random_game(28, 27, 19, seed=0), "exact", seconds=1)


@pytest.mark.parametrize(
    "method, cause",
    [
        ("closed-form", "needs an additive game"),
        ("two-resources", "at most 2 resources"),
        ("vertices", "feasible bases"),
    ],
)
def test_a_method_that_does_not_suit_the_game(method, cause, no_work):
    with pytest.raises(ValueError, match=f"{cause}.*use method="):
        lpg.shapley(examples.random_game(6, 27, 19, seed=0), method)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"method": "LPSA"}, "unknown method 'LPSA'; did you mean 'lpsa'"),
        ({"method": None}, "unknown method"),
        ({"samples": 0}, "samples must be"),
        ({"samples": 10.5}, "samples must be"),
        ({"samples": "1000"}, "samples must be"),
        ({"samples": np.inf}, "samples must be"),
        ({"seconds": -1}, "seconds must be"),
        ({"seconds": np.nan}, "seconds must be"),
        ({"seconds": 10**400}, "seconds must be"),
        ({"progress": "no"}, "progress must be True or False"),
        ({"method": "lpsa", "zeros": np.ones(2)}, "zeros must be True or False"),
        ({"tol": 0}, "tol must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"threads": True}, "threads must be"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ""}, "address is empty"),
        ({"checkpoint": True}, "checkpoint must be a path"),
        ({"sample": 100}, "unknown argument 'sample'"),
        ({"method": "permutation", "balance": False}, "unknown argument 'balance'"),
        ({"game": "farm.csv"}, "read_game"),
    ],
)
def test_bad_arguments_are_named(arguments, cause, no_work):
    with pytest.raises((TypeError, ValueError), match=cause):
        lpg.shapley(**{"game": examples.example1(), **arguments})


def test_the_result():
    game = examples.example1(2, 3)
    result = lpg.shapley(game, "permutation", samples=1e3, seed=np.int64(1))
    low, high = result.interval(0.99)
    assert (high - low) / 2 == pytest.approx(2.5758293 * result.stderr)
    frame = result.to_frame()
    assert frame.index.tolist() == ["E1", "E2", "F1", "F2", "F3"]
    assert (frame["value"] == result.values).all() and (frame["low"] == result.interval()[0]).all()
    assert repr(result).startswith("Shapley value, from 1,000 samples (permutation)")
    with pytest.raises(ValueError, match="such as 0.95"):
        result.interval(95)


def test_a_refusal_counts_the_coalitions_beyond_floating_point():
    with pytest.raises(lpg.TooLarge, match=r"1200 players need about 2\^1200 LPs"):
        lpg.shapley(lpg.examples.random_game(1200, 27, 19, seed=0), "gray")
