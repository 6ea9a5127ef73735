"""The rounded figures of a split, which `lpg shapley` and every part of the report quote alike."""

import numpy as np

from lpg.arrays import Floats
from lpg.core.precision import COARSE, rounding_note
from lpg.files import digits
from lpg.report.kinds import Kind
from lpg.report.words import one_sign
from lpg.result import Allocation, has_baseline

SHAPLEY = "Shapley value"


class Ledger:
    """Shares that add up to the total, and gains that are the difference of the figures shown.

    Parameters
    ----------
    alone : (n,) array, optional
        The stand-alone values, with NaN for those unknown. By default they are solved for.

    Attributes
    ----------
    shares, alone, gains : (n,) arrays
        Rounded as `money` shows them.
    margins : (n,) array
        Half the width of each 95% interval, rounded up. Infinite where it is unknown.
    is_shapley : bool
        Whether a share is the average of what the member adds, and can be explained so.
    """

    def __init__(self, kind: Kind, phi: Allocation, alone: Floats | None = None) -> None:
        self.kind, self.game, self.phi = kind, kind.game, phi
        self.is_shapley = phi.concept == SHAPLEY
        alone = kind.alone if alone is None else alone
        # Shares that cancel leave only rounding error, which is no guide to the decimals.
        vanish = abs(phi.values).max() <= 1e-9 * abs(alone).max()
        money = self.money = kind.money(alone if vanish else phi.values)
        self.shares = money.parts(phi.values, phi.total)

        # Rounding must not make a gain or a loss of a cent where there is none.
        true, shown = phi.values - alone, self.shares - money.nearest(alone)
        invented = (abs(true) < money.step / 1000) | (np.sign(true) != np.sign(shown))
        self.alone = np.where(invented & ~np.isnan(alone), self.shares, money.nearest(alone))
        self.gains = money.nearest((-1 if phi.cost else 1) * (self.shares - self.alone))

        half = np.nan_to_num(phi.interval()[1] - phi.values, nan=np.inf, posinf=np.inf)
        self.margins = np.ceil(half / money.step - 1e-6) * money.step + 0.0
        # Where more members never earn less, only sampling error makes a Shapley value negative.
        self._never_negative = kind.superadditive and self.is_shapley

    @property
    def total(self) -> float:
        """The sum of the shares."""
        return float(self.shares.sum())

    def margin(self, i: int) -> str:
        """A member's margin of error, as text."""
        return f"±{self.money(self.margins[i])}" if np.isfinite(self.margins[i]) else "unknown"

    def one_sign(self, shares: Floats) -> bool:
        """Whether no share cancels another. Otherwise a percentage of their sum would mislead."""
        return self._never_negative or one_sign(shares)

    def percentages(self) -> list[str]:
        """Each share, and then their sum, as a part of v(N). Dashes where that would mislead."""
        phi, form = self.phi, self.game.form
        clear = COARSE * abs(phi.total) > form.rounding * abs(form.unit)
        sound = self._never_negative or (one_sign(phi.values) and clear)
        whole = abs(phi.total) if sound else 0.0
        amounts = np.append(phi.values, phi.values.sum()) * np.sign(phi.total)
        return [digits.percent(amount, whole) for amount in amounts]

    def notes(self) -> list[str]:
        """What a reader must know about the baseline and the signs before reading the shares."""
        game, phi, money, notes = self.game, self.phi, self.money, []
        if has_baseline(game):
            total, baseline = money.nearest([game.total, game.baseline])
            notes.append(
                f"The {self.kind.terms.noun} is {money(baseline + total)} with all members, and "
                f"{money(baseline)} with none. Only the difference is shared."
            )
        if phi.exact and (blurred := rounding_note(game, phi.values)):  # an estimate shows its note
            notes.append(f"Beside such large amounts, {blurred}.")
        if not self._never_negative and self.shares.min() < 0:
            notes.append(
                "A negative cost is a saving, which is credited to the member."
                if game.cost
                else "A member with a negative share pays that amount in."
            )
        return notes
