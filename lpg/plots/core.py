"""The core of a small game with the solutions marked, and grouped bars for larger games.

A cost game is drawn as the game of its negated costs, in which more is better, as with profits.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import combinations, cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

import lpg
from lpg.arrays import Bools, Floats
from lpg.coalitions import CooperativeGame, all_coalitions
from lpg.core.blocking import payoffs_and_errors
from lpg.core.pool import Pool
from lpg.errors import InvalidGame, NoPlan, TooLarge
from lpg.methods.compare import VERDICT
from lpg.plots import style
from lpg.plots.backdrop import Backdrop
from lpg.plots.shares import MONEY, labels, units
from lpg.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from lpg.result import has_baseline

__all__ = ["bars", "core", "corners"]

COLOURS = {
    "Shapley value": BLUE,
    "Banzhaf value": SKY,
    "Owen allocation": ORANGE,
    "least core": PURPLE,
    "nucleolus": RED,
    "nearest stable split": INK,
}
# Hollow and of different sizes, so that solutions at one point all show.
MARKERS = {
    "Shapley value": ("o", 7),
    "Owen allocation": ("s", 12),
    "nucleolus": ("D", 15),
    "nearest stable split": ("o", 11),
}
FRAMES = {
    3: np.array([[0.5, 0.866], [0, 0], [1, 0]]),
    4: np.array([[0.46, 0.866], [0, 0.14], [0.68, -0.06], [1, 0.3]]),
}
MOST_BARS = 30
_PAIRS = ((2, [0, 1], "--"), (1, [0, 2], "-."), (0, [1, 2], ":"))  # the third, the pair, its line
_LEGEND: dict[str, Any] = {"frameon": False, "loc": "upper right", "fontsize": 9}


def corners(game: CooperativeGame, epsilon: float = 0.0) -> Floats:
    """The vertices of the core, one a row, for up to four players. An empty core has no rows.

    With `epsilon`, those of the set in which no excess is above it.
    """
    if game.n > 4:
        raise TooLarge(f"the core's corners are listed for up to 4 players, not {game.n:,}")
    Z = all_coalitions(game.n)[1:]
    floors = _worth(game, Z) - epsilon * (Z.sum(axis=1) < game.n)
    close = _close(game)
    tight = np.array([(*rows, -1) for rows in combinations(range(len(Z) - 1), game.n - 1)])
    tight = tight[np.abs(np.linalg.det(Z[tight])) > 0.5]
    points = np.linalg.solve(Z[tight], floors[tight][..., None])[..., 0]
    points = points[(points @ Z.T >= floors - close).all(axis=1)]
    alike = np.abs(points[:, None] - points).max(axis=2) <= 10 * close
    points = _sign(game) * points[~np.tril(alike, -1).any(axis=1)]
    return points[np.lexsort(np.round(points / (10 * close)).T[::-1])] + 0.0


def core(
    game: CooperativeGame, solutions: Mapping[str, Any] | None = None, ax: Axes | None = None
) -> Figure:
    """The core and least core of a three- or four-player game, inside its imputations.

    Parameters
    ----------
    solutions : dict of allocations by name, optional
        The default is the Shapley value, the Owen allocation and the nucleolus, where they exist.
    """
    if game.n not in FRAMES:
        raise ValueError(f"the core is drawn for 3 or 4 players, not {game.n:,}; use bars")
    ax = ax or _blank().axes[0]
    keys = _draw(ax, game, _usual(game) if solutions is None else solutions)
    ax.legend(handles=keys, **_LEGEND)
    return _figure(ax)


def moving_core(
    game: CooperativeGame, solutions: Mapping[str, Any], backdrop: Backdrop | None = None
) -> Figure:
    """`core` for three players who share a profit, with a legend that fits every such game."""
    fig = (backdrop or Backdrop()).figure(_with_legend, game.players, tuple(solutions))
    _draw(fig.axes[0], game, solutions)
    return fig


def _with_legend(players: Sequence[str], solutions: Sequence[str]) -> Figure:
    fig, names = _blank(), labels(players, range(3), 14)
    keys: list[Any] = [Patch(color=GREEN, alpha=0.5, label="core")]
    keys.append(Patch(color=PURPLE, alpha=0.6, label="least core"))
    keys += [Line2D([], [], ms=8, label=name, **_mark(name, j)) for j, name in enumerate(solutions)]
    for _, (first, second), dashes in _PAIRS:
        label = f"{names[first]} + {names[second]} get just their value"
        keys.append(Line2D([], [], color=INK, lw=1.2, ls=dashes, label=label))
    fig.axes[0].set_axis_off()
    # On the figure, because the axes take their place from the limits that `_draw` sets.
    fig.legend(handles=[*keys, _shaded()], **_LEGEND, bbox_to_anchor=(0.94, 0.99))
    return fig


def _mark(name: str, j: int) -> dict[str, Any]:
    marker = MARKERS[name][0] if name in MARKERS else "^v<>"[j % 4]
    return {"marker": marker, "ls": "", "mew": 2, "mfc": "none", "color": COLOURS.get(name, INK)}


def _shaded() -> Patch:
    return Patch(color=GREY, alpha=0.2, lw=0, label="shaded: a pair would leave")


def _draw(ax: Axes, game: CooperativeGame, given: Mapping[str, Any]) -> list[Any]:
    """Draw the core and the solutions, and return the entries of a legend."""
    sign = _sign(game)
    marked = {name: sign * payoffs_and_errors(game, u)[0] for name, u in given.items()}
    Z = all_coalitions(game.n)[1:-1]
    values, alone = _worth(game, Z), _worth(game, np.eye(game.n, dtype=bool))
    total, close = sign * game.total, _close(game)
    size = max(np.abs(values).max(), abs(total)) or 1.0

    # Where cooperation gains nothing, the imputations are a point or none: draw a larger frame.
    gain = total - alone.sum()
    spread = max(abs(values - Z @ alone).max(), abs(gain))
    larger = min(size, game.n * spread) if spread > close else size
    side = gain if gain > close else larger
    floor, frame = alone - (side - gain) / game.n, FRAMES[game.n]
    for name, u in marked.items():
        if abs(u.sum() - total) > min(1e-6 * size, 1e-3 * side) + close:
            raise ValueError(f"{name!r} has no place in the picture: it does not add up to v(N)")

    def place(u: Floats) -> Floats:
        return (u - floor) / side @ frame

    _draw_frame(ax, game, floor + side, everything=side == gain)
    pairs = _draw_pairs(ax, game, floor, side) if game.n == 3 else []

    stable, epsilon = sign * corners(game), lpg.least_core(game).epsilon
    shape = ("a point", "a line segment", "")[min(max(len(stable) - 1, 0), 2)]
    label = f"core{shape and ': '}{shape}" if len(stable) else "the core is empty"
    handles: list[Any] = [Patch(color=GREEN, alpha=0.5 if len(stable) else 0, label=label)]
    _draw_set(ax, stable, Z, place(stable), GREEN, close)
    seen = [frame, *(place(u) for u in marked.values())]
    if epsilon != 0:
        least = sign * corners(game, epsilon)
        _draw_set(ax, least, Z, place(least), PURPLE, close)
        handles.append(Patch(color=PURPLE, alpha=0.6, label=f"least core, ε = {epsilon:.4g}"))
        seen.append(place(least))
    for j, (name, u) in enumerate(marked.items()):
        inside = (values - Z @ u).max() <= close
        look = _mark(name, j)
        ax.plot(*place(u), ms=MARKERS[name][1] if name in MARKERS else 11, zorder=5, **look)
        label = f"{style.plain(name)}: {'in' if inside else 'outside'} the core"
        handles.append(Line2D([], [], ms=8, label=label, **look))
    if {"Shapley value", "nearest stable split"} <= set(marked):
        start, end = place(marked["Shapley value"]), place(marked["nearest stable split"])
        arrow = {"arrowstyle": "->", "color": INK, "shrinkA": 5, "shrinkB": 6}
        ax.annotate("", tuple(end), tuple(start), arrowprops=arrow)

    low, high = np.vstack(seen).min(axis=0), np.vstack(seen).max(axis=0)
    width = (high - low).max()
    low, high = low - np.multiply(width, (0.24, 0.12)), high + np.multiply(width, (0.64, 0.12))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    if has_baseline(game):
        note = f"not counting the baseline of {game.baseline:,.6g}"
        pairs.append(Patch(alpha=0, label=note))
    return handles + pairs


def _blank() -> Figure:
    margins = {"left": 0.01, "right": 0.99, "bottom": 0.01, "top": 0.99}
    fig = style.figure(8.0, 4.6, gridspec_kw=margins)[0]
    fig.set_layout_engine(None)
    return fig


def _sign(game: CooperativeGame) -> int:
    return -1 if game.cost else 1


def _worth(game: CooperativeGame, Z: Bools) -> Floats:
    """The values of some coalitions, as the core's concepts see them."""
    pool = Pool(game)
    values = pool.values(Z @ np.eye(pool.t, dtype=np.int64)[pool.types])
    if np.isneginf(values).any():
        raise NoPlan("the core and its corners can be shown only if every coalition has a plan")
    return values * abs(pool.unit)


