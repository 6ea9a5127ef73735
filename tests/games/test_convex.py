"""Quadratic and conic models, and other solvers, against closed forms and brute force."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from importlib.machinery import PathFinder
from multiprocessing import get_context
from pathlib import Path

import convex_models
import cvxpy as cp
import numpy as np
import oracles
import pytest

import lpg
from lpg.errors import NoOptimum, NoPlan

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
APART = str(Path(sys.prefix, "writers"))  # where `make test` installs SCIP
Z = oracles.coalitions(4) > 0
OWN = np.array([3.0, 11, 7, 19])
RISKS = np.array([[3.0, 1, -2, 0], [0, 4, 1, -1], [1, 0, 2, 5]])


def check(game, expected):
    """The values are within the stated error. Each cut is tight, and bounds all the others."""
    error = game.form.rounding * abs(game.form.unit)
    assert error < 1e-5 * max(abs(expected).max(), abs(game.baseline), 1)
    assert game.values(Z) == pytest.approx(expected, abs=error)
    if game.form.has_cuts:
        for z, answer in zip(Z, game._store.answers(Z), strict=True):
            above = answer.value + (1.0 * Z - z) @ answer.slopes - expected
            assert (-above if game.cost else above).min() >= -2 * error


def quadratic(z):
    """Lines share a flow, and each loses its square."""
    x = cp.Variable(3, name="flow")
    return cp.Minimize(cp.square(x) @ [1, 2, 2] + 7), [cp.sum(x) == OWN @ z], (Z @ OWN) ** 2 / 2


def cone(z):
    stock = cp.Variable()
    return cp.Minimize(stock), [cp.norm(RISKS @ z) <= stock], np.linalg.norm(Z @ RISKS.T, axis=1)


def logarithm(z):
    x = cp.Variable(2, bounds=[0, 100])
    return cp.Maximize(cp.sum(cp.log1p(x))), [cp.sum(x) <= OWN @ z], 2 * np.log1p(Z @ OWN / 2)


def root(z):
    """At a member who is out, the slope is infinite."""
    x = cp.Variable(4, nonneg=True)
    return cp.Maximize(OWN @ x), [x <= cp.sqrt(z), cp.sum(x) <= 2], np.sort(Z * OWN)[:, 2:].sum(1)


def plants(z):
    """Two amounts are members' own, the third is only capped by one, and the last is anybody's."""
    x, owned = cp.Variable((2, 2)), np.array([1, 1, 0, 0])
    first = [x[0] <= 90 * z[:2], x[0, 0] >= 0, x[0, 1] >= -90 * z[1], x[1, 0] <= 90 * z[2]]
    total = Z @ OWN - 12
    running = 1 + Z @ owned + Z[:, 2]
    # A negative total is shared by those that can run backwards.
    costs = total**2 / np.where(total > 0, running, 2 + Z[:, 1])
    return cp.Minimize(cp.sum_squares(x)), [*first, cp.sum(x) == OWN @ z - 12], costs - costs[0]


def semidefinite(z):
    X, matrices = cp.Variable((3, 3), PSD=True), [np.outer(risk, risk) for risk in RISKS.T]
    total = sum(z[i] * matrix for i, matrix in enumerate(matrices))
    expected = np.linalg.eigvalsh(np.tensordot(Z, matrices, 1))[:, -1]
    t = cp.Variable()
    return cp.Minimize(t), [t * np.eye(3) - total == X], expected


@pytest.mark.parametrize("kind", [cp.Variable, cp.Parameter])
@pytest.mark.parametrize("model", [quadratic, cone, logarithm, root, plants, semidefinite])
def test_values_and_cuts_against_a_closed_form(model, kind):
    z = kind(4)
    goal, rules, expected = model(z)
    problem = cp.Problem(goal, rules)
    game = lpg.ModelGame(problem, z)
    assert game.form.has_cuts
    check(game, expected)
    assert z.value is None and all(x.value is None for x in problem.variables())


def test_cuts_know_what_a_members_own_plant_is_worth():
    """The model is then homogeneous in z, so each cut passes through the origin."""
    game = lpg.ModelGame(*convex_models.dispatch(4))
    check(game, convex_models.dispatch_values(4))
    assert [answer.slopes @ z for z, answer in zip(Z, game._store.answers(Z), strict=True)] == (
        pytest.approx(convex_models.dispatch_values(4), rel=2e-3)
    )


@pytest.mark.parametrize("solver", ["SCS", "osqp", "HIGHS"])
def test_other_solvers(solver):
    z = cp.Variable(4)
    goal, rules, expected = plants(z)
    check(lpg.ModelGame(cp.Problem(goal, rules), z, solver=solver), expected)


@pytest.mark.parametrize("dpp", [True, False])
def test_a_parameter_that_multiplies_a_variable_gives_no_cuts(dpp):
    z, x = cp.Parameter(4), cp.Variable()
    price = OWN @ z if dpp else (OWN @ z) * cp.sum(z)
    game = lpg.ModelGame(cp.Problem(cp.Maximize(price * x - x**2)), z)
    assert not game.form.has_cuts
    check(game, (Z @ OWN * (1 if dpp else Z.sum(axis=1))) ** 2 / 4)


def test_every_question_is_answered_or_refused_clearly(tmp_path):
    z = cp.Variable(4)
    goal, rules, expected = quadratic(z)
    game = lpg.ModelGame(cp.Problem(goal, rules), z, list("ABCD"))
    table = lpg.TableGame(expected, list("ABCD"), cost=True)
    assert game.baseline == pytest.approx(7)
    solution = game.solve(["A", "B"])
    assert solution.value == pytest.approx(98)
    assert solution.plan["flow"] == pytest.approx([7, 3.5, 3.5])

    shares = lpg.shapley(game, threads=2, checkpoint=tmp_path / "run.json")
    assert shares.values == pytest.approx(oracles.shapley(expected))
    assert lpg.shapley(game, "brute-force").values == pytest.approx(shares.values)
    verdict = lpg.stability(game, shares)
    assert verdict.excess == pytest.approx(lpg.stability(table, shares).excess, abs=1e-3)
    assert lpg.least_core(game).epsilon == pytest.approx(lpg.least_core(table).epsilon, abs=1e-3)
    with pytest.raises(TypeError, match="Owen set needs"):
        lpg.owen(game)
    assert len(game.known) == 15


def test_a_checkpoint_resumes_an_estimate_and_knows_its_game(tmp_path):
    def estimate(n):
        game = lpg.ModelGame(*convex_models.dispatch(n))
        return lpg.shapley(game, "estimate", 22, seed=1, threads=1, checkpoint=tmp_path / "run")

    first, again = estimate(5), estimate(5)
    assert again.values == pytest.approx(first.values) and again.counts["new"] == 0
    with pytest.raises(ValueError, match="game"):
        estimate(4)


def test_a_store_is_known_by_the_problems_numbers(tmp_path):
    def game(risks=RISKS, power=2, first=0, **options):
        z, x = cp.Parameter(4), cp.Variable(5, nonneg=True)
        problem = cp.Problem(cp.Minimize(cp.norm(x, power)), [x[first : first + 3] >= risks @ z])
        return lpg.ModelGame(problem, z, store=tmp_path / "solves.sqlite", **options)

    lpg.shapley(game(), threads=1)
    assert lpg.shapley(game(), threads=1).counts["new"] == 0
    for other in ({"risks": RISKS + 1e-12}, {"power": 3}, {"first": 1}, {"solver": "SCS"}):
        with pytest.raises(ValueError, match="another game"):
            game(**other)


@pytest.mark.slow
def test_an_estimate_is_the_same_on_threads_and_in_a_new_process():
    def estimate(**options):
        game = lpg.ModelGame(*convex_models.dispatch(7))
        return lpg.shapley(pickle.loads(pickle.dumps(game)), "estimate", 40, seed=1, **options)

    first = estimate(threads=2)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert estimate(executor=pool).values == pytest.approx(first.values, rel=1e-9)
    truth = oracles.shapley(convex_models.dispatch_values(7))
    assert (abs(first.values - truth) <= 4 * first.stderr).all()


@pytest.mark.parametrize("large", [1e4, 1e9, 1e13])
@pytest.mark.parametrize("penalty", [False, True])
def test_a_large_number_gives_a_true_value_or_an_error(large, penalty):
    z, x, short = cp.Variable(4), cp.Variable(4, nonneg=True), cp.Variable(nonneg=True)
    limit, price = (100, large) if penalty else (large, 1e3)
    rules = [cp.sum(x) + short == OWN @ z, x <= limit * z]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x) + price * short), rules)
    try:
        check(lpg.ModelGame(problem, z), (Z @ OWN) ** 2 / np.maximum(Z.sum(axis=1), 1))
    except (ArithmeticError, NoOptimum) as error:
        assert large > 1e4 and "limit or penalty" in str(error)


@pytest.mark.parametrize(
    ("solver", "options"),
    [("CLARABEL", {"max_iter": 3}), ("SCS", {"max_iters": 5}), ("SCS", {"eps_rel": 0.1})],
)
def test_an_inaccurate_solve_is_an_error(solver, options):
    with pytest.raises(ArithmeticError, match="no reliable optimum"):
        game = lpg.ModelGame(*convex_models.dispatch(4), solver=solver, solver_options=options)
        game.every_value()


def test_a_coalition_without_an_optimum_is_named():
    z, x = cp.Variable(3), cp.Variable()
    problem = cp.Problem(cp.Minimize(x**2), [x >= z[1], x <= z[0] + 2 * z[2]])
    game = lpg.ModelGame(problem, z, list("ABC"))
    with pytest.raises(NoPlan, match="infeasible for the coalition of 'B';"):
        lpg.shapley(game)
    with pytest.raises(NoOptimum, match="unbounded for the coalition with no member"):
        lpg.ModelGame(cp.Problem(cp.Maximize(x - cp.sum_squares(z))), z)


def test_logic_and_finite_sets():
    z, wanted = cp.Variable(4, boolean=True), cp.Variable(4, boolean=True)
    size = cp.Variable()
    rules = [cp.FiniteSet(size, [0, 10, 25]), size <= OWN @ z]
    check(
        lpg.ModelGame(cp.Problem(cp.Maximize(size), rules), z),
        np.select([Z @ OWN >= 25, Z @ OWN >= 10], [25.0, 10.0]),
    )
    if hasattr(cp, "logic"):
        both = cp.logic.And(z, wanted)
        problem = cp.Problem(cp.Maximize(OWN @ both), [cp.sum(wanted) <= 1])
        check(lpg.ModelGame(problem, z), (Z * OWN).max(axis=1))


def test_bad_solvers_and_options():
    z = cp.Variable(4)
    problem = cp.Problem(*logarithm(z)[:2])
    with pytest.raises(ValueError, match="solver must be one of .*CLARABEL.*not 'simplex'"):
        lpg.ModelGame(problem, z, solver="simplex")
    with pytest.raises(lpg.InvalidGame, match="OSQP cannot solve"):
        lpg.ModelGame(problem, z, solver="OSQP")
    with pytest.raises(ValueError, match="CLARABEL refused.*patience"):
        lpg.ModelGame(problem, z, solver_options={"patience": 3})


@pytest.mark.slow
def test_scip():
    """In a process of its own, since SCIP would become cvxpy's default for every other test."""
    if not (
        PathFinder.find_spec("pyscipopt", [APART, *sys.path]) or os.getenv("LPG_REQUIRE_WRITERS")
    ):
        pytest.skip("pyscipopt is not installed")
    script = Path(__file__).with_name("with_scip.py")
    paths = os.pathsep.join(filter(None, sys.path))
    done = subprocess.run(
        [sys.executable, script, APART], capture_output=True, env=os.environ | {"PYTHONPATH": paths}
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.mark.parametrize(
    ("solver", "unit"), [("CLARABEL", 1e6), ("CLARABEL", 1e8), ("OSQP", 1e3), ("SCS", 1e6)]
)
def test_tiny_prices_on_huge_amounts_give_the_right_value_or_none(solver, unit):
    z, x, fixed = cp.Variable(2), cp.Variable(2, nonneg=True), cp.Variable()
    cost = fixed + [2, 5] @ x / unit + cp.sum_squares(x) / unit**2 / 2
    rules = [cp.sum(x) == unit * ([3, 4] @ z), x <= 10 * unit * z, fixed >= 1e4]
    problem = cp.Problem(cp.Minimize(cost), rules)
    with suppress(ArithmeticError):
        total = lpg.ModelGame(problem, z, solver=solver).total
        assert total == pytest.approx(2 * 5 + 5 * 2 + (25 + 4) / 2, abs=1e-3)
