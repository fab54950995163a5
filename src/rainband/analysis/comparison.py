"""Fitting several models to one network, and measuring each on the same statistics."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.padding import padded
from rainband.core.display import html_display
from rainband.core.durations import DAY, HOUR, format_duration, to_seconds
from rainband.core.errors import InputError, counted
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, spread_over
from rainband.fitting.evidence import Evidence
from rainband.fitting.fit import fit
from rainband.fitting.plan import Plan
from rainband.fitting.result import FitResult
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.targets import MONTH
from rainband.models.exact import exact_statistics
from rainband.statistics.table import PAIR_STATISTICS, Statistics
from rainband.tabular.tables import refuse_repeats

_RELATIVE = ("mean", "variance", "skewness")
_MEASURES = [
    *((name, 0) for name in (*_RELATIVE, "dry_probability")),
    ("autocorrelation", 1),
    ("cross_correlation", 0),
    ("cross_correlation", 1),
    ("joint_dry_probability", 0),
]


@dataclass(frozen=True, repr=False)
class Comparison:
    """How several models do.

    Attributes
    ----------
    table
        A column for each model, of root-mean-square errors over seasons and gauges or pairs. They
        are relative for the mean, variance and skewness. Rows say whether the statistic was
        ``"fitted"`` by every model, ``"unfitted"`` by all, or ``"fitted by some"``.
    fits
        Each model's fit, by name.
    """

    table: pd.DataFrame
    fits: Mapping[str, FitResult]

    def __repr__(self) -> str:
        return self.table.to_string(float_format="{:.3f}".format)

    def _repr_html_(self) -> str:
        return html_display(
            f"Comparison of {counted(len(self.fits), 'model')}",
            "Root-mean-square errors, which are relative for the mean, variance and skewness. "
            "Smaller is better, and the unfitted statistics are the harder test.",
            self.table,
            "Each model is in .fits. Draw the errors with rb.plots.comparison.",
            notes=[f"{name}: {text}" for name, one in self.fits.items() for text in one.warnings],
        )


def compare(
    observed: Statistics | xr.Dataset,
    models: Sequence[str] | Mapping[str, Mapping[str, Any]],
    *,
    workers: Workers = 1,
    progress: Progress = silent,
    **settings: Any,
) -> Comparison:
    """Fit several models, and tabulate their errors on fitted and on unfitted statistics.

    Parameters
    ----------
    observed
        Statistics, or the records themselves.
    models
        Names of models; or labels, each with its own settings, as in
        ``{"cells": {}, "bands": {"model": "stationary_bands"}}``.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The result does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.
    **settings
        Settings of `fit` that all the models share.

    Returns
    -------
    Comparison
        A `table` of errors with a column for each model, and the `fits` themselves. Draw it with
        `plots.comparison`.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> models = {"cells": {}, "bands": {"model": "stationary_bands"}}
    >>> quick = {"seasons": "annual", "storm_types": 1, "starts": 1}
    >>> comparison = rb.compare(records.sel(time="2001"), models, **quick)
    >>> list(comparison.table.columns)
    ['cells', 'bands']
    """
    if isinstance(models, str) or not models:
        raise InputError("Give a list of models to compare, such as ['cell_bands', 'storm_bands'].")
    if not isinstance(models, Mapping):
        refuse_repeats(models, "models")
        models = {name: {"model": name} for name in models}
    threads = True
    for own in models.values():
        asked = FitSettings(**settings | dict(own))
        Plan.of(asked, evidence := Evidence.of(observed, asked))  # It refuses bad settings.
        observed = evidence.own
        threads &= asked.suits_threads(observed)

    assert isinstance(observed, Statistics)

    def report_progress(label: str, _: str, done: int, total: int) -> None:
        progress(f"Fitting {label}", done, total)

    with spread_over(workers, threads=threads) as spread:
        fits = {
            label: fit(
                observed,
                workers=spread,
                progress=partial(report_progress, label),
                **settings | dict(own),
            )
            for label, own in models.items()
        }
    durations = [seconds for seconds in observed.durations if seconds <= DAY] or observed.durations
    observed = padded(replace(observed, table=observed.table.isel(duration=slice(len(durations)))))
    exact = {label: exact_statistics(result.model, observed) for label, result in fits.items()}
    targets = [
        {
            (name, to_seconds(over), lag)
            for _, name, over, lag in result.summary.index
            if over != MONTH
        }
        for result in fits.values()
    ]
    rows = {}
    for name, seconds, lag in _measures(observed):
        is_fitted = [(name, seconds, lag) in own for own in targets]
        use = "fitted" if all(is_fitted) else "fitted by some" if any(is_fitted) else "unfitted"
        errors = {label: _error(observed, t, name, seconds, lag) for label, t in exact.items()}
        rows[use, name, format_duration(seconds), lag] = errors
    table = pd.DataFrame.from_dict(rows, orient="index").dropna(how="all")
    table.index.names = ["use", "statistic", "duration", "lag"]
    return Comparison(table.loc[sorted(table.index.unique("use"))], fits)


def _measures(observed: Statistics) -> Iterator[tuple[str, int, int]]:
    for name, lag in _MEASURES:
        for seconds in observed.durations[: 1 if name == "mean" else None]:
            yield name, seconds, lag


def _error(observed: Statistics, exact: Statistics, name: str, seconds: int, lag: int) -> float:
    where = {"duration": seconds / HOUR} | ({"lag": lag} if "lag" in exact[name].dims else {})
    seen, errors = observed[name].sel(where), (exact[name] - observed[name]).sel(where)
    if name in _RELATIVE:
        errors = errors / seen.where(seen > 0)
    if name in PAIR_STATISTICS:
        errors = errors.where(errors["site"] != errors["other_site"])
    known = errors.values[np.isfinite(errors.values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else np.nan
