"""`lpg.write_report`: any bill, a currency, a baseline, and a long plan."""

import re
from dataclasses import replace

import bills
import cvxpy as cp
import numpy as np
import pytest
from bs4 import BeautifulSoup

import lpg
from lpg import paths
from lpg.commands.cli import main
from lpg.plots import report as plots
from lpg.report import model, sections, variables
from lpg.report.layout import Picture, Table

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
NAMES = ["Gull", "Tern", "Swan"]
METER = """Minimize
 bill: 3 bought - sold + 100 meter
Subject To
 balance: bought - sold - 40 join_Mill - 20 join_Studio + 30 join_Shop = 0
 rent: meter = 1
End
"""


@pytest.fixture
def page(tmp_path):
    return tmp_path / "report.html"


def rows(section):
    return [row for part in section.parts if isinstance(part, Table) for row in part.rows]


def test_another_rule_is_named_and_not_explained_as_an_average(page):
    game = bills.runway(NAMES)
    report = lpg.write_report(game, page, lpg.rules.proportional(game), currency="1 <kr>")
    assert rows(report.shares)[0] == ["Gull", "30.00\xa0<kr>", "60.00\xa0<kr>", "30.00\xa0<kr>"]
    found = BeautifulSoup(page.read_text("utf-8"), "html.parser")
    members = found.body.text.split("For whoever checks")[0]
    assert "those of the proportional rule" in members and "average" not in members
    assert not found("kr")
    assert report.alternatives.parts[-2].header[1:3] == ["Proportional rule", "Shapley value"]
    assert report.alternatives.parts[-2].rows[2][1:3] == ["90.00\xa0<kr>", "110.00\xa0<kr>"]


def test_the_nearest_stable_split_is_offered_only_when_a_group_would_leave(page):
    gloves = lpg.TableGame([0, 0, 0, 6, 0, 6, 0, 6], NAMES)  # its core is one point
    report = lpg.write_report(gloves, page)
    assert rows(report.leavers)[:2] == [
        ["Gull", "4.00", "6.00", "2.00"],
        ["Tern", "1.00", "0.00", "-1.00"],
    ]
    assert "A split that holds" in repr(report.leavers) and "than 2.00" in repr(report.summary)
    report = lpg.write_report(gloves, page, lpg.nearest_stable(gloves))
    assert not rows(report.leavers) and "of the nearest stable split" in repr(report.summary)


def test_where_the_core_is_empty_no_split_is_called_stable(page):
    report = lpg.write_report(bills.vans(players=NAMES), page, [60, 40, 20])
    assert "no group could gain more than 20.00" in repr(report.leavers)
    assert [row[2] for row in rows(report.leavers)[-3:]] == ["40.00"] * 3
    assert "There is a stable split" not in repr(report.summary)


def test_a_split_of_ones_own_is_matched_by_name_and_its_shortfall_is_at_the_top(page):
    game = lpg.Game([[1]], [[1, 1, 1]], [30], NAMES)  # alike, but not paid alike
    report = lpg.write_report(game, page, {"Swan": 50, "Gull": -5, "Tern": 35})
    assert [row[1] for row in rows(report.shares)] == ["-5.00", "35.00", "50.00"]
    assert "80.00, which is 10.00 too little" in repr(report.summary)
    assert "with a negative share pays" in repr(report.summary)
    assert repr(report.reasons).count("What you add.") == 3


@pytest.mark.parametrize(
    ("wrong", "error", "cause"),
    [
        ({"path": "report.pdf"}, ValueError, "must end in .html"),
        ({"path": "no/such/folder.html"}, OSError, "folder does not exist"),
        ({"allocation": [1, 2]}, lpg.InvalidGame, "3 players"),
        ({"allocation": lpg.rules.equal_gain(lpg.TableGame(np.arange(8)))}, ValueError, "another"),
        ({"currency": "12"}, ValueError, "currency must be"),
        ({"currency": 1}, ValueError, "currency must be"),
        ({"show": ["bought"]}, ValueError, "no variable 'bought' to show; it has .*'<i>buy'"),
        ({"show": []}, ValueError, "show must list"),
        ({"seconds": 0}, ValueError, "positive"),
        ({"game": bills.runway(), "show": "x"}, ValueError, "has none"),
    ],
)
def test_a_mistake_is_named_and_keeps_the_old_page(page, wrong, error, cause):
    page.write_text("old")
    with pytest.raises(error, match=cause):
        lpg.write_report(**{"game": bills.meter(), "path": page} | wrong)
    assert page.read_text() == "old"


