"""All the allocations of a game, side by side."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from lpg import progress
from lpg.coalitions import CooperativeGame, checked_game
from lpg.core.blocking import SECONDS, Stability, payoffs_and_errors, stability
from lpg.core.least_core import least_core
from lpg.core.nucleolus import nucleolus
from lpg.core.owen import owen
from lpg.engine.clock import Clock, check
from lpg.errors import InvalidGame, NoPlan, NoValue, TooLarge
from lpg.methods import run
from lpg.result import Allocation
from lpg.rules import equal_gain, equal_profit, gately, proportional

CONCEPTS = ("Shapley value", "Banzhaf value", "Owen allocation", "least core", "nucleolus")
RULES = ("proportional rule", "equal gain rule", "Gately point", "equal profit method")
VERDICT = ("in core", "worst excess", "worst coalition", "note")


def compare(
    game: CooperativeGame,
    shapley: Allocation | None = None,
    seconds: float | None = None,
    seed: int | None = 0,
    *,
    rules: bool = False,
) -> pd.DataFrame:
    """One row a concept: its verdict in the first four columns, then one column a player.

    A concept that the game lacks, or is too large for in the time, has no payoffs, and its note
    says why.

    Parameters
    ----------
    game : a game of any kind
    shapley : Allocation, optional
        The game's Shapley value, if it has been computed already.
    seconds : float, optional
        How long the whole table may take. The default is 60.
    seed : int or None
        For the Shapley and Banzhaf values, where they must be estimated.
    rules : bool
        Add a row for each of the four rules of thumb in `lpg.rules`.

    Returns
    -------
    DataFrame
        With the columns `in core`, `worst excess`, `worst coalition`, `note`, and the players.

    Examples
    --------
    >>> import lpg
    >>> table = lpg.compare(lpg.TableGame([0, 1, 1, 8, 1, 8, 2, 9]), rules=True)
    >>> table.loc[["Shapley value", "nucleolus", "equal gain rule"], "in core"].tolist()
    ['no', 'yes', 'no']
    """
    clock = Clock(seconds, SECONDS)
    checked_game(game)
    if not isinstance(rules, bool | np.bool_):
        raise ValueError(f"rules must be True or False, not {rules!r}")
    rows = CONCEPTS + RULES if rules else CONCEPTS
    if shapley is not None and getattr(shapley, "concept", None) != "Shapley value":
        given = getattr(shapley, "concept", type(shapley).__name__)
        raise TypeError(f"shapley must be a result of lpg.shapley, not {given}")
    if shapley is not None and not math.isclose(shapley.total, game.total, rel_tol=1e-6):
        raise InvalidGame(
            f"shapley belongs to another game: its v(N) is {shapley.total:.10g}, "
            f"not {game.total:.10g}"
        )

    with progress.shown("comparison"), clock.enforced(overtime=1):
        found, notes = _allocations(game, shapley, seconds, seed, clock, rows)
        verdicts = {name: ["", np.nan, "", f"left out: {note}"] for name, note in notes.items()}
        numbers, tested = np.full((len(rows), game.n), np.nan), dict[bytes, Stability]()
        for done, (name, allocation) in enumerate(found.items()):
            payoffs, errors = payoffs_and_errors(game, allocation)
            numbers[rows.index(name)], key = payoffs, payoffs.tobytes() + errors.tobytes()
            try:
                if key not in tested:
                    check()
                    tested[key] = stability(game, allocation, clock.share(len(found) - done))
                verdicts[name] = _verdict(game, allocation, tested[key])
            except (TooLarge, TimeoutError):
                remarks = [*_estimated(allocation), "no time was left to test it"]
                verdicts[name] = ["undecided", np.nan, "", "; ".join(remarks)]
    index = pd.Index(rows, name="concept")
    players = [f"{name} (player)" if name in VERDICT else name for name in game.players]
    left = pd.DataFrame([verdicts[name] for name in rows], index, list(VERDICT))
    table = pd.concat([left, pd.DataFrame(numbers, index, players)], axis=1)
    table.attrs["cost"] = game.cost  # for the axis of `lpg.plots.core.bars`
    return table


def _allocations(
    game: CooperativeGame,
    shapley: Allocation | None,
    seconds: float | None,
    seed: int | None,
    clock: Clock,
    rows: tuple[str, ...],
) -> tuple[dict[str, Allocation], dict[str, str]]:
    """The concepts that could be computed, and why each of the others could not."""

    def value(method: Callable[..., Allocation]) -> Allocation:
        limit = None if seconds is None or np.isinf(seconds) else clock.share(6)
        with clock.within(clock.share(3)).enforced(overtime=0.5):
            return method(game, seconds=limit, seed=seed, progress=False)

    def prices() -> Allocation:
        if not game.form.has_joint:
            raise InvalidGame(f"a {type(game).__name__} has no resources to price")
        return owen(game, clock.share(3))

    ways: list[Callable[[], Allocation]] = [
        lambda: shapley or value(run.shapley),
        lambda: value(run.banzhaf),
        prices,
        lambda: least_core(game, clock.share(2)),
        lambda: nucleolus(game, clock.share(2)),
        lambda: proportional(game),
        lambda: equal_gain(game),
        lambda: gately(game),
        lambda: equal_profit(game, clock.share(2)),
    ]
    found, notes = {}, {}
    for name, compute in zip(rows, ways, strict=False):
        try:
            check()
            found[name] = compute()
        except NoPlan as error:  # the Shapley value needs every coalition, but the core does not
            _ = game.total
            notes[name] = str(error)
        except NoValue:
            raise
        except (TooLarge, InvalidGame, ArithmeticError) as error:
            notes[name] = str(error)
        except TimeoutError:
            notes[name] = f"it did not fit in its part of {clock.seconds:.3g} s; allow more seconds"
    return found, notes


def _estimated(allocation: Allocation) -> list[str]:
    return [] if allocation.exact else [f"estimated from {allocation.samples:,} samples"]


def _verdict(game: CooperativeGame, allocation: Allocation, test: Stability) -> list[object]:
    notes = _estimated(allocation)
    if test.in_core is None or not test.adds_up or test.caveats:
        notes.append(test.note)
    if not getattr(allocation, "unique", True):
        notes.append(allocation.note)
    if not getattr(allocation, "proved", True):
        notes.append(f"it is not proved to be the {allocation.concept}")
    if not test.proved:
        notes.append(f"the worst excess may be as high as {test.bound:.4g}")
    others = [game.players[i] for i in np.delete(np.arange(game.n), list(test.coalition)).tolist()]
    few = len(test.names) > 4 and len(others) < len(test.names)
    who = f"all but {_some(others)}" if few else _some(list(test.names))
    answer = {True: "yes", False: "no", None: "undecided"}[test.in_core]
    return [answer, test.excess, who, "; ".join(notes)]


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if len(names) > 4 else "")
