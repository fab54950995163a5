"""Whatever statistics a fit accepts can be validated, reported on and explored."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.analysis.validation.definitions import AT_RISK
from rainband.report.exploration_page import exploration_page
from rainband.report.validation_page import validation_page
from rainband.statistics.table import STATISTICS
from support.synthetic import NETWORK, STORMS, model_of

MISSING = "the statistics needed are missing"


def without(*names):
    return lambda table: table.drop_vars(names)


def blank(name):
    return lambda table: table.assign({name: table[name] * np.nan})


# Each cut, and a topic that it leaves unchecked.
CUTS = {
    "variance": (without("variance"), "variability"),
    "skewness": (without("skewness", "third_moment"), "heavy rain"),
    "dry probability": (without("dry_probability"), "how often it rains"),
    "autocorrelation": (without("autocorrelation"), "persistence"),
    "cross-correlation": (without("cross_correlation"), "storm movement"),
    "joint dry probability": (without("joint_dry_probability"), None),
    "errors": (without(*(f"{name}_error" for name in STATISTICS)), None),
    "counts": (without("count", "pair_count", "resolution"), None),
    "maxima": (lambda table: table.drop_dims("year"), "extremes at a point"),
    "pairs": (lambda table: table.drop_dims("other_site"), "coherence in space"),
    "all but one duration": (lambda table: table.isel(duration=[-1]), None),
    "all but one lag": (lambda table: table.isel(lag=[0]), "persistence"),
    "values of skewness": (blank("skewness"), "heavy rain"),
    "values of monthly rates": (blank("monthly_rate"), "wet and dry months and years"),
    "one gauge's values": (lambda table: table.where(table["site"] != "east"), None),
}


@pytest.fixture(scope="module")
def model():
    """Few cells, so that the many validations are quick."""
    return model_of(STORMS.replace(cells_per_storm=2))


@pytest.fixture(scope="module")
def full(model):
    records = rb.simulate(model, years=1, seed=1, step="1d")
    return rb.estimate_statistics(records, durations=["1d", "10d"], resolution=0)


@pytest.fixture(scope="module")
def bare(full):
    return replace(full, records=None)


@pytest.mark.parametrize("name", CUTS)
def test_validation_checks_what_is_left_and_names_the_rest(model, bare, name):
    cut, topic = CUTS[name]
    found = rb.validate(model, replace(bare, table=cut(bare.table)), replicates=19)
    assert "amount of rain" in found.verdicts.index
    assert sorted([*found.verdicts.index, *found.unchecked]) == sorted(AT_RISK)
    assert found.table[["observed", "simulated", "low", "high"]].notna().all(axis=None)
    if topic:
        assert found.unchecked[topic] == MISSING
        assert topic in found.headline.partition(MISSING)[2]


def test_records_whose_table_has_no_maxima_still_have_their_spells_checked(model, full):
    found = rb.validate(model, replace(full, table=full.table.drop_dims("year")), replicates=19)
    assert "wet and dry spells" in found.verdicts.index
    assert found.unchecked["extremes over an area"] == MISSING


def test_the_headline_says_what_was_compared_and_why_the_rest_was_not(model, full, bare):
    assert "matches the records on" in rb.validate(model, full, replicates=19).headline
    headline = rb.validate(model, bare, replicates=19).headline
    assert "matches the statistics on" in headline
    assert (
        "only statistics and no records: extremes over an area, wet and dry spells, joint"
        in headline
    )
    assert "records are too short: extremes at a point, wet and dry months and years." in headline
    alone = rb.validate(model, bare.at(NETWORK.select(["west"])), replicates=19)
    assert alone.unchecked["storm movement"] == "there is only one gauge"


def test_means_alone_make_both_pages(model, bare):
    means = replace(bare, table=bare.table[["mean"]].isel(duration=[0]))
    found = rb.validate(model, means, replicates=19)
    assert found.verdicts.index.tolist() == ["amount of rain", "wet and dry places"]
    assert found.unchecked["wet and dry months and years"] == MISSING
    page = validation_page(found, "Means")
    assert "was taken as 20 years" in page
    assert page.index("<h2>The storms") < page.index("<h2>Parameters")
    assert "not drawn" in exploration_page(rb.explore(means), "Means", None)
