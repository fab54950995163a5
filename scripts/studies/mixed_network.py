"""Make a catchment with most gauges daily.

python scripts/studies/mixed_network.py CATCHMENT OUT

Every fourth gauge keeps its hours. The others are reduced to days that end at 07:00.
"""

import sys
from pathlib import Path

import pandas as pd

from rainband.catchment.catchment import Catchment
from rainband.network.coordinates import network_of

if __name__ == "__main__":
    records, out = Catchment.open(sys.argv[1]).read_records(), Path(sys.argv[2])
    out.mkdir(parents=True, exist_ok=True)
    network = network_of(records)
    network.to_frame().drop(columns=["x", "y"]).to_csv(out / "gauges.csv")
    rain = pd.DataFrame(records["precipitation"].T, records.indexes["time"], network.ids)
    rain.iloc[:, ::4].to_csv(out / "rain.csv")
    days = rain.drop(columns=rain.columns[::4]).resample("24h", offset="7h").sum(min_count=24)
    days.to_csv(out / "daily.csv", float_format="%.1f")
    (out / "catchment.toml").write_text('[records]\nfile = ["rain.csv", "daily.csv"]\n')
