"""The rain of moving cells, a cell at a time, as the formula in `MovingCells` has it.

It shares only the random numbers with `models/moving_cells/kernel.py`, and is far slower.
"""

import math
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial
from scipy.stats import poisson

from rainband.models.catalogues.hashing import scramble, uniform
from rainband.models.moving_cells.grain import ROW_HOURS, km_ahead, spot_in_table
from rainband.models.moving_cells.streaks import streak_factor
from rainband.models.moving_cells.tiles import CHANCES, position_in_tile, tile_key

PULSE_INTEGRAL = (Polynomial([1, 0, -1]) ** 3).integ()


def plain_rain(field, place, edges):
    """Give one place's depths between the hours `edges`, from a block's storms of one type."""
    kind, shapes, depths = field.kind, field.shapes, np.zeros(len(edges) - 1)
    scale, area, contrast = (values.item() for values in kind.values_at(place))
    for storm in field.near(place):
        direction, key = kind.motion.directions()[[storm["direction"]]], storm["key"]
        n, s = place.across(direction).item(), place.along(direction).item()
        beside, before = n - storm["across"], s - storm["along"]
        r_squared = (beside / shapes.half_width) ** 2 + (before / shapes.half_track) ** 2
        hours = edges - storm["birth"] - storm["slowness"] * s
        if r_squared >= area or hours[-1] < -48 or hours[0] > 48 + shapes.cells.delays.max():
            continue
        streak = streak_factor(key, n / kind.streak_width, contrast)
        factor = scale * storm["strength"] * streak * (1 - r_squared / area)
        clock = hours + hours_ahead(shapes.grain, key, n, s, hours)
        for size, x, y, delay, intensity in cells_near(storm, kind, n, s):
            half = kind.cell_sizes().half_duration[size]
            passed = half * PULSE_INTEGRAL(np.clip((clock - delay) / half, -1, 1))
            peak = intensity * 3 ** (-size * kind.intensity_exponent)
            depths += factor * peak * max(1 - x**2 - y**2, 0) ** 3 * np.diff(passed)
    return depths


def hours_ahead(grain, key, n, s, hours):
    """How far the storm's clock is ahead at a place, so many hours after the storm's front."""
    if not grain.hours:
        return 0
    start, across, older = spot_in_table(key, n, s / (grain.pace * ROW_HOURS))
    km = [km_ahead(grain.table, start + hour * grain.pace, across, older) for hour in hours]
    return grain.hours * np.array(km)


def cells_near(storm, kind, n, s):
    """The cells of the nine tiles about a place, and its offsets from each, in semi-axes."""
    sizes, mean = kind.cell_sizes(), kind.intensity.intensity_mean
    departures = kind.intensity.exceeded(CHANCES) - mean
    for size, number in enumerate(sizes.number):
        x, y = n / sizes.half_width[size], s / sizes.half_track[size]
        for i, j in product(*(math.floor(own / 2) + np.arange(-1, 2) for own in (x, y))):
            tile = np.uint64(tile_key(storm["key"], size, i, j))
            # A tile has an area of 4, and a cell one of pi.
            count = poisson.ppf(uniform(tile), 4 / math.pi * number * storm["activity"])
            for cell in tile + np.arange(count, dtype=np.uint64):
                u, v = position_in_tile(cell)
                first, second = np.divide(divmod(scramble(cell), 2**32), 2**32)
                delay = np.interp(first, CHANCES, -np.log(CHANCES)) * kind.cell_delay
                intensity = mean + sizes.spread[size] * np.interp(second, CHANCES, departures)
                yield size, x - 2 * i - u, y - 2 * j - v, delay, intensity
