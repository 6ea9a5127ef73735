"""The other rules: trying each on the game, and the part of the report that compares them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lpg import rules
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.blocking import Stability, stability
from lpg.core.least_core import least_core
from lpg.core.minimax import Minimax
from lpg.core.nucleolus import nucleolus
from lpg.core.owen import owen
from lpg.core.pool import Pool
from lpg.engine.clock import Clock, check
from lpg.errors import InvalidGame, NoValue, TooLarge
from lpg.methods import banzhaf, shapley
from lpg.methods.nearest import CONCEPT as NEAREST
from lpg.methods.nearest import nearest_stable
from lpg.plots.report import same_splits
from lpg.report.kinds import Kind
from lpg.report.layout import Section, Table
from lpg.report.ledger import SHAPLEY, Ledger
from lpg.report.money import Money
from lpg.report.words import capital, named, some
from lpg.result import Allocation

TOO_FEW_DIGITS = (
    "the game holds amounts so large that the differences between groups are lost in rounding"
)
OWEN, LEAST_CORE = "Owen allocation", "least core"
MOST_COLUMNS = 5  # rules in one table of shares


@dataclass(frozen=True)
class Rule:
    """A rule's `idea`, how to `find` its split in so many seconds, and why it may be `absent`."""

    idea: str
    find: Callable[[CooperativeGame, float], Allocation]
    absent: str = ""


RULES = {  # by the `concept` of their allocations
    SHAPLEY: Rule(
        "What you add, averaged over every order of joining.",
        lambda game, seconds: shapley(game, seconds=seconds / 2, seed=0, progress=False),
    ),
    "Banzhaf value": Rule(
        "What you add, averaged over every group. It need not add up to the {noun}.",
        lambda game, seconds: banzhaf(game, seconds=seconds / 2, seed=0, progress=False),
    ),
    OWEN: Rule(
        "What you {bring}, at the prices of the scarce resources.", lambda game, _: owen(game)
    ),
    LEAST_CORE: Rule(
        "Treat the least happy group as well as possible.",
        lambda game, seconds: least_core(game, seconds),
    ),
    "nucleolus": Rule(
        "Treat the least happy group as well as possible, then the next, and so on.",
        lambda game, seconds: nucleolus(game, seconds),
        "There is no nucleolus. It must leave every member at least as well off as alone, and the "
        "members do worse together than apart.",
    ),
    "proportional rule": Rule(
        "In proportion to what you would {verb} alone.",
        lambda game, _: rules.proportional(game),
        "The proportional rule does not apply: the amounts alone are all zero, or of both signs.",
    ),
    "equal gain rule": Rule(
        "Everyone gains the same amount over going alone.", lambda game, _: rules.equal_gain(game)
    ),
    "Gately point": Rule(
        "Your gain is in proportion to what the others and you would lose if you left.",
        lambda game, _: rules.gately(game),
        "There is no Gately point: the losses from one member's leaving are all zero, or of both "
        "signs.",
    ),
    "equal profit method": Rule(
        "Everyone gains as nearly the same percentage as can be, with no group better off alone.",
        rules.equal_profit,
        "The equal profit method does not apply. It needs amounts alone that are all above zero or "
        "all below, and a stable split whose shares have their sign.",
    ),
}


@dataclass(frozen=True)
class Outcome:
    """What came of a rule.

    Attributes
    ----------
    shares : (n,) array or None
        None if the rule is `absent` from the game, or could not be computed.
    stable : True, False or None
        None if it is undecided.
    excess : float
        The most that a group was found to gain by leaving. None gains more if that is `proved`.
    absent : str
        Why the game has no such split.
    blurred : bool
        Whether it was rounding error, and not time, that stood in the way.
    """

    shares: Floats | None = None
    estimated: bool = False
    stable: bool | None = None
    excess: float = np.nan
    proved: bool = False
    absent: str = ""
    blurred: bool = False


Outcomes = dict[str, Outcome]


def tried(
    ledger: Ledger, verdict: Stability | None, seconds: float, at_hand: Allocation | None = None
) -> Outcomes:
    """The outcome of each rule, in about so many seconds in all. The bill's own is first.

    The result of one other rule may be `at_hand`.
    """
    outcomes = {ledger.phi.concept: _judged(ledger.phi, verdict)}
    clock = Clock(seconds, seconds)
    if at_hand and at_hand.concept not in outcomes:
        outcomes[at_hand.concept] = _judged(at_hand, tested(ledger.game, at_hand, clock.share(4)))
    # These need only 2n + 1 values, so the others must not use up their time.
    quick = ["proportional rule", "equal gain rule", "Gately point"]
    waiting = [name for name in dict.fromkeys([*quick, *RULES]) if name not in outcomes]
    for done, name in enumerate(waiting):
        parts = 8 if name in quick else min(3, len(waiting) - done)
        outcomes[name] = _try(name, ledger, clock, parts)
    return {name: outcomes[name] for name in (ledger.phi.concept, *RULES)}


def tested(game: CooperativeGame, split: Allocation, seconds: float) -> Stability | None:
    """The verdict on a split, or None if there was no time to value even one group."""
    with suppress(TooLarge, TimeoutError):
        check()
        return stability(game, split, seconds)
    return None


def remedy(ledger: Ledger, verdict: Stability | None, seconds: float) -> Minimax | None:
    """The nearest stable split, if a group would leave and a better split is found in time."""
    if verdict is None or verdict.in_core is not False or verdict.excess < ledger.money.step:
        return None
    with suppress(TooLarge, ArithmeticError):
        nearest = nearest_stable(ledger.game, ledger.phi, seconds)
        if nearest.epsilon < verdict.excess - ledger.money.step / 2:
            return nearest
    return None


