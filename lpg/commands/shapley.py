"""`lpg shapley`: a game file in, and the values out as a table, CSV, JSON or xlsx."""

import json
import math
import sys
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

import lpg
from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame
from lpg.commands import check_output, printable, read, save, tell
from lpg.files import delimited, xlsx_writer
from lpg.files.cells import inert
from lpg.report.kinds import kind_of
from lpg.report.ledger import Ledger
from lpg.report.money import Money
from lpg.result import Allocation

Columns = dict[str, Floats]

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
    gain: bool = False,
) -> Allocation:
    """Print the Shapley value of a game file, or write it to `output`. Costs always have `gain`."""
    form = _form(form, output)
    if output:
        check_output(output, file, reading | computing)
    game = read(file, reading)
    if form == "xlsx":
        xlsx_writer.check_names(game.players)
    result = lpg.shapley(game, **computing)
    gains = _gains(result) if gain or result.cost else {}
    if output:
        save(output, _contents(game, result, gains, form))
        print(f"Wrote {output}", file=sys.stderr)
    elif form == "csv":  # in UTF-8, whatever the terminal's code page
        sys.stdout.buffer.write(_csv(result, gains).encode())
    else:
        sys.stdout.write((_json if form == "json" else _table)(game, result, gains))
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


def _contents(game: CooperativeGame, result: Allocation, gains: Columns, form: str) -> bytes:
    if form == "xlsx":
        about = [["item", "value"], *map(list, _about(game, result).items())]
        return xlsx_writer.encode({"shares": _rows(result, gains), "about": about})
    if form == "csv":
        return delimited.encode(_csv(result, gains))
    return (_json if form == "json" else _table)(game, result, gains).encode()


def _gains(result: Allocation) -> Columns:
    """The columns that compare with going alone."""
    if result.alone is None or result.gain is None:
        return {}
    return {"alone": result.alone, "gain": result.gain}


def _numbers(result: Allocation, gains: Columns) -> dict[str, list[float | None]]:
    """The columns of numbers, by name. An unknown number is None."""
    low, high = result.interval()
    columns = {"value": result.values, "stderr": result.stderr, "low": low, "high": high}
    return {
        name: [x + 0.0 if math.isfinite(x) else None for x in column.tolist()]
        for name, column in (columns | gains).items()
    }


def _rows(result: Allocation, gains: Columns) -> list[list[Any]]:
    """The header, and then a row for each player."""
    numbers = _numbers(result, gains)
    return [["player", *numbers], *map(list, zip(result.players, *numbers.values(), strict=True))]


def _about(game: CooperativeGame, result: Allocation) -> dict[str, Any]:
    keys = ("total", "exact", "method", "seed", "samples", "interrupted", "note")
    about = {key: getattr(result, key) for key in keys}
    if not isinstance(game, lpg.Game):  # a production game always has profits, and no baseline
        about |= {"cost": game.cost, "baseline": float(game.baseline)}
    return about


def _csv(result: Allocation, gains: Columns) -> str:
    return delimited.text([[inert(name), *rest] for name, *rest in _rows(result, gains)])


def _json(game: CooperativeGame, result: Allocation, gains: Columns) -> str:
    numbers = _numbers(result, gains)
    last = {name: numbers.pop(name) for name in gains}
    fields = {"players": result.players, "values": numbers.pop("value"), **numbers}
    fields |= _about(game, result) | last
    lines = (f'  "{key}": {json.dumps(value)}' for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _table(game: CooperativeGame, result: Allocation, gains: Columns) -> str:
    ledger = Ledger(kind_of(game), result, gains.get("alone", np.full(game.n, np.nan)))
    money = Money(ledger.money.decimals)  # the report's figures, without their currency

    def column(numbers: Floats) -> list[str]:
        """The players' cells, and then their total."""
        return [money(x) if math.isfinite(x) else "unknown" for x in (*numbers, numbers.sum())]

    columns = {
        "player": [*(printable(" ".join(name.split())) for name in result.players), "total"],
        "cost" if result.cost else "value": column(ledger.shares),
        "share": ledger.percentages(),
    }
    if not result.exact:
        columns["± (95%)"] = [*column(ledger.margins)[:-1], ""]
    if gains:
        columns |= {"alone": column(ledger.alone), "gain": column(ledger.gains)}
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name + " " * (widths[0] - _width(name)), *map(str.rjust, rest, widths[1:])])
        for name, *rest in rows
    ]
    rule = "-" * _width(lines[0])
    how = "exact" if result.exact else f"from {result.samples:,} samples with seed {result.seed}"
    if result.unproved and result.seed is None:
        how = "not proved exact"
    last = f"Shapley value{' of the costs' * result.cost}, {how} ({result.method})"
    note = _RULE.format(ledger.kind.terms.noun) if result.exact else result.note
    last += f": {note}" if note else ""
    lines = [lines[0], rule, *lines[1:-1], rule, lines[-1].rstrip(), "", last]
    lines += ledger.notes()
    return "\n".join(lines) + "\n"


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
