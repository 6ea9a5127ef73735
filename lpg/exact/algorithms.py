"""Choosing the quickest exact algorithm for a game."""

from contextlib import suppress

from lpg.engine.base import HIGHS
from lpg.engine.forms.engines import backend_of
from lpg.engine.forms.reduced import Reduced
from lpg.engine.solvers.backends import can_compile
from lpg.errors import TooLarge
from lpg.exact import closed_form, two_resources, vertices, walk
from lpg.exact.base import Algorithm, power_of_two

METHODS = ("closed-form", "types", "gray", "vertices", "two-resources")
NEED_OWENS_FORM = ("closed-form", "vertices", "two-resources")


def named(game: Reduced, concept: str, method: str) -> Algorithm:
    """The algorithm of one of `METHODS`."""
    if method == "closed-form" or game.n == 0:
        return closed_form.algorithm(game, concept)
    if method == "two-resources":
        return two_resources.algorithm(game, concept)
    if method == "vertices":
        try:
            return vertices.algorithm(game, concept)
        except TooLarge as error:
            raise TooLarge(f'{error}, too many for method "vertices"; use method="auto"') from None
    return walk.algorithm(
        game if method == "types" or _all_differ(game) else game.unpooled(), concept, method
    )


def best(game: Reduced, concept: str, time_limit: float) -> Algorithm:
    """The algorithm predicted to be quickest. One slower than `time_limit` is not looked for."""
    if closed_form.applies(game):
        return closed_form.algorithm(game, concept)
    candidates = [named(game, concept, "gray" if _all_differ(game) else "types")]
    at_best, lp = min(candidates[0].seconds, time_limit), game.form.lp
    if not game.form.homogeneous:
        return candidates[0]
    if not can_compile() or (lp.small and backend_of(game.form) == HIGHS):
        return candidates[0]  # the others would wait for the compiler
    if lp.r == 2 and at_best > 1e-3 and game.n < 100:
        candidates.append(two_resources.algorithm(game, concept))
    # The search for vertices may fail, so it gets a small part of the time that it could save.
    per_basis = vertices.SECONDS_PER_VERTEX + 3e-7 * lp.size
    limit = min(int(at_best / 10 / per_basis), vertices.MOST_BASES)
    if limit > 2 and lp.size <= 2**22 and 5e-10 * power_of_two(game.n) < at_best:
        with suppress(TooLarge):
            candidates.append(vertices.algorithm(game, concept, limit))
    return min(candidates, key=lambda algorithm: algorithm.seconds)


def _all_differ(game: Reduced) -> bool:
    return game.n == len(game.counts)
