"""Words that suit a game, whether it has profits or costs."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import bidirectional

from lpg.arrays import Floats
from lpg.coalitions import CooperativeGame

TINY = 1e-9
MOST_LISTED = 40  # names
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class Terms(NamedTuple):
    """Members `verb` the `noun`, and they would rather `verb` `better`."""

    noun: str
    verb: str
    better: str


def terms(game: CooperativeGame) -> Terms:
    """The words for a game's money."""
    return Terms("cost", "pay", "less") if game.cost else Terms("profit", "earn", "more")


def one_sign(amounts: Floats) -> bool:
    """Whether no amount cancels another. Otherwise a percentage of their sum would mislead."""
    return bool(abs(amounts.sum()) > (1 - TINY) * abs(amounts).sum())


def named(name: str, most: int = 60) -> str:
    """A user's text for use in a sentence: on one line, cut short, and unable to reorder the rest.

    A right-to-left name would otherwise draw the numbers beside it into its own direction.
    """
    if not (name.isascii() and name.isprintable()):
        name = _CONTROLS.sub("", " ".join(name.split()))
    name = name if len(name) <= most else f"{name[: most - 16]}…{name[-15:]}"
    mirrored = not name.isascii() and any(bidirectional(c) in ("R", "AL") for c in name)
    return f"\u2068{name}\u2069" if mirrored else name


def some(names: Sequence[str], most: int = 12, last: str = "and") -> str:
    """Names as a phrase, such as "A, B and 3 more"."""
    shown = [*names[:most], *([f"{len(names) - most:,} more"] if len(names) > most else [])]
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "2 members"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def capital(text: str) -> str:
    """The text as the start of a sentence."""
    return text[0].upper() + text[1:]
