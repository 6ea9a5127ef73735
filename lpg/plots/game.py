"""Notebook 1's pictures: one coalition's LP, the orders of arrival, and the splits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from lpg.coalitions import Coalition
from lpg.game import Game
from lpg.plots import polyhedron, style
from lpg.plots.style import BLUE, GREY, INK, ORANGE, PALETTE, PURPLE, SKY


def primal_and_dual(game: Game, coalition: Coalition) -> Figure:
    """A coalition's plans and its prices, for two products that each need both resources."""
    if game.A.shape != (2, 2) or (game.A <= 0).any():
        raise ValueError("this picture needs two products that each use both of two resources")
    members = game.members(coalition)
    b, best = game.endowment(members), game.solve(members)
    fig, (left, right) = style.figure(9.0, 4.4, ncols=2)

    side = 1.1 * (b[:, None] / game.A).min(axis=0).max() + 2
    x = np.linspace(0, side, 400)
    limits = (b[:, None] - game.A[:, :1] * x) / game.A[:, 1:]
    left.fill_between(x, 0, np.maximum(limits.min(axis=0), 0), color="#EEF1F5")
    for limit, name, shade in zip(limits, game.resources, (PURPLE, SKY), strict=True):
        left.plot(x, limit, color=shade, lw=2, label=f"all the {style.plain(name)} is used")
    level = (best.value - game.c[0] * x) / game.c[1]
    left.plot(x, level, color=INK, lw=1, ls=(0, (4, 3)), label=f"the profit is {best.value:g}")
    left.scatter(*best.plan, s=80, color=INK, zorder=3)
    first, second = map(style.plain, game.products)
    left.set(xlabel=f"x₁, {first} made", ylabel=f"x₂, {second} made", aspect="equal")
    left.set(xlim=(0, side), ylim=(0, side), title="The primal: the best plan")
    left.legend(frameon=False, loc="upper right")

    vertices = polyhedron.corners(game)
    size = 1.25 * vertices.max()
    polyhedron.draw_polyhedron(right, game, vertices, size, cones=False)
    polyhedron.draw_objective(right, best.prices, b, size)
    right.set_title("The dual: the cheapest prices")
    return fig


def arrivals(gains: pd.DataFrame) -> Figure:
    """Each order's marginal contributions as one bar, and their average below.

    `gains` has a column for each player, and a row for each order: a tuple of their names.
    """
    fig, ax = style.figure(7.5, 3.8)
    shades = dict(zip(gains.columns, PALETTE[4:] + PALETTE[:4], strict=False))
    rows = [*gains.iterrows(), (tuple(gains.columns), gains.mean())]
    places = [*range(len(gains)), len(gains) + 0.5]
    for place, (order, row) in zip(places, rows, strict=True):
        amounts = row[list(order)].to_numpy(dtype=float)
        colours = [shades[name] for name in order]
        bars = ax.barh(place, amounts, left=amounts.cumsum() - amounts, color=colours, ec="white")
        texts = [f"{style.plain(name)} {row[name]:.0f}" for name in order]
        ax.bar_label(bars, texts, label_type="center", size=9)
    ax.set_yticks(places, [*(f"order {i + 1}" for i in range(len(gains))), "average"])
    ax.set_xlabel("value of those who have arrived (€)")
    ax.invert_yaxis()
    return fig


def splits(game: Game, allocations: Mapping[str, ArrayLike]) -> Figure:
    """Each player's value alone, beside what each of a few allocations pays it."""
    columns = {"alone": game.values(np.eye(game.n, dtype=bool)), **allocations}
    fig, ax = style.figure(7.0, 3.4)
    width, shades = 0.8 / len(columns), (GREY, BLUE, ORANGE, *PALETTE[4:])
    for j, (name, payoffs) in enumerate(columns.items()):
        places = np.arange(game.n) + (j + 0.5) * width - 0.4
        bars = ax.bar(places, payoffs, 0.94 * width, color=shades[j], label=style.plain(name))
        ax.bar_label(bars, fmt="%.0f", padding=2)
    ax.set_xticks(range(game.n), map(style.plain, game.players))
    ax.set_ylabel("cost (€)" if game.cost else "payoff (€)")
    fig.legend(loc="outside upper center", ncols=len(columns), frameon=False)
    return fig
