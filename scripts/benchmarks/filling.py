"""Rebuilding the rain that fell."""

from functools import partial
from tempfile import TemporaryDirectory

import rainband as rb
from scripts.benchmarks.measuring import FRANCONIA, afresh, peak_gb, timed


def fill(setting) -> None:
    """Fill Franconia's records into a file: all at the gauges, and some years on a 1 km grid."""
    for label, request in (
        ("17 years at the gauges", {}),
        ("1 year on a grid", {"grid": "1km", "period": "2016/2016"}),
        ("3 years on a grid", {"grid": "1km", "period": "2016/2018"}),
    ):
        seconds, memory = afresh(_to_file, setting, request)
        print(f"Filling {label}: {seconds:.0f} CPU s, {memory:.2f} GB")


def _to_file(setting, request) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        files = setting.data / FRANCONIA, f"{folder}/rain.nc"
        job = partial(rb.fill_to_file, setting.model(FRANCONIA), *files, seed=1, **request)
        return timed(job), peak_gb()
