"""Each command that writes a folder keeps the user's files, and leaves none of its last run."""

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from support.folders import contents
from support.forcing import with_weather
from support.synthetic import cube_of

DESIGN = "design model.json --duration 1d --return-period 2 --years 100 --seed 1 --workers 1"
EVENTS = "events model.json --years 2 --seed 1"


def run(words):
    return CliRunner().invoke(app, words.split(), catch_exceptions=False)


@pytest.fixture
def out(tmp_path, monkeypatch, model):
    monkeypatch.chdir(tmp_path)
    rb.save_model(model, "model.json")
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("run catchment --out out", "rain.nc"),
        (f"{DESIGN} --out out", "transects.csv"),
        (f"{DESIGN} --out out", "storms/event-1.nc"),
        (f"{DESIGN} --observed catchment --out out", "observed.csv"),
        (f"{EVENTS} --out out", "event-07.nc"),
        ("events catchment --count 2 --out out", "event-2.nc"),
        ("explore catchment --out out", "explore.html"),
        ("validate model.json catchment --workers 1 --out out", "curves.csv"),
        ("compare catchment --model marked --out out", "marked.json"),
        ("perturb model.json --warming 2 --out future.json --report out", "changes.csv"),
        ("leave-one-out model.json catchment --out out", "ranks.csv"),
        ("export catchment --to csv --out out", "precipitation_sites.csv"),
        ("example out", "rain.csv"),
    ],
)
def test_a_users_file_in_the_way_is_refused_before_the_work(out, catchment, words, name):
    (out / name).parent.mkdir(exist_ok=True)
    (out / name).write_text("mine")
    result = run(words)
    assert result.exit_code == 2
    assert name in result.stderr
    assert "..." not in result.stderr  # No task has begun.
    assert contents(out) == {name: "mine"}


def test_a_design_leaves_files_with_the_names_of_tables_that_it_lacks(out):
    mine = {"observed.csv": "mine", "areal_reduction.csv": "mine"}
    for name, text in mine.items():
        (out / name).write_text(text)
    assert run(f"{DESIGN} --storms 1 --out out").exit_code == 0
    assert (out / "storms/event-1.nc").exists()
    assert run(f"{DESIGN} --storms 0 --out out").exit_code == 0
    assert mine.items() <= contents(out).items()
    assert not list(out.glob("storms*"))


def test_fewer_events_leave_none_of_the_earlier_ones_here_or_in_their_export(out):
    for count in (3, 1):
        assert run(f"{EVENTS} --count {count} --out out").exit_code == 0
        assert run("export out --to swmm --out out").exit_code == 0
        (out / "event-9.nc").write_text("mine")
    exported = {"event-1/rain.dat", "event-1/instructions.txt"}
    assert set(contents(out)) == {"events.csv", "event-1.nc", "event-9.nc", *exported}
    assert not (out / "event-2").exists()


def test_an_export_leaves_no_old_weather_or_members_but_keeps_other_exports(tmp_path):
    rain = cube_of(np.ones((2, 48)))
    others = [
        *rb.export(with_weather(rain), "csv", tmp_path).files,
        *rb.export(with_weather(rain), "swmm", tmp_path / "wet.dat").files,
    ]
    rb.export(xr.concat([rain] * 2, "realization", ["precipitation"]), "swmm", tmp_path)
    rb.export(with_weather(rain), "swmm", tmp_path)
    rb.export(rain, "swmm", tmp_path)
    assert set(contents(tmp_path)) == {"rain.dat", *(file.name for file in others)}
    with pytest.raises(rb.InputError, match=r"precipitation\.csv, from .* export --to csv"):
        rb.export(rain, "shetran", tmp_path)


def test_only_the_file_that_was_named_may_be_the_users(tmp_path):
    for name in ("rain.dat", "temperature.dat"):
        (tmp_path / name).write_text("mine")
    rain = cube_of(np.ones(48))
    with pytest.raises(rb.InputError, match=r"replace \S*temperature\.dat, which"):
        rb.export(with_weather(rain), "swmm", tmp_path / "rain.dat")
    rb.export(rain, "swmm", tmp_path / "rain.dat")
    assert (tmp_path / "rain.dat").read_text().startswith("west")
    assert (tmp_path / "temperature.dat").read_text() == "mine"


@pytest.mark.parametrize("name", ["notes.txt", "precipitation/notes.txt", "2001/1"])
def test_a_store_that_holds_a_users_file_is_not_replaced(model, tmp_path, name):
    store = tmp_path / "rain.zarr"
    rb.simulate_to_file(model, store, years=1, step="1d")
    (store / name).parent.mkdir(exist_ok=True)
    (store / name).write_text("mine")
    with pytest.raises(rb.InputError, match=f"not part of the store \\({name}"):
        rb.simulate_to_file(model, store, years=1, step="1d")
    assert (store / name).read_text() == "mine"


def test_a_store_of_other_data_is_not_replaced(model, tmp_path):
    xr.Dataset({"flow": ("time", [1.0])}).to_zarr(tmp_path / "a.zarr", zarr_format=2)
    with pytest.raises(rb.InputError, match="rainband did not write"):
        rb.simulate_to_file(model, tmp_path / "a.zarr", years=1, step="1d")
