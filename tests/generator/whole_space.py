"""Bumps that spread, drift and react on the whole line or plane, or in a periodic box."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import special

import fracrd_lib as fr

from .case import COARSE, Units, log_uniform

GAUSS = np.polynomial.legendre.leggauss(16)


class Bump(NamedTuple):
    height: float
    width: float
    centre: tuple
    slab: bool = False  # with two jumps, in place of a Gaussian

    def __call__(self, *xs):
        r2 = sum(((x - c) / self.width) ** 2 for x, c in zip(xs, self.centre, strict=True))
        return self.height * (r2 < 1 if self.slab else np.exp(-r2))

    def transform(self, k):
        """Times k^(d − 1)/(2π)^d and the size of the unit sphere."""
        w = self.width
        if self.slab:
            return self.height * 2 * w / np.pi * np.sinc(k * w / np.pi)
        shell = w / np.sqrt(np.pi) if len(self.centre) == 1 else w**2 * k / 2
        return self.height * shell * np.exp(-((k * w) ** 2) / 4)


@dataclass
class Problem:
    """`truth(t, *coords)` is in plain units, and so are `times`, `bumps` and `event`."""

    dim: int
    units: Units
    tol: float
    times: list
    bumps: list
    kinds: list = field(default_factory=list)
    model: fr.Model = None
    grid: object = None
    initial: object = None
    truth: object = None
    drift: float = 0.0
    period: float = math.inf
    stop: object = None
    event: object = None  # of (t): what `stop` holds at the level, and that level
    least_size: object = lambda t: 0.0
    causes: str = f"{COARSE}|too short|round-off|a jump|sped up"

    def solve(self, **options):
        times, data = self.units.time * np.array(self.times), {"u": self.initial}
        return fr.solve(self.model, self.grid, data, times, tol=self.tol, stop=self.stop, **options)

    def error(self, sol):
        return error_of(sol, self)

    def flux_error(self, sol):
        return 0.0


def draw_operator(rng, units):
    """The operator, its symbol in plain units, and whether it makes heavy tails."""
    L, T = units.length, units.time
    s, other = rng.choice([1, 1, 0.5, *rng.uniform(0.3, 1, 4).round(2), 1.5], 2).tolist()
    kind = rng.choice(["power", "sum", "tempered", "jumps"], p=[0.7, 0.1, 0.1, 0.1])
    power = fr.FractionalLaplacian(s, L ** (2 * s) / T)
    if kind == "sum":
        both = power + fr.FractionalLaplacian(other, L ** (2 * other) / T / 2)
        return both, lambda k: k ** (2 * s) + k ** (2 * other) / 2, bool(s % 1 or other % 1)
    if kind == "tempered":
        symbol = fr.Symbol("(sqrt(1 + (k*L)^2) - 1)/T", L=L, T=T)
        return symbol, lambda k: np.sqrt(1 + k**2) - 1, False
    if kind == "jumps":
        symbol = fr.Symbol("(1 - exp(-(k*L)^2/2))/T", L=L, T=T)
        return symbol, lambda k: -np.expm1(-(k**2) / 2), False
    return power, lambda k: k ** (2 * s), bool(s % 1)


def draw_rate(rng, end):
    """A rate as a formula in T, and its integral."""
    kind = rng.choice(["none", "constant", "wave", "switch", "pulse"], p=[0.3, 0.2, 0.2, 0.2, 0.1])
    r, when = float(rng.choice([-1, -1, 1])) * log_uniform(rng, 0.1, 50) / end, rng.uniform() * end
    if kind == "constant":
        return f"{r!r}", lambda t: r * t
    if kind == "wave":
        omega = log_uniform(rng, 2, 20) / end
        return f"{r!r}*cos({omega!r}*T)", lambda t: r * np.sin(omega * t) / omega
    if kind == "switch":
        return f"{r!r}*sign({when!r} - T)", lambda t: r * (when - abs(t - when))
    if kind == "pulse":
        w = end * log_uniform(rng, 1e-5, 1e-1)
        rate = f"exp(-((T - {when!r})/{w!r})^2)/{w!r}"
        return rate, lambda t: (math.erf((t - when) / w) + math.erf(when / w)) * np.pi**0.5 / 2
    return "", lambda t: 0.0


def mittag_leffler(alpha, z):
    """E_α(z) for z ≤ 0, by Talbot's contour as Weideman and Trefethen (2007) chose it."""
    theta = (np.arange(16) + 0.5) * np.pi / 16
    s = 32 * (0.5017 * theta / np.tan(0.6407 * theta) - 0.6122 + 0.2645j * theta)
    ds = 0.5017 * (1 / np.tan(0.6407 * theta) - 0.6407 * theta / np.sin(0.6407 * theta) ** 2)
    terms = (
        np.exp(s) * s ** (alpha - 1) * 32 * (ds + 0.2645j) / (s**alpha - np.asarray(z)[..., None])
    )
    return terms.imag.sum(axis=-1) / 16


