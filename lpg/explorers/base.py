"""What every explorer shares: controls above, and a picture and a caption that follow them."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from lpg.plots.style import RED, png

View = Callable[..., tuple[Figure, str]]


class Explorer(widgets.VBox):
    """Calls `view(**settings)` whenever a control changes, and shows its figure and its text.

    `observe` is used in place of `interact`, which hides errors from papermill and can hang it.
    A ValueError or OSError from `view` means an impossible setting, and is shown as a message.
    """

    def __init__(self, name: str, view: View, **controls: widgets.ValueWidget) -> None:
        self.name, self.view, self.controls = name, view, controls
        self.picture = widgets.Image(format="png", layout={"max_width": "100%"})
        self.caption = widgets.HTML()
        panel = widgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([panel, self.caption, widgets.Box([self.picture])])
        self.add_class(f"lpg-explorer-{name}")
        self.caption.add_class("lpg-caption")
        for control in controls.values():
            control.style.description_width = "initial"
            control.observe(self.redraw, names="value")
        self.redraw()

    def redraw(self, _change: Any = None) -> None:
        """Show the view of the present settings."""
        try:
            fig, text = self.view(**{key: box.value for key, box in self.controls.items()})
        except (ValueError, OSError) as error:
            self.caption.value = _paragraph(str(error), f"color: {RED}; font-weight: bold")
            self.picture.layout.visibility = "hidden"
        else:
            self.picture.value, self.caption.value = png(fig), _paragraph(text, "")
            self.picture.layout.visibility = "visible"

    def __repr__(self) -> str:
        return f"<The {self.name} explorer: run this cell in JupyterLab>"


def _paragraph(text: str, style: str) -> str:
    return (
        f'<div style="white-space: pre-wrap; line-height: 1.4; {style}">{html.escape(text)}</div>'
    )
