from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.analysis.droughts.totals import driest, sliding_totals
from rainband.cli.app import app
from rainband.models.origin import Origin
from support.polygons import BASINS
from support.weather import weather_model

BRIEF = {"months": [1, 12], "return_periods": 10, "years": 199, "seed": 1}


def test_totals_are_the_ranked_spells_of_the_same_rain(model):
    found = rb.droughts(model, **BRIEF)
    rain = rb.to_frame(rb.simulate(model, years=199, seed=1, step="1d"))
    months = rain["east"].resample("MS").sum()
    rows = found.totals.query("place == 'east'").set_index("months")
    assert rows["total"][1] == pytest.approx(np.sort(months)[19], rel=1e-4)
    left = months.rolling(12).sum().to_numpy().copy()
    for _ in range(20):
        least, at = np.nanmin(left), np.nanargmin(left)
        left[max(at - 11, 0) : at + 12] = np.nan
    assert rows["total"][12] == pytest.approx(least, rel=1e-4)
    assert ((rows["low"] < rows["total"]) & (rows["total"] < rows["high"])).all()


def test_the_bounds_hold_what_a_short_record_leaves_open(model):
    fitted = replace(model, origin=Origin(period="2001-01/2010-12", years=10))
    with pytest.warns(rb.RainbandWarning, match="only 10 separate spells of 12 months"):
        row = rb.droughts(fitted, **BRIEF).totals.query("place == 'east' and months == 12").iloc[0]
    rain = rb.to_frame(rb.simulate(model, years=2000, seed=2, step="1d", gauges="east"))["east"]
    decades = rain.groupby(rain.index.year).sum().to_numpy().reshape(-1, 10)
    score = (row["total"] - row["mean"]) / decades.std()
    estimates = decades.mean(axis=1) + score * decades.std(axis=1, ddof=1)
    assert (row["high"] - row["low"]) / 2 == pytest.approx(1.645 * estimates.std(), rel=0.25)


def test_a_gap_in_the_records_is_no_drought():
    months = np.full(48, 50.0)
    months[[5, 30, 31]], months[12:15] = np.nan, 10
    totals = sliding_totals(months, 12)
    assert np.isnan(totals[20:31]).all()
    assert np.nanmin(totals) == 480
    assert (np.diff(np.sort(driest(totals, 12, 3))) >= 12).all()


def test_records_of_the_model_itself_lie_in_its_range_nine_times_in_ten(model):
    options = {"months": 12, "return_periods": 10, "years": 400, "seed": 0, "sequences": 0}
    records = (rb.simulate(model, years=10, seed=n, step="1d", gauges="east") for n in range(1, 21))
    seen = pd.concat(rb.droughts(model, observed=own, **options).observed for own in records)
    held = seen["total"].between(seen["model_low"], seen["model_high"]).sum()
    assert held >= 18 - 3 * np.sqrt(20 * 0.09)
    assert seen["model_high"].max() < model.at("east").mean("1d") * 365


def test_the_command_writes_sequences_that_hold_their_totals_and_export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(weather_model(), "model.json")
    BASINS.to_file("basins.gpkg")
    words = "droughts model.json --areas basins.gpkg --months 6 --years 100 --sequences 2 --out dry"
    done = CliRunner().invoke(app, f"{words} --seed 1")
    assert done.exit_code == 0, done.output
    totals = pd.read_csv("dry/droughts.csv").groupby("quantity")["total"].mean()
    assert totals["rain_less_evaporation"] < totals["rain"]
    for row in pd.read_csv("dry/events.csv").itertuples():
        cube = xr.load_dataset(f"dry/{row.file}")
        assert float(cube["precipitation"].sum("time").mean()) == pytest.approx(row.total, abs=0.06)
    assert len(rb.export("dry", "csv", "out").files) > 4


@pytest.mark.parametrize(
    "options", [{"months": 0}, {"months": 1.5}, {"months": 120}, {"years": 20}]
)
def test_requests_that_cannot_be_met_are_refused(model, options):
    with pytest.raises(rb.InputError, match=r"months|too short"):
        rb.droughts(model, **BRIEF | options)
