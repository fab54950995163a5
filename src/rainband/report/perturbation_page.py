"""The report of a change of climate, and its tables."""

from matplotlib.figure import Figure

from rainband.climate.perturbation import Perturbation
from rainband.core.durations import HOUR, to_seconds
from rainband.core.folders import OutputFolder
from rainband.output.table_file import save_table
from rainband.report.figures.bands import mark_durations
from rainband.report.figures.style import COLOURS, PALETTE, add_legend, data_url, panels
from rainband.report.rendering import render

OUTPUTS = ("report.html", "changes.csv", "extremes.csv", "uplifts.csv")


def save_perturbation(result: Perturbation, folder: OutputFolder, notes: list[str]) -> None:
    """Write `OUTPUTS` into a folder."""
    page = render(
        "perturbation.html",
        change=result.model.origin.changes[-1],
        notes=notes,
        overview=result.overview().fillna("-"),
        extremes=result.extremes.reset_index().to_dict("records"),
        uplifts=result.uplifts.reset_index().to_dict("records"),
        picture=data_url(_ratios(result)),
    )
    with folder.written(OUTPUTS) as (draft, *drafts):
        draft.write_text(page, encoding="utf-8")
        tables = result.changes, result.extremes, result.uplifts
        for table, file in zip(tables, drafts, strict=True):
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
