"""`lpg workbook`: copying the notebooks, data and manual out of the package."""

import os
import sys
from pathlib import Path

from lpg import paths
from lpg.commands import save


def workbook(folder: Path) -> None:
    """Add the files that `folder` lacks, and name those that are there already and differ."""
    source = paths.shipped()
    files = [
        path.relative_to(source)
        for part in ("notebooks", "data", "docs")
        for path in sorted((source / part).rglob("*"))
        if path.is_file()
    ]
    files = [file for file in files if not any(part.startswith((".", "__")) for part in file.parts)]
    for parent in sorted({parent for file in files for parent in (folder / file).parents}):
        if os.path.lexists(parent) and not parent.is_dir():
            raise NotADirectoryError(f"{parent} is not a folder, so nothing was copied")

    copied = 0
    for file in files:
        target, contents = folder / file, (source / file).read_bytes()
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            save(target, contents)  # without the permissions of a read-only install
            copied += 1
        elif not target.is_file() or target.read_bytes() != contents:
            print(f"Kept your {target}, which differs from the original", file=sys.stderr)
    print(f"Copied {copied} files to {folder}. In that folder, run: jupyter lab", file=sys.stderr)
