"""Section 3.2 of the paper, one step at a time and in the user's units.

A basis β is a choice of r independent columns of [A I]; they form the matrix A_β. Its prices
y = c_β A_β⁻¹ do not depend on the endowment b. So if they are feasible for one coalition they are
feasible for all, and the basis is optimal exactly when A_β⁻¹b ≥ 0. Then v = y·b, with no LP to
solve. Otherwise the dual simplex method pivots from β to an optimal basis.

>>> from lpg.examples import example1
>>> game = example1()
>>> basis = optimal_basis(game, [50, 37])
>>> basis.holds([100, 74]), basis.holds([78, 408])
(True, False)
>>> [round(step.bound, 1) for step in warm_start(basis, [78, 408])]
[192.0, 68.3, 46.8]
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import Floats, in_order, labels_of
from lpg.coalitions import owen_form_of
from lpg.engine import base
from lpg.engine.base import TOTAL
from lpg.engine.forms.scaling import Scaled
from lpg.engine.kernels import simplex
from lpg.engine.matrices import dense
from lpg.engine.solvers import highs
from lpg.engine.solvers.tableau import Tableau
from lpg.game import Game

__all__ = ["Basis", "Step", "optimal_basis", "warm_start"]

_ROUNDING = 1e-13  # an entry of A_β⁻¹ this small beside the largest of its row is zero


class Basis:
    """A basis of [A I] whose prices lie in the dual polyhedron.

    Parameters
    ----------
    columns : r integers
        j < p is product j, and p + k is the slack of resource k, as in `Game.solve(S).basis`.

    Attributes
    ----------
    columns, names : tuples of length r
        The basic variables, in the order of the columns of `matrix`.
    matrix : (r, r) array
        A_β.
    prices : (r,) array
        y = c_β A_β⁻¹, a vertex of the dual polyhedron.
    """

    def __init__(self, game: Game, columns: Iterable[int]) -> None:
        form, chosen = _form(game), _checked_columns(game, columns)
        self.game, self.columns = game, tuple(chosen)
        self.names = tuple(_name(game, j) for j in chosen)
        self.matrix = np.hstack([dense(game.A), np.eye(game.r)])[:, chosen]
        self._units = np.concatenate([form.product_units, form.resource_units])[chosen]
        if np.linalg.matrix_rank(form.lp.columns[:, chosen]) < game.r:
            raise ValueError(f"columns {chosen} of [A I] are dependent, so they are no basis")
        inverse = np.linalg.inv(form.lp.columns[:, chosen])
        inverse[np.abs(inverse) < _ROUNDING * np.abs(inverse).max(axis=1, keepdims=True)] = 0
        self._inverse = inverse

        prices = form.lp.costs[chosen] @ inverse
        margins = prices @ form.lp.columns - form.lp.costs
        if (margins < -1e-8 * (1 + np.abs(prices) @ np.abs(form.lp.columns))).any():
            raise ValueError(
                f"the prices of columns {chosen} are not dual feasible, so the basis is optimal "
                f"for no endowment: {_name(game, int(margins.argmin()))} would improve on it"
            )
        self.prices: Floats = np.maximum(prices, 0) * form.price_units + 0.0

    def __repr__(self) -> str:
        return f"Basis({', '.join(self.names)})"

    def amounts(self, b: ArrayLike) -> Floats:
        """A_β⁻¹b: the (r,) values of the basic variables for the endowment b."""
        return self._amounts(_scaled(self.game, b)) * self._units

    def holds(self, b: ArrayLike) -> bool:
        """The basis test: whether A_β⁻¹b ≥ 0, which makes the basis optimal for b."""
        return bool((self.amounts(b) >= 0).all())

    def value(self, b: ArrayLike) -> float:
        """The closed form y·b. Raises ValueError if the basis does not hold for b."""
        self._require(b)
        return float(self.prices @ _endowment(self.game, b))

    def ranging(self, b: ArrayLike) -> tuple[Floats, Floats]:
        """The least and the most of each resource for which the basis holds, the others fixed.

        The most is infinite for a resource that is already left over. The least is never below
        zero, since no endowment is. Raises ValueError if the basis does not hold for b.
        """
        self._require(b)
        stock, inverse = _scaled(self.game, b), self._inverse
        room = np.full(inverse.shape, np.inf)
        np.divide(self._amounts(stock)[:, None], np.abs(inverse), out=room, where=inverse != 0)
        low = stock - np.where(inverse > 0, room, np.inf).min(axis=0)
        high = stock + np.where(inverse < 0, room, np.inf).min(axis=0)
        units = self.game.owen_form.resource_units
        return np.maximum(low, 0) * units, high * units

    def _amounts(self, stock: Floats) -> Floats:
        """A_β⁻¹b in scaled units, with what is only rounding error set to zero."""
        amounts = self._inverse @ stock
        noise = simplex.FEASIBLE * (np.abs(self._inverse) @ stock)
        return np.where(np.abs(amounts) <= noise, 0.0, amounts)

    def _require(self, b: ArrayLike) -> None:
        amounts = self.amounts(b)
        if (amounts < 0).any():
            i = int(amounts.argmin())
            raise ValueError(
                f"the basis does not hold for this endowment: {self.names[i]} would be "
                f"{amounts[i]:.4g}. Use warm_start to find one that does"
            )


@dataclass(frozen=True, eq=False)
class Step:
    """One basis on the dual simplex method's way.

    Attributes
    ----------
    basis : Basis
    amounts : (r,) array
        A_β⁻¹b, in the order of `basis.names`.
    bound : float
        y·b. It never rises from one step to the next, and at the last step it is the optimum.
    leaving, entering : str or None
        The variables that the next pivot exchanges; None at the last step.
    """

    basis: Basis
    amounts: Floats
    bound: float
    leaving: str | None
    entering: str | None


def optimal_basis(game: Game, b: ArrayLike) -> Basis:
    """An optimal basis for the (r,) endowment b, such as `game.endowment(S)`."""
    form = _form(game)
    stock, engine = _typical(game, _scaled(game, b)), Tableau(form.lp, canonical=True)
    engine.values(stock[None])
    if engine.counts[base.FALLBACKS]:
        return Basis(game, highs.basis(highs.solved(form.c, form.A, stock)))
    return Basis(game, sorted(engine.state.variables[simplex.LIVE, : game.r]))


def warm_start(basis: Basis, b: ArrayLike) -> list[Step]:
    """The compiled engine's steps from `basis` to an optimal basis for the endowment b.

    There is one step more than there are pivots, so a single step means that the basis held.
    The variable that leaves is the most negative one in the engine's scaled units, which need
    not be the most negative in the user's.
    """
    if not isinstance(basis, Basis):
        raise TypeError(f"basis must be a Basis, as from optimal_basis, not {type(basis).__name__}")
    game, steps = basis.game, []
    endowment = _endowment(game, b)
    for leaving, entering in _pivots(basis, _typical(game, _scaled(game, b))):
        names = _name(game, leaving), _name(game, entering)
        steps.append(Step(basis, basis.amounts(b), float(basis.prices @ endowment), *names))
        basis = Basis(game, [entering if j == leaving else j for j in basis.columns])
    return [*steps, Step(basis, basis.amounts(b), float(basis.prices @ endowment), None, None)]


def _pivots(basis: Basis, stock: Floats) -> list[list[int]]:
    """The variables that leave and enter, from the engine's log."""
    game = basis.game
    engine = Tableau(game.owen_form.lp, start=np.array(basis.columns))
    longest = 2 * engine.state.longest
    engine.state = engine.state._replace(log=np.zeros((longest, 2), dtype=np.int64))
    engine.values(stock[None])
    pivots = int(engine.counts[base.PIVOTS])
    log, columns = engine.state.log[:pivots].tolist(), set(basis.columns)
    for pair in log:
        columns ^= set(pair)
    # An engine that cannot certify its answer starts again elsewhere, or hands over to HiGHS.
    ended = set(engine.state.variables[simplex.LIVE, : game.r])
    if engine.counts[base.FALLBACKS] or columns != ended:
        raise ArithmeticError(
            "the engine gave up this warm start because of rounding error, so there are no steps "
            "to show; optimal_basis still finds the optimum"
        )
    return log


