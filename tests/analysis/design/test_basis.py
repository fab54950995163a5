"""Design depths and events allow for what the rain rests on, or refuse it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from rainband.conditioning import disaggregation, predictor
from rainband.core.clock import Clock
from rainband.models.origin import Borrowed, Origin
from support.synthetic import QUICK_FIT, cube_of

DAY = {"durations": "1d", "return_periods": [2, 10]}


@pytest.fixture(scope="module", autouse=True)
def short_simulations():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disaggregation, "_YEARS", 20)
        patch.setattr(predictor, "_STEPS", 2**15)
        yield


@pytest.fixture(scope="module")
def measured(records):
    return cube_of(records["precipitation"].values)


@pytest.fixture(scope="module")
def filled(model, measured):
    gappy = measured.copy(deep=True)
    gappy["precipitation"][0, 8760 * 2 : 8760 * 5] = np.nan
    return rb.fill(model, gappy, seed=1, realizations=4)


def as_first_released(cube):
    """The same cube, without the attributes that state its basis."""
    kept = {
        k: v for k, v in cube.attrs.items() if k not in ("basis", "records_step", "records_years")
    }
    return cube.drop_attrs(deep=False).assign_attrs(kept)


@pytest.mark.parametrize("stored", [lambda cube: cube, as_first_released], ids=["new", "old"])
@pytest.mark.usefixtures("usual_shapes")
def test_realizations_of_the_same_years_count_once(measured, filled, stored):
    found, expected = rb.design(stored(filled), **DAY), rb.design(measured, **DAY)
    assert found.years == 6
    whole = found.depths["place"] != "west"
    pd.testing.assert_frame_equal(found.depths[whole], expected.depths[whole])
    assert not found.observed.duplicated(["place", "year"]).any()
    assert not found.storms.duplicated(["place", "return_period", "start"]).any()

    events = rb.rank_events(stored(filled), count=8).sort_values("start")
    assert (events["start"].diff().dropna() >= pd.Timedelta("1D")).all()
    assert events["return_period"].max() == 7


@pytest.mark.usefixtures("usual_shapes")
def test_what_realizations_leave_open_widens_the_bounds(filled):
    together = rb.design(filled, **DAY).depths.iloc[:2]
    each = [rb.design(filled.isel(realization=n), **DAY).depths.iloc[:2] for n in range(4)]
    mean = pd.concat(each).groupby("return_period")[["depth", "high"]].mean()
    np.testing.assert_allclose(together["depth"], mean["depth"], rtol=1e-5)
    assert (together["high"].to_numpy() > 1.0001 * mean["high"]).all()


def test_disaggregated_days_count_once_and_their_hours_are_said_to_be_borrowed(model, measured):
    days = measured["precipitation"].values.reshape(4, -1, 24).sum(axis=-1)
    hours = rb.disaggregate(model, cube_of(days, step=86400), seed=1, realizations=2)
    result = rb.design(hours, durations="1h", return_periods=2)
    assert result.years == 6
    assert any("Depths for 1h rest on structure borrowed" in text for text in result.notes)


def test_a_year_that_no_gauge_recorded_is_not_counted_once_it_is_filled(model, measured):
    filled = rb.fill(
        model,
        measured.where(measured["time.year"] != 2003).assign(time_bounds=measured["time_bounds"]),
        seed=1,
    )
    assert rb.design(filled, **DAY).years == 5
    assert 2003 not in rb.rank_events(filled, count=60)["start"].dt.year.tolist()


@pytest.mark.parametrize("stored", [lambda cube: cube, as_first_released], ids=["new", "old"])
@pytest.mark.parametrize("job", [rb.design, rb.rank_events])
def test_a_best_estimate_is_refused(model, measured, job, stored):
    best = rb.fill(model, measured, mean=True, period="2001-01/2001-01")
    with pytest.raises(rb.InputError, match=r"best estimate.*without --mean"):
        job(stored(best))


def test_the_hours_of_a_daily_model_give_no_hourly_depths(model):
    daily = replace(model, clock=Clock(86400))
    hours = rb.simulate(daily, years=6, seed=1, step="1h")
    assert rb.design(hours, storms=0).depths["duration_hours"].min() == 24
    with pytest.raises(rb.InputError, match="under the records' step of 1d"):
        rb.design(hours, durations="1h")
    options = {"count": 1, "durations": ["1h", "1d"]}
    searched = rb.heaviest_events(daily, years=6, seed=1, step="1h", **options)
    for events in (searched, rb.rank_events(hours, **options)):
        assert events["return_period"].isna().tolist() == [True, False]


def test_a_cube_remembers_that_its_hours_are_borrowed(model):
    origin = Origin(years=30, borrowed=Borrowed(records_step="1d"))
    hours = rb.simulate(replace(model, origin=origin), years=6, seed=1)
    assert (hours.attrs["records_step"], hours.attrs["records_years"]) == ("1d", 30)
    said = " ".join(rb.design(hours, durations="1h", storms=0).notes)
    assert "a model of 30 years" in said
    assert "Depths for 1h rest on structure borrowed" in said


@pytest.mark.parametrize("origin", [Origin(years=0), Origin(period="2018-05/2018-05")])
def test_a_model_of_a_few_days_gives_no_depths_or_return_periods(model, origin):
    brief = replace(model, origin=origin)
    for source in (brief, rb.simulate(brief, years=6, seed=1)):
        with pytest.raises(rb.InputError, match="do not cover every month"):
            rb.design(source)
    assert rb.heaviest_events(brief, years=6, seed=1)["return_period"].isna().all()


def test_a_model_knows_the_years_of_its_least_recorded_month(measured):
    assert rb.fit(measured, **QUICK_FIT).model.origin.years == 6
    summers = measured["precipitation"].where(measured["time.month"].isin([5, 6, 7, 8]))
    observed = rb.estimate_statistics(measured.assign(precipitation=summers))
    assert Origin.of(observed, (), None, None).years == 0
