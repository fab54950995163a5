"""Save a model's forcing as HydroMT-wflow reads it. This runs in the readers' own Python."""

import sys

import numpy as np
from hydromt_wflow import WflowSbmModel
from hydromt_wflow.naming import WFLOW_NAMES

model = WflowSbmModel(sys.argv[1], mode="r")
model.config.read()
model.staticmaps.read()
model.forcing.read()
forcing, mapped = model.forcing.data, model.config.get_value("input.forcing")
meanings = {entry["wflow_name"]: name for name, entry in WFLOW_NAMES.items()}
read = {meanings[key]: forcing[name].raster.mask_nodata() for key, name in mapped.items()}
np.savez(sys.argv[2], time=forcing["time"], **read)
