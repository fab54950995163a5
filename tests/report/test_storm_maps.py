"""The report's maps of a simulated storm, and of radar beside it."""

from dataclasses import replace

import numpy as np
import pytest

import rainband as rb
from rainband.analysis.validation.storm_maps import map_reach, storm_maps
from rainband.catchment.validate import validate_catchment
from rainband.core.progress import silent
from rainband.report.figures.storm import storm_frames
from support.radar import SHOWERS, radar_maps
from support.synthetic import NETWORK, model_of, write_catchment

MODEL = model_of(SHOWERS)


def radar_map(maps, folder, reach=32):
    maps.to_netcdf(folder / "radar.nc")
    source = rb.open_catchment(folder)
    return source.radar_map(source.observe(), reach)


@pytest.mark.parametrize("flipped", [False, True])
def test_the_wettest_map_is_read_with_north_up_and_its_gaps(flipped, tmp_path):
    maps = radar_maps(days=2).isel(x=slice(11, 19), y=slice(8, 16))
    maps["rain"][100, -2:, :3] = 40.0
    maps["rain"][100, 0, 0] = np.nan
    saved = maps.isel(y=slice(None, None, -1)).transpose("x", "time", "y") if flipped else maps
    found = radar_map(saved, tmp_path)
    assert (found.start, found.step, found.cell_km) == (maps["time"].values[100], 600, 2)
    heavy = found.intensity == 6 * 40
    assert (found.x[heavy].mean(), found.y[heavy].mean()) == pytest.approx((-5, 6), abs=0.1)
    gap = np.isnan(found.intensity)
    assert (found.x[gap].item(), found.y[gap].item()) == pytest.approx((-7, -7), abs=0.1)


def test_a_storm_takes_the_step_cells_strength_and_colours_of_the_radar(tmp_path):
    radar = radar_map(radar_maps(days=2).coarsen(time=3).sum(), tmp_path)
    drizzle = replace(radar, intensity=np.full_like(radar.intensity, 0.3))
    frames, wettest = storm_maps(MODEL, drizzle), storm_maps(MODEL)
    assert {(frame.step, frame.cell_km) for frame in frames} == {(1800, 2)}
    assert np.diff([frame.start for frame in frames]).tolist() == [np.timedelta64(30, "m")] * 3
    light, heavy = (np.mean([each.intensity for each in maps]) for maps in (frames, wettest))
    assert 0.1 < light < 0.9 < heavy
    panels = storm_frames(frames, radar, map_reach(MODEL), MODEL.network).axes[:-1]
    assert len(panels) == 5
    assert len({(id(a.collections[0].norm), a.get_xlim(), a.get_ylim()) for a in panels}) == 1


def test_a_year_without_rain_has_no_storm():
    with pytest.raises(rb.ModelError, match="no storm to show"):
        storm_maps(model_of(SHOWERS.replace(storm_rate=1e-9)))


@pytest.mark.slow
@pytest.mark.parametrize("with_radar", [False, True])
def test_the_page_shows_radar_or_says_what_gauges_cannot_see(with_radar, tmp_path):
    folder = write_catchment(tmp_path / "in", rb.simulate(MODEL, years=1, seed=2), NETWORK)
    if with_radar:
        radar_maps(days=2).to_netcdf(folder / "radar.nc")
    rb.save_model(MODEL, model := tmp_path / "model.json")
    validate_catchment(model, folder, tmp_path, None, None, {"replicates": 19}, silent)
    page = (tmp_path / "validation.html").read_text()
    assert 'alt="Maps of a simulated storm' in page
    assert ("the radar's wettest" in page) == with_radar
    assert ("typical values taken from radar" in page) != with_radar
