"""Lines, thresholds, seasons, grids and maps, against counts from the same rain."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import rainband as rb
from support.lines import LINES
from support.polygons import BASINS
from support.synthetic import CELLS, model_of
from support.weather import weather_model

RUN = {"years": 100, "seed": 2}
BRIEF = {"durations": ["1h", "6h"], "return_periods": [2, 10], **RUN}
SIX_HOURS = 1 / (1 - 1 / 48)


def sliding(cube, hours):
    return rb.to_frame(cube).rolling(hours).sum()


def by_year(table):
    return table.groupby(table.index.year)


@pytest.fixture(scope="module")
def cells():
    return model_of(CELLS)


@pytest.fixture(scope="module")
def on_lines(cells):
    return rb.design(cells, lines=LINES, thresholds=["6h=60mm", "6h=5y"], storms=0, **BRIEF)


@pytest.fixture(scope="module")
def on_the_railway(cells):
    return sliding(rb.simulate(cells, lines=LINES[:1], **RUN), 6) * SIX_HOURS


def test_a_line_has_the_ranked_maxima_of_all_its_points(on_lines, on_the_railway):
    expected = np.quantile(by_year(on_the_railway).max().max(axis=1), [0.5, 0.9], method="weibull")
    own = on_lines.lines.query("line == '=rail <b>' and duration_hours == 6")
    assert [*own] == ["line", "duration_hours", "return_period", "depth", "low", "high"]
    np.testing.assert_allclose(own["depth"], expected, rtol=1e-4)


def test_the_usual_spacing_gives_the_depth_of_dense_points(cells, on_lines):
    dense = rb.design(cells, lines=LINES, spacing="200m", storms=0, **BRIEF)
    np.testing.assert_allclose(on_lines.lines["depth"], dense.lines["depth"], rtol=0.05)


def test_thresholds_on_a_line_are_those_counted(on_lines, on_the_railway):
    rows = on_lines.line_thresholds.query("line == '=rail <b>'").set_index("threshold")
    local = np.quantile(by_year(on_the_railway).max(), 0.8, axis=0, method="weibull")
    km = on_lines.transects[0].strip.line.length
    lengths = np.r_[0.5, np.ones(len(local) - 2), 0.5] * km / (len(local) - 1)
    for name, limits in (("60 mm", 60), ("5 years", local)):
        over = on_the_railway > limits
        over = over[over.any(axis=1)]
        assert 0 < rows["share_of_years"][name] == over.index.year.nunique() / 100 < 1
        events = (over.index.to_series().diff() > pd.Timedelta("1D")).cumsum()
        assert rows["events_a_year"][name] == pytest.approx(events.nunique() / 100, abs=0.011)
        at_once = (over @ lengths).groupby(events).max()
        assert rows["median_km"][name] == pytest.approx(at_once.median(), abs=lengths[0])


def test_places_that_pass_together_are_those_counted(model):
    found = rb.design(model, thresholds="6h=20mm", storms=0, **BRIEF).together
    over = sliding(rb.simulate(model, **RUN), 6) * SIX_HOURS > 20
    over = over[over.any(axis=1)]
    events = (over.index.to_series().diff() > pd.Timedelta("1D")).cumsum()
    counts = over.groupby([over.index.year, events]).any().sum(axis=1)
    expected = [(counts.groupby(level=0).max() >= least).sum() / 100 for least in range(1, 5)]
    assert expected[0] > expected[1] > 0
    np.testing.assert_allclose(found["share_of_years"], expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"thresholds": "30"}, "not a threshold"),
        ({"thresholds": "2d=30mm"}, "add that to the durations"),
        ({"thresholds": "100y"}, "too short for a threshold"),
        ({"season": "winterish"}, "not a season"),
        ({"clip": BASINS}, "Ask for a grid"),
    ],
)
def test_requests_that_make_no_sense_are_refused(model, options, cause):
    with pytest.raises(rb.InputError, match=cause):
        rb.design(model, **BRIEF, **options)


def test_a_season_counts_only_its_months(model):
    found, rain = rb.design(model, season="Nov-Feb", **BRIEF), rb.simulate(model, **RUN)
    totals = sliding(rain, 6)["east"] * SIX_HOURS
    maxima = by_year(totals[totals.index.month.isin([11, 12, 1, 2])]).max()
    own = found.depths.query("place == 'east' and duration_hours == 6")["depth"]
    np.testing.assert_allclose(own, np.quantile(maxima, [0.5, 0.9], method="weibull"), rtol=1e-4)
    assert set((found.storms["end"] - pd.Timedelta("1h")).dt.month) <= {11, 12, 1, 2}
    stored = rb.design(rain, season="11-2", durations=["1h", "6h"], return_periods=[2, 10])
    pd.testing.assert_frame_equal(stored.depths, found.depths, rtol=1e-4)
    assert "November to February" in repr(found)


def test_no_storm_hides_a_burst_that_is_rarer_than_itself(cells):
    options = {"return_periods": 10, "years": 400, "seed": 1}
    found = rb.design(cells, durations="1d", **options)
    bursts = rb.design(cells, durations=["1h", "3h", "6h"], storms=0, **options).overview()
    for storm, cube in zip(found.storms.itertuples(), found.storm_rain(found.storms), strict=True):
        rain = rb.to_frame(cube)[storm.place][storm.start : storm.end][:-1]
        assert rain.sum() == pytest.approx(storm.design_depth, rel=0.1)
        for hours in (1, 3, 6):
            assert rain.rolling(hours).sum().max() < bursts[f"{hours}h"][storm.place]
        assert storm.return_period_1h <= storm.return_period_1d


def test_storms_on_a_grid_hold_their_depth_and_suit_a_distributed_model(tmp_path):
    options = {"durations": "1d", "return_periods": 10, "storms": 2, **RUN}
    found = rb.design(weather_model(), grid="2km", clip=BASINS[:1], weather=True, **options)
    rb.save_design(found, tmp_path / "today")
    storms = pd.read_csv(tmp_path / "today/storms/events.csv", parse_dates=["start", "end"])
    for storm in storms.itertuples():
        cube = xr.load_dataset(tmp_path / "today/storms" / storm.file)
        assert cube["time"][0] == (storm.start - pd.Timedelta("5D")).floor("D")
        rain = cube["precipitation"].sel(time=slice(storm.start, storm.end - pd.Timedelta("1s")))
        assert float(rain.mean(["y", "x"]).sum()) == pytest.approx(storm.depth, rel=0.1)
    written = rb.export(tmp_path / "today", "mhm", tmp_path / "mhm")
    assert [file.name for file in written.files].count("pet.nc") == 2


def test_a_grid_with_no_places_is_one_area(model):
    found = rb.design(model, grid="5km", storms=0, **BRIEF)
    assert set(found.depths["place"]) == {"grid"}
    assert (found.areal_reduction["factor"] < 1).all()


def test_the_files_keep_names_as_text_and_put_the_map_on_the_gauges(cells, on_lines, tmp_path):
    rb.save_design(on_lines, tmp_path, layers=[BASINS, LINES])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Anywhere on =rail &lt;b&gt;" in page
    assert set(pd.read_csv(tmp_path / "lines.csv")["line"]) == {"'=rail <b>", "$road$"}
    places = cells.network.places
    with rasterio.open(tmp_path / "depths.tif") as maps:
        assert maps.descriptions[-1] == "6h, 10 years"
        assert maps.crs == rasterio.CRS.from_wkt(cells.network.plane.crs.to_wkt())
        mapped = np.array([*maps.sample(zip(1000 * places.x, 1000 * places.y, strict=True))])
    expected = on_lines.depths.groupby(["duration_hours", "return_period"])["depth"].mean()
    np.testing.assert_allclose(mapped.mean(axis=0), expected, rtol=0.01)
