"""Intervals that allow for coalitions too rare for the sample to have met.

With one machine and many workers, a worker adds something only as the first to join its owner. A
sample without that event has no spread, and its usual interval has no width. So a few *probes* look
for how far each player's marginal contribution can stray, by adding them to the most valuable
players and to the least. If that is far beyond the spread of the sample, the variance gets two
imagined draws of that size, much as in Agresti and Coull's interval for a proportion.
"""

from contextlib import suppress

import numpy as np

from lpg.arrays import Floats, Ints
from lpg.engine.base import SOLVES, TOTAL
from lpg.engine.forms.engines import engine_for
from lpg.engine.forms.reduced import Reduced

IMAGINED = 2  # draws. With these, a Poisson count of any mean is covered 93% of the time or more
ORDINARY = 5  # standard deviations of one draw, within which the sample can speak for itself
PROBES = (1, 2, -0.5, 4, 0, 8, -1.0, 16)  # so many of the most valuable, or a share of the least
NOISE = 1e-9 * TOTAL


def affordable(game: Reduced, solves: float) -> int:
    """How many probes fit in so many solves."""
    return int(np.clip(solves // (len(game.counts) + 1), 0, len(PROBES)))


def extra_probes(game: Reduced, samples: int) -> int:
    """For the paper's samplers, whose probes come on top: a tenth of the samples, or 2 ms."""
    return affordable(game, max(samples / 10, 2e-3 / max(game.solve_seconds, 1e-7)))


def probe(game: Reduced, values: Floats, probes: int) -> tuple[Floats, Ints, int]:
    """By probe and type, a marginal contribution and the size that it joins; and the solves."""
    engine = engine_for(game.form)
    marginals, sizes = [], []
    ranked = game.player_types[np.argsort(-abs(values[game.player_types]), kind="stable")]
    with suppress(TimeoutError):
        for which in PROBES[:probes]:
            members = ranked[: int(which)] if which >= 0 else ranked[int(which * game.n) :]
            type_counts = np.bincount(members, minlength=len(values))
            signs = np.where(type_counts < game.counts, 1.0, -1.0)  # one who is in already leaves
            rows = np.vstack([0 * game.pooled, signs[:, None] * game.stock])
            worth = engine.values(rows, type_counts @ game.stock)
            marginals.append(signs * (worth[1:] - worth[0]))
            sizes.append(len(members) - (signs < 0))
    return np.array(marginals), np.array(sizes, np.int64), int(engine.counts[SOLVES])


def reach(
    game: Reduced,
    values: Floats,
    variances: Floats,
    probes: int,
    seen: Floats,
    alone: Floats | None = None,
    weights: Floats | None = None,
) -> tuple[Floats, int]:
    """How far a marginal contribution of each type may lie from its payoff, and the solves spent.

    `seen` is how far the sample itself shows them to lie. If neither it nor the probes met the
    coalitions in which a player's marginal differs, the farthest of any player stands in.
    `weights` says, by coalition size, how much less than the heaviest draw one of that size weighs.
    """
    marginals, sizes, solves = probe(game, values, probes)
    strays = marginals - values if len(sizes) else np.zeros((1, len(values)))
    probed = abs(strays).max(axis=0)
    found, alike = np.maximum(probed, seen), np.ptp(strays, axis=0) <= NOISE
    unexplained = (variances <= NOISE**2) | (probed**2 > 4 * variances)
    blind = alike & unexplained & (seen <= 2 * probed + NOISE) & game.stock.any(axis=1)
    blind |= len(marginals) < 3
    gains = values if alone is None else values - alone
    farthest = max(found.max(), abs(gains).max())
    if weights is not None and len(sizes):
        found = np.maximum(abs(strays * weights[sizes.max(axis=1), None]).max(axis=0), seen)
    if blind.any() and not additive(game, values, variances, alone):
        found[blind] = farthest
    return found * (found > NOISE), solves


def allowance(
    game: Reduced,
    values: Floats,
    variances: Floats,
    sums: tuple[Floats, Floats],
    draws: Floats | float,
    samples: int,
) -> Floats:
    """`unseen`, for one of the paper's samplers. The probes come on top of its samples.

    `sums` has Σx and Σx² of the marginal contributions, by stratum and player.
    """
    x, xx = sums
    # If the draws are 0 or h, then Σx²/Σx is h. Draws of both signs could make it anything.
    heights = np.minimum(xx / np.maximum(abs(x), 1e-300), np.sqrt(xx))
    seen = abs(np.sign(x) * heights - values).max(axis=0)
    reaches = reach(game, values, variances, extra_probes(game, samples), seen)[0]
    return passed_on(game, values, unseen(reaches, variances, draws))


def additive(game: Reduced, values: Floats, variances: Floats, alone: Floats | None) -> bool:
    """Whether the payoffs are the values alone of a game in which nothing can be gained."""
    with suppress(TimeoutError):
        return bool(
            game.form.superadditive
            and variances.max() <= NOISE**2
            and abs((game.alone if alone is None else alone) - values).max() <= NOISE
            and abs(game.counts @ values - game.grand[0]) <= NOISE
        )
    return False


def unseen(reaches: Floats | float, variances: Floats, draws: Floats | float) -> Floats:
    """What to add to the variance of a mean of so many draws."""
    return IMAGINED * np.maximum(reaches**2 - ORDINARY**2 * draws * variances, 0) / draws**2


def passed_on(game: Reduced, values: Floats, allowance: Floats) -> Floats:
    """Payoffs have a fixed sum, so what a rare event gives one player, the largest must lose."""
    shares = abs(values) / max(float(game.counts @ abs(values)), NOISE)
    return allowance + np.minimum(2 * shares, 1) * allowance.max()


def warning(game: Reduced, variances: Floats, allowance: Floats) -> str:
    """A note for the result, if some players' variances are mostly an allowance."""
    count = int(game.counts @ ((allowance > variances / 2) & (allowance > NOISE**2)))
    if not count:
        return ""
    who = "1 player" if count == 1 else f"{count:,} players"
    return (
        f"the sample is too small to support an interval for {who}, whose value may rest on rare "
        "coalitions: their errors are a cautious guess, so take more samples"
    )
