"""Maps of rain, still and moving."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import DAY, HOUR, Duration, format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.report.figures.backdrop import Backdrop, Layers, cell_edges, map_axes
from rainband.report.figures.cubes.selection import Selection, When, format_period
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import RADAR, TOTAL_COLOURS, NotebookFigure, radar_key

_LEAST_RAIN, _LONGEST_AS_RADAR = 0.1, DAY
_LEAST_RECORDED = 0.9
_MOST_LABELS = 30
_FEWEST_FRAMES, _MOST_FRAMES = 6, 500
_FRAME_MILLISECONDS = 250


class NotebookAnimation(FuncAnimation):
    """An animation that plays in a notebook, with no setting to change first."""

    def _repr_html_(self) -> str:
        return self.to_jshtml()


@checks_input
def rain_map(
    cube: xr.Dataset, time: When | None = None, *, realization: int = 0, layers: Layers = None
) -> Figure:
    """Map the rain of one step, or the total of a period. Dry is white, and missing is grey.

    A place that recorded at least 90% of the period has its total scaled up to the whole of it,
    and the figure says so. A place that recorded less is missing.

    Parameters
    ----------
    cube
        Records or simulated rain, at gauges or on a grid. Areas are drawn as points.
    time
        An instant such as ``"2005-06-01 14:00"``, for the step that holds it. Or a year, month or
        day such as ``"2005-06"``, or the first and last of them, as in ``"2005-06/2005-08"``, for
        their total. By default, the total of the whole cube.
    realization
        Which member of an ensemble to draw, counting from 0.
    layers
        Shapes to draw too, such as a coast or rivers: one or several GIS files or GeoDataFrames.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> rain = rb.simulate(rb.load_model("model.json"), years=1, seed=1, grid="2km", step="1d")
    >>> figure = rb.plots.rain_map(rain, "2001-06")
    >>> figure.savefig("june.png")
    """
    chosen = Selection.of(cube, time, realization)
    edges = chosen.edges
    sums, recorded = np.zeros((2, *chosen.rain.shape[1:]))
    for piece in chosen.pieces():
        sums += np.nansum(piece, axis=0, dtype=float)
        recorded += np.isfinite(piece).sum(axis=0)
    share = recorded / (len(edges) - 1)
    totals = ratio(sums, share * (share >= _LEAST_RECORDED))
    colours = _colours(totals, chosen.step * (len(edges) - 1))
    figure, axes, _ = _draw(chosen, totals[None], colours, "Rain (mm)", layers)
    axes.set_title(chosen.title(format_period(edges[0], edges[-1])), fontsize=10)
    if (np.isfinite(totals) & (share < 1)).any():
        text = f"Totals with up to {1 - _LEAST_RECORDED:.0%} missing are scaled up to the period."
        figure.supxlabel(text, fontsize=8)
    return figure


@checks_input
def animation(
    cube: xr.Dataset,
    period: When | None = None,
    *,
    duration: Duration = "6h",
    realization: int = 0,
    layers: Layers = None,
) -> FuncAnimation:
    """Animate a storm, with a map of the intensity in each step. Dry is white, and missing is grey.

    Storms are seen best on a grid with short steps, which `simulate_events` makes cheaply.

    Parameters
    ----------
    cube
        Records or simulated rain, at gauges or on a grid.
    period
        What to show, in up to 500 steps: a day such as ``"2005-06-01"``, or a first and last time,
        as in ``"2005-06-01 12:00/2005-06-01 18:00"``. By default, the wettest `duration`.
    duration
        The length of the storm to look for when no period is given. At least six steps are shown.
    realization
        Which member of an ensemble to draw, counting from 0.
    layers
        Shapes to draw too, such as a coast or rivers: one or several GIS files or GeoDataFrames.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        It plays in a notebook, and ``save("storm.gif", writer="pillow")`` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> events = rb.heaviest_events(model, years=1, seed=1, count=1, durations="1h")
    >>> (storm,) = rb.simulate_events(model, events, grid="1km", step="10min")
    >>> rb.plots.animation(storm, duration="1h").save("storm.gif", writer="pillow")
    """
    chosen = Selection.of(cube, period, realization)
    steps = chosen.cube.sizes["time"]
    if period is None:
        steps = min(max(to_seconds(duration) // chosen.step, _FEWEST_FRAMES), steps)
    if steps > _MOST_FRAMES:
        raise InputError(
            f"That is {steps:,} steps of {format_duration(chosen.step)}, and an animation shows "
            f"{_MOST_FRAMES} at most. Give a shorter period or duration."
        )
    if period is None:
        chosen = _wettest(chosen, steps)
    rates, edges = chosen.rain.values * HOUR / chosen.step, chosen.edges
    figure, axes, marks = _draw(chosen, rates, RADAR, "Intensity (mm/h)", layers)

    def show(frame: int) -> list[Collection]:
        marks.set_array(np.ma.masked_invalid(rates[frame]))
        axes.set_title(chosen.title(format_period(edges[frame], edges[frame + 1])), fontsize=10)
        return [marks]

    # Lay the figure out once, so that the map keeps still while its title changes.
    show(0)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return NotebookAnimation(figure, show, len(rates), interval=_FRAME_MILLISECONDS)


def _wettest(chosen: Selection, steps: int) -> Selection:
    """Keep the run of steps with the most recorded rain."""
    totals = np.convolve(np.nan_to_num(chosen.areal_mean()), np.ones(steps), "valid")
    first = int(totals.argmax())
    return replace(chosen, cube=chosen.cube.isel(time=slice(first, first + steps)))


def _colours(totals: Floats, seconds: float) -> dict[str, Any]:
    """Give a short period radar's classes. Longer totals would all fall in one or two of those."""
    known = totals[np.isfinite(totals)]
    if seconds <= _LONGEST_AS_RADAR or not known.any():
        return RADAR
    low, high = max(0.999 * float(known.min()), _LEAST_RAIN), float(known.max())
    return {"cmap": TOTAL_COLOURS, "norm": Normalize(low, max(high, 2 * _LEAST_RAIN))}


