from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.climate import perturbation
from rainband.climate.shifting import Level, Shifter
from rainband.core.clock import Clock
from rainband.models.pathway import moved
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation
from rainband.statistics.extremes import return_levels
from support.sampling import standard_scores
from support.synthetic import CELLS, NETWORK, STORMS, model_of
from support.weather import weather_model

UNEVEN = model_of(
    STORMS.replace(intensity_scale=dict(zip(NETWORK.ids, [0.8, 1.3, 1, 1], strict=True))),
    STORMS.replace(cell_duration=2.5, intensity_mean=0.3, storm_rate=1e-4),
)


def hourly_correlation(model):
    pair = model.covariance("west", "east", "1h")
    return pair / np.sqrt(model.at("west").variance("1h") * model.at("east").variance("1h"))


def test_factors_of_one_change_nothing():
    result = rb.perturb(UNEVEN, dict.fromkeys(["mean", "variance", "skewness", "wet_fraction"], 1))
    assert result.model.seasons == UNEVEN.seasons
    assert (result.extremes["ratio"] == 1).all()


@pytest.mark.parametrize(("mean", "variance"), [(0.7, 0.7), (0.7, 1.4), (1.4, 0.7), (1.4, 1.4)])
def test_the_statistics_change_by_the_factors_and_the_correlation_is_held(mean, variance):
    future = rb.perturb(UNEVEN, {"mean": mean, "variance": variance}).model
    for gauge in ("west", "east"):
        before, after = UNEVEN.at(gauge), future.at(gauge)
        assert after.mean("1d") / before.mean("1d") == pytest.approx(mean, rel=0.03)
        assert after.variance("1d") / before.variance("1d") == pytest.approx(variance, rel=0.03)
    assert abs(hourly_correlation(future) - hourly_correlation(UNEVEN)) < 0.03
    days = rb.simulate(future, years=200, seed=1, step="1d", gauges="east")["precipitation"].values[
        0
    ]
    assert abs(standard_scores(days, mean * before.mean("1d"))) < 4
    assert (
        abs(standard_scores((days - after.mean("1d")) ** 2, variance * before.variance("1d"))) < 4
    )


@pytest.mark.parametrize(("name", "mean"), [("bands", 0.6), ("cells", 1.2), ("denver", 1.2)])
def test_the_mean_alone_scales_every_depth(name, mean, monkeypatch):
    monkeypatch.setattr(perturbation, "_GAUGE_YEARS", 20)
    present = {"bands": UNEVEN, "cells": model_of(CELLS)}.get(name) or rb.load_model(name)
    result = rb.perturb(present, {"mean": mean})
    np.testing.assert_allclose(result.extremes["ratio"].dropna(), mean, rtol=1e-3)
    assert result.extremes["ratio"].notna().any()


def test_blank_factors_follow_the_mean_month_by_month(tmp_path):
    rows = ["1,1.2,1.3,", "2,1.2,,", "3,0.8,,1.05", *(f"{month},0.9,-," for month in range(4, 13))]
    (tmp_path / "f.csv").write_text("\n".join(["month,mean,variance,skewness", *rows]))
    future = rb.perturb(UNEVEN, tmp_path / "f.csv").model
    rb.save_model(future, tmp_path / "future.json")
    factors = rb.load_model(tmp_path / "future.json").origin.changes[0].factors
    assert factors["variance"][:4] == pytest.approx([1.3, 1.44, 0.64, 0.81])
    before = UNEVEN.at("west")
    for season, factor in zip(future.seasons, factors["variance"], strict=False):
        after = future.at("west", season)
        assert after.variance("1d") / before.variance("1d") == pytest.approx(factor, rel=0.02)
    assert after.skewness("1h") == pytest.approx(before.skewness("1h"))
    assert after.dry_probability("1h") == pytest.approx(before.dry_probability("1h"))


@pytest.mark.parametrize("uplift", [1.07, 1.2])
def test_days_follow_the_mean_beside_an_uplift_on_hours(uplift):
    season = model_of(STORMS.replace(cells_per_storm=8)).seasons["year"]
    moves = Shifter(season, NETWORK.places).shift({"mean": 1.2}, {Level(1, 10): uplift})
    before, after = (model_of(*s.storm_types).at("west") for s in (season, moved(season, moves)))
    assert after.variance("1d") / before.variance("1d") == pytest.approx(1.2**2, rel=0.03)


