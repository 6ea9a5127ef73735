"""The dual polyhedron of a game with two resources, and the cones of its vertices."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Wedge
from numpy.typing import ArrayLike

from lpg import geometry
from lpg.arrays import Floats, Ints
from lpg.game import Game
from lpg.plots import style
from lpg.plots.style import GREY, INK, PALETTE

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(letter: str, vertex: int) -> str:
    """y⁽¹⁾ for vertex 0, and so on, without mathtext, which is slow to draw."""
    return f"{letter}⁽{str(vertex + 1).translate(_RAISED)}⁾"


def colour(vertex: int, strength: float = 1.0) -> tuple[float, float, float]:
    """A vertex's colour, mixed with white as `strength` falls from 1 to 0."""
    red, green, blue = 1 - strength * (1 - np.array(to_rgb(PALETTE[vertex % len(PALETTE)])))
    return red, green, blue


def corners(game: Game) -> Floats:
    """The vertices of Y in their order along its boundary, from the top left."""
    if game.r != 2 or (game.A < 0).any():
        raise ValueError("this picture needs two resources, and no negative entry in A")
    vertices = np.array([vertex.prices for vertex in geometry.vertices(game)]).clip(0).round(12)
    return vertices[np.argsort(vertices[:, 0])]


def borders(vertices: Floats) -> Floats:
    """The angles, in radians, between which the cones lie: cone l runs from entry l to l + 1."""
    edges = np.diff(vertices, axis=0)
    return np.concatenate([[0], np.arctan2(edges[:, 0], -edges[:, 1]), [np.pi / 2]])


def best_vertex(vertices: Floats, endowments: ArrayLike) -> Ints:
    """The cheapest vertex for each endowment in the last axis; the first of them under a tie."""
    costs = np.asarray(endowments) @ vertices.T
    return (costs <= costs.min(axis=-1, keepdims=True) * (1 + 1e-12)).argmax(axis=-1)


def draw_polyhedron(
    ax: Axes, game: Game, vertices: Floats, size: float, cones: bool = True, names: bool = True
) -> None:
    """Y in a square of side `size`, with each product's line and each vertex's cone."""
    far = 2 * max(size, vertices.max())
    outline = np.vstack([[vertices[0, 0], far], vertices, [far, vertices[-1, 1]], [far, far]])
    ax.add_artist(Polygon(outline, facecolor="#EEF1F5", edgecolor=INK, lw=1.6, zorder=1.5))
    lines = [_line(a, price, far) for a, price in zip(game.A.T, game.c, strict=True) if a.any()]
    ax.add_collection(LineCollection(lines, colors=GREY, lw=0.8, zorder=1.4), autolim=False)
    angles = np.degrees(borders(vertices))
    room = max(0.15 * size, np.diff(vertices[:, 0]).min(initial=size))  # so that cones stay apart
    for i, y in enumerate(vertices):
        if cones:
            wedge = Wedge(tuple(y), min(0.24 * size, room), *angles[i : i + 2], zorder=2)
            wedge.set(facecolor=(*colour(i), 0.3), edgecolor=colour(i))
            ax.add_artist(wedge)
        # A vertex on an axis is named inside Y, beside its cone. The others are named outside.
        offset = (4, 24) if y[0] == 0 else (13, 5) if y[1] == 0 else (-25, -15)
        look: dict[str, Any] = {"color": colour(i), "size": 12, "weight": "bold", "zorder": 4}
        ax.annotate(label("y", i), tuple(y), offset, textcoords="offset points", **look)
    colours = [colour(i) for i in range(len(vertices))]
    y1, y2 = vertices.T
    ax.scatter(y1, y2, s=80, c=colours, edgecolors="white", zorder=6, clip_on=False)
    ax.text(0.93, 0.93, "Y", transform=ax.transAxes, ha="right", va="top", size=22, color=GREY)
    ax.set(xlim=(0, size), ylim=(0, size), aspect="equal")
    first, second = map(style.plain, game.resources)
    ax.set_xlabel(f"y₁, price of a unit of {first}")
    ax.set_ylabel(f"y₂, price of a unit of {second}")
    for j in range(game.p if names else 0):
        _name_line(ax, game, j, vertices, size)


