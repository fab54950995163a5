"""Where gauges cannot show which way storms move, the model prefers no direction."""

import numpy as np
import pytest

import rainband as rb
from rainband.analysis.design.transect import usual_strip
from rainband.fitting.borrowing import Loan
from rainband.fitting.checks.headings import spread_evenly, times_storms
from rainband.network.network import Gauge, Network
from support.plans import plan_of
from support.synthetic import NETWORK, QUICK_FIT, STORMS, model_of

EVEN = STORMS.replace(concentration=0)


@pytest.fixture(scope="module")
def hourly(records):
    return rb.estimate_statistics(records, seasons="annual", durations=["1h", "1d"])


@pytest.fixture(scope="module")
def daily(model):
    return rb.estimate_statistics(rb.simulate(model, years=6, seed=1, step="1d"), seasons="annual")


def is_timed(observed, **settings):
    return times_storms(observed, "year", plan_of(observed, **settings).problem.targets)


@pytest.mark.parametrize("fine", [0, 1, 2, 3, 4])
def test_a_heading_takes_three_fine_gauges(records, tmp_path, fine):
    rain = records["precipitation"].sel(time="2001").to_pandas().T.set_axis(NETWORK.ids, axis=1)
    tables = {"hours.csv": rain.iloc[:, :fine], "days.csv": rain.iloc[:, fine:].resample("D").sum()}
    files = [tmp_path / name for name, table in tables.items() if table.size]
    for file in files:
        tables[file.name].round(1).to_csv(file)
    mixed = rb.read_records(files, NETWORK)
    observed = rb.estimate_statistics(mixed, seasons="annual")
    assert is_timed(observed) == (fine >= 3)
    if fine in (1, 2):
        assert not rb.transects(mixed).follows_storms


@pytest.mark.parametrize("km", [0.3, 900])
def test_gauges_too_near_or_too_far_apart_show_none(km):
    spots = [(0, 0), (km, 0), (0, km)]
    gauges = [Gauge(str(n), 10 + x / 71.7, 50 + y / 111.2) for n, (x, y) in enumerate(spots)]
    storms = STORMS.replace(storm_rate=2e-4 if km < 1 else 2e-5)
    rain = rb.simulate(model_of(storms, network=Network.of(gauges)), years=2, seed=1)
    assert not is_timed(rb.estimate_statistics(rain, durations=["1h"]))


def test_targets_with_no_lagged_pairs_show_none(hourly):
    targets = [{"statistic": "cross_correlation", "duration": "1h"}]
    assert is_timed(hourly)
    assert not is_timed(hourly, targets=targets)


def test_a_fit_spreads_the_directions_and_shows_no_heading(model):
    days = rb.simulate(model, years=6, seed=1, step="1d")
    plain = {"slow_factor": False, "adjust_gauges": False}
    result = rb.fit(days, bootstrap=2, **QUICK_FIT | plain)
    for fitted in (result.model, result.model.replicate(0), result.model.replicate(1)):
        np.testing.assert_allclose(fitted.storm_types[0].travel.chances(), 1 / 16)
    assert any("cannot show which way storms move" in text for text in result.warnings)
    assert "Storms come from every direction alike." in repr(result)
    assert result.model.describe()["heading"].isna().all()
    for table in (result.model.to_frame(), result.intervals):
        assert "heading" not in table.index.unique("parameter")


@pytest.mark.parametrize("given", [{"fixed": {"heading": 70}}, {"bounds": {"heading": (40, 90)}}])
def test_a_heading_that_the_user_gave_stays(daily, given):
    problems = {"year": plan_of(daily, **given).problem}
    assert spread_evenly(problems, ["year"]) == problems


@pytest.mark.parametrize("given", [{"motion": "fixed_direction"}, {"fixed": {"concentration": 3}}])
def test_a_setting_that_needs_a_heading_is_refused(daily, given):
    with pytest.raises(rb.InputError, match=r"needs a heading.*fixed\.heading=90"):
        rb.fit(daily, **given)


def test_borrowed_rain_lends_only_a_heading_that_it_has(daily, records, monkeypatch):
    monkeypatch.setattr("rainband.fitting.recipes.tuning.Loans.years", (3, 3))
    lenders = records, model_of(STORMS), records.isel(site=[0, 1]), model_of(EVEN)
    lent = [Loan.of(lender, daily, "moments").has_heading("year") for lender in lenders]
    assert lent == [True, True, False, False]


def test_a_design_transect_then_follows_the_network():
    spots = [(0, 0), (10, 11), (21, 20), (30, 30)]
    gauges = [Gauge(str(n), 10 + x / 71.7, 50 + y / 111.2) for n, (x, y) in enumerate(spots)]
    (strip,) = usual_strip(model_of(EVEN, network=Network.of(gauges)))
    east, north = np.diff(strip.line.coords, axis=0)[0]
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(45, abs=2)
