"""The parts of the report that need a production game's products and resources."""

import numpy as np

from lpg.arrays import Floats
from lpg.core.owen import Owen
from lpg.files import digits
from lpg.files.digits import amount
from lpg.game import Game
from lpg.report.layout import Section, Table
from lpg.report.words import TINY, some


def plan(game: Game, x: Floats) -> Section:
    """What the members make together."""
    profits = game.c * x
    made = sorted(_made(game, x), key=lambda j: -float(f"{profits[j]:.9g}"))
    if not made:
        return Section("The best plan is to make nothing.")
    money = digits.alike(profits[made])
    rows = [[game.products[j], amount(x[j]), amount(game.c[j]), money(profits[j])] for j in made]
    header = ["Product", "Units", "Profit on one unit", "Profit"]
    unused = [game.products[j] for j in np.setdiff1d(range(game.p), made)]
    return Section(
        Table(header, rows, ["Total", "", "", money(game.total)]),
        "A negative profit is a cost that pays for itself elsewhere in the plan."
        if (profits[made] < 0).any()
        else "",
        f"Not in the plan: {some(unused, 6)}." if unused else "",
    )


def resources(game: Game, x: Floats, owen: Owen) -> Section:
    """The scarce resources with their prices, and then the others."""
    owned, used, y = game.B.sum(axis=1), game.A @ x, owen.prices
    spare = np.where(owned - used > TINY * (owned + abs(game.A) @ x), owned - used, 0)
    scarce = y * (owned + abs(game.A) @ x + (owned == 0)) > TINY * game.total
    money = digits.alike(y * owned)
    priced = [
        [game.resources[k], amount(owned[k]), amount(y[k]), money(y[k] * owned[k])]
        for k in np.flatnonzero(scarce)
    ]
    free = [
        [game.resources[k], amount(owned[k]), amount(spare[k])] for k in np.flatnonzero(~scarce)
    ]
    header = ["Scarce resource", "Owned in all", "Price of one unit", "Worth at that price"]
    tied = len(_made(game, x)) + np.count_nonzero(spare) < game.r
    return Section(
        Table(header, priced, ["Total", "", "", money(y @ owned)]) if priced else "None is scarce.",
        "Several limits meet at once in this plan, so other prices may fit it equally well, and "
        "one more unit may bring less than the price shown."
        if tied and priced
        else "",
        "More of these would bring nothing, so their price is zero." if free else "",
        Table(["Resource", "Owned in all", "Left over"], free) if free else "",
    )


def group_plan(game: Game, x: Floats) -> Table:
    """What a group that leaves would make."""
    rows = [[game.products[j], amount(x[j])] for j in _made(game, x)]
    return Table(["What that group would make", "Units"], rows)


def _made(game: Game, x: Floats) -> list[int]:
    scaled = x / game.owen_form.product_units
    return np.flatnonzero(scaled > TINY * scaled.max()).tolist()
