"""A game whose LP falls into independent blocks is the sum of their games, and so is its value.

Each block has its own dummies, its own identical players and its own best method. A week of quarter
hours with two resources each is then 672 easy games, in place of one LP with 1,344 rows.
"""

from collections import Counter
from functools import partial

import numpy as np

from lpg.arrays import Floats
from lpg.exact.base import Algorithm
from lpg.runs.runner import Serial, Summing

PLANNING_SECONDS = 4e-3  # to presolve a small block and choose its method
SHORT = 0.2  # seconds: an algorithm that one worker runs whole


def algorithm(parts: list[Algorithm], n: int) -> Algorithm:
    """The sum of the blocks' algorithms, for a game of n players."""
    methods = Counter(part.method for part in parts).most_common()
    used = ", ".join(f'{count:,} by "{method}"' for method, count in methods)
    noun = "block" if len(parts) == 1 else "blocks"
    reason = f"the sum of {len(parts):,} independent {noun}: {used}"
    seconds = sum(part.seconds + PLANNING_SECONDS for part in parts)
    threads = min((part.most_threads for part in parts if part.most_threads), default=None)
    return Algorithm("blocks", seconds, reason, partial(_run, parts, n), threads)


def _run(parts: list[Algorithm], n: int, runner: Summing) -> Floats:
    short = [part for part in parts if part.seconds <= SHORT]
    long = [part for part in parts if part.seconds > SHORT]
    whole = sum(part.seconds + PLANNING_SECONDS for part in parts)
    values = np.zeros(n)
    with runner.part(1 - sum(part.seconds for part in long) / whole):
        values += runner.sum(_chunk, short, len(short))
    for part in long:
        with runner.part(part.seconds / whole):
            values += part.run(runner)
    return values


def _chunk(parts: list[Algorithm], index: int) -> Floats:
    return parts[index].run(Serial())
