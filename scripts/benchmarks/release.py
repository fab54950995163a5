"""Jobs beside the same ones in the latest release, each version with its own default models."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

import rainband as rb
from scripts.benchmarks.measuring import FRANCONIA, MODELS, ROOT, WESTPHALIA

RELEASE = "568be65"
FITS = {
    "Franconia, by default": "rb.open_catchment(data / 'franconia')",
    "Franconia, bands": "rb.open_catchment(data / 'franconia'), model='stationary_bands'",
    "One gauge, by default": "records.isel(site=[0])",
    "8 synthetic gauges, 15 years": "rb.load_cube(folder / '15.nc')",
    "8 synthetic gauges, 32 years": "rb.load_cube(folder / '32.nc')",
}

# It uses only what both versions have. What comes first compiles them, and is not counted.
_PROGRAM = """
import statistics, sys, time, warnings
from pathlib import Path
import numpy as np
import rainband as rb

warnings.simplefilter("ignore")
data, models, folder = map(Path, sys.argv[1:])
records = rb.open_catchment(data / "franconia").records

def fitted(name, source):
    if not (file := models / f"{{name}}.json").exists():
        rb.save_model(rb.fit(source()).model, file)
    return rb.load_model(file)

def network(name):
    return fitted(name, lambda: rb.open_catchment(data / name))

def design(model, years):
    areas = data / "franconia/catchments.shp"
    rb.save_design(rb.design(model, areas=areas, years=years, seed=1), folder / "design")

def timed():
    began = time.process_time()
    {job}
    return time.process_time() - began

{first}
print(statistics.median(timed() for _ in range({repeats})))
"""


def fits(setting) -> None:
    """Read and fit. Only the present version finds its uncertainty."""
    model = setting.model(FRANCONIA)
    first = "rb.fit(records.isel(site=[0, 1, 2], time=slice(9000)), seasons='annual')"
    with TemporaryDirectory() as folder:
        for years in (15, 32):
            cube = rb.simulate(model, years=years, seed=1, gauges=model.network.ids[:8])
            del cube.attrs["model"]  # It would give the fit its seasons.
            cube.to_netcdf(f"{folder}/{years}.nc")
        for name, arguments in FITS.items():
            _compare(setting, name, first, f"rb.fit({arguments})", folder=folder)


def memory(setting) -> None:
    """Simulate 1,000 hourly years in memory, and only fill such an array."""
    for name, sites in ((FRANCONIA, 15), (WESTPHALIA, 86)):
        job = "rb.simulate(model, years=1000, seed=1)"
        _compare(setting, f"{sites} sites", f"model = network('{name}'); {job}", job, 3)
        fill = f"np.full(({sites}, 8_766_000), 1, np.float32)"
        _compare(setting, "Filling their array", fill, fill, 5)


def one_gauge(setting) -> None:
    """Simulate 5,000 years of the default model of one gauge's hours."""
    job = "rb.simulate(model, years=5000, seed=1)"
    first = f"model = fitted('one-gauge', lambda: records.isel(site=[0])); {job}"
    _compare(setting, "One gauge", first, job, 5)


def design(setting) -> None:
    """Design Franconia's three catchments from 20,000 years, with every file."""
    first = "model = network('franconia'); rb.simulate(model, years=1)"
    _compare(setting, "Design", first, "design(model, 20_000)")


def uplift(setting) -> None:
    """Meet two allowances."""
    first = "model = network('franconia'); rb.simulate(model, years=1)"
    _compare(setting, "Uplifts", first, "rb.perturb(model, uplifts={'1h': 1.2, '24h': 1.1})")


def _compare(setting, name: str, first: str, job: str, repeats: int = 1, folder=None) -> None:
    release, seconds = MODELS / RELEASE, []
    if not release.exists():
        release.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
    program = _PROGRAM.format(first=first, job=job, repeats=repeats)
    for tree, models in ((release, release), (ROOT, MODELS)):
        with TemporaryDirectory() as empty:
            command = [sys.executable, "-c", program, setting.data, models, folder or empty]
            variables = os.environ | {"PYTHONPATH": str(tree / "src")}
            seconds.append(float(subprocess.check_output(command, env=variables)))
    then, now = seconds
    print(f"{name}: {now:.3g} CPU s, {now / then:.0%} of the {then:.3g} at {RELEASE}", flush=True)
