"""The rain to expect when nothing is known but the place, the date and the time of day."""

import math

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY, HOUR
from rainband.core.seasons import month_of
from rainband.core.times import SECOND, later
from rainband.models.catalogues.periods import PENTADS
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.cycles import FREQUENCIES, Cycles, harmonics_of, sum_of_waves
from rainband.network.places import Places
from rainband.simulation.request import Simulation


def normal_depths(run: Simulation, places: Places, steps: Integers, by_hour: bool = True) -> Floats:
    """Give the mean of a run's rain by place and step, with its daily cycle or without."""
    middles = run.start + SECOND * (steps * run.step + run.step // 2)
    months, month = month_of(middles), middles.astype("datetime64[M]")
    pentads = PENTADS * (middles - month) // (later(month) - month.astype(middles.dtype))
    depths = np.zeros((len(places), len(steps)), np.float32)
    for season in run.model.seasons.values():
        if not np.isin(months, season.months).any():
            continue
        hours = run.step / HOUR * math.prod(factor.mean() for factor in season.rate_factors)
        all_cycles = season.cycles or [Cycles()] * len(season.storm_types)
        for storms, cycles in zip(season.storm_types, all_cycles, strict=True):
            mean = hours * storms.mean_rate(places, QUICK)[:, None]
            response = storms.response(places, FREQUENCIES) if by_hour and cycles.by_hour else None
            for number in season.months:
                own = months == number
                factors = cycles.pentads((number,))[0, pentads[own]]
                if response is not None:
                    rain = harmonics_of(cycles.hours((number,)), 1) * response
                    times = middles[own].astype(np.int64) % DAY / HOUR
                    factors = factors * sum_of_waves(rain, times, run.step / HOUR)
                depths[:, own] += mean * factors
    return depths
