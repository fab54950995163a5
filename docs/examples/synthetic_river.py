"""A synthetic river of 396 km² in mHM, which stands in for a model of your own.

Its parameters are illustrative. They are near mHM's defaults, and were calibrated to nothing.
It has no forcing: `run` takes that from the lines that an export prints.

python docs/examples/synthetic_river.py river
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

CRS = pyproj.CRS("EPSG:32632")
WEST, SOUTH, ROWS, COLUMNS = 558_000, 5_529_000, 18, 24
MAP_CELL, MODEL_CELL = 1000, 3000
BLOCK = MODEL_CELL // MAP_CELL
SEALED = 1 / BLOCK**2
"""The share of each of the model's cells that is paved."""

PARAMETERS = {
    "interception1": {"canopyInterceptionFactor": 0.15},
    "snow1": {
        "snowTreshholdTemperature": 1,
        "degreeDayFactor_forest": 1.5,
        "degreeDayFactor_impervious": 0.5,
        "degreeDayFactor_pervious": 0.5,
        "increaseDegreeDayFactorByPrecip": 0.5,
        "maxDegreeDayFactor_forest": 3,
        "maxDegreeDayFactor_impervious": 3.5,
        "maxDegreeDayFactor_pervious": 4,
    },
    "soilmoisture1": {
        "orgMatterContent_forest": 3.4,
        "orgMatterContent_impervious": 0.1,
        "orgMatterContent_pervious": 0.6,
        "PTF_lower66_5_constant": 0.76,
        "PTF_lower66_5_clay": 0.0009,
        "PTF_lower66_5_Db": -0.264,
        "PTF_higher66_5_constant": 0.89,
        "PTF_higher66_5_clay": -0.001,
        "PTF_higher66_5_Db": -0.324,
        "PTF_Ks_constant": -0.585,
        "PTF_Ks_sand": 0.0125,
        "PTF_Ks_clay": 0.0063,
        "PTF_Ks_curveSlope": 60.96,
        "rootFractionCoefficient_forest": 0.97,
        "rootFractionCoefficient_impervious": 0.93,
        "rootFractionCoefficient_pervious": 0.02,
        "infiltrationShapeFactor": 1.75,
    },
    "directRunoff1": {"imperviousStorageCapacity": 0.5},
    # These leave the potential evaporation as it is given.
    "PET0": {"minCorrectionFactorPET": 1, "maxCorrectionFactorPET": 0, "aspectTresholdPET": 180},
    "interflow1": {
        "interflowStorageCapacityFactor": 75,
        "interflowRecession_slope": 2,
        "fastInterflowRecession_forest": 1.5,
        "slowInterflowRecession_Ks": 15,
        "exponentSlowInterflow": 0.125,
    },
    "percolation1": {
        "rechargeCoefficient": 35,
        "rechargeFactor_karstic": -1,
        "gain_loss_GWreservoir_karstic": 1,
    },
    "routing2": {"streamflow_celerity": 1.5},
    "geoparameter": {"GeoParam(1,:)": 100},
}
CLASSES = {
    "soil": "nSoil_Types 1\nid layer top bottom clay sand density\n1 1 0 600 25 35 1.45\n",
    "geology": "nGeo_Formations 1\nparameter id karstic name\n1 1 0 rock\n",
    "LAI": "NoLAIclasses 1\nid name months\n1 grass 2 2 2 3 4 5 5 5 4 3 2 2\n",
}
SETTINGS = f"""
&project_description project_details = "A synthetic river" /
&mainconfig iFlag_cordinate_sys = 0, nDomains = 1, resolution_Hydrology(1) = {MODEL_CELL},
  L0Domain(1) = 1, write_restart = .false., read_opt_domain_data(1) = 0 /
&mainconfig_mhm_mrm timestep = 1, resolution_Routing(1) = {MODEL_CELL}, optimize = .false.,
  read_restart = .false., mrm_read_river_network = .false. /
&mainconfig_mrm ALMA_convention = .false., gw_coupling = .false. /
&directories_general dirConfigOut = "results/", dir_Out(1) = "results/", dirCommonFiles = "maps/",
  dir_Morpho(1) = "maps/", dir_LCover(1) = "maps/", file_LatLon(1) = "maps/latlon.nc" /
&directories_mHM /
&directories_mRM dir_Gauges(1) = "./" /
&processSelection processCase = 1, 1, 1, 1, 0, 1, 1, 2, 1, 0, 0 /
&LCover nLCoverScene = 1, LCoverYearStart(1) = 1583, LCoverYearEnd(1) = 9999,
  LCoverfName(1) = "land_cover.asc" /
&time_periods /
&soildata iFlag_soilDB = 0, tillageDepth = 200, nSoilHorizons_mHM = 2, soil_Depth(1) = 200 /
&LAI_data_information timeStep_LAI_input = 0 /
&LCover_MPR fracSealed_cityArea = 1 /
&evaluation_gauges nGaugesTotal = 1, NoGauges_domain(1) = 1, Gauge_id(1,1) = 1,
  gauge_filename(1,1) = "outlet.txt" /
&inflow_gauges nInflowGaugesTotal = 0 /
&panEvapo evap_coeff = 12*1 /
&nightDayRatio read_meteo_weights = .false., fnight_prec = 12*0.5, fnight_pet = 12*0.1,
  fnight_temp = 12*0 /
&Optimization /
"""