def _close(game: CooperativeGame) -> float:
    """The difference that counts as none. It follows the gains from cooperation."""
    pool = Pool(game)
    return 2 * pool.tolerance * abs(pool.unit)


def _amount(value: float, close: float) -> str:
    """A value as text, and zero if it is only rounding."""
    return f"{value if abs(value) > close else 0:,.6g}"


def _usual(game: CooperativeGame) -> dict[str, Any]:
    found = [lpg.shapley(game, method="exact", progress=False)]
    if game.form.has_joint:
        with suppress(InvalidGame):  # a model whose prices give no split
            found.append(lpg.owen(game))
    with suppress(InvalidGame):  # no imputations
        found.append(lpg.nucleolus(game))
    return {allocation.concept: allocation for allocation in found}


def _draw_frame(ax: Axes, game: CooperativeGame, most: Floats, everything: bool) -> None:
    frame = FRAMES[game.n]
    for i, j in combinations(range(game.n), 2):
        hidden = (i, j) == (1, 3)
        ax.plot(*frame[[i, j]].T, color=GREY, lw=1, ls=":" if hidden else "-")
    for i, name in enumerate(labels(game.players, range(game.n))):
        amount = _amount(_sign(game) * most[i], _close(game))
        text = f"{name} {'pays' if game.cost else 'gets'} {amount}" + (
            "\n(all of the gain)" if everything else ""
        )
        offset = (0.0, 0.025) if i == 0 else (0.03, 0.0) if i == 3 else (0.0, -0.03)
        across, up = ("left", "center") if i == 3 else ("center", "top" if i else "bottom")
        if game.n == 4 and i == 1:
            offset = (-0.07, -0.05)
        x, y = frame[i] + offset
        ax.text(x, y, text, ha=across, va=up, fontsize=9)


