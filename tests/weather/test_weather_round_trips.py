"""One synthetic weather, in random units and layouts, reads back the same."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb

pytestmark = pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")

DAYS = pd.date_range("2016-03-01", periods=120, name="date")
STATIONS = pd.DataFrame({"id": ["260"], "lon": [5.2], "lat": [52.1], "elevation": [2.0]})
RNG = np.random.default_rng(1)
WEATHER = pd.DataFrame(
    {
        name: RNG.uniform(low, high, len(DAYS)).round(1)
        for name, (low, high) in {
            "tmin": (0, 8),
            "tmax": (10, 20),
            "wind": (1, 6),
            "radiation": (5, 14),
        }.items()
    },
    DAYS,
).assign(humidity=RNG.integers(55, 95, len(DAYS)))
DEGREES = [("degC", 1, 0), ("K", 1, 273.15), ("°F", 1.8, 32), ("0.1 degC", 10, 0)]
FORMS = {
    "tmin": ("least", DEGREES),
    "tmax": ("greatest", DEGREES),
    "wind": ("wind", [("m s-1", 1, 0), ("km/h", 3.6, 0), ("km/day", 86.4, 0)]),
    "radiation": ("radiation", [("MJ/m2", 1, 0), ("W m-2", 1 / 0.0864, 0), ("J/cm²", 100, 0)]),
    "humidity": ("humidity", [("%", 1, 0), ("fraction", 0.01, 0)]),
}


@pytest.fixture(scope="module")
def expected():
    return rb.read_weather(WEATHER, STATIONS)


def assert_same(found, expected, rtol=1e-4):
    assert found["site_id"].values.tolist() == ["260"]
    np.testing.assert_array_equal(found["time"], DAYS)
    for name in ("air_temperature_min", "air_temperature_max", "potential_evaporation"):
        np.testing.assert_allclose(found[name], expected[name], rtol=rtol, atol=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_any_units_and_layout_give_the_same_weather(seed, expected, tmp_path):
    rng, columns, written, settings = np.random.default_rng(seed), {}, {}, {}
    for heading in rng.permutation(list(FORMS)).tolist():
        quantity, forms = FORMS[heading]
        units, factor, added = forms[rng.integers(len(forms))]
        columns[heading] = WEATHER[heading] * factor + added
        if rng.random() < 0.5:
            written[heading] = units
        else:
            settings[quantity] = units
    table = pd.DataFrame(columns)
    if seed % 3 == 0:
        source = table.to_xarray()
        for name, units in written.items():
            source[name].attrs["units"] = units
        if seed % 2:
            source.to_netcdf(source := tmp_path / "260.nc")
    else:
        table = table.rename(columns={name: f"{name} ({own})" for name, own in written.items()})
        times = [
            {"date": DAYS.strftime("%d/%m/%Y")},
            {"year": DAYS.year * 1.0, "yday": DAYS.day_of_year * 1.0},
            {"station": "260", "date": (DAYS - pd.Timestamp("1899-12-30")).days},
            {"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day},
        ][rng.integers(4)]
        source = pd.DataFrame(times, DAYS).join(table).reset_index(drop=True)
        if seed % 3 == 1:
            text = source.to_csv(sep=rng.choice(list(",;\t")), index=False)
            (source := tmp_path / "260.csv").write_text(f"Our station\n\n{text}", encoding="utf-8")
    assert_same(rb.read_weather(source, STATIONS, units=settings), expected)


def test_stations_may_be_keys_columns_or_a_dimension(expected):
    assert_same(rb.read_weather({"260": WEATHER}, STATIONS), expected)
    placed = WEATHER.reset_index().merge(STATIONS, how="cross")
    assert_same(rb.read_weather(placed), expected)
    along = xr.concat([WEATHER.to_xarray()] * 2, pd.Index(["260", "other"], name="station"))
    assert_same(rb.read_weather(along, STATIONS), expected)


def test_knmi_codes_are_read_and_its_rain_is_no_humidity(expected, tmp_path):
    tenths = (10 * WEATHER).round().astype(int)
    codes = {"FG": tenths["wind"], "TN": tenths["tmin"], "TX": tenths["tmax"], "RH": 3}
    codes |= {"Q": 10 * tenths["radiation"], "UG": WEATHER["humidity"]}
    table = pd.DataFrame({"# STN": 260, "YYYYMMDD": DAYS.strftime("%Y%m%d"), **codes})
    (tmp_path / "etmgeg.txt").write_text("SOURCE: synthetic\n\n" + table.to_csv(index=False))
    assert_same(rb.read_weather(tmp_path / "etmgeg.txt", STATIONS), expected)


def test_rain_under_a_heading_for_humidity_is_refused(expected):
    table = WEATHER.assign(RH=np.arange(len(DAYS)) % 3 * 4.0)[["RH", *WEATHER]]
    with pytest.raises(rb.InputError, match="as rain is"):
        rb.read_weather(table, STATIONS)
    assert_same(rb.read_weather(table, STATIONS, ignore="RH"), expected)


def test_radiation_over_the_daylight_is_never_taken_for_a_whole_days(expected):
    declination = 0.409 * np.sin(2 * np.pi * DAYS.day_of_year / 365 - 1.39)
    daylight = 86400 / np.pi * np.arccos(-np.tan(np.radians(52.1)) * np.tan(declination))
    table = WEATHER.drop(columns="radiation")
    table["srad (W/m^2)"] = 1e6 * WEATHER["radiation"] / daylight
    with pytest.raises(rb.InputError, match="W/m2 of daylight"):
        rb.read_weather(table, STATIONS)
    said = rb.read_weather(table, STATIONS, units={"radiation": "W/m2 of daylight"})
    assert_same(said, expected, rtol=0.01)
    assert_same(rb.read_weather(table.assign(dayl=daylight), STATIONS), said)
