"""Each concept against brute force, by each of the ways to find a dissatisfied coalition."""

from functools import cache

import numpy as np
import pytest
import splits

import lpg
from lpg.core import cuts, dissatisfied, levels

N = 6
LINEAR = ["meter", "twins", "supply", "shortage", "stall", "dispatch"]
CASES = [(name, route) for name in LINEAR for route in ("enumeration", "MILP", "cuts")]
CASES += [
    ("vans", "enumeration"),
    ("vans", "MILP"),
    ("supply", "both"),
    ("dispatch", "both"),
    ("twins", "both"),
]


@cache
def brute(name):
    return splits.Brute(splits.profits(getattr(splits, name), N))


@pytest.fixture
def fresh(name, route, tmp_path, monkeypatch):
    """Makes the game anew for each concept, so that none finds its work done.

    On cuts alone it is a slow game, and on both cuts and the MILP a quick one.
    """
    if route != "enumeration":
        monkeypatch.setattr(dissatisfied, "MOST_LISTED", 0)
        monkeypatch.setattr(levels, "MOST_LISTED", 0)
        monkeypatch.setattr(levels, "LISTING_SECONDS", 0)
        monkeypatch.setattr("lpg.core.precision.MOST_PROBED", 2)
    if route == "MILP":
        monkeypatch.setattr("lpg.core.pool.MOST_CUT", 0)
    monkeypatch.setattr(cuts, "SOLVES_PER_TYPE", 0.1 if route == "both" else np.inf)
    monkeypatch.setattr(cuts, "NODES_PER_TYPE", 0)
    stores = (tmp_path / f"{k}.db" if route == "cuts" else None for k in range(9))
    return lambda: splits.model(getattr(splits, name), N, next(stores))


@pytest.mark.parametrize(("name", "route"), CASES)
def test_every_concept_equals_brute_force(name, route, fresh):
    truth, sign = brute(name), splits.sign(fresh())
    close = 1e-7 * abs(truth.values).max()
    epsilon, prenucleolus = truth.levels()
    target = prenucleolus + np.random.default_rng(0).normal(0, abs(truth.values).mean() / 3, N)
    target += (truth.total - target.sum()) / N

    verdict = lpg.stability(fresh(), sign * target)
    assert verdict.proved
    assert verdict.excess == pytest.approx(truth.excess(target), abs=close)
    assert verdict.in_core is False

    nearest = lpg.nearest_stable(fresh(), sign * target)
    assert nearest.proved
    assert nearest.epsilon == pytest.approx(max(epsilon, 0), abs=close)
    assert truth.is_nearest(sign * nearest.values, target, max(epsilon, 0), close)

    least = lpg.least_core(fresh())
    assert least.epsilon == pytest.approx(epsilon, abs=close)
    assert truth.excess(sign * least.values) <= epsilon + close
    if name != "dispatch":
        assert truth.is_nearest(sign * least.values, truth.alone, epsilon, close)

    centre = lpg.nucleolus(fresh(), pre=True)
    assert sign * centre.values == pytest.approx(prenucleolus, abs=close)
    assert centre.epsilon == pytest.approx(epsilon, abs=close)

    for result in (nearest, least, centre):
        assert ("no feasible plan" in result.note) == (name == "dispatch")
    if route != "both":
        assert nearest.method == route


@pytest.mark.parametrize(
    ("name", "route"), [("meter", "cuts"), ("stall", "cuts"), ("vans", "MILP")]
)
def test_tol_is_kept_and_every_bound_holds(name, route, fresh):
    truth, sign, tol = brute(name), splits.sign(fresh()), 0.2
    slack, epsilon = tol * truth.mean_gain + 1e-7, truth.epsilon()
    equal = np.full(N, truth.total / N)

    verdict = lpg.stability(fresh(), sign * equal, tol=tol)
    assert verdict.proved
    assert verdict.tolerance == pytest.approx(slack, abs=1e-6)
    assert verdict.excess - 1e-7 <= truth.excess(equal) <= verdict.bound + 1e-7
    assert verdict.bound <= verdict.excess + slack

    for found, level in (
        (lpg.nearest_stable(fresh(), sign * equal, tol=tol), max(epsilon, 0)),
        (lpg.least_core(fresh(), tol=tol), epsilon),
        (lpg.nucleolus(fresh(), tol=tol, pre=True), epsilon),
    ):
        assert found.proved
        assert "to within tol" in repr(found)
        assert ("payoffs may be further" in repr(found)) == ("nucleolus" in found.concept)
        assert found.unavoidable - 1e-7 <= level
        assert truth.excess(sign * found.values) <= found.epsilon + 1e-7
        assert found.epsilon <= level + slack * (2 if "nucleolus" in found.concept else 1)
