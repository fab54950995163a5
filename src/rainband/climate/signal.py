"""Telling the change in a monthly statistic from the chance of which years were simulated.

The logs of twelve factors come in rows: first from all the years, and then with each left out.

They are split into a yearly mean, two harmonics and a remainder. A part that chance would often
give is dropped, a clear one is kept whole, and one between is shrunk.
"""

import numpy as np
from scipy import stats

from rainband.core.arrays import Floats
from rainband.statistics.extremes import BOUNDS

# The year's mean, its first and second harmonics, and whatever is left.
_PARTS = (slice(0, 1), slice(1, 3), slice(3, 5), slice(5, 12))
# A part that chance would give this often is dropped, and one that it gives this seldom is whole.
_OFTEN, _SELDOM = (0.1, 0.05, 0.02, 0.01), 0.0005
_LEAST_VARIANCE = 1e-20


def shrunk(logs: Floats, whole_parts: int = 0) -> Floats:
    """Shrink each part but the first few towards nothing, the more if chance could give it."""
    is_known = np.isfinite(logs).all(axis=0)  # A dry month may rest on one year.
    logs = np.where(is_known, logs, logs[0])
    variance = np.where(is_known, _variance(logs), 1) + _LEAST_VARIANCE
    weights = 1 / np.sqrt(np.maximum(variance, np.median(variance)))
    turns = np.outer(np.arange(12), np.arange(1, 7)) * np.pi / 6
    waves = np.dstack([np.cos(turns), np.sin(turns)]).reshape(12, -1)[:, :-1]
    axes = np.linalg.qr(np.column_stack([np.ones(12), waves]) * weights[:, None])[0]
    sizes = logs * weights @ axes
    for part, often in [*zip(_PARTS, _OFTEN, strict=True)][whole_parts:]:
        own = sizes[:, part]
        score = np.sqrt(np.square(own[0]).sum() / np.sum(_variance(own) + _LEAST_VARIANCE))
        # The errors of a part's waves come from the same years, so they add no freedom.
        low, high = np.sqrt(stats.f.isf([often, _SELDOM], own.shape[1], len(logs) - 2))
        own *= np.clip((score - low) / (high - low) * high / max(score, low), 0, 1)
    return np.asarray(sizes @ axes.T / weights)


def interval(logs: Floats, used: Floats) -> tuple[Floats, Floats]:
    """Give the 90% interval of a smooth curve through the months, widened to hold those `used`."""
    smooth = shrunk(logs, whole_parts=len(_PARTS) - 1)
    half = stats.t.ppf(BOUNDS[1], len(logs) - 2) * np.sqrt(_variance(smooth))
    return np.minimum(smooth[0] - half, used), np.maximum(smooth[0] + half, used)


def _variance(rows: Floats) -> Floats:
    return np.asarray((len(rows) - 2) * rows[1:].var(axis=0))
