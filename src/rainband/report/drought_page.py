"""The report of droughts, and the files beside it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from rainband.analysis.droughts.result import Droughts
from rainband.core.errors import InputError
from rainband.core.files import PathLike
from rainband.core.folders import OutputFolder
from rainband.core.progress import Progress, silent
from rainband.output.event_files import (
    TABLE,
    by_file,
    named_like_events,
    save_event,
    with_file_names,
)
from rainband.output.table_file import save_table
from rainband.report.figures.style import COLOURS, PALETTE, add_legend, data_url, panels
from rainband.report.rendering import render
from rainband.simulation.events import event_runs

PAGE = "report.html"

_JOB, _TOTALS, _OBSERVED = "droughts", "droughts.csv", "observed.csv"
_MOST_DRAWN = 20


def save_droughts(found: Droughts, folder: PathLike, *, progress: Progress = silent) -> None:
    """Write the tables of droughts as CSV, the rain of the worst sequences, and a report.

    Parameters
    ----------
    found
        From `droughts`.
    folder
        Where to put report.html, droughts.csv, and a cube for each sequence at the step of the
        model's records. `rainband export` takes that folder whole.
    progress
        Called with a task's name, the work done and the work in all.

    Examples
    --------
    >>> import rainband as rb
    >>> found = rb.droughts(rb.load_model("model.json"), months=3, return_periods=10, years=100)
    >>> rb.save_droughts(found, "dry")
    """
    if not isinstance(found, Droughts):
        raise InputError("Expected droughts, from rb.droughts, and then a folder.")
    sequences, files = with_file_names(found.sequences), by_file(found.sequences)
    tables = {_TOTALS: found.totals, _OBSERVED: found.observed, TABLE: sequences}
    tables = {name: table for name, table in tables.items() if len(table)}
    with OutputFolder(folder, _JOB).written([PAGE, *tables, *files["file"]]) as (page, *drafts):
        for table, draft in zip(tables.values(), drafts, strict=False):
            save_table(table.round(dict.fromkeys(table.select_dtypes(float), 1)), draft)
        run = replace(found.run, step=found.run.model.clock.step)
        rain = event_runs(run, files, "0") if len(files) else ()
        for done, (own, draft) in enumerate(zip(rain, drafts[len(tables) :], strict=True), 1):
            save_event(own, draft)
            progress("Writing sequences", done, len(files))
        page.write_text(_page(found), encoding="utf-8")


def check_drought_folder(folder: Path, inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before the run, a folder that it could not be saved in."""
    names = [PAGE, _TOTALS, _OBSERVED, TABLE, *named_like_events(folder)]
    OutputFolder(folder, _JOB, inputs).check(names)


def _page(found: Droughts) -> str:
    places, seen = found.totals["place"].unique(), found.observed
    sections = []
    for place in places[:_MOST_DRAWN]:
        rows, own = (
            found.totals[found.totals["place"] == place],
            seen[seen["place"] == place] if len(seen) else seen,
        )
        sections.append((place, rows, own, data_url(_curves(rows, own))))
    periods = sorted(set(found.totals["return_period"]))
    left_out = len(places) - len(sections)
    return render(
        "droughts.html", found=found, sections=sections, periods=periods, left_out=left_out
    )


def _curves(totals: pd.DataFrame, seen: pd.DataFrame) -> Figure:
    figure, ((axes,),) = panels(1, 1, height=3)
    rain = totals[totals["quantity"] == "rain"]
    periods = sorted(set(rain["return_period"]))
    for colour, period in zip(PALETTE, sorted({periods[0], periods[-1]}), strict=False):
        rows = rain[rain["return_period"] == period]
        total, low, high = (100 * rows[name] / rows["mean"] for name in ("total", "low", "high"))
        axes.plot(rows["months"], total, ".-", color=colour, label=f"once in {period:,g} years")
        axes.fill_between(rows["months"], low, high, color=colour, alpha=0.2, linewidth=0)
    if len(seen):
        share = 100 * seen["total"] / seen["months"].map(rain.groupby("months")["mean"].first())
        axes.plot(seen["months"], share, "o", color=COLOURS["observed"], label="driest on record")
    axes.set(
        xlabel="Months",
        ylabel="Rain (% of the mean)",
        ylim=(0, 100),
        xticks=rain["months"].unique(),
    )
    figure.set_figwidth(8)
    add_legend(figure)
    return figure