def maps():
    """Give a valley whose sides drain to a river that runs east, by mHM's names for the maps."""
    row, column = np.indices((ROWS, COLUMNS))
    river = ROWS // 2
    across, along = (row // BLOCK + 0.5) * BLOCK / ROWS, (column // BLOCK + 0.5) * BLOCK / COLUMNS
    inside = np.hypot(across - 0.5, along - 0.5) < 0.53
    north, south = row < river, row > river
    drained = np.select(
        [north, south],
        [inside.cumsum(axis=0), inside[::-1].cumsum(axis=0)[::-1]],
        inside.sum(axis=0).cumsum(),
    )
    layers = {
        "dem": 200 + 3 * (COLUMNS - column) + 14 * abs(row - river),
        "slope": 2 + abs(row - river) // 2,
        "aspect": np.select([north, south], [180, 360], 90),
        "fdir": np.select([north, south], [4, 64], 1),
        "facc": drained - 1,
        "idgauges": np.where((row == river) & (column == COLUMNS - 1), 1, -9999),
        "land_cover": np.where((row % BLOCK == 0) & (column % BLOCK == 0), 2, 3),
    } | {f"{name}_class": 1 for name in CLASSES}
    return {name: np.where(inside, values, -9999) for name, values in layers.items()}


def build(folder):
    """Write the model's maps and parameters, and cells.asc, which has its own cells' heights."""
    (folder / "maps").mkdir(parents=True, exist_ok=True)
    (folder / "results").mkdir(exist_ok=True)
    layers = maps()
    for name, values in layers.items():
        write_map(folder / "maps" / f"{name}.asc", values, MAP_CELL)
    blocks = layers["dem"].reshape(ROWS // BLOCK, BLOCK, -1, BLOCK)
    write_map(folder / "cells.asc", blocks.mean(axis=(1, 3)), MODEL_CELL)
    for name, text in CLASSES.items():
        (folder / "maps" / f"{name}_classdefinition.txt").write_text(text)
    levels = {"": MODEL_CELL, "_l0": MAP_CELL, "_l11": MODEL_CELL}
    xr.merge(degrees(*level) for level in levels.items()).to_netcdf(folder / "maps" / "latlon.nc")
    # Each is given as its lower bound, upper bound and value, and is not to be calibrated.
    groups = (
        [f"&{group}", *(f"{name} = {v}, {v}, {v}, 0, 1" for name, v in values.items()), "/\n"]
        for group, values in PARAMETERS.items()
    )
    (folder / "mhm_parameter.nml").write_text("".join(map("\n".join, groups)))
    (folder / "mhm.nml").write_text(SETTINGS)
    write_outputs(folder, ())
    write_outlet(folder / "outlet.txt", "1990-01-01", "1990-01-31")


def write_map(path, values, cell):
    """Write an ESRI ASCII raster, and its coordinate system."""
    header = (
        f"ncols {values.shape[1]}\nnrows {values.shape[0]}\nxllcorner {WEST}\n"
        f"yllcorner {SOUTH}\ncellsize {cell}\nNODATA_value -9999"
    )
    np.savetxt(path, values, fmt="%d", header=header, comments="")
    path.with_suffix(".prj").write_text(CRS.to_wkt("WKT1_ESRI"))


def degrees(level, cell):
    """Give the longitude and latitude of each cell at one of mHM's levels."""
    x = WEST + np.arange(cell / 2, COLUMNS * MAP_CELL, cell)
    y = SOUTH + np.arange(cell / 2, ROWS * MAP_CELL, cell)[::-1]
    lon, lat = pyproj.Proj(CRS)(*np.meshgrid(x, y), inverse=True)
    axes = f"y{level}", f"x{level}"
    return xr.Dataset({f"lon{level}": (axes, lon), f"lat{level}": (axes, lat)})


def pasted(instructions):
    """Give the settings, with an export's lines at the end of the groups that they name."""
    settings = SETTINGS
    for group, lines in re.findall(
        r"(?m)^! At the end of (&\w+).*\n((?:[^!].*\n?)+)", instructions
    ):
        end = settings.index(" /\n", settings.index(f"{group} "))
        settings = f"{settings[:end]}\n{lines.strip()}\n{settings[end:]}"
    return settings


def run(folder, instructions, outputs=()):
    """Run mHM, and give the hourly flow at the outlet in m³/s.

    The `outputs` are mHM's numbers for the hourly maps that it is to write in `results`.
    """
    (folder / "mhm.nml").write_text(pasted(instructions))
    write_outputs(folder, outputs)
    period = dict(re.findall(r"eval_Per\(1\)%(\w+) = (\d+)", instructions))
    days = ("-".join(period[part + end] for part in "ymd") for end in ("Start", "End"))
    hours = write_outlet(folder / "outlet.txt", *days)
    flows = folder / "results" / "subdaily_discharge.nc"
    flows.unlink(missing_ok=True)
    done = subprocess.run([sys.executable, "-m", "mhm", folder], capture_output=True, text=True)
    if done.returncode or not flows.exists():
        raise RuntimeError(f"mHM failed:\n{done.stdout[-2000:]}{done.stderr}")
    with xr.open_dataset(flows, decode_times=False) as results:
        return pd.Series(results["Qsim_0000000001"].values, hours)


def write_outputs(folder, outputs):
    """Say which maps mHM is to write."""
    flags = "".join(f", outputFlxState({number}) = .true." for number in outputs)
    (folder / "mhm_outputs.nml").write_text(
        f"&NLoutputResults timeStep_model_outputs = 1, output_deflate_level = 0{flags} /\n"
    )
    (folder / "mrm_outputs.nml").write_text("&NLoutputResults /\n")


def write_outlet(path, first, last):
    """Write a blank hourly record, since mHM reports flow at the step of its gauge."""
    hours = pd.date_range(first, f"{last} 23:00", freq="h", unit="s")
    heading = f"outlet\nnodata -9999\nn 24\nstart {hours[0]:%Y %m %d}\nend {hours[-1]:%Y %m %d}\n"
    # It counts the rows, and ignores their dates.
    path.write_text(heading + "0 0 0 0 0 -9999\n" * len(hours))
    return hours


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write a synthetic river's model for mHM.")
    parser.add_argument("folder", type=Path)
    build(parser.parse_args().folder)
