"""Figures of design rainfall along a line."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rainband.analysis.design.result import duration_name
from rainband.analysis.design.transect import DesignTransect
from rainband.core.cube import times_of
from rainband.core.durations import HOUR
from rainband.report.figures.style import COLOURS, PALETTE, RADAR, add_legend, panels, radar_key

_ALONG = "Along the line (km)"


def transect_figure(transect: DesignTransect) -> Figure:
    """Draw design depths along a line, and below them the model beside the gauges."""
    depths = [rows for _, rows in transect.depths.groupby("duration_hours")]
    figure, grid = panels(1 if transect.profile.empty else 2, 2, height=2.8, shared=False)
    figure.set_figwidth(9.5)
    for rows, axes in zip(depths, grid[0], strict=False):
        for colour, (period, own) in zip(PALETTE[2:], rows.groupby("return_period"), strict=False):
            axes.plot(own["along_km"], own["depth"], color=colour, label=f"{period:g} years")
            axes.fill_between(own["along_km"], own["low"], own["high"], color=colour, alpha=0.2)
        name = duration_name(rows["duration_hours"].iloc[0])
        axes.set(xlabel=_ALONG, ylabel=f"Depth in {name} (mm)", ylim=(0, None))
        if (heights := transect.ground["elevation"]).notna().any():
            ground, km = axes.twinx(), transect.ground["along_km"]
            low, rise = heights.min(), max(heights.max() - heights.min(), 10)
            ground.fill_between(km, heights, low - rise / 10, color="#c9bfae", label="ground")
            ground.set(ylim=(low - rise / 10, low + 3 * rise), ylabel="Height of the ground (m)")
            ground.set_yticks(np.round([low, low + rise]))
            ground.tick_params(labelsize=8)
            ground.spines["top"].set_visible(False)
    for axes in grid[0][len(depths) :]:
        axes.remove()
    if not transect.profile.empty:
        totals, pairs = grid[1]
        longer = transect.pairs["duration_h"] == transect.pairs["duration_h"].max()
        for rain, style in (("simulated", "-"), ("observed", "o")):
            if len(rows := transect.profile[transect.profile["rain"] == rain]):
                totals.plot(rows["along_km"], rows["annual_mm"], style, c=COLOURS[rain], label=rain)
            for marker, chosen in (("s", longer), (".", ~longer)):
                rows = transect.pairs[chosen & (transect.pairs["rain"] == rain)]
                spots = rows["distance_km"], rows["cross_correlation"]
                pairs.plot(*spots, marker, color=COLOURS[rain], markersize=4)
        names = " and ".join(map(duration_name, sorted(set(transect.pairs["duration_h"]))))
        totals.set(xlabel=_ALONG, ylabel="Rain a year (mm)", ylim=(0, None))
        totals.set_ylim(top=1.1 * totals.get_ylim()[1])
        pairs.set(xlabel="Between gauges (km)", ylabel=f"Correlation over {names}", ylim=(0, 1))
    add_legend(figure)
    return figure


def storm_on_line(storm: xr.Dataset) -> Figure:
    """Draw a storm's intensity by distance and time, with its total below."""
    figure, ((above,), (below,)) = panels(2, 1, height=2.4, shared=False)
    figure.set_figwidth(9.5)
    below.get_gridspec().set_height_ratios([3, 1])  # type: ignore[union-attr]
    below.sharex(above)
    hours = (times_of(storm) - times_of(storm)[0]) / np.timedelta64(HOUR, "s")
    step, km, depths = hours[1], storm["distance"].values, storm["precipitation"].values
    cells = above.pcolormesh(km, hours + step / 2, depths.T / step, **RADAR)
    above.set(ylabel="Hours", xlim=(km[0], km[-1]))
    radar_key(figure, cells, "Intensity (mm/h)", ax=above)
    below.fill_between(km, depths.sum(axis=1), color=COLOURS["fitted"], alpha=0.6)
    below.set(xlabel=_ALONG, ylabel="Total (mm)", ylim=(0, None))
    return figure
