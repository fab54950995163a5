"""Opening whatever a command is given as its rain: a model, a cube or a catchment."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from rainband.catchment.catchment import Catchment
from rainband.core.cube import open_cube
from rainband.core.errors import InputError
from rainband.core.files import has_ending, is_store
from rainband.models.rainfall_model import RainfallModel
from rainband.output.member_files import TABLE as MEMBERS
from rainband.output.model_file import load_model
from rainband.records.quality.checking import screen_if_checked


@contextmanager
def opened_source(
    path: Path,
) -> Iterator[tuple[RainfallModel | xr.Dataset | Catchment, list[Path]]]:
    """Give what a path holds, and the files that must not be written over."""
    if is_store(path) or has_ending(path, "NetCDF"):
        with open_cube(path) as cube:
            yield screen_if_checked(cube), [path]
    elif (
        (path / MEMBERS).is_file()
        and not (path / "catchment.toml").exists()
        and any(path.glob("*.json"))
    ):
        raise InputError(f"{path} is an ensemble. Give today's model, and then --members {path}")
    elif path.is_dir() or path.suffix.lower() == ".toml":
        catchment = Catchment.open(path)
        yield catchment, catchment.inputs
    elif ".csv" in path.suffixes and path.suffix != ".json":
        raise InputError(f"{path} is a table. For records, give their catchment's folder.")
    else:
        yield load_model(path), [path]


@contextmanager
def opened_records(path: Path | None) -> Iterator[tuple[xr.Dataset | Catchment | None, list[Path]]]:
    """Do as `opened_source` for any --observed, which cannot be a model."""
    if path is None:
        yield None, []
        return
    with opened_source(path) as (records, inputs):
        if isinstance(records, RainfallModel):
            raise InputError(f"--observed takes a catchment or a cube, but {path} is a model.")
        yield records, inputs
