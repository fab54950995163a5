"""Time simulation in memory, and writing a grid: python scripts/benchmark.py [MODEL.json ...].

Without a model file, it fits catchments/franconia with the default settings first.
"""

import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import rainband as rb

YEARS, REPEATS = 300, 5


def cpu_seconds(job) -> float:
    """Give the median CPU time of a job, once compiling and first use of memory are past."""
    times = []
    for _ in range(REPEATS + 1):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return float(np.median(times[1:]))


def peak_memory() -> int:
    """Give the most bytes that this process has held, on Linux."""
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def report_grid(name: str, model) -> None:
    """Print what it takes to write 10 hourly years on a grid of 100 by 100 cells."""
    centres = np.linspace(-700, 700, 100) * model.domain_radius
    grid = xr.Dataset(coords={"y": -centres, "x": centres})
    with tempfile.TemporaryDirectory() as folder:
        file, began = Path(folder) / "rain.nc", time.process_time()
        request = {"years": 10, "seed": 1, "step": "1h", "crs": model.network.plane.crs}
        rb.simulate_to_netcdf(model, file, grid=grid, **request)
        seconds, size = time.process_time() - began, file.stat().st_size
    memory = peak_memory()
    print(
        f"{name}: a grid of {size / 1e9:.2f} GB in {seconds:.0f} CPU seconds, "
        f"with at most {memory / 1e9:.2f} GB of memory so far"
    )


def report(name: str, model) -> None:
    """Print the rate of simulation, beside the time that merely filling its array takes."""
    report_grid(name, model)
    sites = len(model.network)
    seconds = cpu_seconds(lambda: rb.simulate(model, years=YEARS, seed=1, step="1h"))
    fill = cpu_seconds(lambda: np.full((sites, YEARS * 8766), 1, dtype=np.float32))
    print(
        f"{name}: {sites * YEARS / seconds:,.0f} hourly site-years per CPU second at {sites} sites "
        f"({seconds / fill:.0f} times as long as filling the array)"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    for file in sys.argv[1:]:
        report(file, rb.load_model(file))
    if not sys.argv[1:]:
        statistics = Path(__file__).parents[1] / "catchments/franconia/statistics.nc"
        report("Franconia", rb.fit(rb.load_statistics(statistics)).model)
