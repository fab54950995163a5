"""Cycles, dry spells and runs of years, simulated against their formulae."""

import numpy as np
import pytest

import rainband as rb
from rainband.models import Cycles, DrySpells, Persistence, RainfallModel, SeasonModel
from rainband.models.parts.storm_type import Windows
from support.sampling import standard_scores
from support.synthetic import ALL_YEAR, CELLS, NETWORK, STORMS

AFTERNOONS = dict.fromkeys(ALL_YEAR, (1,) * 12 + (6,) * 6 + (1,) * 6)
WET_SUMMERS = {month: (1.5 if 4 <= month <= 9 else 0.5,) * 6 for month in ALL_YEAR}
FACTORS = {
    "daily cycle": {"cycles": (Cycles(by_hour=AFTERNOONS),)},
    "annual cycle": {"cycles": (Cycles(by_pentad=WET_SUMMERS),)},
    "dry spells": {"dry_spells": DrySpells(settled_share=0.4, settled_days=5)},
    "wet months": {"slow_factor": Persistence(monthly_variation=0.5, yearly_variation=0.1)},
}
PLACE = NETWORK.places.take([0])


def model_with(storms, **factors):
    season = SeasonModel(months=ALL_YEAR, storm_types=(storms,), **factors)
    return RainfallModel(NETWORK, {"year": season})


def rain(model, years, **request):
    cube = rb.simulate(model, years=years, seed=1, gauges=["west"], **request)
    return cube["precipitation"][0]


@pytest.mark.parametrize("storms", [STORMS, CELLS], ids=["bands", "moving cells"])
@pytest.mark.parametrize("name", FACTORS)
def test_the_statistics_allow_for_each_factor(name, storms):
    model = model_with(storms, **FACTORS[name])
    season, hourly = model.seasons["year"], rain(model, 200).values.astype(float)
    for hours in (1, 24):
        totals, window = hourly.reshape(-1, hours).sum(axis=1), Windows.of(hours)
        mean = season.mean(PLACE, window).item()
        anomaly = totals - mean
        samples = {
            "mean": (totals, mean),
            "variance": (anomaly**2, season.autocovariance(PLACE, window).item()),
            "third moment": (anomaly**3, season.third_moment(PLACE, window).item()),
            "lagged": (
                anomaly * np.roll(anomaly, 1),
                season.autocovariance(PLACE, Windows.of(hours, 1)).item(),
            ),
            "dry": (totals == 0, season.dry_probability(PLACE, window).item()),
        }
        if (name, hours) == ("daily cycle", 24):
            del samples["dry"]  # It depends on the hour at which days start.
        scores = {key: standard_scores(*each) for key, each in samples.items()}
        assert {key: score for key, score in scores.items() if not abs(score) < 4} == {}


def test_rain_peaks_after_the_births_of_storms():
    by_hour = rain(model_with(CELLS, **FACTORS["daily cycle"]), 100).values.reshape(-1, 24).mean(0)
    assert 16 <= by_hour.argmax() <= 18
    assert by_hour.max() > 2.5 * by_hour.min()


def test_droughts_outlast_a_year():
    factor = Persistence(monthly_variation=0.1, yearly_variation=0.4, memory=4)
    model = model_with(STORMS, slow_factor=factor)
    totals = rain(model, 2000, step="1d").groupby("time.year").sum().values.astype(float)
    year = Windows.of(8766, [0, 1])
    anomaly = totals - model.seasons["year"].mean(PLACE, year)[0, 0]
    variance, lagged = model.seasons["year"].autocovariance(PLACE, year)[0]
    batches = (anomaly * np.roll(anomaly, 1)).reshape(40, -1).mean(axis=1)
    assert abs(batches.mean() - lagged) < 4 * batches.std(ddof=1) / np.sqrt(40)
    assert lagged > 0.6 * variance


@pytest.mark.parametrize("recovery", [45, 90])
def test_wet_months_are_made_up_for_within_the_recovery(recovery):
    factor = Persistence(monthly_variation=0.8, yearly_variation=0, recovery_days=recovery)
    model = model_with(STORMS, slow_factor=factor)
    days = rain(model, 1000, step="1d").values.astype(float)
    for length in (30, 180):
        totals = days[: len(days) // length * length].reshape(-1, length).sum(axis=1)
        season, window = model.seasons["year"], Windows.of(24 * length)
        squares = (totals - season.mean(PLACE, window).item()) ** 2
        assert abs(standard_scores(squares, season.autocovariance(PLACE, window).item())) < 4


def test_a_model_with_a_daily_cycle_can_leave_out_joint_dryness(records):
    like = rb.estimate_statistics(records, seasons="annual", durations=["1h"])
    exact = rb.exact_statistics(
        model_with(CELLS, **FACTORS["daily cycle"]), like, joint_dry_over=[]
    ).table.sel(site="west", other_site="east")
    assert exact["joint_dry_probability"].isnull().all()
    assert exact["cross_correlation"].notnull().all()


def test_one_seed_gives_one_rain_whatever_the_start():
    model = model_with(
        CELLS, **FACTORS["daily cycle"] | FACTORS["dry spells"] | FACTORS["wet months"]
    )
    part = rain(model, 2, start="2010-06-15")
    np.testing.assert_allclose(part, rain(model, 13).sel(time=part["time"]), rtol=1e-4, atol=1e-6)


def test_cycles_must_match_the_storm_types():
    with pytest.raises(rb.ModelError, match="for each storm type"):
        model_with(STORMS, cycles=(Cycles(), Cycles()))
