import os
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.conditioning.filling import FLAG, Filling
from rainband.conditioning.measurements import Measurements, Source
from rainband.conditioning.skill import fair_crps
from rainband.conditioning.whole_record import WholeRecord
from rainband.core.cube import with_accumulations, with_coarse_totals
from rainband.models import Cycles, SeasonModel
from rainband.network.network import Gauge, Network
from support.clusters import losing_a_worker
from support.maps import assert_follows_cf
from support.radar import SHOWERS
from support.sampling import standard_scores
from support.synthetic import NETWORK, STORMS, cube_of, model_of, write_catchment

pytestmark = pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")

HOURS = 24 * 40


def rain_of(cube):
    return cube["precipitation"].values


def with_daily_gauges(depths, phases):
    """Records in which some gauges keep only their totals, each from its own hour."""
    depths, coarse = depths.copy(), {}
    for gauge, hour in phases.items():
        days = depths[gauge, hour:][: (depths.shape[1] - hour) // 24 * 24].reshape(-1, 24).sum(1)
        row = np.full(depths.shape[1], np.nan, np.float32)
        row[hour + 24 * np.arange(len(days))] = days
        depths[gauge], coarse[gauge] = np.nan, (86400, row)
    return with_coarse_totals(cube_of(depths), coarse)


@pytest.fixture(scope="module")
def truth(records):
    return rain_of(records)[:, :HOURS]


@pytest.fixture(scope="module")
def prepared(model, truth):
    return Filling.of(model, cube_of(truth), seed=1)


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), lost=st.floats(0, 0.9), length=st.sampled_from([1, 5, 60]))
def test_every_measurement_is_kept_whatever_the_gaps(prepared, truth, seed, lost, length):
    rng = np.random.default_rng(seed)
    gaps = (rng.random((4, HOURS // length)) < lost).repeat(length, axis=1)
    records = with_daily_gauges(np.where(gaps, np.nan, truth), {2: 7, 3: int(rng.integers(24))})
    totals, hours = np.full((2, 4, HOURS), np.nan, np.float32)
    begin, span = rng.integers(HOURS - 100), rng.integers(2, 100)
    totals[0, begin], hours[0, begin] = truth[0, begin : begin + span].sum(), span
    ends = prepared.completion.measured.time_at(2), prepared.time_at(HOURS + 2)
    given = with_accumulations(records, totals, hours)
    measured = Measurements.of(given, 3600, *ends).consistent(False).padded(2)
    whole = WholeRecord.of(given, 3600, NETWORK.places)
    completion = replace(prepared.completion, measured=measured, whole=whole)
    for mean in (False, True):
        cube = replace(prepared, completion=completion, mean=mean, _at_gauges={}).to_cube()
        made, known = rain_of(cube), np.isfinite(rain_of(records))
        assert (made >= 0).all()
        np.testing.assert_array_equal(made[known], truth[known])
        np.testing.assert_array_equal(cube[FLAG] == Source.MEASURED, known)
        assert made[0, begin : begin + span].sum() == pytest.approx(totals[0, begin], 1e-6, 1e-6)
        daily = records["coarse_precipitation"].values
        for gauge, first in np.argwhere(np.isfinite(daily)):
            day = gauge, slice(first, first + 24)
            assert made[day].sum(dtype=float) == pytest.approx(daily[gauge, first], 3e-7)
            assert (cube[FLAG].values[day] == Source.SHARED).all()


def test_where_no_gauge_recorded_the_rain_is_the_models_own(model, truth):
    depths = truth.copy()
    depths[:, 200:800] = depths[0, 100:] = np.nan
    places = pd.DataFrame({"id": ["A", "B"], "lon": [10.0, 10.16], "lat": [50.0, 50.04]})
    made = rb.fill(model, cube_of(depths), seed=4, points=places)
    own = rain_of(rb.simulate(model, years=1, seed=4, points=places))[:, 200:800]
    assert own.any()
    np.testing.assert_allclose(rain_of(made)[:, 200:800], own, atol=1e-4)
    assert made[FLAG].values[:, [150, 200, 799, 800]].tolist() == [[2, 3, 3, 2], [0, 3, 3, 0]]
    np.testing.assert_array_equal(rain_of(made)[1, :200], truth[1, :200])


def test_realizations_are_like_rain_and_beat_interpolation(model, records):
    skill = rb.leave_one_out(model, records, period="2001/2003", realizations=5)
    pooled = skill.table.loc["all", "1h"]
    assert pooled["rmse"] < 0.9 * pooled["idw_rmse"]
    assert pooled["crps"] < 0.75 * pooled["idw_mae"]
    np.testing.assert_allclose(pooled[["total", "sd", "wet"]], 1, atol=0.1)
    np.testing.assert_allclose(skill.ranks / skill.ranks.mean(), 1, atol=0.35)


def test_the_fair_score_is_that_of_its_definition():
    # Errors of 1, 1 and 4, less differences of 2, 5 and 3 over the six ordered pairs.
    assert fair_crps(np.array([[0.0], [2], [5]]), np.ones(1)) == pytest.approx(2 - 10 / 6)


def test_rain_between_gauges_is_like_rain_and_follows_the_storms(model, records):
    place = pd.DataFrame({"id": ["middle", "beside"], "lon": [10.0, 9.8504], "lat": [50.0, 49.98]})
    actual = rain_of(rb.simulate(model, years=6, seed=1, points=place))
    made = rain_of(rb.fill(model, records, seed=2, points=place))
    for measure in (np.mean, np.std, np.count_nonzero):
        assert measure(made[0]) == pytest.approx(measure(actual[0]), rel=0.1)
    west = rain_of(records)[0]
    # Over realizations, this has a mean of 0.9787 and a standard deviation of 0.0017.
    assert np.corrcoef(made[1], west)[0, 1] > 0.9787 - 4 * 0.0017
    assert standard_scores(west[:-1] * made[0, 1:] - made[0, :-1] * west[1:], 0) > 4


def test_filled_rain_is_as_smooth_as_the_models_and_may_be_under_a_tip():
    model = model_of(SHOWERS.replace(grain=0.8, sizes=3))
    request = {"step": "10min", "seed": 2}
    request["points"] = pd.DataFrame({"id": ["a", "b"], "lon": 10.0, "lat": [50.0, 50.018]})
    hours = np.round(rain_of(rb.simulate(model, years=6, seed=1)).cumsum(1, dtype=float), 1)
    records = cube_of(np.diff(hours, prepend=0).round(1).astype(np.float32))
    actual = rain_of(rb.simulate(model, years=6, **request))
    made = rain_of(rb.fill(model, records, **request))
    roughness = [1 - np.corrcoef(rain)[0, 1] for rain in (made, actual)]
    assert roughness[0] == pytest.approx(roughness[1], rel=0.3)
    assert made[made > 0].min() == pytest.approx(0.1 / 6, rel=1e-3)


def test_rain_follows_elevation_and_uses_gauges_that_were_not_fitted(truth):
    heights = dict(zip(NETWORK.ids, (200.0, 400.0, 600.0, 800.0), strict=True))
    network = Network.of([replace(gauge, elevation=heights[gauge.id]) for gauge in NETWORK.gauges])
    wetness = {name: height / 400 for name, height in heights.items()}
    model = model_of(STORMS.replace(intensity_scale=wetness), network=network)
    table = rb.to_frame(cube_of(truth)).assign(new=truth[0] * 1.5)
    extra = Network.of([*network.gauges, Gauge("new", 9.9, 50.0, 300.0)])
    spots = [
        ("low", 10.05, 50.0, 250.0),
        ("high", 10.05, 50.0, 750.0),
        ("near", 9.9003, 50.0, 300.0),
    ]
    points = Network.of([Gauge(*spot) for spot in spots])
    low, high, near = rain_of(
        rb.fill(model, rb.read_records(table, extra), mean=True, points=points)
    )
    assert high.sum() > 1.5 * low.sum()
    assert near.sum() == pytest.approx(table["new"].sum(), rel=0.05)


def test_the_rain_does_not_depend_on_pieces_workers_or_other_places(
    model, truth, tmp_path, monkeypatch
):
    records = with_daily_gauges(truth, {2: 7, 3: 7})
    request = {"seed": 3, "grid": "8km", "realizations": 2}
    run = Filling.of(model, records, **request)
    whole = run.to_cube()
    assert not np.array_equal(*rain_of(whole), equal_nan=True)
    late = pickle.loads(pickle.dumps(run)).rain(slice(800, 900), 1)
    np.testing.assert_allclose(late, rain_of(whole)[1, 800:900], atol=1e-3)
    monkeypatch.setattr(Filling, "of", lambda *_, **__: replace(run, _at_gauges={}))
    rb.fill_to_file(model, records, tmp_path / "rain.nc", workers=2, **request)
    with rb.load_cube(tmp_path / "rain.nc") as stored:
        for name in ("precipitation", FLAG):
            np.testing.assert_array_equal(stored[name], whole[name])
    assert_follows_cf(tmp_path / "rain.nc")
    assert rb.export(tmp_path / "rain.nc", "wflow", tmp_path / "wflow").files


def test_a_longer_step_adds_up_the_same_rain(model, truth):
    records = with_daily_gauges(truth, {2: 0, 3: 7})
    hours, days = (rb.fill(model, records, seed=1, step=step) for step in (None, "1d"))
    np.testing.assert_allclose(rain_of(hours).reshape(4, -1, 24).sum(-1), rain_of(days), atol=1e-4)
    assert days[FLAG].values[:, 5].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("case", ["gaps", "some daily gauges", "only days", "best estimate"])
def test_a_period_has_the_rain_of_the_whole(model, records, case):
    depths = rain_of(records)[:, : 24 * 200].copy()
    depths[(np.random.default_rng(1).random((4, 400)) < 0.3).repeat(12, axis=1)] = np.nan
    days = rain_of(records)[:, : 24 * 200].reshape(4, -1, 24).sum(axis=-1)
    given, request = {
        "gaps": (cube_of(depths), {"realizations": 2}),
        "some daily gauges": (with_daily_gauges(np.nan_to_num(depths), {2: 0, 3: 7}), {}),
        "only days": (cube_of(days, step=86400), {"step": "1h"}),
        "best estimate": (cube_of(depths), {"mean": True}),
    }[case]
    points = Network.of([*NETWORK.gauges, Gauge("between", 10.0, 50.0)])
    whole, part = (
        rb.fill(model, given, seed=1, points=points, period=period, **request)["precipitation"]
        for period in (None, "2001-04-10/2001-05-20")
    )
    assert part.sum() > 100
    np.testing.assert_allclose(part, whole.sel(time=part["time"]), rtol=1e-4, atol=1e-4)


def test_a_period_keeps_the_totals_that_reach_into_it(model):
    depths = np.zeros((4, 72), np.float32)
    depths[:, 20:24] = 5
    made = rb.fill(
        model, with_daily_gauges(depths, {3: 7}), mean=True, period="2001-01-02/2001-01-02"
    )
    assert made.sizes["time"] == 24
    assert 0 < rain_of(made)[3].sum() < 5
    assert (made[FLAG][3] == Source.SHARED).all()


def test_a_single_site_model_fills_its_one_gauge():
    model = rb.load_model("denver")
    records = rb.simulate(model, years=1, seed=1)
    wet = int(rain_of(records)[0, :4000].argmax())
    records["precipitation"][0, [wet + 1, *range(5000, 8000)]] = np.nan
    made = rb.fill(model, records, seed=2, realizations=20)
    assert rain_of(made)[:, 0, wet + 1].mean() > 10 * np.nanmean(rain_of(records))
    assert rain_of(made)[:, 0, 5000:8000].any()
    assert np.isfinite(rain_of(made)).all()
    with pytest.raises(rb.ModelError, match="single-site model"):
        rb.fill(model, records, grid="1km")


def test_rain_in_a_season_that_the_model_has_dry_is_kept_and_spread(truth):
    seasons = {
        "dry": SeasonModel(months=(1, 2), storm_types=()),
        "wet": SeasonModel(months=tuple(range(3, 13)), storm_types=(STORMS,)),
    }
    depths = truth.copy()
    depths[0], depths[1:, :200] = np.nan, 0
    made = rain_of(rb.fill(replace(model_of(STORMS), seasons=seasons), cube_of(depths), seed=1))
    assert made[0].any()
    assert not made[0, :190].any()


def with_wet_afternoons(storms, **cycles):
    by_hour = dict.fromkeys(range(1, 13), [1] * 12 + [12] * 4 + [1] * 8)
    cycles = (Cycles(by_hour=by_hour, **cycles),)
    season = SeasonModel(months=tuple(range(1, 13)), storm_types=(storms,), cycles=cycles)
    model = replace(model_of(storms), seasons={"year": season})
    return replace(model, clock=replace(model.clock, utc_offset=1))


@pytest.mark.slow
@pytest.mark.parametrize(("storms", "hour"), [(STORMS, 0), (STORMS, 20), (SHOWERS, 9)])
@pytest.mark.parametrize("job", [rb.disaggregate, rb.fill])
def test_daily_totals_take_the_models_daily_cycle_on_any_rain_day(job, storms, hour):
    model = with_wet_afternoons(storms)
    hours = rain_of(rb.simulate(model, years=20, seed=5, start=f"2001-01-01T{hour:02}"))
    # The records keep a clock that is three hours behind the model's.
    start = np.datetime64(f"2001-01-01T{hour:02}") - np.timedelta64(3, "h")
    daily = cube_of(hours.reshape(4, -1, 24).sum(-1), start, 86400, (hour - 3) % 24)
    made = rain_of(job(model, daily.assign_attrs(utc_offset_hours=-2), seed=1, step="1h"))
    ours, theirs = (rain.mean(axis=0).reshape(-1, 4, 6).sum(-1) for rain in (made, hours))
    assert np.ptp(theirs.mean(axis=0)) > 0.5 * theirs.mean()
    for quarter in range(4):
        assert abs(standard_scores(ours[:, quarter] - theirs[:, quarter], 0)) < 4


def test_the_best_estimate_follows_the_cycles_where_no_gauge_gives_the_timing():
    model = with_wet_afternoons(SHOWERS, by_pentad={1: [2, 2, 2, 0.5, 0.5, 0.5]})
    days = np.full((4, 31), np.nan, np.float32)
    days[:, 0] = 6
    daily = cube_of(days, "2000-12-31T21:00", 86400, 21).assign_attrs(utc_offset_hours=-2)
    best = rain_of(rb.fill(model, daily, mean=True, step="1h")).reshape(4, 31, 24)
    shared, normal = (best[:, day].reshape(4, 4, 6).sum(axis=-1) for day in (0, 5))
    np.testing.assert_allclose(shared, 6 * normal / normal.sum(axis=1)[:, None], rtol=0.05)
    years = rb.simulate(model, years=40, seed=1)
    januaries = rain_of(years.sel(time=years["time.month"] == 1)).reshape(4, 40, 31, 24)
    for part in (slice(2, 15), slice(17, 31)):
        for hours in np.split(np.arange(24), 4):
            drawn = januaries[:, :, part, hours].mean(axis=(0, 3)).ravel()
            assert abs(standard_scores(drawn, best[:, part, hours].mean())) < 4


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="It sends a signal")
def test_a_cluster_gives_the_same_rain_though_a_worker_is_killed(client, tmp_path):
    model = with_wet_afternoons(SHOWERS)
    depths = rain_of(rb.simulate(model, years=1, seed=1))[:, :HOURS]
    # An outage, days with only totals, and days with both take every way of making rain.
    depths[:, 200:400] = depths[:2, 600:] = np.nan
    records = with_daily_gauges(depths, {2: 7, 3: 7})
    request = {"seed": 3, "grid": "8km", "realizations": 6}
    path = tmp_path / "rain.zarr"
    with losing_a_worker(client) as kill_one:
        rb.fill_to_file(model, records, path, workers=client, progress=kill_one, **request)
    serial = rb.fill(model, records, **request)
    assert set(np.unique(serial[FLAG])) >= {Source.ESTIMATED, Source.SIMULATED}
    with rb.load_cube(path) as stored:
        for name in ("precipitation", FLAG):
            np.testing.assert_array_equal(stored[name], serial[name])


@pytest.fixture
def mixed(tmp_path, model, truth):
    """Hours at two gauges, and days at all four, one of which was not read over a weekend."""
    folder = write_catchment(tmp_path / "mixed", cube_of(truth[:2]))
    days = rb.to_frame(cube_of(truth)).round(1).resample("1D").sum().round(1)
    days.to_csv(folder / "days.csv")
    (folder / "catchment.toml").write_text("[[records.also]]\nfile = 'days.csv'\n")
    rb.save_model(model, tmp_path / "model.json")
    return folder, days


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)])


