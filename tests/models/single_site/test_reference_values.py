"""The formulae against independently computed values, and against the papers' tables."""

import json
import math
from datetime import timedelta

import numpy as np
import pytest

import rainband as rb
from rainband.models import BartlettLewisArrivals
from support.one_gauge import from_reference
from support.real_data import SHARED, needs_real_data

pytestmark = needs_real_data

KAKOU_MODELS = {"M1": "bartlett_lewis", "M2": "bl_random_eta", "M3": "bl_m3", "M4": "bl_m4"}


def read(name):
    file = SHARED / f"models/single-site-{name}.json"
    return json.loads(file.read_text()) if file.exists() else {}


REFERENCE, PUBLISHED = read("reference").get("models", {}), read("published")


def statistic(rain, name, hours):
    duration = timedelta(hours=hours)
    if name.startswith("lag"):
        return rain.autocorrelation(duration, int(name[3:]))
    return rain.variance(duration) ** 0.5 if name == "sd" else getattr(rain, name)(duration)


def assert_rows_are_reproduced(rain, rows):
    for row in rows:
        for name, printed in row["printed"].items():
            found = statistic(rain, name, row["h"])
            assert found == pytest.approx(row["recomputed"][name], rel=2e-4, abs=1e-6)
            close = abs(found - printed) <= row["tolerance"][name]
            assert close == (name not in row["not_reproducible"]), (name, row["h"])


@pytest.mark.parametrize(
    ("name", "case"),
    [pytest.param(n, case, id=f"{n}-{case['name']}") for n in REFERENCE for case in REFERENCE[n]],
)
def test_reference_values(name, case):
    rain = from_reference(name, case["parameters"]).at()
    for expected in case["statistics"]:
        duration = timedelta(hours=expected["h"])
        found = {
            "h": expected["h"],
            "mean": rain.mean(duration),
            "variance": rain.variance(duration),
            "autocovariance": [rain.autocovariance(duration, lag) for lag in (1, 2, 3)],
            "dry_probability": rain.dry_probability(duration),
        }
        if "third_central_moment" in expected:
            found["third_central_moment"] = rain.third_moment(duration)
        for key, value in expected.items():
            np.testing.assert_allclose(found[key], value, rtol=1e-6, err_msg=key)


def test_the_wet_spells_of_1987():
    table = PUBLISHED["rodriguez_iturbe_cox_isham_1987"]["table_1"]
    for rho, printed in zip(table["rho"], table["printed"], strict=True):
        rain = from_reference("poisson_exponential", {"lambda": rho, "eta": 1, "mu_X": 1}).at()
        square = rain.wet_spell_variance() + rain.mean_wet_spell() ** 2
        found = rho**2 * math.exp(-2 * rho) * square / 2
        assert found == pytest.approx(printed, abs=table["tolerance"])


def test_the_idle_storms_of_1987():
    table = PUBLISHED["rodriguez_iturbe_cox_isham_1987"]["table_3"]
    for kappa, row in zip(table["kappa"], table["printed"], strict=True):
        for phi, printed in zip(table["phi"], row, strict=True):
            storms = BartlettLewisArrivals(storm_rate=1, cell_rate=kappa, storm_end_rate=phi)
            idle = -np.diff(storms.carry_over(1, np.array([0, 1]))).item() * (kappa + phi) / kappa
            assert phi * idle == pytest.approx(printed, abs=table["tolerance"])


def test_the_denver_fits_of_1987():
    for label, fit in PUBLISHED["rodriguez_iturbe_cox_isham_1987"]["table_2"]["fitted"].items():
        if label == "bartlett_lewis":
            model = rb.load_model("denver")
        else:
            model = from_reference(label.partition("_fit")[0], fit["parameters"])
        assert_rows_are_reproduced(model.at(), fit["rows"])


