import json

import netCDF4
import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

import rainband as rb
from rainband.output.cube_file import write_cube
from rainband.simulation.simulation import Simulation

SECONDS = xr.coders.CFDatetimeCoder(time_unit="s")


@pytest.mark.parametrize("request_", [{}, {"realizations": 2, "start": "2395-03-01", "step": "3h"}])
def test_the_streamed_cube_is_the_one_in_memory_and_follows_cf(model, tmp_path, request_):
    path = tmp_path / "rain.nc"
    rb.simulate_to_netcdf(model, path, years=12, seed=1, **request_)
    expected = rb.simulate(model, years=12, seed=1, **request_)
    xr.testing.assert_identical(xr.load_dataset(path, decode_times=SECONDS), expected)
    with netCDF4.Dataset(path) as file:
        filters = file["precipitation"].filters()
        assert (filters["zlib"], filters["complevel"], filters["shuffle"]) == (True, 1, False)
    CheckSuite.load_all_available_checkers()
    report = tmp_path / "compliance.txt"
    passed, _ = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed, report.read_text()


def test_an_interrupted_cube_leaves_the_earlier_file_and_nothing_else(model, tmp_path):
    def interrupt(piece):
        raise KeyboardInterrupt

    (tmp_path / "rain.nc").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_cube(Simulation.of(model, years=1), tmp_path / "rain.nc", watch=interrupt)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_saved_statistics_come_back_whole(records, tmp_path):
    saved = rb.estimate_statistics(records.assign_attrs(notes="One.\nTwo.", utc_offset_hours=1))
    rb.save_statistics(saved, tmp_path / "statistics.nc")
    loaded = rb.load_statistics(tmp_path / "statistics.nc")
    xr.testing.assert_identical(loaded.table, saved.table)
    for name in ("network", "seasons", "clock", "notes"):
        assert getattr(loaded, name) == getattr(saved, name)


def test_other_files_are_not_taken_for_statistics(model, tmp_path):
    rb.simulate_to_netcdf(model, tmp_path / "rain.nc", years=1)
    (tmp_path / "text.nc").write_text("text")
    with pytest.raises(rb.InputError, match="not a file of statistics"):
        rb.load_statistics(tmp_path / "rain.nc")
    with pytest.raises(rb.InputError, match="damaged"):
        rb.load_statistics(tmp_path / "text.nc")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"network": {', '"network": ', "damaged"),
        ('"format_version": 1', '"format_version": 99', "upgrade rainband"),
        ('"format_version": 1,', "", "not a rainband model"),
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
