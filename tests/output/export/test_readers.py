"""The readers of LISFLOOD and HydroMT-wflow, run on our files with the lines that we print."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainband as rb
from support.forcing import with_weather

pytestmark = pytest.mark.slow


def read_by(python, model, settings):
    script, saved = Path(__file__).parent / "readers" / f"read_{model}.py", f"{settings}.npz"
    done = subprocess.run([python, script, settings, saved], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return np.load(saved)


def map_of(values, x, y):
    return xr.Dataset({"area": (("y", "x"), np.array(values, float))}, {"x": x, "y": y})


def lisflood_settings(readers, folder, instructions, section):
    """LISFLOOD's reference settings, for the maps in a folder, with our lines in a section."""
    text = (readers.parents[1] / "settings/lisfloodSettings_reference.xml").read_text()
    maps = {"MaskMap": "mask", "Ldd": "ldd", "netCDFtemplate": "template"}
    own = "".join(f'<textvar name="{key}" value="{folder}/{v}.nc"/>' for key, v in maps.items())
    for end, lines in (("</lfbinding>", own), (f"</{section}>", instructions)):
        text = text.replace(end, f"{lines}\n{end}")
    (folder / "settings.xml").write_text(text)
    return folder / "settings.xml"


@pytest.mark.parametrize(
    ("section", "step", "fitted"),
    [("lfbinding", 3600, True), ("lfuser", 86400, True), ("lfbinding", 3600, False)],
)
def test_lisflood_reads_all_its_forcing_at_its_own_cells(
    readers, grid_of, tmp_path, section, step, fitted
):
    cube = with_weather(grid_of(step=step))
    # The rain begins a column west of the template, and ends two columns short of it.
    x, y = 571_500 + 1000.0 * np.arange(4), cube["y"].values[::-1]
    map_of(np.ones((2, 4)), x, y).to_netcdf(tmp_path / "template.nc")
    map_of([[1, 1], [1, 0]], x[:2], y).to_netcdf(tmp_path / "mask.nc")
    map_of(np.full((2, 2), 5), x[:2], y).to_netcdf(tmp_path / "ldd.nc")
    grid = tmp_path / "template.nc" if fitted else None
    with pytest.warns(rb.RainbandWarning, match="no rain at 5 cells" if fitted else "misplaces"):
        result = rb.export(cube, "lisflood", tmp_path / "forcing", grid=grid)
    settings = lisflood_settings(readers, tmp_path, result.instructions, section)
    read = read_by(readers, "lisflood", settings)
    # Left as it is, the grid is read a column out, as the warning says.
    columns = np.array([1, 2, 1]) - (not fitted)
    evaporation = dict.fromkeys(("ETRef", "ESRef", "EWRef"), "potential_evaporation")
    names = {"Precipitation": "precipitation", "Tavg": "air_temperature"} | evaporation
    for theirs, ours in names.items():
        np.testing.assert_allclose(read[theirs], cube[ours].values[:, [1, 1, 0], columns], 1e-6)


def test_hydromt_reads_all_of_wflows_forcing(readers, grid_of, tmp_path):
    cube, folder = with_weather(grid_of()), tmp_path / "model"
    north_first = cube.isel(y=[1, 0], x=[1, 2])
    folder.mkdir()
    static = north_first[["active", "crs"]].rename(active="subcatchment", crs="spatial_ref")
    static.set_coords("spatial_ref").to_netcdf(folder / "staticmaps.nc")
    result = rb.export(cube, "wflow", folder, grid=folder / "staticmaps.nc")
    (folder / "wflow_sbm.toml").write_text(result.instructions)
    read = read_by(readers, "wflow", folder)
    np.testing.assert_array_equal(read["time"], cube["time"] + np.timedelta64(1, "h"))
    names = {"precip": "precipitation", "temp": "air_temperature", "pet": "potential_evaporation"}
    for theirs, ours in names.items():
        np.testing.assert_array_equal(read[theirs], north_first[ours])
