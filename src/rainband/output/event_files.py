"""A folder of events: a cube for each, and a table of them all."""

from pathlib import Path

import pandas as pd

from rainband.core.drafts import written_together
from rainband.core.durations import Duration
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.core.progress import Progress
from rainband.output.cube_file import write_cube
from rainband.output.table_file import save_table
from rainband.simulation.events import event_runs
from rainband.simulation.request import Simulation


def write_events(
    detail: Simulation, events: pd.DataFrame, margin: Duration, folder: Path, progress: Progress
) -> pd.DataFrame:
    """Write the files, which appear together at the end, and give the table with their names."""
    digits = len(str(len(events)))
    table = events.assign(file=[f"event-{row + 1:0{digits}}.nc" for row in range(len(events))])
    files = [folder / name for name in ("events.csv", *table["file"])]
    with written_together(files) as (listed, *drafts):
        save_table(table.round({"depth": 3}), listed)
        for row, run in enumerate(event_runs(detail, events, margin)):
            write_cube(run, drafts[row])
            progress("Simulating", row + 1, len(table))
    if stale := {file.name for file in folder.glob("event-*.nc")} - set(table["file"]):
        note(f"{folder} still holds events of an earlier run: {listing(sorted(stale))}.")
    return table
