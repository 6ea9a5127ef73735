"""A user's function as an oracle."""

import math
import pickle
from collections.abc import Callable, Mapping
from itertools import compress
from typing import Any

from lpg.arrays import Bools
from lpg.engine import clock
from lpg.engine.forms.model_form import NEEDS_PLAN
from lpg.errors import NoPlan, NoValue
from lpg.games.keyed import as_number, counted_names, written
from lpg.oracles.base import Answer, Oracle


class FunctionOracle(Oracle):
    """Calls `function` with a tuple of the members, who are taken from `given` as they are."""

    opaque = True

    def __init__(self, function: Callable[[tuple], Any], given: tuple, baseline: float) -> None:
        self.function, self.given, self.baseline = function, given, baseline
        self.players = counted_names(given)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (_pickled(self.function), self.given, self.baseline)

    def solve(self, members: Bools) -> Answer:
        coalition = tuple(compress(self.given, members.tolist()))
        if not coalition:
            return Answer(0.0)
        try:
            returned = self.function(coalition)
        except Exception as error:
            if isinstance(error, TimeoutError):
                clock.check()  # the function may use lpg, whose solvers stop when our time is up
            raise NoValue(
                f"the function raised {type(error).__name__} for the coalition "
                f"{_written(coalition)}: {error}"
            ) from error
        if returned is None:
            raise self.no_plan(members)

        parts = None
        if isinstance(returned, Mapping):
            parts = {str(name): _number(amount) for name, amount in returned.items()}
            value = sum(parts.values()) if 0 < len(parts) == len(returned) else math.nan
        else:
            value = _number(returned)
        if not math.isfinite(value - self.baseline):
            raise NoValue(
                "the function must return a finite number, or a dict of them, but gave "
                f"{returned!r:.60} for the coalition {_written(coalition)}"
            )
        return Answer(value - self.baseline, parts=parts)

    def no_plan(self, members: Bools) -> NoPlan:
        who = _written(tuple(compress(self.given, members)))
        return NoPlan(
            f"the function returned None, so the coalition {who} has no plan; {NEEDS_PLAN}"
        )


def _number(returned: Any) -> float:
    """NaN unless it is one finite number, or an array that holds just that."""
    if getattr(returned, "size", None) == 1 and hasattr(returned, "item"):
        returned = returned.item()
    return as_number(returned)


def _written(coalition: tuple) -> str:
    return written([str(member) for member in coalition])


def _pickled(function: Callable[[tuple], Any]) -> bytes:
    """cloudpickle, which comes with Dask, also takes lambdas and a notebook's functions."""
    try:
        from cloudpickle import dumps
    except ImportError:
        dumps = pickle.dumps
    try:
        return dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise pickle.PicklingError(
            f"the game's function cannot be sent to another process ({error}). Define it at the "
            "top of a module, and let it open its own files and connections; or give no executor"
        ) from error


def _unpickled(function: bytes, given: tuple, baseline: float) -> FunctionOracle:
    return FunctionOracle(pickle.loads(function), given, baseline)
