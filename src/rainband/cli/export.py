"""The export command."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rainband.cli.gauges import gauge_list
from rainband.cli.options import Gauges, Period
from rainband.cli.terminal import job, say
from rainband.core.errors import InputError, listing, unknown
from rainband.output.export.formats import FORMAT_MODULES

if TYPE_CHECKING:
    import xarray as xr


def export(
    rain: Annotated[
        Path,
        Argument(help="A cube, a folder of events or of a design, or a catchment for its records."),
    ],
    to: Annotated[str, Option(help=f"One of {', '.join(FORMAT_MODULES)}.")],
    out: Annotated[Path, Option(help="The folder to write into, or the main file's name.")],
    merge: Annotated[
        Path | None,
        Option(help="wflow's forcing file or mHM's mhm.nml, to copy with the rain added."),
    ] = None,
    grid: Annotated[
        str | None,
        Option(help="One of the model's own maps. The rain is checked against it, and cut to fit."),
    ] = None,
    areas: Annotated[
        Path | None, Option(help="Subcatchments, to export a grid as the mean over each.")
    ] = None,
    period: Period = None,
    gauges: Gauges = None,
    start: Annotated[
        str | None,
        Option(help="Move the rain, or each event, to begin on this date or in this year."),
    ] = None,
) -> None:
    """Write rain and weather in a hydrological model's files, and show the settings to paste."""
    from rainband.catchment.catchment import Catchment
    from rainband.core.files import is_store
    from rainband.output.event_files import find_events
    from rainband.output.export.exporting import INSTRUCTIONS, export_cubes, opened_cubes
    from rainband.records.period import select_period

    with job() as progress, ExitStack() as stack:
        events = find_events(rain)
        wanted = gauge_list(gauges, events[0] if events else rain)
        if (rain.is_dir() and not (events or is_store(rain))) or rain.suffix.lower() == ".toml":
            source = Catchment.open(rain)
            cubes, inputs = {"": source.read_records()}, source.inputs
            wanted = wanted or list(source.settings.gauges.only or ())
        elif ".csv" in rain.suffixes and rain.suffix != ".nc":
            raise InputError(
                f"{rain} is a table. To export records, give their catchment's folder."
            )
        else:
            cubes, inputs = stack.enter_context(opened_cubes(rain))
        for name, cube in cubes.items():
            chosen = cube if period is None else select_period(cube, period)
            cubes[name] = _select_sites(chosen, wanted) if wanted else chosen
        result = export_cubes(cubes, to, out, merge, inputs, progress, grid, areas, start)
    say(f"Wrote {listing(result.files, 4)}")
    if events:
        say(f"These lines are for the first event. Each has its own in its {INSTRUCTIONS}.")
    if cube.sizes.get("realization", 1) > 1:
        say("These lines are for the first realization. For the others, change the folder.")
    if offset := cube.attrs.get("utc_offset_hours"):
        say(f"Times are at UTC{offset:+g}, as in the records.")
    say(f"\n{result.instructions}")


def _select_sites(cube: "xr.Dataset", wanted: list[str]) -> "xr.Dataset":
    if "site_id" not in cube.variables:
        raise InputError("This rain is on a grid, which has no gauges. Leave out --gauges.")
    ids = [str(name) for name in cube["site_id"].values]
    for name in wanted:
        if name not in ids:
            raise InputError(unknown("gauge", name, ids))
    return cube.isel(site=[ids.index(name) for name in dict.fromkeys(wanted)])