def spread(bump, factor, *xs):
    """The bump with each wave k times `factor(k)`, by quadrature on panels that close in on 0."""
    r = np.sqrt(sum((x - c) ** 2 for x, c in zip(xs, bump.centre, strict=True)))
    ladder = np.geomspace(1e-9, 1e5, 400) / bump.width
    sizes = np.abs(bump.transform(ladder) * factor(ladder)) * ladder
    top = 1.1 * ladder[sizes > 1e-15 * sizes.max()].max()
    even = np.linspace(0, top, 20 + int(top * (r.max() + bump.width) / 8))
    edges = np.union1d(even, top * 0.5 ** np.arange(70))
    halves = np.diff(edges)[:, None] / 2
    k = (edges[:-1, None] + halves * (1 + GAUSS[0])).ravel()
    weights = (halves * GAUSS[1]).ravel() * bump.transform(k) * factor(k)
    wave = np.cos if len(xs) == 1 else special.j0
    return np.reshape([wave(k * each) @ weights for each in r.ravel()], r.shape)


def periodic(bump, factor, period, *xs):
    """The same in a box, where the integral is a sum."""
    k1 = 2 * np.pi / period * np.arange(-(n := int(2.2 * period / bump.width)), n + 1)
    k = np.sqrt(sum(np.ix_(*[k1**2] * len(xs))))
    values = np.exp(-((k * bump.width) ** 2) / 4) * factor(k)
    for x, c in zip(xs, bump.centre, strict=True):
        values = np.tensordot(values, np.cos(np.outer(k1, np.ravel(x) - c)), (0, 0))
    return bump.height * (bump.width * np.pi**0.5 / period) ** len(xs) * values


def linear(rng, problem):
    """u_t = −σ(k)u + r(t)u − c·u_x, or with memory and a constant r."""
    units, end = problem.units, problem.times[-1]
    operator, symbol, heavy = draw_operator(rng, units)
    memory = rng.uniform() < (0.15 if problem.dim == 1 else 0.03)
    alpha = round(rng.uniform(0.3, 0.95), 2) if memory else 1
    rate, exponent = draw_rate(rng, end)
    if alpha < 1:
        s, decay = round(rng.uniform(0.4, 1), 2), log_uniform(rng, 0.1, 3)
        operator = fr.FractionalLaplacian(s, units.length ** (2 * s) / units.time**alpha)
        rate, heavy = f"-{decay!r}", True
        problem.kinds.append("memory")
    elif rng.uniform() < 0.3:
        problem.drift = float(rng.choice([-1, 1])) * log_uniform(rng, 0.3, 12 / problem.dim) / end
    terms = [f"({rate})*U"] * bool(rate)
    terms += [f"{-problem.drift * units.length!r}*dx(U)"] * bool(problem.drift)
    reaction = f"{units.amount / units.time**alpha!r}*({' + '.join(terms)})"
    problem.kinds += ["rate"] * bool(rate) + ["drift"] * bool(problem.drift)
    problem.model = fr.Model(
        {"u": operator},
        {"u": units.text(reaction) if terms else None},
        far_field={"u": units.amount * units.level},
        time_order=alpha,
    )
    if problem.dim == 1 and alpha == 1 and symbol(1e3) > 500 and rng.uniform() < 0.15:
        problem.bumps[0] = problem.bumps[0]._replace(slab=True)
        problem.kinds.append("jumps")

    def truth(t, x, *others):
        def factor(k):
            if alpha < 1:
                return mittag_leffler(alpha, -(k ** (2 * s) + decay) * t**alpha)
            return np.exp(exponent(t) - symbol(k) * t)

        moved = x - problem.drift * t, *others
        if problem.period < math.inf:
            return sum(periodic(bump, factor, problem.period, *moved) for bump in problem.bumps)
        return sum(spread(bump, factor, *moved) for bump in problem.bumps)

    problem.truth = truth
    return heavy


