"""Choosing an algorithm for a request, running it in time, and saying what was done."""

import math
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.core.precision import rounding_note
from lpg.engine import clock
from lpg.engine.clock import Clock
from lpg.errors import TooLarge
from lpg.exact.base import Algorithm
from lpg.methods.choice import Choice, Chooser, Sampling
from lpg.methods.request import Request
from lpg.progress import expect
from lpg.result import Allocation, game_fields
from lpg.runs import workers
from lpg.runs.checkpoint import Checkpoint
from lpg.runs.runner import Runner
from lpg.sampling import base


def answer(
    request: Request,
    threads: int | None,
    executor: Any,
    path: str | os.PathLike[str] | None = None,
) -> Allocation:
    """Choose and run. `path` is that of a checkpoint."""
    begun = clock.now()
    with in_time(request, resumable=path is not None) as timer, ExitStack() as stack:
        checkpoint = None if path is None else _checkpoint(request, path)
        prepared = path is not None or executor is not None
        choice = Chooser(request, checkpoint, prepared, timer).choose()
        first = choice.first
        if checkpoint and first.method != checkpoint.decided("method", first.method):
            raise checkpoint.refusal("it divides the work differently from this run")
        if isinstance(first, Algorithm) and first.most_threads and executor is None:
            threads = min(threads or workers.cores(), first.most_threads)
        pool = workers.start(stack, threads, executor)
        runner = Runner(pool, checkpoint, clock.now() - begun)
        stack.callback(runner.close)
        seed = seed_of(request)
        if checkpoint:
            seed = checkpoint.decided("seed", seed)
        return _run(replace(request, seed=seed), choice, runner)


@contextmanager
def in_time(request: Request, resumable: bool = False) -> Iterator[Clock]:
    """Put all the work under the clock of `seconds`, and raise TooLarge if that runs out."""
    seconds = request.budget.seconds
    timer = Clock(seconds, math.inf)
    try:
        with timer.enforced(overtime=1):
            yield timer
    except TimeoutError:
        if seconds is None:  # the limit is that of `compare`, or the error is a library's own
            raise
        advice = "allow more seconds"
        if resumable:
            advice += ", or make the same call again to go on from the checkpoint"
        raise TooLarge(
            f"the {request.concept} was not found in {seconds:.3g} s; {advice}"
        ) from None


def seed_of(request: Request) -> int:
    """The user's seed, or else a new one."""
    return secrets.randbits(32) if request.seed is None else request.seed


def _checkpoint(request: Request, path: str | os.PathLike[str]) -> Checkpoint:
    budget = request.budget
    settings = {
        "concept": request.concept,
        "method": request.method,
        "seed": request.seed,
        "samples": budget.samples,
        "seconds": budget.seconds,
        "tol": budget.tol,
    }
    return Checkpoint(path, request.game.numbers, settings | request.options)


def _run(request: Request, choice: Choice, runner: Runner) -> Allocation:
    """Run the first choice, and then its fallback if it falls short."""
    first, fallback = choice.first, choice.fallback
    if 0 < first.seconds < math.inf:
        expect(first.seconds)
    if isinstance(first, Sampling):
        return _sampled(request, first, choice, runner)
    if fallback is None or choice.timer is None:
        return _exact(request, first, runner)
    with suppress(TimeoutError), runner.punctually(choice.timer):
        return _exact(request, first, runner)
    runner.restart()
    return _run(request, fallback(), runner)


def _exact(request: Request, algorithm: Algorithm, runner: Runner) -> Allocation:
    values = algorithm.run(runner)
    # The sums cancel, and can leave a null player with rounding error in place of zero.
    tiny = np.flatnonzero((values != 0) & (np.abs(values) <= 1e-13 * np.abs(values).sum()))
    values[tiny] *= request.game.values_alone(tiny) != 0
    return _allocation(
        request,
        values=values + 0.0,
        stderr=np.zeros(len(values)),
        method=algorithm.method,
        note=algorithm.reason,
        samples=algorithm.samples,
        seed=None if algorithm.samples is None else request.seed,
    )


def _sampled(request: Request, sampling: Sampling, choice: Choice, runner: Runner) -> Allocation:
    assert request.seed is not None
    _ = request.game.total  # for the result, since the time may be up when the samples are in
    exact_part = np.zeros(())
    if sampling.exact_part:
        with runner.part(0.5):
            exact_part = sampling.exact_part.run(runner)
        runner.settle()

    budget = sampling.budget
    if choice.timer:
        budget = replace(budget, cutoff=runner.elapsed + choice.timer.left)
    with runner.part(0.5 if sampling.exact_part or choice.fallback else 1):
        estimate, interrupted = drawn(sampling.sampler, budget, runner, request.seed)
    counts = base.engine_counts(runner.phases)
    if sampling.method != "lpsa":
        del counts["marginals"], counts["marginals_unchanged"]

    good_enough = estimate.exact or (budget.tol and not estimate.missed)
    if choice.fallback and not (good_enough or interrupted):
        try:
            with runner.part(0.5):
                result = _run(request, choice.fallback(), runner)
            return replace(result, samples=result.samples and result.samples + estimate.samples)
        except (KeyboardInterrupt, TimeoutError) as error:  # the estimate is still an answer
            interrupted = isinstance(error, KeyboardInterrupt)

    notes = [sampling.reason, "interrupted" if interrupted else estimate.note]
    if choice.timer and not (choice.timer.left or estimate.exact):
        notes.append("the solves were slower than predicted, so give seconds or samples for more")
    return _allocation(
        request,
        None if sampling.exact_part else estimate.alone,
        values=estimate.values + exact_part + 0.0,
        stderr=abs(estimate.stderr),
        method=sampling.method,
        exact=estimate.exact,
        note="; ".join(filter(None, notes)),
        samples=estimate.samples,
        seed=request.seed,
        interrupted=interrupted,
        counts=counts,
    )


def drawn(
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
