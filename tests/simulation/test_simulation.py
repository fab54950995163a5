import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.models import RainfallModel, SeasonModel
from rainband.models.catalogues.bands import Bands
from rainband.models.catalogues.catalogue import Steps
from rainband.models.catalogues.cells import Cells
from rainband.models.document import from_document
from rainband.models.parts.storm_type import Windows
from rainband.simulation.request import Simulation
from support.synthetic import NETWORK, STORMS, model_of


def rain(model, **request):
    return rb.simulate(model, **{"seed": 7, "years": 2} | request)["precipitation"]


def assert_same_rain(first, second):
    np.testing.assert_allclose(first, second, rtol=2e-5, atol=1e-7)
    np.testing.assert_array_equal(np.asarray(first) == 0, np.asarray(second) == 0)


@given(st.floats(-3, 8), st.floats(0.01, 6))
def test_a_cell_is_integrated_exactly_over_each_step(start, life):
    one = np.ones(1)
    everywhere = Bands(direction=one, axis=0 * one, half_width=1e3 * one)
    cell = Cells(
        start * one,
        life * one,
        3 * one,
        0 * one,
        np.zeros(1, int),
        np.zeros(1, int),
        everywhere,
        STORMS.motion,
        1.0,
        1.0,
    )
    depths = np.zeros((4, 10), dtype=np.float32)
    if add_rain := cell.lay_down(NETWORK.places, Steps(begin=0.0, hours=0.5, count=10)):
        add_rain(depths, NETWORK.places.patches[0])
    fallen = 3 * np.clip(np.arange(11) * 0.5 - start, 0, life)
    np.testing.assert_allclose(depths[0], np.diff(fallen), atol=1e-6)


@pytest.mark.parametrize(("fine", "coarse", "ratio"), [("1min", "1h", 60), ("1h", "1d", 24)])
def test_one_seed_gives_one_rain_whatever_the_step(model, fine, coarse, ratio):
    totals = rain(model, step=fine).values.reshape(4, -1, ratio).sum(axis=2, dtype=float)
    assert_same_rain(totals, rain(model, step=coarse))


def test_one_seed_gives_one_rain_whatever_the_start_and_length(model):
    part = rain(model, start="2009-07-15T06:00", years=3)
    assert_same_rain(part, rain(model, years=25).sel(time=part["time"]))


@pytest.mark.parametrize("values", [1, 5000])
def test_one_seed_gives_one_rain_whatever_the_chunking(model, values):
    run = Simulation.of(model, years=1, seed=7, start="2010-07-01")
    depths = np.zeros((4, run.steps), dtype=np.float32)
    for piece in reversed(list(run.pieces(values))):
        run.fill(depths[:, piece], piece.start)
    assert_same_rain(depths, rain(model, years=1, start="2010-07-01"))


def test_seeds_and_realizations_differ_and_the_first_realization_is_the_single_run(model):
    ensemble = rain(model, realizations=2)
    assert ensemble.dims == ("realization", "site", "time")
    np.testing.assert_array_equal(ensemble[0], rain(model))
    assert not np.array_equal(ensemble[1], ensemble[0])
    assert not np.array_equal(ensemble[1], rain(model, seed=8))


def test_a_run_is_in_its_steady_state_from_its_first_step():
    model = model_of(STORMS.replace(cell_delay=200, storm_rate=2e-5))
    first_days = rain(model, years=1, step="1d", realizations=400, gauges="west")[:, 0, 0]
    expected = model.seasons["year"].mean(NETWORK.places, Windows.of(24))[0, 0]
    assert abs(first_days.mean() - expected) < 4 * first_days.std() / 20


def test_a_cube_records_enough_to_be_made_again(model):
    cube = rb.simulate(model, years=1)
    again = rb.simulate(
        from_document(json.loads(cube.attrs["model"])), years=1, seed=cube.attrs["seed"]
    )
    assert again.identical(cube)


def test_storms_are_born_only_in_their_season():
    seasons = {
        "wet": SeasonModel(months=(1, 2, 3), storm_types=(STORMS,)),
        "dry": SeasonModel(months=range(4, 13), storm_types=()),
    }
    monthly = rain(RainfallModel(NETWORK, seasons), years=5).groupby("time.month").sum(...)
    assert (monthly.sel(month=[1, 2, 3]) > 0).all()
    assert (monthly.sel(month=range(5, 12)) == 0).all()


def test_dates_work_far_beyond_2262(model):
    times = rain(model, start="9999-01-01", step="1d")["time"].values
    assert [str(times[0]), str(times[-1])] == ["9999-01-01T00:00:00", "10000-12-31T00:00:00"]


def test_a_step_finer_than_the_records_is_doubted(model):
    with pytest.warns(rb.RainbandWarning, match="Nothing measured supports its detail at 5min"):
        rain(model, years=1, step="5min")


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"years": 0}, "years is 0"),
        ({"years": 1.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"step": "7min"}, "divides a day"),
        ({"step": "soon"}, "not a length of time"),
        ({"start": "31/01/2001"}, "not a date"),
        ({"gauges": ["wets"]}, "Did you mean 'west'"),
        ({"gauges": ["west", "west"]}, "more than once"),
        ({"years": 10**7, "step": "1min"}, "simulate_to_file"),
    ],
)
def test_a_senseless_request_is_refused(model, request_, message):
    with pytest.raises(rb.InputError, match=message):
        rain(model, **request_)
