"""Places and maps that could only be guessed at are refused."""

import warnings
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr

import rainband as rb
from rainband.catchment.example import _model as moving_cells_over
from rainband.network.grid_mapping import grid_mapping
from rainband.network.raster import Raster
from support.synthetic import NETWORK

SHORT = {"years": 1, "seed": 1, "step": "1d"}


@pytest.fixture
def gauges(tmp_path):
    (tmp_path / "gauges.csv").write_text("id,lon,lat\na,10,50\nb,10.1,50.1\n")
    return tmp_path / "gauges.csv"


@pytest.mark.parametrize(
    ("bounds", "crs"),
    [((-180, -90, 180, 90), 4326), ((0, -60, 360, 60), 4326), ((-2e7, -2e7, 2e7, 2e7), 3857)],
)
def test_shapes_that_span_the_world_are_refused(model, records, gauges, tmp_path, bounds, crs):
    world = tmp_path / "world.gpkg"
    gpd.GeoDataFrame(geometry=[shapely.box(*bounds)], crs=crs).to_file(world)
    lines = gpd.GeoDataFrame(geometry=[shapely.LineString([bounds[:2], bounds[2:]])], crs=crs)
    for ask in (
        lambda: rb.simulate(model, areas=world, **SHORT),
        lambda: rb.simulate(model, grid="10km", clip=world, **SHORT),
        lambda: rb.heaviest_events(model, years=1, over=world),
        lambda: rb.rank_events(records, over=world),
        lambda: rb.design(model, lines=lines),
        lambda: rb.read_network(gauges, boundaries=world),
    ):
        with pytest.raises(rb.InputError, match="over 5,000 km across"):
            ask()


def test_a_boundary_on_the_far_side_of_the_world_is_refused(gauges, tmp_path):
    shapes = [shapely.box(9, 49, 11, 51), shapely.box(-171, -51, -169, -49)]
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(tmp_path / "both.gpkg")
    with pytest.raises(rb.InputError, match="boundary reaches"):
        rb.read_network(gauges, boundaries=tmp_path / "both.gpkg")


def test_one_of_several_layers_must_be_chosen(gauges, tmp_path):
    file = tmp_path / "model.gpkg"
    for layer, east in (("lakes", 10.1), ("basin", 11)):
        shape = shapely.box(10, 50, east, 51)
        gpd.GeoDataFrame(geometry=[shape], crs=4326).to_file(file, layer=layer)
    with pytest.raises(rb.InputError, match=r"lakes, basin\. Choose one, as in model\.gpkg:lakes"):
        rb.read_network(gauges, boundaries=file)
    assert rb.read_network(gauges, boundaries=f"{file}:basin").boundaries[0].bounds[2] == 11


def test_swapped_eastings_and_northings_are_refused_but_a_stretched_zone_is_not(tmp_path):
    file = tmp_path / "gauges.csv"
    file.write_text("id,x,y\na,5540000,570000\nb,5541000,571000\n")
    with pytest.raises(rb.InputError, match="far outside the region"):
        rb.read_network(file, crs=32632)
    file.write_text("id,x,y\nVardø,1097000,7887000\n", "utf-8")
    assert rb.read_network(file, crs=32633).gauges[0].longitude == pytest.approx(31, abs=0.2)


def test_heights_need_a_known_unit_and_a_likely_name(model):
    def metres(unit):
        return Raster(xr.DataArray(0, attrs={"units": unit}), pyproj.CRS(4326)).metres_per_unit()

    assert {metres(unit) for unit in ("", "m a.s.l.", "metres above sea level", "m+NAP")} == {1}
    for unit in ("K", "mm/d", "m/s"):
        with pytest.raises(rb.InputError, match="no known unit of height"):
            metres(unit)
    maps = dict.fromkeys(("slope", "h"), (("lat", "lon"), np.ones((2, 2))))
    terrain = xr.Dataset(maps, {"lat": [49, 51], "lon": [9, 11]})
    with pytest.raises(rb.InputError, match="Choose one"):
        rb.simulate(model, grid="20km", elevation=terrain, **SHORT)


@pytest.mark.parametrize("code", [2056, 21781, 23700, 3376])
def test_oblique_systems_are_kept_exactly_and_quietly(code):
    with warnings.catch_warnings(action="error"):
        assert pyproj.CRS.from_cf(grid_mapping(pyproj.CRS(code))).to_epsg() == code


def test_the_advice_to_widen_the_domain_says_truly_what_that_does(model):
    far = pd.DataFrame({"lon": [14.0], "lat": [50.0]})
    for own, same in ((model, False), (moving_cells_over(NETWORK), True)):
        with pytest.raises(rb.ModelError, match="leaves the rain" if same else "changes the rain"):
            rb.simulate(own, points=far, **SHORT)
        wider = replace(own, domain_radius=400)
        before, after = (rb.simulate(each, **SHORT)["precipitation"] for each in (own, wider))
        assert before.equals(after) == same
