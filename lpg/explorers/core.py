"""Notebook 8's explorer: three workshops, their core, and the solutions in or out of it."""

import ipywidgets as widgets
from matplotlib.figure import Figure

import lpg
from lpg.course.games import workshops
from lpg.explorers.base import Explorer
from lpg.plots.core import core

MOST = 24  # planks or hours


def view(
    mill_wood: float = 14,
    mill_labour: float = 2,
    studio_wood: float = 2,
    studio_labour: float = 17,
    shop_wood: float = 4,
    shop_labour: float = 6,
) -> tuple[Figure, str]:
    """The core when each workshop owns so many planks of wood and hours of labour."""
    game = workshops(
        {
            "Mill": (mill_wood, mill_labour),
            "Studio": (studio_wood, studio_labour),
            "Shop": (shop_wood, shop_labour),
        }
    )
    if game.total == 0:
        raise ValueError("Nothing can be made without both wood and labour: there is no profit.")
    shapley = lpg.shapley(game, method="exact", progress=False)
    solutions = {u.concept: u for u in (shapley, lpg.owen(game), lpg.nucleolus(game))}
    verdict = lpg.stability(game, shapley)
    lines = [
        "The Shapley value is in the core."
        if verdict.in_core
        else f"The Shapley value is outside the core: {' and '.join(verdict.names)} would gain "
        f"€{verdict.excess:.2f} by leaving."
    ]
    for name, u in solutions.items():
        shares = (f"{who} €{abs(pay):.2f}" for who, pay in zip(game.players, u.values, strict=True))
        lines.append(f"{name[0].upper()}{name[1:]}: {', '.join(shares)}")
    return core(game, solutions), "\n".join(lines)


def explorer() -> Explorer:
    """Change what each workshop owns."""
    game, sliders = workshops(), {}
    for name, owned in zip(game.players, game.B.T, strict=True):
        for resource, amount in zip(game.resources, owned, strict=True):
            slider = widgets.IntSlider(int(amount), 0, MOST, description=f"{name}'s {resource}")
            sliders[f"{name.lower()}_{resource}"] = slider
    return Explorer("core", view, **sliders)
