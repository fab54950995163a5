import os
import re
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.core.cube import with_coarse_totals
from rainband.models import Gamma, MovingCells
from rainband.simulation.maxima import simulated_depths, with_fewer_points
from rainband.simulation.request import Simulation
from support.polygons import BASINS
from support.real_data import SHARED, needs_real_data
from support.synthetic import NETWORK, STORMS, cube_of, model_of

BRIEF = {"durations": ["1h", "6h", "1d"], "return_periods": [2, 10, 30], "years": 120, "seed": 3}
CELLS = MovingCells.initial(
    model_of(STORMS).domain, intensity=STORMS.intensity, motion=STORMS.motion
)


@pytest.fixture(scope="module")
def over_basins(model, records):
    return rb.design(model, areas=BASINS, observed=records, **BRIEF)


def test_depths_are_the_ranked_sliding_maxima_of_the_same_rain(model):
    rain = rb.simulate(model, years=120, seed=3)
    found = rb.design(model, **BRIEF).depths
    totals = rb.to_frame(rain)["east"].rolling(6).sum()
    expected = np.quantile(totals.groupby(totals.index.year).max(), [0.5, 0.9], method="weibull")
    own = found.query("place == 'east' and duration_hours == 6")["depth"]
    np.testing.assert_allclose(own[:2], expected / (1 - 1 / 48), rtol=1e-5)
    stored = rb.design(rain, durations=BRIEF["durations"], return_periods=[2, 10, 30]).depths
    pd.testing.assert_frame_equal(stored, found, rtol=1e-5)


def test_depths_are_those_of_any_window_whatever_the_step():
    rng, options = np.random.default_rng(1), {"durations": ["1d", "2d"], "return_periods": 2}
    hours = np.zeros((400, 1461 * 6))
    # Weiss's own case: in each year, steady rain that lasts for a day.
    for year, begin in zip(hours, rng.integers(1000, 7000, len(hours)), strict=True):
        year[begin : begin + 24] = 2
    daily = rb.design(cube_of(hours.reshape(-1, 24).sum(axis=1), step=86400), **options, storms=0)
    seen = daily.observed.groupby("duration_hours")[["depth", "any_window_depth"]].mean()
    np.testing.assert_allclose(seen["any_window_depth"] / seen["depth"], [8 / 7, 16 / 15])
    np.testing.assert_allclose(daily.depths["depth"], [36 * 8 / 7, 48 * 16 / 15], atol=2.8)


@needs_real_data
def test_the_days_of_goerlitz_give_the_depths_of_its_five_minutes():
    fine = rb.open_catchment(SHARED / "data/goerlitz").records
    options = {"durations": ["1d", "2d"], "return_periods": [2, 10], "storms": 0}
    days = rb.to_frame(fine).resample("1D").sum(min_count=288)
    found = rb.design(cube_of(days.T.values, str(days.index[0]), 86400), **options).depths
    expected = rb.design(fine, **options).depths
    assert found["depth"].between(expected["low"], expected["high"]).all()


@pytest.mark.usefixtures("usual_shapes")
def test_a_daily_gauge_among_hourly_ones_gets_the_factor_of_its_own_step(records):
    depths = records["precipitation"].values.copy()
    days, totals = depths[3].reshape(-1, 24).sum(axis=1), np.full(depths.shape[1], np.nan)
    depths[3], totals[::24] = np.nan, days
    mixed = with_coarse_totals(cube_of(depths), {3: (86400, totals)})
    options = {"durations": "1d", "return_periods": 2}
    alone = rb.design(cube_of(days, step=86400), **options).depths["depth"].item()
    assert rb.design(mixed, **options).depths["depth"].iloc[3] == pytest.approx(alone, rel=1e-4)


def test_areas_are_shown_with_their_names(model):
    named = BASINS.drop(columns="name").assign(
        id=[1, 2], river_name="Rhine", subname=["North", "West"]
    )
    result = rb.design(model, areas=named, durations="1d", return_periods=2, years=100, storms=0)
    assert result.depths["place"].tolist() == ["1", "2"]
    assert re.search("1: North.*2: West", repr(result), re.DOTALL)


def test_depths_and_bounds_never_cross(over_basins, records):
    for depths in (over_basins.depths, rb.design(records).depths):
        assert (depths["low"] < depths["depth"]).all()
        assert (depths["depth"] < depths["high"]).all()
        for others in (["place", "duration_hours"], ["place", "return_period"]):
            assert not (depths.groupby(others)[["depth", "low", "high"]].diff() < 0).any(axis=None)


def test_rain_is_reduced_most_over_a_large_area_and_a_short_time(over_basins):
    table = over_basins.areal_reduction.query("return_period == 2")
    factors = table.set_index(["place", "duration_hours"])["factor"]
    assert 0.3 < factors["upper", 1] < factors["upper", 24] < factors["town", 24] <= 1


