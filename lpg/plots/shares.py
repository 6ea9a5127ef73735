"""An allocation as a picture: named bars for a few players, a ranked curve for many."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Protocol

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from lpg.arrays import Floats
from lpg.files import digits
from lpg.plots import style

MOST_NAMED = 40
MOST_PANELS = 5  # side by side
MONEY = StrMethodFormatter("{x:,.10g}")
ALONE = "#C8C8C8"


class Payoffs(Protocol):
    """What the picture needs of an `lpg.Allocation`, whose `plot` method calls this module."""

    @property
    def values(self) -> Floats: ...
    @property
    def players(self) -> tuple[str, ...]: ...
    @property
    def concept(self) -> str: ...
    @property
    def exact(self) -> bool: ...
    @property
    def cost(self) -> bool: ...
    @property
    def total(self) -> float: ...
    @property
    def baseline(self) -> float: ...
    @property
    def alone(self) -> Floats | None: ...
    def interval(self) -> tuple[Floats, Floats]: ...


def shares(allocation: Payoffs, ax: Axes | None = None, alone: Floats | None = None) -> Figure:
    """Each player's value, largest first, with its 95% interval if it is an estimate.

    The values `alone`, by default the costs alone, are drawn too, and the gains over them.
    """
    n = len(allocation.values)
    if alone is None and allocation.cost:
        alone = allocation.alone
    if alone is not None and np.isnan(alone).any():
        alone = None
    if ax is None:
        height = 1.2 + 0.22 * max(n, 5) if alone is None else 1.4 + 0.28 * max(n, 5)
        ax = style.figure(height=height if n <= MOST_NAMED else 4.0)[1]
    draw(ax, allocation, alone, f"{allocation.concept} ({units(allocation.cost)})", "95% interval")
    if alone is not None and n <= MOST_NAMED:
        order = np.argsort(-allocation.values, kind="stable")
        values = allocation.values[order]
        _list_gains(ax, gain_over(alone[order], values, allocation.cost), values)
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderpad=0)
    elif alone is not None:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    elif not allocation.exact:
        ax.legend(frameon=False, loc="lower right" if n <= MOST_NAMED else "upper right")
    figure: Any = ax.figure
    return figure.figure  # the whole figure, even if the axes are in a subfigure


def parts(allocation: Payoffs, names: Sequence[str], amounts: Floats, stderr: Floats) -> Figure:
    """A panel for each part, on one scale, and one for their sum. The largest share is first."""
    n = len(allocation.values)
    order = np.argsort(-allocation.values, kind="stable")
    margins = np.column_stack([1.96 * stderr, allocation.interval()[1] - allocation.values])[order]
    amounts = np.column_stack([amounts, allocation.values])[order]
    fonts = families(names)
    titles = [*labels(names, range(len(names)), 22, fonts), "the whole share"]
    rows = -(-len(titles) // MOST_PANELS)
    columns = -(-len(titles) // rows)
    height = 0.5 + rows * (0.8 + 0.2 * max(n, 5) if n <= MOST_NAMED else 3.0)
    grid = {"nrows": rows, "ncols": columns, "sharey": True, "squeeze": False}
    figure, axes = style.figure(1.2 + 1.9 * columns, height, **grid)

    for k, (ax, title) in enumerate(zip(axes.flat, titles, strict=False)):
        ax.use_sticky_edges = False
        colour = style.SKY if k < len(names) else style.BLUE
        if 0 < k < len(names):
            ax.sharex(axes[0, 0])
        errors = margins[:, k] if margins.any() else None
        ax.barh(range(n), amounts[:, k], 0.7, xerr=errors, color=colour, ecolor=style.INK)
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        ax.set_title(title, fontsize="medium", family=fonts)
        ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(3))
        ax.tick_params(axis="y", length=0)
        ax.grid(axis="x", alpha=0.3)
    for ax in axes.flat[len(titles) :]:
        ax.set_visible(False)
    if n <= MOST_NAMED:
        name_rows(axes[0, 0], allocation.players, order)
    else:
        axes[0, 0].set(ylabel=f"all {n:,}, ranked by share", ylim=(n, -1))
    quantity = f"{allocation.concept} ({units(allocation.cost)})"
    if margins.any():
        quantity += ", with 95% intervals"
    figure.supxlabel(quantity, fontsize="medium")
    return figure


def draw(ax: Axes, allocation: Payoffs, alone: Floats | None, quantity: str, margin: str) -> None:
    """The bars or the curve. `quantity` labels the axis of money, and `margin` the intervals."""
    n = len(allocation.values)
    order = np.argsort(-allocation.values, kind="stable")
    values = allocation.values[order]
    low, high = (end[order] for end in allocation.interval())
    if abs(allocation.baseline) > 1e-12 * abs(allocation.total):
        quantity += f"\nnot counting the baseline of {digits.amount(allocation.baseline)}"
    apart = "cost alone" if allocation.cost else "earned alone"

    if n <= MOST_NAMED:
        if alone is None:
            ax.barh(range(n), values, color=style.BLUE, height=0.7)
        else:  # one bar inside the other, which reads alike whatever their signs
            ax.barh(range(n), alone[order], color=ALONE, height=0.8, label=apart)
            ax.barh(range(n), values, color=style.BLUE, height=0.4, label="share")
            ax.axvline(0, color=style.GREY, linewidth=0.8)
            ax.use_sticky_edges = min(values.min(), alone.min()) >= 0
        if not allocation.exact:
            errors = (values - low, high - values)
            bars: dict[str, Any] = {"fmt": "none", "ecolor": style.INK, "capsize": 2}
            ax.errorbar(values, range(n), xerr=errors, label=margin, **bars)
        name_rows(ax, allocation.players, order)
        ax.set_xlabel(quantity)
        ax.xaxis.set(major_formatter=MONEY, major_locator=MaxNLocator(6))
        ax.grid(axis="x", alpha=0.3)
    else:
        edges = np.arange(n + 1) + 0.5
        if not allocation.exact:
            band: dict[str, Any] = {"fill": True, "color": style.SKY, "alpha": 0.5}
            ax.stairs(high, edges, baseline=low, label=margin, **band)
        ax.stairs(
            values,
            edges,
            baseline=None,
            color=style.BLUE,
            linewidth=1.8,
            label=None if alone is None else "share",
        )
        if alone is not None:
            ax.vlines(edges[1:] - 0.5, values, alone[order], ALONE, lw=1, zorder=0.8, label="gain")
            ax.plot(edges[1:] - 0.5, alone[order], ".", ms=3, color=style.INK, label=apart)
        ranked = f"all {n:,}, ranked by {'payoff' if alone is None else 'share'}"
        ax.set(xlabel=ranked, ylabel=quantity, xlim=(0, n + 1))
        if ax.dataLim.y0 >= 0 or alone is None:
            ax.set_ylim(bottom=float(low[np.isfinite(low)].min(initial=min(0, values[-1]))))
        ax.yaxis.set_major_formatter(MONEY)
        ax.xaxis.set_major_formatter(MONEY)
        ax.grid(axis="y", alpha=0.3)
        fonts = families([allocation.players[i] for i in order[[0, -1]]])
        first, last = labels(allocation.players, order[[0, -1]], fonts=fonts)
        ax.set_title(f"from {first} down to {last}", loc="left", fontsize="medium", family=fonts)


def units(cost: bool, currency: str = "") -> str:
    """What an axis of money is measured in. A currency that no font can draw is left out."""
    if currency and not _lacking(set(currency), rcParams["font.family"]):
        return style.plain(currency)
    return f"units of {'cost' if cost else 'profit'}"


def gain_over(alone: Floats, values: Floats, cost: bool) -> Floats:
    """How much better off each player is than alone."""
    return alone - values if cost else values - alone


def _list_gains(ax: Axes, gains: Floats, values: Floats) -> None:
    """A column of numbers to the right of the bars."""
    money = digits.alike(values)
    texts = [money(gain).replace("-", "−") for gain in gains]
    offset = (12 + 6.4 * max(4, *map(len, texts)), 0)  # in points, to the column's right edge
    place: dict[str, Any] = {"xytext": offset, "textcoords": "offset points", "ha": "right"}
    ax.annotate("gain", (1, 1), xycoords="axes fraction", va="bottom", weight="bold", **place)
    for row, text in enumerate(texts):
        ax.annotate(text, (1, row), xycoords=("axes fraction", "data"), va="center", **place)


def name_rows(ax: Axes, names: Sequence[str], chosen: Any) -> None:
    """Put the chosen names down the y axis, first at the top."""
    fonts = families([names[i] for i in chosen])
    ax.set_yticks(range(len(chosen)), labels(names, chosen, fonts=fonts), fontfamily=fonts)
    ax.set_ylim(len(chosen) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def families(names: Sequence[str]) -> list[str]:
    """The font families in use, and then installed ones for letters that those lack."""
    found = list(rcParams["font.family"])
    missing = _lacking({c for name in names for c in name if c.isprintable()}, found)
    installed = {
        font.name: font.fname
        for font in (font_manager.fontManager.ttflist if missing else ())
        if (font.style, font.weight) == ("normal", 400) and "Resort" not in font.name  # only boxes
    }
    for family in sorted(installed, key=lambda name: ("Sans" not in name, name)):
        with suppress(OSError, RuntimeError):  # a font that has been removed, or is damaged
            font = font_manager.get_font(installed[family])
            if any(font.get_char_index(ord(c)) for c in missing):
                missing = _lacking(missing, [family])
                found.append(family)
        if not missing:
            break
    return found


def _lacking(letters: set[str], fonts: Sequence[str]) -> set[str]:
    for family in fonts:
        # In a list, as a lone string is read as a fontconfig pattern, which "sans-serif" is not.
        file = font_manager.findfont(font_manager.FontProperties(family=[family]))
        font = font_manager.get_font(file)
        letters = {c for c in letters if not font.get_char_index(ord(c))}
    return letters


def labels(
    names: Sequence[str], chosen: Any, most: int = 28, fonts: Sequence[str] = ()
) -> list[str]:
    """Labels for the chosen positions. A name that the fonts cannot draw becomes its number."""

    def label(i: int) -> str:
        text = style.plain(names[i], most)
        return f"no. {i + 1}" if _lacking(set(text), fonts or rcParams["font.family"]) else text

    texts = [label(i) for i in chosen]
    # Shortening can make two names alike.
    return [
        f"{text} (no. {i + 1})" if texts.count(text) > 1 else text
        for text, i in zip(texts, chosen, strict=True)
    ]
