import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from support.lines import LINES


def test_points_run_evenly_from_end_to_end_of_each_line(model):
    cube = rb.simulate(model, years=1, seed=1, lines=LINES, spacing="500m")
    for name, shape in zip(LINES["name"], LINES.geometry, strict=True):
        own = cube.isel(site=cube["line"].values == name)
        km = pyproj.Geod(ellps="WGS84").geometry_length(shape) / 1000
        expected = np.linspace(0, km, int(np.ceil(km / 0.5)) + 1)
        np.testing.assert_allclose(own["distance"], expected, rtol=1e-4)
        np.testing.assert_allclose([own["lon"][-1], own["lat"][-1]], shape.coords[-1], atol=1e-6)
    end = rb.simulate(model, years=1, seed=1, points=[shapely.Point(10.0, 49.98)])
    np.testing.assert_allclose(cube["precipitation"][-1], end["precipitation"][0], atol=1e-3)


@pytest.mark.parametrize("job", [rb.simulate, rb.design])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lines": shapely.LineString([(10, 50), (13, 50)])}, "domain"),
        ({"lines": shapely.LineString([(10, 50), (10, 50)])}, "no length"),
        ({"lines": LINES, "spacing": "0.001m"}, "20,000 is the limit"),
        ({"lines": LINES, "spacing": "wide"}, "not a spacing"),
        ({"spacing": "1km"}, "points on lines"),
    ],
)
def test_lines_that_cannot_be_simulated_are_refused(model, job, options, cause):
    with pytest.raises(rb.RainbandError, match=cause):
        job(model, years=100, **options)


def test_a_storm_that_ranks_for_several_durations_is_written_once(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rb.save_model(model, "model.json")
    LINES.to_file("lines.gpkg")
    words = "events model.json --years 3 --seed 1 --count 2 --duration 5h --duration 6h"
    done = CliRunner().invoke(app, f"{words} --lines lines.gpkg --spacing 2km --out out")
    assert done.exit_code == 0, done.output
    table = pd.read_csv("out/events.csv")
    files = sorted(file.name for file in (tmp_path / "out").glob("*.nc"))
    assert files == sorted(set(table["file"]))
    assert len(files) < len(table)
    for _, row in table.iterrows():
        cube = xr.load_dataset(f"out/{row['file']}")
        assert set(cube["line"].values) == set(LINES["name"])
        assert cube["time"][0] <= np.datetime64(row["start"])
        assert cube["time"][-1] >= np.datetime64(row["end"])
