"""States whose eigenvalues are known. Each family gives its labels, and a check of a disguise."""

import itertools

import numpy as np
from scipy import optimize

import fracrd_lib as fr

from .case import log_uniform, pick, uniform

COLD = {"X-": ("value", 0), "X+": ("value", 0)}


def judge(found, disguise, exact, edge=-np.inf):
    """The verdict must be right, and each discrete eigenvalue must lie within its error bar."""
    values, errors = found.eigenvalues * disguise.time, found.errors * disguise.time
    exact = np.array(exact, complex)
    # A copy lags by 1e-8, and the slopes of a function are right to about 1e-9.
    scale = max(1, np.abs(exact[:1]).max(initial=0), abs(edge) if np.isfinite(edge) else 0)
    slack = scale * (3e-6 if disguise.fast_copy else 1e-8 if disguise.functions else 1e-11)
    assert found.stable == (max([edge, *exact.real]) <= 0), f"stable is {found.stable}"
    assert found.edge == edge or abs(found.edge * disguise.time - edge) < slack + 1e-7 * scale, (
        f"the edge is {found.edge * disguise.time}, not {edge}"
    )
    for value, error, rate in zip(values, errors, -np.sort(-exact.real), strict=False):
        off = max(np.abs(value - exact).min(), abs(value.real - rate))
        assert off <= error + slack + 1e-7 * abs(value), (
            f"{value} ± {error:.1e} is off by {off:.1e}"
        )


class Kinetics:
    """Random reactions with a uniform state, at which their Jacobian is J."""

    def __init__(self, rng, dim, *, riesz=False):
        count = pick(rng, 1, 2, 2, 3)
        self.names, self.state = (
            "UVW"[:count],
            rng.uniform(0.5, 3, count).round(2) * pick(rng, 0, 1),
        )
        self.J = rng.normal(size=(count, count)).round(2)
        self.J[0, 0] = abs(self.J[0, 0])
        self.J[1:, 1:] -= 2 * np.eye(count - 1)
        self.J[0, 1:], self.J[1:, 0] = -2 * abs(self.J[0, 1:]), 2 * abs(self.J[1:, 0])
        self.J[-1] *= pick(rng, 1, 1, 1, 30, 1e-3) if count > 1 else 1

        def operator():
            return pick(rng, 0.4, 0.5, 0.75, 1, 1), log_uniform(rng, 0.03, 30)

        self.operators = [
            [operator() for _ in range(dim)] if riesz else operator() for _ in self.names
        ]
        if count == 3 and rng.uniform() < 0.4:
            self.operators[2] = None

    def eigenvalues(self, *k):
        """`[wave, species]`, for the components k of each wave."""
        M = np.tile(self.J, (np.size(k[0]), 1, 1))
        for i, operator in enumerate(self.operators):
            if isinstance(operator, list):
                M[:, i, i] -= sum(
                    D * np.abs(each) ** (2 * s) for (s, D), each in zip(operator, k, strict=True)
                )
            elif operator:
                M[:, i, i] -= operator[1] * sum(np.square(k)) ** operator[0]
        return np.linalg.eigvals(M)

    def move_to(self, rate, now):
        """Make the largest growth rate `rate`."""
        self.J = self.J + (rate - now) * np.eye(len(self.J))

    def model(self, disguise, dim, **others):
        offsets = [
            f"({name} - {level})" for name, level in zip(self.names, self.state, strict=True)
        ]
        rates = {
            name: " + ".join(
                f"{a!r}*{offset}" for a, offset in zip(row.tolist(), offsets, strict=True)
            )
            + f" - {abs(row).max().item()!r}*{offsets[0].replace('U', 'C')}*{offsets[-1]}^2"
            for name, row in zip(self.names, self.J, strict=True)
        }
        diffusion = dict(zip(self.names, self.operators, strict=True))
        return disguise.model(diffusion, rates, dim=dim, **others)

    @property
    def levels(self):
        return dict(zip(self.names, self.state.tolist(), strict=True))


def margin(rng):
    return pick(rng, 1, -1) * log_uniform(rng, 1e-4, 1)


