"""A production game whose LP is slow, seen as a model, so that a store can keep its coalitions."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from lpg.arrays import Ints, Names
from lpg.engine import matrices
from lpg.engine.forms import presolve
from lpg.engine.forms.form import SOLVE_ERROR
from lpg.engine.forms.inequalities import Inequalities
from lpg.engine.forms.model_form import ModelForm
from lpg.engine.forms.scaling import Scaled, as_model


class _Whole(ModelForm):
    """A store keeps the values of the whole game, so it is never parted into blocks."""

    @property
    def blocks(self) -> tuple[Ints, Ints]:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)


class Forms:
    """Both forms of one game. Each is made when it is first needed."""

    def __init__(self, scale: Callable[[], Scaled], players: Names) -> None:
        self._scale, self._players = scale, players

    @cached_property
    def owen(self) -> Scaled:
        """In which a coalition is its endowment."""
        return self._scale()

    def by_members(self) -> ModelForm:
        """In which it is its membership vector. The LP and the units are the same."""
        owen = presolve.capped(self.owen)
        lp, n = owen.lp, len(self._players)
        first, types = matrices.distinct_columns(owen.B)
        twins = np.where(owen.B.any(axis=0), first[types], -1)
        as_it_is = Inequalities(
            lp=lp,
            base=np.zeros(lp.r),
            B=sp.csr_array(owen.B),
            factor=1.0,
            fees=np.zeros(n),
            constant=0.0,
            directions=sp.eye_array(lp.p),
            origins=sp.csr_array((lp.p, n + 1)),
        )
        return _Whole(
            lp=lp,
            B=1.0 * (np.arange(n)[:, None] == twins),
            unit=owen.unit,
            backend=None,
            model=as_model(owen.A, owen.B, owen.c),
            origin=np.zeros(lp.p),
            units=owen.product_units,
            players=self._players,
            twins=twins,
            baseline=0.0,
            gross=owen.rounding / SOLVE_ERROR,
            seconds=owen.seconds,
            relaxed=as_it_is,
            source=None,
            advice={},
        )
