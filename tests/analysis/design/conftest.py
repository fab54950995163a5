import pytest

from rainband.statistics.gev import USUAL_SHAPE


@pytest.fixture
def usual_shapes(monkeypatch):
    """Keep one place's maxima from bearing on another's depths."""
    monkeypatch.setattr("rainband.analysis.design.design.pooled_shapes", lambda *_: USUAL_SHAPE)
