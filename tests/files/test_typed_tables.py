"""Tables as people first type them: each is read rightly, or its fault is named."""

import json

import pandas as pd
import pytest

import lpg

pytestmark = pytest.mark.filterwarnings("error")

A, B, C = [[1, 1], [10, 30]], [[12, 3, 1], [60, 210, 70]], [300, 500]
CROPS = """kind,name,price,land,labour
product,wheat,300,1,10
product,beans,500,1,30
player,North,,12,60
player,South,,3,210
player,Mill,,1,70
"""
HEADER, BODY = CROPS.split("\n", 1)
NO_KINDS = "".join(line.partition(",")[2] + "\n" for line in CROPS.splitlines())
PRODUCTS = "Crop,Profit,Land,Labour\nwheat,300,1,10\nbeans,500,1,30\n"
MEMBERS = "Member,Land,Labour\nNorth,12,60\nSouth,3,210\nMill,1,70\n"
TEXTBOOK = (
    ",wheat,beans,North,South,Mill\nland,1,1,12,3,1\nlabour,10,30,60,210,70\nprofit,300,500,,,\n"
)
NEEDS = ",wheat,beans\nland,1,1\nlabour,10,30\nprofit,300,500\n"
OWNS = ",North,South,Mill\nlabour,60,210,70\nland,12,3,1\n"


def last(*cells, table=CROPS):
    """The table with one more column."""
    cells = [*cells, *[""] * 6]
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), cells, strict=False))


def first(*cells):
    return "".join(f"{cell},{row}\n" for cell, row in zip(cells, CROPS.splitlines(), strict=True))


def priced(text):
    return CROPS.replace(",", ";").replace("300", text)


def is_two_crops(game):
    found = game.A.tolist(), game.B.tolist(), game.c.tolist(), game.players, game.products
    return found == (A, B, C, ("North", "South", "Mill"), ("wheat", "beans"))


