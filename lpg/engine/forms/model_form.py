"""A model as the engines see it. Its coalitions are membership vectors.

Without integers it runs on the back ends of a production game (`inequalities`), and its prices are
the reduced costs of z. With integers, HiGHS solves each coalition, within its `limits`.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Floats, Ints, Names, listed
from lpg.engine import base, matrices
from lpg.engine.base import TOTAL
from lpg.engine.forms import model_scaling
from lpg.engine.forms.form import SOLVE_ERROR, Form
from lpg.engine.forms.inequalities import FAR, Inequalities, inequalities
from lpg.engine.solvers.limits import PROOF, Limits
from lpg.engine.solvers.model import Model, extremes
from lpg.engine.solvers.model_solver import (
    INFEASIBLE,
    UNBOUNDED,
    CutShort,
    ModelSolver,
    Unsolvable,
    decisive,
)
from lpg.engine.solvers.tightening import assured_by, tightened
from lpg.errors import NoOptimum, NoPlan, NoValue

WARM = 12  # times as quick as from scratch, for an LP from a neighbour's basis
NEEDS_PLAN = "every coalition needs a plan, so let it buy or do without at a price"
NEEDS_BOUND = "some variable needs a bound"
NEEDS_TIME = "allow it more in solver_options"
Advice = dict[str, str]  # what to tell the user, by the status of a solve that failed
_ADVICE: Advice = {INFEASIBLE: NEEDS_PLAN, UNBOUNDED: NEEDS_BOUND}


@dataclass(frozen=True, eq=False)
class ModelForm(Form):
    """`model` is scaled. It, `origin`, `units`, `gross` and `seconds` are as in `Scaling`.

    `twins` is that of `Model.twins`, and `baseline` is the optimum of `model` with no member.
    `source` is the model and the unit that the form was made from, or None in format 2.

    If the `limits` cut the baseline's solve short, it is the solver's bound, and the optimum may be
    up to `baseline_gap` less. So every value can only be too low, and never too high.

    A model that is `itemised` has parts. Players or blocks that are alike in the objective may
    differ in those, so it has no twins and one block.
    """

    model: Model
    origin: Floats
    units: Floats
    players: Names
    twins: Ints
    baseline: float
    gross: float
    seconds: float
    relaxed: Inequalities
    source: tuple[Model, float] | None
    advice: Advice
    limits: Limits = PROOF
    baseline_gap: float = 0.0
    itemised: bool = False

    def engine(self, solver: base.Engine | None) -> base.Engine:
        return _Integral(self) if solver is None else _Continuous(self, solver)

    @property
    def solve_seconds(self) -> float:
        return self.seconds / WARM if self.has_cuts else self.seconds

    @property
    def superadditive(self) -> bool:
        """With no constants, the sum of two coalitions' plans is a plan for their union."""
        m = self.model
        limits = np.concatenate([m.row_lower, m.row_upper, m.lower, m.upper])
        return not (self.limits or limits[np.isfinite(limits)].any())

    @property
    def marginal_bounds(self) -> tuple[Floats, Floats]:
        """A member who tightens no constraint adds their fee or more, and the other way round."""
        if self.limits:  # unproved values need not keep to that
            return super().marginal_bounds
        model, member = self.model, self.B.argmax(axis=0)
        up, down = model.M.maximum(0).T, -model.M.minimum(0).T
        capped, floored = 1.0 * np.isfinite(model.row_upper), 1.0 * np.isfinite(model.row_lower)
        tightens = up @ capped + down @ floored > 0
        loosens = down @ capped + up @ floored > 0
        least = np.where(tightens, -np.inf, model.fees)
        most = np.where(loosens, np.inf, model.fees)
        return least[member], most[member]

    @property
    def rounding(self) -> float:
        return SOLVE_ERROR * self.gross

    @cached_property
    def relaxation(self) -> "ModelForm | None":
        if not self.model.integer.any():
            return None
        model = replace(self.model, integer=np.zeros_like(self.model.integer))
        baseline = ModelSolver(model).value(np.zeros(len(model.fees)))
        lp = self.relaxed.lp
        proved = replace(self, store=None, limits=PROOF, baseline_gap=0.0)
        return replace(proved, lp=lp, backend=None, model=model, baseline=baseline)

    @property
    def decisions(self) -> int:
        return len(decisive(self.model)) if self.source else 0  # format 2 has no room for them

    def given(self, decisions: Floats) -> "ModelForm":
        # Breaking a row must cost more than any price, and soon more than a coalition is worth.
        penalty = 16 * TOTAL + 4 * abs(self.model.c).max()
        model = self.model.given(decisions - self.origin[self.model.integer], penalty)
        relaxed = inequalities(model)
        B = np.eye(len(model.fees))
        return replace(self, lp=relaxed.lp, B=B, model=model, relaxed=relaxed, store=None)

    def as_in_format_2(self) -> "ModelForm":
        if self.source is None:
            return self
        model, unit = self.source
        return model_form(model, self.players, unit, self.advice, format_2=True)

    def joint(self, B: Floats, counts: Ints) -> tuple[Model, float]:
        model = replace(self.model, M=self.model.M @ sp.csr_array(B), fees=self.model.fees @ B)
        return model, self.baseline

    def naming(self, z: Floats) -> AbstractContextManager[None]:
        """Turns a failed solve of this coalition into the user's error."""
        return naming(z, self.twins, self.players, self.advice)

    def solver(self) -> ModelSolver:
        """A new one, for one thread."""
        return ModelSolver(self.model, self.limits, self.baseline)

    def solved(self, z: Floats) -> tuple[float, Floats]:
        """A coalition's scaled value and plan, from scratch."""
        solver = self.solver()
        with self.naming(z):
            x = solver.plan(z)
        return solver.profit(z, x) - self.baseline, x

    def decided(self, solver: ModelSolver, z: Floats) -> tuple[float, Floats, float]:
        """A coalition's scaled value, its `decisions`, and how much more it may be worth."""
        origin = self.origin[decisive(self.model)]
        if not z.any():
            return 0.0, origin, 0.0
        with self.naming(z):
            optimum, decisions = solver.optimum(z)
        return optimum - self.baseline, decisions + origin, solver.unproved + self.baseline_gap

    @property
    def blocks(self) -> tuple[Ints, Ints]:
        if self.limits or self.itemised:  # a gap belongs to the whole of a coalition's value
            return super().blocks
        return matrices.blocks(self.model.A)

    def part(self, rows: Ints, columns: Ints) -> "ModelForm":
        """The game of some blocks. The members' own terms of the objective go with column 0."""
        model = self.model.part(rows, columns)
        model = replace(model, fees=model.fees * (0 in columns))
        return model_form(model, self.players, self.unit, self.advice, format_2=self.source is None)


