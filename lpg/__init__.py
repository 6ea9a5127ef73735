"""The Shapley value, and other fair splits, of linear production games."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpg.errors import InvalidGame, TooLarge
from lpg.game import Game
from lpg.games.function import FunctionGame
from lpg.games.model import ModelGame
from lpg.games.table import TableGame
from lpg.result import Allocation

if TYPE_CHECKING:
    from lpg.core.blocking import stability
    from lpg.core.least_core import least_core
    from lpg.core.nucleolus import nucleolus
    from lpg.core.owen import owen
    from lpg.files import read_game, write_game
    from lpg.methods import banzhaf, difference, shapley
    from lpg.methods.compare import compare
    from lpg.methods.nearest import nearest_stable
    from lpg.report.document import write_report

__all__ = [
    "Allocation",
    "FunctionGame",
    "Game",
    "InvalidGame",
    "ModelGame",
    "TableGame",
    "TooLarge",
    "banzhaf",
    "compare",
    "difference",
    "least_core",
    "nearest_stable",
    "nucleolus",
    "owen",
    "read_game",
    "shapley",
    "stability",
    "write_game",
    "write_report",
]

# Loaded on first use, so that `import lpg` does not wait for numba or pandas.
_HOMES = {
    "banzhaf": "methods",
    "compare": "methods.compare",
    "difference": "methods",
    "least_core": "core.least_core",
    "nearest_stable": "methods.nearest",
    "nucleolus": "core.nucleolus",
    "owen": "core.owen",
    "read_game": "files",
    "shapley": "methods",
    "stability": "core.blocking",
    "write_game": "files",
    "write_report": "report.document",
}
_MODULES = ("constructors", "examples", "geometry", "metrics", "rules", "sensitivity")


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"lpg.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"lpg.{name}")
    raise AttributeError(f"module 'lpg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_MODULES])
