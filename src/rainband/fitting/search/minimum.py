"""What the derivatives at the best fit say of its uncertainty."""

from functools import cached_property

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Replicates
from rainband.fitting.search.descent import Solver
from rainband.fitting.search.misfit import Misfit


class Minimum:
    """A misfit near its least, at a `vector`."""

    def __init__(self, misfit: Misfit, vector: Floats) -> None:
        self.misfit, self.vector, self._space = misfit, vector, misfit.space
        self._rough = misfit.roughly()

    @cached_property
    def _slopes(self) -> Floats:
        return np.asarray(self._rough.linearised(self.vector)(self.vector) * self._space.scales)

    def spreads(self) -> Floats:
        """Give how far each coordinate can move, with the others, before the fit is worse by 1."""
        spreads, variances = np.zeros(len(self.vector)), self._solver(1e-9).inverse.diagonal()
        spreads[self._space.free] = np.sqrt(np.abs(variances)) * self._space.scales
        return spreads

    def refits(self, rng: np.random.Generator) -> list[Floats]:
        """Give the minima for other records that are as likely, and for other typical values."""
        if not self._space.free.any():
            return [self.vector] * Replicates.count
        noise = self.misfit.noise(self.vector, rng, Replicates.count)
        # With no typical values, what the records leave open is held by about its typical range.
        solver = self._solver(1e-9 + (0 if self.misfit.is_in_errors else float(np.mean(noise**2))))
        here = self._rough.residuals(self.vector)
        return [self._refit(solver, solver.step(own), here) for own in noise]

    def _refit(self, solver: Solver, step: Floats, here: Floats) -> Floats:
        """Take a step, and correct it until the residuals change as the derivatives foretold."""
        space, wanted = self._space, here + self._slopes @ step
        vector, least = space.moved(self.vector, step), np.inf
        for _ in range(Replicates.most_corrections):
            correction = solver.step(self._rough.residuals(vector) - wanted)
            if not (miss := float(np.linalg.norm(self._slopes @ correction))) < least:
                # The valley bends too sharply to follow so far.
                return self._refit(solver, step / 2, here)
            least, vector = miss, space.moved(vector, correction)
            if miss < Replicates.largest_miss:
                break
        return vector

    def _solver(self, ridge: float) -> Solver:
        curvature = self._slopes.T @ self._slopes
        return Solver(self._slopes, np.linalg.inv(curvature + ridge * np.eye(len(curvature))))
