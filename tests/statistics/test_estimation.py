import numpy as np
import pandas as pd
import pytest
import scipy.stats

import rainband as rb
from rainband.statistics.estimation import estimate_like
from rainband.statistics.totals import Series
from support.synthetic import cube_of


def annual(depths, durations=("1h",), **options):
    return rb.estimate_statistics(cube_of(depths, **options), seasons="annual", durations=durations)


def test_statistics_match_pandas_on_records_with_gaps(records):
    gappy = records["precipitation"].where(
        np.random.default_rng(1).random((4, records.sizes["time"])) > 0.02
    )
    table = rb.estimate_statistics(
        records.assign(precipitation=gappy), seasons="quarterly"
    ).table.sel(season="JJA", duration=6)
    totals = gappy.to_pandas().T.astype(float).resample("6h").sum(min_count=6)
    summer = totals.index.month.isin([6, 7, 8])
    west, east, later = totals[0][summer], totals[1][summer], totals.shift(-1)[summer]
    both = pd.concat([west, east], axis=1).dropna()
    found = table.sel(site="west", other_site="east")
    expected = {
        "mean": west.mean(),
        "variance": west.var(ddof=0),
        "third_moment": scipy.stats.moment(west.dropna(), 3),
        "dry_probability": (west.dropna() == 0).mean(),
        "nearly_dry_probability": scipy.stats.uniform(0, 2).sf(west.dropna()).mean(),
        "joint_dry_probability": (both == 0).all(axis=1).mean(),
        "autocorrelation": west.corr(later[0]),
        "cross_correlation": west.corr(later[1]),
        "count": west.count(),
        "pair_count": len(both),
    }
    assert {name: found.sel(lag=1)[name].item() for name in expected} == pytest.approx(
        expected, rel=1e-5
    )


def test_a_total_with_a_missing_part_is_missing():
    table = annual([1, np.nan, 2, 2, np.nan, np.nan, 0, 0], durations=["2h"])
    assert (table["mean"].item(), table["count"].item(), table["dry_probability"].item()) == (
        2,
        2,
        0.5,
    )


def test_days_begin_at_the_hour_of_the_rain_day():
    depths = np.zeros(72)
    depths[[23, 24]] = 1
    assert annual(depths, ["1d"])["dry_probability"].item() == pytest.approx(1 / 3)
    assert annual(depths, ["1d"], day_start=9)["dry_probability"].item() == 0.5


def test_a_season_with_no_data_is_unknown_and_not_dry():
    table = rb.estimate_statistics(cube_of(np.ones(500)))
    assert table["mean"].sel(season="JJA").isnull().all()
    assert table["dry_probability"].sel(season="JJA").isnull().all()


def test_standard_errors_match_the_spread_between_independent_records(model):
    ensemble = rb.simulate(model, years=10, seed=1, step="6h", gauges="west", realizations=60)
    tables = [
        rb.estimate_statistics(ensemble.isel(realization=n), seasons="annual", durations=["1d"])
        for n in range(60)
    ]
    means, errors = np.array([[t["mean"].item(), t["mean_error"].item()] for t in tables]).T
    assert means.std(ddof=1) / errors.mean() == pytest.approx(1, abs=4 / np.sqrt(2 * 59))


def test_a_quick_table_has_the_statistics_of_the_full_one(records):
    whole = rb.estimate_statistics(records, durations=["1h", "1d"], seasons="quarterly")
    series = Series(records["precipitation"].values, records["time"].values[0], 3600)
    for name in ("mean", "skewness", "joint_dry_probability", "annual_maximum"):
        np.testing.assert_allclose(estimate_like(series, whole)[name], whole[name], rtol=1e-9)


def test_daily_records_give_no_hourly_statistics():
    daily = cube_of(np.arange(400) % 3, step=86400)
    assert rb.estimate_statistics(daily).durations[0] == 86400
    with pytest.raises(rb.InputError, match="say nothing about totals over 1h"):
        rb.estimate_statistics(daily, durations=["1h"])


def test_annual_maxima_slide_and_need_a_nearly_whole_year():
    depths = np.zeros(8760 + 100)
    depths[[23, 24]] = 5
    maxima = annual(depths, ["1h", "1d"])["annual_maximum"].squeeze("site")
    np.testing.assert_array_equal(maxima, [[5, 10], [np.nan, np.nan]])


def test_a_notebook_shows_means_over_the_gauges(records):
    seasons = {"<all>": range(1, 13)}
    statistics = rb.estimate_statistics(records, seasons=seasons, durations=["1h", "6h", "1d"])
    html = statistics._repr_html_()
    assert f"<td>{float(statistics['variance'].sel(duration=24).mean()):.3g}</td>" in html
    assert "&lt;all&gt;" in html
    assert "<th>6h</th>" not in html
