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
from lpg.plots import style

MOST_NAMED = 40
MONEY = StrMethodFormatter("{x:,.10g}")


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
    def interval(self) -> tuple[Floats, Floats]: ...


def shares(allocation: Payoffs, ax: Axes | None = None) -> Figure:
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
        name_rows(ax, allocation.players, order)
        ax.set_xlabel(quantity)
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
        fonts = families([allocation.players[i] for i in order[[0, -1]]])
        first, last = labels(allocation.players, order[[0, -1]], fonts=fonts)
        ax.set_title(f"from {first} down to {last}", loc="left", fontsize="medium", family=fonts)
    if not allocation.exact:
        ax.legend(frameon=False, loc="lower right" if n <= MOST_NAMED else "upper right")
    figure: Any = ax.figure
    return figure.figure  # the whole figure, even if the axes are in a subfigure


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
