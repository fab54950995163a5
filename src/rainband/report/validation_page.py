"""The page of a validation, with its pictures inside it. It is also the report of a run.

To add a section, write its block in templates/report.html. Any figure for it is a function in
figures/, which `figures_of` names so that the block can call ``pictures(name, alt)``.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from shapely import Geometry

from rainband.analysis.validation.result import Validation
from rainband.analysis.validation.storm_maps import map_reach, storm_maps
from rainband.analysis.validation.weather import summarise_weather, weather_finding
from rainband.core.durations import format_duration
from rainband.core.errors import RainbandError, counted
from rainband.fitting.intervals import parameter_intervals
from rainband.models.description import STORM_HEADINGS, describe_directions
from rainband.models.origin import Method
from rainband.records.radar.wettest_map import RainMap
from rainband.report.figures.extremes import annual_maxima, areal_rain, depth_duration_frequency
from rainband.report.figures.map import network_map
from rainband.report.figures.parameters import storm_rose
from rainband.report.figures.storm import storm_frames
from rainband.report.figures.style import data_url
from rainband.report.figures.validation import by_distance, by_duration, by_gauge, by_season, spells
from rainband.report.figures.weather import weather_by_season
from rainband.report.rendering import render
from rainband.simulation.request import Simulation

_SEASONS_ABREAST = 4


def figures_of(
    validation: Validation, radar: RainMap | None = None, layers: Sequence[Geometry] = ()
) -> dict[str, list[Callable[[], Figure]]]:
    """Name each group of figures on the page, with the functions that draw it."""
    model, observed, table = validation.model, validation.observed, validation.table
    seasons = table["season"][table["measure"] == "mean"].tolist()
    groups = [seasons[i : i + _SEASONS_ABREAST] for i in range(0, len(seasons), _SEASONS_ABREAST)]
    radius, network = None if model.single_site else model.domain_radius, model.network
    return {
        "map": [partial(network_map, observed, radius, layers)],
        "storm": [
            lambda: storm_frames(storm_maps(model, radar), radar, map_reach(model), network, layers)
        ],
        "rose": [partial(storm_rose, model)],
        "durations": [partial(by_duration, validation, part) for part in groups],
        "distances": [partial(by_distance, validation, part) for part in groups],
        "seasons": [partial(by_season, validation)],
        "gauges": [partial(by_gauge, validation)],
        "spells": [partial(spells, validation)],
        "maxima": [partial(annual_maxima, validation)],
        "design": [partial(depth_duration_frequency, validation)],
        "areal": [partial(areal_rain, validation)],
        "weather": [partial(weather_by_season, validation)],
    }


def validation_page(
    validation: Validation,
    title: str,
    credit: str | None = None,
    notes: Sequence[str] = (),
    run: Simulation | None = None,
    radar: RainMap | None = None,
    layers: Sequence[Geometry] = (),
) -> str:
    """Render the page, with any `notes` beyond those of the model, records and validation."""
    model, observed = validation.model, validation.observed
    return render(
        "report.html",
        title=title,
        credit=credit,
        validation=validation,
        model=model,
        run=run and _describe(run),
        gauges=counted(len(observed.network), "gauge"),
        step=format_duration(observed.clock.step),
        period=observed.period,
        unseen=model.origin.is_apart_from(observed.period),
        notes=dict.fromkeys([*model.notes, *observed.notes, *validation.warnings, *notes]),
        storms=model.describe().dropna(axis=1, how="all"),
        storm_headings=STORM_HEADINGS,
        directions=describe_directions(model.seasons),
        parameters=model.to_frame().reset_index().to_numpy().tolist(),
        misfits=_shares_of_misfit(model.origin.method),
        intervals=parameter_intervals(model),
        weather=None if validation.weather.empty else summarise_weather(validation.weather),
        weather_finding=weather_finding,
        radar=radar,
        images={name: _drawn(each) for name, each in figures_of(validation, radar, layers).items()},
    )


def _shares_of_misfit(method: Method | None) -> pd.DataFrame:
    misfits = pd.DataFrame(method.misfits if method else None)
    return (misfits / misfits.sum()).fillna(0)


def _describe(run: Simulation) -> str:
    first, last = (np.datetime_as_string(run.time_at(i), unit="D") for i in (0, run.steps - 1))
    return f"steps of {format_duration(run.step)} from {first} to {last}, with seed {run.seed}"


def _drawn(drawings: Sequence[Callable[[], Figure]]) -> list[str]:
    """Draw what can be. The page says why the rest is absent."""
    with suppress(RainbandError):
        return [data_url(draw()) for draw in drawings]
    return []
