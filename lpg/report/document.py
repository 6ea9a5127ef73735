"""`lpg.write_report`: what the report computes, and the order of its parts."""

import hashlib
import math
import os
import re
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from nbconvert.filters import markdown2html_mistune

from lpg.coalitions import CooperativeGame, checked_game
from lpg.core.blocking import payoffs_and_errors
from lpg.engine.clock import Clock
from lpg.errors import InvalidGame
from lpg.files import units
from lpg.files.understood import reading_of
from lpg.methods import shapley
from lpg.plots import report as plots
from lpg.plots.style import png
from lpg.report import bill, leaving, prose, rules, variables
from lpg.report.kinds import Kind, kind_of
from lpg.report.layout import Picture, Section
from lpg.report.ledger import SHAPLEY, Ledger
from lpg.report.page import page
from lpg.report.prose import Prose
from lpg.report.reasons import cards
from lpg.report.source import understood
from lpg.result import Allocation, game_fields
from lpg.runs.atomic import replacing

SECONDS = 20.0
_GAINS = "A chart of the shares and the gains in the table above."
_RULES = "A chart that compares, member by member, the rules that share out the whole amount."


class Report:
    """The parts of the page, each of which a notebook can show.

    They are `summary`, `shares`, `gains_chart`, `items`, `reasons`, `plan`, `resources`, `leavers`,
    `understood`, `alternatives`, `rules_chart` and `record`.
    """

    def __init__(self, ledger: Ledger, title: str, seconds: float) -> None:
        game, kind, phi = ledger.game, ledger.kind, ledger.phi
        self._ledger, self.title = ledger, title
        itemised = bill.itemised(ledger)
        verdict = rules.tested(game, phi, seconds)
        nearest = rules.remedy(ledger, verdict, seconds)
        outcomes = rules.tried(ledger, verdict, seconds, itemised)

        self.summary = bill.summary(ledger, verdict, outcomes, nearest)
        self.shares = bill.shares(ledger)
        self.items = bill.items(ledger, itemised)
        self.reasons = cards(ledger, seconds)
        self.plan = kind.plan(kind.joint_plan)
        self.resources = kind.resources(kind.joint_plan)
        self.leavers = leaving.leavers(ledger, verdict, outcomes, nearest)
        self.understood = understood(kind)
        self.alternatives = rules.alternatives(kind, outcomes)
        self.record = bill.record(phi)

        sign = kind.currency.sign if kind.currency else ""
        payoffs = rules.payoffs(outcomes)
        self.gains_chart = plots.gains(phi, kind.alone, sign)
        self.rules_chart: Figure | None = None
        if SHAPLEY in payoffs:
            self.rules_chart = plots.rules(game.players, payoffs, kind.alone, game.cost, sign)

    def __repr__(self) -> str:
        return f"<The report {self.title!r}>"

    def html(self, footer: str) -> str:
        """The whole page."""
        game, is_shapley = self._ledger.game, self._ledger.is_shapley
        parts: list[Prose | Section] = [
            Prose("## In short"),
            self.summary,
            Prose("## Each member's share"),
            prose.shares(game, is_shapley),
            self.shares,
            _shown(self.gains_chart, _GAINS),
            self.items,
            Prose("## Why is my share what it is?"),
            prose.reasons(game, is_shapley),
            self.reasons,
            prose.plan(game),
            self.plan,
            prose.resources(game),
            self.resources,
            Prose("## Would any group leave?"),
            prose.leavers(game),
            self.leavers,
            Prose("## For whoever checks the figures"),
            Prose(f"### What was read from the {'file' if reading_of(game).file else 'game'}"),
            self.understood,
            prose.alternatives(game, is_shapley),
            self.alternatives,
            _shown(self.rules_chart, _RULES),
            Prose("### What the figures rest on"),
            prose.assumptions(game),
            self.record,
        ]
        body = [
            markdown2html_mistune(part.text) if isinstance(part, Prose) else part._repr_html_()
            for part in parts
        ]
        return page(self.title, "\n".join(body), footer)


