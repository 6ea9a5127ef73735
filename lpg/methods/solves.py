"""What a slow game's solves mean for a result."""

from collections.abc import Callable
from dataclasses import replace

from lpg.coalitions import CooperativeGame, new_solves
from lpg.errors import NoPlan
from lpg.result import Allocation

_WITHOUT_PLANS = (
    "Or use lpg.stability, lpg.least_core, lpg.nucleolus or lpg.nearest_stable, which leave such "
    "coalitions out"
)


def accounted(game: CooperativeGame, compute: Callable[[], Allocation]) -> Allocation:
    """The result, with a count of the coalitions that were solved for it."""
    before = new_solves(game)
    try:
        result = compute()
    except NoPlan as error:
        raise NoPlan(f"{error}. {_WITHOUT_PLANS}") from None
    if not game.form.store or result.method == "blocks":  # those are games of their own
        return result
    return replace(result, counts=result.counts | {"new": new_solves(game) - before})
