"""The picture of notebook 9's what-if explorer: how a change would move each member's share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from lpg.arrays import Floats
from lpg.files import digits
from lpg.plots import style
from lpg.plots.backdrop import Backdrop, quick_barh

_EDGE = 10.6  # of the axis, on the scale of `_place`


def changes(
    names: Sequence[str],
    change: Floats,
    half: Floats,
    reach: float,
    backdrop: Backdrop | None = None,
) -> Figure:
    """Changes of share, on an axis to ±`reach` that is logarithmic away from zero.

    One that is within the `half`-width of its interval is grey.
    """
    top, rows = float(10.0 ** np.ceil(np.log10(reach or 1))), np.arange(len(names))
    fig = (backdrop or Backdrop()).figure(_axes, tuple(names), top)
    (ax,) = fig.axes
    colours = np.where(change < 0, style.RED, style.BLUE)
    colours = np.where(abs(change) < half, style.GREY, colours)
    quick_barh(ax, rows, _place(change, top), 0.7, color=colours)
    if half.any():
        ax.hlines(rows, _place(change - half, top), _place(change + half, top), color=style.INK)
    money = digits.alike([top / 100])
    for row, x in enumerate(change):
        text = f"{'+' if x > 0 else '−' if x < 0 else ''}{money(abs(x))}"
        ax.text(0.3 if x < 0 else -0.3, row, text, ha="left" if x < 0 else "right", va="center")
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    return fig


def _place(x: Floats, top: float) -> Floats:
    return np.clip(np.arcsinh(1e4 * x / top), 0.4 - _EDGE, _EDGE - 0.4)


def _axes(names: Sequence[str], top: float) -> Figure:
    height = 0.9 + 0.28 * max(len(names), 4)
    fig, ax = style.figure(7.5, height)
    fig.set_layout_engine("none")  # fixed margins keep the axes still
    ax.set_position((0.33, 0.6 / height, 0.64, 1 - 0.7 / height))
    ticks = top * np.array([-1, -1e-2, 0, 1e-2, 1])
    ax.set_xticks(_place(ticks, top), [f"{x:,.10g}".replace("-", "−") for x in ticks])
    for row, name in enumerate(names):  # as text, which is made far sooner than tick labels
        fig.text(-0.01, row, name, ha="right", va="center", transform=ax.get_yaxis_transform())
    ax.xaxis.set_label_coords(0.65, 0.25 / height, fig.transFigure)
    ax.set(xlim=(-_EDGE, _EDGE), ylim=(len(names) - 0.4, -0.6), yticks=[])
    ax.set_xlabel("change in one member's share (units of profit, log scale)")
    return fig
