"""A notebook's parameters: finding them, and reading their values from the command line.

papermill reads `-p x false` and `-p x [1,2]` as text, and only warns of a misspelt name. Here a
value takes the type of its default, and an unknown name is an error.
"""

import ast
import difflib
import math
from collections.abc import Iterable
from typing import Any

from nbformat import NotebookNode

_WORDS = {"true": True, "false": False, "none": None, "null": None}


def declared(notebook: NotebookNode) -> dict[str, Any]:
    """The names set in the cell tagged `parameters`, with each default that is a literal."""
    defaults: dict[str, Any] = {}
    for cell in notebook.cells:
        if cell.cell_type != "code" or "parameters" not in cell.metadata.get("tags", []):
            continue
        try:
            statements = ast.parse(cell.source).body
        except SyntaxError as error:
            raise ValueError(f"the parameters cell is not plain Python: {error}") from None
        for statement in statements:
            if isinstance(statement, ast.Assign):
                for target in statement.targets:
                    defaults |= _assigned(target, statement.value)
            elif isinstance(statement, ast.AnnAssign) and statement.value:
                defaults |= _assigned(statement.target, statement.value)
    return defaults


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a parameter that none of the chosen notebooks has."""
    names = sorted(set(known))
    for name in given:
        if name not in names:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f"did you mean {close[0]}?" if close else f"known: {', '.join(names) or 'none'}"
            raise ValueError(f"no chosen notebook has the parameter {name!r}; {hint}")


def typed(name: str, text: str, default: Any) -> Any:
    """The value that `text` stands for. A default of None allows any type."""
    if isinstance(default, str):
        return text
    value = _literal(text)
    if default is None or (value is None and not isinstance(default, bool | list | tuple)):
        return _whole(value) if "." not in text else value
    if isinstance(default, bool):
        if isinstance(value, int) and value in (0, 1):
            return bool(value)
        wanted = "true or false"
    elif isinstance(default, int | float):
        if isinstance(value, int | float) and not isinstance(value, bool):
            return _whole(value) if isinstance(default, int) else float(value)
        wanted = "a number"
    elif isinstance(default, list | tuple):
        return type(default)(_items(name, text, value, default))
    elif isinstance(value, type(default)):
        return value
    else:
        wanted = f"a {type(default).__name__}"
    raise ValueError(f"the parameter {name} takes {wanted}, such as {default!r}, not {text!r}")


def source(values: dict[str, Any]) -> str:
    """The code that sets the parameters."""
    return "\n".join(f"{name} = {_code(value)}" for name, value in values.items())


def _assigned(target: ast.expr, value: ast.expr) -> dict[str, Any]:
    if isinstance(target, ast.Tuple):
        parts = value.elts if isinstance(value, ast.Tuple) else [ast.Constant(None)] * 99
        pairs = zip(target.elts, parts, strict=False)
        return {name: x for pair in pairs for name, x in _assigned(*pair).items()}
    if not isinstance(target, ast.Name):
        return {}
    try:
        return {target.id: ast.literal_eval(value)}
    except ValueError:
        return {target.id: None}


def _literal(text: str) -> Any:
    word = text.strip().lower()
    if word in _WORDS:
        return _WORDS[word]
    if word == "inf":
        return math.inf
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError):
        return text


def _items(name: str, text: str, value: Any, default: list[Any] | tuple[Any, ...]) -> list[Any]:
    """A list, from `[1, 2]`, `1,2`, a lone `1`, or words without quotes."""
    if isinstance(value, str):
        parts = [part.strip() for part in value.strip("[]() ").split(",")]
    else:
        items = value if isinstance(value, list | tuple) else [value]
        parts = [item if isinstance(item, str) else _code(item) for item in items]
    kinds = {type(item) for item in default}
    return [typed(name, part, default[0] if len(kinds) == 1 else None) for part in parts]


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _code(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_code, value))}]"
    infinite = isinstance(value, float) and not math.isfinite(value)
    return f"float('{value}')" if infinite else repr(value)
