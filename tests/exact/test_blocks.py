"""A game of independent blocks is solved as their sum."""

import models
import numpy as np
import oracles
import pytest
from scipy.linalg import block_diag

import lpg


def joined(kinds, n, seed):
    """Blocks of the given kinds and of very different worth, with rows and columns shuffled."""
    rng = np.random.default_rng(seed)
    parts = [oracles.data(kind, rng, n, 2, 3) for kind in kinds]
    parts = [(A, B * 10 ** rng.uniform(-3, 3), c) for A, B, c in parts]
    As, Bs, cs = zip(*parts, strict=True)
    A, B, c = block_diag(*As), np.vstack(Bs), np.concatenate(cs)
    rows, columns = rng.permutation(len(B)), rng.permutation(len(c))
    return lpg.Game(A[rows][:, columns], B[rows], c[columns]), [lpg.Game(*part) for part in parts]


@pytest.mark.parametrize("concept", ["shapley", "banzhaf"])
@pytest.mark.parametrize("seed", range(3))
def test_the_sum_of_blocks_is_the_value_of_the_whole(concept, seed, monkeypatch):
    monkeypatch.setattr("lpg.exact.blocks.PLANNING_SECONDS", 1e-9)
    monkeypatch.setattr("lpg.methods.preparation.Preparation.if_small", lambda self: None)
    game, _ = joined(["random", "typed", "signed", "degenerate"] * 3, 8, seed)
    case, result = oracles.plain(game), getattr(lpg, concept)(game)
    assert result.method == "blocks" and result.exact
    assert result.values == pytest.approx(
        getattr(oracles, concept)(case.table()), abs=case.tolerance()
    )


def test_many_households_without_storage_are_exact_by_default():
    A, B, c = models.energy(30, 48, storage=False)
    result = lpg.shapley(lpg.Game(A, B, c))
    steps = [slice(k, k + 2) for k in range(0, 96, 2)]
    apart = sum(lpg.shapley(lpg.Game(A[at, at], B[at], c[at])).values for at in steps)
    assert result.exact and result.method == "blocks"
    assert result.values == pytest.approx(apart, abs=1e-9 * result.total)


def test_only_the_hard_block_is_estimated():
    easy, hard = (lpg.examples.random_game(26, r, p, seed=1) for r, p in ((2, 3), (27, 19)))
    game = lpg.Game(block_diag(easy.A, hard.A), np.vstack([9 * easy.B, hard.B]), [*easy.c, *hard.c])
    result, rest = (lpg.shapley(g, samples=50_000, seed=0) for g in (game, hard))
    assert not result.exact and "part of the value is exact" in result.note
    assert result.values.sum() == pytest.approx(game.total)
    gap = result.values - 9 * lpg.shapley(easy).values - rest.values
    assert (abs(gap) <= 5 * np.hypot(result.stderr, rest.stderr)).all()
