"""Radau IIA of order 5 for u′ = F(u, t) = Lu + N(u, t). It is L-stable: no rate limits a step.

Within a step, u is the cubic whose slope is F at the three points t + c_i·h. With Z_i for its rise
up to there, and a matrix D that differentiates such a cubic,

    Σ_j D_ij·Z_j / h = F(u + Z_i, t + c_i·h),     u⁺ = u + Z_3.

Newton's method solves that with one Jacobian F′. In the eigenvectors of D it falls apart into a
real and a complex system (λ/h − F′)x = r. The error estimate is the distance of the cubic's slope
from F at the start, put through the real system, as stiff components feel it less.
See Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...equations.on_grid import Equations
from ...equations.slopes import Jacobian
from ..linear_solves import KRYLOV_VECTORS, Linearisation, LinearParts, Shifted
from ..reactions.array_reaction import unfolded
from ..state import State
from ..system import System
from .scheme import Plan, Scheme

POINTS = np.array([0.4 - math.sqrt(0.06), 0.4 + math.sqrt(0.06), 1])
_POWERS = np.arange(1, 4)
_TO_CUBIC = np.linalg.inv(POINTS[:, None] ** _POWERS)  # from Z to its coefficients of τ, τ² and τ³
_D = _POWERS * POINTS[:, None] ** (_POWERS - 1) @ _TO_CUBIC
_values, _vectors = np.linalg.eig(_D)
_REAL, _COMPLEX = np.abs(_values.imag).argmin(), _values.imag.argmax()
_SHIFTS = _values[_REAL].real, _values[_COMPLEX]
# The real eigenvector, and the two parts of a complex one.
_FROM_EIGEN = np.column_stack([_vectors[:, [_REAL, _COMPLEX]].real, -_vectors[:, _COMPLEX].imag])
_TO_EIGEN = np.linalg.inv(_FROM_EIGEN)

_MOST_ITERATIONS = 12
_NEWTON_SHARE = 0.1  # of a step's allowed error
_SLOW, _STALE = 0.3, 0.02  # rates of convergence that call for GMRES, and for a new Jacobian
_KRYLOV_RTOL, _KRYLOV_ATOL = 0.01, 0.003  # of Newton's correction, and of its tolerance
_MOST_STALLS = 2  # of GMRES in one step; after that a shorter step is cheaper
_MOST_DENSE = {False: 100, True: 1100}  # unknowns, by whether the model has terms
_MOST_HALVINGS = 40  # of a fixed step in which Newton's method fails
_RATE_COST, _PRODUCT_COST = 0.5, 3  # in explicit steps, each with its share of the solves
_CRUDE = 0.4  # times tol^¾: four times the usual ratio of a step's error to its change
_DOUBT = 10.0  # the eigenvalues of a reaction are seldom well conditioned
_FADING = 0.7  # a change that slows down by more than this from step to step is not looked into
_ROUND_OFF = 100.0  # times eps: a smaller change of a species is no disturbance
_TURN = 72.0  # with (h·|λ|)⁵ at most this times tol, the error over |λ|·t = 100 is tol
_FORGETTING = 0.98  # which looks again every 35 steps, as long as something grows
_LOOSE = 0.1  # below this tolerance the estimate, of order 3, overstates the error more and more
_VECTORS = 6  # a change near a steady state consists of a few modes
_RTOL = 1e-5  # of each solve
_LEAST_GROWTH = 1e-4  # of |λ|; an oscillation that grows more slowly cannot be told from a wave


@dataclass
class _Notes:
    """What goes with the fields of `Radau.past`."""

    last_h: float = 0.0
    jacobian_time: float | None = None  # None asks for a new one
    krylov: bool = False
    probed_h: float = 0.0  # of the last step that looked for a growing disturbance
    growing: float = 0.0  # the |λ| of what it found


class _Memory(NamedTuple):
    """What one step hands to the next. It only speeds up Newton's method."""

    Z: Array
    jacobian_at: Array
    notes: _Notes


