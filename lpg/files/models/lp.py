"""The LP format of CPLEX, which most modelling tools write."""

import re
from contextlib import suppress
from itertools import pairwise
from math import inf

from lpg.arrays import listed
from lpg.errors import InvalidGame
from lpg.files.cells import shown
from lpg.files.models import lp_names
from lpg.files.models.draft import Draft, IsMember, unsupported
from lpg.files.models.lp_names import NAME, NUMBER
from lpg.files.models.writers import Writer, writer_of

START = re.compile(r"(?i)m(in|ax)(?:imi[sz]e|imum)?(?!\S)")
_SECTIONS = {
    "constraints": r"subject[ \t]+to:?|such[ \t]+that|s\.t\.|st\.?",
    "bounds": "bounds?",
    "general": "gen(?:erals?)?|integers?",
    "binary": "bin(?:ary|aries)?",
    "end": "end",
}
_REFUSED = {
    "semi-continuous variables": r"semi[-_ ]*(?:cont(?:inuous)?|int(?:egers?)?)|semis?|s\.[ci]\.",
    "partial integers": r"partial[-_ ]*integers?|p\.i\.",
    "SOS constraints": "sos[12]?",
    "general constraints": "general +constraints|gencons",
    "piecewise-linear terms": "pwl(?:obj)?",
    "lazy constraints": "lazy +constraints|delayed +rows",
    "user cuts": "(?:user|model) +cuts",
}
_KINDS = _REFUSED | _SECTIONS
_DECLARING = ("bounds", "general", "binary")
# A keyword starts its line. Before an operator or a colon, the same word is a name.
_HEADING = re.compile(
    rf"(?i)\n(?P<indent>[ \t]*)(?=[bdegilmpsu])(?P<word>{'|'.join(_KINDS.values())})(?!\S)"
    r"(?![ \t]*(?:[-+<>=:]|free[ \t]*\n))"
)
_INDENTED_LIST = re.compile(r"(?im)^(?:bin|gen|semi)\w*\n[ \t]")
_TERM = re.compile(rf"\s*((?:[-+]\s*)*)({NUMBER})?(?:\s*({NAME}))?")
_VARIABLE = re.compile(rf"\s*({NAME})")
# The same two with any word for the name.
_ODD_TERM = re.compile(rf"\s*([-+]?)\s*(?:({NUMBER})\s+)?(?<!\S)(\S+)")
_ODD_VARIABLE = re.compile(r"\s*(?<!\S)(\S+)")
_VALUE = re.compile(rf"(?i)\s*+([-+]?)\s*+({NUMBER}|inf(?:inity)?)(?![^\s<>=])")
_LABEL = re.compile(r"\s*(?:[^\s<>=]+:(?!\S)|[^\s:<>=+\-]+[ \t]*:)")
_LABEL_WITH_SPACES = re.compile(r"\s*(?:(?![<>=] | [<>=]|[<>]=).)+?:(?!\S)")
_RELATION = re.compile(r"\s*(<=?|=<|>=?|=>|==?)")
_FREE = re.compile(r"(?i)[ \t]+free(?!\S)")
_LINE_END, _SPACE = re.compile(r"[ \t]*(?:\n|\Z)"), re.compile(r"\s*")
_BACKSLASH = re.compile(r"(?m)^[^\\\n]*+(?<=[^\s*])\\[^\s*]")  # a line's first, inside a word
_NO_NAMES = {"inf", "infinity", "nan"}


def read(text: str, is_member: IsMember) -> Draft:
    """The text must start with the objective's sense, after any comments."""
    if found := _BACKSLASH.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InvalidGame(f"line {line}: a name has a backslash, which starts a comment")
    writer = writer_of(text)
    text = re.sub(r"\\.*", "", text)  # without its comments
    sections = pairwise(_HEADING.finditer(text))
    declarations = (text[x.end() : y.start()] for x, y in sections if _kind(x) in _DECLARING)
    names, doubts = lp_names.of_a_tool(text, " ".join(declarations), is_member)
    if writer is None:  # but a tool's first lines may have been deleted
        return _as_typed(text, is_member, {name for name in names if "-" in name})
    try:
        draft = _Reader(text, Draft(is_member), writer, names).read()
    except InvalidGame:
        with suppress(InvalidGame):  # somebody may have typed into it
            return _as_typed(text, is_member, lp_names.odd(text.split()))
        raise
    draft.doubts += doubts
    return draft


def _as_typed(text: str, is_member: IsMember, perhaps_names: set[str]) -> Draft:
    """By the format's rules, under which 2x-y is arithmetic."""
    draft = _Reader(text, Draft(is_member), None, set()).read()
    draft.doubts += lp_names.read_as_arithmetic(perhaps_names)
    return draft


def _kind(heading: re.Match[str]) -> str:
    return next(kind for kind in _KINDS if re.fullmatch(_KINDS[kind], heading["word"], re.I))


