"""Records, a cube or an ensemble as the source of a design, read a year at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.design.source import RainSource
from rainband.analysis.design.stored_places import places_in
from rainband.conditioning.filling import FLAG
from rainband.conditioning.measurements import Source
from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.clock import Clock
from rainband.core.cube import check_not_thinned, cube_header, make_cube, times_of
from rainband.core.durations import HOUR, format_duration, to_step
from rainband.core.errors import InputError
from rainband.core.progress import Progress
from rainband.core.seasons import ALL_YEAR
from rainband.core.times import SECOND, edges_around
from rainband.models.basis import Basis
from rainband.network.coordinates import site_coordinates
from rainband.statistics.extremes import LEAST_REPORTING
from rainband.statistics.long_term import LEAST_COVERAGE
from rainband.statistics.totals import Series
from rainband.statistics.windows import Maxima, lead_steps, season_spans, year_of_maxima

_VALUES_AT_ONCE = 2**23


class StoredRain(RainSource):
    """A cube's rain at some places. The years of an ensemble's realizations follow one another.

    Attributes
    ----------
    calendar
        The calendar years that the cube touches.
    edges
        The step at which each of them begins, and the last ends. These may lie outside the cube.
    members
        The realizations that are different years. Those of filled rain are not, and the first
        stands for them all.
    """

    def __init__(
        self,
        cube: xr.Dataset,
        points: Any = None,
        areas: Any = None,
        crs: str | int | None = None,
        pooled: bool = False,
        months: tuple[int, ...] = ALL_YEAR,
    ) -> None:
        self.months = months
        self.cube, self.start, self.step = cube, *_timing(cube)
        self.basis = Basis.of_cube(cube)
        self.basis.check_has_peaks("design depths or events")
        self.places, whole = places_in(cube, points, areas, crs, pooled)
        self.averaging, self._used = whole.part(slice(None))
        rain, self.own_steps = cube["precipitation"], np.full(len(self.places), self.step)
        if "coarse_step" in cube and not whole.compared.size:
            rain = rain.transpose("site", "time").copy(data=Series.of(cube).depths)
            hours = cube["coarse_step"].values[whole.weights.indices]
            self.own_steps = np.maximum(np.rint(hours * HOUR).astype(int), self.step)
        self._rain, count = rain.variable, cube.sizes.get("realization", 1)
        self.draws = count if self.basis.kind == "filled" else 1
        self.members = range(count // self.draws)
        self._unobserved = _unobserved(cube, self._used[0])
        last = self.start + (cube.sizes["time"] - 1) * self.step * SECOND
        first_year, last_year = np.array([self.start, last]).astype("datetime64[Y]")
        years = edges_around(first_year, last_year)
        self.calendar = years[:-1].astype(int) + 1970
        self.edges: Integers = -((self.start - years).astype(np.int64) // self.step)

    def read(self, member: int, first: int, last: int) -> tuple[Floats, Floats]:
        """Give the places' series, and those of the points to compare. Outside the cube is NaN."""
        return self._read(self._rain, member, slice(first, last), self.averaging.compared.ravel())

    def read_observed(self, member: int, first: int, last: int) -> tuple[Floats, Floats]:
        """Do as `read` does, but leave out what was filled in while no gauge recorded."""
        means, points = self.read(member, first, last)
        lost = self._unobserved[slice(*np.searchsorted(self._unobserved, [first, last]))] - first
        means[:, lost] = points[:, lost] = np.nan
        return means, points

    def means(self, member: int, name: str) -> Floats:
        """Give the places' whole series of any variable."""
        steps = slice(0, self.cube.sizes["time"])
        return self._read(self.cube[name].variable, member, steps, np.zeros(0, np.intp))[0]

    def header(self) -> xr.Dataset:
        """Describe the places and the clock, for a cube of their series."""
        clock = Clock.from_attributes({**self.cube.attrs, "step": format_duration(self.step)})
        about = {key: self.cube.attrs[key] for key in ("title", "source") if key in self.cube.attrs}
        return cube_header(site_coordinates(self.places), clock, about)

    def _read(
        self, variable: xr.Variable, member: int, steps: slice, compared: Integers
    ) -> tuple[Floats, Floats]:
        weights, first, last = self.averaging.weights, steps.start, steps.stop
        means = np.full((len(self.places), last - first), np.nan, np.float32)
        points = np.full((len(compared), last - first), np.nan, np.float32)
        rain = variable.isel(realization=member, missing_dims="ignore")
        stop = min(last, rain.sizes["time"])
        length = max(_VALUES_AT_ONCE * rain.sizes["time"] // rain.size, 1)
        order = ("site", "time") if "site" in rain.dims else ("y", "x", "time")
        for begin in range(max(first, 0), stop, length):
            block = rain.isel(time=slice(begin, min(begin + length, stop))).compute()
            depths = block.transpose(*order).values.reshape(-1, block.sizes["time"])[self._used]
            known, span = np.isfinite(depths), slice(begin - first, begin - first + depths.shape[1])
            reporting = weights @ known.astype(float)
            total = weights @ np.where(known, depths, 0)
            means[:, span] = ratio(total, reporting * (reporting >= LEAST_REPORTING))
            points[:, span] = depths[compared]
        return means, points

    def maxima(self, durations: Sequence[int], progress: Progress, draws: int = 1) -> Maxima:
        """Give maxima by place, year and duration, in the years that were 90% recorded.

        With several `draws`, the same years come again for each.
        """
        members = range(len(self.members) * draws)
        sizes, found = np.array(durations) // self.step, []
        lead = lead_steps(sizes, self.step)
        unresolved = np.mod(durations, self.own_steps[:, None]) > 0
        for member in members:
            for begin, end in zip(self.edges, self.edges[1:], strict=False):
                means, points = self.read_observed(member, begin - lead, end)
                new_year = self.start + begin * self.step * SECOND
                spans = season_spans(new_year, self.step, end - begin, self.months)
                for series in (points, means):
                    known = np.hstack([np.isfinite(series[:, lead:][:, span]) for span in spans])
                    series[known.mean(axis=1) < LEAST_COVERAGE] = np.nan
                found.append(year_of_maxima(means, points, sizes, self.step, spans))
                found[-1]["depth"][unresolved] = np.nan
                progress("Reading", len(found), len(members) * len(self.calendar))
        return np.stack(found, axis=1)

    def locate(self, years: Integers, steps: Integers) -> pd.DataFrame:
        members, years = np.divmod(years, len(self.calendar))
        table = pd.DataFrame({"end": self.start + (self.edges[years] + steps) * self.step * SECOND})
        if "realization" in self.cube.dims:
            table["realization"] = self.cube["realization"].values[members]
        return table

    def cubes(self, events: pd.DataFrame) -> Iterator[xr.Dataset]:
        header = self.header()
        for member, steps in self.spans(events):
            depths = self.read(member, steps.start, steps.stop)[0]
            depths[self.own_steps > self.step] = np.nan  # Their totals were only spread evenly.
            yield make_cube(header, self.start + steps.start * self.step * SECOND, depths)

    def spans(self, events: pd.DataFrame) -> Iterator[tuple[int, slice]]:
        """Give the member and the steps of each row, as far as the cube reaches."""
        times = np.array([np.array(events[name], "datetime64[s]") for name in ("start", "end")])
        steps = np.clip((times - self.start) // (self.step * SECOND), 0, self.cube.sizes["time"])
        members = np.zeros(len(events), int)
        if "realization" in self.cube.dims:
            members = self.cube.get_index("realization").get_indexer(
                pd.Index(events["realization"])
            )
        return zip(members.tolist(), map(slice, *steps.tolist()), strict=True)


def _unobserved(cube: xr.Dataset, place: int) -> Integers:
    """Number the steps of filled rain at which no gauge recorded. Any place's flags tell."""
    if FLAG not in cube:
        return np.zeros(0, np.intp)
    axes = ("site",) if "site" in cube.dims else ("y", "x")
    at = np.unravel_index(place, [cube.sizes[axis] for axis in axes])
    flags = cube[FLAG].isel(
        {"realization": 0, **dict(zip(axes, at, strict=True))}, missing_dims="ignore"
    )
    return np.flatnonzero(flags.values == Source.SIMULATED)


def _timing(cube: xr.Dataset) -> tuple[np.datetime64, int]:
    """Check that a dataset is a cube, and give its start and its step."""
    is_cube = isinstance(cube, xr.Dataset) and "precipitation" in cube
    axes = set(cube["precipitation"].dims) - {"realization"} if is_cube else set()
    if axes not in ({"site", "time"}, {"time", "y", "x"}):
        raise InputError(
            "Expected a model, a catchment, or rain as read_records, simulate and load_cube give."
        )
    if (units := cube["precipitation"].attrs.get("units", "mm")) != "mm":
        raise InputError(f"The precipitation is in {units}. Convert it to mm in each step.")
    times = times_of(cube)
    if len(times) < 2 or np.ptp(np.diff(times)):
        raise InputError(
            "The rain needs two or more evenly spaced times. To leave steps out, set them to NaN."
        )
    check_not_thinned(cube)
    return times[0], to_step(times[1] - times[0])
