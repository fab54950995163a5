"""Factors from synthetic climate models, alone and in ensembles."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from support.synthetic import NETWORK
from support.weather import weather_model

pytestmark = pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")


def climate(seed, factor=1.0, start="1981", calendar="standard", years=30):
    times = xr.date_range(start, periods=365 * years, calendar=calendar)
    days = np.random.default_rng(seed).gamma(0.3, 8, len(times))
    return xr.DataArray(factor * days, {"time": times}, name="pr", attrs={"units": "mm/day"})


def test_two_draws_of_one_climate_change_little_and_their_intervals_hold_one():
    pairs = 60
    found = [
        rb.change_factors(climate(n), climate(pairs + n), NETWORK, intervals=True)
        for n in range(pairs)
    ]
    for name in ("mean", "variance"):
        held = np.array([((f[f"{name}_low"] < 1) & (f[f"{name}_high"] > 1)).mean() for f in found])
        assert abs(held.mean() - 0.9) < 3.5 * held.std() / np.sqrt(pairs)
    plain = rb.change_factors(climate(0), climate(pairs), NETWORK, smooth=False)
    logs = np.log([own[["mean", "variance"]] for own in found])
    assert (logs.std(axis=(0, 1)) < np.log(plain).std() / 4).all()
    assert np.mean(~logs.any(axis=(1, 2))) > 0.6


def test_a_clear_change_is_kept_whole_with_its_seasons():
    wanted = 1.25 * np.exp(0.3 * np.cos(np.arange(12) * np.pi / 6))
    factor = wanted[climate(0)["time"].dt.month - 1]
    found = [rb.change_factors(climate(n), climate(20 + n, factor), NETWORK) for n in range(20)]
    errors = np.log([own["mean"] / wanted for own in found])
    assert (np.abs(errors.mean(axis=0)) < 4 * errors.std(axis=0) / np.sqrt(20)).all()


def test_runs_are_never_pooled(tmp_path):
    for name in "ab":
        climate(1).to_netcdf(tmp_path / f"{name}.nc")
    with pytest.raises(rb.InputError, match="several runs"):
        rb.change_factors(tmp_path / "*.nc", climate(2), NETWORK)
    both = xr.concat([climate(1), climate(1, 1.3)], pd.Index(["a", "b"], name="member"))
    with pytest.raises(rb.InputError, match="must not be pooled: a, b"):
        rb.change_factors(climate(1), both, NETWORK)
    np.testing.assert_allclose(
        rb.change_factors(climate(1), both, NETWORK, member="b")["mean"], 1.3
    )


def test_the_report_of_one_climate_model_gives_its_intervals(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(model, "model.json")
    climate(1).to_netcdf("now.nc")
    climate(1, 1.2).to_netcdf("then.nc")
    done = CliRunner().invoke(
        app, "perturb model.json --present now.nc --future then.nc --out f.json"
    )
    assert done.exit_code == 0, done.output
    assert "1.44 (1.44 to 1.44)" in (tmp_path / "f-report/report.html").read_text(encoding="utf-8")
    assert (
        rb.perturb(model, "f-report/factors.csv").model.origin.changes[0].factors["mean"][0] == 1.2
    )


def test_unlike_members_each_give_a_model_and_one_design_sums_them_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(weather_model(), "model.json")
    now = climate(1, calendar="360_day")
    then = xr.concat([now * 1.2, now * 0.9], pd.Index(["../wet", "dry"], name="member"))
    now.to_netcdf("now.nc")
    then.assign_attrs(now.attrs).to_netcdf("then.nc")
    for name, factor, kelvin in (("hist", 1, 280), ("ssp", 1.1, 283)):
        rain = climate(2, factor, "1951" if factor == 1 else "2071", "noleap")
        rain.to_netcdf(f"pr_{name}.nc")
        (0 * rain + kelvin).rename("tas").assign_attrs(units="K").to_netcdf(f"tas_{name}.nc")
    words = "perturb model.json --present now.nc --future then.nc"
    assert "Give a folder" in CliRunner().invoke(app, f"{words} --out one.json").output.replace(
        "\n", " "
    )
    done = CliRunner().invoke(app, f"{words} --present *_hist.nc --future *_ssp.nc --out all")
    assert done.exit_code == 0, done.output
    members = pd.read_csv("all/members.csv")
    assert members["mean_factor"].tolist() == pytest.approx([1.2, 0.9, 1.1], abs=0.005)
    assert [rb.load_model(f"all/{file}").weather.warming for file in members["file"]] == [0, 0, 3]
    words = "design model.json --members all --duration 1d --return-period 2 --years 100 --storms 0"
    done = CliRunner().invoke(app, f"{words} --seed 1 --out out")
    assert done.exit_code == 0, done.output
    summed = pd.read_csv("out/ensemble.csv").merge(pd.read_csv("out/depths.csv"))
    assert (summed[["rise", "fall", "members"]] == [2, 1, 3]).all(axis=None)
    # A member whose months differ draws other storms, and its depth is known to about 4%.
    for name, factor in (("least", 0.9), ("median", 1.1), ("greatest", 1.2)):
        np.testing.assert_allclose(summed[name] / summed["depth"], factor, rtol=0.12)
    assert "2 of 3" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
