"""Random equations between walls, each in several equal spellings and with a known solution.

`python tests/spellings.py 300` runs the first 300 seeds, and `--show 17` prints a problem.

A flux is a polynomial in the coordinates, the species and their derivatives. The algebra here,
which shares nothing with the library, multiplies it out. It also finds the source and the walls
that make a chosen polynomial the solution.
"""

import argparse
import collections
import math
import warnings
from dataclasses import dataclass

import numpy as np

import fracrd_lib as fr

TOL, END = 1e-8, 0.3


class Polynomial(dict):
    """By monomial, which is a sorted tuple of names. "u_xy" is a derivative, and E is exp(−t)."""

    @classmethod
    def of(cls, value):
        if isinstance(value, cls):
            return value
        return cls({(value,): 1.0} if isinstance(value, str) else {(): float(value)})

    def __add__(self, other):
        total = collections.Counter(self)
        total.update(Polynomial.of(other))
        return Polynomial({names: c for names, c in total.items() if c})

    def __mul__(self, other):
        total = collections.Counter()
        for a, c in self.items():
            for b, d in Polynomial.of(other).items():
                total[tuple(sorted(a + b))] += c * d
        return Polynomial({names: c for names, c in total.items() if c})

    __radd__, __rmul__ = __add__, __mul__

    def slope(self, axis, length):
        """Along x or y, where X and Y are those in units of `length`."""

        def of_name(name):
            if name[0] in "uv":
                species, _, axes = name.partition("_")
                return f"{species}_{''.join(sorted(axes + axis))}"
            return (name == axis.upper()) / length

        return sum(
            (
                Polynomial({names[:k] + names[k + 1 :]: c}) * of_name(name)
                for names, c in self.items()
                for k, name in enumerate(names)
            ),
            Polynomial(),
        )

    def at(self, value_of):
        products = (math.prod(map(value_of, names), start=P(c)) for names, c in self.items())
        return sum(products, Polynomial())

    def text(self, word):
        def monomial(names):
            counts = collections.Counter(names).items()
            return [word(name) + (f"^{n}" if n > 1 else "") for name, n in counts]

        terms = ("*".join([f"{c:.13g}", *monomial(names)]) for names, c in self.items())
        return " + ".join(terms) or "0"


P = Polynomial.of


@dataclass
class Problem:
    models: dict  # by the name of the spelling
    grid: fr.Grid
    exact: dict  # a formula for each species
    kinds: list


def draw_fluxes(rng, axes, length, species):
    """The parts of the flux of u, by kind. Each has one polynomial for each axis."""

    def number(low, high):
        return round(rng.uniform(low, high), 2)

    def varying(size):
        terms = (P(a.upper()) * (number(-1, 1) + P(a.upper()) * number(-1, 1)) for a in axes)
        return (sum(terms) * (0.4 / len(axes)) + 1) * size

    def gradient(factor, name, more=""):
        return [factor * length**2 * P(f"{name}_{axis}{more}") for axis in axes]

    u, sign = P("u"), float(rng.choice([-1, 1]))
    parts = {
        "constant D": gradient(P(number(0.3, 1)), "u"),
        "D in x": gradient(varying(number(0.2, 1)), "u"),
        "D in u": gradient(varying(number(0.1, 0.4)) * u * u, "u"),
        "constant drift": [u * (length * number(-1, 1)) for _ in axes],
        "drift in x": [varying(sign * length * number(0.2, 1)) * u for _ in axes],
        "Burgers": [varying(sign * length * number(0.1, 0.5)) * u * u for _ in axes],
    }
    if "v" in species:
        parts["chemotaxis"] = gradient(varying(sign * number(0.1, 0.4)) * u, "v")
        parts["cross-diffusion"] = gradient(varying(sign * number(0.05, 0.2)), "v")
        parts["D in v"] = gradient(varying(number(0.1, 0.4)) * P("v"), "u")
        parts["carried by v"] = [u * P("v") * (length * number(-0.5, 0.5)) for _ in axes]
    if len(axes) == 1:
        parts["D in the slope"] = gradient(P("u_x") * P("u_x") * (length**2 * 0.2), "u")
        parts["fourth order"] = gradient(P(-(length**2) * number(0.01, 0.05)), "u", "xx")
        parts["thin film"] = gradient(u * (-(length**2) * number(0.01, 0.05)), "u", "xx")
    kinds = [str(rng.choice(["constant D", "D in x"]))]
    kinds += rng.choice(list(parts), rng.integers(4), replace=False).tolist()
    return {kind: parts[kind] for kind in kinds}


