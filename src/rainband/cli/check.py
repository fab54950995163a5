"""The command that reports on the quality of records."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import rainband as rb
from rainband.cli.options import CatchmentPath, Period
from rainband.cli.terminal import MOST_ROWS, job, say, show_table
from rainband.core.files import check_ending, check_writable, has_ending, protect_inputs

if TYPE_CHECKING:
    from rainband.records.quality.findings import Quality

_SHOWN_OF_EACH_KIND = 5


def check(
    catchment: CatchmentPath,
    out: Annotated[
        Path | None,
        Option(help="Such as records.nc for the records with flags, or faults.csv for a list."),
    ] = None,
    period: Period = None,
    details: Annotated[
        bool, Option("--details", help="List every gauge of a large network.")
    ] = False,
) -> None:
    """Look for faults in a catchment's records. The records are never changed."""
    from rainband.catchment.catchment import Catchment
    from rainband.output.records_file import save_records
    from rainband.records.period import select_period

    with job():
        source = Catchment.open(catchment)
        if out:
            protect_inputs([out], source.inputs)
            check_ending(out, "A check", "NetCDF", "CSV")
            check_writable(out)
        records = source.read_records(screened=False)
        quality = rb.check(records if period is None else select_period(records, period))
        if out and has_ending(out, "CSV"):
            rb.save_table(quality.findings, out)
        elif out:
            save_records(quality, out)
    _show_gauges(quality, details)
    _show_findings(quality)
    if out:
        say(f"Wrote {out}")


def _show_gauges(quality: "Quality", details: bool) -> None:
    table, title = quality.table, "Gauges (resolution in mm)"
    if len(table) > MOST_ROWS and not details:
        say(f"These are the {MOST_ROWS} worst of {len(table)} gauges. Add --details to see all.")
        table = table.sort_values(["flagged", "coverage"], ascending=[False, True]).head(MOST_ROWS)
    dates = {end: table[end].dt.strftime("%Y-%m-%d").fillna("-") for end in ("start", "end")}
    shares = {share: table[share].map("{:.1%}".format) for share in ("coverage", "flagged")}
    show_table(title, table.assign(**dates, **shares))


def _show_findings(quality: "Quality") -> None:
    findings = quality.findings
    say(f"Found: {quality.summary}.")
    if findings.empty:
        return
    longest = findings.loc[(findings["start"] - findings["end"]).sort_values(kind="stable").index]
    for kind, rows in longest.groupby("kind", sort=False):
        say(f"\n{kind}{', the longest' if len(rows) > _SHOWN_OF_EACH_KIND else ''}:")
        for row in rows.head(_SHOWN_OF_EACH_KIND).itertuples():
            period = f"{row.start:%Y-%m-%d %H:%M} to {row.end:%Y-%m-%d %H:%M}"
            say(f"  {row.gauge}, {period}: {row.reason}")
    kinds = json.dumps(list(longest["kind"].unique()))
    say(
        "\nThese values are only suspect, and the records are unchanged. To fit without them, "
        f"list the kinds under [records] in catchment.toml:\n  exclude = {kinds}"
    )
