"""Time the whole command: python scripts/benchmark_explore.py CATCHMENT [OPTION ...]."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "rainband", "explore", *sys.argv[1:], "--out", out]
        began = time.perf_counter()
        subprocess.run(command, check=True)
        seconds, size = time.perf_counter() - began, (Path(out) / "explore.html").stat().st_size
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{seconds:.0f} seconds ({used.ru_utime + used.ru_stime:.0f} of CPU), "
        f"{used.ru_maxrss * 1024 / 1e9:.2f} GB of memory, and a page of {size / 1e6:.1f} MB"
    )
