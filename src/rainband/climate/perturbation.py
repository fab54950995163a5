"""A model of a changed climate, and how it differs from the present one."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.climate.aiming import next_aims
from rainband.climate.depths import PERIODS, Sampler
from rainband.climate.factor_table import Factors, completed, read_factors
from rainband.climate.shifting import Level, Moves, Shifter, moved
from rainband.climate.uplifts import Uplifts, read_uplifts
from rainband.core.display import html_display
from rainband.core.durations import HOUR, format_duration, to_seconds
from rainband.core.errors import InputError, ModelError
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, spread_over
from rainband.fitting.weather import warmed
from rainband.models.origin import Change, Uplift
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.simulation.request import check_model

_TOLERANCE = 0.03
_NOTABLE_SHIFT = 0.03
_MAIN = ("1d variance", "1d skewness", "1d wet fraction", "1h cross correlation")
_GAUGE_YEARS, _UPLIFT_GAUGE_YEARS = 12_000, 48_000
# The share of those years in each trial of an uplift.
_TRIALS = (0.25, 0.25, 1, 1, 1, 1)
_NEAR_ENOUGH, _HOPELESS = 0.012, 0.25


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
    uplifts
        By duration and return period, the factor on depths that was `asked` for, and that
        `achieved` in a simulation of the new model, smoothed over the return periods.
    """

    model: RainfallModel
    changes: pd.DataFrame
    extremes: pd.DataFrame
    uplifts: pd.DataFrame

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
            + (f"\n\nUplifts:\n{self.uplifts.round(3)}" if len(self.uplifts) else "")
        )

    def _repr_html_(self) -> str:
        uplifts: list[str | pd.DataFrame] = ["These are the uplifts on depths.", self.uplifts]
        return html_display(
            "A model of a changed climate",
            "These are the factors that were achieved, with those asked for in brackets. For a "
            "correlation, the difference is given.",
            self.overview(),
            "These are simulated return levels in mm, by duration and return period in years.",
            self.extremes,
            *(uplifts if len(self.uplifts) else ()),
            "To simulate this climate, use .model.",
            notes=self.model.notes,
        )


def perturb(
    model: RainfallModel,
    factors: Factors | None = None,
    *,
    warming: float | None = None,
    percent_per_degree: float = 7.0,
    uplifts: Uplifts | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
) -> Perturbation:
    """Make a model of a changed climate, from change factors, warming or uplifts on depths.

    The daily statistics change by the factors. Those with no factor follow the mean, as if the
    rain were scaled, so a mean of 1.2 alone raises every depth by a fifth. Warming
    by T degrees multiplies the design depths of an hour and less by (1 + p / 100)^T, where p is
    `percent_per_degree`. Its default is the Clausius-Clapeyron rate (Trenberth et al., 2003).
    Changes in depths are checked by simulation, and refused if they are missed by over 3%.

    Parameters
    ----------
    model
        The model of the present climate.
    factors
        Future over present for the daily `mean`, and perhaps `variance`, `skewness` and
        `wet_fraction`: a file or table with a `month` column, such as `change_factors` gives, or
        a mapping with one or twelve values each, as in ``{"mean": 1.1}``. Any but the mean may be
        blank in some months.
    warming
        Degrees Celsius by which to raise short depths. Storms then grow fewer, to keep the mean.
        Any weather is warmer by as much, and its evaporation is greater.
    percent_per_degree
        The rise in those depths with each degree, in per cent.
    uplifts
        Factors on design depths by duration, as in ``{"1h": 1.2, "24h": 1.1}``. The key
        ``"1h@100"`` applies one to the 100-year depth alone. The mean follows its own factors.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The model does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    Perturbation
        The new `model`, with tables of the `changes` and `uplifts` achieved, and the `extremes`.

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
    if factors is None and warming is None and not uplifts:
        raise InputError(
            "Give change factors, a climate model's series, degrees of warming or uplifts."
        )
    table = read_factors({"mean": 1.0} if factors is None else factors)
    wanted = read_uplifts(uplifts, warming, percent_per_degree, model.clock.step)
    with spread_over(workers, threads=True) as spread:
        sampler = Sampler.of(model.clock.step, wanted, spread)
        future, changes, extremes, found = _search(
            model, table, _targets(wanted), sampler, progress
        )
    _check_uplifts(found)
    _warn_of_changes(future, changes)
    change = Change(
        source=Path(factors).name
        if isinstance(factors, str | Path)
        else getattr(factors, "attrs", {}).get("source", ""),
        factors={str(name): tuple(column) for name, column in completed(table).items()},
        warming=warming,
        percent_per_degree=None if warming is None else percent_per_degree,
        uplifts=tuple(wanted),
    )
    future = replace(
        future,
        notes=(*model.notes, change.describe()),
        origin=model.origin.model_copy(update={"changes": (*model.origin.changes, change)}),
    )
    future = warmed(future, warming or 0)
    return Perturbation(future, changes, extremes, found)


def _targets(uplifts: Sequence[Uplift]) -> pd.DataFrame:
    """Tabulate the factors asked for. A few return periods stand for all."""
    rows = [
        (uplift.duration, period, uplift.factor)
        for uplift in uplifts
        for period in ([uplift.return_period] if uplift.return_period else PERIODS)
    ]
    names = ["duration", "return_period"]
    return pd.DataFrame(rows, columns=[*names, "asked"]).astype({"asked": float}).set_index(names)


def _search(
    model: RainfallModel,
    table: pd.DataFrame,
    targets: pd.DataFrame,
    sampler: Sampler,
    progress: Progress,
) -> tuple[RainfallModel, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Shift a model and simulate it, and aim again while it misses the factors on its depths."""
    years, trials = (_UPLIFT_GAUGE_YEARS, _TRIALS) if len(targets) else (_GAUGE_YEARS, (1,))
    asked, durations = targets["asked"].to_numpy(), targets.index.get_level_values(0).tolist()
    shifters = {
        name: Shifter(model.seasons[source], model.network.places)
        for name, (source, _) in _split(model, table).items()
        if model.seasons[source].storm_types
    }
    progress("Changing the model", 0, 1)
    future, changes = _shifted(model, shifters, table, targets["asked"])
    progress("Changing the model", 1, 1)
    progress("Simulating both climates", 0, len(trials) + 1)
    present, aims, results = sampler.maxima(model, years, seed=0), [asked], []
    for seed, share in enumerate(trials):
        progress("Simulating both climates", seed + 1, len(trials) + 1)
        maxima = sampler.maxima(future, round(share * years), seed)
        found = sampler.achieved(present, maxima, targets)
        results.append(found["achieved"].to_numpy())
        miss = np.abs(results[-1] / asked - 1).max(initial=0)
        if (share == 1 and miss < _NEAR_ENOUGH) or not miss < _HOPELESS or seed == len(trials) - 1:
            break
        lengths = np.array(trials[: seed + 1])
        aims.append(next_aims(np.array(aims), np.array(results), lengths, asked, durations))
        future, changes = _shifted(model, shifters, table, pd.Series(aims[-1], targets.index))
    return future, changes, sampler.table(present, maxima), found


