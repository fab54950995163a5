"""Measure speed and memory.

python -m scripts.benchmarks DATA [NAME ...] [--pybl PYTHON]

DATA holds the catchments franconia, north-rhine-westphalia and goerlitz. Each figure is printed
beside its baseline. Every measure runs in a process of its own, on one core unless it says.
"""

import argparse
import os
from multiprocessing import get_context
from pathlib import Path

os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")

from scripts.benchmarks import design, filling, fitting, one_site, reading, release, simulation
from scripts.benchmarks.measuring import Setting

MEASURES = {
    measure.__name__: measure
    for measure in (
        fitting.fit,
        fitting.whole_run,
        release.fits,
        fitting.held_fit,
        release.memory,
        release.one_gauge,
        release.design,
        release.uplift,
        simulation.netcdf,
        simulation.grid,
        simulation.fine_grid,
        simulation.areas,
        simulation.grid_file,
        simulation.streaming,
        simulation.weather,
        simulation.workers,
        simulation.disaggregation,
        filling.fill,
        simulation.help_text,
        design.design_line,
        design.design_memory,
        one_site.pybl,
        one_site.single_site,
        reading.csv,
        fitting.explore,
        fitting.large_network,
    )
}
# It takes ten minutes, so it runs only when named.
USUAL = [name for name in MEASURES if name != "design_memory"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "names", nargs="*", help=f"Any of {', '.join(MEASURES)}. By default, all but design_memory."
    )
    parser.add_argument("--pybl", help="The Python of an environment that has pyblrp.")
    arguments = parser.parse_args()
    if strangers := set(arguments.names) - set(MEASURES):
        parser.error(f"There is no measure called {', '.join(strangers)}.")
    setting = Setting(arguments.data, arguments.pybl)
    for name in arguments.names or USUAL:
        process = get_context("spawn").Process(target=MEASURES[name], args=(setting,))
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(f"The measure {name} failed.")
