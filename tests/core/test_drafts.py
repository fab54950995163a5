"""Outputs appear whole or not at all, and finished work is never thrown away."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import pandas as pd
import pytest

import rainband as rb
from rainband.core.drafts import written_together, written_whole
from rainband.core.files import check_format_version, check_room
from support.synthetic import STORMS, cube_of, model_of

EITHER_FORMAT = pytest.mark.parametrize("name", ["rain.nc", "rain.zarr"])
SHORT = {"years": 1, "step": "1d"}


@pytest.fixture(scope="module")
def model():
    return model_of(STORMS.model_copy(update={"storm_rate": 1e-5}))


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def seed_of(path):
    with rb.load_cube(path) as cube:
        assert cube["precipitation"].sum() > 0
        return cube.attrs["seed"]


def refuse_renames(monkeypatch, final):
    """Act as Windows does while a file is open."""
    for name in ("rename", "replace"):

        def refusing(source, target, real=getattr(os, name)):  # noqa: B008
            if final in (Path(source), Path(target)):
                raise PermissionError(13, "Access is denied")
            real(source, target)

        monkeypatch.setattr(os, name, refusing)


def test_a_second_run_to_a_store_is_refused_and_harms_nothing(model, tmp_path):
    path, refused = tmp_path / "rain.zarr", []

    def second_run(*_):
        with pytest.raises(rb.InputError, match="Another run is writing") as error:
            rb.simulate_to_file(model, path, seed=1, **SHORT)
        refused.append(error)

    rb.simulate_to_file(model, path, seed=1, progress=second_run, **SHORT)
    assert refused
    assert seed_of(path) == 1
    assert names_in(tmp_path) == ["rain.zarr"]


def test_stale_drafts_are_cleared_but_live_ones_and_other_files_are_not(tmp_path):
    files = [tmp_path / "a" / "rain.csv", tmp_path / "b" / "rain.csv"]
    with written_together(files) as live:
        folder = files[1].parent
        (folder / ".rain.csv.0123abcd.partial").touch()
        (tmp_path / ".rainband.0123abcd.lock").touch()
        (folder / ".other.csv.0123abcd.partial").touch()
        with written_whole(files[1]) as draft:
            draft.write_text("first to end")
        for draft in live:
            assert draft.exists()
            draft.write_text("last to end")
    assert files[1].read_text() == "last to end"
    assert names_in(folder) == [".other.csv.0123abcd.partial", "rain.csv"]
    assert names_in(tmp_path) == ["a", "b"]


def test_a_copy_of_a_draft_holds_no_rain_under_any_name(model, tmp_path):
    copy = tmp_path / "copy.nc"

    def take_copy(*_):
        [draft] = tmp_path.glob(".*.partial")
        with pytest.raises(rb.InputError, match="has not finished"):
            rb.load_cube(draft)
        shutil.copyfile(draft, copy)

    rb.simulate_to_file(model, tmp_path / "rain.nc", progress=take_copy, **SHORT)
    with pytest.raises(rb.InputError, match=r"holds no precipitation|cannot be read"):
        rb.load_cube(copy)
    with netCDF4.Dataset(copy) as file:
        assert not [name for name in file.variables if "precipitation" in name]


@EITHER_FORMAT
def test_a_run_that_cannot_take_its_name_is_kept(model, tmp_path, monkeypatch, name):
    path = tmp_path / name
    rb.simulate_to_file(model, path, seed=1, **SHORT)
    refuse_renames(monkeypatch, path)
    with pytest.raises(rb.RainbandError, match="Access is denied") as error:
        rb.simulate_to_file(model, path, seed=2, **SHORT)
    kept = re.search(r"kept as (.*)\. Close", str(error.value))[1]
    assert (seed_of(path), seed_of(kept)) == (1, 2)
    monkeypatch.undo()
    rb.simulate_to_file(model, path, seed=3, **SHORT)
    assert (seed_of(path), seed_of(kept)) == (3, 2)


def test_one_open_file_loses_none_of_a_job(tmp_path, monkeypatch):
    files = [tmp_path / name for name in ("a.csv", "b.csv", "c.csv")]
    refuse_renames(monkeypatch, files[1])

    def write():
        with written_together(files) as drafts:
            for draft, file in zip(drafts, files, strict=True):
                draft.write_text(file.stem)

    with pytest.raises(rb.RainbandError, match=r"b\.csv could not.*new: a\.csv, c\.csv"):
        write()
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["a", "b", "c"]


def test_a_store_that_had_stepped_aside_is_put_back(model, tmp_path):
    def fail(*_):
        raise KeyboardInterrupt

    path = tmp_path / "rain.zarr"
    rb.simulate_to_file(model, path, seed=1, **SHORT)
    path.rename(tmp_path / "rain.zarr.0123abcd.earlier")
    with pytest.raises(KeyboardInterrupt):
        rb.simulate_to_file(model, path, seed=2, progress=fail, **SHORT)
    assert seed_of(path) == 1


@pytest.mark.parametrize("name", ["out.xlsx", "out.HTML", "out.zarr", "out.csv.gz"])
def test_no_file_is_written_under_the_ending_of_another_format(model, tmp_path, name):
    statistics = rb.estimate_statistics(cube_of([0, 1] * 99), durations=["1h"])
    for save, value in [
        (rb.save_model, model),
        (rb.save_statistics, statistics),
        (rb.save_table, pd.DataFrame({"a": [1]})),
    ]:
        with pytest.raises(rb.InputError, match="should end in"):
            save(value, tmp_path / name)
    assert not names_in(tmp_path)


def test_a_small_disk_is_described_in_small_units(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=2_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(rb.InputError, match=r"about 30\.0 MB, but its disk has 2\.0 MB free"):
        check_room(tmp_path / "rain.nc", 3e7)


@pytest.mark.parametrize(
    ("version", "message"),
    [("1", "the text '1'.*no quotes"), (0, "whole number from 1"), (1.5, "whole"), (2, "upgrade")],
)
def test_a_wrong_format_version_is_explained(version, message):
    with pytest.raises(rb.InputError, match=message):
        check_format_version(version, 1)


SIGNAL_AT_FIRST_PROGRESS = """
import signal, rich.progress
signal.signal(signal.SIGHUP, signal.{})
rich.progress.Progress.update = lambda *_, **__: signal.raise_signal(signal.{})
from rainband.cli.app import main
main()
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("hangup", "sent", "status"),
    [("SIG_DFL", "SIGHUP", 129), ("SIG_IGN", "SIGHUP", 0), ("SIG_DFL", "SIGKILL", -9)],
    ids=["closed terminal", "nohup", "killed"],
)
def test_a_signal_leaves_nothing_that_passes_for_rain(model, tmp_path, hangup, sent, status):
    rb.save_model(model, tmp_path / "model.json")
    path, script = tmp_path / "out" / "rain.nc", SIGNAL_AT_FIRST_PROGRESS.format(hangup, sent)
    arguments = ["simulate", tmp_path / "model.json", "--years=300", "--step=1d", "--out", path]
    assert subprocess.run([sys.executable, "-c", script, *arguments]).returncode == status
    assert path.exists() == (status == 0)
    drafts = list(path.parent.glob(".*.partial"))
    assert len(drafts) == (sent == "SIGKILL")
    for draft in drafts:
        with pytest.raises(rb.InputError):
            rb.load_cube(shutil.copyfile(draft, tmp_path / "copy.nc"))
    rb.simulate_to_file(model, path, **SHORT)
    assert names_in(path.parent) == ["rain.nc"]
