"""The variance of totals that begin at any hour."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from rainband.statistics.table import with_derived
from support.synthetic import cube_of


def table_of(depths, durations, **options):
    cube = cube_of(depths, **options)
    return rb.estimate_statistics(cube, seasons="annual", durations=durations).table.squeeze()


@pytest.mark.parametrize(("hours", "day_start"), [(24, 0), (24, 9), (72, 7)])
def test_it_is_the_mean_variance_from_eight_starts_in_records_with_gaps(records, hours, day_start):
    depths = records["precipitation"].values[0].copy()
    depths[::1000] = np.nan
    table = with_derived(table_of(depths, [f"{hours}h"], day_start=day_start))
    rain = pd.Series(depths, pd.date_range("2001", periods=len(depths), freq="h"), float)
    variances = [
        rain.resample(f"{hours}h", origin="epoch", offset=f"{day_start + shift}h")
        .sum(min_count=hours)
        .var(ddof=0)
        for shift in range(0, hours, hours // 8)
    ]
    assert table["sliding_variance"].item() == pytest.approx(np.mean(variances), rel=1e-4)


def test_storms_that_midnight_cuts_in_two_are_counted_whole():
    storm = np.zeros(240)
    storm[23:25] = 10
    table = table_of(np.tile(storm, 300), ["1d"])
    # In ten days, a storm gives two totals of 10 mm, or from the seven other starts one of 20.
    cut, whole = 20 - 2**2, 40 - 2**2
    assert table["sliding_factor"].item() == pytest.approx((cut + 7 * whole) / 8 / cut, rel=1e-3)


def test_the_plain_variance_stands_in_where_no_other_start_is_known(records):
    depths = records["precipitation"].values[0]
    hourly = table_of(depths, ["1h", "1d"])
    daily = table_of(depths[: 24 * 700].reshape(-1, 24).sum(axis=1), ["1d"], step=86400)
    for table in map(
        with_derived, (hourly.sel(duration=1), daily, hourly.drop_vars("sliding_factor"))
    ):
        np.testing.assert_allclose(table["sliding_variance"], table["variance"])
