"""The flux in a reaction: the F of dx(F) + …, which a wall must stop or let through.

What is written as a divergence has its flux as written. What is multiplied out is integrated by
parts, from its highest derivative down, to the one flux that vanishes with the species. So
a·u″ + b·u′ has the flux a·u′ + (b − a′)·u, and u·u′ has u²/2. A square of slopes has none.
"""

import itertools
import math
from collections.abc import Collection, Mapping

import numpy as np

from ..formulas.calculus import NoRule, chain_rule, derivative, filled, simplified, summands, total
from ..formulas.formula import ZERO, Formula, Tree, parts, replaced
from ..formulas.operations import DIVIDE, NONLOCAL, SUMS, TERMS, TIMES
from .normal_form import JOINED, NormalForm
from .terms import ALONG, LAP, terms_in

_AXIS_OF = {operation: axis for axis, operation in ALONG.items()}
_HIGHEST_POWER = 12  # of a species in a drift; a formula with more derivatives is no polynomial
_LARGEST = 5000  # parts; derivatives that swell beyond this never end in 0
_ROUND_OFF = 1e-10  # of its summands: a smaller sum is 0


class Fluxes:
    """Finds the flux along `axis`, one of the grid's `axes`, in the reaction of `species`.

    If that `diffuses`, its operator gives each wall a condition whatever the reaction does.
    """

    def __init__(
        self, form: NormalForm, species: str, axis: str, axes: Collection[str], *, diffuses: bool
    ) -> None:
        self._axis, self._axes, self._species, self._d = axis, axes, species, ALONG[axis]
        self._diffuses = diffuses
        self._fields, self._written = {*form.species, JOINED}, form.reactions[species]

    def _open(self, reason: str) -> ValueError:
        assert isinstance(self._written, Formula)
        return self._written.error(f"leaves open which flux a wall stops: {reason}.")

    def of(self, reaction: Tree) -> Tree:
        written, loose = [], []
        for factor, part in summands(reaction, self._is_uniform):
            along = [t for t in terms_in(part) if t[0] in (self._d, LAP) and self._varies(t)]
            if along == [part]:
                operation, (inner,) = along[0]
                flux = inner if operation is self._d else (self._d, (inner,))
                written.append(filled("a*b", factor, flux))
                self._check_mixed(along[0], reaction)
            elif along:
                loose.append(filled("a*b", factor, part))
        try:
            return total(written + self._by_parts(total(loose)))
        except NoRule:
            raise self._open(
                "a derivative is multiplied by a function that cannot be integrated by parts. Put "
                "it inside the divergence, as in dx(exp(u)) for exp(u)*dx(u)"
            ) from None

    def _varies(self, tree: Tree) -> bool:
        return not self._fields.isdisjoint(parts(tree))

    def _is_uniform(self, tree: Tree) -> bool:
        return self._axis not in parts(tree) and not self._variables(tree)

    def _variables(self, tree: Tree) -> list[Tree]:
        """The fields in it, and the terms that vary in space, but nothing inside a term."""
        terms = [term for term in terms_in(tree) if term[0] is not NONLOCAL["integral"]]
        return [*sorted(self._fields.intersection(parts(tree, skip=TERMS))), *terms]  # type: ignore[type-var]

    def _check_mixed(self, term: tuple, reaction: Tree) -> None:
        """Refuse a lone dx(dy(u)), which is dy(dx(u)) as well."""
        operation, (inner,) = term
        if operation is self._d and len({*_derivatives(term)}) == 2 and inner[1][0] in self._fields:
            swapped = inner[0], ((operation, inner[1]),)
            if swapped not in terms_in(reaction):
                raise self._open(_MIXED)

    def _slope(self, tree: Tree, axis: str) -> Tree:
        """The derivative, by the chain rule down to the fields."""

        def of_leaf(leaf: Tree) -> Tree:
            return (ALONG[axis], (leaf,)) if self._variables(leaf) else float(leaf == axis)

        return simplified(chain_rule(tree, of_leaf, piecewise=True))

    def _multiplied_out(self, tree: Tree) -> Tree:
        if not isinstance(tree, tuple) or tree[0] in TERMS - {*_AXIS_OF, LAP}:
            return tree
        operands = tuple(map(self._multiplied_out, tree[1]))
        if tree[0] is LAP:
            return total([self._slope(self._slope(operands[0], a), a) for a in self._axes])
        axis = _AXIS_OF.get(tree[0])
        return self._slope(operands[0], axis) if axis else (tree[0], operands)

    def _by_parts(self, loose: Tree) -> list[Tree]:
        rest, found = self._multiplied_out(loose), []
        highest = max((len(_derivatives(v)) for v in self._variables(rest)), default=0)
        for order in range(highest, 0, -1):
            variables = self._variables(rest)
            if any({self._axis} < {*_derivatives(v)} for v in variables):
                raise self._open(_MIXED)
            top = {v: 0.0 for v in variables if len(_derivatives(v)) == order}
            factors = {}
            for slope in (v for v in top if isinstance(v, tuple) and v[0] is self._d):
                factor = derivative(rest, slope, piecewise=True)
                if order > 1 and not self._diffuses and top.keys() & self._variables(factor):
                    raise self._open(
                        "it is not linear in its highest derivative. Write it as dx(flux)"
                    )
                factors[slope[1][0]] = self._unless_it_cancels(_with(factor, top))
            found.append(self._potential(factors, order - 1))
            rest = filled("a - b", rest, self._slope(found[-1], self._axis))
            higher = (v for v in self._variables(rest) if _derivatives(v) == [self._axis] * order)
            rest = _with(rest, top | dict.fromkeys(higher, 0.0))
        # Such as dx(k*dx(u))/rho, which means the flux k·u′, though it equals another divergence.
        along = [term for term in terms_in(loose) if term[0] in (self._d, LAP)]
        if highest > 1 and found[-1] != 0.0 and not any(self._is_plain(t) for t in along):
            raise self._open(
                "a factor that varies stands outside a divergence, as in dx(k*dx(u))/rho. Solve "
                "for the amount w = rho*u instead, whose reaction is dx(k*dx(w/rho))"
            )
        return found

    def _is_plain(self, term: Tree) -> bool:
        """Whether only derivatives act on a field."""
        while isinstance(term, tuple) and term[0] in {*_AXIS_OF, LAP}:
            term = term[1][0]
        return self._variables(term) == [term]

    def _potential(self, factors: Mapping[Tree, Tree], order: int) -> Tree:
        """The function whose slopes in these variables are the `factors`, and which is 0 at 0.

        A factor of another species' slope may hold our own species all the same, as in u*dx(v).
        That part is a rate of growth, and carries nothing.
        """
        own: Tree = self._species
        for _ in range(order):
            own = self._d, (own,)
        without_own = {p: a if p == own else _with(a, {own: 0.0}) for p, a in factors.items()}
        if not (self._is_exact(factors, order) or self._is_exact(without_own, order)):
            raise self._open(
                "one species is multiplied by the slope of another. For v*dx(u) write "
                "dx(v*u) - u*dx(v), whose flux is v*u"
            )
        done: dict[Tree, Tree] = {}
        found = []
        for variable in sorted(factors, key=lambda p: p != own):
            found += _antiderivative(_with(without_own[variable], done), variable)
            done[variable] = 0.0
        return simplified(total(found))

    def _is_exact(self, factors: Mapping[Tree, Tree], order: int) -> bool:
        inside = (v for a in factors.values() for v in self._variables(a))
        variables = {*factors, *(v for v in inside if len(_derivatives(v)) == order)}
        for p, q in itertools.combinations(variables, 2):
            pairs = (factors.get(p, 0.0), q), (factors.get(q, 0.0), p)
            cross = (derivative(*pair, piecewise=True) for pair in pairs)
            if self._unless_it_cancels(simplified(filled("a - b", *cross))) != 0.0:
                return False
        return True

    def _unless_it_cancels(self, tree: Tree) -> Tree:
        """0 if its summands cancel at random values of all that it reads, and else itself."""
        named = replaced(tree, {term: str(k) for k, term in enumerate(terms_in(tree))})
        test = ZERO.rewritten(filled("abs(a) < b*c", named, _ROUND_OFF, _without_signs(named)))
        random = np.random.default_rng(0)
        values = {name: random.uniform(0.1, 0.9, 8) for name in sorted(test.names)}
        return 0.0 if test(values).all() else tree


