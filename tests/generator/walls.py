"""Problems between walls: on an interval, in a square, in a channel, and in round bodies."""

import math

import numpy as np
from scipy import optimize, special

import fracrd_lib as fr

from .case import COARSE, Case, evaluated, log_uniform, pick, plain_function, uniform
from .whole_space import GAUSS, mittag_leffler

ACROSS = [0, 0.013, 0.21, 0.5, 0.64, 0.87, 1]
ALONG = [-6, -1.3, 0, 0.4, 2.2]  # a channel
REACTIONS = "0*@", "-@^3", "@*(1 - @^2)", "-sin(2*@)", "-@/(1 + @^2)"


def interval(units, N):
    return fr.Interval(N, units.place(0), units.place(1))


def surface(dim):
    return 2 * math.pi ** (dim / 2) / math.gamma(dim / 2)


def wave(rng, axis, top):
    """e^(aX)·cos(bX + c) and its first two derivatives, as formulas."""
    z, phase = complex(uniform(rng, -1, 1), uniform(rng, 0.5, top)), uniform(rng, 0, 6)
    envelope, turn = f"exp({z.real}*{axis})", float(np.angle(z))
    return [
        f"{abs(z) ** n!r}*{envelope}*cos({z.imag}*{axis} + {phase + n * turn!r})" for n in range(3)
    ]


def as_function(units, plain, factor):
    """A wall's condition as a function, where that is `factor` times the formula `plain`."""

    def general(t, x, y, u):
        X, Y = (each / units.length - units.shift for each in (x, y))
        return factor * evaluated(
            plain, T=t / units.time, X=X, Y=Y, U=u / units.amount - units.level
        )

    return {
        (False, False): lambda t, x: general(t, x, 0, 0),
        (False, True): lambda t, x, u: general(t, x, 0, u),
        (True, False): lambda t, x, y: general(t, x, y, 0),
        (True, True): lambda t, x, y, u: general(t, x, y, u),
    }["Y" in plain, "U" in plain]


def draw_wall(rng, case, u, inflow):
    """A value, a flux, Robin's condition or radiation, each of which the solution `u` meets."""
    units, kind = case.units, pick(rng, "value", "value", "flux", "Robin", "radiation")
    rate = log_uniform(rng, 0.1, 1e4 if kind == "Robin" else 10)
    plain = {
        "value": f"{units.level} + {u}",
        "flux": inflow,
        "Robin": f"{inflow} + {rate}*({u} - U)",
        "radiation": f"{inflow} + {rate}*(({u})^3 - U^3)",
    }[kind]
    factor = units.amount * (1 if kind == "value" else units.length / units.time)
    as_text = rng.uniform() < 0.85
    case.kinds += [kind] + ["function"] * (not as_text)
    given = units.text(f"{factor!r}*({plain})") if as_text else as_function(units, plain, factor)
    return {"value" if kind == "value" else "flux": given}


