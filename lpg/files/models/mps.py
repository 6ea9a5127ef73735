"""The MPS format, free and fixed."""

import re
from collections.abc import Callable
from math import inf, isnan, nan

from lpg.arrays import listed
from lpg.errors import InvalidGame
from lpg.files.cells import shown
from lpg.files.models import writers
from lpg.files.models.draft import Draft, IsMember, unsupported

START = re.compile(r"(?i)(?:NAME|OBJSENSE?|OBJNAME|ROWS)(?!\S)")
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    **dict.fromkeys(("LAZYCONS", "DELAYEDROWS"), "lazy constraints"),
    **dict.fromkeys(("USERCUTS", "MODELCUTS"), "user cuts"),
    "SCENARIOS": "scenarios",
}
_HEADINGS = {*_SECTIONS, *_REFUSED, "OBJSENS"}
_SENSE = re.compile(r"(?i)M(IN|AX)(?:IMI[SZ]E)?")
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eEdD][-+]?\d+)?")
_SPACES = "does a name have a space?"
_OBJECTIVE = -1  # in place of a row's number


def read(text: str, is_member: IsMember) -> Draft:
    """Split the lines at spaces or, if that fails, at the places that the fixed format has."""
    if not re.search(r"(?i)\n[ \t]*ENDATA(?!\S)", text):
        raise InvalidGame("it is cut short: an MPS file ends with ENDATA")
    lines, errors = text.split("\n"), []
    for fields in (str.split, _fixed_fields):
        reader = _Reader(fields, Draft(is_member))
        try:
            reader.read(lines)
        except InvalidGame as error:
            errors.append((reader.line, f"line {reader.line}: {error}"))
            continue
        draft = reader.finished()
        if not (draft.minimise or reader.has_objsense) and writers.pulp_negates(text):
            draft.c = {column: -value for column, value in draft.c.items()}
            draft.constant = -draft.constant
        return draft
    raise InvalidGame(max(errors, key=lambda error: error[0])[1])  # the reading that got further


def _fixed_fields(line: str) -> list[str]:
    if not (found := _FIXED.fullmatch(line.ljust(61))):
        raise InvalidGame(
            f"{shown(line.strip())} fits neither the free nor the fixed format; {_SPACES}"
        )
    return [field.strip() for field in found.groups() if not field.isspace()]


def _number(text: str) -> float:
    try:
        value = float(text.replace("D", "e").replace("d", "e"))  # Fortran writes 1D3
    except ValueError:
        value = nan
    if isnan(value) or "_" in text:
        raise InvalidGame(f"{shown(text)} is not a number")
    return value


