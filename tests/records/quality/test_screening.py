import warnings

import numpy as np
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.cli.app import app
from support.real_data import SHARED, needs_real_data
from support.synthetic import STORMS, cube_of, model_of, write_catchment

DAY, YEAR = 24, 365 * 24
TENFOLD, ZEROS, STUCK = slice(YEAR, 2 * YEAR), slice(2 * YEAR, 4 * YEAR), slice(9000, 9000 + 168)


@pytest.fixture(scope="module")
def sound(records):
    return records["precipitation"].values.round(1)


@pytest.fixture(scope="module")
def spoilt(sound, tmp_path_factory):
    rain = sound.copy()
    rain[0, TENFOLD] *= 10
    rain[1, ZEROS], rain[2, STUCK] = 0, 2.4
    return write_catchment(tmp_path_factory.mktemp("spoilt"), cube_of(rain))


def read(folder, **options):
    network = rb.read_network(folder / "gauges.csv")
    return rb.read_records(folder / "rain.csv", network, **options)["precipitation"].values


def test_sure_faults_are_left_out_and_named_in_one_line(spoilt, sound):
    with warnings.catch_warnings(record=True, action="always") as said:
        rain = read(spoilt)
    [line] = [str(each.message) for each in said if "left out" in str(each.message)]
    assert all(words in line for words in ("west (units)", "east (false_dry)", "south (stuck)"))
    kept = ~np.isnan(rain)
    np.testing.assert_allclose(rain[kept], sound[kept])
    assert kept[3].all()
    assert (~kept).sum() < 1.1 * (3 * YEAR + 168)


def test_an_empty_exclude_keeps_every_value(spoilt):
    assert not np.isnan(read(spoilt, exclude=[])).any()


def test_statistics_and_design_depths_are_those_of_the_sound_years(spoilt, sound):
    catchment = rb.open_catchment(spoilt)
    assert catchment.statistics["annual_maximum"].sel(duration=1).max() <= sound.max()
    design = rb.design(catchment, durations="1h", return_periods=2, storms=0)
    assert design.observed["depth"].max() <= sound.max()


def test_filling_replaces_sure_faults_unless_told_to_keep_them(spoilt, sound):
    request = {"period": "2002-01/2002-03", "seed": 1}
    filled, kept = (
        rb.fill(model_of(STORMS), spoilt, **request, **how) for how in ({}, {"exclude": []})
    )
    truth = sound[0, YEAR : YEAR + 90 * DAY].sum()
    assert filled["precipitation"][0].sum() < 3 * truth
    assert kept["precipitation"][0].sum() == pytest.approx(10 * truth, rel=1e-4)


def test_the_records_that_check_saves_are_screened_by_later_jobs(spoilt, sound, tmp_path):
    saved, out = tmp_path / "records.nc", tmp_path / "events"
    for words in (
        ["check", spoilt, "--out", saved],
        ["events", saved, "--duration", "1h", "--count", "1", "--out", out],
    ):
        assert CliRunner().invoke(app, list(map(str, words))).exit_code == 0
    assert rb.load_cube(out / "event-1.nc")["precipitation"].max() <= sound.max()


def test_a_lone_cloudburst_stays(sound):
    rain = sound.copy()
    rain[:, 5000:5200] = 0
    rain[0, 5100:5103] = 35, 110, 20
    assert not rb.check(cube_of(rain)).sure_flags.any()


@pytest.mark.parametrize("factor", [0.6, 1.7])
def test_a_step_change_against_the_neighbours_is_found_and_dated(rain, factor):
    years = np.tile(rain, 4) * np.random.default_rng(1).lognormal(0, 0.3, (4, 8 * YEAR))
    years[1, 5 * YEAR :] *= factor
    [found] = rb.check(cube_of(years.round(1))).findings.itertuples()
    assert (found.gauge, found.kind, found.sure) == ("east", "shift", True)
    assert abs(found.start - np.datetime64("2006-01-01")) < np.timedelta64(62, "D")


def test_a_gauge_that_is_always_wetter_has_no_fault(rain):
    rain[0] = (2 * rain[0]).round(1)
    assert rb.check(cube_of(np.tile(rain, 3))).findings.empty


@pytest.mark.slow
@needs_real_data
@pytest.mark.parametrize(
    "name", ["franconia", "goerlitz", "north-rhine-westphalia", "rio-de-janeiro"]
)
def test_no_real_gauge_loses_its_largest_storms(name):
    catchment = Catchment.open(SHARED / "data" / name)
    raw = catchment.read_records(screened=False)["precipitation"].values
    kept = catchment.records["precipitation"].values
    assert (kept[raw >= np.sort(np.nan_to_num(raw))[:, [-20]]] > 0).all()
    assert np.isnan(kept).mean() - np.isnan(raw).mean() < 0.002
