"""Synthetic weather for cubes of rain."""

import numpy as np


def with_weather(cube, mean=0.0, seed=0):
    """Add weather that differs at every place and step, and is missing where the rain is."""
    rain, random = cube["precipitation"], np.random.default_rng(seed)
    hours = np.diff(cube["time"].values[:2])[0] / np.timedelta64(1, "h")
    temperature = 0 * rain.values + mean + random.uniform(-8, 8, rain.shape)
    evaporation = 0 * rain.values + hours * random.uniform(0, 0.2, rain.shape)
    if hours == 24:
        for name, sign in (("air_temperature_min", -1), ("air_temperature_max", 1)):
            extreme = temperature + sign * random.uniform(1, 9, rain.shape)
            cube = cube.assign({name: (rain.dims, extreme.astype(np.float32), {"units": "degC"})})
    return cube.assign(
        air_temperature=(rain.dims, temperature.astype(np.float32), {"units": "degC"}),
        potential_evaporation=(rain.dims, evaporation.astype(np.float32), {"units": "mm"}),
    )
