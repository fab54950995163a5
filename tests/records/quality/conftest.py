import numpy as np
import pytest


@pytest.fixture
def rain():
    """Two years of hourly storms that cover the four synthetic gauges, each a little unlike."""
    random = np.random.default_rng(0)
    hours = 730 * 24
    bursts = random.exponential(2, hours) * (random.random(hours) < 0.03)
    storms = np.convolve(bursts, [0.4, 1, 0.5, 0.2], mode="same")
    return (storms * random.lognormal(0, 0.4, (4, hours))).round(1)
