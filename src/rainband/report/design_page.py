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
from rainband.core.durations import format_duration
from rainband.core.errors import InputError, counted
from rainband.core.files import PathLike
from rainband.core.folders import OutputFolder
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.network.areas import Areas
from rainband.output.event_files import TABLE, named_like_events, save_event, with_file_names
from rainband.output.table_file import save_table
from rainband.report.figures.design import (
    design_curves,
    design_map,
    design_storms,
    storms_drawn,
    transect_figure,
)
from rainband.report.figures.style import data_url
from rainband.report.rendering import render

PAGE = "report.html"

_JOB, _STORMS = "design", "storms"
_TABLES = ("depths", "bounds", "areal_reduction", "storms", "observed")
_MOST_DRAWN, _MOST_STORM_FILES = 20, 1000


@dataclass(frozen=True)
class _Section:
    """What the page shows of one place. Its tables have a row for each duration."""

    title: str
    depths: dict[str, list[tuple[float, float, float]]]
    factors: dict[str, list[float]]
    curves: str
    storms: str
    storm_files: list[str]


def save_design(design: Design, folder: PathLike, *, progress: Progress = silent) -> None:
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
    storms = _storms_to_write(design)
    along = [transect.depths for transect in design.transects]
    tables = {f"{name}.csv": getattr(design, name) for name in _TABLES}
    tables |= {"transects.csv": pd.concat(along or [pd.DataFrame()]), f"{_STORMS}/{TABLE}": storms}
    tables = {name: table for name, table in tables.items() if len(table)}
    files = [PAGE, *tables]
    events = [f"{_STORMS}/{name}" for name in storms["file"]]
    with OutputFolder(folder, _JOB).written([*files, *events]) as drafts:
        for table, draft in zip(tables.values(), drafts[1:], strict=False):
            depths = table.select_dtypes(float).columns.difference(KEYS)
            save_table(table.round(dict.fromkeys(depths, 2) | {"factor": 3}), draft)
        cubes = design.source.cubes(with_rain_before(storms, design.source.step))
        for done, (cube, draft) in enumerate(zip(cubes, drafts[len(files) :], strict=True)):
            save_event(cube, draft)
            progress("Writing storms", done + 1, len(storms))
        drafts[0].write_text(_page(design, storms, progress), encoding="utf-8")


def check_design_folder(folder: Path, inputs: Iterable[PathLike | None], **wanted: bool) -> None:
    """Refuse, before a design is made, a folder that it could not be saved in.

    `wanted` says, by the name of each optional table, whether the design will have it.
    """
    tables = ["depths", "bounds", *(name for name, is_wanted in wanted.items() if is_wanted)]
    names = [PAGE, *(f"{name}.csv" for name in tables)]
    if "storms" in tables:
        names += [f"{_STORMS}/{name}" for name in (TABLE, *named_like_events(folder / _STORMS))]
    OutputFolder(folder, _JOB, inputs).check(names)


def _storms_to_write(design: Design) -> pd.DataFrame:
    if len(storms := design.main_storms) > _MOST_STORM_FILES:
        note(
            f"Only the first {_MOST_STORM_FILES:,} of {len(storms):,} storms have their rain "
            "written. For the others, ask for fewer places, durations or periods at a time."
        )
    return with_file_names(storms.head(_MOST_STORM_FILES))


def _page(design: Design, storms: pd.DataFrame, progress: Progress) -> str:
    ids, sections = design.depths["place"].unique().tolist(), []
    for place in ids[:_MOST_DRAWN]:
        sections.append(_section(design, place, storms))
        progress("Drawing", len(sections), min(len(ids), _MOST_DRAWN))
    model, step = design.model, design.source.step
    return render(
        "design.html",
        design=design,
        model=model,
        places=counted(len(ids), "area" if len(design.areal_reduction) else "point"),
        left_out=len(ids) - len(sections),
        gauges=model and counted(len(model.network), "gauge"),
        fits=min(len(model.replicates), MOST_FITS) if model else 0,
        step=format_duration(step),
        periods=sorted(set(design.depths["return_period"])),
        overview=design.overview(),
        map=data_url(design_map(design)),
        sections=sections,
        transects={own.strip.name: data_url(transect_figure(own)) for own in design.transects},
    )


def _section(design: Design, place: str, storms: pd.DataFrame) -> _Section:
    source, row = design.source, design.source.places.ids.index(place)
    title = design.labels[place]
    if isinstance(source, SimulatedRain) and isinstance(areas := source.run.layout, Areas):
        title += f" ({areas.square_km[row]:,.{int(areas.square_km[row] < 100)}f} km²)"

    def by_duration(table: pd.DataFrame, columns: str | list[str]) -> dict[str, list[Any]]:
        own = table[table["place"] == place].groupby("duration_hours") if len(table) else ()
        return {duration_name(cast(float, h)): rows[columns].to_numpy().tolist() for h, rows in own}

    drawn = storms_drawn(design, place)
    return _Section(
        title,
        by_duration(design.depths, ["depth", "low", "high"]),
        by_duration(design.areal_reduction, "factor"),
        data_url(design_curves(design, place)),
        data_url(design_storms(design, place)) if len(drawn) else "",
        storms["file"].reindex(drawn.index).dropna().tolist(),
    )
