"""A simulated storm, frame by frame, beside radar."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from shapely import Geometry

from rainband.core.durations import format_duration
from rainband.core.times import SECOND
from rainband.network.network import Network
from rainband.records.radar.wettest_map import RainMap
from rainband.report.figures.backdrop import Backdrop
from rainband.report.figures.style import RADAR, NotebookFigure, radar_key


def storm_frames(
    frames: Sequence[RainMap],
    radar: RainMap | None,
    reach: float,
    network: Network,
    layers: Sequence[Geometry] = (),
) -> Figure:
    """Draw simulated maps and any of radar, to `reach` km from the middle of a network."""
    titles = ["Synthetic", *(f"{_after(frames[0], frame)} later" for frame in frames[1:])]
    shown = list(zip(frames, titles, strict=True))
    if radar:
        shown.append((radar, f"Radar, {str(radar.start)[:16].replace('T', ' ')}"))
    figure = NotebookFigure(figsize=(0.6 + 2.1 * len(shown), 3.5), layout="compressed")
    row = figure.subplots(1, len(shown), squeeze=False)[0]
    backdrop = Backdrop.of_network(network, layers)
    for axes, (each, title) in zip(row, shown, strict=True):
        cells = axes.pcolormesh(each.x, each.y, each.intensity, **RADAR)
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
        axes.set_title(title, fontsize=10)
        if each is radar:  # It may be of another region.
            axes.set(xticks=[], yticks=[], xlabel=f"{2 * reach:.0f} km across")
        else:
            backdrop.draw(axes, network.plane.crs, 1e-3, ticks=3)
        axes.tick_params(labelsize=8, labelleft=axes is row[0])
    missing = "; grey is missing" if radar and np.isnan(radar.intensity).any() else ""
    label = f"Intensity over {format_duration(frames[0].step)} (mm/h){missing}"
    radar_key(figure, cells, label, ax=row, location="bottom", shrink=0.6, aspect=45)
    return figure


def _after(first: RainMap, later: RainMap) -> str:
    return format_duration(int((later.start - first.start) / SECOND))
