"""Costs, baselines, integers and sparse data in results, figures and the report's sections."""

import pickle
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import bills
import numpy as np
import pytest
import scipy.sparse as sp
from bills import NAMES
from bs4 import BeautifulSoup

import lpg
from lpg.constructors import spanning_tree_game
from lpg.engine import clock
from lpg.plots import report as plots
from lpg.plots.core import bars, core, corners
from lpg.plots.style import png
from lpg.report import sections
from lpg.result import game_fields

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def rows(element):
    return [[cell.text for cell in row(["th", "td"])] for row in element("tr")]


def legend(fig):
    return [text.get_text() for text in fig.axes[0].get_legend().get_texts()]


def page(game):
    """Every paragraph and table of the report."""
    with TemporaryDirectory() as folder:
        lpg.write_report(game, file := Path(folder, "report.html"))
        found = BeautifulSoup(file.read_text("utf-8"), "html.parser").body
    assert not re.search(bills.JARGON, found.text.split("For whoever checks the figures")[0])
    assert not found(["b", "i"]), "a name was read as HTML"
    return found


def test_a_result_shows_costs_alone_shares_and_gains():
    phi = lpg.shapley(bills.runway())
    expected = np.array([[60, 20, 40], [120, 50, 70], [180, 110, 70]])
    assert phi.to_frame()[["alone", "value", "gain"]].to_numpy() == pytest.approx(expected)
    assert repr(phi).splitlines()[1:] == ["Cost alone: [ 60. 120. 180.]", "Gain: [40. 70. 70.]"]
    shown = rows(BeautifulSoup(phi._repr_html_(), "html.parser"))
    assert shown[0] == ["", "cost alone", "share", "gain"]
    assert shown[2:] == [[name, *map(str, row)] for name, row in zip(NAMES, expected, strict=True)]


@pytest.mark.parametrize("rule", [lpg.shapley, lpg.banzhaf, lpg.owen, lpg.nucleolus])
def test_every_rule_leaves_out_the_baseline_and_says_so(rule):
    result = rule(bills.meter())
    assert result.alone == pytest.approx([3 * 40, 3 * 20, -30])
    assert "baseline, 100 with no member" in repr(result)
    assert "baseline, 100 with no member" in result._repr_html_()
    assert "baseline of 100" in result.plot().axes[0].get_xlabel()


def test_a_result_for_profits_has_no_new_columns():
    phi = lpg.shapley(lpg.TableGame([0, 1, 1, 4]))
    assert list(phi.to_frame()) == ["value", "stderr", "low", "high"]
    assert (phi._repr_html_(), repr(phi).count("\n")) == (None, 0)


@pytest.mark.parametrize("method", ["exact", "estimate", "permutation"])
def test_a_result_for_profits_has_its_gains_too(method):
    game = lpg.examples.random_game(12, 3, 3, seed=0)
    phi = lpg.shapley(game, method, samples=None if method == "exact" else 240, seed=0)
    alone = game.plain_values(np.eye(12, dtype=bool))
    assert phi.alone == pytest.approx(alone) and phi.gain == pytest.approx(phi.values - alone)


def test_profits_alone_are_solved_only_if_asked_for_and_a_pickle_leaves_the_game_behind():
    game = lpg.FunctionGame(lambda members: len(members) ** 2, range(30))
    split = lpg.rules.proportional(game, np.ones(30))
    assert len(game.known) < 30 and pickle.loads(pickle.dumps(split)).gain is None
    assert split.gain.tolist() == [29] * 30 == pickle.loads(pickle.dumps(split)).gain.tolist()


def test_costs_alone_are_unknown_when_the_time_has_run_out():
    game = bills.vans()
    assert game.total == pytest.approx(120)
    with clock.until(clock.now() - 1):
        fields = game_fields(game)
    late = lpg.Allocation(
        values=np.full(3, 40.0), stderr=np.zeros(3), concept="Shapley value", method="", **fields
    )
    assert late._repr_html_().count("unknown") == 6
    assert [bar.get_width() for bar in late.plot().axes[0].patches] == [40, 40, 40]


def test_the_chart_draws_each_share_over_the_cost_alone():
    game = bills.runway()
    phi, table = lpg.shapley(game), lpg.compare(game)
    fig = plots.gains(phi, phi.alone)
    ax = fig.axes[0]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([180, 120, 60, 110, 50, 20])
    assert [text.get_text() for text in phi.plot().axes[0].texts] == [
        "gain",
        "70.00",
        "70.00",
        "40.00",
    ]
    assert png(fig)  # as mathtext, the second name would raise
    dots = plots.rules(NAMES, sections.payoffs(table), phi.alone, cost=True).axes[0]
    assert dots.lines[0].get_xdata() == pytest.approx([70, 70, 40])
    for axes in (ax, dots, bars(table).axes[0], bars({"Shapley": phi}).axes[0]):
        assert "units of cost" in axes.get_xlabel()


