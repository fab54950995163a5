"""The chance that a tipping bucket records nothing, from the Laplace transform of the rain.

A bucket that is evenly likely to start at any level does not tip under y bucketfuls of rain with
chance max(1 - y, 0). That ramp is close to a short sum of exponentials in y, and the mean of
each of those is a value of the transform.
"""

from functools import cache

import numpy as np

from rainband.core.arrays import Floats

_RATES_PER_TIP = np.array([1.0, 2.0, 3.0, 4.0, 5.0]) * 0.9


@cache
def no_tip_rule(resolution: float) -> tuple[tuple[float, ...], Floats]:
    """Give rates per mm, and weights with which their transforms add up to P(no tip)."""
    if resolution == 0:
        return (np.inf,), np.ones(1)
    # Light rain is spread about evenly in its logarithm, so errors should cancel on that scale.
    tips = np.geomspace(1e-3, 30, 400)
    decays = np.exp(-np.outer(tips, _RATES_PER_TIP))
    # The last weight is whatever makes them sum to 1, so that without rain there is surely no tip.
    last = decays[:, -1]
    weights = np.linalg.lstsq(decays[:, :-1] - last[:, None], np.maximum(1 - tips, 0) - last)[0]
    return tuple((_RATES_PER_TIP / resolution).tolist()), np.append(weights, 1 - weights.sum())
