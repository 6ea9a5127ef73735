"""Classic games. The three in this file are linear production games in disguise."""

import math
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import as_names, as_numbers, in_order, is_pandas, labels_of, listed
from lpg.errors import InvalidGame
from lpg.game import Game
from lpg.games.networks import network_synthesis_game, spanning_tree_game

__all__ = [
    "assignment_game",
    "flow_game",
    "glove_game",
    "network_synthesis_game",
    "spanning_tree_game",
]


def glove_game(left: int, right: int) -> Game:
    """Players L1, L2… own a left glove each and R1, R2… a right one. A pair sells for 1."""
    for name, count in (("left", left), ("right", right)):
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 0:
            raise InvalidGame(f"{name} must be a whole number of players, not {count!r}")
    if left + right == 0:
        raise InvalidGame("a glove game needs at least one player")
    return Game(
        [[1], [1]],
        np.repeat(np.eye(2), [left, right], axis=1),
        [1],
        players=[f"L{i + 1}" for i in range(left)] + [f"R{i + 1}" for i in range(right)],
        resources=["left glove", "right glove"],
        products=["pair"],
    )


def assignment_game(
    profits: ArrayLike, sellers: Iterable[str] | None = None, buyers: Iterable[str] | None = None
) -> Game:
    """Seller i and buyer j gain `profits[i][j]` by trading, and nobody trades twice.

    The players are the sellers and then the buyers; a labelled DataFrame supplies their names.
    Each player owns one unit of their own resource, and each pair is a product. The LP has
    whole-number optima, so a coalition's value is that of its best matching.
    """
    rows, columns = labels_of(profits, 0), labels_of(profits, 1)
    gains = as_numbers(profits, "profits (sellers × buyers)", 2)
    m, k = gains.shape
    sellers = as_names(rows if sellers is None else sellers, m, "seller")
    buyers = as_names(columns if buyers is None else buyers, k, "buyer")
    gains = in_order(in_order(gains, 0, rows, sellers, "profits"), 1, columns, buyers, "profits")
    pairs = [f"{seller} with {buyer}" for seller in sellers for buyer in buyers]
    if (bad := np.flatnonzero(~np.isfinite(gains))).size:
        raise InvalidGame(
            f"profits must be finite: {pairs[bad[0]]!r} has {gains.flat[bad[0]]}; "
            "write 0 for a pair that cannot trade"
        )
    players = as_names(sellers + buyers, m + k, "player")
    A = np.vstack([np.repeat(np.eye(m), k, axis=1), np.tile(np.eye(k), m)])
    return Game(A, np.eye(m + k), gains.ravel(), players, players, pairs)


def flow_game(
    arcs: Iterable[Sequence],
    source: Hashable,
    sink: Hashable,
    players: Iterable[str] | None = None,
) -> Game:
    """A coalition earns the largest flow that its own arcs can carry from source to sink.

    Each arc's flow is a product. It uses the arc's capacity and one unit of "flow at" its tail,
    and makes one unit at its head, so the game grows with the arcs and not with the paths.

    Parameters
    ----------
    arcs : list of (tail, head, capacity, owner)
        Directed arcs. An owner of None, with a capacity of `math.inf`, is an arc open to all.
    players : list of names, optional
        The order of the players. The default is the order in which the owners first appear.
    """
    if is_pandas(arcs) or not isinstance(arcs, Iterable):
        raise InvalidGame(
            f"arcs must be a list of (tail, head, capacity, owner), not {type(arcs).__name__}"
        )
    network = [_arc(number, arc) for number, arc in enumerate(arcs, start=1)]
    nodes = list(dict.fromkeys(node for arc in network for node in arc[:2]))
    for role, node in (("source", source), ("sink", sink)):
        if node not in nodes:
            raise InvalidGame(f"the {role} {node!r} is not at either end of any arc")
    if source == sink:
        raise InvalidGame(f"the source and the sink are both {source!r}")
    owners = list(dict.fromkeys(owner for *_, owner in network if owner is not None))
    if not owners:
        raise InvalidGame("no arc has an owner, so the game has no players")
    given = owners if players is None else players
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InvalidGame(f"players must be a list of names, not {players!r}")
    given = list(given)
    names = as_names(given, len(given), "player")
    if unknown := [owner for owner in owners if owner not in names]:
        raise InvalidGame(f"players lacks {listed(unknown)}, who own arcs")

    labels = [f"arc {j + 1} ({tail} → {head})" for j, (tail, head, *_) in enumerate(network)]
    owned = [j for j, arc in enumerate(network) if arc[3] is not None]
    inner = [node for node in nodes if node not in (source, sink)]

    def outflow(node: Hashable) -> list[int]:
        return [int(tail == node) - int(head == node) for tail, head, *_ in network]

    A = np.vstack([np.eye(len(network))[owned], *map(outflow, inner)])
    B = np.zeros((len(A), len(names)))
    for row, j in enumerate(owned):
        B[row, names.index(network[j][3])] = network[j][2]
    resources = [labels[j] for j in owned] + [f"flow at {node!r}" for node in inner]
    return Game(A, B, np.negative(outflow(sink)), names, resources, labels)


def _arc(number: int, arc: Sequence) -> tuple[Hashable, Hashable, float, str | None]:
    try:
        tail, head, capacity, owner = arc
        hash((tail, head))
    except (TypeError, ValueError):
        raise InvalidGame(f"arc {number} must be (tail, head, capacity, owner): {arc!r}") from None
    if not isinstance(capacity, Real) or not float(capacity) >= 0:
        raise InvalidGame(f"arc {number} needs a capacity of at least 0, not {capacity!r}")
    if any(isinstance(name, float) and math.isnan(name) for name in (tail, head, owner)):
        raise InvalidGame(f"arc {number} has NaN for a name; an arc open to all has the owner None")
    if (owner is None) != math.isinf(capacity):
        raise InvalidGame(
            f"arc {number} must have an owner and a finite capacity, or be open to all, with the "
            "owner None and the capacity math.inf"
        )
    return tail, head, float(capacity), None if owner is None else str(owner)
