"""Reading grids of rain, all of them synthetic."""

import tracemalloc

import numpy as np
import pyproj
import pytest
import xarray as xr

import rainband as rb
from rainband.network.coordinates import network_of
from rainband.network.network import Gauge, Network
from rainband.records.radar import maps as maps_module
from support.radar import radar_maps
from support.synthetic import NETWORK


@pytest.fixture
def small():
    """Few enough cells that all are read."""
    return radar_maps().isel(time=slice(576), y=slice(6), x=slice(8))


def by_place(records):
    """Give positions and rain in an order that does not depend on the file's."""
    east, north = NETWORK.plane.project(records["lon"].values, records["lat"].values)
    order = np.lexsort([east.round(1), north.round(1)])
    return east[order], north[order], records["precipitation"].values[order]


def in_km(maps):
    return maps.assign_coords({a: (a, maps[a].values / 1000, {"units": "km"}) for a in "xy"})


def as_rates(maps, units, factor):
    return maps.assign(rain=(maps["rain"] * factor).assign_attrs(units=units))


def packed(maps):
    maps["rain"].encoding = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}
    return maps


def with_degrees_only(maps):
    degrees = pyproj.Proj(NETWORK.plane.crs)(*np.meshgrid(maps["x"], maps["y"]), inverse=True)
    own = {name: (("y", "x"), part) for name, part in zip(("lon", "lat"), degrees, strict=True)}
    return maps.assign(own).drop_vars(["x", "y"]).drop_attrs(deep=False).rename(x="i", y="j")


def stamped_at_ends(maps):
    ends = maps["time"].values + np.timedelta64(10, "m")
    later = maps.assign_coords(time=("time", ends, {"bounds": "edges"}))
    later["time"].encoding["units"] = "minutes since 2001-01-01"
    return later.assign(edges=(("time", "two"), np.column_stack([maps["time"], ends])))


