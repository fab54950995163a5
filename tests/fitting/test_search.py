"""The derivatives of the misfit, and where the search stops."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from support.every_model import EVERY_CHOICE, PLAIN
from support.one_gauge import SINGLE_SITE_MODELS
from support.plans import fit_of
from support.real_data import ROOT
from support.synthetic import ALL_YEAR, CELLS, model_of

DURATIONS = ["1h", "6h", "1d"]


@pytest.fixture(scope="module")
def observed():
    records = rb.simulate(model_of(CELLS), years=6, seed=1)
    return rb.estimate_statistics(records, seasons="annual", durations=DURATIONS, resolution=0.1)


def check_derivatives(fit):
    """Hold them against central differences of the whole misfit, which know no structure."""
    misfit, space = fit._misfit, fit.space
    shares = np.random.default_rng(1).uniform(0.3, 0.7, len(space.low))
    vector = space.with_mean(space.low + shares * (space.high - space.low), 0.1)
    steps = 1e-5 * np.eye(len(vector))[space.free]
    plain = [(misfit.residuals(vector + s) - misfit.residuals(vector - s)) / 2e-5 for s in steps]
    errors = np.linalg.norm(misfit.linearised(vector)(vector).T - plain, axis=1)
    np.testing.assert_array_less(errors, 1e-3 * np.linalg.norm(plain, axis=1) + 1e-4)


@pytest.mark.parametrize("choice", ["default", *EVERY_CHOICE])
def test_derivatives_for_a_network_agree_with_differences(observed, choice):
    settings = {} if choice == "default" else PLAIN | EVERY_CHOICE[choice]
    check_derivatives(fit_of(observed, **settings))


@pytest.mark.parametrize("model", [*SINGLE_SITE_MODELS, None])
def test_derivatives_at_one_gauge_agree_with_differences(observed, model):
    alone = observed.at(observed.network.select(["west"]))
    check_derivatives(fit_of(alone, **{"model": model} if model else {}))


def test_rounding_in_the_statistics_hardly_moves_a_default_fit():
    observed = rb.load_statistics(ROOT / "catchments/franconia/statistics.nc")
    summer = {"table": observed.table.sel(season=["JJA"]), "seasons": {"JJA": ALL_YEAR}}
    observed = replace(observed, **summer)
    rng, table = np.random.default_rng(1), observed.table
    rounded = {
        name: table[name] * (1 + 1e-9 * rng.standard_normal(table[name].shape))
        for name in ("mean", "variance", "skewness")
    }
    first, second = (
        rb.fit(own, uncertainty=False).model.to_frame()["JJA"]
        for own in (observed, replace(observed, table=table.assign(rounded)))
    )
    np.testing.assert_allclose(first, second, rtol=1e-3, atol=1e-5)