PLAIN = {
    "row numbers": first("No.", 1, 2, 3, 4, 5),
    "index of pandas": first("", 0, 1, 2, 3, 4),
    "index of pandas, saved twice": first("Unnamed: 0", 0, 1, 2, 3, 4),
    "account numbers": last("Account no", 4010, 4020, 17, 230, 9),
    "years": last("year", *[2026] * 5),
    "a source that is a year": last("source", "", 2025),
    "phone numbers": last("phone", "", "", "07700900123", "07700900456"),
    "villages": last("village", "", "", "Ash", "12 High St"),
    "shares of equity": last("equity", "", "", "50%", "30%", "20%"),
    "remarks under no heading": last("", "winter"),
    "the sum of each product's needs": last("total", 11, 31),
    "price, cost and margin": last("margin", 300, 500, table=last("variable cost", 100, 200))
    .replace("wheat,300", "wheat,400")
    .replace("beans,500", "beans,700"),
    **{x: priced(x) for x in ("300,-", "300.–", "Fr. 300.—", "300,-- €", "300:-", "Rs. 300/-")},
    **{x: priced(x) for x in ("300 euros", "300 €/ha", "300 per acre")},
    "units in cells": CROPS.replace(",12,60", ",12 ha,60 hours").replace(",10\n", ",10 h/ha\n"),
    "units in headings": "Kind,Name,Price (€),Land [ha],Labour in hours\n" + BODY,
    "a row of units": f"{HEADER}\n,,€/t,ha,hours\n{BODY}",
    "a labelled row of units": f"{HEADER}\n,(units),(€/ha),(ha),(h)\n{BODY}",
    "a row of help": f"{HEADER}\nproduct or player,who,profit per unit,hectares,hours\n{BODY}",
    "two rows of headings": f"kind,name,price,Resources,\n,,,land,labour\n{BODY}",
    "synonyms": "Type,Name,Gross margin/ha,Land,Labour\n" + BODY.replace("player", "Member"),
    "German": "Art,Bezeichnung,Gewinn,Land,Arbeit\n"
    + BODY.replace("product", "Produkt").replace("player", "Mitglied"),
    "no heading over the labels": ",,price,land,labour\n" + BODY,
    "each kind once": CROPS.replace("product,b", ",b")
    .replace("player,S", ",S")
    .replace("player,M", ",M"),
    "no kinds": NO_KINDS,
    "a price with more words": NO_KINDS.replace("price", "Margine lordo"),
    "a price with a year, in two tables": PRODUCTS.replace("Profit", "Profit 2026") + MEMBERS,
    "sections": NO_KINDS.replace("wheat", "PRODUCTS,,,\nwheat").replace(
        "North", "Members:,,,\nNorth"
    ),
    "a footnote": CROPS + "* hours are for June, July and August\n",
    "NA from R": CROPS.replace(",,", ",NA,"),
    "markdown": f"{HEADER}\n---,---,---:,---,---\n{BODY}".replace(",", " | "),
    **{
        row: CROPS + row
        for row in (
            ",Total,,16,340",
            "Summe,,,16,340",
            "player,Total available,,16,340",
            "player,All farms,,16,340",
            "Co-op,,,16,340",
            ",,800,18,380",
            "Total,,,16,",
            "Average,,,5.33,113.33",
        )
    },
    "a sum above": CROPS.replace("player,North", "player,Total,,16,340\nplayer,North"),
    "subtotals": CROPS.replace("player,Mill", "player,Subtotal,,15,270\nplayer,Mill")
    + "Total,,,16,340",
    "needed and owned": "kind,name,price,land needed,labour needed,land owned,labour owned\n"
    + BODY.replace(",,", ",,,,").replace(",10\n", ",10,,\n").replace(",30\n", ",30,,\n"),
    "two tables": f"What we grow\n{PRODUCTS}\nWhat we have\n{MEMBERS}",
    "players first": MEMBERS + PRODUCTS,
    "other words for the same resources": PRODUCTS.replace("Labour", "Labor per ha (h)")
    + MEMBERS.replace("Land,Labour", "Total land,Labour available (hours)"),
    "side by side": "Crop,Profit,Land,Labour,,Member,Labour,Land\nwheat,300,1,10,,North,60,12\n"
    "beans,500,1,30,,South,210,3\n,,,,,Mill,70,1\n",
    "side by side, with the same heading": "Name,Price,Land,Labour,,Name,Land,Labour\n"
    "wheat,300,1,10,,North,12,60\nbeans,500,1,30,,South,3,210\n,,,,,Mill,1,70\n",
    "revenue less materials": last("materials", 100, 200, table=last("revenue", 400, 700)),
    "textbook": TEXTBOOK,
    "textbook with b(N)": last("b(N)", 16, 340, table=TEXTBOOK),
    "textbook with notes": last("status", "checked", "checked", "a guess", table=TEXTBOOK),
    "tableau": "Resource,Unit,wheat,beans,,North,South,Mill,Available\nmax z,€,300,500\n"
    "land,ha,1,1,<=,12,3,1,16\nlabour,h,10,30,<=,60,210,70,340\n",
    "textbook with groups": ",Products,,Players,,\n" + TEXTBOOK,
    "textbook in two tables": f"{NEEDS}\n{OWNS}",
    "needs sideways": NEEDS + MEMBERS,
    "endowments sideways": PRODUCTS + OWNS,
}


