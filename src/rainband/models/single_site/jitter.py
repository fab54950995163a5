"""Jitter: a lognormal random factor on the intensity."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from rainband.core.arrays import Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.catalogue import Catalogue
from rainband.models.catalogues.hashing import scramble
from rainband.models.catalogues.jittered_cells import JitteredCells, Paths
from rainband.models.catalogues.periods import Block
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.decays import Decays
from rainband.models.parts.component import Component
from rainband.models.parts.parameter import Parameter

# The jitter is drawn in steps of this share of its time scale, or five minutes if that is less.
_STEP, _LONGEST_STEP = 0.1, 1 / 12
# After this many of its time scales, the jitter has forgotten all but 1e-7 of its past.
_MEMORY = 16
# A shared path starts afresh this often, so that a short run never needs a long one.
_RESTART_HOURS = 8766


class Jitter(Component):
    """A factor of mean 1 on the intensity, which leaves the mean and the dry spells alone."""

    family = "jitter"

    def covariance(self, same_cell: Decays, others: list[Decays], mean: float) -> Decays:
        """Join the parts of an autocovariance that come from one cell, and from two."""
        return Decays.sum([same_cell, *others])

    def apply(self, rng: np.random.Generator, cells: SiteCells, block: Block) -> Catalogue:
        """Give the cells as they rain."""
        return cells


class NoJitter(Jitter):
    """Cells keep their shape."""

    kind = "none"


class _Lognormal(Jitter):
    """The exponential of a Gaussian process, whose autocovariance is itself exponential."""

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

    def apply(self, rng: np.random.Generator, cells: SiteCells, block: Block) -> Catalogue:
        order = np.argsort(cells.start)
        # The steps are counted from one origin in all blocks, so that they share a jitter.
        begin = (cells.start[order] + block.origin % self._step) / self._step
        end = begin + cells.duration[order] / self._step
        first, last = np.floor(begin).astype(np.int64), np.floor(end).astype(np.int64)
        return JitteredCells(
            begin,
            end,
            cells.intensity[order],
            self._paths(rng, first, last, block),
            self._step,
            block.origin,
            self.jitter_variance,
            self.jitter_duration,
        )

    @property
    def _step(self) -> float:
        return min(_STEP * self.jitter_duration, _LONGEST_STEP)

    @abstractmethod
    def _paths(
        self, rng: np.random.Generator, first: Integers, last: Integers, block: Block
    ) -> Paths:
        """Cover the cells with paths, given their first and last steps in order of the first."""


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

    def covariance(self, same_cell: Decays, others: list[Decays], mean: float) -> Decays:
        steady, excess = Decays.sum([same_cell, *others]), self._factor_covariance()
        return Decays.sum([steady, steady.times(excess), excess.scaled(mean**2)])

    def _paths(
        self, rng: np.random.Generator, first: Integers, last: Integers, block: Block
    ) -> Paths:
        # Cells that are close share a path, which begins early enough to forget how it began.
        early = first - int(_MEMORY * self.jitter_duration / self._step)
        leads = np.diff(first // int(_RESTART_HOURS / self._step), prepend=-np.inf) > 0
        leads[1:] |= early[1:] > np.maximum.accumulate(last)[:-1]
        leaders = np.flatnonzero(leads)
        count = np.maximum.reduceat(last, leaders) - early[leaders] + 1
        keys = np.full(len(leaders), block.key, np.uint64)
        return Paths(keys, early[leaders], count, np.append(leaders, len(first)))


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

    def covariance(self, same_cell: Decays, others: list[Decays], mean: float) -> Decays:
        return Decays.sum([same_cell, same_cell.times(self._factor_covariance()), *others])

    def _paths(
        self, rng: np.random.Generator, first: Integers, last: Integers, block: Block
    ) -> Paths:
        keys = _successive_keys(rng.integers(2**64, dtype=np.uint64), len(first))
        return Paths(keys, first, last - first + 1, np.arange(len(first) + 1))


@compiled
def _successive_keys(key: np.uint64, count: int) -> NDArray[np.uint64]:
    keys = np.empty(count, np.uint64)
    for cell in range(count):
        key = keys[cell] = scramble(key)
    return keys
