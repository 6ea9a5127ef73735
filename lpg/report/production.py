"""The parts of the report that show a production game's data, plans and prices."""

import numpy as np

from lpg.arrays import Floats
from lpg.core.owen import Owen
from lpg.engine import matrices
from lpg.files.units import Currency
from lpg.game import Game
from lpg.report import scarcity
from lpg.report.goods import products_of, resources_of
from lpg.report.layout import Section, Table
from lpg.report.money import Money, price
from lpg.report.words import MOST_LISTED, count, some

MOST_PRODUCTS = 200


def plan(game: Game, x: Floats, currency: Currency | None) -> Section:
    """What the members make together."""
    profits, products = game.c * x, products_of(game)
    made = sorted(scarcity.made(game, x), key=lambda j: -float(f"{profits[j]:.9g}"))
    if not made:
        return Section("The best plan is to make nothing.")
    money = Money.like(profits[made], currency)
    parts = money.parts(profits[made], game.total)
    rows = [
        [products.names[j], products.amount(j, x[j]), price(game.c[j], currency), money(part)]
        for j, part in zip(made, parts, strict=True)
    ]
    header = ["Product", "Amount", "Profit on one unit", "Profit"]
    unused = [products.names[j] for j in np.setdiff1d(range(game.p), made)]
    return Section(
        Table(header, rows, ["Total", "", "", money(parts.sum())]),
        "A negative profit is a cost that pays for itself elsewhere in the plan."
        if (profits[made] < 0).any()
        else "",
        f"Not in the plan: {some(unused, 6)}." if unused else "",
    )


def resources(game: Game, x: Floats, owen: Owen, currency: Currency | None) -> Section:
    """The scarce resources with their prices, and then the others."""
    owned, y, goods = game.B.sum(axis=1), owen.prices, resources_of(game)
    spare, scarce = scarcity.left_over(game, owned, x), scarcity.scarce(game, x, y)
    free = [
        [goods.names[k], goods.amount(k, owned[k]), goods.amount(k, spare[k])]
        for k in np.flatnonzero(~scarce)
    ]
    others = Table(["Resource", "Owned in all", "Left over"], free) if free else ""
    if not scarce.any():
        return Section("None is scarce, as nothing can be made at a profit.", others)
    money = Money.like((y * owned)[scarce], currency)
    parts = money.parts((y * owned)[scarce], game.total)
    priced = [
        [goods.names[k], goods.amount(k, owned[k]), price(y[k], currency), money(part)]
        for k, part in zip(np.flatnonzero(scarce), parts, strict=True)
    ]
    header = ["Scarce resource", "Owned in all", "Price of one unit", "Worth at that price"]
    return Section(
        Table(header, priced, ["Total", "", "", money(parts.sum())]),
        "Several limits meet at once in this plan, so other prices may fit it equally well. One "
        "more unit may bring less than the price shown, and one unit less may cost more."
        if scarcity.prices_may_differ(game, x)
        else "",
        "More of these would bring nothing, so their price is zero." if free else "",
        others,
    )


def group_plan(game: Game, x: Floats) -> Table | str:
    """What a group that leaves would make."""
    products = products_of(game)
    rows = [[products.names[j], products.amount(j, x[j])] for j in scarcity.made(game, x)]
    return Table(["What that group would make", "Amount"], rows) if rows else ""


def facts(game: Game) -> list[str]:
    """The resources and products as they were read."""
    goods, owned = resources_of(game), game.B.sum(axis=1)
    totals = [f"{goods.names[k]} ({goods.amount(k, owned[k])})" for k in range(game.r)]
    return [
        f"{count(game.r, 'resource')}, and how much is owned: {some(totals, MOST_LISTED)}.",
        f"{count(game.p, 'product')}. Each price was read as the profit on one unit.",
    ]


def recipes(game: Game, currency: Currency | None) -> Table:
    """What one unit of each product needs, and earns."""
    products, goods = products_of(game), resources_of(game)

    def listed(amounts: Floats) -> str:
        ks = np.flatnonzero(amounts > 0)
        return some([f"{goods.names[k]} {goods.amount(k, amounts[k])}" for k in ks], 4)

    def recipe(j: int) -> str:
        column = matrices.dense(game.A[:, [j]]).ravel()
        needs = listed(column) if (column > 0).any() else "nothing"
        return needs + (f"; it supplies {listed(-column)}" if (column < 0).any() else "")

    shown = range(min(game.p, MOST_PRODUCTS))
    rows = [[products.names[j], recipe(j), price(game.c[j], currency)] for j in shown]
    if game.p > len(shown):
        rows.append([f"{game.p - len(shown):,} more", "", ""])
    return Table(["Product", "One unit needs", "Profit on one unit"], rows, words=2)