def draw_objective(ax: Axes, y: Floats, b: Floats, size: float, text: str = "b(S)") -> None:
    """The direction of b at the vertex y, and the line of prices at which b costs the same."""
    direction = b / np.hypot(*b)
    ax.axline(tuple(y), tuple(y + direction[::-1] * (1, -1)), color=INK, lw=1, ls=(0, (4, 3)))
    arrow(ax, y, y + 0.33 * size * direction)
    ax.annotate(text, tuple(y + 0.35 * size * direction), size=11, zorder=5)


def draw_cones(ax: Axes, vertices: Floats, width: float, height: float) -> None:
    """The quadrant of endowments, split into the vertices' cones."""
    angles, far = borders(vertices), 2 * (width + height)
    for i in range(len(vertices)):
        wedge = Wedge((0, 0), far, *np.degrees(angles[i : i + 2]), zorder=0.4)
        wedge.set(facecolor=colour(i, 0.16), edgecolor="white", linewidth=2)
        ax.add_artist(wedge)
        seen = np.arctan2(np.sin(angles[i : i + 2]) / height, np.cos(angles[i : i + 2]) / width)
        spot = np.array([np.cos(seen.mean()), np.sin(seen.mean())])
        x, y = 0.93 * spot / spot.max() * (width, height)
        ax.text(x, y, label("C", i), color=colour(i), size=13, weight="bold", ha="center")
    ax.set(xlim=(0, width), ylim=(0, height))


def draw_mixes(ax: Axes, game: Game, vertices: Floats) -> None:
    """Every mix of a game's two types of player, coloured by its optimal vertex."""
    counts, endowments = mixes(game)
    colours = [colour(i) for i in best_vertex(vertices, endowments)]
    ax.scatter(counts[:, 0], counts[:, 1], c=colours, s=70, marker="s", linewidths=0)
    ax.set(xlabel="E players in S", ylabel="F players in S")
    ax.set_xticks(range(0, counts[:, 0].max() + 1, 3))
    ax.set_yticks(range(0, counts[:, 1].max() + 1, 3))


def mixes(game: Game) -> tuple[Ints, Floats]:
    """For two types, E first: how many of each a non-empty coalition can have, and its b(S)."""
    is_e = (game.B[:, :1] == game.B).all(axis=0)
    counts = np.argwhere(np.ones((is_e.sum() + 1, (~is_e).sum() + 1)))[1:]
    return counts, counts @ game.B[:, [0, is_e.argmin()]].T


def arrow(
    ax: Axes, start: ArrayLike, end: ArrayLike, shade: str | Sequence[float] = INK, gap: float = 0
) -> None:
    """An arrow between two points, stopping `gap` points short of each."""
    look = {"arrowstyle": "-|>", "color": shade, "lw": 1.8, "shrinkA": gap, "shrinkB": gap}
    (x0, y0), (x1, y1) = np.ravel(start), np.ravel(end)
    ax.annotate("", (x1, y1), (x0, y0), arrowprops=look, zorder=5, annotation_clip=False)


def figure1(game: Game, b: ArrayLike, size: float = 0.8) -> Figure:
    """The paper's Figure 1 for the endowment b, beside Example 1's coalitions in their cones."""
    vertices, b = corners(game), np.asarray(b, dtype=float)
    fig, (left, right) = style.figure(10.4, 5.2, ncols=2)
    best = int(best_vertex(vertices, b))
    draw_polyhedron(left, game, vertices, size)
    draw_objective(left, vertices[best], b, size)
    worth = f"v(S) = b(S)·{label('y', best)} = {vertices[best] @ b:.2f}"
    left.text(0.42, 0.55, worth, transform=left.transAxes, size=12)
    left.set_title("Every coalition chooses its prices from one polyhedron", loc="left", size=11.5)

    width, height = 800, 2000
    draw_cones(right, vertices, width, height)
    counts, endowments = mixes(game)
    shown = counts[:, 1] <= 4
    colours = [colour(i) for i in best_vertex(vertices, endowments[shown])]
    right.scatter(*endowments[shown].T, c=colours, s=62, edgecolors="white", zorder=3)
    right.text(0.98 * width, 0.02 * height, "each dot is a coalition", ha="right", color="#555555")
    right.scatter(*b, s=210, facecolors="none", edgecolors=INK, lw=1.4, zorder=4)
    right.annotate("b(S)", tuple(b), (7, -19), textcoords="offset points", size=11)
    first, second = map(style.plain, game.resources)
    right.set(xlabel=f"units of {first} owned", ylabel=f"units of {second} owned", box_aspect=1)
    right.set_yticks(range(0, height + 1, 500))
    right.set_title("The cone that holds its resources picks the vertex", loc="left", size=11.5)
    return fig


