"""Games in CSV, xlsx and JSON files, and models in MPS and LP files."""

from lpg.files.formats import read_game, write_game

__all__ = ["read_game", "write_game"]
