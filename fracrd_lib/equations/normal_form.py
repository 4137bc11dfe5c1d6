"""A model's equations in a normal form. It depends on their text alone, and holds no number.

Each rate is a constant linear part, which joins the operator where it damps, and a pointwise
formula of the species and of named terms. `fluxes` reads from it what would pass through a wall.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ..formulas.calculus import filled, simplified
from ..formulas.formula import ZERO, Formula, Tree, replaced
from ..formulas.named_call import call_tree
from ..formulas.operations import NONLOCAL
from ..grid import AXES
from .linear_terms import JOINED, Chain, linear_terms, rewritten_at_species
from .terms import Spelling, Terms, on_a_line, terms_in
from .walls import Wall

# Names of inputs, which no user's name can be.
SPEED, REACTION, OFFSET = "the speed", "the reaction of {}", "the operator on the far field of {}"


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
