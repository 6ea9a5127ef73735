"""A game as the bytes of a file, or a refusal if `read_game` would not take them."""

import json
from collections.abc import Iterator
from typing import Any

from lpg.arrays import Floats
from lpg.errors import InvalidGame
from lpg.files import delimited, jsonfile, limits, xlsx_writer
from lpg.files.cells import HEADINGS, guarded, is_reserved, shown, unguarded
from lpg.files.vocabulary import may_be_total
from lpg.game import Game
from lpg.games.keyed import in_order
from lpg.games.notation import members_of
from lpg.games.table import TableGame

_MANY = 160_000  # numbers. In a larger workbook, zeros are left out to save room.


def encode(game: Game | TableGame, suffix: str) -> bytes:
    """The contents of a .csv, .xlsx or .json file."""
    if isinstance(game, TableGame):
        limits.check(2**game.n, limits.SHEET_ROWS - (suffix == ".xlsx"), "coalitions")
        pieces, rows = _coalition_pieces(game), _coalition_rows(game, suffix == ".csv")
    else:
        limits.check_shape(game.n, game.r, game.p)
        if suffix == ".xlsx":
            limits.check(1 + game.p + game.n, limits.SHEET_ROWS, "rows in a sheet")
        A, B = _dense(game.A), _dense(game.B)
        zero = None if suffix == ".xlsx" and A.size + B.size > _MANY else 0
        pieces, rows = jsonfile.pieces(game, A, B), _rows(game, A, B, suffix == ".csv", zero)
    if suffix == ".xlsx":
        return xlsx_writer.encode({"game": rows})
    if suffix == ".json":
        data = "".join(limits.within_bytes(pieces, "bytes")).encode()
    else:
        data = delimited.encode("".join(limits.within_bytes(delimited.lines(rows), "bytes")))
        limits.check(max(data.count(b"\n"), data.count(b"\r")), limits.LINES, "lines")
    limits.check(len(data), limits.BYTES, "bytes")
    return data


def _coalitions(game: TableGame) -> list[tuple[str, ...]]:
    """The members of each coalition, in binary order."""
    groups: list[tuple[str, ...]] = [()]
    for name in game.players:
        groups += [(*group, name) for group in groups]
    return groups


def _coalition_pieces(game: TableGame) -> Iterator[str]:
    keys = (json.dumps(group, ensure_ascii=False) for group in _coalitions(game))
    values = dict(zip(keys, (game.table + game.baseline).tolist(), strict=True))
    data = {"players": game.players, "cost": game.cost, "values": values}
    yield json.dumps(data, ensure_ascii=False, indent=2) + "\n"


def _coalition_rows(game: TableGame, as_text: bool) -> Iterator[list[Any]]:
    groups = _coalitions(game)
    labels = ["{" + ", ".join(group) + "}" for group in groups]
    if members_of(labels) != groups or in_order(game.players) != game.players:
        raise InvalidGame("a table cannot hold these names in this order; write JSON instead")
    yield ["coalition", "cost" if game.cost else "value"]
    values = [_cell(value, as_text) for value in (game.table + game.baseline).tolist()]
    yield from map(list, zip(labels, values, strict=True))


def _rows(
    game: Game, A: Floats, B: Floats, formulas: bool, zero: int | None
) -> Iterator[list[Any]]:
    """The rows of a game with the dense matrices A and B.

    `formulas` says that the format would take "=x" for a formula. `zero` is the cell for none of a
    resource.
    """

    def name(text: str, reserved: bool = False) -> str:
        cell = guarded(text, formulas, reserved)
        if unguarded(cell) != text or "\0" in text or len(cell) > 32_767:
            raise InvalidGame(f"a table cannot hold the name {shown(text)}; write JSON instead")
        return cell

    yield [*HEADINGS, *(name(text, is_reserved(text)) for text in game.resources)]

    def cells(amounts: Floats) -> list[Any]:
        return [_cell(amount, formulas) if amount else zero for amount in amounts.tolist()]

    for text, price, needs in zip(game.products, game.c.tolist(), A.T, strict=True):
        yield [
            "product",
            name(text, may_be_total(text)),
            _cell(price, formulas),
            None,
            *cells(needs),
        ]
    for text, owns in zip(game.players, B.T, strict=True):
        yield ["player", name(text, may_be_total(text)), None, None, *cells(owns)]


def _cell(value: float, as_text: bool) -> float | str:
    """A number, whole if it can be. As text, 1.234 is 1.2340, which nobody takes for thousands."""
    if value.is_integer():
        return int(value) if abs(value) < 1e15 else value
    if as_text and 1 <= abs(value) < 1000 and repr(value)[-4:-3] == ".":
        return f"{value}0"
    return value


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix
