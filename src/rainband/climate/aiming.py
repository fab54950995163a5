"""Learning from trials what to ask of the rough depths, so that simulated ones come out right."""

import numpy as np

from rainband.core.arrays import Floats

# Simulated depths tilt with the return period about so many times as much as the rough ones.
_TILT = 2.5
# The noise of a trial over how far its response may be from that expected, squared.
_RIDGE = (0.01 / 0.7) ** 2


def next_aims(
    aims: Floats, achieved: Floats, lengths: Floats, asked: Floats, durations: list[str]
) -> Floats:
    """Give the factors to aim at next, from those of each trial so far and what it achieved.

    The logs of the achieved factors are taken to be linear in those of the aims, as in a secant
    method. A ridge regression finds the slopes, leaning on the longer and the later trials.
    """
    weights = lengths * 3.0 ** np.arange(1 - len(lengths), 1)
    x, y = np.log(aims), np.log(achieved)
    x_mean, y_mean = (np.average(each, axis=0, weights=weights) for each in (x, y))
    x, y = ((each - mean) * np.sqrt(weights)[:, None] for each, mean in ((x, x_mean), (y, y_mean)))
    same, identity = np.equal.outer(durations, durations), np.eye(len(asked))
    expected = _TILT * identity + (1 - _TILT) * same / same.sum(axis=0)
    slopes = np.linalg.solve(x.T @ x + _RIDGE * identity, x.T @ y + _RIDGE * expected)
    step = np.linalg.lstsq(slopes.T, np.log(asked) - y_mean, rcond=0.05)[0]
    return np.asarray(np.exp(x_mean + step))
