"""What a file was understood to say, so that its author can check it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lpg.coalitions import CooperativeGame
from lpg.files import units
from lpg.files.units import Currency


@dataclass(frozen=True, repr=False)
class Reading:
    """How a game was read. All its text comes from the file, so a page must escape it.

    Attributes
    ----------
    players, products, resources : tuples of str
        The game's names. Only a production game has products and resources.
    file : str
        The file's name, without its folder.
    sheets : tuple of str
        The sheets that were read, if the file is a workbook.
    currency : Currency or None
        That of the prices or values, if the file states one.
    resource_units, product_units : dict
        Each unit that the file states, by the game's name. A name such as "land (ha)" keeps it too.
    skipped : tuple of str
        What was left out and why, as in "row 7 ('Total'): it holds the players' sums, which agree".
    doubts : tuple of str
        What was read on an assumption. `read_game` gives each as a warning.
    sense : str
        Whether a model minimises or maximises and why, as in "maximises, as the file says".
    """

    players: tuple[str, ...]
    products: tuple[str, ...] = ()
    resources: tuple[str, ...] = ()
    file: str = ""
    sheets: tuple[str, ...] = ()
    currency: Currency | None = None
    resource_units: dict[str, str] = field(default_factory=dict)
    product_units: dict[str, str] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    sense: str = ""

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def lines(self, most: int = 8) -> list[str]:
        """The reading in a few lines, each of which lists at most `most` things."""
        sheets = f", sheet{'s' * (len(self.sheets) > 1)} {' and '.join(map(repr, self.sheets))}"
        lines = [f"Read {self.file or 'the game'}{sheets * bool(self.sheets)}:"]
        for noun, names, known in (
            ("player", self.players, {}),
            ("product", self.products, self.product_units),
            ("resource", self.resources, self.resource_units),
        ):
            if names:
                shown = [_with_unit(name, known.get(name, "")) for name in names[:most]]
                count = f"{len(names):,} {noun}{'s' * (len(names) > 1)}"
                more = f" and {len(names) - most:,} more" if len(names) > most else ""
                lines.append(f"  {count}: {', '.join(shown)}{more}")
        if self.sense:
            lines.append(f"  the model {self.sense}")
        if self.currency:
            lines.append(f"  currency: {self.currency.sign}")
        lines += [f"  skipped {what}" for what in self.skipped[:most]]
        if len(self.skipped) > most:
            lines.append(f"  and skipped {len(self.skipped) - most:,} more")
        return lines


@dataclass
class Notes:
    """What the readers find out on the way, from which the `Reading` is made."""

    sheets: list[str] = field(default_factory=list)
    currency: Currency | None = None
    resource_units: dict[str, str] = field(default_factory=dict)
    product_units: dict[str, str] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    sense: str = ""

    def reading(self, game: CooperativeGame, file: str = "") -> Reading:
        """The reading of a game, with the units in its names added."""
        products, resources = getattr(game, "products", ()), getattr(game, "resources", ())
        found: dict[str, Any] = vars(self).copy()
        found |= {key: tuple(found[key]) for key in ("sheets", "skipped", "doubts")}
        counted = {name: x for name, x in _bracketed(products).items() if units.standard(x)}
        found["product_units"] = counted | self.product_units
        found["resource_units"] = _bracketed(resources) | self.resource_units
        return Reading(game.players, products, resources, file, **found)


def reading_of(game: CooperativeGame) -> Reading:
    """A game's `reading`. One that came from no file has only its names, and the units in them."""
    return getattr(game, "reading", None) or Notes().reading(game)


def _bracketed(names: Sequence[str]) -> dict[str, str]:
    return {name: unit for name in names if (unit := units.split(name)[1])}


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit and not units.of_heading(name) else name
