"""Zarr stores, workers, and runs that fail part-way."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.core.cube import open_cube
from rainband.output import cube_zarr
from support.synthetic import QUICK_FIT, STORMS, model_of

# Two tasks, which meet inside a piece.
LONG = {"years": 100, "step": "1d"}
EITHER_FORMAT = pytest.mark.parametrize("name", ["rain.nc", "rain.zarr"])
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def model():
    """Few storms, so that centuries are quick."""
    return model_of(STORMS.model_copy(update={"storm_rate": 1e-5}))


def assert_holds(path, model, **request):
    with open_cube(path) as cube:
        xr.testing.assert_identical(cube.load(), rb.simulate(model, **request))


def names_in(folder):
    return [path.name for path in folder.iterdir()]


def interrupted(model, path, **request):
    def interrupt(*progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rb.simulate_to_file(model, path, progress=interrupt, **request)


@EITHER_FORMAT
@pytest.mark.parametrize(
    "request_", [LONG | {"realizations": 2}, {"years": 1, "step": "6h", "grid": "3km"}]
)
def test_two_workers_write_the_cube_in_memory(model, tmp_path, name, request_):
    rb.simulate_to_file(model, tmp_path / name, seed=1, workers=2, **request_)
    assert_holds(tmp_path / name, model, seed=1, **request_)
    assert names_in(tmp_path) == [name]


def test_sites_that_do_not_fill_their_last_chunk_are_kept(model, tmp_path):
    points = model.network.to_frame()[["longitude", "latitude"]].iloc[[0] * 17]
    points = points.reset_index(drop=True).assign(latitude=np.linspace(49.95, 50.05, 17))
    rb.simulate_to_file(model, tmp_path / "rain.nc", years=1, seed=1, points=points)
    assert_holds(tmp_path / "rain.nc", model, years=1, seed=1, points=points)


def test_a_store_is_exported_as_a_file_is(model, tmp_path):
    texts = []
    for name in ("rain.nc", "rain.zarr"):
        rb.simulate_to_file(model, tmp_path / name, years=1, seed=1, step="1d")
        texts.append(rb.export(tmp_path / name, "csv", tmp_path / "out").files[0].read_text())
    assert texts[0] == texts[1]


@pytest.mark.parametrize("seed", [1, None])
def test_an_interrupted_store_resumes(model, tmp_path, monkeypatch, seed):
    path = tmp_path / "rain.zarr"
    rb.simulate_to_file(model, path, years=1, seed=7)
    interrupted(model, path, seed=seed, **LONG)
    assert_holds(path, model, years=1, seed=7)
    [draft] = tmp_path.glob("*.partial")
    with pytest.raises((FileNotFoundError, ValueError)):
        xr.open_zarr(draft, consolidated=False)

    made, compress = [], cube_zarr.compressed_chunks
    monkeypatch.setattr(
        cube_zarr,
        "compressed_chunks",
        lambda run, part: made.append(part.first) or compress(run, part),
    )
    with pytest.warns(rb.RainbandWarning, match="Resuming"):
        used = rb.simulate_to_file(model, path, seed=seed, **LONG)
    assert min(made) > 0
    assert_holds(path, model, seed=used, **LONG)
    assert names_in(tmp_path) == ["rain.zarr"]


@pytest.mark.parametrize("change", [{"seed": 2}, {"start": "2002-01-01"}, {"years": 95}])
def test_a_draft_serves_no_other_request(model, tmp_path, change):
    request = LONG | {"seed": 1}
    interrupted(model, tmp_path / "rain.zarr", **request)
    with pytest.warns(rb.RainbandWarning, match="Other requests left drafts"):
        rb.simulate_to_file(model, tmp_path / "rain.zarr", **request | change)
    assert_holds(tmp_path / "rain.zarr", model, **request | change)


def test_a_folder_that_is_no_store_is_not_replaced(model, tmp_path):
    (tmp_path / "rain.zarr").mkdir()
    (tmp_path / "rain.zarr/thesis.txt").write_text("precious")
    with pytest.raises(rb.InputError, match="not a Zarr store"):
        rb.simulate_to_file(model, tmp_path / "rain.zarr", years=1)
    assert (tmp_path / "rain.zarr/thesis.txt").read_text() == "precious"


@pytest.mark.parametrize("workers", [0, True, 1.5, "two", None])
def test_what_names_no_workers_is_refused(model, tmp_path, workers):
    with pytest.raises(rb.InputError, match="workers is"):
        rb.simulate_to_file(model, tmp_path / "rain.nc", years=1, workers=workers)


@pytest.fixture
def command(model, tmp_path):
    """The start of a command whose --out goes in the folder `out`."""
    rb.save_model(model, tmp_path / "model.json")
    (tmp_path / "out").mkdir()
    return ["simulate", str(tmp_path / "model.json"), "--years=100", "--step=1d", "--seed=1"]


def run_after(preamble, arguments):
    script = f"{preamble}\nfrom rainband.cli.app import main\nmain()"
    return subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=False
    )


SIGNAL_AT_FIRST_PROGRESS = """
import signal, rich.progress
rich.progress.Progress.update = lambda *_, **__: signal.raise_signal(signal.{})
"""
FILES_OF_AT_MOST = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))
"""


