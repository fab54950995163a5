"""A model of a changed climate, and how it differs from the present one."""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.climate.factor_table import Factors, read_factors
from rainband.climate.shifting import Moves, Shifter, moved
from rainband.core.arrays import Floats
from rainband.core.display import html_display
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, ModelError
from rainband.core.notes import note, without_notes
from rainband.core.progress import Progress, silent
from rainband.models.origin import Change
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.simulation.request import Simulation
from rainband.statistics.extremes import return_levels
from rainband.statistics.long_term import annual_maxima
from rainband.statistics.totals import Series

_TOLERANCE = 0.03
_NOTABLE_SHIFT = 0.03
_MAIN = ("1d variance", "1d skewness", "1d wet fraction", "1h cross correlation")
_RETURN_PERIODS = (2, 10, 100)
_GAUGE_YEARS, _MOST_GAUGES = 3000, 6


@dataclass(frozen=True, repr=False)
class Perturbation:
    """A model of a changed climate. It is what `perturb` returns.

    Attributes
    ----------
    model
        An ordinary model, whose `origin` says what was changed.
    changes
        By season and statistic, the factor `asked` for, if any, and that `achieved`. For
        correlations, the largest difference is given instead.
    extremes
        By duration and return period, the `present` and `future` mm from simulation, and their
        `ratio`.
    """

    model: RainfallModel
    changes: pd.DataFrame
    extremes: pd.DataFrame

    def overview(self) -> pd.DataFrame:
        """Tabulate the changes as "achieved (asked)", with a row for each season."""
        rows: dict[str, dict[str, str]] = {}
        for season, name, asked, achieved in self.changes.reset_index().itertuples(index=False):
            if name in _MAIN or not np.isnan(asked):
                brackets = "" if np.isnan(asked) else f" ({asked:.3g})"
                rows.setdefault(season, {})[name] = f"{achieved:.3f}{brackets}"
        return pd.DataFrame.from_dict(rows, "index").rename_axis("season")

    def __repr__(self) -> str:
        return (
            "<Perturbation: simulate from its .model>\n"
            f"Achieved (asked):\n{self.overview().to_string()}\n\n"
            f"Return levels (mm):\n{self.extremes.round(2)}"
        )

    def _repr_html_(self) -> str:
        return html_display(
            "A model of a changed climate",
            "These are the factors that were achieved, with those asked for in brackets. For a "
            "correlation, the difference is given.",
            self.overview(),
            "These are simulated return levels in mm, by duration and return period in years.",
            self.extremes,
            "To simulate this climate, use .model.",
            notes=self.model.notes,
        )


def perturb(
    model: RainfallModel,
    factors: Factors | None = None,
    *,
    warming: float | None = None,
    percent_per_degree: float = 7.0,
    progress: Progress = silent,
) -> Perturbation:
    """Make a model of a changed climate, from monthly change factors or degrees of warming.

    The daily statistics change by the factors, and the others are held as near as can be. Warming
    by T degrees multiplies the intensity of hourly rain by (1 + p / 100)^T, where p is
    `percent_per_degree`. Its default is the Clausius-Clapeyron rate (Trenberth et al., 2003).

    Parameters
    ----------
    model
        The model of the present climate.
    factors
        Future over present for the daily `mean`, and perhaps `variance`, `skewness` and
        `wet_fraction`: a file or table with a `month` column, such as `change_factors` gives, or
        a mapping with one or twelve values each, as in ``{"mean": 1.1}``.
    warming
        Degrees Celsius by which to intensify hourly rain. Storms then grow fewer, to keep the mean.
    percent_per_degree
        The rise in intensity with each degree, in per cent.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    Perturbation
        The new `model`, with tables of the `changes` that were achieved and of the `extremes`.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> wetter = rb.perturb(model, {"mean": 1.1})
    >>> wetter.changes.loc[("year", "1d mean")].round(2).to_dict()
    {'asked': 1.1, 'achieved': 1.1}
    >>> rain = rb.simulate(wetter.model, years=1, seed=1)
    """
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model, and then the factors.")
    if factors is None and warming is None:
        raise InputError("Give change factors, a climate model's series, or degrees of warming.")
    table = read_factors({"mean": 1.0} if factors is None else factors)
    intensity = _intensity(warming, percent_per_degree)
    parts, changes = _split(model, table), {}
    seasons: dict[str, SeasonModel] = {}
    replicates: list[dict[str, SeasonModel]] = [{} for _ in model.replicates]
    for name, (source, months) in parts.items():
        asked = dict(zip(table.columns, table.to_numpy()[months[0] - 1].tolist(), strict=True))
        moves, changes[name] = _refit(model, source, name, asked, intensity)
        for old, new in zip(
            (model.seasons, *model.replicates), (seasons, *replicates), strict=True
        ):
            new[name] = SeasonModel(
                **moved(old[source], moves).model_copy(update={"months": months}).to_document()
            )
        progress("Refitting", len(seasons), len(parts))
    change = Change(
        source=Path(factors).name
        if isinstance(factors, str | Path)
        else getattr(factors, "attrs", {}).get("source", ""),
        factors={str(name): tuple(table[name]) for name in table},
        warming=warming,
        percent_per_degree=None if warming is None else percent_per_degree,
    )
    future = replace(
        model,
        seasons=seasons,
        replicates=tuple(replicates),
        notes=(*model.notes, change.describe()),
        origin=model.origin.model_copy(update={"changes": (*model.origin.changes, change)}),
    )
    return Perturbation(future, pd.concat(changes, names=["season"]), _extremes(model, future))


