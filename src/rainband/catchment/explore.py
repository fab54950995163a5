"""Exploring a catchment or a simulation, from its files to a page and tables."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rainband.analysis.exploration.explore import Exploration, explore
from rainband.analysis.exploration.transects import check_choices
from rainband.catchment.catchment import Catchment
from rainband.core.cube import open_cube
from rainband.core.datasets import opened
from rainband.core.files import existing_file
from rainband.core.folders import OutputFolder
from rainband.core.notes import note
from rainband.core.progress import Progress
from rainband.network.coordinates import network_of
from rainband.output.table_file import save_table
from rainband.records.period import select_period
from rainband.records.quality.checking import screen_if_checked
from rainband.report.exploration_page import exploration_page
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics

_PAGE = "explore.html"


def explore_catchment(
    source: Path,
    out: Path,
    *,
    period: str | None,
    gauges: Sequence[str] | None,
    seasons: str | None,
    bearing: float | None,
    width: float | None,
    lines: Path | None,
    progress: Progress,
) -> Exploration:
    """Write explore.html and a CSV file for each table into a folder."""
    check_choices(bearing, width)
    catchment = None if _holds_sites(source) else Catchment.open(source)
    folder = OutputFolder(out, "explore", catchment.inputs if catchment else [source])
    folder.check([_PAGE, _file_of("gauges")])  # The others depend on what the records can show.
    layers = catchment.layers if catchment else ()

    progress("Exploring", 0, 3)
    if catchment:
        observed = catchment.observe(period, seasons, gauges)
        title, credit = catchment.name, catchment.settings.credit
    else:
        observed, title, credit = _simulated(source, period, seasons, gauges), source.name, None
    progress("Exploring", 1, 3)
    exploration = explore(observed, seasons=seasons, bearing=bearing, width=width, lines=lines)
    progress("Exploring", 2, 3)
    tables = {_file_of(name): table for name, table in exploration.tables.items()}
    with folder.written([_PAGE, *tables]) as (draft, *drafts):
        draft.write_text(exploration_page(exploration, title, credit, layers), encoding="utf-8")
        for table, file in zip(tables.values(), drafts, strict=True):
            save_table(table, file)
    progress("Exploring", 3, 3)
    return exploration


def _file_of(table: str) -> str:
    return f"explore_{table}.csv"


def _holds_sites(source: Path) -> bool:
    """Tell a file of rain at gauges or points from a catchment or a grid."""
    if source.suffix.lower() != ".nc":
        return False
    with opened(existing_file(source, "rain")) as dataset:
        return "site" in dataset.dims


def _simulated(
    file: Path, period: str | None, seasons: str | None, gauges: Sequence[str] | None
) -> Statistics:
    with open_cube(file) as cube:
        rain = screen_if_checked(cube).isel(realization=0, missing_dims="ignore")
        if period is not None:
            rain = select_period(rain, period)
        network = network_of(rain)
        if gauges:
            rain, network = rain.isel(site=network.index(gauges)), network.subnetwork(gauges)
        statistics = estimate_statistics(rain.load(), seasons=seasons).at(network)
    if cube.sizes.get("realization", 1) == 1:
        return statistics
    note(said := f"{file.name} holds an ensemble. Only its first realization was explored.")
    return replace(statistics, notes=(*statistics.notes, said))
