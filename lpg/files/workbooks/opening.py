"""Choosing the reader for a workbook, by its contents."""

import io
import zipfile

from lpg.errors import InvalidGame, TooLarge
from lpg.files import limits
from lpg.files.cells import Sheet

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read(data: bytes, name: str | None) -> tuple[list[Sheet], list[str]]:
    """The sheets that are visible or have this name, and the names of the hidden ones."""
    from lpg.files.workbooks import ods, xls, xlsx  # their libraries are slow to import

    try:
        if data.startswith(OLD_OFFICE):
            grids = xls.read(data)
        elif b"opendocument.spreadsheet" in (parts := _unzipped(data)).get("mimetype", b""):
            grids = ods.read(parts)
        else:
            grids = xlsx.read(parts)
        hidden = [grid.name for grid in grids if not grid.visible and grid.name != name]
        return [grid.sheet() for grid in grids if grid.name not in hidden], hidden
    except (InvalidGame, TooLarge, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and xlrd each have their own
        cause = f"it has a password, is damaged or is not an xlsx, xls or ods file ({error})"
        raise InvalidGame(f"{cause}; save it as .xlsx, with no password") from None


def _unzipped(data: bytes) -> dict[str, bytes]:
    """The parts of a zip file, if it is within the limits."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {part.filename: part.file_size for part in archive.infolist()}
        limits.check(sum(sizes.values()), limits.BYTES, "unzipped bytes")
        # No more is unpacked than a part says that it holds.
        parts = {name: archive.open(name).read(size) for name, size in sizes.items()}
    elements = sum(part.count(b"<") - part.count(b"</") for part in parts.values())
    limits.check(elements, limits.CELLS, "cells and other XML elements")
    return parts
