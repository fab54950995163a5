"""Singularities, spells, levels, memory between blocks, and what is refused."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import rainband as rb
from rainband.models import (
    BartlettLewisArrivals,
    CellProcess,
    ParetoCells,
    RainfallModel,
    SeasonModel,
    SlowFactor,
    from_symbols,
)
from rainband.models.parts.storm_type import Windows
from rainband.simulation.blocks import StormCalendar
from rainband.simulation.buckets import Buckets
from rainband.statistics.totals import Series
from support.one_gauge import ONE_GAUGE, at_one_gauge, example
from support.sampling import standard_scores
from support.synthetic import ALL_YEAR, model_of

POISSON = {"lambda": 0.3, "eta": 1.2, "mu_X": 2.0}
STORMS = {"lambda": 0.02, "beta": 0.8, "eta": 0.8, "mu_X": 1.5}
TRAINS = STORMS | {"beta": 2, "gamma": 0.8}
RANDOM = {"lambda": 0.03, "kappa": 1, "phi": 1, "alpha": 3, "nu": 1}
DEPENDENT = {"lambda": 0.03, "beta": 1.3, "eta": 0.5, "c": 0.8, "f": 4}
CHAIN = {"lambda": 0.05, "mu": 0.75, "phi1": 0.02, "phi2": 6, "mu_X": 1}
# The last symbol named sits on a removable singularity.
SINGULAR = [
    ("neyman_scott", STORMS | {"mu_C": 4}, "beta"),
    ("neyman_scott_geometric", STORMS | {"mu_C": 4}, "beta"),
    ("neyman_scott_peaked", DEPENDENT | {"mu_C": 4}, "beta"),
    ("bartlett_lewis_original", TRAINS, "gamma"),
    ("bartlett_lewis_total_jitter", TRAINS | {"sigma2_Z": 0.5, "rate_Z": 0.8}, "gamma"),
    ("bartlett_lewis_random", RANDOM | {"mu_X": 1}, "phi"),
    ("bartlett_lewis_random", RANDOM | {"mu_X": 1}, "alpha"),
    ("bartlett_lewis_random", RANDOM | {"mu_X": 1, "alpha": 2}, "alpha"),
    ("bartlett_lewis_scaled", RANDOM | {"iota": 1}, "phi"),
    ("bartlett_lewis_falling", DEPENDENT | {"gamma": 1.3}, "gamma"),
    ("bartlett_lewis_peaked", DEPENDENT | {"gamma": 1.3}, "gamma"),
    ("poisson_pareto", POISSON | {"omega": 2}, "omega"),
    ("poisson_pareto", POISSON | {"omega": 3}, "omega"),
    ("doubly_stochastic_rectangular", CHAIN | {"eta": 0.8}, "eta"),
    ("doubly_stochastic_decaying", CHAIN | {"beta": 0.8, "d": 1.3}, "beta"),
    # Not singular themselves, but where the way of working changes on the way to eta = 0.
    ("bartlett_lewis_pulses", TRAINS | {"xi": 5, "eta": 0.008}, "eta"),
    ("bartlett_lewis_common_pulses", TRAINS | {"xi": 5, "eta": 0.001}, "eta"),
]


def exact(name, symbols):
    return at_one_gauge(from_symbols(name, symbols)).at()


def logs_of_statistics(name, symbols):
    season, place = at_one_gauge(from_symbols(name, symbols)).seasons["year"], ONE_GAUGE.places
    totals = Windows.of([1 / 12, 1, 24])
    values = [season.autocovariance(place, Windows.of(totals.hours, lag)) for lag in (0, 1)]
    values.append(season.dry_probability(place, totals))
    if season.has_third_moment:
        values.append(season.third_moment(place, totals))
    return np.log(values)


@pytest.mark.parametrize(("name", "symbols", "symbol"), SINGULAR)
@given(st.floats(-14, -1.7), st.sampled_from([-1, 1]))
def test_statistics_pass_smoothly_through_each_singularity(name, symbols, symbol, power, side):
    def at(offset):
        return logs_of_statistics(name, symbols | {symbol: symbols[symbol] * (1 + offset)})

    # A polynomial through points well clear of the singularity says what lies between them.
    clear, offset = np.array([-0.08, -0.06, -0.04, 0.04, 0.06, 0.08]), side * 10**power
    weights = np.linalg.solve(np.vander(clear).T, np.vander([offset], 6)[0])
    np.testing.assert_allclose(
        at(offset), np.tensordot(weights, [at(x) for x in clear], 1), atol=1e-6
    )


def test_storms_that_make_no_more_cells_are_poisson():
    lone = logs_of_statistics("bartlett_lewis_original", POISSON | {"beta": 0, "gamma": 0.3})
    for name, symbols in (("poisson", {}), ("neyman_scott_shifted", {"beta": 2, "mu_C": 1})):
        np.testing.assert_allclose(logs_of_statistics(name, POISSON | symbols), lone, atol=1e-7)


def test_poisson_spells_and_levels_agree_with_a_simulation():
    model = at_one_gauge(from_symbols("poisson", POISSON))
    (cells,), rain = StormCalendar.of(model).draw(model, 1, 0, 40).catalogues, model.at()
    times = np.concatenate([cells.start, cells.start + cells.duration])
    order = np.argsort(times)
    times, alive = times[order], np.repeat([1, -1], len(cells.start))[order].cumsum()
    level = np.concatenate([cells.intensity, -cells.intensity])[order].cumsum()
    ends = np.flatnonzero(alive == 0)
    dry, wet = np.diff(times)[ends[:-1]], times[ends[1:]] - times[ends[:-1] + 1]
    rises, spans = (level[:-1] < 3) & (level[1:] >= 3), np.diff(times)
    above = quad(lambda y: rain.intensity_density(y)[0], 3, np.inf)[0]
    scores = [
        standard_scores(dry, rain.mean_dry_spell()),
        standard_scores(dry > 4, rain.dry_spell_survival(4)[0]),
        standard_scores(wet, rain.mean_wet_spell()),
        standard_scores((wet - rain.mean_wet_spell()) ** 2, rain.wet_spell_variance()),
        standard_scores(np.exp(-0.7 * wet), rain.wet_spell_transform(0.7)[0]),
        standard_scores(rises - spans * rain.crossing_rate(3)[0], 0),
        standard_scores(spans * ((level[:-1] > 3) - above), 0),
    ]
    assert np.abs(scores).max() < 4


def test_runs_of_steps_agree_with_a_simulation():
    model = at_one_gauge(example("bartlett_lewis_original"))
    dry = rb.simulate(model, years=50, seed=1)["precipitation"].values[0] == 0
    changes = np.flatnonzero(np.diff(dry))
    runs, first_dry = np.diff(changes), int(dry[changes[0]])
    assert abs(standard_scores(runs[first_dry::2], model.at().mean_dry_spell("1h"))) < 4
    assert abs(standard_scores(runs[1 - first_dry :: 2], model.at().mean_wet_spell("1h"))) < 4


def test_scales_of_fluctuation():
    assert exact("poisson", POISSON).scale_of_fluctuation() == pytest.approx(2 / 1.2)
    pareto = [exact("poisson_pareto", POISSON | {"omega": omega}) for omega in (2, 2.1)]
    assert [rain.scale_of_fluctuation() for rain in pareto] == [math.inf, pytest.approx(35)]
    assert (
        exact("bartlett_lewis_random", RANDOM | {"mu_X": 1, "alpha": 2}).scale_of_fluctuation()
        == math.inf
    )
    for name in ("neyman_scott", "bartlett_lewis_scaled", "doubly_stochastic_decaying"):
        rain = at_one_gauge(example(name)).at()
        long, short = rain.variance("10000d") / 240_000, rain.variance("1s") * 3600**2
        assert rain.scale_of_fluctuation() == pytest.approx(long / short, rel=2e-3)


@pytest.mark.parametrize(
    "name",
    [
        "poisson",
        "neyman_scott_geometric",
        *(f"bartlett_lewis_{kind}" for kind in ("original", "random", "scaled")),
    ],
)
def test_a_bucket_is_silent_as_often_as_the_formula_says(name):
    model = at_one_gauge(example(name))
    rain = rb.simulate(model, years=40, seed=1)["precipitation"].values
    silent = Buckets(np.array([0.2])).record(Series(rain, None, 3600)).depths[0] == 0
    expected = model.seasons["year"].dry_probability(
        ONE_GAUGE.places, Windows.of(1), resolution=0.2
    )
    assert (
        abs(standard_scores(silent, expected.item()))
        < 4
        < standard_scores(silent, (rain == 0).mean())
    )


@pytest.mark.parametrize(
    ("name", "symbols"),
    [
        (
            "doubly_stochastic_rectangular",
            CHAIN | {"lambda": 0.002, "mu": 0.004, "phi2": 0.6, "eta": 2},
        ),
        ("poisson_pareto", POISSON | {"lambda": 0.01, "eta": 0.05, "omega": 2.5}),
    ],
)
def test_rain_is_steady_and_remembers_across_the_ends_of_blocks(name, symbols):
    model = at_one_gauge(from_symbols(name, symbols))
    days = rb.simulate(model, years=10_001, seed=1, step="1d")["precipitation"]
    after = np.flatnonzero((days["time"].dt.dayofyear == 1) & (days["time"].dt.year % 50 == 1))[1:]
    anomaly, rain = days.values[0] - model.at().mean("1d"), model.at()
    assert abs(standard_scores(anomaly[after], 0)) < 4
    assert abs(standard_scores(anomaly[after - 1] * anomaly[after], rain.autocovariance("1d"))) < 4


def test_a_tail_too_long_to_simulate_is_said():
    model = at_one_gauge(from_symbols("poisson_pareto", POISSON | {"omega": 1.2}))
    with pytest.warns(rb.RainbandWarning, match="7.4% of their rain is left out"):
        rb.simulate(model, years=1)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: exact("poisson", POISSON | {"lambda": -1}), "storm_rate: -1 is impossible"),
        (lambda: exact("poisson", POISSON | {"eta": 0}), "above 0"),
        (lambda: exact("poisson", POISSON | {"beta": 1}), "no use for beta"),
        (lambda: exact("neyman_scott", POISSON), "mu_C is missing"),
        (lambda: exact("poisson_pareto", POISSON | {"omega": 1}), "above 1"),
        (lambda: exact("neyman_scott_geometric", STORMS | {"mu_C": 0.5}), "at least 1"),
        (lambda: exact("poisson_pareto", POISSON | {"omega": 3}).skewness("1h"), "no formula"),
        (
            lambda: exact("bartlett_lewis_original", TRAINS).crossing_rate(1),
            "Only the model poisson",
        ),
        (lambda: exact("poisson", POISSON | {"shape": 2}).crossing_rate(1), "exponential law"),
        (lambda: rb.load_model("kelburn").at(season="Jan").mean_wet_spell(), "Give a step"),
        (lambda: rb.load_model("kelburn").at(season="May").scale_of_fluctuation(), "no intensity"),
        (lambda: rb.load_model("kelbrun"), "Did you mean 'kelburn'"),
        (lambda: rb.simulate(rb.load_model("denver"), years=1, grid="1km"), "single-site model"),
        (lambda: rb.storm_catalogue(rb.load_model("denver"), years=1, seed=1), "single-site model"),
        (lambda: model_of(example("poisson")), "describes one gauge, but here are 4"),
        (
            lambda: SeasonModel(
                months=ALL_YEAR,
                storm_types=[example("doubly_stochastic_decaying")],
                slow_factor=SlowFactor(monthly_variation=0.2),
            ),
            "under a slow factor",
        ),
        (
            lambda: CellProcess(
                intensity=example("poisson").intensity,
                arrivals=BartlettLewisArrivals(storm_rate=0.1, cell_rate=1, storm_end_rate=1),
                cells=ParetoCells(cell_duration=1, duration_shape=3),
            ),
            "no formulae with bartlett_lewis arrivals",
        ),
    ],
)
def test_what_is_impossible_is_refused(attempt, message):
    with pytest.raises(rb.RainbandError, match=message):
        attempt()


def test_every_published_model_loads_and_says_where_it_is_from():
    for name in rb.models.published_names():
        model = rb.load_model(name)
        assert isinstance(model, RainfallModel)
        assert model.notes[0].startswith("Parameters from")
        assert 0.01 < model.at(season=next(iter(model.seasons))).mean("1h") < 0.3
