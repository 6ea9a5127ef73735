"""A mixed-integer linear model as an oracle."""

from lpg.arrays import Bools
from lpg.oracles.base import Answer
from lpg.oracles.model import ModelOracle


class IntegerOracle(ModelOracle):
    """HiGHS's branch and bound, to a proved optimum or as far as the form's `limits` allow."""

    def solve(self, members: Bools) -> Answer:
        form, z = self.form, members.astype(float)
        with self._solver(form.solver) as solver:
            solver.restart()  # where plans tie, the last coalition must have no say
            value, decisions, gap = form.decided(solver, z)
            work = solver.seconds
            parts = None
            if self._itemise:
                parts = self._parts(members, solver.last if z.any() else form.solved(z)[1])
        return Answer(
            value * form.unit + 0.0,
            decisions=decisions,
            parts=parts,
            gap=gap * abs(form.unit),
            work=work,
        )