def _intensity(warming: float | None, percent: float) -> float | None:
    if not (percent == 0 or 0.5 <= percent <= 30):
        raise InputError(f"percent_per_degree is {percent:g}. Give a percentage, such as 7.")
    if warming is not None and not -10 <= warming <= 10:
        raise InputError(f"The warming is {warming:g}. Give the change in degrees, such as 2.")
    return (1 + percent / 100) ** warming if warming and percent else None


def _split(model: RainfallModel, table: pd.DataFrame) -> dict[str, tuple[str, tuple[int, ...]]]:
    """Divide each season among the months that share their factors, and name the parts."""
    parts = {}
    for name, season in model.seasons.items():
        groups: dict[tuple[float, ...], list[int]] = {}
        for month in season.months:
            groups.setdefault(tuple(table.to_numpy()[month - 1]), []).append(month)
        for months in groups.values():
            own = name if len(groups) == 1 else "+".join(calendar.month_abbr[m] for m in months)
            parts[own] = name, tuple(months)
    return (
        parts
        if len(parts) == len(model.seasons)
        else dict(sorted(parts.items(), key=lambda p: p[1][1]))
    )


def _refit(
    model: RainfallModel,
    source: str,
    name: str,
    asked: Mapping[str, float],
    intensity: float | None,
) -> tuple[Moves, pd.DataFrame]:
    """Shift one season, check that it got there, and tabulate what changed."""
    season, changing = model.seasons[source], bool(intensity) or set(asked.values()) != {1}
    table = pd.DataFrame(columns=["asked", "achieved"], dtype=float).rename_axis("statistic")
    if not season.storm_types:
        note(f"The model has no rain in {name}, and no factor can change that.")
        return {}, table
    if "skewness" in asked and not season.has_third_moment:
        raise ModelError("This model has no formula for skewness. Leave out that factor.")
    shifter = Shifter(season, model.network.places)
    moves = shifter.shift(asked, intensity) if changing else {}
    before, after = shifter.measure(season), shifter.measure(moved(season, moves))
    for constraint, old, new in zip(shifter.constraints, before, after, strict=True):
        statistic, hours, differences = constraint.statistic, constraint.hours, new - old
        if statistic.endswith("correlation"):
            achieved = float(max(differences, key=abs))
        else:
            achieved = np.exp(float(differences.mean()))
        label = f"{format_duration(round(hours * HOUR))} {statistic.replace('_', ' ')}"
        wanted = asked.get(statistic, np.nan) if hours == 24 else np.nan
        table.loc[label + " at lag 1" * constraint.lag] = [wanted, achieved]
    if intensity:
        table.loc["1h intensity"] = [
            intensity,
            table["achieved"]["1h variance"] / table["achieved"]["1d mean"],
        ]
    if (misses := (table["achieved"] / table["asked"] - 1).abs()).max() > _TOLERANCE:
        worst = table.iloc[int(np.nanargmax(misses))]
        raise ModelError(
            f"The model cannot reach the changes asked for in {name}: the {worst.name} changes by "
            f"{worst['achieved']:.3g}, not {worst['asked']:.3g}. Ask for less."
        )
    if abs(shift := table["achieved"].get("1h cross correlation", 0)) > _NOTABLE_SHIFT:
        note(f"In {name}, the hourly correlation between gauges moves by {shift:.2f}.")
    return moves, table


def _extremes(present: RainfallModel, future: RainfallModel) -> pd.DataFrame:
    step = max(present.clock.step, HOUR)
    durations = sorted({d for d in (step, 6 * HOUR, DAY, 3 * DAY) if d % step == 0})
    ids = present.network.ids[:: -(-len(present.network) // _MOST_GAUGES)]

    def levels(model: RainfallModel) -> Floats:
        with without_notes():
            run = Simulation.of(
                model,
                years=_GAUGE_YEARS // len(ids),
                seed=0,
                step=format_duration(step),
                gauges=ids,
            )
        years = (Series(run.rain(year), run.start, step) for year in run.years())
        maxima = np.array([annual_maxima(year, durations) for year in years])
        return np.asarray(return_levels(maxima, _RETURN_PERIODS).mean(axis=-1).T.ravel())

    names = ["duration", "return_period"]
    index = pd.MultiIndex.from_product(
        [list(map(format_duration, durations)), _RETURN_PERIODS], names=names
    )
    table = pd.DataFrame({"present": levels(present), "future": levels(future)}, index)
    return table.assign(ratio=table["future"] / table["present"])
