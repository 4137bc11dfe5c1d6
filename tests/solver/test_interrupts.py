"""Ctrl-C at awkward moments. `tests/live` has the Stop button."""

import signal
import subprocess
import sys
import time

import pytest
from helpers import BUMP, LINE

import fracrd_lib as fr
from fracrd_lib.interrupts import ctrl_c_deferred

DURING_NUMBAS_IMPORT = """
import signal, sys
import fracrd_lib as fr

def press(event, arguments):
    if event == "import" and arguments[0] == "numba.core.typing" and not pressed:
        pressed.append(True)
        signal.raise_signal(signal.SIGINT)

def large():
    model, grid = fr.models.fisher(), fr.Grid(fr.Box(512, 0, 1), dim=2)
    return fr.solve(model, grid, {"u": 0.5}, [0, 1], dt=0.5)

pressed = []
sys.addaudithook(press)
try:
    large()
except KeyboardInterrupt:
    print(float(large()["u"][-1].max()))
"""


@pytest.mark.slow
def test_ctrl_c_while_numba_loads_does_not_spoil_later_runs():
    printed = subprocess.check_output([sys.executable, "-c", DURING_NUMBAS_IMPORT], text=True)
    assert float(printed) == pytest.approx(1 / (1 + 2.718281828**-0.25))


def test_a_deferred_ctrl_c_arrives_once_and_after_the_block():
    events = []
    before = signal.signal(signal.SIGINT, lambda *_: events.append("Ctrl-C"))
    try:
        with ctrl_c_deferred():
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.2)
            events.append("end of the block")
        time.sleep(0.2)
    finally:
        signal.signal(signal.SIGINT, before)
    assert events == ["end of the block", "Ctrl-C"]


def test_ctrl_c_in_the_review_keeps_the_whole_run(monkeypatch):
    handler = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(
        "fracrd_lib.solver.simulation.review", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    with pytest.raises(KeyboardInterrupt) as stop:
        fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1])
    assert fr.interrupted() is stop.value.solution
    assert (fr.interrupted().times.tolist(), fr.interrupted().initial) == ([0, 1], BUMP)
    assert signal.getsignal(signal.SIGINT) is handler
