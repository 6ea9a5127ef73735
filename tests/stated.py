"""Random models with membership variables, and their values by SciPy's own copy of HiGHS."""

import numpy as np
import oracles
import scipy.sparse as sp
from scipy.optimize import linprog

from lpg.games.model import model_game
from lpg.games.stated import Stated

KINDS = ("general", "homogeneous", "degenerate", "integer", "blocks", "twins")


def draw(kind, seed, n=4, r=4, p=5):
    """A model with ranges, equations and every sort of bound, which a dear slack keeps feasible."""
    rng = np.random.default_rng(seed)

    def numbers(*shape):
        whole = kind in ("degenerate", "integer")
        drawn = rng.integers(-2, 3, shape) if whole else rng.normal(size=shape)
        return drawn * (rng.random(shape) < 0.7) * 1.0

    A, M, b = numbers(r, p), numbers(r, n), numbers(r) * (kind != "homogeneous")
    if kind == "blocks":
        A *= np.arange(r)[:, None] % 3 == np.arange(p) % 3
    fees, widths = numbers(n), rng.choice([0, 0 if kind == "homogeneous" else 1, np.inf], r)
    reach = rng.integers(0, 3, (p, n)) * (1.3 if kind == "integer" else 1)
    if kind == "twins":  # and a dummy
        M[:, 1], reach[:, 1], fees[1] = M[:, 0], reach[:, 0], fees[0]
        M[:, -1], reach[:, -1], fees[-1] = 0, 0, 0
    M[0, 0] = M[0, 1] = 1
    flip, eye, nothing = rng.random(r) < 0.5, np.eye(p), np.zeros((p, 2 * r))
    margin = np.full(p, 0.0 if kind == "homogeneous" else 1.0)
    matrix = np.block(  # the last two sets of rows hold x between bounds that grow with z
        [[M, A, np.eye(r), -np.eye(r)], [-reach, eye, nothing], [reach, eye, nothing]]
    )
    lower = rng.choice([-np.inf, 0, -np.inf if kind == "homogeneous" else -0.5], p)
    upper = rng.choice([np.inf, np.inf, 0 if kind == "homogeneous" else 2], p)
    minimise, none = bool(rng.random() < 0.5), np.full(p, np.inf)
    c = np.concatenate([fees, numbers(p), np.full(2 * r, 3.0 if minimise else -3.0)])
    return Stated(
        matrix=sp.csr_array(matrix),
        c=c,
        constant=5.0,
        minimise=minimise,
        row_lower=np.concatenate([b - np.where(flip, widths, 0), -none, -margin]),
        row_upper=np.concatenate([b + np.where(flip, 0, widths), margin, none]),
        lower=np.concatenate([np.zeros(n), lower, np.zeros(2 * r)]),
        upper=np.concatenate([np.ones(n), upper, np.full(2 * r, np.inf)]),
        integer=np.concatenate([np.zeros(n), rng.random(p) < 0.6, np.zeros(2 * r)]).astype(bool)
        & (kind == "integer"),
        members=np.arange(n),
        variables=(("x", (len(c),), 0),),
    )


def in_other_units(model, seed, decades):
    """The same game with its rows and continuous columns rescaled, and the factor on its money."""
    rng, (r, p) = np.random.default_rng(seed), model.matrix.shape
    rows, units, money = (10 ** rng.uniform(-decades, decades, k) for k in (r, p, None))
    units[model.members], units[model.integer] = 1, 1
    changed = {
        "matrix": sp.csr_array(rows[:, None] * model.matrix.toarray() * units),
        "c": money * model.c * units,
        "row_lower": rows * model.row_lower,
        "row_upper": rows * model.row_upper,
        "lower": model.lower / units,
        "upper": model.upper / units,
    }
    return Stated(**vars(model) | changed), money


def optima(model, Z):
    sign, found = 1 if model.minimise else -1, []
    rows = sp.vstack([model.matrix, -model.matrix], format="csr")
    sides = np.append(model.row_upper, -model.row_lower)
    for z in Z:
        bounds = np.column_stack([model.lower, model.upper])
        bounds[model.members] = np.asarray(z)[:, None]
        best = linprog(
            sign * model.c,
            rows[sides < np.inf],
            sides[sides < np.inf],
            bounds=bounds,
            integrality=model.integer,
            options={"mip_rel_gap": 0},
        )
        assert best.status == 0
        found.append(sign * best.fun + model.constant)
    return np.array(found)


def table(model):
    found = optima(model, oracles.coalitions(len(model.members)))
    return found - found[0]


def game(model):
    return model_game(model, None)
