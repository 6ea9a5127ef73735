"""JSON: an object with the arguments of `Game`, or with the value of each coalition."""

import json
import re
from typing import Any

from lpg.arrays import Floats, as_numbers, in_order
from lpg.errors import InvalidGame
from lpg.files import json_keys, limits
from lpg.files.json_keys import NAMES
from lpg.files.understood import Notes
from lpg.game import Game
from lpg.games.table import TableGame

START = re.compile(r'\s*\{\s*"')
_FORMS = (
    'a game in JSON is an object such as {"A": [[1, 2]], "B": [[4, 6]], "c": [3, 5]}, with the '
    "products' needs, the players' holdings (both with a row for each resource) and the profits, "
    'or one of coalition values such as {"Ann": 6, "Bo": 12, "Ann+Bo": 14}'
)


def read(text: str, notes: Notes, cost: bool = False) -> Game | TableGame:
    """The game in a JSON text. Other keys, such as "source", are noted as skipped."""
    limits.check(text.count(","), limits.CELLS, "values")
    try:
        data = json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InvalidGame(f"{place}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError) as error:
        raise InvalidGame(f"not a game in JSON: {error}") from None
    if not isinstance(data, dict):
        raise InvalidGame(_FORMS)
    if data and not any(isinstance(value, list | dict) for value in data.values()):
        data = {"values": data}
    if isinstance(data.get("values"), dict) and not data.keys() & set("ABc"):
        return _coalitions(data, notes, cost)
    if missing := [key for key in "ABc" if key not in data]:
        raise InvalidGame(f'the key "{missing[0]}" is missing; {_FORMS}')
    names = {key: _names(data.get(key), key) for key in NAMES}
    if any(isinstance(data[key], dict) for key in "ABc"):
        data = _unlabelled(data, names)
    A, B = _matrix(data["A"], "A"), _matrix(data["B"], "B")
    limits.check_shape(len(B[0]), len(A), len(A[0]))
    json_keys.check(data, B, notes)
    game = Game(A, B, _vector(data["c"], "c, entry"), **names)
    if set(game.players) == set(game.resources) and game.players != game.resources:
        notes.doubts.append("the players have the names of the resources; is B transposed?")
    return game


def _coalitions(data: dict[str, Any], notes: Notes, cost: bool) -> TableGame:
    """The game of the object "values", which may have "players" and "cost" beside it."""
    for key in sorted(data.keys() - {"values", "players", "cost"}):
        notes.doubts.append(f'the key "{key}" was ignored: "values", "players" and "cost" count')
    for key, value in data["values"].items():
        if type(value) not in (int, float):
            raise InvalidGame(f"the key {key!r}: {json.dumps(value)[:60]} is not a number")
    players = _names(data.get("players"), "players")
    return TableGame(data["values"], players, cost=cost or data.get("cost", False))


def _unlabelled(data: dict[str, Any], names: dict[str, list[str] | None]) -> dict[str, Any]:
    """The data with lists in place of objects, whose keys are put into `names`."""
    data = data.copy()
    if isinstance(prices := data["c"], dict):
        names["products"] = products = names["products"] or list(prices)
        c = as_numbers(_vector(list(prices.values()), "c, entry"), "c", 1)
        data["c"] = in_order(c, 0, tuple(prices), tuple(products), "c").tolist()
    for key, own in (("A", "products"), ("B", "players")):
        if isinstance(data[key], dict):
            data[key] = _by_resource(data[key], key, own, names)
    return data


def _by_resource(
    lines: dict[str, Any], key: str, own: str, names: dict[str, list[str] | None]
) -> list[Any]:
    """The rows of a matrix whose keys are the resources, or else its `own` products or players."""
    if lines.keys() == {"index", "columns", "data"}:  # as pandas writes it
        rows, columns = (
            _names(lines[axis], f"{key}, {axis}") or [] for axis in ("index", "columns")
        )
        numbers = _matrix(lines["data"], key)
        if (len(set(rows)), len(set(columns))) != (len(numbers), len(numbers[0])):
            raise InvalidGame(f"{key} needs one distinct label for each of its rows and columns")
        lines = {
            x: dict(zip(columns, row, strict=True)) for x, row in zip(rows, numbers, strict=True)
        }
    outer = list(lines)
    inner = list({x: 0 for line in lines.values() if isinstance(line, dict) for x in line})
    resources, mine = set(names["resources"] or ()), set(names[own] or ())
    as_rows = set(outer) == resources or bool(inner and set(inner) <= mine)
    as_columns = set(outer) == mine or bool(inner and set(inner) <= resources)
    if as_rows == as_columns:
        raise InvalidGame(
            f"the labels do not show whether the keys of {key} are resources or {own}; add the "
            f'lists "resources" and "{own}", with the same names'
        )
    down, across = ("resources", own) if as_rows else (own, "resources")
    names[down], names[across] = names[down] or outer, names[across] or inner or None
    labels = tuple(dict.fromkeys([*(names[across] or ()), *inner]))
    full = [[x.get(k, 0) for k in labels] if isinstance(x, dict) else x for x in lines.values()]
    M = as_numbers(_matrix(full, key), key, 2)
    M = in_order(M, 0, tuple(outer), tuple(names[down] or ()), key)
    M = in_order(M, 1, labels if inner else None, tuple(names[across] or ()), key)
    return (M if as_rows else M.T).tolist()


def text(game: Game, A: Floats, B: Floats) -> str:
    """A game with the dense matrices A and B as JSON, one row of a matrix to a line."""
    parts = [f'"{key}": {json.dumps(getattr(game, key), ensure_ascii=False)}' for key in NAMES]
    for key, matrix in (("A", A), ("B", B)):
        rows = ",\n    ".join(json.dumps(row.tolist()) for row in matrix)
        parts.append(f'"{key}": [\n    {rows}\n  ]')
    parts.append(f'"c": {json.dumps(game.c.tolist())}')
    return "{\n  " + ",\n  ".join(parts) + "\n}\n"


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
            cause = f"it has {len(row)} numbers, and row 1 {len(rows[0])}"
            raise InvalidGame(f"{key}, row {i}: {cause}")
        _vector(row, f"{key}, row {i}, column")
    return rows


def _vector(values: Any, where: str) -> list[float]:
    if not isinstance(values, list):
        raise InvalidGame("c must be a list of prices, one for each product")
    if set(map(type, values)) - {int, float}:  # NumPy would take true, null and "1" for numbers
        j = next(j for j, value in enumerate(values) if type(value) not in (int, float))
        raise InvalidGame(f"{where} {j + 1}: {json.dumps(values[j])[:60]} is not a number")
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