class _Reader:
    def __init__(self, fields: Callable[[str], list[str]], draft: Draft) -> None:
        self.fields, self.draft, self.line = fields, draft, 0
        self.section, self.sense, self.objective = "", "", ""
        self.has_objsense = False
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.sets: dict[str, str] = {}  # the name of the one set of RHS, of RANGES and of BOUNDS
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.bounded: set[tuple[str, int]] = set()
        self.column, self.entered, self.whole = "", set[int](), False

    def read(self, lines: list[str]) -> None:
        readers = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._entries,
            "RHS": self._sides,
            "RANGES": self._sides,
            "BOUNDS": self._bound,
        }
        for self.line, line in enumerate(lines, 1):
            if not (words := line.split()):
                continue
            if words[0][0] == "*" and not self._is_entry(line, words):
                if found := writers.PULP_SENSE.fullmatch(line):
                    self._sense([found[1]])
            elif self._is_heading(line, words):
                self._begin(words[0].upper())
                if words[1:] and self.section in ("OBJSENSE", "OBJNAME"):
                    readers[self.section](words[1:])
            elif self.section in readers:
                if self.fields is not str.split and self.section not in ("OBJSENSE", "OBJNAME"):
                    words = self.fields(line)
                readers[self.section](words[: words.index("$", 1)] if "$" in words[1:] else words)
            else:
                where = "follows ENDATA" if self.section == "ENDATA" else "is in no section"
                raise InvalidGame(f"{shown(line.strip())} {where}")

    def _is_entry(self, line: str, words: list[str]) -> bool:
        """Whether a line that starts with * is no comment, since a column's name starts so."""
        if self.section != "COLUMNS" or line.startswith("*") or len(words) < 3:
            return False
        row = words[-2] if words[0].strip("*") else words[1]
        return row in self.rows and bool(_NUMBER.fullmatch(words[-1]))

    def _is_heading(self, line: str, words: list[str]) -> bool:
        """A column, or a set of sides, may have the name of a section."""
        if (word := words[0].upper()) not in _HEADINGS:
            return False
        if word == "NAME":
            return not self.rows
        longest = 4 if word == "CSECTION" else 2
        return len(words) == 1 or (len(words) <= longest and not line[0].isspace())

    def _begin(self, section: str) -> None:
        if section in _REFUSED:
            raise unsupported(f"{_REFUSED[section]} ({section})")
        if self.section == "ENDATA":
            raise InvalidGame(f"{section} follows ENDATA")
        if self.section == "OBJSENSE" and not self.sense:
            raise InvalidGame("OBJSENSE needs MIN or MAX")
        self.section = "OBJSENSE" if section == "OBJSENS" else section
        self.has_objsense |= self.section == "OBJSENSE"

    def _misfit(self, words: list[str]) -> InvalidGame:
        if len(words) == 1:
            return InvalidGame(f"{shown(words[0])} is not a section of an MPS file")
        return InvalidGame(f"{shown(' '.join(words))} is not a line of {self.section}; {_SPACES}")

    def _sense(self, words: list[str]) -> None:
        if not (found := _SENSE.fullmatch(" ".join(words))):
            raise InvalidGame(f"the sense must be MIN or MAX, not {shown(' '.join(words))}")
        if self.sense not in ("", sense := found[1].upper()):
            raise InvalidGame("the file says both to minimise and to maximise")
        self.sense, self.draft.minimise = sense, sense == "IN"
        self.draft.states_sense = True

    def _objective_name(self, words: list[str]) -> None:
        if self.rows or self.objective:
            raise InvalidGame("OBJNAME must name one row, before ROWS")
        self.objective = " ".join(words)

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind == "N" and len(words) == 6:
            raise unsupported("several objectives")
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise self._misfit(words)
        if (name := words[1]) in self.rows:
            raise InvalidGame(f"two rows are called {shown(name)}")
        if kind == "N" and self.objective in ("", name):
            self.objective, self.rows[name] = name, _OBJECTIVE
        else:
            self.rows[name] = self.draft.row(-inf, inf)
            self.kinds.append(kind)

    def _row_number(self, name: str) -> int:
        if name not in self.rows:
            raise InvalidGame(f"ROWS has no row {shown(name)}")
        return self.rows[name]

    def _entries(self, words: list[str]) -> None:
        if "'MARKER'" in words:
            return self._marker(words)
        if len(words) not in (3, 5):
            raise self._misfit(words)
        draft, name = self.draft, words[0]
        if name != self.column:
            if name in draft.columns:
                raise InvalidGame(f"two columns are called {shown(name)}")
            self.column, self.entered = name, set()
        column = draft.column(name)
        if self.whole:
            draft.integer.add(column)
        for at in range(1, len(words), 2):
            row, value = self._row_number(words[at]), _number(words[at + 1])
            if row in self.entered:
                raise InvalidGame(
                    f"{shown(name)} is in the row {shown(words[at])} twice; "
                    "do two variables have this name?"
                )
            self.entered.add(row)
            if row == _OBJECTIVE:
                draft.c[column] = value
            else:
                draft.enter(row, column, value)

    def _marker(self, words: list[str]) -> None:
        if "'SOSORG'" in words:
            raise unsupported("SOS constraints")
        if words[-1] != (expected := "'INTEND'" if self.whole else "'INTORG'"):
            raise InvalidGame(f"the marker should be {expected}, not {shown(words[-1])}")
        self.whole, self.column = not self.whole, ""

    def _one_set(self, name: str) -> None:
        if (first := self.sets.setdefault(self.section, name)) != name:
            raise InvalidGame(
                f"{self.section} has two sets, {shown(first)} and {shown(name)}; keep one"
            )

    def _sides(self, words: list[str]) -> None:
        if not 2 <= len(words) <= 5:
            raise self._misfit(words)
        named, sides = len(words) % 2, self.sides[self.section]
        self._one_set(words[0] if named else "")
        for at in range(named, len(words), 2):
            if (row := self._row_number(words[at])) in sides:
                raise InvalidGame(f"the row {shown(words[at])} is in {self.section} twice")
            if self.section == "RANGES" and (row == _OBJECTIVE or self.kinds[row] == "N"):
                raise InvalidGame(f"the row {shown(words[at])} is of type N, and takes no range")
            sides[row] = _number(words[at + 1])

    def _bound(self, words: list[str]) -> None:
        draft, kind, rest = self.draft, words[0].upper(), words[1:]
        if kind in ("SC", "SI"):
            raise unsupported("semi-continuous variables")
        if kind == "PI":
            raise unsupported("partial integers")
        value = nan
        if kind in ("LO", "LI", "UP", "UI", "FX") and len(rest) in (2, 3):
            value = _number(rest.pop())
        elif kind not in ("FR", "MI", "PL", "BV") or len(rest) not in (1, 2, 3):
            raise self._misfit(words)
        elif len(rest) == 3:
            _number(rest.pop())  # some writers add a number, which means nothing
        name = rest.pop()
        self._one_set("".join(rest))
        if name not in draft.columns and name != writers.PULP_DUMMY:  # PuLP may not have used it
            raise InvalidGame(f"COLUMNS has no column {shown(name)}")
        if (kind, column := draft.column(name)) in self.bounded:
            raise InvalidGame(f"{shown(name)} has two bounds of type {kind}")
        self.bounded.add((kind, column))
        if kind in ("LO", "LI", "FX", "FR", "MI", "BV"):
            draft.lower[column] = {"FR": -inf, "MI": -inf, "BV": 0.0}.get(kind, value)
        if kind in ("UP", "UI", "FX", "FR", "PL", "BV"):
            draft.upper[column] = {"FR": inf, "PL": inf, "BV": 1.0}.get(kind, value)
        if kind in ("LI", "UI", "BV"):
            draft.integer.add(column)

    def finished(self) -> Draft:
        draft, sides, ranges = self.draft, self.sides["RHS"], self.sides["RANGES"]
        if self.rows.get(self.objective) != _OBJECTIVE:
            raise InvalidGame("ROWS has no objective, which is a row of type N")
        draft.constant = -sides.get(_OBJECTIVE, 0.0)
        for row, kind in enumerate(self.kinds):
            side, width = sides.get(row, 0.0), ranges.get(row, 0.0 if kind == "E" else inf)
            if kind == "L" or (kind == "E" and width < 0):
                draft.row_lower[row] = side - abs(width) if abs(width) < inf else -inf
                draft.row_upper[row] = side
            elif kind != "N":
                draft.row_lower[row] = side
                draft.row_upper[row] = side + abs(width) if abs(width) < inf else inf
        if bare := sorted(draft.integer.difference(draft.lower, draft.upper)):
            names = list(draft.columns)
            draft.upper.update(dict.fromkeys(bare, 1.0))
            draft.doubts.append(
                f"integers with no bounds are read as 0 or 1: {listed([names[j] for j in bare])}; "
                "give them bounds, as solvers differ on this"
            )
        if starred := [name for name in draft.columns if name.startswith("*")]:
            draft.doubts.append(
                f"read as columns: {listed(starred)}; if their lines are comments, put the * at "
                "the very start of each"
            )
        return draft
