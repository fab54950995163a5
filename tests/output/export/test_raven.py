"""The real Raven, run on our files with the lines that we print."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb
from support.forcing import with_weather
from support.synthetic import NETWORK, cube_of

OPTIONS = """
:SoilModel SOIL_ONE_LAYER
:Routing ROUTE_NONE
:CatchmentRoute ROUTE_DUMP
:Evaporation PET_NONE
:OW_Evaporation PET_NONE
:WriteForcingFunctions
:RainSnowFraction RAINSNOW_THRESHOLD
:PotentialMeltMethod POTMELT_NONE
:Interpolation INTERP_NEAREST_NEIGHBOR
:HydrologicProcesses
  :Precipitation PRECIP_RAVEN ATMOS_PRECIP MULTIPLE
:EndHydrologicProcesses
:SilentMode
"""
PARAMETERS = """
:SoilClasses
  TOP
:EndSoilClasses
:SoilProfiles
  SOIL 1 TOP 1
:EndSoilProfiles
:VegetationClasses
  BARE 0 0 0
:EndVegetationClasses
:LandUseClasses
  PAVED 1 0
:EndLandUseClasses
:GlobalParameter RAINSNOW_TEMP -50
:AvgAnnualRunoff 500
"""
# Unequal, so that rain sent to the wrong place changes the basin's mean.
AREAS = np.array([1, 2, 4, 8])
WEIGHTS = """:GridWeights
:NumberHRUs 4
:NumberGridCells 6
1 0 1
2 2 1
3 3 1
4 4 1
:EndGridWeights
"""


def run_raven(raven, instructions, folder):
    """Give Raven's total rain, and its mm in each step by the step's end, on four subbasins."""
    options, _, series = instructions.partition("# In the .rvt")
    start = options.split(":StartDate ")[1][:10]
    units = [
        f"{n} {area} 200 {gauge.latitude} {gauge.longitude} {n} PAVED BARE SOIL [NONE] [NONE] 0 0"
        for n, area, gauge in zip((1, 2, 3, 4), AREAS, NETWORK.gauges, strict=True)
    ]
    basins = [f"{n} basin{n} -1 NONE 0 1" for n in (1, 2, 3, 4)]
    air = [":Gauge air", ":Latitude 50", ":Longitude 10", ":Elevation 200", ":Data TEMP_AVE C"]
    air += [f"{start} 00:00:00 1 400", *["10"] * 400, ":EndData", ":EndGauge"]
    files = {
        "rvi": [OPTIONS, options],
        "rvp": [PARAMETERS],
        "rvc": [],
        "rvh": [":SubBasins", *basins, ":EndSubBasins", ":HRUs", *units, ":EndHRUs"],
        "rvt": [*(() if "rain_temp.nc" in series else air), f"#{series}"],
    }
    for ending, lines in files.items():
        (folder / f"model.{ending}").write_text("\n".join(lines) + "\n")
    subprocess.run([raven, "model", "-o", "out/"], cwd=folder, capture_output=True, check=False)
    # Raven exits with 0 even when it fails.
    log = (folder / "out" / "Raven_errors.txt").read_text()
    assert "SIMULATION COMPLETE" in log, log
    table = pd.read_csv(folder / "out" / "WatershedStorage.csv", skipinitialspace=True)[1:]
    ends = np.array(table["date"] + "T" + table["hour"].str[:8], dtype="datetime64[s]")
    days = table["time [d]"].iloc[-1] / len(table)
    depths = table["rainfall [mm/day]"].astype(float).to_numpy() * days
    return table["Cum. Inputs [mm]"].iloc[-1], pd.Series(depths, ends)


@pytest.mark.parametrize("layout", ["gauges", "areas"])
@pytest.mark.parametrize(
    ("step", "start", "steps"),
    [("1h", "2001-01-01", 8760), ("5min", "2400-02-10", 9000), ("1d", "2001-01-01", 365)],
)
def test_raven_gets_all_the_rain_at_the_right_time(
    raven, model, tmp_path, layout, step, start, steps
):
    cube = rb.simulate(model, years=1, seed=3, step=step, start=start).isel(time=slice(steps))
    expected = np.average(cube["precipitation"].values, axis=0, weights=AREAS)
    if layout == "areas":
        # Out of order, so that it is the ids that find the subbasins.
        cube = cube.assign_coords(site_id=("site", list("1234")), area=("site", AREAS))
        cube = cube.isel(site=[2, 0, 3, 1])
    total, reported = run_raven(raven, rb.export(cube, "raven", tmp_path).instructions, tmp_path)
    assert total > 5
    assert total == pytest.approx(expected.sum(), rel=1e-3)
    np.testing.assert_array_equal(reported.index, cube["time_bounds"].values[:, 1])
    np.testing.assert_allclose(reported, expected, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"crs": 4326, "cell": (0.01, 0.01)}])
def test_raven_finds_each_cell_of_a_grid_by_its_stated_number(raven, grid_of, tmp_path, options):
    instructions = rb.export(grid_of(**options), "raven", tmp_path).instructions
    (tmp_path / "rain_weights.txt").write_text(WEIGHTS)
    total, reported = run_raven(raven, instructions, tmp_path)
    peak = np.average([1, 3, 4, 5], weights=AREAS)
    assert total == pytest.approx(1.5 * peak, rel=1e-3)
    assert reported["2001-01-01 06:00"] == pytest.approx(peak, rel=1e-3)


@pytest.mark.parametrize("layout", ["gauges", "areas"])
def test_the_check_sees_rain_that_is_an_hour_late(raven, tmp_path, layout):
    depths = np.zeros((4, 72))
    depths[:, 5] = 10
    extras = {"area": ("site", AREAS)} if layout == "areas" else {}
    cube = cube_of(depths, start="2001-01-01T07").assign_coords(extras)
    instructions = rb.export(cube, "raven", tmp_path).instructions
    assert run_raven(raven, instructions, tmp_path)[1].idxmax().hour == 13
    rb.export(cube.roll(time=1, roll_coords=False), "raven", tmp_path)
    assert run_raven(raven, instructions, tmp_path)[1].idxmax().hour == 14


def test_areas_that_have_numbers_are_never_numbered_anew(tmp_path):
    def areas(*ids):
        labels = {"site_id": ("site", list(ids)), "area": ("site", AREAS[:2])}
        return cube_of(np.ones((2, 48))).assign_coords(labels)

    written = xr.load_dataset(rb.export(areas("07", "03"), "raven", tmp_path).files[1])
    assert written["station_id"].values.tolist() == [b"7", b"3"]
    for ids in (("0", "1"), ("2", "lake"), ("1", "01")):
        with pytest.raises(rb.InputError, match="wrong subbasins"):
            rb.export(areas(*ids), "raven", tmp_path)


def of_the_day(cube, extreme):
    return (
        cube["air_temperature"]
        .groupby("time.day")
        .map(lambda day: 0 * day + getattr(day, extreme)("time"))
    )


@pytest.mark.parametrize("layout", ["gauges", "areas", "grid"])
@pytest.mark.parametrize("step", [3600, 86400])
def test_raven_gets_the_temperature_and_evaporation(raven, grid_of, tmp_path, layout, step):
    if layout == "grid":
        cube = with_weather(grid_of(step=step))
        (tmp_path / "rain_weights.txt").write_text(WEIGHTS)
    else:
        extras = {"area": ("site", AREAS)} if layout == "areas" else {}
        cube = with_weather(cube_of(np.ones((4, 48)), step=step).assign_coords(extras))
    instructions = rb.export(cube, "raven", tmp_path).instructions
    run_raven(raven, instructions, tmp_path)
    used = pd.read_csv(tmp_path / "out" / "ForcingFunctions.csv", skipinitialspace=True)
    for column, name, factor in (
        ("temp [C]", "air_temperature", 1),
        ("temp_daily_min [C]", "air_temperature_min", 1),
        ("temp_daily_max [C]", "air_temperature_max", 1),
        ("PET [mm/d]", "potential_evaporation", 86400 / step),
        ("OW_PET [mm/d]", "potential_evaporation", 86400 / step),
    ):
        values = (cube[name] if name in cube else of_the_day(cube, name[-3:])).values
        values = values[:, [1, 1, 0, 0], [0, 2, 0, 1]].T if layout == "grid" else values
        expected = factor * np.average(values, axis=0, weights=AREAS)
        np.testing.assert_allclose(used[column][-48:], expected, atol=1e-4)
