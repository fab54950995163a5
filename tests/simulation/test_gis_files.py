"""Templates, terrain and layers as GIS programs and hydrological models leave them."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

import rainband as rb
from rainband.network.positions import WGS84
from rainband.network.raster import open_raster
from rainband.simulation.layouts import lay_out
from support.maps import NORTH, UTM, WEST, write_raster
from support.synthetic import STORMS, model_of

MODEL = model_of(STORMS)
MASK = np.array([[0, 1, 1], [1, 1, 1]])
DEGREES = {"lat": [50.02, 50.0], "lon": [9.98, 10.0, 10.02]}
METRES = {"y": [NORTH, NORTH - 2000], "x": [WEST, WEST + 2000, WEST + 4000]}
BOXES = [shapely.box(x, NORTH - 500, x + 500, NORTH) for x in METRES["x"][:2]]


def maps_of(axes=DEGREES, **maps):
    return xr.Dataset({name: (tuple(axes), data) for name, data in maps.items()}, axes)


def layer_of(shapes=BOXES, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)


def assert_masked(grid, **options):
    np.testing.assert_array_equal(lay_out(MODEL, grid=grid, **options).active, MASK)


def heights(terrain):
    return lay_out(MODEL, grid=terrain, elevation=terrain).elevation


def ids(**where):
    return lay_out(MODEL, **where).network.ids


@pytest.mark.parametrize(("inside", "outside"), [(400, -9999), (400, -3.4e38), (255, 0)])
def test_cells_are_masked_without_a_declared_no_data(tmp_path, inside, outside):
    assert_masked(write_raster(tmp_path / "a.tif", np.where(MASK, inside, outside), nodata=None))


def test_an_undecoded_fill_value_is_no_data():
    assert_masked(maps_of(soil=np.where(MASK, 7, -1))["soil"].assign_attrs(_FillValue=-1))


@pytest.mark.filterwarnings("ignore:Elevation is not used")
def test_a_models_static_maps_give_the_land_and_not_its_rivers():
    static = maps_of(
        river_mask=1 - MASK,
        river_bank_elevation=MASK * 5,
        industry_demand=MASK * 2,
        wflow_dem=MASK * 400,
        wflow_subcatch=MASK * [1, 2, 3],
    )
    assert_masked(static)
    assert heights(static).tolist() == [400] * 5


def test_a_guess_among_several_maps_is_made_aloud():
    with pytest.warns(rb.RainbandWarning, match="so soil was read"):
        assert_masked(maps_of(lakes=1 - MASK, soil=np.where(MASK, 7, np.nan)))


@pytest.mark.filterwarnings("ignore:Elevation is not used")
def test_heights_are_brought_to_metres(tmp_path):
    path = write_raster(tmp_path / "dem.tif", np.full((2, 3), 1000))
    with rasterio.open(path, "r+") as file:
        file.units = ["ft"]
    np.testing.assert_allclose(heights(path), 304.8)
    upright = write_raster(tmp_path / "3d.tif", np.full((2, 3), 1000), crs=f"{UTM}+6360")
    np.testing.assert_allclose(heights(upright), 304.8)
    ground = maps_of(z=np.full((2, 3), 980.665))["z"]
    np.testing.assert_allclose(heights(ground.assign_attrs(units="m**2 s**-2")), 100)


def test_a_global_map_is_sampled_on_both_sides_of_greenwich():
    world = maps_of({"lat": [50, 51], "lon": np.arange(360)}, z=np.tile(np.arange(360), (2, 1)))
    with open_raster(world, None, ("z",)) as raster:
        found = raster.sample(np.array([-0.7, -0.3, 0.7]), np.full(3, 50), WGS84)
    assert found.tolist() == [359, 0, 1]


def test_a_file_with_several_resolutions_lends_that_of_the_map_named(tmp_path):
    fine = maps_of({"yc_l0": np.arange(4), "xc_l0": np.arange(6)}, lon_l0=np.ones((4, 6)))
    fine["xc_l0"].attrs["axis"], fine["yc_l0"].attrs["axis"] = "X", "Y"
    coarse = maps_of(METRES, lon=np.full((2, 3), 10.0)).rename(x="xc", y="yc")
    fine.merge(coarse).to_netcdf(tmp_path / "latlon.nc")
    grid = lay_out(MODEL, grid=f"{tmp_path / 'latlon.nc'}:lon", crs=UTM)
    assert grid.x.centres.tolist() == METRES["x"]


def test_a_system_comes_from_a_proj_string_or_replaces_a_local_one(tmp_path):
    mapping = (), 0, {"proj4_params": "+proj=utm +zone=32 +datum=WGS84"}
    assert_masked(maps_of(METRES, area=MASK).assign(projection=mapping))
    local = 'LOCAL_CS["unknown",UNIT["metre",1]]'
    assert_masked(write_raster(tmp_path / "a.tif", MASK, crs=local), crs=UTM)


def test_fine_cells_in_single_precision_are_even():
    axes = {"lat": np.float32(50 + np.arange(9) / 10800), "lon": [10, 10.0001]}
    grid = lay_out(MODEL, grid=maps_of(axes, mask=np.ones((9, 2))))
    np.testing.assert_allclose(np.diff(grid.y.centres), 1 / 10800, rtol=0.01)


def test_a_forcing_file_with_no_steps_lends_its_cells():
    empty = maps_of({"time": [], **DEGREES}, temp=np.ones((0, 2, 3)))
    assert lay_out(MODEL, grid=empty).active.sum() == 6


def test_a_file_cut_short_is_refused(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.ones((100, 100)), cell=20)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(rb.InputError, match=r"a\.tif: Its cells cannot be read"):
        lay_out(MODEL, grid=path)


@pytest.mark.filterwarnings("ignore:The areas have no ids")
@pytest.mark.parametrize(
    ("layer", "expected"),
    [
        (layer_of(id=[1.1, 1.2]), ("1.1", "1.2")),
        (layer_of(id=pd.Categorical(["a", "b"])), ("a", "b")),
        (layer_of(Id=[0, 0], gridcode=[5, 9]), ("5", "9")),
        (layer_of(name=["Main", "Main"], hybas=[21, 22]), ("21", "22")),
        (layer_of(basin=[10, 20], order=[1, 2]).dissolve("basin"), ("10", "20")),
    ],
)
def test_areas_keep_odd_ids(layer, expected):
    assert ids(areas=layer) == expected


def test_a_geopackage_gives_the_layer_named_with_its_key(tmp_path):
    path = tmp_path / "model.gpkg"
    layer_of(id=[1, 2]).to_file(path, layer="outline")
    layer_of(id=[11, 12]).to_file(path, layer="subbasins", FID="id")
    assert ids(areas=f"{path}:subbasins") == ("11", "12")
    with pytest.raises(rb.InputError, match="Did you mean 'subbasins'"):
        ids(areas=f"{path}:subbasin")


def test_points_come_from_a_zipped_shapefile_or_an_indexed_frame(tmp_path):
    layer = layer_of(shapely.centroid(BOXES), id=["a", "b"])
    layer.to_file(tmp_path / "points.shp")
    with zipfile.ZipFile(tmp_path / "nodes.zip", "w") as archive:
        for part in tmp_path.glob("points.*"):
            archive.write(part, part.name)
    assert ids(points=tmp_path / "nodes.zip") == ids(points=layer.set_index("id")) == ("a", "b")


def test_lost_ids_and_impossible_heights_do_not_pass_in_silence():
    points = pd.DataFrame({"node": ["J1"], "lon": [10], "lat": [50]})
    with pytest.warns(rb.RainbandWarning, match="none of node is called id"):
        ids(points=points)
    with pytest.raises(rb.InputError, match="no land has: a"):
        ids(points=points.assign(id="a", elevation=-5000))
    with pytest.raises(rb.InputError, match="number 2 has no id"):
        ids(areas=layer_of(id=[7, None], order=[3, 4]))