def test_storms_are_near_their_depth_and_their_rain_is_as_listed(over_basins):
    storms = over_basins.storms.query("place == 'town' and duration_hours == 6")
    storms = storms.query("return_period == 2")
    assert storms["start"].nunique() == 3
    np.testing.assert_allclose(storms["depth"], storms["design_depth"], rtol=0.05)
    for storm, cube in zip(storms.itertuples(), over_basins.storm_rain(storms), strict=True):
        rain, hour = rb.to_frame(cube)["town"], pd.Timedelta("1h")
        own = rain[storm.start : storm.end - hour]
        assert own.sum() == pytest.approx(storm.depth, rel=1e-4)
        assert own.max() / own.sum() == pytest.approx(storm.peak_share, abs=0.01)
        before = rain[storm.start - 120 * hour : storm.start - hour]
        assert (len(before), before.sum()) == (120, pytest.approx(storm.antecedent_depth, abs=1e-3))
        assert (rain.index[0].hour, len(rain) % 24) == (0, 0)


def test_the_storms_chosen_differ_but_hold_no_rare_burst():
    depths = np.zeros((9, 8760))
    depths[:, 1000:1004] = 5
    depths[:, 5000] = 9  # So an hour of 8 mm is common, and one of 17 is not.
    depths[[2, 3, 7], 1000:1004], depths[[4, 6], 1000:1004] = [8, 6, 3, 3], [3, 3, 6, 8]
    depths[1, 1000:1004] = 17, 1, 1, 1
    depths[:, 7000:7003] = 8, 8, 3
    years = [np.append(own, np.zeros(24 * (n % 4 == 3))) for n, own in enumerate(depths)]
    storms = rb.design(cube_of(np.concatenate(years)), durations="4h", return_periods=2).storms
    assert sorted(storms["centroid"]) == [0.39, 0.5, 0.61]


@pytest.mark.slow
@pytest.mark.parametrize("storms", [STORMS, CELLS], ids=["bands", "moving cells"])
def test_a_few_points_give_the_maxima_of_all_the_tiles(storms):
    run = Simulation.of(model_of(storms), years=100, seed=1, areas=BASINS)
    few = with_fewer_points(run)
    assert len(few.layout.places) < len(run.layout.places) / 2
    full, quick = (simulated_depths([each], [3600, 86400]) for each in (run, few))
    np.testing.assert_allclose(quick.mean(axis=0), full.mean(axis=0), rtol=0.015)


def assert_same_tables(found, expected):
    for name in ("depths", "bounds", "areal_reduction", "storms"):
        pd.testing.assert_frame_equal(
            getattr(found, name), getattr(expected, name), check_exact=True
        )
    for one, other in zip(found.transects, expected.transects, strict=True):
        pd.testing.assert_frame_equal(one.depths, other.depths, check_exact=True)


def test_workers_change_nothing(model, over_basins):
    assert_same_tables(rb.design(model, areas=BASINS, workers=2, **BRIEF), over_basins)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="It sends signals")
def test_cores_and_a_cluster_that_loses_a_worker_change_nothing(client):
    model, victim, killed = model_of(CELLS), min(client.run(os.getpid).values()), []
    model = replace(model, replicates=(model.seasons, model_of(STORMS).seasons))
    request = BRIEF | {"areas": BASINS[1:], "years": 500}

    def kill_one(task, done, total):
        if task == "Simulating" and not killed:
            os.kill(victim, signal.SIGKILL)
            killed.append(done / total)

    alone = rb.design(model, **request)
    assert_same_tables(rb.design(model, workers=2, **request), alone)
    assert_same_tables(rb.design(model, workers=client, progress=kill_one, **request), alone)
    assert killed == [0.2]
    assert victim not in client.run(os.getpid, on_error="ignore").values()


def test_the_bounds_widen_by_the_spread_of_the_replicates(over_basins):
    assert over_basins.bounds["fit_low"].isna().all()
    assert any("leave out the uncertainty of the fit" in text for text in over_basins.notes)
    network, scales = NETWORK.select(["west"]), np.exp([-0.3, -0.2, 0, 0, 0.2, 0.3])
    laws = [Gamma(intensity_mean=1.5 * scale, intensity_shape=0.8) for scale in scales]
    fits = [model_of(STORMS.replace(intensity=law), network=network).seasons for law in laws]
    result = rb.design(model_of(STORMS, network=network, replicates=tuple(fits)), **BRIEF)
    bounds, depths = result.bounds, result.depths
    # Student's t for five degrees of freedom is 2.015. Margins grow by 15% for a tenfold period.
    rarity = 1.15 ** np.log10(bounds["return_period"])
    margins = np.log(bounds["fit_high"] / bounds["depth"]) / rarity
    np.testing.assert_allclose(margins, 2.015 * np.log(scales).std(ddof=1), rtol=0.25)
    assert (depths["high"] > bounds[["fit_high", "sampling_high"]].max(axis=1)).all()
    assert (depths["low"] < bounds[["fit_low", "sampling_low"]].min(axis=1)).all()


