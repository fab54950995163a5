"""Telling the change in a monthly statistic from the chance of which years were simulated."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from rainband.core.arrays import Floats
from rainband.statistics.extremes import BOUNDS

# The year's mean, its first and second harmonics, and whatever is left.
_PARTS = (slice(0, 1), slice(1, 3), slice(3, 5), slice(5, 12))
_SMOOTH = 5
# A part that chance would give this often is dropped, and one that it gives this seldom is whole.
_OFTEN, _SELDOM = (0.1, 0.02, 0.02, 0.01), 0.0005
_LEAST_VARIANCE = 1e-20


class Signal(NamedTuple):
    """Twelve logs of factors: those to use, and a smooth `estimate` with its `samples`."""

    shrunk: Floats
    estimate: Floats
    samples: Floats

    @classmethod
    def of(cls, logs: Floats, samples: Floats) -> "Signal":
        """Smooth and shrink them. Each row of `samples` has them again, with one year left out.

        Shrinking is by a firm threshold (Gao and Bruce, 1997), which leaves a clear change whole.
        """
        is_known = np.isfinite(samples).all(axis=0)  # A dry month may rest on one year.
        samples = np.where(is_known, samples, logs)
        variance = np.where(is_known, _variance(samples), 1) + _LEAST_VARIANCE
        weights = 1 / np.sqrt(np.maximum(variance, np.median(variance)))
        turns = np.outer(np.arange(12), np.arange(1, 7)) * np.pi / 6
        waves = np.dstack([np.cos(turns), np.sin(turns)]).reshape(12, -1)[:, :-1]
        axes = np.linalg.qr(np.column_stack([np.ones(12), waves]) * weights[:, None])[0]
        sizes, again = logs * weights @ axes, samples * weights @ axes
        kept = np.empty(12)
        for part, often in zip(_PARTS, _OFTEN, strict=True):
            count = len(sizes[part])
            noise = np.sum(_variance(again[:, part]) + _LEAST_VARIANCE)
            score = np.sqrt(np.square(sizes[part]).sum() / noise)
            # The errors of a part's waves come from the same years, so they add no freedom.
            low, high = np.sqrt(stats.f.isf([often, _SELDOM], count, len(samples) - 1))
            kept[part] = np.clip((score - low) / (high - low) * high / max(score, low), 0, 1)
        shown, back = np.where(np.arange(12) < _SMOOTH, 1, kept), axes.T / weights
        return cls(sizes * kept @ back, sizes * shown @ back, again * shown @ back)

    def plus(self, other: "Signal", times: float) -> "Signal":
        """Multiply its factors by a power of some others."""
        return Signal(*(own + times * more for own, more in zip(self, other, strict=True)))

    def interval(self) -> tuple[Floats, Floats]:
        """Give the 90% interval of each month's log."""
        half = stats.t.ppf(BOUNDS[1], len(self.samples) - 1) * np.sqrt(_variance(self.samples))
        return np.minimum(self.estimate - half, self.shrunk), np.maximum(
            self.estimate + half, self.shrunk
        )


def _variance(samples: Floats) -> Floats:
    return np.asarray((len(samples) - 1) * samples.var(axis=0))
