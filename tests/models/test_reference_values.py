import json
import math
from pathlib import Path

import numpy as np
import pytest

from rainband.models import (
    BartlettLewis,
    Cardioid,
    Displacements,
    Exponential,
    Gamma,
    NeymanScott,
    SeasonModel,
    StormBands,
)
from rainband.models.integrals.quadrature import EXACT, QUICK
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Places

REFERENCE = json.loads((Path(__file__).parents[1] / "data/multi-site-reference.json").read_text())
PLACES = Places(tuple("abcd"), *np.array(REFERENCE["sites_km"]).T)
CASES = list(REFERENCE["neyman_scott"])


def by_gauge(parameters):
    return {
        name: dict(zip(PLACES.ids, value, strict=False)) if isinstance(value, list) else value
        for name, value in parameters.items()
    }


def neyman_scott(parameters):
    given = by_gauge(parameters)
    heading = (90 - math.degrees(given.pop("direction"))) % 360
    names = Cardioid.model_fields.keys() - {"heading", "mirror_line"}
    motion = {name: given.pop(name) for name in names}
    intensity = {name: given.pop(name) for name in Gamma.model_fields}
    footprint = by_gauge(given.pop("footprint"))
    return NeymanScott(
        **given,
        motion=Cardioid(heading=heading, **motion),
        intensity=Gamma(**intensity),
        footprint=footprint,
    )


def scaled_errors(storms, rows, precision):
    """Errors by statistic: absolute for chances, in s.d.s for covariances, otherwise relative."""
    season = SeasonModel(months=(1,), storm_types=(storms,))
    errors = {}
    for statistic, i, j, hours, lag, expected in rows:
        pair, window = PLACES.pairs([i], [j]), Windows.of(hours, lag)
        if statistic == "dry":
            found = [season.joint_dry_probability(pair, window, precision)]
            if i == j and lag == 0:
                found.append(season.dry_probability(pair.first, window, precision))
            scale = 1
        elif statistic == "covariance":
            found = [season.covariance(pair, window, precision)]
            variances = season.covariance(PLACES.pairs([i, j], [i, j]), Windows.of(hours))
            scale = np.sqrt(variances.prod())
        else:
            formula = season.mean if statistic == "mean" else season.third_moment
            found, scale = [formula(pair.first, window, precision)], expected
        error = max(abs(value.item() - expected) / scale for value in found)
        errors[statistic] = max(errors.get(statistic, 0), error)
    return errors


@pytest.mark.parametrize("name", CASES)
def test_exact_statistics_match_the_reference(name):
    case = REFERENCE["neyman_scott"][name]
    errors = scaled_errors(neyman_scott(case["parameters"]), case["values"], EXACT)
    assert errors.pop("dry") < 2e-4
    assert set(errors) == {"mean", "covariance", "third_central_moment"}
    assert max(errors.values()) < 1e-4


@pytest.mark.parametrize("name", CASES)
def test_the_quick_rules_are_far_within_sampling_error(name):
    case = REFERENCE["neyman_scott"][name]
    errors = scaled_errors(neyman_scott(case["parameters"]), case["values"], QUICK)
    assert max(errors.values()) < 5e-3


def test_bartlett_lewis_matches_the_reference():
    case = REFERENCE["bartlett_lewis_pair"]
    given = by_gauge(case["parameters"])
    storms = BartlettLewis(
        storm_rate=given.pop("shared_storm_rate"),
        intensity=Exponential(intensity_mean=given.pop("intensity_mean")),
        motion=Displacements(displacement=given.pop("displacement")),
        footprint=StormBands(radius=10, storm_width=1e12),
        **given,
    )
    assert scaled_errors(storms, case["values"], EXACT)["covariance"] < 1e-4
