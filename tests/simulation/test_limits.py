"""Models, statistics and requests that are refused before the work starts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.core.notes import keep_notes
from rainband.models.catalogues.periods import Block, Periods, Spans
from rainband.network.grid import Grid
from rainband.simulation.blocks import StormCalendar
from rainband.simulation.request import check_model
from rainband.statistics.possible import check_possible
from support.every_model import EVERY_CHOICE, example
from support.synthetic import QUICK_FIT, STORMS, cube_of, model_of

NETWORK_MODELS = [name for name, choice in EVERY_CHOICE.items() if "model" in choice]


def every_model():
    yield from (model_of(*example(name)) for name in NETWORK_MODELS)
    yield from map(rb.load_model, rb.models.published_names())


def scaled(model, change):
    seasons = {
        name: season.model_copy(update={"storm_types": tuple(map(change, season.storm_types))})
        for name, season in model.seasons.items()
    }
    return replace(model, seasons=seasons)


def deeper(storms, factor):
    return storms.replace(**{storms.roles.depth: factor * storms.value_of(storms.roles.depth)})


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail(f"{name} was reached"))


def test_every_model_passes_but_not_with_a_slip_of_units():
    for model in every_model():
        check_model(model)
        check_model(scaled(model, lambda s: deeper(s, 5)))  # As wet as the tropics.
        with pytest.raises(rb.ModelError, match="beyond the world record"):
            check_model(scaled(model, lambda s: deeper(s, 1000)))
        # In some models, the rate's own bound refuses it first.
        with pytest.raises(rb.ModelError, match=r"storms and cells|_rate: \S+ is impossible"):
            check_model(scaled(model, lambda s: deeper(s, 1e-6).thinned(1e6)))


def test_expected_cells_are_near_those_drawn():
    hours = 40_000.0
    periods = Periods(
        Spans(np.zeros(1), np.array([hours]), (0, hours)), np.ones(1), Block(0, hours, 1)
    )
    for model in every_model():
        storms = model.storm_types[0]
        cells = storms.draw(np.random.default_rng(1), periods, model.domain)
        if hasattr(cells, "start"):
            assert 0.2 < len(cells.start) / (hours * storms.expected_cells(model.domain)) < 1.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"storm_rate": 200}, "storm type 1 of season year. Check its storm_rate"),
        ({"cells_per_storm": 25e6}, "cells_per_storm"),
        ({"intensity_mean": 1500}, "mean rain in season year"),
        ({"intensity_mean": 1e300}, "mean rain in season year"),
        ({"intensity_mean": 1500, "storm_rate": 2e-7}, "typically comes as"),
    ],
)
def test_a_wild_model_is_refused_by_every_job(monkeypatch, records, tmp_path, changes, message):
    model = model_of(STORMS.replace(**changes))
    forbid(monkeypatch, StormCalendar, "draw")
    for job in (
        lambda: rb.simulate(model, years=1),
        lambda: rb.simulate_to_file(model, tmp_path / "rain.zarr", years=1),
        lambda: rb.heaviest_events(model, years=1),
        lambda: rb.storm_catalogue(model, years=1, seed=1),
        lambda: rb.validate(model, records),
    ):
        with pytest.raises(rb.ModelError, match=message):
            job()
    assert not list(tmp_path.iterdir())


def test_a_wild_replicate_is_refused_only_if_it_is_used(model):
    wild = model_of(STORMS.replace(intensity_mean=1500)).seasons
    model = replace(model, replicates=(model.seasons, wild))
    assert rb.simulate(model, years=1, step="1d", realizations=2).sizes["realization"] == 2
    with pytest.raises(rb.ModelError, match="world record"):
        rb.simulate(model, years=1, realizations=2, vary_parameters=True)


@pytest.mark.parametrize("name", [None, "rain.nc", "rain.zarr"])
def test_impossible_rain_from_a_model_within_the_limits_is_mentioned(tmp_path, name):
    model = model_of(STORMS.replace(intensity_mean=90, storm_rate=5e-5))
    with keep_notes() as notes:
        if name:
            rb.simulate_to_file(model, tmp_path / name, years=10, seed=1)
        cube = rb.load_cube(tmp_path / name) if name else rb.simulate(model, years=10, seed=1)
    with cube:
        assert f"up to {float(cube['precipitation'].max()):,.0f} mm in 1h" in notes[0]


def test_a_huge_grid_is_refused_before_it_is_laid_out(model, monkeypatch, tmp_path):
    forbid(monkeypatch, Grid, "covering")
    request = {"years": 10**6, "grid": "50m"}
    for name in ("rain.nc", "rain.zarr"):
        with pytest.raises(rb.InputError, match="its disk has"):
            rb.simulate_to_file(model, tmp_path / name, **request)
    with pytest.raises(rb.InputError, match="of memory"):
        rb.simulate(model, **request)
    with pytest.raises(rb.InputError, match="chunks, but the limit"):
        rb.simulate(model, lazy=True, **request)


def test_a_catalogue_too_long_for_memory_is_refused(model):
    with pytest.raises(rb.InputError, match="That catalogue needs"):
        rb.storm_catalogue(model, years=10**7, seed=1)


def test_too_many_lags_are_refused(records):
    with pytest.raises(rb.InputError, match="at most 1,000"):
        rb.estimate_statistics(records, max_lag=100_000)


@pytest.fixture(scope="module")
def statistics(records):
    return rb.estimate_statistics(records, seasons="annual", durations=["1h", "1d"])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("variance", -1),
        ("mean", -1),
        ("mean_error", -1),
        ("skewness", np.inf),
        ("dry_probability", 100),
        ("joint_dry_probability", 100),
        ("cross_correlation", 100),
    ],
)
def test_impossible_statistics_are_refused(model, statistics, tmp_path, name, factor):
    wrong = replace(statistics, table=statistics.table.assign({name: statistics[name] * factor}))
    rb.save_statistics(wrong, tmp_path / "statistics.nc")
    for job in (
        lambda: rb.fit(wrong, **QUICK_FIT),
        lambda: rb.validate(model, wrong),
        lambda: rb.load_statistics(tmp_path / "statistics.nc"),
    ):
        with pytest.raises(rb.InputError, match=f"values of {name}, such as .* at season year"):
            job()


@given(st.integers(0, 2**32), st.floats(0, 1), st.sampled_from([0, 1e-4, 1e-2, 1]))
def test_estimated_statistics_are_always_possible(seed, wet, spread):
    rng = np.random.default_rng(seed)
    depths = (rng.random(300) < wet) * (0.3 + spread * rng.exponential(size=(2, 300)))
    depths[rng.random(depths.shape) < 0.1] = np.nan
    check_possible(
        rb.estimate_statistics(cube_of(depths), seasons="annual", durations=["1h", "6h"])
    )
