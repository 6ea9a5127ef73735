"""Files as people first type them, each with its right outcome."""

from pathlib import Path

import pytest

import lpg

pytestmark = pytest.mark.filterwarnings("error")
FIRST = Path(__file__).parents[1] / "fixtures" / "typed" / "first"
TWO_CROPS = """hours-format.xlsx italian.xlsx long.csv id-column.csv year-column.csv textbook.csv
    total-available.csv notes-only-year.csv de-dash-one.csv price-unit.csv type-profit.csv
    kind-member.csv units-row.csv total-name.csv"""


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        *((name, [3400, 2300, 900]) for name in TWO_CROPS.split()),
        ("libreoffice-de-comma.csv", [15_600, 3_900]),
        ("coalitions.csv", [2, 5, 35]),
        ("coalition-costs.json", [4, 10]),
        ("baseline.csv", [-15, -25]),
        ("no-value-type.ods", [210, 220]),
    ],
)
def test_a_file_gives_its_shares_with_no_warning(name, shares):
    assert lpg.shapley(lpg.read_game(FIRST / name)).values == pytest.approx(shares)


def test_what_the_shares_do_not_show():
    assert lpg.read_game(FIRST / "baseline.csv").baseline == 100
    assert lpg.read_game(FIRST / "shape.ods").players == ("North farm", "South")
    assert lpg.read_game(FIRST / "ch-dash.csv").c.tolist() == [300, 499.5]


@pytest.mark.parametrize(
    ("name", "players", "doubt"),
    [
        ("average-row.csv", 4, "row 7.*: 'Average per farm' looks like a mean"),
        ("of-which.csv", 4, "row 5, column A.*'of which rented' is indented"),
        ("last-year.xlsx", 4, "row 8, column A.*'Last year' is set off"),
        ("hidden-row.xlsx", 4, "row 7, column B.*this row is hidden"),
        ("include-column.xlsx", 4, "row 1, column F.*only ones and zeros"),
        ("chance-sum.csv", 3, "row 6.*: 'Cat' has the sums"),
    ],
)
def test_a_doubt_is_named_and_removes_nobody(name, players, doubt):
    with pytest.warns(UserWarning, match=f"{doubt}.*delete"):
        assert lpg.read_game(FIRST / name).n == players


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cost-column.csv", "column D.*subtract a cost"),
        ("max-demand.csv", "column F.*a limit on sales is a resource too"),
        ("bounds.json", 'the key "bounds" cannot be honoured'),
    ],
)
def test_a_refusal_is_named(name, message):
    with pytest.raises(lpg.InvalidGame, match=message):
        lpg.read_game(FIRST / name)