def write_report(
    game: CooperativeGame,
    path: str | os.PathLike[str],
    allocation: Any = None,
    title: str | None = None,
    currency: str | None = None,
    show: str | list[str] | None = None,
    *,
    seconds: float | None = None,
    source: str | os.PathLike[str] | None = None,
) -> Report:
    """Write one web page that tells each member their share, and why.

    Parameters
    ----------
    path : path
        It ends in .html. A failure leaves an older file there as it was.
    allocation : Allocation, n numbers, or a dict or Series by player, optional
        The bill, under any rule. The default is `lpg.shapley(game, seed=0)`.
    title : str, optional
    currency : str, optional
        Such as "€" or "CHF". Write "1 €" to have it after the amounts. The default is the file's.
    show : list of names, optional
        The variables of a model's plan to show. "buy" stands for `buy(0)`, `buy(1)` and so on too,
        and `*` for any text. By default a long plan is shown by its largest variables.
    seconds : float, optional
        For each search: the members' cards, a group that would leave, the nearest stable split, and
        the other rules. The default is 20. The page says what stayed undecided.
    source : path, optional
        The game's file, whose name and SHA-256 then stand at the foot of the page.

    Returns
    -------
    Report
        The parts of the page, such as `summary` and `shares`, for a notebook to show.

    Examples
    --------
    >>> import tempfile
    >>> import lpg
    >>> game = lpg.TableGame([0, 60, 120, 120], ["Gull", "Tern"], cost=True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report = lpg.write_report(game, f"{folder}/bill.html", currency="€")
    >>> report.shares.parts[0].rows
    [['Gull', '€30.00', '€60.00', '€30.00'], ['Tern', '€90.00', '€120.00', '€30.00']]
    """
    checked_game(game)
    target = checked_path(path)
    seconds = Clock(seconds, SECONDS).seconds
    if title is not None and not isinstance(title, str):
        raise TypeError(f"title must be text, not {title!r}")
    footer = _footer(source)
    kind = checked_kind(game, currency, show)
    ledger = Ledger(kind, shapley(game, seed=0) if allocation is None else _bill(kind, allocation))
    report = Report(ledger, title or _title(kind), seconds)
    contents = report.html(footer).encode(errors="replace")
    with replacing(target) as draft:
        draft.write_bytes(contents)
    return report


def checked_path(path: str | os.PathLike[str]) -> Path:
    """Where the page is to go. A mistake in that must not wait for the end of the work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the report is a web page, so {path} must end in .html")
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if not target.resolve().parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    return target


def checked_kind(game: CooperativeGame, currency: str | None, show: str | list[str] | None) -> Kind:
    """The game's kind, with its currency and variables. A mistake in those is refused at once."""
    kind = kind_of(game, _currency(currency), _names(show))
    if kind.show is not None:
        variables.chosen(kind.joint_plan, kind.show)
    return kind


def _bill(kind: Kind, allocation: Any) -> Allocation:
    """Any split as an allocation of this game, in the order of its players."""
    game = kind.game
    values, stderr = payoffs_and_errors(game, allocation)
    if not isinstance(allocation, Allocation):
        fields = game_fields(game, alone=kind.alone)
        return Allocation(values=values, stderr=stderr, concept="given split", method="", **fields)
    noise = 1e-9 * (abs(values).sum() + abs(game.baseline))
    if not math.isclose(allocation.total, game.total, rel_tol=1e-6, abs_tol=noise):
        raise InvalidGame(
            f"the allocation belongs to another game: its v(N) is {allocation.total:.10g}, "
            f"not {game.total:.10g}"
        )
    if allocation.cost != game.cost:
        raise InvalidGame("the allocation belongs to another game: only one of the two has costs")
    if set(allocation.players) == set(game.players) and (items := allocation._items):
        order = [allocation.players.index(name) for name in game.players]
        by_player = items._replace(values=items.values[order], stderr=items.stderr[order])
        allocation = replace(allocation, _itemised=lambda: by_player)
    return replace(allocation, values=values, stderr=stderr, players=game.players)


def _currency(text: str | None) -> units.Currency | None:
    """The sign, and its side: where a sample amount has it, or else where it is usual."""
    if text is None:
        return None
    found = re.fullmatch(r"(1 ?)?([^\d\s](?:\D*[^\d\s])?)( ?1)?", str(text).strip())
    if not isinstance(text, str) or not found or not found[2].isprintable():
        raise ValueError(f'currency must be a sign, such as "€", "CHF" or "1 €", not {text!r}')
    leading, sign, trailing = found.groups()
    if leading or trailing:
        return units.Currency(sign, before=not leading)
    known = units.currency(sign)
    return units.Currency(sign, before=known.before if known else False)


def _names(show: str | list[str] | None) -> list[str] | None:
    if show is None:
        return None
    names = [show] if isinstance(show, str) else list(show)
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f'show must list names of variables, such as ["buy"], not {show!r}')
    return names


def _title(kind: Kind) -> str:
    title = f"Sharing the {kind.terms.noun}"
    if file := reading_of(kind.game).file:
        return f"{title}: {Path(file.removesuffix('.gz')).stem}"
    return title


def _footer(source: str | os.PathLike[str] | None) -> str:
    made = f"Made by lpg {version('lpg-workbook')}"
    if source is None:
        return f"{made}."
    file = Path(source).expanduser()
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    return f"{made} from {file.name} (SHA-256 {digest[:16]}…)."


def _shown(chart: Figure | None, description: str) -> Section:
    return Section(Picture(png(chart), description) if chart else "")
