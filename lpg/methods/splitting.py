"""The quickest exact algorithm, for the game as a whole or for each of its independent blocks."""

from dataclasses import replace
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lpg.engine import clock
from lpg.engine.forms.blocks import Blocks
from lpg.engine.forms.reduced import Reduced
from lpg.exact import algorithms, blocks
from lpg.exact.base import Algorithm
from lpg.methods.preparation import Preparation


class Split(NamedTuple):
    """The quickest algorithm for a whole game, and what to do if even that is too slow.

    Then `exact_part` values the blocks that are quick, if any, and the `rest` is to be estimated.
    That is None if it is worth nothing.
    """

    whole: Algorithm
    exact_part: Algorithm | None
    rest: Reduced | None


def quickest(game: Reduced, preparation: Preparation, time_limit: float) -> Split:
    """For a game that has its back end. No algorithm slower than `time_limit` is looked for."""
    concept, n = preparation.request.concept, preparation.request.game.n
    unsplit = preparation.reduced
    unsolved = preparation.unsolved_share(game)
    found = Blocks(game) if game.n and unsolved else None
    if found is None or found.count == 1:
        whole = algorithms.best(game, concept, time_limit)
        return Split(replace(whole, seconds=whole.seconds * unsolved), None, unsplit)

    planning = found.count * blocks.PLANNING_SECONDS
    whole = algorithms.best(game, concept, min(time_limit, planning))
    if whole.seconds <= min(2 * planning, time_limit):
        return Split(whole, None, unsplit)

    parts = _by_block(found, preparation, time_limit)
    terms = list(parts.values())
    if (others := found.without(list(parts))) is not None:
        others = preparation.for_exact("other blocks", others)
        terms.append(algorithms.best(others, concept, time_limit))
    summed = blocks.algorithm(terms, n)
    best = min(whole, summed, key=attrgetter("seconds"))
    if summed.seconds <= time_limit:
        return Split(best, None, unsplit)

    order = sorted(parts, key=lambda block: parts[block].seconds)
    spent = np.cumsum([parts[block].seconds for block in order])
    cheap = order[: np.searchsorted(spent, time_limit / 2)]
    if not cheap:
        return Split(best, None, unsplit)
    exact_part = blocks.algorithm([parts[block] for block in cheap], n)
    return Split(best, exact_part, found.without(cheap))


def _by_block(found: Blocks, preparation: Preparation, time_limit: float) -> dict[int, Algorithm]:
    """An algorithm for each of as many blocks as there is time to look at, the smallest first."""
    concept = preparation.request.concept
    begun = clock.now()
    parts = {}
    for block, game in islice(found.games(), int(time_limit / blocks.PLANNING_SECONDS)):
        game = preparation.for_exact(f"block {block}", game)
        parts[block] = algorithms.best(game, concept, time_limit / found.count**0.5)
        overdue = clock.now() - begun > preparation.planned
        if overdue and not preparation.checkpoint:  # a resumed run must take the same blocks
            break
    return parts
