"""What the default fit of a network does with its storm types."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.terms.moments import Moments
from rainband.fitting.terms.observations import TypicalGauge, TypicalGaugeForFloods
from rainband.fitting.terms.targets import Target
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from rainband.simulation.buckets import Buckets
from rainband.statistics.totals import Series
from support.plans import fit_of, plan_of
from support.synthetic import CELLS, model_of

SPOTS = np.random.default_rng(1).uniform(-0.5, 0.5, (16, 2))
GAUGES = Network.of([Gauge(str(n), 10 + x, 50 + y) for n, (x, y) in enumerate(SPOTS)])


@pytest.fixture(scope="module")
def observed():
    records = rb.simulate(model_of(CELLS, network=GAUGES), years=8, seed=1)
    return rb.estimate_statistics(records, seasons="annual")


@pytest.fixture(scope="module")
def result(observed):
    return rb.fit(observed)


def owners(observed, name, **settings):
    """The storm types, counted from 0, of each free value of a parameter."""
    space = fit_of(observed, **settings).space
    return [each.parts for each in space.coordinates if each.name == name]


def test_no_fitted_type_is_starved_and_isolated_showers_bring_little_rain(result):
    # Records of one type do not settle which part each of five plays, so they are told by depth.
    isolated, *others, deepest = result.model.describe().sort_values("depth_mm").itertuples()
    assert 0.005 < isolated.share < 0.02
    assert min(storms.share for storms in (*others, deepest)) > isolated.share
    assert deepest.storms_a_year < 3


def test_isolated_showers_tip_few_gauges_at_once(result):
    isolated = min(result.model.storm_types, key=lambda storms: storms.storm_track)

    def gauges_in_a_wet_hour(storms):
        rain = Series.of(rb.simulate(model_of(storms, network=GAUGES), years=20, seed=1))
        wet = (Buckets(np.full(len(GAUGES), 0.1)).record(rain).depths > 0).sum(axis=0)
        return wet[wet > 0].mean()

    assert gauges_in_a_wet_hour(isolated) < 1.5 < 4 < gauges_in_a_wet_hour(CELLS)


def test_the_fit_meets_the_mean_and_says_that_it_aimed_at_days(result):
    mean = result.summary.xs("mean", level="statistic")
    np.testing.assert_allclose(mean["fitted"], mean["observed"], rtol=0.005)
    assert {"1d variance", "3d skewness"} <= set(result.model.origin.targets)


@pytest.mark.parametrize(
    ("bounds", "is_fitted"),
    [
        ({}, False),
        ({"storm_width": (20, 900)}, False),
        ({"storm_width": (100, 900)}, True),
        ({"storm_width:3": (20, 90)}, True),
    ],
)
def test_isolated_showers_keep_their_form_unless_bounds_ask_otherwise(observed, bounds, is_fitted):
    assert ((2,) in owners(observed, "storm_width", bounds=bounds)) == is_fitted


def test_a_shared_parameter_has_one_value_whatever_is_typical_of_each_type(observed):
    assert owners(observed, "cell_delay", shared=["cell_delay"]) == [(0, 1, 2, 3, 4)]


def test_cloudbursts_at_a_few_gauges_do_not_raise_the_skewness_of_days(observed):
    skewness = observed["skewness"]
    top = skewness > skewness.quantile(0.75, "site").drop_vars("quantile")
    burst = replace(observed, table=observed.table.assign(skewness=skewness * (1 + top)))

    def aim(statistics, duration):
        target = Target(statistic="skewness", duration=duration)
        return TypicalGaugeForFloods(statistics, "year").of(target)[0].values.item()

    assert aim(burst, "1d") == aim(observed, "1d")
    assert aim(burst, "1h") > aim(observed, "1h")


def test_a_record_is_expected_to_show_a_little_less_than_the_true_skewness(observed):
    season, targets = model_of(CELLS).seasons["year"], [Target(statistic="skewness", duration="1h")]
    problem, space = plan_of(observed, targets=targets).problem, fit_of(observed).space
    true, shown = (
        Moments(observed, "year", own, space).summary(season)["fitted"].item()
        for own in (replace(problem, pooling=TypicalGauge), problem)
    )
    assert 0.97 < shown / true < 1


def test_gauges_that_get_fewer_storms_raise_the_variance_for_a_given_mean():
    places, rates = GAUGES.places, np.tile([0.5, 2], 8)
    alike, adjusted = (
        model_of(storms, network=GAUGES).seasons["year"]
        for storms in (CELLS, CELLS.replace(rate_scale=places.by_id(rates)))
    )
    effects = Adjustments(alike, adjusted, places, places.with_themselves)
    # Every cumulant of a Poisson process is in proportion to its rate.
    for statistic, power in (("variance", -1), ("skewness", -0.5)):
        factors = effects.factor(statistic, Windows.of([1, 24]))
        np.testing.assert_allclose(factors, np.mean(rates**power))
