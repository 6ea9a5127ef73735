"""The games of Le, Nguyen and Bektas."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from lpg.arrays import as_numbers, in_order, labels_of
from lpg.errors import InvalidGame
from lpg.game import Game

__all__ = ["example1", "instance12", "random_game", "two_type_game", "typed_game"]


def random_game(n: int, r: int, p: int, seed: int | None = None) -> Game:
    """Section 5.1: every entry of A, B and c is uniform on [0, 1].

    The same seed gives the same A and c, and the same first players, whatever n is.
    """
    _check_counts(1, n=n, r=r, p=p)
    if isinstance(seed, int | float | str):
        _check_counts(0, seed=seed)
    rng = np.random.default_rng(seed)
    A, c = rng.random((r, p)), rng.random(p)
    return Game(A, rng.random((n, r)).T, c)


def typed_game(A: ArrayLike, types: ArrayLike, c: ArrayLike, counts: Iterable[int]) -> Game:
    """A game with `counts[j]` players who each own column j of `types`, named E1, E2, F1…"""
    endowments = as_numbers(types, "types (resources × types)", 2)
    if not isinstance(counts, Iterable):
        raise InvalidGame(f"counts must be a list with one number a type, not {counts!r}")
    kinds, labels = labels_of(types, 1), labels_of(counts, 0)
    counts = list(counts)
    if kinds and labels:
        endowments = in_order(endowments, 1, kinds, labels, "types")
    if len(counts) != endowments.shape[1]:
        raise InvalidGame(f"there are {endowments.shape[1]} types but {len(counts)} counts")
    _check_counts(0, **{f"counts[{j}]": count for j, count in enumerate(counts)})
    if not sum(counts):
        raise InvalidGame("a game needs at least one player, but every count is zero")
    letters = [chr(ord("E") + j) if j < 22 else f"T{j + 1}." for j in range(len(counts))]
    names = [f"{letters[j]}{i + 1}" for j, count in enumerate(counts) for i in range(count)]
    rows = labels_of(types, 0)
    resources = labels_of(A, 0) or rows
    if resources:
        endowments = in_order(endowments, 0, rows, resources, "types")
    return Game(A, np.repeat(endowments, counts, axis=1), c, names, resources)


def two_type_game(n: int, r: int = 10, p: int = 5, seed: int | None = None) -> Game:
    """Section 5.1 with uniform data: ⌊2n/5⌋ players of type E, and the others of type F."""
    _check_counts(1, n=n)
    pair = random_game(2, r, p, seed)
    return typed_game(pair.A, pair.B, pair.c, [2 * n // 5, n - 2 * n // 5])


def instance12(n_e: int = 16, n_f: int = 24) -> Game:
    """Instance (12), which the paper bases on Bjørndal and Jörnsten (2009)."""
    A = [
        [7, 3, 5, 2, 1],
        [6, 9, 9, 5, 10],
        [6, 3, 3, 4, 3],
        [9, 5, 4, 2, 1],
        [3, 6, 10, 2, 4],
        [4, 5, 1, 3, 8],
        [4, 3, 4, 2, 3],
        [7, 9, 1, 1, 7],
        [5, 8, 9, 3, 2],
        [2, 6, 3, 10, 2],
    ]
    e = [4, 0, 9, 0, 19, 0, 17, 4, 28, 0]
    f = [15, 40, 11, 22, 7, 22, 0, 22, 0, 23]
    return typed_game(A, np.transpose([e, f]), [53, 57, 49, 34, 41], [n_e, n_f])


def example1(n_e: int = 12, n_f: int = 18, degenerate: bool = False) -> Game:
    """Example 1: E players own (50, 37) and F players own (28, 371).

    The degenerate variant puts a fourth product first, as the paper does. Its dual constraint,
    14 y₁ + 4 y₂ ≥ 5, passes through the middle vertex.
    """
    A, c = np.array([[14, 5, 19, 11], [4, 13, 17, 23]]), np.array([5, 3, 8, 1])
    first = 0 if degenerate else 1
    return typed_game(A[:, first:], [[50, 28], [37, 371]], c[first:], [n_e, n_f])


def _check_counts(least: int, **counts: object) -> None:
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < least:
            raise InvalidGame(f"{name} must be a whole number of at least {least}, not {count!r}")
