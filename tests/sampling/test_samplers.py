"""Algorithm 1 and its four rivals."""

import math
import re
import time
from collections import Counter
from functools import cache

import numpy as np
import oracles
import pytest

import lpg
from lpg import examples
from lpg.engine.forms import presolve
from lpg.metrics import mape, rmse
from lpg.runs.runner import Runner
from lpg.sampling import allocate, draws, lpsa, rare, strata_errors, stratified

METHODS = ["lpsa", "permutation", "stratified-permutation", "coalition", "learning"]
every_sampler = pytest.mark.parametrize("method", METHODS)


@cache
def reference(name="random"):
    """A game too large for a test's budget to enumerate, and its Shapley value."""
    games = {"random": examples.random_game(18, 4, 4, seed=1), "instance12": examples.instance12()}
    return games[name], lpg.shapley(games[name], "exact").values


def trials(method, samples, seeds, **options):
    """The errors and the standard errors, one row a seed."""
    game, exact = reference()
    runs = [lpg.shapley(game, method, samples, seed=s, threads=1, **options) for s in range(seeds)]
    return np.array([run.values - exact for run in runs]), np.array([run.stderr for run in runs])


def size(errors):
    return np.sqrt(np.mean(errors**2))


@every_sampler
def test_the_error_falls_as_the_root_of_the_samples(method):
    coarse, fine = (size(trials(method, samples, 4)[0]) for samples in (3000, 75_000))
    assert 3 < coarse / fine < 12
    assert fine < 0.015 * reference()[1].mean()


@every_sampler
def test_convergence_on_instance_12(method):
    game, exact = reference("instance12")
    result = lpg.shapley(game, method, samples=250_000, seed=0)
    assert mape(exact, result) < 2.5
    assert (result.method, result.exact, result.seed) == (method, False, 0)
    assert len(set(result.values)) == game.n  # identical players are not pooled


@every_sampler
@pytest.mark.parametrize("kind", ["degenerate", "assignment", "signed", "typed"])
def test_convergence_on_awkward_games_in_wild_units(kind, method):
    case = oracles.case(kind, 2, 7, 4, 5, decades=6)
    exact, result = oracles.shapley(case.table()), lpg.shapley(case.game, method, 40_000, seed=0)
    assert exact.sum() > 0 and rmse(exact, result) < 0.025 * exact.mean()


@pytest.mark.parametrize(
    "method, options",
    [
        ("lpsa", {}),
        ("lpsa", {"balance": False}),
        ("lpsa", {"zeros": False}),
        ("permutation", {}),
        ("coalition", {}),
        ("coalition", {"balance": False}),
    ],
)
def test_fixed_allocations_are_unbiased_and_know_their_error(method, options):
    errors, stderr = trials(method, 6000, 40, **options)
    assert 0.91 < np.mean(np.abs(errors) <= 1.96 * stderr) < 0.985
    assert size(errors) / size(stderr) == pytest.approx(1, abs=0.15)
    assert np.abs(errors.mean(axis=0) / errors.std(axis=0) * np.sqrt(40)).max() < 4


@pytest.mark.parametrize("method", ["stratified-permutation", "learning"])
def test_adaptive_allocations_know_their_error_once_the_strata_are_full(method):
    errors, stderr = trials(method, 30_000, 12)
    assert size(errors) / size(stderr) == pytest.approx(1, abs=0.25)


@every_sampler
def test_the_budget_is_spent_and_never_exceeded(method):
    for samples in (2000, 12_345, 50_001):
        result = lpg.shapley(reference()[0], method, samples, seed=0)
        assert 0.97 * samples <= result.samples <= samples
        assert result.samples <= result.counts["solves"] <= 2 * result.samples


@every_sampler
def test_too_small_a_budget_names_the_minimum(method):
    game = reference()[0]
    with pytest.raises(ValueError, match="at least") as error:
        lpg.shapley(game, method, samples=5)
    least = int(re.search(r"at least ([\d,]+)", str(error.value))[1].replace(",", ""))
    with pytest.raises(ValueError, match=f"at least {least:,} samples"):
        lpg.shapley(game, method, samples=least - 1)
    result = lpg.shapley(game, method, samples=least, seed=0)
    assert result.samples == least and np.isfinite(result.values).all() and result.stderr.any()


