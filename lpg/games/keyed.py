"""Coalition values that say whose they are: a dict, a Series, or the rows of a file."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, combinations, compress, islice
from numbers import Integral
from typing import Any

import numpy as np

from lpg.arrays import Floats, Names, as_names, is_pandas, listed
from lpg.errors import InvalidGame
from lpg.games import orders
from lpg.games.notation import Members, members_of

Where = Callable[[int], str]  # names an entry in a message, such as "row 5"


def is_keyed(values: Any) -> bool:
    """Whether `from_keys` is the reader for these values."""
    return isinstance(values, Mapping) or is_pandas(values)


def from_keys(
    data: Any, players: Iterable[Any] | None, order: str | None, doubts: list[str]
) -> tuple[Floats, Names]:
    """The table in binary order and the players, from a dict, a Series or a DataFrame."""
    data = _series(data) if getattr(data, "ndim", 1) == 2 else data
    if not len(data):
        raise InvalidGame("values is empty")
    keys, entries = map(list, zip(*data.items(), strict=True))
    names = None if players is None else counted_names(players)

    def by_position(values: Any) -> tuple[Floats, Names]:
        table = orders.binary_table(values, order, doubts)
        return table, as_names(names, len(table).bit_length() - 1, "player")

    if _are_positions(keys):
        ranked = sorted(range(len(keys)), key=keys.__getitem__)
        return by_position(data.iloc[ranked] if is_pandas(data) else [entries[k] for k in ranked])
    if (flags := _memberships(keys)) is None:
        groups = _groups(keys, names)
    else:
        names = as_names(names, flags.shape[1], "player")
        groups = [tuple(compress(names, row)) for row in flags.tolist()]
    if is_pandas(data) and len(keys).bit_count() == 1 and len(keys) > 1:
        if max(map(len, groups)) < 2 < len(keys):
            if order is None:
                doubts.append(
                    f"labels such as {keys[-1]!r} name no coalitions, so the values were taken "
                    'in binary order. Give order="binary" or order="size" to say which is meant'
                )
            return by_position(data)
        if names and order != "size" and _renames(groups, names):
            return orders.binary_table(data, "binary", doubts), names

    def where(k: int) -> str:
        return f"the key {keys[k]!r}"

    values = list(map(as_number, entries))
    for k in np.flatnonzero(np.isnan(values))[:1]:
        raise InvalidGame(f"{where(k)}: the value must be a finite number, not {entries[k]!r:.60}")
    return tabulate(_numbered(groups, names), values, names, where)


def counted_names(players: Any) -> Names:
    """The names of as many players as there are."""
    if isinstance(players, Iterable) and not isinstance(players, str | set | frozenset):
        players = list(players)
    return as_names(players, len(players) if isinstance(players, list) else 0, "player")


def as_number(value: Any) -> float:
    """A user's value as a float, or NaN if it is not one finite, real number."""
    if isinstance(value, str | bytes | np.complexfloating) or getattr(value, "shape", None):
        return math.nan
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def tabulate(
    groups: Sequence[Members], values: Sequence[float], players: Names | None, where: Where
) -> tuple[Floats, Names]:
    """The table in binary order, if every coalition is there once; and the players.

    The empty coalition is worth 0 if it is left out. Unless they are given, the players come in the
    order of their own entries.
    """
    alone = dict.fromkeys(group[0] for group in groups if len(group) == 1)
    names = players or in_order([*(alone | dict.fromkeys(chain.from_iterable(groups)))])
    if not names:
        raise InvalidGame("there is no coalition with a member")
    bits = {name: 1 << i for i, name in enumerate(names[:4096])}  # no whole table has as many
    _check_names(groups, list(players or alone), players is not None, where)
    if len(names) > len(bits):
        raise InvalidGame(f"{len(names):,} players have far more coalitions than {len(groups):,}")

    found: dict[int, int] = {}
    for k, group in enumerate(groups):
        mask = sum(map(bits.__getitem__, group))
        if mask.bit_count() < len(group):
            twice = next(name for name in group if group.count(name) > 1)
            raise InvalidGame(f"{where(k)}: the coalition lists {twice!r} twice")
        if (first := found.setdefault(mask, k)) != k:
            raise InvalidGame(
                f"{where(k)}: the coalition {written(group)} is repeated from {where(first)}; "
                "keep one of them"
            )
    if len(found.keys() - {0}) < 2 ** len(names) - 1:
        raise InvalidGame(_missing({0, *found}, names) + _loner(groups, where))
    table = np.zeros(2 ** len(names))
    table[list(found)] = values
    table.flags.writeable = False
    return table, as_names(names, len(names), "player")


def written(group: Sequence[str], most: int = 12) -> str:
    """A coalition in a message, as 'A+B'."""
    more = f" and {len(group) - most:,} more" if len(group) > most else ""
    return repr("+".join(name[:60] for name in group[:most]) or "∅") + more


