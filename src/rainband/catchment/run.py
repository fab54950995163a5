"""The main job: from a catchment's files to a model, rain and a report."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from rainband.analysis.envelopes import envelope_warnings
from rainband.analysis.validation.storm_maps import map_reach
from rainband.analysis.validation.validate import validate
from rainband.catchment.catchment import Catchment
from rainband.core.datasets import opened
from rainband.core.durations import DAY, HOUR, Duration, to_step
from rainband.core.files import PathLike, check_room
from rainband.core.folders import OutputFolder
from rainband.core.notes import keep_notes
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, check_workers, spread_over
from rainband.fitting.fit import fit
from rainband.fitting.result import FitResult
from rainband.fitting.settings import FitSettings
from rainband.output.chunks import compressed_size, rain_size
from rainband.output.cube_file import write_cube
from rainband.output.model_file import save_model
from rainband.output.statistics_file import save_statistics
from rainband.report.validation_page import validation_page
from rainband.simulation.request import Simulation, check_request, to_start
from rainband.statistics.table import Statistics

OUTPUTS = ("model.json", "statistics.nc", "rain.nc", "report.html")


def run(
    catchment: PathLike | Catchment,
    out: PathLike,
    *,
    years: int | None = None,
    seed: int | None = None,
    step: Duration | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
    **fit_settings: Any,
) -> FitResult:
    """Fit a catchment and simulate it, as `rainband run` does.

    Parameters
    ----------
    catchment
        A folder, its catchment.toml, or what `open_catchment` gives. If it has weather, that is
        fitted, simulated and validated too.
    out
        The folder for model.json, statistics.nc, rain.nc and report.html. They appear together
        at the end, so a run that fails leaves earlier ones as they were. Any other file is left
        alone, and is an error if it is in the way.
    years
        The length of the simulation. By default, as the [simulation] table says, or 100.
    seed
        The same seed gives the same rain. By default, as that table says, or a new one, which is
        recorded in rain.nc.
    step
        Such as ``"5min"`` or ``"1d"``. By default, as that table says, or the step of the records.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`,
        to share the fit, the simulation and the validation.
    progress
        Called with a task's name, the work done and the work in all.
    **fit_settings
        Any of the settings that `fit` lists. They override the [fit] table.

    Returns
    -------
    FitResult
        As from `fit`, with the headline of the report as its `verdict`.

    Examples
    --------
    >>> import rainband as rb
    >>> result = rb.run("demo", "out", years=2, seed=1, seasons="annual", storm_types=1, starts=1)
    >>> rb.load_cube("out/rain.nc")["precipitation"].shape
    (6, 17520)
    """
    source = catchment if isinstance(catchment, Catchment) else Catchment.open(catchment)
    wanted, settings = source.settings.simulation, source.fit_settings(**fit_settings)
    years = wanted.years if years is None else years
    seed = wanted.seed if seed is None else seed
    step = wanted.step if step is None else step
    check_request(years, seed)
    check_workers(workers)
    to_start(wanted.start)
    if step is not None:
        to_step(step)
    folder = OutputFolder(out, "run", source.inputs)
    folder.check(OUTPUTS)
    layers = source.layers

    observed = source.observe(seasons=settings.get("seasons"))
    check_room(Path(out) / "rain.nc", _expected_size(observed, years, step))
    add_weather = source.weather_fit(observed)
    with spread_over(workers, threads=FitSettings(**settings).suits_threads(observed)) as spread:
        result = add_weather(fit(observed, workers=spread, progress=progress, **settings))
        with keep_notes() as notes:
            simulation = Simulation.of(
                result.model,
                years=years,
                seed=seed,
                start=wanted.start,
                step=step,
                weather=result.model.weather is not None,
            )
        check_room(Path(out) / "rain.nc", compressed_size(simulation))
        found = validate(
            result.model,
            observed,
            weather=source.weather_for(result.model),
            workers=spread,
            progress=progress,
            **dict(source.settings.validation),
        )
    with folder.written(OUTPUTS) as (model_file, statistics_file, cube_file, report_file):
        save_model(result.model, model_file)
        save_statistics(observed, statistics_file)
        write_cube(simulation, cube_file, progress, workers)
        radar = source.radar_map(observed, map_reach(found.model))
        with opened(cube_file) as cube:  # It is still a draft, which load_cube refuses.
            notes += envelope_warnings(cube, observed)
        page = validation_page(
            found, source.name, source.settings.credit, notes, simulation, radar, layers
        )
        report_file.write_text(page, encoding="utf-8")
    return replace(result, verdict=found.headline)


def _expected_size(observed: Statistics, years: int, step: Duration | None) -> float:
    """Estimate the bytes of the rain before there is a model, from how often the gauges are wet."""
    seconds = observed.clock.step if step is None else to_step(step)
    values, wet = len(observed.network) * years * 365 * DAY / seconds, 0.0
    if "dry_probability" in observed:
        dry = observed["dry_probability"].sel(duration=seconds / HOUR, method="nearest")
        wet = float((1 - dry.mean()).fillna(0)) * min(seconds / HOUR / float(dry["duration"]), 1)
    return rain_size(values, wet * values)
