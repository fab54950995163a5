from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rainband as rb
from rainband.analysis.validation.spells import find_spells
from rainband.analysis.validation.verdict import judge
from rainband.models import NoMotion
from rainband.network.network import Gauge, Network
from rainband.simulation.buckets import Buckets
from rainband.statistics.extremes import areal_mean, return_levels
from rainband.statistics.totals import Series
from support.synthetic import NETWORK, QUICK_FIT, STORMS, model_of


def as_recorded(model, seed, years=6):
    """Rain through a coarse bucket, with a long gap at one gauge."""
    cube = rb.simulate(model, years=years, seed=seed, step="3h", start="2001-03-05")
    depths = Buckets(np.full(4, 0.5)).record(Series(cube["precipitation"].values, None, 0)).depths
    depths[0, 500:9000] = np.nan
    return cube.assign(precipitation=cube["precipitation"].copy(data=depths))


def validate(model, records, **options):
    observed = rb.estimate_statistics(records, durations=["3h", "1d"])
    return rb.validate(model, observed, **{"replicates": 19} | options)


@pytest.mark.slow
def test_nine_in_ten_statistics_of_a_models_own_rain_are_within_their_bands(model):
    found = [validate(model, as_recorded(model, seed), seed=100 + seed) for seed in range(16)]
    shares = np.array([validation.table["inside"].mean() for validation in found])
    assert abs(shares.mean() - 0.9) < 4 * stats.sem(shares) < 0.08
    verdicts = np.concatenate([validation.verdicts["verdict"] for validation in found])
    # Only by being the oddest of 20 records, in one of two ways, can a topic fail to match.
    assert np.mean(verdicts != "matches") < 0.1 + 4 * np.sqrt(0.09 / len(verdicts))


@pytest.mark.parametrize(
    ("changes", "topic", "finding", "spared"),
    [
        ({"intensity_mean": 3.0}, "amount of rain", "mean rain in year is", "persistence"),
        (
            {"cell_width": 6, "cells_per_storm": 104},
            "coherence in space",
            "too low",
            "amount of rain",
        ),
        ({"motion": NoMotion()}, "storm movement", "lead of western gauges", "variability"),
        (
            {"intensity_scale": {"west": 1.0, "east": 1.6, "south": 0.7, "north": 0.7}},
            "wet and dry places",
            "the mean of gauge",
            "amount of rain",
        ),
    ],
)
def test_a_wrong_model_is_told_what_is_wrong(model, changes, topic, finding, spared):
    records = rb.simulate(model, years=12, seed=1)
    found = rb.validate(model_of(STORMS.replace(**changes)), records, replicates=19)
    assert found.verdicts.loc[topic, "verdict"] == "does not match"
    assert finding in found.verdicts.loc[topic, "finding"]
    assert found.verdicts.loc[spared, "verdict"] != "does not match"
    assert topic in found.headline.partition("It does not match on")[2]
    assert found.verdicts.loc[topic, "at_risk"] in repr(found)


def test_exact_values_lie_in_the_bands_and_fitted_statistics_are_marked(records):
    fitted = rb.fit(records, **QUICK_FIT).model
    table = rb.validate(fitted, records, replicates=19).table.set_index("description")
    assert table.loc["1h standard deviation in year", "fitted"]
    assert not table.loc["3h skewness in year", "fitted"]
    assert not table.loc["1d 2-year depth", "fitted"]
    short = table[
        table["exact"].notna() & (table["hours"] <= 24) & (table["measure"] != "skewness")
    ]
    assert len(short) > 30
    assert short["exact"].between(short["low"], short["high"]).all()
    assert fitted.origin.period == "2001-01/2006-12"
    assert [fitted.origin.is_apart_from(p) for p in ("2006-12/2009-01", "2007-01/2009-01")] == [
        False,
        True,
    ]


def test_short_records_and_bare_statistics_say_what_they_leave_out(model, records):
    short = validate(model, as_recorded(model, 1, years=3))
    assert "too short for return periods of 2, 5, 10, 25 years" in short.warnings[0]
    with pytest.raises(rb.InputError, match="no return level to draw"):
        rb.plots.depth_duration_frequency(short)
    bare = rb.validate(model, replace(rb.estimate_statistics(records), records=None), replicates=19)
    assert "Spells and areal rain are not checked" in bare.warnings[0]
    assert "extremes at a point" in bare.verdicts.index
    assert "wet and dry spells" not in bare.verdicts.index


def test_a_model_of_another_catchment_is_refused(records):
    moved = Network.of([replace(NETWORK.gauges[0], latitude=50.1), *NETWORK.gauges[1:]])
    for network, message in (
        (moved, "not where the model has them: west"),
        (Network.of([Gauge("x", 10, 50)]), "other gauges"),
    ):
        with pytest.raises(rb.InputError, match=message):
            rb.validate(model_of(STORMS, network=network), records)


def test_return_levels_are_those_of_a_gev_law():
    law = stats.genextreme(-0.2, 20, 5)
    maxima = law.rvs((40, 2000), random_state=1)
    maxima[::3, ::2] = np.nan
    levels = return_levels(maxima, [2, 25], 0.2)
    errors = levels.mean(axis=1) - law.ppf([0.5, 0.96])
    assert (np.abs(errors) < 4 * stats.sem(levels, axis=1)).all()
    assert np.isnan(return_levels(maxima[:4], [2])).all()


def test_spells_and_areal_means_leave_out_what_gaps_hide():
    depths = np.array([[0, 1, 1, 0, 0, 0, 2, np.nan, 0, 3, 0]])
    assert find_spells(depths, 0).T.tolist() == [[0, 1, 2, 1], [0, 3, 3, 0], [0, 9, 1, 1]]
    sites = np.array([[1, np.nan, np.nan], [2, 2, np.nan], [3, 3, 3], [2, 4, 1]])
    np.testing.assert_array_equal(areal_mean(sites), [2, 3, np.nan])


def test_a_value_far_below_a_skewed_band_is_no_match():
    samples = np.random.default_rng(0).lognormal(2, 0.4, (1, 59)) * np.ones((6, 1))
    samples[:, 0] = 25
    rows = {"topic": "heavy rain", "measure": "skewness", "description": "skewness", "units": ""}
    table = pd.DataFrame(rows | {"observed": 0.5, "simulated": 7.4, "inside": False}, range(6))
    assert judge(table, samples).loc["heavy rain", "verdict"] == "does not match"


def test_maxima_are_ranked_although_statistics_overstate_the_gaps(model, records):
    observed = replace(rb.estimate_statistics(records), records=None)
    observed.table["monthly_rate"][:6] = np.nan
    curves = rb.validate(model, observed, replicates=19).curves
    assert curves.query("measure == 'ranked_maximum'")["at"].nunique() == 6
