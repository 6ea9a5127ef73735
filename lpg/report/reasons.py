"""The part of the report that tells each member why their share is what it is.

A sentence here states a computed figure, or what follows from the Shapley value's definition:

- A share is the mean of what a member adds, over all orders of joining. So it lies between what
  they add first and last, unless they add more, or less, in between.
- φ_j − φ_i is a weighted mean of v(S + j) − v(S + i), over the groups S that hold neither.

Under another rule, a card keeps only the figures.
"""

import re

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.clock import Clock
from lpg.files.digits import percent
from lpg.report import contributions
from lpg.report.endowments import Endowments
from lpg.report.layout import Card, Lead, Part, Section
from lpg.report.ledger import Ledger
from lpg.report.words import TINY, count, named, some

MOST_CARDS = 2000
MOST_OPEN = 6  # cards; more are folded, so that a member can find their name
MOST_PAIRED = 40  # members, for finding each one's best partner
SECONDS = 20.0


def cards(ledger: Ledger, seconds: float | None = None) -> Section:
    """A card for each member, or for each set of members who are alike.

    What has not been solved after `seconds` is left off the cards.
    """
    if ledger.game.n == 1:
        return Section("There is only one member, so there is nothing to divide.")
    sets = contributions.alike(ledger.game, ledger.phi, ledger.is_shapley)
    endowments = ledger.kind.endowments(ledger.money)
    with Clock(seconds, SECONDS).enforced():
        writer = _Writer(ledger, sets[:MOST_CARDS], endowments)
        written = [writer.card(k) for k in range(len(writer.sets))]
    left_out = sum(map(len, sets[MOST_CARDS:]))
    return Section(
        endowments.overview() if endowments else "",
        "Each name opens when you tap or click it." if len(written) > MOST_OPEN else "",
        *written,
        f"There is no room on one page for the last {count(left_out, 'member')}."
        if left_out
        else "",
    )


