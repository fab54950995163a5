"""Arrivals whose rate follows a two-state Markov chain (Ramesh, Garthwaite and Onof, 2018)."""

import math
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.catalogues.periods import Periods, Spans
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.parameter import Parameter
from rainband.models.single_site.arrivals.arrivals import Arrivals, Clustering


def _spell(meaning: str, typical: tuple[float, float], search: tuple[float, float]) -> Parameter:
    return Parameter("h", meaning, possible=(0.01, 1e4), typical=typical, search=search)


def _rate(meaning: str, typical: tuple[float, float]) -> Parameter:
    return Parameter(
        "1/h", meaning, possible=(0, 1e3), zero=True, typical=typical, search=(1e-4, 200)
    )


class DoublyStochasticArrivals(Arrivals):
    """Quiet and stormy spells of exponential lengths alternate, each with its rate of cells.

    The model is that of Ramesh, Garthwaite and Onof (2018). If p is the share of time that is
    stormy, the rate m of cells, and the covariance density of their starts u hours apart, are

        m = (1 - p) quiet_cell_rate + p stormy_cell_rate
        density = p (1 - p) (stormy_cell_rate - quiet_cell_rate)^2 exp(-q u)

    where q = 1/`quiet_spell` + 1/`stormy_spell`.

    Examples
    --------
    >>> import rainband as rb
    >>> arrivals = rb.models.DoublyStochasticArrivals(
    ...     quiet_spell=95, stormy_spell=5, quiet_cell_rate=0, stormy_cell_rate=10
    ... )
    >>> arrivals.clustering().rate  # cells an hour
    0.5
    """

    kind = "doubly_stochastic"
    in_storms = False

    quiet_spell: Annotated[float, _spell("mean length of a quiet spell", (30, 400), (1, 5000))]
    stormy_spell: Annotated[float, _spell("mean length of a stormy spell", (0.7, 10), (0.05, 100))]
    quiet_cell_rate: Annotated[float, _rate("cells born each hour when quiet", (0.002, 0.3))]
    stormy_cell_rate: Annotated[float, _rate("cells born each hour when stormy", (1, 40))]

    @property
    def _stormy_share(self) -> float:
        return self.stormy_spell / (self.quiet_spell + self.stormy_spell)

    def clustering(self) -> Clustering:
        share, gap = self._stormy_share, self.stormy_cell_rate - self.quiet_cell_rate
        decay_rate = 1 / self.quiet_spell + 1 / self.stormy_spell
        return Clustering(
            self.quiet_cell_rate + share * gap, share * (1 - share) * gap**2, decay_rate
        )

    def log_dry(self, hours: Floats, duration: float, precision: Precision) -> Floats:
        rates = np.array([self.quiet_cell_rate, self.stormy_cell_rate])
        to_stormy, to_quiet = 1 / self.quiet_spell, 1 / self.stormy_spell
        log_idle, stormy = _no_live_cells(to_stormy, to_quiet, rates[0], rates[1], duration)
        # With no arrival, the chain has two decay rates, of which the slower is taken out.
        leaving = rates + np.array([to_stormy, to_quiet])
        gap = math.sqrt((leaving[0] - leaving[1]) ** 2 + 4 * to_stormy * to_quiet)
        slow = (rates.prod() + rates[0] * to_quiet + rates[1] * to_stormy) / (
            (leaving.sum() + gap) / 2
        )
        excess = rates @ [1 - stormy, stormy] - slow
        return np.asarray(log_idle - slow * hours + np.log1p(excess * np.expm1(-gap * hours) / gap))

    def expected_draws(self) -> float:
        return self.clustering().rate + 2 / (self.quiet_spell + self.stormy_spell)

    def draw(self, rng: np.random.Generator, periods: Periods) -> Floats:
        first, last = (number < self._stormy_share for number in periods.block.edge_uniforms())
        edges = self._draw_spells(rng, periods.block.hours, first)
        # A season needs only those spells that reach into its own periods.
        ends = periods.spans.start + periods.spans.length
        earliest = np.searchsorted(edges, periods.spans.start, "right") - 1
        counts = np.searchsorted(edges, ends) - earliest
        spells = np.arange(counts.sum()) + (earliest + counts - counts.cumsum()).repeat(counts)
        begin = np.maximum(edges[spells], periods.spans.start.repeat(counts))
        end = np.minimum(edges[spells + 1], ends.repeat(counts))
        stormy = np.where(spells == len(edges) - 2, last, spells % 2 != first)
        rates = np.where(stormy, self.stormy_cell_rate, self.quiet_cell_rate)
        return Periods(Spans(begin, end - begin), rates).arrivals(rng, 1)

    def _draw_spells(self, rng: np.random.Generator, hours: float, stormy_first: bool) -> Floats:
        """Give the edges of a block's spells, which alternate in state but for the endless last.

        The chain behaves as if its state were drawn afresh at random times. The last such draw
        in a block is one that the next block can repeat, so the chain runs on unbroken.
        """
        settled = max(hours - rng.exponential(1 / self.clustering().decay_rate), 0)
        means = (self.quiet_spell, self.stormy_spell)[:: -1 if stormy_first else 1]
        starts: list[Floats] = [np.zeros(1)]
        while (reached := starts[-1][-1]) < settled:
            spells = rng.standard_exponential(2 * (int(settled / sum(means)) + 16))
            starts.append(_alternate(spells, reached, *means))
        # Each batch ends before the next begins, so only the last can overshoot.
        starts[-1] = starts[-1][: np.searchsorted(starts[-1], settled)]
        return np.concatenate([*starts, [settled, np.inf]])


@compiled
def _alternate(spells: Floats, begin: float, one_mean: float, other_mean: float) -> Floats:
    """Turn unit exponentials into the ends of spells that take each mean in turn."""
    total = 0.0
    for spell in range(len(spells)):
        total += spells[spell] * (other_mean if spell % 2 else one_mean)
        spells[spell] = begin + total
    return spells


@compiled
def _no_live_cells(
    to_stormy: float, to_quiet: float, quiet_rate: float, stormy_rate: float, duration: float
) -> tuple[float, float]:
    """Give the log of the chance that no cell is alive, and the chance of a stormy spell then."""
    most = max(quiet_rate, stormy_rate)
    quiet, stormy = to_quiet / (to_stormy + to_quiet), to_stormy / (to_stormy + to_quiet)
    log_total, share, weight = -most * duration, stormy, 1.0
    # Each term of the series is kept as a share of the sum so far, which could overflow.
    n = 0
    while weight > 1e-17 or n < most * duration:
        n += 1
        a, b = quiet * (most - quiet_rate) * duration, stormy * (most - stormy_rate) * duration
        leaving = n + (to_stormy + to_quiet) * duration
        quiet = (a * n + (a + b) * to_quiet * duration) / (n * leaving)
        stormy = (b * n + (a + b) * to_stormy * duration) / (n * leaving)
        weight = quiet + stormy
        log_total += math.log1p(weight)
        share = (share + stormy) / (1 + weight)
        quiet, stormy = quiet / (1 + weight), stormy / (1 + weight)
    return log_total, share
