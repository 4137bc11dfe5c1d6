"""Steady states and fronts that are known. Each family gives its labels, and a check."""

import numpy as np
import pytest
from scipy import optimize

import fracrd_lib as fr

from .case import evaluated, log_uniform, pick, uniform


def close(found, exact, within, what):
    off = np.abs(np.subtract(found, exact)).max() / (np.abs(exact).max() or 1)
    assert off < within, f"{what} is off by {off:.1e}"


def uptake(rng):
    """A manufactured state of a reaction that falls with u, so it has one positive state."""
    top, K, k = log_uniform(rng, 1, 300), log_uniform(rng, 0.003, 1), uniform(rng, 1, 4)
    loss = pick(rng, f"{top}*@/({K} + @)", f"{top}*@^2", f"{top}*@^3/({K} + @^2)")
    exact = f"(cosh({k}*X)/cosh({k}))"
    source = f"{loss.replace('@', exact)} - {k**2!r}*{exact}"
    slope, cooling = k * np.tanh(k).item(), log_uniform(rng, 0.1, 1e4)
    wall = pick(rng, ("value", 1), ("flux", f"{slope!r} + {cooling}*(1 - U^2)"))
    guess, x = pick(rng, 0.01, 1, 3, 30), np.linspace(0, 1, 7)
    reaction = {"U": f"{source} - {loss.replace('@', 'U', 1).replace('@', 'C')}"}
    if evaluated(source, X=x).min() < 0:  # the flow would not keep it positive
        return uptake(rng)

    def check(disguise):
        model = disguise.model({"U": (1, 1)}, reaction, walls={"U": {"X+": wall}})
        grid = fr.Grid(fr.Interval(40, *disguise.place([0, 1]).tolist()))
        state = fr.steady_state(model, grid, disguise.numbers({"U": guess}))
        close(disguise.sampled(state, "U", x), evaluated(exact, X=x), 1e-8, "u")
        assert fr.spectrum(state, 1).stable

    return [loss, wall[0], f"from {guess}"], check


def resonance(rng):
    """A manufactured state on the plane, above many of the box's own eigenvalues."""
    growth, N = uniform(rng, 2, 40), pick(rng, 24, 44)
    exact = "(sin(X)*sin(2*Y) + 0.3*sin(3*X)*sin(Y))"
    source = f"5*sin(X)*sin(2*Y) + 3*sin(3*X)*sin(Y) - ({growth} + sin(X)^2)*{exact}"
    reaction, x = {"U": f"({growth} + sin(X)^2)*U + {source}"}, np.array([0.3, 1.1, 2.9])

    def check(disguise):
        grid = fr.Grid(fr.Box(N, *disguise.place([0, np.pi]).tolist(), "dirichlet"), dim=2)
        state = fr.steady_state(
            disguise.model({"U": (1, 1)}, reaction, dim=2), grid, disguise.numbers({"U": 0})
        )
        close(disguise.sampled(state, "U", x, x), evaluated(exact, X=x[:, None], Y=x), 1e-7, "u")

    return [f"N = {N}"], check


def trap(rng):
    """A mass in a linear drift settles on a Gaussian, or for s = ½ on Cauchy's law."""
    s, mass, shift = pick(rng, 1, 1, 0.5), log_uniform(rng, 0.1, 10), uniform(rng, -1, 1)
    reaction = pick(rng, "Dx(X*U)", "U + X*Dx(U)") if s == 1 else "Dx(X*U)"
    x = np.array([0, 0.7, -2])
    exact = np.exp(-(x**2) / 2) / (2 * np.pi) ** 0.5 if s == 1 else 1 / np.pi / (1 + x**2)

    def check(disguise):
        line = disguise.line(200, 2, reach=40) if s == 1 else disguise.line(500, 2, reach=1e7)
        grid = fr.AutoGrid() if disguise.other_basis else fr.Grid(line)
        guess = disguise.data({"U": f"{mass / np.pi**0.5}*exp(-(X - {shift})^2)"})
        state = fr.steady_state(
            disguise.model({"U": (s, 1)}, {"U": reaction}), grid, guess, tol=1e-7
        )
        close(disguise.sampled(state, "U", x), mass * exact, 1e-5, "u")

    return [f"s = {s}", reaction], check


