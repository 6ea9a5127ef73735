"""The nearest stable split, and what the concepts say when time, plans or proofs are lacking."""

import pickle
from dataclasses import replace
from itertools import count, product

import cvxpy as cp
import numpy as np
import oracles
import pytest
import splits
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from test_stability import PLURAL, tight_game

import lpg
from lpg.constructors import glove_game
from lpg.core import cuts, envelope, levels, nearest, separation
from lpg.core.pool import Pool
from lpg.course.games import workshops
from lpg.errors import NoPlan
from lpg.oracles.function import FunctionOracle
from lpg.plots.core import corners


def test_the_default_is_the_shapley_value():
    found = lpg.nearest_stable(workshops())  # from 210, 190 and 150
    assert found.values == pytest.approx([225, 205, 120])
    assert (found.epsilon, found.proved) == (0, True)


def test_a_stable_split_stays_and_one_that_does_not_add_up_is_shifted():
    assert lpg.nearest_stable(workshops(), [230, 200, 120]).values == pytest.approx([230, 200, 120])
    named = {"Shop": 130, "Mill": 240, "Studio": 210}
    assert lpg.nearest_stable(workshops(), named).values == pytest.approx([230, 200, 120])


@settings(max_examples=25)
@given(PLURAL, st.integers(0, 99))
def test_production_games_whose_twins_are_paid_differently(case, seed):
    table = case.table()
    size = table[-1] if table[-1] > case.tolerance() else 1.0
    target = np.random.default_rng(seed).dirichlet(np.ones(case.game.n))
    found = lpg.nearest_stable(case.game, size * target)
    assert found.proved and found.epsilon == 0
    assert splits.Brute(table / size).is_nearest(found.values / size, target, 0, 1e-6)


def test_hundreds_of_twins():
    found = lpg.nearest_stable(glove_game(150, 150), [0.9] * 150 + [0.3] * 150)
    assert found.values == pytest.approx([0.8] * 150 + [0.2] * 150)


def test_a_game_too_large_to_project_gets_a_stable_split(monkeypatch):
    monkeypatch.setattr(nearest, "MOST_MOVED", 5)
    game = tight_game(8)
    centre = lpg.nucleolus(game).values
    assert lpg.nearest_stable(game, centre).proved
    found = lpg.nearest_stable(game, np.eye(8)[0] * game.total, tol=0.5)
    assert not found.proved and "too large" in found.note
    assert 0 < lpg.stability(game, found).excess <= found.epsilon + 1e-9


def test_the_least_core_treats_interchangeable_players_alike():
    """Each of the first two needs the other, but only the first one's resource is scarce."""
    game = lpg.Game([[1, 0], [1, 0], [0, 1]], np.diag([2, 3, 1]), [3, 1])
    assert lpg.owen(game).values == pytest.approx([6, 0, 1])
    for same in (game, lpg.TableGame(game.every_value(), order="binary")):
        assert lpg.least_core(same).values == pytest.approx([3, 3, 1])


def test_the_prenucleolus_may_pay_less_than_going_alone():
    table = np.array([0, 0, 0, 10, 0, 0, 0, 2.0])
    game = lpg.TableGame(table, order="binary")
    assert lpg.nucleolus(game).values == pytest.approx([1, 1, 0])
    assert lpg.nucleolus(game, pre=True).values == pytest.approx([3, 3, -4])


