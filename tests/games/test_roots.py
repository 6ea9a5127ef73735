"""Models with diminishing returns, whose roots are infinitely steep where a member is out."""

import cvxpy as cp
import numpy as np
import oracles
import pytest

import lpg
from lpg.games.roots import without_roots_of_zero

Z = oracles.coalitions(3) > 0
WATER, YIELDS = np.array([3.0, 8, 5]), np.array([1.0, 4, 2])
OWNED = np.array([[2.0, 0, 0], [0, 9, 4], [0, 0, 1]])
x, y = cp.Variable(3, nonneg=True), cp.Variable(3)
MODELS = {
    "shared water": (
        lambda z: (YIELDS @ cp.sqrt(x), [x <= 100 * z, cp.sum(x) <= WATER @ z]),
        np.sqrt((Z @ YIELDS**2) * (Z @ WATER)),
    ),
    "a root in a constraint": (
        lambda z: (cp.sum(y), [y <= cp.power(x, 0.25), x <= cp.multiply(WATER, z)]),
        Z @ WATER**0.25,
    ),
    "a free variable": (lambda z: (cp.sum(cp.sqrt(y)), [y <= z]), Z.sum(axis=1)),
    "Cobb-Douglas, with an input that does not count": (
        lambda z: (cp.geo_mean(x, [1, 1, 0]), [x <= OWNED @ z]),
        np.sqrt((Z @ OWNED[:2].T).prod(axis=1)),
    ),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("kind", [cp.Variable, cp.Parameter])
def test_values_and_cuts(name, kind):
    (make, expected), z = MODELS[name], kind(3)
    profit, rules = make(z)
    game = lpg.ModelGame(cp.Problem(cp.Maximize(profit), rules), z)
    assert game.values(Z) == pytest.approx(expected, abs=1e-6)
    for members, answer in zip(Z, game._store.answers(Z), strict=True):
        assert (answer.value + (1.0 * Z - members) @ answer.slopes >= expected - 1e-4).all()


@pytest.mark.parametrize("unit", [1.0, 1e-8, 1e-10, 1e-15])
def test_a_tiny_multiple_of_a_large_amount_is_not_taken_for_zero(unit):
    x = cp.Variable(nonneg=True)
    assert without_roots_of_zero((cp.sqrt(unit * x), x <= 4 / unit)) is None
    assert without_roots_of_zero((cp.sqrt(x), x <= 0)) is not None
