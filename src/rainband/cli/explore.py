"""The explore command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rainband.cli.gauges import gauge_list
from rainband.cli.options import Gauges, Period, Seasons
from rainband.cli.terminal import job, say, show_table


def explore(
    catchment: Annotated[
        Path, Argument(metavar="CATCHMENT", help="A catchment, or NetCDF from radar or simulate.")
    ],
    out: Annotated[Path, Option(help="The folder for explore.html and the tables.")],
    period: Period = None,
    gauges: Gauges = None,
    seasons: Seasons = None,
    bearing: Annotated[
        float | None,
        Option(help="The transects' compass direction. By default the storms' heading, or north."),
    ] = None,
    width: Annotated[
        float | None, Option(help="Each transect's width in km. By default, to suit the network.")
    ] = None,
    lines: Annotated[
        Path | None, Option(help="A GIS file of lines to follow, instead of parallel strips.")
    ] = None,
) -> None:
    """Show how rain behaves across a network: correlations, motion, elevation and transects."""
    from rainband.catchment.explore import explore_catchment

    with job() as progress:
        exploration = explore_catchment(
            catchment,
            out,
            period=period,
            gauges=gauge_list(gauges, catchment),
            seasons=seasons,
            bearing=bearing,
            width=width,
            lines=lines,
            progress=progress,
        )
    motion = exploration.motion
    if (resolved := motion["reason"] == "").any():
        title = "Storms move towards (90% intervals)"
        show_table(title, motion[resolved].drop(columns="reason"))
    for reason, rows in motion[~resolved].groupby("reason"):
        say(f"No heading for {', '.join(rows.index)}. {reason}")
    say(f"Wrote {len(exploration.tables)} tables to {out}. Open {out / 'explore.html'}")
