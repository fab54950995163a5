"""Commands given awkward names, or asked for too much."""

import io
import shutil
import sys
from importlib import import_module

import pandas as pd
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app, main
from rainband.cli.gauges import gauge_list


def rainband(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("A, B", ["A", "B"]),
        ('"A,B"', ["A,B"]),
        ("Essen, Ruhr", ["Essen, Ruhr"]),
        ("A,Essen,Ruhr,B", ["A", "Essen, Ruhr", "B"]),
        ('A, "Essen, Ruhr"', ["A", "Essen, Ruhr"]),
        ('5" gauge,other', ['5" gauge', "other"]),
    ],
)
def test_gauges_may_have_commas(text, ids):
    assert gauge_list(text, ["A", "B", "A,B", "Essen, Ruhr", '5" gauge']) == ids


def test_an_id_with_a_comma_is_found_in_a_catchment(catchment, tmp_path):
    for file in (catchment / "gauges.csv", catchment / "rain.csv"):
        file.write_text(file.read_text().replace("west", '"Essen, Ruhr"'))
    out = tmp_path / "essen.csv"
    ended = rainband("export", catchment, "--to=csv", "--out", out, "--gauges=Essen, Ruhr")
    assert ended.exit_code == 0, ended.output
    assert list(pd.read_csv(out).columns[1:]) == ["Essen, Ruhr"]


def test_a_check_is_written_in_the_format_that_its_name_says(catchment, tmp_path):
    rain = pd.read_csv(catchment / "rain.csv")
    rain.loc[100, "west"] = 900
    rain.to_csv(catchment / "rain.csv", index=False)
    assert rainband("check", catchment, "--out", tmp_path / "faults.csv").exit_code == 0
    assert "impossible" in pd.read_csv(tmp_path / "faults.csv")["kind"].tolist()
    ended = rainband("check", catchment, "--out", tmp_path / "faults.xlsx")
    assert ended.exit_code == 2
    assert "should end in .nc or .csv" in ended.output


def test_what_could_not_be_written_is_refused_before_the_fit(catchment, tmp_path, monkeypatch):
    for module in (rb, import_module("rainband.catchment.run")):
        monkeypatch.setattr(module, "fit", lambda *_, **__: pytest.fail("It was fitted"))
    usage = shutil.disk_usage(tmp_path)._replace(free=10**10)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    ended = rainband("run", catchment, "--out", tmp_path / "out", "--years", 10**7)
    assert (ended.exit_code, "10.0 GB free" in ended.output) == (2, True)
    ended = rainband("fit", catchment, "--out", tmp_path / "model.nc")
    assert (ended.exit_code, "should end in .json" in ended.output) == (2, True)


def test_a_name_outside_the_terminals_code_page_is_escaped(tmp_path, monkeypatch):
    screen, out = io.TextIOWrapper(io.BytesIO(), "cp1252"), tmp_path / "Łódź.nc"
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(
        sys, "argv", ["rainband", "simulate", "denver", "--years=1", f"--out={out}"]
    )
    with pytest.raises(SystemExit, match="0"):
        main()
    assert b"\\u0141" in screen.buffer.getvalue()
    assert out.exists()
