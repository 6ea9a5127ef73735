"""Names that the LP format would take for arithmetic, such as pump_2025-01-06 or 2nd.

PuLP, Gurobi and SCIP write such names as they are. But a tool also puts a space between any two
items, so in its files each word is one item, unless somebody has typed it in. A typed line lacks
some of those spaces, and its words are made of variables that the file has elsewhere.
"""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from lpg.arrays import listed
from lpg.files.models.draft import IsMember

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Inside brackets a name may hold operators, as in flow(North-South).
NAME = (
    r"[^\s\d.,:;()\[\]<>=+\-*^/−]"
    r"(?:[^\s(\[\]<>=+\-*^/−]+|\([^\s()]*\)|\[[^\s\[\]]*\]|\()*+"
)
_NAME = re.compile(NAME)
_COEFFICIENT = re.compile(rf"[-+]?{NUMBER}")
# A name, a number, a label, a comparison, bare signs, a quadratic term's bracket, or a keyword.
_ORDINARY = re.compile(
    rf"(?i){NAME}|[-+]?(?:{NUMBER}|inf(?:inity)?)|.*:|.*[<>]=.*|[\W_]+|[\[\]].*"
    r"|(?:semi|partial)-(?:cont(?:inuous)?|int(?:egers?)?)|multi-objectives"
)
_NUMBERED = re.compile(rf"{NAME}(?:-\d+)+")
_SUM = re.compile(rf"(?:(?:^|[-+])(?>{NUMBER}\*?{NAME}|{NUMBER}|{NAME}))++[-+]?")
_PRODUCT = re.compile(rf"[-+]?(?>{NUMBER})\*?[^\W_]")  # starts as 6x does, and not as 6_x
_WRAP = re.compile(r"\n(?= *[-+] )|(?<= [-+]) *\n")  # within a long sum
_TIGHT_COMPARISON = re.compile(r"(?:\S[<>]=|[<>]=\S)(?!.*:)")
_KEYWORDS = {"to", "To", "st", "free", "Free", "end", "End"}  # which are also parts of names


def odd(words: Iterable[str]) -> set[str]:
    """The words that are either arithmetic or names against the format's rules."""
    return {word for word in words if not _ORDINARY.fullmatch(word)}


def of_a_tool(text: str, declarations: str, is_member: IsMember) -> tuple[set[str], list[str]]:
    """The odd words that are names in a tool's file, and any doubts about them.

    `declarations` is the part of the text that gives bounds and types, and so holds no arithmetic.
    """
    counts = Counter(text.split())
    names = odd(counts)
    parts = {word: _variables(word) for word in names.difference(declarations.split())}
    if not parts:
        return names, []
    spaced, multiplied = _as_tools_write(text)
    sums = set(filter(_SUM.fullmatch, parts))
    numbered = set(filter(_NUMBERED.fullmatch, parts))  # pump-1 is seldom pump less 1
    once = {word for word in parts if counts[word] == 1}

    # A tool's name is borne out by coming again, with a coefficient or at least a stem of its own.
    stems = Counter(parts[word][0] for word in sums if parts[word])
    shared = {word for word in sums if parts[word] and stems[parts[word][0]] > 1}
    unproved = (sums - numbered) & (once | (shared - multiplied))

    # Typed by their form: x+y in no line with a tool's spaces, and 6x or -x with no coefficient.
    typed = sums - spaced - numbered
    typed.update(filter(_PRODUCT.match, unproved - multiplied))
    typed.update(word for word in sums - multiplied if word.startswith(("+", "-")))

    # Typed by their parts: x-y beside the variables x and y, and 4join_A for the member in it.
    known = set(_variables(" ".join((counts.keys() - names) | typed))) - _KEYWORDS
    known.update(x for word in sums if not is_member(word) for x in parts[word] if is_member(x))
    related = {word for word in parts if not known.isdisjoint(parts[word])}
    borne_out = (multiplied | numbered) - once
    typed |= {word for word in related - borne_out if known.issuperset(parts[word])}
    typed |= related & unproved

    doubts = read_as_arithmetic(typed)
    if doubtful := (related | unproved) - typed:
        doubts.append(
            f"read as names: {listed(sorted(doubtful))}; if they are arithmetic, put spaces "
            "around the signs"
        )
    return names - typed, doubts


def _variables(words: str) -> list[str]:
    """The names in some words, if they are arithmetic. A label is none."""
    return [name for word in words.split() for name in _NAME.findall(word.rpartition(":")[2])]


def _as_tools_write(text: str) -> tuple[set[str], set[str]]:
    """The words that are set apart from a sign or a coefficient, and from a coefficient."""
    spaced, multiplied = set[str](), set[str]()
    for line in _WRAP.sub(" ", text).split("\n"):
        if _TIGHT_COMPARISON.search(line):
            continue
        words = line.split()
        if "+" in words or "-" in words:
            spaced.update(words)
        multiplied.update(word for first, word in pairwise(words) if _COEFFICIENT.fullmatch(first))
    return spaced | multiplied, multiplied


def read_as_arithmetic(words: set[str]) -> list[str]:
    """The doubt about these words, if there are any."""
    if not words:
        return []
    quoted = listed(sorted(words))
    return [f"read as arithmetic: {quoted}; if they are names, rename them or write an MPS file"]
