"""Chunks of known work, in a module that worker processes can import."""

import os
import signal
import time
from functools import partial
from pathlib import Path

import models
import numpy as np

import lpg
from lpg.estimator.envelope import Envelope
from lpg.runs import workers

BUDGETS = {
    "lpsa": 60_000,
    "permutation": 60_000,
    "stratified-permutation": 60_000,
    "coalition": 60_000,
    "learning": 30_000,
    "estimate": 150_000,
}
SIZES = {  # n, r and p that give each method several chunks
    "brute-force": (7, 3, 3),
    "gray": (17, 4, 4),
    "vertices": (26, 4, 4),
} | dict.fromkeys(BUDGETS, (15, 4, 4))
SMALL = ["types", "two-resources", *SIZES]
LARGE = {  # on the sparse tableau, on HiGHS, and block by block
    "sparse-gray": ("gray", models.plan, 9, 12),
    "sparse-estimate": ("estimate", models.energy, 20, 24),
    "highs-gray": (
        "gray",
        lambda *size: _data(lpg.examples.random_game(*size, seed=1)),
        7,
        400,
        400,
    ),
    "blocks": ("auto", partial(models.energy, storage=False), 18, 24),
}
METHODS = [*SMALL, *LARGE]


def call(method):
    """The arguments of a short run of several chunks."""
    if method in LARGE:
        method, make, *size = LARGE[method]
        budget = {"samples": 4000, "seed": 0} if method == "estimate" else {}
        return {"game": lpg.Game(*make(*size)), "method": method, **budget}
    if method == "types":
        game = lpg.examples.instance12(200, 300)
    elif method == "two-resources":  # products on a curve, so that none is dominated
        angles, B = np.arange(1, 7) / 7, lpg.examples.random_game(16, 2, 1, seed=1).B
        game = lpg.Game([angles**2, (1 - angles) ** 2], B, np.ones(6))
    else:
        game = lpg.examples.random_game(*SIZES[method], seed=1)
    budget = {"samples": BUDGETS[method], "seed": 0} if method in BUDGETS else {}
    return {"game": game, "method": method, **budget}


def same(one, other):
    """Whether two results agree to the last bit."""
    figures = [(r.values.tolist(), r.stderr.tolist(), r.samples, r.method) for r in (one, other)]
    return figures[0] == figures[1]


def record(monkeypatch):
    """A list that gets the index of every chunk that is started from now on.

    Those that value the envelope of a sample's cuts solve no LP, and are left out.
    """
    started = []
    for kind in (workers.Workers, workers._Remote):

        def submit(self, chunk, shared, batch, original=kind.submit):
            if not isinstance(getattr(getattr(shared, "game", shared), "form", None), Envelope):
                started.extend(batch)
            original(self, chunk, shared, batch)

        monkeypatch.setattr(kind, "submit", submit)
    return started


def noise(shared, index):
    """Numbers of such different sizes that their sum depends on its order."""
    rng = np.random.default_rng(index)
    time.sleep(0.002 * rng.random())
    return rng.normal(size=3) * 10.0 ** rng.integers(-8, 8)


def noise_sum(count):
    return sum(noise(None, index) for index in range(count))


def fatal(marker, index):
    """`noise`, but the first process to reach chunk 40 is killed."""
    if index == 40 and not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return noise(None, index)


def broken(shared, index):
    if index == 20:
        raise ArithmeticError("chunk 20 is broken")
    return noise(None, index)


class Parcel:
    """Shared data that note each process that unpacks them."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        self.log = state["log"]
        with open(self.log, "a") as file:
            print(os.getpid(), file=file)


def _data(game):
    return game.A, game.B, game.c
