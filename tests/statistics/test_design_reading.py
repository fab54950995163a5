import numpy as np
import pandas as pd
import pytest

import rainband as rb
from rainband.statistics.design_reading import read_design_depths
from support.real_data import SHARED, needs_real_data
from support.synthetic import NETWORK

DEPTHS = [[12.7, 25.4], [38.1, 76.2]]
ROWS = "0.25,2,12.7\n0.25,100,25.4\n24,2,38.1\n24,100,76.2\n"
CLEAN = "duration_hours,return_period,depth\n" + ROWS

SAME = {
    "clean": CLEAN,
    "a title and empty rows": "Synthetic depths\n\n" + CLEAN.upper().replace("\n", "\n\n"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "minutes and inches": "Duration (min),Return period (years),Depth (in)\n"
    "15,2,0.5\n15,100,1\n1440,2,1.5\n1440,100,3\n",
    "by periods": "duration_hours,2,100\n0.25,12.7,25.4\n24,38.1,76.2\n",
    "with units": "Synthetic\n\nDauer;T2;T100\n15 min;12,7;25,4\n\n1 Tag;38,1;76,2\nSource: none\n",
    "no corner": ",2 years,100 years\n15min,12.7,25.4\n24h,38.1,76.2\n",
    "turned": "Return period,15m,24h\n2,12.7,38.1\n100,25.4,76.2\n",
    "aligned": "Duration     2    100\n  15 min  12.7   25.4\n  24 h    38.1   76.2\n",
    "intensities that say so": "Estimates (inches/hour)\nData type: Precipitation intensity\n"
    "by duration for AEP (1/years):, '1/2,'1/100\n15-min:, 2,4\n24-hr:, 0.0625,0.125\n",
}


def read(tmp_path, text):
    (tmp_path / "depths.csv").write_text(text)
    return read_design_depths(tmp_path / "depths.csv", NETWORK)


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_table(tmp_path, text):
    table = read(tmp_path, text)
    assert (table.hours, table.periods) == ((0.25, 24), (2, 100))
    np.testing.assert_allclose(table.at("west"), DEPTHS)


def test_a_frame_may_have_either_layout():
    wide = pd.DataFrame(DEPTHS, pd.Index([0.25, 24], name="duration_hours"), [2, 100])
    long = wide.rename_axis(columns="return_period").stack().rename("depth").reset_index()
    assert read_design_depths(wide, NETWORK) == read_design_depths(long, NETWORK)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("return_period", "recurrence_interval"),
        "by duration for ARI (years):, 2,100\n15-min:, 12.7,25.4\n",
    ],
)
def test_intervals_between_exceedances_become_return_periods(tmp_path, text):
    assert read(tmp_path, text).periods == (2.541, 100.501)


def test_places_are_gauges_or_the_nearest_positions(tmp_path):
    named = "place,duration_hours,return_period,depth\nWEST,1,2,10\neast,1,2,20\nother,1,2,5\n"
    with pytest.warns(rb.RainbandWarning, match="not gauges of the fit: other"):
        table = read(tmp_path, named)
    assert (table.at("west"), table.at(), np.isnan(table.at("south"))) == (10, 15, True)
    placed = read(
        tmp_path, "lon,lat,duration_hours,return_period,depth\n9.8,50,1,2,10\n10.2,50,1,2,20\n"
    )
    assert [placed.at(name).item() for name in NETWORK.ids] == [10, 20, 20, 10]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("38.1", "3.8"), "not intensities"),
        (CLEAN.replace("25.4", "2.5"), "shorter return period"),
        (CLEAN.replace(",2,", ",1,"), "call them recurrence_interval"),
        (CLEAN.replace("_hours", ""), "Give each its unit"),
        (CLEAN.replace("76.2", "n.d.x"), "not a number"),
        (CLEAN.replace("76.2", "-99.9"), "above 0"),
        (CLEAN + "24,100,80\n", "1 second depth"),
        ("duration_hours,depth\n1,10\n", "return_period or recurrence_interval"),
        ("place,duration_hours,return_period,depth\nParis,1,2,10\n", "None of its places"),
        ("lon,lat,duration_hours,return_period,depth\n50,10,1,2,10\n", "Check lon and lat"),
        ("time,rain\n2001-01-01,3\n", "no table of design depths"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(rb.InputError, match=f"depths.csv.*{cause}"):
        read(tmp_path, text)


@needs_real_data
@pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")
@pytest.mark.parametrize(
    ("name", "period", "hour"),
    [
        ("noaa_atlas14_champaign.csv", 100.501, 3.19 * 25.4),
        ("hirds_v4_depth.txt", 100, 27.3),
        ("eccc_dawson.txt", 100, 31.2),
    ],
)
def test_agencies_tables_are_read_as_they_come(name, period, hour):
    table = read_design_depths(SHARED / "data/atlases" / name, NETWORK)
    assert table.by_duration(period)[table.hours.index(1)] == pytest.approx(hour, abs=0.01)
