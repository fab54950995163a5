"""Reading records."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import rainband as rb
from rainband.network.network import Gauge, Network
from scripts.benchmarks.measuring import afresh, peak_gb, side_by_side


def csv(_) -> None:
    """Read clean tables of synthetic five-minute rain, beside pandas."""
    rng = np.random.default_rng(0)
    for gauges, rows in ((15, 100_000), (15, 1_000_000), (1, 1_000_000), (86, 100_000)):
        network = Network.of([Gauge(f"G{n}", 10 + n / 100, 50) for n in range(gauges)])
        depths = rng.poisson(3, (rows, gauges)) * (rng.random((rows, gauges)) < 0.1) / 10
        times = pd.date_range("2000", periods=rows, freq="5min", name="time")
        with TemporaryDirectory() as folder:
            file = Path(folder, "rain.csv")
            pd.DataFrame(depths, times, network.ids).to_csv(file)
            jobs = partial(rb.read_records, file, network), partial(pd.read_csv, file)
            (ours, theirs), memory = side_by_side(*jobs), afresh(_memory_taken, file, network)
        print(
            f"{gauges} gauges, {rows:,} rows: {ours:.2f} CPU s, {ours / theirs:.1f} times "
            f"pandas.read_csv, and {memory:.2f} GB"
        )


def _memory_taken(file: Path, network: Network) -> float:
    read, before = rb.read_records, peak_gb()
    read(file, network)
    return peak_gb() - before
