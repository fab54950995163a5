from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.search.space import Space
from rainband.fitting.terms.whittle import Whittle
from rainband.models import from_symbols
from support.one_gauge import at_one_gauge
from support.plans import plan_of
from support.synthetic import write_catchment

TRUTH = from_symbols(
    "bartlett_lewis_original", {"lambda": 0.02, "beta": 0.6, "gamma": 0.12, "eta": 1.7, "mu_X": 2}
)
MODEL = at_one_gauge(TRUTH)
USUAL = ["1h", "6h", "1d"]


def rain(model=MODEL, **request):
    return rb.simulate(model, **{"years": 30, "seed": 1} | request)


def whittle_of(observed):
    problem = plan_of(observed, method="whittle").problem
    return Whittle(observed, "year", problem, Space.of(problem.settings, observed))


def logs_of_parameters(storms):
    return np.log([value for *_, value in storms.parameters()])


@pytest.fixture(scope="module")
def five_minutes():
    cube = rain(rb.load_model("kelburn"), years=6)
    return rb.estimate_statistics(cube, seasons="annual")


@pytest.mark.parametrize("method", ["moments", "whittle"])
def test_known_parameters_are_recovered(method):
    settings = {"model": "bartlett_lewis_original", "method": method, "starts": 1}
    settings |= {"uncertainty": False}
    tables = (rb.estimate_statistics(rain(years=200, seed=s), durations=USUAL) for s in range(10))
    fits = [rb.fit(observed, **settings) for observed in tables]
    errors = [logs_of_parameters(f.model.storm_types[0]) - logs_of_parameters(TRUTH) for f in fits]
    spread = np.std(errors, axis=0, ddof=1)
    assert (np.abs(np.mean(errors, axis=0)) < 4 * spread / np.sqrt(len(fits))).all()
    assert spread.max() < 0.1


def test_aic_prefers_the_true_model_and_counts_its_parameters():
    observed = rb.estimate_statistics(rain())
    true, wrong = (rb.fit(observed, method="whittle", **own) for own in ({}, {"model": "poisson"}))
    assert true.aic["year"] < wrong.aic["year"] - 100
    likelihood = whittle_of(observed).log_likelihood(true.model.seasons["year"])
    assert true.aic["year"] == pytest.approx(10 - 2 * likelihood)
    assert "AIC" in repr(true)


def test_gaps_do_not_bias_the_periodogram():
    cube = rain(years=200)
    kept = np.random.default_rng(0).random(cube["precipitation"].shape) > 0.3
    cube["precipitation"] = cube["precipitation"].where(kept)
    whittle = whittle_of(rb.estimate_statistics(cube, durations=["1h"]))
    seen, expected = whittle._compare(MODEL.seasons["year"])
    # Errors at different frequencies share each month's wetness, so they are judged against 5%:
    # four times the standard error of the variance. Filling the gaps with zeros errs by over 20%.
    np.testing.assert_allclose((seen / expected)[1:].reshape(4, -1).mean(axis=1), 1, atol=0.05)


@pytest.mark.parametrize(
    ("preset", "model", "targets"),
    [
        ("rodriguez_iturbe", "poisson", 3),
        ("rodriguez_iturbe_6h", "poisson_pareto", 4),
        ("rodriguez_iturbe", None, 5),
        ("kakou", "bartlett_lewis_random", 6),
        ("cowpertwait", None, 13),
        ("ramesh", None, 9),
        ("ramesh", "doubly_stochastic_rectangular", 9),
    ],
)
def test_each_papers_recipe_aims_at_its_statistics(five_minutes, preset, model, targets):
    result = rb.fit(five_minutes, preset=preset, starts=2, **{"model": model} if model else {})
    summary = result.summary.droplevel("season")
    assert len(summary) == targets
    ratios = summary["fitted"] / summary["observed"]
    assert ratios["mean"].to_numpy() == pytest.approx(1, abs=0.05)
    if model == "poisson":
        np.testing.assert_allclose(ratios, 1, rtol=1e-4)
    if preset == "cowpertwait":
        first, second = result.model.storm_types
        assert first.intensity == second.intensity


def test_one_gauge_gets_the_best_model_for_its_step_and_is_told(tmp_path):
    folder = write_catchment(tmp_path / "gauge", rain(years=6), MODEL.network)
    result = rb.run(folder, tmp_path / "out", years=2, seed=1, seasons="annual")
    said = "For one gauge with a step of 1h, the model is neyman_scott"
    assert result.model.single_site
    assert result.warnings[0].startswith(said)
    assert said in (tmp_path / "out/report.html").read_text()
    assert rb.export(tmp_path / "out/rain.nc", "swmm", tmp_path / "swmm").files


def test_a_model_without_a_third_moment_is_compared_on_what_it_has():
    observed = rb.estimate_statistics(rain(years=10), resolution=0.1)
    comparison = rb.compare(observed, ["poisson", "poisson_pareto"], starts=1)
    assert comparison.table.xs("skewness", level="statistic").isna().all().tolist() == [False, True]
    assert "no formula for a tipping bucket" in comparison.fits["poisson_pareto"].warnings[0]


def test_a_bootstrap_and_a_borrowed_season_work_at_one_gauge():
    cube = rain(years=6)
    cube["precipitation"] = cube["precipitation"].where(cube["time"].dt.season != "JJA")
    settings = {"model": "doubly_stochastic_rectangular", "starts": 1, "seasons": "quarterly"}
    result = rb.fit(cube, bootstrap=3, method="whittle", **settings)
    means = {name: result.model.at(season=name).mean("1h") for name in result.model.seasons}
    assert means["JJA"] == pytest.approx((means["MAM"] + means["SON"]) / 2)
    assert "stormy_spell" in result.intervals.index.unique("parameter")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "poisson", "motion": "cardioid"}, "no use for motion"),
        ({"model": "poisson", "preset": "thesis"}, "no use for motion, sectors"),
        ({"model": "doubly_stochastic_decaying", "slow_factor": True}, "under a slow factor"),
        ({"model": "bartlett_lewis_falling", "preset": "cowpertwait"}, "no formula for the third"),
        ({"shared": ["cell_width"]}, "Unknown parameter"),
    ],
)
def test_settings_that_do_not_suit_are_refused(five_minutes, settings, message):
    with pytest.raises(rb.RainbandError, match=message):
        rb.fit(five_minutes, **settings)


def test_fits_refuse_evidence_that_they_cannot_use(records, five_minutes):
    with pytest.raises(rb.ModelError, match="as in --gauges west"):
        rb.fit(records, model="neyman_scott")
    with pytest.raises(rb.InputError, match="for one gauge"):
        rb.fit(records, method="whittle")
    with pytest.raises(rb.InputError, match="needs the records"):
        rb.fit(replace(five_minutes, records=None), preset="kakou_whittle")
    with pytest.raises(rb.InputError, match="5min coefficient of variation cannot be fitted"):
        rb.fit(rain(years=2), preset="cowpertwait")
