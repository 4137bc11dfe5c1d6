import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def compiling(monkeypatch):
    """Runs of any size are compiled at once."""
    monkeypatch.setattr("fracrd_lib._fast.payoff.ALWAYS_COMPILED", 0)
