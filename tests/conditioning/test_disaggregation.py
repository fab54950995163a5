import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.conditioning.analogues import draw_in_sequence, nearest
from rainband.conditioning.joins import MARGIN, joined
from support.maps import assert_follows_cf
from support.sampling import standard_scores
from support.synthetic import NETWORK, cube_of


def by_day(cube, steps=24):
    depths = cube["precipitation"].values
    return depths.reshape(*depths.shape[:-1], -1, steps)


def test_the_nearest_days_are_found_by_what_is_known():
    rng = np.random.default_rng(0)
    library, days = rng.random((200, 4), np.float32), rng.random((30, 4), np.float32)
    days[::2, 1] = np.nan
    expected = np.nansum((days[:, None] - library) ** 2, axis=-1).argsort()[:, :3]
    np.testing.assert_array_equal(nearest(days, library, 3), expected)


def test_a_day_opens_as_the_last_closed_and_keeps_its_chances():
    rng = np.random.default_rng(0)
    openings, closings = np.maximum(rng.normal(size=(2, 40_000, 3)), 0)
    chosen = draw_in_sequence(openings, closings, rng)
    for rank, chance in enumerate([6 / 11, 3 / 11, 2 / 11]):
        assert abs(standard_scores((chosen == rank).astype(float), chance)) < 4
    first, last = (edges[np.arange(len(chosen)), chosen] for edges in (openings, closings))
    assert standard_scores(last[:-1] * first[1:], last.mean() * first.mean()) > 10


def test_steady_rain_that_is_scaled_to_unlike_totals_does_not_jump_between_days():
    totals = np.array([[24.0, 48.0]])
    rain = joined(np.ones((1, 2, 24 + 2 * MARGIN, 1)), np.arange(2), totals)[0, :, :, 0]
    np.testing.assert_allclose(rain.sum(axis=1), totals[0])
    assert np.abs(np.diff(rain.ravel())).max() < 0.2


@pytest.mark.parametrize(("step", "per_day"), [("10min", 144), ("45min", 32), ("3h", 8)])
def test_every_step_holds_the_same_rain(model, step, per_day):
    daily = rb.simulate(model, years=1, seed=5, step="1d")
    with warnings.catch_warnings(action="ignore", category=rb.RainbandWarning):
        hourly, other = (rb.disaggregate(model, daily, seed=1, step=s) for s in ("1h", step))
    np.testing.assert_allclose(
        by_day(other, per_day // 8).sum(axis=-1), by_day(hourly, 3).sum(axis=-1), atol=1e-4
    )


def test_totals_are_kept_and_storms_still_cross_the_network_in_order(model):
    truth = rb.simulate(model, years=20, seed=5)
    totals = by_day(truth).sum(axis=-1)
    made = rb.disaggregate(model, cube_of(totals, step=86400), seed=1)
    np.testing.assert_allclose(by_day(made).sum(axis=-1, dtype=float), totals, rtol=3e-7)
    ours, theirs = (rb.estimate_statistics(cube).table.sel(duration=1) for cube in (made, truth))
    np.testing.assert_allclose(ours["variance"] ** 0.5, theirs["variance"] ** 0.5, rtol=0.1)
    np.testing.assert_allclose(ours["cross_correlation"], theirs["cross_correlation"], atol=0.06)
    # From each day's last hour to the next day's first, rain persists as it really does.
    ours, theirs = (np.sqrt(by_day(cube)) for cube in (made, truth))
    ours, theirs = ((days[:, :-1, -1] * days[:, 1:, 0]).mean(axis=0) for days in (ours, theirs))
    assert abs(standard_scores(ours - theirs, 0)) < 4
    west, east = made["precipitation"].values[:2]
    assert standard_scores(west[:-1] * east[1:] - east[:-1] * west[1:], 0) > 4


def test_the_command_honours_the_rain_day_dry_days_and_gaps(model, tmp_path):
    rb.save_model(model, tmp_path / "model.json")
    days = pd.DataFrame(
        {"north": [5, 0, np.nan, 0, 900, 0.1], "west": [0, 0, 2, np.nan, 3, 40]},
        pd.date_range("2020-01-30", periods=6, name="date"),
    )
    days.to_csv(tmp_path / "daily.csv")
    arguments = [tmp_path / "model.json", tmp_path / "daily.csv", "--out", tmp_path / "rain.nc"]
    options = ["--seed", 1, "--step", "20min", "--day-start", 9, "--realizations", 3]
    result = CliRunner().invoke(app, ["disaggregate", *map(str, arguments + options)])
    assert (
        "1 total beyond anything that the model made in that season: 900 mm at north"
        in result.stderr
    )
    assert "Nine tenths of the rain was scaled by between" in result.stdout
    cube = xr.load_dataset(tmp_path / "rain.nc")
    assert cube["time"][0] == np.datetime64("2020-01-30T09:00")
    made, expected = by_day(cube, 72), days[["west", "north"]].T.to_numpy()
    np.testing.assert_allclose(made.sum(axis=-1), [expected] * 3, rtol=1e-6)
    assert np.isnan(made[:, np.isnan(expected)]).all()
    assert not np.array_equal(made[0], made[1], equal_nan=True)
    assert_follows_cf(tmp_path / "rain.nc")
    assert len(rb.export(cube.isel(time=slice(144)), "swmm", tmp_path / "swmm").files) == 3

    days.assign(nort=1, east=1, south=1).to_csv(tmp_path / "daily.csv")
    result = CliRunner().invoke(app, ["disaggregate", *map(str, arguments)])
    assert (result.exit_code, "not gauges of the network: 'nort'" in result.stderr) == (2, True)


def test_records_that_do_not_suit_are_refused(model, records):
    with pytest.raises(rb.InputError, match="step of 1h, so they are not daily"):
        rb.disaggregate(model, records)
    stranger = cube_of([1, 2], step=86400).assign_coords(site_id=("site", ["wets"]))
    with pytest.raises(rb.InputError, match=f"Did you mean '{NETWORK.ids[0]}'"):
        rb.disaggregate(model, stranger)


def test_days_at_noon_follow_day_start_and_other_days_than_the_models_are_pointed_out(model):
    days = pd.DataFrame({"west": [1.0, 0, 2]}, pd.date_range("2020-01-01 12:00", periods=3))
    daily = rb.read_records(days, model.network, day_start=9)
    with pytest.warns(rb.RainbandWarning, match="days begin at 9 h, and the model's at 0 h"):
        assert rb.disaggregate(model, daily, seed=1)["time"][0] == np.datetime64("2020-01-01T09")
