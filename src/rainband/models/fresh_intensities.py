"""Cells whose intensity is drawn anew at each gauge that they hit."""

from dataclasses import dataclass, field, replace

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogue import Cells, Coverage
from rainband.models.intensities import Intensity
from rainband.network.places import Places


def with_fresh_intensities(cells: Cells, law: Intensity, rng: np.random.Generator) -> Cells:
    """Replace each cell's one intensity with one for each gauge, keyed by the gauge's id."""
    fresh = _Fresh(cells.coverage, law, len(cells.start), int(rng.integers(2**63)))
    return replace(cells, intensity=np.ones(len(cells.start)), coverage=fresh)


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