def uniform_in_a_box(rng):
    dim, periodic = pick(rng, 1, 1, 1, 2, 2, 3), rng.uniform() < 0.3
    kinetics, N = Kinetics(rng, dim), {1: 24, 2: 12, 3: 8}[dim]
    widths = [log_uniform(rng, 0.5, 4)] * dim if rng.uniform() < 0.5 else rng.uniform(1, 4, dim)
    counts = np.arange(-20, 21) * 2 if periodic else np.arange(30)

    def exact():
        k = np.transpose([*itertools.product(counts[np.abs(counts) < 60 // dim], repeat=dim)])
        values = kinetics.eigenvalues(*(np.pi * k.T / widths).T)
        best = np.argsort(-values.real.max(axis=1))[:8]
        return values.ravel()[np.argsort(-values.real.ravel())], np.abs(k[:, best]).max()

    if exact()[1] > N / 3:  # the grid has no such wave, so no method could know
        return uniform_in_a_box(rng)
    kinetics.move_to(margin(rng), exact()[0][0].real)
    count = int(rng.integers(1, 7))

    def check(disguise):
        ends = [disguise.place([0, width]).tolist() for width in widths]
        bases = (
            [fr.Box(N, *each) for each in ends]
            if periodic
            else [
                disguise.closed(
                    N if dim == 1 else 10 if disguise.other_basis and dim == 2 else N, w
                )
                for w in widths
            ]
        )
        guess = {k: level * (1 + 1e-6) for k, level in kinetics.levels.items()}
        state = fr.steady_state(
            kinetics.model(disguise, dim), disguise.grid(*bases), disguise.numbers(guess)
        )
        judge(fr.spectrum(state, count), disguise, exact()[0])

    return [f"{dim}-D", f"{len(kinetics.J)} species"], check


def fastest_rate(kinetics, across):
    """The largest over all k along X and these wavenumbers `across`, or any if that is None."""
    k, best = np.append(0, np.geomspace(1e-6, 1e6, 3000)), -np.inf

    def rate(*wave):
        return kinetics.eigenvalues(*np.broadcast_arrays(*map(np.atleast_1d, wave))).real.max(
            axis=1
        )

    if across is None:
        kx, ky = (each.ravel() for each in np.meshgrid(k[::15], k[::15]))
        top = rate(kx, ky).argmax()
        start = np.log(np.array([kx[top], ky[top]]) + 1e-40)
        found = optimize.minimize(
            lambda z: -rate(*np.exp(z))[0],
            start,
            method="Nelder-Mead",
            options={"fatol": 1e-14, "xatol": 1e-7},
        )
        return -found.fun
    for ky in across:
        top = rate(k, ky).argmax()
        ends = k[max(top - 1, 0)], k[min(top + 1, k.size - 1)]
        found = optimize.minimize_scalar(
            lambda kx, ky=ky: -rate(kx, ky)[0], bounds=ends, options={"xatol": 1e-9 * ends[1]}
        )
        best = max(best, -found.fun, *rate(0, ky))
    return best


def far_field(rng):
    shape = pick(rng, "line", "line", "plane", "Riesz", "channel")
    dim, width = 1 + (shape != "line"), uniform(rng, 1, 3)
    kinetics = Kinetics(rng, dim, riesz=shape == "Riesz")
    kinetics.operators = [each or kinetics.operators[0] for each in kinetics.operators]
    across = {"Riesz": None, "channel": np.pi / width * np.arange(1, 9)}.get(shape, [0])
    kinetics.move_to(edge := margin(rng), fastest_rate(kinetics, across))
    scale = log_uniform(rng, 0.01, 100)

    def check(disguise):
        levels, line = (
            kinetics.levels,
            disguise.line(30 if dim == 1 else 10, scale, reach=100 * scale),
        )
        model = kinetics.model(disguise, dim, far=levels)
        if shape == "channel":
            grid = disguise.grid(
                line, fr.Box(12, *disguise.place([0, width]).tolist(), "dirichlet")
            )
        else:
            found = fr.dispersion(model, dim=dim)
            assert found.stable == (edge < 0), "dispersion has the wrong verdict"
            assert abs(found.rate * disguise.time - edge) < 1e-8 + 1e-6 * disguise.fast_copy, (
                f"{found}, not {edge}"
            )
            grid = fr.AutoGrid() if disguise.other_basis and dim == 1 else fr.Grid(line, dim=dim)
        judge(
            fr.spectrum(fr.steady_state(model, grid, dict(model.far_field)), 2), disguise, [], edge
        )

    return [shape, f"{len(kinetics.J)} species"], check


def well(rng):
    """The potential n(n + 1)·sech², whose bound states grow at (n − j)²."""
    n, centre, coarse = (
        uniform(rng, 0.7, 3.5),
        pick(rng, 0, 0, uniform(rng, -40, 40)),
        rng.uniform() < 0.05,
    )
    loss = n**2 - margin(rng) * 0.3
    exact = [(n - j) ** 2 - loss for j in range(int(n + 0.5))]
    reaction = {"U": f"({n * (n + 1)!r}*sech(X - {centre})^2 - {loss!r})*U - U*C"}

    def check(disguise):
        line = disguise.line(24 if coarse else 140, 2, centre=centre, reach=300)
        grid = fr.AutoGrid() if disguise.other_basis else fr.Grid(line)
        state = fr.steady_state(
            disguise.model({"U": (1, 1)}, reaction), grid, disguise.numbers({"U": 0})
        )
        judge(fr.spectrum(state, len(exact) + 1), disguise, exact, -loss)

    return ["coarse"] * coarse, check


def square_well(rng):
    depth, half, N = uniform(rng, 30, 200), uniform(rng, 0.5, 1.2), int(rng.integers(40, 160))
    k = optimize.brentq(
        lambda k: k * np.tan(k * half) - (depth - k**2) ** 0.5, 1e-3, np.pi / 2 / half - 1e-9
    )
    rate = pick(rng, 1, -1) * log_uniform(rng, 0.1, 10)
    reaction = {"U": f"({k**2 + rate!r} - {depth}*(abs(X) > {half}))*U"}

    def check(disguise):
        grid = fr.Grid(
            (fr.Interval if disguise.other_basis else fr.Box)(N, *disguise.place([-4, 4]).tolist())
        )
        state = fr.steady_state(
            disguise.model({"U": (1, 1)}, reaction), grid, disguise.numbers({"U": 0})
        )
        judge(fr.spectrum(state, 1), disguise, [rate])

    return [], check


def drift(rng):
    speed = log_uniform(rng, 1, 25) if rng.uniform() < 0.85 else log_uniform(rng, 25, 500)
    rate, N = 10 * margin(rng) * max(1, speed / 10), int(rng.integers(48, 130))
    growth = speed**2 / 4 + np.pi**2 + rate
    reaction = {"U": f"-Dx({pick(rng, 1, -1) * speed}*U) + {growth!r}*U*(1 - C)"}

    def check(disguise):
        model = disguise.model({"U": (1, 1)}, reaction, walls={"U": COLD})
        grid = fr.Grid(fr.Interval(N, *disguise.place([0, 1]).tolist()))
        found = fr.spectrum(fr.steady_state(model, grid, disguise.numbers({"U": 0})), 3)
        judge(found, disguise, rate - np.pi**2 * (np.arange(1, 4) ** 2 - 1))

    return [f"speed {speed}"], check


def solitary_state(rng):
    """States with a shift: the kink of u − u³, and the soliton of u² − u."""
    kink, start = rng.uniform() < 0.5, uniform(rng, 0.7, 1.4)
    reaction, guess = (
        ("2*U - 2*U*C^2", f"tanh({start}*X)") if kink else ("6*U*C - 4*U", f"{start}*sech(X)")
    )
    exact = [0, -3] if kink else [5, 0, -3]

    def check(disguise):
        line = disguise.line(130, 2, fr.MappedCosine if kink else fr.MappedSinc, reach=200)
        grid = fr.AutoGrid() if disguise.other_basis else fr.Grid(line)
        model = disguise.model({"U": (1, 1)}, {"U": reaction})
        found = fr.spectrum(fr.steady_state(model, grid, disguise.data({"U": guess})), len(exact))
        assert found.kinds.tolist().index("shift") == exact.index(0), f"the kinds are {found.kinds}"
        judge(found, disguise, exact, -4)

    return ["kink" if kink else "soliton"], check