class Radau(Scheme):
    name, error_order = "implicit", 4
    advice = (
        "Look for a jump or a kink in a reaction, such as sign(u), which no implicit step can "
        "cross; replace it by a tanh."
    )

    @classmethod
    def arrays_needed(cls, equations: Equations, plan: Plan) -> int:
        """The stages, the complex Krylov vectors, the small matrices, and any sparse factors."""
        count = len(equations.species)
        return count * (40 + 2 * KRYLOV_VECTORS + count * (400 if equations.couples_nodes else 10))

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        super().__init__(system, start, plan)
        self._parts = LinearParts(system.equations, system.layout, system.threads.run)
        self._dense = self._parts.unknowns <= _MOST_DENSE[system.equations.couples_nodes]
        # The step's order beyond its estimate's. At a held wall that moves there is none.
        moves = any("t" in value.names for value in system.equations.held_values.values())
        self._notes, self._surplus = start.clock.notes(_Notes), 0 if moves else 1 / 4
        self._krylov, self._solved, self._products = False, True, 0
        self.restart(start)

    def restart(self, state: State) -> None:
        super().restart(state)
        self._memory = self._next = _Memory(np.zeros((3, *self._parts.shape)), self.u, _Notes())
        if state.past:
            past = self._parts.layout.fold(np.array([*state.past.values()], float).swapaxes(0, 1))
            self._memory = _Memory(past[:3], past[3], _Notes(**vars(self._notes)))
        self._linearised: tuple[Array, Linearisation] | None = None
        self._shifted: tuple[float, Shifted, Shifted] | None = None
        self._start: tuple[Array, Array] | None = None

    def past(self) -> dict[str, Array]:
        Z, jacobian_at, notes = self._memory
        if not notes.last_h:
            return {}
        fields = self._parts.layout.unfold(np.array([*Z, jacobian_at])).swapaxes(0, 1)
        return dict(zip(self.system.equations.species, fields, strict=True))

    def accept(self) -> None:
        self._memory, self._start = self._next, None
        vars(self._notes).update(vars(self._next.notes))
        super().accept()

    def step(self, t: float, h: float) -> bool:
        system, again = self.system, bool(self._start)
        if not self._start:
            y = system.at_nodes(self.u).reshape(self._parts.shape).astype(float)
            self._start = y, self._F(y, t)
        y, F_start = self._start
        self.cost = 0.0
        halvings = _MOST_HALVINGS if self.plan.dt else 0
        if (rise := self._advance(y, t, h, self._memory, halvings)) is None:
            return False
        np.add(self.u, system.to_modes(rise), out=self.trial)
        sizes = self.system.largest(y + rise)
        self.size = sizes.tolist()
        if self.plan.tol:
            allowed = self._allowed(sizes, h)
            slope = np.tensordot(_TO_CUBIC[0] / h, self._next.Z, 1)
            share = np.minimum(allowed / (sizes + allowed) / _LOOSE, 1) ** self._surplus
            error = self._solve(0, F_start - slope, allowed / share)
            is_fresh = again or not self._memory.notes.last_h
            if is_fresh and (share * self.system.largest(error) > allowed).any():
                # The start may lie off the slow states, by a distance that the step removes.
                error = self._solve(0, self._F(y + error, t) - slope, allowed / share)
            errors = share * self.system.largest(error)
            growing = self._growth(h, rise, errors, sizes + allowed)
            turn = h * growing / (_TURN * self.plan.tol) ** 0.2
            self.error = np.maximum(errors, allowed * min(turn, 1e9) ** 4).tolist()
            self._worst = "The error of a step is too large", (error.T / allowed).T
        return True

    def _growth(self, h: float, rise: Array, errors: Array, sizes: Array) -> float:
        """The |λ| of a disturbance that grows, if the step may be blind to it; or else 0.

        Near an unstable state a step can meet tol, and yet be wrong about all that it changes.
        """
        notes, tol = self._memory.notes, self.plan.tol or 0.0  # which outlast a rejected step
        parts = *map(self.system.largest, (rise, self._memory.Z[2])), errors
        change, earlier, error = (float((each / sizes).max()) for each in parts)
        longer = h / (notes.last_h or 1e-300)
        fades = longer < 3 and change < _FADING * earlier * longer  # leaps would skip the evidence
        if change < _ROUND_OFF * np.finfo(self.u.dtype).eps:
            notes.growing = 0.0
        elif notes.growing or (error > _CRUDE * tol**0.75 * change and not fades):
            notes.probed_h *= _FORGETTING if notes.growing else 1
            if self._shifted and not h / 2 < notes.probed_h < 2 * h:
                notes.probed_h, doubt = h, 0.1 if notes.growing else _DOUBT
                notes.growing = growing_rate(self._shifted[1], _SHIFTS[0] / h, rise, sizes, doubt)
        self._next.notes.probed_h, self._next.notes.growing = notes.probed_h, notes.growing
        return notes.growing

    def _advance(
        self, y: Array, t: float, h: float, memory: _Memory, halvings: int
    ) -> Array | None:
        """The rise over the step. Newton's method gets a new Jacobian and GMRES before it fails."""
        notes = _Notes(**vars(memory.notes))
        at = memory.jacobian_at
        notes.krylov |= self.system.equations.couples_nodes and not self._dense
        if notes.jacobian_time is None:
            at, notes.jacobian_time = y, t
        while True:
            self._factorise(at, notes.jacobian_time, h)
            self._krylov, self._products = notes.krylov, 0
            Z, rate = self._newton(y, t, h, _extrapolated(memory, h))
            if Z is not None or not self._solved or (at is y and (notes.krylov or self._dense)):
                break
            notes.krylov |= at is y or not self._dense
            at, notes.jacobian_time = y, t
        if Z is None:
            if not halvings or (first := self._advance(y, t, h / 2, memory, halvings - 1)) is None:
                return None
            second = self._advance(y + first, t + h / 2, h / 2, self._next, halvings - 1)
            return None if second is None else first + second
        notes.krylov = self._products > 3 if notes.krylov else rate > _SLOW and at is y
        if rate > _STALE:
            notes.jacobian_time = None
        notes.last_h, self._next = h, _Memory(Z, at, notes)
        return Z[2]

    def _factorise(self, y: Array, t: float, h: float) -> None:
        if not self._linearised or self._linearised[0] is not y:
            equations, parts = self.system.equations, self._parts
            jacobian = Jacobian(equations, unfolded(equations, parts.layout, y), t)
            self._dense |= jacobian.is_incomplete and parts.unknowns <= _MOST_DENSE[True]
            self.damping[:] = (-jacobian.pointwise.diagonal().min(axis=0).clip(max=0)).tolist()
            self._linearised = (y, Linearisation(parts, jacobian, dense=self._dense))
            self._shifted = None
        if not self._shifted or self._shifted[0] != h:
            self._shifted = None  # frees the old factors first
            self._shifted = h, *(Shifted(self._linearised[1], c / h) for c in _SHIFTS)  # type: ignore[assignment]

    def _newton(self, y: Array, t: float, h: float, Z: Array) -> tuple[Array | None, float]:
        """The stages if they converge, and the rate at which they did."""
        last, rate, residual = math.inf, 0.0, np.empty_like(Z)
        stalls, self._solved, diffusion = 0, True, self._parts.L(y)
        for count in range(_MOST_ITERATIONS):
            for i, c in enumerate(POINTS.tolist()):
                np.add(self._N(y + Z[i], t + c * h), diffusion, out=residual[i])
            if not np.isfinite(residual.sum()):
                self._worst = "Newton's method finds no finite value", residual.sum(axis=0)
                return None, rate
            r, W = ((_TO_EIGEN @ each.reshape(3, -1)).reshape(Z.shape) for each in (residual, Z))
            allowed = _NEWTON_SHARE * self._allowed(self.system.largest(y + Z[2]), h)
            self._solved = True
            pair = self._solve(1, r[1] + 1j * r[2], allowed, W[1] + 1j * W[2])
            r[0], r[1], r[2] = self._solve(0, r[0], allowed, W[0]), pair.real, pair.imag
            change = (_FROM_EIGEN @ r.reshape(3, -1)).reshape(Z.shape)
            Z += change
            if not allowed.min() > 1e-200:  # a species has just been born
                allowed = _NEWTON_SHARE * self._allowed(self.system.largest(y + Z[2]), h)
            size = float((np.abs(change.reshape(3, len(y), -1)).max(axis=(0, 2)) / allowed).max())
            rate, last = size / last, size
            near = size < 0.1 or (count and rate < 1 and size * min(rate / (1 - rate), 10) < 1)
            if near and self._solved:
                return Z, rate
            if (stalls := stalls + (not self._solved)) > _MOST_STALLS:
                break
            hopeless = not size * min(rate, 1) ** (_MOST_ITERATIONS - count) < 1
            if count >= len(y) + self._krylov and hopeless:
                break
        self._worst = "Newton's method does not converge", (change[2].T / allowed).T
        return None, rate

    def _N(self, values: Array, t: float) -> Array:
        self.cost += _RATE_COST
        return self.system.reaction_at_nodes(values, t)

    def _F(self, values: Array, t: float) -> Array:
        return self._N(values, t) + self._parts.L(values)

    def _allowed(self, sizes: Array, h: float) -> Array:
        return np.maximum(self.allowed(sizes.tolist(), h), 1e-300)

    def _solve(self, which: int, r: Array, allowed: Array, W: Array | None = None) -> Array:
        assert self._shifted
        shifted = self._shifted[1:][which]
        x = shifted.roughly(r, W)
        if not self._krylov:
            return x
        scales = np.maximum(allowed, 1e-6 * self.system.largest(x) * (allowed < 1e-200))
        x, products = shifted.improved(x, scales, _KRYLOV_RTOL, _KRYLOV_ATOL)
        self.cost += _PRODUCT_COST * abs(products)
        self._solved &= products >= 0
        self._products = max(self._products, abs(products))
        return x

    def unused_change(self, h: float) -> float:
        return 0.0 if self._notes.growing else super().unused_change(h)

    def trouble(self) -> str:
        grid, sizes = self._parts.grid, np.abs(self._parts.layout.unfold(self._worst[1]))
        _, *node = np.unravel_index(np.nan_to_num(sizes, nan=np.inf).argmax(), sizes.shape)
        return f"{self._worst[0]} near {grid.place(node)}."

    def blame(self) -> Array:
        return self.system.largest(self._worst[1])