@pytest.mark.parametrize("how", PLAIN)
def test_what_is_plain_is_read_without_a_doubt(read, how):
    assert is_two_crops(read(PLAIN[how]))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (first("Lfd", 1, 2, 3, 4, 5), r"column A \('Lfd'\).*numbers of the rows"),
        (CROPS + "Total,,,15,340", "row 7, column D.*sum is '15'.*add up to 16"),
        (CROPS.replace("player,N", "player,Pool,,16,340\nplayer,N"), "row 4.*if it is a player"),
        (CROPS + "player,Stock,,16,340", "row 7, column B.*if it is a player, rename it"),
        (TEXTBOOK.replace(",,,", ",0,0,0"), "row 4, column D.*read as a player"),
        (CROPS.replace("player", "smallholder"), "'smallholder' was read as player"),
        (last("active", "", "", "yes", "yes", "no"), "column F.*every player was read"),
        (last("number", "", "", 2, 1, 1), "column F.*head it count"),
        (last("tractor", "one", "two", "ten"), "column F.*write its amounts in digits"),
    ],
)
def test_what_is_skipped_on_an_assumption_is_named(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert is_two_crops(read(text))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (last("seq", 1, 2, 3, 4, 5), "column F.*seems to number the rows"),
        (last("k", 0, 1, 0, 1, 2), "column F.*seems to number the rows"),
        (last("sort", 10, 20, 30, 40, 50), "column F.*seems to number the rows"),
        (first("Kto", 17, 42, 5, 88, 23), "column A.*like a label"),
        (last("since", 2019, 2024, 1987, 2003), "column F.*like years"),
        (last("batch", *[7] * 5), "column F.*same number in every row"),
        (last("can sell", "", 5), "column F.*no player owns"),
        (last("seed", -100, -200), "column F.*if it is a cost"),
        (last("cost", 100, 200, 900, 50, 70), "column F.*if it is a cost"),
        (last("quantity", "", "", 2, 1, 1), "column F.*must be count"),
        (last("in", 1, 1, 1, 0, 1), "column F.*only ones and zeros"),
        (last("in", 1, 1, 1, 1, 1), "column F.*only ones and zeros"),
        (CROPS + "player,Co-op,,16,340", "row 7.*: 'Co-op' has the sums of the rows above"),
        (CROPS + "player,All Saints,,16,340", "row 7.*: 'All Saints' has the sums"),
        (NO_KINDS + "Co-op,,16,340", "row 7.*: 'Co-op' has the sums of the rows above"),
        (NO_KINDS.replace("North", "Co-op,,16,340\nNorth"), "row 4.*: 'Co-op' looks like the sums"),
        (NO_KINDS + "Snitt,,5.3,113.3", "row 7.*: 'Snitt' looks like a mean"),
        (CROPS + "player,Total,,20,400", "row 7: 'Total' was read as a player"),
        (CROPS + "player,Average,,5,113", "row 7.*: 'Average' looks like a mean"),
        (CROPS + ",Everything,,30,900", "row 7, column A.*the kind is empty"),
        (CROPS + "player,a,,4,9\nplayer,b,,20,349\nplayer,c,,2,8", "row 8.*: 'b' has the sums"),
        (TEXTBOOK + "Total,311,531,72,213,71", "row 5, column A.*its heading suggests otherwise"),
        (NO_KINDS.replace("500", ""), "row 3, column B.*read as a player"),
        (NO_KINDS.replace("North,,", "North,5,"), "row 4, column B.*read as a product"),
        (TEXTBOOK.replace(",3,1\n", ",3\n"), "row 2 has 5 cells"),
        (NO_KINDS.replace(",3,210", ",3"), "row 5, column D.*missing cells were read as zero"),
        (CROPS.replace("210", "1.200"), "row 5, column E.*read as 1.2; if it is 1200"),
        (CROPS.replace("210", '"1,200"'), "row 5, column E.*read as 1200; if it is 1.2"),
        (priced("300-"), "row 2, column C.*read as -300"),
        (last("notes").replace("3,210,", "3,1,210"), "row 5, column F.*is there a comma"),
    ],
)
def test_what_is_kept_on_an_assumption_is_named(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert len(read(text).reading.doubts) == 1


@pytest.mark.parametrize(
    ("text", "labour"),
    [(CROPS + ",Cat,,16,{}", 340), (CROPS.replace("player,M", ",Cat,,15,{}\nplayer,M"), 270)],
)
def test_a_row_with_no_kind_is_a_player_whatever_its_numbers(read, text, labour):
    with pytest.warns(UserWarning):
        sums, other = read(text.format(labour)), read(text.format(labour + 1))
    assert "Cat" in sums.players
    assert sums.players == other.players
    assert "'Cat' has the sums of the rows above" in sums.reading.doubts[0]
    assert all("the kind is empty" in game.reading.doubts[-1] for game in (sums, other))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            last("cost", 100, 200),
            r"row 1, column F \('cost'\).*the price is the profit on one unit",
        ),
        (last("max demand", "", 5), "row 1, column F.*a limit on sales is a resource too"),
        (last("yield", 7.5, 3.2), "row 1, column F.*no player owns any"),
        (last("units", 40, 90), "row 1, column F.*no player owns any"),
        (last("irrigated", "yes", "no"), "row 2, column F.*'yes' is not a number"),
        (TEXTBOOK + "max sales,,5,,,", r"row 5, column A \('max sales'\).*limit on sales"),
        (TEXTBOOK.replace("210", "lots"), r"row 3, column E \('labour'\): 'lots' is not a number"),
        (last("", "<=", ">=", table=TEXTBOOK), "row 3, column G.*'>=' cannot be read"),
        (last("Available", 16, 340, table=NEEDS), "no player is filled in"),
        (NO_KINDS + "oats,100,1,2", "row 4, column B.*the price is missing"),
        (CROPS + "playr,Twin,,1,70", "row 7, column A.*must be product or player"),
        ("kind,price,land\nproduct,3,1\nplayer,,4,Ann", "row 1: the heading 'name' is missing"),
        (CROPS + "playr,Cat,,16,340", "row 7, column A.*must be product or player"),
        (last("Price (2027)", 310, 520), r"column F \('Price \(2027\)'\).*column C \('price'\)"),
        (last("Margin 2027", 310, 520), r"column F \('Margin 2027'\).*column C \('price'\)"),
        (last("price", 310, 520), r"column F.*repeated from column C \('price'\)"),
        (
            last("Profit 2027", 310, 520).replace("price", "Profit 2026"),
            r"column C \('Profit 2026'\) and column F \('Profit 2027'\) could each",
        ),
        (NO_KINDS.replace("price", "Kate"), "row 1: the heading 'price' is missing"),
        (PRODUCTS.replace("Profit", "Kate") + MEMBERS, "row 1: the heading 'price' is missing"),
        (CROPS + ",,,7,7", "row 7, column B.*the name is missing"),
        (CROPS.replace("300", "1.300 €"), "row 2, column C.*could be 1300 or 1.3"),
        (priced("Fr. –.50"), "row 2, column C.*such as 12.5 or 0.50"),
        (CROPS.replace("3,210", "1/2,210"), "row 5, column D.*with decimals"),
        (CROPS.replace("60", "8 days").replace("70", "70 h"), "row 6, column E.*use one unit"),
        (CROPS.replace("price", "price (€)").replace("300", "$300"), "another currency.*of row 2"),
        (
            PRODUCTS.replace("Land", "Land (ha)") + MEMBERS.replace("Land", "Land (acres)"),
            "row 4, column B.*one unit",
        ),
        (
            PRODUCTS + MEMBERS.replace("Labour", "Labuor"),
            r"column D \('Labour'\).*the same heading",
        ),
        (PRODUCTS + MEMBERS.replace("210", "x"), "row 6, column C.*'x' is not a number"),
        (CROPS.replace(",1,10", ",-1,-10"), "making 'wheat'.*write what one unit needs"),
    ],
)
def test_a_refusal_names_the_cell_the_remedy_and_the_template(read, text, message):
    with pytest.raises(lpg.InvalidGame, match=f"{message}.*lpg template"):
        read(text)


