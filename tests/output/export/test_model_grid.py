"""Grids of rain, fitted to the maps of the models that read them."""

import warnings

import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.output.export.model_grid import on_model_grid
from rainband.output.export.rain import realizations_of
from support.forcing import with_weather
from support.maps import assert_follows_cf, write_raster
from support.synthetic import cube_of

WEST, NORTH = 570_000, 5_542_000


def mask_at(folder, values, west=WEST, north=NORTH, cell=1000, **options):
    return write_raster(folder / "mask.tif", values, cell=cell, corner=(west, north), **options)


def header_of(folder):
    return dict(map(str.split, (folder / "header.txt").read_text().splitlines()))


@pytest.mark.parametrize("to", ["lisflood", "shetran", "wflow"])
def test_a_model_that_counts_cells_is_warned_of_unless_its_map_is_given(grid_of, tmp_path, to):
    with pytest.warns(rb.RainbandWarning, match="by row and column"):
        rb.export(grid_of(), to, tmp_path)
    with warnings.catch_warnings(action="error", category=rb.RainbandWarning):
        rb.export(grid_of(), to, tmp_path, grid=mask_at(tmp_path, [[1, 1, 1], [1, 1, 0]]))


@given(*[st.integers(-2, 1)] * 2, *[st.integers(3, 5)] * 2, st.booleans())
def test_every_cell_keeps_its_place_on_any_overlapping_map(west, south, rows, columns, turned):
    depths = np.arange(40.0).reshape(2, 4, 5)
    x, y = WEST + 1000.0 * np.arange(5), NORTH + 1000.0 * np.arange(4)
    cube = xr.Dataset(
        {"precipitation": (("time", "y", "x"), depths), "crs": ((), 0, pyproj.CRS(32632).to_cf())},
        {"time": np.datetime64("2001-01-01T00") + np.arange(2), "x": x, "y": y},
    )
    axes = {
        "y": y[0] + 1e3 * (south + np.arange(rows)),
        "x": x[0] + 1e3 * (west + np.arange(columns)),
    }
    template = xr.DataArray(np.ones((rows, columns)), axes)[:: -1 if turned else 1]
    rain, left_out = on_model_grid(realizations_of(cube)[0], template, may_be_finer=False)
    expected = cube["precipitation"].reindex(x=axes["x"], y=axes["y"][::-1])
    xr.testing.assert_equal(
        rain.cube["precipitation"].where(rain.active).drop_vars("active"), expected
    )
    assert left_out == expected[0].isnull().sum()


def test_a_file_is_cut_and_padded_with_its_weather(grid_of, tmp_path):
    cube = with_weather(grid_of())
    cube.to_netcdf(tmp_path / "rain.nc")
    mask = mask_at(tmp_path, np.ones((3, 3)), WEST + 1000, NORTH + 1000)
    with pytest.warns(rb.RainbandWarning, match="no rain at 6 cells"):
        result = rb.export(tmp_path / "rain.nc", "wflow", tmp_path, grid=mask)
    written = xr.load_dataset(result.files[0])
    assert written["x"].values.tolist() == [571_500, 572_500, 573_500]
    expected = cube["air_temperature"].reindex(x=written["x"], y=written["y"])
    np.testing.assert_array_equal(written["temp"], expected)


@pytest.mark.parametrize(
    ("to", "shape", "options", "complaint"),
    [
        ("lisflood", (2, 3), {"west": WEST + 500}, "not those of the rain"),
        ("lisflood", (4, 6), {"cell": 500}, "not those of the rain"),
        ("wflow", (2, 2), {"cell": 2000}, "not those of the rain"),
        ("wflow", (2, 2), {"cell": 3000, "west": WEST + 1000, "north": 5_542_000}, "not those"),
        ("wflow", (2, 3), {"west": WEST + 9000}, "None of its cells has rain"),
        ("wflow", (2, 3), {"crs": "EPSG:32633"}, "coordinate system"),
        ("mhm", (4, 5), {"cell": 500}, "do not divide"),
        ("mhm", (4, 4), {"cell": 500, "west": WEST + 500}, "not those of the rain"),
        ("shetran", (2, 3), {}, "no rain at 1 cell .*first station"),
    ],
)
def test_a_map_that_the_rain_cannot_fit_is_refused(
    grid_of, tmp_path, to, shape, options, complaint
):
    mask = mask_at(tmp_path, np.ones(shape), **options)
    with pytest.raises(rb.InputError, match=complaint):
        rb.export(grid_of(), to, tmp_path / "out", grid=mask)
    assert not (tmp_path / "out").exists()


