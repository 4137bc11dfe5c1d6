"""Branches and thresholds that are known. Each family gives its labels, and a check."""

import numpy as np
from scipy import optimize

import fracrd_lib as fr

from .case import log_uniform, pick, uniform
from .spectra import COLD
from .states import close


def family_of(disguise, diffusion, reaction, **others):
    return lambda p: disguise.model(diffusion, reaction, p=p / disguise.unit_of_p, **others)


def followed(disguise, family, grid, guess, start, bounds):
    start, *bounds = (disguise.unit_of_p * p for p in (start, *bounds))
    return fr.continuation(family, fr.steady_state(family(start), grid, guess), start, bounds)


def switched(disguise, family, point, bounds):
    bounds = [disguise.unit_of_p * p for p in bounds]
    return fr.continuation(family, point.state, point.parameter, bounds)


def judge(branch, disguise, exact, scale=0.0):
    """`exact` holds each special point's kind and parameter. One near 0 is judged by `scale`."""
    found = sorted((b.parameter / disguise.unit_of_p, b.kind) for b in branch.bifurcations)
    exact = sorted((p, kind) for kind, p in exact)
    assert [kind for _, kind in found] == [kind for _, kind in exact], f"{found}, not {exact}"
    for (p, kind), (true, _) in zip(found, exact, strict=True):
        within = 1e-6 if disguise.fast_copy else 2e-8
        close([p, scale], [true, scale], within, f"the {kind} point")


def s_curve(rng):
    """Two folds, which may lie close together."""
    a, centre, level = log_uniform(rng, 0.02, 3), uniform(rng, 1, 3), uniform(rng, 2, 4)
    reaction = {"U": f"P - {centre} + {a}*(U - {level}) - (U - {level})*(C - {level})^2"}
    reach, side = 2 * (a / 3) ** 1.5, pick(rng, -1, 1)
    bounds = centre - 2.5, centre + uniform(rng, 2.5, 4)

    def check(disguise):
        family, grid = family_of(disguise, {"U": (1, 1)}, reaction), fr.Grid(disguise.closed(6, 1))
        guess = disguise.numbers({"U": level + 2 * side})
        branch = followed(disguise, family, grid, guess, bounds[side > 0], bounds)
        judge(branch, disguise, [("fold", centre - reach), ("fold", centre + reach)])
        assert [stable for _, stable in branch.pieces()] == [True, False, True]

    return [f"a = {a}"], check


def relaxation(rng):
    """FitzHugh and Nagumo's two Hopf points, at any ratio of time scales."""
    slow, b = log_uniform(rng, 1e-8, 1), uniform(rng, 0.3, 0.9)
    reaction = {"U": "U - U*C^2/3 - V + P", "V": f"{slow}*(U + 0.7 - {b}*V)"}
    u = np.array([-1, 1]) * (1 - b * slow) ** 0.5
    exact = [("hopf", p) for p in u**3 / 3 - u + (u + 0.7) / b]

    def check(disguise):
        family = family_of(disguise, {"U": (1, 1), "V": None}, reaction)
        guess = disguise.numbers({"U": -1.5, "V": -1})
        branch = followed(disguise, family, fr.Grid(disguise.closed(6, 1)), guess, -2, (-2, 6))
        judge(branch, disguise, exact, scale=0.01)
        frequency = (slow * (1 - b**2 * slow)) ** 0.5
        close([k.frequency * disguise.time for k in branch.bifurcations], frequency, 1e-5, "ω")

    return [f"ratio {slow}"], check


def cold_rod(rng):
    """Pitchforks at (nπ)^(2s), within bounds that may span decades; and the first side branch."""
    s, count, inverse = pick(rng, 0.5, 0.75, 1), int(rng.integers(1, 5)), rng.uniform() < 0.5
    rates = (np.pi * np.arange(1, count + 2)) ** (2 * s)
    bounds = np.array([rates[0] * log_uniform(rng, 1e-6, 0.5), rates[-2:].mean()])
    exact, bounds = (1 / rates[:-1], 1 / bounds[::-1]) if inverse else (rates[:-1], bounds)
    reaction, start = {"U": f"U*{'(1/P)' if inverse else 'P'} - U*C^2"}, pick(rng, *bounds)

    def check(disguise):
        ends = disguise.place([0, 1]).tolist()
        held = disguise.other_basis and s == 1
        grid = fr.Grid(fr.Interval(32, *ends) if held else fr.Box(24, *ends, "dirichlet"))
        family = family_of(disguise, {"U": (s, 1)}, reaction, walls={"U": COLD} if held else None)
        branch = followed(disguise, family, grid, disguise.numbers({"U": 0}), start, bounds)
        judge(branch, disguise, [("branch", p) for p in exact])
        first = branch.bifurcations[-1 if inverse else 0]
        side = switched(disguise, family, first, exact[0] * np.array([0.99, 1.01]))
        heights = [disguise.sampled(side.states[k], "U", [0.5]).item() for k in (0, -1)]
        excess = rates[0] * (1 / 0.99 - 1 if inverse else 0.01)
        close(sorted(heights), np.array([-1, 1]) * (4 * excess / 3) ** 0.5, 5e-3, "the side branch")
        assert side.stable.all()

    return [f"s = {s}", f"{count} points", f"{np.log10(bounds[1] / bounds[0]):.0f} decades"], check


