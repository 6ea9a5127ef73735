"""Numbers for people to read."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike


def alike(values: ArrayLike) -> Callable[[float], str]:
    """A format for amounts that are to be compared: two decimals, or more if they are small."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes)]
    sizes = sizes[sizes > 1e-9 * sizes.max(initial=0)]
    typical = float(np.median(sizes)) if sizes.size else 100.0
    if not 1e-6 <= typical < 1e15:
        return lambda value: f"{value if abs(value) > 1e-9 * typical else 0:.5g}"
    decimals = max(2, 3 - math.floor(math.log10(typical) + 1e-9))
    return lambda value: f"{_steady(value):z,.{decimals}f}"


def amount(value: float) -> str:
    """An amount in a unit of its own, to two decimals or four significant digits."""
    text = alike([value])(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def percent(part: float, whole: float) -> str:
    """A share of a whole, or a dash if there is no whole."""
    if whole <= 0:
        return "–"
    share = _steady(100 * part / whole)
    return f"{share:z,.1f}%" if abs(share) >= 1 or abs(share) < 1e-6 else f"{share:.2g}%"


def _steady(value: float) -> float:
    """Without the last bits, which differ between machines and would decide how 0.125 rounds."""
    return float(f"{value:.13g}") if abs(value) > 1e8 else float(f"{value:.11g}")
