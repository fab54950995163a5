"""The Global Sub-Daily Rainfall data set (INTENSE): a header, then a value for each step.

It was checked against the INTENSE project's reader and writer.
"""

import re
from collections.abc import Iterator

import numpy as np

from rainband.core.durations import to_step
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_FACT = re.compile(r"^([A-Za-z][^:\n]*):(.*)", re.MULTILINE)
_NEEDED = ("station id", "start datetime", "new timestep", "new units", "no data value")


def recognises(source: Source) -> bool:
    """Look for the header's first key, and that of its start."""
    head = source.head[:4000].lower()
    return head.startswith("station id:") and "\nstart datetime:" in head


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the gauge's totals, on the clock of the agency that supplied them."""
    facts = {key.strip().lower(): value.strip() for key, value in _FACT.findall(source.text)}
    if absent := [key for key in _NEEDED if not facts.get(key)]:
        raise fields.damaged(f"its header has no {absent[0]}")
    gauge, start, step, units, missing = (facts[key] for key in _NEEDED)
    # In quality-controlled files, flags follow each value.
    values = [
        line.partition(",")[0].strip() for line in _FACT.sub("", source.text).strip().split("\n")
    ]
    if not all(values):
        raise fields.damaged("it has no values, or a blank line among them")
    if (expected := facts.get("number of records", "")) != str(len(values)):
        note(
            f"Gauge {gauge} has {counted(len(values), 'value')}, but its header says {expected}. "
            "They are taken to run unbroken from its start."
        )
    seconds = to_step(step.replace("hr", "h"))
    name = facts.get("original station name", "NA")
    yield RawSeries(
        gauge,
        fields.times([start], "%Y%m%d%H") + np.arange(len(values)) * np.timedelta64(seconds, "s"),
        fields.numbers(values, "nan", *fields.numbers([missing]))
        * fields.mm_per_unit(units, settings),
        stamps=settings.stamps or "end",
        step=seconds,
        position=fields.position(
            gauge,
            facts.get("longitude"),
            facts.get("latitude"),
            facts.get("elevation", "").removesuffix("m"),
            "" if name == "NA" else name,
        ),
    )
