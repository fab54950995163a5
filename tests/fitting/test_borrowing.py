from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.fitting.borrowing import Loan
from rainband.statistics.possible import check_possible
from support.synthetic import QUICK_FIT, STORMS, model_of

WETTER = model_of(STORMS.replace(intensity_mean=3.0))


@pytest.fixture(scope="module")
def daily():
    return rb.simulate(WETTER, years=40, seed=2, step="1d")


def test_short_totals_stand_to_the_records_as_they_do_in_the_finer_rain(daily, records):
    own, finer = (rb.estimate_statistics(rain, seasons="annual") for rain in (daily, records))
    both = Loan.of(records, own, "moments").added_to(own)
    assert (both.clock.step, both.durations[:4]) == (3600, [3600, 10800, 21600, 86400])
    assert both["variance"].sel(duration=24).equals(own["variance"].sel(duration=24))
    lent = finer["variance"].median("site")
    shares = both["variance"].sel(duration=1) / own["variance"].sel(duration=24)
    np.testing.assert_allclose(shares, float(lent[0, 0] / lent.sel(duration=24)[0]), rtol=1e-5)
    correlation = both["cross_correlation"].sel(lag=0).isel(site=0, other_site=1, season=0)
    assert 0 < correlation.sel(duration=1) < correlation.sel(duration=24)


@pytest.mark.slow
def test_a_daily_fit_that_borrows_has_the_hourly_rain_and_says_so(daily, model, tmp_path):
    fitted = rb.fit(daily, borrow=model, bootstrap=2, **QUICK_FIT).model
    for name in ("variance", "skewness"):
        made, true = (getattr(each.at("west"), name)("1h") for each in (fitted, WETTER))
        assert made == pytest.approx(true, rel=0.15)
    rb.save_model(replace(fitted, replicates=()), tmp_path / "model.json")
    options = {"durations": ["1h", "1d"], "return_periods": 2, "years": 100}
    with pytest.warns(rb.RainbandWarning, match="Depths for 1h rest on structure borrowed"):
        rb.design(rb.load_model(tmp_path / "model.json"), **options)


def test_borrowed_statistics_are_possible_however_unlike_the_rain(records):
    # Gauges that agree exactly and seldom rain borrow from ones that hardly agree over a day.
    days = rb.simulate(WETTER, years=6, seed=2, step="1d")
    depths = days["precipitation"].values
    depths[:] = np.where(depths[0] > 15, 20, 0)
    finer = records.copy(deep=True)
    hours = finer["precipitation"].values
    others = np.array([np.roll(hours[0], 2400 * n) for n in range(1, 5)])
    hours[:] = hours[0] + 3 * others.reshape(4, -1, 24).mean(axis=2).repeat(24, axis=1)
    own = rb.estimate_statistics(days, seasons="annual")
    both = Loan.of(finer, own, "moments").added_to(own)
    check_possible(both)
    short = both.table.sel(duration=[1, 3, 6])
    variation = short["variance"] ** 0.5 / short["mean"]
    assert (short["skewness"] >= variation - 1 / variation - 1e-4).all()
    assert (short["dry_probability"] <= variation**2 / (1 + variation**2) + 1e-6).all()


def test_a_season_that_the_finer_rain_lacks_borrows_from_the_nearest(daily, records):
    own = rb.estimate_statistics(daily, seasons="quarterly")
    rain = records["precipitation"].where(~records["time.month"].isin([9, 10, 11]))
    loan = Loan.of(records.assign(precipitation=rain), own, "moments")
    assert loan.lacking == ("SON",)
    assert loan.added_to(own)["variance"].sel(duration=1).notnull().all()


def test_rain_that_is_no_finer_is_refused(records, daily):
    with pytest.raises(rb.InputError, match="nothing to borrow"):
        rb.fit(records, borrow=daily)
