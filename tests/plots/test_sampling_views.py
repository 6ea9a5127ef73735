"""The data behind the figures of notebooks 4 to 7, and the sampling explorer."""

import numpy as np
import pandas as pd
import pytest

import lpg
from lpg import examples, metrics
from lpg.experiments import printed
from lpg.explorers import sampling
from lpg.plots import experiments as plots
from lpg.plots.style import METHOD_COLOURS

RUNS = pd.DataFrame(
    {
        "method": ["lpsa"] * 4 + ["mine"] * 2,
        "budget": [10, 10, 100, 100, 10, 100],
        "samples": [8, 10, 100, 100, 10, 100],
        "seconds": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
        "mape": [4.0, 6.0, 1.0, 2.0, 3.0, 0.0],
        "coverage": [100.0, 90.0, 80.0, 90.0, 50.0, 60.0],
    }
)


def test_convergence_plots_means_against_what_was_really_spent():
    left, right = plots.convergence(RUNS, RUNS).axes
    assert left.lines[0].get_xydata().tolist() == [[9, 5], [100, 1.5]]
    assert right.lines[0].get_xydata().tolist() == [[1.5, 5], [3.5, 1.5]]
    assert left.lines[1].get_xydata().tolist() == [[10, 3]]  # an exact run is left out
    assert left.lines[0].get_color() == METHOD_COLOURS["lpsa"] != left.lines[1].get_color()


def test_boxes_span_the_quartiles():
    (ax,) = plots.boxes({"title": RUNS}).axes
    edges = ax.patches[0].get_path().vertices[:, 0]
    assert (edges.min(), edges.max()) == (1.75, 4.5)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["lpsa", "mine"]


def test_coverage_bars_are_means():
    (ax,) = plots.coverage({"title": RUNS}).axes
    assert [bar.get_width() for bar in ax.patches] == [90, 55]


def test_the_speed_up_is_cold_over_warm():
    ours, paper = plots.sensitivity(printed("table-1"), printed("table-2")).axes[1].lines[:2]
    assert ours.get_xydata()[-1] == pytest.approx([90, 35.87 / 21.36])
    np.testing.assert_array_equal(ours.get_xydata(), paper.get_xydata())


def test_the_explorer_shows_the_run_that_was_asked_for():
    game = examples.random_game(16, 27, 19, seed=0)
    exact = lpg.shapley(game, "gray").values
    result = lpg.shapley(game, "coalition", samples=3000, seed=4)
    fig, caption = sampling.view(["coalition"], 3000, 4)
    assert f"coalition: MAPE {metrics.mape(exact, result.values):.2f}%" in caption
    shown = fig.axes[0].lines[-1].get_ydata()
    np.testing.assert_allclose(shown, 100 * (result.values / exact - 1), atol=1e-6)


def test_intervals_close_on_fixed_axes():
    few, many = (sampling.view(["lpsa"], samples)[0].axes[0] for samples in (300, 30_000))
    widths = [np.ptp(ax.collections[0].get_segments(), axis=1)[:, 1].mean() for ax in (few, many)]
    assert widths[1] < widths[0] / 5
    assert (few.get_xlim(), few.get_ylim()) == (many.get_xlim(), many.get_ylim())


@pytest.mark.parametrize("control", ["methods", "samples", "seed"])
def test_each_control_redraws(control):
    explorer = sampling.explorer()
    before = bytes(explorer.picture.value), explorer.caption.value
    settings = {"methods": explorer.controls["methods"].options, "samples": 3000, "seed": 1}
    explorer.controls[control].value = settings[control]
    assert bytes(explorer.picture.value) != before[0] and explorer.caption.value != before[1]
    assert explorer.picture.layout.visibility == "visible"


@pytest.mark.parametrize(
    ("control", "value", "message"),
    [("samples", 100, "needs at least 136 samples"), ("methods", (), "at least one method")],
)
def test_an_impossible_setting_shows_a_message(control, value, message):
    explorer = sampling.explorer()
    explorer.controls[control].value = value
    assert message in explorer.caption.value
    assert explorer.picture.layout.visibility == "hidden"
