"""Refusing a model that no climate could match, or no machine could simulate."""

import numpy as np

from rainband.core.durations import DAY, HOUR, MONTH_HOURS, format_duration
from rainband.core.errors import ModelError, counted
from rainband.core.memory import check_memory
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places
from rainband.records.screening import world_record

MOST_CELLS = 10**8
"""The most cells and storms that may be drawn for one block of years."""

# Of memory, while a block and its two neighbours are held.
_BYTES_PER_CELL = 250
_DURATIONS = np.array([HOUR, DAY])
_WINDOWS = Windows.of(_DURATIONS / HOUR)


def check_limits(model: RainfallModel, block_years: int) -> None:
    """Refuse too many cells in a block of so many years, or rain beyond the world's records."""
    # Absurd parameters may overflow, and the result then fails its comparison.
    with np.errstate(all="ignore"):
        _check_cells(model, block_years)
        for name, season in model.seasons.items():
            _check_mean(name, season, model.network.places)
            _check_totals(name, season, model.network.places)


def _check_cells(model: RainfallModel, years: int) -> None:
    counts = {
        f"storm type {rank} of season {name}": years
        * _hours(season)
        * s.expected_cells(model.domain)
        for name, season in model.seasons.items()
        for rank, s in enumerate(season.storm_types, start=1)
    }
    if not counts:
        return
    total = sum(counts.values())
    advice = (
        f"Most are in {max(counts, key=counts.__getitem__)}. Check its storm_rate, the cells in "
        "each storm (such as cells_per_storm or cell_rate), and their sizes."
    )
    if not total <= MOST_CELLS:
        raise ModelError(
            f"The model would draw {total:.2g} storms and cells in {years} years, but the limit is "
            f"{MOST_CELLS:,}. {advice}"
        )
    check_memory(_BYTES_PER_CELL * total, f"Drawing {total:.2g} storms and cells", advice)


def _check_mean(name: str, season: SeasonModel, gauges: Places) -> None:
    hours = _hours(season)
    depths, record = season.mean(gauges, _WINDOWS, QUICK)[:, 0] * hours, world_record(hours * HOUR)
    if not depths.max() <= record:
        raise ModelError(
            f"The model's mean rain in season {name} is {_mm(depths.max())} at gauge "
            f"{gauges.ids[depths.argmax()]}, but the limit for "
            f"{counted(len(season.months), 'month')} is {_mm(float(record))}, which is beyond the "
            "world record. Check its storm_rate, intensity_mean and intensity_scale, and the "
            "number and duration of its cells."
        )


def _check_totals(name: str, season: SeasonModel, gauges: Places) -> None:
    """Check E[X²]/E[X], the mean of totals when each is weighted by the rain that it brings.

    Unlike the mean, it shows impossible storms however rare they are.
    """
    mean = season.mean(gauges, _WINDOWS, QUICK)
    variance = season.autocovariance(gauges, _WINDOWS, QUICK)
    weighted = np.where(mean > 0, variance / mean + mean, 0)
    for depths, seconds in zip(weighted.T, _DURATIONS.tolist(), strict=True):
        if not depths.max() <= (record := float(world_record(seconds))):
            raise ModelError(
                f"In season {name}, the model's rain at gauge {gauges.ids[depths.argmax()]} "
                f"typically comes as {_mm(depths.max())} in {format_duration(seconds)}, but the "
                f"limit is {_mm(record)}, which is beyond the world record. Check its "
                "intensity_mean, intensity_scale and intensity_shape, and the cells in each storm."
            )


def _hours(season: SeasonModel) -> float:
    return len(season.months) * MONTH_HOURS


def _mm(depth: float) -> str:
    return f"{depth:,.0f} mm" if depth < 1e9 else f"{depth:.2g} mm"
