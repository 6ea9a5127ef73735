"""Tables with a row for each name and item."""

import openpyxl
import pytest

import lpg

pytestmark = pytest.mark.filterwarnings("error")
PRODUCTS = [("wheat", 300, 1, 10), ("beans", 500, 1, 30)]
PLAYERS = [("North", 12, 60), ("South", 3, 210), ("Mill", 1, 70)]
ENTRIES = [
    (name, item, amount)
    for name, *amounts in PRODUCTS + PLAYERS
    for item, amount in zip(["profit", "land", "labour"][-len(amounts) :], amounts, strict=True)
]
PRICES = {name: price for name, price, *_ in PRODUCTS}
UNITS = {"profit": "€", "land": "ha", "labour": "h"}


def table(header="name,item,amount", row="{name},{item},{amount}", entries=ENTRIES):
    lines = [header]
    for i, (name, item, amount) in enumerate(entries):
        kind = "product" if name in PRICES else "player"
        more = {"i": i, "kind": kind, "price": PRICES.get(name, ""), "unit": UNITS[item]}
        lines.append(row.format(name=name, item=item, amount=amount, **more))
    return "\n".join(lines) + "\n"


def shares(game):
    return dict(zip(game.players, lpg.shapley(game).values.round(6), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        table("value;variable;who", "{amount};{item};{name}"),
        table(",name,item,amount", "{i},{name},{item},{amount}"),
        table("No.,type,name,resource,qty", "{i},{kind},{name},{item},{amount}"),
        table("name,item,amount,unit,notes", "{name},{item},{amount},{unit},seen"),
        table("name,village,item,amount", "{name},Ash,{item},{amount}"),
        table("name,variable,value") + "North,profit,\nSouth,profit,\nMill,profit,\n",
        table("name,empty,item,amount", "{name},,{item},{amount}") + "Total,,,1198\n",
        table("Nimi,Erä,Määrä"),
        table("Our co-op\n\nname,item,amount") + "# checked\n",
        table(entries=sorted(ENTRIES)),
        table(entries=sorted(ENTRIES, key=lambda entry: entry[1])),
        table().replace("Mill,land", " Mill ,Land").replace("North,land", "\nNorth,land"),
        table() + "Total,land,16\nTotal,labour,340\n",
        table(
            "name,price,resource,amount",
            "{name},{price},{item},{amount}",
            [entry for entry in ENTRIES if entry[1] != "profit"],
        ),
    ],
)
def test_a_long_table_gives_the_game_of_the_wide_one(read, text):
    assert shares(read(text)) == {"North": 3400, "South": 2300, "Mill": 900}


def test_long_players_beside_wide_products(read):
    book = openpyxl.Workbook()
    for row in [("Crop", "Profit", "Land", "Labour"), *PRODUCTS]:
        book.active.append(row)
    owns = book.create_sheet("owns")
    for row in [("Member", "Resource", "Amount"), *ENTRIES[6:]]:
        owns.append(row)
    assert shares(read(book)) == {"North": 3400, "South": 2300, "Mill": 900}
    owns.row_dimensions[3].hidden = True
    with pytest.warns(UserWarning, match="sheet 'owns', row 3, column C.*hidden"):
        read(book)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table() + "North,land,12\n", "row 14, column C.*'North' has another 'land' in row 8"),
        (table().replace("210", "lots"), "row 11, column C.*'lots' is not a number"),
        (table().replace("500", "?"), "row 5, column C.*write the price"),
        (table().replace("300", "about 300"), "row 2, column C.*write the price"),
        (table().replace("500", ""), "row 5, column C.*the price is missing"),
        (table().replace("Mill,land", ",land"), "row 12, column A.*this is missing"),
    ],
)
def test_a_refusal_names_the_cell_of_the_long_table(read, text, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        read(text)


@pytest.mark.parametrize(
    ("players_first", "product"), [(False, "wheat"), (False, "beans"), (True, "beans")]
)
def test_a_product_with_no_price_is_named(read, players_first, product):
    entries = ENTRIES[6:] + ENTRIES[:6] if players_first else ENTRIES
    entries = [entry for entry in entries if entry[:2] != (product, "profit")]
    row = 2 + [name for name, *_ in entries].index(product)
    with pytest.warns(UserWarning, match=f"row {row}, .*no price.* read as a player"):
        assert product in read(table(entries=entries)).players


def test_an_item_in_two_units_is_not_added_up(read):
    text = table("name,item,amount,unit", "{name},{item},{amount},{unit}")
    with pytest.warns(UserWarning, match=r"row 12, column B \('land \(acre\)'\): no product uses"):
        read(text.replace("Mill,land,1,ha", "Mill,land,1,acres"))


@pytest.mark.parametrize(
    ("more", "last", "doubt"),
    [
        ("", "\nLast year,land,14", "row 7, column A.*'Last year' is set off"),
        (",active", "Mill,land,1,no", "row 1, column D.*was skipped"),
    ],
)
def test_an_aside_in_a_long_table_is_named(read, more, last, doubt):
    rows = "jam,profit,3\njam,land,1\nNorth,land,12\nSouth,land,3\n"
    with pytest.warns(UserWarning, match=doubt):
        assert read(f"name,item,amount{more}\n{rows}{last}").n == 3
