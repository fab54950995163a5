"""A model of a changed climate, and how it differs from the present one."""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.climate.aiming import aims_of
from rainband.climate.depths import Sampler
from rainband.climate.factor_table import Factors, completed, read_factors
from rainband.climate.pathways import Warming, read_pathway
from rainband.climate.shifting import Level, Shifter
from rainband.climate.uplifts import Uplifts, read_uplifts
from rainband.core.display import html_display
from rainband.core.durations import HOUR, format_duration, to_seconds
from rainband.core.errors import InputError, ModelError
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, spread_over
from rainband.fitting.weather import warmed
from rainband.models.origin import Change
from rainband.models.pathway import Moves, Pathway, moved
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.simulation.request import check_model

_TOLERANCE = 0.03
_NOTABLE_SHIFT, _NOTABLE_WET_DAYS = 0.03, 0.05
_MAIN = ("1d variance", "1d skewness", "1d wet fraction", "1h cross correlation")
_GAUGE_YEARS, _UPLIFT_GAUGE_YEARS = 12_000, 48_000
# The share of those years in each trial of an uplift.
_TRIALS = (1 / 3, 1, 1, 1)
_NEAR_ENOUGH, _HOPELESS, _LEAST_LEEWAY = 0.015, 0.25, 0.01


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
    pathway: Warming | None = None,
    at_warming: float | None = None,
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
        ``"1h@100"`` applies one to the 100-year depth alone. The mean follows its own factors,
        and wet days are held.
    pathway
        Degrees above the records' climate by year, for a model that follows them: a file or table
        with `year` and `warming`, or a mapping. The result's tables are for the most degrees.
    at_warming
        The degrees on a pathway at which the `factors` and `uplifts` hold.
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
    if factors is None and warming is None and pathway is None and not uplifts:
        raise InputError(
            "Give change factors, a climate model's series, a warming, a pathway or uplifts."
        )
    if model.pathway:
        raise InputError("This model already follows a pathway. Start from that of the records.")
    table = read_factors({"mean": 1.0} if factors is None else factors)
    about, path, power = getattr(factors, "attrs", {}), None, 1.0
    if pathway is not None:
        if warming is not None:
            raise InputError(
                "A pathway has its own warming. For factors or uplifts, give at_warming."
            )
        path, has_changes = read_pathway(pathway), factors is not None or bool(uplifts)
        warming, power = _far_end(path, at_warming or about.get("warming"), has_changes)
    elif at_warming is not None:
        raise InputError("at_warming places factors or uplifts on a pathway, so give one.")
    wanted = read_uplifts(
        uplifts, warming, percent_per_degree, model.clock.step, power if path else None
    )
    table = table**power
    with spread_over(workers, threads=True) as spread:
        sampler = Sampler.of(model.clock.step, wanted, spread, progress)
        try:
            moves, result = _search(
                model, table, aims_of(wanted, sampler.durations), sampler, progress
            )
        except ModelError as error:
            lead = f"The pathway's {warming:g} degrees are too many. " if path else ""
            raise ModelError(f"{lead}{error}") from None
    _warn_of_changes(result.model, result.changes, bool(wanted))
    change = Change(
        source=Path(factors).name if isinstance(factors, str | Path) else about.get("source", ""),
        factors={str(name): tuple(column) for name, column in completed(table).items()},
        warming=warming,
        percent_per_degree=None if warming is None else percent_per_degree,
        uplifts=tuple(wanted),
        on_pathway=path is not None,
    )
    notes = (*model.notes, change.describe())
    if path and warming:
        future = _along(_with_moves(model, table, {}), path, moves, warming)
    else:
        degrees = about.get("warming", 0) if warming is None else warming
        future = warmed(_with_moves(model, table, moves), degrees)
    origin = model.origin.model_copy(update={"changes": (*model.origin.changes, change)})
    return replace(result, model=replace(future, notes=notes, origin=origin))


def _far_end(path: Pathway, named: float | None, has_changes: bool) -> tuple[float, float]:
    """Give the warming at which to change the model, and how many times the named one it is."""
    degrees = max(path.warming, key=abs)
    if has_changes and not named:
        raise InputError(
            "Along a pathway, factors and uplifts need the warming at which they hold, as in "
            "--at-warming 2."
        )
    if not degrees:
        raise InputError("The pathway has no warming in any year.")
    return degrees, degrees / (named or degrees)


