"""A production game's resources or products by name, and amounts of them in the file's units."""

from collections.abc import Mapping, Sequence
from typing import SupportsIndex

from lpg.files import units
from lpg.files.digits import amount
from lpg.files.understood import reading_of
from lpg.game import Game
from lpg.report.words import named


class Goods:
    """Names and units. A name such as "land (ha)" hands its unit over to the amounts."""

    def __init__(self, names: Sequence[str], stated: Mapping[str, str]) -> None:
        self.units = [named(stated.get(name, ""), 24) for name in names]
        parts = map(units.split, names)
        bare = [
            stem if unit == stated.get(name) else name
            for name, (stem, unit) in zip(names, parts, strict=True)
        ]
        if len(set(bare)) < len(
            bare
        ):  # as in "land (north)" and "land (south)", which are no units
            self.units = [
                unit * (stem == name)
                for unit, stem, name in zip(self.units, bare, names, strict=True)
            ]
            bare = list(names)
        self.names = list(map(named, bare))

    def amount(self, k: SupportsIndex, value: float) -> str:
        """An amount of one of them, such as "12 ha"."""
        number = amount(value)
        return f"{number}\xa0{_agreeing(self.units[k], number)}".rstrip()

    def phrase(self, k: int, value: float) -> str:
        """An amount with its name, such as "12 ha of land"."""
        number = amount(value)
        return f"{number}\xa0{_agreeing(self.units[k] or 'units', number)} of {self.names[k]}"


def _agreeing(unit: str, number: str) -> str:
    """ "1 day", and not "1 days". A unit that is not known stays as the file has it."""
    if number != "1" or not unit.endswith("s") or not units.standard(unit):
        return unit
    singulars = (unit[:-1], unit[:-2])  # days, and boxes
    return next((one for one in singulars if units.standard(one) == units.standard(unit)), unit)


def resources_of(game: Game) -> Goods:
    """A game's resources."""
    return Goods(game.resources, reading_of(game).resource_units)


def products_of(game: Game) -> Goods:
    """A game's products."""
    return Goods(game.products, reading_of(game).product_units)
