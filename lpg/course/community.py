"""Notebook 10's energy community: invented households, and the model of their joint bill.

The notebook writes the same model out in cvxpy for the reader. This one takes any number of
households and of steps, so that the explorer, the exercises and larger experiments can share it.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from lpg.arrays import Floats
from lpg.games.model import ModelGame

__all__ = ["Community", "community", "community_game", "community_model"]

# Each kind's constant demand (kW), its busy spells as (hour, half-width in hours, extra kW),
# its panels' output at noon (kW), and its battery (kWh).
_KINDS: dict[str, tuple[float, list[tuple[float, float, float]], float, float]] = {
    "Bakery": (0.5, [(5, 2.5, 5.0)], 0, 0),
    "Flat": (0.3, [(7.5, 1.5, 0.8), (19.5, 3, 2.5)], 0, 0),
    "Laundry": (0.2, [(12.5, 5, 4.0)], 0, 0),
    "Barn": (0.3, [(18, 2, 1.0)], 8, 0),
    "Villa": (0.4, [(7.5, 1.5, 1.0), (19, 3.5, 2.0)], 3, 10),
}
_SAMPLES = 12  # a step's figure is the mean of so many instants


@dataclass(frozen=True, eq=False)
class Community:
    """One day of n households, in T equal steps. Vary it with `dataclasses.replace`.

    Attributes
    ----------
    demand, solar : (n, T) arrays
        The power that each household uses, and that its panels make, in kW.
    battery : (n,) array
        The energy that each household can store, in kWh.
    tariff : (T,) array
        The price of energy from the grid, in € a kWh. The grid buys at `feed_in`.
    peak_charge : float
        € for each kW of the day's highest purchase.
    efficiency : float
        The part of the energy put into a battery that can be taken out again.
    line_fee, line_size : float
        With a fee, purchases come through whole lines of `line_size` kW, at `line_fee` € each.
    """

    names: tuple[str, ...]
    demand: Floats
    solar: Floats
    battery: Floats
    tariff: Floats
    feed_in: float = 0.06
    peak_charge: float = 0.5
    efficiency: float = 0.9
    line_fee: float = 0.0
    line_size: float = 3.0

    @property
    def hours(self) -> float:
        """The length of a step."""
        return 24 / len(self.tariff)


def community(households: int = 5, steps: int = 24, seed: int = 0) -> Community:
    """The notebook's five households, and after them random variations of the same five kinds.

    The same seed gives the same first households, whatever their number and that of the steps.
    """
    for name, count in (("households", households), ("steps", steps)):
        if not isinstance(count, int | np.integer) or count < 1:
            raise ValueError(f"{name} must be a whole number of at least 1, not {count!r}")
    clock = (np.arange(steps * _SAMPLES).reshape(steps, _SAMPLES) + 0.5) * 24 / (steps * _SAMPLES)
    rng, kinds = np.random.default_rng(seed), list(_KINDS.items())
    names, demand, solar, battery = [], [], [], []
    for i in range(households):
        street, k = divmod(i, len(kinds))
        kind, (constant, spells, panels, capacity) = kinds[k]
        use, sun, store = rng.uniform(0.5, 1.5, 3) if street else np.ones(3)
        later = rng.uniform(-2, 2) if street else 0.0
        busy = sum(power * _bump(clock, hour + later, width) for hour, width, power in spells)
        names.append(f"{kind} {street + 1}" if street else kind)
        demand.append(use * (constant + np.mean(busy, axis=1)))
        solar.append(sun * panels * _bump(clock, 13, 7).mean(axis=1))
        battery.append(store * capacity)
    tariff = np.select([clock < 7, clock < 17, clock < 22], [0.20, 0.30, 0.40], 0.20).mean(axis=1)
    return Community(tuple(names), np.array(demand), np.array(solar), np.array(battery), tariff)


def _bump(clock: Floats, hour: float, width: float) -> Floats:
    """A smooth rise to 1 at `hour`, which is zero from `width` hours before and after it."""
    away = np.abs((clock - hour + 12) % 24 - 12)
    return (1 + np.cos(np.pi * np.minimum(away / width, 1))) / 2


def community_model(day: Community) -> tuple[cp.Problem, cp.Parameter]:
    """The problem of the least bill, and the parameter that says who is in."""
    z, h = cp.Parameter(len(day.names), name="z"), day.hours
    buy, sell, charge, discharge, stored = (
        cp.Variable(len(day.tariff), nonneg=True, name=name)
        for name in ("buy", "sell", "charge", "discharge", "stored")
    )
    peak = cp.Variable(nonneg=True, name="peak")
    before = stored[np.arange(len(day.tariff)) - 1]  # the day repeats
    rules = [
        buy - sell + discharge - charge == z @ (day.demand - day.solar),
        stored == before + h * (day.efficiency * charge - discharge),
        stored <= z @ day.battery,
        buy <= peak,
    ]
    bill = h * (day.tariff @ buy - day.feed_in * sell.sum()) + day.peak_charge * peak
    if day.line_fee:
        lines = cp.Variable(integer=True, name="lines")
        rules.append(peak <= day.line_size * lines)
        bill += day.line_fee * lines
    return cp.Problem(cp.Minimize(bill), rules), z


def community_game(day: Community) -> ModelGame:
    """The cost game of a community, such as `community_game(community(30, steps=96))`."""
    return ModelGame(*community_model(day), players=day.names)
