"""Time and memory to read MPS and LP files that are at the limits, and just past them.

    python benchmarks/model_files.py

Each file is read in a fresh process. The times include the solves that check the model. Linux only.
"""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import heading, timed

import lpg
from lpg.files.limits import MODEL_BYTES
from lpg.games.stated import MOST_PLAYERS

SHOPS = {"mps": 250, "lp": 410}  # 41 MB, which is padded to the limit


def text(form: str, members: str, n: int) -> str:
    """Each member has a depot, from which it can supply every shop."""
    names, shops = [members.replace("*", f"firm{i}") for i in range(n)], range(SHOPS[form])
    routes = [[(f"ship_{i}_{k}", 1 + (i * 37 + k * k) % 997) for k in shops] for i in range(n)]
    if form == "lp":
        lines = ["max", *(f"+{gain} {x}" for row in routes for x, gain in row), "st"]
        for name, row in zip(names, routes, strict=True):
            lines += [*(f"+1 {x}" for x, _ in row), f"-2 {name} <= 0"]
        for k in shops:
            lines += [*(f"+1 {row[k][0]}" for row in routes), "<= 3"]
        return "\n".join([*lines, "end"])
    lines = ["OBJSENSE MAX", "ROWS", " N gain", *(f" L depot{i}" for i in range(n))]
    lines += [*(f" L shop{k}" for k in shops), "COLUMNS"]
    for i, row in enumerate(routes):
        for k, (x, gain) in enumerate(row):
            lines += [f"    {x} gain {gain}", f"    {x} depot{i} 1", f"    {x} shop{k} 1"]
        lines.append(f"    {names[i]} depot{i} -2")
    return "\n".join([*lines, "RHS", *(f" RHS shop{k} 3" for k in shops), "ENDATA"])


def measure(path: str, members: str) -> None:
    """Print the rest of a case's line. This is the fresh process."""
    read_game, start = lpg.read_game, time.process_time()

    def attempt() -> str:
        try:
            return repr(read_game(path, members=members or None))
        except (lpg.TooLarge, lpg.InvalidGame) as error:
            return f"{type(error).__name__}: {str(error).removeprefix(f'{path}: ')}"

    seconds, outcome = timed(attempt)
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    print(f"{seconds:9.2f}{time.process_time() - start:9.2f}{peak / 1e6:11,.0f}  {outcome[:80]}")


def main() -> None:
    heading("scipy")
    print(f"{'case':28}{'wall (s)':>9}{'CPU (s)':>9}{'peak (MB)':>11}")
    for form in SHOPS:
        full = text(form, "join_*", MOST_PLAYERS).ljust(MODEL_BYTES).encode()
        cases = {
            "at both limits": (full, "join_*"),
            "no pattern": (full, ""),
            "past bytes, gzipped": (gzip.compress(full + b" ", 1), "join_*"),
            "past members": (text(form, "join_*", MOST_PLAYERS + 1).encode(), "join_*"),
            "past members, *_in": (text(form, "*_in", MOST_PLAYERS + 1).encode(), "*_in"),
            "past members, *": (full, "*"),
        }
        for name, (data, members) in cases.items():
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, f"model.{form}")).write_bytes(data)
                print(f"{form + ': ' + name:28}", end="", flush=True)
                subprocess.run([sys.executable, __file__, str(path), members], check=True)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