def front(rng):
    """The slowest front of u(1 − u)(1 + νu) is pulled up to ν = 2, and pushed beyond."""
    kind = pick(rng, "pulled", "pushed", "bistable", "tempered", "kernel", "heavy")
    nu = uniform(rng, 2.2, 12) if kind == "pushed" else uniform(rng, 0, 1.8) * (kind == "pulled")
    operator, reaction, side = (1, 1), f"U*(1 - C)*(1 + {nu}*U)", pick(rng, 1, -1)
    linear, s, m = 2.0, uniform(rng, 0.55, 0.95), uniform(rng, 1.5, 3)
    if kind in ("tempered", "kernel"):
        operator = (
            f"({m}^2 + K^2)^{s} - {m}^{2 * s}"
            if kind == "tempered"
            else f"K^2 + {m}*(1 - exp(-K^2/2))"
        )

        def speed(q):
            return (1 - evaluated(operator, K=1j * q).real) / q

        linear = optimize.minimize_scalar(speed, bounds=(0.01, m), options={"xatol": 1e-12}).fun
    elif kind == "heavy":
        operator, linear = (s, 1), np.inf
    exact = (nu / 2) ** 0.5 + (2 / nu) ** 0.5 if kind == "pushed" else linear
    if kind == "bistable":
        a = uniform(rng, 0.1, 0.9)
        reaction, linear, exact = f"U*(1 - C)*(U - {a})", 0, (1 - 2 * a) / 2**0.5
    width = pick(rng, uniform(rng, 1, 5), uniform(rng, 1, 5), log_uniform(rng, 0.01, 1), 0)
    guess = f"(1 - {side}*tanh(X/{width}))/2" if width else f"{side}*X < 0"
    steepness = {"pushed": (nu / 2) ** 0.5, "bistable": 0.5**0.5}.get(kind)  # of a logistic curve

    def check(disguise):
        model, unit = (
            disguise.model({"U": operator}, {"U": reaction}),
            disguise.length / disguise.time,
        )
        assert fr.dispersion(model).speed / unit == pytest.approx(
            linear, 1e-8 + 1e-7 * disguise.fast_copy
        ), "the seed's speed"
        line = disguise.line(260, 2.5, fr.MappedCosine, core=15, reach=300)
        arguments = (
            model,
            fr.AutoGrid() if disguise.other_basis or width < 1 else fr.Grid(line),
            disguise.data({"U": guess}),
        )
        if kind == "heavy":
            with pytest.raises(fr.ConvergenceError, match="no such front"):
                fr.steady_state(*arguments, travelling=True, tol=1e-7)
            return
        found = fr.steady_state(*arguments, travelling=True, tol=1e-7)
        assert found.speed / unit == pytest.approx(side * exact, abs=2e-6), "the front's speed"
        assert found.fields["u"].min() > -1e-5 * disguise.amount("U"), "it dips below 0"
        if steepness:
            x = np.linspace(-8, 8, 17)
            middle = optimize.brentq(lambda x: disguise.sampled(found, "U", [x])[0] - 0.5, -50, 50)
            curve = 1 / (1 + np.exp(side * steepness * x))
            close(disguise.sampled(found, "U", middle + x), curve, 2e-6, "the front's shape")

    return [kind, f"from a step {width:.2g} wide"], check


def epidemic(rng):
    """A front of the infected, at 2√(R − 1), which leaves the final size behind."""
    R, side, width = uniform(rng, 1.5, 4), pick(rng, 1, -1), uniform(rng, 2, 4)
    left = optimize.brentq(lambda S: np.log(S) + R * (1 - S), 1e-3, 0.99)
    reaction = {"U": f"{R}*V*U - U", "V": f"-{R}*V*C"}
    guess = {
        "U": f"{1 - (1 + np.log(R).item()) / R}*sech(X/{width})",
        "V": f"{(1 + left) / 2} + {side * (1 - left) / 2}*tanh(X/{width})",
    }

    def check(disguise):
        line = disguise.line(260, 2.5, fr.MappedCosine, core=15, reach=300)
        grid = fr.AutoGrid() if disguise.other_basis else fr.Grid(line)
        model = disguise.model({"U": (1, 1), "V": None}, reaction)
        found = fr.steady_state(model, grid, disguise.data(guess), travelling=True, tol=1e-7)
        speed = found.speed * disguise.time / disguise.length
        close(
            [speed, found["v"].min() / disguise.amount("V")],
            [2 * side * (R - 1) ** 0.5, left],
            2e-6,
            "the front",
        )

    return [f"R = {R}"], check
