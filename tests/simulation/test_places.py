import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr

import rainband as rb
from rainband.models import CellBands
from support.maps import NORTH, UTM, WEST, write_raster
from support.synthetic import NETWORK, STORMS, model_of

UNEVEN = model_of(
    STORMS.replace(
        intensity_scale=dict(zip(NETWORK.ids, [0.7, 1.4, 1.0, 0.9], strict=True)),
        cell_duration=dict(zip(NETWORK.ids, [0.5, 0.6, 0.7, 0.65], strict=True)),
    )
)
GAUGES = NETWORK.to_frame()[["longitude", "latitude"]]
HOLED = shapely.box(WEST, NORTH - 12e3, WEST + 14e3, NORTH) - shapely.box(
    WEST + 2e3, NORTH - 8e3, WEST + 11e3, NORTH - 2e3
)
SPLIT = shapely.Point(WEST + 3e3, NORTH - 3e3).buffer(2500) | shapely.Point(
    WEST + 12e3, NORTH - 10e3
).buffer(1500)


def simulate(model=UNEVEN, **request):
    return rb.simulate(model, **{"years": 1, "seed": 3} | request)


def areas_of(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=UTM)


def test_a_point_at_a_gauge_has_its_rain_whatever_it_is_called(tmp_path):
    points = GAUGES.set_axis(NETWORK.ids[::-1]).rename_axis("id").assign(elevation=900)
    points.to_csv(tmp_path / "points.csv")
    cube = simulate(points=tmp_path / "points.csv")
    assert cube["site_id"].values.tolist() == list(NETWORK.ids[::-1])
    np.testing.assert_array_equal(cube["precipitation"], simulate()["precipitation"])


def test_points_need_no_ids_and_come_in_any_system():
    layer = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*GAUGES.values.T), crs=4326).to_crs(UTM)
    table = pd.DataFrame({"x": layer.geometry.x, "y": layer.geometry.y})
    for request in ({"points": layer}, {"points": table, "crs": UTM}):
        cube = simulate(**request)
        assert cube["site_id"].values.tolist() == ["1", "2", "3", "4"]
        np.testing.assert_array_equal(cube["precipitation"], simulate()["precipitation"])


@pytest.mark.parametrize(("grid", "crs"), [("6km", None), ("6000 m", UTM), ("0.1deg", None)])
def test_a_grid_covers_the_gauges_and_each_cell_is_the_point_at_its_centre(grid, crs):
    cube = simulate(grid=grid, crs=crs)
    assert cube["precipitation"].dims == ("time", "y", "x")
    system = cube["crs"].attrs["crs_wkt"]
    gauges = gpd.points_from_xy(*GAUGES.values.T, crs=4326).to_crs(system)
    for axis in "xy":
        edges, along = cube[f"{axis}_bounds"].values, getattr(gauges, axis)
        assert edges.min() <= along.min() < along.max() <= edges.max()
    cells = cube.stack(cell=("y", "x")).dropna("cell")
    centres = pd.DataFrame({"x": cells["x"], "y": cells["y"]})
    at_points = simulate(points=centres, crs=system)["precipitation"]
    np.testing.assert_allclose(cells["precipitation"].T, at_points, rtol=1e-6)


def test_a_grid_covers_the_catchment_and_masks_what_is_outside_the_domain():
    cube = simulate(model_of(STORMS, extent=(-19, -19, 19, 19), domain_radius=20), grid="4km")
    inside = np.hypot(cube["y"], cube["x"]) <= 20_000
    assert cube["x_bounds"].max() == 20_000
    assert 0 < inside.sum() < inside.size
    np.testing.assert_array_equal(cube["active"], inside)
    np.testing.assert_array_equal(cube["precipitation"].notnull().all("time"), inside)


@pytest.mark.parametrize(("name", "outside"), [("map.tif", -9999), ("map.asc", 0)])
def test_a_raster_lends_its_cells_and_mask(tmp_path, name, outside):
    values = np.ones((3, 4))
    values[0, 1] = outside
    cube = simulate(grid=write_raster(tmp_path / name, values))
    assert cube["x"].values.tolist() == [WEST + 1000 + 2000 * n for n in range(4)]
    assert cube["y"].values.tolist() == [NORTH - 1000 - 2000 * n for n in range(3)]
    np.testing.assert_array_equal(cube["precipitation"].isnull().any("time"), values != 1)


def test_a_netcdf_template_keeps_its_orientation_and_a_chosen_mask(tmp_path):
    axes = {"lon": [9.9, 10.0, 10.1], "lat": [49.95, 50.05]}
    maps = {"soil": np.ones((3, 2)), "lakes": [[2, 2], [2, np.nan], [2, 2]]}
    static = xr.Dataset({name: (("lon", "lat"), data) for name, data in maps.items()}, axes)
    static.to_netcdf(tmp_path / "static.nc")
    cube = simulate(grid=f"{tmp_path / 'static.nc'}:lakes")
    assert cube["y"].values.tolist() == axes["lat"]
    assert cube["active"].values.tolist() == [[1, 1, 1], [1, 0, 1]]
    flipped = simulate(grid=static["lakes"].isel(lat=[1, 0]))
    xr.testing.assert_equal(flipped["precipitation"].sortby("y"), cube["precipitation"])
    xr.testing.assert_equal(simulate(grid=cube)["precipitation"], cube["precipitation"])


