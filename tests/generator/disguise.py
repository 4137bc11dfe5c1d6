"""Ways to restate a problem that must change no verdict."""

import math
import re
from dataclasses import dataclass

import numpy as np

import fracrd_lib as fr

from .case import evaluated, log_uniform, pick

FAST = 1e8


@dataclass(frozen=True)
class Disguise:
    """Other units, another origin, order and basis, functions, or a fast copy of U.

    A problem is stated in the plain X, Y, P and the species U, V, W. In a reaction, C is U too, but
    is read from the fast copy if there is one.
    """

    length: float = 1.0
    time: float = 1.0
    amounts: tuple = (1.0, 1.0, 1.0)
    unit_of_p: float = 1.0
    origin: float = 0.0
    reversed_species: bool = False
    swapped_axes: bool = False
    other_basis: bool = False
    fast_copy: bool = False
    functions: bool = False

    @classmethod
    def drawn(cls, rng):
        length, time, p, *amounts = (log_uniform(rng, 1e-9, 1e9) for _ in range(6))
        origin = pick(rng, 0, 1, -1) * log_uniform(rng, 1, 1e3)
        switches = (bool(rng.uniform() < share) for share in (0.5, 0.5, 0.5, 0.4, 0.2))
        return cls(length, time, tuple(amounts), p, origin, *switches)

    def amount(self, name):
        return self.amounts["UVW".find(name) % 3 if name != "C" else 0]

    def place(self, plain):
        return self.length * (self.origin + np.asarray(plain, float))

    def axes(self, dim):
        """The axis that stands for each of X, Y and Z."""
        return "xyz"[:dim][:: -1 if self.swapped_axes else 1]

    def text(self, plain, dim=1):
        meanings = {k: f"({k.lower()}/{self.amount(k)!r})" for k in "UVWC"}
        meanings["C"] = meanings["C" if self.fast_copy else "U"]
        for name, axis in zip("XYZ", self.axes(dim), strict=False):
            meanings[name] = f"({axis}/{self.length!r} - {self.origin!r})"
            meanings[f"D{name.lower()}"] = f"{self.length!r}*d{axis}"
        meanings |= {"P": f"(p/{self.unit_of_p!r})", "Lap": f"{self.length**2!r}*lap"}
        return re.sub(r"\b[A-Z]\w*", lambda name: meanings[name[0]], str(plain))

    def operator(self, plain, alpha=1):
        """From (s, D), a list of those for the axes, or a symbol in K."""
        if plain is None:
            return None
        if isinstance(plain, str):
            return fr.Symbol(f"({plain})/{self.time**alpha!r}".replace("K", f"({self.length!r}*k)"))
        if isinstance(plain, list):
            parts = [self.operator(each, alpha) for each in plain][
                :: -1 if self.swapped_axes else 1
            ]
            return fr.Riesz([part.s for part in parts], [part.D for part in parts])
        s, D = plain
        return fr.FractionalLaplacian(s, D * self.length ** (2 * s) / self.time**alpha)

    def model(self, diffusion, reaction, *, dim=1, p=0.0, far=None, walls=None, orders=None):
        diffusion, reaction, far = dict(diffusion), dict(reaction), dict(far or {})
        orders = dict.fromkeys("UVWC", 1) | (orders or {})
        if self.fast_copy:
            diffusion["C"], reaction["C"], far["C"] = None, f"{FAST}*(U - C)", far.get("U", 0)
            orders["C"] = orders["U"]
        names = list(diffusion)[:: -1 if self.reversed_species else 1]
        rates = {
            k.lower(): self.text(f"{self.amount(k) / self.time ** orders[k]!r}*({f})", dim)
            for k, f in reaction.items()
        }
        if self.functions:
            rates = {k: f if "d" in f or "lap" in f else as_function(f) for k, f in rates.items()}
        return fr.Model(
            {k.lower(): self.operator(diffusion[k], orders[k]) for k in names},
            rates,
            {"p": p * self.unit_of_p},
            {k.lower(): self.amount(k) * value for k, value in far.items()},
            {k.lower(): orders[k] for k in names},
            {k.lower(): self._walls(k, sides, dim) for k, sides in (walls or {}).items()},
        )

    def _walls(self, name, sides, dim):
        units = {"value": self.amount(name), "flux": self.amount(name) * self.length / self.time}
        return {
            self.axes(dim)["XYZ".index(side[0])] + side[1]: {
                kind: self.text(f"{units[kind]!r}*({given})", dim)
            }
            for side, (kind, given) in sides.items()
        }

    def data(self, plain, dim=1):
        plain = plain | ({"C": plain["U"]} if self.fast_copy else {})
        return {k.lower(): self.text(f"{self.amount(k)!r}*({f})", dim) for k, f in plain.items()}

    def numbers(self, plain):
        plain = plain | ({"C": plain["U"]} if self.fast_copy else {})
        return {k.lower(): self.amount(k) * value for k, value in plain.items()}

    def grid(self, *bases):
        return fr.Grid(*bases[:: -1 if self.swapped_axes else 1])

    def closed(self, N, width):
        """An axis from 0 to `width`, between closed walls."""
        ends = self.place([0, width]).tolist()
        return (
            fr.Interval(math.ceil(1.6 * N), *ends)
            if self.other_basis
            else fr.Box(N, *ends, "neumann")
        )

    def line(self, N, scale, kind=fr.MappedSinc, centre=0.0, core=0.0, reach=1e3):
        lengths = (self.length * each for each in (scale, core, reach))
        return kind(N, next(lengths), float(self.place(centre)), *lengths)

    def sampled(self, state, name, *points):
        """A species at the product of plain `points`, in plain units."""
        axes = self.axes(len(points))
        found = state.sample(
            name.lower(), t=0, **dict(zip(axes, map(self.place, points), strict=True))
        )
        return found.transpose(*axes).values / self.amount(name)


def as_function(text):
    return lambda **given: evaluated(text, sech=lambda a: 1 / np.cosh(a), **given) + 0 * given["u"]
