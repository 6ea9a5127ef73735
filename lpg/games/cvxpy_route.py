"""The route of a cvxpy problem. It is apart so that only such a game waits for cvxpy's import."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from lpg.arrays import Bools, Names, as_names
from lpg.engine.forms.form import Form, direct
from lpg.engine.solvers.limits import Limits
from lpg.games import copies
from lpg.games.convex import Convex, convex, solver_for
from lpg.games.from_cvxpy import stated_if_linear
from lpg.games.items import Items
from lpg.games.routes import Linear, Plan, Route
from lpg.oracles.convex import ACCURACY, ConvexOracle
from lpg.oracles.solvers import BRANCHING
from lpg.oracles.store import Store

PROBES = 4  # players, whose values alone may dwarf v(N)


def route_for(
    problem: Any,
    members: Any,
    players: Iterable[str] | None,
    solver: Any,
    limits: Limits,
    parts: Any,
) -> Route:
    """A linear problem takes our own engines, unless the user asks for what they cannot do."""
    copies.check_arguments(problem, members)
    names = as_names(players, members.size, "player")
    items = None if parts is None else Items(problem, members, parts)
    if solver is None or str(solver).upper() == cp.HIGHS:
        stated = stated_if_linear(problem, members)
        if stated and (stated.integer.any() or not limits.options):
            return Linear(stated, names, {}, limits, items)
        solver = cp.HIGHS if stated else solver
    model = convex(problem, members)
    return ByCvxpy(model, names, solver_for(model, solver), limits, items)


class ByCvxpy(Route):
    """Any convex problem, with or without integers. Such a game is always slow."""

    oracle: ConvexOracle

    def __init__(
        self, model: Convex, players: Names, solver: str, limits: Limits, items: Items | None
    ) -> None:
        self.items = items
        self.limits = limits if model.mixed else replace(limits, gap=0.0)
        self.oracle = ConvexOracle(model, players, solver, self.limits, items)
        self.cost = self.oracle.sign < 0
        self.proves = not model.mixed or (solver in BRANCHING and not limits)
        wholes = [whole for _, whole in model.variables.values()]
        rows = sum(rule.size for rule in model.for_values[1:])
        self.shape = rows, sum(x.size for x in wholes), sum(int(x.sum()) for x in wholes)
        self.entries = 10 * sum(self.shape)

    def form(self, store: Store) -> Form:
        n, size = len(self.oracle.players), self.oracle.set_up.size
        probes = np.vstack([np.ones((1, n), bool), np.eye(min(n, PROBES), n, dtype=bool)])
        largest = max(abs(answer.value) for answer in store.attempts(probes) if answer.feasible)
        error = ACCURACY * max(size, largest)
        seconds = self.seconds * (2 if store.has_cuts else 1)
        form = direct(n, store.values, int(1e9 * seconds), self.oracle.sign * max(largest, error))
        unit = abs(form.unit)
        return replace(form, store=store, gross=abs(self.baseline) / unit, error=error / unit)

    @property
    def baseline(self) -> float:
        return self.oracle.sign * self.oracle.set_up.baseline + 0.0

    @property
    def numbers(self) -> tuple[Any, ...]:
        oracle = self.oracle
        return (copies.fingerprint([oracle.model.for_values, oracle.solver]),)

    @property
    def seconds(self) -> float:
        return (2e-3 + 1e-6 * self.entries) * (10 if self.oracle.model.mixed else 1)

    def value_and_plan(self, members: Bools) -> tuple[float, Plan]:
        return self.oracle.value_and_plan(members)
