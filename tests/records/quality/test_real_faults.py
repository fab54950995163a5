import runpy

import pandas as pd
import pytest
import xarray as xr

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.core.cube import make_cube
from support.real_data import ROOT, SHARED, needs_real_data


def records_of(name):
    return Catchment.open(SHARED / "data" / name).read_records(screened=False)


def all_of_singapore():
    """The 13 gauges that have no position too."""
    placed = records_of("singapore")
    rain = pd.read_csv(SHARED / "data/singapore/rain.csv.gz", index_col=0, parse_dates=True)
    places = pd.DataFrame({axis: placed[axis].values for axis in "xy"}, placed["site_id"].values)
    sites = places.reindex(rain.columns).assign(site_id=rain.columns)
    header = xr.Dataset(coords={name: ("site", sites[name].to_numpy()) for name in sites})
    depths = rain.asfreq("5min").to_numpy().T
    return make_cube(header.assign_attrs(placed.attrs), placed["time"].values[0], depths)


@pytest.mark.slow
@needs_real_data
def test_faults_are_found_in_real_records_and_little_else_is_flagged():
    trial = runpy.run_path(str(ROOT / "scripts/studies/planted_faults.py"))["trial"]
    franconia = records_of("franconia")
    tables, others, _ = zip(*(trial(franconia, seed) for seed in range(10)), strict=True)
    assert pd.concat(tables).groupby("kind")["found"].mean().min() >= 0.9
    assert max(others) < 0.01
    assert rb.check(franconia).table["flagged"].max() < 0.01
    found = rb.check(all_of_singapore()).table["found"]
    assert list(found[["S11", "S24B"]]) == ["false_dry"] * 2
    assert list(found.index[found.str.contains("empty")]) == ["S103", "S72", "S97"]
