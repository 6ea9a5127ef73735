"""What a slow game's solves mean for a result."""

from collections.abc import Callable
from dataclasses import replace

from lpg.coalitions import CooperativeGame, new_solves
from lpg.result import Allocation


def accounted(game: CooperativeGame, compute: Callable[[], Allocation]) -> Allocation:
    """The result, with a count of the coalitions that were solved for it."""
    before = new_solves(game)
    result = compute()
    if not game.form.store or result.method == "blocks":  # those are games of their own
        return result
    return replace(result, counts=result.counts | {"new": new_solves(game) - before})
