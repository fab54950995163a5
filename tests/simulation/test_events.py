import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.models import DistanceDecay, NoMotion, StormBands
from rainband.simulation.events import LargestTotals
from support.synthetic import CELLS, NETWORK, STORMS, model_of

AREAS = gpd.GeoDataFrame(
    {"id": ["upper", "lower"]},
    geometry=[shapely.box(9.9, 50.0, 10.0, 50.05), shapely.box(10.0, 49.95, 10.1, 50.0)],
    crs=4326,
)


@given(st.lists(st.integers(0, 9), min_size=6, max_size=60), st.integers(1, 6), st.integers(1, 9))
def test_a_search_in_pieces_finds_what_a_search_of_the_whole_does(depths, width, piece):
    # Breaks ties, which either search may settle as it likes.
    series = np.array(depths) + np.random.default_rng(0).random(len(depths)) / 100
    search = LargestTotals(width, count=3)
    for first in range(0, len(series), piece):
        search.add(series[first : first + piece], first)
    totals, expected = np.convolve(series, np.ones(width), "valid"), []
    while totals.any() and len(expected) < 3:
        expected.append(int(totals.argmax()))
        totals[max(expected[-1] - width + 1, 0) : expected[-1] + width] = 0
    assert [span[0] for span, _ in search.best()] == expected


def test_events_are_the_maxima_of_the_run_and_keep_their_depth_in_detail(model):
    request = {"years": 12, "seed": 4, "start": "2995-01-01"}
    events = rb.heaviest_events(model, count=2, durations=["3h", "1d"], over=AREAS, **request)
    assert len(events) == 8
    heaviest = events.query("rank == 1").set_index(["area", "duration"])["depth"]
    rain = rb.simulate(model, areas=AREAS, **request)["precipitation"]
    assert heaviest["lower", "3h"] == pytest.approx(
        float(rain[1].rolling(time=3).sum().max()), 1e-4
    )
    upper = events.query("area == 'upper'")
    cubes = rb.simulate_events(model, upper, step="10min", margin="0h", areas=AREAS)
    found = [float(cube["precipitation"][0].sum()) for cube in cubes]
    np.testing.assert_allclose(found, upper["depth"], rtol=1e-4)


def test_an_event_on_a_grid_has_its_margins(model):
    events = rb.heaviest_events(model, years=2, count=1, durations="6h")
    (cube,) = rb.simulate_events(model, events, step="5min", margin="1h", grid="2km")
    assert cube.sizes["time"] == 8 * 12
    assert cube["time"][12] == events["start"][0]
    assert cube.attrs["seed"] == events["seed"][0]


def test_events_of_another_generator_are_refused(model):
    cells = model_of(CELLS)
    events = rb.heaviest_events(cells, years=1, seed=1, count=1)
    [cube] = rb.simulate_events(cells, events)
    assert cube.attrs["generator_version"] == events["generator_version"][0] == 2
    for older in (events.assign(generator_version=1), events.drop(columns="generator_version")):
        with pytest.raises(rb.InputError, match="version 1 of the generator"):
            rb.simulate_events(cells, older)
        # The storms of bands are still those of the first version.
        assert len(rb.simulate_events(model, older)) == 1


@pytest.mark.parametrize(
    ("request_", "message"),
    [({"durations": "90min"}, "whole number of steps"), ({"count": 0}, "count is 0")],
)
def test_impossible_searches_are_refused(model, request_, message):
    with pytest.raises(rb.InputError, match=message):
        rb.heaviest_events(model, years=1, **request_)


@pytest.mark.parametrize(
    "storms",
    [STORMS, STORMS.replace(storm_rate=0.01, footprint=StormBands(storm_width=15, radius=20))],
)
def test_the_catalogue_holds_the_rain_of_the_run_where_its_shapes_say(storms):
    model, request = model_of(storms), {"years": 4, "seed": 2, "start": "2009-01-01"}
    whole, cells = (rb.storm_catalogue(model, cells=flag, **request) for flag in (False, True))
    assert whole["start"].is_monotonic_increasing
    assert whole["cells"].tolist() == cells.groupby("storm").size().tolist()
    rain = rb.simulate(model, **request)["precipitation"].sum("time").values
    # Only the storms at the two ends of the run are cut.
    cut = whole["depth"].iloc[-2:].sum() + 1e-3 * rain.mean()
    assert whole["depth"].sum() == pytest.approx(rain.mean(), abs=cut)
    depth = cells["intensity"] * ((cells["end"] - cells["start"]) / pd.Timedelta("1h"))
    gauges = gpd.points_from_xy(NETWORK.places.x * 1000, NETWORK.places.y * 1000)
    under = [depth[cells.contains(gauge)].sum() for gauge in gauges]
    np.testing.assert_allclose(under, rain, atol=len(gauges) * cut)
    turn = np.radians(whole["heading"] - 70)
    assert abs(np.sin(turn).mean()) < 4 * np.sin(turn).sem() < np.cos(turn).mean()


def test_storms_without_bands_or_motion_cover_the_domain_and_have_no_heading():
    tiles = DistanceDecay(storm_hit=0.8, storm_decay=0.01, cell_hit=0.5, cell_decay=0.1)
    model = model_of(STORMS.replace(storm_rate=0.01, footprint=tiles, motion=NoMotion()))
    storms = rb.storm_catalogue(model, years=1, seed=1)
    assert storms[["heading", "speed"]].isna().all(axis=None)
    np.testing.assert_allclose(storms.area, np.pi * (1000 * model.domain_radius) ** 2, rtol=0.01)
