import numpy as np
import pytest

import rainband as rb
from rainband.fitting.terms.observations import TypicalGauge
from rainband.fitting.terms.targets import Target
from rainband.models.exact import Formulae
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from support.synthetic import NETWORK, QUICK_FIT, STORMS, model_of

HALVES = {"first": [1, 2, 3, 4, 5, 6], "second": [7, 8, 9, 10, 11, 12]}


def parameters(result, season="year"):
    return result.model.to_frame()[season].loc[1]


@pytest.mark.parametrize(("heading", "speed"), [(70, 22), (350, 45), (215, 12)])
def test_long_synthetic_records_give_back_the_heading_and_speed(heading, speed):
    truth = STORMS.replace(heading=heading, speed_mean=speed, speed_sd=speed / 3)
    records = rb.simulate(model_of(truth), years=100, seed=1)
    found = parameters(rb.fit(records, **QUICK_FIT | {"motion": "cardioid", "starts": 2}))
    assert abs((found["heading"] - heading + 180) % 360 - 180) < 15
    assert found["speed_mean"] == pytest.approx(speed, rel=0.2)


def test_a_fit_is_repeatable_and_tells_its_progress(records):
    calls = []
    first = rb.fit(records, progress=lambda *call: calls.append(call), **QUICK_FIT)
    assert rb.fit(records, **QUICK_FIT).model == first.model
    assert [done for _, done, _ in calls] == list(range(calls[0][2] + 1))
    assert "a year" in repr(first)
    assert len(repr(first).splitlines()) < 20
    assert first.goodness_of_fit() in first._repr_html_()
    varying = first.summary.query("standard_error > 0")
    assert (varying["rms_error"] < 3 * varying["standard_error"]).all()


def test_an_always_dry_season_is_simulated_dry(records):
    dried = records.assign(
        precipitation=records["precipitation"].where(records["time.month"] <= 6, 0)
    )
    result = rb.fit(dried, **QUICK_FIT | {"seasons": HALVES})
    rain = rb.simulate(result.model, years=5, seed=1)["precipitation"]
    assert rain.sel(time=rain["time.month"].isin([8, 9, 10, 11])).max() == 0
    assert rain.sel(time=rain["time.month"] == 3).sum() > 0


def test_a_season_with_no_data_borrows_from_both_neighbours_and_warns(records):
    month = records["time.month"]
    rain = records["precipitation"].where(month != 6) * np.where(month > 6, 3, 1)
    seasons = {"early": [1, 2, 3, 4, 5], "June": [6], "late": [7, 8, 9, 10, 11, 12]}
    settings = QUICK_FIT | {"seasons": seasons, "annual_cycle": False}
    with pytest.warns(rb.RainbandWarning, match="June .* borrows its storms from early and late"):
        result = rb.fit(records.assign(precipitation=rain), **settings)
    early, june, late = (
        s.mean(NETWORK.places, Windows.of(1)) for s in result.model.seasons.values()
    )
    np.testing.assert_allclose(june, (early + late) / 2)
    assert any("borrows" in text for text in result.warnings)


def test_years_of_records_that_always_miss_a_season_are_refused(records):
    rain = records["precipitation"].where(~records["time.month"].isin([6, 7, 8]))
    summerless = rb.estimate_statistics(records.assign(precipitation=rain), seasons="quarterly")
    with pytest.raises(rb.InputError, match="No gauge has 14 days of records in JJA"):
        rb.fit(summerless)


def test_daily_records_warn_that_hours_are_not_determined(model):
    with pytest.warns(rb.RainbandWarning, match="do not determine the model's hourly rain"):
        result = rb.fit(rb.simulate(model, years=10, seed=1, step="1d"), **QUICK_FIT)
    assert rb.simulate(result.model, years=1, seed=1).sizes["time"] == 365
    assert set(result.summary.index.get_level_values("duration")) <= {"1d", "3d", "10d", "month"}


def test_a_single_gauge_is_a_network_of_one(records):
    result = rb.fit(records.isel(site=[0]), **QUICK_FIT)
    mean = result.model.seasons["year"].mean(result.model.network.places, Windows.of(1)).item()
    assert mean == pytest.approx(records["precipitation"][0].mean().item(), rel=0.02)


def test_classes_of_pairs_stand_for_their_members():
    spots = np.random.default_rng(1).uniform(-0.4, 0.4, (25, 2))
    network = Network.of([Gauge(str(n), 10 + x, 50 + y) for n, (x, y) in enumerate(spots)])
    model = model_of(STORMS, network=network)
    like = rb.estimate_statistics(
        rb.simulate(model, years=1, seed=1), seasons="annual", durations=["1h"]
    )
    observed_season = TypicalGauge(rb.exact_statistics(model, like, max_pairs=None), "year")
    assert len(observed_season.pairs) < 80
    for seen in observed_season.of(Target(statistic="cross_correlation", duration="1h", lag=1)):
        expected = Formulae(model.seasons["year"]).cross_correlation(
            observed_season.pairs, Windows.of(1, seen.lag)
        )
        np.testing.assert_allclose(seen.values, expected[:, 0], atol=0.01)


def test_too_short_a_record_is_refused(records):
    with pytest.raises(rb.InputError, match="Give longer records"):
        rb.fit(records.isel(time=slice(100)))
