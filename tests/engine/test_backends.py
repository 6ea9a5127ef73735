"""Every back end gives the oracle's answers, for every method and every solution concept."""

from dataclasses import replace
from functools import cache

import models
import numpy as np
import oracles
import pytest
import scipy.sparse as sp
from hypothesis import given

import lpg
from lpg.engine import base
from lpg.engine.forms import engines, pilots, presolve
from lpg.engine.matrices import dense
from lpg.engine.solvers import backends, sparse_tableau
from lpg.engine.solvers.persistent import Persistent
from lpg.estimator import stages
from lpg.methods.request import SAMPLERS
from lpg.runs import workers

BACKENDS = (base.DENSE, base.SPARSE, base.HIGHS)
MODELS = {
    "plan": lambda: models.plan(5, 9),
    "energy": lambda: models.energy(6, 24),
    "transport": lambda: models.transport(6, 8, 20),
    "equations": lambda: equations(),
}


def equations():
    """A plan whose balances must hold exactly, so that each is two opposite rows."""
    A, B, c = models.plan(5, 7)
    balances = np.flatnonzero(~B.any(axis=1))
    return sp.vstack([A, -A[balances]]), np.vstack([B, B[balances]]), c


@cache
def table_of(name):
    A, B, c = MODELS[name]()
    return oracles.optima(A.toarray(), c, oracles.coalitions(B.shape[1]) @ B.T)


@pytest.fixture(params=BACKENDS)
def backend(request, monkeypatch):
    monkeypatch.setattr(backends, "candidates", lambda lp: [request.param])
    monkeypatch.setattr(engines, "backend_of", lambda model: model.backend or request.param)
    return request.param


def engine(game, backend, **options):
    return engines.engine_for(replace(game.owen_form, backend=backend), **options)


@pytest.mark.parametrize("kind", [base.SPARSE, base.HIGHS])
@pytest.mark.parametrize("canonical", [False, True])
@given(oracles.cases())
def test_values_and_prices_on_awkward_games(kind, canonical, case):
    game, form = case.game, case.game.owen_form
    rows = oracles.coalitions(game.n) @ form.B.T
    values, prices = engine(game, kind, canonical=canonical).values_and_prices(rows)
    assert values * form.unit == pytest.approx(case.table(), abs=case.tolerance())
    assert (prices >= 0).all() and (prices @ form.A >= form.c - 1e-7).all()
    assert (prices * rows).sum(axis=1) == pytest.approx(values, abs=1e-6)
    assert engine(game, kind).values(rows) == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_exact_values_of_planning_models(name, backend):
    game, table = lpg.Game(*MODELS[name]()), table_of(name)
    close = {"abs": 1e-7 * table[-1]}
    assert game.values(oracles.coalitions(game.n)) == pytest.approx(table, **close)
    assert lpg.shapley(game, "gray").values == pytest.approx(oracles.shapley(table), **close)
    assert lpg.banzhaf(game).values == pytest.approx(oracles.banzhaf(table), **close)


@pytest.mark.parametrize("name", MODELS)
def test_core_concepts_of_planning_models(name, backend):
    game, table = lpg.Game(*MODELS[name]()), table_of(name)
    listed, close = lpg.TableGame(table - table[0]), {"abs": 1e-7 * table[-1]}
    Z, shares = oracles.coalitions(game.n), oracles.shapley(table)
    assert lpg.stability(game, shares).excess == pytest.approx(
        (table - Z @ shares)[1:-1].max(), **close
    )
    assert (table - Z @ lpg.owen(game).values).max() == pytest.approx(0, **close)
    assert lpg.least_core(game).epsilon == pytest.approx(lpg.least_core(listed).epsilon, **close)
    assert lpg.nucleolus(game).values == pytest.approx(lpg.nucleolus(listed).values, **close)


@pytest.mark.parametrize("method", ["estimate", *SAMPLERS])
def test_samplers_come_close_whatever_the_threads(method, backend):
    game, exact = lpg.Game(*MODELS["energy"]()), oracles.shapley(table_of("energy"))
    one, two = (lpg.shapley(game, method, samples=700, seed=0, threads=k) for k in (1, 2))
    assert one.values.tolist() == two.values.tolist()
    assert one.values == pytest.approx(exact, abs=0.1 * exact.mean())


@pytest.mark.parametrize("kind", [base.SPARSE, base.HIGHS])
def test_canonical_prices_do_not_depend_on_the_solves_before(kind):
    game = lpg.Game(*MODELS["transport"]())
    rows = oracles.coalitions(game.n) @ game.owen_form.B.T
    forward = engine(game, kind, canonical=True).values_and_prices(rows)[1]
    backward = engine(game, kind, canonical=True).values_and_prices(rows[::-1])[1]
    assert forward == pytest.approx(backward[::-1], abs=1e-7)


def test_highs_takes_turns_with_a_tableau_that_falls_behind(monkeypatch):
    monkeypatch.setattr(sparse_tableau, "ENTRY_SECONDS", 6e-8)
    game, table = lpg.Game(*MODELS["energy"]()), table_of("energy")
    tableau, form = engine(game, base.SPARSE), game.owen_form
    values = tableau.values(np.tile(oracles.coalitions(game.n) @ form.B.T, (3, 1)))
    assert values * form.unit == pytest.approx(np.tile(table, 3), abs=1e-7 * table[-1])
    assert 0 < tableau._highs.counts[base.SOLVES] < tableau.counts[base.SOLVES] == len(values)


