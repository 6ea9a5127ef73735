"""The arguments of `shapley` and `banzhaf`, checked."""

import difflib
import inspect
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from lpg.arrays import listed
from lpg.coalitions import CooperativeGame, checked_game
from lpg.exact import algorithms
from lpg.exact.weights import SHAPLEY
from lpg.sampling import base, lpsa, permutation, stratified

SAMPLERS: dict[str, Callable[..., base.Sampler]] = {
    "lpsa": lpsa.Lpsa,
    "permutation": permutation.Permutation,
    "stratified-permutation": stratified.StratifiedPermutation,
    "coalition": stratified.Coalition,
    "learning": stratified.Learning,
}
METHODS = ("auto", "exact", "estimate", "brute-force", *algorithms.METHODS, *SAMPLERS)


@dataclass(frozen=True)
class Request:
    """Everything that the answer depends on."""

    game: CooperativeGame
    concept: str
    method: str
    budget: base.Budget
    seed: int | None
    options: dict[str, Any]


def checked(
    game: CooperativeGame,
    concept: str,
    method: str,
    samples: int | None,
    seconds: float | None,
    tol: float | None,
    seed: int | None,
    options: dict[str, Any],
) -> Request:
    """A request, or an error that names the argument at fault."""
    checked_game(game)
    if not isinstance(method, str) or method not in METHODS:
        close = difflib.get_close_matches(str(method).lower(), METHODS, n=1)
        hint = f"did you mean {close[0]!r}? The" if close else "the"
        raise ValueError(f"unknown method {method!r}; {hint} methods are {listed(METHODS, 99)}")
    if method in algorithms.NEED_OWENS_FORM and game.owen_form is None:
        raise ValueError(
            f'method "{method}" needs the A, B and c of a Game; '
            f'use "exact" on a {type(game).__name__}'
        )
    if concept != SHAPLEY and method in SAMPLERS:
        raise ValueError(f'method "{method}" gives the Shapley value only; use "estimate"')
    if tol is not None and method in SAMPLERS:
        raise ValueError(f'method "{method}" takes samples or seconds; tol is for "estimate"')
    known = list(inspect.signature(SAMPLERS[method]).parameters)[1:] if method in SAMPLERS else []
    for name, value in options.items():
        if name not in known:
            hint = f"; its options are {listed(known)}" if known else ""
            raise TypeError(f'unknown argument {name!r} for method "{method}"{hint}')
        if name in ("warm", "balance", "zeros"):
            check_switch(name, value)
    samples = whole_number("samples", samples, 1)
    if samples is not None and samples > 10**15:
        raise ValueError(f"samples can be at most 1e15, not {samples:.3g}; give seconds instead")
    budget = base.Budget(samples, _positive("seconds", seconds), _positive("tol", tol))
    return Request(game, concept, method, budget, whole_number("seed", seed, 0), options)


def whole_number(name: str, value: Any, least: int) -> int | None:
    """`value` as an int, so that 1e6 will do; None stays None."""
    if value is None:
        return None
    if not _is_number(value) or value != int(value) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_switch(name: str, value: Any) -> None:
    """Refuse what is not True or False, such as "no", which Python counts as true."""
    if not (np.isscalar(value) and value in (True, False)):
        raise ValueError(f"{name} must be True or False, not {value!r}")


def _positive(name: str, value: Any) -> float | None:
    if value is not None and not (_is_number(value) and value > 0):
        raise ValueError(f"{name} must be a positive, finite number, not {value!r}")
    return None if value is None else float(value)


def _is_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return abs(value) <= sys.float_info.max if isinstance(value, int) else math.isfinite(value)
