"""A stored model and a seed give the same rain for as long as its generator has one version.

The rain in data/rain is synthetic. Make a model's again only with a new `generator_version`.
"""

from pathlib import Path

import numpy as np
import pytest

import rainband as rb

DATA = Path(__file__).parents[1] / "data"
MODELS = sorted((DATA / "formats").glob("*/[!.]*.json"))
# They cross the end of a block of storms, in 2011.
REQUESTS = {"gauges": {"years": 3}, "grid": {"years": 2, "grid": "6km", "step": "1d"}}


@pytest.mark.parametrize("file", MODELS, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_stored_model_gives_the_rain_that_it_gave(file):
    model = rb.load_model(file)
    with np.load(DATA / "rain" / file.parent.name / f"{file.stem}.npz") as released:
        assert model.generator_version == released.get("generator_version", 1)
        for name in ("gauges", "grid") if model.spatial else ("gauges",):
            cube = rb.simulate(model, seed=7, start="2009-06-01", **REQUESTS[name])
            # Processors differ in the last bit of a logarithm, but never in which steps are dry.
            np.testing.assert_allclose(cube["precipitation"].values, released[name], rtol=1e-5)
