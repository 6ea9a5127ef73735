"""Notebook 8's picture of Proposition 2: every coalition's excess."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lpg.arrays import Bools, Floats
from lpg.plots import style


def excesses(Z: Bools, excess: Floats, one_cone: Bools) -> Figure:
    """The excess of the coalitions in the rows of Z against their size."""
    fig, ax = style.figure(7.0, 3.8)
    sizes = Z.sum(axis=1) + np.random.default_rng(0).uniform(-0.22, 0.22, len(Z))
    blocks = excess > 1e-9 * np.abs(excess).max()
    kinds = (
        ("several cones, stays", ~one_cone & ~blocks, style.GREY, "."),
        ("several cones, blocks", ~one_cone & blocks, style.RED, "^"),
        ("one cone", one_cone, style.BLUE, "s"),
    )
    for name, chosen, colour, marker in kinds:
        label = f"{name} ({chosen.sum()})"
        ax.scatter(sizes[chosen], excess[chosen], s=22, c=colour, marker=marker, label=label)
    ax.axhline(0, color=style.INK, lw=1)
    ax.set(xlabel="members of the coalition S", ylabel="excess v(S) − φ(S) (€)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    fig.legend(frameon=False, loc="outside upper center", ncols=3)
    return fig
