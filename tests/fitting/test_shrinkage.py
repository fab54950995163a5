"""Shrinking, on estimates whose truth is known."""

import numpy as np
import pytest

from rainband.fitting.gauges.shrinkage import shrink

GAUGES, SPREADS, SLOPES = 2000, np.array([0.1, 0.4]), np.array([0.5, -0.2])
ERRORS = np.array([[0.04, 0.03], [0.03, 0.04]])


@pytest.fixture(scope="module")
def trial():
    rng = np.random.default_rng(1)
    trend = rng.standard_normal(GAUGES)
    truth = np.outer(trend, SLOPES) + SPREADS * rng.standard_normal((GAUGES, 2))
    seen = truth + rng.multivariate_normal([0, 0], ERRORS, GAUGES)
    information = np.tile(np.linalg.inv(ERRORS), (GAUGES, 1, 1))
    information[0] = 0
    return trend, truth, shrink(np.vecdot(information, seen[:, None]), information, trend, 0.25)


def test_the_spreads_between_gauges_are_found(trial):
    error = (SPREADS**2 + ERRORS.diagonal()) * np.sqrt(2 / GAUGES)
    assert (np.abs(trial[2].spreads ** 2 - SPREADS**2) < 4 * error).all()


def test_the_errors_that_are_left_are_as_stated(trial):
    _, truth, shrunk = trial
    scores = (shrunk.values - truth)[1:] / np.sqrt(shrunk.covariance[1].diagonal())
    # The stated errors rest on the spreads, which are less sure than the scores' own.
    error = (1 + ERRORS.diagonal() / SPREADS**2) / np.sqrt(2 * GAUGES)
    assert (np.abs(scores.std(axis=0) - 1) < 4 * error).all()
    assert (shrunk.covariance[1].diagonal() < ERRORS.diagonal()).all()


def test_a_gauge_that_shows_nothing_follows_the_trend(trial):
    trend, _, shrunk = trial
    error = np.sqrt((SPREADS**2 + ERRORS.diagonal()) / GAUGES)
    assert (np.abs(shrunk.values[0] / trend[0] - SLOPES) < 4 * error).all()
