"""The loop runs with only the core, and takes a scheme and an observer from outside."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from helpers import L

import fracrd_lib as fr
from fracrd_lib.integration.loop import Observer, Recorder, Restart, integrate
from fracrd_lib.integration.problem import Problem
from fracrd_lib.stepping.state import Clock

CORE = ["integration", "stepping", "equations", "formulas", "grid", "bases", "_fast"]
HELPERS = ["_checks.py", "_files.py", "_machine.py", "_tables.py", "exact.py"]
FISHER = """
import numpy as np

from fracrd_lib.bases import MappedCosine
from fracrd_lib.equations.model import Model
from fracrd_lib.equations.operators import FractionalLaplacian
from fracrd_lib.grid import Grid
from fracrd_lib.integration.loop import integrate
from fracrd_lib.integration.problem import Problem
from fracrd_lib.integration.loop import Recorder


class Errors(Recorder):
    def add(self, state):
        super().add(state)
        wave = (1 + np.exp(grid.coords[0] / 6**0.5 - 5 * state.clock.t / 6)) ** -2.0
        print(abs(state.fields["u"] - wave).max())


model = Model({"u": FractionalLaplacian(1)}, {"u": "u*(1 - u)"})
grid = Grid(MappedCosine(200, 5, core=30, reach=200))
problem = Problem.checked(model, grid, {"u": "(1 + exp(x/sqrt(6)))^-2"}, [0, 1, 2], tol=1e-8)
integrate(problem, problem.scheme, Errors(problem.start()))
print(__import__("fracrd_lib").__file__)
"""


def test_the_core_alone_finds_fishers_exact_wave(tmp_path):
    source, package = Path(fr.__path__[0]), tmp_path / "fracrd_lib"
    for folder in CORE:
        shutil.copytree(source / folder, package / folder)
    for name in HELPERS:
        shutil.copy(source / name, package)
    (package / "__init__.py").touch()
    output = subprocess.check_output([sys.executable, "-c", FISHER], cwd=tmp_path, text=True)
    *errors, imported = output.splitlines()
    assert Path(imported).parent == package
    assert len(errors) == 3
    assert max(map(float, errors)) < 1e-7


class Euler(fr.Scheme):
    def step(self, t, h):
        self.trial[...] = self.u + h * (self.L * self.u + self.N(self.u, t))


class Keep(Recorder):
    def add(self, state):
        super().add(state)
        self.last = state


@dataclass
class Tally:
    steps_seen: int = 0


class Counter(Observer):
    def after_step(self, run):
        run.clock.notes(Tally).steps_seen += 1


class GoBackOnce(Observer):
    def __init__(self):
        self.saved, self.times = [], []

    def after_step(self, run):
        self.times.append(run.clock.t)
        if len(self.times) == 3:
            self.saved.append(run.state())
        if len(self.times) == 7:
            raise Restart(self.saved.pop())


def decay(*observers):
    model, ring = fr.Model({"u": L(0.5)}, {"u": "-u"}), fr.Grid(fr.Box(8, 0, 2 * np.pi))
    problem = Problem.checked(model, ring, {"u": "sin(2*x)"}, [0, 1], dt=0.1)
    integrate(problem, Euler, recorder := Keep(problem.start()), observers)
    assert recorder.last.fields["u"] == pytest.approx(0.7**10 * np.sin(2 * ring.coords[0]))
    return recorder.last.clock


def test_a_scheme_and_an_observer_plug_in_from_outside():
    assert decay(Counter()).notes(Tally).steps_seen == 10


def test_a_state_that_goes_back_takes_every_note_with_it():
    clock = decay(Counter(), traveller := GoBackOnce())
    assert len(traveller.times) == 14
    assert clock.steps == clock.notes(Tally).steps_seen == 10
    assert Clock(**clock.plain()).notes(Tally) == Tally(10)
