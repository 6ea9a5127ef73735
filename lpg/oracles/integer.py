"""A mixed-integer linear model as an oracle."""

from lpg.arrays import Bools
from lpg.oracles.base import Answer
from lpg.oracles.model import ModelOracle


class IntegerOracle(ModelOracle):
    """HiGHS's branch and bound, to a proved optimum or as far as the form's `limits` allow."""

    def solve(self, members: Bools) -> Answer:
        form = self.form
        with self._solver(form.solver) as solver:
            solver.restart()  # where plans tie, the last coalition must have no say
            value, decisions, gap = form.decided(solver, members.astype(float))
            work = solver.seconds
        return Answer(
            value * form.unit + 0.0, decisions=decisions, gap=gap * abs(form.unit), work=work
        )
