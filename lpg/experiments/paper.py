"""The tables that Le, Nguyen and Bektas print, and ours beside them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lpg import paths

_TABLES = tuple(f"table-{number}" for number in range(1, 6))
_NOTHING = "–"


def printed(name: str) -> pd.DataFrame:
    """One of the paper's tables, "table-1" to "table-5"."""
    return _as_printed(name).astype(float)


def beside(
    ours: pd.DataFrame | Mapping[str, pd.DataFrame],
    name: str,
    rows: Sequence[str | int] | None = None,
    blocks: bool = False,
) -> pd.DataFrame:
    """Our table and the paper's, as rounded text. A dash marks a cell that was not measured.

    Several tables of ours are given by their labels. The lines are grouped by row, or with `blocks`
    by the table that they come from.
    """
    tables = dict(ours) if isinstance(ours, Mapping) else {"here": ours}
    first = next(iter(tables.values()))
    wanted = list(first.index if rows is None else rows)
    if unknown := [row for row in wanted if row not in first.index]:
        raise ValueError(f"there is no row {unknown[0]!r}; choose from {list(first.index)}")
    texts = {label: table.map(_rounded) for label, table in tables.items()}
    texts["paper"] = _as_printed(name)
    keys = [(row, label) for label, text in texts.items() for row in wanted if row in text.index]
    if not blocks:
        keys.sort(key=lambda key: wanted.index(key[0]))
    lines = [texts[label].loc[row].reindex(first.columns).to_numpy() for row, label in keys]
    table = pd.DataFrame(lines, pd.MultiIndex.from_tuples(keys), first.columns).fillna(_NOTHING)
    return table.swaplevel() if blocks else table


def _as_printed(name: str) -> pd.DataFrame:
    if name not in _TABLES:
        raise ValueError(f"the paper has no {name!r}; choose from {', '.join(_TABLES)}")
    text = pd.read_csv(paths.data_file(f"paper/{name}.csv"), index_col=0, dtype=str)
    text = text.rename(index=_label, columns=_label)
    return text.rename_axis(index=None, columns=text.index.name)


def _label(text: str) -> str | int:
    return int(text) if str(text).isdigit() else text


def _rounded(value: float) -> str:
    """Two decimals, or two significant figures of a small number."""
    if np.isnan(value):
        return _NOTHING
    size = round(abs(value), 7)  # less than this is rounding error, which differs among machines
    return f"{value:.{max(2, 1 - int(np.floor(np.log10(size))))}f}" if size else "0"