def _scaled(game: Game, b: ArrayLike) -> Floats:
    return _endowment(game, b) / game.owen_form.resource_units


def _endowment(game: Game, b: ArrayLike) -> Floats:
    try:
        endowment = np.asarray(b, dtype=float)
    except (TypeError, ValueError):
        raise ValueError("b must hold numbers: for a coalition S, use game.endowment(S)") from None
    if endowment.shape != (game.r,):
        raise ValueError(
            f"b needs one number for each of the {game.r} resources, not shape {endowment.shape}: "
            "for a coalition S, use game.endowment(S)"
        )
    endowment = in_order(endowment, 0, labels_of(b, 0), game.resources, "b")
    for name, amount in zip(game.resources, endowment, strict=True):
        if not 0 <= amount < np.inf:
            raise ValueError(f"b must be finite and not negative, but has {amount:g} of {name!r}")
    return endowment


def _typical(game: Game, stock: Floats) -> Floats:
    """A multiple of `stock` of a size that suits the engine's tolerances. It has the same bases."""
    everything = game.owen_form.B.sum(axis=1)
    shared = (stock > 0) & (everything > 0)
    if shared.any():
        size = np.quantile(stock[shared] / everything[shared], 0.5, method="lower")
    else:
        size = stock.max() / TOTAL or 1.0
    return stock / 2.0 ** np.round(np.log2(size))


def _name(game: Game, j: int) -> str:
    return game.products[j] if j < game.p else f"spare {game.resources[j - game.p]}"


def _form(game: Game) -> Scaled:
    return owen_form_of(game, "sensitivity analysis")


def _checked_columns(game: Game, columns: Iterable[int]) -> list[int]:
    given, width = list(columns), game.p + game.r
    valid = all(isinstance(j, int | np.integer) and 0 <= j < width for j in given)
    if not valid or len(given) != game.r or len(set(given)) != game.r:
        raise ValueError(
            f"a basis is {game.r} different columns from 0 to {width - 1}, not {given}"
        )
    return [int(j) for j in given]
