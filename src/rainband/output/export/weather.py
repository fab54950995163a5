"""Checking the temperature and evaporation that go to a model with its rain."""

import numpy as np

from rainband.core.errors import InputError
from rainband.output.export.rain import EVAPORATION, TEMPERATURE, Rain

_UNITS = {
    TEMPERATURE: ("degC", "°C", "C", "Celsius", "deg_C", "degree_Celsius", "degrees_Celsius"),
    EVAPORATION: ("mm",),
}
_LIMITS = {TEMPERATURE: (-100, 100), EVAPORATION: (0, 1000)}


def check_weather(rain: Rain, model: str, *, allow_gaps: bool) -> None:
    """Read all the weather once, refusing other units, impossible values and gaps."""
    for name in rain.weather:
        kind = EVAPORATION if name == EVAPORATION else TEMPERATURE
        wanted, (least, most) = _UNITS[kind][0], _LIMITS[kind]
        if (units := rain.cube[name].attrs.get("units", wanted)) not in _UNITS[kind]:
            per_step = " in each step" if name == EVAPORATION else ""
            raise InputError(f"The {name} is in {units}. Convert it to {wanted}{per_step}.")
        for steps, block in rain.blocks(name):
            values = block[:, rain.active]
            wrong = (values < least) | (values > most)
            if not allow_gaps:
                wrong |= np.isnan(values)
            if wrong.any():
                step, place = np.argwhere(wrong)[0]
                where = f"at {rain.places()[place]} at {rain.time_at(steps.start + int(step))}"
                raise InputError(
                    f"The {name} is missing {where}, and {model} cannot hold a gap. Fill it, or "
                    "export a period that has none."
                    if np.isnan(values[step, place])
                    else f"The {name} is {values[step, place]:g} {where}, but must be from "
                    f"{least} to {most} {wanted}. Check its units."
                )
