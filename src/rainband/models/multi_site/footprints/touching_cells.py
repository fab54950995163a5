"""Drawing only those scattered bands that touch the domain.

A wide storm may have thousands of cells that miss it. Those that touch it are a Poisson process
too, whose density across the track is made of four exponential pieces.
"""

import math

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled


def touching_cells(
    rng: np.random.Generator,
    storm_axes: Floats,
    cells_per_storm: float,
    radius: float,
    scatter: float,
    narrowing: float,
) -> tuple[Integers, Floats, Floats]:
    """Give the storm, axis and half-width of each cell that comes within `radius` of the origin.

    `scatter` and `narrowing` are the rates, per km, of a cell's offset and of its half-width.
    """
    peak, slope, share, mass = _pieces(storm_axes, float(radius), scatter, narrowing)
    counts = rng.poisson(cells_per_storm * mass)
    axes, half_widths = rng.random(counts.sum()), rng.standard_exponential(counts.sum())
    storm = _place(counts, peak, slope, share, float(radius), narrowing, axes, half_widths)
    return storm, axes, half_widths


@compiled
def _place(
    counts: Integers,
    peak: Floats,
    slope: Floats,
    share: Floats,
    radius: float,
    narrowing: float,
    axes: Floats,
    half_widths: Floats,
) -> Integers:
    """Turn uniform draws into axes, and exponential ones into half-widths. Give the storms."""
    storm, cell = np.empty(len(axes), np.intp), 0
    for piece in np.flatnonzero(counts):
        scale = 1 / slope[piece]
        for _ in range(counts[piece]):
            axes[cell] = peak[piece] + math.log(1 - share[piece] * axes[cell]) * scale
            # Exponential half-widths have no memory of the gap that they had to span.
            half_widths[cell] = max(abs(axes[cell]) - radius, 0.0) + half_widths[cell] / narrowing
            storm[cell] = piece // 4
            cell += 1
    return storm


@compiled
def _pieces(storm_axes: Floats, radius: float, scatter: float, narrowing: float) -> Floats:
    """Give each piece's peak, the slope of its log, the share of that decay kept, and its mass."""
    pieces = np.empty((4, 4 * len(storm_axes)))
    for storm, signed_axis in enumerate(storm_axes):
        mirror, axis = math.copysign(1, signed_axis), abs(signed_axis)
        inner, outer = min(axis, radius), max(axis, radius)
        # Between the storm's axis and the domain's edge, the density may fall either way.
        between = -scatter if axis <= radius else (scatter - narrowing or 1e-12)
        shapes = (
            (-radius, scatter + narrowing, np.inf),
            (inner, scatter, inner + radius),
            (outer if between > 0 else inner, between, outer - inner),
            (outer, -scatter - narrowing, np.inf),
        )
        for piece, (peak, slope, length) in enumerate(shapes):
            fall = scatter * abs(peak - axis) + narrowing * max(abs(peak) - radius, 0.0)
            share = -math.expm1(-abs(slope) * length)
            mass = scatter / 2 * math.exp(-fall) * share / abs(slope)
            pieces[:, 4 * storm + piece] = mirror * peak, mirror * slope, share, mass
    return pieces
