"""A model as the plain values of model.json, and back again."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Annotated, Any, Literal

import shapely
from pydantic import Field

from rainband.core.clock import Clock
from rainband.core.errors import InputError
from rainband.core.files import check_format_version
from rainband.core.schema import Schema
from rainband.core.version import VERSION
from rainband.models.kriging import Variogram
from rainband.models.mean_rain import MeanRain
from rainband.models.origin import Origin
from rainband.models.pathway import Pathway
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.network import Gauge, Network
from rainband.network.plane import Extent, Plane
from rainband.weather.generator import WeatherGenerator

FORMAT_VERSION = 3
# Version 2 only added keys. Up to then, replicates were written whole.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: dict,
    2: lambda document: _with_replicates(document, _changes),
}
"""For each earlier version, what turns its documents into those of the next."""

_LENGTH_UNITS = {"longitude": "degrees", "latitude": "degrees", "elevation": "m"}
_LENGTH_UNITS |= dict.fromkeys(["radius", "extent", "range"], "km")


class _Position(Schema):
    longitude: Annotated[float, Field(ge=-180, le=360)]
    latitude: Annotated[float, Field(ge=-90, le=90)]


class _Gauge(_Position):
    id: Annotated[str, Field(min_length=1)]
    elevation: float | None = None
    name: str = ""


class _Network(Schema):
    crs: Literal["EPSG:4326"]
    gauges: list[_Gauge]
    boundaries: tuple[str, ...] = ()


class _Domain(Schema):
    projection: Literal["azimuthal equidistant"]
    origin: _Position
    radius: Annotated[float, Field(gt=0, le=20_000)]
    extent: Extent | None = None


class _Clock(Schema):
    step: str
    day_start_hour: float = 0
    utc_offset_hours: float | None = None


class _Document(Schema):
    format_version: int
    rainband_version: str = ""
    notes: tuple[str, ...] = ()
    units: dict[str, str] = Field(default_factory=dict)
    origin: Origin = Origin()
    records: _Clock
    network: _Network
    domain: _Domain
    variogram: Variogram = Variogram()
    seasons: dict[str, SeasonModel]
    replicates: tuple[dict[str, SeasonModel], ...] = ()
    weather: WeatherGenerator | None = None
    mean_rain: MeanRain | None = None
    pathway: Pathway | None = None


def to_document(model: RainfallModel) -> dict[str, Any]:
    """Describe a model in the plain values that JSON can hold."""
    parts = [part for season in model.seasons.values() for _, part in season.parts()]
    specs = {name: spec for part in parts for name, spec, _ in part.parameters()}
    units = {name: spec.units or "1" for name, spec in specs.items()}
    outlines = [shapely.to_wkt(polygon, rounding_precision=5) for polygon in model.boundaries]
    return {
        "format_version": FORMAT_VERSION,
        "rainband_version": VERSION,
        "notes": list(model.notes),
        "units": _LENGTH_UNITS | units,
        "origin": model.origin.model_dump(mode="json"),
        "records": model.clock.to_attributes(),
        "domain": {
            "projection": "azimuthal equidistant",
            "origin": asdict(model.network.plane),
            "radius": model.domain_radius,
            "extent": model.extent and Extent(*model.extent)._asdict(),
        },
        "variogram": dict(model.variogram),
        "seasons": (seasons := _seasons(model.seasons)),
        "network": {"crs": "EPSG:4326", "gauges": [asdict(g) for g in model.network.gauges]}
        | ({"boundaries": outlines} if outlines else {}),
        "replicates": [_changes(seasons, _seasons(own)) for own in model.replicates],
        **({"weather": model.weather.model_dump(mode="json")} if model.weather else {}),
        **({"mean_rain": model.mean_rain.model_dump(mode="json")} if model.mean_rain else {}),
        **({"pathway": model.pathway.model_dump(mode="json")} if model.pathway else {}),
    }


def from_document(document: object) -> RainfallModel:
    """Check the contents of a model file, and build the model."""
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError("It has no format_version, so it is not a rainband model.")
    check_format_version(document["format_version"], FORMAT_VERSION)
    for version in range(int(document["format_version"]), FORMAT_VERSION):
        document = MIGRATIONS[version](document)
    checked = _Document(**_with_replicates(document, _changed))
    gauges = tuple(Gauge(**dict(gauge)) for gauge in checked.network.gauges)
    return RainfallModel(
        Network(gauges, Plane(**dict(checked.domain.origin))),
        checked.seasons,
        checked.domain.radius,
        Clock.from_attributes(dict(checked.records)),
        checked.notes,
        checked.replicates,
        checked.domain.extent,
        checked.variogram,
        checked.origin,
        checked.weather,
        checked.mean_rain,
        tuple(shapely.from_wkt(text, on_invalid="ignore") for text in checked.network.boundaries),
        checked.pathway,
    )


def _with_replicates(document: dict[str, Any], convert: Callable[..., Any]) -> dict[str, Any]:
    if not isinstance(replicates := document.get("replicates"), list):
        return document
    return document | {"replicates": [convert(document.get("seasons"), own) for own in replicates]}


def _changes(usual: Any, own: Any) -> Any:
    """Leave out of a replicate's document whatever is the same in the model's."""
    if isinstance(own, list) and isinstance(usual, list) and len(own) == len(usual):
        return list(map(_changes, usual, own))
    if not (isinstance(own, dict) and isinstance(usual, dict)):
        return own
    changes = {key: _changes(usual.get(key), v) for key, v in own.items() if usual.get(key) != v}
    return changes | dict.fromkeys(usual.keys() - own.keys())


def _changed(usual: Any, changes: Any) -> Any:
    """Undo `_changes`."""
    if isinstance(changes, list) and isinstance(usual, list) and len(changes) == len(usual):
        return list(map(_changed, usual, changes))
    if not (isinstance(changes, dict) and isinstance(usual, dict)):
        return changes
    whole = usual | {key: _changed(usual.get(key), value) for key, value in changes.items()}
    return {key: value for key, value in whole.items() if value is not None}


def _seasons(seasons: Mapping[str, SeasonModel]) -> dict[str, Any]:
    return {name: season.to_document() for name, season in seasons.items()}
