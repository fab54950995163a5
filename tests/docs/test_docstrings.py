"""Every public name has a full NumPy docstring, and its example runs."""

import doctest
import inspect
import re
import shutil

import pytest

import rainband as rb
from rainband.catchment.example import write_example

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def public(space, *marks):
    values = {name: getattr(space, name) for name in space.__all__}
    return [
        pytest.param(value, id=f"{space.__name__}.{name}", marks=marks)
        for name, value in values.items()
        if not (inspect.ismodule(value) or isinstance(value, str))
        if not (inspect.isclass(value) and issubclass(value, Exception))
    ]


def sections(value):
    parts = re.split(r"(?m)^([A-Z][A-Za-z ]+)\n-{3,}\n", inspect.cleandoc(value.__doc__))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """What `rainband example demo` and `rainband fit demo --out model.json` leave."""
    folder = tmp_path_factory.mktemp("docstrings")
    write_example(folder / "demo")
    records = rb.read_records(folder / "demo/rain.csv", rb.read_network(folder / "demo/gauges.csv"))
    rb.save_model(
        rb.fit(records, seasons="annual", starts=1, storm_types=2).model, folder / "model.json"
    )
    return folder


def assert_example_runs(value):
    text, report = inspect.cleandoc(value.__doc__), []
    example = doctest.DocTestParser().get_doctest(text, {}, value.__name__, None, 0)
    result = doctest.DocTestRunner(optionflags=FLAGS).run(example, out=report.append)
    assert not result.failed, "".join(report)
    assert result.attempted == len(example.examples) > 0


@pytest.mark.parametrize("value", [*public(rb), *public(rb.models), *public(rb.plots)])
def test_a_docstring_names_every_argument_and_the_result(value):
    found = sections(value)
    headings = re.findall(r"(?m)^(\S[^:\n]*)", found.get("Parameters", ""))
    described = {name.strip(" *") for line in headings for name in line.split(",")}
    assert set(inspect.signature(value).parameters) <= described
    assert "Examples" in found
    if inspect.isfunction(value) and inspect.signature(value).return_annotation is not None:
        assert "Returns" in found


@pytest.mark.parametrize("value", public(rb.models))
def test_the_example_of_a_part_runs(value):
    assert_example_runs(value)


@pytest.mark.slow
@pytest.mark.parametrize("value", [*public(rb), *public(rb.plots)])
def test_the_example_of_a_job_runs(value, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "work"))
    assert_example_runs(value)
