import math

import pandas as pd
import pytest
import typer

import rainband as rb
from rainband.cli.fit_screen import show_fit
from rainband.cli.terminal import job
from rainband.core.notes import note
from rainband.fitting.result import FitResult
from rainband.fitting.storm_text import storm_text
from support.synthetic import STORMS

WARNINGS = [f"Gauge {number} is odd. " + "It has a long story. " * 8 for number in range(30)]


def result_with(model, seasons):
    months = {f"s{n}": tuple(range(n + 1, 13, seasons)) for n in range(seasons)}
    year = {
        name: rb.models.SeasonModel(months=own, storm_types=(STORMS, STORMS))
        for name, own in months.items()
    }
    summary = pd.DataFrame({"observed": [1.0, 2.0, 4.0, 0.0], "fitted": [1.0, 2.1, 4.4, 0.1]})
    return FitResult(
        rb.models.RainfallModel(model.network, year),
        summary,
        (*WARNINGS, "cell_delay is loose."),
        pd.Series(dtype=float),
        parameter_warnings=("cell_delay is loose.",),
    )


@pytest.mark.parametrize("seasons", [1, 4, 12])
def test_a_fit_takes_one_screen_and_counts_what_it_leaves_out(
    model, catchment, seasons, capsys, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    result = result_with(model, seasons)
    show_fit(rb.open_catchment(catchment), result, list(result.warnings), "Wrote it", False)
    out, err = capsys.readouterr()
    assert sum(math.ceil(len(line) / 80) or 1 for line in (out + err).splitlines()) <= 37
    assert WARNINGS[0] in err
    assert "cell_delay" not in out + err
    said = " ".join(out.split())
    assert f"{len(WARNINGS) - err.count('Warning:')} warnings not shown" in said
    assert "half within 5.0%" in said
    assert ("6 of the 12 seasons" in said) == (seasons == 12)


def test_a_long_table_leaves_out_slight_storms_before_it_leaves_out_seasons(model):
    fitted, slight = result_with(model, 4).model, STORMS.thinned(0.01)
    types = {"storm_types": (STORMS, slight, STORMS, STORMS)}
    year = {name: season.model_copy(update=types) for name, season in fitted.seasons.items()}
    fitted = rb.models.RainfallModel(model.network, year)
    title, _, _, *rows = storm_text(fitted).splitlines()
    assert title.endswith("if they bring 3% of the rain:")
    assert [row.split()[1] for row in rows] == ["1", "3", "4"] * 4
    assert len(storm_text(fitted, every_season=True).splitlines()) == 3 + 16


def test_held_warnings_are_shown_if_the_command_fails(capsys):
    def fail():
        with job(held=[]):
            note("Dropped a gauge.")
            raise rb.InputError("No gauges are left.")

    with pytest.raises(typer.Exit):
        fail()
    assert capsys.readouterr().err == "Warning: Dropped a gauge.\nError: No gauges are left.\n"
