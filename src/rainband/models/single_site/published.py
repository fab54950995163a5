"""The parameters that the papers print, as models that load by name."""

import calendar
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from rainband.core.clock import Clock
from rainband.core.durations import to_step
from rainband.core.errors import InputError, unknown
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.models.single_site.symbols import from_symbols
from rainband.network.network import Gauge, Network


def published_names() -> list[str]:
    """List the published models, which `load_model` takes by name in place of a file.

    Returns
    -------
    list of str
        The names. Each model's `notes` say which paper and table it comes from.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.published_names()[:2]
    ['denver', 'brue_december_m1']
    """
    return list(_catalogue()["models"])


def published_model(name: str) -> RainfallModel:
    """Build a published model."""
    if name not in (names := published_names()):
        raise InputError(f"There is no such file. {unknown('published model', name, names)}")
    entry = _catalogue()["models"][name]
    site = _catalogue()["sites"][entry["site"]]
    notes = [f"Parameters from {site['source']}, {entry['where']}. The gauge's position is rough."]
    notes += [entry["warning"]] if "warning" in entry else []

    def season(months: tuple[int, ...], row: list[float]) -> SeasonModel:
        symbols = entry["symbols"].split()
        # A row that is longer than its symbols holds several superposed processes.
        parts = [row[first : first + len(symbols)] for first in range(0, len(row), len(symbols))]
        storms = (from_symbols(entry["model"], dict(zip(symbols, p, strict=True))) for p in parts)
        return SeasonModel(months=months, storm_types=tuple(storms))

    if "months" in entry:
        rows = enumerate(entry["months"], start=1)
        seasons = {calendar.month_abbr[month]: season((month,), row) for month, row in rows}
    else:
        seasons = {"year": season(tuple(range(1, 13)), entry["values"])}
        notes.append(f"They describe {entry['period']}, but here they hold all year.")
    network = Network.of([Gauge(entry["site"], *site["position"])])
    return RainfallModel(network, seasons, clock=Clock(to_step(site["step"])), notes=tuple(notes))


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "published.toml").read_text(encoding="utf-8"))
