"""A mixed-integer linear model as an oracle."""

from lpg.arrays import Bools
from lpg.engine.solvers.model_solver import ModelSolver, decisive
from lpg.oracles.base import Answer
from lpg.oracles.model import ModelOracle


class IntegerOracle(ModelOracle):
    """HiGHS's branch and bound, to a proved optimum."""

    def solve(self, members: Bools) -> Answer:
        form, z = self.form, members.astype(float)
        origin = form.origin[decisive(form.model)]
        if not members.any():
            return Answer(0.0, decisions=origin)
        with self._solver(lambda: ModelSolver(form.model)) as solver, form.naming(z):
            solver.restart()  # where plans tie, the last coalition must have no say
            optimum, decisions = solver.optimum(z)
            work = solver.seconds
        value = (optimum - form.baseline) * form.unit
        return Answer(value, decisions=decisions + origin, work=work)
