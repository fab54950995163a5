"""The least rain over some months, from a model and beside the records."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from rainband.analysis.design import scope
from rainband.analysis.design.observed import Observed, records_of
from rainband.analysis.design.stored import StoredRain
from rainband.analysis.droughts.result import Droughts
from rainband.analysis.droughts.totals import (
    driest,
    recorded_months,
    simulated_months,
    sliding_totals,
)
from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, spread_over
from rainband.models.basis import Basis
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes, Sites
from rainband.network.raster import RasterSource
from rainband.simulation.maxima import with_fewer_points
from rainband.simulation.request import Simulation, check_whole_number
from rainband.statistics.extremes import BOUNDS

_MONTHS, _MOST_MONTHS = (3, 6, 12, 24, 36, 60), 120
_PERIODS = (10.0, 20.0, 50.0, 100.0, 200.0)
_QUANTITIES = ("rain", "rain_less_evaporation")
# Spells that do not overlap cannot come more often than about once in two of their lengths.
_LENGTHS_IN_A_PERIOD = 2


def droughts(
    model: RainfallModel,
    *,
    areas: Shapes | None = None,
    points: Sites | None = None,
    months: int | Sequence[int] | None = None,
    return_periods: float | Sequence[float] | None = None,
    years: int | None = None,
    seed: int | None = None,
    sequences: int = 3,
    observed: Observed | None = None,
    year: int | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
) -> Droughts:
    """Give the least rain over some months by return period, with bounds.

    Spells may begin in any month, and those that overlap are one drought. Of n years, the total for
    a period T is that of the drought of rank (n + 1) / T. A model with weather gives rain less
    potential evaporation too.

    Parameters
    ----------
    model
        The ``.model`` of a fit, or one from `load_model`.
    areas, points, elevation, crs
        The places, as for `design`. By default, they are the gauges.
    months
        One or several lengths of spell. By default, from 3 to 60.
    return_periods
        One or several, in years. By default, from 10 to 200.
    years
        The length of the run. By default, ten times the longest period and at least 2,000.
    seed
        A whole number from 0. Without one, a seed is picked and kept in the result.
    sequences
        The number of the driest spells of each length to list.
    observed
        Records or a catchment, whose own droughts are set beside the model's.
    year
        For a model that follows a pathway, the year whose climate is wanted.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    Droughts
        Its `totals`, `sequences` and `observed`. `save_droughts` writes them with a report.

    Examples
    --------
    >>> import rainband as rb
    >>> found = rb.droughts(rb.load_model("model.json"), months=12, return_periods=10, years=100)
    >>> found.totals.columns.tolist()
    ['place', 'quantity', 'months', 'return_period', 'total', 'low', 'high', 'mean']
    """
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model: the .model of a fit, or one from load_model.")
    sizes = [*(_MONTHS if months is None else months if isinstance(months, Sequence) else [months])]
    for size in sizes or [0]:
        check_whole_number("months", size, 1, _MOST_MONTHS)
    check_whole_number("sequences", sequences, 0, 100)
    sizes, named = sorted(set(sizes)), scope.read_periods(return_periods)
    years = scope.usual_years(named or [*_PERIODS]) if years is None else years
    where = {"areas": areas, "points": points, "crs": crs}
    with keep_notes() as notes, spread_over(workers, threads=True) as spread:
        model = model.in_year(year)
        options: dict[str, Any] = where | {
            "elevation": elevation,
            "weather": model.weather is not None,
        }
        run = with_fewer_points(Simulation.of(model, years=years, seed=seed, step="1d", **options))
        periods = scope.periods_of_run(
            named or [p for p in _PERIODS if 3 * p <= years] or None, years
        )
        if 12 * periods[-1] < _LENGTHS_IN_A_PERIOD * sizes[-1]:
            raise InputError(f"A drought of {sizes[-1]} months needs a longer return period.")
        recorded = _years_recorded(model, sizes[-1])
        records = None if observed is None else StoredRain(records_of(observed), points, areas, crs)
        totals, ids = simulated_months(run, spread, progress), run.header["site_id"].values.tolist()
        tables = (
            _table(totals[kind, row], size, periods, recorded, is_rain=not kind).assign(
                place=place, quantity=_QUANTITIES[kind], months=size
            )
            for row, place in enumerate(ids)
            for kind in range(len(totals))
            for size in sizes
        )
        table = pd.concat(tables, ignore_index=True)
        seen = pd.DataFrame([] if records is None else _observed(records, ids, totals[0], sizes))
    first = ["place", "quantity", "months"]
    worst = _sequences(run, totals[0].mean(axis=0), sizes, sequences)
    table = table[[*first, *table.columns.drop(first)]]
    return Droughts(table, worst, seen, years, run.seed, run, tuple(notes))


def _years_recorded(model: RainfallModel, longest: int) -> float | None:
    if not (basis := Basis.of_model(model)).has_climate:
        raise InputError(
            "The model's records do not cover a year, so it knows nothing of droughts."
        )
    if basis.years:
        note(
            f"The model rests on {basis.years:g} years of records, which hold only "
            f"{int(12 * basis.years // longest)} separate spells of {longest} months. So they show "
            "little of long droughts, and nothing of dry decades that they did not include. Real "
            "ones may be worse than the bounds."
        )
    else:
        note(
            "The length of the model's records is unknown, so the bounds hold only the run's error."
        )
    return basis.years


def _table(
    months: Floats, size: int, periods: Sequence[float], recorded: float | None, is_rain: bool
) -> pd.DataFrame:
    """Tabulate one length of spell, for a model that rests on some `recorded` years."""
    kept = np.array([period for period in periods if 12 * period >= _LENGTHS_IN_A_PERIOD * size])
    totals, ranks = sliding_totals(months, size), (len(months) / 12 + 1) / kept
    # The number of droughts below the true total is about Poisson.
    below, above = stats.gamma.ppf(BOUNDS[0], ranks), stats.gamma.ppf(BOUNDS[1], ranks + 1)
    least = totals[driest(totals, size, int(above.max()) + 2)]
    wanted = np.array([ranks, below, above])
    total, low, high = np.asarray(np.interp(wanted, np.arange(len(least)) + 1, least))
    # So many separate spells leave their mean and their spread this uncertain.
    spells = 12 * (recorded or np.inf) / size
    error = np.sqrt((totals.var() + (total - totals.mean()) ** 2 / 2) / spells)
    margin = stats.norm.ppf(BOUNDS[1]) * error
    low = np.maximum(total - np.hypot(total - low, margin), 0 if is_rain else -np.inf)
    columns = {"total": total, "low": low, "high": total + np.hypot(high - total, margin)}
    return pd.DataFrame({"return_period": kept, **columns, "mean": totals.mean()})


def _observed(
    records: StoredRain, ids: list[str], simulated: Floats, sizes: Sequence[int]
) -> Iterator[dict[str, Any]]:
    """Set each record's driest spell beside those of simulated records with the same gaps."""
    for place, months in zip(records.places.ids, recorded_months(records), strict=True):
        for size in sizes if place in ids else ():
            totals, own = sliding_totals(months, size), simulated[ids.index(place)]
            if (known := np.flatnonzero(np.isfinite(totals))).size and len(own) > len(months):
                starts = np.arange(0, len(own) - len(months) + 1, 12)
                least = sliding_totals(own, size)[starts[:, None] + known].min(axis=1)
                yield {
                    "place": place,
                    "months": size,
                    "start": str(
                        np.datetime64(f"{records.calendar[0]:04}-01") + np.nanargmin(totals)
                    ),
                    "total": np.nanmin(totals),
                    "years": round(np.isfinite(months).sum() / 12, 1),
                    **dict(
                        zip(("model_low", "model_high"), np.quantile(least, BOUNDS), strict=True)
                    ),
                }


def _sequences(run: Simulation, months: Floats, sizes: Sequence[int], count: int) -> pd.DataFrame:
    january, rows = run.start.astype("datetime64[M]"), []
    for size in sizes if count else ():
        totals = sliding_totals(months, size)
        for rank, first in enumerate(driest(totals, size, count), start=1):
            ends = (january + np.array([first, first + size])) + (run.start - january)
            rows.append((size, rank, totals[first], *ends.astype("datetime64[s]")))
    return pd.DataFrame(rows, columns=["months", "rank", "total", "start", "end"]).assign(
        **run.draws
    )
