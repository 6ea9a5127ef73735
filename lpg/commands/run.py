"""Executing notebooks through papermill, and saving them so that a re-run changes little."""

import copy
import hashlib
import logging
import os
import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from lpg import paths
from lpg.commands import check_writable, parameters, save

_INJECTED = "injected-parameters"
_WIDGET = "application/vnd.jupyter.widget-view+json"
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def run(
    names: Sequence[str],
    given: Mapping[str, str],
    output_dir: Path | None = None,
    timeout: int | None = None,
) -> None:
    """Execute the named notebooks, or all of the workbook's, stopping at the first failure."""
    files = list(dict.fromkeys(map(_find, names))) if names else _all()
    defaults = {file: parameters.declared(read(file)) for file in files}
    parameters.check_names(given, (name for known in defaults.values() for name in known))
    values = {
        file: {k: parameters.typed(k, text, known[k]) for k, text in given.items() if k in known}
        for file, known in defaults.items()
    }
    targets = {file: output_dir / file.name if output_dir else file for file in files}
    if output_dir:
        if len(set(targets.values())) < len(files):
            raise ValueError(f"two notebooks of the same name cannot both go to {output_dir}")
        if any(target.resolve() == file.resolve() for file, target in targets.items()):
            raise ValueError(f"{output_dir} holds the originals; choose another --output-dir")
        output_dir.mkdir(parents=True, exist_ok=True)
    for target in targets.values():
        check_writable(target)

    for file in files:
        print(f"Running {file.name}", file=sys.stderr, flush=True)
        start, before = time.monotonic(), file.read_bytes()
        folder = file.resolve().parent
        environment = {"LPG_WORKBOOK": folder.parent} if folder.name == "notebooks" else {}
        if output_dir:
            environment["LPG_FIGURES"] = output_dir.resolve() / "figures"
        try:
            executed = execute(read(file), values[file], environment, timeout)
        except RuntimeError as error:
            raise RuntimeError(f"{file} failed and is unchanged: {error}") from None
        if not output_dir and file.read_bytes() != before:
            raise RuntimeError(f"{file} was edited during the run, so it was not overwritten")
        save(targets[file], f"{nbformat.writes(executed)}\n".encode())
        print(f"Wrote {targets[file]} ({time.monotonic() - start:.0f} s)", file=sys.stderr)


def read(file: Path) -> NotebookNode:
    """A notebook, without the parameters that an earlier run was given."""
    try:
        notebook = nbformat.reads(file.read_text("utf-8-sig"), as_version=4)
        notebook.cells = [c for c in notebook.cells if _INJECTED not in c.metadata.get("tags", [])]
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise ValueError(f"{file} is not a Jupyter notebook") from None
    return notebook


def execute(
    notebook: NotebookNode,
    values: dict[str, Any],
    environment: Mapping[str, Path],
    timeout: int | None = None,
) -> NotebookNode:
    """An executed copy of a notebook. A cell that fails raises RuntimeError."""
    notebook = copy.deepcopy(notebook)
    if values:
        tagged = ["parameters" in cell.metadata.get("tags", []) for cell in notebook.cells]
        cell = nbformat.v4.new_code_cell(parameters.source(values), metadata={"tags": [_INJECTED]})
        notebook.cells.insert(len(tagged) - tagged[::-1].index(True), cell)
    for name in ("papermill", "asyncio"):  # what they log of a cell's failure is also raised
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        executed = papermill.execute_notebook(
            _tidy(notebook),
            None,
            kernel_name="python3",
            kernel_manager_class=_manager(environment),
            progress_bar={"leave": False} if sys.stderr.isatty() else False,
            coalesce_streams=True,
            store_widget_state=False,
            start_timeout=300,
            execution_timeout=timeout,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        raise RuntimeError(f"In [{error.exec_count}]: {error.ename}: {error.evalue}") from None
    except CellTimeoutError:
        raise RuntimeError(f"a cell took longer than {timeout} s") from None
    except DeadKernelError:
        raise RuntimeError("the kernel died, perhaps for lack of memory") from None
    return _tidy(executed)


def _manager(environment: Mapping[str, Path]) -> type[AsyncKernelManager]:
    """Kernels on this very interpreter, whatever kernel is registered as python3."""

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            return KernelSpec(
                argv=[*launch, "--log-level=CRITICAL", "--HistoryManager.enabled=False"],
                language="python",
                env={"LPG_QUIET": "1"}  # a notice of compilation would be saved as output
                | {name: str(path).replace("$", "$$") for name, path in environment.items()},
            )

    return Manager


def _tidy(notebook: NotebookNode) -> NotebookNode:
    """Drop whatever differs between runs or machines, and derive each cell's id from its text."""
    for key in ("papermill", "widgets", "jupytext"):
        notebook.metadata.pop(key, None)
    notebook.metadata.update(nbformat.from_dict(_METADATA))
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:8]
        for key in ("papermill", "execution", "ExecuteTime", "lines_to_next_cell"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET, None)
    return notebook


def _all() -> list[Path]:
    files = paths.notebooks(paths.workbook())
    if not files:
        raise FileNotFoundError(
            "there is no notebooks/ folder here; `lpg workbook DIR` makes one, then run in DIR"
        )
    return [Path(os.path.relpath(file)) for file in files]


def _find(name: str) -> Path:
    """A notebook by its path, or by the start of its name in the workbook, such as 03."""
    if Path(name).is_file():
        return Path(name)
    start = name.zfill(2)
    matches = [file for file in paths.notebooks(paths.workbook()) if file.name.startswith(start)]
    if len(matches) != 1:
        reason = "fits several notebooks" if matches else "is no notebook here or in notebooks/"
        raise FileNotFoundError(f"{name} {reason}")
    return Path(os.path.relpath(matches[0]))
