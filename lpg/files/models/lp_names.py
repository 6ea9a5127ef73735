"""Names that the LP format would take for arithmetic, such as pump_2025-01-06 or 2nd.

PuLP, Gurobi and SCIP write such names as they are. But a tool also puts a space between any two
items, so in its files each word is one item. The signs in such a name are swapped for letters of
Linear B, which no model uses, while the file is read.
"""

import re

from lpg.arrays import listed

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Inside brackets a name may hold operators, as in flow(North-South).
NAME = (
    r"[^\s\d.,:;()\[\]<>=+\-*^/−]"
    r"(?:[^\s(\[\]<>=+\-*^/−]+|\([^\s()]*\)|\[[^\s\[\]]*\]|\()*+"
)
# A name, a number, a label, bare signs, the bracket of a quadratic term, or a keyword.
_ORDINARY = re.compile(
    rf"(?i){NAME}|[-+]?(?:{NUMBER}|inf(?:inity)?)|.*:|[\W_]+|[\[\]].*"
    r"|(?:semi|partial)-(?:cont(?:inuous)?|int(?:egers?)?)|multi-objectives"
)
_HYPHENATED = re.compile(rf"({NAME})(?:-[^\s<>=+\-]+)+")
_NUMBERED = re.compile(rf"{NAME}(?:-\d+)+")
_DECLARATIONS = re.compile(r"(?im)^(?:bounds|generals?|binar(?:y|ies))$")
_SIGNS = "0123456789.,:;()[]<>=+-*^/−"
_LETTERS = "".join(chr(0x10080 + k) for k in range(len(_SIGNS)))
_HIDE = str.maketrans(_SIGNS, _LETTERS)
_RESTORE = str.maketrans(_LETTERS, _SIGNS)


def odd_words(text: str) -> set[str]:
    """The words that are either arithmetic or names against the format's rules."""
    return {word for word in set(text.split()) if not _ORDINARY.fullmatch(word)}


def protected(text: str) -> tuple[str, list[str]]:
    """A tool's text with its odd names made readable, and any doubts about them."""
    if not (odd := odd_words(text)):
        return text, []
    words = set(text.split())
    heading = _DECLARATIONS.search(text)
    declared = set(text[heading.end() :].split()) if heading else set()

    # A word such as x-y, beside the variables x and y, was more likely typed into the file.
    arithmetic, doubtful = set[str](), set[str]()
    for word in odd - declared:
        known = [part in words for part in re.findall(NAME, word)]
        if any(known):
            typed = all(known) and not _NUMBERED.fullmatch(word)
            (arithmetic if typed else doubtful).add(word)

    hidden = {word: word.translate(_HIDE) for word in odd - arithmetic}
    text = re.sub(r"\S+", lambda word: hidden.get(word[0], word[0]), text)
    doubts = read_as_arithmetic(arithmetic)
    if doubtful:
        doubts.append(
            f"read as names: {listed(sorted(doubtful))}; if they are arithmetic, put spaces "
            "around the signs"
        )
    return text, doubts


def restored(text: str) -> str:
    """A name or a message with its own signs again."""
    return text.translate(_RESTORE)


def perhaps_names(text: str) -> set[str]:
    """Words such as pump-1, if signs have spaces elsewhere and pump is never a word of its own."""
    words = set(text.split())
    if words.isdisjoint("+-"):
        return set()
    found = (_HYPHENATED.fullmatch(word) for word in words if "-" in word and ":" not in word)
    return {word[0] for word in found if word and word[1] not in words}


def read_as_arithmetic(words: set[str]) -> list[str]:
    """The doubt about these words, if there are any."""
    if not words:
        return []
    quoted = listed(sorted(words))
    return [f"read as arithmetic: {quoted}; if they are names, rename them or write an MPS file"]