def test_the_command_keeps_hours_and_days_of_one_gauge_and_its_rain_exports(mixed, tmp_path):
    folder, days = mixed
    hours = pd.read_csv(folder / "rain.csv", index_col=0)
    hours.iloc[5::7] = np.nan
    hours.to_csv(folder / "rain.csv")
    result = command("fill", tmp_path / "model.json", folder, "--out", tmp_path / "rain.nc")
    assert "42.9% of the values were measured, 57.1% shared" in " ".join(result.stdout.split())
    made = rb.to_frame(xr.load_dataset(tmp_path / "rain.nc"))
    np.testing.assert_allclose(made.resample("1D").sum(), days, atol=1e-4)
    np.testing.assert_allclose(made.iloc[:, :2].where(hours.notna().to_numpy()), hours, rtol=1e-6)
    assert (
        command("export", tmp_path / "rain.nc", "--to", "raven", "--out", tmp_path).exit_code == 0
    )


def test_hours_that_exceed_their_day_are_named(mixed, tmp_path):
    folder, _ = mixed
    hours = pd.read_csv(folder / "rain.csv", index_col=0)
    hours.iloc[[50, 51], 1] = 90, np.nan
    hours.to_csv(folder / "rain.csv")
    arguments = "fill", tmp_path / "model.json", folder, "--out", tmp_path / "rain.nc"
    result = command(*arguments)
    assert result.exit_code == 2
    assert "gauge east has a total of" in result.stderr
    assert "from 2001-01-03T00:00 to 2001-01-04T00:00, but its shorter records" in result.stderr
    assert command(*arguments, "--drop-conflicts").exit_code == 0
    assert xr.load_dataset(tmp_path / "rain.nc")[FLAG][1, 50:52].values.tolist() == [0, 2]


