"""Choosing the reader or the writer for a file."""

import os
import warnings
from pathlib import Path
from typing import Any, overload

from lpg.engine.solvers.limits import checked_limits
from lpg.errors import InvalidGame, TooLarge
from lpg.files import coalition_values, delimited, jsonfile, limits, writing, zeros
from lpg.files.cells import Sheet
from lpg.files.decoding import decode
from lpg.files.models import reading as models
from lpg.files.tables import choosing, production
from lpg.files.understood import Notes
from lpg.files.workbooks import opening
from lpg.files.workbooks.opening import OLD_OFFICE, ZIP
from lpg.game import Game
from lpg.games.model import ModelGame, model_game
from lpg.games.table import TableGame
from lpg.runs.atomic import replacing

TEMPLATE = "For a blank table to fill in, run: lpg template game.xlsx"
_ONLY_MODELS = (
    "maximize=, store= and gap= (--maximize, --minimize, --store, --gap) are only for an MPS or LP "
    "file; for a table of costs pass cost=True (--cost), and to resume a long run give a checkpoint"
)
_NO_COSTS = (
    "--cost (cost=True in Python) is only for a table of coalition values; a product's price is "
    "its profit, and a model says itself whether it minimises"
)


@overload
def read_game(
    path: str | os.PathLike[str],
    *,
    members: None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    cost: bool = False,
) -> Game | Any: ...  # a TableGame for a table of coalitions, which few callers need to expect


@overload
def read_game(
    path: str | os.PathLike[str],
    *,
    members: str,
    maximize: bool | None = None,
    store: str | os.PathLike[str] | None = None,
    gap: float = 0.0,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> ModelGame: ...


def read_game(
    path: str | os.PathLike[str],
    *,
    members: str | None = None,
    maximize: bool | None = None,
    store: str | os.PathLike[str] | None = None,
    gap: float = 0.0,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    cost: bool = False,
) -> Game | ModelGame | TableGame:
    """Read a game from a CSV, xlsx, xls, ods or JSON file, or a model from an MPS or LP file.

    A table with the columns `coalition` and `value` gives a `TableGame`. A model needs `members`.
    `decimal`, `encoding` and `sheet` are needed only where the file is ambiguous, and the error
    then asks for them. The game's `reading` says what was understood, and what was skipped.

    Parameters
    ----------
    members : str
        The names of the model's columns that say who is in, such as "join_*" or "join(*)". The
        first * stands for the player's name, and all else is literal.
    maximize : bool
        Whether a model seeks a maximum, where its file leaves that out. An MPS file that does not
        say is a minimum by default. To contradict a file is an error.
    store : path
        For a model, a SQLite file that keeps every solved coalition for later programs.
    gap : float
        For a model with integers, the share of a coalition's value that may stay unproved.
    decimal : "." or ","
        The decimal mark of numbers that are stored as text.
    encoding : str
        The code page of a text file that is not Unicode, such as "cp1250".
    sheet : str
        The sheet to read, if several hold a game.
    cost : bool
        Whether the values in a table of coalitions are costs.

    Raises
    ------
    InvalidGame
        With the file, the row, the column and the cause.
    TooLarge
        If the file is beyond the limits in `lpg.files.limits`.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    if maximize not in (None, True, False):
        raise ValueError(f"maximize must be True, False or None, not {maximize!r}")
    file, notes = Path(path).expanduser(), Notes()
    try:
        limits.check(file.stat().st_size, limits.BYTES, "bytes")
        with file.open("rb") as stream:
            data = stream.read(limits.BYTES + 1)  # a pipe has no size
        limits.check(len(data), limits.BYTES, "bytes")
        if members is None and not data.startswith(models.GZIP):
            try:
                game: Game | ModelGame | TableGame
                game = _tabular(file, data, decimal, encoding, sheet, cost, notes)
            except (InvalidGame, TooLarge):
                if models.resembles(file.name, data):
                    raise InvalidGame(models.NEEDS_MEMBERS) from None
                raise
            if maximize is not None or store is not None or gap:
                raise InvalidGame(_ONLY_MODELS)
            if cost and not game.cost:
                raise InvalidGame(_NO_COSTS)
        elif data.startswith((ZIP, OLD_OFFICE)):
            raise InvalidGame("it is a workbook or a zip file; only MPS and LP files take members")
        elif sheet is not None or decimal == ",":
            raise InvalidGame("an MPS or LP file has no sheets, and no decimal commas")
        elif cost:
            raise InvalidGame(_NO_COSTS)
        else:
            model, players, advice = models.read(data, members, maximize, encoding, notes)
            game = model_game(model, players, advice, store, checked_limits(gap, None))
        notes.doubts += zeros.doubts(game)
    except (InvalidGame, TooLarge, ArithmeticError) as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None
    vars(game)["reading"] = notes.reading(game, file.name)
    for doubt in notes.doubts:
        warnings.warn(f"{os.fspath(path)}: {doubt}", stacklevel=2)
    return game


def _tabular(
    file: Path,
    data: bytes,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    cost: bool,
    notes: Notes,
) -> Game | TableGame:
    """The game of a CSV file, a workbook or a JSON file."""
    if is_workbook := data.startswith((ZIP, OLD_OFFICE)):
        sheets, hidden = opening.read(data, sheet)
    elif sheet is not None:
        raise InvalidGame(f"it has no sheet {sheet!r}, as it is not a workbook")
    else:
        text = decode(data, encoding, notes.doubts)
        if text.strip() and (file.suffix.lower() == ".json" or jsonfile.START.match(text)):
            return jsonfile.read(text, notes, cost)
    try:
        if not is_workbook:
            sheets, hidden = [delimited.read(text)], []
        table = choosing.table(sheets, hidden, sheet, notes)
        del sheets
        if not isinstance(table, Sheet):
            return production.to_game(table, decimal)
    except InvalidGame as error:
        stop = "" if str(error).endswith("?") else "."
        raise InvalidGame(f"{error}{stop} {TEMPLATE}") from None
    return coalition_values.to_game(table, decimal, cost)


def write_game(game: Game, path: str | os.PathLike[str]) -> None:
    """Write a game to a .csv, .xlsx or .json file, from which `read_game` gets it back exactly."""
    if not isinstance(game, Game):
        cause = f"a {type(game).__name__} cannot be written to a game file, which holds a Game"
        raise InvalidGame(f"{cause}; for a model, keep its MPS or LP file, or the code")
    file = Path(path).expanduser()
    suffix = file.suffix.lower()
    if suffix not in (".csv", ".xlsx", ".json"):
        raise ValueError(f"cannot write {file}: its name must end in .csv, .xlsx or .json")
    data = writing.encode(game, suffix)
    with replacing(file) as draft:
        draft.write_bytes(data)
