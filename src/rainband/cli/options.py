"""The options that several commands share."""

import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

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

# There are usually four seasons to fit, and each worker takes memory.
_USUAL_CORES = 4


def _usual_cores(scheduler: str | None, most: int) -> int:
    """Use the machine's cores where there is no cluster, since their number changes no result."""
    return 1 if scheduler else min(os.cpu_count() or 1, most)


def _cores_to_use(context: Context, cores: int) -> int:
    source = context.get_parameter_source("cores")
    if source and source.name != "DEFAULT":
        return cores
    return _usual_cores(context.params.get("scheduler"), _USUAL_CORES)


Cores = Annotated[
    int,
    Option(
        "--workers",
        min=1,
        help=f"The number of local cores to use. By default, up to {_USUAL_CORES}.",
        callback=_cores_to_use,
        show_default=False,
    ),
]
AllCores = Annotated[
    int | None,
    Option("--workers", min=1, help="The number of local cores to use. By default, up to 8."),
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
Seasons = Annotated[str | None, Option(help="quarterly, monthly or annual.")]
Preset = Annotated[
    str | None,
    Option(
        help="Published settings, such as thesis, rodriguez_iturbe, kakou, cowpertwait or ramesh."
    ),
]
Bootstrap = Annotated[
    int | None, Option(help="Fit this many resamplings of the years, for 90% intervals. Try 50.")
]
Weather = Annotated[
    Path | None,
    Option(help="A folder of weather records and stations.csv, for temperature and evaporation."),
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


def usual_workers(cores: int | None, scheduler: str | None) -> int | str:
    """Choose the workers for a job that takes `AllCores`."""
    return chosen_workers(cores or _usual_cores(scheduler, 8), scheduler)


def chosen_workers(cores: int, scheduler: str | None) -> int | str:
    """Choose between --workers and --scheduler."""
    if scheduler and cores > 1:
        raise InputError("A cluster has its own workers. Give --workers or --scheduler, not both.")
    return scheduler or cores


def _value(text: str) -> Any:
    """Read a value as TOML would, except that a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
