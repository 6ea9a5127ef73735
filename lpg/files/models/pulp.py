"""PuLP states the sense of an MPS file in a comment, whose meaning changed with PuLP 4.

After `*SENSE:Maximize`, PuLP 3 writes the objective as it is, and PuLP 4 writes its negative.
Neither gives its version, but they spell numbers differently: 3 has e+00 where 4 has e0.
"""

import re

from lpg.errors import InvalidGame

DUMMY = "__dummy"  # the column that fills an empty objective or constraint
SENSE = re.compile(r"(?i)\s*\*\s*SENSE\s*:\s*(M\w+)\s*")
_OLD = re.compile(r"e(?<=\.\d{12}e)(?:\+\d|-0)\d(?!\S)")
_NEW = re.compile(r"e(?<=\.\d{12}e)(?:\d+|-\d)(?!\S)")


def negates(text: str) -> bool:
    """Whether a file with the comment `*SENSE:Maximize` holds the negative of its objective."""
    old, new = bool(_OLD.search(text)), bool(_NEW.search(text))
    if old == new:
        raise InvalidGame(
            "the comment *SENSE:Maximize does not say whether the objective is negated; write the "
            "file with writeLP or writeMPS(..., with_objsense=True), or add an OBJSENSE section"
        )
    return new