def _shifted(
    model: RainfallModel,
    shifters: Mapping[str, Shifter],
    table: pd.DataFrame,
    aims: "pd.Series[float]",
) -> tuple[RainfallModel, pd.DataFrame]:
    """Shift every season, and each replicate likewise, and tabulate what changed."""
    depths = {
        Level(to_seconds(duration) / HOUR, period): aim
        for (duration, period), aim in zip(aims.index, aims, strict=True)
    }
    changes, years = {}, (model.seasons, *model.replicates)
    shifted: list[dict[str, SeasonModel]] = [{} for _ in years]
    for name, (source, months) in _split(model, table).items():
        asked = {str(key): float(own) for key, own in table.iloc[months[0] - 1].dropna().items()}
        moves, changes[name] = _refit(shifters.get(name), name, asked, depths)
        for old, new in zip(years, shifted, strict=True):
            new[name] = SeasonModel(
                **moved(old[source], moves).model_copy(update={"months": months}).to_document()
            )
    check_model(future := replace(model, seasons=shifted[0], replicates=tuple(shifted[1:])))
    return future, pd.concat(changes, names=["season"])


def _check_uplifts(found: pd.DataFrame) -> None:
    misses = (found["achieved"] / found["asked"] - 1).abs().fillna(np.inf)
    if misses.max() > _TOLERANCE:
        duration, period, asked, achieved = found.reset_index().iloc[int(misses.argmax())]
        raise ModelError(
            f"The model cannot give these uplifts to within {_TOLERANCE:.0%}: its {period:g}-year "
            f"{duration} depth changes by {achieved:.3g}, not {asked:.3g}. Ask for factors that "
            "differ less from each other and from 1, or name one return period, as in 1h@100=1.2."
        )


def _warn_of_changes(future: RainfallModel, changes: pd.DataFrame) -> None:
    for name, season in future.seasons.items():
        shift = changes["achieved"].get((name, "1h cross correlation"), 0)
        if not season.storm_types:
            note(f"The model has no rain in {name}, and no factor can change that.")
        elif abs(shift) > _NOTABLE_SHIFT:
            note(f"In {name}, the hourly correlation between gauges moves by {shift:.2f}.")


def _split(model: RainfallModel, table: pd.DataFrame) -> dict[str, tuple[str, tuple[int, ...]]]:
    """Divide each season among the months that share their factors, and name the parts."""
    parts = {}
    for name, season in model.seasons.items():
        groups: dict[tuple[float, ...], list[int]] = {}
        for month in season.months:
            groups.setdefault(tuple(table.fillna(0).iloc[month - 1]), []).append(month)
        for months in groups.values():
            own = name if len(groups) == 1 else "+".join(calendar.month_abbr[m] for m in months)
            parts[own] = name, tuple(months)
    return (
        parts
        if len(parts) == len(model.seasons)
        else dict(sorted(parts.items(), key=lambda p: p[1][1]))
    )


def _refit(
    shifter: Shifter | None, name: str, asked: Mapping[str, float], depths: Mapping[Level, float]
) -> tuple[Moves, pd.DataFrame]:
    """Shift one season, check that it got there, and tabulate what changed. A dry one stays."""
    table = pd.DataFrame(columns=["asked", "achieved"], dtype=float).rename_axis("statistic")
    if shifter is None:
        return {}, table
    season, changing = shifter.season, bool(depths) or set(asked.values()) != {1}
    if "skewness" in asked and not season.has_third_moment:
        raise ModelError("This model has no formula for skewness. Leave out that factor.")
    moves = shifter.shift(asked, depths) if changing else {}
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
    if depths:
        intensity = table["achieved"]["1h variance"] / table["achieved"]["1d mean"]
        table.loc["1h intensity"] = [np.nan, intensity]
    if (misses := (table["achieved"] / table["asked"] - 1).abs()).max() > _TOLERANCE:
        worst = table.iloc[int(np.nanargmax(misses))]
        raise ModelError(
            f"The model cannot reach the changes asked for in {name}: the {worst.name} changes by "
            f"{worst['achieved']:.3g}, not {worst['asked']:.3g}. Ask for less."
        )
    return moves, table
