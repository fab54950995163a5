"""Cubes whose chunks are made on demand."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainband as rb
from rainband.core import extras
from support.synthetic import STORMS, model_of


@pytest.fixture(scope="module")
def model():
    """Few storms, so that centuries are quick."""
    return model_of(STORMS.model_copy(update={"storm_rate": 1e-5}))


@pytest.mark.parametrize(
    "request_",
    [
        {"years": 100, "step": "1d", "realizations": 2, "start": "2395-03-01"},
        {"years": 1, "step": "1d", "grid": "8km"},
    ],
)
def test_a_lazy_cube_is_the_one_in_memory(model, request_):
    lazy = rb.simulate(model, seed=1, lazy=True, **request_)
    assert lazy["precipitation"].chunks
    xr.testing.assert_identical(lazy.compute(), rb.simulate(model, seed=1, **request_))


def test_a_very_long_cube_holds_neither_rain_nor_times(model):
    with pytest.warns(rb.RainbandWarning, match="index"):
        cube = rb.simulate(model, years=5000, seed=1, lazy=True)
    assert all(cube[name].chunks for name in ("time", "time_bounds", "precipitation"))
    end = cube.isel(time=slice(-8760, None)).compute()
    expected = rb.simulate(model, years=1, seed=1, start="7000-01-01")
    np.testing.assert_array_equal(end["time"], expected["time"])
    np.testing.assert_allclose(end["precipitation"], expected["precipitation"], atol=1e-5)


def test_the_documented_recipe_gives_annual_maxima(model, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/how-to/long-runs.md").read_text(encoding="utf-8")
    [recipe] = [code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "maxima" in code]
    monkeypatch.chdir(tmp_path)
    rb.save_model(model, "model.json")
    names = {}
    exec(recipe.replace("years=100_000", 'years=90, step="1d"'), names)
    rain = rb.simulate(model, years=90, step="1d", seed=1)["precipitation"]
    np.testing.assert_array_equal(names["maxima"].T, rain.groupby("time.year").max())
    assert list(names["maxima"].index) == list(range(2001, 2091))


def test_a_missing_extra_is_named(model, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda package: None)
    with pytest.raises(rb.InputError, match=r"needs dask.*rainband\[scale\]"):
        rb.simulate(model, years=1, lazy=True)
