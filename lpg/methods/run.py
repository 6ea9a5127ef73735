"""`shapley` and `banzhaf`: choose an algorithm, run it, and report what was done."""

import math
import os
import secrets
import warnings
from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.precision import rounding_note
from lpg.engine import clock
from lpg.engine.clock import Clock
from lpg.errors import TooLarge
from lpg.exact.base import Algorithm
from lpg.exact.weights import BANZHAF, SHAPLEY
from lpg.methods import choice, solves
from lpg.methods.memory import Memory
from lpg.methods.request import Request, check_switch, checked, whole_number
from lpg.progress import shown
from lpg.result import Allocation, game_fields
from lpg.runs import workers
from lpg.runs.checkpoint import Checkpoint
from lpg.runs.runner import Runner
from lpg.sampling import base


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
        By default, a bar appears after a second in a terminal or a notebook.
    **options
        For the paper's samplers: `warm`, `balance`, `allocation` and `zeros` ("lpsa"), `gamma` and
        `beta` ("learning"). "learning" and "stratified-permutation" steer by the samples that they
        then average, so on small budgets they are biased.

    An interrupt makes a sampler return what it has, with a warning and `interrupted` set.
    """
    request = checked(game, SHAPLEY, method, samples, seconds, tol, seed, options)
    return _answer(request, threads, executor, checkpoint, progress)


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
    return _answer(request, threads, executor, checkpoint, progress)


def _answer(
    request: Request,
    threads: int | None,
    executor: Any,
    path: str | os.PathLike[str] | None,
    progress: bool | None,
) -> Allocation:
    if progress is not None:
        check_switch("progress", progress)
    with shown(request.concept, progress):
        return solves.accounted(request.game, lambda: _computed(request, threads, executor, path))


def _computed(
    request: Request,
    threads: int | None,
    executor: Any,
    path: str | os.PathLike[str] | None,
) -> Allocation:
    threads = whole_number("threads", threads, 1)
    seconds = request.budget.seconds
    timer, begun = Clock(seconds, math.inf), clock.now()
    try:
        with timer.enforced(overtime=1), ExitStack() as stack:
            checkpoint = None if path is None else _checkpoint(request, path)
            memory = Memory(checkpoint, request.budget)
            chooser = choice.Chooser(request, path is not None or executor is not None, memory)
            chosen = chooser.choose()
            if checkpoint and memory.earlier not in (None, chosen.method):
                raise checkpoint.refusal("it divides the work differently from this run")
            memory.decisions["method"] = chosen.method
            if isinstance(chosen, Algorithm) and executor is None:
                threads = min(threads or workers.cores(), chosen.most_threads or 2**20)
            pool = workers.start(stack, threads, executor)
            runner = Runner(pool, checkpoint, clock.now() - begun)
            stack.callback(runner.close)
            if isinstance(chosen, Algorithm):
                if (result := _exact_in_time(request, chosen, runner, memory, timer)) is not None:
                    return result
                chosen = chooser.estimate("an exact run proved too slow")
            seed = secrets.randbits(32) if request.seed is None else request.seed
            return _sampled(request, chosen, runner, memory.decisions.setdefault("seed", seed))
    except TimeoutError:
        if seconds is None:  # the limit is that of `compare`, or the error is a library's own
            raise
        raise TooLarge(
            f"the {request.concept} was not found in {seconds:.3g} s; allow more seconds"
            + ("" if path is None else ", or make the same call again to go on from the checkpoint")
        ) from None


def _checkpoint(request: Request, path: str | os.PathLike[str]) -> Checkpoint:
    settings = {"concept": request.concept, "method": request.method, "seed": request.seed}
    return Checkpoint(
        path, request.game.numbers, settings | asdict(request.budget) | request.options
    )


def _exact_in_time(
    request: Request, plan: Algorithm, runner: Runner, memory: Memory, timer: Clock
) -> Allocation | None:
    """None if "auto" must give up an exact run, on a machine that is slower than predicted."""
    replaceable = request.method == "auto" and not request.game.tabulated
    if not (replaceable and request.budget.seconds and memory.earlier is None):
        return _exact(request, plan, runner)
    runner.punctual = True
    try:
        with timer.enforced(overtime=0.4):
            return _exact(request, plan, runner)
    except TimeoutError:
        runner.punctual = False
        runner.restart()
        memory.decisions |= {"method": "estimate", "overran": True}
        return None


def _exact(request: Request, plan: Algorithm, runner: Runner) -> Allocation:
    values = plan.run(runner)
    # The sums cancel, and can leave a null player with rounding error in place of zero.
    tiny = np.flatnonzero((values != 0) & (np.abs(values) <= 1e-13 * np.abs(values).sum()))
    values[tiny] *= request.game.values_alone(tiny) != 0
    values += 0.0
    stderr = np.zeros(len(values))
    return _allocation(request, values=values, stderr=stderr, method=plan.method, note=plan.reason)


def _sampled(request: Request, chosen: choice.Sampling, runner: Runner, seed: int) -> Allocation:
    if chosen.budget is None:
        return _in_the_end_exact(request, chosen, runner, seed, 0)
    _ = request.game.total  # for the result, since the time may be up when the samples are in
    known = np.zeros(())
    if chosen.known:
        with runner.part(0.5):
            known = chosen.known.run(runner)
        runner.settle()
    with runner.part(0.5 if chosen.known or chosen.otherwise else 1):
        estimate, interrupted = _drawn(chosen.sampler, chosen.budget, runner, seed)
    counts = base.engine_counts(runner.phases)
    good_enough = estimate.exact or (chosen.budget.tol and not estimate.missed)
    if chosen.otherwise and not (good_enough or interrupted):
        try:
            with runner.part(0.5):
                return _in_the_end_exact(request, chosen, runner, seed, estimate.samples)
        except (KeyboardInterrupt, TimeoutError) as error:
            interrupted = isinstance(error, KeyboardInterrupt)
    notes = [chosen.reason, "interrupted" if interrupted else estimate.note]
    if interrupted:
        message = f"interrupted: this estimate uses the first {estimate.samples:,} samples"
        warnings.warn(message, stacklevel=7)
    return _allocation(
        request,
        None if chosen.known else estimate.alone,
        values=estimate.values + known + 0.0,
        stderr=abs(estimate.stderr),
        method=chosen.method,
        exact=estimate.exact,
        note="; ".join(filter(None, notes)),
        samples=estimate.samples,
        seed=seed,
        interrupted=interrupted,
        counts={k: v for k, v in counts.items() if chosen.method == "lpsa" or "marginal" not in k},
    )


def _in_the_end_exact(
    request: Request, chosen: choice.Sampling, runner: Runner, seed: int, spent: int
) -> Allocation:
    """The value from every coalition. Whoever asked for an estimate gets the fields of one."""
    assert chosen.otherwise is not None
    if request.method != "estimate":
        return _exact(request, chosen.otherwise, runner)
    result = _exact(request, replace(chosen.otherwise, reason=base.CENSUS), runner)
    samples = spent + round(2**chosen.sampler.game.bits)
    return replace(result, method="estimate", samples=samples, seed=seed)


def _drawn(
    sampler: base.Sampler, budget: base.Budget, runner: Runner, seed: int
) -> tuple[base.Estimate, bool]:
    """The estimate, and whether an interrupt ended the sampling."""
    stop: BaseException | None = None
    try:
        sampler.draw(runner, budget, seed)
        estimate = sampler.estimate(runner.phases)
    except (KeyboardInterrupt, TimeoutError) as error:
        stop = error
        estimate = sampler.estimate(runner.phases) if runner.phases else None
    if estimate is None:
        raise stop or TimeoutError  # nothing else ends a run before its minimum
    return estimate, isinstance(stop, KeyboardInterrupt)


def _allocation(request: Request, alone: Floats | None = None, **fields: Any) -> Allocation:
    kept = game_fields(request.game, fields.get("interrupted", False), alone)
    notes = [fields["note"], rounding_note(request.game, fields["values"])]
    fields["note"] = "; ".join(filter(None, notes))
    return Allocation(concept=request.concept, **kept, **fields)
