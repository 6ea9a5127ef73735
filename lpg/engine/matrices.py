"""A matrix that is stored densely or sparsely, whichever suits it.

NumPy and scipy.sparse arrays already share `@`, comparisons, `abs` and `sum`. These are the few
other operations that the engine needs of both.
"""

import hashlib
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from lpg.arrays import Bools, Floats, Ints

Matrix = Any  # Floats, or a scipy.sparse.csr_array with no stored zeros


def stored(M: Matrix) -> Matrix:
    """Sparse if it is large and mostly zeros, and otherwise dense, however it came."""
    cells = M.shape[0] * M.shape[1]
    return sp.csr_array(M) if cells > 2**13 and nonzeros(M) < cells / 8 else dense(M)


def dense(M: Matrix) -> Floats:
    """The matrix as a NumPy array."""
    return M.toarray() if sp.issparse(M) else M


def nonzeros(M: Matrix) -> int:
    """How many entries are not zero."""
    return int(M.nnz if sp.issparse(M) else np.count_nonzero(M))


def holds(mask: Matrix, axis: int) -> Bools:
    """Which columns (axis 0) or rows (axis 1) of a comparison such as A > 0 hold a True."""
    return mask.sum(axis=axis) > 0 if sp.issparse(mask) else mask.any(axis=axis)


def positive(M: Matrix) -> Matrix:
    """max(M, 0)."""
    return M.maximum(0) if sp.issparse(M) else np.maximum(M, 0)


def times(rows: Floats, M: Matrix, columns: Floats) -> Matrix:
    """Each entry multiplied by its row's factor and its column's."""
    if not sp.issparse(M):
        return rows[:, None] * M * columns
    product = sp.csr_array(M, copy=True)
    product.data = np.repeat(rows, np.diff(product.indptr)) * product.data
    product.data *= columns[product.indices]
    product.eliminate_zeros()
    return product


def part(M: Matrix, rows: Bools | Ints, columns: Bools | Ints) -> Matrix:
    """Some rows and columns."""
    return M[rows][:, columns] if sp.issparse(M) else M[np.ix_(rows, columns)]


def with_row(M: Matrix, row: Floats) -> Matrix:
    """The matrix with one more row at the bottom."""
    if sp.issparse(M):
        return sp.csr_array(sp.vstack([M, sp.csr_array(row[None])]))
    return np.vstack([M, row])


def distinct_columns(B: Floats) -> tuple[Ints, Ints]:
    """The first of each set of equal columns, from the left, and each column's set.

    Sorting a million columns takes many seconds, so they are hashed, and the result is checked.
    """
    keys = np.zeros(B.shape[1], np.uint64)
    if len(keys) < len(B):  # a few long columns are quickest one by one
        keys[:] = [zlib.crc32((column + 0.0).tobytes()) for column in B.T]
    else:
        for row in B:
            keys ^= (row + 0.0).view(np.uint64)
            keys = (keys ^ keys >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) < len(keys) and any((row[first][kinds] != row).any() for row in B):
        _, first, kinds = np.unique(B, return_index=True, return_inverse=True, axis=1)
    order = np.argsort(first)
    return first[order], np.argsort(order)[kinds.ravel()]


def blocks(A: Matrix) -> tuple[Ints, Ints]:
    """For each row and each column, the number of its block. No two blocks share a nonzero."""
    r, p = A.shape
    labels = np.zeros(r + p, np.int64)
    if nonzeros(A) <= (r - 1) * (p - 1) + 1:  # the most that two blocks can have
        links = sp.csr_array(A != 0)
        labels = connected_components(sp.block_array([[None, links], [links.T, None]]))[1]
    return labels[:r], labels[r:]


def fingerprint(arrays: Sequence[Any], every_entry: bool = False) -> str:
    """A digest of a game's numbers. Names are left out: they do not affect the result.

    It takes in the nonzeros and their places, or `every_entry` for a checkpoint of version 1.
    Neither depends on whether a matrix is stored sparsely. Files hold it, so it must not change.
    """
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(str(array.shape).encode())
        rows = array if array.ndim == 2 else array[None]
        if every_entry:
            for k in range(rows.shape[0]):
                digest.update((dense(rows[k : k + 1]) + 0.0).astype("<f8").tobytes())
        else:
            entries = sp.csr_array(rows)
            for part in (entries.indptr, entries.indices):
                digest.update(part.astype("<i8").tobytes())
            digest.update(entries.data.astype("<f8").tobytes())
    return digest.hexdigest()


def power_of_two(x: float) -> float:
    """The nearest power of two."""
    return float(2.0 ** np.round(np.log2(x)))
