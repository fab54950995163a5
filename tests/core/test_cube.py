import numpy as np
import pytest
import xarray as xr

import rainband as rb
from rainband.core.cube import with_coarse_totals


@pytest.fixture(scope="module")
def cube(records):
    return records.isel(time=slice(24 * 30))


def test_gauges_are_selected_by_id_before_and_after_saving(cube, tmp_path):
    ids = list(cube["site_id"].values)
    cube.to_netcdf(tmp_path / "rain.nc")
    with rb.load_cube(tmp_path / "rain.nc") as stored:
        for rain in (cube, stored):
            xr.testing.assert_identical(rain.sel(site_id=ids[1]), rain.sel(site=1))
            xr.testing.assert_identical(
                rain.sel(site_id=ids[::-1]), rain.isel(site=slice(None, None, -1))
            )
        assert rb.to_frame(stored).equals(rb.to_frame(cube))
        # CF wants a variable that is named after its dimension to be numeric.
        assert "site" not in stored.variables


def test_cubes_of_different_gauges_are_combined_by_position(cube):
    first, second = cube["precipitation"].isel(site=[0]), cube["precipitation"].isel(site=[1])
    np.testing.assert_array_equal(first - second, first.values - second.values)


def test_a_frame_has_a_column_for_each_gauge_and_is_a_copy(cube):
    gappy = cube.copy(deep=True)
    gappy["precipitation"][1, 3] = np.nan
    table = rb.to_frame(gappy)
    assert list(table) == list(cube["site_id"].values)
    np.testing.assert_array_equal(table.index, cube["time"])
    np.testing.assert_array_equal(table, gappy["precipitation"].T)
    assert rb.to_frame(gappy.isel(site=1)).equals(table.iloc[:, [1]])
    table.iloc[0, 0] = -1
    assert gappy["precipitation"].min() == 0


def test_a_frame_says_where_a_coarser_gauges_totals_are(cube):
    totals = np.where(np.arange(cube.sizes["time"]) % 24, np.nan, 2.0)
    mixed, name = with_coarse_totals(cube, {1: (86400, totals)}), cube["site_id"].values[1]
    with pytest.warns(rb.RainbandWarning, match=f"empty: {name}.*coarse_precipitation"):
        rb.to_frame(mixed)
    assert rb.to_frame(mixed["coarse_precipitation"])[name].sum() == 60


def test_what_makes_no_table_is_refused_with_advice(cube, model):
    ensemble = cube.expand_dims(realization=[0, 1])
    assert rb.to_frame(ensemble.sel(realization=0)).equals(rb.to_frame(cube))
    grid = xr.Dataset({"precipitation": (("time", "y", "x"), np.zeros((2, 2, 2)))})
    for wrong, advice in [(ensemble, "realization=0"), (grid, "at points"), (model, "by time")]:
        with pytest.raises(rb.InputError, match=advice):
            rb.to_frame(wrong)