def test_the_commands_round_alike_and_the_baseline_is_still_to_be_settled(page, capsys):
    (file := page.with_name("meter.lp")).write_text(METER)
    game = [str(file), "--members", "join_*"]
    assert main(["shapley", *game]) == 0
    printed = [line.split() for line in capsys.readouterr().out.splitlines()[2:5]]
    assert main(["report", *game, "-o", str(page), "--currency", "$", "--show", "sold"]) == 0
    found = BeautifulSoup(page.read_text("utf-8"), "html.parser")
    shown = [[cell.text.replace("$", "") for cell in row("td")] for row in found.tbody("tr")]
    assert shown == [[name, share, alone, gain] for name, share, _, alone, gain in printed]
    assert sum(float(row[1]) for row in shown) == pytest.approx(90)
    assert "Still to be settled: a cost of $100.00" in found.ul.text
    assert "whole cost" not in found.text and "bought" not in found.text


def test_the_command_takes_a_rule_and_refuses_flags_that_it_would_ignore(page, capsys):
    line = ["report", str(paths.data_file("two-crops.csv")), "-o", str(page), "--rule"]
    assert main([*line, "equal-gain"]) == 0
    assert "those of the equal gain rule" in page.read_text("utf-8")
    assert main([*line, "nearest-stable", "--seed", "1"]) == 0
    assert "The split is stable" in page.read_text("utf-8")
    assert main([*line, "nucleolus", "--samples", "10"]) == 1
    assert "--samples is for the Shapley value" in capsys.readouterr().err


def test_the_command_gives_gains_for_profits(capsys):
    assert main(["shapley", str(paths.data_file("two-crops.csv")), "--gain"]) == 0
    # Alone, the North farm has labour for 6 ha of wheat at 300.
    assert capsys.readouterr().out.splitlines()[2].split()[-2:] == ["1,800.00", "1,600.00"]


def test_a_long_plan_is_a_few_numbers_and_small_charts():
    z, load = cp.Variable(2, name="z"), np.arange(100.0)
    buy, idle = (cp.Variable(100, nonneg=True, name=name) for name in ("buy", "idle"))
    peak = cp.Variable(name="peak")
    cost = cp.Minimize(cp.sum(buy + idle) + peak)
    game = lpg.ModelGame(cp.Problem(cost, [buy >= load * cp.sum(z), buy <= peak]), z)
    section = sections.plan(game, sections.joint_plan(game))
    assert ["peak", "198"] in rows(section) and ["buy", "100", "9,900", "0", "198"] in rows(section)
    assert len(rows(section)) == 2 and "Zero in this plan: idle." in repr(section)
    [chart] = [part for part in section.parts if isinstance(part, Picture)]
    assert chart.description.endswith("each of: buy.")


@pytest.mark.parametrize("name", ["buy({})", "buy[{}]", "buy_{}", "buy{}", "buy(co2,{})"])
def test_the_entries_of_a_file_are_gathered_in_the_order_of_their_numbers(name):
    x = dict(sorted({name.format(t): float(t) for t in range(40)}.items())) | {"buyer": 7.0}
    [(family, series), _] = variables.gathered(x).items()
    assert series.tolist() == list(range(40))
    assert plots.series({family: series}).axes[0].lines[0].get_ydata().tolist() == list(range(40))
    summed = [[family, "40", "780", "0", "39"]]
    assert rows(model.plan(x, "", None, False)) == [["buyer", "7"], *summed]
    for wanted in ("buy", family):
        assert rows(model.plan(x, "", [wanted], False)) == summed


def test_two_indices_make_a_grid_with_gaps():
    x = {f"flow({i},{t})": 10.0 * i + t for t in range(4) for i in range(2) if (i, t) != (1, 2)}
    grid = variables.gathered(x)["flow(*,*)"]
    np.testing.assert_equal(grid, [[0, 1, 2, 3], [10, 11, np.nan, 13]])
    assert plots.series({"flow": grid}).axes[0].images[0].get_array()[3, 1] == 13


