"""Validating a model against a catchment, from its files to a page and tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rainband.analysis.validation.storm_maps import map_reach
from rainband.analysis.validation.validate import Validation, validate
from rainband.catchment.catchment import Catchment
from rainband.core.folders import OutputFolder
from rainband.core.progress import Progress
from rainband.core.workers import Workers
from rainband.output.model_file import load_model
from rainband.output.table_file import save_table
from rainband.report.validation_page import validation_page
from rainband.simulation.request import check_model

OUTPUTS = ("validation.html", "verdicts.csv", "measures.csv", "curves.csv", "parameters.csv")


def validate_catchment(
    model_file: Path,
    catchment: Path,
    out: Path,
    period: str | None,
    gauges: Sequence[str] | None,
    options: dict[str, Any],
    progress: Progress,
    weather: Path | None = None,
    workers: Workers = 1,
) -> Validation:
    """Write `OUTPUTS` into a folder. `options` override the catchment's [validation] table."""
    model, source = load_model(model_file), Catchment.open(catchment).with_weather(weather)
    stations = source.weather if weather else source.weather_for(model)
    names = OUTPUTS if stations is None else (*OUTPUTS, "weather.csv")
    folder = OutputFolder(out, "validate", [model_file, *source.inputs])
    folder.check(names)
    check_model(model)
    layers = source.layers
    observed = source.observe(period, model.calendar, gauges)
    settings = dict(source.settings.validation) | options
    found = validate(
        model, observed, weather=stations, workers=workers, progress=progress, **settings
    )
    radar = source.radar_map(observed, map_reach(found.model))
    text = validation_page(found, source.name, source.settings.credit, radar=radar, layers=layers)
    with folder.written(names) as (draft, *drafts):
        draft.write_text(text, "utf-8")
        frames = found.verdicts, found.table, found.curves, model.to_frame(), found.weather
        for frame, file in zip(frames, drafts, strict=False):
            save_table(frame, file)
    return found
