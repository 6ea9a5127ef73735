"""`shapley`, `banzhaf` and `difference`: check the request, and show how its answer comes on.

The way to a solve is short. `answer` lets `choice` pick an `Algorithm` of `lpg.exact` or a
`Sampler`. That hands its chunks to a `Runner`, and each chunk asks an engine for values
(`engine.forms.engines`): a quick game's solver, or a slow game's store.
"""

import os
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from lpg.coalitions import Coalition, CooperativeGame
from lpg.exact.weights import BANZHAF, SHAPLEY
from lpg.methods import changes, solves, two_level
from lpg.methods.answer import answer
from lpg.methods.request import Request, check_switch, checked, whole_number
from lpg.progress import shown
from lpg.result import Allocation


def shapley(
    game: CooperativeGame,
    method: str = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tol: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    *,
    groups: Mapping[str, Coalition] | None = None,
    **options: Any,
) -> Allocation:
    """The Shapley value: each player's marginal contribution, averaged over all orders of arrival.

    Parameters
    ----------
    method : one of `METHODS`
        "auto" is exact where that is quick, and otherwise "estimate". "exact" is the quickest exact
        algorithm for the game. The result's `method` and `note` say what ran, and why.
    samples, seconds, tol : optional
        Sampling stops at whichever comes first. A sample is a marginal contribution or a coalition
        value. `tol` is the largest 95% half-width over the players, as a share of v(N)/n. A call
        returns within 1.5 × `seconds` + 1, or raises `TooLarge` by then if no answer fits.
    seed : int, optional
        With `samples` or `tol`, it fixes the result, whatever the workers. On a slow game with
        only `tol`, "auto" may still choose an exact run on one machine and not on another.
    threads : int, optional
        The default is every core.
    executor : concurrent.futures executor, Dask client, or a Dask scheduler's address, optional
    checkpoint : path, optional
        Finished work is saved here every few seconds, and the same call resumes from it.
    progress : bool, optional
        By default, a bar appears after a second in a terminal or a notebook. Elsewhere, one line
        on stderr announces a run that will take over a minute.
    groups : dict, optional
        Lists of players by the name of their company, say. The others stand alone. This gives the
        two-level value: first among the groups, and then within each. The literature calls it the
        Owen value, but it is not `lpg.owen`. It takes the methods "auto", "exact" and "estimate",
        and no checkpoint.
    **options
        For the paper's samplers: `warm`, `balance`, `allocation` and `zeros` ("lpsa"), `gamma` and
        `beta` ("learning"). "learning" and "stratified-permutation" steer by the samples that they
        then average, so on small budgets they are biased.

    An interrupt makes a sampler return what it has, with a warning and `interrupted` set.

    Examples
    --------
    One player has a left glove and two have right ones. They do better if they bargain as one.

    >>> import lpg
    >>> gloves = lpg.Game([[1], [1]], [[1, 0, 0], [0, 1, 1]], [12], ["Ann", "Bo", "Cy"])
    >>> lpg.shapley(gloves).values.round(6).tolist()
    [8.0, 2.0, 2.0]
    >>> lpg.shapley(gloves, groups={"Union": ["Bo", "Cy"]}).values.round(6).tolist()
    [6.0, 3.0, 3.0]
    """
    request = checked(game, SHAPLEY, method, samples, seconds, tol, seed, options)
    if groups is None:
        compute = partial(_accounted, request, executor, checkpoint)
        return _shown(SHAPLEY, compute, threads, progress)
    if checkpoint is not None:
        raise ValueError(
            "groups takes no checkpoint. Give a slow game a store instead, and the same call with "
            "the same seed will solve nothing twice"
        )
    compute = partial(two_level.value, request, groups, executor)
    return _shown(two_level.CONCEPT, compute, threads, progress)


def banzhaf(
    game: CooperativeGame,
    method: str = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tol: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Allocation:
    """The raw Banzhaf value: each player's marginal contribution, averaged over all coalitions.

    It need not sum to v(N). The arguments are those of `shapley`, without the paper's samplers.
    """
    request = checked(game, BANZHAF, method, samples, seconds, tol, seed, {})
    return _shown(BANZHAF, partial(_accounted, request, executor, checkpoint), threads, progress)


def difference(
    before: CooperativeGame,
    after: CooperativeGame,
    method: str = "auto",
    samples: int | None = None,
    seconds: float | None = None,
    tol: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Allocation:
    """The change in each player's Shapley value, from one game to another.

    An estimate solves the same coalitions in both games, so that most of their errors cancel.

    Parameters
    ----------
    before, after : games
        Both of profits, or both of costs. Players are matched by name. One who joins or leaves has
        no share in the game that lacks them.
    method : "auto", "exact" or "estimate"
        "auto" is exact if that is quick for both games.
    samples, seconds, tol, seed, threads, executor, progress : optional
        As for `shapley`. A sample is one coalition, valued in both games. `tol` is a share of the
        larger v(N)/n of the two, and not of the change.

    Returns
    -------
    Allocation
        Its `values` are the shares after, less those before, and its `total` is the change in v(N).
        The players are those of `before`, and then any who joined.

    Examples
    --------
    A second player with a right glove joins.

    >>> import lpg
    >>> before = lpg.Game([[1], [1]], [[1, 0], [0, 1]], [12], ["Ann", "Bo"])
    >>> after = lpg.Game([[1], [1]], [[1, 0, 0], [0, 1, 1]], [12], ["Ann", "Bo", "Cy"])
    >>> lpg.difference(before, after).values.round(6).tolist()
    [2.0, -4.0, 2.0]
    """
    first, second = (
        checked(game, SHAPLEY, method, samples, seconds, tol, seed, {}) for game in (before, after)
    )
    compute = partial(changes.between, first, second, executor)
    return _shown(changes.CONCEPT, compute, threads, progress)


def _accounted(
    request: Request, executor: Any, path: str | os.PathLike[str] | None, threads: int | None
) -> Allocation:
    return solves.accounted(request.game, lambda: answer(request, threads, executor, path))


def _shown(
    label: str,
    compute: Callable[[int | None], Allocation],
    threads: int | None,
    wanted: bool | None,
) -> Allocation:
    """Compute on so many threads, with a progress bar if one is `wanted`."""
    threads = whole_number("threads", threads, 1)
    if wanted is not None:
        check_switch("progress", wanted)
    with shown(label, wanted):
        result = compute(threads)
    if result.interrupted:
        message = f"interrupted: this estimate uses the first {result.samples:,} samples"
        warnings.warn(message, stacklevel=3)
    return result
