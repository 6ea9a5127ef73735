"""Time and memory for large game files: ten times the usual size, at each limit, and just past it.

    python benchmarks/limits.py [--list] [--read-only] [CASE ...]

A case is a name or a pattern, such as "past-*" or "*.json". Each runs in a fresh process with 8 GB
of address space, so this needs Linux. The files are seeded, and are deleted afterwards.
"""

import argparse
import fnmatch
import io
import json
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import openpyxl
from common import heading, timed

import lpg
from lpg.files import limits
from lpg.files.cells import letters

MEMORY = 8 * 2**30
PATIENCE = 900  # seconds for one case


@dataclass(frozen=True)
class Case:
    """A dense random game, and what its file is padded to."""

    resources: int
    products: int
    players: int
    formats: str = "csv json xlsx"
    count: int = 1  # in each player's row
    filled: int = 0  # if not 0, a row has only so many numbers that are not zero
    lines: int = 0
    size: int = 0


TEXT = "csv json"  # 200 MB of xlsx hold about 6,000,000 filled cells
CASES = {
    "tenfold": Case(10, 20, 100_000),
    "products-5000": Case(10, 5_000, 20, "csv"),
    "products-25000": Case(10, 25_000, 20, "csv"),
    "products-100000": Case(10, limits.PRODUCTS, 20),
    "resources-1000": Case(1_000, 2_000, 12, "csv"),
    "resources-2000": Case(limits.RESOURCES, 9_900, 12, TEXT),
    "resources-2000-sparse": Case(limits.RESOURCES, 9_988, 12, "xlsx", filled=200),
    "players-200000": Case(10, 20, 200_000, "csv"),
    "players-1000000": Case(10, 20, limits.PLAYERS, TEXT),
    "players-1000000-narrow": Case(1, 20, limits.PLAYERS, "xlsx"),
    "count-1000000": Case(10, 20, 10, "csv xlsx", count=limits.PLAYERS // 10),
    "numbers": Case(20, 20, 999_980, TEXT),
    "lines": Case(10, 20, 20, "csv", lines=limits.LINES),
    "bytes": Case(10, 20, 20, size=limits.BYTES),
    "past-players": Case(10, 20, limits.PLAYERS + 1, TEXT),
    "past-players-narrow": Case(1, 20, limits.PLAYERS + 1, "xlsx"),
    "past-count": Case(10, 20, 101, "csv xlsx", count=9_901),
    "past-resources": Case(limits.RESOURCES + 1, 2_000, 12),
    "past-products": Case(40, limits.PRODUCTS + 1, 20),
    "past-numbers": Case(20, 20, 999_981, TEXT),
    "past-numbers-sparse": Case(limits.RESOURCES, 9_989, 12, "xlsx", filled=500),
    "past-lines": Case(10, 20, 20, "csv", lines=limits.LINES + 1),
    "past-bytes": Case(10, 20, 20, size=limits.BYTES + 1),
}


def numbers(case: Case) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, B and c, with two decimals."""
    rng, r = np.random.default_rng(0), case.resources
    A, B = (rng.integers(100, 10_000, (r, k)) / 100 for k in (case.products, case.players))
    if case.filled:
        A *= rng.random(A.shape) < case.filled / r
    return A, B, rng.integers(100, 10_000, case.products) / 100


def rows(case: Case) -> Iterator[list]:
    A, B, c = numbers(case)
    yield ["kind", "name", "price", "count", *(f"r{k}" for k in range(case.resources))]
    for j, needs in enumerate(A.T):
        yield ["product", f"x{j}", float(c[j]), "", *needs.tolist()]
    for i, owns in enumerate(B.T):
        yield ["player", f"p{i}", "", case.count if case.count > 1 else "", *owns.tolist()]


def write(case: Case, path: Path) -> None:
    """Write a case's file. `lpg.write_game` would refuse those past a limit."""
    if path.suffix == ".xlsx":
        return write_xlsx(case, path)
    if path.suffix == ".json":
        text = json.dumps({k: x.tolist() for k, x in zip("ABc", numbers(case), strict=True)})
        text = text.ljust(case.size)
    else:
        text = "".join(",".join(map(str, row)) + "\n" for row in rows(case))
        text += "\n" * (case.lines - text.count("\n"))
        notes, rest = divmod(max(case.size - len(text), 0), 1000)
        text += ("#" * 999 + "\n") * notes + "#" * rest
    path.write_text(text)


def write_xlsx(case: Case, path: Path) -> None:
    def cell(place: str, value: str | float) -> str:
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    columns = [letters(k) for k in range(case.resources + 4)]
    body = (
        f'<row r="{i}">'
        + "".join(cell(f"{k}{i}", x) for k, x in zip(columns, row, strict=True) if x)
        + "</row>"
        for i, row in enumerate(rows(case), 1)
    )
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    head, end, tail = parts[sheet].partition("</sheetData>")
    parts[sheet] = "".join(chain([head], body, [end, tail]))
    parts[sheet] += " " * (case.size - sum(len(part.encode()) for part in parts.values()))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, part in parts.items():
            new.writestr(name, part)


def measure(path: str, solve: bool) -> None:
    """Print the rest of a case's line. This is the fresh process."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    read_game = lpg.read_game  # imported before the clock starts

    def attempt(function, argument):
        try:
            return function(argument)
        except (lpg.TooLarge, MemoryError) as error:
            return error

    seconds, result = timed(attempt, read_game, path)
    print(f"{seconds:10.2f}", end="", flush=True)
    if solve and not isinstance(result, Exception):
        seconds, result = timed(attempt, lpg.shapley, result)
        print(f"{seconds:13.2f}", end="")
    else:
        print(f"{'':13}", end="")
    note = getattr(result, "method", "")
    if isinstance(result, Exception):
        note = f"{type(result).__name__}: {str(result).removeprefix(f'{path}: ')}"
    # ru_maxrss would include the memory of the parent, which made the file.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    print(f"{peak * 1024 / 1e6:11,.0f}  {note}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=["*"], metavar="CASE")
    parser.add_argument("--list", action="store_true", help="only name the cases")
    parser.add_argument("--read-only", action="store_true", help="leave out lpg.shapley")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        return measure(args.measure, solve=not args.read_only)
    files = {f"{name}.{end}": case for name, case in CASES.items() for end in case.formats.split()}
    chosen = []
    for pattern in args.cases:
        found = fnmatch.filter(files, pattern) or fnmatch.filter(files, f"{pattern}.*")
        chosen += found or parser.error(f"there is no case {pattern}; see --list")
    if args.list:
        return print("\n".join(chosen))
    heading("numpy", "openpyxl")
    print(
        f"{'case':30}{'file (MB)':>10}{'read (s)':>10}{'shapley (s)':>13}{'peak (MB)':>11}  method"
    )
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            write(files[name], path := Path(folder, name))
            print(f"{name:30}{path.stat().st_size / 1e6:10.1f}", end="", flush=True)
            command = [sys.executable, __file__, "--measure", str(path)]
            try:
                run = subprocess.run(command + ["--read-only"] * args.read_only, timeout=PATIENCE)
            except subprocess.TimeoutExpired:
                print(f"  no answer in {PATIENCE} s")
            else:
                if run.returncode:
                    print(f"  failed with exit status {run.returncode}")


if __name__ == "__main__":
    main()
