import itertools

import numpy as np
import pytest

import lpg
from lpg.course.games import workshops
from lpg.examples import instance12, random_game
from lpg.explorers.core import explorer, view
from lpg.plots.core import FRAMES, bars, core, corners
from lpg.plots.style import png


def legend(fig):
    return [text.get_text() for text in fig.axes[0].get_legend().get_texts()]


def test_corners_of_a_segment_and_of_an_empty_core():
    assert corners(workshops()) == pytest.approx(np.array([[200, 230, 120], [280, 150, 120]]))
    majority = lpg.TableGame([0, 0, 0, 1, 0, 1, 1, 1])
    assert len(corners(majority)) == 0
    assert corners(majority, 1 / 3) == pytest.approx(np.full((1, 3), 1 / 3))
    assert "the core is empty" in legend(core(majority))


def test_the_corners_of_a_convex_game_are_its_marginal_vectors():
    game = lpg.TableGame(np.bitwise_count(np.arange(16)) ** 2)
    assert corners(game) == pytest.approx(np.array(list(itertools.permutations([1, 3, 5, 7]))))
    assert "nucleolus: in the core" in legend(core(game))


def test_solutions_are_marked_where_they_belong():
    fig = core(workshops(), {"greedy": [340, 90, 120], "Owen allocation": lpg.owen(workshops())})
    greedy, owen = (line.get_xydata()[0] for line in fig.axes[0].lines if line.zorder == 5)
    assert greedy == pytest.approx(FRAMES[3][0])
    assert owen == pytest.approx(np.array([150, 110, 0]) / 260 @ FRAMES[3])
    assert {"greedy: outside the core", "Owen allocation: in the core"} <= set(legend(fig))


@pytest.mark.parametrize("table", [[0] * 8, [0, 1, 1, 2, 1, 2, 2, 3], [0, 5, 5, 1, 5, 1, 1, 2]])
def test_games_without_a_gain_and_awkward_names_are_drawn(table):
    fig = core(lpg.TableGame(table, [r"$\frac$", "a" * 99, "_c"]))
    assert png(fig) and np.isfinite(fig.axes[0].axis()).all()
    assert any(text.startswith("Shapley value") for text in legend(fig))


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(ValueError, match="3 or 4 players, not 5; use bars"):
        core(random_game(5, 2, 2, 0))
    with pytest.raises(ValueError, match="'raw'.*does not add up"):
        core(workshops(), {"raw": lpg.banzhaf(workshops())})
    with pytest.raises(ValueError, match="same players"):
        bars({"a": lpg.owen(workshops()), "b": lpg.owen(instance12())})


def test_bars_show_the_table():
    table = lpg.compare(workshops())
    widths = [bar.get_width() for bar in bars(table).axes[0].patches]
    assert widths == pytest.approx(table.iloc[:, 4:].to_numpy().ravel())


def test_bars_stay_few():
    ax = bars({"Owen": lpg.owen(instance12())}).axes[0]
    assert [t.get_text() for t in ax.get_yticklabels()] == ["E1 and 15 alike", "F1 and 23 alike"]
    ax = bars({"Owen": lpg.owen(random_game(3000, 3, 2, 0))}).axes[0]
    assert len(ax.patches) == 30 and "30 of 3,000" in ax.get_title("left")


def test_the_explorer_follows_its_sliders_on_fixed_axes():
    box = explorer()
    before = bytes(box.picture.value)
    assert "Mill and Studio would gain €30.00" in box.caption.value
    box.controls["shop_wood"].value = 18
    assert "is in the core" in box.caption.value and bytes(box.picture.value) != before
    assert "Nucleolus: Mill €" in box.caption.value
    limits = view()[0].axes[0].axis()
    for amounts in [(4, 4, 5, 5, 6, 6), (24, 0, 0, 24, 0, 0), (14, 2, 2, 17, 18, 1)]:
        assert view(*amounts)[0].axes[0].axis() == pytest.approx(limits)


def test_the_explorer_explains_an_impossible_setting():
    box = explorer()
    for name in ("mill_wood", "studio_wood", "shop_wood"):
        box.controls[name].value = 0
    assert "Nothing can be made" in box.caption.value
    assert box.picture.layout.visibility == "hidden"
