"""Seeded properties of the parsers of numbers and tables."""

import csv
import io
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpg
from lpg.files.cells import Sheet
from lpg.files.numbers import Reader, readings

MONEY = ["{}", "${}", "{} €", "EUR {}", "Fr. {}", "{}\xa0zł", "{} ha", "{} €/t"]
SIGNS = ["{}", "-{}", "−{}", "({})"]


def spelt(cents, mark, gap, dash=""):
    """An amount as it is written where `mark` is the decimal mark and `gap` parts the thousands."""
    whole = f"{cents // 100:,}".replace(",", gap)
    return whole + (f"{mark}{cents % 100:02}" if cents % 100 else dash and mark + dash)


@settings(max_examples=500)
@given(
    st.integers(0, 10**11) | st.integers(0, 10**7).map(lambda x: 100 * x),
    st.sampled_from([(".", ","), (",", "."), (".", "'"), (",", "\u202f"), (".", ""), (",", "")]),
    st.sampled_from(["", "-", "–", "--"]),
    st.sampled_from(MONEY),
    st.sampled_from(SIGNS),
)
def test_an_amount_comes_back_under_its_own_decimal_mark(cents, marks, dash, money, sign):
    text = money.format(sign.format(spelt(cents, *marks, dash)))
    assert readings(text)[marks[0]] == (1 if sign == "{}" else -1) * cents / 100


@settings(max_examples=1000)
@given(st.text("0123456789.,-–()' €$e/:=%h", max_size=9))
def test_a_reading_has_the_digits_of_its_text(text):
    digits = "".join(filter(str.isdigit, text)).strip("0")
    for value in readings(text).values():
        assert "e" in text or f"{abs(value):.9f}".replace(".", "").strip("0") == digits
        assert value >= 0 or set(text) & set("-–(")


@settings(max_examples=1000)
@given(
    st.lists(st.text("0159.,-e", max_size=6) | st.floats(-9, 9), min_size=1, max_size=3),
    st.sampled_from([".", ",", None]),
)
def test_a_column_is_read_as_its_cells_are(cells, decimal):
    reader = Reader(Sheet((1, ["land"]), []), (), decimal)
    rows = [(2, [cell]) for cell in cells]
    try:
        expected = [[reader.number(2, 0, cell)] for cell in cells]
    except lpg.InvalidGame:
        with pytest.raises(lpg.InvalidGame):
            reader.matrix(rows, [0])
    else:
        assert reader.matrix(rows, [0]).tolist() == expected


@st.composite
def games(draw):
    """The prices, the needs and the endowments in cents, with a row a product or a player."""
    r, p, n = draw(st.tuples(st.integers(1, 3), st.integers(1, 3), st.integers(2, 4)))

    def rows(count, width, low, high):
        row = st.lists(st.integers(low, high), min_size=width, max_size=width)
        return draw(st.lists(row, min_size=count, max_size=count))

    return rows(1, p, 1, 10**6)[0], rows(p, r, 1, 900), rows(n, r, 10**4, 10**7)


@st.composite
def typed(draw):
    """A game, and a text that states it in one of the many ways."""
    c, needs, owns = game = draw(games())

    def pick(*choices):
        return draw(st.sampled_from(choices))

    mark, gap = pick((".", ""), (".", ","), (",", "."), (",", " "))
    money, layout = pick(*MONEY[:6]), pick("one", "no kinds", "two", "sideways")
    resources = [name + pick("", " (ha)") for name in ("land", "water", "oven")[: len(needs[0])]]
    kind, product, player = pick(("kind", "product", "player"), ("Type", "Crop", "Member"))

    def cells(amounts):
        return [spelt(x, mark, gap) for x in amounts]

    header = [kind, pick("name", "Name"), pick("price", "Profit", "Margin per ha"), *resources]
    products = [
        [product, f"x{j}", money.format(spelt(price, mark, gap, pick("", "-"))), *cells(row)]
        for j, (price, row) in enumerate(zip(c, needs, strict=True))
    ]
    players = [[player, f"p{i}", "", *cells(row)] for i, row in enumerate(owns)]
    if total := pick("", "Total", "Summe", "Total available"):
        players.append([pick("", player), total, "", *cells(map(sum, zip(*owns, strict=True)))])
    rows = [header, *products, *players]
    if layout == "one":
        order = draw(st.permutations(range(3)))
        rows = [[*(row[k] for k in order), *row[3:]] for row in rows]
    elif layout == "two":
        rows = [row[1:] for row in [header, *products]]
        rows += [[row[1], *row[3:]] for row in [header, *players]]
    else:
        rows = [row[1:] for row in rows]
    if layout == "sideways":
        rows = list(map(list, zip(*rows, strict=True)))
    elif layout != "two" and (index := pick(None, "", "No.")) is not None:
        rows = [[i or index, *row] for i, row in enumerate(rows)]
    text = io.StringIO()
    csv.writer(text, delimiter=pick(",", ";", "\t")).writerows([*pick([], [["Our co-op"]]), *rows])
    return game, text.getvalue(), mark


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers") / "game.csv"


def outcome(path, text, **options):
    """The numbers in cents or None for a refusal, and whether there was a doubt."""
    path.write_bytes(text.encode())
    with warnings.catch_warnings(action="ignore"):
        try:
            game = lpg.read_game(path, **options)
        except lpg.InvalidGame:
            return None, True
    numbers = tuple((100 * x).round(6).tolist() for x in (game.c, game.A.T, game.B.T))
    return numbers, bool(game.reading.doubts)


@settings(max_examples=300)
@given(typed())
def test_a_table_gives_its_game_or_says_that_it_may_not(path, case):
    game, text, mark = case
    for options in ({}, {"decimal": mark}):
        found, doubted = outcome(path, text, **options)
        assert found == game or doubted
    assert found is not None


@settings(max_examples=300)
@given(typed(), st.data())
def test_a_damaged_table_is_read_or_refused(path, case, data):
    text = case[1]
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, min(start + 30, len(text))))
    slip = data.draw(
        st.sampled_from(["", ",", ";", "\n", '"', "Total", "price", "\n#", "land", "-"])
    )
    found, doubted = outcome(path, text[:start] + slip + text[end:])
    assert doubted if found is None else len(found[0]) == len(found[1]) > 0


def test_a_short_row_with_no_name_is_refused_by_its_number(path):
    path.write_text("No.,name,price,land (ha)\n,,0.01\n2,p0,,100\n3,p1,,100\n")
    with pytest.raises(lpg.InvalidGame, match="row 2.*the name is missing"):
        lpg.read_game(path)