def test_a_total_over_several_days_in_a_file_is_shared_among_them(model, tmp_path):
    rows = [f"2001-01-{day:02},{day % 3},1" for day in range(1, 21) if day not in (6, 7, 8)]
    text = "\n".join(["date,rain,days", *rows[:5], "2001-01-08,30,3", *rows[5:]])
    (tmp_path / "west.csv").write_text(text)
    made = rb.fill(model, rb.read_records(tmp_path / "west.csv", NETWORK.select(["west"])), seed=1)
    assert rain_of(made)[0, 5:8].sum() == pytest.approx(30)
    assert made[FLAG].values[0, 4:9].tolist() == [0, 1, 1, 1, 0]


def test_what_check_condemns_can_be_a_gap(model, truth):
    depths = truth.copy()
    depths[1, 300] = -5
    with pytest.raises(rb.InputError, match="east has -5 mm"):
        rb.fill(model, cube_of(depths))
    assert rb.fill(model, cube_of(depths), exclude="impossible")[FLAG][1, 300] == Source.ESTIMATED


def test_disaggregation_keeps_finer_gauges_and_follows_their_timing(model, records):
    truth = rain_of(records)[:, : 24 * 700].copy()
    truth[3, :24] = np.nan
    made = rain_of(rb.disaggregate(model, with_daily_gauges(truth, {2: 0, 3: 0}), seed=1))
    np.testing.assert_array_equal(made[:2], truth[:2])
    np.testing.assert_array_equal(np.isnan(made), np.isnan(truth))
    assert np.corrcoef(made[2], truth[2])[0, 1] > 0.5


def test_a_mixed_network_is_not_exported_with_blank_columns(truth, tmp_path):
    with pytest.raises(rb.InputError, match=r"longer steps than the others: north \(1d\).*fill"):
        rb.export(with_daily_gauges(truth, {3: 0}), "csv", tmp_path)


def test_the_command_that_leaves_gauges_out_judges_each_at_its_own_step(mixed, tmp_path):
    arguments = tmp_path / "model.json", mixed[0], "--out", tmp_path / "skill", "--realizations", 3
    assert "lay within the range" in command("leave-one-out", *arguments).stdout
    table = pd.read_csv(tmp_path / "skill/skill.csv")
    assert table["step"].tolist() == ["1h", "1h", "1d", "1d", "1h", "1d"]
    assert (table["correlation"] > 0.3).all()