def manufactured(rng):
    """u = a(t)·g(x)·h(y), with the source and the walls that it needs, in one of its spellings."""
    shape = pick(rng, "interval", "interval", "interval", "round", "round", "square", "channel")
    plane, end = (
        shape in ("square", "channel"),
        log_uniform(rng, 0.02, 0.3 if shape == "channel" else 3),
    )
    case = Case.drawn(
        rng, end, tightest=5 if plane else 8, **{"shift": 0.0} if shape == "round" else {}
    )
    units, omega, dim = case.units, log_uniform(rng, 0.3, 3) / end, pick(rng, 1, 2, 2, 3, 3, 5)
    a, a_t = f"(1 + sin({omega!r}*T)/2)", f"{omega / 2!r}*cos({omega!r}*T)"
    (g, g_x, g_xx), (h, h_y, h_yy) = wave(rng, "X", 4 if plane else 9), ("1", "0", "0")
    N = case.nodes(rng, 16 if plane else 28)
    k, k_x, c = "1", "0", 0 if shape == "round" else pick(rng, 0, uniform(rng, -4, 4))
    if shape == "round":
        b = pick(rng, uniform(rng, -1, 1), uniform(rng, 1, 12))
        g = f"exp(-{b}*X^2)"
        g_x, g_xx = f"(-2*{b}*X*{g})", f"(4*({b}*X)^2 - 2*{dim}*{b})*{g}"
        bases = [fr.RadialInterval(N, dim, units.length)]
    elif shape == "channel":
        h = "exp(-Y^2)"
        h_y, h_yy = f"(-2*Y*{h})", f"(4*Y^2 - 2)*{h}"
        line = fr.MappedSinc(60, 2 * units.length, units.place(0), reach=12 * units.length)
        bases = [interval(units, N), line]
    else:
        h, h_y, h_yy = wave(rng, "Y", 4) if plane else (h, h_y, h_yy)
        bases = [interval(units, N), interval(units, N + 1)][: 1 + plane]
    across, drift = " + Dy(Dy(U))" * plane, f" - {c}*Dx(U)" * bool(c)
    spellings = [(units.laplacian(1), f"0{drift}"), (None, f"Lap(U){drift}")]
    spellings += [(None, f"Dx(Dx(U) - {c}*U){across}")] * (shape != "round")
    if shape == "interval" and rng.uniform() < 0.4:
        k, k_x = "(1 + X*(X + 0.5))", "(2*X + 0.5)"
        spellings = [
            (None, f"Dx({k}*Dx(U) - {c}*U)"),
            (None, f"{k}*Lap(U) + {k_x}*Dx(U){drift}"),
            (units.laplacian(1), f"Dx(({k} - 1)*Dx(U)){drift}"),
        ]
    u, f = f"{a}*{g}*{h}", pick(rng, *REACTIONS)
    operator, terms = spellings[number := rng.integers(len(spellings))]
    spread = f"({k}*{g_xx} + ({k_x} - {c})*{g_x})*{h} + {g}*{h_yy}"
    source = f"{a_t}*{g}*{h} - {a}*({spread}) - ({f.replace('@', f'({u})')})"
    fluxes = {"x": f"{a}*({k}*{g_x} - {c}*{g})*{h}", "y": f"{a}*{g}*{h_y}"}
    sides = {"round": ["x+"], "square": ["x-", "x+", "y-", "y+"]}.get(shape, ["x-", "x+"])
    inflows = {side: f"{side[1]}({fluxes[side[0]]})" for side in sides}
    walls = {
        side: draw_wall(rng, case, u, inflows[side]) for side in rng.permutation(sides).tolist()
    }
    reaction = units.rate(f"{terms} + {f.replace('@', 'U')} + {source}")
    case.model = units.model({"u": operator}, {"u": reaction}, walls={"u": walls})
    case.grid, case.initial, case.truth = fr.Grid(*bases), {"u": units.value(u)}, plain_function(u)
    case.points = [ACROSS, ALONG if shape == "channel" else ACROSS][: 1 + plane]
    case.kinds += [shape, f"spelling {number}"] + ["drift"] * bool(c)
    for side in sides if shape != "channel" else ():
        case.inflows[side] = through(
            side, plain_function(inflows[side]), surface(dim) if shape == "round" else 1
        )
    return case


def through(side, inflow, area):
    along, wall = (1 + GAUSS[0]) / 2, np.array(float(side[1] == "+"))
    coords = (wall, along) if side[0] == "x" else (along, wall)
    return lambda t: area * inflow(t, *coords) @ GAUSS[1] / 2


