"""What `Scheme` promises, for ours and for one of a user's."""

import numpy as np
import pytest
from helpers import BUMP, L, quiet
from scipy.special import erfcx

import fracrd_lib as fr
from fracrd_lib.integration.loop import integrate
from fracrd_lib.integration.problem import Problem
from fracrd_lib.results.in_memory import InMemory


class ETDRK2(fr.Scheme):
    error_order = 2

    def step(self, t, h):
        phi1, phi2, _ = fr.phi_functions(h * self.L)
        first = self.N(self.u, t)
        euler = np.exp(h * self.L) * self.u + h * phi1 * first
        correction = h * phi2 * (self.N(euler, t + h) - first)
        self.trial[...] = euler + correction
        self.estimate(correction)


class Euler(fr.Scheme):
    def step(self, t, h):
        self.trial[...] = self.u + h * (self.L * self.u + self.N(self.u, t))


RING, TOL = fr.Grid(fr.Box(16, 0, 2 * np.pi)), 1e-5
WAVE = np.cos(RING.coords[0])
# With the equation for each: u = a(t)·cos x, and v stays put and sums it up.
SYSTEM = fr.Model({"u": L(0.5), "v": None}, {"u": "cos(t)*u", "v": "cos(t)*u - u"}, None, {"v": 3})
AGEING = fr.Model({"u": L(0.5), "v": None}, {"v": "-u"}, None, {"v": 3}, time_order=0.5)
SCHEMES = {
    **{method: (method, SYSTEM) for method in ("auto", "etdrk4", "implicit")},
    "caputo": ("auto", AGEING),
    "a user's": (ETDRK2, SYSTEM),
}
every = pytest.mark.parametrize(("method", "model"), SCHEMES.values(), ids=SCHEMES)
DATA = {"u": "cos(x)", "v": "3 + cos(x)"}


def amplitude(model, t):
    return erfcx(t**0.5) if model is AGEING else np.exp(np.sin(t) - t)


def error(sol):
    wave = amplitude(sol.model, sol.times[-1]) * WAVE
    return max(abs(sol["u"][-1] - wave).max(), abs(sol["v"][-1] - 3 - wave).max()).item()


@every
def test_it_meets_a_tolerance_and_takes_fixed_steps(method, model):
    assert error(quiet(model, RING, DATA, [0, 2], tol=TOL, method=method)) < 10 * TOL
    coarse, fine = (quiet(model, RING, DATA, [0, 2], dt=dt, method=method) for dt in (0.4, 0.2))
    assert (coarse.stats["steps"], fine.stats["steps"]) == (5, 10)
    assert error(fine) < max(error(coarse) / 3.5, 1e-8)


@every
def test_a_step_leaves_its_start_alone_and_can_be_repeated(method, model):
    class Watched(Problem.checked(model, RING, DATA, [0, 1], method=method).scheme):
        def attempt(self, t, h):
            start = self.u.copy()
            super().attempt(t, h / 3)
            assert np.array_equal(self.u, start)
            succeeded = super().attempt(t, h)
            assert len(self.error) == len(self.size) == 2
            return succeeded

    problem = Problem.checked(model, RING, DATA, [0, 1], tol=TOL, method=method)
    recorder = InMemory(problem, start := problem.start())
    integrate(problem, Watched, recorder)
    assert start.clock.steps > 3
    assert error(recorder.snapshots()) < 10 * TOL


@every
def test_it_finds_an_event_and_resumes_from_a_store(method, model, tmp_path):
    level, options = amplitude(model, 1.5), {"tol": TOL, "method": method}
    ended = quiet(model, RING, DATA, [0, 3], stop=f"all(u < {level})", **options)
    assert ended.times[-1] == pytest.approx(1.5, abs=100 * TOL)
    quiet(model, RING, DATA, [0, 1], store=tmp_path, **options)
    resumed = quiet(model, RING, DATA, [0, 1, 2], store=tmp_path, **options)
    assert resumed.reused == 1
    assert error(resumed) < 10 * TOL
    assert fr.estimate_error(fr.load(tmp_path)).time < 100 * TOL


@every
def test_it_goes_with_walls_a_mirror_and_an_auto_grid(method, model):
    order, options = model.time_order["u"], {"tol": TOL, "method": method}
    walls = {"u": {"x-": {"value": 0}, "x+": {"flux": "u/tan(1)"}}}
    rod = fr.Model({"u": L(1)}, time_order=order, walls=walls)
    sol = quiet(rod, fr.Grid(fr.Interval(10, 0, 1)), {"u": "sin(x)"}, [0, 1], **options)
    decay = erfcx(1) if model is AGEING else np.exp(-1)
    assert sol.sample("u", t=1, x=1) == pytest.approx(decay * np.sin(1), abs=10 * TOL)
    fading = fr.Model({"u": L(1)}, {"u": "-u"}, time_order=order)
    sol = quiet(fading, fr.AutoGrid(), BUMP, [0, 1], symmetry="even", **options)
    assert fr.measure.mass(sol)[-1] == pytest.approx(decay * np.pi**0.5, rel=10 * TOL)


@every
def test_it_reports_a_blow_up(method, model):
    runaway = fr.Model({"u": None}, {"u": "u^2"}, time_order=model.time_order["u"])
    with pytest.raises(fr.BlowUpError) as caught:
        fr.solve(runaway, RING, {"u": 1}, [0, 2], tol=1e-3, method=method)
    assert caught.value.t == pytest.approx(0.176 if model is AGEING else 1, abs=0.01)


def test_a_scheme_with_no_estimate_takes_fixed_steps_and_is_measured_against_ours(tmp_path):
    model = fr.Model({"u": L(0.5)}, {"u": "-u"})
    sol = fr.solve(model, RING, {"u": "cos(x)"}, [0, 1], dt=0.1, method=Euler, store=tmp_path)
    assert sol["u"][-1].values == pytest.approx(0.8**10 * WAVE)
    assert (sol.settings["method"], sol.stats["methods"][0]["method"]) == ("Euler", "Euler")
    assert fr.estimate_error(sol).time == pytest.approx(np.exp(-2) - 0.8**10, rel=1e-4)
    with pytest.raises(ValueError, match="another problem"):
        fr.solve(model, RING, {"u": "cos(x)"}, [0, 1], dt=0.1, method=ETDRK2, store=tmp_path)
    with pytest.raises(fr.BlowUpError, match="too large"):
        fr.solve(model, RING, {"u": "cos(x)"}, [0, 1e4], dt=10, method=Euler)


class Forgetful(Euler):
    error_order = 1


@pytest.mark.parametrize(
    ("method", "model", "message"),
    [
        (Euler, SYSTEM, "no error_order, so give it dt"),
        (Forgetful, SYSTEM, "must call estimate"),
        (fr.Scheme, SYSTEM, "needs a function step"),
        (ETDRK2, AGEING, "scheme of its own"),
        (dict, SYSTEM, "subclass of Scheme"),
    ],
)
def test_what_is_refused(method, model, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.solve(model, RING, DATA, [0, 1], method=method)
