"""A reaction that is a multiple of one lap or frac, as in Cahn-Hilliard's equation.

Its modes are those of the operand times a symbol, so it need not return to the nodes.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..formulas.calculus import NoRule, derivative, filled
from ..formulas.formula import Formula
from ..grid.parity import ParityLayout
from .ends import vanishing_operands
from .model import Model
from .operands import constant_far_away


class OuterTerm(NamedTuple):
    operand: Formula  # less its value far away
    symbol: Array


def outer_term(model: Model, layout: ParityLayout, name: str) -> OuterTerm | None:
    formula, terms, grid = model.pointwise[name], model.nonlocal_terms, layout.grid
    inputs = formula.names - {*model.parameters}
    term = next((term for term in terms if inputs == {term.name} and term.order > 0), None)
    if not (term and isinstance(formula, Formula) and model.diffuses(name)):
        return None
    constants = {**model.parameters, **model.far_field}
    # The operand must have one known value far away, and suit the species' own modes at walls.
    vanishes = zip(grid.bases, vanishing_operands(terms, grid, constants)[term.name], strict=True)
    if term.operand.names - {*constants} or any(b.odd_at_walls == (not v) for b, v in vanishes):
        return None
    try:
        slope = formula.rewritten(derivative(formula.tree, term.name))
    except NoRule:
        return None
    if term.name in slope.names or formula({**constants, term.name: 0.0}) != 0:
        return None
    far_away = constant_far_away(term, grid, constants)
    operand = term.operand.rewritten(filled("a - b", term.operand.tree, far_away))
    symbol = slope(constants) * terms.symbol(term, sum(layout.eigenvalues()))
    return OuterTerm(operand, np.asarray(symbol, layout.dtype))
