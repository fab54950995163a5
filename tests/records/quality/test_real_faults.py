import runpy

import pandas as pd
import pytest

import rainband as rb
from rainband.catchment.catchment import Catchment
from support.real_data import ROOT, SHARED, needs_real_data


def records_of(name):
    return Catchment.open(SHARED / "data" / name).read_records(screened=False)


@pytest.mark.slow
@needs_real_data
def test_faults_are_found_in_real_records_and_little_else_is_flagged():
    trial = runpy.run_path(str(ROOT / "scripts" / "planted_faults.py"))["trial"]
    franconia = records_of("franconia")
    tables, others = zip(*(trial(franconia, seed) for seed in range(10)), strict=True)
    assert pd.concat(tables).groupby("kind")["found"].mean().min() >= 0.9
    assert max(others) < 0.01
    assert rb.check(franconia).table["flagged"].max() < 0.01
    singapore = rb.check(records_of("singapore")).table
    assert "false_dry" in singapore.loc["S11", "found"]
