from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from rainband.climate.aiming import aims_of
from rainband.climate.pathways import read_pathway
from rainband.models.origin import Uplift
from support.sampling import standard_scores
from support.synthetic import CELLS, STORMS, model_of
from support.weather import weather_model

PATH = {2005: 0, 2025: 4}
# With no change of short depths, the rain is only scaled: by 1.2 for each two degrees.
SCALED = {"factors": {"mean": 1.2}, "at_warming": 2, "percent_per_degree": 0, "pathway": PATH}


@pytest.fixture(scope="module", params=["bands", "cells", "denver"])
def present(request):
    models = {"bands": model_of(STORMS), "cells": model_of(CELLS)}
    return models.get(request.param) or rb.load_model(request.param)


def test_each_year_has_the_rain_of_its_warming_whatever_the_start(present, tmp_path):
    rb.save_model(rb.perturb(present, **SCALED).model, tmp_path / "model.json")
    model, gauge = rb.load_model(tmp_path / "model.json"), present.network.ids[0]
    options = {"seed": 1, "step": "1d", "gauges": gauge}
    rain = rb.simulate(model, years=40, start="1995", realizations=8, **options)["precipitation"]
    days = rain.isel(site=0).to_pandas().T
    factor = 1.2 ** (np.interp(days.index.year, [2005, 2025], [0, 4]) / 2)
    for first in (1995, 2005, 2015, 2025):
        own = days.div(factor, axis=0)[str(first) : str(first + 9)].to_numpy().T.ravel()
        assert abs(standard_scores(own, present.at(gauge).mean("1d"))) < 4
    later = rb.simulate(model, years=1, start="2017-06-01", **options)["precipitation"]
    np.testing.assert_allclose(later, rain[0].sel(time=later["time"]), atol=1e-4)
    assert model.in_year(2015).at(gauge).mean("1d") == pytest.approx(
        1.2 * present.at(gauge).mean("1d")
    )


def test_the_weather_warms_with_the_years():
    steady = weather_model()
    changing = replace(steady, pathway=read_pathway(PATH))
    options = {"years": 1, "seed": 1, "step": "1d", "weather": True, "start": "2045"}
    now, then, same = (
        rb.simulate(m, **options) for m in (steady, changing, changing.in_year(2045))
    )
    np.testing.assert_allclose(then["air_temperature"] - now["air_temperature"], 4, atol=1e-3)
    np.testing.assert_allclose(
        then["potential_evaporation"], same["potential_evaporation"], rtol=0.01, atol=0.005
    )
    assert then["potential_evaporation"].mean() > 1.05 * now["potential_evaporation"].mean()


def test_a_design_is_for_a_year_and_a_life_counts_the_warming_on_the_way(model):
    changing = rb.perturb(model, **SCALED).model
    options = {"durations": "1d", "return_periods": 10, "years": 300, "seed": 1, "storms": 0}
    with pytest.raises(rb.ModelError, match="--year"):
        rb.design(changing, **options)
    now, then = (rb.design(changing, year=year, life=10, **options) for year in (2005, 2025))
    np.testing.assert_allclose(then.depths["depth"] / now.depths["depth"], 1.44, rtol=1e-3)
    np.testing.assert_allclose(then.life["chance"], 1 - 0.9**10, atol=0.005)
    rain = rb.to_frame(rb.simulate(model, years=300, seed=1)).rolling(24).sum() / (1 - 1 / 192)
    maxima, depths = rain.groupby(rain.index.year).max(), now.life["depth"].to_numpy()
    safe = np.prod([(maxima * 1.2 ** (year / 10) < depths).mean() for year in range(10)], axis=0)
    np.testing.assert_allclose(now.life["chance"], 1 - safe, atol=0.04)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pathway": {2050: 2, 2000: 0}}, "out of order"),
        ({"pathway": {2000: 288, 2050: 290}}, "kelvin"),
        ({"pathway": {2000: 0, 2050: None}}, "Every row needs"),
        ({"pathway": pd.DataFrame({"year": [2000], "degrees": [1]})}, "one called warming"),
        ({"pathway": PATH, "factors": {"mean": 1.1}}, "--at-warming"),
        (SCALED | {"factors": {"mean": 1, "wet_fraction": 2.2}}, "4 degrees are too many"),
    ],
)
def test_pathways_that_cannot_be_followed_are_refused(model, options, cause):
    with pytest.raises(rb.RainbandError, match=cause):
        rb.perturb(model, **options)


def test_depths_that_are_not_named_must_lie_between_their_neighbours():
    uplifts = [
        Uplift(duration="1h", factor=1),
        Uplift(duration="1d", factor=1.3, return_period=100),
    ]
    aims = aims_of(uplifts, [3600, 6 * 3600, 86400, 3 * 86400])
    assert len(aims) == 9
    assert (aims[aims["asked"].isna()][["low", "high"]] == [1, 1.3]).all(axis=None)
    assert aims["asked"].dropna().tolist() == [1, 1, 1, 1.3]
