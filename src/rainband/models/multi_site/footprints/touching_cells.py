"""Drawing only those scattered bands that touch the domain.

A wide storm may have thousands of cells that miss it. Those that touch it are a Poisson process
too, whose density across the track is made of four exponential pieces.
"""

import math

import numpy as np

from rainband.core.arrays import Floats, Integers, compiled


@compiled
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
    counts, pieces = np.zeros(len(storm_axes), np.intp), np.empty((4, 5))
    for storm, storm_axis in enumerate(storm_axes):
        _fill_pieces(pieces, abs(storm_axis), radius, scatter, narrowing)
        counts[storm] = rng.poisson(cells_per_storm * pieces[3, 4])
    storms = np.repeat(np.arange(len(counts)), counts)
    axes, half_widths = np.empty(len(storms)), np.empty(len(storms))
    for cell, storm in enumerate(storms):
        if cell == 0 or storm != storms[cell - 1]:
            _fill_pieces(pieces, abs(storm_axes[storm]), radius, scatter, narrowing)
        chosen, piece = rng.random() * pieces[3, 4], 0
        while piece < 3 and chosen >= pieces[piece, 4]:
            piece += 1
        step = -math.log(1 - pieces[piece, 3] * rng.random()) / pieces[piece, 2]
        axis = pieces[piece, 0] + pieces[piece, 1] * step
        axes[cell] = -axis if storm_axes[storm] < 0 else axis
        # Exponential half-widths have no memory of the gap that they had to span.
        half_widths[cell] = max(abs(axis) - radius, 0.0) + rng.standard_exponential() / narrowing
    return storms, axes, half_widths


@compiled
def _fill_pieces(
    pieces: Floats, axis: float, radius: float, scatter: float, narrowing: float
) -> None:
    """For a storm axis >= 0, give each piece's peak, side, rate, share kept, and running mass."""
    inner, outer = min(axis, radius), max(axis, radius)
    inwards = axis > radius and scatter > narrowing
    between = max(abs(scatter - narrowing), 1e-12) if axis > radius else scatter
    shapes = (
        (-radius, -1.0, scatter + narrowing, 1.0),
        (inner, -1.0, scatter, -math.expm1(-scatter * (inner + radius))),
        (
            outer if inwards else inner,
            -1.0 if inwards else 1.0,
            between,
            -math.expm1(-between * (outer - inner)),
        ),
        (outer, 1.0, scatter + narrowing, 1.0),
    )
    mass = 0.0
    for row, (peak, side, rate, share) in enumerate(shapes):
        fall = scatter * abs(peak - axis) + narrowing * max(abs(peak) - radius, 0.0)
        mass += scatter / 2 * math.exp(-fall) * share / rate
        pieces[row] = peak, side, rate, share, mass
