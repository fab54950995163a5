"""Synthetic storms, written as breakpoints in each of their layouts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rainband.core.errors import InputError
from support.rain_text import read_text

START, MINUTE = pd.Timestamp("2019-07-14"), pd.Timedelta(minutes=1)
TITLE = "#Breakpoint data, depth in inches.\n{}#Gage,Date,Time,Duration,Depth\n"


def storms(seed):
    """Give rows of start, minutes since, mm so far and mm/h onward; and the true mm by hour."""
    rng = np.random.default_rng(seed)
    rows, by_minute, start = [], np.zeros(60 * 24 * 40), 0
    for _ in range(20):
        since, so_far = 0, 0.0
        for minutes in rng.integers(3, 50, rng.integers(2, 7)):
            depth = rng.integers(1, 60) / 10
            rows.append((START + start * MINUTE, since, so_far, 60 * depth / minutes))
            by_minute[start + since : start + since + minutes] = depth / minutes
            since, so_far = since + minutes, round(so_far + depth, 1)
        rows.append((START + start * MINUTE, since, so_far, 0))
        end, start = start + since, start + since + rng.integers(300, 2000)
    return rows, by_minute.reshape(-1, 60).sum(axis=1)[: -(-end // 60)]


def by_storm(rows):
    lines = (f"{start:%Y-%m-%d,%H:%M},{since},{so_far}\n" for start, since, so_far, _ in rows)
    return "Date,Time,Duration (min),Depth (mm)\n" + "".join(lines)


def so_far(rows):
    return "time,rain\n" + "".join(f"{row[0] + row[1] * MINUTE},{row[2]}\n" for row in rows)


def intensities(rows):
    return "time,rain (mm/h)\n" + "".join(f"{row[0] + row[1] * MINUTE},{row[3]}\n" for row in rows)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("layout", "kind"), [(by_storm, None), (so_far, "cumulative"), (intensities, None)]
)
def test_rain_falls_evenly_between_breakpoints(tmp_path, layout, kind, seed):
    rows, truth = storms(seed)
    depths = read_text(tmp_path, layout(rows), step="1h", kind=kind)
    assert depths.index[0] == START
    assert_allclose(depths, truth, atol=1e-5)
    assert ((depths == 0) == (truth == 0)).all()


@pytest.mark.parametrize("kind", ["tips", "totals", "wet_steps"])
def test_a_wrong_kind_does_no_harm_to_storms(tmp_path, kind):
    rows, truth = storms(7)
    assert_allclose(read_text(tmp_path, by_storm(rows), step="1h", kind=kind), truth, atol=1e-5)


@pytest.mark.parametrize(
    ("layout", "kind", "cause"),
    [
        *((so_far, kind, "'cumulative'") for kind in (None, "tips", "totals", "wet_steps")),
        *((intensities, kind, "(?i)leave kind out") for kind in ("tips", "wet_steps")),
    ],
)
def test_a_wrong_kind_is_refused_with_the_right_one(tmp_path, layout, kind, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, layout(storms(7)[0]), step="1h", kind=kind)


def test_intensities_on_a_step_do_not_last_through_gaps(tmp_path):
    rates = {0: 0, 1: 2, 2: 3, 30: 1, 31: 4, 60: 0}
    rows = [(START, 60 * hour, None, rate) for hour, rate in rates.items()]
    assert read_text(tmp_path, intensities(rows), kind="intensities").sum() == 10


def test_days_when_the_gauge_was_off_are_missing(tmp_path):
    title = TITLE.format("#Gage 1 was turned off 7/15/2019 and was turned back on 7/16/2019.\n")
    rows = [f"1,7/{day}/2019,00:00,{point}\n" for day in (14, 18) for point in ("0,0", "30,0.5")]
    days = read_text(tmp_path, title + "".join(rows), step="1d")
    assert_allclose(days, [12.7, np.nan, np.nan, 0, 12.7])


def test_a_spell_of_several_days_is_missing(tmp_path):
    rows = "".join(f"1,7/14/2019,00:00,{point}\n" for point in ("0,0", "2880,1", "2900,1.5"))
    assert_allclose(read_text(tmp_path, TITLE.format("") + rows, step="1d"), [np.nan, np.nan, 12.7])


@pytest.mark.parametrize(
    ("remark", "last", "cause"),
    [
        ("", "00:00,90,0.2", "depth that falls"),
        ("", "00:30,0,0", "before the last one ends"),
        ("#For the months 7, 8\n", "00:00,90,0.7", "only some months"),
    ],
)
def test_storms_that_cannot_be_placed_are_refused(tmp_path, remark, last, cause):
    rows = "".join(f"1,7/14/2019,{point}\n" for point in ("00:00,0,0", "00:00,60,0.5", last))
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, TITLE.format(remark) + rows)


def test_gauges_that_share_their_steps_are_not_breakpoints(tmp_path):
    rows = [f"2019-07-14 0{n}:00,{gauge},60,{n}\n" for n in range(3) for gauge in "AB"]
    depths = read_text(tmp_path, "time,gauge,duration,depth\n" + "".join(rows))
    assert list(depths) == [0, 1, 2]
