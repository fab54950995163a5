import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import rainband as rb

IDS, LON, LAT = (
    ["007", "B", "C"],
    np.array([-122.3, -122.1, -122.25]),
    np.array([37.8, 37.85, 37.6]),
)
POINTS = gpd.GeoDataFrame({"id": IDS}, geometry=gpd.points_from_xy(LON, LAT), crs=4326)


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "gauges.csv").write_text(text, encoding="utf-8")
        return rb.read_network(tmp_path / "gauges.csv", **options)

    return read_text


def assert_at_the_points(network):
    assert list(network.ids) == IDS
    np.testing.assert_allclose(
        network.to_frame()[["longitude", "latitude"]].T, [LON, LAT], atol=2e-7
    )


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
@pytest.mark.parametrize("crs", [4326, 32610, 2227], ids=["degrees", "metres", "feet"])
def test_gis_files_in_any_coordinate_system(tmp_path, suffix, crs):
    POINTS.to_crs(crs).to_file(tmp_path / f"gauges.{suffix}")
    assert_at_the_points(rb.read_network(tmp_path / f"gauges.{suffix}"))


@pytest.mark.parametrize("crs", [32610, 2227], ids=["metres", "feet"])
def test_a_table_of_x_and_y(read, crs):
    points = POINTS.to_crs(crs).geometry
    table = pd.DataFrame({"ID": IDS, "X": points.x, "Y": points.y})
    assert_at_the_points(read(table.to_csv(index=False), crs=f"EPSG:{crs}"))


def test_distances_and_bearings_are_those_on_the_globe(read):
    pairs = read(pd.DataFrame({"id": IDS, "lon": LON, "lat": LAT}).to_csv(index=False)).pairs()
    bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(
        LON[[0, 0, 1]], LAT[[0, 0, 1]], LON[[1, 2, 2]], LAT[[1, 2, 2]]
    )
    np.testing.assert_allclose(pairs["distance"], metres / 1000, rtol=1e-5)
    np.testing.assert_allclose(pairs["bearing"], bearing % 360, atol=0.1)


def test_a_network_across_the_antimeridian(read):
    pair = read("id,lon,lat\nA,179.9,-17\nB,-179.9,-17\n").pairs().iloc[0]
    assert (pair["distance"], pair["bearing"]) == pytest.approx((21.3, 90), abs=0.05)


def test_colocated_gauges_are_kept_and_named(read):
    with pytest.warns(rb.RainbandWarning, match="share a position.*A and B"):
        network = read("id,lon,lat\nA,10,50\nB,10,50\nC,10.1,50\n")
    assert network.pairs()["colocated"].tolist() == [True, False, False]


def test_a_gauge_with_no_position_is_dropped_aloud(read):
    with pytest.warns(rb.RainbandWarning, match="1 gauge with no position: B"):
        assert read("id,lon,lat\nA,10,50\nB,,\n").ids == ("A",)


