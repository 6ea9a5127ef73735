"""Sorting a table's rows into products, players, sums and notes."""

import re
from collections import Counter
from dataclasses import dataclass, field

from lpg.errors import InvalidGame
from lpg.files import limits, vocabulary
from lpg.files.cells import Cell, Row, Unreadable, cell_at, filled, is_blank, shown, text_of
from lpg.files.numbers import is_nothing, is_number, readings
from lpg.files.tables.headers import Table
from lpg.files.vocabulary import keyword, kind_of, meaning

_FOOTNOTE = re.compile(r"[#*†(]|(?:notes?|nb|n\.b|source)\b", re.IGNORECASE)


@dataclass
class Records:
    """The rows of a table that hold numbers, each at least as long as the header.

    `sums` are the rows that are called so. `strays` are those of no kind, with the error for each
    unless it proves to be a sum. `implied` has the rows whose kind was inferred.
    """

    products: list[Row] = field(default_factory=list)
    players: list[Row] = field(default_factory=list)
    sums: list[Row] = field(default_factory=list)
    strays: list[tuple[Row, InvalidGame]] = field(default_factory=list)
    implied: set[int] = field(default_factory=set)

    def of(self, kind: str) -> list[Row]:
        """The products or the players."""
        return self.products if kind == "product" else self.players


def sort(table: Table) -> Records:
    """Sort the rows, and note those that are skipped."""
    sheet, found = table.sheet, Records()
    width, kind, name = len(sheet.header[1]), table.fixed.get("kind"), table.fixed["name"]
    limits.check(len(sheet.rows) * width, limits.CELLS, "cells")
    unsure: list[tuple[Row, str]] = []  # with the kind last stated above each
    above = ""
    for record in sheet.rows:
        row, cells = record
        if len(cells) < width:
            record = row, cells = row, cells + [""] * (width - len(cells))
        stated = kind_of(cell_at(cells, kind))
        if stated and keyword(cells[name]):
            found.of(above := stated).append(record)
            continue
        contents = list(filled(cells).values())
        if len(contents) == 1 and kind_of(contents[0]):  # a section, or a row of the template
            above = kind_of(contents[0])
        elif stated:
            found.of(above := stated).append(record)
        elif _is_remark(table, record):
            continue
        elif _is_sum(cell_at(cells, kind), cells[name], cells):
            found.sums.append(record)
        elif (column := _summary(table, record)) is not None:
            label = cells[name] if not is_blank(cells[name]) else cell_at(cells, kind)
            sheet.notes.skipped.append(f"{sheet.row(row, label)}: its formulas sum up other rows")
            if not (is_blank(label) or vocabulary.may_be_total(label)):
                cause = f"this formula sums up other rows, so {shown(label)} was skipped"
                sheet.doubt(row, column, f"{cause}; for a player, type the numbers")
        else:
            unsure.append((record, above))
    if unsure:
        _infer(table, found, unsure)
    return found


def _is_remark(table: Table, record: Row) -> bool:
    """Whether a row is a note or a repeated header. A player called "#1" is neither."""
    sheet, (row, cells) = table.sheet, record
    contents, kind = filled(cells), cell_at(cells, table.fixed.get("kind"))
    first = next(iter(contents.values()), "")
    if keyword(kind).startswith("#") or all(map(is_nothing, contents.values())):
        return True
    if vocabulary.words(cells) == vocabulary.words(header := sheet.header[1]):
        return True
    if any(map(is_number, contents.values())):
        return False
    amounts = [table.fixed.get("price"), *(k for k in table.others() if not meaning(header[k]))]
    wordless = all(isinstance(x, str) and not re.search(r"\w", x) for x in contents.values())
    if wordless or keyword(first).startswith("#"):
        return True
    aside = row == sheet.rows[0][0] or sheet.origin(row, 0).sideways
    noted = meaning(first) in ("unit", "remark") or _FOOTNOTE.match(text_of(first))
    if len(contents) > 1 and contents.keys() & amounts and not (aside or noted):
        return False
    sheet.notes.skipped.append(f"{sheet.row(row, first)}: it holds no numbers")
    return True


def _is_sum(kind: Cell, name: Cell, cells: list[Cell]) -> bool:
    """Whether a row with no kind of its own is labelled as a sum or an average."""
    labels = [kind] if not is_blank(kind) else [name] if not is_blank(name) else cells
    return any(vocabulary.is_total(label) or vocabulary.is_derived(label) for label in labels)


