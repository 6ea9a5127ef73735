"""Copies of the workbook for a class: web pages to read, and notebooks without the solutions.

Both work out every file first, and write nothing if that would replace someone's work.
"""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
from nbformat import NotebookNode

from lpg.runs.atomic import replacing

__all__ = ["export_html", "student_copy"]

_LINK = re.compile(r"(?<=\]\()[^()\s]+(?=\))")  # the target of a Markdown link
_WIDGET = "application/vnd.jupyter.widget-view+json"


def export_html(source: Path, target: Path) -> list[Path]:
    """Write a page for each notebook of the workbook `source`, with its saved outputs.

    The first notebook is also `index.html`. Returns the files in `target`. A page from an earlier
    export is replaced unless it has been edited; any other file in the way is a FileExistsError.
    """
    from nbconvert import HTMLExporter

    source, exporter = Path(source).resolve(), HTMLExporter()
    files: dict[Path, bytes] = {}
    for path, notebook in _notebooks(source):
        files |= {file: (source / file).read_bytes() for file in _linked(notebook, source)}
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _LINK.sub(lambda link: _page_link(link[0], source), cell.source)
            for output in cell.get("outputs", []):
                output.get("data", {}).pop(_WIDGET, None)  # it would be blank without a kernel
        notebook.metadata.pop("widgets", None)
        notebook.metadata.setdefault("title", _title(notebook) or path.stem)
        page = _sealed(exporter.from_notebook_node(notebook)[0].encode())
        files[Path(f"{path.stem}.html")] = page
        files.setdefault(Path("index.html"), page)
    return _write(files, Path(target))


def student_copy(source: Path, target: Path) -> list[Path]:
    """Copy the workbook `source` without the cells tagged `solution`.

    Returns the files in `target`. A file in the way that differs is a FileExistsError.
    """
    source = Path(source).resolve()
    files: dict[Path, bytes] = {}
    for path, notebook in _notebooks(source):
        notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
        files |= {file: (source / file).read_bytes() for file in _linked(notebook, source)}
        files[path.relative_to(source)] = f"{nbformat.writes(notebook)}\n".encode()
    for path in sorted((source / "data").rglob("*")):
        file = path.relative_to(source)
        if path.is_file() and not any(part.startswith(".") for part in file.parts):
            files[file] = path.read_bytes()
    return _write(files, Path(target))


def _notebooks(source: Path) -> Iterator[tuple[Path, NotebookNode]]:
    paths = sorted((source / "notebooks").glob("[!.]*.ipynb"))
    if not paths:
        raise FileNotFoundError(f"{source} is not a workbook: it has no notebooks/*.ipynb")
    for path in paths:
        try:
            yield path, nbformat.read(path, as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise ValueError(f"{path} is not a notebook: {error}") from error


def _title(notebook: NotebookNode) -> str | None:
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^# (.+)", text, re.MULTILINE)
    return heading[1] if heading else None


def _local(link: str, source: Path) -> Path | None:
    """The workbook's file that a link in a notebook leads to, if it leads to one."""
    parts = urlsplit(link)
    if parts.scheme or parts.netloc:
        return None
    path = (source / "notebooks" / unquote(parts.path)).resolve()
    return path.relative_to(source) if path.is_relative_to(source) and path.is_file() else None


def _linked(notebook: NotebookNode, source: Path) -> list[Path]:
    """The files other than notebooks that a notebook links to, such as pages of the manual."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    files = [_local(link, source) for text in texts for link in _LINK.findall(text)]
    return [file for file in files if file and file.suffix != ".ipynb"]


def _page_link(link: str, source: Path) -> str:
    """A notebook's link as the pages need it: they lie at the top of the folder."""
    file = _local(link, source)
    if file is None:
        return link
    name = f"{file.stem}.html" if file.suffix == ".ipynb" else file.as_posix()
    return quote(name) + "".join(link.partition("#")[1:])


def _sealed(page: bytes) -> bytes:
    """The page with its own digest on a last line, by which an edit can be noticed."""
    return page + f"\n<!-- lpg {hashlib.sha256(page).hexdigest()} -->".encode()


def _may_replace(path: Path, new: bytes) -> bool:
    if not path.is_file():
        return not (path.exists() or path.is_symlink())
    old = path.read_bytes()
    return old == new or old == _sealed(old.rpartition(b"\n")[0])


def _write(files: dict[Path, bytes], target: Path) -> list[Path]:
    for file, contents in files.items():
        blocked = [up for up in (target / file).parents if up.exists() and not up.is_dir()]
        if blocked or not _may_replace(target / file, contents):
            raise FileExistsError(
                f"{blocked[0] if blocked else target / file} is in the way and may hold someone's "
                "work, so nothing was written: choose another folder, or move it away"
            )
    for file, contents in files.items():
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        with replacing(target / file) as draft:
            draft.write_bytes(contents)
    return sorted(target / file for file in files)
