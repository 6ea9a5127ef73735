"""Checking and labelling the data of a game."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lpg.arrays import Floats
from lpg.errors import InvalidGame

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
        if _is_pandas(data):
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


def as_names(names: Iterable[Any] | None, count: int, kind: str) -> Names:
    """`count` distinct names, numbered from 1 if none are given."""
    if names is None:
        return tuple(f"{kind} {i + 1}" for i in range(count))
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
        raise InvalidGame(f"{kind}s must be a list of names, not {names!r}")
    text = tuple(map(str, names))
    if len(text) != count:
        raise InvalidGame(f"there are {count} {kind}s but {len(text)} {kind} names")
    if repeated := [name for name, times in Counter(text).items() if times > 1]:
        raise InvalidGame(f"{kind} names must differ; repeated: {listed(repeated)}")
    if not all(name.strip() for name in text):
        raise InvalidGame(f"a {kind} name is blank")
    return text


def checked(
    A: Any, B: Any, c: Any, players: Any, resources: Any, products: Any
) -> tuple[Floats, Floats, Floats, Names, Names, Names]:
    """The arguments of `Game`, aligned by label where they have labels, and validated."""
    a_rows, b_rows = _shared_labels(A, 0, B, 0)
    a_columns, c_rows = _shared_labels(A, 1, c, 0)
    b_columns = labels_of(B, 1)
    A = as_numbers(A, "A (resources × products)", 2)
    B = as_numbers(B, "B (resources × players)", 2)
    c = as_numbers(c, "c (one price a product)", 1)
    if not (a_rows and b_rows) and B.shape[0] != A.shape[0]:
        hint = "; is B transposed?" if B.shape[1] == A.shape[0] else ""
        hint = hint or ("; is A transposed?" if A.shape == (len(c), len(B)) else "")
        raise InvalidGame(
            f"A has {len(A)} rows and B has {len(B)}, but both need one row a resource{hint}"
        )
    if not (a_columns and c_rows) and len(c) != A.shape[1]:
        hint = "; is A transposed?" if len(c) == len(A) else ""
        raise InvalidGame(f"A has {A.shape[1]} product columns but c has {len(c)} prices{hint}")
    if a_rows and b_rows and b_columns and set(a_rows) == set(b_columns) != set(b_rows):
        raise InvalidGame("B has the resources as columns, not rows; is B transposed?")
    if a_rows and b_rows and a_columns and set(b_rows) == set(a_columns) != set(a_rows):
        raise InvalidGame("A has the resources as columns, not rows; is A transposed?")

    resources = as_names(_first(resources, a_rows, b_rows), len(A), "resource")
    products = as_names(_first(products, a_columns, c_rows), A.shape[1], "product")
    players = as_names(_first(players, b_columns), B.shape[1], "player")
    A = in_order(in_order(A, 0, a_rows, resources, "A"), 1, a_columns, products, "A")
    B = in_order(in_order(B, 0, b_rows, resources, "B"), 1, b_columns, players, "B")
    c = in_order(c, 0, c_rows, products, "c")

    _refuse(~np.isfinite(A), A, "A must be finite", products, resources)
    _refuse(~np.isfinite(B), B, "B must be finite", players, resources)
    _refuse(~np.isfinite(c[None]), c[None], "c must be finite", products, ["its price"])
    _refuse(B < 0, B, "an endowment cannot be negative", players, resources)
    return A, B, c, players, resources, products


def _first(*choices: Any) -> Any:
    return next((choice for choice in choices if choice is not None), None)


def _is_pandas(data: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def _shared_labels(one: Any, i: int, other: Any, j: int) -> tuple[Names | None, Names | None]:
    """The labels of two axes that must match. Beside a shuffled 0, 1, 2…, the default counts."""
    first, second = labels_of(one, i), labels_of(other, j)
    default = tuple(map(str, range(len(first or second or ()))))
    alike = _is_pandas(one) and _is_pandas(other) and one.shape[i : i + 1] == other.shape[j : j + 1]
    if alike and default and set(first or second or ()) == set(default):
        return first or default, second or default
    return first, second


def labels_of(data: Any, axis: int) -> Names | None:
    """The labels along one axis of a pandas object. The default 0, 1, 2… are not labels."""
    if not _is_pandas(data) or axis >= data.ndim:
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


def _refuse(bad: Any, data: Floats, rule: str, columns: Names, rows: Sequence[str]) -> None:
    if bad.any():
        k, j = np.argwhere(bad)[0]
        found = "NaN" if np.isnan(data[k, j]) else f"{data[k, j]:g}"
        raise InvalidGame(f"{rule}: {columns[j]!r} has {found} for {rows[k]!r}")
