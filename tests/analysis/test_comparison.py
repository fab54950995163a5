import pandas as pd
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from support.synthetic import QUICK_FIT


def test_a_comparison_shows_what_motion_adds_on_fitted_and_unfitted_statistics(records):
    comparison = rb.compare(records, {"moving": {}, "still": {"motion": "none"}}, **QUICK_FIT)
    for row in (
        ("fitted", "cross_correlation", "1h", 1),
        ("unfitted", "cross_correlation", "3h", 1),
    ):
        errors = comparison.table.loc[row]
        assert errors["moving"] < errors["still"] / 1.5
    assert "<th>still</th>" in comparison._repr_html_()
    assert rb.plots.storm_rose(comparison.fits["moving"]).axes[0].name == "polar"
    figure = rb.plots.comparison(comparison)
    assert [axes.get_title("left") for axes in figure.axes] == ["Fitted", "Unfitted"]


def test_the_command_writes_a_table_a_plot_and_the_models(catchment, tmp_path):
    models = ["--model", "marked", "--model", "storm_bands"]
    options = ["--gauges", "west,east", "--set", "fixed.heading=70", "--set", "motion=cardioid"]
    result = CliRunner().invoke(
        app, ["compare", str(catchment), "--out", str(tmp_path), *models, *options]
    )
    assert result.exit_code == 0, result.output
    assert list(pd.read_csv(tmp_path / "comparison.csv").columns[-2:]) == ["marked", "storm_bands"]
    assert (tmp_path / "comparison.png").read_bytes().startswith(b"\x89PNG")
    model = rb.load_model(tmp_path / "marked.json")
    motion = model.storm_types[0].motion
    assert (model.network.ids, motion.kind, motion.heading) == (("west", "east"), "cardioid", 70)


def test_a_bad_model_is_refused_before_any_is_fitted(records):
    with pytest.raises(rb.InputError, match="Unknown model 'bands'"):
        rb.compare(records, ["cell_bands", "bands"], progress=pytest.fail)
