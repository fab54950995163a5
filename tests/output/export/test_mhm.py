"""The real mHM, run on our files with the lines that we print."""

import numpy as np
import pytest
import synthetic_river
import xarray as xr

import rainband as rb
from support.forcing import with_weather

pytestmark = pytest.mark.slow

CANOPY, SNOW, EFFECTIVE_RAIN = "interception", "snowpack", "preEffect"
# mHM's numbers for its stores, for its evaporation and runoff, and for the rain under the canopy.
OUTPUTS = (1, 2, 3, 6, 7, 8, 9, 10, 11, 20)


@pytest.fixture
def river(mhm, tmp_path):
    synthetic_river.build(tmp_path)
    return tmp_path


@pytest.fixture
def bare_river(monkeypatch, request):
    """With no canopy, the rain that reaches the ground is the rain that mHM was given."""
    parameters = synthetic_river.PARAMETERS
    monkeypatch.setitem(parameters["interception1"], "canopyInterceptionFactor", 0)
    return request.getfixturevalue("river")


def forcing_for(model, river, days, mean, step="1h", **where):
    """A synthetic run through a leap day, and past the month at which hourly reading can fail."""
    where = where or {"grid": river / "cells.asc"}
    cube = rb.simulate(model, years=1, seed=2, step=step, start="2004-02-01", **where)
    return with_weather(cube.isel(time=slice(days * (24 if step == "1h" else 1))), mean)


def run(river, cube, **options):
    """Give the flow at the outlet, and mHM's hourly maps."""
    result = rb.export(cube, "mhm", river / "forcing", **options)
    flows = synthetic_river.run(river, result.instructions, OUTPUTS)
    return flows, xr.load_dataset(river / "results/mHM_Fluxes_States.nc", decode_times=False)


@pytest.mark.parametrize("step", ["1h", "1d"])
def test_mhm_uses_the_rain_and_evaporation_that_were_exported(model, bare_river, step):
    cube = forcing_for(model, bare_river, days=45, mean=20, step=step)
    maps = run(bare_river, cube)[1].coarsen(time=1 if step == "1h" else 24).reduce(np.sum)
    rain, evaporation = cube["precipitation"].values, cube["potential_evaporation"].values
    assert np.nanmean(rain.sum(axis=0)) > 20
    np.testing.assert_allclose(maps["PET"], evaporation, rtol=1e-5)
    # It starts with a snowpack, which melts in the first two days.
    thawed = len(rain) * 2 // 45
    np.testing.assert_allclose(maps[EFFECTIVE_RAIN][thawed:], rain[thawed:], rtol=1e-5, atol=1e-9)


def test_snow_falls_when_it_is_cold_and_the_water_balance_closes(model, river):
    # A wider grid, cut to the model's finest map.
    cube = forcing_for(model, river, days=60, mean=0, grid="3km", crs=synthetic_river.CRS)
    flows, maps = run(river, cube, grid=river / "maps/dem.asc")
    cells = cube.sel(x=maps["easting"].values, y=maps["northing"].values)
    inside = maps["Q"][0].notnull().values
    rain, temperature = (cells[v].values[1:, inside] for v in ("precipitation", "air_temperature"))
    at = {name: maps[name].values[:, inside].astype(float) for name in maps if maps[name].ndim == 3}

    snow_gained, is_cold = np.diff(at[SNOW], axis=0), temperature < 1
    assert (snow_gained[~is_cold] <= 0).all()
    assert (snow_gained[is_cold & (rain > 1)] > 0).all()

    soil = at["SWC_L01"] + at["SWC_L02"] + at["unsatSTW"] + at["satSTW"]
    sealed = synthetic_river.SEALED
    stored = at[CANOPY] + at[SNOW] + sealed * at["sealedSTW"] + (1 - sealed) * soil
    lost = (at["aET"] + at["Q"])[1:].sum(axis=0)
    assert lost.min() > 20
    np.testing.assert_allclose(lost + stored[-1] - stored[0], rain.sum(axis=0), atol=0.01)

    # All but the water that is still in the channels has left by the outlet.
    runoff_m3 = at["Q"].sum() / 1000 * synthetic_river.MODEL_CELL**2
    assert flows.sum() * 3600 == pytest.approx(runoff_m3, rel=0.01)


def test_our_lines_overrule_a_setting_under_which_mhm_misreads_hours(model, river, monkeypatch):
    monthly = "&directories_mHM time_step_model_inputs(1) = -2 /"
    settings = synthetic_river.SETTINGS.replace("&directories_mHM /", monthly)
    monkeypatch.setattr(synthetic_river, "SETTINGS", settings)
    cube = forcing_for(model, river, days=35, mean=20)
    np.testing.assert_allclose(run(river, cube)[1]["PET"], cube["potential_evaporation"], 1e-5)
    assert "= -2" in (river / "mhm.nml").read_text()
