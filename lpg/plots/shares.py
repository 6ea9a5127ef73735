"""An allocation as a picture: named bars for a few players, a ranked curve for many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from lpg.plots import style
from lpg.result import Allocation

MOST_NAMED = 40
MONEY = StrMethodFormatter("{x:,.10g}")


def shares(allocation: Allocation, ax: Axes | None = None) -> Figure:
    """Each player's payoff, largest first, with its 95% interval if it is an estimate."""
    n = len(allocation.values)
    if ax is None:
        ax = style.figure(height=1.2 + 0.22 * max(n, 5) if n <= MOST_NAMED else 4.0)[1]
    order = np.argsort(-allocation.values, kind="stable")
    values = allocation.values[order]
    low, high = (end[order] for end in allocation.interval())
    quantity = f"{allocation.concept} (units of profit)"

    if n <= MOST_NAMED:
        ax.barh(range(n), values, color=style.BLUE, height=0.7)
        if not allocation.exact:
            errors = (values - low, high - values)
            bars: dict[str, Any] = {"fmt": "none", "ecolor": style.INK, "capsize": 2}
            ax.errorbar(values, range(n), xerr=errors, label="95% interval", **bars)
        ax.set_yticks(range(n), labels(allocation.players, order))
        ax.set(xlabel=quantity, ylim=(n - 0.4, -0.6))
        ax.tick_params(axis="y", length=0)
        ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(6))
        ax.grid(axis="x", alpha=0.3)
    else:
        edges = np.arange(n + 1) + 0.5
        if not allocation.exact:
            band: dict[str, Any] = {"fill": True, "color": style.SKY, "alpha": 0.5}
            ax.stairs(high, edges, baseline=low, label="95% interval", **band)
        ax.stairs(values, edges, baseline=None, color=style.BLUE, linewidth=1.8)
        ax.set(xlabel=f"the {n:,} players, ranked by payoff", ylabel=quantity, xlim=(0, n + 1))
        ax.set_ylim(bottom=min(0.0, float(np.nanmin(np.append(low[np.isfinite(low)], 0)))))
        ax.yaxis.set_major_formatter(MONEY)
        ax.xaxis.set_major_formatter(MONEY)
        ax.grid(axis="y", alpha=0.3)
        first, last = labels(allocation.players, order[[0, -1]])
        ax.set_title(f"from {first} down to {last}", loc="left", fontsize="medium")
    if not allocation.exact:
        ax.legend(frameon=False, loc="lower right" if n <= MOST_NAMED else "upper right")
    figure: Any = ax.figure
    return figure.figure  # the whole figure, even if the axes are in a subfigure


def labels(names: Sequence[str], chosen: Any, most: int = 28) -> list[str]:
    """Labels for the chosen positions. A name that no font in use can draw becomes its number."""
    files = (
        font_manager.findfont(font_manager.FontProperties(family=[f]))
        for f in rcParams["font.family"]
    )
    fonts = [font_manager.get_font(file) for file in files]

    def label(i: int) -> str:
        text = style.plain(names[i], most)
        drawable = all(any(font.get_char_index(ord(c)) for font in fonts) for c in text)
        return text if drawable else f"no. {i + 1}"

    texts = [label(i) for i in chosen]
    # Shortening can make two names alike.
    return [
        f"{text} (no. {i + 1})" if texts.count(text) > 1 else text
        for text, i in zip(texts, chosen, strict=True)
    ]
