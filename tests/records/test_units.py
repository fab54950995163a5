"""Units are read from attributes, headings and titles, and unknown ones are refused."""

import numpy as np
import pytest

import rainband as rb
from rainband.records.settings import ReadSettings
from rainband.records.units import Units, is_unit, units_in_title

NONE = ReadSettings()
KNOWN = {
    (1, 0): ["mm", "millimetres", "kg m-2", "kg/m^2", "l/m²", "mm/timestep", "mm w.e."],
    (1000, 0): ["m", "metres", "m of water equivalent"],
    (25.4, 0): ["inches", "pulgadas"],
    (304.8, 0): ["ft"],
    (0.1, 0): ["0.1 mm", "1/10 mm", "tenths of a mm", "10^-1 mm", "0.1 kg m-2", "décimas de mm"],
    (0.1, 3600): ["0.1 mm/h"],
    (2.54, 0): ["tenths of an inch"],
    (0.01, 0): ["hundredths of a mm", "0.01 mm"],
    (0.254, 0): ["0.01 in", "in/100", "inches x 100", "hundredths of an inch"],
    (1, 1): ["kg m-2 s-1", "kg/(m2 s)", "kg/m2/s", "kg m**-2 s**-1", "mm/second", "kg.m-2.s-1"],
    (1000, 1): ["m/s", "m s-1"],
    (1, 600): ["mm/10min", "mm per 10 minutes"],
    (1, 3600): ["mm h⁻¹", "mm/hr", "mm per hour", "l/m² h", "mm/01h", "mm/hora"],
    (1000, 3600): ["m h-1", "m/hour"],
    (1, 10800): ["mm/3hr", "mm/(3 h)"],
    (1, 86400): ["mm d-1", "mm/Tag", "mm/día", "mm/jour", "mm/24h"],
    (1000, 86400): ["m/day", "meters per day"],
    (10, 86400): ["cm/day"],
}
CASES = [(written, measure) for measure, each in KNOWN.items() for written in each]
WHOLE = np.array([0.0, 3.0])


@pytest.mark.parametrize(("written", "measure"), CASES)
def test_units_mean_the_same_wherever_they_stand(written, measure):
    title = units_in_title(["Station export", f"Rainfall in {written}"])
    found = [Units.stated(written, NONE, WHOLE)] + [
        Units.of([text], NONE, WHOLE) for text in (f"Rain ({written})", f"P [{written}]", title)
    ]
    assert [units[:2] for units in found] == [pytest.approx(measure)] * 4


@pytest.mark.parametrize(
    "written",
    ["K", "1", "%", "unknown", "points", "m3/s", "kg", "mm2", "mm/month", "mm a-1", "mm/blink"],
)
def test_an_attribute_that_is_no_depth_of_rain_is_refused_until_units_are_set(written):
    with pytest.raises(rb.InputError, match="are not known as a depth of rain"):
        Units.stated(written, NONE)
    assert Units.stated(written, ReadSettings(units="inches")).size == 25.4


@pytest.mark.parametrize(
    "written", ["", "mm (liquid)", "mm, since the last report", "mm in 5 minutes", "Millimeter"]
)
def test_an_attribute_may_be_empty_or_carry_a_remark(written):
    assert Units.stated(written, NONE)[:2] == (1, 0)


@pytest.mark.parametrize("written", ["mm (per hour)", "millimeters (mm) per hour", "mm/h (mean)"])
def test_brackets_in_an_attribute_do_not_hide_a_rate(written):
    assert Units.stated(written, NONE)[:2] == (1, 3600)


@pytest.mark.parametrize("heading", ["Rain (points)", "Rain (mm/year)", "Q (m3/s)", "P (kg/ha)"])
def test_a_heading_with_units_that_cannot_be_converted_is_refused(heading):
    with pytest.raises(rb.InputError, match="are not known as a depth of rain"):
        Units.of([heading], NONE)


@pytest.mark.parametrize(
    "heading", ["Rain (350 m)", "Rain (1 m)", "(RG-1)", "Rain (0.01 mm)", "Rain (mm/m2)", "(a/b)"]
)
def test_other_remarks_in_a_heading_convert_nothing(heading):
    assert Units.of([heading], NONE, np.array([0.25]))[:2] == (1, 0)


@pytest.mark.parametrize(
    ("lines", "units"),
    [
        (["Totals listed by gauge, depth in inches."], "inches"),
        (["Temperature in F, rain in inches"], "inches"),
        (["Converted from inches: rain in mm"], "mm"),
        (["Units: cm", "Rain in mm"], "mm"),
        (["Rainfall (IN)"], "in"),
        (["Rainfall at Muncie (IN)"], ""),
        (["Rain gauge height (m)"], ""),
        (["Rain station coordinates in metres"], ""),
        (["Rain and wind (m/s)", "Heaviest rain 50 mm/h"], ""),
        (["Units: m"], "m"),
        (["Precipitation (m)"], "m"),
        (["Water level data in cm"], ""),
        (["Rain data, dates as m/d/y"], ""),
    ],
)
def test_a_title_gives_only_the_units_of_the_rain(lines, units):
    assert units_in_title(lines) == units


def test_a_cell_of_units_is_told_from_a_name():
    assert all(map(is_unit, ["mm", "[kg m-2 s-1]", "m/day", "l/m2", "m"]))
    assert not any(map(is_unit, ["M", "Inch Abbey", "m/d/y", "n/a", ""]))
