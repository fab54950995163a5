import pandas as pd
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.network.network import Gauge, Network
from support.browser import page_text
from support.synthetic import NETWORK, STORMS, model_of, write_catchment

MARKUP = ["<b>$\\frac{a$</b>", "=1+1", "<script>boom()</script>", "a_b & c"]


def test_validate_writes_a_working_page_in_which_names_stay_text(tmp_path):
    network = Network.of(
        [
            Gauge(name, g.longitude, g.latitude)
            for name, g in zip(MARKUP, NETWORK.gauges, strict=True)
        ]
    )
    model = model_of(STORMS, network=network)
    rb.save_model(model, tmp_path / "model.json")
    folder = write_catchment(
        tmp_path / "<i>river", rb.simulate(model, years=7, seed=1, step="3h"), network
    )
    arguments = [
        "validate",
        tmp_path / "model.json",
        folder,
        "--out",
        tmp_path / "out",
        "--period",
        "2002/2007",
        "--replicates",
        19,
    ]
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.stdout.startswith("The model matches the records on")
    page = tmp_path / "out/validation.html"
    text = page_text(page)
    assert text.index("<i>river") < text.index("Verdict") < text.index("Assumed, dropped")
    assert "from 2002-01 to 2007-12" in text
    html = page.read_text()
    assert html.count("<img") == 11
    assert "mean of gauge &lt;script&gt;boom()&lt;/script&gt;" in html
    gauges = pd.read_csv(tmp_path / "out/measures.csv").query("measure == 'wetness'")["at"]
    assert gauges.tolist() == [MARKUP[0], "'=1+1", *MARKUP[2:]]


def test_the_report_of_a_short_run_works_and_says_what_it_cannot_show(catchment, tmp_path):
    rb.run(catchment, tmp_path / "out", years=1, seed=3)
    text = page_text(tmp_path / "out/report.html")
    assert "with seed 3" in text
    assert "Annual maxima need five whole years" in text
