"""A run that declares more than rain, through every cube, writer and export."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

import rainband as rb
from rainband.core.cube import open_cube
from rainband.output.cube_file import write_cube
from rainband.output.export.rain import realizations_of
from rainband.simulation.lazy import lazy_cube
from rainband.simulation.piecewise import Variable
from rainband.simulation.request import Simulation

REQUESTS = {
    "sites": {"years": 2, "realizations": 2},
    "grid": {"years": 1, "step": "1d", "grid": "8km"},
}


@dataclass(frozen=True)
class WithWeather(Simulation):
    """Rain that cools the air by a degree for each mm, with a flag on every wet step."""

    @property
    def variables(self):
        return (
            *super().variables,
            Variable("air_temperature", "float32", {"units": "degC"}),
            Variable("wet", "int8", {"flag_values": np.array([0, 1], np.int8)}),
        )

    def fill_variables(self, arrays, first, realization=0):
        super().fill_variables(arrays, first, realization)
        arrays["air_temperature"][...] = 10 - arrays["precipitation"]
        arrays["wet"][...] = arrays["precipitation"] > 0


@pytest.mark.parametrize("layout", REQUESTS)
@pytest.mark.parametrize("form", ["memory", "lazy", "rain.nc", "rain.zarr"])
def test_every_form_of_cube_holds_the_declared_variables(model, tmp_path, layout, form):
    run = WithWeather.of(model, seed=1, **REQUESTS[layout])
    if form == "memory":
        cube = run.to_cube()
    elif form == "lazy":
        cube = lazy_cube(run).compute()
    else:
        write_cube(run, tmp_path / form)
        with open_cube(tmp_path / form) as stored:
            cube = stored.load()

    rain = rb.simulate(model, seed=1, **REQUESTS[layout])["precipitation"].variable
    xr.testing.assert_identical(cube["precipitation"].variable, rain)
    xr.testing.assert_equal(cube["air_temperature"].variable, 10 - rain)
    xr.testing.assert_equal(cube["wet"].variable, rain > 0)
    assert (cube["air_temperature"].dtype, cube["wet"].dtype) == (np.float32, np.int8)
    assert cube["air_temperature"].attrs["units"] == "degC"
    assert list(cube["wet"].attrs["flag_values"]) == [0, 1]


def test_an_export_format_can_read_a_declared_variable(model):
    cube = WithWeather.of(model, seed=1, **REQUESTS["sites"]).to_cube()
    second = realizations_of(cube)[1]
    values = np.concatenate([block for _, block in second.blocks("air_temperature")])
    np.testing.assert_array_equal(values.T, cube["air_temperature"][1])
    assert not second.has("potential_evaporation")
    with pytest.raises(rb.InputError, match="no potential_evaporation"):
        next(second.blocks("potential_evaporation"))
