"""A year's model: python benchmarks/slow.py [--players N] [--samples M] [--timed K]

It times a whole estimate, from the cvxpy problem to the shares, on one thread and on two.

The rival is highspy with its default options. It solves the same coalitions, each from the basis
before, in order of size so that its steps are short. With --timed it solves only so many pairs of
neighbours in that order, and the second of each is timed and extrapolated.
"""

import argparse
from functools import partial

import cvxpy as cp
import highspy
import models
import numpy as np
from common import heading, peak_megabytes, timed
from own_models import matrices_of

import lpg
from lpg.arrays import Floats
from lpg.engine.solvers import highs
from lpg.games.stated import Stated


def ours(problem: cp.Problem, z: cp.Variable, samples: int, threads: int) -> lpg.ModelGame:
    game = lpg.ModelGame(problem, z)
    lpg.shapley(game, "estimate", samples, seed=0, threads=threads, progress=False)
    return game


def rival(model: Stated, Z: Floats) -> tuple[Floats, Floats]:
    """The seconds and the optimum of each coalition in turn."""
    solver, columns = highspy.Highs(), len(model.c)
    solver.silent()
    solver.addVars(columns, model.lower, model.upper)
    solver.changeColsCost(columns, np.arange(columns), model.c)
    rows = len(model.row_lower)
    solver.addRows(rows, model.row_lower, model.row_upper, *highs.packed(model.matrix))
    seconds, optima = [], []
    for z in Z:
        solver.changeColsBounds(len(z), model.members, z, z)
        seconds.append(timed(solver.run)[0])
        optima.append(solver.getObjectiveValue() + model.constant)
    return np.array(seconds), np.array(optima)


def compare(players: int, samples: int, pairs: int | None) -> None:
    lpg.shapley(models.model_game(models.year, 30, 12), "estimate", 200)  # to compile the kernels
    z = cp.Variable(players)
    problem = models.year(players, 365, z)
    one, game = timed(ours, problem, z, samples, 1)
    known = game.known.sort_values("size", kind="stable")
    Z = np.array([game.members(coalition) for coalition in known["members"]], float)
    expected = known["value"].to_numpy() + game.baseline
    print(f"one thread {one:.1f} s, {known['seconds'].sum():.1f} of them in {len(Z)} solves")
    del game
    two = timed(ours, problem, z, samples, 2)[0]
    print(f"two threads {two:.1f} s; {peak_megabytes():.0f} MB", flush=True)

    compiling, model = matrices_of(partial(lpg.ModelGame, problem, z))
    if pairs is None:
        solved = np.arange(len(Z))
        seconds, optima = rival(model, Z)
        peer = compiling + seconds.sum()
    else:
        firsts = ((np.arange(pairs) + 0.5) / pairs * (len(Z) - 1)).astype(int)
        solved = np.column_stack([firsts, firsts + 1]).ravel()
        seconds, optima = rival(model, Z[solved])
        peer = compiling + seconds[1::2].mean() * len(Z)
    apart = abs(optima / expected[solved] - 1).max()
    print(
        f"HiGHS {peer:.0f} s: {peer / one:.1f} and {peer / two:.1f} times; values {apart:.0e} apart"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--players", type=int, default=40)
    parser.add_argument("--samples", type=int, default=240)
    parser.add_argument("--timed", type=int)
    args = parser.parse_args()
    heading()
    compare(args.players, args.samples, args.timed)
