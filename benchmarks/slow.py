"""Estimates of slow games: python benchmarks/slow.py [GAME ...] [--timed K] [--netlib DIR]

It times a whole estimate, from the user's model or matrices to the shares, on one thread and two.

The rival is highspy with its default options. It solves the same coalitions, each from the basis
before: once in our order, and once by size so that its steps are short. With --timed it solves only
so many pairs of neighbours in each order, and the second of each is timed and extrapolated.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cvxpy as cp
import highspy
import models
import numpy as np
from common import heading, peak_megabytes, timed
from own_models import matrices_of

import lpg
from lpg.arrays import Floats
from lpg.engine.solvers import highs

Solve = Callable[[Floats], float]  # a coalition's optimum


class Year:
    """A community's bill for 8,760 hours, in cvxpy."""

    def __init__(self, players: int) -> None:
        self.samples = 6 * players
        z = cp.Variable(players)
        self.game = partial(lpg.ModelGame, models.year(players, 365, z), z)

    def rival(self) -> Solve:
        model = matrices_of(self.game)[1]
        solver = loaded(model.c, model.matrix, model.row_lower, model.row_upper)
        solver.changeColsBounds(len(model.c), np.arange(len(model.c)), model.lower, model.upper)

        def solve(z: Floats) -> float:
            solver.changeColsBounds(len(z), model.members, z, z)
            solver.run()
            return solver.getObjectiveValue() + model.constant

        return solve


class Production:
    """A large sparse game, in Owen's form."""

    samples = 300

    def __init__(self, data: models.Data) -> None:
        self.data = data
        self.game = partial(lpg.Game, *data)

    def rival(self) -> Solve:
        A, B, c = self.data
        rows, lower = np.arange(len(B)), np.full(len(B), -np.inf)
        solver = loaded(-c, A, lower, B.sum(axis=1))

        def solve(z: Floats) -> float:
            solver.changeRowsBounds(len(rows), rows, lower, B @ z)
            solver.run()
            if solver.getModelStatus() != highs.OPTIMAL:  # a warm start can end with no answer
                solver.clearSolver()
                solver.run()
            return -solver.getObjectiveValue()

        return solve


def loaded(costs: Floats, A: object, lower: Floats, upper: Floats) -> highspy.Highs:
    solver, columns = highspy.Highs(), len(costs)
    solver.silent()
    solver.addVars(columns, np.zeros(columns), np.full(columns, np.inf))
    solver.changeColsCost(columns, np.arange(columns), costs)
    solver.addRows(len(lower), lower, upper, *highs.packed(A))
    return solver


def ours(case: Year | Production, threads: int) -> lpg.ModelGame | lpg.Game:
    game = case.game()
    lpg.shapley(game, "estimate", case.samples, seed=0, threads=threads, progress=False)
    return game


def compare(name: str, case: Year | Production, pairs: int | None) -> None:
    one, game = timed(ours, case, 1)
    known = game.known
    Z = np.array([game.members(coalition) for coalition in known["members"]], float)
    expected = known["value"].to_numpy() + game.baseline
    print(f"{name}: one thread {one:.1f} s, {known['seconds'].sum():.1f} in {len(Z)} solves")
    del game
    two = timed(ours, case, 2)[0]
    print(f"  two threads {two:.1f} s; {peak_megabytes():.0f} MB so far", flush=True)

    orders = {"in our order": np.arange(len(Z)), "by size": Z.sum(axis=1).argsort(kind="stable")}
    for how, solved in orders.items():
        if pairs:  # at random, since our order alternates between small and large coalitions
            edges = np.linspace(0, len(Z) - 1, pairs + 1).astype(int)
            firsts = np.random.default_rng(0).integers(edges[:-1], edges[1:])
            solved = solved[np.column_stack([firsts, firsts + 1]).ravel()]
        loading, solve = timed(case.rival)
        seconds, optima = np.transpose([timed(solve, z) for z in Z[solved]])
        peer = loading + (seconds[1::2].mean() * len(Z) if pairs else seconds.sum())
        apart = abs(optima - expected[solved]).max() / abs(expected).max()
        ratios = f"{peer / one:.1f} and {peer / two:.1f} times"
        print(f"  HiGHS {how} {peer:.1f} s: {ratios}; values {apart:.0e} apart", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    cases: dict[str, Callable[[], Year | Production]] = {
        "year40": lambda: Year(40),
        "year100": lambda: Year(100),
        "plan": lambda: Production(models.plan(30, 365)),
        "energy": lambda: Production(models.energy(30, 8760)),
        "grow15": lambda: Production(models.netlib(args.netlib / "grow15.mps", 30)),
    }
    parser.add_argument("games", nargs="*", metavar="GAME", help=", ".join(cases))
    parser.add_argument("--timed", type=int)
    parser.add_argument("--netlib", type=Path, default=Path(), help="a folder with grow15.mps")
    args = parser.parse_args()
    if unknown := set(args.games) - set(cases):
        parser.error(f"unknown games: {', '.join(unknown)}")
    heading()
    lpg.shapley(models.model_game(models.year, 30, 12), "estimate", 200)  # to compile the kernels
    for name in args.games or ["year40", "plan", "energy"]:
        compare(name, cases[name](), args.timed)
