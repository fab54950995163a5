"""A new part needs only its own class: the kernel, the fitter and the files follow."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.gauges.adjustments import _adjusted
from rainband.models import SeasonModel, SlowFactor, document
from rainband.models.catalogues.catalogue import Catalogue
from rainband.models.parts.rate_factor import RateFactor
from rainband.models.parts.storm_type import Roles, Windows
from rainband.models.parts.strengths import Strength
from support.synthetic import NETWORK, STORMS, model_of

YEAR = tuple(range(1, 13))


def assert_simulated_as_exact(model):
    days = rb.simulate(model, years=400, seed=1, step="1d")["precipitation"].values[0]
    batches = np.array([(part.mean(), part.var()) for part in np.array_split(days, 40)])
    rain = model.at(NETWORK.ids[0])
    errors = batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
    assert (abs(batches.mean(axis=0) - [rain.mean("1d"), rain.variance("1d")]) < 4 * errors).all()


@dataclass(frozen=True)
class Drizzle(Catalogue):
    rate: float
    hours: float

    def lay_down(self, places, steps):
        edges = np.clip(steps.begin + steps.hours * np.arange(steps.count + 1), 0, self.hours)
        return lambda depths, patch: np.add(depths, self.rate * np.diff(edges), out=depths)


def test_a_catalogue_of_any_kind_is_laid_down():
    class Steady(type(STORMS)):
        def draw(self, rng, periods, domain):
            return Drizzle(0.25, periods.block.hours)

    cube = rb.simulate(model_of(Steady(**dict(STORMS))), years=12, seed=1, step="1d")
    assert (cube["precipitation"] == 6).all()


def test_a_storm_type_says_which_parameters_a_gauge_adjusts():
    class FixedDurations(type(STORMS)):
        roles = Roles(depth_by_gauge="intensity_scale")

    factors = np.arange(1.0, len(NETWORK) + 1)
    traits = np.outer([2, 1, 0, 0, 0, 0], np.log(factors))
    usual, other = (
        _adjusted(model_of(storms).seasons["year"], NETWORK.places, traits).storm_types[0]
        for storms in (STORMS, FixedDurations(**dict(STORMS)))
    )
    assert (
        usual.intensity_scale
        == other.intensity_scale
        == pytest.approx(NETWORK.places.by_id(factors))
    )
    assert isinstance(usual.cell_duration, dict)
    assert other.cell_duration == STORMS.cell_duration


class TwoStrengths(Strength):
    kind = "two_strengths"

    def moment(self, variation, order):
        return ((1 - variation) ** order + (1 + variation) ** order) / 2

    def rule(self, variation, count):
        return 1 + variation * np.array([-1, 1]), np.full(2, 0.5)

    def exceeded(self, variation, chance):
        return 1 + variation * np.where(chance < 0.5, 1, -1)


def test_a_law_of_strength_is_simulated_and_stored():
    model = model_of(STORMS.replace(strength=TwoStrengths(), strength_variation=0.8))
    assert_simulated_as_exact(model)
    assert document.from_document(document.to_document(model)).seasons == model.seasons


class Doubling(RateFactor):
    stream = 99

    def mean(self):
        return 2.0

    def covariance(self, windows, delay=0):
        return 0 * windows.hours

    def draw(self, rng, periods):
        return replace(periods, factor=2 * periods.factor)


def test_factors_on_the_rate_multiply():
    class Season(SeasonModel):
        doubling: Doubling

    slow = SlowFactor(monthly_variation=0.4)
    season = Season(months=YEAR, storm_types=(STORMS,), slow_factor=slow, doubling=Doubling())
    twice = SeasonModel(months=YEAR, storm_types=(STORMS, STORMS), slow_factor=slow)
    for name in ("mean", "autocovariance", "third_moment", "dry_probability"):
        one, other = (getattr(s, name)(NETWORK.places, Windows.of(24)) for s in (season, twice))
        np.testing.assert_allclose(one, other)
    assert_simulated_as_exact(replace(model_of(STORMS), seasons={"year": season}))


def test_an_old_document_is_upgraded_step_by_step(monkeypatch):
    def noting(text):
        return lambda old: old | {"notes": [*old["notes"], text]}

    monkeypatch.setattr(document, "FORMAT_VERSION", 3)
    monkeypatch.setattr(document, "MIGRATIONS", {1: noting("to 2"), 2: noting("to 3")})
    stored = json.loads((Path(__file__).parents[1] / "data/formats/1/model.json").read_text())
    assert document.from_document(stored).notes[-2:] == ("to 2", "to 3")


def test_storms_are_described_as_their_formulae_say():
    model = rb.load_model("denver")
    (storms,), (row,) = model.storm_types, model.describe().itertuples()
    assert row.storms_a_year == pytest.approx(8760 * storms.arrivals.storm_rate, rel=1e-3)
    assert row.storms_a_year * row.depth_mm == pytest.approx(365 * model.at().mean("1d"))
    lone = rb.models.CellProcess(
        arrivals=rb.models.PoissonArrivals(storm_rate=0.01),
        cells=rb.models.RectangularCells(cell_duration=3),
        intensity=rb.models.Exponential(intensity_mean=2),
    )
    season = SeasonModel(months=YEAR, storm_types=(lone,))
    found = replace(model, seasons={"year": season}).describe().iloc[0]
    assert found[["depth_mm", "duration_h"]].tolist() == pytest.approx([6, 3])