def standing_waves(rng):
    """Modes of closed and held walls, which just decay under any order in space or time."""
    shape = pick(rng, "interval", "interval", "round", "round", "square")
    case = Case.drawn(rng, 1.0, **{"shift": 0.0} if shape == "round" else {})
    units, s = case.units, pick(rng, 1, 0.5, 2, uniform(rng, 0.2, 1), uniform(rng, 0.2, 1.5))
    alpha = uniform(rng, 0.4, 0.9) if rng.uniform() < 0.15 else 1
    axes, n, N = "XY"[: 1 + (shape == "square")], int(rng.integers(1, 4)), case.nodes(rng, 26)
    held = [axis.lower() + end for axis in axes for end in "-+" if rng.uniform() < 0.5]
    steady, factors, k2 = f"{uniform(rng, -1, 1)}", [], 0
    if shape == "round":
        held, dim = [side for side in held if side == "x+"], pick(rng, 1, 2, 3, 4)
        k = bessel_zero(dim / 2 - bool(held), n)
        grid, k2 = fr.Grid(fr.RadialInterval(N, dim, units.length)), k**2
    else:
        for axis in axes:
            low, high = (axis.lower() + end in held for end in "-+")
            k = (n - (low != high) / 2) * math.pi
            factors.append(f"{'sin' if low else 'cos'}({k!r}*{axis})")
            k2, n = k2 + k**2, 1
            steady += f" + {uniform(rng, -1, 1)}*{axis}" * (low and high)
        grid = fr.Grid(interval(units, N), dim=len(axes))

    def truth(t, x, y=0):
        mode = (
            special.hyp0f1(dim / 2, -k2 * x**2 / 4)
            if shape == "round"
            else evaluated("*".join(factors), X=x, Y=y)
        )
        decay = (
            mittag_leffler(alpha, -(k2**s) * t**alpha) if alpha < 1 and t else np.exp(-(k2**s) * t)
        )
        return evaluated(steady, X=x, Y=y) + decay * mode

    def data(*coords):
        return units.amount * (
            units.level + truth(0, *(x / units.length - units.shift for x in coords))
        )

    case.times = [t * (log_uniform(rng, 0.1, 5) / k2**s) ** (1 / alpha) for t in case.times[-1:]]
    case.times.insert(0, 0.0)
    walls = {"u": {side: {"value": units.value(steady)} for side in held}}
    case.model = units.model({"u": units.laplacian(s, alpha)}, {}, walls=walls, time_order=alpha)
    case.grid, case.initial, case.truth = grid, {"u": data}, truth
    case.points, case.least_size = [ACROSS] * len(axes), 0.1
    case.kinds += [shape, "modes", f"s = {s}", *held] + ["memory"] * (alpha < 1)
    return case


def cooling(rng):
    """Ordinary diffusion through walls that are held, closed or Robin's, towards a steady state.

    A mode of those walls decays beside it, with or without a reaction that a source makes up for.
    """
    shape = pick(rng, "interval", "interval", "round", "square")
    case = Case.drawn(rng, 1.0, **{"shift": 0.0} if shape == "round" else {})
    units, n, N = case.units, int(rng.integers(1, 3)), case.nodes(rng, 24)
    alpha = uniform(rng, 0.4, 0.9) if rng.uniform() < 0.1 else 1
    level, twin = pick(rng, 0, uniform(rng, -1, 1)), log_uniform(rng, 1e-3, 3e3)
    slope = 0 if shape == "round" else pick(rng, 0, uniform(rng, -1, 1))
    steady, factors, k2, biots = f"({level} + {slope}*X)", [], 0, {}
    if shape == "round":
        dim = pick(rng, 1, 3)
        biots["x+"] = twin
        # cos kr is the mode of a slab, and sin(kr)/r that of a sphere.
        k = robin_mode(*((0, twin) if dim == 1 else (math.inf, twin - 1)), n)[0]
        factors, k2 = [f"cos({k!r}*X)" if dim == 1 else f"sin({k!r}*X)/({k!r}*X + 1e-300)"], k**2
        grid = fr.Grid(fr.RadialInterval(N, dim, units.length))
    else:
        for axis in "XY"[: 1 + (shape == "square")]:
            ends = [pick(rng, 0, math.inf, twin, twin, log_uniform(rng, 0.01, 100)) for _ in "-+"]
            k, phase = robin_mode(*ends, n)
            biots |= {axis.lower() + end: biot for end, biot in zip("-+", ends, strict=True)}
            factors.append(f"cos({k!r}*{axis} - {phase!r})")
            k2 += k**2
        grid = fr.Grid(interval(units, N), dim=len(factors))
    mode, walls = "*".join(factors), {}
    for side, biot in biots.items():
        inflow = f"{side[1]}{slope * (side[0] == 'x')} + {biot}*({steady} - U)"
        flux = {
            "flux": units.text(f"{units.amount * units.length / units.time**alpha!r}*({inflow})")
        }
        walls[side] = {"value": units.value(steady)} if biot == math.inf else flux
    f = pick(rng, *REACTIONS) if alpha == 1 and rng.uniform() < 0.5 else None
    rate = k2 * (pick(rng, 1, uniform(rng, -0.3, 0.9)) if f else 1)
    wave, reaction = f"exp({-rate!r}*T)*{mode}", {}
    u = f"({steady} + {wave})"
    if f:
        source = f"{k2 - rate!r}*{wave} - ({f.replace('@', u)})"
        reaction = {"u": units.rate(f"{f.replace('@', 'U')} + {source}")}

    def truth(t, x, y=0):
        decay = mittag_leffler(alpha, -k2 * t**alpha) if alpha < 1 and t else np.exp(-rate * t)
        return evaluated(steady, X=x) + decay * evaluated(mode, X=x + 1e-30, Y=y)

    case.times = [0.0, min(log_uniform(rng, 0.1, 5) / k2, 3) ** (1 / alpha)]
    operator = {"u": units.laplacian(1, alpha)}
    case.model = units.model(operator, reaction, walls={"u": walls}, time_order=alpha)
    case.grid, case.initial, case.truth = grid, {"u": units.value(u)}, truth
    case.points, case.least_size = [ACROSS] * grid.dim, 0.1
    case.kinds += [shape, "cooling", *(f"{side} {biot:g}" for side, biot in biots.items())]
    case.kinds += ["memory"] * (alpha < 1) + ["reaction"] * bool(f)
    return case


