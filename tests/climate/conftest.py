import pytest

from rainband.climate import perturbation


@pytest.fixture(autouse=True)
def short_simulations(monkeypatch):
    monkeypatch.setattr(perturbation, "_GAUGE_YEARS", 240)