def test_sites_take_no_map_and_a_map_is_not_replaced(grid_of, tmp_path):
    grid_of()[["active"]].to_netcdf(tmp_path / "pr.nc")
    with pytest.raises(rb.InputError, match="Leave out --grid"):
        rb.export(cube_of(np.ones(48)), "shetran", tmp_path, grid=tmp_path / "pr.nc")
    with pytest.raises(rb.InputError, match="is an input"):
        rb.export(grid_of(), "lisflood", tmp_path, grid=f"{tmp_path}/pr.nc:active")


@pytest.mark.parametrize("side", [0.1, 1 / 120, 1 / 64, 0.0123])
@pytest.mark.parametrize("precision", ["f4", "f8"])
def test_a_header_is_exact_though_the_template_was_in_single_precision(
    grid_of, tmp_path, side, precision
):
    grid = grid_of(crs=4326, cell=(side, side)).isel(x=np.zeros(40, int), y=np.zeros(30, int))
    axes = {"x": 10 + side * (np.arange(40) + 0.5), "y": 50 + side * (np.arange(30) + 0.5)}
    grid = grid.assign_coords({k: v.astype(precision).astype(float) for k, v in axes.items()})
    rb.export(grid, "mhm", tmp_path)
    header = header_of(tmp_path)
    assert float(header["cellsize"]) == pytest.approx(side, rel=1e-10)
    assert (header["xllcorner"], header["yllcorner"]) == ("10", "50")


def test_a_header_keeps_a_corner_that_is_not_round(grid_of, tmp_path):
    grid = grid_of()
    rb.export(grid.assign_coords(x=grid.x + 0.25, y=grid.y + 0.5), "mhm", tmp_path)
    header = header_of(tmp_path)
    assert (header["xllcorner"], header["yllcorner"]) == ("570000.25", "5540000.5")


@pytest.mark.parametrize(("offset", "moved"), [(-500, 500), (0, 0), (2000, 0)])
def test_mhm_forcing_that_holds_corners_is_placed_by_its_header(
    model, grid_of, tmp_path, offset, moved
):
    forcing = xr.load_dataset(rb.export(grid_of(), "mhm", tmp_path).files[0])
    forcing = forcing.assign_coords(x=forcing.x + offset, y=forcing.y + offset)
    forcing.to_netcdf(tmp_path / "pre.nc")
    rain = rb.simulate(model, years=1, seed=1, step="1d", grid=tmp_path / "pre.nc")
    for axis in "xy":
        np.testing.assert_array_equal(rain[axis], forcing[axis] + moved)


@pytest.mark.parametrize("code", [28992, 3857])
def test_projections_that_cf_has_no_name_for_get_its_nearest(model, tmp_path, code):
    rain = rb.simulate(model, years=1, seed=1, step="1d", grid="10km", crs=code)
    if code != 3857:  # The checker fails every Mercator, by a fault in its own table.
        rain.to_netcdf(tmp_path / "rain.nc")
        assert_follows_cf(tmp_path / "rain.nc")
    described = {key: value for key, value in rain["crs"].attrs.items() if key != "crs_wkt"}
    assert pyproj.CRS.from_cf(rain["crs"].attrs).to_epsg() == code
    exact, nearest = pyproj.Proj(code), pyproj.Proj(pyproj.CRS.from_cf(described))
    corners = [3.4, 7.2, 6.0], [51.3, 53.4, 50.7]
    np.testing.assert_allclose(nearest(*corners), exact(*corners), rtol=0, atol=10)
