"""Checking a numerical answer without giving it away."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Question:
    """How to compute an answer, a general hint, and hints for the usual wrong answers."""

    answer: Callable[[], ArrayLike]
    hint: str
    mistakes: Mapping[str, Callable[[], ArrayLike]] = field(default_factory=dict)
    tolerance: float = 0.005  # relative, so that three significant figures pass


def question(exercise: str) -> Question:
    """The question with a number such as "1.2"."""
    try:
        module = import_module(f"lpg.course.answers.notebook{str(exercise).split('.')[0]}")
        return module.QUESTIONS[str(exercise)]
    except (ModuleNotFoundError, KeyError):
        raise ValueError(f"there is no exercise {exercise!r} with a number to check") from None


def check(exercise: str, answer: ArrayLike | None) -> None:
    """Say whether `answer`, a number or a list of numbers, is right, and give a hint if not."""
    print(f"Exercise {exercise}: {_verdict(question(exercise), answer)}")


def _verdict(asked: Question, answer: ArrayLike | None) -> str:
    if answer is None:
        return "put your answer in place of None."
    right = np.asarray(asked.answer(), dtype=float).ravel()
    try:
        given = np.asarray(answer, dtype=float).ravel()
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.size != right.size:
        return f"the answer is {'a number' if right.size == 1 else f'{right.size} numbers'}."

    def matches(expected: ArrayLike) -> bool:
        return np.allclose(given, np.ravel(expected), rtol=asked.tolerance, atol=1e-6)

    if matches(right):
        return "correct."
    hints = (hint for hint, mistake in asked.mistakes.items() if matches(mistake()))
    return f"not yet. {next(hints, asked.hint)}"