def _extrapolated(memory: _Memory, h: float) -> Array:
    """The last step's cubic, carried on to the new stages."""
    Z, last_h = memory.Z, memory.notes.last_h
    if not h < 10 * last_h:
        return np.zeros_like(Z)
    weights = ((1 + POINTS[:, None] * h / last_h) ** _POWERS - 1) @ _TO_CUBIC
    return (weights @ Z.reshape(3, -1)).reshape(Z.shape)


def growing_rate(shifted: Shifted, c: float, change: Array, scales: Array, doubt: float) -> float:
    """The largest |λ| among the growing modes in `change`, or 0. `shifted` is c − F′.

    Arnoldi's method on its inverse finds the μ = 1/(c − λ), and leaves the stiff modes aside.
    A mode grows if Re λ is more than `doubt` times its error.
    """
    units = scales.reshape(-1, *[1] * (change.ndim - 1))
    basis, H = [change / units / np.linalg.norm(change / units)], np.zeros((_VECTORS + 1, _VECTORS))
    for n in range(1, _VECTORS + 1):
        x, products = shifted.improved(shifted.roughly(basis[-1] * units), scales, _RTOL, 0.0)
        if products < 0 or not np.isfinite(w := x / units).all():
            return 0.0
        for k, known in [*enumerate(basis)] * 2:  # once would leave round-off along them
            H[k, n - 1] += (overlap := np.vdot(known, w))
            w = w - overlap * known
        H[n, n - 1] = np.linalg.norm(w)
        if H[n, n - 1] < _RTOL * np.abs(H).max():
            break
        basis.append(w / H[n, n - 1])
    mu, vectors = np.linalg.eig(H[:n, :n])
    values, errors = c - 1 / mu, (H[n, n - 1] * np.abs(vectors[-1]) + _RTOL / c) / np.abs(mu) ** 2
    grows = values.real > doubt * errors + _LEAST_GROWTH * np.abs(values)
    return float(np.abs(values[grows]).max(initial=0))
