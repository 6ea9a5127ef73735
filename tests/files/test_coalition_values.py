"""Files with a row for each coalition and its value."""

import csv
import io
import json
from itertools import combinations

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lpg
from lpg.commands.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RUNWAY = "coalition,value\nA,6\nB,12\nC,42\nA+B,12\nA+C,42\nB+C,42\nA+B+C,42\n"
TABLE = [0, 6, 12, 12, 42, 42, 42, 42]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("coalitions") / "game.csv"

    def read(text, **options):
        file.write_text(text, "utf-8")
        return lpg.read_game(file, **options)

    return read


def with_rows(form, header="coalition,value"):
    """The runway's table, with each row written from its number, its members and its value."""
    rows = (line.split(",") for line in RUNWAY.splitlines()[1:])
    return "\n".join([header, *(form(k, S.split("+"), v) for k, (S, v) in enumerate(rows))])


@pytest.mark.parametrize(
    "text",
    [
        RUNWAY,
        RUNWAY.replace("+", ", "),
        RUNWAY.replace("+", ",").replace("value", "value,,"),
        RUNWAY.replace(",", ";").replace("+", ";"),
        RUNWAY.replace(",", "\t").replace("+", " & "),
        RUNWAY.replace("+", ""),
        RUNWAY.replace("+", "、").replace("value", "Characteristic value"),
        RUNWAY.replace("+", " und "),
        RUNWAY.replace("A+B+C", "N").replace("A+C", "c + a") + "∅,0\n",
        RUNWAY.replace("coalition,value", "Our runway\n\nGroup,Worth (€)") + "Total,198\n# ok\n",
        RUNWAY.replace("C,42\nA+B,", "C,42\n\ncoalition,value\nA+B,") + ",0\n",
        with_rows(lambda k, S, v: f"{{{', '.join(S)}}},${v}.00", "S,v(S)"),
        with_rows(lambda k, S, v: f'{k},"{tuple(S)}",{v}', ",coalition,value"),
        with_rows(lambda k, S, v: f"{v},{', '.join(S)}", "value,coalition"),
        with_rows(lambda k, S, v: f"{', '.join(S)},{v},{len(S)}", "coalition,value,size"),
        with_rows(lambda k, S, v: f"{'+'.join(S)};{v},00 €", "Koalition;Wert"),
    ],
)
def test_a_table_as_people_type_it(read, text):
    game = read(text)
    assert (game.players, game.table.tolist(), game.cost) == (("A", "B", "C"), TABLE, False)


def test_costs_are_known_by_the_flag_or_the_heading(read):
    assert read(RUNWAY, cost=True).cost and read(RUNWAY.replace("value", "Total cost")).cost
    with pytest.warns(UserWarning, match="read as costs, as you asked"):
        assert read(RUNWAY.replace("value", "profit"), cost=True).cost


