"""Notebook 10's pictures of the estimator for few solves: its cuts, and its error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lpg.arrays import Floats
from lpg.plots import style
from lpg.plots.experiments import logarithmic
from lpg.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY

__all__ = ["against_solves", "along_a_member", "under_every_coalition"]


def along_a_member(name: str, parts: Floats, bills: Floats, cuts: dict[str, Floats]) -> Figure:
    """The bill as a member's number goes from 0 to 1, and the height of each cut on the way."""
    fig, ax = style.figure(8.0, 3.6)
    ax.plot(parts, bills, color=INK, lw=5, alpha=0.3, label="the true bill")
    ax.plot(parts[[0, -1]], bills[[0, -1]], "o", color=INK, zorder=3, label="two coalitions")
    for label, heights in cuts.items():
        ax.plot(parts, heights, label=f"the cut of {style.plain(label)}")
    ax.set(xlabel=f"z of the {style.plain(name)}, with the others in", ylabel="bill (€)")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return fig


def under_every_coalition(bills: Floats, heights: Floats) -> Figure:
    """Every coalition's bill, in rising order, over the (cuts, coalitions) heights of some cuts."""
    order, x = np.argsort(bills, kind="stable"), np.arange(1, len(bills) + 1)
    fig, ax = style.figure(8.0, 3.8)
    ax.plot(x, bills[order], "o", ms=8, color=INK, fillstyle="none", label="the true bill")
    ax.plot(x, heights.max(axis=0)[order], "o", ms=4, color=RED, zorder=3, label="the highest cut")
    below = np.sort(heights, axis=0)[:-1, order]
    ax.plot(np.tile(x, len(below)), below.ravel(), "_", color=GREY, label="the other cuts")
    ax.set(xlabel="coalitions, in order of their bills", ylabel="bill (€)")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return fig


def against_solves(errors: pd.DataFrame, ours: Sequence[str]) -> Figure:
    """A line for each column, with the solves as the index. The columns in `ours` stand out."""
    fig, ax = style.figure(8.0, 4.0)
    for name, colour in zip(ours, (RED, INK), strict=False):
        ax.plot(errors[name].dropna(), "o-", lw=2.2, color=colour, label=style.plain(name))
    colours = (BLUE, ORANGE, GREEN, PURPLE, SKY)
    for name, colour in zip(errors.columns.drop(list(ours)), colours, strict=False):
        ax.plot(errors[name].dropna(), "o--", ms=3, lw=1.2, color=colour, label=style.plain(name))
    ax.set(xlabel="solves", ylabel="mean error (% of the mean gain)")
    logarithmic(ax, "xy")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return fig
