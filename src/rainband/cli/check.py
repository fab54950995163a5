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

    with job():
        source = Catchment.open(catchment)
        if out:
            protect_inputs([out], source.inputs)
            check_ending(out, "A check", "NetCDF", "CSV")
            check_writable(out)
        quality = rb.check(source.read_records(screened=False), period=period)
        if out and has_ending(out, "CSV"):
            rb.save_table(quality.findings, out)
        elif out:
            save_records(quality, out)
    _show_gauges(quality, details)
    _show_findings(quality)
    _show_what_jobs_do(quality, source.settings.records.exclude)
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
    shortness = findings["start"] - findings["end"]
    ranked = findings.assign(shortness=shortness).sort_values("shortness", kind="stable")
    for is_sure, title in ((True, "Sure, and left out by default"), (False, "Only suspect")):
        chosen = ranked[ranked["sure"] == is_sure]
        if len(chosen):
            say(f"\n{title}:")
        for kind, rows in chosen.groupby("kind", sort=False):
            some = f", the longest of {len(rows):,}" if len(rows) > _SHOWN_OF_EACH_KIND else ""
            say(f"  {kind}{some}:")
            for row in rows.head(_SHOWN_OF_EACH_KIND).itertuples():
                period = f"{row.start:%Y-%m-%d %H:%M} to {row.end:%Y-%m-%d %H:%M}"
                say(f"    {row.gauge}, {period}: {row.reason}")


def _show_what_jobs_do(quality: "Quality", exclude: str | tuple[str, ...]) -> None:
    if quality.findings.empty:
        return
    names = [exclude] if isinstance(exclude, str) else list(exclude)
    say("\nYour files are unchanged.")
    if names != ["sure"]:
        say(f"This catchment sets exclude = {json.dumps(names)}, in place of the default.")
        return
    if quality.undecided:
        say(f"{quality.undecided[0]}. Nothing shows which is right, so jobs refuse these records.")
    elif (sure := quality.sure_flags.values > 0).any():
        say(f"Jobs leave out {quality.amount(sure)}.")
    if not quality.findings["sure"].all():
        say(
            "Jobs keep what is only suspect, since it may be real rain. To leave out a whole "
            'kind, name it under [records] in catchment.toml, as in exclude = ["sure", "clock"].'
        )
