"""What a gap or a solver's limit leaves unproved is in the intervals, and passes for no proof."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import cvxpy as cp
import numpy as np
import oracles
import pytest

import lpg
from lpg.cli import main
from lpg.errors import NoValue

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
N, ITEMS = 5, 14
RNG = np.random.default_rng(4)
WEIGHTS, ROOM = RNG.uniform(20, 99, (3, ITEMS)), RNG.uniform(40, 130, (3, N))
PRICES = WEIGHTS.mean(axis=0) + RNG.uniform(0, 20, ITEMS)
EVERY = oracles.coalitions(N) > 0


def packing(cost=False, constant=0.0, common=0.0):
    """Firms pool the room in a lorry. Some `common` room is nobody's."""
    z, taken, paid = cp.Variable(N), cp.Variable(ITEMS, boolean=True), cp.Variable()
    profit = PRICES @ taken + paid + constant
    rules = [WEIGHTS @ taken <= ROOM @ z + common, paid <= constant]
    return cp.Problem(cp.Minimize(-profit) if cost else cp.Maximize(profit), rules), z


@cache
def best(common=0.0):
    """Every coalition's value, from a list of all the loads."""
    loads = oracles.coalitions(ITEMS)
    used, profits = loads @ WEIGHTS.T, loads @ PRICES
    optima = np.array([profits[(used <= ROOM @ z + common).all(axis=1)].max() for z in EVERY])
    return optima - optima[0]


def covers(result, truth):
    low, high = result.interval()
    return bool(((low <= truth) & (truth <= high)).all())


@pytest.mark.parametrize(("cost", "constant"), [(False, 0.0), (True, 1e6)])
def test_a_gap_is_a_share_of_the_value_whatever_the_baseline(cost, constant):
    game, sign = lpg.ModelGame(*packing(cost, constant), gap=0.2), -1 if cost else 1
    answers = game._store.answers(EVERY)
    values, gaps = np.array([(sign * answer.value, answer.gap) for answer in answers]).T
    assert (values < best() - 1).any() and (gaps <= 0.2 * values + 1e-6).all()
    assert ((values <= best() + 1e-6) & (best() <= values + gaps + 1e-6)).all()

    for method in ("exact", "brute-force", "estimate", "permutation"):
        result = lpg.shapley(game, method, None if method[:2] in "exbr" else 30, seed=1, threads=1)
        assert not result.exact and covers(result, sign * oracles.shapley(best()))
        assert "not proved" in result.note and "Unproved" in repr(result)
    assert covers(lpg.banzhaf(game, "exact", threads=1), sign * oracles.banzhaf(best()))


def test_a_baseline_that_is_cut_short_counts_in_every_gap():
    options = {"mip_max_improving_sols": 1}
    game = lpg.ModelGame(*packing(common=200.0), solver_options=options)
    answers = game._store.answers(EVERY)
    values, gaps = np.array([(answer.value, answer.gap) for answer in answers]).T
    assert game.form.baseline_gap > 0
    assert ((values <= best(200.0) + 1e-6) & (best(200.0) <= values + gaps + 1e-6)).all()
    assert covers(lpg.shapley(game, "exact", threads=1), oracles.shapley(best(200.0)))


def test_a_limit_that_is_never_reached_leaves_a_result_exact():
    z, lorries = cp.Variable(3), cp.Variable(integer=True)
    problem = cp.Problem(cp.Minimize(lorries), [lorries >= z @ [0.4, 0.5, 0.7]])
    result = lpg.shapley(lpg.ModelGame(problem, z, solver_options={"time_limit": 600}))
    assert result.exact and result.unproved == 0 and result.total == 2


def test_a_solver_whose_bound_cannot_be_read_proves_nothing():
    z, lorries = cp.Variable(2), cp.Variable(integer=True)
    problem = cp.Problem(cp.Minimize(100 * lorries), [lorries >= z @ [0.4, 0.7]])
    result = lpg.shapley(lpg.ModelGame(problem, z, solver="SCIPY"), threads=1)
    assert not result.exact and covers(result, 100) and 0 < result.unproved < 0.1


