"""The LP format of CPLEX, which most modelling tools write."""

import re
from math import inf

from lpg.arrays import listed
from lpg.errors import InvalidGame
from lpg.files.models.draft import Draft, shown, unsupported

START = re.compile(r"(?i)m(in|ax)(?:imi[sz]e|imum)?(?!\S)")
_SECTIONS = {
    "constraints": r"subject[ \t]+to:?|such[ \t]+that|s\.t\.|st\.?",
    "bounds": "bounds?",
    "general": "gen(?:erals?)?|integers?",
    "binary": "bin(?:ary|aries)?",
    "end": "end",
}
_REFUSED = {
    "semi-continuous variables": "semi-continuous|semi-integer|semis?",
    "SOS constraints": "sos[12]?",
    "general constraints": "general +constraints|gencons",
    "piecewise-linear terms": "pwl(?:obj)?",
    "lazy constraints": "lazy +constraints",
    "user cuts": "user +cuts",
}
_KINDS = _REFUSED | _SECTIONS
# A keyword starts its line. Before an operator or a colon, the same word is a name.
_HEADING = re.compile(
    rf"(?i)\n[ \t]*(?=[bsegilpu])({'|'.join(_KINDS.values())})(?!\S)"
    r"(?![ \t]*(?:[-+<>=:]|free[ \t]*\n))"
)
_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Inside brackets a name may hold operators, as in flow(North-South).
_NAME = (
    r"[^\s\d.,:;()\[\]<>=+\-*^/−]"
    r"(?:[^\s(\[\]<>=+\-*^/−]+|\([^\s()]*\)|\[[^\s\[\]]*\]|\()*"
)
_TERM = re.compile(rf"\s*((?:[-+]\s*)*)({_NUMBER})?(?:\s*({_NAME}))?")
_VALUE = re.compile(rf"(?i)\s*+([-+]?)\s*+({_NUMBER}|inf(?:inity)?)(?![^\s<>=])")
_VARIABLE = re.compile(rf"\s*({_NAME})")
_LABEL = re.compile(r"\s*(?:[^\s<>=]+:(?!\S)|[^\s:<>=+\-]+[ \t]*:)")
_RELATION = re.compile(r"\s*(<=?|=<|>=?|=>|==?)")
_FREE = re.compile(r"(?i)[ \t]+free(?!\S)")
_LINE_END, _SPACE = re.compile(r"[ \t]*(?:\n|\Z)"), re.compile(r"\s*")
_NO_NAMES = {"inf", "infinity", "nan"}
_KEYWORD = re.compile(
    "|".join([START.pattern, *_KINDS.values(), *_NO_NAMES, "subject|to|such|that|free"])
)


def read(text: str) -> Draft:
    """The text must start with the objective's sense, after any comments."""
    if found := "\\" in text and re.search(r"\\(?<=[^\s*\\]\\)[^\s*]", _marks_only(text)):
        line = _marks_only(text).count("\n", 0, found.start()) + 1
        raise InvalidGame(f"line {line}: a name has a backslash, which starts a comment")
    reader = _Reader(_without_comments(text), spaced=text.startswith("\\*"))
    headings = list(_HEADING.finditer(reader.text))
    if not any(heading[1].lower() == "end" for heading in headings):
        raise InvalidGame("it is cut short: an LP file ends with End")
    try:
        return reader.read(headings)
    except InvalidGame as error:
        line = reader.text.count("\n", 0, reader.at) + 1
        raise InvalidGame(f"line {line}: {error}") from None


def census(text: str, prefix: str, suffix: str) -> set[str]:
    """Quickly, columns among which are most of those with this prefix and suffix."""
    text, rest = _without_comments(text), r"[^\s:<>=+*^]*+(?!\S)"
    if prefix or not suffix:
        start, text = re.escape(prefix), text if prefix else text[:1_000_000].rpartition("\n")[0]
        words = set(re.findall(rf"{start}(?<=\s{start}){rest}(?![ \t]*:)", text))
    else:  # a search is quick only if it starts with a literal, so this one runs backwards
        end = re.escape(suffix[::-1])
        found = re.findall(rf"{end}(?<=[\s#]{end})(?<![: \t][ \t]{end}){rest}", text[::-1])
        words = {word[::-1] for word in set(found)}
    return {word for word in words if _is_name(word)}


def _is_name(word: str) -> bool:
    found = _VARIABLE.match(word)
    return bool(found and found.end() == len(word)) and not _KEYWORD.fullmatch(word)


def _without_comments(text: str) -> str:
    return re.sub(r"\\.*", "", text)


def _marks_only(text: str) -> str:
    """With each comment cut down to its backslash and the character after that."""
    return re.sub(r"(\\.?).*", r"\1", text)


