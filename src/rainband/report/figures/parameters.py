"""Figures of a model's own parameters."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rainband.core.errors import ModelError
from rainband.fitting.result import FitResult
from rainband.models.integrals.quadrature import QUICK
from rainband.models.rainfall_model import RainfallModel
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import COLOURS, NotebookFigure

_ABREAST = 4
_SECTORS_OF_ONE_DIRECTION = 16


@checks_input
def storm_rose(model: RainfallModel | FitResult) -> Figure:
    """Draw the share of each season's rain that moves towards each direction.

    Each rose is titled with the mean speed. The model's storms must travel.

    Parameters
    ----------
    model
        From `load_model`, or the result of `fit`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> figure = rb.plots.storm_rose(model)
    """
    model = model.model if isinstance(model, FitResult) else model
    moving = {
        name: [
            (storms.travel, storms.mean_rate(model.network.places, QUICK).mean())
            for storms in season.storm_types
            if storms.travel is not None
        ]
        for name, season in model.seasons.items()
    }
    if not (seasons := {name: parts for name, parts in moving.items() if parts}):
        raise ModelError("This model's storms do not travel, so they have no directions to draw.")
    columns, rows = min(len(seasons), _ABREAST), -(-len(seasons) // _ABREAST)
    figure = NotebookFigure(
        figsize=(max(2.6 * columns, 4.5), 0.4 + 2.9 * rows), layout="constrained"
    )
    compass = {"projection": "polar", "theta_offset": np.pi / 2, "theta_direction": -1}
    for number, (name, parts) in enumerate(seasons.items(), start=1):
        axes, total = figure.add_subplot(rows, columns, number, **compass), sum(r for _, r in parts)
        stacked: dict[float, float] = {}
        for motion, rate in parts:
            for angle, chance in zip(motion.directions(), motion.chances(), strict=True):
                stacked[angle] = stacked.get(angle, 0) + 100 * chance * rate / total
        width = 2 * np.pi / max(len(stacked), _SECTORS_OF_ONE_DIRECTION if len(stacked) == 1 else 1)
        bearings = np.pi / 2 - np.array(list(stacked))
        axes.bar(
            bearings, list(stacked.values()), width, color=COLOURS["fitted"], edgecolor="white"
        )
        axes.set_xticks(np.pi / 2 * np.arange(4), list("NESW"))
        axes.yaxis.set_major_locator(MaxNLocator(3, prune="lower"))
        axes.yaxis.set_major_formatter("{x:g}%")
        axes.set(rlabel_position=np.degrees(bearings[np.argmax([*stacked.values()])]) + 180)
        axes.tick_params(axis="y", labelsize=7)
        speed = sum(motion.speed_mean * rate for motion, rate in parts) / total
        axes.set_title(f"{name}: {speed:.0f} km/h", fontsize=10, parse_math=False)
    figure.supxlabel("Share of rain, by the direction that it moves towards", fontsize=10)
    return figure
