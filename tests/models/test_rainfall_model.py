import numpy as np
import pytest

import rainband as rb
from rainband.models import CellBands, Marked, RainfallModel, SeasonModel, StationaryBands
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import EXACT, QUICK
from rainband.models.multi_site.footprints import Footprint
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Places
from rainband.simulation.buckets import Buckets
from rainband.statistics.totals import Series
from support.synthetic import NETWORK, STORMS, model_of


def test_the_upwind_gauge_leads(model):
    assert model.covariance("west", "east", "1h", lag=1) > 1.2 * model.covariance(
        "east", "west", "1h", lag=1
    )
    assert model.covariance("west", "east", "1h", -1) == pytest.approx(
        model.covariance("east", "west", "1h", 1)
    )


def test_covariances_of_short_totals_add_up_to_that_of_a_long_one(model):
    parts = [(12 - abs(k)) * model.covariance("west", "east", "5min", k) for k in range(-11, 12)]
    assert sum(parts) == pytest.approx(model.covariance("west", "east", "1h"), rel=1e-9)


def test_two_dry_hours_in_a_row_are_a_dry_two_hours(model):
    in_a_row = model.joint_dry_probability("west", "west", "1h", lag=1)
    assert in_a_row == pytest.approx(model.joint_dry_probability("west", "west", "2h"), abs=1e-6)


def test_long_lags_decay_instead_of_cancelling(model):
    near, far = (model.covariance("west", "west", "1h", lag) for lag in (200, 204))
    assert far / near == pytest.approx(np.exp(-4 / STORMS.cell_delay), rel=1e-6)


@pytest.mark.parametrize("offset", [3.0, 12.5, 12.5001, 12.6, 400.0])
def test_the_closed_form_of_stationary_bands_matches_quadrature(offset):
    footprint = StationaryBands(cell_width=25, cell_offset=offset)
    arguments = NETWORK.places.pairs([0, 0], [0, 1]), (0.3, 2.0), EXACT
    np.testing.assert_allclose(
        footprint.overlaps(*arguments), Footprint.overlaps(footprint, *arguments), rtol=1e-5
    )


def test_the_shared_table_matches_pairs_worked_out_alone(model):
    rng = np.random.default_rng(1)
    places = Places(tuple(map(str, range(60))), *rng.uniform(-60, 60, (2, 60)))
    arguments = (
        places.pairs(np.arange(30), np.arange(30, 60)),
        Windows.of([1 / 12, 1, 1], [1, 0, -1]),
    )
    quick, exact = (
        Formulae(model.seasons["year"], p).cross_correlation(*arguments) for p in (QUICK, EXACT)
    )
    np.testing.assert_allclose(quick, exact, atol=5e-3)


@pytest.mark.parametrize(
    ("step", "resolution"), [(300, 0.2), (3600, 0.1), (3600, 1.0), (86400, 0.1)]
)
def test_the_dry_chance_through_a_bucket_matches_simulation(model, step, resolution):
    cube = rb.simulate(model, years=100, seed=1, step=f"{step}s", gauges=["west"])
    seen = Buckets([resolution]).record(Series(cube["precipitation"].values, None, step)).depths[0]
    batches = np.array([np.mean(part == 0) for part in np.array_split(seen, 100)])
    window, place = Windows.of(step / 3600), NETWORK.places.take([0])
    expected = model.seasons["year"].dry_probability(place, window, resolution=resolution).item()
    assert abs(batches.mean() - expected) < 4 * batches.std(ddof=1) / 10


def test_the_exact_table_lines_up_with_an_estimated_one(model):
    cube = rb.simulate(model, years=100, seed=1)
    simulated = rb.estimate_statistics(cube, seasons="annual", durations=["1h", "6h"])
    exact = rb.exact_statistics(model, simulated)
    for name in (
        "mean",
        "variance",
        "dry_probability",
        "cross_correlation",
        "joint_dry_probability",
    ):
        error = simulated[f"{name}_error"] + 1e-9
        assert (abs(exact[name] - simulated[name]) < 4 * error).all(), name
    lagged = exact["cross_correlation"].sel(duration=1, lag=1, site="west", other_site="east")
    expected = model.covariance("west", "east", "1h", 1) / model.covariance("west", "west", "1h")
    assert lagged.item() == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cell_width": -3}, "cell_width: -3 is impossible. It must be above 0"),
        ({"concentration": 0.7}, "at most 0.5"),
        ({"storm_rate": float("nan")}, "storm_rate"),
        ({"cell_duration": {"west": 0.0}}, "0 at west is impossible"),
        ({"cell_widht": 3}, "Did you mean 'cell_width'"),
    ],
)
def test_an_impossible_parameter_is_named(change, message):
    with pytest.raises(rb.ModelError, match=message):
        STORMS.replace(**change)


def test_hit_chances_that_no_distribution_can_have_are_refused():
    with pytest.raises(rb.ModelError, match=r"add up to 1\.3.*lower them"):
        Marked(storm_sets={"west": 0.6, "west & east": 0.7}, cell_sets={"west & east": 1})
    with pytest.raises(rb.ModelError, match="Did you mean 'east'"):
        model_of(STORMS.replace(footprint=Marked(storm_sets={"west & eats": 1}, cell_sets={})))


def test_a_sites_only_model_refuses_other_places_and_names_one_that_will_do(model):
    grid = Places(("0", "1"), np.array([0.0, 1.0]), np.zeros(2))
    model.check(grid)
    with pytest.raises(rb.ModelError, match=r"only at its own gauges.*fit moving_cells"):
        model_of(STORMS.replace(fresh_intensities=True)).check(grid)


def test_a_site_outside_the_disc_is_refused_with_the_way_out():
    storms = STORMS.replace(footprint=CellBands(radius=11, cell_width=10, cell_offset=2))
    with pytest.raises(rb.ModelError, match=r"outside the 11 km disc.*east.*stationary_bands"):
        model_of(storms)


def test_a_gauge_outside_the_domain_is_refused_with_the_way_out():
    with pytest.raises(rb.ModelError, match="radius in the model file from 5 km"):
        model_of(STORMS, domain_radius=5)


def test_a_parameter_by_gauge_must_cover_every_gauge():
    with pytest.raises(rb.ModelError, match="no value for 'east'"):
        model_of(STORMS.replace(intensity_scale={"west": 1.0}))


def test_the_seasons_must_fill_the_year():
    with pytest.raises(rb.RainbandError, match="left out: February"):
        RainfallModel(NETWORK, {"January": SeasonModel(months=(1,), storm_types=())})
