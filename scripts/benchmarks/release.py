"""Fits, beside the same ones in the latest release."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import rainband as rb
from scripts.benchmarks.measuring import FRANCONIA, ROOT

RELEASE = "568be65"
FITS = {
    "Franconia, by default": "rb.open_catchment(data)",
    "Franconia, stationary_bands": "rb.open_catchment(data), model='stationary_bands'",
    "One gauge, by default": "one_gauge",
    "One gauge, bartlett_lewis_original": "one_gauge, model='bartlett_lewis_original'",
    "8 synthetic gauges, 15 years": "synthetic(15)",
    "8 synthetic gauges, 32 years": "synthetic(32)",
}

# It uses only what both versions have. A small fit comes first, so that compiling is not counted.
_JOB = """
import sys, time, warnings
import rainband as rb

warnings.simplefilter("ignore")
data, folder = sys.argv[1:]
records = rb.open_catchment(data).records
one_gauge = records.isel(site=[0])
synthetic = lambda years: rb.load_cube(f"{{folder}}/{{years}}.nc")
rb.fit(records.isel(site=[0, 1, 2], time=slice(9000)), seasons="annual", storm_types=1)
began = time.process_time()
rb.fit({})
print(time.process_time() - began)
"""


def fits(setting) -> None:
    """Read and fit with each version. Only the present one finds its uncertainty."""
    model = setting.model(FRANCONIA)
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for years in (15, 32):
            cube = rb.simulate(model, years=years, seed=1, gauges=model.network.ids[:8])
            del cube.attrs["model"]  # It would give the fit its seasons.
            cube.to_netcdf(f"{folder}/{years}.nc")
        for name, arguments in FITS.items():
            job = [sys.executable, "-c", _JOB.format(arguments), setting.data / FRANCONIA, folder]
            then, now = (
                float(subprocess.check_output(job, env=os.environ | {"PYTHONPATH": f"{tree}/src"}))
                for tree in (Path(folder), ROOT)
            )
            print(f"{name}: {now:.1f} CPU s, and {then:.1f} at {RELEASE}", flush=True)
    catchment, start = rb.open_catchment(setting.data / FRANCONIA), time.process_time()
    rb.fit(catchment, design_depths=setting.data / "atlases/kostra_franconia.csv")
    print(f"Franconia, held to KOSTRA: {time.process_time() - start:.1f} CPU s", flush=True)
