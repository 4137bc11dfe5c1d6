"""Collocation for the Caputo equation ∂^α u = F, with F = Lu + N(u, t) and L diagonal.

The equation is u = u₀ + k ∗ F, with k = t^(α−1)/Γ(α). Since k is a sum of exponentials
w_j·e^(−γ_j·t), the whole past is the few fields y_j = w_j·e^(−γ_j·t) ∗ F. Within a step of size h,
F is the cubic through its values at the four Radau points c_i·h, and every integral is exact:

    U_i = H_i + Σ_k A_ik·F_k,     H_i = Σ_j e^(−γ_j·c_i·h)·y_j,     F_k = L·U_k + N(U_k, t + c_k·h)
    y_j ← e^(−γ_j·h)·y_j + Σ_k B_jk·F_k

Here u₀ is one more y, with γ = w = 0. For α = 1 this is the method Radau IIA.

N must be implicit too: h^α is not small for a small α, however short the step. So the stages are
found by iteration, in which L and a constant share −σ of N′ are solved for exactly.
"""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._checks import Array
from . import phi
from .anderson import Anderson
from .interface import Scheme
from .power_kernel import Kernel, KernelRange
from .scales import own_slopes
from .system import System

POINTS = np.sort(np.polynomial.legendre.legroots([0, 0, 0, -1, 1]) + 1) / 2
_CUBICS = np.linalg.inv(np.vander(POINTS, increasing=True))  # column k is 1 at point k
_MOST_ITERATIONS = 80
_ERROR_SHARE = 0.1  # a cubic is far further off at the start of a step than on average


class Weights(NamedTuple):
    """Of one step size. A = vectors·diag(values)·vectors⁻¹."""

    decay: Array  # e^(−γ_j·c_i·h), over (i, j)
    A: Array
    B: Array
    values: Array
    vectors: Array
    inverse: Array
    mass: float  # the kernel's integral over the step, less its instant part


def step_weights(kernel: Kernel, h: float) -> Weights:
    z = -np.outer(POINTS * h, kernel.rates)
    # ∫ e^(−γ(ch − τ))·(τ/h)^p dτ from 0 to ch is h·c^(p+1)·p!·φ_(p+1)(z).
    powers = [
        h * POINTS[:, None] ** (p + 1) * math.factorial(p) * values
        for p, values in enumerate(_phi_functions(z))
    ]
    integrals = kernel.weights[:, None] * (np.stack(powers, axis=-1) @ _CUBICS)
    local = integrals.sum(axis=1)
    values, vectors = np.linalg.eig(local)
    A, mass = local + kernel.instant * np.eye(4), float(local[-1].sum())
    inverse = np.linalg.inv(vectors)
    return Weights(np.exp(z), A, integrals[-1], values + kernel.instant, vectors, inverse, mass)


def _phi_functions(z: Array) -> list[Array]:
    """φ₁ … φ₄ for z ≤ 0: upwards from e^z, or near 0 downwards from the series of φ₄."""
    near = z > -2
    small, large = np.where(near, z, 0), np.where(near, -2, z)
    down, up = (
        [np.polyval([1 / math.factorial(k) for k in range(25, 3, -1)], small)],
        [np.exp(large)],
    )
    for k in range(4):
        up.append((up[-1] - 1 / math.factorial(k)) / large)
        down.append(1 / math.factorial(3 - k) + small * down[-1])
    return [np.where(near, a, b) for a, b in zip(down[3::-1], up[1:], strict=True)]


@phi.kernel
def _advance(new: Array, y: Array, decay: Array, B: Array, F: Array) -> None:
    for j in range(len(y)):
        for i in range(y.shape[1]):
            gain = B[j, 0] * F[0, i] + B[j, 1] * F[1, i] + B[j, 2] * F[2, i] + B[j, 3] * F[3, i]
            value = decay[j] * y[j, i] + gain
            new[j, i] = value if abs(value) > 1e-150 else 0.0


