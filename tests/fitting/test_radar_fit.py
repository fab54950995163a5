"""Fitting, exploring and validating with synthetic radar, alone and beside gauges."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.core.notes import keep_notes
from rainband.fitting.gauges.short_records import warn_of_short_records
from rainband.fitting.terms.radar_cells import RadarCells
from rainband.fitting.terms.targets import Target
from rainband.network.network import Gauge, Network
from support.radar import HEADING, SHOWERS, SPEED, radar_maps
from support.real_data import SHARED, needs_real_data
from support.synthetic import NETWORK, QUICK_FIT, model_of, write_catchment

QUICK = QUICK_FIT | {"model": "moving_cells"}


def few_cells():
    return radar_maps().isel(x=slice(None, None, 4), y=slice(None, None, 4))


def command(*arguments):
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def test_cells_are_pooled_before_ratios_are_taken():
    records = rb.read_radar(few_cells())
    pooled = RadarCells(rb.estimate_statistics(records, durations=["1h"]), "year")
    hours = records["precipitation"].coarsen(time=6).sum().values.astype(float)
    skewness = np.mean((hours - hours.mean()) ** 3) / hours.std() ** 3
    for name, expected in (("variance", hours.var()), ("skewness", skewness)):
        (seen,) = pooled.of(Target(statistic=name, duration="1h"))
        assert seen.values.item() == pytest.approx(expected, rel=1e-4)


def test_radar_alone_gives_its_motion_and_amounts_and_no_noise(tmp_path):
    maps = few_cells()
    rb.save_statistics(rb.estimate_statistics(maps), tmp_path / "statistics.nc")
    result = rb.fit(rb.load_statistics(tmp_path / "statistics.nc"), storm_types=1, starts=1)
    (season,) = result.model.seasons.values()
    (storms,) = season.storm_types
    assert storms.kind == "moving_cells"
    assert abs(storms.motion.heading - HEADING) < 20
    assert storms.motion.speed_mean == pytest.approx(SPEED, rel=0.3)
    mean = result.model.at(result.model.network.ids[0]).mean("10min")
    assert mean == pytest.approx(maps["rain"].mean().item(), rel=0.1)
    assert storms.intensity_scale == 1
    assert not season.cycles
    assert not season.rate_factors
    assert any("covers 8 days" in text for text in result.warnings)


def test_cells_that_missed_the_wettest_day_are_not_called_short_gauges():
    maps = few_cells()
    maps["rain"][:144] += maps["rain"].mean() * 8
    maps["rain"][:144, :2] = np.nan
    observed = rb.estimate_statistics(maps)
    as_gauges = replace(observed, table=observed.table.drop_vars("radar_cell_size"))
    with keep_notes() as notes:
        warn_of_short_records(observed, ["year"])
        assert not notes
        warn_of_short_records(as_gauges, ["year"])
    assert len(notes) == 1


@pytest.mark.slow
def test_radar_overrules_the_typical_size_of_cells():
    storms = rb.fit(radar_maps(days=30), storm_types=1, starts=2).model.storm_types[0]
    assert storms.cell_width == pytest.approx(SHOWERS.cell_width, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("gauges", [["west"], ["west", "east"]])
def test_gauges_set_amounts_and_radar_sets_motion(gauges, tmp_path):
    """The radar reads three times too high, and the gauges cannot see the heading."""
    records = rb.simulate(model_of(SHOWERS), years=2, seed=2, gauges=gauges)
    folder = write_catchment(tmp_path / "in", records, NETWORK.select(gauges))
    maps = few_cells()
    maps.assign(rain=3 * maps["rain"]).to_netcdf(folder / "maps.nc")
    (folder / "catchment.toml").write_text('[radar]\nfile = "maps.nc"\n')
    catchment = rb.open_catchment(folder)
    result = rb.fit(catchment, **QUICK)
    assert result.model.network.ids == tuple(gauges)
    assert abs(result.model.storm_types[0].motion.heading - HEADING) < 20
    mean = catchment.records["precipitation"][0].mean().item()
    assert result.model.at("west").mean("1h") == pytest.approx(mean, rel=0.1)
    assert not any("mirror" in text for text in result.warnings)
    assert folder / "maps.nc" in catchment.inputs
    found = rb.explore(catchment, seasons="annual").motion.loc["year"]
    assert abs(found["heading_degrees"] - HEADING) < 20


@pytest.mark.slow
def test_a_few_days_of_gauges_are_enough_beside_radar():
    records = rb.simulate(model_of(SHOWERS), years=1, seed=2).isel(time=slice(240))
    model = rb.fit(records, radar=few_cells(), **QUICK).model
    mean = np.mean([model.at(gauge).mean("1h") for gauge in NETWORK.ids])
    assert mean == pytest.approx(records["precipitation"].mean().item(), rel=0.2)


@pytest.mark.slow
def test_radar_of_one_season_lends_its_cells_but_not_its_motion():
    eastward = SHOWERS.replace(heading=90)
    records = rb.simulate(model_of(eastward), years=3, seed=2)
    halves = {"summer": [4, 5, 6, 7, 8, 9], "winter": [10, 11, 12, 1, 2, 3]}
    model = rb.fit(records, radar=few_cells(), **QUICK | {"seasons": halves}).model
    summer, winter = model.storm_types
    assert summer.cell_width == winter.cell_width
    assert abs(summer.motion.heading - HEADING) < 20
    assert abs(winter.motion.heading - 90) < 20


@pytest.mark.parametrize("placed", [True, False])
def test_a_model_of_gauges_is_judged_at_the_cells_of_radar(placed):
    maps = radar_maps().isel(x=slice(9, 21, 4), y=slice(8, 16, 4))
    scales = dict.fromkeys(NETWORK.ids, 20.0)
    model = model_of(SHOWERS.replace(intensity_scale=scales))
    found = rb.validate(model, maps if placed else maps.drop_attrs(deep=False), replicates=19)
    assert len(found.observed.network) == 6
    mean = found.table.query("measure == 'mean'").iloc[0]
    assert mean["exact"] == pytest.approx(model.at("west").mean("1d"), rel=0.01)
    assert mean["observed"] < mean["low"]


def test_radar_far_from_a_model_is_refused():
    model = model_of(SHOWERS, network=Network.of([Gauge("a", 20, 50), Gauge("b", 20.1, 50)]))
    with pytest.raises(rb.InputError, match="Give radar that covers it"):
        rb.validate(model, few_cells())


@pytest.mark.slow
def test_the_commands_take_a_file_of_radar(tmp_path):
    few_cells().drop_attrs(deep=False).to_netcdf(radar := tmp_path / "radar.nc")
    model, quick = tmp_path / "model.json", ["--set", "starts=1", "--set", "storm_types=1"]
    assert "48 radar cells" in command("fit", radar, "--out", model, *quick)
    assert "Storms move towards" in command("explore", radar, "--out", tmp_path)
    command("validate", model, radar, "--out", tmp_path, "--replicates", 19)
    assert (tmp_path / "validation.html").exists()


@pytest.mark.slow
@needs_real_data
@pytest.mark.parametrize("name", ["germany_radklim_201805", "gothenburg_openmrg_201507"])
def test_real_radar_is_fitted(name):
    summary = rb.fit(rb.open_catchment(SHARED / f"data/radar/{name}.nc"), starts=1).summary
    for target in (("mean", "5min", 0), ("variance", "1h", 0), ("cross_correlation", "1h", 0)):
        row = summary.loc["year", *target]
        assert row["fitted"] == pytest.approx(row["observed"], rel=0.15)