def test_a_row_of_sums_settles_the_decimal_mark(read):
    text = "kind,name,price,land,labour\nproduct,a,1.300 €,1,10\nproduct,b,2.500 €,2,30\n"
    text += "player,Müller,,12,1.200\nplayer,Weiß,,3,210\nTotal,,,15,1.410\n"
    assert lpg.shapley(read(text)).values == pytest.approx([15_600, 3_900])
    text = text.replace(" €", "").replace("1.410", "211.2")
    assert read(text).B.tolist() == [[12, 3], [1.2, 210]]


def test_small_subtotals_under_any_name_are_each_named(read):
    owns = ["Leeds,,10,6", "York,,4,9", "North,,14,15", "Bath,,2,8", "Ely,,7,3", "South,,9,11"]
    rows = "".join(f"player,{row}\n" for row in [*owns, "Company,,23,26"])
    with pytest.warns(UserWarning, match="the sums of"):
        doubts = read(f"{HEADER}\nproduct,haul,400,1,2\n{rows}").reading.doubts
    assert [doubt.split("'")[3] for doubt in doubts] == ["North", "South", "Company"]


def test_small_sums_with_no_kind_may_be_chance(read):
    text = f"{HEADER}\nproduct,jam,3,1,1\nplayer,Ann,,1,2\nplayer,Bob,,2,1\n,Cat,,3,3\n"
    with pytest.warns(UserWarning, match="row 5"):
        assert read(text).players == ("Ann", "Bob", "Cat")


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("game.csv", "Who shares,Fare\nAnn,18\nBo,26\nAnn + Bo,29", "coalition and value"),
        ("game.csv", "Noord;Zuid;winst\n1;0;1200\n0;1;850\n1;1;2600", "coalition and value"),
        ("game.json", '{"products": {"jam": {"price": 9}}}', '"B": .*"Ann\\+Bo": 14'),
        ("game.json", '[{"kind": "product"}]', '"B": .*"Ann\\+Bo": 14'),
    ],
)
def test_an_unknown_layout_is_told_of_both_kinds_of_game(read, name, text, advice):
    with pytest.raises(lpg.InvalidGame, match=advice):
        read(text, name)


