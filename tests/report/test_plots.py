import inspect

import numpy as np
import pytest
from PIL import Image

import rainband as rb
from rainband.core.cube import with_coarse_totals
from support.synthetic import cube_of

NAN = np.nan


def bars(axes):
    return axes.patches[0].get_data().values


def mapped(figure):
    return figure.axes[0].collections[0].get_array().filled(NAN)


@pytest.mark.parametrize("name", rb.plots.__all__)
def test_a_plot_given_the_wrong_object_names_the_call_that_makes_the_right_one(name):
    plot = getattr(rb.plots, name)
    first = next(iter(inspect.signature(plot).parameters))
    message = rf"rb.plots.{name} draws .*, from rb\.\w+\(.* type list"
    with pytest.raises(rb.InputError, match=message):
        plot([])
    with pytest.raises(rb.InputError, match=message):
        plot(**{first: []})


def test_a_series_shows_the_chosen_gauges_and_period_and_shades_gaps():
    cube = cube_of([[1, 2, 3, 4], [5, NAN, 0, 8]])
    (axes,) = rb.plots.series(cube, "east", "2001-01-01 01:30/2001-01-01 03:00").axes
    np.testing.assert_array_equal(bars(axes), [NAN, 0, 8])
    assert axes.patches[1].get_data().values.tolist() == [1, 0, 0]
    assert (axes.get_title("left"), axes.get_ylabel()) == ("east", "mm in 1h")


@pytest.mark.parametrize("start", ["2001-01-01", "12001-01-01"])
def test_a_long_series_becomes_daily_totals_in_which_gaps_stay_missing(start):
    depths = np.ones(24 * 100)
    depths[30] = NAN
    figure = rb.plots.series(cube_of(depths, start))
    np.testing.assert_array_equal(bars(figure.axes[0]), [24, NAN] + [24] * 98)
    assert figure.axes[0].get_ylabel() == "mm a day"
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_coarse_gauge_is_drawn_at_its_own_step():
    totals = np.array([NAN, 3, NAN, 5, NAN])
    cube = with_coarse_totals(cube_of([[1] * 5, [NAN] * 5]), {1: (7200, totals)})
    axes = rb.plots.series(cube).axes[1]
    assert (bars(axes).tolist(), axes.get_ylabel()) == ([3, 5], "mm in 2h")


def test_a_map_tells_dry_from_light_rain_and_from_missing():
    figure = rb.plots.rain_map(cube_of([[9, 0], [9, 0.1], [9, NAN], [9, 50]]), "2001-01-01 01:00")
    marks = figure.axes[0].collections[0]
    dry, light, missing, _ = (tuple(colour) for colour in marks.to_rgba(marks.get_array()))
    assert dry == (1, 1, 1, 1)
    assert len({dry, light, missing}) == 3
    assert missing[3] == 1


def test_a_total_does_not_take_missing_rain_as_none():
    figure = rb.plots.rain_map(cube_of([[1] * 20, [NAN] + [1] * 19, [NAN] * 5 + [1] * 15]))
    np.testing.assert_allclose(mapped(figure), [20, 20, NAN])
    assert "scaled up" in figure.get_supxlabel()


@pytest.mark.parametrize("spacing", ["10km", "0.1deg"])
def test_a_member_of_an_ensemble_of_grids_is_drawn_and_named(model, spacing):
    cube = rb.simulate(model, years=1, seed=1, step="1d", grid=spacing, realizations=2)
    june = cube["precipitation"].isel(realization=1).sel(time="2001-06")
    figure = rb.plots.rain_map(cube, "2001-06", realization=1)
    np.testing.assert_allclose(mapped(figure), june.sum("time", skipna=False), rtol=1e-5)
    assert figure.axes[0].get_title() == (
        "2001-06-01 to 2001-06-30 (synthetic), realization 1 of an ensemble of 2"
    )
    figure = rb.plots.series(cube, period="2001-06", realization=1)
    np.testing.assert_allclose(bars(figure.axes[0]), june.mean(["y", "x"]), rtol=1e-5)


def test_an_animation_finds_the_storm_and_keeps_names_as_text(tmp_path):
    depths = np.zeros((2, 48))
    depths[:, 20:26] = np.arange(1, 7)
    cube = cube_of(depths, step=1800).assign_coords(site_id=("site", ["$\\frac{a$", "b"]))
    storm = rb.plots.animation(cube, duration="3h")
    storm.save(tmp_path / "storm.gif", writer="pillow", dpi=30)
    with Image.open(tmp_path / "storm.gif") as gif:
        assert gif.n_frames == 6
    assert mapped(storm._fig).tolist() == [12, 12]
    assert "<script" in storm._repr_html_()
    assert rb.plots.series(cube)._repr_png_()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda cube: rb.plots.series(cube, ["wets"]), "Did you mean 'west'"),
        (lambda cube: rb.plots.series(cube, period="June"), "not a time or a period"),
        (lambda cube: rb.plots.series(cube.isel(time=[0, 1, 5])), "evenly spaced"),
        (lambda cube: rb.plots.rain_map(cube, "1999"), "no step in 1999"),
        (lambda cube: rb.plots.rain_map(cube, realization=1), "realization"),
        (lambda cube: rb.plots.rain_map(cube.isel(time=0)), "Pass the whole cube"),
        (lambda cube: rb.plots.animation(cube, "2001"), "500 at most"),
    ],
)
def test_a_choice_that_the_cube_cannot_meet_is_explained(draw, message):
    with pytest.raises(rb.InputError, match=message):
        draw(cube_of(np.ones(600)))