class _Reader:
    """Reads one section at a time, from `at` to `end`."""

    def __init__(self, text: str, draft: Draft, writer: Writer | None, odd_names: set[str]) -> None:
        self.text, self.at, self.end = text, 0, len(text)
        self.writer, self.odd_names = writer, odd_names
        self.draft, self.binary = draft, set[int]()
        self.used: set[int] = set()
        self.numbers_on_the_left: list[str] = []
        self.repeated: set[str] = set()  # within one sum

    def read(self) -> Draft:
        headings = list(_HEADING.finditer(self.text))
        if "end" not in map(_kind, headings):
            raise InvalidGame("it is cut short: an LP file ends with End")
        try:
            self._sections(headings)
        except InvalidGame as error:
            line = self.text.count("\n", 0, self.at) + 1
            raise InvalidGame(f"line {line}: {error}") from None
        return self._finished()

    def _sections(self, headings: list[re.Match[str]]) -> None:
        # No statement runs past the keyword of a section that is read. The others may be names.
        by_start = {heading.start("word"): heading for heading in headings}
        ends = [heading.start() for heading in headings if _kind(heading) in _SECTIONS]
        margin = len(headings[-1]["indent"])
        self.end, kind = ends[0], "objective"
        self._objective()
        for end in [*ends, len(self.text)]:
            self.end = end
            while self._more():
                heading = by_start.get(self.at)
                if heading is None or self._is_variable(heading, kind, margin):
                    self._statement(kind)
                elif kind == "end":
                    raise InvalidGame(f"{heading['word']!r} follows End")
                else:
                    self.at, kind = heading.end(), _kind(heading)
                    margin = max(len(x["indent"]) for x in (heading, headings[-1]))

    def _is_variable(self, heading: re.Match[str], kind: str, margin: int) -> bool:
        """Whether a keyword in a section of this kind is a name.

        The section's own keyword, or End, is indented by `margin`.
        """
        word, is_indented = heading["word"], len(heading["indent"]) > margin
        may_end_objective = kind == "objective" and is_indented and _kind(heading) in _DECLARING
        later = self.text[heading.end() :].split() if may_end_objective else []
        if not all(name in self.draft.columns or name in later for name in word.split()):
            return False
        if is_indented and kind != "objective":
            return True
        cause = f"{word!r} is both a variable and a keyword"
        if _kind(heading) in _SECTIONS or _INDENTED_LIST.search(self.text):
            raise InvalidGame(f"{cause}; rename the variable")
        self.draft.doubts.append(f"{cause}, and was read as the variable; rename it")
        return True

    def _finished(self) -> Draft:
        draft = self.draft
        for j in self.binary:
            draft.lower[j] = max(draft.lower.get(j, 0.0), 0.0)
            draft.upper[j] = min(draft.upper.get(j, inf), 1.0)
        if idle := [name for name, j in draft.columns.items() if j not in self.used]:
            draft.doubts.append(
                f"in no constraint and not in the objective, so perhaps misspelt: {listed(idle)}"
            )
        if self.repeated and self.writer is Writer.GUROBI_LP:  # which adds up a variable's terms
            draft.doubts.append(
                f"twice in one sum, and read as one variable: {listed(sorted(self.repeated))}; "
                "give each variable a name of its own"
            )
        if self.numbers_on_the_left:
            draft.doubts.append(
                f"read as numbers on the left of a constraint: {listed(self.numbers_on_the_left)}; "
                "if they are names, write an MPS file"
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
        elif kind == "objective":
            raise self._expected("+, - or Subject To")
        else:
            raise unsupported(kind)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at, self.end):
            self.at = found.end()
        return found

    def _odd(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """The pattern's match, if it ends in one of the odd names."""
        found = pattern.match(self.text, self.at, self.end) if self.odd_names else None
        return found if found and found.groups()[-1] in self.odd_names else None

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
        if re.match(r"(?i)(?:S[12]\s*)?::|S[12]\s*$", rest):
            return unsupported("SOS constraints")
        hint = "; does a name have a space, or look like a number?" if self.writer else ""
        return InvalidGame(f"expected {what}, but found {shown(rest)}{hint}")

    def _column(self, name: str) -> int:
        if name.lower() in _NO_NAMES:
            raise InvalidGame(f"{name!r} can be neither a coefficient nor a variable")
        return self.draft.column(name)

    def _variable(self) -> int:
        if not (found := self._take(_ODD_VARIABLE if self._odd(_ODD_VARIABLE) else _VARIABLE)):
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
        while found := self._odd(_ODD_TERM) or _TERM.match(self.text, self.at, self.end):
            signs, number, name = found.groups()
            if not (number or name) or not (signs or first):
                break
            self.at, first = found.end(), False
            value = float(number or 1) * (-1) ** signs.count("-")
            if name:
                column = self._column(name)
                if column in terms:
                    self.repeated.add(name)
                terms[column] = terms.get(column, 0.0) + value
            else:
                constant += value
        self.used.update(terms)
        return terms, constant

    def _objective(self) -> None:
        if not (self._more() and (sense := self._take(START))):
            raise self._expected("Minimize or Maximize")
        self.draft.minimise = sense[1].lower() == "in"
        self.draft.states_sense = True
        if self._take(re.compile(r"(?i)\s*multi-objectives")):
            raise unsupported("several objectives")
        self._take(_LABEL)
        self.draft.c, self.draft.constant = self._sum()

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
        if not (self.writer and self._take(_LABEL_WITH_SPACES)):
            self._take(_LABEL)
        self._left(ends := dict[str, float]())
        terms, constant = self._sum()
        if self.writer and terms and constant:  # tools put constants on the right
            self.numbers_on_the_left.append(f"{abs(constant):g}")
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
            ends = {">": -inf}
            if column in self.draft.upper and self.writer is not Writer.CBC_LP:
                ends["<"] = inf  # but CBC writes x <= 4 and then x Free, and means both
        else:
            self._right(ends)
        if not self._take(_LINE_END):
            raise self._expected("the end of the bound")
        for side, bounds in ((">", self.draft.lower), ("<", self.draft.upper)):
            if side in ends and bounds.setdefault(column, ends[side]) != ends[side]:
                self.at -= 1  # back to the bound's own line
                name = list(self.draft.columns)[column]
                raise InvalidGame(f"{shown(name)} already has another bound on this side")
