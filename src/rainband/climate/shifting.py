"""Moving one season's parameters as little as will change its statistics by given factors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.optimize import approx_fprime

from rainband.core.arrays import Floats
from rainband.fitting.search.descent import least_squares_within
from rainband.fitting.terms.rare_depths import depths_of_a_season
from rainband.models.exact import Formulae, sample_pairs
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Roles, Windows
from rainband.models.pathway import Moves, moved, values_of
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places


class Constraint(NamedTuple):
    """A statistic, and the change in it that counts as one unit of misfit."""

    statistic: str
    hours: float
    tolerance: float
    lag: int = 0


class Level(NamedTuple):
    """The depth over so many hours that has a return period of so many years.

    Its `leeway` is the share by which it may miss its aim, if no allowance names it.
    """

    hours: float
    period: float
    leeway: float = 0


# Tolerances are absolute for correlations, and relative for the rest.
_CONSTRAINTS = (
    Constraint("mean", 24, 0.01),
    *(Constraint("variance", hours, 0.03) for hours in (1, 6, 24, 240)),
    *(Constraint("skewness", hours, 0.1) for hours in (1, 24)),
    *(Constraint("wet_fraction", hours, 0.1) for hours in (1, 24)),
    *(Constraint("autocorrelation", hours, 0.02, lag=1) for hours in (1, 24)),
    *(
        Constraint("cross_correlation", hours, 0.005, lag)
        for hours, lag in ((1, 0), (1, 1), (24, 0))
    ),
)
_ASKED_TOLERANCE, _FOLLOWING_TOLERANCE = 0.002, 0.01
# To move depths, the statistics that are held must be free to give way by so many times more.
_LEEWAY, _SPATIAL_LEEWAY, _LEVEL_TOLERANCE = 8, 2, 0.003
_WET_DAYS_TOLERANCE = 0.005
_USUAL_MOVE, _LARGEST_MOVE = 0.3, np.log(30)
_MOST_GAUGES, _MOST_PAIRS = 5, 8
# Simulation corrects the rough depths anyway, so their search may stop at small gains.
_LEAST_GAIN, _LEAST_GAIN_FOR_DEPTHS = 1e-4, 1e-2


class Shifter:
    """Measures seasons at a sample of a network's gauges and pairs, and shifts them."""

    def __init__(self, season: SeasonModel, gauges: Places) -> None:
        self.season = season
        self._latest: Floats | None = None
        self._slopes = np.zeros(0)
        # Gauges answer a shift differently if they have different shares of the storm types.
        rates = np.array([storms.mean_rate(gauges, QUICK) for storms in season.storm_types])
        by_share = np.argsort(rates[0] / np.maximum(rates.sum(axis=0), 1e-300))
        chosen = by_share[
            np.linspace(0, len(gauges) - 1, min(len(gauges), _MOST_GAUGES)).astype(int)
        ]
        self._middle = gauges.median_place
        self._sites = gauges.take(chosen).with_themselves
        self._pairs = gauges.pairs(*sample_pairs(gauges, _MOST_PAIRS))
        lacking = {"cross_correlation": len(gauges) == 1, "skewness": not season.has_third_moment}
        self.constraints = [each for each in _CONSTRAINTS if not lacking.get(each.statistic)]
        self._windows = {
            name: Windows.of(
                *np.transpose([(a.hours, a.lag) for a in self.constraints if a.statistic == name])
            )
            for name in dict.fromkeys(each.statistic for each in self.constraints)
        }

    def measure(self, season: SeasonModel) -> list[Floats]:
        """Give each constraint's values by pair or gauge: as logs, unless they are correlations."""
        formulae, found = Formulae(season), []
        for name, windows in self._windows.items():
            if name == "cross_correlation":
                found += list(formulae.cross_correlation(self._pairs, windows).T)
                continue
            values = formulae.named(
                "dry_probability" if name == "wet_fraction" else name, self._sites, windows
            )
            values = 1 - values if name == "wet_fraction" else values
            values = values if name == "autocorrelation" else np.log(np.maximum(values, 1e-300))
            found += list(values.T)
        return found

    def levels(self, season: SeasonModel, levels: Sequence[Level]) -> Floats:
        """Give the logs of the depths that the fit's own term would give a season."""
        if not levels:
            return np.zeros(0)
        hours, periods, _ = np.transpose(levels)
        return np.log(depths_of_a_season(season, self._middle, hours, periods))

    def shift(self, daily: Mapping[str, float], depths: Mapping[Level, float]) -> Moves:
        """Find the moves that give some daily factors, and any factors on the rough depths.

        What is not given stays as near as it can to rain that is scaled by the mean's factor.
        Later trials ask for nearly the same, so they begin where the last ended, with its slopes.
        """
        aims, mean = np.log(list(depths.values())), daily["mean"]
        intensity = np.exp(aims.mean()) if depths else daily.get("variance", mean**2) / mean
        moves = self._simple_moves(mean, intensity)
        if not depths and daily.keys() == {"mean"}:
            return moves
        present = self.measure(self.season)
        held = self.measure(moved(self.season, moves if depths else self._simple_moves(mean, mean)))
        day = [(each.statistic, each.hours) for each in self.constraints].index(("variance", 24))
        spread = present[day] + np.log(daily.get("variance", mean**2)) - held[day]
        # A factor on depths decides the variance, except that a small one on short depths must
        # not take from whole days what a wetter climate gives them.
        is_short = all(level.hours < 24 for level in depths)
        follows_mean = not depths or (is_short and mean > max(1, *depths.values()))
        if not ("variance" in daily or follows_mean):
            spread = 0 * spread
        targets, tolerances = [], []
        for each, now, hold in zip(self.constraints, present, held, strict=True):
            leeway = _SPATIAL_LEEWAY if each.statistic == "cross_correlation" else _LEEWAY
            held_to = each.tolerance * np.sqrt(len(now)) * (leeway if depths else 1)
            # Variances at other durations keep in step with the daily one.
            aim = hold + spread if each.statistic == "variance" else hold
            if each.hours == 24 and each.statistic in daily:
                aim, held_to = now + np.log(daily[each.statistic]), _ASKED_TOLERANCE
            elif (each.statistic, each.hours) == ("variance", 24) and follows_mean:
                held_to = _FOLLOWING_TOLERANCE
            elif (each.statistic, each.hours) == ("wet_fraction", 24) and depths:
                aim, held_to = now, _WET_DAYS_TOLERANCE * np.sqrt(len(now))
            targets.append(aim)
            tolerances.append(np.full(len(now), held_to))
        targets.append(self.levels(self.season, list(depths)) + aims)
        tolerances.append(np.array([_LEVEL_TOLERANCE + level.leeway for level in depths]))
        target, tolerance = np.concatenate(targets), np.concatenate(tolerances)
        lower, upper = self._limits(moves)
        start = np.clip(list(moves.values()), lower, upper)

        def residuals(vector: Floats) -> Floats:
            season = moved(self.season, dict(zip(moves, vector, strict=True)))
            found = np.concatenate([*self.measure(season), self.levels(season, list(depths))])
            return np.append(
                np.nan_to_num(found - target, nan=10) / tolerance, (vector - start) / _USUAL_MOVE
            )

        def slopes(vector: Floats) -> Floats:
            if self._latest is None:
                self._slopes = approx_fprime(vector, cast(Any, residuals))
            return self._slopes

        first = start if self._latest is None else self._latest
        gain = _LEAST_GAIN_FOR_DEPTHS if depths else _LEAST_GAIN
        self._latest = least_squares_within(
            residuals, first, lower, upper, slopes=slopes, least_gain=gain
        )
        return dict(zip(moves, self._latest.tolist(), strict=True))

    def _simple_moves(self, mean: float, intensity: float) -> Moves:
        """Scale the intensities, and let the number of storms make up the mean."""

        def move(name: str, roles: Roles) -> float:
            factors = {roles.depth: intensity} | dict.fromkeys(roles.rates, mean / intensity)
            return float(np.log(factors.get(name, 1.0)))

        return {
            (rank, name): move(name, storms.roles)
            for rank, storms in enumerate(self.season.storm_types)
            for name, spec, value in storms.parameters()
            if spec.typical and spec.scale == "log" and name not in storms.shared_parameters()
            if min(values_of(value)) > 0
        }

    def _limits(self, moves: Moves) -> tuple[Floats, Floats]:
        limits = []
        for rank, name in moves:
            spec, value = next(
                p[1:] for p in self.season.storm_types[rank].parameters() if p[0] == name
            )
            low, high = np.maximum(spec.possible, 1e-300) / [
                min(values_of(value)),
                max(values_of(value)),
            ]
            limits.append(
                np.clip(
                    np.log([low, high]) + np.array([1e-9, -1e-9]), -_LARGEST_MOVE, _LARGEST_MOVE
                )
            )
        lower, upper = np.transpose(limits)
        return lower, upper