def competition(rng):
    """A species that is absent, and invades at p = 1."""
    a, r, start = uniform(rng, 1.5, 3), log_uniform(rng, 0.1, 10), pick(rng, 0.8, 1.3)
    reaction = {"U": "U*(1 - C - P*V)", "V": f"{r}*V*(1 - V - {a}*U)"}

    def check(disguise):
        family = family_of(disguise, {"U": (1, 1), "V": (0.75, 3)}, reaction)
        grid, guess = fr.Grid(disguise.closed(8, 0.4)), disguise.numbers({"U": 0, "V": 1.1})
        branch = followed(disguise, family, grid, guess, start, (0.8, 1.3))
        judge(branch, disguise, [("branch", 1)])
        side = switched(disguise, family, branch.bifurcations[0], (0.8, 1.3))
        p = side.parameters / disguise.unit_of_p
        close(sorted(p[[0, -1]]), [0.8, 1.3], 1e-9, "an end")
        close(side.dataset["u"][:, 0] / disguise.amount("U"), (1 - p) / (1 - a * p), 1e-6, "u")

    return [], check


def square(rng):
    """A double eigenvalue, from which stripes and spots leave."""
    s = pick(rng, 0.5, 1)
    reaction = {"U": "P*U - U*C^2"}

    def check(disguise):
        family = family_of(disguise, {"U": f"4*(1 - K^{2 * s})^2 + 1"}, reaction, dim=2)
        grid = fr.Grid(fr.Box(8, *disguise.place([0, np.pi]).tolist(), "neumann"), dim=2)
        branch = followed(disguise, family, grid, disguise.numbers({"U": 0}), 0.5, (0.5, 1.3))
        judge(branch, disguise, [("branch", 1)])
        side = switched(disguise, family, branch.bifurcations[0], (0.5, 1.01))
        corners = [disguise.sampled(side.states[k], "U", [0, np.pi], [0, np.pi]) for k in (0, -1)]
        heights = sorted(np.abs(each).max() for each in corners)
        close(heights, [(0.04 / 3) ** 0.5, 2 * (0.04 / 9) ** 0.5], 1e-2, "stripes and spots")

    return [f"s = {s}"], check


def binding(rng):
    """U + V ⇌ W keeps U + W in all, and V + W at each place if those stay put."""
    total, sites, fixed = uniform(rng, 1, 4), uniform(rng, 0.5, 3), rng.uniform() < 0.5
    rate = f"{log_uniform(rng, 1e-3, 1e3)}*(P*U*V - W)"
    reaction = {"U": f"-{rate}", "V": f"-{rate}", "W": rate}
    diffusion = {
        "U": (pick(rng, 0.6, 1), 1),
        "V": None if fixed else (1, 0.3),
        "W": None if fixed else (0.8, 2),
    }

    def check(disguise):
        guess = disguise.data({"U": f"{total}*(1 + 0.5*cos(pi*X))", "V": sites, "W": 0})
        family, grid = family_of(disguise, diffusion, reaction), fr.Grid(disguise.closed(10, 1))
        branch = followed(disguise, family, grid, guess, 1, (0.2, 5))
        judge(branch, disguise, [])
        half = (total + sites + disguise.unit_of_p / branch.parameters) / 2
        bound = half - (half**2 - total * sites) ** 0.5
        close(branch.dataset["w"].T / disguise.amount("W"), bound, 1e-7, "w")
        assert branch.stable.all()
        assert fr.spectrum(branch.states[3], 3).stable

    return ["fixed sites"] * fixed, check