def _summary(table: Table, record: Row) -> int | None:
    """The column of the first amount, if a row has no price and only sums or means of others."""
    row, cells = record
    if not (table.sheet.origin(row, 0).signs.formulas and is_nothing(cells[table.fixed["price"]])):
        return None
    amounts = [k for k in table.others() if is_number(cells[k]) and not meaning(table.heading(k))]
    for k in amounts:
        formula = table.sheet.origin(row, k).formula()
        if not (formula.down and formula.summary):
            return None
    return min(amounts, default=None)


def _infer(table: Table, found: Records, unsure: list[tuple[Row, str]]) -> None:
    """Give a kind to the rows that state none: those with a price are products."""
    sheet, fixed = table.sheet, table.fixed
    kind, name, price = fixed.get("kind"), fixed["name"], fixed["price"]
    stated = {word: len(found.of(word)) for word in ("product", "player")}
    zeros_are_players = not stated["player"] and not any(
        is_nothing(cells[price]) for (_, cells), _ in unsure
    )
    words: dict[str, str] = {}  # the unknown word that stands for a kind that no row states
    doubted = set[str]()
    for (row, cells), above in unsure:
        zero = cells[price] == 0 or readings(text_of(cells[price])).get(".") == 0
        priced = not is_nothing(cells[price]) and not (
            zero and (zeros_are_players or above == "player")
        )
        guess = table.kinds.get(row) or ("product" if priced else "player")
        word = cell_at(cells, kind)
        word = "" if row in table.kinds else word  # such as the type of a crop
        if is_blank(word):
            fits = not is_blank(cells[name]) and (row in table.kinds or above in ("", guess))
        else:
            fits = not stated[guess] and words.setdefault(guess, keyword(word)) == keyword(word)
            fits = fits and bool(text_of(word)) and not is_number(word)
        if not fits:
            found.strays.append(((row, cells), _no_kind(table, row, cells)))
            continue
        if zero and not above and row not in table.kinds and guess not in doubted:
            doubted.add(guess)
            cause = f"this was read as a {guess}; a product has a price, and a player's is empty"
            sheet.doubt(row, price, cause)
        if kind is not None and not is_blank(word) and not found.of(guess):
            sheet.doubt(row, kind, f"{shown(word)} was read as {guess}; if so, write {guess}")
        found.of(guess).append((row, cells))
        if is_blank(word):
            found.implied.add(row)
    for rows in (found.products, found.players):
        rows.sort(key=lambda record: record[0])


def _no_kind(table: Table, row: int, cells: list[Cell]) -> InvalidGame:
    column = table.fixed.get("kind")
    kind = cell_at(cells, column)
    if column is None or (is_blank(kind) and is_blank(cells[table.fixed["name"]])):
        cause = "the name is missing; write one, or Total for sums, or start a note with #"
        return table.sheet.error(row, table.fixed["name"], cause)
    found = "is empty" if is_blank(kind) else f"is {shown(kind)}"
    cause = f"the kind must be product or player, but it {found}; a note starts with #"
    return table.sheet.error(row, column, kind.cause if isinstance(kind, Unreadable) else cause)


def check_lengths(table: Table, found: Records, last: int) -> None:
    """In CSV, a cell too many or too few moves every later number to the wrong resource.

    `last` is the last column that is read.
    """
    sheet, count = table.sheet, table.fixed.get("count")
    uneven = {row: len(cells) for row, cells in sheet.rows if len(cells) != len(sheet.header[1])}
    if not (sheet.delimiter and uneven):
        return
    usual = Counter(len(cells) for _, cells in sheet.rows).most_common(1)[0][0]
    short = []
    for row, cells in sorted(found.products + found.players, key=lambda record: record[0]):
        if (given := uneven.get(row)) is None:
            continue
        lengths = f"the row has {given} cells and the header {len(sheet.header[1])}"
        if sheet.delimiter == "," and given > max(len(sheet.header[1]), usual):
            raise sheet.error(row, given - 1, f"{lengths}; is there a comma in a number or a name?")
        if given <= last:
            if "kind" in table.fixed and not is_blank(cell_at(cells, count)):
                raise sheet.error(row, given, f"{lengths}; is an empty cell left out?")
            short.append((row, given, lengths))
    for row, given, lengths in short[:1]:
        more = f" (one of {len(short):,} such rows)" if len(short) > 1 else ""
        sheet.doubt(row, given, f"{lengths}; the missing cells were read as zero{more}")
