"""Games in CSV, xlsx and JSON files."""

from lpg.files.formats import read_game, write_game

__all__ = ["read_game", "write_game"]
