"""Fits to synthetic records with cycles, monsoons, rare rain and short gauges."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.stats

import rainband as rb
from rainband.models import Cycles, RainfallModel, SeasonModel
from rainband.models.parts.storm_type import Windows
from support.synthetic import ALL_YEAR, CELLS, NETWORK, QUICK_FIT, STORMS, model_of


def records_with(cycles, years=12):
    season = SeasonModel(months=ALL_YEAR, storm_types=(STORMS,), cycles=(cycles,))
    cube = rb.simulate(RainfallModel(NETWORK, {"year": season}), years=years, seed=1)
    del cube.attrs["model"]  # It would give the fit its seasons.
    return cube


def by_month(cube):
    return cube["precipitation"].mean("site").groupby("time.month").mean().values


def test_a_monsoon_gets_its_own_season_and_each_month_its_mean():
    factors = [0, 0, 0, 0.2, 0.3, 2, 4, 4, 3, 0.3, 0.2, 0]
    records = records_with(Cycles(by_pentad={m: (f,) * 6 for m, f in enumerate(factors, 1)}))
    model = rb.fit(records, **QUICK_FIT | {"seasons": None}).model
    assert (6, 7, 8, 9) in [season.months for season in model.seasons.values()]
    seen, made = by_month(records), by_month(rb.simulate(model, years=400, seed=1, step="1d")) / 24
    np.testing.assert_allclose(made[5:9], seen[5:9], rtol=0.1)
    assert made[:3].max() < 0.01 * made.sum()


def test_a_daily_cycle_is_fitted_unless_it_is_turned_off():
    records = records_with(Cycles(by_hour=dict.fromkeys(ALL_YEAR, (1,) * 12 + (8,) * 6 + (1,) * 6)))

    def evenings(cube):
        by_hour = cube["precipitation"].values.reshape(-1, 24).mean(axis=0)
        return by_hour[15:21].sum() / by_hour.sum()

    fitted, flat = (
        evenings(rb.simulate(rb.fit(records, daily_cycle=on, **QUICK_FIT).model, years=60, seed=1))
        for on in (True, False)
    )
    assert evenings(records) > 0.35
    assert fitted == pytest.approx(evenings(records), abs=0.03)
    assert flat == pytest.approx(0.25, abs=0.02)


def test_a_short_record_from_wet_years_is_judged_against_its_neighbours(records):
    wet = records["time.year"] == 2002
    rain = records["precipitation"] * np.where(wet, 2, 1).astype(np.float32)
    whole = rain[0].mean().item()
    short = records.assign(precipitation=rain.where(wet | (records["site_id"] != "west")))
    with pytest.warns(rb.RainbandWarning, match=r"short records.*west \(\+\d+%\)"):
        model = rb.fit(short, **QUICK_FIT).model
    assert short["precipitation"][0].mean() > 1.5 * whole
    fitted = model.seasons["year"].mean(NETWORK.places, Windows.of(1))[0, 0]
    assert fitted == pytest.approx(whole, rel=0.1)


def test_short_gaps_on_wet_days_add_only_the_rain_of_those_hours(records):
    holed = records.copy(deep=True)
    days = holed["precipitation"].values[0].reshape(-1, 24)
    wettest = np.argsort(days.sum(axis=1))[-len(days) // 40 :]
    days[wettest, 0] = np.nan
    whole, fitted = (
        rb.fit(own, **QUICK_FIT).model.seasons["year"].mean(NETWORK.places, Windows.of(1))[0, 0]
        for own in (records, holed)
    )
    assert np.nanmean(days.sum(axis=1)) < 0.85 * 24 * whole
    assert fitted == pytest.approx(whole, rel=0.02)


def test_gaps_in_wet_weather_do_not_make_the_typical_gauge_drier(records):
    holed = records.copy(deep=True)
    days = holed["precipitation"].values.reshape(len(NETWORK), -1, 24)
    days[1:, np.flatnonzero(days.sum(axis=(0, 2)) > 0)[::2]] = np.nan
    whole, corrected = (
        rb.fit(own, **QUICK_FIT).summary["observed"].droplevel("season").sort_index()
        for own in (records, holed)
    )
    as_recorded = np.nanmean(days) / records["precipitation"].mean().item()
    assert as_recorded < 0.9
    assert abs((corrected / whole)["mean"].item() - 1) < (1 - as_recorded) / 4
    wet = (1 - corrected) / (1 - whole)
    assert abs(wet["dry_probability", "1h", 0] - 1) < (1 - as_recorded) * 2 / 3


@pytest.mark.parametrize("rarity", [1, 0.05], ids=["humid", "desert"])
def test_moving_cells_give_back_their_own_statistics(rarity):
    truth = CELLS.replace(storm_rate=rarity * CELLS.storm_rate)
    records = rb.simulate(model_of(truth), years=round(10 / rarity), seed=1)
    result = rb.fit(records, storm_types=1, starts=1, slow_factor=False, motion="cardioid")
    assert (result.summary["rms_error"] / result.summary["standard_error"]).max() < 4
    assert "nearly_dry_probability" not in result.summary.index.get_level_values("statistic")


def test_gauges_that_leave_out_traces_are_given_more_rain_days():
    records = rb.simulate(model_of(CELLS), years=10, seed=1)
    days = records["precipitation"].values.reshape(len(NETWORK), -1, 24)
    days[days.sum(axis=2) < 0.7] = 0
    observed = rb.estimate_statistics(records, resolution=0.1)
    older = replace(observed, table=observed.table.drop_vars("nearly_dry_probability"))
    settings = {"storm_types": 1, "slow_factor": False, "motion": "cardioid", "uncertainty": False}

    def rain_days(statistics):
        cube = rb.simulate(rb.fit(statistics, **settings).model, years=400, seed=1, step="1d")
        return (cube["precipitation"] >= 1).mean("site").groupby("time.year").mean().values

    held, free = rain_days(observed), rain_days(older)
    assert free.mean() < held.mean() < (days.sum(axis=2) >= 1).mean()
    assert (held - free).mean() > 4 * scipy.stats.sem(held - free)
