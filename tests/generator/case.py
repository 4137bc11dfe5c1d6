"""A drawn problem, and what all families of problems share."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import fracrd_lib as fr

COARSE = "too coarse|Raise N"
_NUMPY = {name: getattr(np, name) for name in ("exp", "sin", "cos", "log", "cosh", "tanh", "where")}


def log_uniform(rng, low, high):
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")


def uniform(rng, low, high):
    return round(rng.uniform(low, high), 2)


def pick(rng, *options):
    return options[rng.integers(len(options))]


class Units(NamedTuple):
    """x = length·(plain x + shift), t = time·(plain t), and u = amount·(plain u + level)."""

    length: float
    time: float
    amount: float
    shift: float
    level: float

    @classmethod
    def drawn(cls, rng):
        scales = [log_uniform(rng, 1e-9, 1e9) if rng.uniform() < 0.8 else 1.0 for _ in range(3)]
        shift = float(rng.choice([0, 0, 1, -1])) * log_uniform(rng, 1, 1e4)
        return cls(*scales, shift, float(rng.choice([0, 0, 0, 0, 1])))

    def text(self, plain):
        """A formula in the plain X, Y, T, U, V and W, in the names that `solve` knows."""
        for name, meaning in {
            "X": f"(x/{self.length!r} - {self.shift!r})",
            "Y": f"(y/{self.length!r} - {self.shift!r})",
            "T": f"(t/{self.time!r})",
            **{name: f"({name.lower()}/{self.amount!r} - {self.level!r})" for name in "UVW"},
            "Dx(": f"{self.length!r}*dx(",
            "Dy(": f"{self.length!r}*dy(",
            "Lap(": f"{self.length**2!r}*lap(",
        }.items():
            plain = plain.replace(name, meaning)
        return plain

    def place(self, plain):
        return self.length * (self.shift + plain)

    def value(self, plain):
        return self.text(f"{self.amount!r}*({self.level!r} + {plain})")

    def rate(self, plain, alpha=1):
        return self.text(f"{self.amount / self.time**alpha!r}*({plain})")

    def flux(self, plain):
        return self.text(f"{self.amount * self.length / self.time!r}*({plain})")

    def laplacian(self, s, alpha=1):
        return fr.FractionalLaplacian(s, self.length ** (2 * s) / self.time**alpha)

    def model(self, diffusion, reaction, **others):
        far_field = dict.fromkeys(diffusion, self.amount * self.level)
        return fr.Model(diffusion, reaction, far_field=far_field, **others)


def evaluated(text, **inputs):
    """One of the generator's own formulas, by NumPy alone."""
    return eval(text.replace("^", "**"), _NUMPY | inputs)


def plain_function(text):
    return lambda t, x, y=0: evaluated(text, T=t, X=x, Y=y) + 0 * x + 0 * y


@dataclass
class Case:
    """`times`, `points`, `truth(t, *coords)` and `inflows[side](t)` are in plain units."""

    units: Units
    tol: float
    times: list
    kinds: list = field(default_factory=list)
    model: fr.Model = None
    grid: object = None
    initial: dict = None
    species: str = "u"  # that `truth` gives
    truth: object = None
    points: list = None  # on each axis
    inflows: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    event: object = None  # the point that `stop` watches, its level, and when that is passed
    causes: str = COARSE  # what a warning may truly blame
    least_size: float = 0.0

    @classmethod
    def drawn(cls, rng, end, *, tightest=8, **changes):
        times = [0.0, *sorted(end * rng.uniform(0.1, 1, rng.integers(3))), end]
        tol = float(10.0 ** -rng.integers(3, tightest + 1))
        return cls(Units.drawn(rng)._replace(**changes), tol, times)

    def nodes(self, rng, enough, fewest=4):
        """Mostly `enough`, and otherwise too few. A grid is held to no tol below 1e-6."""
        if rng.uniform() < 0.8:
            return enough
        self.kinds.append("coarse")
        self.tol = max(self.tol, 1e-6)
        return max(fewest, round(enough * rng.uniform(0.1, 0.45)))

    def watch_a_point(self, rng):
        """An event: the value at a point passes a level for the first time."""
        point = [round(rng.uniform(min(x), max(x)), 3) for x in self.points]
        when = self.times[-1] * rng.uniform(0.1, 0.9)
        moments = np.append(np.linspace(0, when, 40), 1.1 * when)
        values = np.array([np.ravel(self.truth(t, *np.ix_(*np.c_[point])))[0] for t in moments])
        level, rises = values[-2], values[-2] > values[0]
        gaps = (values - level) * (1 if rises else -1) / self.size(when)
        # A level that is only grazed makes no clear event.
        if gaps[:-2].max() > -1e-3 - 30 * self.tol or gaps[-1] < 1e-3 + 100 * self.tol:
            return
        forms = [
            (f"{a.lower()} == {self.units.place(x)!r}", f"{a} == {x}")
            for a, x in zip("XY", point, strict=False)
        ]
        where = " and ".join(pick(rng, *each) for each in forms)
        test = f"{self.species.upper()} {'>' if rises else '<'} {float(level)!r}"
        self.options["stop"] = self.units.text(f"any({where} and {test})")
        self.event = point, level, when
        self.kinds.append("event")

    def size(self, t):
        return max(np.abs(self.truth(t, *np.ix_(*self.points))).max(), self.least_size)

    def solve(self, **options):
        times, options = self.units.time * np.array(self.times), self.options | options
        return fr.solve(self.model, self.grid, self.initial, times, tol=self.tol, **options)

    def error_at_nodes(self, sol):
        """At those nearest to the points, since `estimate_error` speaks of the nodes."""
        nodes = (basis.nodes / self.units.length - self.units.shift for basis in sol.grid.bases)
        nearest = [
            x[np.abs(x - np.c_[p]).argmin(axis=1)] for x, p in zip(nodes, self.points, strict=True)
        ]
        return replace(self, points=nearest, event=None).error(sol)

    def error(self, sol):
        """The largest, relative to each snapshot's size."""
        units, errors = self.units, []
        points = {
            axis: units.place(np.array(x)) for axis, x in zip("xy", self.points, strict=False)
        }
        for t in sol.times[1:]:
            found = sol.sample(self.species, t=t, **points).values / units.amount - units.level
            true = self.truth(t / units.time, *np.ix_(*self.points))
            errors.append(
                (np.abs(found - true).max() - 1e-13 * units.level) / self.size(t / units.time)
            )
        if self.event:
            (point, level, when), ended = self.event, sol.times[-1] / units.time
            there = np.ravel(self.truth(ended, *np.ix_(*np.c_[point])))[0]
            near = sol.stats["stopped"] and abs(ended / when - 1) < 0.5
            errors.append(abs(there - level) / self.size(ended) if near else math.inf)
        return max(errors)

    def flux_error(self, sol):
        """Of `measure.wall_flux`, in plain units."""
        units, t = self.units, sol.times[-1] / self.units.time
        unit = units.amount * units.length**sol.grid.space_dim / units.time
        offs = {k: fr.measure.wall_flux(sol, k)[-1] / unit - f(t) for k, f in self.inflows.items()}
        # Held walls that meet halve the corner's flux, which is off by 1/N². Their sum is right.
        held = {side[0] for side in offs if "value" in self.model.walls["u"][side]}
        corner = 5 * self.size(t) / sol.grid.shape[0] ** 2 * (len(held) == 2)
        return max([abs(sum(offs.values())), *(abs(off) - corner for off in offs.values())])
