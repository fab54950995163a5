import ast
import re

import numpy as np
import pytest

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.fitting.settings import FitSettings
from support.plans import plan_of
from support.real_data import ROOT
from support.synthetic import NETWORK, QUICK_FIT, STORMS


@pytest.fixture(scope="module")
def observed(records):
    return rb.estimate_statistics(records, seasons="annual")


@pytest.fixture(scope="module")
def brue():
    return Catchment.open(ROOT / "catchments/brue").observe()


def fitted(observed, **settings):
    return rb.fit(observed, **QUICK_FIT | settings)


def test_fixed_and_bounded_parameters_are_honoured(observed):
    bounds = {"storm_rate": (5e-4, 1e-3), "heading": (300, 20), "cell_duration": (1, 2)}
    with pytest.warns(rb.RainbandWarning, match="on a bound of the search: .*cell_duration"):
        result = fitted(observed, fixed={"speed_sd": 0, "cell_width": 9}, bounds=bounds)
    (storms,) = result.model.storm_types
    assert (storms.motion.speed_sd, storms.footprint.cell_width) == (0, 9)
    assert 5e-4 <= storms.storm_rate <= 1e-3
    assert 1 <= storms.cell_duration <= 2
    assert (storms.motion.heading - 300) % 360 <= 80 + 1e-9


@pytest.mark.parametrize("bounds", [{"storm_rate": (1e-5, 3.1e-3)}, {"cell_duration": (0, 5)}])
def test_bounds_that_hold_the_truth_do_not_bias_the_fit(observed, bounds):
    # Dry spells, which the truth lacks, can stand in for the delay of cells in a second minimum.
    fits = (fitted(observed, bounds=own, slow_factor=False) for own in ({}, bounds))
    free, bounded = (fit.model.to_frame()["year"].loc[1] for fit in fits)
    assert bounded[list(bounds)].item() == pytest.approx(free[list(bounds)].item(), rel=0.1)


def test_gauges_adjustments_do_not_undo_a_fixed_intensity(observed):
    fixed = {"intensity_mean": 15, "storm_rate": 2e-4, "cells_per_storm": 25, "cell_width": 25}
    (storms,) = fitted(observed, fixed=fixed | {"cell_duration": 0.6}).model.storm_types
    np.testing.assert_allclose(list(storms.intensity_scale.values()), 1, atol=0.05)


def test_a_model_whose_parameters_are_all_fixed_is_only_judged(observed):
    fixed = {name: value for name, _, value in STORMS.parameters()}
    result = fitted(observed, fixed=fixed, motion="cardioid", slow_factor=False, uncertainty=True)
    assert result.model.storm_types[0].storm_rate == STORMS.storm_rate
    assert "storm_rate" not in result.intervals.index.unique("parameter")


def test_one_storm_type_can_be_addressed_by_number(observed):
    first, second = fitted(observed, storm_types=2, fixed={"cell_delay:2": 30}).model.storm_types
    assert (first.cell_delay != 30, second.cell_delay) == (True, 30)
    assert first.motion == second.motion


def test_chosen_targets_and_weights_steer_the_fit(observed):
    def error_in_variance(weight):
        targets = [
            {"statistic": "mean", "duration": "1h"},
            {"statistic": "variance", "duration": "1h", "weight": weight},
        ]
        rigid = {"storm_rate": 2e-4, "cells_per_storm": 25, "cell_duration": 3, "cell_width": 25}
        summary = fitted(observed, targets=targets, fixed=rigid).summary.loc["year"]
        assert summary.index.tolist() == [("mean", "1h", 0), ("variance", "1h", 0)]
        return summary["rms_error"].iloc[1]

    assert error_in_variance(100) < error_in_variance(0.01) / 10


@pytest.mark.parametrize("model", ["cell_bands", "distance_decay"])
def test_the_thesis_preset_fits_the_brue_case_gauge_by_gauge(brue, model):
    result = rb.fit(brue, preset="thesis", model=model, starts=2)
    (storms,) = result.model.storm_types
    assert set(storms.cell_duration) == {"5", "42", "29"}
    assert (storms.intensity.kind, storms.motion.sectors, storms.intensity_scale) == (
        "exponential",
        8,
        1,
    )
    assert len(result.summary) == 7
    assert (result.summary["rms_error"] / result.summary["observed"]).max() < 0.15
    assert "inferred" in rb.simulate(result.model, years=1).attrs["comment"]


def test_the_second_stage_holds_what_the_first_found(brue):
    shared = {"model": "distance_decay", "starts": 1, "fixed": {"heading": 90}}
    both = rb.fit(brue, preset="thesis_two_stage", **shared)
    marginal = [
        {"statistic": name, "duration": over, "lag": lag}
        for name, over, lag in [
            ("mean", "1h", 0),
            ("variance", "1h", 0),
            ("autocorrelation", "1h", 1),
            ("dry_probability", "1h", 0),
            ("variance", "1d", 0),
        ]
    ]
    first = rb.fit(brue, preset="thesis", targets=marginal, **shared)
    after, before = (r.model.to_frame()["December"].loc[1] for r in (both, first))
    held = ["storm_rate", "cell_delay", "intensity_mean"]
    np.testing.assert_allclose(after[held], before[held])
    assert after["cell_decay"] != before["cell_decay"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"modle": "cell_bands"}, "Did you mean 'model'"),
        ({"preset": "theses"}, "Did you mean 'thesis'"),
        ({"motion": "fast"}, "Unknown motion"),
        ({"fixed": {"speed": 30}}, "Did you mean 'speed_sd'"),
        ({"fixed": {"speed_mean": -30}}, "-30 is impossible"),
        ({"fixed": {"cell_delay:3": 1}}, "names storm type 3"),
        ({"fixed": {"cell_delay": 1}, "bounds": {"cell_delay": (1, 2)}}, "both fixed and fitted"),
        ({"fixed": {"monthly_variation:1": 0}}, "belongs to all the storm types"),
        ({"bounds": {"cell_delay": (2, 1)}}, "must rise"),
        ({"per_gauge": ["cell_delay"]}, "cannot differ by gauge"),
        ({"model": "cell_bands", "fixed": {"radius": 2}}, "outside the 2 km disc"),
        ({"targets": [{"statistic": "variance", "duration": "90min"}]}, "Choose from those"),
        ({"targets": [{"statistic": "mean", "duration": "1h", "lag": 1}]}, "Only correlations"),
        ({"seasons": "monthly"}, "Other seasons need the records"),
    ],
)
def test_an_impossible_request_names_the_way_out(observed, settings, message):
    with pytest.raises(rb.RainbandError, match=message):
        fitted(observed, **settings)


def test_a_marked_model_too_large_to_tabulate_states_the_limit():
    franconia = rb.load_statistics(ROOT / "catchments/franconia/statistics.nc")
    with pytest.raises(rb.ModelError, match=r"at most 6, not 15.*distance_decay"):
        rb.fit(franconia, model="marked")


def test_free_displacements_find_which_gauge_rain_reaches_first(observed):
    (storms,) = fitted(observed, motion="displacements").model.storm_types
    delays = NETWORK.places.values_of(storms.motion.displacement)
    assert (delays.argmin(), delays.argmax()) == (0, 1)


def test_the_help_of_fit_gives_every_setting_with_its_default(records):
    listed = re.findall(r"(?m)^\s*(\w+) : default (.+)$", rb.fit.__doc__)
    usual = plan_of(rb.estimate_statistics(records)).problem.settings
    assert dict(usual) == dict(FitSettings())
    assert {name: ast.literal_eval(text) for name, text in listed} == dict(usual)
