"""A gauge's adjustments stay sensible where no trait can explain its record."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.gauges.adjustments import fit_traits
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.settings import FitSettings
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from support.synthetic import CELLS, model_of

NETWORK = Network.of([Gauge(str(n), 10 + n % 3 * 0.8, 50 + n // 3 * 0.5) for n in range(9)])
MODEL = model_of(CELLS, CELLS.replace(cell_delay=6, storm_rate=0.004), network=NETWORK)


@pytest.fixture(scope="module")
def days():
    return rb.simulate(MODEL, years=30, seed=1, step="1d")


@pytest.mark.parametrize("fault", ["a day late", "read weekly"])
def test_an_odd_gauge_keeps_its_mean_and_rain_like_its_neighbours(days, fault):
    records = days.copy(deep=True)
    rain = records["precipitation"].values
    if fault == "a day late":
        rain[4] = np.roll(rain[4], 1)
    else:
        weeks = np.add.reduceat(rain[4], np.arange(0, rain.shape[1], 7))
        rain[4] = 0
        rain[4, ::7] = weeks
    anomalies = Anomalies(rb.estimate_statistics(records, seasons="annual"), "year", 0.1, True)
    season = fit_traits(alike := MODEL.seasons["year"], anomalies, FitSettings()).applied(alike)
    for storms in season.storm_types:
        assert max(storms.streak_contrast.values()) <= 5
        assert 0.25 < min(storms.rate_scale.values()) <= max(storms.rate_scale.values()) < 4
    means = season.mean(NETWORK.places, Windows.of(24))[:, 0]
    errors = rain.std(axis=1) / np.sqrt(rain.shape[1])
    assert (np.abs(means - rain.mean(axis=1)) < 4 * errors).all()
    rb.simulate(replace(MODEL, seasons={"year": season}), years=1)


def test_gauges_that_long_storms_reach_more_often_are_told_from_wetter_ones():
    brief, long = MODEL.seasons["year"].storm_types
    alike = model_of(brief, brief, long, network=NETWORK).seasons["year"]
    places, factors = NETWORK.places, np.resize([0.5, 1, 2], len(NETWORK))
    truth = model_of(brief, brief, long.replace(rate_scale=places.by_id(factors)), network=NETWORK)
    observed = rb.estimate_statistics(rb.simulate(truth, years=40, seed=1), seasons="annual")
    traits = fit_traits(alike, Anomalies(observed, "year", 0, True), FitSettings())
    first, _, last = (places.values_of(s.rate_scale) for s in traits.applied(alike).storm_types)
    assert (last / first)[2::3].min() > (last / first)[::3].max()
    assert np.log(first).std() < np.log(last).std() / 2


@pytest.mark.parametrize("storms", [1, 12], ids=["humid", "monsoon"])
def test_traits_never_leave_gauges_farther_from_their_records_than_wetness_alone(storms):
    brief, long = (
        s.replace(storm_rate=storms * s.storm_rate) for s in MODEL.seasons["year"].storm_types
    )
    places = NETWORK.places
    unlike = brief.replace(rate_scale=places.by_id(np.geomspace(0.4, 2, len(places))))
    records = rb.simulate(model_of(unlike, long, network=NETWORK), years=5, seed=1)
    anomalies = Anomalies(rb.estimate_statistics(records, seasons="annual"), "year", 0, True)
    # The model is of another form, so no traits can meet the records.
    alike = model_of(brief, brief, long.replace(cell_delay=30), network=NETWORK).seasons["year"]
    traits = fit_traits(alike, anomalies, FitSettings())
    wetness_alone = traits._replace(logs=traits.logs * np.eye(len(traits.logs))[:, :1])
    with_all, with_one = (
        np.sum(
            anomalies.weights
            * anomalies.apart_from_the_network(anomalies.of(t.applied(alike))) ** 2
        )
        for t in (traits, wetness_alone)
    )
    assert with_all < with_one
