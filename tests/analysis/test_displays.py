from dataclasses import replace

import rainband as rb
from rainband.network.network import Network
from support.synthetic import NETWORK, STORMS, model_of


def test_results_show_in_a_notebook_with_names_as_text():
    network = Network.of([replace(gauge, id=f"<i>{gauge.id}") for gauge in NETWORK.gauges])
    model = model_of(STORMS, network=network)
    records = rb.simulate(model, years=1, seed=1, step="1d")
    exploration = rb.explore(records, width=50)
    validation = rb.validate(model, records, replicates=19)
    for result, text in (
        (exploration, "Exploration of 4 gauges"),
        (exploration.transects, "&lt;i&gt;west"),
        (validation, validation.headline),
    ):
        html = result._repr_html_()
        assert text in html
        assert "<table" in html
        assert "<i>" not in html
