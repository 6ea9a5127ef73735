"""How small an excess counts as zero.

A baseline, or an amount that each player brings whoever else is there, changes no excess. So the
tolerance cannot follow v(N). It follows the gains from cooperation, which a few coalitions show,
until it meets the rounding error of the values. That error does grow with such amounts, and once it
comes near the gains there can be no verdict.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.coalitions import CooperativeGame
from lpg.core.no_plan import Lenient
from lpg.engine.base import TOTAL
from lpg.engine.forms.engines import engine_for, for_few
from lpg.engine.forms.form import EPSILON, SOLVE_ERROR
from lpg.engine.forms.scaling import ROUNDING
from lpg.engine.solvers import model_solver
from lpg.result import BLURRED

FINE = 1e-9  # of all the gains: an excess below this counts as zero
COARSE = 1e-3  # of one gain: a tolerance above this blurs it
TOLERANCE = FINE * TOTAL  # in a program's own units, what its solver can be trusted to tell apart
MOST_PROBED, PROBING_SECONDS = 32, 0.05  # single players to value, and the time for that
UNRESOLVED = "floating point cannot resolve the differences between coalitions"


@dataclass(frozen=True)
class Precision:
    """What some coalitions show of a game, in scaled units.

    Attributes
    ----------
    total : float
        v(N).
    size : float
        The largest value that was seen, without its sign.
    gain : float
        The largest gain or loss from cooperation for one player, times n. Zero if none was above
        the rounding error.
    tolerance : float
        An excess up to this counts as zero.
    no_plan : str
        The game's message about one of the coalitions that had no feasible plan, or "".
    """

    total: float
    size: float
    gain: float
    tolerance: float
    no_plan: str

    @property
    def resolved(self) -> bool:
        """Whether the gains stand clear of the tolerance; or the values, if there are no gains."""
        return self.tolerance <= COARSE * (self.gain or self.size)

    @property
    def magnification(self) -> float:
        """The power of two that brings the tolerance up near the solvers' own, which is fixed."""
        factor = 2.0 ** math.floor(math.log2(TOLERANCE / self.tolerance))
        return factor if self.size and factor >= 16 else 1.0


def measure(form: Any, counts: Ints, seconds: float) -> Precision:
    """Value some coalitions and their complements. One value takes about so many `seconds`."""
    n, t = counts.sum(), len(counts)
    seconds += 1e-8 * form.B.size  # to add up what a coalition brings
    probes = int(np.clip(PROBING_SECONDS / seconds, 1, MOST_PROBED))
    probed = min(t, probes)
    # Single players of the first types, all of those players, and some random groups of them.
    drawn = np.random.default_rng(0).binomial(counts[:probed], 0.5, (probes - 1, probed))
    mixes = np.vstack([np.eye(probed, dtype=np.int64), counts[:probed], drawn])
    half = (counts + np.arange(t) % 2) // 2  # for the types that were left out
    groups = np.vstack([np.pad(mixes, [(0, 0), (0, t - probed)]), half])
    values, no_plan = _values(form, np.vstack([groups, counts - groups, counts]))
    total = float(values[-1])
    if total == -np.inf:  # without a plan for N there is nothing to split, and this says so
        engine_for(form).values((form.B @ counts)[None])
    values[np.isneginf(values)] = np.nan  # and a gain that needs such a value is not seen

    # In an additive game a group adds the same whether it joins first or last, and that is the sum
    # of what its members add.
    first = values[: len(groups)]
    last = total - values[len(groups) : -1]
    merged = [added[:-1] - _sums(mixes, added[:probed]) for added in (first, last)]
    gains = abs(np.concatenate([last - first, *merged]))
    sizes = np.concatenate([rows.sum(axis=1) for rows in (groups, mixes, mixes)])

    size = float(np.nanmax(abs(values)))
    terms = max(size, float(np.nansum(counts[:probed] * abs(first[:probed]))))
    rounding = ROUNDING if form.homogeneous else form.rounding  # magnifying removes the rest
    noise = max(rounding, sum_error(n) * terms)
    if form.has_joint and not form.has_cuts:  # a MILP's optimum is proved only to within a gap
        noise += model_solver.GAP
    least = 2 * noise  # an excess is the difference of two amounts
    seen = gains > least
    if not seen.any():
        return Precision(total, size, 0.0, least, no_plan)

    gain = float(n * (gains[seen] / sizes[seen]).max())
    # Shares can dwarf v(N), and must still add up to it.
    whole = abs(total) if abs(total) > least else size
    # One huge prize or penalty must not hide the other gains. A group's gain holds the errors of
    # all its members, and those must not pass for a small gain.
    smallest = gains[gains > least * (sizes + 1)].min(initial=np.inf)
    wanted = min(FINE * gain, FINE * whole, COARSE * smallest)
    return Precision(total, size, gain, float(max(wanted, least)), no_plan)


def rounding_note(game: CooperativeGame, shares: Floats) -> str:
    """A warning if the error of the game's values may blur these shares, or "". Solves nothing."""
    error = game.form.rounding * abs(game.form.unit)
    faint = game.owen_form is not None and game.owen_form.faint and shares.any()
    dwarfed = error > COARSE * abs(shares).max() and (game.baseline or shares.any())
    if not (faint or dwarfed):
        return ""
    return (
        f"{BLURRED} by up to {2 * error:.2g}, so take out of the game any large amount that is "
        "nobody's, or that a player brings to every coalition"
    )


def sum_error(n: int) -> float:
    """The relative error of an amount that comes from a solve and a sum over n players."""
    return SOLVE_ERROR + n * EPSILON / 2


def _sums(K: Ints, amounts: Floats) -> Floats:
    """K @ amounts, in which an amount that is NaN spoils only the rows that hold it."""
    return np.where(K > 0, K * amounts, 0).sum(axis=1)


def _values(form: Any, K: Ints) -> tuple[Floats, str]:
    """The values of the rows of K, each different one solved once; and the engine's `no_plan`."""
    keys = [k.tobytes() for k in K]
    # N is the last row. It goes first, so that no error of earlier pivots parts it from game.total.
    different = {keys[-1]: K[-1]} | {key: k for key, k in zip(keys, K, strict=True) if k.any()}
    engine = Lenient(for_few(form, len(different)))
    values = engine.values(np.array(list(different.values())) @ form.B.T)
    found = dict(zip(different, values, strict=True))
    return np.array([found.get(key, 0.0) for key in keys]), engine.no_plan


def apart(one: float, other: float) -> tuple[str, str]:
    """Two amounts for a message, with ten digits, or more if it takes more to tell them apart."""
    digits = next((k for k in range(10, 17) if f"{one:.{k - 1}g}" != f"{other:.{k - 1}g}"), 17)
    return f"{one:.{digits}g}", f"{other:.{digits}g}"
