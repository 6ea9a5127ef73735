"""The what-if explorer's callbacks."""

import numpy as np
import pytest
import scipy.sparse as sp

import lpg
from lpg.explorers import what_if


@pytest.fixture
def gloves(tmp_path):
    game = lpg.Game(
        [[1], [1]], [[1, 0, 0], [0, 1, 1]], [600], ["<L>", "R1", "R2"], ["left", "right"]
    )
    lpg.write_game(game, tmp_path / "gloves.csv")
    return str(tmp_path / "gloves.csv")


def changes(fig):
    ax = fig.axes[0]
    return {a.get_text(): b.get_text() for a, b in zip(fig.texts, ax.texts, strict=True)}


def test_a_price_scales_the_glove_game(gloves):
    fig, text = what_if.view(gloves, price=300)
    assert changes(fig) == {"<L>": "+200.00", "R1 (2 alike)": "+50.00"}
    assert "600.00 → 900.00" in text and "3 gain and 0 lose" in text


def test_an_endowment_changes_one_member_and_not_the_axes(gloves):
    fig, text = what_if.view(gloves, member="R2", resource="right", extra=-1)
    assert changes(fig) == {"<L>": "−100.00", "R1": "+200.00", "R2": "−100.00"}
    still = what_if.view(gloves)[0].axes[0]
    assert fig.axes[0].get_xlim() == still.get_xlim()
    assert fig.axes[0].get_xticks().tolist() == still.get_xticks().tolist()


def test_the_controls_follow_the_file(gloves):
    explorer = what_if.explorer()
    controls, picture = explorer.controls, bytes(explorer.picture.value)
    controls["price"].value = 100
    assert "140 → 240" in explorer.caption.value and explorer.picture.value != picture
    controls["file"].value = gloves
    assert (controls["member"].options, controls["price"].max) == (("<L>", "R1"), 600)
    assert "Nothing is changed" in explorer.caption.value
    controls["extra"].value = 1
    assert "&lt;L&gt; owns left: 1 → 2" in explorer.caption.value
    controls["resource"].value = "right"
    assert controls["extra"].value == 0


def test_an_impossible_setting_shows_a_message():
    explorer = what_if.explorer("nowhere.csv")
    controls = explorer.controls
    assert "no file" in explorer.caption.value
    controls["file"].value = "data/template.csv"
    assert "no product is filled in" in explorer.caption.value
    controls["file"].value = what_if.FARM
    controls["extra"].value = -5
    assert "owns only 1.5" in explorer.caption.value
    controls["extra"].value = 0
    controls["product"].value = "outside work Jan (days)"
    controls["price"].value = 2  # more than hired labour costs
    assert "hired labour Jan" in explorer.caption.value
    assert explorer.picture.layout.visibility == "hidden"


def test_a_game_in_place_of_a_file_is_told_what_to_use(gloves):
    with pytest.raises(TypeError, match="lpg.write_game"):
        what_if.explorer(lpg.read_game(gloves))
    with pytest.raises(TypeError, match="lpg.difference"):
        what_if.view(lpg.TableGame([0, 2, 2, 3], cost=True))


def test_sparse_data_change_like_dense_data(gloves, monkeypatch):
    dense = lpg.read_game(gloves)
    game = lpg.Game(sp.csr_array(dense.A), sp.csr_array(dense.B), dense.c, dense.players)
    monkeypatch.setattr(lpg, "read_game", lambda path: game)
    fig, _ = what_if.view(gloves, member="R2", resource=game.resources[1], extra=-1)
    assert changes(fig) == {"<L>": "−100.00", "R1": "+200.00", "R2": "−100.00"}
    assert what_if.explorer(gloves).controls["member"].options == ("<L>", "R1")


def test_a_large_game_is_estimated_and_shows_its_extremes(tmp_path):
    rng = np.random.default_rng(0)
    game = lpg.Game(rng.random((4, 4)), rng.random((4, 300)), np.ones(4))
    lpg.write_game(game, tmp_path / "large.json")
    fig, text = what_if.view(str(tmp_path / "large.json"), price=1)
    assert len(changes(fig)) == what_if.MOST_ROWS and "estimates" in text


def test_the_chosen_member_is_shown_even_if_others_change_more(tmp_path):
    rng = np.random.default_rng(0)
    B = rng.random((2, 40))
    B[:, 20] = 1e-3
    lpg.write_game(lpg.Game([[1, 2], [2, 1]], B, [1, 1]), tmp_path / "large.json")
    fig, text = what_if.view(str(tmp_path / "large.json"), price=0.05, member="player 21")
    assert len(changes(fig)) == what_if.MOST_ROWS and next(iter(changes(fig))) == "player 21"
    assert "shows player 21" in text
