import numpy as np
import pytest
from numpy.testing import assert_allclose

from rainband.core.errors import RainbandWarning
from rainband.records.raw_series import RawSeries
from rainband.records.regular.series import Regulariser

DAY, NAN = 86400, np.nan


@pytest.mark.parametrize(
    ("stamps", "days", "first_day", "expected"),
    [
        ("start", 2, 0, [1, 0, NAN, NAN, 2]),
        ("end", 2, -1, [1, NAN, NAN, 0, 2]),
        ("start", 4, 0, [1, 0, NAN, NAN, NAN, NAN]),
        ("end", 4, -2, [NAN, NAN, NAN, NAN, 0, 2]),
    ],
)
def test_the_steps_under_a_long_total_are_missing(stamps, days, first_day, expected):
    times = (np.arange(5) * DAY).astype("datetime64[s]")
    durations = np.array([1, NAN, days, 1, 1]) * DAY
    raw = RawSeries("A", times, np.array([1.0, 0, 80, 0, 2]), stamps=stamps, durations=durations)
    with pytest.warns(RainbandWarning, match=r"1 total \(80.0 mm\) over several days"):
        series = Regulariser(None, "refuse", False).regularise(raw)
    assert series.start == first_day * DAY
    assert_allclose(series.depths, expected)
