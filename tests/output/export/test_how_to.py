"""The script of the how-to on floods."""

import hydrograph
import numpy as np
import pandas as pd
import pytest
import synthetic_river

import rainband as rb
from support.weather import weather_model


def test_the_uniform_rains_bring_the_same_water_to_the_same_cells(grid_of):
    cube = grid_of()
    rain, *uniform = (each["precipitation"] for each in hydrograph.three_rains(cube).values())
    for each in uniform:
        assert each.isnull().equals(rain.isnull())
        assert each.std(["x", "y"]).max() < 1e-6
        assert float(each.sum()) == pytest.approx(float(rain.sum()))


def test_floods_are_read_from_the_ranks_and_compared_on_the_same_years():
    ranks = np.random.default_rng(1).permutation(99) + 1
    peaks = pd.DataFrame(np.outer(ranks, [1, 0.9, 1.5]), columns=list(hydrograph.COLOURS))
    table = hydrograph.flood_table(peaks)
    np.testing.assert_allclose(table["flood"], [50, 45, 75, 90, 81, 135])
    assert ((table["lower"] < table["flood"]) & (table["flood"] < table["upper"])).all()
    for column in ("change", "least", "most"):
        np.testing.assert_allclose(table[column], [0, -10, 50] * 2, atol=1e-9)


@pytest.mark.slow
def test_part_of_each_rain_reaches_the_river(mhm, tmp_path):
    synthetic_river.build(tmp_path)
    # A long run passes 2262, where dates in nanoseconds end.
    flows = hydrograph.flows_in(weather_model(), tmp_path, 2301, 1)
    rain = rb.simulate(weather_model(), years=1, start="2301", seed=1, grid=tmp_path / "cells.asc")
    rain_m3 = float(rain["precipitation"].sum()) / 1000 * synthetic_river.MODEL_CELL**2
    assert len(flows) == 8760
    assert (3600 * flows.sum() / rain_m3).between(0.05, 0.9).all()
    assert flows.max().is_unique
