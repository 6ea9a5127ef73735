"""The parts of the report one at a time, from results that the caller has computed.

`lpg.write_report` makes them all. Here a `table` is that of `lpg.compare`.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.blocking import Stability
from lpg.core.owen import Owen
from lpg.methods.compare import VERDICT
from lpg.report import bill, leaving, rules, source
from lpg.report.kinds import kind_of
from lpg.report.layout import Section
from lpg.report.ledger import Ledger
from lpg.report.reasons import cards
from lpg.result import Allocation, going_alone

__all__ = [
    "alternatives",
    "currency",
    "going_alone",
    "joint_plan",
    "leavers",
    "payoffs",
    "plan",
    "reasons",
    "record",
    "resources",
    "shares",
    "summary",
    "understood",
]


def summary(
    game: CooperativeGame,
    phi: Allocation,
    verdict: Stability,
    file: Path,
    table: pd.DataFrame | None = None,
) -> Section:
    """The findings in a few points. The game knows all that they need of its `file`."""
    return bill.summary(Ledger(kind_of(game), phi), verdict, _outcomes(table))


def shares(game: CooperativeGame, phi: Allocation) -> Section:
    """Each member's share, and the gain over going alone."""
    return bill.shares(Ledger(kind_of(game), phi))


def reasons(game: CooperativeGame, phi: Allocation, seconds: float | None = None) -> Section:
    """A card for each member. What has not been solved after `seconds` is left off."""
    return cards(Ledger(kind_of(game), phi), seconds)


def currency(game: CooperativeGame) -> str:
    """The sign of the file's currency, for a chart's axis, or "" if it states none."""
    found = kind_of(game).currency
    return found.sign if found else ""


def joint_plan(game: CooperativeGame) -> Any:
    """The grand coalition's plan, or None if the game has no plans."""
    return kind_of(game).joint_plan


def plan(game: CooperativeGame, x: Any) -> Section:
    """What the members do together, given their `joint_plan`."""
    return kind_of(game).plan(x)


def resources(game: CooperativeGame, x: Any, owen: Owen | None = None) -> Section:
    """A production game's resources with their prices. A model has its baseline in their place."""
    return kind_of(game).resources(x, owen)


def leavers(
    game: CooperativeGame, phi: Allocation, verdict: Stability, table: pd.DataFrame | None = None
) -> Section:
    """Whether a group would do better alone, and how."""
    return leaving.leavers(Ledger(kind_of(game), phi), verdict, _outcomes(table))


def understood(game: CooperativeGame) -> Section:
    """The members, products and resources as they were read, and what was left out."""
    return source.understood(kind_of(game))


def alternatives(game: CooperativeGame, table: pd.DataFrame) -> Section:
    """The rules' ideas, their verdicts and each member's share, and then the table's notes."""
    found = rules.alternatives(kind_of(game), _outcomes(table))
    notes = [f"The {rule}: {note}." for rule, note in table["note"].items() if note]
    return Section(*found.parts, notes)


def payoffs(table: pd.DataFrame) -> dict[str, Floats]:
    """The payoffs under each rule that could be computed."""
    numbers = table.iloc[:, len(VERDICT) :].to_numpy(dtype=float)
    return {k: row for k, row in zip(table.index, numbers, strict=True) if np.isfinite(row).all()}


def record(game: CooperativeGame, phi: Allocation) -> Section:
    """What someone would need to check the figures."""
    return bill.record(phi)


def _outcomes(table: pd.DataFrame | None) -> rules.Outcomes:
    """The rules that have payoffs. Only a note says whether an excess is proved, so none is."""
    if table is None:
        return {}
    return {
        rule: rules.Outcome(
            shares,
            stable={"yes": True, "no": False}.get(table["in core"][rule]),
            excess=float(table["worst excess"][rule]),
        )
        for rule, shares in payoffs(table).items()
    }
