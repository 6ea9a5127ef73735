"""Threads, clusters and checkpoints, on the games that are not in Owen's form."""

import chunks
import models
import numpy as np
import pytest
from test_checkpoints import stop_halfway
from test_cluster import local_client

import lpg
from lpg.constructors import spanning_tree_game

PLACES = np.random.default_rng(0).random((19, 2)) @ [1, 1j]
RUNS = {
    "continuous": (lambda: models.model_game(models.community, 11, 24), "exact"),
    "blocks": (lambda: models.model_game(models.netting, 18, 8), "exact"),
    "cuts": (lambda: models.model_game(models.community, 14, 12), "estimate", 200),
    "sampler": (lambda: models.model_game(models.diet, 12), "lpsa", 40_000),
    "integers": (lambda: models.model_game(models.depots, 6), "estimate", 30),
    "tree": (lambda: spanning_tree_game(abs(PLACES[:, None] - PLACES)), "exact"),
}


@pytest.fixture(scope="module")
def client():
    with local_client(2) as started:
        yield started


@pytest.mark.parametrize("name", RUNS)
def test_half_a_run_resumes_on_a_cluster_to_the_same_result(name, client, tmp_path):
    make, method, *samples = RUNS[name]
    call = {"method": method, "samples": samples[0] if samples else None, "seed": 0}
    path = tmp_path / "run.json"
    whole = stop_halfway(path, game=make(), **call)
    assert chunks.same(whole, lpg.shapley(make(), **call, checkpoint=path, executor=client))
    assert chunks.same(whole, lpg.shapley(make(), **call, threads=1))


def test_a_checkpoint_of_another_model_is_refused(tmp_path):
    path = tmp_path / "run.json"
    lpg.shapley(models.model_game(models.diet, 6), checkpoint=path)
    with pytest.raises(ValueError, match="another game"):
        lpg.shapley(models.model_game(models.diet, 6, seed=1), checkpoint=path)


def test_an_ordinary_model_stays_on_the_compiled_simplex():
    result = lpg.shapley(models.model_game(models.diet, 20), "permutation", 20_000, seed=0)
    assert result.counts["fallbacks"] == 0 < result.counts["pivots"]
