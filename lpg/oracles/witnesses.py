"""Whether a file's values are those of a user's function, which can be known only by asking it.

No few values can prove that. They catch another function, and most edits that matter.
"""

import time
from collections.abc import Callable
from itertools import compress

import numpy as np

from lpg.arrays import Bools, Names, listed
from lpg.oracles.base import Answer, key_of, members_of
from lpg.oracles.file import Rows

AT_RANDOM = 32  # stored coalitions that are asked for again, after the single players
SECONDS = 1.0  # after which no more of those are
OF_VALUE, OF_DIFFERENCES = 1e-9, 1e-6  # by which two values may differ


def disagreement(
    rows: Rows, players: Names, fresh: Callable[[Bools], Answer], baseline: float
) -> str:
    """How the file contradicts the function, whose answers are `fresh`, or "" if it does not.

    Every program first offers the file its values of N and of two halves. So even two that start
    together on an empty file are compared.
    """
    n = len(players)
    even = np.arange(n) % 2 == 0
    offered = {key_of(z): fresh(z) for z in (np.ones(n, bool), even, ~even) if z.any()}
    values = np.array([answer.value for answer in offered.values() if answer.feasible] or [0.0])
    tolerance = OF_VALUE * abs(values + baseline).max() + OF_DIFFERENCES * np.ptp(values)

    def compared(key: bytes, now: Answer) -> str:
        then = rows.get(key)
        if then is None or not (then.feasible or now.feasible):
            return ""
        who = listed(list(compress(players, members_of(key, n))))
        if not abs(then.value - now.value) <= tolerance:
            return f"the coalition of {who} has the value {_shown(then)} and not {_shown(now)}"
        if not _same_parts(then.parts or {}, now.parts or {}, tolerance):
            return f"the coalition of {who} has other parts"
        return ""

    rows.begin_with(offered)
    for key, answer in offered.items():
        if found := compared(key, answer):
            return found

    begun = time.perf_counter()
    singles = [key_of(np.arange(n) == i) for i in np.random.default_rng().permutation(n)]
    for key in dict.fromkeys(singles + rows.some(AT_RANDOM)):
        if time.perf_counter() - begun > SECONDS:
            break
        stored = any(key) and key not in offered and rows.get(key)
        if stored and (found := compared(key, fresh(members_of(key, n)))):
            return found
    return ""


def _same_parts(then: dict[str, float], now: dict[str, float], tolerance: float) -> bool:
    return then.keys() == now.keys() and all(
        abs(then[name] - amount) <= tolerance + OF_VALUE * abs(amount)
        for name, amount in now.items()
    )


def _shown(answer: Answer) -> str:
    return f"{answer.value:.12g}" if answer.feasible else "None"