def brusselator(rng):
    """Its first threshold, for any orders in space and in time."""
    a, orders = uniform(rng, 1, 4), pick(rng, (1, 1), (1, 1), (1, 1), (0.8, 0.8), (0.6, 0.9))
    (su, Du), (sv, Dv) = operators = [
        (uniform(rng, 0.4, 1), log_uniform(rng, *D)) for D in [(0.1, 1), (0.3, 30)]
    ]
    reaction = {"U": f"{a} - (P + 1)*U + U*C*V", "V": "P*U - U*C*V"}

    def at_zero_growth(z, k):
        """The b at which the wave k has the exponent z."""
        A, B = z ** orders[0] + Du * k ** (2 * su), z ** orders[1] + Dv * k ** (2 * sv)
        return (1 + A) * (1 + a**2 / B)

    turing = optimize.minimize_scalar(
        lambda log_k: at_zero_growth(0, np.exp(log_k)), (-1, 1), tol=1e-12
    )

    def oscillation(k):
        if at_zero_growth(1e-3j, k).imag > 0:  # it never oscillates
            return 1e9, "", k, 0
        w = optimize.brentq(lambda w: at_zero_growth(1j * w, k).imag, 1e-3, 1e4, xtol=1e-14)
        return at_zero_growth(1j * w, k).real, "wave" if k else "hopf", k, w

    exact = min((turing.fun, "turing", np.exp(turing.x), 0), oscillation(0))
    kinds = [exact[1]]
    if min(orders) < 1:  # then a moving wave may begin before the uniform oscillation
        near = min(np.geomspace(1e-14, 10, 120), key=oscillation)
        found = optimize.minimize_scalar(
            lambda z: oscillation(near * np.exp(z))[0], bounds=(-0.3, 0.3), options={"xatol": 1e-8}
        )
        wave = oscillation(near * np.exp(found.x))
        tie = abs(wave[0] / exact[0] - 1) < 1e-10
        exact = min(exact, wave)
        kinds = ["hopf", "wave"] if tie else [exact[1]]
    bounds, on_a_grid = (
        (uniform(rng, 0.1, 1), exact[0] * uniform(rng, 1.05, 3)),
        orders == (1, 1) and rng.uniform() < 0.3,
    )

    def check(disguise):
        diffusion, alphas = (
            dict(zip("UV", operators, strict=True)),
            dict(zip("UV", orders, strict=True)),
        )
        family = family_of(disguise, diffusion, reaction, orders=alphas)
        found = fr.onset(
            family, np.multiply(bounds, disguise.unit_of_p), disguise.numbers({"U": a, "V": 1})
        )
        assert found.kind in kinds, f"{found}, not {exact}"
        lag = (
            1e-8 ** min(orders) * disguise.fast_copy * 300
            if min(orders) < 1
            else 3e-6 * disguise.fast_copy
        )
        close(found.parameter / disguise.unit_of_p, exact[0], 1e-8 + lag, "the threshold")
        close(
            [found.wavenumber * disguise.length, found.frequency * disguise.time],
            exact[2:],
            1e-5 + lag,
            "the wave",
        )
        if on_a_grid:

            def family(p):
                b = p / disguise.unit_of_p
                return disguise.model(diffusion, reaction, p=b, far={"U": a, "V": b / a})

            grid = fr.Grid(disguise.line(16, 1, reach=100))
            guess = dict(family(bounds[0] * disguise.unit_of_p).far_field)
            judge(
                followed(disguise, family, grid, guess, bounds[0], bounds), disguise, [exact[1::-1]]
            )

    return [exact[1], f"time orders {orders}", *["on the line"] * on_a_grid], check


def aggregation(rng):
    """Thresholds of long waves, where a mass is conserved: by a term, or by an exchange."""
    chemotaxis, a, D = rng.uniform() < 0.5, uniform(rng, 0.5, 3), log_uniform(rng, 2, 30)
    if chemotaxis:
        diffusion, guess = {"U": (1, 1), "V": (1, D)}, {"U": a, "V": 1}
        reaction, exact = {"U": "-P*Dx(U*Dx(V))", "V": "C - 2*V"}, 2 / a
    else:
        diffusion, guess = {"U": (1, 1), "V": (1, D)}, {"U": a, "V": a}
        rate = f"V - {a} + (P - 1)*(U - {a}) - (U - {a})^3"
        reaction, exact = {"U": rate, "V": f"-({rate})"}, 1 + 1 / D

    def check(disguise):
        bounds = np.array([0.3, 1.7]) * exact * disguise.unit_of_p
        found = fr.onset(family_of(disguise, diffusion, reaction), bounds, disguise.numbers(guess))
        close(found.parameter / disguise.unit_of_p, exact, 1e-8, "the threshold")
        assert found.wavenumber * disguise.length < 1e-3

    return ["chemotaxis" if chemotaxis else "exchange"], check
