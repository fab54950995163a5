"""Fitting and simulating the single-site models."""

import json
import subprocess
from functools import partial

import numpy as np

import rainband as rb
from rainband.catchment.catchment import Catchment
from scripts.benchmarks.measuring import side_by_side, timed
from scripts.studies.compare_single_site import PLAIN, totalled

YEARS = 1000

# Prints the median CPU seconds of an hourly series, and its mean.
_WITH_PYBL = """
import json, statistics, sys, time
from pybl.models import BLRPRx, BLRPRx_params
model, hours, times = BLRPRx(BLRPRx_params(**json.loads(sys.argv[1]))), float(sys.argv[2]), []
for _ in range(4):
    began = time.process_time()
    depths = model.sample(hours).rescale(1).unpack()[1]
    times.append(time.process_time() - began)
print(statistics.median(times[1:]), depths.mean())
"""


def pybl(setting) -> None:
    """Simulate one set of parameters of pyBL's model, here and in pyBL's own environment."""
    if setting.pybl is None:
        print("pyBL was not run: give --pybl.")
        return
    observed = rb.estimate_statistics(totalled(_records(setting), "1h"), seasons="annual")
    model = rb.fit(observed, model="bartlett_lewis_scaled").model
    (storms,) = model.storm_types
    symbols = {
        "lambda_": storms.storm_rate,
        "phi": storms.relative_end_rate,
        "kappa": storms.relative_cell_rate,
        "alpha": storms.duration_shape,
        "nu": storms.cell_duration * (storms.duration_shape - 1),
        "sigmax_mux": 1.0,
        "iota": storms.cell_duration * storms.intensity.intensity_mean,
    }
    command = [setting.pybl, "-c", _WITH_PYBL, json.dumps(symbols), str(YEARS * 8766)]
    job = partial(rb.simulate, model, years=YEARS, seed=1)
    rounds = [
        [*map(float, subprocess.check_output(command, text=True).split()[-2:]), *side_by_side(job)]
        for _ in range(5)
    ]
    theirs, mean, ours = np.median(rounds, axis=0)
    print(
        f"One site: {YEARS / ours:,.0f} years per CPU s, {theirs / ours:.1f} times pyBL's "
        f"{YEARS / theirs:,.0f}. Their means are {model.at().mean('1h'):.4f} and {mean:.4f} mm/h."
    )


def single_site(setting) -> None:
    """Fit every model month by month to hourly totals, and simulate it."""
    records = _records(setting)
    hourly = rb.estimate_statistics(totalled(records, "1h"), seasons="monthly")
    finest = rb.estimate_statistics(records, seasons="monthly")
    rb.fit(hourly, model="poisson")  # Loads the compiled code.
    jobs = {"default, at 5 minutes": (finest, {}), "default": (hourly, {})}
    for name, (observed, settings) in (jobs | {n: (hourly, s) for n, s in PLAIN.items()}).items():
        fits = []
        seconds = timed(lambda: fits.append(rb.fit(observed, **settings)))  # noqa: B023
        _report(f"{name}: fitted in {seconds:.1f} CPU s,", fits[0].model)
    for name in ("kelburn", "bracknell_decaying", "bracknell_rectangular"):
        _report(f"{name}:", rb.load_model(name))


def _report(lead: str, model) -> None:
    years = YEARS // 5 if any(word in lead for word in ("pulses", "kelburn")) else YEARS
    job = partial(rb.simulate, model, years=years, seed=1, step="1h")
    print(f"{lead} {years / side_by_side(job, repeats=3)[0]:,.0f} hourly years per CPU s")


def _records(setting):
    return Catchment.open(setting.data / "goerlitz").read_records()
