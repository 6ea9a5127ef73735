"""A game as the bytes of a file, or a refusal if `read_game` would not take them."""

from collections.abc import Iterator
from typing import Any

from lpg.arrays import Floats
from lpg.engine.matrices import dense
from lpg.errors import InvalidGame
from lpg.files import delimited, jsonfile, limits, xlsx_writer
from lpg.files.cells import shown
from lpg.files.vocabulary import HEADINGS, guarded, is_reserved, may_be_total, unguarded
from lpg.game import Game

_MANY = 160_000  # numbers. In a larger workbook, zeros are left out to save room.


def encode(game: Game, suffix: str) -> bytes:
    """The contents of a .csv, .xlsx or .json file."""
    limits.check_shape(game.n, game.r, game.p)
    A, B = dense(game.A), dense(game.B)
    if suffix == ".xlsx":
        limits.check(1 + game.p + game.n, limits.SHEET_ROWS, "rows in a sheet")
        zero = None if A.size + B.size > _MANY else 0
        return xlsx_writer.encode({"game": list(_rows(game, A, B, formulas=False, zero=zero))})
    if suffix == ".json":
        data = jsonfile.text(game, A, B).encode()
    else:
        data = delimited.encode(delimited.text(_rows(game, A, B, formulas=True, zero=0)))
        limits.check(max(data.count(b"\n"), data.count(b"\r")), limits.LINES, "lines")
    limits.check(len(data), limits.BYTES, "bytes")
    return data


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
        profit = _cell(price, formulas)
        yield ["product", name(text, may_be_total(text)), profit, None, *cells(needs)]
    for text, owns in zip(game.players, B.T, strict=True):
        yield ["player", name(text, may_be_total(text)), None, None, *cells(owns)]


def _cell(value: float, as_text: bool) -> float | str:
    """A number, whole if it can be. As text, 1.234 is 1.2340, which nobody takes for thousands."""
    if value.is_integer():
        return int(value) if abs(value) < 1e15 else value
    if as_text and 1 <= abs(value) < 1000 and repr(value)[-4:-3] == ".":
        return f"{value}0"
    return value