class _Writer:
    """Writes the cards. Card k is about the members `sets[k]`, for whom `firsts[k]` stands."""

    def __init__(self, ledger: Ledger, sets: list[Ints], endowments: Endowments | None) -> None:
        game = self.game = ledger.game
        self.phi = ledger.phi
        self.ledger, self.money, self.sets, self.endowments = ledger, ledger.money, sets, endowments
        self.firsts = np.array([members[0] for members in sets])
        self.total, self.last = float(self.money.nearest(game.total)), self._added_last()
        paired = endowments is None and 2 < game.n <= MOST_PAIRED
        self.pairs = contributions.pair_gains(game, ledger.kind.alone) if paired else None
        self.percentages, self.terms = ledger.percentages(), ledger.kind.terms

    def card(self, k: int) -> Card:
        """All that is said to one member."""
        members, i, ledger, money = self.sets[k], self.firsts[k], self.ledger, self.money
        noun, verb, _ = self.terms
        part, gain = self.percentages[i], ledger.gains[i]
        share = money(ledger.shares[i]) + ("" if self.phi.exact else f" {self._give_or_take(i)}")
        relative = f" ({percent(abs(gain), ledger.alone[i])})" * bool(gain and ledger.alone[i] > 0)
        figures = [
            ("Your share" + f", {part} of the {noun}" * (part != "–"), share),
            (f"What you would {verb} alone", money(ledger.alone[i])),
            (f"Your {'loss' if gain < 0 else 'gain'} from joining{relative}", money(abs(gain))),
        ]
        parts: list[Part] = [self._alike(members)]
        if self.endowments:
            brought = self.endowments.brought(i)
            parts += [Lead("What you brought.", "" if brought else "Nothing."), brought]
            parts.append(self.endowments.on_their_own(i))
        parts += [Lead("What you add.", self._adds(k)), self._partner(i)]
        if ledger.is_shapley:
            parts += self._neighbour(k)
        headline = money(ledger.shares[i]) + " each" * (len(members) > 1)
        return Card(self._title(members), headline, figures, parts, len(self.sets) > MOST_OPEN)

    def _added_last(self) -> Floats:
        """v(N) − v(N − i) for each card, rounded as the figures that it equals are."""
        ledger, firsts = self.ledger, self.firsts
        added = self.game.total - contributions.without(self.game, firsts)
        shown = self.money.nearest(added)
        for true, rounded in (
            (ledger.kind.alone, ledger.alone),
            (self.phi.values, ledger.shares),
        ):
            shown = np.where(
                abs(added - true[firsts]) < self.money.step / 1000, rounded[firsts], shown
            )
        return shown

    def _give_or_take(self, i: int) -> str:
        return self.ledger.margin(i) if np.isfinite(self.ledger.margins[i]) else "(estimate)"

    def _title(self, members: Ints) -> str:
        names = [self.game.players[i] for i in members]
        return _numbered(names) or some([named(name, 200) for name in names[:3]] + names[3:], 3)

    def _alike(self, members: Ints) -> str:
        if len(members) == 1:
            return ""
        names, shares = [self.game.players[i] for i in members], self.ledger.shares[members]
        listed = len(names) > 3 and not _numbered(names)
        who = some(list(map(named, names)), 200) if listed else f"These {len(names):,} members"
        text = (
            f"{who} {'brought' if self.endowments else 'count'} the same, so this holds for each."
        )
        if lower := [named(names[m]) for m in np.flatnonzero(shares != shares[0])]:
            text += (
                f" Only for the rounded shares to add up, the share of {some(lower, 6)} is "
                f"{self.money(shares[-1])}."
            )
        return text

    def _adds(self, k: int) -> str:
        """What a member adds on joining first and last, and how their share follows."""
        i, money, ledger, (noun, verb, _) = self.firsts[k], self.money, self.ledger, self.terms
        first, last, share = ledger.alone[i], self.last[k], ledger.shares[i]
        if self.endowments and ledger.is_shapley and self.phi.exact and self.phi.values[i] == 0:
            return "No group would earn any more with you than without you, so your share is zero."
        if np.isnan(last):
            late = f"There was no time to work out what the others would {verb} without you."
            if not ledger.is_shapley:
                return late
            return f"Your share is the average of what you add, over every order of joining. {late}"
        rest = "the other member" if self.game.n == 2 else "the others"
        theirs = f"{money(self.total - last)} instead of" if last else "the same"
        text = (
            f"Without you, {rest} would {verb} {theirs} {money(self.total)}. "
            f"So if you join last, you {self._change(last, f'the {noun}')}. "
            f"If you join first, you {self._change(first)}."
        )
        if not ledger.is_shapley:
            return text
        if self.game.n == 2:
            return f"{text} Your share is {'' if self.phi.exact else 'about '}halfway between."
        doubt = ledger.margins[i] + 1.5 * money.step
        if not min(first, last) - doubt <= share <= max(first, last) + doubt:
            text += (
                f" In between, you tend to add {'more' if share > first else 'less'} than either."
            )
        return f"{text} Your share is the average over every place in the order."

    def _partner(self, i: int) -> str:
        if self.pairs is None or np.isnan(self.pairs[i]).sum() > 1:
            return ""
        gains = self.money.nearest(self.pairs[i])
        best, (_, verb, better) = np.nanmax(gains), self.terms
        if best <= 0:
            return "No one other member and you would do better as a pair than apart."
        names = [named(self.game.players[j]) for j in np.flatnonzero(gains == best)]
        who = "any other member" if len(names) == self.game.n - 1 else some(names, 3, "or")
        return (
            f"Paired with {who}, the two of you would {verb} {self.money(best)} {better} than apart"
            + ("." if len(names) == self.game.n - 1 else "; no other pair with you gains as much.")
        )

    def _neighbour(self, k: int) -> list[Part]:
        """The comparison with the nearest member who is clearly better off."""
        i, ledger, money, cost = self.firsts[k], self.ledger, self.money, self.game.cost
        sign, values = -1 if cost else 1, self.phi.values
        ahead = sign * (values[self.firsts] - values[i])
        clear = ahead > ledger.margins[self.firsts] + ledger.margins[i] + 2 * money.step
        if not clear.any():
            return [self._unbeaten(i)]
        m = int(np.argmin(np.where(clear, np.round(ahead / money.step), np.inf)))
        j, (_, verb, better) = self.firsts[m], self.terms
        name = named(self.game.players[j])
        question = f"Why do you {'pay more' if cost else 'get less'} than {name}?"
        if self.endowments and not self.endowments.falls_short(i, j):
            return [
                Lead(question, "That is the estimate's error: you brought no less of anything.")
            ]
        gap = "about " * (not self.phi.exact) + money(abs(ledger.shares[j] - ledger.shares[i]))
        answer = (
            f"The two of you split the gain from joining equally, and alone they would {verb} "
            f"{gap} {better}."
            if self.game.n == 2
            else f"On average, a group {verb}s {gap} {better} with them in your place, and that is "
            "the gap between your shares."
        )
        causes = self.endowments.beside(i, j) if self.endowments else self._beside(k, m)
        return [Lead(question, answer), causes]

    def _beside(self, k: int, m: int) -> list[str]:
        """What the members of two cards add first and last."""
        verb, (mine, theirs) = self.terms.verb, self.ledger.alone[self.firsts[[k, m]]]
        points = [f"Alone, you would {verb} {self.money(mine)} and they {self.money(theirs)}."]
        mine, theirs = self.last[[k, m]]
        if self.game.n > 2 and not np.isnan(mine + theirs):
            points.append(
                f"Joining last, you {self._change(mine)} and they {self._change(theirs)}."
            )
        return points

    def _change(self, added: float, whole: str = "") -> str:
        """Such as "add 5.00 to the cost" or "take 5.00 off"."""
        if added < 0:
            return f"take {self.money(-added)} off {whole}".strip()
        return f"add {self.money(added) if added else 'nothing'}" + f" to {whole}" * bool(whole)

    def _unbeaten(self, i: int) -> str:
        values, cost = self.phi.values, self.game.cost
        ahead = ((values[i] - values) if cost else (values - values[i])).max()
        claim = "pays less" if cost else "gets more"
        if self.phi.exact and ahead <= TINY * abs(values).max():
            return f"No member {claim} than you{', but for rounding' * self._rounded_past(i)}."
        if ahead > self.ledger.margins[i] + self.ledger.margins.max() + 2 * self.money.step:
            return ""  # those members have no card
        doubt = "rounding" if self.phi.exact else "the margins of error"
        return f"No member {claim} than you by more than {doubt} can explain."

    def _rounded_past(self, i: int) -> bool:
        shares = self.ledger.shares
        return bool(shares[i] != (shares.min() if self.game.cost else shares.max()))


def _numbered(names: list[str]) -> str:
    """ "Farmhand 1 to 4" for the members of a row with a count, and otherwise nothing."""
    found = re.fullmatch(r"(.*\s)(\d{1,9})", names[0], re.DOTALL)
    if not found or len(names) < 3:
        return ""
    stem, start = found[1], int(found[2])
    if names != [f"{stem}{start + k}" for k in range(len(names))]:
        return ""
    return f"{named(names[0], 200)} to {start + len(names) - 1}"
