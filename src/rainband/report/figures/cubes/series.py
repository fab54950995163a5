"""Rain against time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from rainband.core.arrays import Floats, Times
from rainband.core.cube import coarse_totals
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, unknown
from rainband.report.figures.cubes.selection import Selection, When, format_period
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import MISSING_COLOUR, PALETTE, panels

_DEFAULT_GAUGES = 6
_MOST_BARS = 1200
# Each with its NumPy unit, and roughly its length in seconds.
_CALENDAR_TOTALS = {
    "an hour": ("h", HOUR),
    "a day": ("D", DAY),
    "a month": ("M", 30 * DAY),
    "a year": ("Y", 365 * DAY),
}
_LAST_MATPLOTLIB_DATE = np.datetime64("9999-01-01")


class _Hyetograph(NamedTuple):
    """Depths in mm, between `edges` that are `step` seconds apart."""

    depths: Floats
    edges: Times
    step: int


@checks_input
def series(
    cube: xr.Dataset,
    gauges: Sequence[str] | None = None,
    period: When | None = None,
    *,
    realization: int = 0,
) -> Figure:
    """Draw rain against time, with a panel for each gauge. Missing time is shaded grey.

    A long period is drawn as hourly, daily, monthly or annual totals, whichever are the finest
    that can be seen. A total with a gap in it is missing. A grid is drawn as the mean of its cells.

    Parameters
    ----------
    cube
        Records or simulated rain.
    gauges
        The ids of the gauges, points or areas to draw. By default, the first six.
    period
        A year, month or day such as ``"2005-06"``, or the first and last of them, as in
        ``"2005-06-01/2005-06-10"``. By default, the whole cube.
    realization
        Which member of an ensemble to draw, counting from 0.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> rain = rb.simulate(rb.load_model("model.json"), years=1, seed=1)
    >>> figure = rb.plots.series(rain, ["S1", "S2"], "2001-06")
    >>> figure.savefig("june.png")
    """
    chosen = Selection.of(cube, period, realization)
    lines, edges = _hyetographs(chosen, gauges), chosen.edges
    figure, grid = panels(len(lines), 1, height=1.4 if len(lines) > 1 else 2.6)
    figure.set_figwidth(9)
    for (name, line), (axes,) in zip(lines.items(), grid, strict=True):
        _draw(axes, line)
        axes.set_title(name, loc="left", fontsize=9, parse_math=False)
        axes.tick_params(labelbottom=axes is grid[-1][0])
    # One scale for panels of like totals, so that gauges can be compared.
    for axes in figure.axes:
        alike = [other for other in figure.axes if other.get_ylabel() == axes.get_ylabel()]
        axes.set_ylim(0, max(other.get_ylim()[1] for other in alike))
    title = f"Rain, {format_period(edges[0], edges[-1])}"
    if gauges is None and (count := chosen.cube.sizes.get("site", 0)) > len(lines):
        title += f", at the first {len(lines)} of {count} sites"
    if any(np.isnan(line.depths).any() for line in lines.values()):
        figure.supxlabel("Grey is missing", fontsize=9)
    figure.suptitle(chosen.title(title), fontsize=10)
    return figure


def _hyetographs(chosen: Selection, gauges: Sequence[str] | None) -> dict[str, _Hyetograph]:
    edges = chosen.edges
    if chosen.is_grid:
        if gauges is not None:
            raise InputError("A grid has no gauges. Leave them out, or simulate at the gauges.")
        return {"Mean over the grid": _Hyetograph(chosen.areal_mean(), edges, chosen.step)}
    ids = [str(name) for name in chosen.cube.get("site_id", chosen.cube["site"]).values]
    names = [gauges] if isinstance(gauges, str) else gauges
    coarse, lines = coarse_totals(chosen.cube), {}
    for name in ids[:_DEFAULT_GAUGES] if names is None else map(str, names):
        if name not in ids:
            raise InputError(unknown("gauge", name, ids))
        if (site := ids.index(name)) in coarse:
            lines[name] = _of_coarse_gauge(*coarse[site], edges, chosen.step)
        else:
            lines[name] = _Hyetograph(chosen.rain[:, site].values, edges, chosen.step)
    if not lines:
        raise InputError("The list of gauges is empty. Name some, or leave it out.")
    return lines


def _of_coarse_gauge(own_step: int, totals: Floats, edges: Times, step: int) -> _Hyetograph:
    """Pick out a gauge's totals, each of which stands at the first step of its interval."""
    stride = own_step // step
    first = int(np.isfinite(totals).argmax()) % stride
    starts = edges[first:-1:stride]
    own_edges = np.append(starts, starts[-1] + np.timedelta64(own_step, "s"))
    return _Hyetograph(totals[first::stride], own_edges, own_step)


def _visible_totals(line: _Hyetograph) -> tuple[Floats, Times, str]:
    """Give totals that are few enough to see, their edges, and their length in words."""
    depths, edges, words = line.depths, line.edges, f"in {format_duration(line.step)}"
    for name, (unit, seconds) in _CALENDAR_TOTALS.items():
        if len(depths) > _MOST_BARS and seconds > line.step and seconds % line.step == 0:
            _, firsts = np.unique(edges[:-1].astype(f"datetime64[{unit}]"), return_index=True)
            depths, edges = np.add.reduceat(depths, firsts), np.append(edges[firsts], edges[-1])
            words = name
    return depths, edges, words


def _draw(axes: Axes, line: _Hyetograph) -> None:
    depths, edges, words = _visible_totals(line)
    if edges[-1] < _LAST_MATPLOTLIB_DATE:
        x: Times | Floats = edges
        axes.xaxis.set_major_locator(dates := AutoDateLocator())  # type: ignore[no-untyped-call]
        formatter = ConciseDateFormatter(dates, show_offset=False)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(formatter)
    else:
        x = 1970 + edges.astype(float) / (365.2425 * DAY)
    # The outline keeps a bar visible when it is narrower than a pixel.
    axes.stairs(depths, x, fill=True, facecolor=PALETTE[0], edgecolor=PALETTE[0], linewidth=0.4)
    top = 1.05 * float(np.nanmax(depths, initial=0.1))
    if (missing := np.isnan(depths)).any():
        full_height = axes.get_xaxis_transform()
        axes.stairs(
            missing.astype(float), x, fill=True, color=MISSING_COLOUR, transform=full_height
        )
    axes.set(xlim=(x[0], x[-1]), ylim=(0, top))
    axes.set_ylabel(f"mm {words}", fontsize=9)