@pytest.mark.parametrize("seed", range(6))
def test_branch_and_bound_meets_every_point_above_the_floor(seed):
    rng, sizes = np.random.default_rng(seed), np.array([1, 1, 3, 1, 2, 1, 1, 1])
    slopes = rng.normal(size=(12, 8)) * rng.choice(
        [1, 1e7 if seed % 2 else 1], (12, 8), p=[0.9, 0.1]
    )
    slopes, heights = (slopes.round() if seed > 3 else slopes), rng.uniform(3, 6, 12)
    tags = np.array([1, 2**64 - 1, 0, 0, 0, 0, 0, 1], np.uint64)
    K = np.array(list(product(*map(range, sizes + 1))))[1:-1]
    K = K[K[:, 0] - K[:, 1] + K[:, 7] != 0]
    values = (K @ slopes.T + heights).min(axis=1)
    floor = np.sort(values)[-20] - 1e-4

    boxes, bounds = np.zeros((sizes.sum() + 2, 2, 8), np.int64), np.full(sizes.sum() + 2, np.inf)
    boxes[0, 1], left, met, k = sizes, 1, set(), np.zeros(8, np.int64)
    while left:
        left, found = envelope.descend(
            slopes, heights, sizes, tags, floor, boxes, bounds, left, 7, k
        )
        met |= {tuple(k)} if found else set()
    assert met == set(map(tuple, K[values > floor]))


@pytest.fixture
def slow_meter(tmp_path, monkeypatch):
    """Fourteen homes, as a slow game and by brute force."""
    monkeypatch.setattr(levels, "LISTING_SECONDS", 0)
    monkeypatch.setattr("lpg.core.dissatisfied.MOST_LISTED", 0)
    net = oracles.coalitions(14) @ np.random.default_rng(0).normal(0.3, 1, (12, 14)).T
    costs = np.maximum(0.3 * net, 0.05 * net).sum(axis=1) + np.maximum(net.max(axis=1), 0)
    return splits.model(splits.meter, 14, tmp_path / "meter.db"), splits.Brute(-costs)


@pytest.mark.parametrize("most_cuts", [3, 1024])
def test_cuts_prove_a_split_from_few_solves(slow_meter, most_cuts, monkeypatch):
    monkeypatch.setattr(cuts, "MOST_CUTS", most_cuts)
    game, truth = slow_meter
    equal = np.full(14, truth.total / 14)
    found = lpg.nearest_stable(game, -equal)
    assert found.proved and found.method == "cuts"
    assert truth.is_nearest(-found.values, equal, 0, 1e-6)
    assert len(game.known) < 2**14 / 30
    assert lpg.stability(game, found).in_core
    assert lpg.nearest_stable(game, -equal).counts == {"new": 0}


@pytest.mark.parametrize("tol", [None, 0.05])
def test_a_search_that_is_cut_short_still_ends_stable(slow_meter, tol, monkeypatch):
    def late(*_):
        raise TimeoutError

    monkeypatch.setattr(separation.Searching, "violated", late)
    game, truth = slow_meter
    found = [lpg.nearest_stable(game, np.zeros(14), tol=tol)]
    for concept in (lpg.least_core, lpg.nucleolus):
        with pytest.raises(lpg.TooLarge, match="allow more seconds") as raised:
            concept(game, 60, tol)
        found.append(pickle.loads(pickle.dumps(raised.value)).best)
    for split in found:
        assert not split.proved and "Not proved: the time ran out" in repr(split)
        assert split.values.sum() == pytest.approx(game.total)
        assert truth.excess(-split.values) <= split.epsilon + 1e-7
        assert split.epsilon <= (tol or 0) * truth.mean_gain + 1e-7


def test_a_large_function_gets_a_split_but_no_proof():
    game = lpg.FunctionGame(lambda S: len(S) ** 2, range(25))
    found = lpg.nearest_stable(game, np.eye(25)[0] * game.total)
    assert not found.proved and found.epsilon == np.inf and "too many" in found.note
    assert (np.cumsum(np.sort(found.values)) >= np.arange(1, 26) ** 2 - 1e-6).all()


def test_no_concept_solves_again_after_an_exact_run(tmp_path, monkeypatch):
    game = splits.model(splits.twins, 7, tmp_path / "twins.db")
    shares, solved = lpg.shapley(game, "gray"), len(game.known)
    with monkeypatch.context() as patch:
        patch.setattr(type(game), "value_and_plan", lambda *_: pytest.fail("solved for a plan"))
        lpg.stability(game, shares)
        for concept in (lpg.nearest_stable, lpg.least_core, lpg.nucleolus):
            assert concept(game).counts == {"new": 0}
    assert len(game.known) == solved
    verdict = lpg.stability(game, shares)
    assert verdict.plan.keys() == game.solve(verdict.coalition).plan.keys()


