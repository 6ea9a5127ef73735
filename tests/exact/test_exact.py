"""The exact methods against equation (1) on HiGHS, the axioms, and reference values."""

import math

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpg
from lpg import examples
from lpg.engine.forms import walker
from lpg.engine.forms.form import Form
from lpg.exact import two_resources, vertices

CONCEPTS = {lpg.shapley: oracles.shapley, lpg.banzhaf: oracles.banzhaf}
# Computed independently with HiGHS: φ_E, φ_F and v(N) of instance (12).
INSTANCE_12 = {
    (16, 24): (191.033111, 57.881079, 4445.675676),
    (5, 35): (279.308800, 1.996702, 1466.428571),
    (10, 30): (256.659566, 11.270341, 2904.705882),
    (20, 20): (95.503624, 145.541965, 4820.911787),
    (30, 10): (4.777355, 232.434016, 2467.660819),
    (36, 54): (199.893736, 51.973996, 10002.770270),
}


def agree(case, *methods):
    table, tolerance = case.table(), case.tolerance()
    for concept, oracle in CONCEPTS.items():
        expected = pytest.approx(oracle(table), rel=0, abs=tolerance)
        for method in methods:
            result = concept(case.game, method)
            assert result.values == expected, method
            assert result.exact and not result.stderr.any()


@pytest.mark.parametrize("counts", INSTANCE_12)
def test_instance_12(counts):
    e, f, total = INSTANCE_12[counts]
    result = lpg.shapley(examples.instance12(*counts))
    assert result.exact
    assert result.values == pytest.approx(np.repeat([e, f], counts), rel=0, abs=1e-6)
    assert result.total == pytest.approx(total, rel=0, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "types", "two-resources", "vertices"])
def test_example_1(method):
    result = lpg.shapley(examples.example1(), method)
    expected = np.repeat([29.275477, 17.283016], [12, 18])
    assert result.values == pytest.approx(expected, rel=0, abs=1e-6)
    assert result.total == pytest.approx(662.4, rel=0, abs=1e-6)


@settings(max_examples=100)
@given(oracles.cases(n=7))
@pytest.mark.slow
def test_general_methods_agree_with_the_definition(case):
    agree(case, "auto", "exact", "gray", "types", "vertices")


@settings(max_examples=15)
@given(oracles.cases(n=6))
def test_brute_force_agrees_with_the_definition(case):
    agree(case, "brute-force")


@settings(max_examples=150)
@given(oracles.cases(n=7, r=2, p=9, kinds=[k for k in oracles.KINDS if k != "assignment"]))
def test_two_resources_agrees_with_the_definition(case):
    agree(case, "two-resources")


@pytest.mark.parametrize("seed, n, p", [(94, 1, 8), (136, 7, 5)])
def test_two_resources_ignores_vertices_on_the_upper_boundary(seed, n, p):
    agree(oracles.case("signed", seed, n, 2, p), "two-resources")


@pytest.mark.parametrize("kind", ["random", "degenerate", "signed", "typed"])
def test_runs_of_many_chunks(kind, monkeypatch):
    monkeypatch.setattr(walker, "SHORTEST", 0)
    monkeypatch.setattr(Form, "chunk_solves", 3)
    monkeypatch.setattr(vertices, "TABULATED", 6)
    monkeypatch.setattr(vertices, "BLOCKS", 2)
    monkeypatch.setattr(two_resources, "HALF", 3)
    agree(oracles.case(kind, 2, 9, 4, 5), "gray", "types", "vertices")
    agree(oracles.case(kind, 3, 9, 2, 7), "two-resources")


def test_methods_agree_at_their_real_block_sizes():
    game = examples.random_game(22, 2, 12, seed=1)
    table = lpg.shapley(game, "gray").values
    for method in ("vertices", "two-resources"):
        assert lpg.shapley(game, method).values == pytest.approx(table, rel=1e-9)
    game = examples.random_game(27, 2, 12, seed=1)  # halves whose masks need both tables of bits
    assert lpg.shapley(game, "two-resources").values == pytest.approx(
        lpg.shapley(game, "vertices").values, rel=1e-9
    )


@pytest.mark.slow
def test_vertices_with_more_players_than_lanes():
    example = examples.example1()
    game = lpg.Game(example.A, example.B[:, [0] * 15 + [-1] * 19], example.c)
    assert lpg.shapley(game, "vertices").values == pytest.approx(
        lpg.shapley(game, "types").values, rel=1e-9
    )


