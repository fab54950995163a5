"""Whatever the package imports, installing it brings."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imported_modules():
    for file in (ROOT / "src").rglob("*.py*"):
        if file.suffix not in (".py", ".pyi"):
            continue
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module


def canonical(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = project["dependencies"] + [
        line for n in ("dss", "scale") for line in project["optional-dependencies"][n]
    ]
    declared = {canonical(re.match(r"[\w.-]+", line)[0]) for line in requirements}
    declared.add("distributed")  # It comes as dask[distributed].
    modules = {name.partition(".")[0] for name in imported_modules()}
    third_party = modules - sys.stdlib_module_names - {"rainband"}
    providers = packages_distributions()
    undeclared = {
        module
        for module in third_party
        if declared.isdisjoint(map(canonical, providers.get(module, [module])))
    }
    assert "numpy" in third_party
    assert not undeclared
