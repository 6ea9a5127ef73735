"""The small games that run through notebooks 0 to 4."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from lpg.game import Game

__all__ = ["town", "workshops"]


def workshops(endowments: Mapping[str, ArrayLike] | None = None) -> Game:
    """Notebook 1's three workshops, or other players with the same products.

    `endowments` gives each player's planks of wood and hours of labour, by name.
    """
    if endowments is None:
        endowments = {"Mill": (14, 2), "Studio": (2, 17), "Shop": (4, 6)}
    return Game(
        [[2, 1], [1, 3]],
        np.transpose(np.array(list(endowments.values()))),
        [40, 45],
        players=endowments,
        resources=["wood", "labour"],
        products=["tables", "chairs"],
    )


def town() -> Game:
    """Eight workshops with three resources and four products, for warm starts of several pivots."""
    endowments = {
        "Mill": (14, 2, 3),
        "Studio": (2, 17, 1),
        "Shop": (4, 6, 1),
        "Forge": (1, 3, 16),
        "Yard": (5, 4, 2),
        "Sawpit": (18, 1, 1),
        "School": (3, 8, 2),
        "Loft": (4, 4, 3),
    }
    return Game(
        [[2, 1, 3, 0], [1, 3, 1, 2], [1, 0, 0, 2]],
        np.transpose(list(endowments.values())),
        [48, 45, 42, 46],
        players=endowments,
        resources=["wood", "labour", "metal"],
        products=["tables", "chairs", "shelves", "lamps"],
    )