def _check_names(groups: Sequence[Members], players: list[str], given: bool, where: Where) -> None:
    """Refuse a name that is not among the given players, or that looks like a slip for one."""
    strangers = set().union(*groups) - set(players)
    if not strangers or (not given and len(groups) > 1.5 * 2 ** min(len(players), 64)):
        return  # so many entries mean one more player, whose own entry is missing
    firsts = ((k, name) for k, group in enumerate(groups) for name in group if name in strangers)
    for k, name in islice(firsts, 20):
        close = difflib.get_close_matches(name, players[:100], n=1)
        rare = sum(name in group for group in groups) == 1 and len(groups) > 3
        if given or (rare and len(players) > 1):
            hint = f"did you mean {close[0]!r}?" if close else f"there are {listed(players)}"
            raise InvalidGame(f"{where(k)}: unknown player {name!r}; {hint}")


def _loner(groups: Sequence[Members], where: Where) -> str:
    """A hint, if no player is in a larger coalition, or just one is in none."""
    partners = {name for group in groups if len(group) > 1 for name in group}
    lone = [k for k, group in enumerate(groups) if len(group) == 1 and group[0] not in partners]
    if not partners:
        return ". Join the names in a coalition with +"
    if len(lone) != 1:
        return ""
    return f". {written(groups[lone[0]])} is only in {where(lone[0])}: is it misspelt?"


def _missing(masks: set[int], names: Names) -> str:
    n, count = len(names), 2 ** len(names) - len(masks)
    every = chain.from_iterable(combinations(range(n), size) for size in range(1, n + 1))
    absent = (group for group in every if sum(1 << i for i in group) not in masks)
    some = ", ".join(written([names[i] for i in group]) for group in islice(absent, 5))
    more = f" and {count - 5:,} more" if 5 < count < 1e15 else " and more" * (count > 5)
    return (
        f"the coalition{'s' * (count > 1)} {some}{more} {'are' if count > 1 else 'is'} missing; "
        f"every group of the {n:,} players ({listed(names)}) needs a value, even if it is 0"
    )


def in_order(names: Sequence[str]) -> Names:
    """Numbered players go by their numbers."""
    numbered = all(name.isdecimal() and len(name) < 10 for name in names)
    return tuple(sorted(names, key=int) if numbered else names)


def _series(frame: Any) -> Any:
    """The values of a DataFrame with one column, or with the columns of a file."""
    columns = {str(column).strip().lower(): column for column in frame.columns}
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    if not {"coalition", "value"} <= columns.keys():
        raise InvalidGame(
            "a DataFrame of values needs the columns 'coalition' and 'value', "
            f"but has {listed(list(map(str, frame.columns)))}"
        )
    return frame.set_index(columns["coalition"])[columns["value"]]


def _are_positions(keys: list[Any]) -> bool:
    """Whether the keys only number the values, as a Series does by default."""
    if not all(isinstance(key, Integral) for key in keys):
        return False
    return len(set(keys)) == len(keys) == max(keys) - min(keys) + 1


def _groups(keys: list[Any], players: Names | None) -> list[Members]:
    """The members that each key names."""
    groups = {
        k: tuple(_name(item) for item in key if not _is_blank(item))
        for k, key in enumerate(keys)
        if isinstance(key, Iterable) and not isinstance(key, str)
    }
    texts = {k: _name(key) for k, key in enumerate(keys) if k not in groups}
    known = {*chain.from_iterable(groups.values())}
    if players and any(name in text for text in islice(texts.values(), 64) for name in players):
        known |= set(players)
    groups |= zip(texts, members_of(list(texts.values()), known), strict=True)
    return [groups[k] for k in range(len(keys))]


def _memberships(keys: list[Any]) -> Any:
    """The keys as rows of booleans, if they are tuples of one length that hold only 0 and 1."""
    if not all(isinstance(key, tuple) and len(key) == len(keys[0]) > 1 for key in keys):
        return None
    if not all(isinstance(x, Integral | np.bool_) and x in (0, 1) for key in keys for x in key):
        return None
    return np.array(keys, dtype=bool)


def _is_blank(item: Any) -> bool:
    """pandas pads short tuples with NaN."""
    return item is None or (isinstance(item, float) and math.isnan(item))


def _name(item: Any) -> str:
    """The padding also turns whole numbers into floats."""
    if _is_blank(item):
        return ""
    return str(int(item) if isinstance(item, float) and item.is_integer() else item)


def _numbered(groups: list[Members], players: Names | None) -> list[Members]:
    """Members who are numbered, from 0 or from 1, take the names of the given players."""
    used = set().union(*groups)
    if players is None or used <= set(players):
        return groups
    for start in (0, 1):
        names = {str(i): name for i, name in enumerate(players, start)}
        if used == names.keys():
            return [tuple(map(names.__getitem__, group)) for group in groups]
    return groups


def _renames(groups: list[Members], players: Names) -> bool:
    """Whether the labels are in binary order, and use other names than the given players'."""
    if len(groups) != 2 ** len(players) or set().union(*groups) <= set(players):
        return False
    alone = [set(groups[1 << i]) for i in range(len(players))]
    return all(
        set(group) == set().union(*(one for i, one in enumerate(alone) if mask >> i & 1))
        for mask, group in enumerate(groups)
    )
