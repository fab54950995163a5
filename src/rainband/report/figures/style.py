"""How every figure looks, and how it gets into a page."""

import base64
import io
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = {"observed": "#222222", "fitted": "#0072B2", "simulated": "#E69F00"}
MISSING_COLOUR = "#b3b3b3"
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999999", "#000000")
# The palest shades are left out, so that the least total differs from none.
TOTAL_COLOURS = ListedColormap(colormaps["GnBu"](np.linspace(0.12, 1, 256))).with_extremes(
    under="white", bad=MISSING_COLOUR
)
# Classes that double, from blue through green, yellow and red to purple, as on radar displays.
_CLASSES = (0.1, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128)
_SHADES = "#d4e9f7 #9fcbec #5c9fdc #2a68c0 #35a046 #a4cf3c #f7e23e #f79420 #df2a22 #b5179e"
RADAR: dict[str, Any] = {
    "cmap": ListedColormap(_SHADES.split()).with_extremes(
        under="white", over="#4b0a5e", bad=MISSING_COLOUR
    ),
    "norm": BoundaryNorm(_CLASSES, len(_CLASSES) - 1),
}
"""The colours of intensities, or of a storm's totals."""


class NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot has never been used there."""

    def _repr_png_(self) -> bytes:
        return _png(self)


def panels(
    rows: int, columns: int, height: float = 2.0, shared: bool = True
) -> tuple[Figure, list[list[Axes]]]:
    """Make a grid of plain panels in which each row may share its scales."""
    figure = NotebookFigure(
        figsize=(1.2 + 2.3 * max(columns, 2), 0.6 + height * rows), layout="constrained"
    )
    share: Literal["row", "none"] = "row" if shared else "none"
    grid = figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e8e8", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=8)
    return figure, [list(row) for row in grid]


def add_legend(figure: Figure) -> None:
    """Name each kind of mark once, above the panels."""
    marks = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        marks.values(),
        marks,
        loc="outside upper center",
        ncols=min(len(marks), int(figure.get_figwidth() // 2)) or 1,
        fontsize=9,
        frameon=False,
    )


def radar_key(figure: Figure, marks: ScalarMappable, label: str, **where: Any) -> None:
    """Add the key to `RADAR`'s colours."""
    figure.colorbar(marks, label=label, ticks=_CLASSES, format="{x:g}", extend="both", **where)


def data_url(figure: Figure) -> str:
    """Render a figure as a PNG that a page can hold within itself."""
    return f"data:image/png;base64,{base64.b64encode(_png(figure)).decode()}"


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
