"""How heavy rain is shared between gauges."""

import numpy as np

from rainband.core.arrays import Floats, ratio

FEWEST_EXCEEDANCES = 10


def rarity(hours: float) -> float:
    """Give the share of totals that count as heavy: some four to nine a year, for hours or days."""
    return 0.001 if hours < 6 else 0.01


def heavy_depth(totals: Floats, share: float) -> float:
    """Give the total that a share of the recorded ones pass, or NaN if too few of them would."""
    count, wet = round(share * np.count_nonzero(np.isfinite(totals))), totals[totals > 0]
    if not FEWEST_EXCEEDANCES <= count < len(wet):
        return np.nan
    return float(np.partition(wet, -count - 1)[-count - 1])


def coincidence(totals: Floats, share: float) -> Floats:
    """Give by pair the chance that the second gauge has a heavy total, when the first has one."""
    limits = np.array([heavy_depth(row, share) for row in totals], totals.dtype)[:, None]
    chosen = totals[:, (totals > limits).any(axis=0)]
    heavy, known = (chosen > limits).astype(float), np.isfinite(chosen + limits).astype(float)
    return ratio(heavy @ heavy.T, heavy @ known.T)