def degenerate_vertex(game: Game, b: ArrayLike, size: float = 1.5) -> Figure:
    """The vertex that is optimal for b, and the cone of each of its bases."""
    vertices, b = corners(game), np.asarray(b, dtype=float)
    best = int(best_vertex(vertices, b))
    tight = game.A[:, np.isclose(vertices[best] @ game.A, game.c)].T
    pairs = list(combinations(tight, 2))
    fig, (left, *panels) = style.figure(
        10.4, 3.9, ncols=1 + len(pairs), width_ratios=[1.7] + [1] * len(pairs)
    )
    draw_polyhedron(left, game, vertices, size, names=False)
    draw_objective(left, vertices[best], b, size)
    left.set_title(f"{len(tight)} lines meet at {label('y', best)}", size=11)
    for ax, pair in zip(panels, pairs, strict=True):
        passes = (np.linalg.solve(np.transpose(pair), b) >= 0).all()
        angles = sorted(np.degrees(np.arctan2(a[1], a[0])) for a in pair)
        ax.add_artist(Wedge((0, 0), 1, *angles, facecolor=colour(best, 0.3), ec=colour(best)))
        for a in pair:
            ax.text(*(1.03 * a / np.hypot(*a)), f"({a[0]:g}, {a[1]:g})", size=9, color="#555555")
        arrow(ax, (0, 0), 0.8 * b / np.hypot(*b))
        ax.text(*(0.8 * b / np.hypot(*b) + (0.03, -0.02)), "b(S)", size=10)
        ax.set(xlim=(0, 1.35), ylim=(0, 1.35), aspect="equal", xticks=[], yticks=[])
        ax.set(xlabel=style.plain(game.resources[0]), ylabel=style.plain(game.resources[1]))
        ax.set_title("this basis passes" if passes else "this basis fails", size=11)
    return fig


def coalition_view(game: Game, e: int, f: int, size: float = 1.3) -> Figure:
    """A mix of the two types among all the mixes, and its optimum on the dual polyhedron."""
    vertices, (counts, endowments) = corners(game), mixes(game)
    b = endowments[(counts == (e, f)).all(axis=1)][0]
    fig, (left, right) = quick_pair(width_ratios=(3, 2))
    draw_polyhedron(left, game, vertices, size, names=False)
    draw_objective(left, vertices[best_vertex(vertices, b)], b, size)
    left.set(xticks=np.arange(0, size, 0.5), yticks=np.arange(0, size, 0.5))
    draw_mixes(right, game, vertices)
    right.scatter(e, f, s=260, facecolors="none", edgecolors=INK, lw=2)
    return fig


def quick_pair(**grid: Sequence[float]) -> tuple[Figure, Sequence[Axes]]:
    """Two axes with fixed margins, which an explorer redraws far faster than a fitted layout."""
    margins = {"left": 0.08, "right": 0.98, "bottom": 0.13, "top": 0.93, "wspace": 0.25}
    fig, axes = style.figure(8.6, 4.2, ncols=2, gridspec_kw=margins | grid)
    fig.set_layout_engine(None)
    for ax in axes:  # given places spare matplotlib from measuring every tick label
        ax.xaxis.set_label_coords(0.5, -0.09)
        ax.yaxis.set_label_coords(-0.12, 0.5)
        ax.set_title("", y=1.0)
    return fig, axes


def _line(a: Floats, price: float, far: float) -> Floats:
    """Two far-apart points of the line a·y = price."""
    foot, along = a * price / (a @ a), a[::-1] * (1, -1) / np.hypot(*a)
    return np.array([foot - 2 * far * along, foot + 2 * far * along])


def _name_line(ax: Axes, game: Game, j: int, vertices: Floats, size: float) -> None:
    """Write a product's name along its line: on its edge of Y if it has one."""
    a, price = game.A[:, j], game.c[j]
    if not (a > 0).all() or price <= 0:
        return
    ends = vertices[np.isclose(vertices @ a, price)]
    if len(ends) < 2:
        ends = np.diag(price / a)
    angle = -np.degrees(np.arctan2(a[0], a[1]))
    x, y = ends.mean(axis=0) + 0.008 * size * a / np.hypot(*a)
    look: dict[str, Any] = {"size": 9, "color": "#555555", "ha": "center", "va": "bottom"}
    ax.text(x, y, style.plain(game.products[j]), rotation=angle, rotation_mode="anchor", **look)