def test_a_sum_may_take_in_the_counts(read):
    assert read(last("count", "", "", 2, 1, 3) + "player,Total,,30,540,6").n == 6


def test_a_player_is_not_dropped_for_a_name_or_a_likeness(read):
    assert read(CROPS.replace("South", "All Saints").replace("Mill", "Stock")).n == 3
    assert read("kind,name,price,land\nproduct,a,1,1\nplayer,Ann,,5\nplayer,Pool,,5\n").n == 2


def test_one_amount_with_a_unit_among_bare_ones_is_named(read):
    with pytest.warns(UserWarning, match="row 6, column D .*'10000 m2' has a unit"):
        read(CROPS.replace("Mill,,1,", "Mill,,10000 m2,"))
    every = CROPS.replace(",,12,", ",,12 ha,").replace(",,3,", ",,3 ha,").replace(",,1,", ",,1 ha,")
    assert read(every).B[0].tolist() == B[0]


def test_the_reading_has_the_currency_the_units_and_what_was_skipped(read):
    text = f"{HEADER},notes\n,,€/t,ha,hours/t,\n{BODY},Total,,16,340\n".replace(
        ",10\n", ",10,dry\n"
    )
    reading = read(text).reading
    assert (reading.file, reading.currency("-5")) == ("game.csv", "-€5")
    assert reading.resource_units == {"land": "ha", "labour": "hours"}
    assert reading.product_units == {"wheat": "t", "beans": "t"}
    assert [what.split(":")[0] for what in reading.skipped] == [
        "column F ('notes')",
        "row 8 ('Total')",
    ]
    assert read(priced("300,00 zł")).reading.currency("5") == "5\xa0zł"
    assert read(CROPS.replace("price", "price ($000)")).reading.currency is None