_MIXED = (
    "a mixed derivative may belong to the flux along either axis. Write both fluxes, as in "
    "dx(a*dx(u) + b*dy(u)) + dy(b*dx(u) + c*dy(u))"
)


def _derivatives(tree: Tree) -> list[str]:
    """The axes of the derivatives that stand directly around something."""
    if isinstance(tree, tuple) and tree[0] in _AXIS_OF:
        return [_AXIS_OF[tree[0]], *_derivatives(tree[1][0])]
    return []


def _with(tree: Tree, values: Mapping[Tree, Tree]) -> Tree:
    return simplified(replaced(tree, values, skip=TERMS))


def _antiderivative(polynomial: Tree, variable: Tree) -> list[Tree]:
    """The summands of its integral from 0, by Taylor's series about the upper end."""
    found: list[Tree] = []
    for n in range(1, _HIGHEST_POWER + 2):
        if polynomial == 0.0:
            return found
        power = filled(f"a*b^{n}", -((-1) ** n) / math.factorial(n), variable)
        found.append(filled("a*b", polynomial, power))
        polynomial = derivative(polynomial, variable)
        if sum(1 for _ in parts(polynomial)) > _LARGEST:
            break
    raise NoRule


def _without_signs(tree: Tree) -> Tree:
    """The size that it would have if none of its summands cancelled."""
    if isinstance(tree, tuple) and tree[0] in {*SUMS, TIMES, DIVIDE}:
        sizes = tuple(map(_without_signs, tree[1]))
        return total(sizes) if tree[0] in SUMS else (tree[0], sizes)
    return filled("abs(a)", tree)
