import numpy as np
import pandas as pd
import pytest

import rainband as rb
from rainband.catchment.catchment import Catchment
from support.synthetic import NETWORK, QUICK_FIT, STORMS, model_of

MODEL = model_of(
    STORMS.replace(intensity_scale={"west": 1.0, "east": 1.0, "south": 1.5, "north": 0.7})
)


@pytest.fixture(scope="module")
def hourly():
    return rb.simulate(MODEL, years=6, seed=1)


@pytest.fixture(scope="module")
def mixed(hourly, tmp_path_factory):
    """Beside two hourly gauges, days from 07:00 dated at their start, and 09:00 at their end."""
    folder = tmp_path_factory.mktemp("mixed")
    rain = pd.DataFrame(hourly["precipitation"].T, hourly.indexes["time"], NETWORK.ids)
    NETWORK.to_frame()[["longitude", "latitude"]].to_csv(folder / "gauges.csv")
    rain[["west", "east"]].to_csv(folder / "rain.csv")
    for name, hour, label in (("south", 7, "left"), ("north", 9, "right")):
        days = (
            rain[name]
            .astype(float)
            .resample("24h", offset=f"{hour}h", label=label)
            .sum(min_count=24)
        )
        days.dropna().to_csv(folder / f"{name}.csv", date_format="%d.%m.%Y")
    (folder / "catchment.toml").write_text(
        "[[records.also]]\nfile = 'south.csv'\nday_start = 7\n"
        "[[records.also]]\nfile = 'north.csv'\nday_start = 9\nstamps = 'end'\n"
    )
    return Catchment.open(folder).observe(seasons="annual")


def test_a_daily_gauge_has_its_own_days_and_no_invented_hours(mixed, hourly):
    assert mixed.records["precipitation"][2:].isnull().all()
    assert mixed["variance"].sel(duration=[1, 6], site=["south", "north"]).isnull().all()
    assert mixed["annual_maximum"].sel(duration=1, site="south").isnull().all()
    for gauge, hour in (("south", 7), ("north", 9)):
        truth = rb.estimate_statistics(hourly.assign_attrs(day_start_hour=hour), seasons="annual")
        days = {"duration": 24, "site": gauge}
        for name in ("variance", "dry_probability", "autocorrelation"):
            np.testing.assert_allclose(mixed[name].sel(days), truth[name].sel(days), rtol=1e-4)
        pair = days | {"other_site": "west", "lag": 0}
        np.testing.assert_allclose(
            *(t["cross_correlation"].sel(pair) for t in (mixed, truth)), 1e-4
        )
        np.testing.assert_allclose(
            24 * mixed["mean"].sel(duration=1, site=gauge), truth["mean"].sel(days), 1e-4
        )
    assert mixed["cross_correlation"].sel(site="south", other_site="north").isnull().all()


def test_daily_gauges_inform_a_fit_its_bootstrap_and_its_validation(mixed):
    model = rb.fit(mixed, bootstrap=2, **QUICK_FIT).model
    for fitted in (model, model.replicate(0)):
        means = [fitted.at(gauge).mean("1d") for gauge in NETWORK.ids]
        assert means[2] > 1.25 * means[0] > 1.5 * means[3]
    found = rb.validate(MODEL, mixed, replicates=19)
    verdicts, areal = found.verdicts["verdict"], found.table.query("measure == 'areal_level'")
    assert set(areal["hours"]) == {24, 72}
    assert "does not match" not in set(verdicts)
    assert "extremes at a point" in verdicts


def test_a_daily_column_in_a_table_of_hours_is_found(hourly):
    rain = pd.DataFrame(
        hourly["precipitation"].T[:2400], hourly.indexes["time"][:2400], NETWORK.ids
    )
    rain["east"] = rain["east"].rolling(24).sum().where(rain.index.hour == 6).clip(lower=0)
    with pytest.warns(rb.RainbandWarning, match=r"own longer steps: east \(1d\)"):
        records = rb.read_records(rain.shift(1, "1h"), NETWORK, stamps="end")
    assert records.attrs["day_start_hour"] == 7
    assert records["coarse_precipitation"][1, 7] == pytest.approx(
        hourly["precipitation"][1, 7:31].sum()
    )
    np.testing.assert_array_equal(
        rb.read_records(records)["coarse_precipitation"], records["coarse_precipitation"]
    )


def test_figures_of_transects_show_only_what_was_measured(mixed):
    found = rb.explore(mixed, bearing=90, width=100)
    assert set(found.transects.storm["gauge"]) == {"west", "east"}
    for draw in (rb.plots.transect_pairs, rb.plots.transect_map):
        assert all(axes.lines for axes in draw(found).axes)
