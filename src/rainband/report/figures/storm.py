"""A simulated storm, frame by frame, beside radar."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from rainband.core.durations import format_duration
from rainband.records.radar.wettest_map import RainMap
from rainband.report.figures.style import RAIN_COLOURS, NotebookFigure

_LEAST_RAIN, _LOWEST_TOP = 0.1, 1.0
_TICKS = (0.1, 1, 2, 5, 10, 20, 30, 50, 100, 200)
# A few cells of clutter must not set the scale.
_SHARE_ON_SCALE = 0.999


def storm_frames(frames: Sequence[RainMap], radar: RainMap | None, reach: float) -> Figure:
    """Draw simulated maps and any of radar, to `reach` km from the middle and on one scale."""
    titles = ["Simulated", *(f"{_after(frames[0], frame)} later" for frame in frames[1:])]
    shown = list(zip(frames, titles, strict=True))
    if radar:
        shown.append((radar, f"Radar, {str(radar.start)[:16].replace('T', ' ')}"))
    figure = NotebookFigure(figsize=(0.6 + 2.1 * len(shown), 3.5), layout="compressed")
    row = figure.subplots(1, len(shown), sharex=True, sharey=True, squeeze=False)[0]
    peaks = [np.nanquantile(each.intensity, _SHARE_ON_SCALE) for each, _ in shown]
    scale = PowerNorm(0.5, _LEAST_RAIN, float(np.nanmax([*peaks, _LOWEST_TOP])))
    for axes, (each, title) in zip(row, shown, strict=True):
        cells = axes.pcolormesh(each.x, each.y, each.intensity, cmap=RAIN_COLOURS, norm=scale)
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_title(title, fontsize=10)
        axes.set_xlabel("km east", fontsize=8)
        axes.tick_params(labelsize=8)
    row[0].set_ylabel("km north", fontsize=8)
    key = figure.colorbar(cells, ax=row, location="bottom", shrink=0.6, aspect=45, extend="max")
    key.ax.xaxis.set_major_locator(FixedLocator(_TICKS))
    key.ax.xaxis.set_major_formatter("{x:g}")
    missing = "; grey is missing" if radar and np.isnan(radar.intensity).any() else ""
    key.set_label(f"Intensity over {format_duration(frames[0].step)} (mm/h){missing}", fontsize=9)
    key.ax.tick_params(labelsize=8)
    return figure


def _after(first: RainMap, later: RainMap) -> str:
    return format_duration(int((later.start - first.start) / np.timedelta64(1, "s")))
