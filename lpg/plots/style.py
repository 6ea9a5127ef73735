"""The look that all figures share."""

import io
from typing import Any

from matplotlib.figure import Figure

from lpg import paths
from lpg.runs.atomic import replacing

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, INK = "#CC79A7", "#56B4E9", "#F0E442", "#8C8C8C", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW, GREY)

METHOD_COLOURS = {
    "lpsa": BLUE,
    "permutation": ORANGE,
    "stratified-permutation": GREEN,
    "coalition": PURPLE,
    "learning": SKY,
    "estimate": RED,
}


class _NotebookFigure(Figure):
    """A figure that Jupyter shows without pyplot, so it is drawn once and never left open."""

    def _repr_png_(self) -> bytes:
        return png(self)

    def __repr__(self) -> str:
        return "<Figure>"


def figure(width: float = 7.0, height: float = 4.0, **subplots: Any) -> tuple[Figure, Any]:
    """A figure, in inches, and its axes; the keywords are those of `Figure.subplots`."""
    fig = _NotebookFigure(figsize=(width, height), dpi=100, layout="constrained")
    axes = fig.subplots(**subplots)
    for ax in fig.axes:
        ax.set_prop_cycle(color=PALETTE)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
    return fig, axes


def plain(name: str, most: int = 28) -> str:
    """A user's name as a label: shortened, and never read as mathtext."""
    name = " ".join(name.split())
    return (name if len(name) <= most else name[: most - 1] + "…").replace("$", r"\$")


def png(fig: Figure, dpi: float | None = None) -> bytes:
    """The figure as a PNG file's contents."""
    buffer = io.BytesIO()
    fig.savefig(buffer, format="png", dpi=dpi or fig.dpi, metadata={"Software": None})
    return buffer.getvalue()


def save(fig: Figure, name: str, dpi: float | None = None) -> Figure:
    """Write figures/<name>.png, and return the figure so that the cell shows it."""
    paths.figures().mkdir(parents=True, exist_ok=True)
    with replacing(paths.figures() / f"{name}.png") as draft:
        draft.write_bytes(png(fig, dpi))
    return fig
