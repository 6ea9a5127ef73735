"""What notebook 10 says of its energy community, against a model built for each coalition."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import cvxpy as cp
import nbformat
import numpy as np
import oracles
import pytest
from scipy.optimize import linprog

import lpg
from lpg.course.checking import question
from lpg.course.community import community, community_game
from lpg.explorers.community import EUROS, KILOWATTS, explorer, varied, view
from lpg.plots import community as plots

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "10-your-own-model.ipynb"
BAKERY, FLAT, LAUNDRY, BARN, VILLA = range(5)
Z = oracles.coalitions(5)


def bill(day, members, hours_to_fill=0):
    """One coalition's least bill, with no membership variables and no integer variable."""
    T, h = len(day.tariff), day.hours
    net, capacity = (day.demand - day.solar)[members].sum(axis=0), day.battery[members].sum()
    rate = capacity / hours_to_fill if hours_to_fill else None
    one, none, column = np.eye(T), np.zeros((T, T)), np.ones((T, 1))
    # The columns are buy, sell, charge, discharge and stored for each step, and then the peak.
    change = one - np.roll(one, 1, axis=0)
    equations = [
        [one, -one, -one, one, none, 0 * column],
        [none, none, -h * day.efficiency * one, h * one, change, 0 * column],
    ]
    cost = np.r_[h * day.tariff, np.full(T, -h * day.feed_in), np.zeros(3 * T), day.peak_charge]

    def least(peak):
        found = linprog(
            cost,
            A_ub=np.block([one, none, none, none, none, -column]),
            b_ub=np.zeros(T),
            A_eq=np.block(equations),
            b_eq=np.r_[net, np.zeros(T)],
            bounds=[
                (0, most) for most in [*np.repeat([None, None, rate, rate, capacity], T), peak]
            ],
        )
        return found.fun if found.success else np.inf

    if not day.line_fee:
        return least(None)
    return min(least(k * day.line_size) + k * day.line_fee for k in range(5))


@cache
def table(battery=10, line_fee=0, hours_to_fill=0):
    day = varied(battery, 100, 0.5, line_fee)
    return np.array([bill(day, z, hours_to_fill) for z in Z])


def epsilon(costs):
    """The least that the largest excess can be, from an LP with a row for every coalition."""
    n = len(costs).bit_length() - 1
    rows = np.c_[oracles.coalitions(n), -np.ones(len(costs))][1:-1]
    whole = np.r_[np.ones(n), 0]
    return linprog(1 - whole, rows, costs[1:-1], [whole], costs[-1:], bounds=(None, None)).fun


def worst(split, costs):
    """The members of the coalition that is overcharged most, and by how much."""
    excess = (Z @ split - costs)[1:-1]
    return list(np.flatnonzero(Z[1:-1][excess.argmax()])), excess.max()


@pytest.fixture(scope="module")
def notebook():
    """The variables of the notebook itself, without the cells that only draw."""
    names = {}
    for cell in nbformat.read(NOTEBOOK, as_version=4).cells:
        drawn = any(call in cell.source for call in ("view(", "explorer()", ".plot()"))
        if cell.cell_type == "code" and not drawn:
            lines = (line for line in cell.source.splitlines() if not line.startswith("save("))
            exec("\n".join(lines), names)
    return names


def test_the_notebook_and_the_module_state_the_same_game(notebook):
    assert notebook["game"].every_value() == pytest.approx(table())
    assert community_game(community()).every_value() == pytest.approx(table())
    assert notebook["game"].cost and notebook["game"].baseline == pytest.approx(0)


def test_the_battery_fills_twice_a_day(notebook):
    stored, buy = notebook["plan"]["stored"], notebook["plan"]["buy"]
    assert stored[2] > 5 and stored[7] == pytest.approx(0, abs=1e-9)
    assert stored[16] == pytest.approx(10) and stored[21] == pytest.approx(0, abs=1e-9)
    assert buy[:7] == pytest.approx(notebook["plan"]["peak"])


