"""Telling the user of a plot what it draws, when it is given something else."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, get_args

import xarray as xr

from rainband.analysis.comparison import Comparison
from rainband.analysis.design.result import Design
from rainband.analysis.exploration.explore import Exploration
from rainband.analysis.exploration.transects import Transects
from rainband.analysis.validation.result import Validation
from rainband.core.errors import InputError
from rainband.models.rainfall_model import RainfallModel

Arguments = ParamSpec("Arguments")
Drawing = TypeVar("Drawing")

_WANTED: dict[type, str] = {
    xr.Dataset: "a cube of rain, from rb.simulate(model, years=...) or rb.read_records(...)",
    RainfallModel: "a model, from rb.fit(records) or rb.load_model(file)",
    Validation: "a validation, from rb.validate(model, records)",
    Exploration: "an exploration, from rb.explore(records)",
    Transects: "transects, from rb.transects(records) or rb.explore(records)",
    Design: "a design, from rb.design(model)",
    Comparison: "a comparison, from rb.compare(records, models)",
}


def checks_input(plot: Callable[Arguments, Drawing]) -> Callable[Arguments, Drawing]:
    """Make a plot refuse a first argument that is not of its annotated type."""
    first = next(iter(inspect.signature(plot).parameters.values()))
    kinds = get_args(first.annotation) or (first.annotation,)
    wanted = _WANTED[kinds[0]]

    @wraps(plot)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawing:
        given = args[0] if args else kwargs.get(first.name)
        if not isinstance(given, kinds):
            found = "nothing" if given is None else f"an object of type {type(given).__name__}"
            raise InputError(f"rb.plots.{plot.__name__} draws {wanted}. It was given {found}.")
        return plot(*args, **kwargs)

    return checked
