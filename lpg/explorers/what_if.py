"""Notebook 9's explorer: change a price or an endowment in a game file, and see who gains."""

import math
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

import lpg
from lpg import paths
from lpg.arrays import Bools, Floats, Ints
from lpg.coalitions import CooperativeGame
from lpg.explorers.base import Explorer
from lpg.files import digits
from lpg.plots.backdrop import Backdrop
from lpg.plots.changes import changes
from lpg.plots.shares import labels

FARM = "data/farm.csv"
MOST_ROWS = 14
MOST_CHOICES = 5000
SECONDS = 1.0  # for a game that is too large to solve exactly between two moves of a slider
DESCRIPTION = (
    "A bar for each member, or group of members alike, that shows how the change would raise or "
    "lower its share of the profit, on a logarithmic scale."
)


def view(
    file: str = FARM,
    product: str | None = None,
    price: float = 0,
    member: str | None = None,
    resource: str | None = None,
    extra: float = 0,
    *,
    backdrop: Backdrop | None = None,
    **reading: Any,
) -> tuple[Figure, str]:
    """Add `price` to a product's price, and `extra` to what a member owns of a resource."""
    game = _game(file, reading)
    j = _position(product, game.products, "product")
    i = _position(member, game.players, "member")
    k = _position(resource, game.resources, "resource")
    held = _endowments(game)
    B, c = held.copy(), game.c.copy()
    c[j] += price
    B[k, i] += extra
    if B[k, i] < -1e-9 * held[k, i]:
        raise ValueError(
            f"{game.players[i]} owns only {digits.amount(held[k, i])} of {game.resources[k]}, "
            f"and cannot give up {digits.amount(-extra)}."
        )
    before = _before(game)
    change, half = np.zeros((2, game.n))
    total = before.total
    if price or extra:
        changed = lpg.Game(game.A, B.clip(0), c, game.players, game.resources, game.products)
        change, half = _change(game, changed)
        total = changed.total
    change[np.abs(change) <= 1e-9 * max(before.total, total)] = 0

    money, amount, lines = digits.alike(before.values), digits.amount, []
    if price:
        lines.append(f"Price of {game.products[j]}: {amount(game.c[j])} → {amount(c[j])}.")
    if extra:
        owned = f"{amount(held[k, i])} → {amount(max(B[k, i], 0))}"
        lines.append(f"{game.players[i]} owns {game.resources[k]}: {owned}.")
    lines = [" ".join(lines) or "Nothing is changed yet."]
    winners, losers = (change > half).sum(), (change < -half).sum()
    lines.append(
        f"Joint profit: {money(before.total)} → {money(total)}. "
        f"Of {game.n:,} members, {winners:,} gain and {losers:,} lose."
    )
    if half.any():
        lines.append("These are estimates. A change within its 95% interval counts as neither.")

    # A chosen member has its own row at once, so that the rows stay put when its endowment moves.
    apart = (np.arange(game.n) == i) * bool(extra or member is not None)
    _, first, sizes = np.unique(np.vstack([held, apart]), True, False, True, axis=1)
    chosen = np.argsort(first)
    if len(first) > MOST_ROWS:
        chosen = _extremes(change[first], half[first], apart[first])
        who = f"{game.players[i]}, and then " if apart.any() else ""
        lines.append(f"The picture shows {who}the best and worst changes.")
    rows = first[chosen]
    names = [
        f"{name} ({size:,} alike)" if size > 1 else name
        for name, size in zip(labels(game.players, rows, most=20), sizes[chosen], strict=True)
    ]
    fig = changes(names, change[rows], half[rows], before.values.max(), backdrop)
    return fig, "\n".join(lines)


def _change(game: lpg.Game, changed: lpg.Game) -> tuple[Floats, Floats]:
    """The change in each share, and the half-width of its 95% interval."""
    before = _before(game)
    if before.method == "types":  # it still fits, so spare the trials that choose a method
        after = lpg.shapley(changed, "types", progress=False)
        return after.values - before.values, np.zeros(game.n)
    result = lpg.difference(game, changed, seconds=2 * SECONDS, seed=0, progress=False)
    return result.values, result.interval()[1] - result.values


