"""Running a grid of cells, here or on a cluster, and skipping those that are finished."""

import os
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import as_completed
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from lpg import paths
from lpg.experiments.cell import Cell, Row, check_count, measure
from lpg.experiments.store import Store, versions
from lpg.game import Game
from lpg.runs.atomic import replacing
from lpg.runs.workers import connect

Methods = str | Sequence[str] | Mapping[str, Mapping[str, Any]]
_Finished = tuple[list[Row], dict[str, str]]


class Lab:
    """Where experiments run, where their results are kept, and their seed.

    Parameters
    ----------
    results : path, optional
        A folder, absolute or relative to the workbook. Each finished cell goes to its cells/, and
        is not run again. The tables go there as CSV files. By default nothing is kept.
    scheduler : a Dask scheduler's address or a Dask client, optional
        Cells then run side by side. Give each worker one thread, so that timings are fair.
    seed : int
        It fixes the random games, and every result whose budget is not a time.
    """

    def __init__(
        self, results: str | os.PathLike[str] | None = None, scheduler: Any = None, seed: int = 0
    ) -> None:
        check_count("seed", seed, least=0)
        if scheduler and not (isinstance(scheduler, str) or hasattr(scheduler, "get_executor")):
            raise ValueError(f"scheduler must be an address or a Dask client, not {scheduler!r}")
        self.results = paths.workbook() / os.path.expanduser(results) if results else None
        self.scheduler, self.seed = scheduler, int(seed)
        self._store = Store(self.results / "cells") if self.results else None

    def measure(
        self,
        game: Game,
        methods: Methods,
        trials: int,
        *,
        samples: ArrayLike | None = None,
        seconds: ArrayLike | None = None,
        tol: ArrayLike | None = None,
        exact: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """Run samplers on a game, and score each run against the `exact` Shapley value.

        `methods` are names, or labels with the keywords of `lpg.shapley` that each stands for. Give
        one of `samples`, `seconds` and `tol`, as one budget or a list of them. The exact value is
        computed if it is not given.

        Returns one row a run: `method`, `budget`, `trial`, `seed`; the `samples` and `seconds` that
        it really took; `mape` and `rmse`; `coverage`, the percentage of players whose 95% interval
        holds the exact value; `gap`, by how many per cent the sum misses v(N); the engine's counts.
        """
        kind, budgets = one_budget(samples=samples, seconds=seconds, tol=tol)
        known = None if exact is None else np.asarray(exact, dtype=float)
        if known is not None and (known.shape != (game.n,) or not np.isfinite(known).all()):
            raise ValueError(f"exact must be {game.n} finite numbers, one a player")
        cells = [
            Cell(game, how | {kind: m}, trials, {"method": label, "budget": m}, known=known)
            for m in np.ravel(budgets).tolist()
            for label, how in labelled(methods).items()
        ]
        return self._run(cells)

    def keep(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Write a table to `results`/<name>.csv, if there is such a folder, and return it."""
        if self.results:
            with replacing(self.results / f"{name}.csv") as draft:
                table.to_csv(draft, float_format="%.6g", lineterminator="\n")
        return table

    def _run(self, cells: Sequence[Cell]) -> pd.DataFrame:
        """The rows of all the cells, in order, each with its cell's labels."""
        if not cells:
            raise ValueError("the experiment is empty: it needs a size, a method and a budget")
        store = self._store
        rows = [store.load(cell, self.seed) if store else None for cell in cells]
        missing = {i: cell for i, cell in enumerate(cells) if rows[i] is None}
        bar = tqdm(total=len(missing), unit="cell", delay=5, leave=False, disable=not store)
        with bar, closing(self._finished(missing)) as finished:
            for i, (measured, made_by) in finished:
                if store:
                    store.save(cells[i], self.seed, measured, made_by)
                rows[i] = measured
                bar.update()
        pairs = zip(cells, rows, strict=True)
        return pd.DataFrame(
            [cell.labels | dict(sorted(row.items())) for cell, own in pairs for row in own or ()]
        )

    def _finished(self, cells: dict[int, Cell]) -> Generator[tuple[int, _Finished], None, None]:
        if not (self.scheduler and cells):
            yield from ((i, _work(cell, self.seed)) for i, cell in cells.items())
            return
        with ExitStack() as stack:
            client = self.scheduler
            if isinstance(client, str):
                client = stack.enter_context(connect(client))
            executor = client.get_executor(pure=False)
            stack.callback(executor.shutdown, wait=False)  # cancels the cells that are waiting
            futures = {executor.submit(_work, cell, self.seed): i for i, cell in cells.items()}
            for future in as_completed(futures):
                yield futures[future], future.result()


def labelled(methods: Methods) -> dict[str, dict[str, Any]]:
    """The keywords of `lpg.shapley` for each label. A label is its method, unless they name one."""
    if not isinstance(methods, Mapping):
        methods = dict.fromkeys([methods] if isinstance(methods, str) else methods, {})
    return {label: {"method": label, **how} for label, how in methods.items()}


def one_budget(**budgets: Any) -> tuple[str, Any]:
    """The name and value of the only budget that is given."""
    given = [(kind, amount) for kind, amount in budgets.items() if amount is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of these budgets: {', '.join(budgets)}")
    return given[0]


def _work(cell: Cell, seed: int) -> _Finished:
    return measure(cell, seed), versions()