@pytest.mark.parametrize("method", ["lpsa", "coalition"])
def test_too_little_time_or_too_many_strata(method):
    with pytest.raises(ValueError, match=r"at least [\d,]+ samples .* take about"):
        lpg.shapley(examples.random_game(1000, 40, 40, seed=0), method, seconds=0.001)
    with pytest.raises(lpg.TooLarge, match='1,000 players.*"estimate"'):
        lpg.shapley(examples.random_game(1001, 2, 2, seed=0), method)


@every_sampler
def test_a_budget_in_seconds(method):
    game, exact = reference("instance12")
    begun = time.monotonic()
    result = lpg.shapley(game, method, seconds=0.3, seed=0)
    assert time.monotonic() - begun >= 0.3
    assert result.samples > 2 * game.n**2 and mape(exact, result) < 25
    assert lpg.shapley(game, method, samples=10**12, seconds=0.1).samples < 10**9
    both = lpg.shapley(game, method, samples=9000, seconds=1000, seed=0)
    assert (both.values == lpg.shapley(game, method, samples=9000, seed=0).values).all()


@pytest.mark.parametrize("samples", [None, 300_000])
def test_an_enumeration_that_time_cuts_short_is_as_good_as_a_sample(samples, monkeypatch):
    game = examples.random_game(16, 27, 19, seed=0)
    exact = lpg.shapley(game, "exact").values

    def clock(runner):  # quick during a pilot, which invites a plan that then cannot be finished
        *pilot, last = [0, *(phase.done for phase in runner.phases)]
        piloting = samples is None and len(runner.phases) == 1
        return 0.01 * sum(pilot) + (0.01 if piloting else 0.5) * last

    monkeypatch.setattr(Runner, "elapsed", property(clock))
    cut = [lpg.shapley(game, "lpsa", samples, seconds=1, seed=s, threads=1) for s in range(3)]
    planned = [lpg.shapley(game, "lpsa", run.samples, seed=run.seed) for run in cut]
    assert all(run.samples < 100_000 for run in cut)
    assert sum(mape(exact, run) for run in cut) < 2 * sum(mape(exact, run) for run in planned)


@every_sampler
def test_rounding_error_does_not_steer_the_draws(method):
    game = examples.two_type_game(30, seed=0)
    noise = 1e-14 * np.random.default_rng(0).random(game.B.shape)
    nudged = lpg.Game(game.A, game.B * (1 + noise), game.c)
    first, second = (lpg.shapley(one, method, 40_000, seed=0) for one in (game, nudged))
    assert first.values == pytest.approx(second.values, rel=1e-7)


@every_sampler
def test_the_seed_alone_fixes_the_result(method):
    game = reference()[0]
    one = lpg.shapley(game, method, 70_000, threads=1)
    many = lpg.shapley(game, method, 70_000, seed=one.seed, threads=5)
    assert (one.values == many.values).all() and (one.stderr == many.stderr).all()
    assert one.counts == many.counts
    assert (lpg.shapley(game, method, 70_000, seed=one.seed + 1).values != one.values).any()


@every_sampler
def test_a_cold_start_changes_the_work_and_not_the_result(method):
    game = examples.random_game(12, 10, 10, seed=0)
    warm, cold = (lpg.shapley(game, method, 3000, seed=0, warm=warm) for warm in (True, False))
    assert cold.values == pytest.approx(warm.values, rel=1e-6)
    assert cold.counts["unchanged"] == 0 < warm.counts["unchanged"]
    assert cold.counts["pivots"] > warm.counts["pivots"]


@pytest.mark.parametrize("method", [m for m in METHODS if m != "permutation"])
def test_balancing_shares_the_gap_by_variance(method, monkeypatch):
    # What an interval adds for caution has no say in the sharing.
    for part in ("cautious", "skew_bias", "starved_bias"):
        monkeypatch.setattr(strata_errors, part, lambda strata: np.zeros(len(strata.draws)))
    monkeypatch.setattr(rare, "unseen", lambda reaches, variances, draws: 0 * variances)
    game = reference()[0]
    raw, even = (lpg.shapley(game, method, 5000, seed=0, balance=b) for b in (False, True))
    gap, variances = game.total - raw.values.sum(), raw.stderr**2
    assert abs(gap) > 1e-6
    assert even.values == pytest.approx(raw.values + gap * variances / variances.sum())


@every_sampler
def test_efficiency_and_dummies(method):
    game = reference()[0]
    game = lpg.Game(game.A, np.insert(game.B, 3, 0, axis=1), game.c)
    result = lpg.shapley(game, method, 5000, seed=0)
    assert result.values.sum() == pytest.approx(game.total, rel=1e-10)
    assert result.values[3] == 0 == result.stderr[3]