def model_form(
    model: Model,
    players: Names,
    unit: float,
    advice: Advice,
    format_2: bool = False,
    limits: Limits = PROOF,
    itemised: bool = False,
) -> ModelForm:
    """Scale a model whose optimum is counted in `unit`s, and refuse it if it has none."""
    source = None if format_2 else (model, unit)
    model, n = _without_rules_on_members(model, players, advice), len(players)
    if not format_2:
        model = tightened(model)
    own = np.arange(n)
    twins = own if itemised else model.twins()

    def solve(solver: ModelSolver, z: Floats) -> Floats:
        """A solver's first probe is the empty coalition, from which its gap is then measured."""
        solver.limits = limits
        with naming(z, own, players, advice):
            x = solver.plan(z)
        if not z.any():
            solver.baseline = solver.profit(z, x) + solver.unproved
        return x

    rule = model_scaling.as_in_format_2 if format_2 else model_scaling.by_differences
    scaling = rule(model, solve)
    model, nobody = scaling.model, np.zeros(n)
    solver = ModelSolver(model)
    default = solve(solver, nobody)
    if model.members_only_loosen and not format_2:  # so every coalition can fall back on that plan
        model = tightened(model, assured_by(model, default))
    relaxed = inequalities(model, np.inf if format_2 else FAR)
    return ModelForm(
        lp=None if model.integer.any() else relaxed.lp,
        B=1.0 * (own[:, None] == twins),
        unit=unit * scaling.money,
        backend=None,
        model=model,
        origin=scaling.origin,
        units=scaling.units,
        players=players,
        twins=twins,
        baseline=solver.baseline,
        gross=scaling.gross,
        seconds=scaling.seconds,
        relaxed=relaxed,
        source=source,
        advice=advice,
        limits=limits,
        baseline_gap=solver.unproved,
        itemised=itemised,
    )


