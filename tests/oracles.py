"""Answers found without lpg, and awkward games to ask about."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import highspy
import numpy as np
from hypothesis import strategies as st

import lpg

KINDS = ("random", "degenerate", "assignment", "signed", "signed-degenerate", "typed", "uneven")


class Case(NamedTuple):
    """A game, and its data in the plain units that an oracle can be trusted with."""

    game: lpg.Game
    A: np.ndarray
    B: np.ndarray
    c: np.ndarray
    money: float
    rational: bool = False

    def values(self, Z):
        solve = rational_optima if self.rational else optima
        return self.money * solve(self.A, self.c, np.asarray(Z) @ self.B.T)

    def table(self):
        return self.values(coalitions(self.game.n))

    def tolerance(self, share=1e-7):
        """A share of v(N), or next to nothing where v(N) is zero."""
        return share * self.values(np.ones((1, self.game.n)))[0] + 1e-12 * self.money


def optima(A, c, endowments):
    """max c·x subject to Ax ≤ b and x ≥ 0, by HiGHS from scratch for each b."""
    r, p = np.shape(A)
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
    solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
    solver.addVars(p, np.zeros(p), np.full(p, np.inf))
    solver.changeColsCost(p, np.arange(p), -np.asarray(c, float))
    for row in np.asarray(A, float):
        solver.addRow(-np.inf, 0, p, np.arange(p), row)
    values = []
    for b in endowments:
        solver.clearSolver()
        solver.changeRowsBounds(r, np.arange(r), np.full(r, -np.inf), np.asarray(b, float))
        solver.run()
        assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        values.append(-solver.getObjectiveValue())
    return np.array(values)


def rational_optima(A, c, endowments):
    """The same without rounding, by the textbook simplex method with Bland's rule."""
    r, p = A.shape
    values = []
    for b in endowments:
        start = np.block([[A, np.eye(r), b[:, None]], [-c, np.zeros(r + 1)]])
        T, basis = np.vectorize(Fraction)(start), list(range(p, p + r))
        while (T[r, :-1] < 0).any():
            j = np.argmax(T[r] < 0)
            i = min((T[k, -1] / T[k, j], basis[k], k) for k in range(r) if T[k, j] > 0)[2]
            row, basis[i] = T[i] / T[i, j], j
            T -= np.outer(T[:, j], row)
            T[i] = row
        values.append(float(T[r, -1]))
    return np.array(values)


def coalitions(n):
    """Every coalition; bit i of a row's index is player i."""
    return np.array(list(itertools.product([False, True], repeat=n)))[:, ::-1]


def marginals(table):
    """For each player, the sizes of the coalitions it can join and what it adds to each."""
    masks = np.arange(len(table))
    for i in range(len(table).bit_length() - 1):
        without = masks[masks >> i & 1 == 0]
        yield np.bitwise_count(without), table[without | 1 << i] - table[without]


def shapley(table):
    n = len(table).bit_length() - 1
    weights = np.array([1 / (n * math.comb(n - 1, s)) for s in range(n)])
    return np.array([weights[sizes] @ gains for sizes, gains in marginals(table)])


def banzhaf(table):
    return np.array([gains.mean() for _, gains in marginals(table)])


def plain(game):
    """The case of a game whose units are already sound."""
    return Case(game, game.A, game.B, game.c, 1.0)


def data(kind, rng, n, r, p):
    """A, B and c of a bounded game."""
    if kind == "assignment":
        left = max(1, n // 2)
        right = max(1, n - left)
        A = np.vstack([np.repeat(np.eye(left), right, axis=1), np.tile(np.eye(right), left)])
        return A, np.eye(left + right), rng.integers(0, 4, left * right).astype(float)
    if kind == "degenerate":
        A = rng.integers(0, 3, (r, p)).astype(float)
        A[rng.integers(r, size=p), np.arange(p)] = 1
        return A, rng.integers(0, 3, (r, n)).astype(float), rng.integers(0, 4, p).astype(float)
    if kind == "signed":  # prices that are feasible by construction keep it bounded
        A = rng.uniform(-0.5, 1, (r, p)) * (rng.random((r, p)) < 0.8)
        c = rng.uniform(0.1, 1, r) @ A - 0.3 * rng.random(p)
        return A, rng.random((r, n)) * (rng.random((r, n)) < 0.7), c
    if kind == "signed-degenerate":
        A = rng.integers(-1, 3, (r, p)).astype(float)
        c = rng.integers(0, 3, r) @ A - rng.integers(0, 2, p)
        return A, rng.integers(0, 2, (r, n)).astype(float), c
    A, B, c = rng.uniform(0.01, 1, (r, p)), rng.random((r, n)), rng.random(p)
    if kind == "typed":  # with dummies
        B = np.column_stack([B[:, :3], np.zeros(r)])[:, rng.integers(min(n, 3) + 1, size=n)]
    if kind == "uneven":
        B = B * 10 ** rng.uniform(-4, 0, (r, n))
    return A, B, c


def case(kind, seed, n, r, p, decades=0):
    """A seeded game, with each resource, each product and money in units up to 10^±decades."""
    rng = np.random.default_rng(seed)
    A, B, c = data(kind, rng, n, r, p)
    rows, columns, money = (10 ** rng.uniform(-decades, decades, k) for k in (*A.shape, None))
    game = lpg.Game(rows[:, None] * A * columns, rows[:, None] * B, money * c * columns)
    return Case(game, A, B, c, money)


def twins(seed, gap, n=3):
    """A game that lists each product and resource twice, differing by `gap`. HiGHS errs on some."""
    rng = np.random.default_rng(seed)
    A, B, c = data("random", rng, 5, 4, 4)
    A = np.kron(A, np.ones((2, 2))) * (1 + gap * rng.random((8, 8)))
    B, c = B[:, :n].repeat(2, axis=0), c.repeat(2)
    return Case(lpg.Game(A, B, c), A, B, c, 1.0, rational=True)


def cases(n=6, r=6, p=6, kinds=KINDS, decades=(0, 6)):
    """A Hypothesis strategy for cases of at most these sizes."""

    def build(kind, decades, seed):
        sizes = np.random.default_rng(seed).integers(1, [n + 1, r + 1, p + 1], (2, 3)).max(axis=0)
        return case(kind, seed, *map(int, sizes), decades)

    return st.builds(build, st.sampled_from(kinds), st.sampled_from(decades), st.integers(0, 10**6))