class CaputoStepper(Scheme):
    """`times` are those of the snapshots, and `past` is what an earlier stepper's `past` gave."""

    def __init__(
        self, system: System, u: Array, times: Array, lags: KernelRange, past: Mapping[str, Array]
    ) -> None:
        super().__init__(system, u)
        model, self._times = system.model, times
        self._alphas = np.array(list(model.time_order.values()))
        self._L = system.linear_part().astype(float).reshape(len(model.species), -1)
        rounding = 30 * float(np.finfo(u.dtype).eps)
        self._tolerance = max(lags.error, rounding)
        self._rounding = rounding * np.abs(list(model.far_field.values()))
        self._buffer = np.empty_like(u)
        self._anderson = Anderson(4 * u.size)
        kernels = [lags.kernel(alpha) for alpha in self._alphas]
        kernels = [
            Kernel(np.append(0, k.rates), np.append(0, k.weights), k.instant) for k in kernels
        ]
        self._weights = [lru_cache(256)(partial(step_weights, kernel)) for kernel in kernels]
        y = [np.zeros((kernel.rates.size, self._L.shape[1])) for kernel in kernels]
        for k, (name, rows) in enumerate(zip(model.species, y, strict=True)):
            if past:
                rows[...] = [system.encode_one(k, field) for field in past[name]]
            else:
                rows[0] = u.reshape(len(y), -1)[k]
        # Each array of the state has its own past, so that Ctrl-C never finds one half advanced.
        self._y = {id(self.u): y, id(self.trial): list(map(np.empty_like, y))}
        self._F: Array = np.empty(0)
        self._failure = np.zeros(len(y))
        self._start: tuple[float, Array, Array] | None = None

    def attempt(self, t: float, h: float) -> bool:
        self._attempted, weights = (t, h), [each(h) for each in self._weights]
        if not self._start or self._start[0] != t:
            self._start = t, self._N(self.u, t), self._shifts(t)
        _, N_start, sigma = self._start
        u = self.u.reshape(self._L.shape)
        H = np.array([w.decay @ y for w, y in zip(weights, self._y[id(self.u)], strict=True)])
        A, values, vectors, inverse = (np.array([w[k] for w in weights]) for k in (1, 3, 4, 5))
        factors = 1 / (1 - values[:, :, None] * (self._L - sigma)[:, None])

        def stages(shifted_N: Array) -> Array:
            return (vectors @ (factors * (inverse @ (H + A @ shifted_N)))).real

        U = stages(np.repeat((N_start + sigma * u)[:, None], 4, axis=1))
        self._anderson.restart()
        for count in range(_MOST_ITERATIONS):
            N = np.stack([self._N(U[:, i], t + c * h) for i, c in enumerate(POINTS)], axis=1)
            image = stages(N + sigma[:, None] * U)
            if count == 0:  # each species counts in its own units
                norms = np.linalg.norm(image, axis=(1, 2), keepdims=True) + 1e-300
            residual = image - U
            self._failure = np.linalg.norm(residual / norms, axis=(1, 2))
            if not self._failure.max() < 1e3:
                return False
            if count < 3:
                allowed = self._tolerance * self._largest(image[:, -1]) + self._rounding
            worst = residual[:, np.linalg.norm(residual / norms, axis=(0, 2)).argmax()]
            if (self._largest(worst) <= allowed).all():
                break
            U = self._anderson.next_guess(image, residual / norms)
        else:
            return False
        self._F = N + sigma[:, None] * (U - image) + self._L[:, None] * image
        self.trial[...] = image[:, -1].ravel()
        self._estimate(self._L * u + N_start, np.array([[w.mass] for w in weights]), sigma)
        return True

    def _estimate(self, F_start: Array, mass: Array, sigma: Array) -> None:
        """From the distance of F at the start from the cubic, which stiff modes feel less."""
        (t, h), times = self._attempted, self._times
        error = (
            mass * (F_start - _CUBICS[0] @ self._F) / (1 + mass * np.maximum(sigma - self._L, 0))
        )
        # By the next snapshot an error has faded like the kernel. An event may come much sooner.
        wait = times[np.searchsorted(times, t, "right")] - t
        if self.before_accepting:
            wait = min(wait, t - times[0] + 1e-6 * wait)
        fading = min(1, h / wait) ** (1 - self._alphas)
        self.error = (_ERROR_SHARE * fading * self._largest(error)).tolist()
        self.size = self._largest(self.trial).tolist()

    def _shifts(self, t: float) -> Array:
        """σ for each species: half of the fastest rate at which its own reaction damps it."""
        system = self.system
        slopes = own_slopes(system.model, system.layout.grid, system.decode(self.u), t)
        return np.array([[max(0.0, -slope.min() / 2)] for slope in slopes])

    def _N(self, state: Array, t: float) -> Array:
        self._to_nodes(state)
        self.system.react(t)
        self.system.to_modes(self._buffer)
        return self._buffer.reshape(self._L.shape).astype(float)

    def _largest(self, state: Array) -> Array:
        self._to_nodes(state)
        return self.system.largest(self.system.values)

    def _to_nodes(self, state: Array) -> None:
        self._buffer.reshape(state.shape)[...] = state
        self.system.to_nodes(self._buffer)

    def _remember(self) -> None:
        pasts = self._y[id(self.trial)], self._y[id(self.u)]
        for new, y, weights, F in zip(*pasts, self._weights, self._F, strict=True):
            w = weights(self._attempted[1])
            _advance(new, y, w.decay[-1], w.B, F)
        self._start = None

    def past(self) -> dict[str, Array]:
        return {
            name: np.array([self.system.decode_one(k, row) for row in y])
            for k, (name, y) in enumerate(
                zip(self.system.model.species, self._y[id(self.u)], strict=True)
            )
        }

    def overflows(self) -> Array:
        return self._failure

    def what_is_undefined(self) -> tuple[str, str] | None:
        self._start = None
        return super().what_is_undefined()
