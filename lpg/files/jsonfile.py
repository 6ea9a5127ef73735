"""JSON: an object with the arguments of `Game`."""

import difflib
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from lpg.arrays import Floats
from lpg.errors import InvalidGame
from lpg.files import limits
from lpg.game import Game

_NAMES = ("players", "resources", "products")
_KEY = re.compile(r'\s*[{,]?\s*("[^"\\]*(?:\\.[^"\\]*)*")\s*:\s*')


def resembles(text: str) -> bool:
    """Whether a text starts like a JSON object."""
    return bool(re.match(r'\s*\{\s*"', text))


def read(text: str) -> Game:
    """The game in a JSON text. Other keys, such as "source", are ignored."""
    limits.check(text.count(","), 2 * limits.NUMBERS, "values")
    _take_census(text)
    try:
        data = json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InvalidGame(f"{place}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError) as error:
        raise InvalidGame(f"not a game in JSON: {error}") from None
    if not isinstance(data, dict):
        raise InvalidGame('a game in JSON is an object with the keys "A", "B" and "c"')
    if missing := [key for key in "ABc" if key not in data]:
        hint = f', but "{missing[0].swapcase()}" is there' if missing[0].swapcase() in data else ""
        raise InvalidGame(f'the key "{missing[0]}" is missing{hint}')
    absent = [key for key in _NAMES if key not in data]
    for key in sorted(data.keys() - {*"ABc", *_NAMES}):
        if key.lower() in ("count", "counts"):
            raise InvalidGame(f'JSON has no "{key}"; give B one column for each player')
        if close := difflib.get_close_matches(key.strip().lower(), absent, cutoff=0.85):
            raise InvalidGame(f'unknown key "{key}"; did you mean "{close[0]}"?')

    A, B = _matrix(data["A"], "A"), _matrix(data["B"], "B")
    limits.check_shape(len(B[0]), len(A), len(A[0]))
    names = {key: _names(data.get(key), key) for key in _NAMES}
    return Game(A, B, _vector(data["c"], "c, entry"), **names)


def pieces(game: Game, A: Floats, B: Floats) -> Iterator[str]:
    """A game with the dense matrices A and B as JSON, one row of a matrix to a line."""
    yield "{\n"
    for key in _NAMES:
        yield f'  "{key}": {json.dumps(getattr(game, key), ensure_ascii=False)},\n'
    for key, matrix in (("A", A), ("B", B)):
        yield f'  "{key}": ['
        for i, row in enumerate(matrix):
            yield f"{',' if i else ''}\n    {json.dumps(row.tolist())}"
        yield "\n  ],\n"
    yield f'  "c": {json.dumps(game.c.tolist())}\n}}\n'


def _take_census(text: str) -> None:
    """Refuse a shape beyond the limits by the brackets and commas, before any number is read."""
    shapes, at = dict[str, tuple[int, int]](), 0
    with suppress(ValueError, RecursionError):  # the parser will say what is wrong
        while len(shapes) < 2 and (found := _KEY.match(text, at)):
            key, start = json.loads(found[1]), found.end()
            if key not in ("A", "B"):
                at = json.JSONDecoder().raw_decode(text, start)[1]
                continue
            quote = text.find('"', start)  # a matrix holds none, so this starts the next key
            at = text.rindex("]", start, len(text) if quote < 0 else quote) + 1
            if rows := text.count("[", start + 1, at):
                shapes[key] = rows, text.count(",", start, text.index("]", start)) + 1
    if len(shapes) == 2:
        limits.check_shape(shapes["B"][1], *shapes["A"])


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InvalidGame(f'the key "{key}" is repeated')
        found[key] = value
    return found


def _matrix(rows: Any, key: str) -> list[list[float]]:
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows)):
        raise InvalidGame(f"{key} must be a list of rows, one for each resource")
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InvalidGame(
                f"{key}, row {i}: it has {len(row)} numbers, and row 1 {len(rows[0])}"
            )
        _vector(row, f"{key}, row {i}, column")
    return rows


def _vector(values: Any, where: str) -> list[float]:
    if not isinstance(values, list):
        raise InvalidGame("c must be a list of prices, one for each product")
    if set(map(type, values)) <= {int, float}:
        return values
    for j, value in enumerate(values, 1):
        if type(value) not in (int, float):  # NumPy would take true, null and "1" for numbers
            raise InvalidGame(f"{where} {j}: {json.dumps(value)[:60]} is not a number")
    return values


def _names(names: Any, key: str) -> list[str] | None:
    if names is None:
        return None
    if not isinstance(names, list):
        raise InvalidGame(f"{key} must be a list of names")
    for j, name in enumerate(names, 1):
        if type(name) not in (str, int) or re.search("[\ud800-\udfff]", str(name)):
            raise InvalidGame(f"{key}, entry {j}: {json.dumps(name)[:60]} is not a name")
    return list(map(str, names))