def test_a_workbook_stores_numbered_coalitions_as_numbers(tmp_path):
    book = openpyxl.Workbook()
    labels = [1, 2, 3, 1.2, 1.3, 2.3, "1,2,3"]  # typed with commas, where those mark decimals
    for row in [("Coalition", "Value"), *zip(labels, [6, 12, 42, 12, 42, 42, 42], strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "game.xlsx")
    assert lpg.read_game(tmp_path / "game.xlsx").table.tolist() == TABLE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A+C,42\n", "", r"the coalition 'A\+C' is missing"),
        ("\nC,42", "", "the coalition 'C' is missing"),
        ("A,6", "Alfa,6", "'Alfa' is only in row 2: is it misspelt"),
        ("A+B+C", "Total", r"the coalition 'A\+B\+C' is missing"),
        ("A+C,", "B+A,", r"row 6: the coalition 'B\+A' is repeated from row 5"),
        ("A+C,", "A+A,", "row 6: the coalition lists 'A' twice"),
        ("A+C,", "A+D,", "row 6: unknown player 'D'"),
        ("A+C,", ",", r"the coalition 'A\+C' is missing"),
        ("A+C,42", "A+C,", r"row 6, column B \('value'\): the value is missing"),
        ("A+C,42", "A+C,n/a", "row 6, column B .*not a number"),
        ("A+C,42", "A+C,1,200", "row 6, column B .*a comma in its number"),
        ("6\nB,12", "$6\nB,€12", "row 3, column B .*another currency"),
        ("value", "profit,cost", "could both hold the values"),
        (RUNWAY[16:], "", "no coalition is filled in"),
    ],
)
def test_a_refusal_names_the_row_or_the_coalition(read, old, new, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        read(RUNWAY.replace(old, new, 1))


@given(
    st.lists(
        st.sampled_from(["Ann", "Bo b", "Zoë", "4", "O'Neill", "李"]), min_size=2, unique=True
    ),
    st.sampled_from(",;\t"),
    st.booleans(),
    st.randoms(use_true_random=True),
)
def test_any_order_and_notation_with_or_without_quotes(read, names, delimiter, quoted, random):
    values = {S: random.randint(-99, 999) / 4 for k in range(6) for S in combinations(names, k + 1)}
    rows = [["coalition", "value"]]
    for S in random.sample(list(values), len(values)):
        glue, form = random.choice([("+", "%s"), (", ", "%s"), (", ", "{%s}")])
        rows.append([form % glue.join(random.sample(S, len(S))), str(values[S])])
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(rows)
    game = read(text.getvalue() if quoted else "\n".join(map(delimiter.join, rows)))
    assert {S: game.value(S) for S in values} == values


def test_the_command_line(tmp_path, capsys):
    (file := tmp_path / "runway.csv").write_text(RUNWAY)
    assert main(["shapley", str(file), "--cost", "--format", "csv"]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [float(row["value"]) for row in rows] == pytest.approx([2, 5, 35])
    assert [float(row["gain"]) for row in rows] == pytest.approx([4, 7, 7])


def test_a_nameless_last_row_may_be_a_sum_and_no_baseline(read):
    with pytest.warns(UserWarning, match="row 9, column A.*read as the empty coalition"):
        assert read(RUNWAY + ",198\n").baseline == 198
    assert read(RUNWAY + "{},2\n").table.tolist() == [0, *(value - 2 for value in TABLE[1:])]


def test_the_baseline_shows_in_the_commands_and_the_report(tmp_path, capsys):
    (file := tmp_path / "home.csv").write_text("coalition,cost\n,100\nA,90\nB,80\nA+B,60\n")
    assert main(["shapley", str(file), "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["baseline"] == 100
    assert main(["shapley", str(file)]) == 0
    assert "60.00 with all members, and 100.00 with none" in capsys.readouterr().out
    assert main(["report", str(file), "--output", str(page := tmp_path / "home.html")]) == 0
    assert "With no member: the baseline" in page.read_text("utf-8")


@pytest.mark.parametrize(
    "keys", [["A", "B", "A+B"], ["('A',)", "('B',)", "('A', 'B')"], ["[A]", "[B]", "[B, A]"]]
)
def test_a_json_object_of_values_is_a_game(read, keys):
    values = dict(zip(keys, [6, 12, 14], strict=True))
    game = read(json.dumps(values), cost=True)
    assert (game.players, game.table.tolist(), game.cost) == (("A", "B"), [0, 6, 12, 14], True)
    game = read(json.dumps({"players": ["B", "A"], "values": values | {"": 1}}))
    assert (game.baseline, game.table.tolist(), game.cost) == (1, [0, 11, 5, 13], False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"A": 6, "B": true, "A+B": 14}', "the key 'B': true is not a number"),
        ('{"A": 6, "B": NaN, "A+B": 14}', "the key 'B': the value must be a finite number"),
        ('{"A": 6, "B": 12}', r"'A\+B' is missing"),
        ('{"[1]": 6, "[2]": 12, "[1,2]": 14, "[1, 2]": 15}', "is repeated"),
        ('{"values": {"A": 6}, "cost": "yes"}', "cost must be True or False"),
    ],
)
def test_mistakes_in_a_json_object_of_values(read, text, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        read(text)


def test_the_results_add_an_apostrophe_only_before_a_formula(tmp_path, capsys):
    names = ["Rene\u0301", " Ann ", "'t Hooft", "=1+1", " @x", "\tb"]
    lpg.write_game(lpg.Game([[1]], [[1] * 6], [1], names), file := tmp_path / "game.json")
    assert main(["shapley", str(file), "--format", "csv"]) == 0
    rows = csv.DictReader(capsys.readouterr().out.splitlines())
    assert [row["player"] for row in rows] == [*names[:3], "'=1+1", "' @x", "'\tb"]
