"""Games whose values come from a function."""

import pickle
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import oracles
import pytest

import lpg

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def airport(n, calls=None, scale=1.0):
    """Player i needs a runway of length i + 1. Littlechild and Owen (1973) give the shares."""

    def cost(S):
        if calls is not None:
            calls[S] += 1
        return scale * (max(S) + 1)

    return lpg.TableGame(cost, range(n), cost=True), scale * np.cumsum(1 / np.arange(n, 0, -1))


def test_the_function_gets_names_in_order_once_and_only_when_needed():
    calls = Counter()
    game = lpg.TableGame(lambda S: calls.update([S]) or Fraction(len(S) ** 2), ["b", "a", "c"])
    assert repr(game) == "TableGame(players: 3, from a function)" and not calls
    assert (game.value(["a", "b"]), game.value([0, 1]), game.value([])) == (4, 4, 0)
    assert calls == {("b", "a"): 1}
    assert lpg.shapley(game).values == pytest.approx([3, 3, 3])
    assert lpg.compare(game)["in core"]["nucleolus"] == "yes"
    assert list(calls.values()) == [1] * 7


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_every_concept_agrees_with_the_table(scale):
    game, shares = airport(5, scale=scale)
    table = lpg.TableGame(scale * (oracles.coalitions(5) * np.arange(1, 6)).max(1), cost=True)
    for method in ("auto", "exact", "brute-force"):
        assert lpg.shapley(game, method).values == pytest.approx(shares, rel=1e-9, abs=0)
    for concept in (lpg.banzhaf, lpg.nucleolus):
        assert concept(game).values == pytest.approx(concept(table).values, rel=1e-9, abs=0)
    assert game.table.tolist() == table.table.tolist()


def test_sixty_players_are_estimated_within_the_samples_on_any_threads():
    calls = Counter()
    weights = np.arange(1.0, 61)

    def square(S):  # each pair adds twice the product of its weights, and splits that equally
        calls[S] += 1
        return weights[list(S)].sum() ** 2

    game, shares = lpg.TableGame(square, range(60)), weights * weights.sum()
    result = lpg.shapley(game, samples=3000, seed=0, threads=2)
    assert result.method == "estimate" and sum(calls.values()) <= 3000
    assert result.values == pytest.approx(shares, abs=0.01 * shares.mean())
    again = lpg.shapley(lpg.TableGame(square, range(60)), samples=3000, seed=0, threads=1)
    assert again.values.tolist() == result.values.tolist()
    for refused in (
        lambda: lpg.shapley(game, "exact"),
        lambda: lpg.nucleolus(game),
        game.every_value,
    ):
        with pytest.raises(lpg.TooLarge):
            refused()


def test_auto_keeps_to_the_samples_since_a_call_may_be_dear():
    calls = Counter()
    assert not lpg.shapley(airport(12, calls)[0], samples=200, seed=0).exact
    assert len(calls) <= 200


def test_threads_take_turns():
    busy = threading.Lock()

    def value(S):
        assert busy.acquire(blocking=False)
        time.sleep(1e-4)
        busy.release()
        return len(S)

    game = lpg.TableGame(value, range(8))
    with ThreadPoolExecutor(4) as pool:
        assert lpg.shapley(game, executor=pool).values == pytest.approx(np.ones(8))


@pytest.mark.parametrize("kind", [ZeroDivisionError, TimeoutError, KeyError, lpg.TooLarge])
def test_an_exception_names_the_coalition_and_is_never_taken_for_ours(kind):
    def value(S):
        if S == ("B", "C"):
            raise kind("no data")
        return len(S)

    game = lpg.TableGame(value, list("ABCDE"))
    for call in (lambda: lpg.shapley(game, seconds=50), lambda: lpg.compare(game)):
        with pytest.raises(
            lpg.InvalidGame, match=rf"{kind.__name__} for the coalition 'B\+C'"
        ) as e:
            call()
        assert isinstance(e.value.__cause__, kind)


@pytest.mark.parametrize(
    "answer", [np.nan, -np.inf, "3", 1j, [1.0], np.ones(2), 10**400, {}, {"a": None}]
)
def test_an_answer_that_is_no_finite_number_is_refused(answer):
    game = lpg.TableGame(lambda S: answer if S == ("B",) else 1, ["A", "B"])
    with pytest.raises(lpg.InvalidGame, match="must return a finite number.*coalition 'B'"):
        lpg.shapley(game)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "needs a list of players"),
        ([60], r"range\(60\), not 60"),
        ([[]], "at least one player"),
        ([["A", "A"]], "names must differ"),
        ([["A"], "size"], "order is for a list"),
        ([range(2001)], "2,000 players at most"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        lpg.TableGame(len, *arguments)


def test_a_checkpoint_knows_its_function_by_some_values(tmp_path):
    run = {"samples": 1500, "seed": 1, "checkpoint": tmp_path / "run.json"}
    first, calls = lpg.shapley(airport(30)[0], **run), Counter()
    assert lpg.shapley(airport(30, calls)[0], **run).values.tolist() == first.values.tolist()
    assert len(calls) < 100
    other = lpg.TableGame(lambda S: max(S) + 1 + (len(S) == 15 or 3 not in S), range(30), cost=True)
    with pytest.raises(ValueError, match="belongs to another game"):
        lpg.shapley(other, **run)


def test_a_game_is_pickled_without_its_answers_or_says_why_it_cannot_be():
    game = lpg.TableGame(len, range(12))
    lpg.shapley(game)
    assert len(data := pickle.dumps(game)) < 5000 and pickle.loads(data).value([1, 2]) == 2
    lock = threading.Lock()
    with pytest.raises(pickle.PicklingError, match="cannot be sent to another process"):
        pickle.dumps(lpg.TableGame(lambda S: lock.locked(), ["A", "B"]))


def test_a_closure_goes_to_other_processes():
    pytest.importorskip("cloudpickle")
    assert pickle.loads(pickle.dumps(airport(40)[0])).value([3, 17]) == 18
