"""Judging simulations against formulae."""

import numpy as np


def standard_scores(samples, expected):
    """How many standard errors a series' mean is from its expectation, by batch means."""
    batches = samples[: len(samples) // 200 * 200].reshape(200, -1).mean(axis=1, dtype=float)
    return (batches.mean() - expected) / (batches.std(ddof=1) / np.sqrt(200))
