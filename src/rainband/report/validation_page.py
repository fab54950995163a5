"""The page of a validation, with its pictures inside it. It is also the report of a run."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from rainband.analysis.validation.validate import Validation
from rainband.core.durations import format_duration
from rainband.core.errors import RainbandError, counted
from rainband.fitting.intervals import parameter_intervals
from rainband.report.figures import extremes as extremes_plots
from rainband.report.figures import validation as validation_plots
from rainband.report.figures.map import network_map
from rainband.report.figures.parameters import storm_rose
from rainband.report.figures.style import data_address
from rainband.report.rendering import render
from rainband.simulation.request import Simulation

_SEASONS_ABREAST = 4


def validation_page(
    validation: Validation,
    title: str,
    credit: str | None = None,
    notes: Sequence[str] = (),
    run: Simulation | None = None,
) -> str:
    """Render the page, with any `notes` beyond those of the model, records and validation."""
    model, observed, table = validation.model, validation.observed, validation.table
    seasons = table["season"][table["measure"] == "mean"].tolist()
    groups = [seasons[i : i + _SEASONS_ABREAST] for i in range(0, len(seasons), _SEASONS_ABREAST)]
    figures: dict[str, list[Callable[[], Figure]]] = {
        "map": [partial(network_map, observed, None if model.single_site else model.domain_radius)],
        "rose": [partial(storm_rose, model)],
        "durations": [partial(validation_plots.by_duration, validation, part) for part in groups],
        "distances": [partial(validation_plots.by_distance, validation, part) for part in groups],
        "seasons": [partial(validation_plots.by_season, validation)],
        "gauges": [partial(validation_plots.by_gauge, validation)],
        "spells": [partial(validation_plots.spells, validation)],
        "maxima": [partial(extremes_plots.annual_maxima, validation)],
        "design": [partial(extremes_plots.depth_duration_frequency, validation)],
        "areal": [partial(extremes_plots.areal_rain, validation)],
    }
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
        parameters=model.to_frame().reset_index().to_numpy().tolist(),
        intervals=parameter_intervals(model),
        images={name: _drawn(drawings) for name, drawings in figures.items()},
    )


def _describe(run: Simulation) -> str:
    first, last = (np.datetime_as_string(run.time_at(i), unit="D") for i in (0, run.steps - 1))
    return f"steps of {format_duration(run.step)} from {first} to {last}, with seed {run.seed}"


def _drawn(drawings: Sequence[Callable[[], Figure]]) -> list[str]:
    """Draw what can be. The page says why the rest is absent."""
    with suppress(RainbandError):
        return [data_address(draw()) for draw in drawings]
    return []
