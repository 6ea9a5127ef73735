"""`lpg shapley`: a game file in, and the values out as a table, CSV, JSON or xlsx."""

import json
import math
import sys
import unicodedata
from pathlib import Path
from typing import Any

import lpg
from lpg.commands import check_output, save
from lpg.files import delimited, digits, xlsx
from lpg.files.cells import guarded
from lpg.result import Allocation

_SUFFIXES = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".txt": "table"}
_COLUMNS = ["player", "value", "stderr", "low", "high"]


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
        check_output(output, file, computing.get("checkpoint"))
    game = lpg.read_game(file, **reading)
    if form == "xlsx":
        xlsx.check_names(game.players)
    result = lpg.shapley(game, **computing)
    if output:
        save(output, _contents(result, form))
        print(f"Wrote {output}", file=sys.stderr)
    elif form == "csv":  # in UTF-8, whatever the terminal's code page
        sys.stdout.buffer.write(_csv(result).encode())
    else:
        sys.stdout.write(_json(result) if form == "json" else _table(result))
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


def _contents(result: Allocation, form: str) -> bytes:
    if form == "xlsx":
        about = [["item", "value"], *map(list, _about(result).items())]
        return xlsx.encode({"shares": [_COLUMNS, *_rows(result)], "about": about})
    if form == "csv":
        return delimited.encode(_csv(result))
    return (_json(result) if form == "json" else _table(result)).encode()


def _numbers(result: Allocation) -> list[list[float | None]]:
    """The values, standard errors and ends of the intervals. An unknown error is None."""
    columns = (result.values, result.stderr, *result.interval())
    return [[x + 0.0 if math.isfinite(x) else None for x in column.tolist()] for column in columns]


def _rows(result: Allocation) -> list[list[Any]]:
    return list(map(list, zip(result.players, *_numbers(result), strict=True)))


def _about(result: Allocation) -> dict[str, Any]:
    keys = ("total", "exact", "method", "seed", "samples", "interrupted", "note")
    return {key: getattr(result, key) for key in keys}


def _csv(result: Allocation) -> str:
    return delimited.text([_COLUMNS, *([guarded(name), *rest] for name, *rest in _rows(result))])


def _json(result: Allocation) -> str:
    numbers = dict(zip(("values", "stderr", "low", "high"), _numbers(result), strict=True))
    fields = {"players": result.players, **numbers, **_about(result)}
    lines = (f'  "{key}": {json.dumps(value)}' for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _table(result: Allocation) -> str:
    money, total = digits.alike(result.values), float(result.values.sum())
    rows = [["player", "value", "share", "± (95%)"]]
    halves = result.interval()[1] - result.values
    margin = digits.alike(halves)
    for name, value, half in zip(result.players, result.values, halves, strict=True):
        error = margin(half) if math.isfinite(half) else "unknown"
        rows.append([_printable(name), money(value), digits.percent(value, result.total), error])
    rows.append(["total", money(total), digits.percent(total, result.total), ""])
    if result.exact:
        rows = [row[:-1] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name + " " * (widths[0] - _width(name)), *map(str.rjust, rest, widths[1:])])
        for name, *rest in rows
    ]
    rule = "-" * _width(lines[0])
    how = "exact" if result.exact else f"from {result.samples:,} samples with seed {result.seed}"
    last = f"Shapley value, {how} ({result.method}){': ' if result.note else ''}{result.note}"
    lines = [lines[0], rule, *lines[1:-1], rule, lines[-1].rstrip(), "", last]
    return "\n".join(lines) + "\n"


def _printable(name: str) -> str:
    """A name on one line, with nothing that a terminal would take for a command."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(name.split()))


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
