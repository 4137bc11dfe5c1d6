"""What the operand of a term does at the ends of an axis, read from its form.

Between Neumann walls u is a cosine series, but D·dx(u) is a sine series, whatever D is. So no
value is tried that the solution need not take: what is not known at the ends is NaN, and a product
with zero is zero all the same.
"""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Numbers
from ..bases import Basis
from ..formulas.formula import Formula
from ..formulas.operations import DIVIDE, EVEN, FUNCTIONS, MINUS, ODD, PLUS, TIMES, Operation
from ..grid import AXES
from .terms import DERIVATIVES, Term

_ROUND_OFF = 1e-9  # of a coefficient's size, as in sin(pi*x) at x = 1


class _End(NamedTuple):
    value: Any  # at the two ends, or NaN
    parity: int  # about them: 1 if even, −1 if odd, and 0 if neither


_EVEN, _ODD = _End(np.nan, 1), _End(0.0, -1)


class AlongAxis:
    """The ends of one `axis`. `vanishes` says of each term whether its operand is 0 at both.

    The operand is taken less its value far away. One that is even about a wall counts as flat.
    """

    def __init__(self, axis: str, basis: Basis, numbers: Numbers, far_field: Numbers) -> None:
        self._axis, self._basis, self._numbers = axis, basis, numbers
        self._held = held = bool(basis.odd_at_walls) if basis.bounded else basis.decays
        self._ends = {
            name: _End(value, 1) for name, value in numbers.items() if not callable(value)
        }
        self._ends |= dict.fromkeys([*AXES, "t"], _EVEN)
        self._ends |= {k: _End(v, 0 if v else -1) if held else _EVEN for k, v in far_field.items()}
        self._fixed = {*numbers, *far_field, "t"}  # what reads these alone is its own far value

    def vanishes(self, term: Term) -> bool:
        """Ask it of each term in turn."""
        if term.kind == "map" or not term.operand.names <= self._ends.keys():  # a wall's function
            self._ends[term.name] = _EVEN
            return False
        basis, held, ends = self._basis, self._held, self._ends
        (value, parity), walls = self._at_ends(term.operand), basis.odd_at_walls is not None
        zero = bool(np.all(value == 0)) or (held and term.operand.names <= self._fixed)
        zero |= not (held or basis.bounded) and self._grows(term.operand)
        odd = zero and (parity != 1 if walls else True)
        if walls and term.kind in ("frac", "convolve"):  # the box's own modes define these
            odd = held
        ends[term.name] = _ODD if odd != (DERIVATIVES.get(term.kind) == self._axis) else _EVEN
        if term.kind == "integral":
            ends[term.name] = _EVEN
        elif odd and not basis.bounded and held:  # all slopes of what decays vanish with it
            ends[term.name] = _EVEN if term.kind == "convolve" else _ODD
        if term.kind == "integral" or np.all(ends[term.name].value == 0):
            self._fixed.add(term.name)
        return odd

    def _grows(self, formula: Formula) -> bool:
        """Whether it would grow far away, as x·u does, unless the solution makes it vanish."""
        center, reach = self._basis.center, self._basis.nodes[-1] - self._basis.center
        places = {self._axis: center + reach * np.array([0.01, 1])}
        values = formula({**dict.fromkeys(formula.names, 0.37), **self._numbers, **places})
        near, far = np.abs(np.broadcast_to(values, 2))
        return bool(far > 10 * near)

    def _at_ends(self, formula: Formula) -> _End:
        axis, basis, numbers = self._axis, self._basis, self._numbers
        low, high = basis.span if basis.bounded else basis.nodes[[0, -1]]
        # On the ends, and a little to either side of them.
        places = np.array([low, high]) + np.array([[0], [1], [-1]]) * (high - low) / 17
        found: list[_End] = []
        for k, (step, names) in enumerate(zip(formula.steps, formula.dependencies, strict=True)):
            if axis in names and names <= {axis, *numbers}:
                found.append(_coefficient(*formula.results([k], {**numbers, axis: places})))
            elif isinstance(step, tuple):
                found.append(_combined(step[0], [found[j] for j in step[1]]))
            else:
                found.append(self._ends[step] if isinstance(step, str) else _End(step, 1))
        return found[-1]


def _coefficient(values: Array) -> _End:
    on, before, after = values
    slack = _ROUND_OFF * np.abs(values[np.isfinite(values)]).max(initial=0)
    even, odd = (bool((np.abs(before - sign * after) <= slack).all()) for sign in (1, -1))
    return _End(np.where(np.abs(on) <= slack, 0, on), 1 if even else -odd)


def _combined(operation: Operation, operands: list[_End]) -> _End:
    values, parities = zip(*operands, strict=True)
    with np.errstate(all="ignore"):
        value = np.where(np.isnan(sum(values)), np.nan, operation.on_arrays(*values))
    if operation in (TIMES, DIVIDE):
        zero = (values[0] == 0) | (values[1] == 0) & (operation is TIMES)
        return _End(np.where(zero, 0, value), parities[0] * parities[1])
    if operation is FUNCTIONS["where"]:
        value = np.where(values[1] == values[2], values[1], value)
    if set(parities) == {1} or (operation in EVEN and all(parities)):
        return _End(value, 1)
    is_odd = set(parities) == {-1} and operation in {*ODD, PLUS, MINUS}
    return _End(value, -is_odd)
