"""The depths that allowances name, and those between them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.climate.depths import PERIODS
from rainband.core.durations import format_duration, to_seconds
from rainband.models.origin import Uplift


def aims_of(uplifts: Sequence[Uplift], durations: Sequence[int]) -> pd.DataFrame:
    """Tabulate by duration and period the factor `asked` for, and the `low` and `high` allowed.

    A few periods stand for all. Among the durations that are named, a depth that is not must lie
    between the factors of its neighbours.
    """
    asked = {
        (to_seconds(uplift.duration), period): uplift.factor
        for uplift in uplifts
        for period in ([uplift.return_period] if uplift.return_period else PERIODS)
    }
    named, rows = sorted({seconds for seconds, _ in asked}), []
    for seconds in (each for each in durations if named and named[0] <= each <= named[-1]):
        before = [each for each in named if each < seconds][-1:]
        beside = [*before, seconds, *[each for each in named if each > seconds][:1]]
        factors = [factor for (own, _), factor in asked.items() if own in beside]
        factors += [1.0] * (len(factors) == 1)
        for period in sorted({*PERIODS, *(period for own, period in asked if own == seconds)}):
            factor = asked.get((seconds, period))
            ends = (factor, factor) if factor else (min(factors), max(factors))
            rows.append((format_duration(seconds), period, factor or np.nan, *ends))
    names = ["duration", "return_period"]
    return (
        pd.DataFrame(rows, columns=[*names, "asked", "low", "high"]).set_index(names).astype(float)
    )
