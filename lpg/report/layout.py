"""Paragraphs, tables and cards as HTML. Everything that goes in is text, and is escaped here."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import nlargest
from html import escape

Row = Sequence[str]

MOST_SHOWN = 40  # rows; a longer table shows its two ends, and folds the whole away
MOST_FOLDED = 10_000
ENDS = 8
# Widths in digits of a wide font. A table that needs more than there is sets each row as a block.
PHONE, PAGE = 43.5, 70
NAME, PADDING, BOLD = 8.7, 1.2, 1.1


@dataclass(frozen=True)
class Table:
    """Rows of text. The first `words` columns hold words, and the others numbers."""

    header: Row
    rows: Sequence[Row]
    total: Row = ()
    words: int = 1

    def html(self) -> str:
        """The table, or its ends and then all of it."""
        rows, count = self.rows, len(self.rows)
        if count <= MOST_SHOWN:
            return self._table(rows)
        gap = [f"…\xa0{count - 2 * ENDS:,}\xa0more", *[""] * (len(self.header) - 1)]
        ends = self._table([*rows[:ENDS], gap, *rows[-ENDS:]])
        if count > MOST_FOLDED:
            return f"{ends}\n<p>All {count:,} rows would be too many for one page.</p>"
        whole = f"<details><summary>Show all {count:,} rows</summary>{self._table(rows)}</details>"
        return f'<div class="ends">{ends}</div>\n{whole}'

    def text(self) -> str:
        """What stands for it where there is no HTML."""
        return f"<A table of {len(self.rows):,} rows>"

    def _table(self, rows: Sequence[Row]) -> str:
        width = self._width(rows)
        fit = "" if width <= PHONE else ' class="wide"' if width <= PAGE else ' class="wide vast"'
        body = "\n".join(self._row(row, "td", bool(fit)) for row in rows)
        foot = f"<tfoot>{self._row(self.total, 'td', bool(fit))}</tfoot>" if self.total else ""
        return (
            f'<div style="overflow-x: auto"><table{fit}>'
            f"<thead>{self._row(self.header, 'th', False)}</thead>\n"
            f"<tbody>{body}</tbody>\n{foot}</table></div>"
        )

    def _width(self, rows: Sequence[Row]) -> float:
        """The least width at which no number is broken, and sentences are not squeezed."""
        width = 0.0
        for k, heading in enumerate(self.header):
            bold = BOLD * max(map(_digits, [*heading.split(), *self.total[k : k + 1]]))
            longest = max(map(_digits, nlargest(50, (row[k] for row in rows), key=len)), default=0)
            room = longest if k >= self.words else min(max(longest, NAME), NAME * (2 if k else 1))
            width += max(bold, room) + PADDING
        return width

    def _row(self, row: Row, tag: str, labelled: bool) -> str:
        cells = (
            f'<{tag} style="text-align: {"left" if k < self.words else "right"}"'
            + f' data-label="{escape(self.header[k])}"' * (labelled and k > 0)
            + f">{escape(cell)}</{tag}>"
            for k, cell in enumerate(row)
        )
        return f"<tr>{''.join(cells)}</tr>"


@dataclass(frozen=True)
class Lead:
    """A paragraph whose opening `words` stand out."""

    words: str
    rest: str

    def html(self) -> str:
        """The paragraph. One with no `rest` introduces what follows."""
        kind = "" if self.rest else ' class="lead"'
        return f"<p{kind}><strong>{escape(self.words)}</strong> {escape(self.rest)}</p>"

    def text(self) -> str:
        """The same without markup."""
        return f"{self.words} {self.rest}".strip()


@dataclass(frozen=True)
class Card:
    """What one member reads: a `title` and a `headline` amount, labelled `figures`, and `parts`."""

    title: str
    headline: str
    figures: Sequence[tuple[str, str]]
    parts: Sequence["Part"]
    folded: bool = False

    def html(self) -> str:
        """The card, which opens and closes."""
        figures = "".join(
            f"<div><dt>{escape(label)}</dt><dd>{escape(amount)}</dd></div>"
            for label, amount in self.figures
        )
        body = "\n".join(_html(part) for part in self.parts if part)
        return (
            f'<details class="card"{" open" * (not self.folded)}><summary>'
            f"<strong><bdi>{escape(self.title)}</bdi></strong> <span>{escape(self.headline)}</span>"
            f"</summary>\n<dl>{figures}</dl>\n{body}</details>"
        )

    def text(self) -> str:
        """The same without markup."""
        figures = [f"{label}: {amount}" for label, amount in self.figures]
        return "\n".join([self.title, *figures, *(_text(part) for part in self.parts if part)])


@dataclass(frozen=True)
class Picture:
    """A chart as the contents of a `png` file, with a `description` for those who cannot see it."""

    png: bytes
    description: str

    def html(self) -> str:
        """The picture, which needs no other file."""
        data = b64encode(self.png).decode()
        return f'<img alt="{escape(self.description)}" src="data:image/png;base64,{data}">'

    def text(self) -> str:
        """What stands for it where there is no HTML."""
        return f"<{self.description}>"


# A string is a paragraph, and a list holds points.
Part = str | list[str] | Table | Lead | Card | Picture


class Section:
    """Paragraphs, lists of points, tables and cards, which a notebook shows as HTML."""

    def __init__(self, *parts: Part) -> None:
        self.parts = [part for part in parts if part]

    def _repr_html_(self) -> str:
        # The last two classes keep MathJax from reading dollar signs in names as mathematics.
        body = "\n".join(map(_html, self.parts))
        return f'<div class="lpg-section tex2jax_ignore mathjax_ignore">\n{body}\n</div>'

    def __repr__(self) -> str:
        return "\n".join(map(_text, self.parts))


def _digits(text: str) -> float:
    """About how many digits are as wide as a text."""
    narrow = sum(map(text.count, ",. \xa0il-"))
    broad = sum(c in "mwMW" or c > "\u2e7f" for c in text)
    return len(text) - 0.5 * narrow + 0.6 * broad


def _html(part: Part) -> str:
    if isinstance(part, list):
        return "<ul>" + "\n".join(f"<li>{escape(point)}</li>" for point in part) + "</ul>"
    return f"<p>{escape(part)}</p>" if isinstance(part, str) else part.html()


def _text(part: Part) -> str:
    if isinstance(part, list):
        return "\n".join(part)
    return part if isinstance(part, str) else part.text()
