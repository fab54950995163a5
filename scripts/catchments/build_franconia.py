"""Rebuild catchments/franconia from hourly records.

python scripts/catchments/build_franconia.py FOLDER

FOLDER holds gauges.csv and rain.csv.gz, made from the Deutscher Wetterdienst's hourly records.
Only positions and statistics are kept.
"""

import sys
from dataclasses import replace
from pathlib import Path

import rainband as rb

CATCHMENT = Path(__file__).parents[2] / "catchments/franconia"
CREDIT = "Data basis: Deutscher Wetterdienst, own processing."


def main(source: Path) -> None:
    """Write the catchment's gauges.csv and statistics.nc."""
    network = rb.read_network(source / "gauges.csv")
    observed = rb.estimate_statistics(rb.read_records(source / "rain.csv.gz", network))
    rb.save_statistics(replace(observed, notes=(CREDIT,)), CATCHMENT / "statistics.nc")
    columns = ["name", "longitude", "latitude", "elevation"]
    observed.network.to_frame()[columns].to_csv(CATCHMENT / "gauges.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
