import numpy as np
import pyproj
import pytest
import xarray as xr

from rainband.output.export import rain


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Make even these short runs cross the ends of blocks."""
    monkeypatch.setattr(rain, "BLOCK_VALUES", 500)


@pytest.fixture
def grid_of():
    """Build a synthetic grid of 2 rows and 3 columns, with its south-east cell masked.

    Step 5 brings 1, 2, 3 mm to the northern row and 4, 5 mm to the southern; step 30, half that.
    """

    def build(start="2001-01-01", step=3600, steps=48, crs=32632, cell=(1000, 1000)):
        pattern = np.array([[4, 5, np.nan], [1, 2, 3]], dtype=np.float32)
        weights = np.zeros(steps, dtype=np.float32)
        weights[[5, 30]] = 1, 0.5
        system = pyproj.CRS(crs)
        axes = {axis["axis"]: axis for axis in system.cs_to_cf()}
        west, south = (10, 50) if system.is_geographic else (570_000, 5_540_000)
        return xr.Dataset(
            {
                "precipitation": (("time", "y", "x"), weights[:, None, None] * pattern),
                "active": (("y", "x"), np.isfinite(pattern).astype(np.int8)),
                "crs": ((), 0, system.to_cf()),
            },
            coords={
                "time": np.datetime64(start, "s") + np.arange(steps) * step,
                "x": ("x", west + cell[0] * (np.arange(3) + 0.5), axes["X"]),
                "y": ("y", south + cell[1] * (np.arange(2) + 0.5), axes["Y"]),
            },
        )

    return build
