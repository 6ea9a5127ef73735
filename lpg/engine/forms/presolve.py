"""Shrinking a game without changing what any player is worth."""

from dataclasses import replace

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine import clock, matrices
from lpg.engine.base import DENSE
from lpg.engine.forms import engines
from lpg.engine.forms.form import Form
from lpg.engine.forms.reduced import Reduced, by_type
from lpg.engine.forms.scaling import Scaled
from lpg.engine.solvers import backends

EFFORT = 1.0  # predicted seconds for finding dominated products


def reduce(form: Scaled, effort: float = EFFORT, solves: int | None = None) -> Reduced:
    """Drop dominated products, unused resources and dummy players, and pool identical players.

    With an infinite `effort`, every product is tested against all the others, by an LP of its own.
    If `solves` is given, there are no more of those LPs, and the result counts them.
    """
    needs, makes = form.A > 0, form.A < 0
    consumers = ~matrices.holds(makes, 0)
    products, spent = _undominated(form, consumers, effort, np.inf if solves is None else solves)
    for _ in range(form.lp.r):  # nor can one be made from a resource that nobody owns or makes
        clock.check()
        absent = ~form.B.any(axis=1) & ~matrices.holds(makes[:, products], 1)
        possible = products & ~matrices.holds(needs[absent], 0)
        if (possible == products).all():
            break
        products = possible
    resources = matrices.holds(needs[:, products], 1)
    if not resources.any():
        return pooled(replace(form, B=0 * form.B))

    whole = resources.all() and products.all()
    game = pooled(capped(form if whole else form.restricted(resources, products)))
    return game if solves is None else replace(game, pilot_solves=spent)


def pooled(form: Form) -> Reduced:
    """Drop the players who bring nothing, and pool those who bring the same."""
    types = np.full(form.B.shape[1], -1)
    active = form.B.any(axis=0)
    if not active.all():
        form = replace(form, B=form.B[:, active])
    if not active.any():
        return Reduced(form, np.zeros(0, np.int64), types)
    game = by_type(form)
    clock.check()
    game = game.reordered(_smallest_first(game.stock))  # they are the cheapest to move in and out
    types[active] = game.types
    return replace(game, types=types)


def capped(form: Scaled) -> Scaled:
    """Cut each endowment to more than any plan could use.

    Walks add and subtract endowments, and an "unlimited" 1e15 would wipe out the others' digits.
    """
    needs, stock = matrices.positive(form.A), form.B.sum(axis=1)
    scarcity = ~matrices.holds(form.A < 0, 1) / np.maximum(stock, 1e-200)
    tightest = matrices.dense(matrices.times(scarcity, needs, np.ones(form.lp.p)).max(axis=0))
    tightest = np.ravel(tightest)
    most = np.divide(1, tightest, out=np.zeros_like(tightest), where=tightest > 0)
    needed = needs @ np.where(most > 1e-150, most, 0)
    needed[needs @ (tightest == 0).astype(float) > 0] = np.inf
    return replace(form, B=np.minimum(form.B, 2 * needed[:, None]))


def _undominated(form: Scaled, consumers: Bools, effort: float, most: float) -> tuple[Bools, int]:
    """The products to keep, and the number of LPs, up to `most`, that it took to find them.

    A product that only consumes is dominated if its inputs earn more in other uses.
    Any subset of the products can prove that. So the most promising few test all the rest, and
    then more of those that are left do, for as long as that is cheap.
    """
    A, c, r = form.A, form.c, form.lp.r
    products = ~(consumers & (c <= 0))
    if effort == np.inf or form.lp.small:
        if len(c) > most:
            return products, 0
        return products & ~(consumers & _dominated(form, A, c)), len(c)
    promise, size, spent = c / np.maximum(abs(A).sum(axis=0), 1e-300), 64, 0
    while backends.can_compile():
        alive = np.flatnonzero(products & consumers)
        best = alive[np.argsort(-promise[alive], kind="stable")[:size]]
        effort -= 1.5e-9 * r * (200 + 0.2 * r * len(best) + 3 * len(best)) * len(alive)
        rivals = effort > 0 and len(best) > 1 and r * (r + len(best)) <= 2**15
        if not rivals or spent + len(alive) > most:
            break
        spent += len(alive)
        few = form.restricted(np.arange(r), best)
        few = replace(few, backend=DENSE)
        lost = _dominated(few, A[:, alive], c[alive])
        products[alive[lost]] = False
        if size >= len(alive) or not lost.any():
            break
        size *= 4
    return products, spent


def _dominated(rivals: Scaled, A: matrices.Matrix, c: Floats) -> Bools:
    inputs = matrices.dense(matrices.positive(A)).T
    return engines.engine_for(rivals).values(inputs) > c * (1 + 1e-6) + 1e-7


def _smallest_first(stock: Floats) -> Ints:
    """The order of the rows by their sums, and then as in a dictionary."""
    sums = stock.sum(axis=1)
    order = np.argsort(sums, kind="stable")
    ends = np.concatenate([[-np.inf], sums[order], [np.inf]])
    tied = (ends[1:-1] == ends[:-2]) | (ends[1:-1] == ends[2:])
    order[tied] = order[tied][np.lexsort([*stock[order[tied]].T[::-1], sums[order[tied]]])]
    return order
