"""The kinds of game that a report can tell of, each with its own words and sections.

`kind_of` decides once. No other part of the report asks what its game is.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

from lpg import paths
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.core.owen import Owen, owen
from lpg.engine.matrices import fingerprint
from lpg.files import read_game
from lpg.files.understood import reading_of
from lpg.files.units import Currency
from lpg.game import Game
from lpg.games.model import ModelGame
from lpg.games.networks import SpanningTreeGame
from lpg.report import model, production
from lpg.report.endowments import Endowments
from lpg.report.layout import Part, Section, Table
from lpg.report.money import Money
from lpg.report.words import TINY, count, terms
from lpg.result import going_alone

_FARM = (
    "The members of this example are synthetic. The crop data are those of model demo1 in the GAMS "
    "Model Library, after Kutcher, Meeraus and O'Mara (World Bank, 1988)."
)


class Kind:
    """A game of plain values, such as a table or a function. The other kinds know more.

    Attributes
    ----------
    currency : Currency or None
        The one that was asked for, or else the file's.
    show : names or None
        The variables of a model's plan that were asked for.
    superadditive : bool
        Whether it is known that no group is worth less for having more members.
    has_prices : bool
        Whether to look for an Owen allocation.
    """

    superadditive = False
    has_prices = False
    credit = ""
    reasons_hint = ""
    who_might_leave = "One member, or several together, might do better without the others."

    def __init__(
        self, game: Any, currency: Currency | None = None, show: Sequence[str] | None = None
    ) -> None:
        self.game, self.show = game, show
        self.terms = terms(game)
        self.currency = currency or reading_of(game).currency

    @cached_property
    def alone(self) -> Floats:
        """v({i}) for each member."""
        return going_alone(self.game)

    def money(self, shares: Floats) -> Money:
        """The format that suits these shares. Those that are a solver's error have no say."""
        form = self.game.form
        clear = shares[abs(shares) > form.rounding * abs(form.unit)]
        return Money.like(clear if len(clear) else shares, self.currency)

    def facts(self) -> tuple[list[str], Part]:
        """What the game holds besides its members: some points, and perhaps a table."""
        game = self.game
        if not game.tabulated:
            return [], ""
        fact = f"The {self.terms.noun} of each of {count(2**game.n - 1, 'group')}."
        # Shared costs, if they are read as profits, make a game in which pooling loses.
        if not game.cost and 0 < game.total < (1 - TINY) * self.alone.sum():
            fact += (
                " The members earn less together than apart: if the values are costs, use --cost."
            )
        return [fact], ""

    @cached_property
    def joint_plan(self) -> Any:
        """The grand coalition's plan, or None if the game has no plans."""
        return None

    def about_plan(self) -> str:
        """The Markdown that introduces `plan`."""
        return ""

    def plan(self, x: Any) -> Section:
        """What the members do together."""
        return Section()

    def group_plan(self, x: Any) -> Section:
        """What a group that leaves would do."""
        return Section()

    def about_resources(self) -> str:
        """The Markdown that introduces `resources`."""
        return self._about_baseline("game") if self.game.baseline else ""

    def resources(self, x: Any, prices: Owen | None = None) -> Section:
        """What lies behind the total: the resources with their prices, or the baseline."""
        if not self.game.baseline:
            return Section()
        return model.baseline(self.game, self.currency, "The group")

    def endowments(self, money: Money) -> Endowments | None:
        """What each member brought, if the game says."""
        return None

    def why_no_prices(self) -> str:
        """Why there is no Owen allocation, if there is none."""
        return "There is no Owen allocation: this game has no prices to go by."

    def assumptions(self) -> str:
        """What the figures take for granted."""
        return self._assumed("is taken as given")

    def _assumed(self, source: str) -> str:
        return (
            f"Each group's {self.terms.noun} {source}. It is assumed not to depend on what the "
            "others do, and money can pass freely between members."
        )

    def _about_baseline(self, source: str) -> str:
        noun, verb, _ = self.terms
        return (
            "## The baseline\n\n"
            f"A {source} may have a {noun} even when no member takes part. That is its "
            "**baseline**. It is nobody's doing, so it is left out of every share, and out of what "
            f"any group would {verb} on its own."
        )


class Planned(Kind):
    """A game in which each group's value is that of its best plan."""

    taking_part = "every member taking part"

    @cached_property
    def joint_plan(self) -> Any:
        return self.game.solve().plan

    def about_plan(self) -> str:
        better = "costs less" if self.game.cost else "earns more"
        return f"## The joint plan\n\nWith {self.taking_part}, no plan {better} than this one."

    def assumptions(self) -> str:
        return self._assumed("is the optimum of the same model, with only that group taking part")


