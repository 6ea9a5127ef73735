"""`Game` aligns DataFrames by label."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import lpg

A = pd.DataFrame([[1, 2], [3, 4]], ["land", "labour"], ["wheat", "beans"])
B = pd.DataFrame([[5, 6, 7], [8, 9, 10]], ["land", "labour"], ["X", "Y", "Z"])
c = pd.Series({"wheat": 11, "beans": 12})


def test_order_does_not_matter():
    game = lpg.Game(A, B[::-1], c[::-1])
    assert (game.resources, game.products) == (("land", "labour"), ("wheat", "beans"))
    assert game.players == ("X", "Y", "Z")
    assert (game.B.tolist(), game.c.tolist()) == (B.to_numpy().tolist(), [11, 12])


def test_given_names_set_the_order():
    game = lpg.Game(A, B, c, players=["Z", "X", "Y"], resources=["labour", "land"])
    assert (game.A.tolist(), game.B.tolist()) == ([[3, 4], [1, 2]], [[10, 8, 9], [7, 5, 6]])


def test_integer_labels_are_aligned_too():
    numbered = [frame.reset_index(drop=True) for frame in (A, B)]
    game = lpg.Game(numbered[0], numbered[1][::-1], c)
    assert game.B.tolist() == B.to_numpy().tolist()
    game = lpg.Game(numbered[0][::-1], numbered[1], c)
    assert sorted(zip(game.A[:, 0], game.B[:, 0], strict=True)) == [(1, 5), (3, 8)]


def test_a_frame_without_labels_is_taken_in_order():
    game = lpg.Game(A, pd.DataFrame(B.to_numpy()), np.array([11, 12]))
    assert (game.players[0], game.B[:, 0].tolist()) == ("player 1", [5, 8])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((A, B.T, c), "is B transposed"),
        ((A.T, B, c), "is A transposed"),
        ((A, B.rename({"labour": "labor"}), c), "rows of B lack 'labour'"),
        ((A, B.rename({"labour": "land"}), c), "rows of B repeat 'land'"),
        ((A, B, pd.Series({**c, "oats": 1})), "unknown labels: 'oats'"),
        ((A, B.where(B != 9), c), "'Y' has NaN for 'labour'"),
        ((A, B.where(B != 9).astype("Int64"), c), "'Y' has NaN for 'labour'"),
    ],
)
def test_labels_that_disagree_are_named(arguments, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        lpg.Game(*arguments)


def test_coalitions_are_aligned_by_label():
    game, z = lpg.Game(A, B, c), pd.Series({"Z": True, "Y": False, "X": False})
    assert game.value(z) == game.values(z.to_frame().T)[0] == game.value(["Z"])
    with pytest.raises(lpg.InvalidGame, match="not a dict"):
        game.value(z.to_dict())


def test_sparse_masked_and_unordered_data():
    assert lpg.Game(csr_array(A), B, c).A.toarray().tolist() == A.to_numpy().tolist()
    with pytest.raises(lpg.InvalidGame, match="masked"):
        lpg.Game(np.ma.masked_equal(A.to_numpy(), 1), B, c)
    with pytest.raises(lpg.InvalidGame, match="must be a list of names"):
        lpg.Game(A, B.to_numpy(), c, players={"X", "Y", "Z"})
