"""What the layers below `catchment` need to know of a catchment."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

import xarray as xr

from rainband.core.seasons import SeasonChoice
from rainband.fitting.result import FitResult
from rainband.models.rainfall_model import RainfallModel
from rainband.statistics.table import Statistics


@runtime_checkable
class CatchmentLike(Protocol):
    """Observed rain that comes with its own settings, as `open_catchment` gives."""

    def observe(self, *, seasons: SeasonChoice | None = None) -> Statistics:
        """Give the observed statistics, for these seasons if they can be chosen."""

    def fit_settings(self, **overrides: Any) -> dict[str, Any]:
        """Give the settings of a fit, with some overrides."""

    def weather_fit(self, observed: Statistics) -> Callable[[FitResult], FitResult]:
        """Check any weather against the rain, and give what adds it to a fit."""

    def weather_for(self, model: RainfallModel) -> xr.Dataset | None:
        """Give the observed weather, if there is any and the model has weather too."""
