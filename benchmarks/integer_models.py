"""Cooperative gain-sharing models with integer decisions, on seeded synthetic data.

Each function returns (problem, z), where z is to be fixed to a 0/1 vector of who takes part.
They were written by a model that had not seen the estimator, and nothing is tuned on them.
"""

import cvxpy as cp
import numpy as np


def operating_theatres(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Cost to hospitals of staffing whole theatre sessions for their pooled waiting lists."""
    rng = np.random.default_rng(seed)
    specialties = 4
    hours = rng.gamma(2.0, 4.0, (n, specialties))
    theatre_slots = rng.integers(3, 8, n)
    session_cost = rng.uniform(4200, 7500, specialties)
    overtime_cost = rng.uniform(1200, 1800, specialties)
    z = cp.Variable(n)
    sessions = cp.Variable(specialties, integer=True)
    overtime = cp.Variable(specialties, nonneg=True)
    cancelled = cp.Variable(specialties, nonneg=True)
    constraints = [
        sessions >= 0,
        cp.sum(sessions) <= theatre_slots @ z,
        overtime <= 1.5 * sessions,
        8 * sessions + overtime + cancelled >= hours.T @ z,
    ]
    cost = session_cost @ sessions + overtime_cost @ overtime + 50_000 * cp.sum(cancelled)
    return cp.Problem(cp.Minimize(cost), constraints), z


def road_salt_tender(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Cost to municipalities of buying road salt jointly under all-units volume discounts."""
    rng = np.random.default_rng(seed)
    suppliers = 2
    tonnes = rng.lognormal(6.0, 0.6, n)
    haulage = rng.uniform(4, 22, (n, suppliers))
    threshold = np.outer(rng.uniform(0.8, 1.2, suppliers), [0, 120 * n, 350 * n])
    price = np.outer(rng.uniform(88, 96, suppliers), [1.0, 0.92, 0.85])
    contract_fee = rng.uniform(1500, 4000, suppliers)
    z = cp.Variable(n)
    tier = cp.Variable((suppliers, 3), boolean=True)
    bought = cp.Variable((suppliers, 3), nonneg=True)
    delivered = cp.Variable((n, suppliers), nonneg=True)
    constraints = [
        cp.sum(tier, axis=1) <= 1,
        bought >= cp.multiply(threshold, tier),
        bought <= 100_000 * tier,
        cp.sum(delivered, axis=0) <= cp.sum(bought, axis=1),
        cp.sum(delivered, axis=1) == cp.multiply(tonnes, z),
    ]
    purchases = cp.sum(cp.multiply(price, bought)) + cp.sum(contract_fee @ tier)
    cost = purchases + cp.sum(cp.multiply(haulage, delivered))
    return cp.Problem(cp.Minimize(cost), constraints), z


def community_battery(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Daily cost to an energy community that buys whole battery modules and pays for its peak."""
    rng = np.random.default_rng(seed)
    load = rng.uniform(0.5, 1.5, (n, 6)) * [3, 6, 5, 5, 11, 7] * rng.uniform(0.5, 2, (n, 1))
    solar = np.outer(rng.uniform(5, 35, n) * (rng.random(n) < 0.7), [0, 0.3, 1, 0.8, 0.1, 0])
    tariff = np.array([0.20, 0.30, 0.26, 0.26, 0.44, 0.34])
    z = cp.Variable(n)
    modules = cp.Variable(integer=True)
    peak = cp.Variable(nonneg=True)
    bought, sold, charge, discharge, level = (cp.Variable(6, nonneg=True) for _ in range(5))
    previous = np.roll(np.arange(6), 1)
    constraints = [
        modules >= 0,
        bought <= peak,
        bought + discharge - charge - sold >= (load - solar).T @ z,
        level == level[previous] + 0.95 * charge - discharge / 0.95,
        level <= 30 * modules,
    ]
    cost = 6.5 * modules + 0.08 * peak + tariff @ bought - 0.05 * cp.sum(sold)
    return cp.Problem(cp.Minimize(cost), constraints), z


def irrigation_district(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Profit of farms that pool water rights and each decide whether to plant a whole field."""
    rng = np.random.default_rng(seed)
    months = 3
    hectares = rng.uniform(15, 80, n)
    margin = hectares * rng.uniform(900, 3200, n)
    need = hectares[:, None] * rng.uniform(0.7, 1.8, (n, months))
    rights = hectares[:, None] * rng.uniform(0.3, 1.5, (n, 1)) * [1.1, 0.9, 0.7]
    well_limit = hectares * rng.uniform(0.0, 0.4, n)
    pumping_cost = rng.uniform(250, 500, months)
    z = cp.Variable(n)
    planted = cp.Variable(n, boolean=True)
    pumped = cp.Variable(months, nonneg=True)
    leased_out = cp.Variable(months, nonneg=True)
    constraints = [
        planted <= z,
        pumped <= well_limit @ z,
        need.T @ planted + leased_out <= rights.T @ z + pumped,
    ]
    profit = margin @ planted + 90 * cp.sum(leased_out) - pumping_cost @ pumped
    return cp.Problem(cp.Maximize(profit), constraints), z


def ambulance_cover(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Cost to districts of rostering ambulance crews on overlapping shifts with mutual aid."""
    rng = np.random.default_rng(seed)
    profile = np.array([0.5, 0.6, 1.3, 1.2, 1.1, 0.9])
    crews_needed = rng.uniform(0.4, 2.5, (n, 1)) * profile * rng.uniform(0.7, 1.3, (n, 6))
    vehicles = np.ceil(crews_needed.max(axis=1)) + rng.integers(0, 2, n)
    on_duty = np.eye(6) + np.roll(np.eye(6), 1, axis=0)
    shift_cost = rng.uniform(850, 950, 6) * [1.35, 1.1, 1.0, 1.0, 1.15, 1.4]
    z = cp.Variable(n)
    crews = cp.Variable(6, integer=True)
    on_call = cp.Variable(6, nonneg=True)
    uncovered = cp.Variable(6, nonneg=True)
    constraints = [
        crews >= 0,
        on_duty @ crews <= vehicles @ z,
        on_call <= rng.uniform(0.0, 0.2, n) @ z,
        on_duty @ crews + on_call + uncovered >= crews_needed.T @ z,
    ]
    cost = shift_cost @ crews + 1400 * cp.sum(on_call) + 1e6 * cp.sum(uncovered)
    return cp.Problem(cp.Minimize(cost), constraints), z


def effluent_permits(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Cost to sewage works of upgrades that meet their joint nitrogen and phosphorus caps."""
    rng = np.random.default_rng(seed)
    discharge = rng.lognormal(4.0, 0.6, (n, 1)) * rng.uniform(0.7, 1.3, (n, 2)) * [1, 0.12]
    permit = discharge * rng.uniform(0.55, 0.9, (n, 2))
    removal = discharge * rng.uniform(0.5, 0.8, (n, 2))
    annuity = 40 * discharge[:, 0] ** 0.7 * rng.uniform(0.6, 1.5, n)
    running_cost = discharge[:, 0] * rng.uniform(1.5, 4.0, n)
    z = cp.Variable(n)
    upgraded = cp.Variable(n, boolean=True)
    treated = cp.Variable(n, nonneg=True)
    excess = cp.Variable(2, nonneg=True)
    constraints = [
        upgraded <= z,
        treated <= upgraded,
        (discharge - permit).T @ z - removal.T @ treated <= excess,
    ]
    fines = np.array([150, 900]) @ excess
    cost = annuity @ upgraded + running_cost @ treated + fines
    return cp.Problem(cp.Minimize(cost), constraints), z


def winery_blends(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Profit of growers who blend their wine into labels, each with a launch cost and a minimum."""
    rng = np.random.default_rng(seed)
    hectolitres = rng.lognormal(5.3, 0.5, n)
    score = rng.uniform(78, 95, n)
    required_score = np.array([84, 90])
    price = np.array([190, 330]) * rng.uniform(0.9, 1.1, 2)
    launch_cost = np.array([12_000, 30_000]) * rng.uniform(0.8, 1.2, 2)
    z = cp.Variable(n)
    launched = cp.Variable(2, boolean=True)
    blend = cp.Variable((n, 2), nonneg=True)
    bulk = cp.Variable(n, nonneg=True)
    volume = cp.sum(blend, axis=0)
    constraints = [
        cp.sum(blend, axis=1) + bulk == cp.multiply(hectolitres, z),
        score @ blend >= cp.multiply(required_score, volume),
        volume >= 150 * launched,
        volume <= 50_000 * launched,
    ]
    profit = price @ volume + 85 * cp.sum(bulk) - launch_cost @ launched
    return cp.Problem(cp.Maximize(profit), constraints), z


def fishing_quota(n: int, seed: int) -> tuple[cp.Problem, cp.Variable]:
    """Profit of skippers who pool quota for three species and each sail whole trips."""
    rng = np.random.default_rng(seed)
    species = 3
    catch = rng.uniform(8, 25, (n, 1)) * rng.dirichlet([6, 4, 2], n)
    quota = rng.uniform(15, 60, (n, 1)) * rng.dirichlet([3, 2, 1], n)
    price = np.array([2800, 1700, 4200]) * rng.uniform(0.9, 1.1, species)
    trip_margin = catch @ price * rng.uniform(0.3, 0.6, n)
    most_trips = rng.integers(2, 6, n)
    z = cp.Variable(n)
    trips = cp.Variable(n, integer=True)
    leased_in = cp.Variable(species, nonneg=True)
    constraints = [
        trips >= 0,
        trips <= cp.multiply(most_trips, z),
        catch.T @ trips <= quota.T @ z + leased_in,
    ]
    profit = trip_margin @ trips - 0.8 * price @ leased_in
    return cp.Problem(cp.Maximize(profit), constraints), z


FAMILIES = (
    "operating_theatres",
    "road_salt_tender",
    "community_battery",
    "irrigation_district",
    "ambulance_cover",
    "effluent_permits",
    "winery_blends",
    "fishing_quota",
)
