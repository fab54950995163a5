"""Whatever may be a file may be the object that a user has instead."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import rainband as rb
from support.synthetic import CELLS, model_of

TABLE = pd.DataFrame({"id": ["a", "b"], "lon": [10.0, 10.1], "lat": [50.0, 50.1], "z": [100, 200]})
LAYER = gpd.GeoDataFrame(TABLE[["id", "z"]], geometry=gpd.points_from_xy(TABLE.lon, TABLE.lat))
LAYER = LAYER.set_crs(4326)
BOX = shapely.box(10, 50, 10.1, 50.1)


@pytest.mark.parametrize(
    "gauges",
    [
        TABLE,
        TABLE.set_index("id"),
        TABLE.set_index("id", drop=False),
        TABLE.set_index("id").rename_axis(None),
        TABLE.set_index("id").to_xarray().expand_dims(time=pd.date_range("2020", periods=2)),
        TABLE.to_xarray(),
        LAYER.to_crs(32632),
        LAYER.set_index("id").rename_axis(None),
    ],
)
def test_gauges(gauges):
    network = rb.read_network(gauges)
    assert network.ids == ("a", "b")
    found = network.to_frame()[["longitude", "latitude", "elevation"]]
    np.testing.assert_allclose(found, TABLE[["lon", "lat", "z"]])


@pytest.mark.parametrize(
    "shapes",
    [
        BOX,
        [BOX],
        gpd.GeoSeries([BOX], crs=4326).to_crs(32632),
        gpd.GeoDataFrame(geometry=[BOX], crs=4326),
    ],
)
def test_boundaries(shapes):
    (boundary,) = rb.read_network(TABLE, boundaries=shapes).boundaries
    assert boundary.equals_exact(BOX, 1e-6)


def test_bare_shapes_in_metres_need_their_system():
    in_metres = gpd.GeoSeries([BOX], crs=4326).to_crs(32632)[0]
    with pytest.raises(rb.InputError, match="coordinate system is unknown"):
        rb.read_network(TABLE, boundaries=in_metres)
    assert rb.read_network(TABLE, boundaries=in_metres, crs=32632).boundaries[0].intersects(BOX)


@pytest.mark.parametrize("wrong", [None, 3, [], np.zeros((2, 2)), TABLE["lon"]])
def test_anything_else_is_refused(wrong):
    with pytest.raises(rb.InputError, match="Give the gauges as"):
        rb.read_network(wrong)
    with pytest.raises(rb.InputError, match="Give the weather as"):
        rb.read_weather(wrong, TABLE)


def test_places_to_simulate():
    model = model_of(CELLS)
    gauge = model.network.gauges[0]
    point = shapely.Point(gauge.longitude, gauge.latitude)
    for name, shape in (("points", point), ("areas", point.buffer(0.01))):
        layer = gpd.GeoDataFrame(geometry=[shape], crs=4326)
        bare, whole = (rb.simulate(model, years=1, seed=1, **{name: s}) for s in (shape, layer))
        assert bare["precipitation"].sum() > 0
        np.testing.assert_array_equal(bare["precipitation"], whole["precipitation"])
