"""The examples of the README, the tutorial and the how-tos, run as a reader would type them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.real_data import ROOT

pytestmark = pytest.mark.slow

BLOCK = re.compile(r"(?ms)^```(sh|python)\n(.*?)^```")
INSTALL = re.compile(r"(?m)^pip install .*\n")
# Most how-tos start with these lines, so they run only once.
OPENING = "rainband example demo\nrainband fit demo --out model.json\n"
HOW_TOS = sorted((ROOT / "docs/how-to").glob("*.md"))


def as_tested(code):
    """Leave out the installs, and shorten the long jobs, since other tests make them in full."""
    quick = "--set starts=1 --set storm_types=1 --workers 1"
    # Replicates add thousands of years to every design. Only the fit to five years needs them.
    quick += " --set uncertainty=false" * ("2001/2005" not in code)
    code = re.sub(r"rainband (run|fit) demo", rf"\g<0> {quick}", code)
    code = re.sub(
        r"rb.fit\((catchment|records)", r"\g<0>, starts=1, storm_types=1, uncertainty=False", code
    )
    code = code.replace("--realizations 20", "--realizations 3")
    code = code.replace("rainband run demo", "rainband run demo --years 5")
    code = code.replace("--years 5000", "--years 300")
    code = code.replace("river --years 200", "river --years 4")
    return INSTALL.sub("", code.replace("years=100_000", "years=100"))


def run(language, code, folder):
    path = [Path(sys.executable).parent, os.environ["PATH"]]
    shell = {"sh": ["bash", "-euo", "pipefail"], "python": [sys.executable]}[language]
    done = subprocess.run(
        [*shell, "-c", as_tested(code)],
        cwd=folder,
        env=os.environ | {"PATH": os.pathsep.join(map(str, path))},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


def test_the_readme(tmp_path):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    section = readme.partition("## Your own gauges")[2].partition("\n## ")[0]
    for language, code in BLOCK.findall(section):
        run(language, code, tmp_path)
    assert (tmp_path / "out/report.html").is_file()


def test_the_tutorial(tmp_path):
    for language, code in BLOCK.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8")):
        run(language, code, tmp_path)
    assert (tmp_path / "july.png").is_file()


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opened")
    run("sh", OPENING, folder)
    return folder


@pytest.mark.parametrize("page", HOW_TOS, ids=lambda page: page.stem)
def test_the_how_to(page, opened, tmp_path, request):
    text = page.read_text(encoding="utf-8")
    blocks = BLOCK.findall(text)
    assert blocks
    if "pip install mhm" in text:
        request.getfixturevalue("mhm")
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    if OPENING in text:
        shutil.copytree(opened, tmp_path, dirs_exist_ok=True)
    for language, code in blocks:
        run(language, code.replace(OPENING, ""), tmp_path)