@pytest.mark.parametrize("gap", [1e-11, 1e-9, 1e-8, 1e-7, 1e-5])
@pytest.mark.slow
def test_products_and_resources_that_are_almost_twins(gap):
    for seed in (0, 2):
        case = oracles.twins(seed, gap)
        agree(case, "auto", "gray")
        try:
            agree(case, "vertices")
        except lpg.TooLarge as refusal:
            assert "so nearly alike" in str(refusal) and 1e-11 < gap < 1e-5


@pytest.mark.parametrize("plenty", [1e6, 1e12, 1e15, 1e30])
def test_an_unlimited_resource_costs_no_digits(plenty):
    A, B, c = oracles.data("random", np.random.default_rng(0), 6, 4, 4)
    enough = B.copy()
    B[0, 2], enough[0, 2] = plenty, 1e3
    agree(oracles.Case(lpg.Game(A, B, c), A, enough, c, 1.0), "auto", "gray", "vertices")


def test_closed_form_on_an_additive_game_of_any_size():
    sizes = np.random.default_rng(0).uniform(1, 2, 3000)
    example = examples.example1()
    game = lpg.Game(example.A, np.outer([50, 37], sizes), example.c)
    for concept in CONCEPTS:
        result = concept(game)
        assert result.method == "closed-form"
        assert result.values == pytest.approx(37 * 8 / 17 * sizes)  # the vertex (0, 8/17)


def test_a_game_that_is_almost_additive_is_not_taken_for_one():
    case = oracles.plain(lpg.Game([[1], [1]], [[1, 1 + 1e-6], [1 + 3e-6, 1]], [1]))
    assert lpg.shapley(case.game).method != "closed-form"
    assert lpg.shapley(case.game).values == pytest.approx(oracles.shapley(case.table()), abs=1e-12)


def test_two_thousand_gloves_against_the_formula():
    """Shapley and Shubik (1969) give the value of a glove on the short side of the market."""
    short, long = 990, 1010
    game = lpg.Game([[1], [1]], np.repeat(np.eye(2), [short, long], axis=1), [1])
    terms = (math.comb(short, k) / math.comb(long + k, k) for k in range(short + 1))
    scarce = 0.5 + (long - short) / (2 * short) * (sum(terms) - 1)
    result = lpg.shapley(game)
    assert result.exact and result.method == "types"
    assert result.values[0] == pytest.approx(scarce, rel=1e-8)
    assert result.values.sum() == pytest.approx(short, rel=1e-8)


@given(oracles.cases(n=7))
def test_efficiency_and_individual_rationality(case):
    game, values = case.game, lpg.shapley(case.game).values
    assert values.sum() == pytest.approx(case.table()[-1], rel=0, abs=case.tolerance())
    assert (values >= case.values(np.eye(game.n)) - case.tolerance()).all()


@given(oracles.cases(), st.randoms(use_true_random=False), st.sampled_from(["gray", "vertices"]))
def test_symmetry_and_the_dummy_axiom(case, random, method):
    game, close = case.game, {"rel": 0, "abs": 2 * case.tolerance()}
    order = random.sample(range(game.n), game.n)
    shuffled = lpg.Game(game.A, np.column_stack([game.B[:, order], np.zeros(game.r)]), game.c)
    values = lpg.shapley(shuffled, method).values
    assert values[:-1] == pytest.approx(lpg.shapley(game, method).values[order], **close)
    assert values[-1] == 0
    twins = lpg.shapley(lpg.Game(game.A, game.B[:, [*order, order[0]]], game.c), method).values
    assert twins[0] == pytest.approx(twins[-1], **close)


@given(st.sampled_from([k for k in oracles.KINDS if k != "assignment"]), st.integers(0, 10**6))
def test_additivity(kind, seed):
    """Two factories side by side play the sum of their games."""
    one, two = oracles.case(kind, seed, 6, 3, 4).game, oracles.case("random", seed, 6, 2, 3).game
    A = np.block([[one.A, np.zeros((3, 3))], [np.zeros((2, 4)), two.A]])
    both = lpg.Game(A, np.vstack([one.B, two.B]), np.append(one.c, two.c))
    expected = lpg.shapley(one).values + lpg.shapley(two).values
    assert lpg.shapley(both).values == pytest.approx(expected, rel=0, abs=1e-7 * both.total)
