import numpy as np
import pytest
from scipy.stats import poisson

import rainband as rb
from rainband.models import BartlettLewis, Exponential, StormBands
from rainband.models.parts.storm_type import Windows
from support.synthetic import NETWORK, STORMS, model_of

TRAINS = BartlettLewis(
    storm_rate=0.03,
    cell_rate=0.6,
    storm_end_rate=0.15,
    cell_duration=0.5,
    intensity=Exponential(intensity_mean=1.5),
    motion=STORMS.motion,
    footprint=StormBands(radius=20, storm_width=1e12),
)


@pytest.mark.parametrize("hours", [1 / 12, 1, 24])
def test_one_site_is_dry_as_in_the_ordinary_model(hours):
    """The series is that of Rodriguez-Iturbe, Cox and Isham (1987)."""
    kappa, phi, n = 0.6 * 0.5, 0.15 * 0.5, np.arange(60)
    u = 1 / phi + (1 + phi / kappa) * np.sum(poisson.sf(n[1:] - 1, kappa) / (phi + n[1:]))
    v = np.sum(poisson.pmf(n, kappa) / ((phi + n) * (phi + n + 1)))
    wetting = hours + 0.5 * (u - v * (phi + kappa * np.exp(-0.75 * hours)) / (kappa + phi))
    found = model_of(TRAINS).seasons["year"].dry_probability(NETWORK.places, Windows.of(hours))
    np.testing.assert_allclose(found, np.exp(-0.03 * wetting), atol=2e-5)


@pytest.mark.parametrize(
    ("second", "step", "lag"), [("east", "1h", 0), ("east", "1h", 1), ("west", "1d", 1)]
)
def test_joint_dryness_is_labelled_as_simulated_and_agrees_with_the_simulator(second, step, lag):
    model = model_of(TRAINS.replace(storm_width=40))
    with pytest.warns(rb.RainbandWarning, match="simulated, not exact"):
        expected = model.joint_dry_probability("west", second, step, lag)
    dry = rb.simulate(model, years=100, seed=1, step=step)["precipitation"].values == 0
    both = dry[0] & np.roll(dry[NETWORK.ids.index(second)], -lag)
    batches = [part.mean() for part in np.array_split(both, 100)]
    assert abs(np.mean(batches) - expected) < 4 * np.std(batches, ddof=1) / 10
