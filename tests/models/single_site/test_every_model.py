"""What must hold for every single-site model."""

import numpy as np
import pytest

import rainband as rb
from support.one_gauge import SINGLE_SITE_MODELS, at_one_gauge, example
from support.sampling import standard_scores

pytestmark = pytest.mark.parametrize("name", SINGLE_SITE_MODELS)


def rain(model, **request):
    return rb.simulate(model, **{"seed": 1} | request)["precipitation"].values[0]


def test_simulation_agrees_with_the_formulae(name):
    model = at_one_gauge(example(name))
    exact, season, scores = model.at(), model.seasons["year"], {}
    fine, coarse = rain(model, years=30, step="5min"), rain(model, years=150, step="1h")
    by_duration = {"5min": fine, "1h": coarse, "6h": coarse.reshape(-1, 6).sum(axis=1)}
    for duration, totals in (by_duration | {"1d": coarse.reshape(-1, 24).sum(axis=1)}).items():
        anomaly = totals - np.float32(exact.mean(duration))
        samples = {
            "mean": totals,
            "variance": anomaly * anomaly,
            "autocovariance": anomaly[1:] * anomaly[:-1],
            "dry_probability": totals == 0,
        }
        if season.has_third_moment:
            samples["third_moment"] = samples["variance"] * anomaly
        for statistic, values in samples.items():
            expected = getattr(exact, statistic)(duration)
            scores[statistic, duration] = standard_scores(values, expected)
    assert {key: score for key, score in scores.items() if not abs(score) < 4} == {}


def test_one_seed_gives_one_rain(name):
    model = at_one_gauge(example(name))
    whole = rain(model, years=3, start="2009-01-01")
    part = rain(model, years=1, start="2010-07-01T06:00", step="10min")
    first = (365 + 181) * 24 + 6
    hours, expected = part.reshape(-1, 6).sum(axis=1, dtype=float), whole[first : first + 8760]
    np.testing.assert_allclose(hours, expected, rtol=2e-5, atol=1e-7)
    np.testing.assert_array_equal(hours == 0, expected == 0)


def test_a_saved_model_comes_back_equal(name, tmp_path):
    model = at_one_gauge(example(name))
    rb.save_model(model, tmp_path / "model.json")
    assert rb.load_model(tmp_path / "model.json") == model


def test_the_spectrum_of_totals_holds_their_covariances(name):
    exact = at_one_gauge(example(name)).at()
    angles = np.pi * (np.arange(4000) + 0.5) / 4000
    spectrum = exact.spectrum(angles, step="30min")
    found = [np.mean(spectrum * np.cos(lag * angles)) for lag in range(4)]
    np.testing.assert_allclose(found, [exact.autocovariance("30min", k) for k in range(4)], 1e-4)
    aliases = (angles[1000] + 2 * np.pi * np.arange(-20_000, 20_000)) / 0.5
    folded = 8 * np.sin(angles[1000] / 2) ** 2 * np.sum(exact.spectrum(aliases) / aliases**2)
    assert folded == pytest.approx(spectrum[1000], rel=1e-4)


def test_a_fit_of_a_models_own_rain_is_within_sampling_error(name):
    records = rb.simulate(at_one_gauge(example(name)), years=20, seed=1)
    observed = rb.estimate_statistics(records, durations=["1h", "6h", "1d"])
    summary = rb.fit(observed, model=name, starts=2).summary
    assert (summary["rms_error"] / summary["standard_error"]).max() < 4