def robin_mode(left, right, n):
    """k and φ of the nth mode cos(kx − φ) on [0, 1], for walls with these Biot numbers."""

    def turn(k):
        return k - math.atan2(left, k) - math.atan2(right, k) - (n - bool(left or right)) * math.pi

    k = optimize.brentq(turn, 1e-6, (n + 1) * math.pi, xtol=1e-15)
    return k, math.atan2(left, k)


def bessel_zero(order, n):
    z = np.linspace(0.1, 20, 400)
    k = np.flatnonzero(np.diff(np.sign(special.jv(order, z))))[n - 1]
    return optimize.brentq(lambda z: special.jv(order, z), z[k], z[k + 1], xtol=1e-15)


def sudden_walls(rng):
    """From rest: a flux on part of a wall or on all of it, under any order that allows one."""
    case = Case.drawn(rng, log_uniform(rng, 0.02, 1), tightest=6)
    units, s, part = case.units, pick(rng, 1, 1, uniform(rng, 0.6, 1)), rng.uniform() < 0.4
    centre, half = uniform(rng, 0.3, 0.7), log_uniform(rng, 0.002, 0.25)
    k = np.pi * np.arange(300 if part else 200_000)
    loads = np.where(k, 2.0, 1.0)
    along = loads * np.cos(k * centre) * np.sinc(k * half / np.pi) if part else np.ones(1)

    def truth(t, x, y=0):
        sigma = np.add.outer(k**2, k[: along.size] ** 2) ** s
        modes = np.outer(loads, along) * t * special.exprel(-sigma * t)
        values = np.cos(np.outer(x, k)) @ modes @ np.cos(np.outer(k[: along.size], y))
        # On the wall itself the waves that are left out do not cancel.
        rest = 2 * np.pi ** (-2 * s) * special.zeta(2 * s, k.size) * (np.abs(x) < 1e-11)
        return values if part else values[:, 0] + rest

    flux = units.flux(f"(abs(Y - {centre}) < {half})/{2 * half}" if part else "1")
    case.model = units.model({"u": units.laplacian(s)}, {}, walls={"u": {"x-": {"flux": flux}}})
    case.grid = fr.Grid(interval(units, int(rng.integers(16, 40 if part else 200))), dim=1 + part)
    case.initial, case.truth = {"u": units.amount * units.level}, truth
    case.points = [ACROSS[2:]] * 2 if part else [[0, *ACROSS[2:]]]
    case.causes = f"{COARSE}|in the flux of u at x-"
    case.kinds += ["part of a wall" if part else "sudden flux", f"s = {s}"]
    return case


