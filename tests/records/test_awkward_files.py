"""Small synthetic files of kinds that are easy to misread are read rightly, or refused.

Each folder of data/reading has an expected.json, which says `why` it is there and names its `rain`,
`gauges`, `settings` and any `reader` but that of gauges. It gives the right `values`, and perhaps a
date to pretend is `today`. A `refusal` may stand in for those if it `names` the cause, `never`
gives some harmful advice, and has a `remedy` that works. So may a `warning`.
"""

import json
import re
import warnings
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import rainband as rb

FOLDERS = sorted((Path(__file__).parents[1] / "data" / "reading").iterdir())
# Names in another code page cannot be known. Any other case that allows a warning is read rightly.
ONLY_WARNED = {"gauge_table_cp1250"}


def read(folder, case, **remedy):
    today = case.get("today")
    clock = today and mock.patch("time.time", return_value=pd.Timestamp(today).timestamp() + 43200)
    with clock or nullcontext():
        network = case["gauges"] and rb.read_network(folder / case["gauges"])
        file, settings = folder / case["rain"], case.get("settings", {}) | remedy
        if case.get("reader") == "radar":
            return rb.read_radar(file, **settings)
        reader = rb.read_weather if case.get("reader") == "weather" else rb.read_records
        return reader(file, network, **settings)


def assert_right(records, values):
    if "mean_evaporation" in values:
        mean = float(records["potential_evaporation"].mean())
        assert mean == pytest.approx(values["mean_evaporation"], rel=0.03)
        return
    table = rb.to_frame(records)
    assert table.index[0] == pd.Timestamp(values["first_start"])
    assert table.index[1] - table.index[0] == pd.Timedelta(minutes=values["step_minutes"])
    for gauge, expected in values["gauges"].items():
        rain = table[gauge].astype(float)
        found = {
            "total_mm": pytest.approx(rain.sum(), abs=0.005),
            "missing": rain.isna().sum(),
            "dry": (rain == 0).sum(),
            "at": pytest.approx({time: rain[time] for time in expected.get("at", ())}, abs=0.005),
            "name": records["site_name"].values[np.argmax(table.columns == gauge)],
        }
        assert expected == {key: found[key] for key in expected}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_file_is_read_rightly_or_refused_with_its_cause(folder):
    case = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    refusal, message = case.get("refusal", {}), None
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            records = read(folder, case)
        except rb.InputError as error:
            # A file's name must not count as naming the cause.
            message = str(error).replace(str(folder), "").replace(case["rain"], "")
    if message is not None:
        assert refusal, message
        assert re.search(refusal["names"], message, re.IGNORECASE)
        assert not ("never" in refusal and re.search(refusal["never"], message, re.IGNORECASE))
        if "remedy" in refusal:
            assert_right(read(folder, case, **refusal["remedy"]), case["values"])
    elif folder.name in ONLY_WARNED:
        assert any(re.search(case["warning"], str(each.message), re.IGNORECASE) for each in said)
    else:
        assert_right(records, case["values"])