def test_a_split_by_demand_drives_away_the_owners_and_the_laundry(notebook):
    members, excess = worst(notebook["by_demand"], table())
    assert members == [LAUNDRY, BARN, VILLA] and excess > 5


def test_the_shapley_value_helps_everyone_and_is_only_just_stable(notebook):
    phi, shares = notebook["phi"], oracles.shapley(table())
    assert phi.values == pytest.approx(shares)
    assert phi.gain == pytest.approx(table()[1 << np.arange(5)] - shares)
    assert phi.gain.min() > 0 and phi.gain.argmax() == LAUNDRY
    assert list(np.flatnonzero(shares < 0)) == [BARN, VILLA]
    members, excess = worst(shares, table())
    assert members == [BAKERY, FLAT, LAUNDRY, BARN] and -0.1 < excess < 0


def test_the_shadow_prices_are_the_slopes_of_the_bill(notebook):
    day, price, everyone, small = notebook["day"], notebook["price"], Z[-1], 1e-3
    for step in range(24):
        more = replace(day, demand=day.demand + small * np.outer(Z[1], np.eye(24)[step]))
        assert (bill(more, everyone) - table()[-1]) / small == pytest.approx(price[step])
    larger = replace(day, battery=day.battery + small * Z[1])
    assert (table()[-1] - bill(larger, everyone)) / small == pytest.approx(notebook["rent"])
    assert price[notebook["net"].sum(axis=0) < 0] == pytest.approx(day.feed_in)
    assert price[day.tariff < 0.25].min() > 0.24


def test_the_market_gives_the_owen_allocation_which_is_stable(notebook):
    owen, shapley = notebook["owen"], notebook["phi"].values
    assert owen.unique and owen.values == pytest.approx(notebook["by_hand"])
    assert owen.values.sum() == pytest.approx(table()[-1])
    assert worst(owen.values, table())[1] < 1e-9
    assert owen.values[BARN] > shapley[BARN] + 2 and owen.values[LAUNDRY] < shapley[LAUNDRY] - 2


def test_the_laundries_of_the_street_gain_most(notebook):
    day = community(notebook["households"], seed=notebook["seed"])
    street = community_game(day)
    assert street.total == pytest.approx(bill(day, np.ones(street.n, bool)))
    gain = lpg.shapley(street, method="estimate", samples=2000, seed=1, progress=False).gain
    by_kind = gain.reshape(-1, 5).mean(axis=0)
    assert by_kind[LAUNDRY] > 1.5 * np.delete(by_kind, LAUNDRY).max()


def test_whole_lines_empty_the_core_of_the_cabins(notebook):
    loads = oracles.coalitions(3) @ [3, 4, 5]
    costs = 6 * np.ceil(loads / 10)
    assert notebook["cabins"].every_value() == pytest.approx(costs)
    assert notebook["least"].epsilon == pytest.approx(epsilon(costs)) == 2
    assert notebook["least"].values == pytest.approx([4, 4, 4])
    assert epsilon(6 * loads / 10) == pytest.approx(0)  # if they could rent part of a line


def test_the_villa_tips_the_peak_over_two_lines():
    day = varied(0, 100, 0.5, 2)
    net, game = day.demand - day.solar, community_game(day)
    assert 3 < net[:VILLA].sum(axis=0).max() < 6 < net.sum(axis=0).max() < 6.2
    assert [game.solve(range(size)).plan["lines"] for size in (4, 5)] == pytest.approx([2, 3])


def test_a_limit_that_nobody_owns_keeps_the_bills_but_spoils_the_market(notebook):
    problem, z = notebook["problem"], notebook["z"]

    def limited(most):
        limits = [notebook[flow] <= most for flow in ("charge", "discharge")]
        return lpg.ModelGame(cp.Problem(problem.objective, problem.constraints + limits), z)

    owned, constant, costs = limited(z[VILLA]), limited(1), table(hours_to_fill=10)
    assert constant.every_value() == pytest.approx(costs)
    assert worst(lpg.owen(owned).values, costs)[1] < 1e-9
    with pytest.raises(lpg.InvalidGame, match="belong to no member"):
        lpg.owen(constant)


