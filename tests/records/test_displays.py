"""How networks, their quality and the reader's settings present themselves."""

import re

import numpy as np

import rainband as rb
from rainband.network.network import Gauge, Network
from rainband.records.settings import ReadSettings
from support.synthetic import cube_of


def test_a_network_shows_exact_positions_and_keeps_names_as_text():
    network = Network.of([Gauge("<b>", 10.1234, 50, name="A & B"), Gauge("c", 10.2, 50.1)])
    page = network._repr_html_()
    assert all(text in page for text in ("&lt;b&gt;", "A &amp; B", "10.1234"))
    assert "<b>" not in page
    assert repr(network) == "<Network of 2 gauges over 5.5 by 11.1 km: <b>, c>"
    assert repr(network.select(["c"])) == "<Network of 1 gauge: c>"


def test_quality_shows_its_findings():
    rain = np.zeros((4, 48))
    assert "suspect" not in rb.check(cube_of(rain + np.arange(48) % 3))._repr_html_()
    rain[0, 5] = -5
    quality = rb.check(cube_of(rain))
    page = quality._repr_html_()
    assert "1 impossible" in page
    assert quality.findings["reason"][0] in page


def test_the_help_of_read_records_lists_every_setting():
    listed = rb.read_records.__doc__.rpartition("Other Parameters")[2]
    assert set(ReadSettings.model_fields) <= set(re.findall(r"(?m)^ *(\w+)$", listed))