def layers(rng):
    """A wall of two materials, with a sharp or a smooth join."""
    case = Case.drawn(rng, log_uniform(rng, 0.03, 1), tightest=6)
    units, join, contrast = case.units, uniform(rng, 0.2, 0.8), log_uniform(rng, 0.03, 0.9)
    if sharp := rng.uniform() < 0.6:
        # Its slowest mode between cold walls: sines whose values and fluxes meet at the join.
        root, rest = contrast**0.5, 1 - join

        def mismatch(mu):
            left, right = mu * join, mu * rest / root
            return np.cos(left) * np.sin(right) + root * np.sin(left) * np.cos(right)

        trials = np.linspace(0.01, 3.2, 300)
        first = np.flatnonzero(mismatch(trials) < 0)[0]
        mu = optimize.brentq(mismatch, *trials[first - 1 : first + 1], xtol=1e-15)
        ratio = float(np.sin(mu * join) / np.sin(mu * rest / root))
        k, source = f"where(X < {join}, 1, {contrast})", "0"
        beyond = f"{ratio!r}*sin({mu / root!r}*(1 - X))"
        u = f"exp(-{mu**2!r}*T)*where(X < {join}, sin({mu!r}*X), {beyond})"
        N = round(log_uniform(rng, 12, 250))
    else:
        width, rise = log_uniform(rng, 0.03, 0.2), (1 - contrast) / (1 + contrast)
        k = f"1/(1 + {rise!r}*tanh((X - {join})/{width}))"
        g = f"(X + {rise * width!r}*log(cosh((X - {join})/{width})))"
        u, source, N = f"(1 + T)*{g}", g, case.nodes(rng, round(20 + 9 / width), 8)
    walls = {"u": {side: {"value": units.value(u)} for side in ("x-", "x+")}}
    case.model = units.model(
        {"u": None}, {"u": units.rate(f"Dx({k}*Dx(U)) + {source}")}, walls=walls
    )
    case.grid, case.initial = fr.Grid(interval(units, N)), {"u": units.value(u)}
    case.truth, case.points = plain_function(u), [ACROSS]
    case.causes = "has a jump|coefficient .* that no node sees" if sharp else COARSE
    case.kinds.append("layers" if sharp else "smooth layers")
    return case


def ball(rng):
    """Flights that end outside a ball, where (−Δ)^s of (1 − r²)^s and (1 − r²)^(s + 1) is known."""
    s, dim, b = uniform(rng, 0.3, 1), pick(rng, 1, 1, 2, 3), uniform(rng, -0.5, 2)
    mu = 4**s * math.gamma(1 + s) * math.gamma(dim / 2 + s) / math.gamma(dim / 2)
    g = f"(1 - X^2)^{s}*(1 + {b}*(1 - X^2))"
    acted = f"{mu!r}*(1 + {b * (s + 1)!r}*(1 - {1 + 2 * s / dim!r}*X^2))"
    if settles := rng.uniform() < 0.5:
        case = Case.drawn(rng, 1.0, shift=0.0)
        case.times, u, start, reaction = [0.0, 40.0], g, "0", acted
    else:
        case, f = (
            Case.drawn(rng, log_uniform(rng, 0.1, 3), shift=0.0, tightest=6),
            pick(rng, *REACTIONS),
        )
        u = start = f"(1 + T)*{g}"
        reaction = f"{f.replace('@', 'U')} + {g} + (1 + T)*{acted} - ({f.replace('@', f'({u})')})"
    units = case.units
    case.model = units.model({"u": units.laplacian(s)}, {"u": units.rate(reaction)})
    case.grid = fr.Grid(fr.Ball(case.nodes(rng, 80, 8), s, dim, units.length))
    case.initial, case.truth, case.points = {"u": units.value(start)}, plain_function(u), [ACROSS]
    case.kinds += ["Ball", f"s = {s}", "settles" if settles else "forced"]
    return case
