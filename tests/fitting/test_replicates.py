"""The uncertainty that every fit carries by default."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import t as student

import rainband as rb
from rainband.fitting.recipes.tuning import Replicates
from support.synthetic import QUICK_FIT

DURATIONS = ["1h", "6h", "1d"]
RECORDS = 16
USUAL = {name: value for name, value in QUICK_FIT.items() if name != "uncertainty"}


def logs_of_statistics(model):
    west = model.at("west")
    return np.log([west.mean("1h"), west.variance("1h"), west.variance("1d")])


@pytest.fixture(scope="module")
def tables(model):
    rains = (rb.simulate(model, years=8, seed=seed) for seed in range(RECORDS))
    return [rb.estimate_statistics(rain, durations=DURATIONS) for rain in rains]


@pytest.mark.slow
@pytest.mark.parametrize("stored", [False, True], ids=["records", "stored statistics"])
def test_replicates_differ_as_the_fits_to_other_records_do(tables, stored):
    if stored:
        tables = [replace(table, jackknife=None, records=None) for table in tables]
    models = [rb.fit(table, **USUAL, slow_factor=False).model for table in tables]
    between = np.var([logs_of_statistics(model) for model in models], axis=0, ddof=1)
    within = np.var(
        [[logs_of_statistics(m.replicate(n)) for n in range(len(m.replicates))] for m in models],
        axis=1,
        ddof=1,
    ).mean(axis=0)
    # The log of a variance has a standard error of √(2 / (n - 1)).
    np.testing.assert_array_less(np.abs(np.log(within / between)), 4 * np.sqrt(2 / (RECORDS - 1)))


def test_a_default_design_is_bounded_by_the_fit_too(tables, tmp_path):
    rb.save_model((fitted := rb.fit(tables[0], **USUAL).model), tmp_path / "model.json")
    model = rb.load_model(tmp_path / "model.json")
    assert model == fitted
    found = rb.design(model, durations="1d", return_periods=10, years=200, seed=1, storms=0)
    depths, bounds = found.depths, found.bounds
    assert not any("leave out" in text for text in found.notes)
    by_sampling = (bounds["sampling_high"] - bounds["sampling_low"]).mean()
    assert (depths["high"] - depths["low"]).mean() > by_sampling
    assert (bounds["fit_low"] < depths["depth"]).all()


def test_intervals_are_wider_than_the_replicates_but_a_bootstraps_are_not(records):
    def widening(**settings):
        result = rb.fit(records, **USUAL, **settings)
        logs = np.log([own["year"].storm_types[0].cell_delay for own in result.model.replicates])
        row = result.intervals.loc["year", 1, "cell_delay"]
        plain = student.ppf(0.95, len(logs) - 1) * logs.std(ddof=1)
        return np.log(row["high"] / row["estimate"]) / plain

    assert widening() == pytest.approx(Replicates.widening)
    assert widening(bootstrap=2) == pytest.approx(1)


def test_the_replicates_leave_the_fit_itself_alone(tables):
    plain, usual = (rb.fit(tables[0], uncertainty=on, **USUAL) for on in (False, True))
    assert plain.model.seasons == usual.model.seasons
    assert (len(plain.model.replicates), len(usual.model.replicates)) == (0, 20)
    assert plain.intervals.empty
    assert not usual.intervals.empty
