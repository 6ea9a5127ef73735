"""`lpg report`: notebook 9 without its code and its teaching, as one page that needs no other."""

import hashlib
import html
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from nbconvert.filters import markdown2html_mistune
from nbformat import NotebookNode

from lpg import paths
from lpg.commands import check_output, read, run, save
from lpg.report.page import page

NOTEBOOK = "09-your-own-game.ipynb"


def report(
    file: Path, reading: dict[str, Any], computing: dict[str, Any], output: Path, title: str | None
) -> None:
    """Run notebook 9 on a game file, and write what it shows to `output`."""
    check_output(output, file, reading | computing)
    if output.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the report is a web page, so {output} must end in .html")
    if file.exists() and not file.is_file():
        raise ValueError(f"{file} is not an ordinary file")
    cost = read(file, reading).cost  # a mistake is reported before a kernel starts
    digest = hashlib.sha256(file.expanduser().read_bytes()).hexdigest()
    print(f"Working out the shares for {file}", file=sys.stderr, flush=True)

    notebook = run.read(paths.shipped() / "notebooks" / NOTEBOOK)
    left_out = {"teaching", "solution"}
    notebook.cells = [c for c in notebook.cells if left_out.isdisjoint(c.metadata.get("tags", []))]
    values = {"file": str(file.expanduser().resolve()), **reading, **computing}
    with tempfile.TemporaryDirectory() as figures:
        try:
            executed = run.execute(notebook, values, {"LPG_FIGURES": Path(figures)})
        except run.CellFailed as error:
            raise RuntimeError(error.cause) from None
    footer = f"Made by lpg {version('lpg-workbook')} from {file.name} (SHA-256 {digest[:16]}…)."
    name = Path(file.name.removesuffix(".gz")).stem
    title = title or f"Sharing the {'cost' if cost else 'profit'}: {name}"
    body = "\n".join(map(_shown, executed.cells))
    save(output, page(title, body, footer).encode(errors="replace"))
    print(f"Wrote {output}", file=sys.stderr)


def _shown(cell: NotebookNode) -> str:
    """A cell's prose, tables and pictures. A picture's description is in the cell's metadata."""
    if cell.cell_type == "markdown":
        return markdown2html_mistune(cell.source)
    parts = []
    for data in (output.get("data", {}) for output in cell.get("outputs", [])):
        if "image/png" in data:
            alt = html.escape(cell.metadata.get("alt", ""))
            parts.append(
                f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
            )
        elif "lpg-section" in data.get("text/html", ""):
            parts.append(data["text/html"])
        elif "text/markdown" in data:  # from `lpg.report.prose`, which quotes nothing from the file
            parts.append(markdown2html_mistune(data["text/markdown"]))
    return "\n".join(parts)
