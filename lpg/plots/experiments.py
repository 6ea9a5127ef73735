"""The figures of the paper's experiments. `runs` is a result of `Lab.measure`."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from lpg.experiments.paper import printed
from lpg.plots import style
from lpg.plots.style import BLUE, GREY, INK

_COLOURS = style.METHOD_COLOURS | {"lpsa-no-zeros": INK, "paper": GREY}
_PAPER: dict[str, Any] = {"color": GREY, "marker": "s", "ms": 4, "ls": "--", "label": "paper"}


def colours(labels: Iterable[str]) -> dict[str, str]:
    """Each method's own colour, and an unused one for any other label."""
    labels = list(dict.fromkeys(labels))
    taken = {_COLOURS.get(label) for label in labels}
    spare = cycle([colour for colour in style.PALETTE if colour not in taken])
    return {label: _COLOURS.get(label) or next(spare) for label in labels}


def sensitivity(table1: pd.DataFrame, table2: pd.DataFrame) -> Figure:
    """Tables 1 and 2: how often the basis holds, and the time that saves, here and in the paper."""
    fig, (left, right) = style.figure(9.0, 3.5, ncols=2)
    here = {"color": BLUE, "marker": "o", "ms": 5, "label": "here"}
    for tables, look in (([table1, table2], here), (map(printed, ["table-1", "table-2"]), _PAPER)):
        table = pd.concat(tables, axis=1).sort_index(axis=1)
        left.plot(table.loc["P_bnc (%)"], **look)
        right.plot(table.loc["T_woSA (s)"] / table.loc["T_SA (s)"], **look)
    right.axhline(1, color=INK, lw=0.8)
    left.set(xlabel="players n", ylabel="marginals that keep the basis (%)", ylim=(0, None))
    right.set(xlabel="players n", ylabel="speed-up, T_woSA / T_SA", ylim=(0, None))
    left.legend(frameon=False)
    return fig


def convergence(by_samples: pd.DataFrame, by_time: pd.DataFrame) -> Figure:
    """Figure 2: the mean MAPE against the samples, and against the time, that runs really took."""
    fig, axes = style.figure(9.4, 4.4, ncols=2, sharey=True)
    for ax, runs, spent in zip(axes, (by_samples, by_time), ("samples", "seconds"), strict=True):
        for label, colour in colours(runs.method).items():
            means = runs[runs.method == label].groupby("budget")[[spent, "mape"]].mean()
            means = means[means.mape > 1e-9]  # an exact result has no place on this scale
            ax.plot(means[spent], means.mape, "o-", ms=4, color=colour, label=label)
        logarithmic(ax, "xy")
    axes[0].set(xlabel="samples", ylabel="MAPE (%)", title="Equal samples")
    axes[1].set(xlabel="time on one thread (s)", title="Equal time")
    _legend(fig, axes[0])
    return fig


def boxes(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """Figure 3: the spread of the MAPE over trials, one panel for each title's runs."""
    labels = colours(pd.concat(panels.values()).method)
    size = 2.2 + 3.6 * len(panels), 1.3 + 0.4 * len(labels)
    fig, axes = style.figure(*size, ncols=len(panels), sharey=True, squeeze=False)
    for ax, (title, runs) in zip(axes[0], panels.items(), strict=True):
        for place, (label, colour) in enumerate(labels.items()):
            ax.boxplot(
                runs.mape[runs.method == label],
                positions=[place],
                orientation="horizontal",
                widths=0.6,
                patch_artist=True,
                boxprops={"facecolor": (colour, 0.35), "edgecolor": colour},
                medianprops={"color": colour, "lw": 2},
                whiskerprops={"color": colour},
                capprops={"color": colour},
                flierprops={"markeredgecolor": colour, "ms": 4},
            )
        ax.set(title=title, xlabel="MAPE (%)", xlim=(0, None), ylim=(len(labels) - 0.4, -0.6))
        ax.set_yticks(range(len(labels)), labels)
        ax.grid(axis="x", alpha=0.3)
    return fig


def budgets(readings: Mapping[str, pd.DataFrame], n: int) -> Figure:
    """One column of Table 4, under each reading of the paper and as printed."""
    fig, ax = style.figure(7.0, 4.0)
    for label, colour in colours(readings).items():
        ax.plot(readings[label][n], "o-", ms=4, color=colour, label=label)
    if n in (paper := printed("table-4")):
        ax.plot(paper[n], **_PAPER)
    ax.set(xlabel="budget m (samples)", ylabel="MAPE (%)", title=f"Instance (12), {n} players")
    logarithmic(ax, "xy")
    ax.legend(frameon=False)
    return fig


def allocations(coalitions: Mapping[str, Any], runs: pd.DataFrame) -> Figure:
    """The coalitions that each allocation draws of each size, and the error that follows."""
    fig, (left, right) = style.figure(9.4, 4.0, ncols=2)
    for label, colour in colours(coalitions).items():
        left.plot(coalitions[label], ".-", color=colour, label=label)
        means = runs[runs.method == label].groupby("budget").mape.mean()
        right.plot(means, "o-", ms=4, color=colour)
    left.set(xlabel="coalition size s", ylabel="coalitions drawn")
    right.set(xlabel="budget m (samples)", ylabel="MAPE (%)")
    logarithmic(left, "y")
    logarithmic(right, "xy")
    _legend(fig, left)
    return fig


def coverage(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """How often the 95% intervals hold the exact value, one panel for each title's runs."""
    labels = colours(pd.concat(panels.values()).method)
    size = 2.2 + 2.4 * len(panels), 1.3 + 0.35 * len(labels)
    fig, axes = style.figure(*size, ncols=len(panels), sharey=True, squeeze=False)
    for ax, (title, runs) in zip(axes[0], panels.items(), strict=True):
        means = runs.groupby("method").coverage.mean().reindex(labels)
        bars = ax.barh(range(len(labels)), means, 0.65, color=list(labels.values()), alpha=0.45)
        ax.bar_label(bars, fmt="%.0f", label_type="center")
        ax.axvline(95, color=INK, lw=1, ls="--")
        ax.set(title=title, xlim=(0, 100), ylim=(len(labels) - 0.4, -0.6), xticks=[0, 50, 95])
        ax.set_yticks(range(len(labels)), labels)
    fig.supxlabel("95% intervals that hold the exact value (%)", size="medium")
    return fig


def logarithmic(ax: Axes, which: str) -> None:
    """Logarithmic axes, labelled with ordinary numbers."""
    for name in which:
        axis = getattr(ax, f"{name}axis")
        ax.set(**{f"{name}scale": "log"})
        low, high = axis.get_view_interval()
        steps = (1, 1.5, 2, 3, 5, 7) if high < 6 * low else (1, 2, 5) if high < 30 * low else (1, 3)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.3)


def _legend(fig: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    columns = len(labels) if len(labels) <= 4 else -(-len(labels) // 2)
    fig.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