GAME = {"A": [[2, 1], [1, 3]], "B": [[14, 2], [4, 17]], "c": [40, 45]}
NAMED = {"resources": ["wood", "paint"], "players": ["Ann", "Bo"]}


@pytest.mark.parametrize(
    "more",
    [
        {"bounds": [[0, 3], [0, None]]},
        {"A_eq": [[1, 1]], "b_eq": [3]},
        {"sense": "min"},
        {"objective": "minimize"},
        {"maximize": False},
        {"integrality": [1, 0]},
        {"upper_bounds": [3, 9]},
        {"lb": [1, 0]},
        {"costs": [5, 5]},
        {"B_rows": "players"},
    ],
    ids=str,
)
def test_a_json_key_that_would_change_the_game_is_refused(read, more):
    with pytest.raises(lpg.InvalidGame, match=f'the key "{next(iter(more))}" cannot be honoured'):
        read(json.dumps(GAME | more))


def test_other_json_keys_are_noted(read):
    harmless = {"sense": "Max", "bounds": [0, None], "A_eq": None, "b": [16, 21], "year": 2026}
    assert len(read(json.dumps(GAME | harmless)).reading.skipped) == 5
    with pytest.warns(UserWarning, match='"ceiling" was ignored'):
        read(json.dumps(GAME | {"ceiling": [3, 4]}))
    with pytest.warns(UserWarning, match="is B transposed"):
        read(json.dumps(GAME | NAMED | {"players": NAMED["resources"][::-1]}))


@pytest.mark.parametrize(
    "matrix",
    [
        {"Ann": [14, 4], "Bo": [2, 17]},
        {"paint": [4, 17], "wood": [14, 2]},
        {"Bo": {"paint": 17, "wood": 2}, "Ann": {"wood": 14, "paint": 4}},
        {"index": ["Ann", "Bo"], "columns": ["wood", "paint"], "data": [[14, 4], [2, 17]]},
    ],
)
def test_labels_show_which_way_a_square_matrix_lies(read, matrix):
    assert read(json.dumps(GAME | NAMED | {"B": matrix})).B.tolist() == GAME["B"]
    with pytest.raises(lpg.InvalidGame, match="the labels do not show"):
        read(json.dumps(GAME | {"B": matrix}))


def test_labels_in_json_may_come_in_any_order_and_leave_out_zeros(read):
    labelled = {"B": {"Bo": {"paint": 17}, "Ann": {"paint": 4, "wood": 14}}}
    labelled["c"] = {"stool": 2, "chair": 9}
    game = read(json.dumps(GAME | NAMED | {"products": ["chair", "stool"]} | labelled))
    assert (game.B.tolist(), game.c.tolist()) == ([[14, 0], [4, 17]], [9, 2])
    for owns, message in [
        ({"Ann": {"wood": 1}, "Bo": {"pant": 2}}, "unknown labels: 'pant'"),
        ({"Ann": {"wood": 1, "paint": 2}}, "lack 'Bo'"),
    ]:
        with pytest.raises(lpg.InvalidGame, match=message):
            read(json.dumps(GAME | NAMED | {"B": owns}))


def test_a_square_frame_with_the_resources_as_its_columns_is_refused():
    owns = pd.DataFrame({"wood": [14, 2], "paint": [4, 17]})  # as read_csv gives it
    with pytest.raises(lpg.InvalidGame, match="is B transposed"):
        lpg.Game(GAME["A"], owns, GAME["c"], resources=["wood", "paint"])
    needs = pd.DataFrame(GAME["A"], index=["paint", "wood"])
    with pytest.raises(lpg.InvalidGame, match="is B transposed"):
        lpg.Game(needs, owns, GAME["c"])
    assert lpg.Game(needs, owns.T, GAME["c"]).B.tolist() == GAME["B"][::-1]
