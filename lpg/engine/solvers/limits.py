"""When branch and bound may stop, although it has not proved its plan the best."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any


@dataclass(frozen=True)
class Limits:
    """`gap` is the share of v(S) that may stay unproved. `options` go to the solver as they are.

    v(S) leaves out the baseline, so no constant loosens a solve. The empty coalition's value is
    zero, so only the options can cut its solve short.
    """

    gap: float = 0.0
    options: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.gap or self.options)

    @property
    def known_by(self) -> dict[str, Any]:
        """What a store's file must agree on, or its values would pass for better ones."""
        options = repr(sorted(self.options.items())) if self.options else None
        return {"gap": self.gap or None, "solver_options": options}


PROOF = Limits()


def checked_limits(gap: Any, options: Any) -> Limits:
    """A user's arguments, or a ValueError that names the one at fault."""
    if isinstance(gap, bool) or not isinstance(gap, Real) or not 0 <= float(gap) < 1:
        raise ValueError(f"gap must be at least 0 and below 1, such as 0.01 for 1%, not {gap!r}")
    options = {} if options is None else options
    if not isinstance(options, Mapping) or not all(isinstance(name, str) for name in options):
        raise ValueError(
            f'solver_options must be a dict, such as {{"time_limit": 10}}, not {options!r}'
        )
    return Limits(float(gap), dict(options))
