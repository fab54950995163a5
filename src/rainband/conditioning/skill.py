"""How well filling does on a network: each gauge is left out in turn, and rebuilt from the rest."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from rainband.conditioning.filling import Filling
from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.display import html_display
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, counted
from rainband.core.progress import Progress
from rainband.core.workers import Spread

_WET_DAY_MM = 1.0
_NEAREST_KM = 0.1


@dataclass(frozen=True, repr=False, eq=False)
class FillingSkill:
    """The errors of filling at gauges that were left out.

    Attributes
    ----------
    table
        A row for each gauge, and for each step one for "all" its gauges. `rmse` and `correlation`
        are those of the best estimate, and `crps` is the realizations' fair score. `idw_rmse` and
        `idw_mae` are those of inverse squared distance, to compare with `rmse` and `crps`. Errors
        are in mm per step. `total`, `sd` and `wet` are the realizations' total, standard deviation
        and wet fraction, as multiples of those measured.
    ranks
        On days when the other gauges averaged 1 mm or more, how often the measured total exceeded
        no realization, one, two and so on. They are even if the spread is right.
    """

    table: pd.DataFrame
    ranks: pd.Series

    def __repr__(self) -> str:
        return f"<Skill of filling>\n{self.table.round(3)}\n{self.coverage}"

    def _repr_html_(self) -> str:
        return html_display("Skill of filling", self.table, self.coverage)

    @property
    def coverage(self) -> str:
        """How often the realizations spanned the measured daily total, in words."""
        if not (days := int(self.ranks.sum())):
            return "No day was wet enough to check the spread of the realizations."
        inside, expected = self.ranks.iloc[1:-1].sum() / days, 1 - 2 / len(self.ranks)
        return (
            f"Of {counted(days, 'daily total')} on wet days, {inside:.0%} lay within the range of "
            f"the realizations. If their spread is right, that is {expected:.0%}."
        )


def skill_of(run: Filling, progress: Progress, spread: Spread = map) -> FillingSkill:
    """Judge an ensemble at the gauges, each at its own step."""
    measured = run.completion.measured
    if len(measured.ids) < 2:
        raise InputError("Leaving a gauge out needs two or more gauges, and a model of a network.")
    evenly, rng = measured.spread_evenly(), run.completion.random(None, "ranks")
    sums, ranks = {}, np.zeros(len(run.members) + 1, int)
    trials = spread(partial(_left_out, run, evenly), range(len(measured.ids)))
    for gauge, (name, trial) in enumerate(zip(measured.ids, trials, strict=True)):
        if trial:
            step, sums_of_gauge, daily, ensemble = trial
            sums[name, step] = sums_of_gauge
            ranks += np.bincount(_ranks(daily, ensemble, gauge, rng), minlength=len(ranks))
        progress("Leaving gauges out", gauge + 1, len(measured.ids))
    if not sums:
        raise InputError("No gauge measured anything in that period. Choose another.")
    by_gauge = pd.DataFrame.from_dict(sums, orient="index").rename_axis(["gauge", "step"])
    pooled = pd.concat({"all": by_gauge.groupby("step", sort=False).sum()}, names=["gauge"])
    counts = pd.Series(ranks, name="days").rename_axis("rank")
    return FillingSkill(_scores(pd.concat([by_gauge, pooled])), counts)


def _left_out(
    run: Filling, evenly: Floats, gauge: int
) -> tuple[str, dict[str, float], Floats, Floats] | None:
    """Rebuild a gauge. Give its step, its `_sums`, and all gauges' days and its members'."""
    first, size, actual = _own_steps(run, gauge)
    if not actual.size:
        return None
    period, per_day = run.fine_steps(slice(0, run.steps)), DAY // run.step
    series = list(run.completion.rebuilt(gauge, (None, *run.members)))
    made = _totals(np.array([_interpolated(run, evenly, gauge), *series]), first, size)
    begin = first[0] if size == per_day else period.start + _first_whole_day(run)
    days = np.arange(begin, period.stop - per_day + 1, per_day)
    daily = _totals(evenly, days, per_day), _totals(np.array(series[1:]), days, per_day)
    return format_duration(size * run.step), _sums(actual, made[0], made[1], made[2:]), *daily


def fair_crps(ensemble: Floats, actual: Floats) -> Floats:
    """Score realizations, on the first axis, in a way that does not depend on their number.

    It is mean |x - y| - sum |x - x'| / (2 n (n - 1)), over members x and x' (Ferro, 2014).
    """
    count = len(ensemble)
    spread = (2 * np.arange(count) - count + 1) @ np.sort(ensemble, axis=0) / (count * (count - 1))
    return np.asarray(np.abs(ensemble - actual).mean(axis=0) - spread)


def _own_steps(run: Filling, gauge: int) -> tuple[Integers, int, Floats]:
    """Give the first steps, the length and the depths of a gauge's finest measurements."""
    measured, period = run.completion.measured, run.fine_steps(slice(0, run.steps))
    steps = period.start + np.flatnonzero(np.isfinite(measured.depths[gauge, period]))
    totals = measured.totals[measured.totals["gauge"] == gauge]
    totals = totals[(totals["first"] >= period.start) & (totals["stop"] <= period.stop)]
    if steps.size or not totals.size:
        return steps, 1, measured.depths[gauge, steps].astype(float)
    lengths = totals["stop"] - totals["first"]
    totals = totals[lengths == lengths[0]]
    return totals["first"], int(lengths[0]), totals["depth"]