def manufactured(rng, problem):
    """u = a(t)·g(x), with a source that makes it solve a nonlinear equation.

    g is a Gaussian for s = 1, and Poisson's kernel for s = ½, where (−Δ)^s g has a closed form.
    """
    units, d, end = problem.units, problem.dim, problem.times[-1]
    bump = problem.bumps[0]._replace(height=1.0)
    problem.bumps, w, heavy = [bump], bump.width, rng.uniform() < 0.5
    r2 = " + ".join(f"(({X} - {c!r})/{w!r})^2" for X, c in zip("XY", bump.centre, strict=False))
    if heavy:
        s, g = 0.5, f"(1 + {r2})^{-(d + 1) / 2}"
        acted = f"({d + 1}/(1 + {r2}) - 1)/{w!r}"
    else:
        s, g, acted = 1, f"exp(-({r2}))", f"({2 * d} - 4*({r2}))/{w * w!r}"
    omega, start = log_uniform(rng, 1, 10) / end, float(rng.choice([0, 0.5]))
    start *= np.sign(bump.centre[0]).item()  # a negative one takes all of u through zero at once
    a, slope = f"({start} + sin({omega!r}*T)^2)", f"{omega!r}*sin({2 * omega!r}*T)"
    f = str(rng.choice(["-@^3", "@*(1 - @)", "@*(1 - @)*(@ - 0.3)", "-sin(2*@)", "-@/(1 + @^2)"]))
    f = f"{log_uniform(rng, 0.3, 3) / end!r}*{f}"
    source = f"{g}*({slope} + {a}*{acted}) - {f.replace('@', f'({a}*{g})')}"
    reaction = f"{units.amount / units.time!r}*({f.replace('@', 'U')} + {source})"
    problem.model = fr.Model(
        {"u": fr.FractionalLaplacian(s, units.length ** (2 * s) / units.time)},
        {"u": units.text(reaction)},
        far_field={"u": units.amount * units.level},
    )
    problem.initial = (
        units.text(f"{units.amount!r}*({units.level!r} + {start}*{g})")
        if start
        else units.amount * units.level
    )

    def truth(t, *xs):
        r2 = sum(((x - c) / w) ** 2 for x, c in zip(xs, bump.centre, strict=True))
        shape = (1 + r2) ** (-(d + 1) / 2) if heavy else np.exp(-r2)
        return (start + np.sin(omega * t) ** 2) * shape

    problem.truth = truth
    problem.least_size = lambda t: max(-start, start + np.sin(min(omega * t, np.pi / 2)) ** 2)
    problem.kinds.append("nonlinear")
    return heavy


def draw_data(rng, problem):
    """As a formula, a function or a table."""
    (length, _, amount, shift, level), bumps = problem.units, problem.bumps

    def function(*xs):
        return amount * (level + sum(bump(*(x / length - shift for x in xs)) for bump in bumps))

    kind = rng.choice(["formula", "function", "table"], p=[0.55, 0.3, 0.15])
    if kind == "table" and len(bumps) == 1 and not bumps[0].slab:
        # Fine enough for its spline to be within tol of the Gaussian.
        offsets = bumps[0].width * np.arange(-6, 6, min(0.3, problem.tol**0.25))
        axes = [length * (shift + c + offsets) for c in bumps[0].centre]
        problem.initial = xr.DataArray(
            function(*np.ix_(*axes)), dict(zip("xy", axes, strict=False))
        )
    elif kind == "function":
        problem.initial = function
    else:
        kind, parts = "formula", []
        for height, w, centre, slab in bumps:
            r2 = " + ".join(f"(({X} - {c!r})/{w!r})^2" for X, c in zip("XY", centre, strict=False))
            parts.append(f"{height!r}*({r2} < 1)" if slab else f"{height!r}*exp(-({r2}))")
        problem.initial = problem.units.text(f"{amount!r}*({level!r} + {' + '.join(parts)})")
    problem.kinds.append(str(kind))


def draw_grid(rng, problem, heavy):
    """Mostly an `AutoGrid`; or one that a careful user would choose by hand."""
    (length, _, _, shift, _), bumps = problem.units, problem.bumps
    # `tol` chooses only the steps there. Poisson's kernel converges the slowest, like e^(−πw/h).
    slowest = 2 - math.log(problem.tol) / 2 if "nonlinear" in problem.kinds else 0
    finest = min(bump.width for bump in bumps) / max(4, slowest)
    extent = max(np.abs(bump.centre).max() + 7 * bump.width for bump in bumps)
    extent += abs(problem.drift) * problem.times[-1]
    kind = rng.choice(["auto", "box", "sinc", "cosine", "fourier"], p=[0.6, 0.1, 0.1, 0.1, 0.1])
    if kind == "box" and "nonlinear" in problem.kinds:
        kind = "auto"
    extent += 6 * math.sqrt(problem.times[-1]) * (kind != "box")
    if extent / finest > {1: 500, 2: 55}[problem.dim] or "jumps" in problem.kinds:
        kind = "auto"
    if problem.dim == 2 and kind in ("cosine", "fourier"):
        kind = "auto"
    reach = length * extent * (1e3 if problem.dim == 2 else 1e6 if heavy else 30)
    centre, nodes = length * shift, 2 * math.ceil(extent / finest)
    if kind == "box":
        problem.period = 2 * extent
        basis = fr.Box(nodes, centre - length * extent, centre + length * extent)
    elif kind == "fourier":
        basis = fr.MappedFourier(length * (extent + 20 * finest), length * finest, centre, reach)
    elif kind != "auto":
        dense = fr.MappedSinc if kind == "sinc" else fr.MappedCosine
        bend = 6 * length * finest
        tails = 2 * round(6 * (3 + math.log(reach / bend)))
        basis = dense(nodes + tails, bend, centre, length * extent, reach, bend)
    problem.grid = fr.AutoGrid(problem.dim) if kind == "auto" else fr.Grid(basis, dim=problem.dim)
    problem.kinds.append(str(kind))


