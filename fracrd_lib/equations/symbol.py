"""An operator that is given by its symbol."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._checks import Array, NotStored, Numbers, instance, real, rebuilt
from ..formulas.calculus import filled
from ..formulas.formula import Formula, Tree, bottom_up, parsed
from ..formulas.operations import FUNCTIONS, TESTS, Operation
from ..formulas.parser import WAVENUMBER
from .operators import Operator, Sum

_WAVENUMBERS = 2.0 ** np.arange(-60, 61)
_ROUGH = "min", "max", "clip", "heaviside", "sign", "floor", "ceil", "mod", "cbrt"
_FINITE = 1e25  # a larger value at k = 0 comes from a pole


class Symbol(Operator):
    """The operator that multiplies each wave by a formula in the length `k` of its wavenumber.

    The equation is u_t = −(symbol)u + reaction, so a positive symbol damps. It may be negative
    where waves should grow. Like every operator, it is integrated exactly. Try:

    - tempered flights: `Symbol("sqrt(m^2 + k^2) - m", m=1)`
    - jumps at the rate 1 with a Gaussian kernel: `Symbol("1 - exp(-(w*k)^2/2)", w=2)`
    - Swift-Hohenberg: `Symbol("(1 - k^2)^2 - r", r=0.2)`

    Args:
        formula: in `k` and the parameters.
        parameters: numbers, by name.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> ring = fr.Grid(fr.Box(16, 0, 2 * np.pi))
        >>> (x,) = ring.coords
        >>> tempered = fr.Symbol("sqrt(m^2 + k^2) - m", m=4)
        >>> np.allclose(tempered.apply(ring, np.sin(3 * x)), np.sin(3 * x))
        True
    """

    _K = "k"  # the name of the wavenumber

    def __init__(self, formula: str, /, **parameters: float) -> None:
        instance(formula, str, "a Symbol is a formula in k")
        if "k" in parameters:
            raise ValueError("k is the wavenumber of a Symbol, so no parameter can have that name")
        self.formula = formula
        self.parameters = {k: real(f"the parameter {k}", v) for k, v in parameters.items()}
        self._parsed = parsed(formula, ("k", *parameters), "the symbol")
        self._values = self._at(_WAVENUMBERS)
        if not abs(self.at_zero(1)) <= _FINITE:
            raise self._parsed.error("has no finite value at k = 0")
        *_, earlier, last = self._values[np.isfinite(self._values)].tolist() or [0, 0]
        if last < 1.01 * earlier < 0:
            raise self._parsed.error(
                "falls without bound, so ever shorter waves would grow ever faster. The equation "
                "is u_t = −(symbol)u + …, so diffusion is k^2"
            )

    def _at(self, k: Array) -> Array:
        if np.iscomplexobj(k):
            return continued(self._parsed)({**self.parameters, self._K: k}) + 0 * k
        values = self._parsed({**self.parameters, self._K: k})
        if np.isnan(values).any():  # such as sin(k)/k at 0
            values = self._parsed({**self.parameters, self._K: np.maximum(k, 1e-50)})
        return np.broadcast_to(values, np.shape(k))

    def symbol(self, eigenvalues: Sequence[Array]) -> Array:
        return self._at(np.sqrt(sum(eigenvalues)))

    @cached_property
    def orders(self) -> tuple[float, ...]:
        """Read from the longest waves at which the symbol rises above its round-off."""
        rise = np.abs(np.nan_to_num(self._values - self.at_zero(1), posinf=0, neginf=0))
        if not rise.any():
            return (1.0,) if self.at_zero(1) else ()
        with np.errstate(all="ignore"):
            slopes = np.diff(np.log2(rise)) / 2
            steady = (np.abs(np.diff(slopes)) < 1e-4) & (slopes[1:] > 0)
        steady = steady[:-2] & steady[1:-1] & steady[2:]
        return (round(float(slopes[steady.argmax()]), 2) if steady.any() else 1.0,)

    @property
    def keeps_sign(self) -> bool:
        """A guess: the symbol of a random walk is least at 0, and rises no faster than k²."""
        rise = self._values - self.at_zero(1)
        return bool((rise >= -1e-12).all() and rise[-1] <= 4.01 * rise[-2])

    @property
    def description(self) -> dict[str, Any]:
        return {"operator": "Symbol", "formula": self.formula, "parameters": self.parameters}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Symbol) and self.description == other.description

    def __hash__(self) -> int:
        return hash(self.formula)

    def __reduce__(self) -> tuple[Any, ...]:
        return operator_from_description, (self.description,)

    def __repr__(self) -> str:
        arguments = (f"{name}={value!r}" for name, value in self.parameters.items())
        return f"Symbol({', '.join([repr(self.formula), *arguments])})"


class Multiplier(Symbol):
    """A linear term with a kernel, as the operator that it joins."""

    _K = WAVENUMBER

    @classmethod
    def if_damping(cls, symbol: Formula, parameters: Numbers) -> "Multiplier | None":
        found = object.__new__(cls)
        found.formula, found.parameters, found._parsed = "a linear term", dict(parameters), symbol
        values = found._values = found._at(_WAVENUMBERS)
        damps = (values >= 0).all() and values.any() and found.at_zero(1) < _FINITE
        return found if damps else None


@lru_cache(maxsize=64)
def continued(symbol: Formula) -> Formula:
    """The same for k > 0, but written to stay analytic; or NaN if it has a kink or a jump."""
    spellings = {FUNCTIONS["abs"]: "sqrt(a^2)", FUNCTIONS["hypot"]: "sqrt(a^2 + b^2)"}
    rough = {*TESTS, *(FUNCTIONS[name] for name in _ROUGH)}

    def analytic(operation: Operation, operands: tuple[Tree, ...]) -> Tree:
        text = spellings.get(operation)
        return filled(text, *operands) if text else (operation, operands)

    is_rough = symbol.applies(rough, ("k", WAVENUMBER))
    return symbol.rewritten(np.nan if is_rough else bottom_up(symbol.tree, analytic))


def operator_from_description(description: Mapping[str, Any]) -> Operator:
    """The inverse of any operator's `description`."""
    if (kind := description["operator"]) == "Sum":
        return Sum(tuple(map(operator_from_description, description["parts"])))
    if kind == "Symbol":
        return Symbol(description["formula"], **description["parameters"])
    arguments = {name: value for name, value in description.items() if name != "operator"}
    found = rebuilt(Operator, kind, arguments)
    ours, stored = json.loads(json.dumps([found and found.description, description]))
    return found if ours == stored else UnknownOperator(description)


class UnknownOperator(Operator):
    """Stands for a user's operator in a file, so that the values of its run can be read."""

    orders = (1.0,)

    def __init__(self, description: Mapping[str, Any]) -> None:
        vars(self).update(description)  # which is then its own description

    def symbol(self, eigenvalues: Sequence[Array]) -> Array:
        raise NotStored(
            f"this model's operator is a {self!r}, which a file cannot hold; "
            "build the Model again to solve with it"
        )

    def at_zero(self, dim: int) -> float:
        return 0.0

    def __repr__(self) -> str:
        return str(self.description["operator"])