def test_the_core_of_costs_charges_no_group_more_than_it_would_pay_alone():
    game = bills.runway()  # concave, so the corners are the marginal costs in each order
    assert corners(game) == pytest.approx(
        np.array([[0, 0, 180], [0, 120, 60], [60, 0, 120], [60, 60, 60]])
    )
    fig = core(game, {"fair": [20, 50, 110], "unfair": [60, 90, 30]})
    assert {"fair: in the core", "unfair: outside the core"} <= set(legend(fig))
    assert r"<b>Mill + \$\frac\$ pay their full 120" in legend(fig) and png(fig)


def test_an_empty_core_is_a_result():
    game = bills.vans()
    assert {"the core is empty", "least core, ε = 20"} <= set(legend(core(game)))
    assert "The core is empty: here a coalition would gain 20" in repr(lpg.least_core(game))
    found = page(game)
    assert "some group would pay at least 20.00 less by leaving" in found.text
    assert "There is no Owen allocation. Some decisions" in found.text
    assert ["vans", "2"] in rows(found) and ["vans", "1"] in rows(found)


def test_the_report_of_a_table_of_costs():
    found = page(bills.runway())
    assert [NAMES[0], "20.00", "60.00", "40.00"] in rows(found)
    assert "pooling saves 180.00, or 50.0%" in found.text and "no prices to go by" in found.text
    assert not re.search("(?<!qual )profit| earn", found.text)  # but for one rule's name


def test_the_report_of_a_model_with_a_baseline_and_a_saving():
    found = page(bills.meter())
    # The Shop adds -30 when it is first, -70 after the load of 20, and otherwise -90.
    assert [NAMES[2], "-66.66", "-30.00", "36.66"] in rows(found)
    assert "The cost is 190.00 with all members, and 100.00 with none" in found.text
    assert "A negative cost is a saving" in found.text and ["<i>buy", "30"] in rows(found)
    assert "a group of 2 members would pay 6.67 less by leaving" in found.text
    assert not re.search("(?<!qual )profit| earn", found.text)  # but for one rule's name


@pytest.mark.parametrize(
    ("loads", "sentence"),
    [
        (
            (-10, -20, 5),
            "save 25.00, counted from the baseline. Each on their own, they would "
            "save 15.00 in all, so pooling gains 10.00.",
        ),
        ((10, -10), "pay 0.00, counted from the baseline. Each on their own, they would pay 20.00"),
        ((10,), "The only member pays 30.00"),
    ],
)
def test_the_summary_reads_well_whatever_the_signs(loads, sentence):
    assert sentence in page(bills.meter(loads, None)).text


def test_the_report_of_a_profit_model_that_loses_by_pooling():
    found = page(bills.stall())
    assert "they would earn 90.00 in all, so pooling loses 40.00" in found.text
    assert "belong to no member" in found.text and "There is no nucleolus" in found.text
    assert ["With no member: the baseline", "-7.00"] in rows(found)


def test_the_report_of_a_spanning_tree_lists_its_links():
    found = page(spanning_tree_game([[0, 4, 9], [4, 0, 2], [9, 2, 0]], NAMES[:2]))
    assert [NAMES[0], "source"] in rows(found) and [NAMES[1], NAMES[0]] in rows(found)


def test_sparse_data_give_the_same_report():
    A, B, c = [[1, 0], [1, 2]], [[1, 0, 0], [0, 1, 1]], [600, 100]
    sparse = lpg.Game(sp.csr_array(A), sp.csr_array(B), c, NAMES)
    found = page(sparse)
    assert found.text == page(lpg.Game(A, B, c, NAMES)).text
    assert ["Total", "", "", "650.00"] in rows(found)
    assert "Owen allocation: in the core" in legend(core(sparse))


def test_a_nearest_split_says_what_gain_it_still_allows(tmp_path):
    majority = lpg.TableGame([0, 0, 0, 90, 0, 90, 90, 90])
    report = lpg.write_report(majority, tmp_path / "r.html", lpg.nearest_stable(majority))
    assert "still allows a group to gain up to 30.00" in str(report.summary)