def _draw_pairs(ax: Axes, game: CooperativeGame, floor: Floats, side: float) -> list[Any]:
    """The line on which each pair gets just its value, and the side on which it would leave."""
    frame, names = FRAMES[3], labels(game.players, range(3), 14)
    handles: list[Any] = []
    values, close = _sign(game) * _worth(game, ~np.eye(3, dtype=bool)), _close(game)
    for third, pair, dashes in _PAIRS:
        value = values[third]
        share = (_sign(game) * (game.total - value) - floor[third]) / side
        if share < 1 - close / side:
            ends = max(share, 0) * frame[third] + (1 - max(share, 0)) * frame[pair]
            ax.fill(*np.vstack([ends, frame[third]]).T, color=GREY, alpha=0.12, lw=0)
            if share >= -close / side:
                verb = "pay their full" if game.cost else "get just their"
                label = f"{names[pair[0]]} + {names[pair[1]]} {verb} {_amount(value, close)}"
                handles += ax.plot(*ends.T, color=INK, lw=1.2, ls=dashes, label=label)
    return [*handles, _shaded()]


def _draw_set(ax: Axes, vertices: Floats, Z: Any, spots: Floats, colour: str, close: float) -> None:
    """A polytope of any dimension whose faces each fix some coalition's payoff."""
    if not len(vertices):
        return
    paid = vertices @ Z.T
    faces = (paid <= paid.min(axis=0) + 10 * close).T
    solid = len(Z) > 6 and not faces.all(axis=1).any()
    for face in np.unique(faces, axis=0) if solid else [np.ones(len(spots), dtype=bool)]:
        x, y = (spots[face] - spots[face].mean(axis=0)).T
        outline = spots[face][np.argsort(np.arctan2(y, x))]
        ax.fill(*outline.T, color=colour, alpha=0.13 if solid else 0.3, lw=0)
        width = 1 if len(vertices) > 2 else 4.5
        ax.plot(*np.vstack([outline, outline[:1]]).T, color=colour, lw=width, zorder=3)
    if len(vertices) == 1:
        ax.plot(*spots[0], "o", color=colour, ms=6, zorder=3)


