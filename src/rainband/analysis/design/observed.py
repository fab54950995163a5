"""The observed annual maxima that stand beside a model's depths."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.design.stored import StoredRain
from rainband.analysis.design.tables import maxima_table
from rainband.core.durations import HOUR
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.core.progress import Progress
from rainband.core.seasons import ALL_YEAR
from rainband.fitting.source import CatchmentLike
from rainband.network.network import Network
from rainband.statistics.table import Statistics

Observed: TypeAlias = xr.Dataset | Statistics | CatchmentLike


def opened(source: Observed) -> xr.Dataset | Statistics:
    """Give a source's rain, or its statistics if it has nothing more."""
    if isinstance(source, CatchmentLike):
        source = source.observe()
    if not isinstance(source, Statistics) or source.records is None:
        return source
    known = source.records["site_id"].values.tolist()
    return source.records.isel(site=[known.index(name) for name in source.network.ids])


def records_of(source: Observed) -> xr.Dataset:
    """Give a source's rain, which it must have."""
    if isinstance(rain := opened(source), Statistics):
        raise InputError(
            "This holds statistics but no records. Give records, or a model fitted to it."
        )
    return rain


def observed_maxima(
    observed: xr.Dataset | Statistics | None,
    places: Network,
    durations: Sequence[int],
    where: dict[str, Any],
    progress: Progress,
    months: tuple[int, ...],
) -> pd.DataFrame:
    """List the annual maxima at a design's places, for those of its durations that were seen."""
    if observed is None:
        return pd.DataFrame()
    ids: Sequence[str] = ()
    at_gauges = where["areas"] is None and where["points"] is None
    if not isinstance(observed, Statistics):
        rain = StoredRain(observed, months=months, **where)
        whole = [seconds for seconds in durations if seconds % rain.step == 0]
        if seen := [seconds for seconds in whole if seconds >= rain.basis.finest_step]:
            ids, years = rain.places.ids, rain.calendar.tolist()
            maxima, steps = rain.maxima(seen, progress)["depth"], rain.own_steps.tolist()
    elif "annual_maximum" in observed and at_gauges and len(months) == len(ALL_YEAR):
        seen = [seconds for seconds in durations if seconds in observed.durations]
        stored = observed["annual_maximum"].sel(duration=np.divide(seen, HOUR))
        ids, years = observed.network.ids if seen else (), stored["year"].values.tolist()
        maxima = stored.transpose("site", "year", "duration").values
        steps = _own_steps(observed)
    tables = [
        maxima_table(name, maxima[row], steps[row], seen, years)
        for row, name in enumerate(ids)
        if name in places.ids
    ]
    if not any(map(len, tables)):
        note(
            "No observed maxima are shown. They need five whole years at these places and "
            "durations, and for points, areas or a season the records themselves."
        )
        return pd.DataFrame()
    return pd.concat(tables, ignore_index=True)


def _own_steps(observed: Statistics) -> list[int]:
    """Tell each gauge's step from the shortest duration that it has maxima of."""
    known = observed["annual_maximum"].notnull().any("year").transpose("site", "duration").values
    return [observed.durations[n] if n else observed.clock.step for n in known.argmax(axis=1)]
