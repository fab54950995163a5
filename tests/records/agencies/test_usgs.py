"""Synthetic tables in the layout of the US Geological Survey."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rainband.core.errors import InputError
from support.rain_text import read_text

FLOW = """# Data provided for site 01
agency_cd	site_no	datetime	tz_cd	7_00060	7_00060_cd
5s	15s	20d	6s	14n	10s
USGS	01	2019-11-03 00:00	CDT	55	A
"""
RAIN = """# Data provided for site 02
agency_cd	site_no	datetime	tz_cd	8_00065	8_00065_cd	9_00045	9_00045_cd
5s	15s	20d	6s	14n	10s	14n	10s
USGS	02	2019-11-03 00:00	CDT	3.1	A	0.00	A
USGS	02	2019-11-03 01:00	CDT	3.1	A	0.10	A
USGS	02	2019-11-03 01:00	CST	3.1	A	0.20	A
USGS	02	2019-11-03 02:00	CST	3.1	A	Eqp	P
"""


def test_rain_is_found_among_sites_and_parameters_and_put_on_standard_time(tmp_path):
    depths = read_text(tmp_path, FLOW + RAIN)
    assert depths.index[0] == pd.Timestamp("2019-11-02 22:00")
    assert_allclose(depths, [0, 2.54, 5.08, np.nan])


def test_daily_values_start_on_their_dates(tmp_path):
    rows = "".join(f"USGS\t02\t2019-11-0{day}\t0.{day}0\n" for day in (1, 2))
    depths = read_text(tmp_path, "agency_cd\tsite_no\tdatetime\t9_00045_00006\n" + rows)
    assert depths.index[0] == pd.Timestamp("2019-11-01")
    assert_allclose(depths, [2.54, 5.08])


def test_a_site_with_no_rain_is_refused(tmp_path):
    with pytest.raises(InputError, match="00045"):
        read_text(tmp_path, FLOW)