def is_blurred(game: CooperativeGame) -> bool:
    """Whether rounding error hides the differences between the game's groups."""
    return bool(Pool(game).doubt)


def idea(name: str, kind: Kind) -> str:
    """A rule in one sentence, or "" for one that the report does not know."""
    if name == NEAREST:
        return "Change another split as little as it takes to keep every group from leaving."
    if name == "prenucleolus":
        return RULES["nucleolus"].idea
    if name not in RULES:
        return ""
    bring = "need" if kind.game.cost else "bring"
    return RULES[name].idea.format(bring=bring, **kind.terms._asdict())


def alternatives(kind: Kind, outcomes: Outcomes) -> Section:
    """The rules' ideas, their verdicts, and each member's share under each."""
    game, pay = kind.game, payoffs(outcomes)
    first = next(iter(pay.values()), np.zeros(game.n))
    money = kind.money(first)
    header = ["Rule", "Its idea", "Would a group leave?", "Most that a group could gain"]
    rows = [
        [
            capital(named(name)),
            idea(name, kind) or "This page's own.",
            *_verdict(found, game, money),
        ]
        for name, found in outcomes.items()
    ]
    notes = [found.absent for found in outcomes.values()]
    if unavoidable_excess(outcomes):
        notes.append(
            "The core is empty: under every split some group would leave. The least core keeps "
            "that group's gain as small as it can be."
        )
    missing = [name for name, found in outcomes.items() if name not in pay and not found.absent]
    if too_large := [name for name in missing if not outcomes[name].blurred]:
        notes.append(f"Out of reach for this game in the time allowed: the {some(too_large)}.")
    if blurred := [name for name in missing if outcomes[name].blurred]:
        notes.append(f"The {some(blurred)} could not be found: {TOO_FEW_DIGITS}.")
    # An amount that a member gets under every rule must not make the rules look alike.
    offsets = {name: money.nearest(shares - first) for name, shares in pay.items()}
    for alike in same_splits(offsets).values() if pay else ():
        if len(alike) > 1:
            notes.append(f"In this game the {some(alike)} are the same split.")

    columns = [(capital(named(name)), money.parts(pay[name], game.total)) for name in pay]
    tables = [
        by_member(columns[k : k + MOST_COLUMNS], game, money)
        for k in range(0, len(columns), MOST_COLUMNS)
    ]
    estimated = [name for name in pay if outcomes[name].estimated]
    caveat = f"Only estimated: the {some(estimated)}." if estimated else ""
    return Section(Table(header, rows, words=3), *notes, *tables, caveat)


def payoffs(outcomes: Outcomes) -> dict[str, Floats]:
    """The shares under each rule that could be computed."""
    return {name: found.shares for name, found in outcomes.items() if found.shares is not None}


def unavoidable_excess(outcomes: Outcomes) -> float:
    """What some group gains by leaving under every split. Zero unless the core is known empty."""
    least = outcomes.get(LEAST_CORE, Outcome())
    return max(least.excess, 0.0) if least.stable is False else 0.0


def _try(name: str, ledger: Ledger, clock: Clock, parts: int) -> Outcome:
    """A rule's split and then its verdict, each in one of so many parts of the time left."""
    kind, game = ledger.kind, ledger.game
    absent = kind.why_no_prices() if name == OWEN else RULES[name].absent
    if name == OWEN and not kind.has_prices:
        return Outcome(absent=absent)
    seconds = clock.share(parts)
    try:
        with clock.within(seconds).enforced(overtime=0.5):
            split = RULES[name].find(game, seconds)
    except NoValue:
        raise
    except InvalidGame as error:
        return Outcome(absent=absent or f"There is no {name}: {error}.")
    except (TooLarge, TimeoutError, ArithmeticError) as error:
        return Outcome(blurred=isinstance(error, ArithmeticError))
    if not _adds_up(split.values, game, ledger.money):
        return _judged(split, None)
    with clock.enforced(overtime=1):
        return _judged(split, tested(game, split, clock.share(parts)))


def _judged(split: Allocation, verdict: Stability | None) -> Outcome:
    if verdict is None:
        return Outcome(split.values, not split.exact)
    return Outcome(split.values, not split.exact, verdict.in_core, verdict.excess, verdict.proved)


def _adds_up(shares: Floats, game: CooperativeGame, money: Money) -> bool:
    return bool(abs(shares.sum() - game.total) <= money.step)


def _verdict(found: Outcome, game: CooperativeGame, money: Money) -> tuple[str, str]:
    """Whether a group would leave, and for what gain."""
    if found.shares is None:
        return "does not exist" if found.absent else "not computed", "–"
    if not _adds_up(found.shares, game, money):
        return "does not add up", "–"
    if found.stable is None:
        return "undecided", "–"
    gain = money(max(found.excess, 0))
    if found.stable:
        return "no", gain
    return "yes", gain if found.proved else f"at least {gain}"


def by_member(columns: list[tuple[str, Floats]], game: CooperativeGame, money: Money) -> Table:
    """A row for each member and one for the total, from headings and their rounded amounts."""
    amounts = np.column_stack([column for _, column in columns])
    rows = [
        [named(name, 200), *map(money, row)]
        for name, row in zip(game.players, amounts, strict=True)
    ]
    header = ["Member", *(heading for heading, _ in columns)]
    return Table(header, rows, ["Total", *map(money, amounts.sum(axis=0))])
