"""Paragraphs and tables as HTML. Everything that goes in is text, and is escaped here."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

Row = Sequence[str]

MOST_SHOWN = 40  # rows; a longer table shows its two ends, and folds the whole away
MOST_FOLDED = 10_000
ENDS = 8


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
        return f"{ends}\n{whole}"

    def _table(self, rows: Sequence[Row]) -> str:
        body = "\n".join(self._row(row, "td") for row in rows)
        foot = f"<tfoot>{self._row(self.total, 'td')}</tfoot>" if self.total else ""
        return (
            f'<div style="overflow-x: auto"><table><thead>{self._row(self.header, "th")}</thead>\n'
            f"<tbody>{body}</tbody>\n{foot}</table></div>"
        )

    def _row(self, row: Row, tag: str) -> str:
        cells = (
            f'<{tag} style="text-align: {"left" if k < self.words else "right"}">'
            f"{escape(cell)}</{tag}>"
            for k, cell in enumerate(row)
        )
        return f"<tr>{''.join(cells)}</tr>"


class Section:
    """Paragraphs, lists of points and tables, which a notebook shows as HTML."""

    def __init__(self, *parts: str | list[str] | Table) -> None:
        self.parts = [part for part in parts if part]

    def _repr_html_(self) -> str:
        # The last two classes keep MathJax from reading dollar signs in names as mathematics.
        body = "\n".join(map(_html, self.parts))
        return f'<div class="lpg-section tex2jax_ignore mathjax_ignore">\n{body}\n</div>'

    def __repr__(self) -> str:
        return "\n".join(map(_text, self.parts))


def _html(part: str | list[str] | Table) -> str:
    if isinstance(part, Table):
        return part.html()
    if isinstance(part, list):
        return "<ul>" + "\n".join(f"<li>{escape(point)}</li>" for point in part) + "</ul>"
    return f"<p>{escape(part)}</p>"


def _text(part: str | list[str] | Table) -> str:
    if isinstance(part, Table):
        return f"<A table of {len(part.rows):,} rows>"
    return part if isinstance(part, str) else "\n".join(part)
