"""Save the forcing of each step as LISFLOOD reads it. This runs in the readers' own Python."""

import sys
from types import SimpleNamespace

import numpy as np
from lisflood.global_modules.add1 import loadsetclone, mapattrNetCDF
from lisflood.global_modules.settings import CutMap, LisSettings
from lisflood.hydrological_modules.readmeteo import readmeteo

settings = LisSettings(sys.argv[1])
loadsetclone("MaskMap")
CutMap(*mapattrNetCDF(settings.binding["netCDFtemplate"]))
first, last = settings.model_steps
model = SimpleNamespace(
    DtDay=settings.DtDay_d, PrScaling=1, CalEvaporation=1, firstTimeStep=lambda: first
)
reader = readmeteo(model)
read = {name: [] for name in ("Precipitation", "Tavg", "ETRef", "ESRef", "EWRef")}
for step in range(first, last + 1):
    model.currentTimeStep = lambda step=step: step
    reader.dynamic()
    for name, values in read.items():
        values.append(getattr(model, name))
np.savez(sys.argv[2], **read)