@pytest.mark.parametrize("options", [{}, {"zeros": False}, {"allocation": "proportional"}])
@pytest.mark.parametrize("budget", [{"samples": 8 * 2**7}, {"seconds": 60}])
def test_algorithm_1_is_exact_when_it_can_enumerate_everything(budget, options):
    case = oracles.case("random", 0, 8, 4, 4)
    result = lpg.shapley(case.game, "lpsa", **budget, **options)
    assert result.exact and not result.stderr.any()
    assert result.values == pytest.approx(oracles.shapley(case.table()), rel=1e-9)


@pytest.mark.parametrize("long", [0, 64])
def test_an_enumeration_over_many_chunks_misses_nothing(long, monkeypatch):
    monkeypatch.setattr(lpsa, "LONG", long)
    game = examples.random_game(15, 3, 3, seed=0)
    result = lpg.shapley(game, "lpsa", samples=10**6, balance=False)
    assert result.exact and result.samples == result.counts["marginals"] == 15 * 2**14
    assert result.values == pytest.approx(lpg.shapley(game).values, rel=1e-9)


def test_allocations_of_algorithm_1():
    n, costs = 40, 40 - np.arange(40)
    equal = allocate(n, 100_000)
    assert equal[[0, 1, 39]].tolist() == [1, 40, 40]  # enumerated
    assert np.ptp((equal * costs)[2:38]) <= n
    assert np.ptp(allocate(n, 100_000, "equal-coalitions")[2:39]) <= 1
    literal = allocate(n, 10_000, "proportional")
    assert literal.argmax() == 20 and (literal == 1).sum() >= 15
    assert literal[18] / literal[20] == pytest.approx(math.comb(n, 18) / math.comb(n, 20), abs=0.03)
    assert np.flatnonzero(allocate(n, 10_000, np.eye(n)[7]) > 1).tolist() == [7]


@pytest.mark.parametrize(
    "method, options, cause",
    [
        ("lpsa", {"allocation": "even"}, "unknown allocation 'even'"),
        ("lpsa", {"allocation": [1, 2]}, "18 shares"),
        ("lpsa", {"allocation": [-1] * 18}, "none negative"),
        ("lpsa", {"allocation": ["a"] * 18}, "18 shares"),
        ("lpsa", {"balance": "no"}, "True or False"),
        ("lpsa", {"zeros": "no"}, "True or False"),
        ("learning", {"gamma": 2}, "gamma"),
        ("learning", {"beta": "wide"}, "beta"),
        ("permutation", {"tol": 0.01}, 'tol is for "estimate"'),
    ],
)
def test_bad_options(method, options, cause):
    with pytest.raises(ValueError, match=cause):
        lpg.shapley(reference()[0], method, **options)


def test_each_rival_shares_out_its_budget_as_published():
    game = presolve.reduce(examples.random_game(3, 3, 3, seed=0).owen_form)
    count, spread = np.full((3, 3), 10.0), np.tile([0.0, 1, 3], (3, 1))
    maleki = stratified.Coalition(game).shares(0, count, spread)
    assert maleki[0] == pytest.approx(np.array([1, 2, 3]) ** (2 / 3))
    castro = stratified.StratifiedPermutation(game)
    assert np.ptp(castro.shares(0, count, spread)) == 0
    assert castro.shares(1, count, spread)[0] == pytest.approx([0, 5, 35])  # to 0, 15 and 45
    learning = stratified.Learning(game)
    assert learning.shares(0, count, spread)[0] == pytest.approx([1 / 3] * 3, abs=0.02)
    assert learning.shares(19, count, spread)[0] == pytest.approx([0, 1 / 4, 3 / 4], abs=0.04)


@pytest.mark.parametrize("size", [0, 2, 4, 5])
def test_coalitions_are_drawn_uniformly_and_ranked_once(size):
    rows, members = draws.coalitions(np.random.default_rng(0), np.eye(6), np.full(6000, size))
    assert (rows == members).all() and (members.sum(axis=1) == size).all()
    seen, expected = Counter(map(bytes, members)), 6000 / math.comb(6, size)
    assert max(abs(times - expected) for times in seen.values()) < 4 * expected**0.5
    assert sorted(map(bytes, draws.ranked(6, size, np.arange(math.comb(6, size))))) == sorted(seen)
