"""Each long job gives one result, on one core, on several, or on a cluster."""

import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.climate import perturbation
from support.synthetic import CELLS, QUICK_FIT, model_of

pytestmark = pytest.mark.slow

MODEL = model_of(CELLS)
TWO_FITS = {"one": QUICK_FIT, "two": QUICK_FIT | {"storm_types": 2, "starts": 2}}
HALVES = {"cold": [1, 2, 3, 10, 11, 12], "warm": [4, 5, 6, 7, 8, 9]}
SPECTRAL = {"method": "whittle", "seasons": HALVES, "starts": 1}
JOBS = {
    "compare": lambda rain, **how: rb.compare(rain, TWO_FITS, **how).table,
    "droughts": lambda _, **how: rb.droughts(MODEL, years=300, seed=1, **how).totals,
    "events": lambda _, **how: rb.heaviest_events(MODEL, years=300, seed=1, **how),
    "fit": lambda rain, **how: rb.fit(rain.isel(site=[0]), **SPECTRAL, **how).summary,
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


@pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")
def test_every_stage_of_the_default_fit_can_be_shared(client):
    observed = rb.estimate_statistics(rb.simulate(MODEL, years=10, seed=2), seasons=HALVES)
    alone, *shared = (rb.fit(observed, workers=workers).model for workers in (1, 2, client))
    assert {"match annual maxima", "draw replicates"} <= set(alone.origin.method.stages)
    for model in shared:
        assert (model.seasons, model.replicates) == (alone.seasons, alone.replicates)


def test_days_are_disaggregated_alike(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(MODEL, "model.json")
    rb.simulate_to_file(MODEL, "days.nc", years=1, step="1d", seed=2)
    command = "disaggregate model.json days.nc --step 1h --realizations 3 --seed 1"
    hows, cubes = ["--workers 1", "--workers 2", f"--scheduler {client.scheduler.address}"], []
    for number, how in enumerate(hows):
        ended = CliRunner().invoke(app, f"{command} {how} --out {number}.nc")
        assert ended.exit_code == 0, ended.output
        cubes.append(rb.load_cube(f"{number}.nc")["precipitation"])
    assert cubes[0].sum() > 0
    for cube in cubes[1:]:
        xr.testing.assert_equal(cube, cubes[0])