def draw_event(rng, problem):
    """The peak of one bump passes a level for the first time, at a time that is drawn."""
    (bump, *others), end = problem.bumps, problem.times[-1]
    if others or bump.slab or problem.period < math.inf:
        return

    def peak(t):
        place = bump.centre[0] + problem.drift * t, *bump.centre[1:]
        return problem.truth(t, *np.ix_(*np.transpose([place]))).item()

    if "nonlinear" in problem.kinds and peak(0) < 0:
        return
    when = end * log_uniform(rng, 1e-3, 0.9)
    level, moments = peak(when), np.union1d(np.linspace(0, 1, 60), np.geomspace(1e-6, 1, 30)) * when
    gaps = np.array([peak(t) / level - 1 for t in [*moments[:-1], 1.1 * when]])
    # A level that is only grazed, or that tol cannot tell from the start, makes no clear event.
    before, after = gaps[:-1] * np.sign(gaps[0]), gaps[-1] * np.sign(gaps[0])
    if before[:-20].min() < 300 * problem.tol or before.min() <= 0 or after > -100 * problem.tol:
        return
    value = problem.units.amount * (problem.units.level + level)
    tests = [f"u - {value!r}", f"any(u > {value!r})" if gaps[0] < 0 else f"all(u < {value!r})"]
    problem.stop, problem.event = str(rng.choice(tests)), (peak, level, when)
    problem.kinds.append("event")


def draw(seed):
    rng = np.random.default_rng([20, seed])
    dim = 1 if rng.uniform() < 0.8 else 2
    units = Units.drawn(rng)
    bumps = [Bump(1.0, log_uniform(rng, 0.3, 3), tuple(rng.uniform(-1, 1, dim).round(2).tolist()))]
    for _ in range(rng.choice([0, 0, 0, 1, 2])):
        sign, distance = float(rng.choice([1, 1, -1])), log_uniform(rng, 1, 300 if dim == 1 else 10)
        centre = tuple((distance * rng.uniform(-1, 1, dim)).round(2).tolist())
        width = log_uniform(rng, 0.1 if dim == 1 else 0.4, 10)
        bumps.append(Bump(sign * log_uniform(rng, 1e-6, 1), width, centre))
    end = log_uniform(rng, 0.03, 100 if dim == 1 else 10)
    times = [0.0, *sorted(end * rng.uniform(0.05, 1, rng.integers(3))), end]
    tol = 10.0 ** -rng.integers(3, 10 if dim == 1 else 7)
    problem = Problem(dim, units, float(tol), times, bumps, [f"{dim}-D"])
    heavy = (manufactured if rng.uniform() < 0.2 else linear)(rng, problem)
    if problem.initial is None:
        draw_data(rng, problem)
    draw_grid(rng, problem, heavy)
    if rng.uniform() < 0.5:
        draw_event(rng, problem)
    problem.kinds += ["store"] * bool(rng.uniform() < 0.25)
    return problem


def error_of(sol, problem):
    """The largest, relative to each snapshot's size, at points on and around every bump."""
    (length, time, amount, shift, level), errors = problem.units, []
    offsets = np.array([0, 0.37, -0.8, 1.1, -1.9, 3.1, -6.3, 13, -41][:: problem.dim])
    for t in sol.times[1:]:
        axes = []
        for axis in range(problem.dim):
            moved = problem.drift * t / time * (axis == 0)
            x = np.concatenate([b.centre[axis] + moved + b.width * offsets for b in problem.bumps])
            axes.append(np.unique(x))
        true = problem.truth(t / time, *np.ix_(*axes))
        points = {name: length * (shift + x) for name, x in zip("xy", axes, strict=False)}
        found = sol.sample("u", t=t, **points).values / amount - level
        # A source that takes a solution back to zero leaves its errors, so its peak so far counts.
        size = max(np.abs(true).max(), problem.least_size(t / time))
        rounding = 1e-13 * level  # of the far field
        errors.append((np.abs(found - true).max() - rounding) / size)
    if problem.event:
        peak, wanted, when = problem.event
        ended = sol.times[-1] / time
        # Its time is right if the true peak is then within the tolerance of the level.
        near = sol.stats["stopped"] and abs(ended / when - 1) < 0.5
        errors.append(abs(peak(ended) / wanted - 1) if near else math.inf)
    return max(errors)