FORMS = {
    "north first": lambda maps: maps.isel(y=slice(None, None, -1)),
    "other order of axes": lambda maps: maps.transpose("x", "time", "y"),
    "other names": lambda maps: maps.rename(rain="RR", time="valid", x="easting", y="northing"),
    "a level": lambda maps: maps.expand_dims(height=[0]),
    "latest first": lambda maps: maps.isel(time=slice(None, None, -1)),
    "km": in_km,
    "mm/h": lambda maps: as_rates(maps, "mm/h", 6),
    "flux": lambda maps: as_rates(maps, "kg m-2 s-1", 1 / 600),
    "packed": packed,
    "degrees by cell": with_degrees_only,
    "bounds": stamped_at_ends,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_rain_in_the_same_places(small, form, tmp_path):
    FORMS[form](small.copy(deep=True)).to_netcdf(tmp_path / "radar.nc")
    records = rb.read_radar(tmp_path / "radar.nc")
    east, north, rain = by_place(records)
    np.testing.assert_allclose(
        [east, north], np.reshape(np.meshgrid(small.x, small.y), (2, -1)) / 1000, atol=1e-3
    )
    np.testing.assert_allclose(rain, small["rain"].values.reshape(576, -1).T, atol=1e-5)
    assert rain.any()
    assert (records["time"].values == small["time"].values).all()


def test_axes_in_degrees_place_the_cells(small):
    axes = {"x": 350 + 0.02 * np.arange(8), "y": 52 - 0.02 * np.arange(6)}
    records = rb.read_radar(
        small.assign_coords(axes).rename(x="lon", y="lat").drop_attrs(deep=False)
    )
    cell = records.isel(site=records["site_id"].values.tolist().index("r1c2"))
    assert (cell["lon"].item(), cell["lat"].item()) == pytest.approx((-9.96, 51.98))
    np.testing.assert_array_equal(cell["precipitation"], small["rain"][:, 1, 2])


def test_a_grid_with_no_coordinate_system_keeps_its_distances(small):
    with pytest.warns(rb.RainbandWarning, match="no coordinate system"):
        places = network_of(rb.read_radar(in_km(small).drop_attrs(deep=False))).places
    assert (np.ptp(places.x), np.ptp(places.y)) == pytest.approx((14, 10), abs=1e-3)


def test_files_join_and_a_lost_one_is_missing(small, tmp_path):
    for day in (0, 1, 3):
        small.isel(time=slice(144 * day, 144 * (day + 1))).to_netcdf(tmp_path / f"{day}.nc")
    with pytest.warns(rb.RainbandWarning, match="lacks 144 steps"):
        rain = rb.read_radar(tmp_path / "*.nc")["precipitation"].values
    expected = small["rain"].values.reshape(576, -1).T.copy()
    expected[:, 288:432] = np.nan
    np.testing.assert_array_equal(rain, expected)
    later = rb.read_radar(tmp_path, period="2001-06-02/2001-06-04")["precipitation"].values
    np.testing.assert_array_equal(later, expected[:, 144:])


def test_missing_cells_and_codes_never_become_rain_or_dry_weather(small):
    small["rain"][:, 0] = np.nan
    small["rain"][:, 1] = 65535
    small["rain"][:4, 2, 0] = [-9999, -1, np.nan, 55]
    records = rb.read_radar(small, missing=55)
    assert records["site_id"].values[0] == "r2c0"
    assert np.isnan(records["precipitation"]).sum("time").values.tolist() == [4] + [0] * 31
    assert "Left out 16 cells" in records.attrs["notes"]
    assert "negative" in records.attrs["notes"]


def test_the_sample_has_the_moments_of_the_whole_grid_and_pairs_at_every_distance():
    maps = radar_maps()
    records = rb.read_radar(maps)
    assert 200 < records.sizes["site"] <= 288
    whole, part = (
        rain.coarsen(time=6).sum().values for rain in (maps["rain"], records["precipitation"])
    )
    for power in (1, 2, 3):
        assert np.mean(part**power) == pytest.approx(np.mean(whole**power), rel=0.03)
    counts = np.histogram(network_of(records).pairs()["distance"], [1, 3, 6, 12, 24, 48, 96])[0]
    assert counts.min() > 40


def test_memory_does_not_grow_with_the_maps(tmp_path, monkeypatch):
    maps = xr.concat([radar_maps().isel(time=slice(576))] * 8, "x")
    maps.assign_coords(x=2000.0 * np.arange(maps.sizes["x"])).to_netcdf(tmp_path / "radar.nc")
    monkeypatch.setattr(maps_module, "_VALUES_AT_ONCE", 2**16)
    rb.read_radar(tmp_path / "radar.nc", period="2001-06-01/2001-06-02")
    tracemalloc.start()
    rb.read_radar(tmp_path / "radar.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < maps["rain"].nbytes / 3


def test_only_cells_near_the_gauges_are_used(small):
    wide = small.assign_coords(x=30_000.0 * np.arange(8))
    records = rb.read_radar(wide, near=NETWORK)
    assert {name[-1] for name in records["site_id"].values} == {"0", "1", "2"}
    with pytest.raises(rb.InputError, match="comes no nearer than"):
        rb.read_radar(small, near=Network.of([Gauge("far", 20, 50)]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda maps: as_rates(maps, "dBZ", 1), "not known as a depth of rain"),
        (lambda maps: maps * 0, "any rain"),
        (lambda maps: maps.isel(x=0), "two of space"),
        (lambda maps: maps.expand_dims(member=2), "choose one realization"),
        (lambda maps: maps.assign(rain_raw=maps["rain"]), "could be any of"),
        (lambda maps: [maps, maps], "more than one map"),
        (lambda maps: [maps, maps.isel(x=slice(4))], "grid differs"),
        (lambda maps: in_km(maps).drop_attrs(), "in m or km"),
    ],
)
def test_bad_grids_are_refused(small, spoil, message):
    with pytest.raises(rb.InputError, match=message):
        rb.read_radar(spoil(small))


def test_a_file_of_maps_is_in_utc(small, tmp_path):
    small.drop_attrs(deep=False).to_netcdf(tmp_path / "maps.nc")
    assert rb.read_radar(tmp_path / "maps.nc").attrs["utc_offset_hours"] == 0
