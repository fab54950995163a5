"""Fits that are held to annual maxima, to a table of depths, or to a map of mean rain."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.fitting.evidence import Evidence
from rainband.fitting.plan import Plan
from rainband.fitting.search.misfit import Misfit
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.rare_depths import RareDepths, share_out
from rainband.fitting.terms.term import RareDepthAims
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation
from rainband.statistics.gev import pooled
from support.synthetic import CELLS, NETWORK, QUICK_FIT, model_of

pytestmark = pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")

HOURS, PERIODS = np.array([1, 6, 24]), np.array([2, 20])
SMALL = {"seasons": "annual", "uncertainty": False}


def maxima_of(model, years):
    run = Simulation.of(model, years=years, seed=99)
    return simulated_depths([run], (3600 * HOURS).tolist())[:, 0]


def depths_of(maxima):
    return np.quantile(maxima, 1 - 1 / PERIODS, axis=0).mean(axis=1).T


def table_of(depths):
    return pd.DataFrame(depths, pd.Index(HOURS, name="duration_hours"), PERIODS)


@pytest.fixture(scope="module")
def observed():
    return rb.estimate_statistics(rb.simulate(model_of(CELLS), years=12, seed=1), seasons="annual")


@pytest.fixture(scope="module")
def true_depths():
    return depths_of(maxima_of(model_of(CELLS), 1000))


@pytest.fixture(scope="module")
def held(observed, true_depths):
    return rb.fit(observed, design_depths=table_of(1.2 * true_depths), storm_types=2, **SMALL)


def test_the_terms_derivatives_are_those_of_its_residuals(observed):
    asked = FitSettings()
    problem = Plan.of(asked, Evidence.of(observed, asked)).problem
    space = Space.of(problem.settings, observed)
    vector = space.with_mean((space.low + space.high) / 2, 0.1)
    ones = np.ones(3)
    wanted = RareDepthAims(HOURS * ones, np.arange(3), 1.1 * ones, -3 * ones, ones, ones[None])
    aims = share_out({"year": space.season(vector, (1,))}, observed, wanted)["year"]
    term = RareDepths(observed, "year", replace(problem, rare_depths=aims), space)
    misfit = Misfit({term: 1}, space, lambda own: space.season(own, (1,)))
    np.testing.assert_allclose(misfit.residuals(vector), -np.log(1.1), rtol=0.3)
    step = np.random.default_rng(0).normal(0, 1e-4, len(vector)) * space.free
    change = misfit.residuals(vector + step) - misfit.residuals(vector)
    np.testing.assert_allclose(
        misfit.linearised(vector)(vector) @ step[space.free], change, rtol=0.02
    )


@pytest.mark.slow
def test_the_default_has_a_heavier_tail_of_days_than_the_moments_give(observed):
    fits = rb.fit(observed, **SMALL), rb.fit(observed, storm_types=4, match_maxima=False, **SMALL)
    heavy, plain = (pooled(maxima_of(fit.model, 4000)[..., -1], 1e-9) for fit in fits)
    error = np.sqrt(heavy.covariance[2, 2] + plain.covariance[2, 2])
    assert heavy.law[2] - plain.law[2] > 4 * error


def test_a_fresh_run_meets_a_table_and_keeps_the_mean_rain(held, true_depths):
    np.testing.assert_allclose(depths_of(maxima_of(held.model, 2000)), 1.2 * true_depths, rtol=0.05)
    mean = held.summary.xs("mean", level="statistic")
    np.testing.assert_allclose(mean["fitted"], mean["observed"], rtol=0.05)
    assert any("differs from the gauges' own depths by +" in text for text in held.warnings)


def test_the_model_file_keeps_the_table_for_figures_to_draw(held, observed, tmp_path):
    rb.save_model(held.model, tmp_path / "model.json")
    model = rb.load_model(tmp_path / "model.json")
    design = rb.design(model, durations="1d", return_periods=[2, 20], years=100, seed=1, storms=0)
    validation = rb.validate(model, observed, replicates=19)
    for figure in (rb.plots.design_curves(design), rb.plots.depth_duration_frequency(validation)):
        assert "official table" in [line.get_label() for axes in figure.axes for line in axes.lines]


@pytest.mark.parametrize("factor", [1 / 25.4, 10])
def test_a_table_in_other_units_is_refused(observed, true_depths, factor):
    with pytest.raises(rb.InputError, match="times those of the records"):
        rb.fit(observed, design_depths=table_of(factor * true_depths))


def test_a_model_with_no_skewness_cannot_be_held_to_a_table(observed, true_depths):
    one = observed.at(NETWORK.subnetwork(["west"]))
    with pytest.raises(rb.InputError, match="no formula for its skewness"):
        rb.fit(one, model="poisson_pareto", design_depths=table_of(true_depths))


def hill(peaks):
    """A synthetic map that is level, but for a hill between the gauges. It has a layer a peak."""
    lon, lat = np.arange(9.5, 10.5, 0.01), np.arange(49.6, 50.4, 0.01)
    shape = np.exp(-((lon - 10) ** 2 + (lat[:, None] - 50) ** 2) / 0.04**2)
    layers = 700 * (1 + np.multiply.outer(np.subtract(peaks, 1), shape))
    return xr.DataArray(layers, {"month": range(len(peaks)), "lat": lat, "lon": lon}, name="prec")


def test_rain_follows_each_seasons_map_between_the_gauges(records, tmp_path):
    settings = QUICK_FIT | {"seasons": {"first": [1, 2, 3, 4, 5, 6], "last": [7, 8, 9, 10, 11, 12]}}
    rb.save_model(
        rb.fit(records, mean_rain=hill([2] * 6 + [0.5] * 6), **settings).model, tmp_path / "m.json"
    )
    mapped = rb.load_model(tmp_path / "m.json")
    assert mapped == rb.load_model(tmp_path / "m.json")
    points = pd.DataFrame({"id": ["top", "gauge"], "lon": [10, 9.85], "lat": [50, 49.98]})
    with_map, without = (
        rb.simulate(model, years=1, seed=1, points=points)["precipitation"]
        for model in (mapped, replace(mapped, mean_rain=None))
    )
    for months, factor in ((slice("2001-02", "2001-06"), 2), (slice("2001-08", "2001-12"), 0.5)):
        ratios = with_map.sel(time=months).sum("time") / without.sel(time=months).sum("time")
        np.testing.assert_allclose(ratios, [factor, 1], rtol=0.05)


@pytest.mark.parametrize(
    ("spoil", "settings", "cause"),
    [
        (lambda map: map.isel(month=[0, 0, 0]), {}, "3 layers"),
        (lambda map: map.assign_coords(lon=map["lon"] + 5), {}, "no value at most of the gauges"),
        (lambda map: map - 800, {}, "negative"),
        (lambda map: map, {"adjust_gauges": False}, "adjust_gauges"),
        (lambda map: map, {"model": "bartlett_lewis"}, "no rain between gauges"),
    ],
)
def test_a_map_that_cannot_be_followed_is_refused(records, spoil, settings, cause):
    with pytest.raises(rb.InputError, match=cause):
        rb.fit(records, mean_rain=spoil(hill([2])), **QUICK_FIT | settings)


def test_a_catchment_names_its_files_from_its_folder_and_the_model_keeps_no_path(catchment):
    hill([2]).to_netcdf(catchment / "map.nc")
    toml, out = catchment / "catchment.toml", catchment.parent / "model.json"
    toml.write_text(toml.read_text().replace("[fit]", '[fit]\nmean_rain = "map.nc"'))
    assert CliRunner().invoke(app, ["fit", str(catchment), "--out", str(out)]).exit_code == 0
    assert rb.load_model(out).mean_rain.source == "map.nc"
    assert catchment.name not in out.read_text().replace("catchment.toml", "")
    missing = ["fit", str(catchment), "--out", str(out), "--design-depths", "absent.csv"]
    assert "absent.csv" in CliRunner().invoke(app, missing).output
