"""The report's figures: what pooling gains each member, what other rules would, and a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lpg.arrays import Floats
from lpg.core.precision import sum_error
from lpg.plots import style
from lpg.plots.shares import (
    ALONE,
    MONEY,
    MOST_NAMED,
    draw,
    families,
    gain_over,
    labels,
    name_rows,
    units,
)
from lpg.result import Allocation

WIDTH = 5.6  # inches, at which the labels can still be read on a phone
MOST_STEPS = 4000  # of a ranked curve; more would not be seen
MARGIN = "margin of error"
_RULES = {
    "Shapley value": (style.BLUE, "o"),
    "Owen allocation": (style.ORANGE, "s"),
    "least core": (style.GREEN, "x"),
    "nucleolus": (style.PURPLE, "+"),
}


def gains(phi: Allocation, alone: Floats, currency: str = "") -> Figure:
    """Each share as what the member would earn alone, and the gain on top.

    Costs, debts and losses do not stack like that, so there one bar is drawn over the other.
    """
    n, order, unit = len(alone), _ranked(phi.values), units(phi.cost, currency)
    least = np.minimum(alone, phi.values + 6 * phi.stderr - alone)  # a loss beyond sampling error
    if phi.cost or (least < -1e-9 * abs(phi.values).max()).any():
        fig, ax = _figure(1.4 + 0.28 * max(n, 4) if n <= MOST_NAMED else 4.0)
        draw(ax, phi, alone, f"share ({unit})", MARGIN)
        if n <= MOST_NAMED:
            ax.xaxis.set_major_locator(MaxNLocator(_ticks(np.append(phi.values, alone)) - 1))
        return _with_legend(fig, 3)
    values, alone = phi.values[order], alone[order]
    half = np.nan_to_num(phi.interval()[1][order] - values, posinf=0)
    if n <= MOST_NAMED:
        fig, ax = _figure(1.3 + 0.22 * max(n, 4))
        ax.barh(range(n), alone, 0.7, color=ALONE, label="earned alone")
        ax.barh(range(n), values - alone, 0.7, alone, color=style.BLUE, label="gain from pooling")
        if not phi.exact:
            bars: dict[str, Any] = {"fmt": "none", "ecolor": style.INK, "capsize": 2}
            ax.errorbar(values, range(n), xerr=half, label=MARGIN, **bars)
        _name_rows(ax, phi.players, order, f"share ({unit})", values)
        ax.set_xlim(min(0, 1.05 * (values - half).min()), 1.05 * (values + half).max() or 1)
    else:
        fig, (ax, below) = _figure(5.6, nrows=2)
        ranks = np.arange(0, n, -(-n // MOST_STEPS))
        edges, share, half = np.append(ranks, n) + 0.5, values[ranks], half[ranks]
        ax.stairs(share, edges, fill=True, color=style.BLUE, label="share")
        if half.max() > values.max() / 200:  # wide enough to be seen
            band = {"fill": True, "color": style.SKY, "label": MARGIN}
            ax.stairs(share + half, edges, baseline=share - half, **band)
        ax.set(xlabel=f"the {n:,} members, largest share first", ylabel=f"share ({unit})")
        gain = np.round((values - alone) / (values.max() or 1), 9) * values.max()
        below.hist(gain, bins=30, color=style.GREY)
        below.set(xlabel=f"gain over going alone ({unit})", ylabel="members")
        for axis in (ax.xaxis, ax.yaxis, below.xaxis):
            axis.set(major_formatter=MONEY, major_locator=MaxNLocator(4))
    return _with_legend(fig, 3)


def rules(
    players: Sequence[str],
    payoffs: Mapping[str, Floats],
    alone: Floats,
    cost: bool = False,
    currency: str = "",
) -> Figure:
    """What each rule that pays out v(N) gives: beyond going alone, or beside the Shapley value."""
    n, phi, unit = len(players), payoffs["Shapley value"], units(cost, currency)
    shown = same_splits({rule: payoffs[rule] for rule in _RULES if rule in payoffs}, alone)
    if n > MOST_NAMED:
        return _differences(payoffs, shown, cost, unit)
    order = _ranked(gain_over(alone, phi, cost))
    fig, ax = _figure(1.5 + 0.22 * max(n, 4))
    for rule, alike in shown.items():
        (colour, marker), gain = _RULES[rule], gain_over(alone, payoffs[rule], cost)
        look = {"color": colour, "markerfacecolor": colour if marker == "o" else "none", "ms": 7}
        ax.plot(gain[order], range(n), marker, label=" = ".join(alike), **look)
    _name_rows(ax, players, order, f"gain over going alone ({unit})", phi - alone)
    ax.grid(axis="y", alpha=0.2)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    return _with_legend(fig, 2 if len(shown) == len(_RULES) else 1)


def series(arrays: Mapping[str, Floats]) -> Figure:
    """A small chart for each variable of a plan: a line, or shades if it has two indices."""
    columns = min(len(arrays), 2)
    rows = -(-len(arrays) // columns)
    fig, axes = _figure(0.2 + 1.35 * rows, nrows=rows, ncols=columns, squeeze=False)
    names = list(arrays)
    fonts = families(names)
    titles = labels(names, range(len(names)), fonts=fonts)
    for ax, title, array in zip(axes.flat, titles, arrays.values(), strict=False):
        entries = np.squeeze(array)
        if entries.ndim == 1:
            width = 1.2 if entries.size < 200 else 0.4
            ax.plot(entries, drawstyle="steps-mid", linewidth=width)
            ax.set_xlabel("entry", fontsize="small")
        else:
            grid = entries.reshape(len(entries), -1).T
            shades = ax.imshow(grid, aspect="auto", cmap="Blues", origin="lower")
            fig.colorbar(shades).ax.tick_params(labelsize="small")
            ax.set_xlabel("first index", fontsize="small")
            ax.set_ylabel("second" if entries.ndim == 2 else "the others", fontsize="small")
            ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        ax.set_title(title, loc="left", fontsize="medium", family=fonts)
        ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(4, integer=True))
        ax.tick_params(labelsize="small")
    for ax in axes.flat[len(arrays) :]:
        ax.remove()
    return fig


def same_splits(payoffs: Mapping[str, Floats], alone: Floats | float = 0.0) -> dict[str, list[str]]:
    """Each different split, under the first rule that gives it, with all the rules that do."""
    pay = np.array(list(payoffs.values()))
    rounding = 2 * sum_error(pay.shape[1]) * abs(pay).sum(axis=1).max()
    close = 1e-6 * abs(pay - alone).max() + rounding
    splits: dict[str, list[str]] = {}
    for rule, values in payoffs.items():
        same = (first for first in splits if abs(payoffs[first] - values).max() <= close)
        splits.setdefault(next(same, rule), []).append(rule)
    return splits


def _differences(
    payoffs: Mapping[str, Floats], shown: Mapping[str, list[str]], cost: bool, unit: str
) -> Figure:
    """With many members the rules nearly agree, and one would hide the others."""
    (fig, ax), phi = _figure(4.5), payoffs["Shapley value"]
    for rule, alike in shown.items():
        look = {"color": _RULES[rule][0], "label": " = ".join(alike)}
        if rule == "Shapley value":
            ax.axhline(0, zorder=3, **look)
        else:
            ax.plot(phi, payoffs[rule] - phi, ".", ms=3, **look)
    ax.set_xlabel(f"each member's Shapley value ({unit})")
    ax.set_ylabel(f"{'cost' if cost else 'pay'} above or below the Shapley value")
    if len(shown) == 1:
        ax.update_datalim([(phi.min(), 0), (phi.max(), 0)])
        ax.autoscale()
    ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(_ticks(phi)))
    ax.yaxis.set_major_formatter(MONEY)
    return _with_legend(fig, 2 if len(shown) == len(_RULES) else 1, markerscale=3)


def _figure(height: float, **subplots: Any) -> tuple[Figure, Any]:
    fig, axes = style.figure(WIDTH, height, **subplots)
    fig.set_dpi(140)
    return fig, axes


def _with_legend(fig: Figure, columns: int, **look: Any) -> Figure:
    fig.legend(loc="outside upper center", ncols=columns, frameon=False, **look)
    return fig


def _ticks(values: Floats) -> int:
    """How many steps an axis has room for, when its numbers are as long as these."""
    largest = abs(values).max()
    return 4 if 0.1 <= largest < 1e5 else 3 if 1e-3 <= largest < 1e7 else 2


def _ranked(values: Floats) -> np.ndarray:
    """Largest first, with equals in their own order whatever their last bits."""
    return np.argsort(-np.round(values / (np.abs(values).max() or 1), 9), kind="stable")


def _name_rows(
    ax: Axes, names: Sequence[str], order: np.ndarray, quantity: str, values: Floats
) -> None:
    name_rows(ax, names, order)
    ax.set_xlabel(quantity, loc="right")
    ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(_ticks(values)))
    ax.grid(axis="x", alpha=0.3)
