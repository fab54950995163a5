import numpy as np
import pytest

import rainband as rb
from rainband.core.durations import MONTH_HOURS
from rainband.models import RainfallModel, SeasonModel, SlowFactor
from rainband.models.parts.storm_type import Windows
from rainband.statistics.variability import monthly_variance, yearly_variation
from support.synthetic import ALL_YEAR, NETWORK, STORMS

SEASON = SeasonModel(
    months=ALL_YEAR,
    storm_types=(STORMS,),
    slow_factor=SlowFactor(monthly_variation=0.5, yearly_variation=0.25),
)
MODEL = RainfallModel(NETWORK, {"year": SEASON})
PLACE, PAIR = NETWORK.places.take([0]), NETWORK.places.pairs([0], [1])


@pytest.fixture(scope="module")
def daily():
    # Products of a lognormal factor are so skewed that shorter runs understate their own error.
    return rb.simulate(MODEL, years=4000, seed=1, step="1d", gauges=["west", "east"])


@pytest.mark.parametrize("days", [1, 5])
def test_the_factor_keeps_the_mean_and_enters_the_other_statistics(daily, days):
    rain = daily["precipitation"].values[:, :1_460_000].astype(float)
    west, east = rain.reshape(2, -1, days).sum(axis=2)
    window, later = Windows.of(24 * days), Windows.of(24 * days, 2)
    plain = SEASON.model_copy(update={"slow_factor": None})
    mean = plain.mean(PLACE, window).item()
    samples = {
        "mean": (west, mean),
        "variance": ((west - mean) ** 2, SEASON.autocovariance(PLACE, window)),
        "third moment": ((west - mean) ** 3, SEASON.third_moment(PLACE, window)),
        "lagged": ((west - mean) * (np.roll(east, -2) - mean), SEASON.covariance(PAIR, later)),
        "dry": (west == 0, SEASON.dry_probability(PLACE, window)),
        "both dry": (
            (west == 0) & (np.roll(east, -2) == 0),
            SEASON.joint_dry_probability(PAIR, later),
        ),
    }
    for name, (values, expected) in samples.items():
        batches = values.reshape(100, -1).mean(axis=1)
        assert abs(batches.mean() - np.squeeze(expected)) < 4 * batches.std(ddof=1) / 10, name
    assert SEASON.covariance(PAIR, later) > 10 * plain.covariance(PAIR, later)


def test_monthly_and_yearly_variation_are_estimated(daily):
    observed = rb.estimate_statistics(daily, durations=["1d"])
    variance, error = monthly_variance(observed, "year")
    assert (
        abs(variance[0] - SEASON.autocovariance(PLACE, Windows.of(MONTH_HOURS)).item())
        < 4 * error[0]
    )
    totals = daily["precipitation"].groupby("time.year").sum().mean("site").values
    squares = (totals / totals.mean() - 1) ** 2
    assert yearly_variation(observed) ** 2 == pytest.approx(
        0.25**2, abs=4 * squares.std() / np.sqrt(4000)
    )


def test_one_seed_gives_one_rain_whatever_the_start(daily):
    part = rb.simulate(
        MODEL, years=2, seed=1, step="1d", start="2500-06-15", gauges=["west", "east"]
    )
    np.testing.assert_allclose(
        part["precipitation"], daily["precipitation"].sel(time=part["time"]), rtol=1e-5
    )
