"""The bands, beside the same jobs in the first release."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.benchmarks.measuring import FRANCONIA, ROOT

FIRST_RELEASE = "35fc6a4"

# It uses only what both versions have. The release runs first, and both simulate its model.
_JOB = """
import sys, time, warnings, zlib
from pathlib import Path
import rainband as rb

warnings.simplefilter("ignore")
data, file = map(Path, sys.argv[1:])
records = rb.read_records(data / "rain.csv.gz", rb.read_network(data / "gauges.csv"))
observed = rb.estimate_statistics(records)
rb.fit(records, model="stationary_bands", seasons="annual", storm_types=1, starts=1)
began = time.process_time()
model = rb.fit(observed, model="stationary_bands").model
fitting = time.process_time() - began
if not file.exists():
    rb.save_model(model, file)
model, times = rb.load_model(file), []
for _ in range(4):
    began = time.process_time()
    rain = rb.simulate(model, years=1000, seed=1)["precipitation"].values
    times.append(time.process_time() - began)
print(f"fit {fitting:.1f} CPU s, 1,000 years {min(times):.2f} CPU s, rain {zlib.crc32(rain):08x}")
"""


def bands(setting) -> None:
    """Fit and simulate Franconia with stationary_bands, as released and as it is now."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        job = [sys.executable, "-c", _JOB, setting.data / FRANCONIA, Path(folder, "model.json")]
        for name, tree in (("first release", Path(folder)), ("now", ROOT)):
            paths = os.environ | {"PYTHONPATH": str(tree / "src")}
            print(f"Bands, {name}: {subprocess.check_output(job, env=paths, text=True)}", end="")
