"""Names that the LP format would take for arithmetic, such as pump_2025-01-06 or 2nd.

PuLP, Gurobi and SCIP write such names as they are. But a tool also puts a space between any two
items, so in its files each word is one item, unless somebody has typed it in.
"""

import re
from collections import Counter
from collections.abc import Iterable

from lpg.arrays import listed

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Inside brackets a name may hold operators, as in flow(North-South).
NAME = (
    r"[^\s\d.,:;()\[\]<>=+\-*^/−]"
    r"(?:[^\s(\[\]<>=+\-*^/−]+|\([^\s()]*\)|\[[^\s\[\]]*\]|\()*+"
)
_NAME = re.compile(NAME)
# A name, a number, a label, a comparison, bare signs, a quadratic term's bracket, or a keyword.
_ORDINARY = re.compile(
    rf"(?i){NAME}|[-+]?(?:{NUMBER}|inf(?:inity)?)|.*:|.*[<>]=.*|[\W_]+|[\[\]].*"
    r"|(?:semi|partial)-(?:cont(?:inuous)?|int(?:egers?)?)|multi-objectives"
)
_HYPHENATED = re.compile(rf"(?!.*:){NAME}(?:-[^\s<>=+\-]+)+")
_NUMBERED = re.compile(rf"{NAME}(?:-\d+)+")
_DECLARATIONS = re.compile(r"(?i)\n(?:bounds|generals?|binar(?:y|ies))\n")


def odd(words: Iterable[str]) -> set[str]:
    """The words that are either arithmetic or names against the format's rules."""
    return {word for word in words if not _ORDINARY.fullmatch(word)}


def of_a_tool(text: str) -> tuple[set[str], list[str]]:
    """The odd words that are names in a tool's file, and any doubts about them."""
    words = Counter(text.split())
    names, arithmetic, doubtful = odd(words), set[str](), set[str]()
    heading = _DECLARATIONS.search(text) if names else None
    declared = text[heading.end() :].split() if heading else []

    # Beside the variables x and y, the word x-y was more likely typed in. So was x-1, unless it
    # comes again.
    for word in names.difference(declared):
        unlabelled = word.rpartition(":")[2]
        known = [part in words for part in _NAME.findall(unlabelled)]
        if any(known):
            typed = all(known) and not (words[word] > 1 and _NUMBERED.fullmatch(word))
            (arithmetic if typed else doubtful).add(word)

    doubts = read_as_arithmetic(arithmetic)
    if doubtful:
        doubts.append(
            f"read as names: {listed(sorted(doubtful))}; if they are arithmetic, put spaces "
            "around the signs"
        )
    return names - arithmetic, doubts


def perhaps_names(text: str) -> set[str]:
    """Words such as pump-1, if signs have spaces elsewhere and pump is in no other kind of word."""
    words = set(text.split())
    hyphenated = {word for word in words if "-" in word and _HYPHENATED.fullmatch(word)}
    if not hyphenated or words.isdisjoint("+-"):
        return set()
    elsewhere = set(_NAME.findall(" ".join(words - hyphenated)))
    return {word for word in hyphenated if _NAME.findall(word)[0] not in elsewhere}


def read_as_arithmetic(words: set[str]) -> list[str]:
    """The doubt about these words, if there are any."""
    if not words:
        return []
    quoted = listed(sorted(words))
    return [f"read as arithmetic: {quoted}; if they are names, rename them or write an MPS file"]
