"""Presolve shrinks a game and leaves every coalition's value alone."""

import numpy as np
import oracles
import pytest
from hypothesis import given, settings

import lpg
from lpg.engine.forms import presolve


@settings(max_examples=100)
@given(oracles.cases(n=5))
def test_every_coalition_keeps_its_value(case):
    small, Z = presolve.reduce(case.game.owen_form), oracles.coalitions(case.game.n)
    values = np.zeros(len(Z))
    if small.n:
        owned = np.vstack([small.stock, np.zeros(len(small.form.A))])[small.types]
        values = small.form.unit * oracles.optima(small.form.A, small.form.c, Z @ owned)
    assert values == pytest.approx(case.table(), rel=0, abs=case.tolerance())
    assert (np.bincount(small.types + 1, minlength=1)[1:] == small.counts).all()


def test_each_kind_of_clutter_goes():
    products = {  # wood, hours, unused, owned by nobody; price
        "chair": [2, 1, 0, 0, 3],
        "stool": [1, 2, 0, 0, 3],
        "worse than a chair": [2, 2, 0, 0, 3],
        "worse than a mix": [1.5, 1.5, 0, 0, 2.9],
        "loss": [1, 0, 1, 0, -1],
        "impossible": [0, 1, 0, 1, 99],
    }
    table = np.transpose(list(products.values()))
    B = np.transpose([[4, 1, 0, 0], [0, 0, 0, 0], [4, 1, 7, 0], [0, 0, 5, 0], [1, 5, 0, 0]])
    small = presolve.reduce(lpg.Game(table[:4], B, table[4]).owen_form)
    assert small.form.A.shape == (2, 2)
    assert sorted(small.counts) == [1, 2]
    assert small.types[0] == small.types[2] != small.types[4]
    assert small.types[[1, 3]].tolist() == [-1, -1]


def test_of_two_equal_products_one_at_least_stays():
    game = lpg.Game([[1, 1], [1, 1]], np.eye(2), [2, 2])
    assert lpg.shapley(game).values == pytest.approx([1, 1])


def test_a_loss_that_supplies_an_input_stays():
    game = lpg.Game([[1, 0], [1, -1]], [[2, 3], [0, 0]], [5, -1])  # labour is hired at 1
    assert lpg.shapley(game).values == pytest.approx([8, 12])


def test_clutter_does_not_count_against_the_size_of_an_exact_run():
    base = oracles.case("random", 0, 5, 3, 3)
    extra = np.random.default_rng(0).random(500)  # all differ, in a resource that nothing needs
    B = np.vstack([np.hstack([base.B, np.zeros((3, 495))]), extra])
    result = lpg.shapley(lpg.Game(np.vstack([base.A, np.zeros(3)]), B, base.c), "exact")
    assert result.values[:5] == pytest.approx(oracles.shapley(base.table()))
    assert not result.values[5:].any()