def test_a_slow_battery_makes_the_villa_pay():
    share = oracles.shapley(table(hours_to_fill=10))[VILLA]
    assert question("10.3").answer() == pytest.approx(share) and share > 0


def test_only_the_market_rewards_a_battery_for_being_small():
    games = [community_game(varied(size, 100, 0.5, 0)) for size in (10, 30, 40, 60)]
    fair = [lpg.shapley(game, progress=False).values[VILLA] for game in games]
    market = [lpg.owen(game).values[VILLA] for game in games]
    assert (np.diff(fair) < 0).all()
    assert np.argmin(market) == 1 and market[2] == pytest.approx(market[3])
    assert games[1].total > games[2].total + 0.1


@pytest.mark.parametrize(
    ("battery", "fee", "stable", "empty"),
    [(10, 0, True, False), (8, 0, False, False), (0, 2, False, True), (10, 2, True, False)],
)
def test_the_explorer_reports_the_true_shares_and_verdicts(battery, fee, stable, empty):
    costs = table(battery, fee)
    shares, (fig, text) = oracles.shapley(costs), view(battery, line_fee=fee)
    excess = worst(shares, costs)[1]
    assert (excess <= 0, epsilon(costs) > 1e-9) == (stable, empty)
    assert f"The joint bill is €{costs[-1]:.2f}," in text
    assert ("is in the core" if stable else f"Barn would save €{excess:.2f} by") in text
    assert (f"saves €{epsilon(costs):.2f} or more" if empty else "core is not empty") in text

    alone, shapley, other = (bars.datavalues for bars in fig.axes[1].containers)
    assert alone == pytest.approx(costs[1 << np.arange(5)]) and shapley == pytest.approx(shares)
    assert worst(other, costs)[1] <= max(epsilon(costs), 0) + 1e-7


@pytest.mark.parametrize(
    "extreme", [(0, 0, 1, 4), (0, 150, 0.1, 0), (20, 150, 0.1, 4), (20, 0, 0.1, 0)], ids=str
)
def test_the_fixed_axes_hold_the_extreme_settings(extreme):
    trade, bills = view(*extreme)[0].axes
    assert (trade.get_ylim(), bills.get_xlim()) == (KILOWATTS, EUROS)
    assert KILOWATTS[0] < trade.dataLim.y0 and trade.dataLim.y1 < KILOWATTS[1]
    assert EUROS[0] < bills.dataLim.x0 and bills.dataLim.x1 < EUROS[1]


def test_every_slider_changes_the_bill():
    live = explorer()
    for name in ("battery", "panels", "peak_charge", "line_fee"):
        before, slider = (live.caption.value, live.picture.value), live.controls[name]
        slider.value += slider.step
        assert live.caption.value != before[0] and live.picture.value != before[1]


def test_the_schedule_draws_the_plan(notebook):
    net, plan = notebook["net"].sum(axis=0), notebook["plan"]
    demand, trade = (step.get_data().values for step in plots.schedule(net, plan).axes[0].patches)
    assert demand == pytest.approx(net)
    assert trade == pytest.approx(net + plan["charge"] - plan["discharge"])


def test_other_steps_divide_the_same_day():
    coarse, fine = community(7, steps=8), community(12, steps=48)
    for part in ("demand", "solar"):
        energy = [day.hours * getattr(day, part).sum(axis=1)[:7] for day in (coarse, fine)]
        assert energy[0] == pytest.approx(energy[1], rel=1e-3)
    assert community_game(coarse).total == pytest.approx(bill(coarse, np.ones(7, bool)))


def test_an_impossible_community_is_named():
    with pytest.raises(ValueError, match="households must be a whole number"):
        community(0)
    with pytest.raises(ValueError, match="steps must be a whole number"):
        community(steps=2.5)
    with pytest.raises(ValueError, match="cannot be negative"):
        view(battery=-1)