def _without_rules_on_members(model: Model, players: Names, advice: Advice) -> Model:
    """Drop the rows that hold no part of the plan, unless some coalition breaks one.

    A row with one member and nothing else is a bound, which the coalition overrides.
    """
    idle, (least, most) = np.diff(model.A.indptr) == 0, extremes(model.M)
    rules, margin = idle & (np.diff(model.M.indptr) != 1), 1e-9 * (most - least) + 1e-12
    for sign, broken in ((1, most - model.row_upper), (-1, model.row_lower - least)):
        for k in np.flatnonzero(rules & (broken > margin))[:1]:
            z = 1.0 * (sign * model.M[[k]].toarray()[0] > 0)
            with naming(z, np.arange(len(z)), players, advice):
                raise Unsolvable(INFEASIBLE)
    return model.part(~idle, np.arange(len(model.c)))


def who_is_in(z: Floats, twins: Ints, players: Names) -> str:
    """A coalition for a message. The first of some twins counts them all in z."""
    counts = np.bincount(twins[twins >= 0], z[twins >= 0], len(z)).round().astype(int)
    members = sorted(
        i for j in np.flatnonzero(counts) for i in np.flatnonzero(twins == j)[: counts[j]]
    )
    if not members:
        return "the coalition with no member"
    return f"the coalition of {listed([players[i] for i in members], most=30)}"


@contextmanager
def naming(z: Floats, twins: Ints, players: Names, advice: Advice) -> Iterator[None]:
    """Turn a failed solve into the user's error."""
    try:
        yield
    except (Unsolvable, CutShort) as error:
        who = who_is_in(z, twins, players)
        if isinstance(error, CutShort):
            raise NoValue(f"HiGHS stopped before it had any plan for {who}; {NEEDS_TIME}") from None
        remedy = (_ADVICE | advice)[str(error)]
        kind = NoPlan if error.args == (INFEASIBLE,) else NoOptimum
        raise kind(f"the model is {error} for {who}; {remedy}") from None


class _Integral(base.Engine):
    def __init__(self, form: ModelForm) -> None:
        self.form, self.counts = form, np.zeros(len(base.COUNTS), np.int64)
        self.solver = form.solver()

    @property
    def seconds(self) -> float:
        return self.solver.seconds

    def values_and_decisions(self, rows: Floats) -> tuple[Floats, Floats]:
        form = self.form
        values = np.zeros(len(rows))
        decisions = np.zeros((len(rows), form.decisions))
        for m, z in enumerate(rows):
            values[m], decided, _ = form.decided(self.solver, z)
            decisions[m] = decided[: form.decisions]
        self.counts[base.SOLVES] += len(rows)
        self.counts[base.PIVOTS] = self.solver.pivots
        return values, decisions

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        prices[:] = 0
        return self.values_and_decisions(rows + start)[0]


class _Continuous(base.Engine):
    def __init__(self, form: ModelForm, solver: base.Engine) -> None:
        self.form, self.solver, self.counts = form, solver, solver.counts

    @property
    def seconds(self) -> float:
        lp = self.form.relaxed
        each = 1e-9 * (0.3 * lp.B.nnz + 3 * sum(lp.B.shape))
        return float(self.solver.seconds + each * self.counts[base.SOLVES])

    def _solve(self, rows: Floats, start: Floats, prices: Floats) -> Floats:
        lp, values = self.form.relaxed, np.empty(len(rows))
        step = max(1, 2**16 // lp.lp.r)
        for first in range(0, len(rows), step):
            at = slice(first, first + step)
            Z = rows[at] + start
            try:
                if len(prices):
                    optima, y = self.solver.values_and_prices(lp.sides(Z))
                    prices[at] = lp.factor * (lp.B.T @ y.T).T + lp.fees
                else:
                    optima = self.solver.values(lp.sides(Z))
            except ArithmeticError:  # most likely one of them is infeasible
                _Integral(self.form).values(Z)
                raise
            values[at] = lp.factor * optima + np.einsum("mi,i->m", Z, lp.fees)
        return values + (lp.constant - self.form.baseline)