def test_a_warm_start_that_ends_without_an_optimum_is_repeated(monkeypatch):
    game, table, run, calls = lpg.Game(*MODELS["plan"]()), table_of("plan"), Persistent._run, []
    monkeypatch.setattr(
        Persistent,
        "_run",
        lambda self: run(self) if calls.append(0) or len(calls) % 5 > 1 else None,
    )
    solver, form = engine(game, base.HIGHS), game.owen_form
    values = solver.values(oracles.coalitions(game.n) @ form.B.T)
    assert values * form.unit == pytest.approx(table, abs=1e-7 * table[-1])
    assert solver.counts[base.FALLBACKS] > 0


@pytest.mark.parametrize("shape", [(150, 200), (3, 9000), (2000, 12)])
def test_sifting_on_a_large_dense_lp(shape):
    game = lpg.examples.random_game(3, *shape, seed=0)
    form, case = game.owen_form, oracles.plain(game)
    values = engine(game, base.HIGHS).values(oracles.coalitions(3) @ form.B.T)
    assert form.lp.folded.sifted
    assert values * form.unit == pytest.approx(case.table(), abs=case.tolerance())


@pytest.mark.parametrize(
    ("data", "chosen"),
    [(models.plan(12, 1), {base.DENSE}), (models.plan(12, 52), {base.SPARSE, base.HIGHS})],
)
def test_the_choice_follows_the_model_and_not_its_storage(data, chosen):
    A, B, c = data
    games = lpg.Game(A, sp.coo_matrix(B), c), lpg.Game(A.toarray(), B, c)
    first, second = (pilots.with_backend(presolve.reduce(game.owen_form), 2**12) for game in games)
    assert first.form.backend == second.form.backend and first.form.backend in chosen
    assert first.solve_seconds == second.solve_seconds
    assert sp.issparse(games[0].A) and sp.issparse(games[0].B) and not sp.issparse(games[1].A)


@pytest.mark.parametrize(
    "form", [sp.csc_array, sp.coo_matrix, sp.lil_array, sp.dok_matrix, sp.dia_array]
)
def test_a_small_sparse_game_is_its_dense_twin(form):
    twin = lpg.examples.example1(2, 3)
    game = lpg.Game(form(twin.A), form(twin.B), twin.c, twin.players)
    assert game.endowment([0, 4]).tolist() == twin.endowment([0, 4]).tolist()
    assert game.solve([0, 4]).plan == pytest.approx(twin.solve([0, 4]).plan)
    assert lpg.compare(game).equals(lpg.compare(twin))
    vertices = [lpg.geometry.vertices(g) for g in (game, twin)]
    assert [v.prices.tolist() for v in vertices[0]] == [v.prices.tolist() for v in vertices[1]]
    assert (
        lpg.geometry.reachable(game, vertices[0]).tolist()
        == lpg.geometry.reachable(twin, vertices[1]).tolist()
    )
    assert (
        lpg.sensitivity.optimal_basis(game, [9, 9]).columns
        == lpg.sensitivity.optimal_basis(twin, [9, 9]).columns
    )


@pytest.mark.parametrize(
    ("A", "B", "cause"),
    [
        ([[1, np.nan]], [[1]], "A must be finite: 'product 2' has NaN"),
        ([[1, 1]], [[0, -2]], "cannot be negative: 'player 2' has -2"),
        ([[1, 0]], [[1]], "unbounded: making 'product 2'"),
        ([[1, 1j]], [[1]], "complex"),
        ([[1, 1]], [[1], [1]], "A has 1 rows and B has 2"),
    ],
)
def test_bad_sparse_input_names_its_cause(A, B, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        lpg.Game(sp.csr_array(np.array(A)), sp.csr_array(np.array(B)), [1, 1])


def test_the_callers_sparse_matrix_is_left_alone():
    A = sp.coo_array(([1.0, 1.0, 0.0, 1.0], ([0, 0, 1, 1], [0, 0, 0, 1]))).tocsr()
    game, before = lpg.Game(A, np.eye(2), [1, 1]), A.data.copy()
    assert A.data.tolist() == before.tolist()
    A.data[:] = 7
    assert dense(game.A).tolist() == [[2, 0], [0, 1]]


def test_an_interrupt_keeps_the_estimate_so_far(backend, monkeypatch):
    collect, results = workers.Workers.collect, []

    def interrupted(self, timeout):
        if sum(map(bool, results)) == 12:
            raise KeyboardInterrupt
        results.append(collect(self, timeout))
        return results[-1]

    monkeypatch.setattr(workers.Workers, "collect", interrupted)
    monkeypatch.setattr(stages, "room", lambda game, budget: 0)  # or it would soon be exact
    game, exact = lpg.Game(*MODELS["energy"]()), oracles.shapley(table_of("energy"))
    with pytest.warns(UserWarning, match="interrupted"):
        result = lpg.shapley(game, "estimate", tol=1e-12, seed=0, threads=2)
    assert result.interrupted and result.values == pytest.approx(exact, abs=0.2 * exact.mean())


def test_cvxpy_keeps_a_tiny_coefficient():
    """No scaling can bring the 1e-25 near the others, and it still limits the first product."""
    game = lpg.Game([[1, 1], [1e-25, 1], [1, 1]], [[1], [0.5e-25], [1]], [1, 1])
    form = game.owen_form
    assert abs(form.A).min() < 1e-9
    assert game.solve().value == pytest.approx(game.total)
