"""Arrays of numbers and their labels, from whatever the user hands over."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lpg.errors import InvalidGame

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Names = tuple[str, ...]


def listed(names: Sequence[str], most: int = 6) -> str:
    """Quote names for a message, cutting a long list short."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def as_numbers(data: Any, what: str, ndim: int) -> Floats:
    """A read-only float copy of `data`, which must have `ndim` dimensions and not be empty."""
    try:
        if np.iscomplexobj(data):
            raise TypeError("it has complex entries")
        if hasattr(data, "toarray"):  # a sparse matrix
            data = data.toarray()
        if np.ma.is_masked(data):
            raise TypeError("it has masked entries")
        if is_pandas(data):
            data = data.to_numpy(dtype=float, na_value=np.nan)
        array = np.array(data, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidGame(f"{what} must be a rectangular array of numbers: {error}") from None
    if array.ndim != ndim:
        shape = "vector" if ndim == 1 else "matrix"
        raise InvalidGame(f"{what} must be a {shape}, but its shape is {array.shape}")
    if array.size == 0:
        raise InvalidGame(f"{what} is empty: its shape is {array.shape}")
    array.flags.writeable = False
    return array


def as_matrix(data: Any, what: str) -> Any:
    """`as_numbers` for a matrix, except that a sparse one becomes a read-only `csr_array`."""
    if not sp.issparse(data) or data.ndim != 2 or 0 in data.shape or np.iscomplexobj(data):
        return as_numbers(data, what, 2)
    matrix = sp.csr_array(data.astype(float), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


def as_names(names: Iterable[Any] | None, count: int, kind: str) -> Names:
    """`count` distinct names, numbered from 1 if none are given."""
    if names is None:
        return tuple(f"{kind} {i + 1}" for i in range(count))
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
        raise InvalidGame(f"{kind}s must be a list of names, not {names!r}")
    text = tuple(map(str, names))
    if len(text) != count:
        raise InvalidGame(f"there are {count} {kind}s but {len(text)} {kind} names")
    if len(set(text)) < count:
        repeated = [name for name, times in Counter(text).items() if times > 1]
        raise InvalidGame(f"{kind} names must differ; repeated: {listed(repeated)}")
    if not all(name.strip() for name in text):
        raise InvalidGame(f"a {kind} name is blank")
    return text


def is_pandas(data: Any) -> bool:
    """Whether `data` is a DataFrame or a Series, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def labels_of(data: Any, axis: int) -> Names | None:
    """The labels along one axis of a pandas object. The default 0, 1, 2… are not labels."""
    if not is_pandas(data) or axis >= data.ndim:
        return None
    index = data.axes[axis]
    default = sys.modules["pandas"].RangeIndex(len(index))
    return None if index.equals(default) else tuple(map(str, index))


def in_order(array: Floats, axis: int, labels: Names | None, names: Names, what: str) -> Floats:
    """Put a labelled axis in the order of `names`."""
    if labels is None:
        return array
    where = f"the {'columns' if axis else 'rows'} of {what}"
    position = {label: i for i, label in enumerate(labels)}
    if len(position) < len(labels):
        repeated = [label for label, times in Counter(labels).items() if times > 1]
        raise InvalidGame(f"{where} repeat {listed(repeated)}")
    if missing := [name for name in names if name not in position]:
        raise InvalidGame(f"{where} lack {listed(missing)}; they are {listed(labels)}")
    if extra := sorted(set(labels) - set(names)):
        raise InvalidGame(f"{where} have unknown labels: {listed(extra)}")
    return as_numbers(array.take([position[name] for name in names], axis), what, array.ndim)
