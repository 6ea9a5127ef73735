"""python with_scip.py FOLDER checks models on SCIP, which may be installed in that folder."""

import sys
from importlib import import_module

# Only SCIP is taken from there. Some of the others bring a HiGHS that clashes with highspy's.
sys.path.append(sys.argv[1])
import_module("pyscipopt")
sys.path.pop()

import cvxpy as cp  # noqa: E402
import numpy as np  # noqa: E402
import oracles  # noqa: E402
from test_convex import OWN, Z, check, cone  # noqa: E402
from test_gaps import EVERY, best, covers, packing  # noqa: E402

import lpg  # noqa: E402

z = cp.Variable(4)
goal, rules, expected = cone(z)
check(lpg.ModelGame(cp.Problem(goal, rules), z, solver="SCIP"), expected)

# Whole lorries of 6 tonnes cost 20 each, and a load that misses theirs costs its square.
lorries, counts = cp.Variable(integer=True, nonneg=True, name="lorries"), np.arange(9)
game = lpg.ModelGame(cp.Problem(cp.Minimize(20 * lorries + (OWN @ z - 6 * lorries) ** 2)), z)
check(game, (20 * counts + (Z @ OWN - 6 * counts[:, None]).T ** 2).min(axis=1))
assert game.solve().plan == {"lorries": 6} and not game.form.has_cuts
assert lpg.shapley(game, threads=1).exact

for sign, limits in [(-1, {"gap": 0.2}), (1, {"solver_options": {"limits/nodes": 1}})]:
    game = lpg.ModelGame(*packing(sign < 0, constant=1e4), solver="SCIP", **limits)
    answers = game._store.answers(EVERY)
    values, gaps = np.array([(sign * answer.value, answer.gap) for answer in answers]).T
    assert ((values <= best() + 1e-3) & (best() <= values + gaps + 1e-3)).all()
    if "gap" in limits:
        assert gaps.any() and (gaps <= 0.2 * values + 1e-3).all()
        result = lpg.shapley(game, threads=1)
        assert not result.exact and covers(result, sign * oracles.shapley(best()))
