"""How long each explorer takes from the change of a slider to the finished picture.

    python benchmarks/explorers.py

Each move goes to a setting that has not been shown yet, so no cache helps. The browser is left out.
"""

from importlib import import_module
from statistics import median

from common import heading, timed

# Each explorer's module, a slider, and the values to move it through. The first is not timed.
MOVES = {
    "propositions": ("mill", range(2, 34, 2)),
    "polyhedron": ("f", range(2, 18)),
    "sensitivity": ("players", range(3, 9)),
    "sampling": ("seed", range(1, 17)),
    "core": ("shop_wood", range(5, 21)),
    "what_if": ("price", None),  # its steps depend on the game
    "community": ("battery", range(0, 22, 2)),
}


def main() -> None:
    heading("matplotlib", "ipywidgets")
    print(f"{'explorer':14}{'moves':>6}{'median (ms)':>13}{'slowest (ms)':>14}")
    for name, (key, values) in MOVES.items():
        explorer = import_module(f"lpg.explorers.{name}").explorer()
        slider, times = explorer.controls[key], []
        for value in values or [slider.step * k for k in range(1, 11)]:
            before = explorer.caption.value, explorer.picture.value
            times.append(1000 * timed(setattr, slider, "value", value)[0])
            if (explorer.caption.value, explorer.picture.value) == before:
                raise SystemExit(f"the {name} explorer did not follow {key} = {value}")
        del times[0]
        print(f"{name:14}{len(times):6}{median(times):13.0f}{max(times):14.0f}")


if __name__ == "__main__":
    main()
