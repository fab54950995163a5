"""From gauges to a hydrograph in Raven, on a synthetic river with three subbasins.

rainband example demo
rainband fit demo --out model.json
python docs/examples/hydrograph.py model.json river
"""

import argparse
import shutil
import subprocess
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

import rainband as rb

# The river runs from west to east. Each polygon's id is that of its subbasin in Raven.
SUBBASINS = gpd.GeoDataFrame(
    {"id": [1, 2, 3], "name": ["upper", "middle", "lower"]},
    geometry=[shapely.box(west, 49.94, west + 0.12, 50.06) for west in (9.82, 9.94, 10.06)],
    crs="EPSG:4326",
)
COLOURS = ["#56B4E9", "#009E73", "#0072B2"]

# An uncalibrated model: one soil that sheds more as it fills, and no snow.
PROCESSES = """
:SoilModel SOIL_ONE_LAYER
:CatchmentRoute ROUTE_TRI_CONVOLUTION
:Routing ROUTE_DIFFUSIVE_WAVE
:Evaporation PET_OUDIN
:OW_Evaporation PET_OUDIN
:RainSnowFraction RAINSNOW_THRESHOLD
:PotentialMeltMethod POTMELT_NONE
:HydrologicProcesses
  :Precipitation PRECIP_RAVEN ATMOS_PRECIP MULTIPLE
  :Infiltration INF_HBV PONDED_WATER MULTIPLE
  :SoilEvaporation SOILEVAP_LINEAR SOIL[0] ATMOSPHERE
  :Baseflow BASE_LINEAR SOIL[0] SURFACE_WATER
:EndHydrologicProcesses
:SilentMode
"""
PARAMETERS = """
:SoilClasses
  LOAM
:EndSoilClasses
:SoilParameterList
  :Parameters POROSITY HBV_BETA BASEFLOW_COEFF
  :Units none none 1/d
  LOAM 0.4 2 0.005
:EndSoilParameterList
:SoilProfiles
  SOIL 1 LOAM 0.5
:EndSoilProfiles
:VegetationClasses
  GRASS 0 0 0
:EndVegetationClasses
:LandUseClasses
  FIELDS 0.05 0
:EndLandUseClasses
:LandUseParameterList
  :Parameters AET_COEFF
  :Units 1/d
  FIELDS 0.02
:EndLandUseParameterList
:TrapezoidalChannel RIVER 10 1 0 0.04 0.001
:GlobalParameter RAINSNOW_TEMP -50
:AvgAnnualRunoff 300
"""
BASINS = """
:SubBasins
  1 upper 2 RIVER 0 1
  2 middle 3 RIVER 12 1
  3 lower -1 RIVER 12 1
:EndSubBasins
:SubBasinProperties
  :Parameters TIME_CONC TIME_TO_PEAK
  :Units d d
  1 0.5 0.15
  2 0.5 0.15
  3 0.5 0.15
:EndSubBasinProperties
:HRUs
  1 115 300 50 9.88 1 FIELDS GRASS SOIL [NONE] [NONE] 0 0
  2 115 280 50 10.00 2 FIELDS GRASS SOIL [NONE] [NONE] 0 0
  3 115 260 50 10.12 3 FIELDS GRASS SOIL [NONE] [NONE] 0 0
:EndHRUs
"""


def write_model(folder, instructions, days):
    """Write Raven's five files, pasting in the lines that the export gave."""
    timing, _, rain = instructions.partition("# In the .rvt file")
    air = [":Gauge air", ":Latitude 50", ":Longitude 10", ":Elevation 280", ":Data TEMP_AVE C"]
    air += [f"2001-01-01 00:00:00 1 {days}", *["10"] * days, ":EndData", ":EndGauge"]
    files = {
        "rvi": timing + PROCESSES,
        "rvp": PARAMETERS,
        "rvh": BASINS,
        "rvc": ":UniformInitialConditions SOIL[0] 60\n",
        "rvt": "\n".join([*air, f"#{rain}\n"]),
    }
    for ending, text in files.items():
        (folder / f"river.{ending}").write_text(text)


def run_raven(program, folder):
    """Run Raven, and give the flow out of each subbasin in m³/s, by the end of each hour."""
    subprocess.run([program, "river", "-o", "results/"], cwd=folder, capture_output=True)
    # Raven exits with 0 even when it fails, so read its log.
    log = (folder / "results" / "Raven_errors.txt").read_text()
    if "SIMULATION COMPLETE" not in log:
        raise SystemExit(log)
    table = pd.read_csv(folder / "results" / "Hydrographs.csv")
    table.index = pd.to_datetime(table["date"] + " " + table["hour"])
    return table.filter(like="m3/s").set_axis(SUBBASINS["name"], axis="columns")


def plot_flood(rain, flows, path):
    """Draw the rain and the flows around the largest flood."""
    peak = flows["lower"].idxmax()
    window = slice(peak - pd.Timedelta("24h"), peak + pd.Timedelta("18h"))
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    for site, (name, colour) in enumerate(zip(flows, COLOURS, strict=True)):
        depths = rain["precipitation"].isel(site=site).sel(time=window)
        above.step(depths["time"], depths, where="post", color=colour)
        below.plot(flows[name][window], color=colour, label=name)
    above.set(ylabel="Rain (mm/h)", title="The largest flood on a synthetic river, run in Raven")
    below.set(ylabel="Flow (m³/s)")
    below.legend(title="Subbasin", frameon=False)
    below.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    for axes in (above, below):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def hydrograph(model, folder, raven, years=10):
    """Simulate rain over the subbasins, run Raven on it, and give the rain and the flows."""
    rain = rb.simulate(model, years=years, seed=1, areas=SUBBASINS)
    exported = rb.export(rain, "raven", folder)
    write_model(folder, exported.instructions, days=366 * years)
    flows = run_raven(raven, folder)
    plot_flood(rain, flows, folder / "hydrograph.png")
    return rain, flows


def main():
    """Take a model of the example's gauges to a hydrograph."""
    parser = argparse.ArgumentParser(description="From gauges to a hydrograph in Raven.")
    parser.add_argument("model", type=Path, help="a model of the gauges of rainband example")
    parser.add_argument("out", type=Path, help="a folder for Raven's files and the picture")
    parser.add_argument("--raven", default="raven", help="the program, if not on the PATH")
    asked = parser.parse_args()
    raven = shutil.which(asked.raven) or parser.error("Raven was not found. Give --raven.")

    _, flows = hydrograph(rb.load_model(asked.model), asked.out, Path(raven).absolute())
    SUBBASINS.to_file(asked.out / "subbasins.gpkg")
    print(f"The largest flow is {flows['lower'].max():.0f} m³/s. See {asked.out}/hydrograph.png")


if __name__ == "__main__":
    main()
