"""How adjusting each gauge changes the statistics of the network as a whole."""

from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats, ratio
from rainband.fitting.terms.observations import DEPTH_POWERS
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.network.places import Pairs, Places


class Adjustments(NamedTuple):
    """A season whose gauges are `alike`, and the same once they are `adjusted`."""

    alike: SeasonModel
    adjusted: SeasonModel
    gauges: Places
    pairs: Pairs

    def loss(self, distances: Floats, windows: Windows) -> Floats:
        """Give how much less pairs are correlated, by distance and window."""
        before, after = (
            Formulae(season).cross_correlation(self.pairs, windows)
            for season in (self.alike, self.adjusted)
        )
        lost = np.nan_to_num(before - after)
        trend = np.linalg.lstsq(np.vander(np.log1p(self.pairs.distance), 2), lost)[0]
        return np.asarray(np.vander(np.log1p(distances), 2) @ trend)

    def dryness(self, statistic: str, windows: Windows, resolution: float) -> Floats:
        """Give by window how much more often the average gauge is dry, when they are unlike."""
        before, after = (
            Formulae(season, QUICK, resolution).named(statistic, gauges.with_themselves, windows)
            for season, gauges in (
                (self.alike, self.gauges.median_place),
                (self.adjusted, self.gauges),
            )
        )
        return np.asarray(after.mean(axis=0) - before[0])

    def factor(self, statistic: str, windows: Windows) -> Floats:
        """Give by window the factor on the gauges' average statistic, at a given mean rain."""
        gauges, power = self.gauges.with_themselves, DEPTH_POWERS.get(statistic, 0)
        before, after = (
            ratio(
                formulae.named(statistic, gauges, windows), formulae.mean(gauges, windows) ** power
            )
            for formulae in map(Formulae, (self.alike, self.adjusted))
        )
        return np.asarray(np.nan_to_num(ratio(after, before), nan=1).mean(axis=0))
