"""The package away from its checkout."""

import os
import subprocess
import sys

import pytest

from support.real_data import ROOT


@pytest.mark.slow
def test_the_example_runs_from_an_installed_wheel(tmp_path):
    site = tmp_path / "site"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--target",
        site,
        ROOT,
    ]
    subprocess.run(install, check=True)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, text=True
        )

    assert python("-c", "import rainband; print(rainband.__file__)").startswith(str(site))
    python("-m", "rainband", "example", "demo")
    quick = "--years", "2", "--set", "starts=1", "--set", "storm_types=1", "--workers", "1"
    python("-m", "rainband", "run", "demo", "--out", "out", *quick)
    assert "synthetic" in (tmp_path / "out/report.html").read_text()