@pytest.mark.parametrize("number", "1234")
def test_the_brue_fits_of_1997(number):
    table = PUBLISHED["kakou_1997"][f"table_3_{number}"]
    for label, fit in table["fitted"].items():
        model = rb.load_model(
            f"brue_{table['month']}_{label}".lower() + "_whittle" * (number == "1")
        )
        assert model.seasons == from_reference(KAKOU_MODELS[label], fit["parameters"]).seasons
        assert_rows_are_reproduced(model.at(), fit["rows"])
        wrong = {entry["entry"] for entry in fit["derived_not_reproducible"]}
        exact = derived(KAKOU_MODELS[label], fit["parameters"])
        # Each parameter may be out by half of its last digit, and so may what follows from it.
        nudged = [
            derived(KAKOU_MODELS[label], fit["parameters"] | {symbol: value + 5e-4})
            for symbol, value in fit["parameters"].items()
        ]
        for name, printed in fit["derived_parameters"].items():
            tolerance = 5e-4 + sum(abs(other[name] - exact[name]) for other in nudged)
            assert (abs(exact[name] - printed) <= tolerance) == (name not in wrong), (label, name)


def derived(name, symbols):
    (storms,) = from_reference(name, symbols).storm_types
    if name == "bl_random_eta":
        eta = storms.duration_shape / (storms.duration_shape - 1) / storms.cell_duration
        kappa, phi = storms.relative_cell_rate, storms.relative_end_rate
        rates = {"mean_eta": eta, "mean_beta": kappa * eta, "mean_gamma": phi * eta}
        return rates | {"mu_C": 1 + kappa / phi}
    return {
        "beta": storms.arrivals.cell_rate,
        "gamma": storms.arrivals.storm_end_rate,
        "mu_C": storms.arrivals.clustering().rate / storms.arrivals.storm_rate,
        "mu_X": storms.intensity.intensity_mean,
        "corr_XL": name != "bartlett_lewis" and storms.cells.correlation(),
    }


@pytest.mark.slow
def test_the_kelburn_fit_of_2007():
    paper, model = PUBLISHED["cowpertwait_isham_onof_2007"], rb.load_model("kelburn")
    columns, wrong = paper["table_2"]["columns"], paper["table_2"]["not_reproducible"][0]["entries"]
    months = zip(model.seasons, paper["table_1"]["months"], paper["table_2"]["months"], strict=True)
    for name, fit, shares in months:
        assert model.at(season=name).mean("1h") == pytest.approx(fit["recomputed_mean_1h"], 1e-5)
        alone = from_reference("blp", fit)
        assert alone.storm_types == list(model.seasons[name].storm_types)
        cube = rb.simulate(alone, years=100, seed=1, step="5min")
        for number, column in enumerate(columns):
            totals = cube["precipitation"].values.reshape(-1, round(12 * column["h"])).sum(axis=1)
            found = np.mean(totals < column["threshold_mm"])
            if f"month {fit['month']}, column {number + 1}" not in wrong:
                printed = shares["printed_simulated"][number]
                assert found == pytest.approx(printed, abs=column["tolerance"])


@pytest.mark.parametrize(
    ("table", "name"), [("2", "decaying"), ("3", "decaying_1h"), ("4", "rectangular")]
)
def test_the_bracknell_fits_of_2018(table, name):
    paper, model = PUBLISHED["ramesh_garthwaite_onof_2018"], rb.load_model(f"bracknell_{name}")
    fits = paper[f"table_{table}"]
    months = zip(model.seasons, fits["months"], paper["table_1"]["months"], strict=True)
    for season, fit, records in months:
        rain = model.at(season=season)
        for row in fit["recomputed"]:
            found = {key: statistic(rain, key, row["h"]) for key in row.keys() - {"h"}}
            assert found | {"h": row["h"]} == pytest.approx(row, rel=1e-5)
        for entry, tolerance in fits["relative_tolerance"].items():
            key = entry.removesuffix("_1h")
            assert statistic(rain, key, 1) == pytest.approx(records["observed"][1][key], tolerance)