def needs_the_first(S):
    return len(S) ** 2 if 0 in S else None


def test_coalitions_with_no_plan():
    game = splits.model(splits.dispatch, 5)
    table = lpg.compare(game)
    assert list(table["in core"]) == ["", "", "", "yes", "yes"]
    assert "no feasible plan cannot block" in table.loc["nucleolus", "note"]
    assert "no feasible plan cannot block" in repr(lpg.least_core(game, tol=0.01))
    with pytest.raises(NoPlan, match="give lpg.nearest_stable the allocation"):
        lpg.nearest_stable(game)
    with pytest.raises(NoPlan, match="only if every coalition has a plan"):
        corners(lpg.FunctionGame(needs_the_first, range(3)))


def test_too_few_plans_to_decide_a_split():
    game = lpg.FunctionGame(needs_the_first, range(3))
    with pytest.raises(lpg.InvalidGame, match="do not decide a split"):
        lpg.least_core(game)
    assert lpg.nearest_stable(game, [-3, 6, 6]).values == pytest.approx([1, 4, 4])
    alone = lpg.FunctionGame(lambda S: 6 if len(S) == 3 else None, range(3))
    verdict = lpg.stability(alone, [9, -3, 0])
    assert (verdict.in_core, verdict.coalition, verdict.excess) == (True, (), -np.inf)
    assert lpg.nearest_stable(alone, [9, -3, 0]).values == pytest.approx([9, -3, 0])


@pytest.mark.parametrize("open_at", [2, 3])
def test_nothing_that_a_gap_leaves_open_is_proved(open_at, monkeypatch):
    """Pairs earn 5 and all three 9, but the pairs or all three might earn 2 more."""
    solve = FunctionOracle.solve
    monkeypatch.setattr(
        FunctionOracle, "solve", lambda me, z: solve(me, z)._replace(gap=2.0 * (z.sum() == open_at))
    )
    game = lpg.FunctionGame(lambda S: [0, 0, 5, 9][len(S)], range(3))
    verdict = lpg.stability(game, [3, 3, 3])
    assert verdict.in_core is None and "gap" in verdict.note
    assert verdict.bound == pytest.approx(1 if open_at == 2 else -1)
    assert lpg.stability(game, [7, 1, 1]).in_core is False
    assert lpg.stability(game, [3, 3, 3], tol=0.7).in_core
    for concept in (lpg.nearest_stable, lpg.least_core, lpg.nucleolus):
        assert not concept(game).proved and "gap" in concept(game).note
        assert concept(game).epsilon >= verdict.bound - 1e-9
        assert concept(game, tol=0.7).proved


def test_an_estimate_is_named_as_the_start():
    estimate = replace(lpg.shapley(workshops()), stderr=np.ones(3), exact=False, samples=9)
    assert "nearest to an estimate" in repr(lpg.nearest_stable(workshops(), estimate))


@pytest.mark.parametrize("tol", [-0.1, np.nan, np.inf, "0.1", True])
def test_a_bad_tol_is_refused(tol):
    for concept in (lpg.nearest_stable, lpg.least_core, lpg.nucleolus):
        with pytest.raises(ValueError, match="tol must be a share of the mean gain"):
            concept(workshops(), tol=tol)


def test_owen_keeps_to_its_seconds(monkeypatch):
    game = tight_game(9)
    monkeypatch.setattr("lpg.engine.clock.now", count(step=10).__next__)
    with pytest.raises(lpg.TooLarge, match="Owen allocation was not found in 1 s"):
        lpg.owen(game, seconds=1)


def test_compare_shows_the_rules_of_thumb_on_request():
    game = workshops()
    table = lpg.compare(game, rules=True)
    assert table.iloc[:5].equals(lpg.compare(game))
    assert list(table.loc["equal gain rule", list(game.players)]) == pytest.approx(
        lpg.rules.equal_gain(game).values
    )
    assert list(table["in core"].iloc[5:]) == ["no", "no", "yes", "yes"]


