"""Vertices and cones against trying every basis, and the three propositions."""

import itertools

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given, settings

import lpg
from lpg import examples, geometry


def every_vertex(game):
    """The distinct feasible prices of all C(p + r, r) bases."""
    columns, costs = np.hstack([game.A, np.eye(game.r)]), np.append(game.c, np.zeros(game.r))
    found = []
    for basis in map(list, itertools.combinations(range(len(costs)), game.r)):
        if np.linalg.matrix_rank(columns[:, basis]) == game.r:
            y = np.linalg.solve(columns[:, basis].T, costs[basis])
            new = not any(np.allclose(y, other, rtol=1e-9, atol=1e-9) for other in found)
            if new and (y @ columns >= costs - 1e-9).all():
                found.append(y)
    return found


def prices(game):
    return np.array([vertex.prices for vertex in geometry.vertices(game)])


@settings(max_examples=120)
@given(oracles.cases(n=5, r=4, p=6, decades=[0]))
def test_adjacency_finds_the_vertices_of_every_basis(case):
    found, expected = prices(case.game), every_vertex(case.game)
    assert len(found) == len(expected)
    for y in expected:
        assert np.isclose(found, y, rtol=1e-7, atol=1e-8).all(axis=1).sum() == 1


@given(oracles.cases(n=4, r=5, p=5))
def test_a_cone_holds_exactly_the_endowments_that_its_vertex_prices_best(case):
    game, table, tolerance = case.game, case.table(), case.tolerance(1e-9)
    endowments, found = oracles.coalitions(game.n) @ game.B.T, geometry.vertices(game)
    bounds = endowments @ prices(game).T
    assert bounds.min(axis=1) == pytest.approx(table, rel=0, abs=tolerance)
    inside = np.array([[vertex.contains(b) for vertex in found] for b in endowments])
    assert (inside == (bounds <= table[:, None] + tolerance)).all()


@pytest.mark.parametrize("kind", oracles.KINDS)
def test_the_number_of_vertices_does_not_depend_on_units(kind):
    plain, wild = (oracles.case(kind, 7, 6, 6, 6, decades).game for decades in (0, 6))
    tight = [sorted(vertex.tight for vertex in geometry.vertices(game)) for game in (plain, wild)]
    assert tight[0] == tight[1]


@pytest.mark.parametrize("degenerate", [False, True])
def test_the_vertices_of_example_1(degenerate):
    found = geometry.vertices(examples.example1(degenerate=degenerate))
    first = 5 / 4 if degenerate else 8 / 17  # the fourth product cuts the first vertex off
    expected = np.array([[0, first], [53 / 162, 17 / 162], [3 / 5, 0]])
    assert np.array([vertex.prices for vertex in found]) == pytest.approx(expected, abs=1e-12)
    assert [vertex.degenerate for vertex in found] == [False, degenerate, False]
    assert found[0].generators.tolist() == ([[14, 1], [4, 0]] if degenerate else [[19, 1], [17, 0]])


def test_remark_2_needs_one_basis_not_all():
    middle = geometry.vertices(examples.example1(degenerate=True))[1]
    assert np.linalg.solve([[19, 14], [17, 4]], [428, 667])[1] < 0
    assert middle.contains([428, 667])
    assert not middle.contains([28, 371])


def test_an_unlimited_resource_does_not_blur_the_cones():
    game = lpg.Game([[1, 1], [2, 1], [1, 2]], [[1e15], [1], [1]], [1, 1])
    inside = [v.prices for v in geometry.vertices(game) if v.contains([1e15, 1, 1])]
    assert np.array(inside) == pytest.approx(np.array([[0, 1 / 3, 1 / 3]]))


@given(oracles.cases(n=5))
def test_propositions_1_and_2(case):
    game, table, tolerance = case.game, case.table(), case.tolerance(1e-9)
    Z, shares = oracles.coalitions(game.n), oracles.shapley(table)
    additive = table <= Z @ table[2 ** np.arange(game.n)] + tolerance
    assert geometry.is_additive(game) == additive.all()
    for z, value, expected in zip(Z, table, additive, strict=True):
        y = geometry.common_prices(game, z)
        assert (y is not None) == expected
        if expected:
            alone = table[2 ** np.flatnonzero(z)]
            assert y @ game.B[:, z] == pytest.approx(alone, rel=0, abs=case.tolerance())
            assert shares[z].sum() >= value - tolerance


def test_proposition_1_holds_with_a_player_on_the_border_of_two_cones():
    example = examples.example1()
    for other in ([50, 37], [1, 2]):  # (19, 17) generates both the first cone and the second
        assert geometry.is_additive(lpg.Game(example.A, np.transpose([[19, 17], other]), example.c))
    assert not geometry.is_additive(example)


@given(oracles.cases(n=4, r=5, p=5))
def test_proposition_3_prunes_no_vertex_that_a_coalition_can_choose(case):
    game, found = case.game, geometry.vertices(case.game)
    kept, by_hull = geometry.reachable(game, found), geometry.reachable(game, found, hull=True)
    assert (kept <= by_hull).all()
    for b in oracles.coalitions(game.n) @ game.B.T:
        assert not b.any() or not any(v.contains(b) for v in itertools.compress(found, ~kept))


def test_proposition_3_prunes():
    example = examples.example1()
    game = lpg.Game(example.A, [[50, 10], [37, 15]], example.c)
    assert geometry.reachable(game, geometry.vertices(game)).tolist() == [True, True, False]


def test_too_many_vertices_and_other_bad_requests():
    with pytest.raises(lpg.TooLarge, match="more than 500 feasible bases"):
        geometry.vertices(examples.random_game(3, 27, 19, seed=0), limit=500)
    with pytest.raises(lpg.InvalidGame, match="2 finite numbers"):
        geometry.vertices(examples.example1())[0].contains([1, 2, 3])
    for function in (geometry.vertices, geometry.is_additive):
        with pytest.raises(TypeError, match="not a TableGame"):
            function(lpg.TableGame([0, 1]))


def test_an_endowment_is_aligned_by_label():
    b = pd.Series({"resource 2": 371, "resource 1": 28})
    assert [v.contains(b) for v in geometry.vertices(examples.example1())] == [False, False, True]


@pytest.mark.parametrize("limit", ["many", None, 0, np.nan])
def test_a_bad_limit_is_named(limit):
    with pytest.raises(ValueError, match="limit must be"):
        geometry.vertices(examples.example1(), limit)
