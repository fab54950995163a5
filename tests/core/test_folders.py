"""A job touches only the files that it wrote itself."""

import json
import shutil
from pathlib import Path

import pytest

import rainband as rb
from rainband.core import drafts, manifest
from rainband.core.folders import OutputFolder
from support.folders import contents


def write(folder, *names, job="design", text="new", **options):
    with OutputFolder(folder, job, **options).written(names) as files:
        for file in files:
            file.write_text(text)


def test_a_run_takes_the_place_of_the_last_and_of_nothing_else(tmp_path):
    write(tmp_path, "a.csv", "b.csv", "one/two/c.nc", "kept/d.nc", text="old")
    write(tmp_path, "model.json", job="run", text="other")
    (tmp_path / "kept/notes.txt").write_text("mine")
    (tmp_path / "empty").mkdir()
    write(tmp_path, "a.csv")
    assert contents(tmp_path) == {"a.csv": "new", "kept/notes.txt": "mine", "model.json": "other"}
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {manifest.NAME, "a.csv", "empty", "kept", "model.json"}
    write(tmp_path, "model.json", job="run")


def test_files_in_the_way_are_named_with_their_causes(tmp_path):
    write(tmp_path, "edited.csv", "own.csv", text="old")
    write(tmp_path, "report.html", job="run")
    (tmp_path / "edited.csv").write_text("OLD")
    (tmp_path / "mine.csv").write_text("mine")
    before = contents(tmp_path)
    causes = r"edited.csv, changed.*report.html, from .*rainband run.*mine.csv, which .* no record"
    with pytest.raises(rb.InputError, match=causes):
        write(tmp_path, "own.csv", "edited.csv", "report.html", "mine.csv")
    assert contents(tmp_path) == before


def test_an_edited_file_is_the_users_unless_it_is_named(tmp_path):
    write(tmp_path, "a.csv", "b.csv", text="old")
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("OLD")
    write(tmp_path, "a.csv", named=tmp_path / "a.csv")
    assert contents(tmp_path) == {"a.csv": "new", "b.csv": "OLD"}


def test_an_earlier_file_that_is_now_an_input_is_not_removed(tmp_path):
    write(tmp_path, "a.nc")
    with pytest.raises(rb.InputError, match="is an input"):
        write(tmp_path, "b.nc", inputs=[tmp_path / "a.nc"])


def test_a_file_that_appears_during_the_work_is_kept_and_so_is_the_work(tmp_path):
    def interleave():
        with OutputFolder(tmp_path, "run").written(["a.csv"]) as (draft,):
            draft.write_text("new")
            (tmp_path / "a.csv").write_text("mine")

    with pytest.raises(rb.RainbandError, match="during this run, so the new one is kept as"):
        interleave()
    assert (tmp_path / "a.csv").read_text() == "mine"
    assert sorted(contents(tmp_path).values()) == ["mine", "new"]


def test_jobs_that_overlap_both_keep_their_files(tmp_path):
    with OutputFolder(tmp_path, "run").written(["a.csv"]) as (draft,):
        write(tmp_path, "b.csv")
        draft.write_text("slow")
    write(tmp_path, "c.csv")
    write(tmp_path, "d.csv", job="run")
    assert set(contents(tmp_path)) == {"c.csv", "d.csv"}


def test_a_copied_folder_is_rewritten_and_the_original_is_not(tmp_path):
    write(tmp_path / "first", "a.csv", "sub/b.csv", text="old")
    shutil.copytree(tmp_path / "first", tmp_path / "copy")
    write(tmp_path / "copy", "a.csv")
    assert contents(tmp_path) == {
        "copy/a.csv": "new",
        "first/a.csv": "old",
        "first/sub/b.csv": "old",
    }


def test_no_list_or_link_leads_outside_the_folder(tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    write(out, "sub/a.csv", "b.csv", text="old")
    (out / "sub").rename(elsewhere)
    (out / "b.csv").rename(elsewhere / "b.csv")
    (out / "sub").symlink_to(elsewhere)
    (out / "b.csv").symlink_to(elsewhere / "b.csv")
    entries = manifest.read_manifest(out)
    names = "../elsewhere/a.csv", str(elsewhere / "a.csv"), "", "\0"
    manifest.write_manifest(out, [*entries, *(entries[0]._replace(name=name) for name in names)])
    with pytest.raises(rb.InputError, match=r"b\.csv"):
        write(out, "b.csv")
    write(out, "c.csv")
    assert contents(elsewhere) == {"a.csv": "old", "b.csv": "old"}
    assert (out / "b.csv").is_symlink()


@pytest.mark.parametrize("text", [b"", b"\xff{", b"[]", b'{"format_version": 1, "files": [[3]]}'])
def test_a_damaged_list_vouches_for_nothing(tmp_path, text):
    write(tmp_path, "a.csv", text="old")
    (tmp_path / manifest.NAME).write_bytes(text)
    with pytest.raises(rb.InputError, match="no record"):
        write(tmp_path, "a.csv")
    write(tmp_path, "b.csv")
    assert contents(tmp_path) == {"a.csv": "old", "b.csv": "new"}


def test_lists_of_this_version_are_read_and_later_ones_refused(tmp_path):
    digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    (tmp_path / "a.csv").write_text("abc")
    listed = {"format_version": 1, "files": [["design", "a.csv", 3, digest]]}
    (tmp_path / manifest.NAME).write_text(json.dumps(listed))
    write(tmp_path, "b.csv")
    assert contents(tmp_path) == {"b.csv": "new"}
    (tmp_path / manifest.NAME).write_text('{"format_version": 2}')
    with pytest.raises(rb.InputError, match="upgrade"):
        write(tmp_path, "b.csv")


def test_a_job_that_is_stopped_among_its_renames_disowns_no_file(tmp_path, monkeypatch):
    def stop_at_b(draft, final, real=Path.replace):
        if final.name == "b.csv":
            raise KeyboardInterrupt
        return real(draft, final)

    write(tmp_path, "a.csv", "b.csv", "c.csv", text="old")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", stop_at_b)
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, "a.csv", "b.csv")
    write(tmp_path, "d.csv")
    assert contents(tmp_path) == {"d.csv": "new"}


def test_drafts_of_a_killed_job_go_whatever_their_names_but_live_ones_stay(tmp_path):
    (tmp_path / "event-9/realization_3").mkdir(parents=True)
    for name in (".event-77.nc", "event-9/realization_3/.rain.dat"):
        (tmp_path / f"{name}.0123abcd.partial").touch()
    (tmp_path / ".rainband.0123abcd.lock").touch()
    (tmp_path / ".mine.partial").write_text("mine")
    with drafts.written_together([tmp_path / "live/a.csv"], tmp_path) as (live,):
        write(tmp_path, "b.csv")
        assert live.exists()
    assert contents(tmp_path) == {".mine.partial": "mine", "b.csv": "new", "live/a.csv": ""}
    assert not (tmp_path / "event-9").exists()
