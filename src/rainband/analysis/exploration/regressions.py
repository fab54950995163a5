"""Rain against elevation and position, as in section 2.3.1 of Kakou (1997)."""

import numpy as np
import pandas as pd
from scipy.special import logit
from scipy.stats import linregress

from rainband.core.arrays import Floats
from rainband.core.errors import listing
from rainband.core.notes import note

RESPONSES = ("mean_mm", "wet_probability", "deviation_mm", "wet_mean_mm", "wet_deviation_mm")
PREDICTORS = {"elevation_m": "elevation", "east_km": "easting", "north_km": "northing"}

_FEWEST_GAUGES = 3
# In metres or km. Positions that differ by less are the same but for the projection.
_LEAST_RANGE = 0.1
_COLUMNS = (
    *("season", "response", "transform", "predictor", "gauges", "intercept", "intercept_error"),
    *("slope", "slope_error", "t_ratio", "p_value", "r_squared"),
)


def regressions(gauges: pd.DataFrame) -> pd.DataFrame:
    """Fit a line to the log of each summary, or the logit of a probability, on each predictor."""
    rows = []
    for season, table in gauges.groupby("season", sort=False):
        for response in RESPONSES:
            transform = logit if response == "wet_probability" else np.log
            with np.errstate(divide="ignore"):
                values = transform(table[response].to_numpy())
            for predictor in PREDICTORS:
                known = np.isfinite(values) & table[predictor].notna().to_numpy()
                x, y = table[predictor].to_numpy()[known], values[known]
                if len(x) >= _FEWEST_GAUGES and np.ptp(x) > _LEAST_RANGE:
                    labels = season, response, transform.__name__, predictor, len(x)
                    rows.append((*labels, *_line(x, y)))
    result = pd.DataFrame(rows, columns=_COLUMNS)
    if lacking := [word for key, word in PREDICTORS.items() if key not in set(result["predictor"])]:
        note(
            f"Left out the regressions on {listing(lacking)}. Each needs {_FEWEST_GAUGES} gauges "
            "with rain, at which it is known and differs."
        )
    return result


def _line(x: Floats, y: Floats) -> tuple[float, ...]:
    line = linregress(x, y)
    t_ratio = line.slope / line.stderr if line.stderr > 0 else np.nan
    estimates = line.intercept, line.intercept_stderr, line.slope, line.stderr
    return tuple(map(float, (*estimates, t_ratio, line.pvalue, line.rvalue**2)))
