"""Rain between the gauges, given that their own series are whole."""

from dataclasses import dataclass

import numpy as np

from rainband.conditioning.distribution import means, quantiles
from rainband.conditioning.kriging import Weights
from rainband.conditioning.predictor import Predictor
from rainband.core.arrays import Floats
from rainband.network.places import Places


@dataclass(frozen=True, eq=False)
class Scores:
    """Standard normal scores that vary in space and time as the errors of kriging do.

    They are the errors that kriging makes on a random field with the model's correlation. The
    field is a sum of waves, so it has a value at any place and step without the others being made.
    """

    numbers: Floats
    at_predictors: Floats
    in_time: Floats
    amplitudes: Floats

    @classmethod
    def of(cls, predictor: Predictor, rng: np.random.Generator, steps: slice) -> "Scores":
        """Draw the field, for some steps."""
        kriging = predictor.kriging
        numbers, amplitudes = kriging.correlation.waves(rng, predictor.distribution.roughening)
        lags = np.outer(kriging.lags, numbers[:, 2])
        phases = (_phases(kriging.gauges, numbers)[:, None] + lags).reshape(-1, len(numbers))
        in_time = np.outer(np.arange(steps.start, steps.stop), numbers[:, 2]) + np.angle(amplitudes)
        sizes = np.tile(np.abs(amplitudes), 2).astype(np.float32)
        return cls(numbers, _parts(phases), _parts(-in_time).T, sizes)

    def at(self, places: Places, weights: Weights) -> Floats:
        """Give the scores by place and step."""
        errors = _parts(_phases(places, self.numbers)) - weights.applied(self.at_predictors)
        errors *= self.amplitudes
        errors /= np.sqrt(np.vecdot(errors, errors) / 2 + 1e-20)[:, None]
        return np.asarray(errors @ self.in_time)


def rain_between(
    predictor: Predictor, places: Places, weights: Weights, lagged: Floats, scores: Scores | None
) -> Floats:
    """Give depths by place and step, or with no `scores` their best estimate.

    `lagged` has a row of depths over their gauge's scale for each predictor.
    """
    predicted, scale = weights.applied(lagged), predictor.scale(places)[:, None]
    variance = np.repeat(weights.variance.astype(np.float32), predicted.shape[1])
    terms = predictor.distribution, predicted.ravel(), variance
    if scores is None:
        return np.asarray(scale * means(*terms).reshape(predicted.shape))
    depths = quantiles(*terms, scores.at(places, weights).ravel())
    return predictor.as_recorded(scale * depths.reshape(predicted.shape))


def _phases(places: Places, numbers: Floats) -> Floats:
    return np.outer(places.x, numbers[:, 0]) + np.outer(places.y, numbers[:, 1])


def _parts(phases: Floats) -> Floats:
    turned = (phases % (2 * np.pi)).astype(np.float32)
    return np.hstack([np.cos(turned), np.sin(turned)])
