"""DSS files, read back with HEC's own library."""

from datetime import datetime

import numpy as np
import pytest

import rainband as rb
from support.synthetic import cube_of

hecdss = pytest.importorskip("hecdss")


def test_series_keep_their_depths_their_gaps_and_the_ends_of_their_steps(tmp_path):
    depths = np.random.default_rng(1).exponential(size=1000).round(1)
    depths[700] = np.nan
    cube = cube_of(depths, start="2979-01-31")
    cube = cube.assign_coords(site_id=("site", np.array(["Main/Line @ü"], object)))
    written = rb.export(cube, "hec-hms", tmp_path / "rain.dss", start="2020")
    (path,) = (
        line.split(": ")[1] for line in written.instructions.split("\n") if "pathname:" in line
    )
    assert path.count("/") == 7
    with hecdss.HecDss(str(written.files[0])) as file:
        series = file.get(path)
    assert (series.units, series.data_type) == ("MM", "PER-CUM")
    assert series.times[0].replace(tzinfo=None) == datetime(2020, 1, 31, 1)
    values = np.array(series.values, float)
    np.testing.assert_allclose(np.where(values < -1e30, np.nan, values), depths, atol=1e-5)


def test_grids_keep_their_cells(grid_of, tmp_path):
    written = rb.export(grid_of(), "dss", tmp_path)
    with hecdss.HecDss(str(written.files[0])) as file:
        paths = [str(path) for path in file.get_catalog().uncondensed_paths]
        grid = file.get(next(path for path in paths if "/01JAN2001:0500/01JAN2001:0600/" in path))
    assert len(paths) == 48
    assert any("/01JAN2001:2300/01JAN2001:2400/" in path for path in paths)
    assert (grid.lowerLeftCellX, grid.lowerLeftCellY, grid.cellSize) == (570, 5540, 1000)
    # The southern row comes first.
    np.testing.assert_array_equal(
        np.where(grid.data < 0, np.nan, grid.data), [[4, 5, np.nan], [1, 2, 3]]
    )


def test_a_grid_in_degrees_is_refused(grid_of, tmp_path):
    with pytest.raises(rb.InputError, match="no grids in degrees"):
        rb.export(grid_of(crs=4326, cell=(0.1, 0.1)), "dss", tmp_path)