def _first_whole_day(run: Filling) -> int:
    return (round(run.clock.day_start * HOUR) - int(run.start.astype(np.int64))) % DAY // run.step


def _totals(depths: Floats, first: Integers, size: int) -> Floats:
    return np.asarray(depths[:, first[:, None] + np.arange(size)].sum(axis=-1, dtype=float))


def _interpolated(run: Filling, depths: Floats, gauge: int) -> Floats:
    """Weigh the other gauges by their inverse squared distance, or give 0 if none recorded."""
    places = run.layout.places
    distance = np.hypot(places.x - places.x[gauge], places.y - places.y[gauge])
    weights = (np.maximum(distance, _NEAREST_KM) ** -2).astype(np.float32)
    weights[gauge] = 0
    return np.nan_to_num(ratio(weights @ np.nan_to_num(depths), weights @ np.isfinite(depths)))


def _ranks(daily: Floats, ensemble: Floats, gauge: int, rng: np.random.Generator) -> Integers:
    """Rank a gauge's totals among the realizations' on wet days, and break ties at random."""
    others = np.delete(daily, gauge, axis=0)
    mean = ratio(np.nansum(others, axis=0), np.isfinite(others).sum(axis=0).astype(float))
    wet = (mean >= _WET_DAY_MM) & np.isfinite(daily[gauge])
    excess = (daily[gauge, wet] - ensemble[:, wet]).round(4)
    below, not_above = (excess > 0).sum(axis=0), (excess >= 0).sum(axis=0)
    return np.asarray(rng.integers(below, not_above, endpoint=True))


def _sums(actual: Floats, idw: Floats, best: Floats, ensemble: Floats) -> dict[str, float]:
    """Add up what the scores are made of, so that gauges can be pooled."""
    terms = {
        "count": np.ones_like(actual),
        "product": actual * best,
        "error": (best - actual) ** 2,
        "crps": fair_crps(ensemble, actual),
        "idw_error": (idw - actual) ** 2,
        "idw_mae": np.abs(idw - actual),
    }
    for name, depths in (("actual", actual), ("best", best), ("drawn", ensemble)):
        terms |= {name: depths, f"{name}_square": depths**2, f"{name}_wet": np.sign(depths)}
    return {name: float(np.mean(values)) * len(actual) for name, values in terms.items()}


def _scores(sums: pd.DataFrame) -> pd.DataFrame:
    mean = sums.div(sums["count"], axis=0)
    sd = {n: (mean[f"{n}_square"] - mean[n] ** 2) ** 0.5 for n in ("actual", "best", "drawn")}
    covariance = mean["product"] - mean["actual"] * mean["best"]
    scores = {
        "rmse": mean["error"] ** 0.5,
        "idw_rmse": mean["idw_error"] ** 0.5,
        "crps": mean["crps"],
        "idw_mae": mean["idw_mae"],
        "correlation": covariance / (sd["actual"] * sd["best"]),
        "total": mean["drawn"] / mean["actual"],
        "sd": sd["drawn"] / sd["actual"],
        "wet": mean["drawn_wet"] / mean["actual_wet"],
    }
    return pd.DataFrame(scores).replace(np.inf, np.nan)
