"""Solving a list of coalitions, and keeping each one's value and cut as the sum of a phase."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.base import COUNTS, NUDGE, TOTAL
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.form import SOLVE_ERROR
from lpg.engine.forms.reduced import Reduced
from lpg.engine.forms.sums import Adding
from lpg.estimator import design
from lpg.runs.checkpoint import Phase
from lpg.runs.workers import Chunk
from lpg.sampling import base, draws

RESOLUTION = 1e-9  # of a solver, relative to the differences between coalitions


@dataclass(frozen=True)
class Sample:
    """Solved coalitions. Row k of `Z` says who is in the kth, with the players in order of type.

    `slopes` has a column for each type, or none if the game has no prices.
    `decisions` has a column for each integer of the plans, or none if those are not kept.
    In a `Sum` of games with prices, it has each term's own value and slopes instead.
    `seconds` is what the solves are predicted to have taken.
    """

    game: Reduced
    concept: str
    Z: Bools
    values: Floats
    slopes: Floats
    decisions: Floats
    seconds: float

    def part(self, rows: Ints | Bools) -> "Sample":
        """Some of the coalitions."""
        return replace(
            self,
            Z=self.Z[rows],
            values=self.values[rows],
            slopes=self.slopes[rows],
            decisions=self.decisions[rows],
        )

    @cached_property
    def sizes(self) -> Ints:
        return self.Z.sum(axis=1)

    @cached_property
    def type_counts(self) -> Floats:
        """For each coalition, how many members it has of each type."""
        return _by_type(self.game, self.Z)

    @cached_property
    def peers(self) -> Ints:
        """For each coalition, how many of its size were solved."""
        return np.bincount(self.sizes)[self.sizes]

    @cached_property
    def populations(self) -> Ints:
        """For each coalition, how many of its size there are."""
        return draws.populations(self.game.n)[self.sizes]

    @cached_property
    def unsolved(self) -> Floats:
        """For each coalition, the share of its size that was not solved."""
        return 1 - self.peers / self.populations

    @cached_property
    def coefficients(self) -> Floats:
        """By coalition and type: a payoff is the sum over sizes of the mean coefficient × v."""
        outsider, member = design.coefficients(self.concept, self.game.n)[:, self.sizes, None]
        return outsider + (member - outsider) * self.type_counts / self.game.counts

    @cached_property
    def pairs(self) -> Ints:
        """A number for each coalition, which it shares only with its complement."""
        packed = np.packbits(self.Z ^ self.Z[:, :1], axis=1)
        whole_rows = packed.view(f"V{packed.shape[1]}").ravel()
        return np.unique(whole_rows, return_inverse=True)[1]

    @cached_property
    def total(self) -> float:
        """v(N)."""
        return float(self.values[self.sizes == self.game.n][0])

    @cached_property
    def first(self) -> Floats:
        """By type, what a player adds as the first to arrive: v({i})."""
        alone = self.sizes == 1
        return self.by_type(self.values[alone] @ self.Z[alone])

    @cached_property
    def last(self) -> Floats:
        """By type, what a player adds as the last to arrive: v(N) − v(N − i)."""
        but_one = self.sizes == self.game.n - 1
        return self.total - self.by_type(self.values[but_one] @ ~self.Z[but_one])

    @cached_property
    def additive(self) -> Floats:
        """The payoffs of an additive game that has the same v(N), and is roughly like this one."""
        return self.last + (self.total - self.game.counts @ self.last) / self.game.n

    @cached_property
    def joint(self) -> Floats:
        """v less the `additive` game. No additive term or baseline of the model shows in it."""
        return self.values - self.type_counts @ self.additive

    @cached_property
    def noise(self) -> float:
        """A difference of two values that may be only the error of their solves."""
        size = max(float(abs(self.values).max()), TOTAL)
        return SOLVE_ERROR * size + RESOLUTION * float(np.ptp(self.joint))

    def by_type(self, by_player: Floats) -> Floats:
        """The mean over each type's players, along the last axis."""
        return _by_type(self.game, by_player) / self.game.counts


def phase(Z: Bools, each: int) -> tuple[Chunk, int]:
    """A chunk and a count, which solve these coalitions, `each` to a chunk."""
    return partial(_chunk, np.packbits(Z, axis=1), each), -(-len(Z) // each)


def collected(game: Reduced, concept: str, phases: list[Phase]) -> Sample:
    """The coalitions that some phases have solved."""
    width = -(-game.n // 8)  # bytes for the members
    priced = len(game.counts) if game.form.has_cuts else 0
    flat = np.concatenate([phase.total[len(COUNTS) :] for phase in phases if phase.done])
    rows = flat.reshape(-1, 2 + width + priced + game.form.decisions)
    rows = rows[rows[:, 0] > 0]
    members, slopes, decisions = np.hsplit(rows[:, 2:], [width, width + priced])
    Z = np.unpackbits(members.astype(np.uint8), axis=1, count=game.n) > 0
    return Sample(game, concept, Z, rows[:, 1], slopes, decisions, float(rows[:, 0].sum()))


def _by_type(game: Reduced, by_player: Bools | Floats) -> Floats:
    """The sum over each type's players, along the last axis."""
    return np.add.reduceat(1.0 * by_player, np.cumsum(game.counts) - game.counts, axis=-1)


def _chunk(packed: np.ndarray, each: int, game: Reduced, index: int) -> Floats:
    """A row for each coalition of the phase, which is zeros unless this chunk solves it.

    It has the time, the value, the members, and the slopes or the decisions.
    """
    at = np.arange(len(packed))[index * each : (index + 1) * each]
    Z = np.unpackbits(packed[at], axis=1, count=game.n) > 0
    order = np.argsort(-Z.sum(axis=1), kind="stable")  # an engine starts at N
    at = at[order]
    type_counts = _by_type(game, Z[order])
    stocks = type_counts @ game.stock
    engine = engine_for(game.form)
    if game.form.has_cuts:
        proper = type_counts.sum(axis=1, keepdims=True) % game.n > 0
        nudges = NUDGE * (game.counts / 2 - type_counts) * proper
        if isinstance(engine, Adding):
            values, extras = engine.values_and_terms(stocks, nudges @ game.stock)
        else:
            values, prices = engine.values_and_cuts(stocks, nudges @ game.stock)
            extras = prices @ game.stock.T
    else:
        values, extras = engine.values_and_decisions(stocks)
    values[~type_counts.any(axis=1)] = 0
    seconds = np.full(len(at), engine.seconds / len(at) + 1e-9)
    rows = np.column_stack([seconds, values, packed[at], extras])
    total = np.zeros((len(packed), rows.shape[1]))
    total[at] = rows
    return base.pack(engine, total)
