import os
import shutil
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

import rainband as rb
from support.synthetic import STORMS, model_of, write_catchment

settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=25)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def model():
    return model_of(STORMS)


@pytest.fixture(scope="session")
def records(model):
    return rb.simulate(model, years=6, seed=1)


@pytest.fixture
def catchment(tmp_path, records):
    folder = write_catchment(tmp_path / "catchment", records.sel(time=slice("2001", "2002")))
    (folder / "catchment.toml").write_text(
        '[fit]\nseasons = "annual"\nstarts = 1\nstorm_types = 1\n[validation]\nreplicates = 19\n'
    )
    return folder


@pytest.fixture(scope="module")
def client():
    """A local Dask cluster of two workers."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Without a dashboard, the scheduler would still serve its status on a fixed port.
    status = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, scheduler_kwargs=status, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def swmm():
    try:
        return import_module("swmm.toolkit.solver")
    except ImportError:
        return _absent("SWMM is not installed: pip install swmm-toolkit")


@pytest.fixture(scope="session")
def raven():
    beside = Path(sys.prefix) / "engines" / "bin"
    program = shutil.which("raven", path=beside) or shutil.which("raven")
    return program or _absent("Raven is not installed: run scripts/engines")


@pytest.fixture(scope="session")
def mhm():
    # It is only ever run as a program, since it brings a NetCDF library of its own.
    return find_spec("mhm") or _absent("mHM is not installed: pip install mhm")


@pytest.fixture(scope="session")
def readers():
    """The Python that has LISFLOOD and HydroMT-wflow."""
    folder = Path(sys.prefix) / "readers"
    if not (folder / "installed").exists():
        _absent("The readers of LISFLOOD and wflow are not installed: run scripts/engines")
    return folder / "bin" / "python"


def _absent(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
