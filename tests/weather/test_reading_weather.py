import zipfile

import numpy as np
import pandas as pd
import pytest
from refet.calcs import ra_daily

import rainband as rb
from rainband.network.network import Gauge, Network
from rainband.weather.days import NAMES
from rainband.weather.sun import daylight_hours
from support.weather import STATIONS, rain_and_tables, write_weather


@pytest.fixture(scope="module")
def table():
    return rain_and_tables()[1]["low"].iloc[150:210]


@pytest.fixture
def read(tmp_path):
    def read(content, name="low.csv", stations=STATIONS, **settings):
        file = tmp_path / name
        text = content if isinstance(content, str | bytes) else content.to_csv()
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return rb.read_weather(file, stations, **settings)

    return read


def values(weather):
    return np.array([weather[name].values for name in NAMES])


def in_units(table, convert, units=""):
    table = table.assign(**{name: convert(table[name]) for name in ("tmean", "tmin", "tmax")})
    return table.rename(columns=lambda name: name + units if name[0] == "t" else name)


SAME = {
    "german": lambda t: t.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y").encode("utf-16"),
    "title": lambda t: "Synthetic weather\n\n" + t.to_csv(sep="\t"),
    "reversed and repeated": lambda t: pd.concat([t[::-1], t[:5]]),
    "other headings": lambda t: t.set_axis(
        ["Mean Temp (°C)", "T_MIN", "Max temperature", "Humidity (%)", "Wind speed", "Sun"], axis=1
    ),
    "a reanalysis' headings": lambda t: t.set_axis(
        [
            *(f"temperature_2m_{word} (°C)" for word in ("mean", "min", "max")),
            *("relative_humidity_2m_mean (%)", "wind_speed_10m_mean (m/s)", "sunshine_duration"),
        ],
        axis=1,
    ),
    "kelvin": lambda t: in_units(t, lambda c: c + 273.15, " (K)"),
    "fahrenheit": lambda t: in_units(t, lambda c: 1.8 * c + 32, " [°F]"),
    "row of units": lambda t: (
        in_units(t, lambda c: c + 273.15)
        .to_csv()
        .replace("sunshine\n", "sunshine\n,K,K,K,%,m/s,h\n")
    ),
    "km/h": lambda t: t.assign(wind=3.6 * t["wind"]).rename(columns={"wind": "wind (km/h)"}),
    "fractions": lambda t: t.assign(rh=t["rh"] / 100),
    "long": lambda t: t.assign(station="low", pressure=1013),
    "parts": lambda t: t.assign(year=t.index.year, month=t.index.month, day=t.index.day).to_csv(
        index=False
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_users_save_it_reads_as_a_clean_one(read, table, form):
    np.testing.assert_allclose(values(read(SAME[form](table))), values(read(table)), atol=1e-9)


def test_dwds_daily_archive_needs_no_list_of_stations(read, table, tmp_path):
    dwd = table.rename(
        columns=dict(zip(table, ["TMK", "TNK", "TXK", "UPM", "FM", "SDK"], strict=True))
    )
    dwd = (
        dwd.assign(RSK=0, TGK=dwd["TNK"] - 2, FX=12, PM=1008.9, NM=7, eor="eor")
        .rename_axis("MESS_DATUM")
        .reset_index()
    )
    dwd.insert(0, "STATIONS_ID", "         44")
    dwd.insert(2, "QN_3", 10)
    dwd.loc[3, "TXK"] = -999
    with zipfile.ZipFile(file := tmp_path / "tageswerte_KL_00044_hist.zip", "w") as archive:
        text = dwd.to_csv(sep=";", index=False, date_format="%Y%m%d")
        archive.writestr("produkt_klima_tag_00044.txt", text)
        place = "id;height;lat;lon;from;to;name\n44;100;49.97;9.86;20010101;;Synthetic\n"
        archive.writestr("Metadaten_Geographie_00044.txt", place)
    expected = values(read(table))
    expected[..., 3] = np.nan
    np.testing.assert_allclose(values(weather := rb.read_weather(file)), expected)
    assert (weather["site_id"].item(), weather["elevation"].item()) == ("00044", 100)


@pytest.mark.parametrize("heading", ["TGK", "TF", "T01", "Tmin (5 cm)", "Temp (grass)", "TG"])
def test_the_ground_and_the_letters_of_codes_are_not_taken_for_the_air(read, table, heading):
    other = table.copy()
    other.insert(0, heading, table["tmin"] - 2)
    np.testing.assert_array_equal(values(read(other)), values(read(table)))
    if heading != "TG":
        without = [each.drop(columns="tmean") for each in (other, table)]
        np.testing.assert_array_equal(*(values(read(each)) for each in without))


def evaporation(weather):
    return weather["potential_evaporation"].values[0]


PANS = ["EVAP", "pan", "Epan", "evap_pan_mm", "Class A pan (mm)", "Evaporation (class A, mm)"]


@pytest.mark.parametrize("heading", [*PANS, "PanEvap", "Evaporação do tanque"])
def test_a_pan_takes_its_coefficient(read, table, heading):
    with pytest.warns(rb.RainbandWarning, match="from a pan, times a pan_coefficient of 0.7"):
        np.testing.assert_allclose(evaporation(read(table.assign(**{heading: 5}))), 3.5)


def test_a_pan_has_a_setting_and_gives_way_to_potential_evaporation(read, table):
    pan = table.assign(pan=5)
    np.testing.assert_allclose(evaporation(read(pan, pan_coefficient=0.8)), 4)
    np.testing.assert_allclose(evaporation(read(pan, columns={"evaporation": "pan"})), 3.5)
    np.testing.assert_allclose(evaporation(read(pan.assign(pet=3))), 3)


@pytest.mark.parametrize(
    ("units", "least", "greatest", "pan"),
    [(None, 10, 25, 5.08), ("tenths", 100, 250, 50.8), ("fahrenheit", 50, 77, 0.2)],
)
def test_ghcns_pan_is_in_the_units_that_go_with_its_temperatures(read, units, least, greatest, pan):
    text = "STATION,DATE,EVAP,EVAP_ATTRIBUTES,TMAX,TMIN\n"
    text += f'low,2001-07-01,{pan},",,0",{greatest},{least}\n'
    text += f'low,2001-07-02,{4 * pan},",O,0",{greatest},{least}\n'
    np.testing.assert_allclose(evaporation(read(text, temperature_units=units)), 3.556, atol=0.01)


@pytest.mark.parametrize("heading", ["AET", "Evaporation (Piché)", "actual_evapotranspiration"])
def test_other_evaporation_is_left_out(read, table, heading):
    other = table.assign(**{heading: 2})
    np.testing.assert_array_equal(values(read(other)), values(read(table)))
    with pytest.raises(rb.InputError, match="neither potential"):
        read(other, columns={"evaporation": heading})


@pytest.mark.parametrize("ratio", [0.5, 1.4])
def test_evaporation_of_no_stated_kind_must_have_the_size_of_potential(read, table, ratio):
    own = evaporation(read(table))
    np.testing.assert_allclose(evaporation(read(table.assign(evaporation=1.1 * own))), 1.1 * own)
    with pytest.raises(rb.InputError, match=f"is {ratio:.2f} times"):
        read(odd := table.assign(evaporation=ratio * own))
    for kind, share in {"pan": 0.7, "evaporation": 1}.items():
        found = evaporation(read(odd, columns={kind: "evaporation"}))
        np.testing.assert_allclose(found, share * ratio * own)


@pytest.mark.parametrize("latitude", [67, 78, -70, -90])
@pytest.mark.parametrize("source", ["sunshine", "radiation", "temperature"])
def test_evaporation_is_continuous_through_the_polar_night_and_day(read, latitude, source):
    dates = pd.date_range("2001", periods=365, name="date")
    number = dates.day_of_year.to_numpy(float)
    sun = {
        "sunshine": 0.1 * daylight_hours(np.array(latitude), number),
        "radiation": 0.35 * ra_daily(np.radians(latitude), number),
        "temperature": -2,
    }
    table = pd.DataFrame({"tmin": -4, "tmax": 0, "rh": 70, "wind": 6, source: sun[source]}, dates)
    found = evaporation(read(table, stations=Network.of([Gauge("low", 10, latitude)])))
    assert abs(np.diff(found)).max() < 0.04
    assert found.min() > 0.4 or source == "temperature"


@pytest.mark.parametrize("longitude", [-90, 120])
def test_an_airports_hours_in_utc_make_local_days_though_no_zone_is_named(read, longitude):
    local = pd.date_range("2001-06-01", periods=24 * 40, freq="h")
    air = 10 + local.day % 2 + 5 * np.cos(np.pi * (local.hour - 15) / 12)
    stamps = (local - pd.Timedelta(hours=longitude / 15)).rename("valid")
    table = pd.DataFrame({"tmpf": 1.8 * air + 32}, stamps)
    weather = read(table, stations=Network.of([Gauge("low", longitude, 40)]))
    np.testing.assert_allclose(weather["air_temperature"][0], 10 + local.day[::24] % 2)
    with pytest.raises(rb.InputError, match="neither local time nor UTC"):
        read(table)


def test_hours_make_local_days_and_a_broken_day_is_missing(read):
    hours = pd.date_range("2001-06-01T16:00Z", periods=72, freq="h", name="time")
    table = pd.DataFrame({"temperature": np.tile(np.arange(24.0), 3), "pet": 0.125}, hours)
    weather = read(table.drop(hours[30:40]), stations=Network.of([Gauge("low", 120, 30)]))
    assert str(weather["time"].values[0])[:10] == "2001-06-02"
    np.testing.assert_array_equal(
        values(weather)[:, 0].T, [[11.5, 0, 23, 3], [np.nan] * 4, [11.5, 0, 23, 3]]
    )


def test_evaporation_is_that_of_fao_56s_example_18(read):
    text = "date,tmin,tmax,vapour_pressure (kPa),wind (km/h),sunshine\n"
    text += "2001-07-06,12.3,21.5,1.409,10,9.25"
    weather = read(text, stations=Network.of([Gauge("low", 4.35, 50.8, 100)]))
    assert weather["potential_evaporation"].item() == pytest.approx(3.88, abs=0.01)


def test_temperature_alone_gives_hargreaves_as_in_fao_56s_example_20(read):
    with pytest.warns(rb.RainbandWarning, match="Hargreaves-Samani, from temperature alone"):
        weather = read(
            "date,tmin,tmax\n2001-07-15,14.8,26.6", stations=Network.of([Gauge("low", 4.8, 45.72)])
        )
    assert weather["potential_evaporation"].item() == pytest.approx(5.0, abs=0.05)


def test_a_station_takes_the_sunshine_that_it_lacks_from_a_neighbour(table, tmp_path):
    both = rb.read_weather(write_weather(tmp_path, {"low": table, "high": table}))
    write_weather(tmp_path, {"low": table.drop(columns="sunshine")})
    with pytest.warns(rb.RainbandWarning, match="low often has no sunshine"):
        np.testing.assert_allclose(values(rb.read_weather(tmp_path)), values(both))


WRONG = {
    "kelvin": lambda t: in_units(t, lambda c: c + 273.15),
    "Fahrenheit": lambda t: in_units(t, lambda c: 1.8 * c + 32),
    "tenths": lambda t: in_units(t, lambda c: 10 * c),
    "swapped": lambda t: t.rename(columns={"tmin": "tmax", "tmax": "tmin"}),
    "not between": lambda t: t.rename(columns={"tmean": "tmax", "tmax": "tmean"}),
    "Add the columns tmin and tmax": lambda t: t[["tmean"]],
    "is known as weather": lambda t: t.set_axis(list("abcdef"), axis=1),
    "radiation is often impossible": lambda t: t.assign(radiation=220),
    "radiation averages 5, so it cannot be in MJ": lambda t: t.assign(radiation=5),
    "vapour pressure averages 1.2, so it cannot be in hPa": lambda t: t.assign(ea=1.2),
    "evaporation averages 0.004, so": lambda t: t.assign(pet=0.004),
    "evaporation averages -1.5, so": lambda t: t.assign(pet=-1.5),
    "units of the column wind": lambda t: t.rename(columns={"wind": "wind (Bft)"}),
    "'calm' at 2001-05-31": lambda t: t.assign(wind="calm"),
}


@pytest.mark.parametrize("message", WRONG)
def test_wrong_weather_is_refused_with_its_cause(read, table, message):
    with pytest.raises(rb.InputError, match=message):
        read(WRONG[message](table))


@pytest.mark.parametrize("months", [range(1, 13), [12]])
@pytest.mark.parametrize(("latitude", "sunlit"), [(-20, 0.75), (5, 0.45), (50, 0.35), (70, 0.35)])
def test_dull_and_bright_climates_are_not_taken_for_wrong_units(read, latitude, sunlit, months):
    table = rain_and_tables()[1]["low"].loc["2002", ["tmin", "tmax"]]
    sun = ra_daily(np.radians(latitude), table.index.day_of_year.to_numpy(float))
    table = table.assign(radiation=sunlit * sun, pet=0.2 * sunlit * sun, ea=4)
    table = table[table.index.month.isin(months)]
    weather = read(table, stations=Network.of([Gauge("low", 10, latitude)]))
    np.testing.assert_allclose(weather["potential_evaporation"][0], table["pet"])


def test_the_advice_on_units_and_columns_works(read, table):
    odd = in_units(table, lambda c: 1.8 * c + 32).rename(columns={"tmin": "Night"})
    weather = read(odd, temperature_units="Fahrenheit", columns={"least": "night"})
    np.testing.assert_allclose(values(weather), values(read(table)), atol=1e-9)


def test_a_station_with_no_position_is_refused(read, table):
    with pytest.raises(rb.InputError, match="No position is known for the weather of elsewhere"):
        read(table, "elsewhere.csv")