def test_a_rate_for_hourly_depths_is_not_applied_to_daily_ones():
    with pytest.raises(rb.InputError, match=r"suits depths of an hour or less.*--uplift 1d"):
        rb.perturb(replace(UNEVEN, clock=Clock(86400)), warming=2, percent_per_degree=14)


def test_skewness_and_wet_fraction_change_at_one_gauge():
    present = rb.load_model("denver")
    result = rb.perturb(
        present, {"mean": 1.1, "variance": 1.3, "skewness": 1.05, "wet_fraction": 0.9}
    )
    before, after = present.at(), result.model.at()
    assert after.skewness("1d") / before.skewness("1d") == pytest.approx(1.05, rel=0.03)
    wet = [1 - rain.dry_probability("1d") for rain in (before, after)]
    assert wet[1] / wet[0] == pytest.approx(0.9, rel=0.03)
    assert "(0.9)" in repr(result)


def fresh_depths(model, seed):
    """The mean gauge's depths, in years that the search has not seen."""
    run = Simulation.of(model, years=4000, seed=seed)
    return return_levels(simulated_depths([run], [3600, 86400])[:, 0], [2, 10]).mean(1)


@pytest.mark.slow
def test_warming_and_uplifts_are_achieved_on_a_fresh_simulation():
    present = model_of(*(s.replace(cells_per_storm=8) for s in UNEVEN.storm_types))
    present = replace(present, weather=weather_model().weather)
    result = rb.perturb(present, {"mean": 1.05}, warming=2.7, uplifts={"24h@10": "10%"})
    assert result.model.weather.warming == 2.7
    # A test of the 100-year depths to 3% needs a longer run: see scripts/studies/uplifts.py.
    ratios = fresh_depths(result.model, 101) / fresh_depths(present, 102)
    np.testing.assert_allclose(ratios[:, 0], 1.07**2.7, rtol=0.03)
    assert ratios[1, 1] == pytest.approx(1.1, rel=0.03)
    assert result.uplifts["achieved"]["1d", 10] == pytest.approx(ratios[1, 1], rel=0.03)
    means = [each.at("west").mean("1d") for each in (present, result.model)]
    assert means[1] / means[0] == pytest.approx(1.05, rel=0.005)
    assert "its 10-year 1d depths by 1.1" in result.model.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uplifts": {"1h": 20}}, "give 1.2 or 20%"),
        ({"uplifts": {"1h": "much"}}, "not understood"),
        ({"uplifts": {"10min": 1.2}}, "whole number of the records' steps"),
        ({"uplifts": {"1h@5000": 1.2}}, "return period from 1.5 to 200"),
        ({"uplifts": {"1d": 1.2, "24h": 1.1}}, "More than one factor"),
        ({"uplifts": {"1h": 1.2}, "warming": 2}, "counting that of the warming"),
        ({"uplifts": {"1h": 2.5, "2h": 0.8}}, "cannot (give|reach)"),
    ],
)
def test_impossible_uplifts_are_refused(model, monkeypatch, options, message):
    monkeypatch.setattr(perturbation, "_UPLIFT_GAUGE_YEARS", 400)
    with pytest.raises(rb.RainbandError, match=message):
        rb.perturb(model, **options)


def test_the_present_depths_are_those_of_a_design(model, monkeypatch):
    monkeypatch.setattr(perturbation, "_GAUGE_YEARS", 400)
    shown = rb.perturb(model, {"mean": 1}).extremes.loc[("1h", 10), "present"]
    depths = rb.design(model, durations="1h", return_periods=10, years=100, seed=0).depths
    assert shown == pytest.approx(depths["depth"].mean())


