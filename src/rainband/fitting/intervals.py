"""How far a model's parameters are uncertain, from its replicates."""

import numpy as np
import pandas as pd
from scipy.stats import t as student

from rainband.core.arrays import Floats
from rainband.models.parts.parameter import Parameter
from rainband.models.rainfall_model import RainfallModel

LEVEL = 0.9
_ENDS = [(1 - LEVEL) / 2, (1 + LEVEL) / 2]


def parameter_intervals(model: RainfallModel) -> pd.DataFrame:
    """Tabulate each varying parameter's estimate and its 90% interval, `low` to `high`.

    An interval is the estimate with Student's t times the error that the replicates show, on the
    scale of the search. That needs fewer replicates than percentiles do.
    """
    rows = {}
    for name, season in model.seasons.items():
        others = [replicate[name].parts() for replicate in model.replicates]
        for number, part in season.parts():
            alike = (p for parts in others for n, p in parts if n == number)
            draws = [{key: value for key, _, value in other.shown()} for other in alike]
            for key, spec, estimate in part.shown():
                values = np.array([draw[key] for draw in draws if key in draw])
                if len(values) > 1 and np.ptp(values) > 0:
                    reach = model.origin.widening * np.asarray(student.ppf(_ENDS, len(values) - 1))
                    rows[name, number, key] = estimate, *_interval(spec, estimate, values, reach)
    index = pd.MultiIndex.from_tuples(list(rows), names=["season", "storm_type", "parameter"])
    return pd.DataFrame(list(rows.values()), index, ["estimate", "low", "high"])


def _interval(spec: Parameter, estimate: float, values: Floats, reach: Floats) -> Floats:
    if spec.scale == "compass":
        turns = (values - estimate + 180) % 360 - 180
        # Headings may fall in separate groups, which must all be inside.
        half = max(reach[1] * turns.std(ddof=1), np.quantile(np.abs(turns), _ENDS[1]))
        return np.asarray((estimate + np.array([-1, 1]) * min(half, 179)) % 360)
    if spec.scale == "log" and values.min() > 0:
        return np.asarray(
            np.clip(estimate * np.exp(reach * np.log(values).std(ddof=1)), *spec.possible)
        )
    return np.asarray(np.clip(estimate + reach * values.std(ddof=1), *spec.possible))