def test_the_domain_holds_the_catchment_with_a_margin(read, tmp_path):
    square = gpd.GeoSeries([shapely.box(9.5, 49.5, 10.5, 50.5)], crs=4326)
    square.to_crs(32632).to_file(tmp_path / "catchments.gpkg")
    network = read("id,lon,lat\nA,10,50\n", boundaries=tmp_path / "catchments.gpkg")
    corner = pyproj.Geod(ellps="WGS84").inv(10, 50, 9.5, 49.5)[2] / 1000
    assert network.domain_radius() == pytest.approx(1.25 * corner, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,lon,lat\nA,10,50\nA,11,50\n", {}, "more than once: A"),
        ("id,x,y\nA,600000,5500000\n", {}, "unknown coordinate system"),
        ("id,x,y\nA,600000,5500000\n", {"crs": "EPSG:0"}, "Unknown coordinate system"),
        ("id,lon,lat\nA,1.3,103.8\n", {}, "look swapped"),
        ("id,lon,lat\nA,10,50\nB,10.1,50\nC,50.1,10\n", {}, "C. Check whether.*swapped"),
        ("id,lon,lat\nA,600000,5500000\n", {}, "not degrees"),
        ("id,lon,lat\nA,ten,50\n", {}, "A has 'ten' as its longitude"),
        ("lon,lat\n10,50\n", {}, "no id column"),
        ("", {}, "no rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, text, options, message):
    with pytest.raises(rb.InputError, match=f"(?s){message}"):
        read(text, **options)


def test_swapped_degrees_are_told_from_the_same_tables_x_and_y(read):
    lon, lat = np.array([10, 10.3, 10.1, 10.4]), np.array([50, 50.1, 50.4, 49.8])
    x, y = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(lon, lat)
    with pytest.raises(rb.InputError, match="one pair is swapped"):
        read(pd.DataFrame({"id": list("ABCD"), "lon": lat, "lat": lon, "x": x, "y": y}).to_csv())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, encoding):
    rows = ["Our gauges;;;;", ";;;;", " Lat ;Station ID;NAME;Lon (°);Elevation", "°;;;;ft"]
    rows += [
        "50,125; 007 ;Görlitz;10,5;1.000",
        "",
        "50,25;B;;10,75;-9999",
        "Total;;;21,25;1",
        ";;;;",
    ]
    (tmp_path / "gauges.csv").write_bytes("\r".join(rows).encode(encoding))
    first, second = rb.read_network(tmp_path / "gauges.csv").gauges
    assert (first.id, first.name, first.latitude, first.elevation) == (
        "007",
        "Görlitz",
        50.125,
        304.8,
    )
    assert (second.longitude, second.elevation) == (10.75, None)


@pytest.mark.parametrize(
    "text",
    [
        "Station No,Name,Latitude (°S),Longitude (W),elevation_ft\n007,Hill,5.1,2.51,1000",
        "station_code,station_name,lat_dd,lon_dd,Altitude m a.s.l.\n007,Hill,-5.1,-2.51,304.8",
        "id,name,Lat,Min,N/S,Lon,Min,Sec,E/W,alt\n007,Hill,5,6,S,2,30,36,W,304.8",
        "id;name;lat;lon;Höhe\n007;Hill;5°6'S;-2 30 36;304,8",
    ],
)
def test_hemispheres_minutes_and_feet_are_honoured(tmp_path, text):
    (tmp_path / "gauges.csv").write_text(text, encoding="utf-8")
    (gauge,) = rb.read_network(tmp_path / "gauges.csv").gauges
    assert (gauge.id, gauge.name) == ("007", "Hill")
    assert [gauge.latitude, gauge.longitude, gauge.elevation] == pytest.approx([-5.1, -2.51, 304.8])


def test_eastings_may_be_in_kilometres(tmp_path):
    (tmp_path / "gauges.csv").write_text("id,Easting (km),Northing (km)\nA,500,0")
    (gauge,) = rb.read_network(tmp_path / "gauges.csv", crs="EPSG:32632").gauges
    assert gauge.longitude == pytest.approx(9)


@pytest.mark.parametrize(
    "headings",
    [
        "Código,Nombre,Longitud,Latitud,Altitud (m)",
        "Estação,Nome,Longitude,Latitude,Cota",
        "NUM_POSTE,NOM_USUEL,LON,LAT,ALTI",
    ],
)
def test_headings_in_other_languages(read, headings):
    rows = "".join(f"\n{id_},Alto,{x},{y},12" for id_, x, y in zip(IDS, LON, LAT, strict=True))
    network = read(headings + rows)
    assert_at_the_points(network)
    assert (network.gauges[0].name, network.gauges[0].elevation) == ("Alto", 12)


def test_another_code_page_is_pointed_out_and_can_be_named(tmp_path):
    (tmp_path / "gauges.csv").write_text("id,lon,lat\nŁódź,19.45,51.76\n", encoding="cp1250")
    with pytest.warns(rb.RainbandWarning, match="set encoding"):
        rb.read_network(tmp_path / "gauges.csv")
    assert rb.read_network(tmp_path / "gauges.csv", encoding="cp1250").ids == ("Łódź",)
    with pytest.raises(rb.InputError, match="not text in the encoding 'utf-8'"):
        rb.read_network(tmp_path / "gauges.csv", encoding="utf-8")

    (tmp_path / "rain.csv").write_text("time,Łódź\n2020-01-01,0\n2020-01-02,3\n", encoding="utf-8")
    (tmp_path / "catchment.toml").write_text("[gauges]\nencoding = 'cp1250'\n")
    assert rb.open_catchment(tmp_path).network.ids == ("Łódź",)


def test_a_shapefile_may_be_told_its_code_page(tmp_path):
    POINTS.assign(name="Łódź").to_file(tmp_path / "gauges.shp", encoding="cp1250")
    (tmp_path / "gauges.cpg").unlink()
    assert rb.read_network(tmp_path / "gauges.shp", encoding="cp1250").gauges[0].name == "Łódź"


@pytest.mark.parametrize("crs", [3857, 32610, 2227, "+proj=utm +zone=10 +datum=WGS84"])
def test_degrees_labelled_as_projected_are_refused(tmp_path, read, crs):
    POINTS.set_crs(crs, allow_override=True).to_file(tmp_path / "gauges.gpkg")
    with pytest.raises(rb.InputError, match="look like degrees"):
        rb.read_network(tmp_path / "gauges.gpkg")
    with pytest.raises(rb.InputError, match="look like degrees"):
        read("id,x,y\nA,-122.3,37.8\n", crs=crs)


def test_a_small_plot_may_lie_at_the_origin_of_its_own_projection(read):
    network = read("id,x,y\nA,0,0\nB,30,40\n", crs="+proj=aeqd +lat_0=50 +lon_0=10 +datum=WGS84")
    np.testing.assert_allclose(network.pairs()["distance"], 0.05, atol=1e-4)


def test_only_a_gauge_that_is_alone_needs_no_position(read):
    with pytest.warns(rb.RainbandWarning, match="Gauge A has no position"):
        assert read("id,name\nA,Hill\n").ids == ("A",)
    with pytest.raises(rb.InputError, match="gives no positions"):
        read("id,name\nA,Hill\nB,Dale\n")