def test_a_polygon_has_the_mean_rain_of_a_fine_grid_over_it():
    means = simulate(areas=areas_of(HOLED, SPLIT, id=["holed", "split"]), step="3h")
    x, y = WEST + np.arange(100, 15e3, 200), NORTH - np.arange(100, 12e3, 200)
    template = xr.DataArray(np.ones((len(y), len(x))), {"y": y, "x": x})
    fine = simulate(grid=template, crs=UTM, step="3h")["precipitation"].values
    for shape, series in zip((HOLED, SPLIT), means["precipitation"].values, strict=True):
        expected = fine[:, shapely.contains_xy(shape, *np.meshgrid(x, y))].mean(axis=1)
        assert np.linalg.norm(series - expected) < 0.02 * np.linalg.norm(expected)
    np.testing.assert_allclose(means["area"], [HOLED.area / 1e6, SPLIT.area / 1e6], rtol=2e-3)
    alone = simulate(areas=areas_of(SPLIT), step="3h")["precipitation"]
    np.testing.assert_array_equal(alone[0], means["precipitation"][1])


def test_areas_are_named_by_a_column_and_tangled_outlines_are_mended(tmp_path):
    corners = np.array([(0, 0), (4, -4), (4, 0), (0, -4)]) * 1000 + [WEST, NORTH]
    areas = areas_of(shapely.Polygon(corners), SPLIT, kind=["a", "a"], gauge=["007", "012"])
    areas.to_file(tmp_path / "areas.gpkg")
    with pytest.warns(rb.RainbandWarning, match="named by the column gauge"):
        cube = simulate(areas=tmp_path / "areas.gpkg")
    assert cube["site_id"].values.tolist() == ["007", "012"]
    assert cube["area"].values[0] == pytest.approx(8, rel=2e-3)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"grid": "1km", "points": GAUGES}, "only one of points, grid"),
        ({"grid": "1000"}, "Write 1km"),
        ({"grid": 1}, "Write 1km"),
        ({"grid": "0km"}, "Write 1km"),
        ({"grid": "1m"}, "too large"),
        ({"grid": "500km"}, "finer"),
        ({"grid": "1km", "crs": 4326}, "kind of unit"),
        ({"grid": "absent.tif"}, "no such file"),
        ({"grid": __file__}, "cannot be read as a raster"),
        ({"elevation": "dem.tif"}, "for points, lines, a grid or areas"),
        ({"points": pd.DataFrame({"id": ["far"], "lon": [12], "lat": [50]})}, "domain: far"),
        ({"points": pd.DataFrame({"x": [WEST], "y": [NORTH]})}, "--crs"),
        ({"points": [(10, 50)]}, "a file, or as geopandas"),
        ({"areas": areas_of(HOLED.buffer(3e4), id=["wide"])}, r"domain: wide\. .*domain.radius"),
        ({"areas": areas_of(HOLED, SPLIT, id=[1, 1])}, "more than once"),
        ({"areas": areas_of(HOLED, None, id=["a", "b"])}, "enclose nothing: b"),
        ({"areas": areas_of(HOLED.centroid)}, "no polygons"),
    ],
)
def test_impossible_places_are_refused(request_, message):
    with pytest.raises(rb.RainbandError, match=message):
        simulate(**request_)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": None}, "no coordinate system"),
        ({"corner": (WEST + 1e5, NORTH)}, "outside the model's domain"),
        ({"nodata": 1}, "all would be masked"),
        ({"transform": rasterio.Affine(900, 100, WEST, 100, -900, NORTH)}, "unrotated"),
    ],
)
def test_unusable_templates_are_refused(tmp_path, options, message):
    with pytest.raises(rb.RainbandError, match=message):
        simulate(grid=write_raster(tmp_path / "map.tif", np.ones((3, 3)), **options))


def test_models_refuse_places_that_they_do_not_define():
    with pytest.raises(rb.ModelError, match=r"only at its own gauges.*stationary_bands"):
        simulate(model_of(STORMS.replace(fresh_intensities=True)), grid="5km")
    disc = STORMS.replace(footprint=CellBands(cell_width=20, cell_offset=20, radius=15))
    with pytest.raises(rb.ModelError, match="outside the 15 km disc"):
        simulate(model_of(disc, domain_radius=40), grid="5km")


def test_points_that_lack_a_height_among_others_are_counted(model):
    points = model.network.to_frame()[["longitude", "latitude"]].assign(elevation=[9, 9, None, 9])
    with pytest.warns(rb.RainbandWarning, match="no elevation at 1 of 4 places"):
        rb.simulate(model, years=1, seed=1, points=points)
