"""The report of a design, for a reader who has not used rainband, and the files beside it."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import pandas as pd

from rainband.analysis.design.result import Design, duration_name
from rainband.analysis.design.simulated import MOST_FITS, SimulatedRain
from rainband.analysis.design.storms import with_rain_before
from rainband.analysis.design.tables import KEYS
from rainband.analysis.design.transect import DesignTransect
from rainband.core.durations import format_duration
from rainband.core.errors import InputError, counted
from rainband.core.files import PathLike
from rainband.core.folders import OutputFolder
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.network.areas import Areas
from rainband.output.event_files import (
    TABLE,
    by_file,
    named_like_events,
    save_event,
    with_file_names,
)
from rainband.output.map_file import save_depth_map
from rainband.output.table_file import save_table
from rainband.report.figures.backdrop import Backdrop, Layers, read_layers
from rainband.report.figures.design import design_curves, design_storms, storms_drawn
from rainband.report.figures.design_lines import storm_on_line, transect_figure
from rainband.report.figures.design_maps import depth_maps, design_map
from rainband.report.figures.style import data_url
from rainband.report.rendering import render

PAGE, MAP = "report.html", "depths.tif"

_BOUNDED = ["depth", "low", "high"]
_JOB, _STORMS = "design", "storms"
_TABLES = (
    "depths",
    "bounds",
    "areal_reduction",
    "storms",
    "observed",
    "lines",
    "line_thresholds",
    "together",
    "members",
    "ensemble",
    "life",
)
_DECIMALS = {
    "factor": 3,
    "ratio": 3,
    "median_ratio": 3,
    "chance": 4,
    "share_of_years": 5,
    "events_a_year": 5,
}
_MOST_DRAWN, _MOST_STORM_FILES = 20, 1000


@dataclass(frozen=True)
class _Section:
    """What the page shows of one place. Its tables have a row for each duration."""

    title: str
    depths: dict[str, list[tuple[float, float, float]]]
    factors: dict[str, list[float]]
    curves: str
    storms: str
    storm_periods: pd.DataFrame


@dataclass(frozen=True)
class _Line:
    """What the page shows of one line."""

    name: str
    km: float
    depths: dict[str, list[tuple[float, float, float]]]
    thresholds: pd.DataFrame
    profile: str
    storm: str


def save_design(
    design: Design, folder: PathLike, *, layers: Layers = None, progress: Progress = silent
) -> None:
    """Write a design's tables as CSV, the rain of its main storms, and a report.

    Parameters
    ----------
    design
        From `design`.
    folder
        Where to put report.html, depths.csv and the other tables. Its folder `storms` gets a cube
        for each storm of the durations and periods that were named, or else of 1, 6 and 24 hours
        once in 100 years. `rainband export` takes that folder whole. An earlier design there is
        replaced. Any other file is left alone, and is an error if it is in the way.
    layers
        Shapes to draw on the maps, such as a coast or rivers: GIS files or GeoDataFrames.
    progress
        Called with a task's name, the work done and the work in all.

    Examples
    --------
    >>> import rainband as rb
    >>> from pathlib import Path
    >>> design = rb.design(rb.open_catchment("demo"), durations="1d", return_periods=2, storms=1)
    >>> rb.save_design(design, "design")
    >>> Path("design/depths.csv").read_text().splitlines()[0]
    'place,duration_hours,return_period,depth,low,high'
    """
    if not isinstance(design, Design):
        raise InputError("Expected a design, from rb.design, and then a folder.")
    network = design.model.network if design.model else design.source.places
    backdrop = Backdrop.of_network(network, read_layers(layers))
    stretched = _storms_to_write(design)
    storms, once = (
        design.storms.loc[stretched.index].assign(file=stretched["file"]),
        by_file(stretched),
    )
    along = [transect.depths for transect in design.transects]
    tables = {f"{name}.csv": getattr(design, name) for name in _TABLES}
    tables |= {"transects.csv": pd.concat(along or [pd.DataFrame()]), f"{_STORMS}/{TABLE}": storms}
    tables = {name: table for name, table in tables.items() if len(table)}
    files = [PAGE, *tables, *([] if design.depth_map is None else [MAP])]
    events = [f"{_STORMS}/{name}" for name in once["file"]]
    with OutputFolder(folder, _JOB).written([*files, *events]) as drafts:
        for table, draft in zip(tables.values(), drafts[1:], strict=False):
            depths = table.select_dtypes(float).columns.difference(KEYS)
            save_table(table.round(dict.fromkeys(depths, 2) | _DECIMALS), draft)
        if design.depth_map is not None:
            save_depth_map(design.depth_map, drafts[len(files) - 1])
        cubes = design.source.in_detail(once)
        for done, (cube, draft) in enumerate(zip(cubes, drafts[len(files) :], strict=True)):
            save_event(cube, draft)
            progress("Writing storms", done + 1, len(once))
        drafts[0].write_text(_page(design, storms, backdrop, progress), encoding="utf-8")


def check_design_folder(
    folder: Path, inputs: Iterable[PathLike | None], has_map: bool, **wanted: bool
) -> None:
    """Refuse, before a design is made, a folder that it could not be saved in.

    `wanted` says, by the name of each optional table, whether the design will have it.
    """
    tables = ["depths", "bounds", *(name for name, is_wanted in wanted.items() if is_wanted)]
    names = [PAGE, *(f"{name}.csv" for name in tables), *([MAP] if has_map else [])]
    if "storms" in tables:
        names += [f"{_STORMS}/{name}" for name in (TABLE, *named_like_events(folder / _STORMS))]
    OutputFolder(folder, _JOB, inputs).check(names)


def _storms_to_write(design: Design) -> pd.DataFrame:
    if len(storms := design.main_storms) > _MOST_STORM_FILES:
        note(
            f"Only the first {_MOST_STORM_FILES:,} of {len(storms):,} storms have their rain "
            "written. For the others, ask for fewer places, durations or periods at a time."
        )
    return with_file_names(with_rain_before(storms.head(_MOST_STORM_FILES), design.source.step))


def _page(design: Design, storms: pd.DataFrame, backdrop: Backdrop, progress: Progress) -> str:
    ids, sections = design.depths["place"].unique().tolist(), []
    # A report on lines is not about the gauges, which only stand in for places.
    is_on_lines = (
        len(design.lines) and design.model and design.model.network is design.source.places
    )
    drawn = ids[: 1 if is_on_lines else _MOST_DRAWN]
    for place in drawn:
        sections.append(_section(design, place, storms))
        progress("Drawing", len(sections), len(drawn))
    model, source = design.model, design.source
    return render(
        "design.html",
        design=design,
        model=model,
        places=counted(len(ids), "area" if len(design.areal_reduction) else "point"),
        left_out=len(ids) - len(sections),
        gauges=model and counted(len(model.network), "gauge"),
        fits=min(len(model.replicates), MOST_FITS) if model else 0,
        step=format_duration(source.step),
        periods=sorted(set(design.depths["return_period"])),
        overview=design.overview(),
        map=data_url(design_map(design, backdrop)),
        depth_map=design.depth_map is not None and data_url(depth_maps(design, backdrop)),
        on_grid=isinstance(source, SimulatedRain) and "x" in source.detail.sizes,
        duration_name=duration_name,
        sections=sections,
        transects=[_line(own) for own in design.transects[:_MOST_DRAWN]],
    )


def _line(transect: DesignTransect) -> _Line:
    return _Line(
        transect.strip.name,
        transect.strip.line.length,
        _by_duration(transect.anywhere, _BOUNDED),
        transect.somewhere,
        data_url(transect_figure(transect)),
        "" if transect.storm is None else data_url(storm_on_line(transect.storm)),
    )


def _by_duration(table: pd.DataFrame, columns: str | list[str]) -> dict[str, list[Any]]:
    own = table.groupby("duration_hours") if len(table) else ()
    return {duration_name(cast(float, h)): rows[columns].to_numpy().tolist() for h, rows in own}


def _section(design: Design, place: str, storms: pd.DataFrame) -> _Section:
    source, row = design.source, design.source.places.ids.index(place)
    title = design.labels[place]
    if isinstance(source, SimulatedRain) and isinstance(areas := source.run.layout, Areas):
        title += f" ({areas.square_km[row]:,.{int(areas.square_km[row] < 100)}f} km²)"

    drawn, factors = storms_drawn(design, place), design.areal_reduction
    periods = drawn.filter(regex="^return_period_").rename(columns=lambda name: name.split("_")[-1])
    files = storms["file"].reindex(drawn.index).fillna("")
    return _Section(
        title,
        _by_duration(design.depths[design.depths["place"] == place], _BOUNDED),
        _by_duration(factors[factors["place"] == place] if len(factors) else factors, "factor"),
        data_url(design_curves(design, place)),
        data_url(design_storms(design, place)) if len(drawn) else "",
        periods.set_index([files, drawn["depth"], drawn["duration_hours"].map(duration_name)]),
    )
