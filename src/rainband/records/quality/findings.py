"""What the checks found, and leaving it out of the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Flags
from rainband.core.display import html_display
from rainband.core.durations import DAY, format_duration, to_step
from rainband.core.errors import InputError, counted, listing, unknown
from rainband.core.notes import note

KINDS = ("impossible", "stuck", "false_dry", "accumulated", "clock", "units", "shift")
MASKS = {kind: 1 << bit for bit, kind in enumerate(KINDS)}
DEPTHS = ("precipitation", "coarse_precipitation")
SURE = "sure"
LEFT_OUT = "Screening left out"
_GAUGES_NAMED = 3


@dataclass(frozen=True, repr=False, eq=False)
class Quality:
    """The quality of a network's records.

    Attributes
    ----------
    records
        The records, as they were given.
    table
        A row for each gauge: its period, step, coverage and resolution, and what was found.
    findings
        A row for each suspect period: its gauge, kind, start, end and reason, and whether it is
        ``sure``, and so left out by default. The end is that of its last step.
    flags
        By site and time, the sum of the masks of the kinds found, as in CF's ``flag_masks``.
    sure_flags
        The same, for the sure findings alone.
    undecided
        Gross disagreements, in words, in which nothing shows which side is wrong.
    """

    records: xr.Dataset
    table: pd.DataFrame
    findings: pd.DataFrame
    flags: xr.DataArray
    sure_flags: xr.DataArray
    undecided: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Quality of {counted(len(self.table), 'gauge')}: {self.summary}>"

    def _repr_html_(self) -> str:
        title = f"Quality of {counted(len(self.table), 'gauge')}: {self.summary}"
        shares = {name: self.table[name].map("{:.1%}".format) for name in ("coverage", "flagged")}
        gauges = self.table.assign(**shares).rename(columns={"resolution": "resolution (mm)"})
        if self.findings.empty:
            return html_display(title, gauges)
        advice = "Jobs leave out the sure periods. To leave out others too, use .excluding(kinds)."
        return html_display(title, gauges, advice, self.findings)

    @property
    def summary(self) -> str:
        """The number of findings of each kind, in words."""
        counts = self.findings["kind"].value_counts()
        return ", ".join(f"{counts[k]:,} {k}" for k in KINDS if k in counts) or "nothing doubtful"

    def excluding(self, kinds: Sequence[str] | str) -> xr.Dataset:
        """Copy the records, with some faults made missing: any `kinds`, "sure" ones, or "all"."""
        names = fault_names(kinds)
        chosen = [kind for kind in KINDS if kind in names or "all" in names]
        if SURE in names and self.undecided and "units" not in chosen:
            raise InputError(
                f"{self.undecided[0]}. Nothing shows which of the two is right. Mend the file, "
                "set the units of each file, or list the wrong gauge under ignore. If the depths "
                "are all true, set exclude = []."
            )
        for kind in chosen:
            flagged = np.count_nonzero(self.flags.values & MASKS[kind], axis=1)
            if flagged.any():
                gauges = listing(self.table.index[flagged > 0])
                note(f"Excluded {counted(int(flagged.sum()), 'value')} as {kind}, at {gauges}.")
        excluded = (self.flags.variable & sum(MASKS[kind] for kind in chosen)) > 0
        sure = (self.sure_flags.variable > 0) & ~excluded
        if SURE in names and sure.values.any():
            note(
                f"{LEFT_OUT} {self.amount(sure.values)}. See rainband check; exclude = [] keeps "
                "them."
            )
            excluded = excluded | sure
        elif names and sure.values.any():
            note(f"Kept sure faults in {self.amount(sure.values)}. Add '{SURE}' to exclude.")
        kept = self.records.copy(deep=True)
        for name in DEPTHS:
            if name in kept:
                kept[name].values[excluded.transpose(*kept[name].dims).values] = np.nan
        return kept

    def amount(self, marked: Flags) -> str:
        """Say how much of the records some sure faults are, and where most of them lie."""
        steps = np.array([to_step(step) for step in self.table["step"]])
        seconds = np.count_nonzero(marked, axis=1) * steps
        share = seconds.sum() / (np.count_nonzero(recorded(self.records), axis=1) * steps).sum()
        sites, parts = np.argsort(-seconds, kind="stable")[: np.count_nonzero(seconds)], []
        for site in sites[:_GAUGES_NAMED]:
            seen = np.bitwise_or.reduce(self.sure_flags.values[site, marked[site]])
            kinds = ", ".join(kind for kind in KINDS if seen & MASKS[kind])
            length = (
                counted(round(seconds[site] / DAY), "day")
                if seconds[site] >= DAY
                else format_duration(int(seconds[site]))
            )
            parts.append(f"{length} at {self.table.index[site]} ({kinds})")
        if len(sites) > _GAUGES_NAMED:
            parts.append(f"less at {counted(len(sites) - _GAUGES_NAMED, 'other gauge')}")
        percent = f"{100 * share:.3g}%" if share >= 0.1 else f"{100 * share:.2g}%"
        return f"{percent if share >= 1e-4 else 'under 0.01%'} of the records: {', '.join(parts)}"


def fault_names(kinds: Sequence[str] | str) -> list[str]:
    """Check the value of an `exclude`, and give it as a list."""
    names, known = [kinds] if isinstance(kinds, str) else list(kinds), (*KINDS, SURE, "all")
    for name in names:
        if name not in known:
            raise InputError(unknown("kind of fault", name, known))
    return names


def recorded(records: xr.Dataset) -> Flags:
    """Mark the steps, by site and time, that hold a depth."""
    held = [records[name].notnull().transpose("site", "time") for name in DEPTHS if name in records]
    return np.asarray(np.any(held, axis=0))
