"""One cell of an experiment's grid: some trials of one method on one game, each on one thread."""

import hashlib
import time
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np

import lpg
from lpg import examples, metrics
from lpg.arrays import Floats
from lpg.game import Game
from lpg.methods.request import SAMPLERS

Row = dict[str, Any]

_exact: dict[str, Floats] = {}


@dataclass(frozen=True)
class Cell:
    """`settings` are keywords of `lpg.shapley`, and `labels` say where the cell is in its table.

    Only a `scored` cell is compared with the exact value, which is computed unless it is `known`.
    """

    game: Game
    settings: dict[str, Any]
    trials: int
    labels: dict[str, Any]
    scored: bool = True
    known: Floats | None = None

    def __post_init__(self) -> None:
        check_count("trials", self.trials)

    def parameters(self) -> dict[str, Any]:
        """Everything but the seed that decides what the cell measures."""
        game = {"n": self.game.n, "r": self.game.r, "p": self.game.p, "sha256": digest(self.game)}
        known = {} if self.known is None else {"exact": self.known}
        return {"game": game, "trials": self.trials, "scored": self.scored} | known | self.settings


def check_count(name: str, count: object, least: int = 1) -> None:
    """Refuse what is not a whole number of at least `least`."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {count!r}")


def digest(game: Game) -> str:
    """A fingerprint of A, B and c."""
    numbers = np.concatenate([game.A.shape, game.A.ravel(), game.B.ravel(), game.c])
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()


def derived_seed(*parts: int) -> int:
    """A seed that depends on all the parts."""
    return int(np.random.SeedSequence(parts).generate_state(1)[0])


def measure(cell: Cell, seed: int) -> list[Row]:
    """One row a trial. Trial t on a game has the same seed for every method and option."""
    game, key, rows = cell.game, digest(cell.game), []
    _compile(cell.settings["method"])
    for trial in range(cell.trials):
        own_seed, started = derived_seed(seed, int(key[:8], 16), trial), time.perf_counter()
        result = _shapley(game, seed=own_seed, **cell.settings)
        seconds = time.perf_counter() - started
        row = {"trial": trial, "seed": own_seed, "seconds": seconds, "samples": result.samples}
        if cell.scored:
            if cell.known is None and key not in _exact:
                _exact[key] = _shapley(game, method="exact").values
            row |= _scores(_exact[key] if cell.known is None else cell.known, result)
        rows.append(row | result.counts)
    return rows


def _scores(exact: Floats, result: lpg.Allocation) -> Row:
    low, high = result.interval(0.95)
    rounding = 1e-9 * result.total
    return {
        "mape": metrics.mape(exact, result.values),
        "rmse": metrics.rmse(exact, result.values),
        "coverage": 100 * float(np.mean((low - rounding <= exact) & (exact <= high + rounding))),
        "gap": 100 * abs(float(result.values.sum()) / result.total - 1),
    }


def _shapley(game: Game, **settings: Any) -> lpg.Allocation:
    result = lpg.shapley(game, threads=1, progress=False, **settings)
    if result.interrupted:  # it stopped short of its budget, so it is no measurement
        raise KeyboardInterrupt
    return result


@cache
def _compile(method: str) -> None:
    """Run a method once, so that compiling it is not part of a timing."""
    if method == "gray":
        _shapley(examples.random_game(17, 4, 4, seed=0), method=method)  # long enough for the atlas
    elif method == "estimate" or method in SAMPLERS:
        _shapley(examples.random_game(22, 10, 5, seed=0), method=method, samples=20_000, seed=0)
    if method == "estimate":  # which has another design for few solves
        _shapley(examples.random_game(22, 10, 5, seed=0), method=method, samples=200, seed=0)