def test_the_farm_has_one_currency_and_no_plural_for_one():
    text = sections.understood(lpg.read_game(paths.data_file("farm.csv")))._repr_html_()
    assert "Currency: $" in text and "No currency" not in text
    assert re.search(r" 1\xa0day\b", text) and " 1\xa0days" not in text


def amounts(row):
    return [float(cell.replace(",", "")) for cell in row[1:]]


def runway_by_item(members):
    return {"<b>runway": 60.01 * (1 + (len(set(members) - {"Gull", "Tern"}) > 0) * 2), "fee": 1 / 3}


@pytest.mark.parametrize("rule", [lpg.shapley, lpg.rules.proportional, lpg.nucleolus])
def test_the_items_add_up_to_the_bill_under_any_rule(rule, page):
    game = lpg.FunctionGame(runway_by_item, NAMES, cost=True)
    report = lpg.write_report(game, page, rule(game))
    table = report.items.parts[1]
    adjusted = [] if rule is lpg.shapley else ["Adjustment"]
    assert table.header == ["Member", "<b>runway", "fee", *adjusted, "Share"]
    assert "&lt;b&gt;runway" in page.read_text("utf-8")
    for row, billed, runway in zip(table.rows, rows(report.shares), (20, 20, 140.02), strict=True):
        *items, share = amounts(row)
        assert sum(items) == pytest.approx(share)
        assert row[-1] == billed[1]
        assert items[:2] == pytest.approx([runway, 0.11], abs=0.011)


def test_the_items_do_not_wait_on_the_searches_time(page):
    game = lpg.FunctionGame(runway_by_item, NAMES, cost=True)
    report = lpg.write_report(game, page, lpg.rules.equal_gain(game), seconds=1e-6)
    assert "Adjustment" in report.items.parts[1].header


def test_items_follow_the_names_of_a_bill_in_another_order(page):
    game = lpg.FunctionGame(runway_by_item, NAMES, cost=True)
    reversed_bill = lpg.shapley(lpg.FunctionGame(runway_by_item, NAMES[::-1], cost=True))
    table = lpg.write_report(game, page, reversed_bill).items.parts[1]
    assert [round(amounts(row)[0]) for row in table.rows] == [20, 20, 140]


def test_a_cautious_guess_is_warned_of_beside_the_shares(page):
    game = lpg.FunctionGame(lambda S: len(S) + 100 * (len(S) == 12), range(12))
    estimate = lpg.shapley(game, "estimate", samples=50, seed=0)
    report = lpg.write_report(game, page, estimate, seconds=0.2)
    assert "cautious guess" in repr(report.shares)


def test_a_convex_solvers_error_is_taken_for_zero(page):
    """Only the first two earn anything, and only together."""
    z, x = cp.Variable(6), cp.Variable(3, nonneg=True, name="x")
    rules = [x[0] <= 3 * z[0], x[0] <= 4 * z[1], x[1] <= z[2] + z[3], x[2] <= z[4] + z[5]]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(x @ [9, -1, -2] - cp.sum_squares(x)), rules), z)
    with pytest.raises(lpg.InvalidGame, match="stand-alone values are all zero"):
        lpg.rules.proportional(game)
    report = lpg.write_report(game, page, seconds=2)
    assert [row[1] for row in rows(report.shares)] == ["9.00"] * 2 + ["0.00"] * 4
    assert rows(report.plan) == [["x[0]", "3"]]
    assert "negative share" not in repr(report.summary)


def test_an_allocation_can_be_made_with_its_costs_alone(page):
    game = bills.runway(NAMES)
    fields = {"players": game.players, "total": 180.0, "cost": True, "concept": "own", "method": ""}
    own = lpg.Allocation(values=np.full(3, 60.0), stderr=np.zeros(3), alone=np.ones(3), **fields)
    assert own.gain.tolist() == [-59] * 3
    assert replace(own, alone=np.full(3, 70.0)).gain.tolist() == [10] * 3
    assert rows(lpg.write_report(game, page, own).shares)[0][1] == "60.00"
