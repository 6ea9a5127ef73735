"""The keys of a JSON game that are no arguments of `Game`. None may change the game unnoticed."""

import difflib
import json
import re
from math import inf
from typing import Any

from lpg.errors import InvalidGame
from lpg.files.understood import Notes

NAMES = ("players", "resources", "products")
_MODEL = "state it in a model (an MPS or LP file, or lpg.ModelGame), or delete the key"
_LIMIT = f"give a limit a row of its own in A and B, so that players own it; or {_MODEL}"
_MAXIMUM = "a game file maximises the profit c·x; for costs, use a model (an MPS or LP file)"
_NET = "subtract the costs from c, which is the profit on one unit, and delete the key"
_ROWS = "A and B need one row for each resource; write them so, and delete the key"
# For each kind of key, the values that change nothing, and what to do about any other.
_RULES: list[tuple[str, tuple[Any, ...], str]] = [
    (r"(var(iable)?s?|x)?bounds?", (), _LIMIT),
    (r"[ux]?ub|upper(bounds?|limits?)?|xmax|max(demand|sales|x)|demands?|limits?", (), _LIMIT),
    (r"lb|lower(bounds?|limits?)?|xmin|min(demand|sales|x)", (0,), _MODEL),
    (r"[ab](eq|ub|ineq)|equalit(y|ies)|constraints?", (), _MODEL),
    (r"integ(ers?|rality)|int|binary|vtypes?|vartypes?", (0, "c", "continuous"), _MODEL),
    (r"(obj(ective)?)?sense|direction|senses", ("max", "maximize", "maximise", "<="), _MAXIMUM),
    (r"minimi[sz]e|min", (0,), _MAXIMUM),
    (r"maximi[sz]e", (1,), _MAXIMUM),
    (r"(unit|variable)?costs?", (0,), _NET),
    (r"counts?", (), "give B one column for each player"),
    (r"b?(is)?transposed?", (0,), _ROWS),
    (r"[ab]?rows", ("resource", "resources"), _ROWS),
    (r"[ab]col(umn)?s", ("player", "players", "product", "products"), _ROWS),
]
_ABOUT = re.compile(
    r"id|year|date|version|format|seed|page|[nrpm]|n(um)?(players|resources|products)|.*(shapley"
    r"|owen|nucleolus|expected|answers?|results?|solution|total|values?|sources?|meta(data)?)"
    r"|published|references?|tol(erance)?|alone"
)


def check(data: dict[str, Any], B: list[list[float]], notes: Notes) -> None:
    """Refuse a key that is misspelt, or states what a game cannot hold, and note the others."""
    absent = [key for key in NAMES if key not in data]
    for key, value in data.items():
        if key in ("A", "B", "c", *NAMES):
            continue
        word = _word(key)
        if close := difflib.get_close_matches(key.strip().lower(), absent, cutoff=0.85):
            raise InvalidGame(f'unknown key "{key}"; did you mean "{close[0]}"?')
        if word in ("objective", "goal", "type", "mode") and re.match(r"min(imi|$)", _word(value)):
            raise InvalidGame(f'the key "{key}" cannot be honoured; {_MAXIMUM}')
        rules = [rule for rule in _RULES if re.fullmatch(rule[0], word)]
        for _, harmless, advice in rules:
            if not _changes_nothing(word, value, harmless, data):
                raise InvalidGame(f'the key "{key}" cannot be honoured; {advice}')
        quoted = json.dumps(key, ensure_ascii=False)
        notes.skipped.append(f"the key {quoted}: a game has no such part")
        numeric = any(type(x) in (int, float) for x in _leaves(value))
        is_totals = word == "b" and value == list(map(sum, B))
        if numeric and not (rules or is_totals or _ABOUT.fullmatch(word)):
            notes.doubts.append(f'the key "{key}" was ignored: only A, B and c make the game')


def _word(key: object) -> str:
    return re.sub(r"[\s_-]", "", key).lower() if isinstance(key, str) else ""


def _leaves(value: Any) -> list[Any]:
    """All that a value holds, but for null."""
    found, waiting = [], [value]
    while waiting:
        if isinstance(item := waiting.pop(), list | dict):
            waiting += item.values() if isinstance(item, dict) else item
        elif item is not None:
            found.append(item)
    return found


def _changes_nothing(
    word: str, value: Any, harmless: tuple[Any, ...], data: dict[str, Any]
) -> bool:
    if word.endswith("bounds") and isinstance(value, list) and not harmless:
        pairs = value if value and isinstance(value[0], list) else [value]
        if all(pair in ([0, None], [0, inf]) for pair in pairs):
            return True
    if word.endswith(("rows", "cols", "columns")) and isinstance(value, list | int):
        return value != data.get("players" if word.endswith("rows") else "resources")
    leaves = [x.strip().lower() if isinstance(x, str) else x for x in _leaves(value)]
    return all(leaf in (*harmless, inf, "") for leaf in leaves)
