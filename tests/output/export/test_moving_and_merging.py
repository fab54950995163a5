import numpy as np
import pandas as pd
import pytest

import rainband as rb
from support.forcing import with_weather
from support.synthetic import cube_of

NAMELIST = """! &time_periods isn't here /
&directories_general dir_Out(1) = "a/b/" ! d\xe9j\xe0 / vu
/
&Directories_mHM /
&nightDayRatio &end
&processSelection {} /
&time_periods eval_Per(1)%yStart = 1990 /
"""


@pytest.mark.parametrize(
    ("start", "first"),
    [("2020", "2020-03-07 06:00"), ("2020-06-01", "2020-06-01 06:00"), ("2020-06-01T09",) * 2],
)
def test_rain_is_moved_and_keeps_what_the_date_leaves_unsaid(tmp_path, start, first):
    written = rb.export(cube_of(np.arange(5.0), "2979-03-07T06"), "csv", tmp_path, start=start)
    table = pd.read_csv(written.files[0], index_col=0, parse_dates=True)
    assert table.index[0] == pd.Timestamp(first)
    assert table.iloc[:, 0].tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("processes", "is_set"),
    [("processCase(5) = 2", True), ("processCase(5)=-1", False), ("processCase=1,1,1,1,-1", False)],
)
def test_a_copy_of_a_namelist_gets_the_lines_in_its_groups(grid_of, tmp_path, processes, is_set):
    original = NAMELIST.format(processes).encode("latin-1")
    (tmp_path / "mhm.nml").write_bytes(original)
    rb.export(with_weather(grid_of()), "mhm", tmp_path / "out", merge=tmp_path / "mhm.nml")
    copy = (tmp_path / "out/mhm.nml").read_text("latin-1")
    assert f'vu\ndirConfigOut = "{tmp_path}/out/"\ndir_Out(1) = "{tmp_path}/out/"\n/\n' in copy
    assert copy.index("%yStart = 1990") < copy.index("%yStart = 2001")
    assert ("processCase(5) = 0" in copy) == is_set
    assert (tmp_path / "mhm.nml").read_bytes() == original


def test_the_model_s_own_namelist_is_never_replaced(grid_of, tmp_path):
    (own := tmp_path / "mhm.nml").write_text("&mainconfig /")
    with pytest.raises(rb.InputError, match="no group called &directories_mHM"):
        rb.export(grid_of(), "mhm", tmp_path / "out", merge=own)
    own.write_text(NAMELIST.format(""))
    with pytest.raises(rb.InputError, match=r"mhm\.nml"):
        rb.export(grid_of(), "mhm", tmp_path, merge=own)
    assert own.read_text() == NAMELIST.format("")
