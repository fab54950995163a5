"""Time single-site fits and simulations: python scripts/benchmark_single_site.py CATCHMENT.

Every model is fitted month by month to the hourly totals of the catchment's one gauge.
"""

import sys
import time
import warnings
from functools import partial

from benchmark import cpu_seconds
from compare_single_site import PLAIN, totalled

import rainband as rb
from rainband.catchment.catchment import Catchment

YEARS = 1000


def report(name: str, model, fit_seconds: float) -> None:
    """Print the time of a fit, and the rate of simulation."""
    years = YEARS // 10 if "pulses" in name or name == "kelburn" else YEARS
    seconds = cpu_seconds(partial(rb.simulate, model, years=years, seed=1, step="1h"))
    print(f"{name:32}{fit_seconds:5.1f} CPU s to fit{years / seconds:8,.0f} years per CPU s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    records = Catchment.open(sys.argv[1]).read_records()
    hourly = rb.estimate_statistics(totalled(records, "1h"), seasons="monthly")
    finest = rb.estimate_statistics(records, seasons="monthly")
    rb.fit(hourly, model="poisson")  # Loads the compiled code.
    jobs = {"default, finest step": (finest, {}), "default": (hourly, {})}
    for label, (observed, settings) in (jobs | {n: (hourly, s) for n, s in PLAIN.items()}).items():
        began = time.process_time()
        fitted = rb.fit(observed, **settings).model
        report(label, fitted, time.process_time() - began)
    for published in ("kelburn", "bracknell_decaying"):
        report(published, rb.load_model(published), 0)
