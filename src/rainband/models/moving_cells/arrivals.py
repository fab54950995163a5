"""Where and when storms are born, drawn so that models that are alike have nearly the same storms.

Space, in a storm's own semi-axes, is cut into tiles, and time into months. Each tile and month has
an endless list of possible storms, which depends only on the seed. Each of those has a mark, and
happens if the rate of storms at its birth is above that. So a higher rate only adds storms.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.models.catalogues.hashing import quick_normal_at, scramble, uniform
from rainband.models.catalogues.periods import Periods
from rainband.models.moving_cells.tiles import STORM, tile_key

TILE = 0.7
_USUAL_STORMS = 4096
_WIDEST, _KNOTS = 6.0, 192
CHANCES_OF_SCORES = ndtr(np.linspace(_WIDEST, -_WIDEST, _KNOTS + 1))
"""The chances of exceedance at which `Laws` hold their values: those of even normal scores."""


class Laws(NamedTuple):
    """What is drawn for each storm. The chances of `directions` are cumulative."""

    half_width: float
    half_track: float
    directions: Floats
    slowness: Floats
    strength: Floats
    activity: Floats


class Months(NamedTuple):
    """The months of a season, each cut into the equal periods from `first` to the next month's.

    `rates` are the storms an hour that pass over a point in each period, and `most` each month's
    highest.
    """

    start: Floats
    hours: Floats
    first: Integers
    rates: Floats
    most: Floats


def months_of(periods: Periods, rate: float) -> Months:
    """Gather periods by month."""
    (start, hours, first), rates = periods.spans.months, rate * periods.factor
    return Months(start, hours, first, rates, np.maximum.reduceat(rates, first[:-1]))


def draw_storms(
    key: np.uint64, months: Months, laws: Laws, boxes: Floats, reach: float
) -> NDArray[np.void]:
    """Draw the storms whose ellipse, made `reach` times as wide, touches their direction's box.

    `boxes` hold the least and greatest km across, and the least and greatest along.
    """
    columns = _tiles(boxes[:, :2] / laws.half_width, reach)
    rows, count = _tiles(boxes[:, 2:] / laws.half_track, reach), _USUAL_STORMS
    while True:
        storms = np.empty(count, STORM)
        count = _draw_into(storms, key, months, laws, boxes, reach, columns, rows)
        if count <= len(storms):
            return storms[:count]


@compiled
def _draw_into(
    storms: NDArray[np.void],
    key: np.uint64,
    months: Months,
    laws: Laws,
    boxes: Floats,
    reach: float,
    columns: tuple[int, int],
    rows: tuple[int, int],
) -> int:
    """Count the storms, and keep as many as there is room for."""
    a, b, count = laws.half_width, laws.half_track, 0
    for month, start in enumerate(months.start):
        first, periods = months.first[month], months.first[month + 1] - months.first[month]
        # A storm's ellipse has an area of pi.
        spacing, own = math.pi / (TILE**2 * months.hours[month]), scramble(key + np.uint64(start))
        for column in range(*columns):
            for row in range(*rows):
                storm = tile_key(own, 0, column, row)
                mark = -spacing * math.log(1 - uniform(storm))
                while mark < months.most[month]:
                    storm, time = scramble(storm), _draw(storm, 1)
                    if mark < months.rates[first + int(time * periods)]:
                        n = a * TILE * (column + _draw(storm, 2))
                        s = b * TILE * (row + _draw(storm, 3))
                        direction = np.searchsorted(laws.directions[:-1], _draw(storm, 4))
                        beside = max(boxes[direction, 0] - n, n - boxes[direction, 1], 0.0)
                        before = max(boxes[direction, 2] - s, s - boxes[direction, 3], 0.0)
                        if (beside / a) ** 2 + (before / b) ** 2 < reach**2:
                            born = storms[min(count, len(storms) - 1)]
                            born["birth"] = start + time * months.hours[month]
                            born["across"], born["along"], born["direction"] = n, s, direction
                            _draw_the_rest(born, storm, laws)
                            count += 1
                    mark -= spacing * math.log(1 - uniform(storm))
    return count


def _tiles(ends: Floats, reach: float) -> tuple[int, int]:
    return math.floor((ends.min() - reach) / TILE), math.floor((ends.max() + reach) / TILE) + 1


@inlined
def _draw(storm: np.uint64, purpose: int) -> float:
    return uniform(scramble(storm + np.uint64(purpose)))


@inlined
def _draw_the_rest(born: np.void, storm: np.uint64, laws: Laws) -> None:
    born["slowness"] = _at_score(laws.slowness, quick_normal_at(storm, 0))
    born["strength"] = _at_score(laws.strength, quick_normal_at(storm, 1))
    born["activity"] = _at_score(laws.activity, quick_normal_at(storm, 2))
    born["key"] = scramble(storm + np.uint64(5))


@inlined
def _at_score(values: Floats, score: np.float32) -> float:
    position = min(max((float(score) / _WIDEST + 1) / 2, 0.0), 1.0) * _KNOTS
    below = min(int(position), _KNOTS - 1)
    return float(values[below] + (position - below) * (values[below + 1] - values[below]))