@on_posix
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "preamble", "status", "message"),
    [
        ("rain.nc", SIGNAL_AT_FIRST_PROGRESS.format("SIGTERM"), 143, "Stopped"),
        ("rain.zarr", SIGNAL_AT_FIRST_PROGRESS.format("SIGINT"), 130, "again to resume"),
        ("rain.zarr", SIGNAL_AT_FIRST_PROGRESS.format("SIGKILL"), -9, ""),
        ("rain.nc", FILES_OF_AT_MOST.format(50_000), 2, "no room"),
        ("rain.zarr", FILES_OF_AT_MOST.format(3_000), 2, "no room"),
    ],
    ids=["terminated", "interrupted", "killed", "full file", "full store"],
)
def test_a_command_that_fails_harms_nothing_and_can_be_given_again(
    model, tmp_path, command, name, preamble, status, message
):
    path = tmp_path / "out" / name
    rb.simulate_to_file(model, path, years=1, seed=7)
    ended = run_after(preamble, [*command, f"--out={path}", "--workers=2"])
    assert ended.returncode == status, ended.stderr
    assert message in ended.stderr
    assert "Traceback" not in ended.stderr
    assert_holds(path, model, years=1, seed=7)
    assert CliRunner().invoke(app, [*command, f"--out={path}"]).exit_code == 0
    assert_holds(path, model, seed=1, **LONG)
    assert names_in(path.parent) == [name]


@pytest.mark.slow
@EITHER_FORMAT
def test_a_cluster_writes_the_serial_rain(model, tmp_path, command, client, name):
    path, address = tmp_path / "out" / name, client.scheduler.address
    ended = CliRunner().invoke(app, [*command, f"--out={path}", f"--scheduler={address}"])
    assert ended.exit_code == 0, ended.output
    assert_holds(path, model, seed=1, **LONG)


@pytest.mark.slow
def test_a_cluster_computes_a_lazy_cube(model, client):
    cube = rb.simulate(model, seed=1, lazy=True, **LONG).compute(scheduler=client)
    xr.testing.assert_identical(cube, rb.simulate(model, seed=1, **LONG))


@pytest.mark.slow
def test_a_fit_does_not_depend_on_its_workers(client):
    records = rb.simulate(model_of(STORMS), years=4, seed=1)
    settings = QUICK_FIT | {"seasons": {"cold": [1, 2, 3, 10, 11, 12], "warm": [4, 5, 6, 7, 8, 9]}}
    serial, *shared = (
        rb.fit(records, bootstrap=2, workers=workers, **settings) for workers in (1, 2, client)
    )
    for result in shared:
        assert result.model.seasons == serial.model.seasons
        assert result.model.replicates == serial.model.replicates
        assert result.warnings == serial.warnings


@on_posix
@pytest.mark.slow
def test_a_cluster_outlives_a_killed_worker(model, tmp_path, client):
    before, request = set(client.run(os.getpid).values()), {"years": 3000, "step": "1d", "seed": 1}

    def kill_one(task, done, total):
        if done == 2:
            assert done < total / 2
            os.kill(min(before), signal.SIGKILL)

    path = tmp_path / "rain.zarr"
    rb.simulate_to_file(model, path, workers=client, progress=kill_one, **request)
    assert_holds(path, model, **request)
    assert min(before) not in client.run(os.getpid, on_error="ignore").values()