class _Reader:
    """Reads one section at a time, from `at` to `end`.

    PuLP and Pyomo start with a comment between \\* and *\\, and put a space after each coefficient.
    In such a `spaced` file, 2nd is a name that the format forbids, and not twice nd.
    """

    def __init__(self, text: str, spaced: bool) -> None:
        self.text, self.spaced, self.at, self.end = text, spaced, 0, len(text)
        self.draft, self.binary = Draft(), set[int]()
        self.used: set[int] = set()

    def read(self, headings: list[re.Match[str]]) -> Draft:
        draft, self.end = self.draft, headings[0].start()
        if not (self._more() and (sense := self._take(START))):
            raise self._expected("Minimize or Maximize")
        draft.minimise = sense[1].lower() == "in"
        self._objective()
        ends, kind = [heading.start() for heading in headings[1:]] + [len(self.text)], ""
        for heading, self.end in zip(headings, ends, strict=True):
            self.at, word = heading.end(), heading[1]
            if word in draft.columns:
                raise InvalidGame(f"{word!r} is both a variable and a keyword; rename the variable")
            if kind == "end":
                raise InvalidGame(f"{word!r} follows End")
            kind = next(kind for kind, words in _KINDS.items() if re.fullmatch(words, word, re.I))
            while self._more():
                self._statement(kind)

        for j in self.binary:
            draft.lower[j] = max(draft.lower.get(j, 0.0), 0.0)
            draft.upper[j] = min(draft.upper.get(j, inf), 1.0)
        if idle := [name for name, j in draft.columns.items() if j not in self.used]:
            draft.doubts.append(
                f"in no constraint and not in the objective, so perhaps misspelt: {listed(idle)}"
            )
        return draft

    def _statement(self, kind: str) -> None:
        if kind == "constraints":
            self._constraint()
        elif kind == "bounds":
            self._bound()
        elif kind in ("general", "binary"):
            self.draft.integer.add(column := self._variable())
            if kind == "binary":
                self.binary.add(column)
        elif kind == "end":
            raise self._expected("nothing after End")
        else:
            raise unsupported(kind)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at, self.end):
            self.at = found.end()
        return found

    def _more(self) -> bool:
        self._take(_SPACE)
        return self.at < self.end

    def _expected(self, what: str) -> InvalidGame:
        self._more()
        rest = self.text[self.at : self.at + 100].lstrip().partition("\n")[0]
        if re.match(r"[-+\s]*\[|\^", rest):
            return unsupported("quadratic terms")
        if rest.startswith("*"):
            return InvalidGame("quadratic terms are not supported, and 3 * x is written 3 x")
        if rest.startswith(("->", "<->")):
            return unsupported("indicator constraints")
        if re.match(r"(?i)(?:S[12]\s*)?::", rest):
            return unsupported("SOS constraints")
        return InvalidGame(f"expected {what}, but found {shown(rest)}")

    def _column(self, name: str) -> int:
        if name.lower() in _NO_NAMES:
            raise InvalidGame(f"{name!r} can be neither a coefficient nor a variable")
        return self.draft.column(name)

    def _variable(self) -> int:
        if not (found := self._take(_VARIABLE)):
            raise self._expected("a variable")
        return self._column(found[1])

    def _value(self) -> float | None:
        found = self._take(_VALUE)
        return float(found[1] + found[2]) if found else None

    def _relation(self) -> str:
        found = self._take(_RELATION)
        return (found[1].strip("=") or "=") if found else ""

    def _sum(self) -> tuple[dict[int, float], float]:
        """The coefficients and the constant of as many terms as there are."""
        terms, constant, first = dict[int, float](), 0.0, True
        while found := _TERM.match(self.text, self.at, self.end):
            signs, number, name = found.groups()
            if not (number or name) or not (signs or first):
                break
            self.at, first = found.end(), False
            value = float(number or 1) * (-1) ** signs.count("-")
            if name:
                if self.spaced and found.end(2) == found.start(3):
                    raise InvalidGame(
                        f"{shown(number + name)} could be a name or a product; start names with a "
                        "letter, and put a space after a coefficient"
                    )
                column = self._column(name)
                terms[column] = terms.get(column, 0.0) + value
            else:
                constant += value
        self.used.update(terms)
        return terms, constant

    def _objective(self) -> None:
        if self._take(re.compile(r"(?i)\s*multi-objectives")):
            raise unsupported("several objectives")
        self._take(_LABEL)
        self.draft.c, self.draft.constant = self._sum()
        if self._more():
            raise self._expected("+, - or Subject To")

    def _left(self, ends: dict[str, float]) -> None:
        """The `2 <=` of `2 <= x`, if it is there. `ends` gains the limits that it sets."""
        start, value = self.at, self._value()
        if value is not None and (relation := self._relation()):
            ends.update(dict.fromkeys({"<": ">", ">": "<", "=": "<>"}[relation], value))
        else:
            self.at = start

    def _right(self, ends: dict[str, float]) -> None:
        """The `<= 5` of `x <= 5`, which may be missing if there was a limit on the left."""
        if relation := self._relation():
            if (value := self._value()) is None:
                raise self._expected("a number")
            if set(ends) & set(sides := relation.replace("=", "<>")):
                raise InvalidGame("a range must have the form 2 <= x <= 5")
            ends.update(dict.fromkeys(sides, value))
        elif not ends:
            raise self._expected("+, -, <=, >= or =")

    def _constraint(self) -> None:
        self._take(_LABEL)
        self._left(ends := dict[str, float]())
        terms, constant = self._sum()
        self._right(ends)
        # Otherwise the y of `x <= 2 y` would start the next constraint.
        if not (self._take(_LINE_END) or _LABEL.match(self.text, self.at, self.end)):
            raise self._expected("the end of the constraint, whose variables go on the left")
        row = self.draft.row(ends.get(">", -inf) - constant, ends.get("<", inf) - constant)
        for column, value in terms.items():
            self.draft.enter(row, column, value)

    def _bound(self) -> None:
        self._left(ends := dict[str, float]())
        column = self._variable()
        if not ends and self._take(_FREE):
            ends = {">": -inf, "<": inf}
        else:
            self._right(ends)
        if not self._take(_LINE_END):
            raise self._expected("the end of the bound")
        for side, bounds in ((">", self.draft.lower), ("<", self.draft.upper)):
            if side in ends and bounds.setdefault(column, ends[side]) != ends[side]:
                self.at -= 1  # back to the bound's own line
                name = list(self.draft.columns)[column]
                raise InvalidGame(f"{shown(name)} already has another bound on this side")