class Tree(Planned):
    """Members who share the links to a source."""

    def plan(self, x: Any) -> Section:
        return Section(Table(["Member", "Linked to"], [[*link] for link in x.items()], words=2))

    def group_plan(self, x: Any) -> Section:
        return self.plan(x)


class Model(Planned):
    """A user's model, whose plan is its variables."""

    @property
    def has_prices(self) -> bool:  # type: ignore[override]
        return bool(self.game.form.has_joint)

    @property
    def _accuracy(self) -> float:
        """Of a plan. An interior-point solver leaves small amounts in place of zero."""
        return TINY if self.has_prices else 1e-6

    def facts(self) -> tuple[list[str], Part]:
        aim = "least cost" if self.game.cost else "greatest profit"
        facts = [f"A model that seeks the {aim}."]
        if sense := reading_of(self.game).sense:
            facts.append(f"It {sense}.")
        return facts, ""

    def about_plan(self) -> str:
        about = super().about_plan()
        if not self.game._route.proves:
            about = "## The joint plan\n\nThis is the best plan that was found for all the members."
        return f"{about} The names are those of the model's variables."

    def assumptions(self) -> str:
        if self.game._route.proves:
            return super().assumptions()
        return self._assumed("is that of the best plan found for it, which may not be the optimum")

    def plan(self, x: Any) -> Section:
        return model.plan(x, "Variable", self.show, charts=True, tiny=self._accuracy)

    def group_plan(self, x: Any) -> Section:
        return model.plan(x, "That group's own plan", self.show, charts=False, tiny=self._accuracy)

    def about_resources(self) -> str:
        return self._about_baseline("model")

    def resources(self, x: Any, prices: Owen | None = None) -> Section:
        return model.baseline(self.game, self.currency, "The best plan")

    def why_no_prices(self) -> str:
        if not self.has_prices:
            return "There is no Owen allocation: lpg finds one only for a linear model."
        if not self.game.form.has_cuts:
            return (
                "There is no Owen allocation. Some decisions in the model are all or nothing, and "
                "prices for each unit cannot account for those."
            )
        return (
            "There is no Owen allocation. Some limits in the model belong to no member, so at the "
            f"joint plan's prices the members' parts do not add up to the {self.terms.noun}."
        )


class Production(Planned):
    """Members who pool resources to make products."""

    superadditive = True
    has_prices = True
    taking_part = "everything pooled"
    reasons_hint = (
        "So what counts is not only how much you bring, but whether others are short of it."
    )
    who_might_leave = (
        "Several members together might do better by pooling only among themselves, even if none "
        "would alone."
    )

    def facts(self) -> tuple[list[str], Part]:
        return production.facts(self.game), production.recipes(self.game, self.currency)

    def plan(self, x: Any) -> Section:
        return production.plan(self.game, x, self.currency)

    def group_plan(self, x: Any) -> Section:
        return Section(production.group_plan(self.game, x))

    def about_resources(self) -> str:
        return (
            "## The scarce resources and their prices\n\n"
            "A resource is scarce if any less of it would lower the profit. Its price is the "
            "profit that one more unit would bring, for a small change. So it is also the most "
            "that is worth paying for one."
        )

    def resources(self, x: Any, prices: Owen | None = None) -> Section:
        return production.resources(self.game, x, prices or owen(self.game), self.currency)

    def endowments(self, money: Money) -> Endowments:
        return Endowments(self.game, money)

    def assumptions(self) -> str:
        return (
            "The model assumes that twice the resources make twice as much, that everything made "
            "is sold at its price, and that resources can be divided and pooled at no cost. Fixed "
            "costs and risk are left out."
        )


class Farm(Production):
    """The example that comes with the package. Its data need their credit."""

    credit = _FARM


def kind_of(
    game: CooperativeGame, currency: Currency | None = None, show: Sequence[str] | None = None
) -> Kind:
    """The object that speaks for a game."""
    if isinstance(game, ModelGame):
        return Model(game, currency, show)
    if show is not None:
        raise ValueError(f"show chooses among a model's variables, and {game!r} has none")
    if isinstance(game, Game) and _is_farm(game):
        return Farm(game, currency or reading_of(game).currency or Currency("$", True))
    if isinstance(game, Game):
        return Production(game, currency)
    if isinstance(game, SpanningTreeGame):
        return Tree(game, currency)
    return Kind(game, currency)


def _is_farm(game: Game) -> bool:
    farm = _farm()
    return game.players == farm.players and fingerprint(game.numbers) == fingerprint(farm.numbers)


@cache
def _farm() -> CooperativeGame:
    return read_game(paths.shipped() / "data" / "farm.csv")
