import pytest

from rainband.conditioning import disaggregation, predictor


@pytest.fixture(autouse=True)
def short_simulations(monkeypatch):
    monkeypatch.setattr(disaggregation, "_YEARS", 100)
    monkeypatch.setattr(predictor, "_STEPS", 2**16)
