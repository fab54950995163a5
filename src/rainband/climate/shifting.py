"""Moving one season's parameters as little as will change its statistics by given factors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.search import descend
from rainband.models.exact import Formulae, sample_pairs
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Roles, Windows
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places


class Constraint(NamedTuple):
    """A statistic, and the change in it that counts as one unit of misfit."""

    statistic: str
    hours: float
    tolerance: float
    lag: int = 0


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
_ASKED_TOLERANCE = 0.002
_USUAL_MOVE, _LARGEST_MOVE = 0.3, np.log(30)
_MOST_GAUGES, _MOST_PAIRS = 5, 8

Moves = dict[tuple[int, str], float]
"""The log of a factor on each parameter, by the number of its storm type and its name."""


class Shifter:
    """Measures seasons at a sample of a network's gauges and pairs, and shifts them."""

    def __init__(self, season: SeasonModel, gauges: Places) -> None:
        self._season = season
        # Gauges answer a shift differently if they have different shares of the storm types.
        rates = np.array([storms.mean_rate(gauges, QUICK) for storms in season.storm_types])
        by_share = np.argsort(rates[0] / np.maximum(rates.sum(axis=0), 1e-300))
        chosen = by_share[
            np.linspace(0, len(gauges) - 1, min(len(gauges), _MOST_GAUGES)).astype(int)
        ]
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

    def shift(self, daily: Mapping[str, float], intensity: float | None) -> Moves:
        """Find the moves that give some daily factors, and any factor on hourly intensity."""
        moves = self._simple_moves(
            daily["mean"], intensity or daily.get("variance", 1) / daily["mean"]
        )
        present = self.measure(self._season)
        held = self.measure(moved(self._season, moves)) if intensity else present
        targets, tolerances = [], []
        day = [(each.statistic, each.hours) for each in self.constraints].index(("variance", 24))
        spread = present[day] + np.log(daily["variance"]) - held[day] if "variance" in daily else 0
        for each, now, hold in zip(self.constraints, present, held, strict=True):
            is_asked = each.hours == 24 and each.statistic in daily
            is_set = bool(intensity) and (each.statistic, each.hours) == ("variance", 1)
            # Variances at other durations keep in step with the daily one.
            follows = spread if each.statistic == "variance" and not is_set else 0
            targets.append(now + np.log(daily[each.statistic]) if is_asked else hold + follows)
            tolerances.append(
                np.full(
                    len(now),
                    _ASKED_TOLERANCE if is_asked or is_set else each.tolerance * np.sqrt(len(now)),
                )
            )
        target, tolerance = np.concatenate(targets), np.concatenate(tolerances)
        lower, upper = self._limits(moves)
        start = np.clip(list(moves.values()), lower, upper)

        def residuals(vector: Floats) -> Floats:
            found = np.concatenate(
                self.measure(moved(self._season, dict(zip(moves, vector, strict=True))))
            )
            return np.append(
                np.nan_to_num(found - target, nan=10) / tolerance, (vector - start) / _USUAL_MOVE
            )

        return dict(zip(moves, descend(residuals, start, lower, upper).tolist(), strict=True))

    def _simple_moves(self, mean: float, intensity: float) -> Moves:
        """Scale the intensities, and let the number of storms make up the mean."""

        def move(name: str, roles: Roles) -> float:
            factors = {roles.depth: intensity} | dict.fromkeys(roles.rates, mean / intensity)
            return float(np.log(factors.get(name, 1.0)))

        return {
            (rank, name): move(name, storms.roles)
            for rank, storms in enumerate(self._season.storm_types)
            for name, spec, value in storms.parameters()
            if spec.typical and spec.scale == "log" and name not in storms.shared_parameters()
            if min(_values(value)) > 0
        }

    def _limits(self, moves: Moves) -> tuple[Floats, Floats]:
        limits = []
        for rank, name in moves:
            spec, value = next(
                p[1:] for p in self._season.storm_types[rank].parameters() if p[0] == name
            )
            low, high = np.maximum(spec.possible, 1e-300) / [
                min(_values(value)),
                max(_values(value)),
            ]
            limits.append(
                np.clip(
                    np.log([low, high]) + np.array([1e-9, -1e-9]), -_LARGEST_MOVE, _LARGEST_MOVE
                )
            )
        lower, upper = np.transpose(limits)
        return lower, upper


def moved(season: SeasonModel, moves: Moves) -> SeasonModel:
    """Apply moves, to every gauge's value of a parameter alike."""
    storm_types = []
    for rank, storms in enumerate(season.storm_types):
        changes = {}
        for name, spec, value in storms.parameters():
            if move := moves.get((rank, name)):
                scaled = np.clip(np.exp(move) * np.array(_values(value)), *spec.possible).tolist()
                changes[name] = (
                    dict(zip(value, scaled, strict=True)) if isinstance(value, dict) else scaled[0]
                )
        storm_types.append(storms.unchecked(changes).feasible())
    return season.model_copy(update={"storm_types": tuple(storm_types)})


def _values(value: float | dict[str, float]) -> list[float]:
    return list(value.values()) if isinstance(value, dict) else [value]