def bars(solutions: pd.DataFrame | Mapping[str, lpg.Allocation], ax: Axes | None = None) -> Figure:
    """A group of bars for each player, from the table of `lpg.compare` or allocations by name.

    Players who are paid alike by every solution share a group. Beyond 30 groups, it draws those
    on which the solutions differ most.
    """
    if isinstance(solutions, pd.DataFrame):
        cost = bool(solutions.attrs.get("cost"))
        table = solutions.drop(columns=list(VERDICT), errors="ignore").astype(float)
    else:
        cost = any(u.cost for u in solutions.values())
        columns = {name: pd.Series(u.values, u.players) for name, u in solutions.items()}
        table = pd.DataFrame(columns).T
    table = table.dropna(how="all")
    if table.empty or table.isna().any(axis=None):
        raise ValueError("bars needs at least one allocation, and all for the same players")
    pay = table.to_numpy()
    step = max(1e-9 * np.ptp(pay), 1e-12 * abs(pay).max()) or 1
    alike = np.round(pay / step) + 0.0
    _, first, counts = np.unique(alike, axis=1, return_index=True, return_counts=True)
    chosen = np.argsort(-np.ptp(alike[:, first], axis=0), kind="stable")[:MOST_BARS]
    chosen = chosen[np.argsort(first[chosen])]
    names = labels(list(map(str, table.columns)), first[chosen])
    names = [
        name + (f" and {count - 1:,} alike" if count > 1 else "")
        for name, count in zip(names, counts[chosen], strict=True)
    ]

    m, k = len(chosen), len(pay)
    if ax is None:
        ax = style.figure(7.5, 1.5 + max(m, 3) * (0.08 + 0.07 * k))[1]
    # Other solutions get the colours that are left, and then the same again with hatching.
    taken = {COLOURS.get(name) for name in table.index}
    left = [c for c in (GREEN, GREY, INK, BLUE, SKY, ORANGE, PURPLE, RED) if c not in taken]
    spare = cycle([(colour, hatch) for hatch in ("", "////") for colour in left])
    for j, name in enumerate(map(str, table.index)):
        colour, hatch = (COLOURS[name], "") if name in COLOURS else next(spare)
        ax.barh(
            np.arange(m) + 0.8 * ((j + 0.5) / k - 0.5),
            pay[j, first[chosen]],
            height=0.8 / k,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            linewidth=0,
            label=style.plain(name),
        )
    ax.set_yticks(range(m), names)
    what = "share" if cost else "payoff"
    ax.set(xlabel=f"{what} of one player ({units(cost)})", ylim=(m - 0.5, -0.5))
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(6))
    ax.grid(axis="x", alpha=0.3)
    if m < len(first):
        title = f"the {counts[chosen].sum():,} of {pay.shape[1]:,} players whose {what}s vary most"
        ax.set_title(title, loc="left", fontsize="medium")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return _figure(ax)


def _figure(ax: Axes) -> Figure:
    figure: Any = ax.figure
    return figure.figure  # the whole figure, even if the axes are in a subfigure
