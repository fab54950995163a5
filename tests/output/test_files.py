import json

import geopandas as gpd
import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

import rainband as rb
from rainband.core.drafts import written_whole
from rainband.output.cube_file import write_cube
from rainband.simulation.request import Simulation
from support.maps import assert_follows_cf, write_raster

SECONDS = xr.coders.CFDatetimeCoder(time_unit="s")


AREAS = gpd.GeoDataFrame(geometry=[shapely.box(9.95, 50.0, 10.0, 50.02)], crs=4326)


@pytest.mark.parametrize(
    "request_",
    [
        {"years": 12},
        {"years": 12, "realizations": 2, "start": "2395-03-01", "step": "3h"},
        {"years": 1, "points": pd.DataFrame({"lon": [10.0], "lat": [50.0]})},
        {"years": 1, "areas": AREAS},
        {"years": 1, "grid": "0.1deg"},
        {"years": 3, "grid": "8km", "realizations": 2, "start": "9998-01-01", "step": "1d"},
    ],
)
def test_the_streamed_cube_is_the_one_in_memory_and_follows_cf(model, tmp_path, request_):
    path = tmp_path / "rain.nc"
    rb.simulate_to_file(model, path, seed=1, **request_)
    expected = rb.simulate(model, seed=1, **request_)
    xr.testing.assert_identical(xr.load_dataset(path, decode_times=SECONDS), expected)
    with netCDF4.Dataset(path) as file:
        filters = file["precipitation"].filters()
        assert (filters["zlib"], filters["complevel"], filters["shuffle"]) == (True, 1, False)
    assert_follows_cf(path)


@pytest.mark.parametrize(
    "place", [{}, {"crs": "EPSG:4326", "corner": (9.9, 50.05), "cell": 0.025}], ids=["utm", "wgs"]
)
@pytest.mark.parametrize("rows", [1, -1], ids=["southwards", "northwards"])
def test_gdal_lays_a_grid_on_its_template(model, tmp_path, place, rows):
    values = np.ones((3, 4))
    values[0, 1] = -9999
    template = write_raster(tmp_path / "template.tif", values, **place)
    with xr.open_dataset(template) as original:
        grid = original.isel(y=slice(None, None, rows))
        rb.simulate_to_file(model, tmp_path / "rain.nc", years=1, step="1d", grid=grid)
    with (
        rasterio.open(template) as wanted,
        rasterio.open(f"netcdf:{tmp_path / 'rain.nc'}:precipitation") as found,
    ):
        assert found.crs == wanted.crs
        assert found.transform.almost_equals(wanted.transform)
        np.testing.assert_array_equal(found.read_masks(1), wanted.read_masks(1))


def test_a_cube_too_large_for_the_disk_is_refused_before_it_is_begun(model, tmp_path):
    with pytest.raises(rb.InputError, match="GB free"):
        rb.simulate_to_file(model, tmp_path / "a.nc", years=10**7, realizations=10**6, grid="5km")
    assert not list(tmp_path.iterdir())


def test_a_template_is_not_overwritten(model, tmp_path):
    rb.simulate_to_file(model, tmp_path / "grid.nc", years=1, grid="9km")
    with pytest.raises(rb.InputError, match="is an input"):
        rb.simulate_to_file(model, tmp_path / "grid.nc", years=1, grid=f"{tmp_path}/grid.nc:active")


def test_an_interrupted_cube_leaves_the_earlier_file_and_nothing_else(model, tmp_path):
    def interrupt(*progress):
        raise KeyboardInterrupt

    (tmp_path / "rain.nc").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_cube(Simulation.of(model, years=1), tmp_path / "rain.nc", interrupt)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_saved_statistics_come_back_whole(records, tmp_path):
    saved = rb.estimate_statistics(records.assign_attrs(notes="One.\nTwo.", utc_offset_hours=1))
    rb.save_statistics(saved, tmp_path / "statistics.nc")
    loaded = rb.load_statistics(tmp_path / "statistics.nc")
    xr.testing.assert_identical(loaded.table, saved.table)
    for name in ("network", "seasons", "clock", "notes"):
        assert getattr(loaded, name) == getattr(saved, name)


def test_other_files_are_not_taken_for_statistics(model, tmp_path):
    rb.simulate_to_file(model, tmp_path / "rain.nc", years=1)
    (tmp_path / "text.nc").write_text("text")
    with pytest.raises(rb.InputError, match="not a file of statistics"):
        rb.load_statistics(tmp_path / "rain.nc")
    with pytest.raises(rb.InputError, match="damaged"):
        rb.load_statistics(tmp_path / "text.nc")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"network": {', '"network": ', "damaged"),
        ('"format_version": ', '"format_version": 9', "upgrade rainband"),
        ('"format_version"', '"version"', "not a rainband model"),
        (
            '"cell_width": 25.0',
            '"cell_width": -1',
            r"seasons\[year\].*cell_width: -1 is impossible",
        ),
        ('"cell_width": 25.0', '"cell_width": NaN', "cell_width is nan"),
        ('"cell_width": 25.0', '"cell_width": "wide"', "cell_width is 'wide'"),
        ('"cell_width": 25.0,', "", "cell_width is missing"),
        ('"cell_width": 25.0', '"cell_widht": 25.0', "Did you mean 'cell_width'"),
        ('"cell_width": 25.0', '"cell_width": 25.0, "cell_width": 2', "more than once"),
        ('"stationary_bands"', '"stationery_bands"', "Did you mean 'stationary_bands'"),
        ('"id": "east"', '"id": "west"', "more than once: west"),
        ('"latitude": 49.98', '"latitude": 149.98', "latitude is 149.98"),
    ],
)
def test_a_damaged_model_file_is_refused_with_its_cause(model, tmp_path, old, new, message):
    path = tmp_path / "model.json"
    rb.save_model(model, path)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(rb.RainbandError, match=f"model.json: .*{message}"):
        rb.load_model(path)


def test_a_model_file_gives_units_and_can_be_edited(model, tmp_path):
    path = tmp_path / "model.json"
    rb.save_model(model, path)
    document = json.loads(path.read_text())
    assert document["units"]["speed_mean"] == "km/h"
    document["seasons"]["year"]["storm_types"][0]["intensity_scale"] = 2
    path.write_text(json.dumps(document))
    before, after = (
        rb.simulate(m, years=1, seed=1)["precipitation"] for m in (model, rb.load_model(path))
    )
    xr.testing.assert_allclose(after, 2 * before)


def test_a_cube_is_not_written_under_a_tables_name(model, tmp_path):
    (tmp_path / "rain.csv").write_text("records")
    with pytest.raises(rb.InputError, match=r"should end in \.nc or \.zarr"):
        rb.simulate_to_file(model, tmp_path / "rain.csv", years=1)
    assert (tmp_path / "rain.csv").read_text() == "records"


def test_a_failed_write_leaves_no_folder_and_says_what_to_look_for(tmp_path):
    with (
        pytest.raises(rb.RainbandError, match="Look for a quota"),
        written_whole(tmp_path / "a/b/c"),
    ):
        raise RuntimeError("NetCDF: HDF error")
    assert not list(tmp_path.iterdir())