@pytest.mark.parametrize("listed", [True, False])
def test_a_milp_with_a_gap_gets_bounds_that_hold(listed, monkeypatch):
    if not listed:
        monkeypatch.setattr(levels, "MOST_LISTED", 0)
        monkeypatch.setattr(levels, "LISTING_SECONDS", 0)
    z, truth = cp.Variable(4), splits.Brute(splits.profits(splits.depots, 4))
    found = lpg.least_core(lpg.ModelGame(splits.depots(z), z, gap=0.2))
    assert not found.proved and "gap" in found.note
    assert found.unavoidable - 1e-6 <= truth.epsilon()
    assert truth.excess(-found.values) <= found.epsilon + 1e-6


def gateway(z, most):
    """Each member brings 1e10. Either of the first two opens a line, on which the others sell."""
    sent, up, down = (cp.Variable(nonneg=True) for _ in range(3))
    rules = [sent + up - down <= 1e8 * cp.sum(z[:2]), up >= down, sent <= 5 * z[2] + 3 * z[3]]
    if most:  # a limit that is nobody's
        rules.append(sent <= most)
    return cp.Problem(cp.Maximize(sent + 1e10 * cp.sum(z)), rules)


@pytest.mark.parametrize(("slow", "most"), list(product([False, True], [None, 8])))
def test_cuts_hold_beside_huge_amounts_of_the_members_own(slow, most, tmp_path, monkeypatch):
    """Just inside the cube the loose limit is wide open, and that must not be lost in 1e10."""
    monkeypatch.setattr("lpg.core.dissatisfied.MOST_LISTED", 0)
    game = splits.model(lambda z: gateway(z, most), 4, tmp_path / "line.db" if slow else None)
    verdict = lpg.stability(game, 1e10 + np.array([4, 3, 2, -1]))
    assert (verdict.in_core, verdict.coalition) == (False, (1, 2, 3))
    assert verdict.excess == pytest.approx(4, abs=0.01)
    pool = Pool(game)
    K, known = pool.coalitions(np.arange(1, pool.size)), pool.known()
    values = known.solve(K, pool.engine)
    lowest = (K @ known.cuts[:, :-1].T + known.cuts[:, -1]).min(axis=1)
    assert (values - lowest).max() <= pool.tolerance


def test_coalitions_that_tie_with_the_worst_are_not_all_solved(tmp_path, monkeypatch):
    """Two members share a line. The others earn their own, and so leave every excess as it is."""
    monkeypatch.setattr(cuts, "SOLVES_PER_TYPE", np.inf)
    z, x, own = cp.Variable(20), cp.Variable(), np.arange(20) / 7
    problem = cp.Problem(cp.Maximize(x + own @ z), [x <= 2 * z[0], x <= 2 * z[1]])
    game = lpg.ModelGame(problem, z, store=tmp_path / "ties.db")
    verdict = lpg.stability(game, own + (np.arange(20) < 2), seconds=5)
    assert verdict.in_core and len(game.known) < 200


def pairs(count):
    """Players 2j and 2j + 1 need each other to earn j + 1, but only the first one is scarce."""
    needs = np.repeat(np.eye(count), 2, axis=0)
    return lpg.Game(needs, np.diag(np.tile([1, 2], count)), 1 + np.arange(count))


def test_a_large_least_core_treats_interchangeable_players_alike(monkeypatch):
    game, halves = pairs(21), np.repeat(1 + np.arange(21), 2) / 2
    assert lpg.least_core(game).values == pytest.approx(halves)
    # Players who only seem alike do not get a mean that is unstable.
    monkeypatch.setattr("lpg.core.least_core.evened", lambda pool, u: np.full(42, u.mean()))
    split = lpg.least_core(game)
    assert split.values == pytest.approx(lpg.owen(game).values)
    assert "may pay interchangeable players differently" in repr(split)


