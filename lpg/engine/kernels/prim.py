"""The cost of a least spanning tree for many sets of nodes, by Prim's algorithm."""

import numpy as np

from lpg.arrays import Bools, Floats, Ints
from lpg.engine.kernels.jit import kernel, without_waiting


def tree_costs(costs: Floats, Z: Bools) -> Floats:
    """The least cost of joining each row of Z to node 0. Player i is node i + 1."""
    return grown(costs, Z, np.zeros(0, np.int64))


def grown(costs: Floats, Z: Bools, parents: Ints) -> Floats:
    """The same. Unless `parents` is empty, it gets the last row's tree."""
    few = Z.size * Z.shape[1] <= 10**6  # plain Python is then quicker than the compiler
    return (without_waiting(_prim) if few else _prim)(costs, np.ascontiguousarray(Z), parents)


@kernel
def _prim(costs: Floats, Z: Bools, parents: Ints) -> Floats:
    totals, n = np.zeros(len(Z)), Z.shape[1]
    waiting, nearest = np.empty(n + 1, np.uint64), np.empty(n + 1)
    for m in range(len(Z)):
        left, newest = 0, np.uint64(0)
        for i in range(n):
            waiting[left], nearest[left] = i + 1, np.inf
            left += 1 if Z[m, i] else 0
        while left:  # each waiting node knows its cheapest link to the tree
            best, least = 0, np.inf
            for at in range(left):
                link = costs[newest, waiting[at]]
                if len(parents) and link < nearest[at]:
                    parents[waiting[at]] = newest
                nearest[at] = link = min(link, nearest[at])
                best, least = (at, link) if link < least else (best, least)
            totals[m], newest, left = totals[m] + least, waiting[best], left - 1
            waiting[best], nearest[best] = waiting[left], nearest[left]
    return totals