def _search(
    model: RainfallModel,
    table: pd.DataFrame,
    targets: pd.DataFrame,
    sampler: Sampler,
    progress: Progress,
) -> tuple[dict[str, Moves], Perturbation]:
    """Shift a model, and simulate it. If its depths are out, correct for that and try again."""
    trials = _TRIALS if len(targets) else (1,)
    # Where both climates have the same storms, ratios of depths settle in far fewer years.
    is_noisy = len(targets) and not all(storms.draws_alike for storms in model.storm_types)
    years = _UPLIFT_GAUGE_YEARS if is_noisy else _GAUGE_YEARS
    low, high = np.log(targets[["low", "high"]].to_numpy().T)
    levels = [
        Level(to_seconds(duration) / HOUR, period, 0 if named else _LEAST_LEEWAY + width / 4)
        for (duration, period), named, width in zip(
            targets.index, targets["asked"].notna(), high - low, strict=True
        )
    ]
    shifters = {
        name: Shifter(model.seasons[source], model.network.places)
        for name, (source, _) in _split(model, table).items()
        if model.seasons[source].storm_types
    }
    aims, present = (low + high) / 2, None
    for done, share in enumerate(trials):
        progress("Changing the model", done, len(trials))
        depths = dict(zip(levels, np.exp(aims).tolist(), strict=True))
        future, moves, changes = _shifted(model, shifters, table, depths)
        present = sampler.maxima(model, years, seed=0) if present is None else present
        maxima = sampler.maxima(future, round(share * years), seed=0)
        # Like models give like storms for one seed, so the same years are compared.
        found = sampler.achieved(present[: len(maxima)], maxima, targets)
        achieved = np.log(found["achieved"].to_numpy())
        misses = achieved - achieved.clip(low, high)
        miss = np.abs(misses).max(initial=0)
        if (share == 1 and miss < _NEAR_ENOUGH) or not miss < _HOPELESS:
            break
        aims = aims - misses
    progress("Changing the model", len(trials), len(trials))
    assert present is not None
    _check_uplifts(named := found.dropna(subset="asked")[["asked", "achieved"]])
    for duration, period, *_, factor in found[np.abs(misses) > _TOLERANCE].reset_index().to_numpy():
        note(f"The {period:g}-year {duration} depth changes by {factor:.2f}, beyond the uplifts.")
    return moves, Perturbation(future, changes, sampler.table(present, maxima), named)


def _shifted(
    model: RainfallModel,
    shifters: Mapping[str, Shifter],
    table: pd.DataFrame,
    depths: Mapping[Level, float],
) -> tuple[RainfallModel, dict[str, Moves], pd.DataFrame]:
    """Shift every season, and tabulate what changed."""
    moves, changes = {}, {}
    for name, (_, months) in _split(model, table).items():
        asked = {str(key): float(own) for key, own in table.iloc[months[0] - 1].dropna().items()}
        moves[name], changes[name] = _refit(shifters.get(name), name, asked, depths)
    check_model(future := _with_moves(replace(model, replicates=()), table, moves))
    return future, moves, pd.concat(changes, names=["season"])


def _with_moves(
    model: RainfallModel, table: pd.DataFrame, moves: Mapping[str, Moves]
) -> RainfallModel:
    """Split the seasons of a model and its replicates, and move their parameters."""

    def shifted(season: SeasonModel, own: Moves, months: tuple[int, ...]) -> SeasonModel:
        return SeasonModel(**moved(season, own).model_copy(update={"months": months}).to_document())

    parts = _split(model, table).items()
    seasons, *replicates = (
        {
            name: shifted(old[source], moves.get(name, {}), months)
            for name, (source, months) in parts
        }
        for old in (model.seasons, *model.replicates)
    )
    return replace(model, seasons=seasons, replicates=tuple(replicates))


def _along(
    model: RainfallModel, path: Pathway, moves: Mapping[str, Moves], degrees: float
) -> RainfallModel:
    """Spread over a pathway the moves that some degrees bring."""
    per_degree = {
        name: tuple(
            {
                parameter: move / degrees
                for (own, parameter), move in moves[name].items()
                if own == rank
            }
            for rank in range(len(season.storm_types))
        )
        for name, season in model.seasons.items()
    }
    check_model(model := replace(model, pathway=path.model_copy(update={"per_degree": per_degree})))
    return model


def _check_uplifts(found: pd.DataFrame) -> None:
    misses = (found["achieved"] / found["asked"] - 1).abs().fillna(np.inf)
    if misses.max() > _TOLERANCE:
        duration, period, asked, achieved = found.reset_index().iloc[int(misses.argmax())]
        raise ModelError(
            f"The model cannot give these uplifts to within {_TOLERANCE:.0%}: its {period:g}-year "
            f"{duration} depth changes by {achieved:.3g}, not {asked:.3g}. Ask for factors that "
            "differ less from each other and from 1, or name one return period, as in 1h@100=1.2."
        )


def _warn_of_changes(future: RainfallModel, changes: pd.DataFrame, holds_wet_days: bool) -> None:
    for name, season in future.seasons.items():
        shift = changes["achieved"].get((name, "1h cross correlation"), 0)
        if not season.storm_types:
            note(f"The model has no rain in {name}, and no factor can change that.")
            continue
        if abs(shift) > _NOTABLE_SHIFT:
            note(f"In {name}, the hourly correlation between gauges moves by {shift:.2f}.")
        asked, wet = (changes[key][name, "1d wet fraction"] for key in ("asked", "achieved"))
        if holds_wet_days and np.isnan(asked) and abs(wet - 1) > _NOTABLE_WET_DAYS:
            note(f"In {name}, those depths need {wet:.2f} times as many wet days.")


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
