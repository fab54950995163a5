"""What a model or a cube rests on, and so what may be concluded from its rain."""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import xarray as xr

from rainband.core.durations import format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.models.origin import Origin
from rainband.models.rainfall_model import RainfallModel

Kind = Literal["measured", "simulated", "filled", "best estimate"]

# A few days may be lost from a month of a record that is one year long.
_ONE_YEAR = 0.75


@dataclass(frozen=True)
class Basis:
    """The evidence behind some rain.

    Attributes
    ----------
    kind
        Filled rain keeps some measurements, which all its realizations share. So does
        disaggregated rain.
    records_step
        The seconds in the finest step that was measured at this place.
    finest_step
        Shorter than that if the model has finer structure from other records or from a table.
    years
        The years of records behind a model's climate, if they are known.
    """

    kind: Kind = "measured"
    records_step: int = 0
    finest_step: int = 0
    years: float | None = None

    @classmethod
    def of_model(cls, model: RainfallModel) -> Self:
        """Give the basis of whatever a model simulates."""
        return cls._of_fit(model.origin, model.clock.step)

    @classmethod
    def of_cube(cls, cube: xr.Dataset) -> Self:
        """Read a cube's attributes. One that names no model holds measurements."""
        if "model" not in cube.attrs:
            return cls()
        model = json.loads(cube.attrs["model"])
        basis = cls._of_fit(Origin(**model.get("origin", {})), to_seconds(model["records"]["step"]))
        if (kind := cube.attrs.get("basis") or _unstated_kind(cube.attrs)) == "simulated":
            return basis
        step = cube.attrs.get("records_step")
        return basis.filling(to_seconds(step) if step else basis.records_step, kind)

    @classmethod
    def _of_fit(cls, origin: Origin, step: int) -> Self:
        own = origin.borrowed.seconds if origin.borrowed else step
        held = origin.design_depths.seconds if origin.design_depths else []
        return cls("simulated", own, min([step, *held]), origin.recorded_years)

    def filling(self, step: int, kind: Kind = "filled") -> Self:
        """Give the basis of records with a `step`, once this one's model has filled them."""
        return replace(
            self, kind=kind, records_step=step, finest_step=min(step, self.finest_step), years=None
        )

    def to_attributes(self) -> dict[str, Any]:
        """Describe it in the plain values that a cube can hold."""
        years = {} if self.years is None else {"records_years": self.years}
        return {"basis": self.kind, "records_step": format_duration(self.records_step), **years}

    @property
    def has_climate(self) -> bool:
        """Whether every month of the year was recorded, so that annual maxima mean something."""
        return self.years is None or self.years >= _ONE_YEAR

    def check_has_peaks(self, purpose: str) -> None:
        """Refuse a best estimate, for a purpose that needs the variability of real rain."""
        if self.kind == "best estimate":
            raise InputError(
                f"This rain is the best estimate of fill --mean, whose peaks are too low for "
                f"{purpose}. Give the records themselves, or fill them without --mean."
            )


def _unstated_kind(attributes: dict[Any, Any]) -> Kind:
    """Tell the kind of a stored cube from the attributes that it has always had."""
    if "seed" not in attributes and "records_checksum" in attributes:
        return "best estimate"
    return "filled" if {"records_checksum", "scaling"} & attributes.keys() else "simulated"
