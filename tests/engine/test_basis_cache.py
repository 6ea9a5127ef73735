"""The simplex that remembers its bases, against HiGHS."""

import numpy as np
import oracles
import pytest
from hypothesis import given, settings

from lpg.engine.forms import walker
from lpg.engine.kernels import basis_cache


def walked(case, m, monkeypatch=None):
    """A random walk's coalitions and values, and its cache. With `monkeypatch`, no engine helps."""
    if monkeypatch:
        monkeypatch.setattr(walker.Walker, "engine", None)
    model, n = case.game.owen_form, case.game.n
    players = np.random.default_rng(0).integers(n, size=m)
    Z = np.eye(n, dtype=int)[players].cumsum(axis=0) % 2 == 1
    moves = players + n * ~Z[np.arange(m), players]
    solver = walker.Walker(model, walker.SHORTEST)
    values = solver.walk(np.zeros(len(model.A)), np.vstack([model.B.T, -model.B.T]), moves)
    return Z, values * model.unit, solver


@settings(max_examples=150)
@given(oracles.cases(n=6, r=9, p=9))
def test_values_agree_with_highs(case):
    Z, values, _ = walked(case, 60)
    assert values == pytest.approx(case.values(Z), rel=0, abs=case.tolerance())


@pytest.mark.parametrize("kind", oracles.KINDS)
def test_the_papers_size_in_wild_units_needs_no_help(kind, monkeypatch):
    case = oracles.case(kind, 1, n=16, r=27, p=19, decades=6)
    Z, values, _ = walked(case, 5000, monkeypatch)
    assert values[::50] == pytest.approx(case.values(Z[::50]), rel=0, abs=case.tolerance(1e-9))


@pytest.mark.parametrize("size", [1, 31, 32, 33, 40])
def test_sizes_around_the_vector_width(size, monkeypatch):
    for r, p in ((size, 3), (3, size), (size, size)):
        case = oracles.case("random", size, 4, r, p)
        Z, values, _ = walked(case, 30, monkeypatch)
        assert values == pytest.approx(case.values(Z), abs=1e-9)


def test_a_basis_is_made_only_once(monkeypatch):
    case = oracles.case("random", 0, 4, 9, 9)
    few, many = (
        walked(case, m, monkeypatch)[2].state.counts[basis_cache.BASES] for m in (2000, 20_000)
    )
    assert 1 < few == many


@pytest.mark.parametrize("fewest", [1, 10**6])
def test_too_little_room(fewest, monkeypatch):
    """The cache is emptied again and again, or is not used at all."""
    monkeypatch.setattr(walker, "BYTES", 2**15)
    monkeypatch.setattr(walker, "FEWEST", fewest)
    case = oracles.case("random", 1, 16, 27, 19)
    Z, values, solver = walked(case, 300)
    assert (solver.state is None) == (fewest > 1)
    assert values == pytest.approx(case.values(Z), rel=0, abs=case.tolerance(1e-9))


@pytest.mark.parametrize("place", [0, -1])
def test_a_damaged_basis_gives_no_wrong_value(place, monkeypatch):
    def damaged(*arguments, original=basis_cache.at_home):
        state = original(*arguments)
        lanes = slice(state.r) if place == 0 else state.r  # the plan, or the prices
        state.vectors[basis_cache.COLUMNS, lanes] *= 0.99
        return state

    monkeypatch.setattr(basis_cache, "at_home", damaged)
    case = oracles.case("random", 1, 8, 9, 9)
    Z, values, _ = walked(case, 200)
    assert values == pytest.approx(case.values(Z), rel=0, abs=case.tolerance(1e-9))
