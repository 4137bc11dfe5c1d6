"""Terms that are linear in a species, with constant factors. One that damps joins its operator.

The operator is integrated exactly, so such a term then limits no step. One that makes waves grow
or move stays in the reaction.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple

from ..formulas.calculus import filled, linear_factors, template, total
from ..formulas.formula import ZERO, Formula, Tree, parts
from ..formulas.operations import NONLOCAL, TERMS
from ..formulas.parser import WAVENUMBER
from ..grid import AXES
from .operators import FractionalLaplacian, Operator, Riesz
from .symbol import Multiplier
from .terms import ALONG, LAP

# The terms that act on a species in turn: each an operation, and any second argument.
Chain = tuple[tuple, ...]
JOINED = "what has joined the operator"  # a name for 0, which still shows where the species stood
_LOCAL_OR_MODAL = TERMS - {NONLOCAL["integral"]}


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