def test_a_slow_production_game_keeps_its_shortcuts(monkeypatch):
    for limit in ("SMALL", "SLOW", "TOO_SLOW_FOR_PILOTS"):
        monkeypatch.setattr(f"lpg.game.{limit}", 0)
    game = lpg.Game([[1]], [1 + np.arange(45)], [2])
    assert game.form.store
    for concept in (lpg.least_core, lpg.nucleolus):
        split = concept(game)
        assert split.method == "shadow prices"
        assert split.values == pytest.approx(2 * (1 + np.arange(45)))


@pytest.mark.parametrize("seed", range(40))
def test_functions_with_ties_holes_and_large_amounts_of_the_members_own(seed):
    """A least core has no interior, and rounding in 1e6 can take it away altogether."""
    rng, Z = np.random.default_rng(seed), oracles.coalitions(5)
    table = (rng.normal(0, 3, 32) + Z.sum(axis=1)).round() * Z.any(axis=1)
    table[1:-1][rng.random(30) < [0, 0.2, 0.5, 0.8][seed % 4]] = np.nan
    own, truth = rng.uniform(-1e6, 1e6, 5), splits.Brute(table)

    def value(S):
        gain = table[sum(2**i for i in S)]
        return None if np.isnan(gain) else gain + own[list(S)].sum()

    game, target = lpg.FunctionGame(value, range(5)), rng.normal(0, 3, 5)
    lp = np.eye(6)[5], -np.pad(truth.Z, [(0, 0), (0, 1)], constant_values=1), -truth.values
    least = linprog(*lp, [[1] * 5 + [0]], [truth.total], (None, None))
    if least.status == 0:
        assert lpg.least_core(game).epsilon == pytest.approx(least.fun, abs=1e-6)
    else:
        with pytest.raises(lpg.InvalidGame, match="do not decide a split"):
            lpg.least_core(game)
    level = max(least.fun, 0) if least.status == 0 else 0
    found = lpg.nearest_stable(game, own + target)
    assert truth.is_nearest(found.values - own, target, level, 1e-5)


def test_a_least_core_where_no_gain_shows_among_the_probes():
    table = {(0,): -3, (1,): 1, (0, 2): 0, (2, 3): -1, (0, 1, 2, 3): 6}
    assert lpg.least_core(lpg.FunctionGame(table.get, range(4))).epsilon == pytest.approx(-3)


def test_a_least_core_that_rounding_empties_still_gives_its_nearest_point():
    """Two pairs ask 12 of 5, so each gets 2.5, and the rest of the move is along that set."""
    table = np.zeros(16)
    table[[2, 5, 10, 14, 15]] = [5, 6, 6, 8, 5]
    for seed in range(40):
        own = np.random.default_rng(seed).uniform(-1e6, 1e6, 4)
        game = lpg.TableGame(table + oracles.coalitions(4) @ own, order="binary")
        found = lpg.nearest_stable(game, own + np.array([4.75, 1.75, -0.25, -1.25]))
        assert found.values - own == pytest.approx([0.5, 2.75, 2, -0.25], abs=1e-6)


def test_payoffs_must_add_up_to_the_very_total_that_the_game_shows():
    """Behind limits of 1e9, a solve that follows others can be off by more than the tolerance."""
    rng, z = np.random.default_rng(476), cp.Variable(7)  # about one such model in 500 is
    need, price = rng.uniform(1, 10, (2, 3, 7))
    made, spare = cp.Variable((3, 7), nonneg=True), cp.Variable((2, 7), nonneg=True)
    most = cp.multiply(np.where(np.arange(7) % 3, 1e9, 1) * rng.uniform(10, 14, 7), z)
    rules = [cp.sum(made, axis=1) == need @ z, spare[0] >= spare[1]]
    rules += [row + spare[0] - spare[1] <= most for row in made]
    cost = cp.sum(cp.multiply(price, made)) + 0.7 * cp.max(cp.sum(made, axis=1))
    game = lpg.ModelGame(cp.Problem(cp.Minimize(cost), rules), z)
    assert lpg.stability(game, np.full(7, game.total / 7)).adds_up
