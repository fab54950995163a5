"""Predicting rain linearly from the gauges' rain at that step, and a little before and after."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from rainband.conditioning.correlation import Correlation
from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled
from rainband.network.places import Places

_PREDICTORS = 36
# Gauges side by side do not quite agree, and would make the equations singular.
_NUGGET = 0.005
_SYSTEMS_AT_ONCE = 1024


class Weights(NamedTuple):
    """For each of some cases: its predictors, their weights, and the share of variance left.

    A predictor is a gauge at a lag. They are numbered by gauge, and then from the earliest lag.
    """

    predictors: Integers
    weights: Floats
    variance: Floats

    def applied(self, values: Floats) -> Floats:
        """Give each case's weighted sum of rows, from a row for each predictor."""
        starts = np.arange(len(self.weights) + 1) * self.weights.shape[1]
        entries = self.weights.ravel(), self.predictors.ravel(), starts
        return np.asarray(csr_array(entries, shape=(len(self.weights), len(values))) @ values)


@dataclass(frozen=True, eq=False)
class Kriging:
    """Simple kriging in space and time (Cressie, 1993), from steps up to `reach` away."""

    correlation: Correlation
    gauges: Places
    reach: int

    @property
    def lags(self) -> Integers:
        """The steps by which a predictor may be later than what it predicts."""
        return np.arange(-self.reach, self.reach + 1)

    def at(self, places: Places, known: Flags | None = None) -> Weights:
        """Weigh all the predictors for some places, or those `known` by place, gauge and lag."""
        towards = self.correlation.between(places, self.gauges, self.reach).reshape(len(places), -1)
        usable = np.ones(towards.shape, bool) if known is None else known.reshape(towards.shape)
        return self._solve(towards, usable)

    def lagged(self, values: Floats) -> Floats:
        """Turn a row for each gauge into one for each predictor, less `reach` steps at each end."""
        steps = values.shape[1] - 2 * self.reach
        return sliding_window_view(values, steps, axis=1).reshape(-1, steps)

    def in_gaps(
        self, gauge: int, depths: Floats, scales: Floats, steps: Integers
    ) -> tuple[Floats, Floats]:
        """Predict some steps of a gauge from whichever depths are not NaN. Give variances too.

        Each gauge's depths are divided by its scale. The steps must be `reach` from either end.
        """
        towards = self._among[gauge, :, self.reach : -self.reach].ravel()
        predicted, variance = np.empty((2, len(steps)), np.float32)
        first = 0
        while first < len(steps):
            known, case = _patterns(depths, steps[first:], self.reach, _SYSTEMS_AT_ONCE)
            some = slice(first, first + len(case))
            found = self._solve(np.broadcast_to(towards, known.shape), known)
            rows, lags = np.divmod(found.predictors.astype(int), len(self.lags))
            terms = rows, lags - self.reach, found.weights / scales[rows]
            predicted[some] = _weighted_sums(depths, steps[some], case, *terms)
            variance[some] = found.variance[case]
            first = some.stop
        return predicted, variance

    @cached_property
    def _among(self) -> Floats:
        return self.correlation.between(self.gauges, self.gauges, 2 * self.reach)

    def _solve(self, towards: Floats, known: Flags) -> Weights:
        """Solve C w = c, for the known predictors that are best correlated with each target."""
        chosen = np.argsort(np.where(known, -towards, 1), kind="stable")[:, :_PREDICTORS]
        usable = np.take_along_axis(known, chosen, 1)
        right = np.take_along_axis(towards, chosen, 1) * usable
        gauge, lag = np.divmod(chosen, len(self.lags))
        later = lag[:, None, :] - lag[:, :, None] + 2 * self.reach
        left = self._among[gauge[:, :, None], gauge[:, None, :], later]
        left *= usable[:, :, None] & usable[:, None, :]
        weights = np.linalg.solve(left + _NUGGET * np.eye(chosen.shape[1]), right[..., None])[
            ..., 0
        ]
        variance = np.clip(1 - np.vecdot(weights, right), 0, 1)
        return Weights(chosen.astype(np.int32), weights.astype(np.float32), variance)


@compiled
def _patterns(depths: Floats, steps: Integers, reach: int, most: int) -> tuple[Flags, Integers]:
    """List which predictors are known each time that changes, and the entry for each step.

    It stops at the step that would need more than `most` entries.
    """
    width = 2 * reach + 1
    known = np.zeros((most + 1, len(depths) * width), np.bool_)
    case, count = np.empty(len(steps), np.intp), 0
    for number, step in enumerate(steps):
        changed = count == 0
        for gauge in range(len(depths)):
            for lag in range(width):
                here, column = not np.isnan(depths[gauge, step + lag - reach]), gauge * width + lag
                known[count, column] = here
                changed |= here != known[count - 1, column]
        if changed and count == most:
            return known[:count], case[:number]
        count += changed
        case[number] = count - 1
    return known[:count], case


@compiled
def _weighted_sums(
    depths: Floats, steps: Integers, case: Integers, rows: Integers, lags: Integers, weights: Floats
) -> Floats:
    sums = np.zeros(len(steps))
    for number, step in enumerate(steps):
        own = case[number]
        for term in range(weights.shape[1]):
            # An unknown predictor has no weight, but its NaN would spread.
            depth = depths[rows[own, term], step + lags[own, term]]
            if depth > 0:
                sums[number] += weights[own, term] * depth
    return sums
