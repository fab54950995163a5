"""What a fit resolves before it starts, and how a new term joins it."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.fitting import plan
from rainband.fitting.terms.term import Term
from rainband.report.validation_page import validation_page
from support.plans import plan_of
from support.synthetic import QUICK_FIT


@pytest.fixture(scope="module")
def observed(records):
    return rb.estimate_statistics(records, seasons="annual")


@pytest.mark.parametrize(
    ("settings", "recipe"),
    [
        ({}, "moving cells"),
        ({"storm_types": 1, "intensity": "weibull"}, "moving cells"),
        ({"fixed": {"heading": 90}}, "moving cells"),
        ({"bounds": {"cell_delay": (1, 3)}}, "moving cells"),
        ({"model": "cell_bands"}, "bands"),
        ({"preset": "thesis"}, "bands"),
    ],
)
def test_only_a_model_or_a_preset_chooses_the_recipe(observed, settings, recipe):
    assert plan_of(observed, **settings).recipe == recipe


@pytest.mark.parametrize(
    "settings",
    [
        {"fixed": {"cell_offset": 20}},
        {"bounds": {"cell_duration:1": (0.1, 1)}},
        {"per_gauge": ["cell_duration"]},
        {"motion": "none"},
        {"fresh_intensities": True},
    ],
)
def test_a_setting_that_only_bands_take_is_refused_with_their_name(observed, settings):
    with pytest.raises(rb.RainbandError, match="stationary_bands"):
        plan_of(observed, **settings)


def test_a_plan_holds_only_the_stages_that_its_settings_need(observed):
    def stages(**settings):
        return {stage.name for stage in plan_of(observed, **settings).stages}

    assert stages() - stages(uncertainty=False) == {"draw replicates"}
    assert stages() ^ stages(bootstrap=5) == {"draw replicates", "bootstrap"}
    assert stages() - stages(match_maxima=False) == {"match annual maxima"}
    assert stages(storm_types=2, match_maxima=True) - stages(storm_types=2) == {
        "match annual maxima"
    }


def test_the_plan_is_saved_shown_and_can_be_followed_again(observed, tmp_path):
    rb.save_model(rb.fit(observed, **QUICK_FIT).model, tmp_path / "model.json")
    model = rb.load_model(tmp_path / "model.json")
    method = model.origin.method
    assert method.terms == {"statistics": 1, "typical values": 1}
    assert rb.fit(observed, **method.settings).model.seasons == model.seasons
    page = validation_page(rb.validate(model, observed, replicates=19), "A catchment")
    share = method.misfits["year"]["statistics"] / sum(method.misfits["year"].values())
    assert f'<td>Statistics</td><td class="number">{share:.0%}</td>' in page


def test_a_model_keeps_no_list_of_parameters_for_reports_to_show(records):
    result = rb.fit(records.isel(site=[0]), **QUICK_FIT)
    assert result.parameter_warnings
    assert set(result.warnings) - set(result.model.notes) == set(result.parameter_warnings)


class SlowStorms(Term):
    name = "slow storms"

    def residuals(self, point):
        return np.log([point.season.storm_types[0].motion.speed_mean / 15]) / 0.001


def test_a_new_term_needs_only_its_residuals_and_a_line_in_a_recipe(observed, monkeypatch):
    monkeypatch.setattr(
        plan, "BANDS", replace(plan.BANDS, terms={**plan.BANDS.terms, SlowStorms: 1})
    )
    model = rb.fit(observed, **QUICK_FIT | {"uncertainty": True}).model
    assert model.storm_types[0].motion.speed_mean == pytest.approx(15, rel=0.004)
    assert "slow storms" in model.origin.method.misfits["year"]
    speeds = [own["year"].storm_types[0].motion.speed_mean for own in model.replicates]
    # The term's own error is far less than that of the records, so it sets the spread.
    assert np.std(np.log(speeds)) == pytest.approx(0.001, rel=4 / np.sqrt(2 * len(speeds)))
