"""Amounts of money for people to read, rounded so that the parts add up to their total."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats, Ints
from lpg.files import digits
from lpg.files.units import Currency

DIGITS = 13  # significant ones that a computed amount can be trusted to have
_WINDOW = 6  # sets of equal amounts on each side of the cut, among which equals are kept together


@dataclass(frozen=True)
class Money:
    """A format for amounts that are to be compared: so many `decimals`, in a currency."""

    decimals: int
    currency: Currency | None = None

    @classmethod
    def like(cls, amounts: ArrayLike, currency: Currency | None) -> "Money":
        """Cents, or more decimals if the typical amount is below 1, or fewer if it is vast."""
        sizes = np.abs(np.asarray(amounts, dtype=float))
        sizes = sizes[np.isfinite(sizes)]
        sizes = sizes[sizes > 1e-9 * sizes.max(initial=0)]
        if not sizes.size:
            return cls(2, currency)
        typical = math.floor(math.log10(np.median(sizes)) + 1e-9)
        most = DIGITS - 1 - math.floor(math.log10(sizes.sum()))
        return cls(min(2 if typical >= 0 else 3 - typical, most, 300), currency)

    @property
    def step(self) -> float:
        """The smallest amount that is shown, such as a cent."""
        return 10.0**-self.decimals

    def __call__(self, amount: float) -> str:
        steps = round(float(amount) / self.step, 4)  # `nearest`, but quick enough for every cell
        value = math.copysign(math.floor(abs(steps) + 0.5), steps) * self.step
        plain = -6 <= self.decimals <= 12
        text = f"{value:z,.{max(self.decimals, 0)}f}" if plain else f"{value:z.{DIGITS}g}"
        return self.currency(text) if self.currency else text

    def nearest(self, amounts: ArrayLike) -> Floats:
        """Each amount rounded by itself."""
        return _nearest(_in_steps(amounts, self.decimals)) * self.step

    def parts(self, amounts: Floats, total: float) -> Floats:
        """Amounts rounded so that they add up."""
        return rounded(amounts, total, self.decimals)


def price(value: float, currency: Currency | None) -> str:
    """The price of one unit of something, with the digits that it needs."""
    text = digits.amount(value)
    if not currency:
        return text
    return currency(text + "0" * (text[-2:-1] == "."))  # €2.50, and not €2.5


def rounded(values: Floats, total: float, decimals: int) -> Floats:
    """Round each value up or down, so that they add up to the rounded total.

    This is the method of largest remainders, except that equal values stay equal where they can.
    If the values are not parts of that total, they add up to their own rounded sum.
    """
    steps = _in_steps(values, decimals)
    whole = _in_steps(total, decimals)
    floors = np.floor(steps)
    target = _nearest(whole if abs(whole - steps.sum()) < 0.5 else steps.sum())
    levels, kinds, counts = np.unique(steps, return_inverse=True, return_counts=True)
    raised = _raised(levels, counts, int(target - floors.sum()))
    # Where equals must differ, the first of them get the extra step.
    order, turn = np.argsort(kinds, kind="stable"), np.empty(len(kinds), np.int64)
    turn[order] = np.arange(len(kinds)) - (np.cumsum(counts) - counts)[kinds[order]]
    return (floors + (turn < raised[kinds])) * 10.0**-decimals + 0.0


def _raised(levels: Floats, counts: Ints, extra: int) -> Ints:
    """How many of the values at each ascending level are rounded up, `extra` of them in all."""
    remainders = np.round(levels - np.floor(levels), 5)
    order = np.argsort(-remainders, kind="stable")
    raised = np.empty_like(counts)
    raised[order] = np.clip(extra - (np.cumsum(counts[order]) - counts[order]), 0, counts[order])
    split = np.flatnonzero((raised[order] > 0) & (raised[order] < counts[order]))
    if not split.size:
        return raised

    near = order[max(split[0] - _WINDOW, 0) : split[0] + _WINDOW]
    near = near[remainders[near] > 0]
    choices = (np.arange(2 ** len(near))[:, None] >> np.arange(len(near)) & 1) * counts[near]
    choices = choices[choices.sum(axis=1) == raised[near].sum()]
    for choice in choices[np.argsort(-choices @ remainders[near], kind="stable")]:
        whole = raised.copy()
        whole[near] = choice
        if (np.diff(np.floor(levels) + (whole > 0)) >= 0).all():  # no smaller value overtakes
            return whole
    return raised


def _in_steps(amounts: ArrayLike, decimals: int) -> Floats:
    """Without the last bits, which differ between machines and between equal members."""
    steps = np.asarray(amounts, dtype=float) * 10.0**decimals
    largest = float(np.abs(steps[np.isfinite(steps)]).max(initial=1))
    return np.round(steps, int(np.clip(DIGITS - math.ceil(math.log10(largest)), 2, 6)))


def _nearest(steps: Floats) -> Floats:
    """Halves go away from zero, as people round."""
    return np.copysign(np.floor(abs(steps) + 0.5), steps) + 0.0
