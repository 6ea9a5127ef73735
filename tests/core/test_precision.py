"""Tolerances follow the differences between coalitions, and say so where digits run out."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import oracles
import pytest
import restated

import lpg
from lpg.core.precision import rounding_note
from lpg.engine.forms.engines import engine_for
from lpg.plots import core, report
from lpg.report import sections
from lpg.report.kinds import kind_of
from lpg.report.ledger import Ledger

THIRDS = np.full(3, 1 / 3)
MAJORITY = np.array([0, 0, 0, 1, 0, 1, 1, 1.0])


def majority(load):
    """Any two of three earn 1, beside a load that is nobody's. The least core's epsilon is 1/3."""
    z, prize, fixed = cp.Variable(3), cp.Variable(nonneg=True), cp.Variable()
    rules = [prize <= 1, prize <= cp.sum(z) - z, fixed >= load]
    return lpg.ModelGame(cp.Problem(cp.Maximize(prize - fixed), rules), z)


def market(n):
    rng = np.random.default_rng(0)
    B = rng.uniform(0, 9, (6, n)) * (rng.random((6, n)) < 0.6)
    return restated.Production(rng.uniform(0.1, 1, (6, 10)), B, rng.uniform(1, 5, 10))


@pytest.mark.parametrize("load", [1, 1e4, 1e8, 1e9, 1e11])
def test_a_baseline_leaves_an_empty_core_empty(load):
    game = majority(load)
    assert lpg.stability(game, THIRDS).in_core is False
    for concept in (lpg.least_core, lpg.nucleolus):
        assert concept(game).epsilon == pytest.approx(1 / 3, abs=1e-4)
        assert concept(game).values == pytest.approx(THIRDS, abs=1e-4)
    with pytest.raises(lpg.InvalidGame, match="share out 0 where"):
        lpg.owen(game)


@pytest.mark.parametrize("load", [1e15, 1e18])
def test_there_is_no_verdict_beyond_floating_point(load):
    game = majority(load)
    verdict = lpg.stability(game, THIRDS)
    assert verdict.in_core is None
    assert not verdict.proved
    for concept in (lpg.least_core, lpg.nucleolus, lpg.owen):
        with pytest.raises(ArithmeticError, match="floating point cannot resolve"):
            concept(game)
    table = lpg.compare(game)
    assert set(table["in core"]) == {"undecided", ""}
    assert table["note"].str.contains("floating point").all()


@pytest.mark.parametrize("prize", [1e4, 1e8, 1e11])
def test_a_huge_prize_for_others_does_not_hide_an_empty_core(prize):
    game = lpg.TableGame(np.add.outer([0, 0, 0, prize], MAJORITY).ravel(), order="binary")
    assert lpg.least_core(game).epsilon == pytest.approx(1 / 3, abs=1e-3)
    assert lpg.stability(game, [*THIRDS, prize / 2, prize / 2]).in_core is False


def test_a_game_that_seems_additive_comes_with_a_warning():
    game = lpg.TableGame([0, 0.1, 0.2, 0.3])
    verdict = lpg.stability(game, [0.1, 0.2])
    assert verdict.in_core
    for note in (verdict.note, lpg.nucleolus(game).note, lpg.compare(game)["note"]["least core"]):
        assert "lost in rounding error" in note


def test_cash_changes_no_excess_in_a_game_too_large_to_list():
    data = market(40)
    plain, cash = data.game(), np.linspace(1e9, 2e9, 40)
    equal = np.full(40, plain.total / 40)
    found = lpg.stability(data.additive(cash).game(), equal + cash)
    assert found.proved
    assert found.excess == pytest.approx(lpg.stability(plain, equal).excess, abs=1e-3)


@pytest.mark.parametrize("n", range(12, 33, 4))
def test_rounding_is_not_taken_for_a_small_gain(n):
    game = market(n).game()
    assert 1e-11 < lpg.stability(game, lpg.owen(game)).tolerance / game.total <= 1.01e-9


def test_rounding_in_a_long_sum_blocks_nothing():
    game = market(1000).additive(np.linspace(5e10, 15e10, 1000)).game()
    assert lpg.stability(game, lpg.owen(game)).in_core is not False


def test_a_sideline_moves_the_whole_owen_set():
    """Two sellers and two buyers, whose ranges are those in the manual."""
    z, trades, own = cp.Variable(4), cp.Variable((2, 2), nonneg=True), cp.Variable(4)
    added = np.array([1e9, 2e9, 3e9, 4e9])
    used = cp.hstack([cp.sum(trades, axis=1), cp.sum(trades, axis=0)])
    profit = cp.sum(cp.multiply(np.array([[5, 8], [7, 9]]), trades)) + cp.sum(own)
    problem = cp.Problem(cp.Maximize(profit), [used <= z, own == cp.multiply(added, z)])
    found = lpg.owen(lpg.ModelGame(problem, z))
    assert found.low - added == pytest.approx([0, 1, 0, 2], abs=1e-4)
    assert found.high - added == pytest.approx([6, 7, 6, 8], abs=1e-4)


def test_cash_does_not_make_a_game_pass_for_additive():
    case = restated.case("production", "additive", n=6, size=1e11)
    found = lpg.shapley(case.game, "exact")
    assert found.values == pytest.approx(case.expected(oracles.shapley), abs=0.01, rel=0)


def test_the_report_gives_no_verdict_beyond_floating_point(tmp_path):
    game = majority(1e15)
    phi, table = lpg.shapley(game), lpg.compare(game)
    leaving = sections.leavers(game, phi, lpg.stability(game, phi), table)._repr_html_()
    assert "not settled" in leaving
    assert "lost in rounding" in leaving
    rules = lpg.write_report(game, tmp_path / "report.html", phi).alternatives._repr_html_()
    assert "lost in rounding" in rules
    assert "Out of reach" not in rules
    assert "rounding may have moved every share" in Ledger(kind_of(game), phi).notes()[1]


def test_the_report_sees_past_an_additive_term(tmp_path):
    gloves = np.array([0, 0, 0, 1, 0, 1, 0, 1])
    game = lpg.TableGame(gloves + oracles.coalitions(3) @ np.full(3, 1e9), order="binary")
    phi, table, file = lpg.shapley(game), lpg.compare(game), tmp_path / "game.csv"
    file.touch()
    summary = sections.summary(game, phi, lpg.stability(game, phi), file, table)._repr_html_()
    assert "pooling gains 1.00" in summary
    assert "not stable" in summary
    rules = sections.alternatives(game, table)._repr_html_()
    assert "does not add up" in rules
    assert "the least core and nucleolus are the same split" in rules


@pytest.mark.parametrize("backend", ["dense tableau", "HiGHS"])
@pytest.mark.parametrize("size", [1e6, 1e9, 1e10, 1e12, 1e13])
def test_rounding_bounds_the_error_of_values_beside_cash(size, backend):
    cash, Z = np.linspace(size, 2 * size, 6), oracles.coalitions(6)
    form = replace(market(6).additive(cash).game().form, backend=backend)
    found = engine_for(form).values(Z @ form.B.T) * form.unit
    expected = market(6).game().every_value() + Z @ cash
    assert abs(found - expected).max() <= form.rounding * form.unit


def test_blurred_shares_come_with_a_warning():
    for game in (majority(1e16), majority(1e18), market(6).additive(np.full(6, 1e12)).game()):
        phi = lpg.shapley(game)
        note = rounding_note(game, phi.values)
        assert "Warning: rounding may have moved" in repr(replace(phi, note=f"quick; {note}"))
        assert note in Ledger(kind_of(game), phi).notes()[-1]


def test_sharp_shares_come_with_no_warning():
    for game in (majority(1e9), market(6).game(), lpg.TableGame([0, 0, 0, 0])):
        assert rounding_note(game, lpg.shapley(game).values) == ""


@pytest.mark.parametrize("cash", [0, 1e9])
def test_cash_makes_no_two_splits_the_same(cash):
    pay = {"one": THIRDS + cash, "other": np.eye(3)[0] + cash, "again": cash + 1 - 2 * THIRDS}
    assert report.same_splits(pay, np.full(3, cash)) == {
        "one": ["one", "again"],
        "other": ["other"],
    }


@pytest.mark.parametrize("together", [-1, 1, 1.5, 2])
def test_cash_changes_nothing_in_a_picture_of_the_core(together):
    def legend(cash):
        values = np.append(MAJORITY[:-1], together) + oracles.coalitions(3) @ np.full(3, cash)
        figure = core.core(lpg.TableGame(values, order="binary"))
        return [text.get_text().split(" get ")[0] for text in figure.axes[0].get_legend().texts]

    assert legend(1e9) == legend(10)


def test_cash_moves_the_corners_of_a_production_game():
    found = core.corners(market(3).additive(np.full(3, 1e10)).game()) - 1e10
    assert found == pytest.approx(core.corners(market(3).game()), abs=1e-3)


def test_bars_keep_apart_players_who_differ_by_little():
    game = lpg.TableGame([0, 1e10, 1e10 + 1, 2e10 + 1])
    assert len(core.bars({"Shapley value": lpg.shapley(game)}).axes[0].patches) == 2
