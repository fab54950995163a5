"""Shrinking the gauges' estimates towards the network, by empirical Bayes.

Each quantity has a normal law over the gauges, with the spread that makes their estimates
likeliest. A gauge gets its expected value under that law, given its own estimate and error.
"""

from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import GaugeTraits

_ITERATIONS = 30


class Shrunk(NamedTuple):
    """`values` by gauge and quantity, with each gauge's `covariance`.

    The law over the gauges has `centres` by gauge and quantity, and `spreads` by quantity.
    """

    values: Floats
    covariance: Floats
    centres: Floats
    spreads: Floats

    def surprise(self, values: Floats) -> Floats:
        """Give each gauge's sum of squared standard scores under that law."""
        return np.asarray((((values - self.centres) / self.spreads) ** 2).sum(axis=1))


def shrink(pull: Floats, information: Floats, trend: Floats, usual: float) -> Shrunk:
    """Shrink several quantities at once, towards lines through 0 against each gauge's `trend`.

    By gauge, `information` is the inverse of the estimates' covariance, and `pull` is its product
    with the estimates. Both are 0 for what the gauge cannot show. The `usual` spread is the one
    that is expected before any estimate is seen.
    """
    identity = np.eye(pull.shape[1])
    variances = np.full(len(identity), usual**2)
    for _ in range(_ITERATIONS):
        share = np.linalg.inv(identity + information * variances)
        weights, scores = share @ information, np.vecdot(share, pull[:, None])
        precision = np.tensordot(trend**2, weights, 1) + identity / GaugeTraits.usual_slope**2
        slopes = np.linalg.solve(precision, trend @ scores)
        own = variances * (scores - trend[:, None] * (weights @ slopes))
        # The fixed point of MacKay (1992), in which the usual spread counts as one more gauge.
        known = variances * weights.sum(axis=0).diagonal()
        variances = ((own**2).sum(axis=0) + usual**2) / (known + 1)
    covariance = np.linalg.inv(information + identity / variances)
    centres = np.outer(trend, slopes)
    return Shrunk(centres + own, covariance, centres, np.sqrt(variances))


def shrink_wetness(pull: Floats, information: Floats) -> tuple[Floats, float]:
    """Shrink the logs of the gauges' wetness towards 0, and give their spread too."""
    usual = GaugeTraits.usual_spread_of_wetness
    shrunk = shrink(pull[:, None], information[:, None, None], 0 * pull, usual)
    return shrunk.values[:, 0], float(shrunk.spreads[0])
