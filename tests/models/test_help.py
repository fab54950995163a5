"""What help() shows of models and their parts."""

import doctest
from typing import Annotated

import pytest

from rainband.models import Parameter, RainfallModel
from rainband.models.parts.component import Component
from rainband.models.parts.parameter import with_parameters
from rainband.models.single_site.point_rain import PointRain

ENTRY = "Parameters\n----------\nwidth\n    Width, in km."


def test_a_part_lists_the_parameters_that_it_declares():
    class Strip(Component):
        """A strip."""

        width: Annotated[float, Parameter("km", "width")]

    assert Strip.__doc__ == f"A strip.\n\n{ENTRY}"


@pytest.mark.parametrize(
    ("written", "after"),
    [
        ("Examples\n--------\n>>> 1", "\n\nExamples\n--------\n>>> 1"),
        ("Parameters\n----------\nlaw\n    A law.", "\nlaw\n    A law."),
    ],
)
def test_declared_parameters_come_before_what_was_written(written, after):
    found = with_parameters(f"A strip.\n\n{written}", {"width": "Width, in km."})
    assert found == f"A strip.\n\n{ENTRY}{after}"


@pytest.mark.parametrize("owner", [RainfallModel, PointRain])
def test_the_examples_of_methods_run(owner):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(owner, globs={}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
