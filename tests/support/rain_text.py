"""Reading the text of a synthetic file as the records of one gauge."""

import pandas as pd

import rainband as rb
from rainband.network.network import Gauge, Network


def read_text(folder, text, **settings):
    """Give the depths by the starts of their steps. The notes are in their `attrs`."""
    (folder / "rain.csv").write_text(text, encoding="utf-8")
    network = Network.of([Gauge("A", 5, 50)])
    records = rb.read_records(folder / "rain.csv", network, screened=False, **settings)
    depths = pd.Series(records["precipitation"][0].to_numpy(), records["time"].to_numpy(), float)
    depths.attrs = dict(records.attrs)
    return depths
