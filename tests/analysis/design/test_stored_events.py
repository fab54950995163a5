import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from support.polygons import BASINS
from support.synthetic import cube_of


def test_a_cube_has_the_events_and_return_periods_of_its_model(model, records):
    options = {"count": 8, "durations": ["3h", "1d"]}
    searched = rb.heaviest_events(model, years=6, seed=1, **options).drop(columns="seed")
    found = rb.rank_events(records, **options)
    same = ["area", "duration", "rank", "depth", "return_period"]
    pd.testing.assert_frame_equal(found[same], searched[same], rtol=1e-5)
    assert found["return_period"].iloc[[0, 8]].tolist() == [7, 7]
    assert (found["end"][:8] == searched["end"][:8]).all()


def test_a_window_with_a_gap_is_no_event():
    with pytest.warns(rb.RainbandWarning, match="Return periods need 5 whole years"):
        events = rb.rank_events(cube_of([9, np.nan, 0, 2, 3, 0]), count=1, durations="2h")
    assert events[["depth", "start"]].values.tolist() == [[5, pd.Timestamp("2001-01-01 03:00")]]
    assert events["return_period"].isna().all()


def test_the_command_cuts_events_out_of_an_ensemble(model, tmp_path):
    rb.simulate_to_file(model, tmp_path / "rain.nc", years=2, seed=1, realizations=3)
    line = ["events", tmp_path / "rain.nc", "--count", 4, "--margin", "0h", "--out", tmp_path / "e"]
    assert CliRunner().invoke(app, list(map(str, line)), catch_exceptions=False).exit_code == 0
    events = pd.read_csv(tmp_path / "e/events.csv")
    assert events["realization"].nunique() > 1
    for event in events.itertuples():
        with rb.load_cube(tmp_path / "e" / event.file) as cube:
            assert rb.to_frame(cube).sum().mean() == pytest.approx(event.depth, abs=1e-3)
    refused = CliRunner().invoke(app, [*map(str, line), "--grid", "1km"])
    assert (refused.exit_code, "Only a model takes --grid" in refused.stderr) == (2, True)


def test_a_clipped_grid_keeps_the_cells_and_the_rain_of_the_whole(model):
    run = {"years": 1, "seed": 1, "step": "1d", "grid": "1km"}
    whole, part = rb.simulate(model, **run), rb.simulate(model, clip=BASINS[1:], **run)
    assert (part.sizes["x"], part.sizes["y"]) == (6, 5)
    same = whole["precipitation"].sel(x=part["x"], y=part["y"])
    np.testing.assert_allclose(part["precipitation"], same, rtol=1e-5)
    masked = rb.simulate(
        model, clip=BASINS[1:], **run | {"grid": whole["active"]}, crs=whole["crs"].crs_wkt
    )
    assert (masked["active"].shape, masked["active"].sum()) == (whole["active"].shape, 30)
    with pytest.raises(rb.InputError, match="Ask for a grid"):
        rb.simulate(model, years=1, clip=BASINS)


def test_a_towns_events_export_by_subcatchment(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(model, "model.json")
    BASINS[1:].to_file("town.gpkg")
    for line in (
        "events model.json --years 5 --seed 1 --count 2 --over town.gpkg --grid 500m --out events",
        "export events --to swmm --areas town.gpkg --out swmm",
        "export events --to hec-hms --areas town.gpkg --out hms",
    ):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
    for event in pd.read_csv("events/events.csv", parse_dates=["start", "end"]).itertuples():
        with rb.load_cube(f"events/{event.file}") as cube:
            assert cube["active"].size < 130
        name = event.file.removesuffix(".nc")
        table = pd.read_csv(f"hms/{name}/precipitation.csv", index_col=0, parse_dates=True)["town"]
        inside = (table.index > event.start) & (table.index <= event.end)
        assert table[inside].sum() == pytest.approx(event.depth, rel=0.02)
        assert table.index[0] == event.start - pd.Timedelta("2h")
        rows = pd.read_csv(f"swmm/{name}/rain.dat", sep=" ", header=None)
        assert rows[6].sum() == pytest.approx(table.sum())
        start = f"{event.start - pd.Timedelta('3h'):%m/%d/%Y}"
        assert f"START_DATE {start}" in (tmp_path / f"swmm/{name}/instructions.txt").read_text()
