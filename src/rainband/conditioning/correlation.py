"""A season's correlation of rain in space and time, in a form that is quick to use anywhere."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from scipy.optimize import nnls

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR
from rainband.models.exact import Formulae, sample_pairs
from rainband.models.parts.storm_type import Windows
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.places import Pairs, Places

_SIZES_KM = np.geomspace(1, 512, 10)
_LIFETIMES_IN_STEPS = (0.3, 1, 3, 12)
_SPEEDS_KMH = (12, 30, 70)
_HEADINGS = 8
_DISTANCES, _DIRECTIONS, _NEAREST_KM = 10, 6, 0.5
_WAVES = 192
# The log s.d. of a factor on each wave's length. It gives edges the detail of a power law.
_SCATTER = 0.5


@dataclass(frozen=True, eq=False)
class Correlation:
    """A weighted sum of Gaussian bells, each of which travels and fades.

    The correlation at a separation h of km east, km north and steps later is
    sum(weight exp(-h' spectrum h / 2)). Any such sum is positive definite, and `spectrum` is the
    covariance of a bell's wave numbers (Bochner's theorem). `bells` holds each one's size, its
    lifetime, and its km east and north in a step.
    """

    weights: Floats
    bells: Floats

    @classmethod
    def of(cls, model: RainfallModel, season: SeasonModel, step: int, longest_lag: int) -> Self:
        """Fit the bells to a season's exact correlations, by non-negative least squares."""
        separations, exact = _exact(model, season, step / HOUR, longest_lag)
        bells = _bells(step / HOUR)
        weights = nnls(_heights(separations, _spectra(bells)), exact, maxiter=10 * len(bells))[0]
        return cls(weights[weights > 0] / weights.sum(), bells[weights > 0])

    @cached_property
    def spectra(self) -> Floats:
        """Each bell's spectrum."""
        return _spectra(self.bells)

    def between(self, places: Places, others: Places, reach: int) -> Floats:
        """Give correlations by place, other place, and lag of the other from -`reach` steps on."""
        east, north = others.x - places.x[:, None], others.y - places.y[:, None]
        lagged = (np.stack([east, north, 0 * east + lag], -1) for lag in range(-reach, reach + 1))
        return np.stack([_heights(h, self.spectra) @ self.weights for h in lagged], axis=-1)

    def waves(self, rng: np.random.Generator, roughening: float) -> tuple[Floats, Floats]:
        """Draw the wave numbers and complex amplitudes of a random field of normal scores.

        This is the spectral method of Shinozuka and Jan (1972). Light bells get more than their
        share of the waves, since near a gauge the finest are all that is left to vary. The
        waves are lengthened to allow for the `roughening` that turning scores into rain will bring.
        """
        # The bells' velocities are those of different storms, and one map must move as a whole.
        bells = self.bells.copy()
        bells[:, 2:] = rng.choice(self.bells[:, 2:], p=self.weights)
        counts = np.ceil(_WAVES * self.weights**0.5 / (self.weights**0.5).sum()).astype(int)
        bell = np.repeat(np.arange(len(counts)), counts)
        numbers = np.vecdot(
            np.linalg.cholesky(_spectra(bells))[bell], rng.normal(size=(len(bell), 1, 3))
        )
        numbers *= rng.lognormal(-(_SCATTER**2), _SCATTER, (len(bell), 1)) / np.sqrt(roughening)
        phases = np.exp(2j * np.pi * rng.random(len(bell)))
        return numbers, np.sqrt(self.weights / counts)[bell] * phases


def _heights(separations: Floats, spectra: Floats) -> Floats:
    products = separations[..., :, None] * separations[..., None, :]
    return np.exp(-0.5 * products.reshape(*separations.shape[:-1], 9) @ spectra.reshape(-1, 9).T)


def _bells(hours: float) -> Floats:
    """List the bells to choose from, for steps of so many hours."""
    headings = np.exp(2j * np.pi * np.arange(_HEADINGS) / _HEADINGS)
    velocities = [0j, *np.outer(_SPEEDS_KMH, headings).ravel() * hours]
    every = product(_SIZES_KM, _LIFETIMES_IN_STEPS, velocities)
    return np.array([(size, lifetime, km.real, km.imag) for size, lifetime, km in every])


def _spectra(bells: Floats) -> Floats:
    shapes = []
    for size, lifetime, east, north in bells:
        track = np.array([east, north, 1]) * lifetime
        # Totalling over a step blurs a bell in time, with a variance of a sixth of a step squared.
        shapes.append(np.outer(track, track) + np.diag([size**2, size**2, 1 / 6]))
    return np.linalg.inv(shapes)


def _exact(
    model: RainfallModel, season: SeasonModel, hours: float, longest_lag: int
) -> tuple[Floats, Floats]:
    """Give separations in space and time, and the model's correlation at each."""
    gauges, lags = model.network.places, np.arange(-longest_lag, longest_lag + 1)
    if model.spatial:
        season, pairs = _without_adjustments(season), _spokes(model.domain_radius)
    else:
        pairs = gauges.pairs(*sample_pairs(gauges, _DISTANCES * _DIRECTIONS))
    formulae, one = Formulae(season), gauges.median_place.with_themselves
    exact = [formulae.autocorrelation(one, Windows.of(hours, np.abs(lags)))]
    if len(pairs):
        exact.append(formulae.cross_correlation(pairs, Windows.of(hours, lags)))
    east, north = pairs.second.x - pairs.first.x, pairs.second.y - pairs.first.y
    grid = np.broadcast_arrays(np.r_[0, east][:, None], np.r_[0, north][:, None], lags)
    return np.stack(grid, axis=-1).reshape(-1, 3), np.nan_to_num(np.vstack(exact)).ravel()


def _without_adjustments(season: SeasonModel) -> SeasonModel:
    """Give every place the median of each parameter that goes by gauge."""
    typical = tuple(
        storms.unchecked({n: v for n, _, v in storms.shown() if n in storms.site_parameters()})
        for storms in season.storm_types
    )
    return season.model_copy(update={"storm_types": typical})


def _spokes(radius: float) -> Pairs:
    """Pair places on opposite sides of the origin, at many distances and in many directions."""
    directions = np.exp(1j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
    ends = np.outer(np.geomspace(_NEAREST_KM / 2, radius, _DISTANCES), directions).ravel()
    first, second = (
        Places(tuple(f"{sign} {n}" for n in range(len(ends))), sign * ends.real, sign * ends.imag)
        for sign in (-1, 1)
    )
    return Pairs(first, second)
