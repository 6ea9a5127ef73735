"""Notebook 9's figures: what pooling gains each member, and what a change would."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lpg.arrays import Floats
from lpg.files import digits
from lpg.plots import style
from lpg.plots.shares import ALONE, MONEY, MOST_NAMED, gain_over, name_rows, shares, units
from lpg.result import Allocation

_RULES = {
    "Shapley value": (style.BLUE, "o"),
    "Owen allocation": (style.ORANGE, "s"),
    "least core": (style.GREEN, "x"),
    "nucleolus": (style.PURPLE, "+"),
}


def gains(phi: Allocation, alone: Floats) -> Figure:
    """Each share as what the member would earn alone, and the gain on top.

    Costs, debts and losses do not stack like that, so there one bar is drawn over the other.
    """
    n, order = len(alone), _ranked(phi.values)
    least = np.minimum(alone, phi.values + 6 * phi.stderr - alone)  # a loss beyond sampling error
    if phi.cost or (least < -1e-9 * abs(phi.values).max()).any():
        return shares(phi, alone=alone)
    values, alone = phi.values[order], alone[order]
    half = np.nan_to_num(phi.interval()[1][order] - values, posinf=0)
    if n <= MOST_NAMED:
        fig, ax = style.figure(8, 1.3 + 0.22 * max(n, 5))
        ax.barh(range(n), alone, 0.7, color=ALONE, label="earned alone")
        ax.barh(range(n), values - alone, 0.7, alone, color=style.BLUE, label="gain from pooling")
        if not phi.exact:
            ax.errorbar(
                values, range(n), None, half, "none", style.INK, capsize=2, label="95% interval"
            )
        _name_rows(ax, phi.players, order, "share (units of profit)")
        ax.set_xlim(min(0, 1.05 * (values - half).min()), 1.05 * (values + half).max() or 1)
    else:
        fig, (ax, right) = style.figure(8, 3.8, ncols=2)
        edges = np.arange(n + 1) + 0.5
        ax.stairs(values, edges, fill=True, color=style.BLUE, label="share")
        if half.max() > values.max() / 200:  # wide enough to be seen
            band = {"fill": True, "color": style.SKY, "label": "95% interval"}
            ax.stairs(values + half, edges, baseline=values - half, **band)
        ax.set(xlabel=f"the {n:,} members, largest share first", ylabel="units of profit")
        gain = np.round((values - alone) / (values.max() or 1), 9) * values.max()
        right.hist(gain, bins=30, color=style.GREY)
        right.set(xlabel="gain over going alone (units of profit)", ylabel="members")
        for axis in (ax.xaxis, ax.yaxis, right.xaxis):
            axis.set(major_formatter=MONEY, major_locator=MaxNLocator(5))
    fig.legend(loc="outside upper center", ncols=3, frameon=False)
    return fig


def rules(
    players: Sequence[str], payoffs: Mapping[str, Floats], alone: Floats, cost: bool = False
) -> Figure:
    """What each rule that pays out v(N) gives: beyond going alone, or beside the Shapley value."""
    n, phi = len(players), payoffs["Shapley value"]
    close = 1e-6 * abs(phi).max()
    shown: dict[str, list[str]] = {}  # each different split, with the rules that give it
    for rule in (rule for rule in _RULES if rule in payoffs):
        same = (k for k in shown if np.abs(payoffs[k] - payoffs[rule]).max() <= close)
        shown.setdefault(next(same, rule), []).append(rule)
    if n > MOST_NAMED:
        return _differences(payoffs, shown, cost)
    order = _ranked(gain_over(alone, phi, cost))
    fig, ax = style.figure(8, 1.3 + 0.22 * max(n, 5))
    for rule, alike in shown.items():
        (colour, marker), gain = _RULES[rule], gain_over(alone, payoffs[rule], cost)
        look = {"color": colour, "markerfacecolor": colour if marker == "o" else "none", "ms": 7}
        ax.plot(gain[order], range(n), marker, label=" = ".join(alike), **look)
    _name_rows(ax, players, order, f"gain over going alone ({units(cost)})")
    ax.grid(axis="y", alpha=0.2)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    fig.legend(loc="outside upper center", ncols=4, frameon=False)
    return fig


def _differences(
    payoffs: Mapping[str, Floats], shown: Mapping[str, list[str]], cost: bool
) -> Figure:
    """With many members the rules nearly agree, and one would hide the others."""
    (fig, ax), phi = style.figure(8, 4), payoffs["Shapley value"]
    for rule, alike in shown.items():
        look = {"color": _RULES[rule][0], "label": " = ".join(alike)}
        if rule == "Shapley value":
            ax.axhline(0, zorder=3, **look)
        else:
            ax.plot(phi, payoffs[rule] - phi, ".", ms=3, **look)
    ax.set_xlabel(f"Shapley value of each of the {len(phi):,} members ({units(cost)})")
    ax.set_ylabel(f"{'cost' if cost else 'pay'} above or below the Shapley value")
    if len(shown) == 1:
        ax.update_datalim([(phi.min(), 0), (phi.max(), 0)])
        ax.autoscale()
    ax.xaxis.set_major_formatter(MONEY)
    ax.yaxis.set_major_formatter(MONEY)
    fig.legend(loc="outside upper center", ncols=4, frameon=False, markerscale=3)
    return fig


def changes(names: Sequence[str], change: Floats, half: Floats, reach: float) -> Figure:
    """Changes of share, on an axis to ±`reach` that is logarithmic away from zero."""
    height = 0.9 + 0.28 * max(len(names), 4)
    fig, ax = style.figure(7.5, height)
    fig.set_layout_engine("none")  # fixed margins keep the axes still, and halve the drawing time
    ax.set_position((0.33, 0.6 / height, 0.64, 1 - 0.7 / height))
    top = 10.0 ** np.ceil(np.log10(reach or 1))
    unit, rows = top / 1e4, np.arange(len(names))

    def place(x: Floats) -> Floats:
        return np.clip(np.arcsinh(x / unit), -10.2, 10.2)

    ax.barh(rows, place(change), 0.7, color=np.where(change < 0, style.RED, style.BLUE))
    if half.any():
        ax.hlines(rows, place(change - half), place(change + half), color=style.INK)
    money = digits.alike([top / 100])
    for row, x in zip(rows, change, strict=True):
        text = f"{'+' if x > 0 else '−' if x < 0 else ''}{money(abs(x))}"
        ax.text(0.3 if x < 0 else -0.3, row, text, ha="left" if x < 0 else "right", va="center")
    ticks = top * np.array([-1, -1e-2, 0, 1e-2, 1])
    ax.set_xticks(place(ticks), [f"{x:,.10g}".replace("-", "−") for x in ticks])
    ax.set_yticks(rows, names)
    ax.tick_params(axis="y", length=0)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set(xlim=(-10.6, 10.6), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlabel("change in one member's share (units of profit, log scale)")
    return fig


def _ranked(values: Floats) -> np.ndarray:
    """Largest first, with equals in their own order whatever their last bits."""
    return np.argsort(-np.round(values / (np.abs(values).max() or 1), 9), kind="stable")


def _name_rows(ax: Axes, names: Sequence[str], order: np.ndarray, quantity: str) -> None:
    name_rows(ax, names, order)
    ax.set_xlabel(quantity)
    ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(6))
    ax.grid(axis="x", alpha=0.3)
