"""Gauges' adjustments, doubts and the bootstrap."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.stages.bootstrap import YearResampler
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from support.synthetic import QUICK_FIT, STORMS, cube_of, model_of

SPOTS = np.random.default_rng(1).uniform(-0.4, 0.4, (12, 2))
DOZEN = Network.of([Gauge(str(n), 10 + x, 50 + y) for n, (x, y) in enumerate(SPOTS)])


def wetness(scales, years):
    """The log of each gauge's mean over the network's: as recorded, and as fitted."""
    storms = STORMS.replace(intensity_scale=DOZEN.places.by_id(scales))
    records = rb.simulate(model_of(storms, network=DOZEN), years=years, seed=1)
    fitted = rb.fit(records, **QUICK_FIT).model.seasons["year"].mean(DOZEN.places, Windows.of(1))
    logs = np.log([records["precipitation"].mean("time"), fitted[:, 0]])
    return logs - logs.mean(axis=1, keepdims=True)


def test_differences_that_chance_explains_are_shrunk():
    recorded, fitted = wetness(np.ones(12), years=2)
    assert fitted.std() < 0.7 * recorded.std()


def test_real_differences_are_kept():
    recorded, fitted = wetness(np.geomspace(0.6, 1.7, 12), years=10)
    np.testing.assert_allclose(fitted, recorded, atol=0.02)


def test_a_short_record_is_doubted(records):
    with pytest.warns(rb.RainbandWarning, match=r"The record is short.*year \(1\.0\)"):
        rb.fit(records.isel(time=slice(8760)), **QUICK_FIT)


def test_parameters_that_the_gauges_cannot_see_are_called_poorly_determined(records):
    one, four = (
        " ".join(rb.fit(r, **QUICK_FIT).warnings) for r in (records.isel(site=[0]), records)
    )
    assert "poorly determined" in one
    for words in ("cell_offset", "cannot show which way"):
        assert words in one
        assert words not in four


def test_a_gauge_that_alone_saw_no_rain_is_doubted(records):
    stuck = records.assign(
        precipitation=records["precipitation"].where(records["site_id"] != "east", 0)
    )
    with pytest.warns(rb.RainbandWarning, match=r"no rain when others did: east \(year\)"):
        rb.fit(stuck, **QUICK_FIT)


def test_only_a_poor_fit_is_called_poor(records):
    good, bad = (
        rb.fit(records, fixed=f, **QUICK_FIT).warnings for f in ({}, {"cell_duration": 12})
    )
    assert not any("fit is poor" in text or "is short" in text for text in good)
    assert any("fit is poor" in text and "1h variance" in text for text in bad)


@pytest.mark.parametrize(("years", "gauges", "seasons"), [(29, 1, 4), (31, 1, 12), (31, 2, 6)])
def test_the_default_seasons_suit_the_length_of_the_record(years, gauges, seasons):
    records = cube_of([np.arange(365 * years) % 3] * gauges, step=86400)
    assert len(rb.estimate_statistics(records).seasons) == seasons


def test_resampling_moves_whole_years_and_keeps_gaps():
    days = np.arange("2001-07-01", "2007-01-01", dtype="datetime64[D]")
    year_numbers = days.astype("datetime64[Y]").astype(int)
    observed = rb.estimate_statistics(cube_of(year_numbers, start=days[0], step=86400))
    rates = YearResampler(observed).draw(np.random.default_rng(1))["monthly_rate"].values
    for year in (24 * rates).reshape(5, 12):
        assert np.nanmax(year) == pytest.approx(np.nanmin(year))
        assert np.isnan(year).sum() == (6 if np.nanmax(year) < 31.5 else 0)


def test_a_bootstrap_gives_intervals_and_ensembles_that_draw_from_them(records, tmp_path):
    result = rb.fit(records, bootstrap=5, **QUICK_FIT)
    duration = result.intervals.loc["year", 1, "cell_duration"]
    assert duration["low"] < duration["estimate"] < duration["high"] < 2 * duration["low"]
    rb.save_model(result.model, tmp_path / "model.json")
    model = rb.load_model(tmp_path / "model.json")
    assert model == result.model

    def second_member(model, **options):
        return rb.simulate(model, years=1, seed=1, realizations=2, **options)["precipitation"][1]

    varied = second_member(model, vary_parameters=True)
    np.testing.assert_array_equal(varied, second_member(model.replicate(1)))
    assert not np.array_equal(varied, second_member(model))


def test_what_a_bootstrap_needs_is_said(records, model):
    with pytest.raises(rb.InputError, match="needs the records"):
        rb.fit(replace(rb.estimate_statistics(records), records=None), bootstrap=5)
    with pytest.raises(rb.InputError, match="at least 4"):
        rb.fit(records.isel(time=slice(9000)), bootstrap=5)
    with pytest.raises(rb.ModelError, match="has no replicates"):
        rb.simulate(model, years=1, vary_parameters=True)
