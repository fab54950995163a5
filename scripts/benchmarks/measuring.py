"""What the measures share."""

import re
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import rainband as rb
from rainband.catchment.catchment import Catchment

FRANCONIA, WESTPHALIA = "franconia", "north-rhine-westphalia"
ROOT = Path(__file__).parents[2]
MODELS = ROOT / "out/benchmark"

warnings.simplefilter("ignore", rb.RainbandWarning)


@dataclass(frozen=True)
class Setting:
    """The folder of real catchments, and any Python that has pyBL."""

    data: Path
    pybl: str | None

    def model(self, name: str, refit: bool = False):
        """Give a catchment's default model, which is kept from one measure to the next."""
        file = MODELS / f"{name}.json"
        if refit or not file.exists():
            rb.save_model(rb.fit(Catchment.open(self.data / name).observe()).model, file)
        return rb.load_model(file)


def timed(job, clock=time.process_time) -> float:
    """Give the seconds of one call: by default, of CPU time."""
    began = clock()
    job()
    return clock() - began


def side_by_side(*jobs, repeats: int = 5, clock=time.process_time):
    """Give each job's median seconds, taking them in turn after a round to warm up."""
    return np.median([[timed(job, clock) for job in jobs] for _ in range(repeats + 1)][1:], axis=0)


def peak_gb() -> float:
    """Give the most memory that this process has held, on Linux."""
    return 1024e-9 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def afresh(function, *arguments):
    """Call a function in a new process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
