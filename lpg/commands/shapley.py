"""`lpg shapley`: a game file in, and the values out as a table, CSV, JSON or xlsx."""

import json
import math
import sys
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lpg
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.commands import check_output, printable, read, save, tell
from lpg.files import delimited, digits, xlsx_writer
from lpg.files.cells import inert
from lpg.report import words
from lpg.result import Allocation

_SUFFIXES = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".txt": "table"}
_RULE = "what each player adds to the {}, on average over every order of joining"
_ESTIMATE = (
    "These shares are estimates. Each is within its ± of the true share about 19 times in 20.",
    "For closer ones, allow more time with --seconds.",
)


def shapley(
    file: Path,
    reading: dict[str, Any],
    computing: dict[str, Any],
    form: str | None,
    output: Path | None,
) -> Allocation:
    """Print the Shapley value of a game file, or write it to `output`."""
    form = _form(form, output)
    if output:
        check_output(output, file, reading | computing)
    game = read(file, reading)
    if form == "xlsx":
        xlsx_writer.check_names(game.players)
    result = lpg.shapley(game, **computing)
    if output:
        save(output, _contents(game, result, form))
        print(f"Wrote {output}", file=sys.stderr)
    elif form == "csv":  # in UTF-8, whatever the terminal's code page
        sys.stdout.buffer.write(_csv(result).encode())
    else:
        sys.stdout.write((_json if form == "json" else _table)(game, result))
        if form == "table" and not result.exact:
            sys.stdout.flush()
            tell(*_ESTIMATE)
    return result


def _form(form: str | None, output: Path | None) -> str:
    if output is None:
        return form or "table"
    implied = _SUFFIXES.get(output.suffix.lower())
    if form and implied not in (None, "table", form):
        raise ValueError(f"--format {form} does not fit the name {output}; leave it out")
    if chosen := form or implied:
        return chosen
    raise ValueError(f"end {output} in .csv, .json, .xlsx or .txt, or give --format")


def _contents(game: CooperativeGame, result: Allocation, form: str) -> bytes:
    if form == "xlsx":
        about = [["item", "value"], *map(list, _about(game, result).items())]
        return xlsx_writer.encode({"shares": _rows(result), "about": about})
    if form == "csv":
        return delimited.encode(_csv(result))
    return (_json if form == "json" else _table)(game, result).encode()


def _gains(result: Allocation) -> dict[str, Floats]:
    """The columns that only a cost game has."""
    alone, gain = result.alone, result.gain
    return {} if alone is None or gain is None else {"alone": alone, "gain": gain}


def _numbers(result: Allocation) -> dict[str, list[float | None]]:
    """The columns of numbers, by name. An unknown number is None."""
    low, high = result.interval()
    columns = {"value": result.values, "stderr": result.stderr, "low": low, "high": high}
    return {
        name: [x + 0.0 if math.isfinite(x) else None for x in column.tolist()]
        for name, column in (columns | _gains(result)).items()
    }


def _rows(result: Allocation) -> list[list[Any]]:
    """The header, and then a row for each player."""
    numbers = _numbers(result)
    return [["player", *numbers], *map(list, zip(result.players, *numbers.values(), strict=True))]


def _about(game: CooperativeGame, result: Allocation) -> dict[str, Any]:
    keys = ("total", "exact", "method", "seed", "samples", "interrupted", "note")
    about = {key: getattr(result, key) for key in keys}
    if game.owen_form is None:  # a production game always has profits, and no baseline
        about |= {"cost": game.cost, "baseline": float(game.baseline)}
    return about


def _csv(result: Allocation) -> str:
    return delimited.text([[inert(name), *rest] for name, *rest in _rows(result)])


def _json(game: CooperativeGame, result: Allocation) -> str:
    numbers = _numbers(result)
    last = {name: numbers.pop(name) for name in _gains(result)}
    fields = {"players": result.players, "values": numbers.pop("value"), **numbers}
    fields |= _about(game, result) | last
    lines = (f'  "{key}": {json.dumps(value)}' for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _table(game: CooperativeGame, result: Allocation) -> str:
    money, part = digits.alike(result.values), words.part_of_total(game, result)

    def column(numbers: Floats, text: Callable[[float], str]) -> list[str]:
        """The players' cells, and then their total."""
        return [text(x) if math.isfinite(x) else "unknown" for x in (*numbers, numbers.sum())]

    columns = {
        "player": [*(printable(" ".join(name.split())) for name in result.players), "total"],
        "cost" if result.cost else "value": column(result.values, money),
        "share": column(result.values, part),
    }
    if not result.exact:
        halves = result.interval()[1] - result.values
        columns["± (95%)"] = [*column(halves, digits.alike(halves))[:-1], ""]
    columns |= {name: column(numbers, money) for name, numbers in _gains(result).items()}
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name + " " * (widths[0] - _width(name)), *map(str.rjust, rest, widths[1:])])
        for name, *rest in rows
    ]
    rule = "-" * _width(lines[0])
    how = "exact" if result.exact else f"from {result.samples:,} samples with seed {result.seed}"
    last = f"Shapley value{' of the costs' * result.cost}, {how} ({result.method})"
    note = _RULE.format(words.terms(game).noun) if result.exact else result.note
    last += f": {note}" if note else ""
    lines = [lines[0], rule, *lines[1:-1], rule, lines[-1].rstrip(), "", last]
    lines += words.reading_notes(game, result)
    return "\n".join(lines) + "\n"


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
