"""Games given by lists, dicts and Series of coalition values."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpg
from lpg.games.orders import positions_by_size, seems_ordered_by_size

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
PRODUCTION = [68, 102, 0, 170, 710, 762, 992]  # from the R package coopProductGame
FOUR = [0, 0, 0, 0, 5, 5, 8, 9, 10, 8, 13, 15, 16, 17, 21]  # from the R package CoopGame
BINARY = [0, 68, 102, 170, 0, 710, 762, 992]


def by_size(players):
    return [S for k in range(1, len(players) + 1) for S in combinations(players, k)]


def masks_by_size(n):
    return [0, *(sum(1 << i for i in S) for S in by_size(range(n)))]


def test_published_values_in_the_order_of_r():
    for values in (PRODUCTION, [0, *PRODUCTION], pd.Series(PRODUCTION, range(1, 8))):
        game = lpg.TableGame(values, order="size")
        assert lpg.shapley(game).values == pytest.approx([229, 272, 491])
        assert lpg.nucleolus(game).values == pytest.approx([149, 192, 651])
    four = lpg.TableGame(FOUR, None, "size")
    assert lpg.nucleolus(four).values == pytest.approx([3.5, 4.5, 5.5, 7.5])
    assert lpg.TableGame(BINARY[1:], order="binary").table.tolist() == BINARY


@pytest.mark.parametrize("n", [1, 2, 5, 11])
def test_the_order_by_size_is_that_of_combinations(n):
    assert positions_by_size(np.array(masks_by_size(n)), n).tolist() == list(range(2**n))


@pytest.mark.parametrize("values", [PRODUCTION, FOUR, [0, 0, 0, 1, 1, 1, 1]])
def test_a_list_that_looks_ordered_by_size_warns_unless_its_order_is_given(values):
    with pytest.warns(UserWarning, match='ordered by size. Give order="size"') as caught:
        assert lpg.TableGame([0, *values]).table.tolist() == [0, *values]
    assert caught[0].filename == __file__
    lpg.TableGame([0, *values], order="binary")


@pytest.mark.parametrize("n", [4, 5, 8, 12])
def test_usual_games_are_suspected_by_size_and_never_in_binary_order(n):
    rng, Z = np.random.default_rng(n), oracles.coalitions(n)
    for _ in range(10):
        w = rng.uniform(1, 10, n)
        tables = [(Z @ w) ** 2, np.sqrt(Z @ w), -(Z * w).max(1), np.minimum(Z @ w, Z @ w[::-1])]
        for table in tables:
            assert not seems_ordered_by_size(table)
        assert seems_ordered_by_size(tables[2][masks_by_size(n)])


WRITERS = {
    "tuples": tuple,
    "frozensets": frozenset,
    "plus": "+".join,
    "commas": ", ".join,
    "braces": lambda S: "{" + ", ".join(S) + "}",
    "repr": lambda S: repr(tuple(S)),
    "sets' repr": lambda S: repr(frozenset(S)),
    "together": "".join,
    "mixed": lambda S: S[0] if len(S) == 1 else tuple(S),
}


@pytest.mark.parametrize("container", [dict, pd.Series])
@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("empty", [False, True])
def test_keys_say_whose_each_value_is(container, write, empty):
    pairs = [*zip(by_size("ABC"), PRODUCTION, strict=True), *[((), 0)] * empty][::-1]
    values = container({WRITERS[write](S[::-1]): v for S, v in pairs})
    assert lpg.TableGame(values).players == ("C", "B", "A")
    assert lpg.TableGame(values, ["A", "B", "C"]).table.tolist() == BINARY


@pytest.mark.parametrize(
    "keys",
    [
        by_size([0, 1, 2]),
        by_size([1, 2, 3]),
        [1, 2, 3, 12, 13, 23, 123],
        ["1", "2", "3", "1,2", "1,3", "2,3", "N"],
        [tuple(i in S for i in range(3)) for S in by_size(range(3))],
        [tuple(int(i in S) for i in range(3)) for S in by_size(range(3))],
    ],
)
def test_numbered_players(keys):
    values = dict(zip(keys[::-1], PRODUCTION[::-1], strict=True))
    for data in (values, pd.Series(values)):
        assert lpg.TableGame(data).table.tolist() == BINARY
        assert lpg.TableGame(data, ["x", "y", "z"]).table.tolist() == BINARY


def test_a_series_or_frame_is_read_by_its_labels_and_otherwise_by_position():
    assert lpg.TableGame(pd.Series(BINARY).sort_values()).table.tolist() == BINARY
    frame = pd.DataFrame({"Coalition": map("+".join, by_size("ABC")), "Value": PRODUCTION})
    assert lpg.TableGame(frame).table.tolist() == BINARY
    labelled = pd.Series(BINARY, ["∅", "A", "B", "AB", "C", "AC", "BC", "ABC"])
    assert lpg.TableGame(labelled, ["x", "y", "z"]).table.tolist() == BINARY
    for labels in ([f"v{k}" for k in range(8)], [f"{k:03b}" for k in range(8)], list("abcdefgh")):
        with pytest.warns(UserWarning, match="name no coalitions"):
            assert lpg.TableGame(pd.Series(BINARY, labels)).table.tolist() == BINARY


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([PRODUCTION], 'give order="size" if they run 1, 2, 3, 12'),
        ([PRODUCTION[:6], None, "size"], "but has 6: 2 players need 3 or 4, and 3 need 7 or 8"),
        ([PRODUCTION, None, "lexicographic"], "unknown order 'lexicographic'"),
        ([{}], "values is empty"),
        ([{(): 0}], "no coalition with a member"),
        ([{"A": 1, "B": 2}], r"the coalition 'A\+B' is missing"),
        ([{"A+B": 1}], "the coalitions 'A', 'B' are missing"),
        ([{"A": 1, "B": 2, "A+B": 3, ("B", "A"): 3}], r"'B\+A' is repeated from the key 'A\+B'"),
        ([{"A": 1, "B": 2, "A+A": 3}], "lists 'A' twice"),
        ([{"A": 1, "B": None, "A+B": 3}], "the key 'B': the value must be a finite number, not N"),
        ([{"A": 1, "B": "2", "A+B": 3}], "the key 'B': the value must be a finite number"),
        ([{(): -1e308, "A": 1e308}], "too large for floating point"),
        ([{"Ann": 1, "Bo": 2, "Anne+Bo": 3}, ["Ann", "Bo"]], "'Anne'; did you mean 'Ann'"),
        ([{"A": 1, "B": 2, "A+B": 3}, ["A", "B", "C"]], r"'C', 'A\+C', 'B\+C', 'A\+B\+C' are miss"),
        ([{f"p{i}": 1 for i in range(90)}], "and more are missing; every group of the 90 players"),
        ([pd.DataFrame({"a": [1], "b": [2]})], "needs the columns 'coalition' and 'value'"),
    ],
)
def test_a_refusal_names_the_cause(arguments, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        lpg.TableGame(*arguments)


@pytest.mark.parametrize(
    ("names", "glue"),
    [
        (["Smith, J.", "Smith, K.", "Jones"], "+"),
        (["R+D", "C++ team", "Sales"], ", "),
        (["R+D", "Smith, J.", "Sales"], " + "),
        (["O'Neill", "'t Hooft", "D'Arcy"], "+"),
        (["Farm (north)", "Farm (south)", "Mill [2]"], "+"),
        (["Smith & Sons", "Ann and Bo", "in/out"], "+"),
        (["M", "N", "all"], "+"),
        (["0", "1", "2"], ","),
        (["a", "A", "b"], "+"),
        (["North farm", "South farm", "Mill"], " & "),
        (["North farm", "South farm", "Mill"], " and "),
        (["Ann", "Bo", "Cy"], " "),
        (["Ann", "Bo", "Cy"], "-"),
        (["李明", "Zoë", "<b>"], "; "),
    ],
)
def test_a_name_may_hold_what_separates_names_elsewhere(names, glue):
    values = dict(zip(map(glue.join, by_size(names)), PRODUCTION, strict=True))
    for game in (lpg.TableGame(values), lpg.TableGame(values, names)):
        assert (game.players, game.table.tolist()) == (tuple(names), BINARY)


word = st.text("abcXYZéü李0123.", min_size=1, max_size=5).filter(lambda x: x.strip("0123."))
names = st.lists(
    st.lists(word, min_size=1, max_size=2).map(" ".join),
    min_size=2,
    max_size=5,
    unique_by=lambda name: name.casefold().replace(" ", ""),
)


@st.composite
def typed_tables(draw):
    """Players, and each coalition with a label of its own style, all in any order."""
    players, random = draw(names), draw(st.randoms(use_true_random=True))
    entries = []
    for S in by_size(players):
        glue = random.choice(["+", " + ", ",", ", ", " ,", "; "])
        form = random.choice(["%s", " %s ", "{%s}", "{ %s }", "(%s)", "[%s]", "v(%s)"])
        entries.append((S, form % glue.join(random.sample(S, len(S))), random.uniform(-9, 99)))
    return players, random.sample(entries, len(entries))


@seeded
@given(typed_tables())
def test_any_mix_of_notations_in_any_order_gives_the_same_game(table):
    players, entries = table
    game = lpg.TableGame({label: value for _, label, value in entries})
    assert sorted(game.players) == sorted(players)
    assert [game.value(S) for S, _, _ in entries] == [value for *_, value in entries]


@seeded
@given(typed_tables())
def test_a_missing_or_repeated_coalition_is_named(table):
    _, entries = table
    labels, values = ([entry[k] for entry in entries] for k in (1, 2))
    for series, fault in (
        (pd.Series(values[1:], labels[1:]), "is missing"),
        (pd.Series([*values, 1.0], [*labels, "+".join(entries[0][0])]), "is repeated"),
    ):
        with pytest.raises(lpg.InvalidGame, match=fault) as error:
            lpg.TableGame(series)
        named = str(error.value).split("the coalition '")[1].split("'")[0]
        assert sorted(named.split("+")) == sorted(entries[0][0])


@seeded
@given(st.lists(st.text("AB+,;{}()' &\n0", max_size=6), max_size=8, unique=True))
def test_any_text_gives_a_whole_game_or_a_refusal(labels):
    with suppress(lpg.InvalidGame):
        game = lpg.TableGame(dict.fromkeys(labels, 0))
        assert len(labels) in (2**game.n - 1, 2**game.n)


@pytest.mark.parametrize(
    "values",
    [
        [100, 90, 80, 60],
        {(): 100, "A": 90, "B": 80, "A+B": 60},
        pd.Series({"A": 90, "B": 80, "A+B": 60, "none": 100}),
    ],
)
def test_a_value_for_the_empty_coalition_is_the_baseline(values):
    game = lpg.TableGame(values, order="binary", cost=True)
    assert (game.baseline, game.table.tolist()) == (100, [0, -10, -20, -40])
    result = lpg.shapley(game)
    assert (result.baseline, result.values.tolist()) == (100, pytest.approx([-15, -25]))
    assert lpg.nucleolus(game).values == pytest.approx([-15, -25])
