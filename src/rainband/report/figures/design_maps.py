"""Maps of a design's places, and of its depths."""

from dataclasses import replace

import shapely
from matplotlib.figure import Figure

from rainband.analysis.design.result import Design, duration_name
from rainband.report.figures.backdrop import Backdrop, cell_edges, map_axes
from rainband.report.figures.design import a_few
from rainband.report.figures.style import (
    COLOURS,
    PALETTE,
    TOTAL_COLOURS,
    NotebookFigure,
    add_legend,
)

_MOST_LABELS = 30
# Differences under this share are within any fit's error, and must not look large.
_LEAST_RANGE = 0.1


def design_map(design: Design, backdrop: Backdrop) -> Figure:
    """Map the places and any lines."""
    places, figure = design.source.places, NotebookFigure(figsize=(7, 5.8), layout="compressed")
    axes, spots = figure.subplots(), places.places
    for number, outline in enumerate(places.outlines()):
        colour = PALETTE[number % 6] if design.source.averaging.shares.size else "#999999"
        for part in shapely.get_parts(outline):
            axes.fill(*shapely.get_coordinates(part.exterior).T, color=colour, alpha=0.25)
    for number, transect in enumerate(design.transects):
        line = shapely.get_coordinates(transect.strip.line)
        axes.plot(*line.T, "--", color=PALETTE[5], label=None if number else "line")
        axes.annotate(transect.strip.name, line[0], color=PALETTE[5], ha="right", parse_math=False)
    if design.model:
        gauges = design.model.network.places
        axes.plot(gauges.x, gauges.y, "^", color=COLOURS["observed"], mfc="white", label="gauge")
    axes.scatter(spots.x, spots.y, 90, "none", edgecolors=COLOURS["fitted"], label="place")
    for name, x, y in spots.spots if len(places) <= _MOST_LABELS else ():
        style = {"textcoords": "offset points", "fontsize": 8, "parse_math": False}
        axes.annotate(design.labels[name], (x, y), (6, 5), **style)  # type: ignore[arg-type]
    west, south, east, north = axes.dataLim.extents
    room = max(east - west, north - south, 10) / 8
    axes.set(aspect="equal", xlim=(west - room, east + room), ylim=(south - room, north + room))
    replace(backdrop, gauges=()).draw(axes, places.plane.crs, 1e-3)
    add_legend(figure)
    return figure


def depth_maps(design: Design, backdrop: Backdrop) -> Figure:
    """Map the depth at a point for a few durations, at the last of the main periods."""
    assert design.depth_map is not None
    maps, hours = design.depth_map, a_few(design.main_hours)
    figure = NotebookFigure(figsize=(max(3.3 * len(hours), 6), 4.6), layout="compressed")
    row = figure.subplots(1, len(hours), squeeze=False)[0]
    colours = TOTAL_COLOURS.with_extremes(bad="white")
    if design.source.averaging.shares.size:
        backdrop = replace(backdrop, boundaries=design.source.places.boundaries)
    for axes, duration in zip(row, hours, strict=True):
        depths = maps["depth"].sel(duration_hours=duration, return_period=design.main_periods[-1])
        x, y, scale = map_axes(axes, maps)
        low, high = float(depths.min()), float(depths.max())
        extra = max(_LEAST_RANGE * high - (high - low), 0) / 2
        cells = axes.pcolormesh(
            *cell_edges(x, y), depths, cmap=colours, vmin=low - extra, vmax=high + extra
        )
        figure.colorbar(cells, location="bottom", label=f"mm in {duration_name(duration)}")
        backdrop.draw_over(axes, maps, scale, ticks=3)
        axes.tick_params(labelsize=8)
    return figure
