"""Exploring and fitting networks."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from pyarrow import csv
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.network.network import Gauge, Network
from rainband.simulation.buckets import Buckets
from rainband.statistics.totals import Series
from scripts.benchmarks.measuring import FRANCONIA, ROOT, WESTPHALIA, afresh, peak_gb, timed


def fit(setting) -> None:
    """Read and fit each real network."""
    for name in (FRANCONIA, WESTPHALIA):
        seconds = timed(partial(setting.model, name, refit=True))
        print(f"Starting up, reading, fitting and saving {name}: {seconds:.0f} CPU s")


def held_fit(setting) -> None:
    """Hold Franconia to its official table."""
    catchment, table = rb.open_catchment(setting.data / FRANCONIA), "atlases/kostra_franconia.csv"
    seconds = timed(partial(rb.fit, catchment, design_depths=setting.data / table))
    print(f"Franconia, held to KOSTRA: {seconds:.0f} CPU s")


def whole_run(_) -> None:
    """Do what scripts/run does once it is installed: with nothing compiled, and then again."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "rainband", "run", ROOT / "catchments/franconia"]
        command += ["--out", f"{folder}/out", "--workers"]
        variables = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/compiled"}
        job = partial(subprocess.run, env=variables, check=True, capture_output=True)
        first, one, two = (timed(partial(job, [*command, n]), time.perf_counter) for n in "112")
    print(f"The whole run: {one:.0f} s on one core and {two:.0f} s on two")
    print(f"Compiling for it: {first - one:.0f} s")


def explore(setting) -> None:
    """Explore the 86 gauges."""
    seconds, memory = _command("explore", setting.data / WESTPHALIA)
    print(f"Exploring 86 gauges: {seconds:.0f} s and {memory:.2f} GB")


def large_network(setting) -> None:
    """Read and fit 20 hourly years at 500 synthetic gauges, each with a month's gap."""
    model, rng = setting.model(WESTPHALIA), np.random.default_rng(0)
    plane = model.network.plane
    spots = rng.uniform(-1, 1, (500, 2)) * [1.4, 0.9] + [plane.longitude, plane.latitude]
    network = Network.of([Gauge(f"G{n}", *spot) for n, spot in enumerate(spots.round(4).tolist())])
    series = Series.of(rb.simulate(model, years=20, seed=1, points=network))
    depths = Buckets(np.full(500, 0.1)).record(series).depths
    for row, first in zip(depths, rng.integers(series.steps, size=500), strict=True):
        row[first : first + 720] = np.nan
    columns = {
        name: pa.array(row, from_pandas=True) for name, row in zip(network.ids, depths, strict=True)
    }
    with TemporaryDirectory() as folder:
        network.to_frame()[["longitude", "latitude"]].to_csv(f"{folder}/gauges.csv")
        csv.write_csv(pa.table({"time": series.times} | columns), f"{folder}/rain.csv")
        seconds, memory = afresh(_command, "fit", folder)
    print(f"Reading and fitting 500 gauges: {seconds:.0f} s and {memory:.2f} GB")


def _command(name: str, catchment) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        began = time.perf_counter()
        result = CliRunner().invoke(app, [name, str(catchment), "--out", str(Path(folder, "out"))])
        if result.exit_code:
            raise RuntimeError(result.output) from result.exception
        return time.perf_counter() - began, peak_gb()
