"""Intensity laws and motions against scipy's distributions."""

import numpy as np
import pytest
import scipy.stats

from rainband.models import Cardioid, Exponential, Gamma, GeneralisedPareto, VonMises, Weibull
from rainband.models.integrals.quadrature import beta_rule

LAWS = [
    (Exponential(intensity_mean=2), scipy.stats.expon(scale=2)),
    (Gamma(intensity_mean=2, intensity_shape=0.4), scipy.stats.gamma(0.4, scale=5)),
    (Weibull(intensity_mean=2, intensity_shape=0.5), scipy.stats.weibull_min(0.5, scale=1)),
    (
        GeneralisedPareto(intensity_mean=2, intensity_shape=0.25),
        scipy.stats.genpareto(0.25, scale=1.5),
    ),
    (GeneralisedPareto(intensity_mean=2, intensity_shape=0), scipy.stats.expon(scale=2)),
]


@pytest.mark.parametrize(("law", "reference"), LAWS, ids=[law.kind for law, _ in LAWS])
def test_a_law_has_the_moments_transform_and_draws_of_its_distribution(law, reference):
    assert [law.moment(r) for r in (1, 2, 3)] == pytest.approx(
        [reference.moment(r) for r in (1, 2, 3)]
    )
    rates, quantiles = (
        np.array([1e-6, 0.03, 1, 40]),
        reference.ppf((np.arange(200_000) + 0.5) / 200_000),
    )
    expected = -np.expm1(-np.outer(rates, quantiles)).mean(axis=1)
    np.testing.assert_allclose(1 - law.laplace(rates), expected, rtol=1e-3)
    draws = law.draw(np.random.default_rng(1), 20_000)
    assert scipy.stats.kstest(draws, reference.cdf).pvalue > 1e-4


@pytest.mark.parametrize("sectors", [8, 16, 36])
def test_von_mises_sectors_hold_the_mass_of_the_distribution(sectors):
    motion = VonMises(heading=30, concentration=4, speed_mean=20, speed_sd=5, sectors=sectors)
    edges = np.linspace(0, 2 * np.pi, sectors + 1)
    expected = np.diff(scipy.stats.vonmises(4, loc=np.radians(60)).cdf(edges))
    np.testing.assert_allclose(motion.chances(), expected, atol=1e-9)


def test_speeds_have_the_mean_and_spread_that_were_given():
    motion = Cardioid(heading=0, concentration=0, speed_mean=20, speed_sd=5)
    slowness, weights = motion.slowness_rule(64)
    assert (weights @ slowness**-1, weights @ slowness**-2) == pytest.approx((20, 425), rel=1e-5)


def test_the_rule_for_storm_strengths_has_the_moments_of_the_beta_law():
    nodes, weights = beta_rule(1.7, 4)
    expected = [scipy.stats.beta(1.7, 1.7, scale=2).moment(order) for order in range(8)]
    np.testing.assert_allclose([weights @ nodes**order for order in range(8)], expected)
