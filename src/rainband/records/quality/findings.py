"""What the checks found, and leaving it out of the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.display import html_display
from rainband.core.errors import InputError, counted, listing, unknown
from rainband.core.notes import note

KINDS = ("impossible", "stuck", "false_dry", "accumulated", "clock", "units")
MASKS = {kind: 1 << bit for bit, kind in enumerate(KINDS)}
DEPTHS = ("precipitation", "coarse_precipitation")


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
        A row for each suspect period: its gauge, kind, start, end and reason.
        The end is that of its last step.
    flags
        By site and time, the sum of the masks of the kinds found, as in CF's ``flag_masks``.
    """

    records: xr.Dataset
    table: pd.DataFrame
    findings: pd.DataFrame
    flags: xr.DataArray

    def __repr__(self) -> str:
        return f"<Quality of {counted(len(self.table), 'gauge')}: {self.summary}>"

    def _repr_html_(self) -> str:
        title = f"Quality of {counted(len(self.table), 'gauge')}: {self.summary}"
        shares = {name: self.table[name].map("{:.1%}".format) for name in ("coverage", "flagged")}
        gauges = self.table.assign(**shares).rename(columns={"resolution": "resolution (mm)"})
        if self.findings.empty:
            return html_display(title, gauges)
        advice = "These periods are suspect. To count them as missing, use .excluding(kinds)."
        return html_display(title, gauges, advice, self.findings)

    @property
    def summary(self) -> str:
        """The number of findings of each kind, in words."""
        counts = self.findings["kind"].value_counts()
        return listing(f"{counts[k]:,} {k}" for k in KINDS if k in counts) or "nothing doubtful"

    def excluding(self, kinds: Sequence[str] | str) -> xr.Dataset:
        """Copy the records, with the steps flagged as any of `kinds`, or "all", made missing."""
        names = [kinds] if isinstance(kinds, str) else list(kinds)
        for name in names:
            if name not in (*KINDS, "all"):
                raise InputError(unknown("kind of fault", name, (*KINDS, "all")))
        chosen = [kind for kind in KINDS if kind in names or "all" in names]
        for kind in chosen:
            flagged = np.count_nonzero(self.flags.values & MASKS[kind], axis=1)
            if flagged.any():
                gauges = listing(self.table.index[flagged > 0])
                note(f"Excluded {counted(int(flagged.sum()), 'value')} as {kind}, at {gauges}.")
        excluded = (self.flags.variable & sum(MASKS[kind] for kind in chosen)) > 0
        kept = self.records.copy(deep=True)
        for name in DEPTHS:
            if name in kept:
                kept[name].values[excluded.transpose(*kept[name].dims).values] = np.nan
        return kept
