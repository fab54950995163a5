"""Drawing only those scattered bands that touch the domain.

A wide storm may have thousands of cells that miss it. Those that touch it are a Poisson process
too, whose density across the track is made of four exponential pieces.
"""

import math

import numpy as np

from rainband.core.arrays import Floats, Integers, compiled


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
    axes = np.log(1 - share.repeat(counts) * rng.random(counts.sum()))
    axes = peak.repeat(counts) + axes / slope.repeat(counts)
    # Exponential half-widths have no memory of the gap that they had to span.
    half_widths = np.maximum(np.abs(axes) - radius, 0) + rng.exponential(1 / narrowing, len(axes))
    return (np.arange(len(counts)) // 4).repeat(counts), axes, half_widths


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
