"""The real SWMM engine, run on our file with the lines that we print."""

import re

import numpy as np
import pytest

import rainband as rb
from support.forcing import with_weather
from support.synthetic import cube_of


def run_swmm(swmm, instructions, folder, *options):
    """Give the rain that SWMM's balance reports, and its depths in mm by site and step."""
    from swmm.toolkit import output, shared_enum

    gauges = re.findall(r"^(\S+) VOLUME (\d+):(\d+)", instructions, re.MULTILINE)
    names, (_, hours, minutes) = [gauge[0] for gauge in gauges], gauges[0]
    step = f"{hours}:{minutes}:00"
    sections = {
        "OPTIONS": ["FLOW_UNITS CMS", "IGNORE_ROUTING YES", f"REPORT_STEP {step}", *options],
        "OUTFALLS": ["outlet 0 FREE"],
        "SUBCATCHMENTS": [f"{name} {name} outlet 10 100 500 1 0" for name in names],
        "SUBAREAS": [f"{name} 0.01 0.1 0 0 100 OUTLET" for name in names],
        "INFILTRATION": [f"{name} 3 0.5 4 7 0" for name in names],
        "REPORT": ["SUBCATCHMENTS ALL"],
    }
    model = [line for title, lines in sections.items() for line in (f"[{title}]", *lines)]
    files = [folder / f"model.{ending}" for ending in ("inp", "rpt", "out")]
    files[0].write_text("\n".join([instructions, *model]))
    swmm.swmm_run(*map(str, files))
    total = re.search(r"Total Precipitation \.+ +\S+ +(\S+)", files[1].read_text())[1]
    handle = output.init()
    output.open(handle, str(files[2]))
    last = output.get_times(handle, shared_enum.Time.NUM_PERIODS) - 1
    rates = [
        output.get_subcatch_series(handle, site, shared_enum.SubcatchAttribute.RAINFALL, 0, last)
        for site in range(len(names))
    ]
    output.close(handle)
    # SWMM reports the rate that holds from each time on, and nothing for the very start.
    return float(total), np.array(rates)[:, :-1] * (int(hours) + int(minutes) / 60)


@pytest.mark.parametrize(
    ("step", "start", "steps"),
    [("1h", "2001-01-01", 8760), ("5min", "2400-02-10", 9000), ("1d", "2001-01-01", 365)],
)
def test_swmm_gets_all_the_rain_at_the_right_time(swmm, model, tmp_path, step, start, steps):
    cube = rb.simulate(model, years=1, seed=3, step=step, start=start).isel(time=slice(steps))
    depths = cube["precipitation"].values
    total, reported = run_swmm(swmm, rb.export(cube, "swmm", tmp_path).instructions, tmp_path)
    assert total > 5
    assert total == pytest.approx(depths.sum(dtype=float) / len(depths), rel=1e-3)
    np.testing.assert_allclose(reported, depths[:, 1:], atol=1.1e-4, rtol=1e-6)


def test_the_check_sees_rain_that_is_an_hour_late(swmm, tmp_path):
    depths = np.zeros((1, 24))
    depths[0, 5] = 10
    instructions = rb.export(cube_of(depths), "swmm", tmp_path).instructions
    assert run_swmm(swmm, instructions, tmp_path)[1].argmax() + 1 == 5
    rb.export(cube_of(depths, start="2001-01-01T01"), "swmm", tmp_path)
    assert run_swmm(swmm, instructions, tmp_path)[1].argmax() + 1 == 6


def test_swmm_keeps_awkward_names_apart_and_accepts_a_dry_gauge(swmm, tmp_path):
    depths = np.zeros((4, 24))
    depths[:, 3] = 1, 2, 0, 4
    names = ["a b", "A_B", '";dry', "../Köln\n[X]"]
    cube = cube_of(depths, start="9999-12-31").assign_coords(site_id=("site", names))
    result = rb.export(cube, "swmm", tmp_path / "with space")
    total, reported = run_swmm(swmm, result.instructions, tmp_path)
    assert total == pytest.approx(7 / 4, rel=1e-3)
    assert reported[:, 2] == pytest.approx([1, 2, 0, 4])


@pytest.mark.parametrize("step", [3600, 86400])
def test_swmm_gets_the_mean_temperature_and_evaporation_of_the_sites(swmm, tmp_path, step):
    from swmm.toolkit import output
    from swmm.toolkit.shared_enum import SystemAttribute

    cube = with_weather(cube_of(np.ones((2, 48)), step=step))
    with pytest.warns(rb.RainbandWarning, match="mean of the sites"):
        instructions = rb.export(cube, "swmm", tmp_path).instructions
    # Report at the middle of each step.
    half = f"{step // 7200}:{step // 120 % 60:02}:00"
    run_swmm(swmm, instructions, tmp_path, f"REPORT_STEP {half}", "WET_STEP 0:00:20")
    handle = output.init()
    output.open(handle, str(tmp_path / "model.out"))
    temperature, evaporation = (
        output.get_system_series(handle, attribute, 0, 95)[::2]
        for attribute in (SystemAttribute.AIR_TEMP, SystemAttribute.PTNL_EVAP_RATE)
    )
    output.close(handle)
    means = cube.mean("site")
    # Temperature is that at the start of one of SWMM's own steps, 20 s before.
    np.testing.assert_allclose(temperature, means["air_temperature"], atol=16 * 20 / step)
    np.testing.assert_allclose(
        evaporation, means["potential_evaporation"] * 86400 / step, atol=1e-3
    )
