"""A message offers a setting only where following it gives the right rain."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from support.synthetic import NETWORK

TIMES = pd.date_range("2020-01-01", periods=2000, freq="15min", name="time")
_RNG = np.random.default_rng(0)
RAIN = pd.Series(_RNG.integers(1, 60, 2000) * (_RNG.random(2000) < 0.1) / 10, TIMES, name="west")
RAIN.iloc[[0, 1, -1]] = 0.1


def refusal(rain, **settings):
    with pytest.raises(rb.InputError) as error:
        rb.read_records(rain, NETWORK, **settings)
    return str(error.value)


@pytest.mark.parametrize("step", [None, "15min", "1h"])
def test_wet_steps_of_rates_keep_their_hour(step):
    rates = (4 * RAIN[RAIN > 0]).rename("west (mm/h)")
    records = rb.read_records(rates, NETWORK, kind="wet_steps", step=step)
    expected = RAIN.resample(step or "15min").sum()
    np.testing.assert_allclose(records["precipitation"][0], expected, atol=1e-5)


def test_rates_are_never_offered_a_kind_that_drops_their_hour():
    message = refusal((4 * RAIN[RAIN > 0]).rename("west (mm/h)"))
    assert "'intensities'" in message
    assert "'totals'" not in message


def test_tips_are_offered_only_for_rows_of_one_size():
    assert "'tips'" not in refusal(RAIN[RAIN > 0])
    assert "'tips'" in refusal(0 * RAIN[RAIN > 0] + 0.2)


def test_impossible_depths_may_be_excluded_only_if_they_are_few():
    slip = RAIN.mask(RAIN.index == TIMES[9], 700)
    assert rb.read_records(slip, NETWORK)["precipitation"].isnull().sum() == 1
    assert "exclude" in refusal(slip, exclude=[])
    assert "exclude" not in (message := refusal(100.1 * RAIN))
    assert "units are right" in message


def test_one_id_is_not_offered_for_several_series():
    long = pd.concat([RAIN.to_frame("rain").assign(id=name) for name in ("up", "down")])
    assert "set gauge" not in refusal(long)
    assert "set gauge" in refusal(long[:2000])


@pytest.mark.parametrize("slip", ["0 4", "2'5", "1,2.3"])
def test_a_slip_that_is_called_missing_takes_no_true_depth_with_it(tmp_path, slip):
    cells = RAIN.astype(object).mask(RAIN.index == TIMES[9], slip)
    cells.to_csv(tmp_path / "rain.csv", sep=";")
    assert f"missing = [{slip!r}]" in refusal(tmp_path / "rain.csv")
    records = rb.read_records(tmp_path / "rain.csv", NETWORK, missing=[slip])
    np.testing.assert_allclose(records["precipitation"][0], RAIN.mask(cells == slip), atol=1e-5)
