"""A model's equations in a normal form. It depends on their text alone, and holds no number.

The operator is integrated exactly, so such a term then limits no step. One that makes waves grow
or move stays in the reaction.

Each rate is a constant linear part, which joins the operator where it damps, and a pointwise
formula of the species and of named terms. `fluxes` reads from it what would pass through a wall.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, partial, reduce
from typing import NamedTuple

from ..formulas.calculus import filled, linear_factors, simplified, template, total
from ..formulas.formula import ZERO, Formula, Tree, call_tree, parts, replaced
from ..formulas.operations import NONLOCAL, TERMS
from ..formulas.parser import WAVENUMBER
from ..grid import AXES
from .operators import FractionalLaplacian, Operator, Riesz
from .symbol import Multiplier
from .terms import ALONG, LAP, Spelling, Terms, on_a_line, terms_in
from .walls import Wall

# The terms that act on a species in turn: each an operation, and any second argument.
Chain = tuple[tuple, ...]
JOINED = "what has joined the operator"  # a name for 0, which still shows where the species stood
_LOCAL_OR_MODAL = TERMS - {NONLOCAL["integral"]}
# Names of inputs, which no user's name can be.
SPEED, REACTION, OFFSET = "the speed", "the reaction of {}", "the operator on the far field of {}"


class LinearTerm(NamedTuple):
    """−D·(−Δ)^s·(−∂²/∂x²)^n₁·(−∂²/∂y²)^n₂·(−∂²/∂z²)^n₃ of a species, convolved with a kernel."""

    species: str
    chain: Chain
    D: Formula
    s: Formula
    n: list[int]
    kernel: Tree  # its transform


def rewritten_at_species(
    tree: Tree, species: str, parameters: Collection[str], change: Callable[[Tree, Chain], Tree]
) -> Tree:
    """`tree`, with `change(factor, chain)` for the species where only constants and terms act."""

    def is_constant(part: Tree) -> bool:
        names = (each for each in parts(part) if not isinstance(each, float))
        return all(n[0] not in TERMS if isinstance(n, tuple) else n in parameters for n in names)

    def walk(part: Tree, factor: Tree, chain: Chain) -> Tree:
        if not isinstance(part, tuple):
            return change(factor, chain) if chain and part == species else part
        operation, (first, *others) = part
        if operation in _LOCAL_OR_MODAL:
            return operation, (walk(first, factor, (*chain, (operation, *others))), *others)
        factors = linear_factors(part, is_constant)
        return operation, tuple(
            walk(operand, filled("a*b", factor, factors[k]), chain) if k in factors else operand
            for k, operand in enumerate(part[1])
        )

    return walk(tree, 1.0, ())


def linear_terms(tree: Tree, species: str, parameters: Collection[str]) -> list[LinearTerm]:
    """The linear terms of `species` with an even number of derivatives along each axis."""
    found = []

    def note(factor: Tree, chain: Chain) -> Tree:
        operations = [link[0] for link in chain]
        counts, laps = [operations.count(ALONG[axis]) for axis in AXES], operations.count(LAP)
        if not any(count % 2 for count in counts):
            n = [count // 2 for count in counts]
            orders = [link[1] for link in chain if link[0] is NONLOCAL["frac"]]
            kernels = [link[1] for link in chain if link[0] is NONLOCAL["convolve"]]
            D = filled("a*b", factor, -((-1.0) ** (laps + sum(n))))
            s = ZERO.rewritten(total([float(laps), *orders]))
            kernel = reduce(partial(filled, "a*b"), kernels, template("1"))
            found.append(LinearTerm(species, chain, ZERO.rewritten(D), s, n, kernel))
        return species

    rewritten_at_species(tree, species, parameters, note)
    return found


def damping_terms(
    terms: Sequence[LinearTerm], parameters: Mapping[str, float], dim: int
) -> list[tuple[Operator, list[LinearTerm]]]:
    """Each group of like terms whose sum damps every wave, with that sum as an operator."""
    groups: dict[tuple, list[LinearTerm]] = defaultdict(list)
    for term in terms:
        s, n = float(term.s(parameters)), sum(term.n)
        if dim == 1 or not n:
            groups[term.species, None, s + n, term.kernel].append(term)
        elif n in term.n[:dim] and n <= 2 and (s, term.kernel) == (0, 1):
            groups[term.species, term.n.index(n), n, 1.0].append(term)
    found = []
    for (_, axis, s, kernel), alike in groups.items():
        D = sum(float(term.D(parameters)) for term in alike)
        operator: Operator | None = None
        if kernel != 1.0 or s > 2:
            symbol = filled("a*b", kernel, filled("a*b^c", D, WAVENUMBER, 2 * s))
            operator = Multiplier.if_damping(ZERO.rewritten(symbol), parameters) if s >= 0 else None
        elif 0 < D < math.inf and axis is not None:
            operator = Riesz([s] * dim, [D * (k == axis) for k in range(dim)])
        elif 0 < D < math.inf and s > 0:
            operator = FractionalLaplacian(s, D)
        if operator:
            found.append((operator, alike))
    return found


class Call(NamedTuple):
    """A reaction that is a function: what it reads, and whether it takes any further name."""

    names: frozenset[str]
    takes_all: bool


class NormalForm:
    """The `reactions` in one spelling, as `trees`, and the `linear` terms among them."""

    def __init__(
        self,
        species: tuple[str, ...],
        parameters: tuple[str, ...],
        reactions: tuple[Formula | Call, ...],
        walls: tuple[Wall, ...],
    ) -> None:
        self.species, self.parameters, self.walls = species, parameters, walls
        self.reactions = dict(zip(species, reactions, strict=True))
        self.spelling = Spelling(parameters)
        formulas = {k: f for k, f in self.reactions.items() if isinstance(f, Formula)}
        self.trees = {name: self.spelling.plain(f, f.tree) for name, f in formulas.items()}
        outer = {name: terms_in(tree) for name, tree in self.trees.items()}
        with_terms = {name: tree for name, tree in self.trees.items() if outer[name]}
        self.linear = [t for k, v in with_terms.items() for t in linear_terms(v, k, parameters)]
        self.spread_by_terms = {
            name for name in outer if any(t[0] is not NONLOCAL["integral"] for t in outer[name])
        }


class Rates(NamedTuple):
    """What is left for the reactions, once the damping terms have joined the operators.

    Attributes:
        trees: each species' whole reaction, with `JOINED` where a term has left it.
        pointwise: the same as a formula that reads the `terms` by name.
        unwrapped: with the terms' operands in their place, to show each source and coefficient.
    """

    trees: Mapping[str, Tree]
    pointwise: Mapping[str, Formula]
    unwrapped: Mapping[str, Formula]
    terms: Terms


normal_form = lru_cache(maxsize=64)(NormalForm)


@lru_cache(maxsize=64)
def rates_of(
    form: NormalForm,
    dim: int,
    joined: frozenset[tuple[str, Chain]] = frozenset(),
    offset: tuple[str, ...] = (),
    travelling: bool = False,
) -> Rates:
    """In `dim` dimensions, without the terms that have `joined`.

    The operator acts on the deviation from the far field. A species for which it also changes that
    constant gets an `offset`. A `travelling` frame adds a drift along x.
    """
    trees = {}
    for name, reaction in form.reactions.items():
        if isinstance(reaction, Call):
            names = reaction.names | {*AXES[:dim]} if reaction.takes_all else reaction.names
            tree = call_tree(REACTION.format(name), sorted(names))
        else:
            tree = _without(joined, form, name) if joined else form.trees[name]
            tree = on_a_line(tree) if dim == 1 else tree
            tree = filled("a + b", tree, OFFSET.format(name)) if name in offset else tree
        trees[name] = filled("a + b*dx(c)", tree, SPEED, name) if travelling else tree
    pointwise, terms = split(form, trees, Terms())
    unwrapped = {
        k: f.rewritten(terms.unwrapped(f.tree)) if terms else f for k, f in pointwise.items()
    }
    return Rates(trees, pointwise, unwrapped, terms)


def _without(joined: frozenset[tuple[str, Chain]], form: NormalForm, name: str) -> Tree:
    def marked(_: Tree, chain: Chain) -> Tree:
        return JOINED if (name, chain) in joined else name

    return rewritten_at_species(form.trees[name], name, form.parameters, marked)


def split(
    form: NormalForm, trees: Mapping[str, Tree], terms: Terms
) -> tuple[dict[str, Formula], Terms]:
    """Each of `trees` as a pointwise formula, and `terms` with those that they read."""
    formulas = {}
    for name, tree in trees.items():
        if (rest := replaced(tree, {JOINED: 0.0})) != tree:
            tree = simplified(rest)
        written = form.reactions[name]
        formulas[name] = terms.split(written if isinstance(written, Formula) else ZERO, tree)
    return formulas, terms