def test_the_widening_is_the_same_whatever_the_store_holds_and_on_a_worker():
    def estimate(game, **options):
        return lpg.shapley(game, "estimate", 22, seed=2, **{"threads": 1} | options)

    game = lpg.ModelGame(*packing(), gap=0.2)
    first = estimate(game)
    game.every_value()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        again = [estimate(game), estimate(game, threads=None, executor=pool)]
    assert first.unproved > 0 and [result.unproved for result in again] == [first.unproved] * 2


def test_no_file_passes_for_that_of_a_tighter_gap(tmp_path):
    store, checkpoint = tmp_path / "solves.sqlite", tmp_path / "run.json"
    game = lpg.ModelGame(*packing(), gap=0.3, store=store)
    first = lpg.shapley(game, threads=1)
    later = lpg.shapley(lpg.ModelGame(*packing(), gap=0.3, store=store), threads=1)
    assert later.counts["new"] == 0 and later.unproved == first.unproved > 0
    for other in ({}, {"gap": 0.1}, {"gap": 0.3, "solver_options": {"time_limit": 9}}):
        with pytest.raises(ValueError, match="differs in its (gap|solver_options)"):
            lpg.ModelGame(*packing(), store=store, **other)
    with pytest.raises(ValueError, match="checkpoint cannot keep.*a store"):
        lpg.shapley(game, checkpoint=checkpoint)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gap": 1}, "gap must be"),
        ({"gap": -0.1}, "gap must be"),
        ({"gap": float("nan")}, "gap must be"),
        ({"gap": "1%"}, "gap must be"),
        ({"solver_options": "time_limit=1"}, "must be a dict"),
        ({"solver_options": {"TimeLimit": 1}}, "no option 'TimeLimit'"),
        ({"solver_options": {"time_limit": -1}}, "no option 'time_limit' that can be -1"),
        ({"solver_options": {"mip_rel_gap": 0.1}}, "give gap= instead"),
    ],
)
def test_bad_limits(options, cause):
    with pytest.raises(ValueError, match=cause):
        lpg.ModelGame(*packing(), **options)


def test_a_solve_that_is_stopped_before_any_plan_says_so():
    with pytest.raises(NoValue, match="stopped before it had any plan for the coalition of"):
        lpg.ModelGame(*packing(), solver_options={"time_limit": 0})


def test_the_command_line_takes_a_gap(tmp_path, capsys):
    def terms(numbers, name):
        return " ".join(f"{number:+.6f} {name}{j}" for j, number in enumerate(numbers))

    rows = [f"{terms(WEIGHTS[k], 'x')} {terms(-ROOM[k], 'join_')} <= 0" for k in range(3)]
    whole = " ".join(f"x{j}" for j in range(ITEMS))
    path = tmp_path / "packing.lp"
    path.write_text("\n".join(["Maximize", terms(PRICES, "x"), "st", *rows, "bin", whole, "End"]))
    assert main(["shapley", str(path), "--members", "join_*", "--gap", "0.3"]) == 0
    assert "not proved optimal" in capsys.readouterr().out

    table = tmp_path / "values.csv"
    table.write_text("coalition,value\nA,1\nB,2\nA+B,4\n")
    with pytest.raises(lpg.InvalidGame, match="--gap.* only for an MPS or LP file"):
        lpg.read_game(table, gap=0.1)


@pytest.mark.parametrize("rule", ["proportional", "equal_gain"])
def test_a_rule_of_thumb_on_unproved_values_does_not_pass_for_exact(rule):
    shown = repr(getattr(lpg.rules, rule)(lpg.ModelGame(*packing(), gap=0.2)))
    assert "exact" not in shown
    assert "Warning: the shares rest on values that are proved only to within" in shown


def test_the_report_says_what_a_gap_leaves_open(tmp_path):
    game = lpg.ModelGame(*packing(), gap=0.2)
    report = lpg.write_report(game, tmp_path / "a.html", seconds=1)
    assert "not proved to be their best" in repr(report.shares)
    assert "The split is stable" not in repr(report.summary)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "no plan earns more" not in page
    report = lpg.write_report(game, tmp_path / "a.html", lpg.rules.equal_gain(game), seconds=1)
    assert "proved only to within" in repr(report.shares)
    assert "computed in full" not in repr(report.record)
