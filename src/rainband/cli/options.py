"""The options that several commands share."""

import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from rainband.core.errors import InputError

CatchmentPath = Annotated[
    Path,
    Argument(
        metavar="CATCHMENT",
        help="A catchment.toml, a folder with one or with gauges.* and rain.*, or radar as NetCDF.",
    ),
]
Seed = Annotated[int | None, Option(help="Without one, a seed is picked and recorded.")]
Step = Annotated[str | None, Option(help="Such as 5min or 1d. By default, that of the records.")]

# Each worker takes memory.
_MOST_CORES = 8

Cores = Annotated[
    int | None,
    Option(
        "--workers",
        min=1,
        help=f"The number of local cores to use. By default, up to {_MOST_CORES}.",
    ),
]
Scheduler = Annotated[
    str | None, Option(help="A Dask scheduler to use instead, such as tcp://node1:8786.")
]
Period = Annotated[str | None, Option(help="Use only these years or days, as in 2005/2014.")]
Gauges = Annotated[
    str | None,
    Option(help='Use only these gauges: ids with commas between, as in A,B,"Essen, Ruhr".'),
]
Model = Annotated[
    str | None,
    Option(
        help="moving_cells (the default), stationary_bands, cell_bands, storm_bands, "
        "nested_bands, distance_decay, marked or bartlett_lewis; or for one gauge a single-site "
        "model, such as neyman_scott, bartlett_lewis_random or bartlett_lewis_pulses."
    ),
]
Seasons = Annotated[str | None, Option(help="monthly, bimonthly, quarterly or annual.")]
Preset = Annotated[
    str | None,
    Option(
        help="Published settings, such as thesis, rodriguez_iturbe, kakou, cowpertwait or ramesh."
    ),
]
Bootstrap = Annotated[
    int | None, Option(help="Find the uncertainty by this many full refits, which is slow.")
]
Weather = Annotated[
    Path | None,
    Option(help="A folder of weather records and stations.csv, for temperature and evaporation."),
]
DesignDepths = Annotated[
    Path | None, Option(help="An official table of depths, such as KOSTRA's, to hold the model to.")
]
MeanRain = Annotated[
    Path | None, Option(help="A map of mean annual or monthly rain, to follow between the gauges.")
]
Details = Annotated[
    bool, Option("--details", help="Print the full tables and every warning, not just one screen.")
]
Assignments = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Another setting of the fit, as in motion=none or fixed.heading=90. May be repeated.",
    ),
]


def fit_overrides(assignments: list[str] | None, **named: Any) -> dict[str, Any]:
    """Gather the settings of a fit that were given on the command line."""
    given = {key: value for key, value in named.items() if value is not None}
    return read_assignments(assignments) | given


def read_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """Read the values of --set."""
    settings: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment} has no value. Write it as in --set motion=none.")
        table, dot, entry = key.partition(".")
        earlier = settings.get(table)
        if dot:
            settings[table] = (earlier if isinstance(earlier, dict) else {}) | {entry: _value(text)}
        else:
            settings[key] = _value(text)
    return settings


def chosen_workers(cores: int | None, scheduler: str | None = None) -> int | str:
    """Choose between --workers and --scheduler. The number of cores changes no result."""
    if scheduler and (cores or 1) > 1:
        raise InputError("A cluster has its own workers. Give --workers or --scheduler, not both.")
    return scheduler or cores or min(os.cpu_count() or 1, _MOST_CORES)


def _value(text: str) -> Any:
    """Read a value as TOML would, except that a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