def draw(seed):
    rng = np.random.default_rng([30, seed])
    axes = "x" if rng.uniform() < 0.75 else "xy"
    species = "uv" if rng.uniform() < 0.35 else "u"
    length, low = 10.0 ** rng.integers(-3, 4), float(rng.choice([0, 0, -0.5, 3]))
    parts = draw_fluxes(rng, axes, length, species)
    fourth_order = bool(parts.keys() & {"fourth order", "thin film"})

    def shape(X):
        # A fourth-order equation asks u′ = 0 of a closed wall, and u″ = 0 of a held one.
        if fourth_order:
            return X * X * X * (10 + X * (-15 + 6 * X)) * 0.5
        return X * (round(rng.uniform(-0.3, 0.3), 2) + X * round(rng.uniform(-0.2, 0.2), 2))

    exact = {name: 1 + P("E") * sum(shape(P(a.upper())) for a in axes) for name in species}

    def solved(name):
        if name[0] not in "uv":
            return P(name)
        found = exact[name[0]]
        for axis in name[2:]:
            found = found.slope(axis, length)
        return found

    def word(name):
        if name[0] not in "uv":
            return "exp(-t)" if name == "E" else f"({name.lower()}/{length:g} - {low})"
        text, left = name[0], name[2:]
        while left:
            twice = axes == "x" and len(left) > 1 and rng.uniform() < 0.5
            text, left = (f"lap({text})", left[2:]) if twice else (f"d{left[0]}({text})", left[1:])
        return text

    def divergence(flux):
        return sum(each.slope(axis, length) for axis, each in zip(axes, flux, strict=True))

    def whole(kinds):
        return [sum((parts[kind][k] for kind in kinds), Polynomial()) for k in range(len(axes))]

    def as_divergence(flux):
        return " + ".join(f"d{a}({each.text(word)})" for a, each in zip(axes, flux, strict=True))

    def multiplied_out(flux):
        return divergence(flux).text(word)

    fluxes = {"u": whole(parts), "v": [P(f"v_{axis}") * length**2 for axis in axes]}
    sources, walls = {}, {name: {} for name in species}
    for name in species:
        rate = exact[name] * -1 + 1  # of exp(−t)
        sources[name] = (rate + divergence(fluxes[name]).at(solved) * -1).text(word)
        for k, axis in enumerate(axes):
            for side, inward in ("-", -1), ("+", 1):
                on_wall = {axis.upper(): P(side == "+")}
                kind = str(rng.choice(["value", "flux", "flux"]))
                value = exact[name] if kind == "value" else fluxes[name][k].at(solved) * inward
                value = value.at(lambda name, there=on_wall: there.get(name, P(name)))
                walls[name][axis + side] = {kind: value.text(word)}

    def model(reaction, operator=None):
        return fr.Model(
            {"u": operator, "v": fr.FractionalLaplacian(1, length**2)}
            if "v" in species
            else {"u": operator},
            sources | {"u": f"{reaction} + {sources['u']}"},
            walls=walls,
        )

    either = rng.choice([as_divergence, multiplied_out], len(parts))
    models = {
        "one divergence": lambda: model(as_divergence(fluxes["u"])),
        "multiplied out": lambda: model(multiplied_out(fluxes["u"])),
        "part by part": lambda: model(
            " + ".join(spell(flux) for spell, flux in zip(either, parts.values(), strict=True))
        ),
    }
    operators = {
        kind: fr.FractionalLaplacian(s, abs(*parts[kind][0].values()))
        for kind, s in {"constant D": 1, "fourth order": 2}.items()
        if kind in parts
    }
    if operators:
        rest = multiplied_out(whole(parts.keys() - operators.keys()))
        models["with an operator"] = lambda: model(rest, sum(operators.values()))
    try:
        models = {name: build() for name, build in models.items()}
    except ValueError:  # a source is too long for a formula
        return draw(int(rng.integers(10**6, 10**9)))
    nodes = 30 if fourth_order else 16 if axes == "x" else 12
    grid = fr.Grid(fr.Interval(nodes, length * low, length * (low + 1)), dim=len(axes))
    exact = {name: each.text(word) for name, each in exact.items()}
    return Problem(models, grid, exact, [f"{len(axes)}-D", *parts])


def errors(seed):
    """Of each spelling, in units of tol; or what it raised or warned of."""
    problem, found = draw(seed), {}
    still = fr.Model(dict.fromkeys(problem.exact))
    truth = fr.solve(still, problem.grid, problem.exact, [END, 1]).snapshot(0)
    for spelling, model in problem.models.items():
        try:
            with warnings.catch_warnings(action="error"):
                sol = fr.solve(model, problem.grid, problem.exact, [0, END], tol=TOL)
        except (ValueError, Warning, fr.BlowUpError) as error:
            found[spelling] = repr(error)
        else:
            found[spelling] = max(np.abs(sol.fields[k][-1] - truth[k]).max() for k in truth) / TOL
    return found


def is_right(error):
    return not isinstance(error, str) and error < 10


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--show", type=int, nargs="+", default=[], metavar="SEED")
    options, counts = parser.parse_args(), collections.Counter()
    for seed in options.show or range(options.first, options.first + options.count):
        found = errors(seed)
        counts.update(map(is_right, found.values()))
        if options.show or not all(map(is_right, found.values())):
            print(seed, draw(seed) if options.show else draw(seed).kinds, found, flush=True)
    print(f"{counts[True]} spellings right, {counts[False]} not")
    return int(counts[False] > 0)


if __name__ == "__main__":
    raise SystemExit(main())
