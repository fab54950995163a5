"""Gauges on one line cannot tell a heading from its mirror image."""

import re

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.checks.mirror import mirror_lines
from rainband.fitting.settings import FitSettings
from rainband.models.parts.motion import Motion
from rainband.network.network import Gauge, Network
from rainband.network.places import Domain
from support.plans import plan_of
from support.synthetic import CELLS, QUICK_FIT, STORMS, model_of

PAIR = [(0, -8), (0, 8)]
LINE = [(0, -12), (0, 0), (0, 9)]
QUICK = QUICK_FIT | {"slow_factor": False, "daily_cycle": False, "adjust_gauges": False}


def model_at(spots, storms=STORMS):
    """Storms move towards 70 degrees over gauges at some km east and north."""
    gauges = [Gauge(str(n), 10 + x / 71.7, 50 + y / 111.2) for n, (x, y) in enumerate(spots)]
    return model_of(storms, network=Network.of(gauges))


def lines_of(spots, years=6, blank=(), **settings):
    model = model_at(spots)
    records = rb.simulate(model, years=years, seed=1)
    records["precipitation"][list(blank)] = np.nan
    observed = rb.estimate_statistics(records, durations=["1h"])
    return mirror_lines(observed, model.seasons, {"year": FitSettings(**settings)})


def settings_advised(advice, records):
    """The model and the fixed values of a fit that is given the flags in some advice."""
    fixed = {"heading": float(re.search(r"fixed.heading=(\d+)", advice)[1])}
    observed = rb.estimate_statistics(records, durations=["1h"])
    chosen = plan_of(observed, fixed=fixed).problem.settings
    return chosen.model, chosen.fixed


@pytest.mark.parametrize(
    ("spots", "bearing"),
    [
        (PAIR, 0),
        ([(-9, -9), (0, 0), (4, 4), (12, 12)], 45),
        ([(-12, 0), (0, 0.6), (12, 0)], 90),
    ],
)
def test_gauges_on_or_near_a_line_are_blind(spots, bearing):
    assert abs((lines_of(spots)["year"] - bearing + 90) % 180 - 90) < 2


def test_a_gauge_off_the_line_helps_only_if_it_recorded():
    assert not lines_of([*PAIR, (14, 0)])
    assert lines_of([*PAIR, (14, 0)], blank=[2])


def test_a_narrow_network_needs_a_long_record():
    narrow = [(0, -12), (4, -4), (0, 4), (4, 12)]
    assert lines_of(narrow, years=1)
    assert not lines_of(narrow, years=60)


def test_a_heading_that_the_user_gave_is_not_doubted():
    assert not lines_of(PAIR, fixed={"heading": 70})
    assert not lines_of(PAIR, bounds={"heading": (10, 170)})
    assert lines_of(PAIR, bounds={"heading": (270, 90)})


@pytest.mark.parametrize(
    "name",
    [
        "stationary_bands",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("moving_cells", "distance_decay", "bartlett_lewis")
        ),
    ],
)
def test_a_fit_says_so_and_takes_both_headings(name, tmp_path):
    records = rb.simulate(
        model_at(LINE, CELLS if name == "moving_cells" else STORMS), years=4, seed=1
    )
    result = rb.fit(records, bootstrap=2, **QUICK | {"model": name})
    (advice,) = (text for text in result.warnings if "mirror image" in text)
    assert settings_advised(advice, records) == ("moving_cells", {"heading": 90})
    rb.save_model(result.model, tmp_path / "model.json")
    model = rb.load_model(tmp_path / "model.json")
    for fitted in (model, model.replicate(0), model.replicate(1)):
        motion = fitted.storm_types[0].travel
        assert motion.chances() @ np.cos(motion.directions()) == pytest.approx(0, abs=0.01)
    assert model.describe()["heading"].isna().all()
    assert "degrees equally often" in " ".join(repr(result).split())


@pytest.mark.parametrize("kind", ["cardioid", "von_mises", "fixed_direction"])
def test_mirrored_storms_are_an_equal_mixture(kind):
    motion = Motion.named(kind).initial(Domain.nowhere(), speed_mean=20)

    def covariance(**values):
        storms = CELLS.replace(motion=motion.replace(**values))
        return model_of(storms).covariance("west", "east", "1h", lag=1)

    one, other = covariance(heading=70), covariance(heading=330)
    assert one > 1.1 * other
    assert covariance(heading=70, mirror_line=20) == pytest.approx((one + other) / 2, rel=1e-3)


@pytest.mark.parametrize("spots", [PAIR, [(-12, 0), (0, 2.6), (12, 0)]])
def test_an_exploration_says_so(spots):
    records = rb.simulate(model_at(spots), years=3, seed=1)
    found = rb.explore(records).motion.loc["year"]
    assert np.isnan(found["heading_degrees"])
    assert "mirror image" in found["reason"]
    assert settings_advised(found["reason"], records) == ("moving_cells", {"heading": 90})
