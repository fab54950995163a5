import pandas as pd
import pyproj
import pytest
import xarray as xr

import rainband as rb
from rainband.catchment.catchment import Catchment
from support.real_data import ROOT


def test_a_bare_folder_says_what_was_assumed(catchment):
    (catchment / "catchment.toml").unlink()
    with pytest.warns(rb.RainbandWarning, match="Assumed.*: depths in mm over 1h.*0.1 mm per tip"):
        observed = Catchment.open(catchment).observe()
    assert "Assumed, unless the files say otherwise: depths in mm" in observed.notes[0]


def test_the_network_in_wgs84_and_in_utm_gives_the_same_statistics(catchment, model):
    def statistics():
        observed = Catchment.open(catchment).observe()
        moved = rb.models.RainfallModel(observed.network, model.seasons)
        return observed, rb.exact_statistics(moved, observed)

    in_degrees = statistics()
    gauges = pd.read_csv(catchment / "gauges.csv")
    x, y = pyproj.Transformer.from_crs(4326, 32632).transform(
        gauges["latitude"], gauges["longitude"]
    )
    gauges[["id"]].assign(x=x, y=y).to_csv(catchment / "gauges.csv", index=False)
    with (catchment / "catchment.toml").open("a") as file:
        file.write("[gauges]\ncrs = 32632\n")
    for first, second in zip(in_degrees, statistics(), strict=True):
        assert first.network == second.network
        xr.testing.assert_identical(first.table, second.table)


def test_statistics_stand_in_for_records(catchment):
    from_records = Catchment.open(catchment).observe()
    rb.save_statistics(from_records, catchment / "statistics.nc")
    (catchment / "rain.csv").unlink()
    stand_in = Catchment.open(catchment / "catchment.toml")
    xr.testing.assert_identical(stand_in.observe().table, from_records.table)
    with pytest.raises(rb.InputError, match="A period needs the records"):
        stand_in.observe("2001/2001")
    with pytest.raises(rb.InputError, match=r"statistics\.nc is an input"):
        rb.run(catchment, catchment)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[record]\n", "Unknown key 'record'. Did you mean 'records'"),
        ("[simulation]\nyeras = 3\n", "simulation: Unknown key 'yeras'. Did you mean 'years'"),
        ("[simulation]\nyears = 'many'\n", "years is 'many'"),
        ("[fit]\nmodel = 'cell_band'\n", "Did you mean 'cell_bands'"),
        ("[fit]\nseasons = {wet = [1, 2]}\n", "left out: March"),
        ("[fit\n", "not valid TOML"),
        ("format_version = 9\n", "upgrade rainband"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(catchment, text, message):
    (catchment / "catchment.toml").write_text(text)
    with pytest.raises(rb.InputError, match=f"catchment.toml: .*{message}"):
        Catchment.open(catchment)


def test_two_candidate_files_are_not_guessed_between(catchment):
    (catchment / "rain.csv.gz").touch()
    with pytest.raises(rb.InputError, match="Name the one to read"):
        Catchment.open(catchment)


def test_the_franconia_catchment_holds_statistics_and_their_credit():
    catchment = Catchment.open(ROOT / "catchments/franconia")
    assert not catchment.record_files
    assert "Deutscher Wetterdienst" in catchment.settings.credit
    assert len(catchment.observe().network) == 15


def test_settings_as_people_type_them(catchment):
    (catchment / "rain.csv").rename(catchment / "raw.csv")
    lines = [
        "Name = “Höhe”",
        "[Records]",
        'FILE = ".\\raw.csv"',
        "Stamps = 'END'",
        "resolution = 0,2",
    ]
    (catchment / "catchment.toml").write_bytes("\r".join(lines).encode("utf-16"))
    opened = Catchment.open(catchment)
    assert (opened.name, opened.settings.records.resolution) == ("Höhe", 0.2)
    assert str(opened.read_records()["time"].values[0]) == "2000-12-31T23:00:00"


def test_an_opened_catchment_keeps_to_its_settings(catchment):
    with (catchment / "catchment.toml").open("a") as file:
        file.write('[gauges]\nonly = ["east", "west"]\n')
    opened = rb.open_catchment(catchment)
    assert opened.network.ids == opened.statistics.network.ids == ("east", "west")
    assert list(rb.to_frame(opened.records)) == ["east", "west"]
    model = rb.fit(opened, model="stationary_bands").model
    assert (len(model.seasons), len(model.storm_types), len(model.network)) == (1, 1, 2)
    assert "rain.csv" in repr(opened)
    assert "rain.csv" in opened._repr_html_()


def test_an_opened_catchment_of_statistics_says_that_it_has_no_records():
    opened = rb.open_catchment(ROOT / "catchments/franconia")
    assert len(opened.network) == 15
    with pytest.raises(rb.InputError, match="statistics but no records"):
        _ = opened.records
