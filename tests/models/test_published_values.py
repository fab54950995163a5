"""The marginal rows of the thesis's distance_decay fits, which need no coordinates."""

import json
from pathlib import Path

import numpy as np
import pytest

from rainband.models import DistanceDecay, Exponential, NeymanScott, NoMotion, SeasonModel
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import EXACT
from rainband.models.parts.storm_type import Windows
from support.synthetic import NETWORK

PUBLISHED = json.loads((Path(__file__).parents[1] / "data/multi-site-published.json").read_text())


@pytest.mark.parametrize(
    ("month", "relative", "absolute"), [("december_1994", 0.003, 0.002), ("june_1994", 0.08, 0.008)]
)
@pytest.mark.parametrize("site", range(3))
def test_the_marginal_rows_are_reproduced(month, relative, absolute, site):
    tables = PUBLISHED[month]
    given = tables["distance_decay"]
    storms = NeymanScott(
        **{name: given[name] for name in ("storm_rate", "cell_delay", "cells_per_storm")},
        cell_duration=given["cell_duration_minutes"][site] / 60,
        intensity=Exponential(intensity_mean=given["intensity_mean"]),
        motion=NoMotion(),
        footprint=DistanceDecay(
            storm_hit=1, storm_decay=0, cell_hit=given["cell_hit"][site], cell_decay=0
        ),
    )
    formulae = Formulae(SeasonModel(months=(1,), storm_types=(storms,)), EXACT)
    gauge = NETWORK.places.take([0]).with_themselves
    for row in tables["marginal"][str(tables["sites"][site])]["distance_decay"]:
        totals = Windows.of(row["h"])
        sizes = [formulae.named(name, gauge, totals).item() for name in ("mean", "variance")]
        np.testing.assert_allclose(sizes, [row["mean"], row["variance"]], rtol=relative)
        shares = [
            formulae.dry_probability(gauge, totals).item(),
            *formulae.autocorrelation(gauge, Windows.of(row["h"], [1, 2, 3]))[0],
        ]
        np.testing.assert_allclose(
            shares, [row[k] for k in ("dry", "lag1", "lag2", "lag3")], atol=absolute
        )


def test_the_published_joint_dry_chances_are_impossible():
    """Shared storms can only make two sites dry together more often than independence would."""
    tables = PUBLISHED["december_1994"]
    first, second = (tables["marginal"][site]["distance_decay"][-1]["dry"] for site in ("5", "42"))
    assert tables["pairs"]["5-42"]["distance_decay"][-1]["both_dry"] < first * second - 0.05
