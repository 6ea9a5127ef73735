"""The part of the report that says whether a group would do better on its own."""

import numpy as np

from lpg.core.blocking import Stability
from lpg.core.minimax import Minimax
from lpg.files.digits import percent
from lpg.report import rules
from lpg.report.layout import Lead, Part, Section, Table
from lpg.report.ledger import Ledger
from lpg.report.rules import Outcomes
from lpg.report.words import TINY, count, named, some

MOST_NAMED = 12  # members, in a sentence


def leavers(
    ledger: Ledger, verdict: Stability | None, outcomes: Outcomes, nearest: Minimax | None = None
) -> Section:
    """Whether a group would do better alone, and how; and the `nearest` stable split."""
    game, first = ledger.game, headline(ledger, verdict)
    if verdict is None or not verdict.coalition:
        return Section(first)
    if verdict.in_core is None and rules.is_blurred(game):
        return Section(first)
    found, empty_core = _group(ledger, verdict), _empty_core(ledger, outcomes)
    if verdict.in_core or verdict.excess <= 0:
        return Section(first, found, empty_core)

    advice = "Whether such a gain is worth the trouble of splitting up is for the members to judge."
    # A production game always has a stable split: the Owen allocation.
    curable = ledger.kind.superadditive or any(outcome.stable for outcome in outcomes.values())
    if curable and not (nearest and is_stable(ledger, nearest)):
        advice += (
            f" There is another way to split the {ledger.kind.terms.noun} under which no group has "
            "anything to gain. The last part of this report shows it."
        )
    parts: list[Part] = [first, found, advice, empty_core]
    if verdict.plan is not None:
        parts += ledger.kind.group_plan(verdict.plan).parts
    if min(len(verdict.names), game.n - len(verdict.names)) > MOST_NAMED:
        parts.append(Table(["Members of that group"], [[named(name)] for name in verdict.names]))
    if nearest:
        parts += _offer(ledger, nearest)
    return Section(*parts)


def is_stable(ledger: Ledger, split: Minimax) -> bool:
    """Whether no group could gain an amount that the page would show."""
    return split.epsilon < ledger.money.step / 2


def headline(ledger: Ledger, verdict: Stability | None) -> str:
    """The verdict in one sentence."""
    phi, money = ledger.phi, ledger.money
    noun, verb, better = ledger.kind.terms
    if verdict is None or verdict.in_core is None:
        why = _why_undecided(ledger, verdict)
        return f"It is not settled whether a group would {verb} {better} by leaving: {why}."
    if verdict.in_core:
        stable = f"The split is stable: no group of members would {verb} {better} by leaving."
        if verdict.tolerance < money.step:
            return stable
        return f"{stable} A gain of up to {money(verdict.tolerance)} counted as none."
    if verdict.excess <= 0 or not verdict.adds_up:
        return f"The split is not stable: the shares do not add up to the {noun}."
    gain = money(verdict.excess) if verdict.excess >= money.step else f"under {money(money.step)}"
    unstable = (
        f"The split is not stable: a group of {count(len(verdict.coalition), 'member')} would "
        f"{verb} {gain} {better} by leaving"
    )
    theirs = phi.values[list(verdict.coalition)]
    if verdict.payoff > TINY * abs(phi.values).max() and ledger.one_sign(theirs):
        return f"{unstable}, which is {percent(verdict.excess, verdict.payoff)} of its shares."
    return f"{unstable}."


def _why_undecided(ledger: Ledger, verdict: Stability | None) -> str:
    if verdict is None:
        return "there was no time to try any"
    if rules.is_blurred(ledger.game):
        return rules.TOO_FEW_DIGITS
    if ledger.phi.unproved:
        return "some groups' plans were not proved to be their best"
    if ledger.phi.exact or verdict.excess <= verdict.tolerance < verdict.bound:
        return "none was found, but the search could not rule out every group"
    return "the margins of error are too wide to tell"


def _group(ledger: Ledger, verdict: Stability) -> str:
    """Who is most dissatisfied, and their figures."""
    game, money = ledger.game, ledger.money
    inside = [named(name) for name in verdict.names]
    outside = [named(game.players[i]) for i in np.setdiff1d(range(game.n), verdict.coalition)]
    who = count(len(inside), "member")
    if len(inside) <= MOST_NAMED:
        who += f": {some(inside)}"
    elif len(outside) <= MOST_NAMED:
        who += f": everyone but {some(outside)}"
    role = "with most to gain by leaving" if verdict.excess > 0 else "that comes closest to leaving"
    if not verdict.proved:
        role += ", of those found,"
    paid = money(verdict.payoff)
    if paid != money(ledger.shares[list(verdict.coalition)].sum()):
        paid += " before rounding"
    text = (
        f"The group {role} has {who}. On its own it would {ledger.kind.terms.verb} "
        f"{money(verdict.value)}, and its shares come to {paid}."
    )
    if not verdict.proved and np.isfinite(verdict.bound):
        text += f" No group at all could gain more than {money(verdict.bound)}."
    return text


def _offer(ledger: Ledger, nearest: Minimax) -> list[Part]:
    """The nearest stable split beside the bill."""
    game, money = ledger.game, ledger.money
    if is_stable(ledger, nearest):
        lead, claim = "A split that holds.", "no group has anything to gain by leaving"
    else:
        lead = "A steadier split."
        claim = f"no group could gain more than {money(nearest.epsilon)} by leaving"
    text = f"Under the other shares in this table, {claim}."
    if nearest.proved:
        text += " Of all such splits, it is the nearest to the present one."
    else:
        text += " It is the best that was found, and there may be a better one."
    shares = money.parts(nearest.values, game.total)
    columns = [
        ("Present share", ledger.shares),
        ("Other share", shares),
        ("Change", shares - ledger.shares),
    ]
    return [Lead(lead, text), rules.by_member(columns, game, money)]


def _empty_core(ledger: Ledger, outcomes: Outcomes) -> str:
    if not (excess := rules.unavoidable_excess(outcomes)):
        return ""
    noun, verb, better = ledger.kind.terms
    return (
        f"No rule can cure this. However the {noun} is split, some group would {verb} at least "
        f"{ledger.money(excess)} {better} by leaving. Leaving would have to cost a group that much "
        "for everyone to stay."
    )
