"""The parameters of moving cells, with the values that are typical of them.

Gauges 10 km apart cannot see a small cell. So the typical ranges of its size, life and shape are
narrow: with them, simulated maps have the texture of radar in five countries.
"""

from functools import partial

from rainband.models.parts.parameter import Parameter

_distance = partial(Parameter, "km", possible=(0.1, 1e4))
_ratio = partial(Parameter, "", zero=True, scale="linear")

STORM_RATE = Parameter(
    "1/h", "storms that pass over a point", typical=(0.003, 0.03), search=(2e-5, 0.5)
)
STORM_WIDTH = _distance("width of a storm, across its track", typical=(200, 900), search=(15, 4000))
STORM_TRACK = _distance("length of a storm's track", typical=(200, 1500), search=(15, 6000))
STREAK_WIDTH = _distance(
    "width of the wet and dry streaks in a storm", typical=(12, 50), search=(4, 300)
)
STREAK_CONTRAST = _ratio(
    "contrast between those streaks (0 is none)",
    possible=(0, 100),
    typical=(1.0, 1.6),
    search=(0, 5),
)
CELLS_PER_STORM = Parameter(
    "",
    "mean cells of a storm that wet a point",
    possible=(0, 1000),
    typical=(5, 50),
    search=(0.3, 250),
)
CELL_COUNT_VARIATION = _ratio(
    "s.d. of each storm's factor on its number of cells",
    possible=(0, 3),
    typical=(0.1, 0.6),
    search=(0, 2),
)
CELL_DELAY = Parameter(
    "h",
    "mean wait from a storm's birth to a cell's",
    possible=(0.01, 1000),
    typical=(1, 8),
    search=(0.2, 60),
)
CELL_WIDTH = _distance("width of the smallest cells", typical=(9, 12), search=(3, 25))
CELL_LIFE = Parameter(
    "h",
    "time from birth to death of the smallest cells",
    possible=(0.01, 100),
    typical=(0.9, 1.3),
    search=(0.4, 3),
)
CELL_ELONGATION = Parameter(
    "",
    "length of a cell along its track, over its width",
    possible=(0.1, 10),
    typical=(0.85, 1.4),
    search=(0.5, 2),
)
COUNT_EXPONENT = _ratio(
    "power of width by which larger cells are fewer at a point",
    possible=(-3, 3),
    typical=(0.4, 0.9),
    search=(0, 2),
)
INTENSITY_EXPONENT = _ratio(
    "power of width by which larger cells are weaker",
    possible=(-3, 3),
    typical=(0.4, 0.8),
    search=(0, 1.5),
)
SPREAD_EXPONENT = _ratio(
    "power of width by which larger cells vary less in intensity",
    possible=(0, 3),
    typical=(0.6, 1.4),
    search=(0, 2),
)
GRAIN = _ratio(
    "strength of the rain's fine detail (0 is smooth cells)",
    possible=(0, 1),
    typical=(0.7, 1),
    search=(0.05, 1),
)
INTENSITY_SCALE = Parameter("", "factor on intensities at a site", zero=True, search=(0.1, 10))
RATE_SCALE = Parameter(
    "", "factor on the number of storms that reach a site", possible=(0, 100), search=(0.1, 10)
)
STRENGTH_VARIATION = _ratio(
    "s.d. of each storm's factor on all its intensities",
    possible=(0, 0.95),
    typical=(0.2, 0.8),
    search=(0, 0.9),
)

SIZES = 3
"""The sizes of cell in a fit. The grain stands in for smaller ones."""

GAMMA_SHAPE = 2, 8
"""Typical shapes of a gamma law of intensity. Profiles and streaks spread intensities further."""

SHARED = (
    *("cell_width", "cell_life", "cell_elongation", "cell_count_variation", "intensity_shape"),
    *("count_exponent", "intensity_exponent", "spread_exponent", "streak_width", "streak_contrast"),
    "grain",
)
"""The parameters of texture, which records do not tell apart by storm type."""

Ranges = dict[str, tuple[float, float]]

_THUNDERSTORMS: Ranges = {
    "cells_per_storm": (1, 8),
    "cell_delay": (0.5, 2),
    "storm_width": (60, 350),
}
_SHOWERS: Ranges = {"cells_per_storm": (5, 30), "cell_delay": (1, 5)}
# A tip or two at one gauge, while the rest are dry. No moment shows their form, so it is held.
_ISOLATED_SHOWERS: Ranges = {
    "storm_rate": (0.004, 0.0055),
    "storm_width": (50, 50),
    "storm_track": (90, 90),
    "cells_per_storm": (1.5, 1.5),
    "cell_delay": (3, 3),
    "count_exponent": (3, 3),
    "intensity_mean": (7, 7),
    "strength_variation": (0.5, 0.5),
}
# Their heavy rain falls in a long swath. A wider one would overstate the floods of large rivers.
_FRONTS: Ranges = {
    "cells_per_storm": (30, 140),
    "cell_delay": (4, 11),
    "storm_rate": (0.001, 0.012),
    "storm_width": (180, 400),
    "storm_track": (600, 1600),
}
LASTING: Ranges = {
    "cells_per_storm": (80, 200),
    "cell_delay": (3, 9),
    "storm_rate": (0.00006, 0.0003),
    "storm_width": (70, 180),
    "storm_track": (150, 450),
}
"""Rare storms that stall, whose rain is long and not fierce. They make the rarest days."""

LASTING_SHARE = 0.12
"""Their rain, beside that of any other type."""

BY_TYPE: dict[int, list[Ranges]] = {
    1: [{}],
    2: [_THUNDERSTORMS, _FRONTS],
    3: [_THUNDERSTORMS, _SHOWERS, _FRONTS],
    4: [_THUNDERSTORMS, _SHOWERS, _ISOLATED_SHOWERS, _FRONTS],
    5: [_THUNDERSTORMS, _SHOWERS, _ISOLATED_SHOWERS, _FRONTS, LASTING],
}
"""What is typical of each of so many storm types.

Means, variances and skewness alone would let one type be both heavy and long. Its daily
extremes would then be too large and its wet spells too short.
"""