def _draw(
    chosen: Selection, frames: Floats, colours: dict[str, Any], label: str, layers: Layers
) -> tuple[Figure, Axes, Collection]:
    """Map the first of some `frames`, with a key that suits them all."""
    figure = NotebookFigure(figsize=(6.4, 5.2), layout="compressed")
    axes = figure.subplots()
    x, y, scale = map_axes(axes, chosen.cube)
    marks: Collection
    if chosen.is_grid:
        marks = axes.pcolormesh(*cell_edges(x, y), frames[0], **colours)
    else:
        size = np.clip(6000 / len(x), 15, 220)
        marks = axes.scatter(
            x, y, size, frames[0], plotnonfinite=True, edgecolors="k", zorder=3, **colours
        )
        marks.set_linewidth(0.6)
        _name_sites(axes, chosen.cube, x, y)
    Backdrop.of_cube(chosen.cube, layers).draw_over(axes, chosen.cube, scale)
    key = {"white is dry": (frames < _LEAST_RAIN).any(), "grey is missing": np.isnan(frames).any()}
    label = "; ".join([label, *(text for text in key if key[text])])
    if colours is RADAR:
        radar_key(figure, marks, label)
    else:
        figure.colorbar(marks, label=label)
    return figure, axes, marks


def _name_sites(axes: Axes, cube: xr.Dataset, x: Floats, y: Floats) -> None:
    # Leave room for names, and for a lone gauge or a line of them.
    size = max(float(np.ptp(x)), float(np.ptp(y)), 1)
    for set_limits, along in ((axes.set_xlim, x), (axes.set_ylim, y)):
        room = max(size / 8, size / 3 - float(np.ptp(along)) / 2)
        set_limits(along.min() - room, along.max() + room)
    if len(x) <= _MOST_LABELS and "site_id" in cube.variables:
        for name, east, north in zip(cube["site_id"].values, x, y, strict=True):
            axes.annotate(
                name,
                (east, north),
                (7, 7),
                textcoords="offset points",
                fontsize=8,
                parse_math=False,
            )
