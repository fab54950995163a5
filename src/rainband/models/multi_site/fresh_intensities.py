"""Cells whose intensity is drawn anew at each gauge that they hit."""

from dataclasses import dataclass, field

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.coverage import Coverage
from rainband.models.parts.intensities import Intensity
from rainband.network.places import Places


def fresh_intensities(
    coverage: Coverage, law: Intensity, count: int, rng: np.random.Generator
) -> Coverage:
    """Give each of `count` cells an intensity at each gauge, keyed by the gauge's id."""
    return _Fresh(coverage, law, count, int(rng.integers(2**63)))


@dataclass(frozen=True)
class _Fresh:
    coverage: Coverage
    law: Intensity
    count: int
    key: int
    drawn: dict[str, Floats] = field(default_factory=dict)

    def hits(self, places: Places, cells: Integers) -> Floats:
        for name in set(places.ids) - self.drawn.keys():
            rng = np.random.default_rng(
                np.random.SeedSequence(self.key, spawn_key=list(name.encode()))
            )
            self.drawn[name] = self.law.draw(rng, self.count).astype(np.float32)
        intensities = np.array([self.drawn[name][cells] for name in places.ids])
        return np.asarray(intensities * self.coverage.hits(places, cells))
