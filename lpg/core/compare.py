"""All the allocations of a game, side by side."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from lpg.core.blocking import SECONDS, Stability, payoffs_and_errors, stability
from lpg.core.least_core import least_core
from lpg.core.nucleolus import nucleolus
from lpg.core.owen import owen
from lpg.engine.clock import Clock
from lpg.errors import InvalidGame, TooLarge
from lpg.game import Game
from lpg.games.table import TableGame
from lpg.result import Allocation

VERDICT = ("in core", "worst excess", "worst coalition", "note")


def compare(
    game: Game | TableGame,
    shapley: Allocation | None = None,
    seconds: float | None = None,
    seed: int | None = 0,
) -> pd.DataFrame:
    """One row a concept: its verdict in the first four columns, then one column a player.

    A concept that the game is too large for, or lacks, has no payoffs, and its note says why.

    Parameters
    ----------
    shapley : Allocation, optional
        The game's Shapley value, if it has been computed already.
    seconds : float, optional
        Roughly how long the whole table may take. The default is 60.
    seed : int or None
        For the Shapley and Banzhaf values, where they must be estimated.
    """
    from lpg import methods

    clock = Clock(seconds, SECONDS)
    if not isinstance(game, Game | TableGame):
        raise TypeError(f"game must be a Game or a TableGame, not {type(game).__name__}")
    if shapley is not None and getattr(shapley, "concept", None) != "Shapley value":
        given = getattr(shapley, "concept", type(shapley).__name__)
        raise TypeError(f"shapley must be a result of lpg.shapley, not {given}")
    if shapley is not None and not math.isclose(shapley.total, game.total, rel_tol=1e-6):
        raise InvalidGame(
            f"shapley belongs to another game: its v(N) is {shapley.total:.10g}, "
            f"not {game.total:.10g}"
        )

    def value(method: Callable[..., Allocation]) -> Allocation:
        limit = None if seconds is None or np.isinf(seconds) else clock.share(6)
        return method(game, seconds=limit, seed=seed, progress=False)

    concepts: dict[str, Callable[[], Allocation]] = {
        "Shapley value": lambda: shapley or value(methods.shapley),
        "Banzhaf value": lambda: value(methods.banzhaf),
        "Owen allocation": lambda: owen(game),  # type: ignore[arg-type]
        "least core": lambda: least_core(game, clock.share(2)),
        "nucleolus": lambda: nucleolus(game, clock.share(2)),
    }
    found, rows = {}, {}
    for name, compute in concepts.items():
        try:
            if name == "Owen allocation" and isinstance(game, TableGame):
                raise InvalidGame("a TableGame has no resources to price")
            found[name] = compute()
        except (TooLarge, InvalidGame, ArithmeticError) as error:
            rows[name] = ["", np.nan, "", f"left out: {error}", *np.full(game.n, np.nan)]

    tested: dict[bytes, Stability] = {}
    for done, (name, allocation) in enumerate(found.items()):
        payoffs, errors = payoffs_and_errors(game, allocation)
        key = payoffs.tobytes() + errors.tobytes()
        if key not in tested:
            tested[key] = stability(game, allocation, clock.share(len(found) - done))
        rows[name] = [*_verdict(game, allocation, tested[key]), *payoffs]
    index = pd.Index(concepts, name="concept")
    players = [f"{name} (player)" if name in VERDICT else name for name in game.players]
    return pd.DataFrame([rows[name] for name in concepts], index, [*VERDICT, *players])


def _verdict(game: Game | TableGame, allocation: Allocation, test: Stability) -> list[object]:
    notes = [] if allocation.exact else [f"estimated from {allocation.samples:,} samples"]
    if test.in_core is None or not (test.in_core or test.note.startswith("a coalition")):
        notes.append(test.note)
    if not getattr(allocation, "unique", True):
        notes.append(allocation.note)
    if not test.proved:
        notes.append(f"the worst excess may be as high as {test.bound:.4g}")
    others = [game.players[i] for i in np.setdiff1d(range(game.n), test.coalition)]
    few = len(test.names) > 4 and len(others) < len(test.names)
    who = f"all but {_some(others)}" if few else _some(list(test.names))
    answer = {True: "yes", False: "no", None: "undecided"}[test.in_core]
    return [answer, test.excess, who, "; ".join(notes)]


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if len(names) > 4 else "")
