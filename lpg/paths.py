"""Where the workbook's files are, whichever folder a notebook runs in."""

import os
from pathlib import Path


def shipped() -> Path:
    """The folder with the original notebooks/ and data/: inside the package, or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_workbook" if (package / "_workbook").is_dir() else package.parent


def workbook() -> Path:
    """The workbook in use. papermill runs in its folder, and JupyterLab in its notebooks/."""
    if told := os.environ.get("LPG_WORKBOOK"):  # by `lpg run`, which may be called from anywhere
        return Path(told)
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


def notebooks(folder: Path) -> list[Path]:
    """The notebooks of a workbook, in reading order."""
    return sorted((folder / "notebooks").glob("[!.]*.ipynb"))


def game_file(name: str | os.PathLike[str]) -> Path:
    """A file named in a notebook: from the current folder, the workbook's, or the original's."""
    path = Path(name).expanduser()
    places = [path, workbook() / path, *([shipped() / path] if path.parts[:1] == ("data",) else [])]
    return next((place for place in places if place.exists()), path)


def data_file(name: str) -> Path:
    """A file of data/: the workbook's own copy if it has one, otherwise the original."""
    own = workbook() / "data" / name
    return own if own.exists() else shipped() / "data" / name


def figures() -> Path:
    """The folder that notebooks write figures to: $LPG_FIGURES, or the workbook's figures/."""
    return Path(os.environ.get("LPG_FIGURES") or workbook() / "figures")
