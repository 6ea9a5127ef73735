"""Which coalitions' payoffs are already settled, decided in whole numbers.

Once the payoffs of some coalitions are fixed, so is that of every linear combination of them.
A rank test in floating point would need a tolerance; this one keeps an integer basis of the
orthogonal complement.
"""

import math
import random

import numpy as np
from numpy.typing import NDArray

from lpg.arrays import Ints


class Span:
    """The linear span of some vectors of t integers. `normals` are orthogonal to all of them."""

    def __init__(self, t: int) -> None:
        self.rows: list[Ints] = []
        self.normals = np.eye(t, dtype=np.int64).astype(object)

    def __contains__(self, k: Ints) -> bool:
        return not any(self.normals @ k.astype(object))

    def add(self, k: Ints) -> None:
        """Widen the span by k, unless it is there already."""
        dots = self.normals @ k.astype(object)
        if any(dots):
            pivot = min(np.flatnonzero(dots), key=lambda i: abs(dots[i]))
            normals = self.normals * dots[pivot] - np.outer(dots, self.normals[pivot])
            self.normals = np.delete(normals, pivot, axis=0)
            for normal in self.normals:
                normal //= math.gcd(*normal)
            self.rows.append(k)

    def fingerprint(self) -> NDArray[np.uint64]:
        """A random normal, modulo 2^64, which tests millions of vectors at once.

        Its product with a vector of the span is zero. With any other vector, the chance of that is
        about 2^−64.
        """
        draw = random.Random(0)
        mix = np.array([draw.getrandbits(64) for _ in self.normals], dtype=object)
        return (mix @ self.normals % 2**64).astype(np.uint64)