def test_an_ensemble_pools_its_years_and_finds_its_storms_again(model):
    ensemble = rb.simulate(model, years=3, seed=1, realizations=3, gauges="west")
    result = rb.design(ensemble, durations="1d", return_periods=2, storms=9)
    assert result.years == 9
    assert set(result.storms["realization"]) == {0, 1, 2}
    for storm, cube in zip(
        result.storms.itertuples(), result.storm_rain(result.storms), strict=True
    ):
        assert rb.to_frame(cube)["west"].rolling(24).sum().max() >= storm.depth * 0.9999


def test_a_grid_gives_the_depths_of_its_areas(model):
    run = {"years": 5, "seed": 1, "step": "6h"}
    grid, means = (
        rb.simulate(model, grid="1km", clip=BASINS, **run),
        rb.simulate(model, areas=BASINS, **run),
    )
    options = {"durations": "1d", "return_periods": 2}
    found, expected = rb.design(grid, areas=BASINS, **options), rb.design(means, **options)
    np.testing.assert_allclose(found.depths["depth"], expected.depths["depth"], rtol=0.02)
    with pytest.raises(rb.InputError, match="does not cover these places: upper, town"):
        rb.design(grid, areas=BASINS.set_geometry(BASINS.translate(0.3)), **options)


def test_years_with_long_gaps_are_left_out_and_never_taken_as_dry(records):
    gappy = records.copy(deep=True)
    gappy["precipitation"][0, 1000:3000] = gappy["precipitation"][1, 1000:20000] = np.nan
    with pytest.warns(rb.RainbandWarning) as caught:
        result = rb.design(gappy, durations="1h", return_periods=100)
    said = " ".join(str(each.message) for each in caught)
    assert re.search(r"fewer than 5 years.*east.*100 years are extrapolated", said)
    assert set(result.depths["place"]) == {"west", "south", "north"}
    assert result.observed.query("place == 'west'")["year"].tolist() == [*range(2002, 2007)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"durations": "10min"}, "under the records' step of 1h"),
        ({"durations": "10min", "step": "5min"}, "under the records' step of 1h"),
        ({"durations": "90min"}, "not a whole number of steps"),
        ({"durations": "400d"}, "too long"),
        ({"return_periods": 1}, "not a return period"),
        ({"return_periods": [float("nan")]}, "not a return period"),
        ({"return_periods": 1000, "years": 500}, "too short.*at least 3,000"),
        ({"areas": BASINS, "points": NETWORK}, "either areas or points"),
    ],
)
def test_what_cannot_be_met_is_refused(model, options, message):
    with pytest.raises(rb.InputError, match=message):
        rb.design(model, **options)


def test_stored_rain_must_be_long_enough_and_takes_no_seed(records):
    with pytest.raises(rb.InputError, match="need 5 calendar years"):
        rb.design(records.sel(time="2001"))
    with pytest.raises(rb.InputError, match="Only a model takes seed"):
        rb.design(records, seed=1)
    with pytest.raises(rb.InputError, match="Expected a model"):
        rb.design(xr.Dataset())


def test_an_ensemble_warns_when_it_has_too_few_fits(model):
    with pytest.warns(rb.RainbandWarning, match="2 replicates for 3 realizations"):
        rb.simulate(
            replace(model, replicates=(model.seasons,) * 2),
            years=1,
            realizations=3,
            vary_parameters=True,
        )


@pytest.mark.slow
def test_the_command_writes_a_report_and_storms_that_export_together(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(model, "model.json")
    BASINS.to_file("basins.gpkg")
    rb.simulate_to_file(model, "rain.nc", years=6, seed=1)

    def run(line):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    said = run(
        "design model.json --areas basins.gpkg --observed rain.nc --duration 3h --years 100 "
        "--seed 1 --storms 2 --out out"
    )
    assert "too short for return periods of 50, 100" in said
    depths = pd.read_csv("out/depths.csv")
    assert list(depths) == ["place", "duration_hours", "return_period", "depth", "low", "high"]
    assert depths["return_period"].tolist() == [2, 5, 10, 20] * 2
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Upper" in page
    assert "They hold only the error of a run" in page
    assert page.count("<img") == 7
    run("export out --to swmm --out swmm")
    assert len(files := pd.read_csv("out/storms/events.csv")["file"]) == 4
    assert {f"{own.parent.name}.nc" for own in tmp_path.glob("swmm/*/rain.dat")} == set(files)
    run("design rain.nc --duration 3h --return-period 2 --storms 0 --out out")
    assert not (tmp_path / "out/areal_reduction.csv").exists()


@pytest.mark.slow
@needs_real_data
def test_the_model_of_goerlitz_lies_within_the_bounds_of_its_record():
    observed = rb.open_catchment(SHARED / "data/goerlitz").observe()
    durations = ["5min", "15min", "1h", "3h", "6h", "1d"]
    scope = {"durations": durations, "return_periods": [2, 10], "storms": 0}
    model = rb.fit(observed, uncertainty=False).model
    record, made = rb.design(observed, **scope), rb.design(model, seed=1, **scope)
    assert made.depths["depth"].between(record.depths["low"], record.depths["high"]).all()
