"""Each long job gives one result, on one core, on several, or on a cluster."""

import pandas as pd
import pytest

import rainband as rb
from rainband.climate import perturbation
from support.synthetic import CELLS, QUICK_FIT, model_of

pytestmark = pytest.mark.slow

MODEL = model_of(CELLS)
TWO_FITS = {"one": QUICK_FIT, "two": QUICK_FIT | {"storm_types": 2, "starts": 2}}
JOBS = {
    "compare": lambda rain, **how: rb.compare(rain, TWO_FITS, **how).table,
    "droughts": lambda _, **how: rb.droughts(MODEL, years=300, seed=1, **how).totals,
    "events": lambda _, **how: rb.heaviest_events(MODEL, years=300, seed=1, **how),
    "leave_one_out": lambda rain, **how: rb.leave_one_out(MODEL, rain, realizations=3, **how).table,
    "perturb": lambda _, **how: rb.perturb(MODEL, uplifts={"1h": 1.1}, **how).extremes,
    "validate": lambda rain, **how: rb.validate(MODEL, rain, replicates=19, **how).table,
}


@pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")
@pytest.mark.parametrize("name", JOBS)
def test_workers_change_no_result_and_progress_is_told(name, client, monkeypatch):
    monkeypatch.setattr(perturbation, "_GAUGE_YEARS", 1200)
    rain, told = rb.simulate(MODEL, years=2, seed=2), []
    rain["precipitation"][:, 500:900] = float("nan")
    alone = JOBS[name](rain, progress=lambda _, done, total: told.append(done / total))
    assert min(told) < max(told) == 1
    for workers in (2, client):
        pd.testing.assert_frame_equal(JOBS[name](rain, workers=workers), alone, check_exact=True)