def test_the_command_splits_seasons_and_records_the_change(tmp_path):
    rb.save_model(replace(UNEVEN, replicates=(UNEVEN.seasons,)), tmp_path / "model.json")
    rows = "".join(f"{month};{'1,2' if month < 3 else 1}\n" for month in range(12, 0, -1))
    (tmp_path / "wetter.csv").write_text(f"Month;Mean\n{rows}")
    files = [
        tmp_path / "model.json",
        "--factors",
        tmp_path / "wetter.csv",
        "--out",
        tmp_path / "f.json",
    ]
    said = CliRunner().invoke(app, ["perturb", *map(str, files)], catch_exceptions=False).stdout
    assert "1.200 (1.2)" in said
    assert "1.200 (1.2)" in (tmp_path / "f-report/report.html").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "f-report/extremes.csv")) == 12
    future = rb.load_model(tmp_path / "f.json")
    assert list(future.calendar.values()) == [(1, 2), tuple(range(3, 13))]
    assert future.replicates[0] == future.seasons
    assert future.origin.changes[0].factors["mean"][:3] == (1.2, 1.2, 1)
    assert "from wetter.csv" in rb.simulate(future, years=1).attrs["comment"]


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"mean": 0}, "not a positive number"),
        ({"mean": [1.1] * 11 + [-4]}, "month 12, -4.0, is not a positive number"),
        ({"mean": 110}, "looks like a percentage"),
        ({"mean": "4%"}, "looks like a percentage"),
        ({"mean": [1, 2, 3] * 4}, "looks like a percentage"),
        ({"mean": [2.5, 3.1, 1.5] * 4}, "look like percentages"),
        ({"mean": [None] + [1.1] * 11}, "Month 1 has no mean factor"),
        ({"mean": 0.1}, "changes, not ratios"),
        ({"mean": 1.1, "variance": 0.2}, "variance factors look like changes"),
        ({"mean": 1, "varience": 1}, "Did you mean 'variance'"),
        ({"variance": 1.1}, "one called mean"),
        (pd.DataFrame({"month": ["Jan", "Feb"], "mean": 1}), "no row for month 3, 4"),
        ({"mean": 1, "wet_fraction": 4.5}, "cannot reach.*wet fraction"),
        (None, "Give change factors"),
    ],
)
def test_impossible_changes_are_refused(model, factors, message):
    with pytest.raises(rb.RainbandError, match=message):
        rb.perturb(model, factors)


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "standard"])
def test_factors_come_from_the_nearest_cells_in_any_calendar_and_units(tmp_path, calendar):
    times = xr.date_range("2291", periods=3700, calendar=calendar, use_cftime=True)
    days = np.random.default_rng(0).gamma(0.3, 8, (len(times), 2, 3))
    axes = {"time": times, "lat": [50.0, 53.0], "lon": [7.0, 10.0, 359.0]}
    present = xr.DataArray(days, axes, name="pr")
    future = (
        present
        * (1 + present["time"].dt.month / 10)
        * xr.DataArray([[9, 1, 9], [9] * 3], dims=["lat", "lon"])
    )
    (present / 86400).assign_attrs(units="kg m-2 s-1").to_netcdf(tmp_path / "present.nc")
    future.rename("rain").assign_attrs(units="mm/day").to_netcdf(tmp_path / "future.nc")
    files = tmp_path / "present.nc", tmp_path / "future.nc"
    factors = rb.change_factors(
        *files, NETWORK, statistics=["variance", "skewness", "wet_fraction"]
    )
    growth = 1 + np.arange(1, 13) / 10
    np.testing.assert_allclose(factors.iloc[:, :3].T, [growth, growth**2, growth**0])
    assert factors["wet_fraction"].between(1, 2).all()
    with pytest.raises(rb.InputError, match="30 days apart"):
        rb.change_factors(present[::30], future, NETWORK)
    with pytest.raises(rb.InputError, match="under 10 years"):
        rb.change_factors(present[:1100].assign_attrs(units="mm/day"), future, NETWORK)
    with pytest.raises(rb.InputError, match="outside a climate model's grid"):
        rb.change_factors(
            present.assign_coords(lat=[51, 51.1], lon=[10, 10.1, 10.2]), future, NETWORK
        )
    with pytest.raises(rb.InputError, match="Mend its units"):
        rb.change_factors(present / 86400, future, NETWORK)


def test_a_notebook_shows_the_changes_and_the_extremes(model):
    result = rb.perturb(model, {"mean": 1.0})
    html = result._repr_html_()
    assert "<td>1.000 (1)</td>" in html
    assert "<th>future</th>" in html