def _extremes(change: Floats, half: Floats, apart: Bools) -> Ints:
    """The rows to show: the one set apart, and then the surest gains and losses of the others."""
    surely = np.sign(change) * np.maximum(abs(change) - half, 0)
    ranked = np.lexsort([-change, -surely])
    ranked = ranked[~apart[ranked]]
    best, worst = ranked[: MOST_ROWS // 2 - apart.sum()], ranked[-MOST_ROWS // 2 :]
    return np.concatenate([np.flatnonzero(apart), best, worst])


def explorer(file: str | Path = FARM, **reading: Any) -> Explorer:
    """Load a game file and change it. The keywords are those of `lpg.read_game`."""
    _check_is_file(file)
    path = widgets.Text(str(file), description="Game file", continuous_update=False)
    product, member, resource = (
        widgets.Dropdown(description=label) for label in ("Product", "Member", "Resource")
    )
    price, extra = (
        widgets.FloatSlider(description=label, continuous_update=False, readout_format="+.4")
        for label in ("Add to its price", "Add to what they own")
    )
    path.layout.width = "98%"
    for control in (product, price):
        control.layout.width = "48%"
    for control, width in ((member, "25%"), (resource, "25%"), (extra, "45%")):
        control.layout.width = width
    controls = {"product": product, "price": price, "member": member, "resource": resource}
    shown = partial(view, **reading)
    return _WhatIf("what-if", shown, DESCRIPTION, file=path, **controls, extra=extra)


class _WhatIf(Explorer):
    """Fits the menus to the file, and the sliders to the menus, before each drawing."""

    _fitting = False

    def redraw(self, change: Any = None) -> None:
        if self._fitting:
            return
        self._fitting = True
        try:
            self._fit(change["owner"] if change else self.controls["file"])
            usable = True
        except (ValueError, OSError):  # the view meets the same error, and shows it
            usable = False
        finally:
            self._fitting = False
        for name, control in self.controls.items():
            control.disabled = not usable and name != "file"
        super().redraw()

    def __repr__(self) -> str:
        file = Path(self.controls["file"].value)
        subject = "" if file.name == Path(FARM).name else f" of {file.name}"
        return f"<The what-if explorer{subject}: run this cell in JupyterLab>"

    def _fit(self, moved: widgets.Widget) -> None:
        file, product, price, member, resource, extra = self.controls.values()
        game = _game(file.value, getattr(self.view, "keywords", {}))
        held = _endowments(game)
        if moved is file:
            first = np.sort(np.unique(held, axis=1, return_index=True)[1])[:MOST_CHOICES]
            options = (game.products, [game.players[i] for i in first], game.resources)
            for menu, names in zip((product, member, resource), options, strict=True):
                menu.options = names
                menu.index = 0
        if moved in (file, product):
            size = abs(game.c[_position(product.value, game.products, "product")])
            _centre(price, size or np.abs(game.c).max())
        if moved in (file, member, resource):
            _centre(extra, held[_position(resource.value, game.resources, "resource")].max())


def _centre(slider: widgets.FloatSlider, size: float) -> None:
    """Put a slider at zero, in round steps that reach `size` either way."""
    size = size or 1.0
    step = 10.0 ** math.floor(math.log10(size / 10))
    reach = math.ceil(size / step - 1e-9) * step
    with slider.hold_trait_notifications():
        slider.min, slider.max, slider.step, slider.value = -reach, reach, step, 0.0


def _position(name: str | None, names: tuple[str, ...], kind: str) -> int:
    if name is not None and name not in names:
        raise ValueError(f"The file has no {kind} called {name!r}.")
    return 0 if name is None else names.index(name)


def _check_is_file(file: object) -> None:
    if isinstance(file, CooperativeGame):
        instead = (
            "save the game with lpg.write_game, and pass that path"
            if isinstance(file, lpg.Game)
            else "make a second game with the change, and give both to lpg.difference"
        )
        raise TypeError(f"the what-if explorer takes a game file, not {file!r}; {instead}")


def _game(file: str, reading: dict[str, Any]) -> lpg.Game:
    _check_is_file(file)
    path = paths.game_file(file.strip().strip('"'))  # Windows copies a path with quotes
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {file!r}.")
    game = _read(path.absolute(), path.stat().st_mtime_ns, **reading)
    if not isinstance(game, lpg.Game):
        raise ValueError(
            "This explorer changes the prices and endowments in a table of products and players, "
            "and this file holds a model. To try a change, edit a copy of the model, open both "
            "with lpg.read_game(path, members=...), and give them to lpg.difference."
        )
    return game


def _endowments(game: lpg.Game) -> Floats:
    B: Any = game.B
    return B.toarray() if hasattr(B, "toarray") else B


@lru_cache(maxsize=4)
def _read(path: Path, _modified: int, **reading: Any) -> Any:
    return lpg.read_game(path, **reading)


@lru_cache(maxsize=4)
def _before(game: lpg.Game) -> lpg.Allocation:
    return lpg.shapley(game, seconds=SECONDS, seed=0, progress=False)
