"""A model's storm types as a short table, in terms that a user can picture."""

import math
from textwrap import wrap

import pandas as pd

from rainband.core.durations import format_duration
from rainband.core.errors import counted
from rainband.fitting.checks.headings import HOW_TO_GIVE_A_HEADING
from rainband.models.description import describe_directions
from rainband.models.rainfall_model import RainfallModel

WIDTH = 80
_MOST_ROWS = 12
_SLIGHT = 0.03
_HEADINGS = {
    "storms_a_year": ("storms", "a year"),
    "depth_mm": ("depth", "mm"),
    "duration_h": ("duration", "h"),
    "size_km": ("cell core", "km"),
    "speed_kmh": ("speed", "km/h"),
    "heading": ("towards", "degrees"),
    "share": ("share", "of rain"),
}


def basis_text(model: RainfallModel, site: str = "gauge") -> str:
    """Say what a model was fitted to, as in '6 gauges at a step of 1h, 2001-01 to 2010-12'."""
    gauges, step = counted(len(model.network), site), format_duration(model.clock.step)
    period = model.origin.period if model.origin else None
    return f"{gauges} at a step of {step}" + (f", {period.replace('/', ' to ')}" if period else "")


def storm_text(model: RainfallModel, every_season: bool = False) -> str:
    """Tabulate the storm types. A long table drops the slightest, and then some seasons."""
    storms = model.describe().dropna(axis="columns", how="all")
    title = "Storms, as one point sees them on average"
    if len(storms) > _MOST_ROWS and not every_season and (storms["share"] < _SLIGHT).any():
        storms = storms[storms["share"] >= _SLIGHT]
        title += f", if they bring {_SLIGHT:.0%} of the rain"
    seasons = storms.index.unique("season")
    shown = seasons if every_season else seasons[:: math.ceil(len(storms) / _MOST_ROWS) or 1]
    if len(shown) < len(seasons):
        title += f" ({len(shown)} of the {len(seasons)} seasons)"
    columns = [name for name in _HEADINGS if name in storms]
    rows = [
        ["season", "type", *(_HEADINGS[name][0] for name in columns)],
        ["", "", *(_HEADINGS[name][1] for name in columns)],
    ]
    for season in shown:
        for number, storm in storms.loc[[season]].droplevel("season").iterrows():
            rows.append([season, str(number), *(_figure(name, storm[name]) for name in columns)])
    lines = [f"{title}:", *_aligned(rows)] if len(storms) else []
    directions = describe_directions(model.seasons)
    # The warning itself may not fit on the screen.
    if any(HOW_TO_GIVE_A_HEADING in text for text in model.notes):
        directions = f"The records cannot show one heading. {directions}"
    lines += wrap(directions, WIDTH)
    if dry := [name for name in model.seasons if name not in seasons]:
        lines.append(f"There are no storms in {', '.join(dry)}.")
    return "\n".join(lines)


def _figure(column: str, value: float) -> str:
    if pd.isna(value):
        return "-"
    if column == "share":
        return f"{value:.0%}"
    return f"{value:,.0f}" if value >= 10 or column == "heading" else f"{value:.2g}"


def _aligned(rows: list[list[str]]) -> list[str]:
    """Set the first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows]
