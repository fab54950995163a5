"""Jitter: a lognormal random factor on the intensity."""

import math
from typing import Annotated, ClassVar

import numpy as np
from scipy.special import gammaln, xlogy

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.hashing import normal_at, scramble
from rainband.models.catalogues.periods import Block
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.decays import Decays
from rainband.models.parts.component import Component
from rainband.models.parts.parameter import Parameter

# The jitter is drawn in steps of this share of its time scale, or five minutes if that is less.
_STEP, _LONGEST_STEP = 0.1, 1 / 12
# After this many of its time scales, the jitter has forgotten all but 1e-7 of its past.
_MEMORY = 16


class Jitter(Component):
    """A factor of mean 1 on the intensity, which leaves the mean and the dry spells alone."""

    family = "jitter"

    def covariance(self, same_cell: Decays, others: list[Decays], mean: float) -> Decays:
        """Join the parts of an autocovariance that come from one cell, and from two."""
        return Decays.sum([same_cell, *others])

    def apply(self, rng: np.random.Generator, cells: SiteCells, block: Block) -> SiteCells:
        """Give the cells as they rain."""
        return cells


class NoJitter(Jitter):
    """Cells keep their shape."""

    kind = "none"


class _Lognormal(Jitter):
    """The exponential of a Gaussian process, whose autocovariance is itself exponential."""

    shared: ClassVar[bool]

    jitter_variance: Annotated[
        float,
        Parameter(
            "",
            "variance of the logarithm of the jitter",
            possible=(0, 5),
            zero=True,
            typical=(0.2, 1.2),
            search=(0.01, 2.5),
        ),
    ]
    jitter_duration: Annotated[
        float,
        Parameter(
            "h",
            "time over which the jitter forgets",
            possible=(0.01, 1000),
            typical=(0.05, 1),
            search=(0.02, 24),
        ),
    ]

    def _factor_covariance(self) -> Decays:
        """Give the autocovariance of the factor, as a power series."""
        powers = np.arange(1.0, 14 + 5 * self.jitter_variance)
        weights = np.exp(xlogy(powers, self.jitter_variance) - gammaln(powers + 1))
        return Decays(weights, powers / self.jitter_duration)

    def apply(self, rng: np.random.Generator, cells: SiteCells, block: Block) -> SiteCells:
        step, order = min(_STEP * self.jitter_duration, _LONGEST_STEP), np.argsort(cells.start)
        # The steps are counted from one origin in all blocks, so that they share a jitter.
        skipped, offset = divmod(block.origin, step)
        begin = (cells.start[order] + offset) / step
        end = begin + cells.duration[order] / step
        first = np.floor(begin).astype(np.int64)
        counts = np.floor(end).astype(np.int64) - first + 1
        key = block.key if self.shared else rng.integers(2**64, dtype=np.uint64)
        relative_step = step / self.jitter_duration
        logs = _autoregression(
            np.uint64(key), first + int(skipped), counts, relative_step, self.shared
        )
        steps = np.arange(counts.sum()) + (first - counts.cumsum() + counts).repeat(counts)
        start = np.maximum(steps, begin.repeat(counts))
        factors = np.exp(math.sqrt(self.jitter_variance) * logs - self.jitter_variance / 2)
        return SiteCells(
            start * step - offset,
            (np.minimum(steps + 1, end.repeat(counts)) - start) * step,
            cells.intensity[order].repeat(counts) * factors,
        )


class TotalJitter(_Lognormal):
    """One random factor of mean 1, exp(Z(t)), multiplies the rain of all the cells.

    Z is Gaussian, with autocovariance z(t) = `jitter_variance` exp(-t/`jitter_duration`). Rain
    with mean m and autocovariance c(t) keeps its mean and its dry spells, and then has

        autocovariance = (c(t) + m^2) exp(z(t)) - m^2

    This corrects equation 5.3 of Rodriguez-Iturbe, Cox and Isham (1987).

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.TotalJitter(jitter_variance=0.5, jitter_duration=0.2).kind
    'total'
    """

    kind = "total"
    shared = True

    def covariance(self, same_cell: Decays, others: list[Decays], mean: float) -> Decays:
        steady, excess = Decays.sum([same_cell, *others]), self._factor_covariance()
        return Decays.sum([steady, steady.times(excess), excess.scaled(mean**2)])


class CellJitter(_Lognormal):
    """Each cell's intensity is multiplied by its own random factor of mean 1, exp(Z(t)).

    Z is Gaussian, with autocovariance z(t) = `jitter_variance` exp(-t/`jitter_duration`). If
    c1(t) is the part of the rain's autocovariance that comes from one cell, and c2(t) from two,

        autocovariance = c1(t) exp(z(t)) + c2(t)

    The source is Rodriguez-Iturbe, Cox and Isham (1987, section 5).

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.CellJitter(jitter_variance=0.5, jitter_duration=0.2).kind
    'cell'
    """

    kind = "cell"
    shared = False

    def covariance(self, same_cell: Decays, others: list[Decays], mean: float) -> Decays:
        return Decays.sum([same_cell, same_cell.times(self._factor_covariance()), *others])


@compiled
def _autoregression(
    key: np.uint64, first: Integers, counts: Integers, relative_step: float, shared: bool
) -> Floats:
    """Give a unit autoregression over each cell's steps. Cells come in order of their starts."""
    correlation, noise_sd = math.exp(-relative_step), math.sqrt(-math.expm1(-2 * relative_step))
    values, filled = np.empty(counts.sum()), 0
    value, at = 0.0, -(2**62)
    for cell in range(len(first)):
        if shared:
            warm_up = first[cell] - int(_MEMORY / relative_step)
            if at < warm_up:
                value, at = 0.0, warm_up
            while at < first[cell]:
                at += 1
                value = correlation * value + noise_sd * normal_at(key, at)
        else:
            key = scramble(key)
            value = normal_at(key, first[cell])
        onwards = value
        for step in range(counts[cell]):
            values[filled] = onwards
            filled += 1
            onwards = correlation * onwards + noise_sd * normal_at(key, first[cell] + step + 1)
    return values
