"""Files that earlier releases wrote must open whole. Never regenerate the samples; add others."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainband as rb
from rainband.catchment import settings
from rainband.core import cube, manifest
from rainband.models import document
from rainband.models.parts.storm_type import Windows
from rainband.output import statistics_file

FORMATS = Path(__file__).parents[1] / "data/formats"


def assert_holds(new, old):
    """Everything in an old document is in the new one, which may have more keys."""
    if isinstance(old, dict):
        for key in old.keys() - {"rainband_version", "format_version"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for new_item, old_item in zip(new, old, strict=True):
            assert_holds(new_item, old_item)
    else:
        assert new == old


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (document, "model.json"),
        (statistics_file, "statistics.nc"),
        (settings, "catchment.toml"),
        (cube, "rain.nc"),
        (cube, "rain.zarr"),
        (cube, "records.nc"),
        (manifest, manifest.NAME),
    ],
)
def test_every_version_of_every_format_has_a_sample(module, name):
    assert all((FORMATS / str(n + 1) / name).exists() for n in range(module.FORMAT_VERSION))


@pytest.mark.parametrize(
    ("name", "duration", "covariance"),
    [
        ("model.json", "6h", 0.8754814),
        ("every-part.json", "1h", 1.057419),
        ("perturbed.json", "1h", 0.1652752),
    ],
)
def test_models_of_version_1(name, duration, covariance):
    model = rb.load_model(FORMATS / "1" / name)
    whole = [{n: s.to_document() for n, s in own.items()} for own in model.replicates]
    written = document.to_document(model) | {"replicates": whole}
    assert_holds(written, json.loads((FORMATS / "1" / name).read_text()))
    assert model.covariance("west", "east", duration, 1) == pytest.approx(covariance, rel=1e-5)


def test_an_old_replicate_takes_nothing_from_its_model():
    old = json.loads((FORMATS / "1/model.json").read_text())
    for season in old["replicates"][0].values():
        del season["slow_factor"]
    model = document.from_document(old)
    assert all(season.slow_factor for season in model.seasons.values())
    assert not any(season.slow_factor for season in model.replicates[0].values())


def test_a_single_site_model_of_version_1():
    file = FORMATS / "1/single-site.json"
    model = rb.load_model(file)
    assert_holds(document.to_document(model), json.loads(file.read_text()))
    assert model.at().variance("1h") == pytest.approx(0.5180128, rel=1e-5)


def test_statistics_of_version_1():
    statistics = rb.load_statistics(FORMATS / "1/statistics.nc")
    assert statistics["variance"].sum().item() == pytest.approx(48.7751387)
    assert (statistics.network.ids, statistics.durations) == (("west", "east"), [21600, 86400])
    assert rb.fit(statistics, starts=1, storm_types=1).model.notes[0] == statistics.notes[0]


@pytest.mark.parametrize("name", ["catchment.toml", "every-key.toml"])
def test_settings_of_version_1(name):
    file = FORMATS / "1" / name
    written = json.loads(json.dumps(tomllib.loads(file.read_text()), default=str))
    assert_holds(settings.read_settings(file).model_dump(mode="json"), written)


def test_checked_records_of_version_1():
    records = cube.open_cube(FORMATS / "1/records.nc").load()
    depths, steps = cube.every_total(records)
    assert np.nansum(depths, axis=1) == pytest.approx([152.4, 93.1])
    assert steps.tolist() == [3600, 86400]
    stored, found = records["quality_flag"], rb.check(records).flags
    assert found.attrs["flag_meanings"].startswith(stored.attrs["flag_meanings"])
    assert stored.any()
    assert (stored.values == found.values).all()


def test_cubes_of_version_1():
    rain = xr.load_dataset(FORMATS / "1/rain.nc")
    assert rain["precipitation"].sum().item() == pytest.approx(1986.1865)
    assert (
        rb.estimate_statistics(rain).network
        == document.from_document(json.loads(rain.attrs["model"])).network
    )


def test_zarr_stores_of_version_1():
    rain = cube.open_cube(FORMATS / "1/rain.zarr").load()
    assert rain["precipitation"].sizes == {"realization": 2, "site": 2, "time": 365}
    assert rain["precipitation"].sum().item() == pytest.approx(4279.381)
    assert rain["site_id"].values.tolist() == ["west", "east"]
    assert cube.times_of(rain)[-1] == np.datetime64("2001-12-31")


def test_grids_of_version_1():
    rain = cube.open_cube(FORMATS / "1/grid.nc").load()
    assert rain["precipitation"].sum().item() == pytest.approx(3982.211)
    written = json.loads(rain.attrs["model"])
    assert written["domain"]["extent"]
    assert_holds(document.to_document(document.from_document(written)), written)


def test_a_model_of_version_2():
    file = FORMATS / "2/model.json"
    model = rb.load_model(file)
    assert_holds(json.loads(json.dumps(document.to_document(model))), json.loads(file.read_text()))
    assert model.covariance("S1", "S2", "1h", 1, "summer") == pytest.approx(0.2081338, rel=1e-5)
    # Its seeds give other storms than they did, but it has the release's climate, with no grain.
    summer, places = model.seasons["summer"], model.network.places
    formulae = summer.mean, summer.autocovariance, summer.third_moment, summer.dry_probability
    found = [formula(places, Windows.of(1 / 6))[0, 0] for formula in formulae]
    assert found == pytest.approx([0.01284870, 0.02147052, 0.08498733, 0.9343288], rel=1e-5)
    weather = rb.simulate(model, years=1, seed=7, weather=True)
    assert weather["air_temperature"].mean().item() == pytest.approx(9.464175, rel=1e-5)
    assert weather["potential_evaporation"].sum().item() == pytest.approx(4316.173, rel=1e-5)


def test_a_model_of_version_3():
    file = FORMATS / "3/model.json"
    model = rb.load_model(file)
    assert_holds(json.loads(json.dumps(document.to_document(model))), json.loads(file.read_text()))
    assert model.origin.years == pytest.approx(6, abs=0.01)
    assert model.storm_types[0].travel.mirror_line == 90


def test_replicates_and_a_plan_of_version_3():
    file = FORMATS / "3/replicates.json"
    model = rb.load_model(file)
    assert_holds(json.loads(json.dumps(document.to_document(model))), json.loads(file.read_text()))
    assert model.origin.method.recipe == "bands"
    assert model.replicate(1).network == model.network
    assert model.replicate(1).storm_types[0].storm_rate != model.storm_types[0].storm_rate


@pytest.mark.parametrize("name", ["grain", "table-and-map", "pathway"])
def test_the_new_parts_of_version_3(name):
    file = FORMATS / f"3/{name}.json"
    written = json.dumps(document.to_document(rb.load_model(file)))
    assert_holds(json.loads(written), json.loads(file.read_text()))


def test_a_list_of_files_of_version_1():
    [entry] = manifest.read_manifest(FORMATS / "1")
    assert entry.sha256 == manifest.digest_of(FORMATS / "1" / entry.name)
