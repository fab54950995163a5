"""The report of a change of climate, and its tables."""

import pandas as pd
from matplotlib.figure import Figure

from rainband.climate.perturbation import Perturbation
from rainband.core.durations import HOUR, to_seconds
from rainband.core.folders import OutputFolder
from rainband.output.table_file import save_table
from rainband.report.figures.bands import mark_durations
from rainband.report.figures.style import COLOURS, PALETTE, add_legend, data_url, panels
from rainband.report.rendering import render

OUTPUTS = ("report.html", "changes.csv", "extremes.csv", "uplifts.csv")
FACTORS = "factors.csv"


def save_perturbation(
    result: Perturbation, folder: OutputFolder, notes: list[str], factors: pd.DataFrame | None
) -> None:
    """Write `OUTPUTS` into a folder, and any climate model's `factors` with their intervals."""
    page = render(
        "perturbation.html",
        change=result.model.origin.changes[-1],
        notes=notes,
        factors=factors,
        overview=result.overview().fillna("-"),
        extremes=result.extremes.reset_index().to_dict("records"),
        uplifts=result.uplifts.reset_index().to_dict("records"),
        picture=data_url(_ratios(result)),
    )
    with folder.written([*OUTPUTS, *[FACTORS] * (factors is not None)]) as (draft, *drafts):
        draft.write_text(page, encoding="utf-8")
        tables = result.changes, result.extremes, result.uplifts
        for table, file in zip((*tables, factors), drafts, strict=False):
            assert table is not None
            save_table(table.round(3), file)


def _ratios(result: Perturbation) -> Figure:
    figure, ((axes,),) = panels(1, 1, height=3)
    table, asked = (
        each.reset_index().assign(hours=[to_seconds(name) / HOUR for name, _ in each.index])
        for each in (result.extremes, result.uplifts)
    )
    for colour, (period, rows) in zip(PALETTE, table.groupby("return_period"), strict=False):
        axes.plot(rows["hours"], rows["ratio"], ".-", color=colour, label=f"{period:g} years")
    if len(asked):
        axes.plot(asked["hours"], asked["asked"], "x", color=COLOURS["observed"], label="asked for")
    axes.axhline(1, color=COLOURS["observed"], linewidth=0.8)
    mark_durations(axes, table["hours"].unique().tolist())
    axes.set(xlabel="Duration", ylabel="Future over present depth (-)")
    figure.set_figwidth(8)
    add_legend(figure)
    return figure
