"""What the layers below `catchment` need to know of a catchment."""

from typing import Any, Protocol, runtime_checkable

from rainband.core.seasons import SeasonChoice
from rainband.statistics.table import Statistics


@runtime_checkable
class CatchmentLike(Protocol):
    """Observed rain that comes with its own settings, as `open_catchment` gives."""

    def observe(self, *, seasons: SeasonChoice | None = None) -> Statistics:
        """Give the observed statistics, for these seasons if they can be chosen."""

    def fit_settings(self, **overrides: Any) -> dict[str, Any]:
        """Give the settings of a fit, with some overrides."""
