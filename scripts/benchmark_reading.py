"""Time the reading of a clean CSV file beside pandas: python scripts/benchmark_reading.py."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark import cpu_seconds, peak_memory

import rainband as rb
from rainband.network.network import Gauge, Network


def memory_taken(file: Path, network: Network) -> int:
    """Give the bytes by which reading raises the peak memory of a new process."""
    read, before = rb.read_records, peak_memory()
    read(file, network)
    return peak_memory() - before


def report(folder: Path, gauges: int, rows: int) -> None:
    """Write synthetic five-minute rain, and print what it takes to read."""
    rng, file = np.random.default_rng(0), folder / "rain.csv"
    network = Network.of([Gauge(f"G{n}", 10 + n / 100, 50) for n in range(gauges)])
    depths = rng.poisson(3, (rows, gauges)) * (rng.random((rows, gauges)) < 0.1) / 10
    times = pd.date_range("2000", periods=rows, freq="5min", name="time")
    pd.DataFrame(depths, times, network.ids).to_csv(file)
    read = partial(rb.read_records, file, network)
    ours, theirs = cpu_seconds(read), cpu_seconds(partial(pd.read_csv, file))
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        memory = fresh.submit(memory_taken, file, network).result()
    print(
        f"{gauges} gauges, {rows:,} rows: {ours:.2f} CPU s, {ours / theirs:.1f} times "
        f"pandas.read_csv, and {memory / 1e6:,.0f} MB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for shape in ((15, 100_000), (15, 1_000_000), (1, 1_000_000), (86, 100_000)):
            report(Path(name), *shape)
