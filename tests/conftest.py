import signal

import matplotlib
import pytest
from hypothesis import settings

# A shell starts background commands with SIGINT ignored, and some tests press Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)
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
