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
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm
from scipy.linalg.lapack import dposv
from scipy.special import hyp1f1

from ..._checks import Array
from ...equations.on_grid import Equations
from ...equations.slopes import own_slopes
from ..state import OutputInterval, State
from ..system import System
from .power_kernel import Kernel, kernel_range, settled_range
from .scheme import Plan, Scheme

# From NumPy 2.5 on, real roots come as complex numbers.
POINTS = np.sort(np.polynomial.legendre.legroots([0, 0, 0, -1, 1]).real + 1) / 2
CUBICS = np.linalg.inv(np.vander(POINTS, increasing=True))  # column k is 1 at point k
# With z = −γch, ∫ e^(−γ(ch − τ))·(τ/h)^(n−1) dτ from 0 to ch is h·cⁿ/n·₁F₁(1; n + 1; z).
_POWERS = np.arange(1, 5)
_FROM_KUMMER = (POINTS[:, None] ** _POWERS / _POWERS)[..., None] * CUBICS

_MANY_ITERATIONS, _MOST_ITERATIONS = 12, 80
_HALVINGS = 30  # of the first fixed step
_ERROR_SHARE = 0.1  # a cubic is far further off at the start of a step than on average

_DEPTH = 6  # earlier iterates that Anderson's method mixes


class Weights(NamedTuple):
    """A and B for one step size. A = vectors·diag(values)·vectors⁻¹."""

    decay: Array  # e^(−γ_j·c_i·h), over (i, j)
    A: Array
    B: Array
    values: Array
    vectors: Array
    inverse: Array
    mass: float  # the kernel's integral over the step, less its instant part


def step_weights(kernel: Kernel, h: float) -> Weights:
    """The integrals of `kernel` against the cubics through the Radau points of a step."""
    z = np.outer(POINTS * -h, kernel.rates)
    integrals = h * kernel.weights[:, None] * (hyp1f1(1, _POWERS + 1, z[..., None]) @ _FROM_KUMMER)
    local = integrals.sum(axis=1)
    values, vectors = np.linalg.eig(local)
    A, mass = local + kernel.instant * np.eye(4), float(local[-1].sum())
    inverse = np.linalg.inv(vectors)
    return Weights(np.exp(z), A, integrals[-1], values + kernel.instant, vectors, inverse, mass)


class CaputoCollocation(Scheme):
    """The scheme for a model with a `time_order` below 1."""

    name, error_order = "caputo", 4
    advice = (
        "With a time_order below 1 each step is found by iteration, which very stiff reactions or "
        "terms defeat: move their linear part into the operator, as in Symbol('k^2 + 100')."
    )

    @classmethod
    def arrays_needed(cls, equations: Equations, plan: Plan) -> int:
        """The past twice for the steps and twice for saving, and the iteration's."""
        kernels = map(kernel_range(plan).kernel, equations.model.time_order.values())
        rows = sum(1 + kernel.rates.size for kernel in kernels)
        return 4 * rows + len(equations.species) * (8 * _DEPTH + 56)

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        super().__init__(system, start, plan)
        model, u = system.equations.model, self.u
        lags = settled_range(system.equations, start, plan)
        self._earliest = lags.shortest / lags.error  # from then on the kernel is exact
        self._alphas = np.array(list(model.time_order.values()))
        self._L = self.L.astype(float).reshape(len(model.species), -1)
        rounding = 30 * float(np.finfo(u.dtype).eps)
        self._tolerance = max(lags.error, rounding)
        self._rounding = rounding * np.abs(list(model.far_field.values()))
        sums = map(lags.kernel, self._alphas)  # to which u₀ adds a first term
        kernels = [Kernel(np.append(0, k.rates), np.append(0, k.weights), k.instant) for k in sums]
        self._weights = [lru_cache(256)(partial(step_weights, kernel)) for kernel in kernels]
        y = [np.zeros((kernel.rates.size, self._L.shape[1])) for kernel in kernels]
        for rows, first in zip(y, u.reshape(len(y), -1), strict=True):
            rows[0] = first
        # Each array of the state has its own past, so that Ctrl-C never finds one half advanced.
        self._y = {id(self.u): y, id(self.trial): list(map(np.empty_like, y))}
        self._F: Array = np.empty(0)
        self._failure = np.zeros(len(y))
        self.restart(start if start.clock.t > plan.times[0] else start._replace(past={}))

    def graded(self, interval: OutputInterval) -> OutputInterval:
        """The first fixed step is halved again and again, as u starts like t^α."""
        if not (dt := self.plan.dt):
            return interval
        times = (float(self.plan.times[0]) + math.ldexp(dt, -k) for k in range(1, _HALVINGS))
        inside = {t for t in times if interval.start < t < interval.end}
        return interval._replace(jumps=tuple(sorted({*interval.jumps, *inside})))

    def restart(self, state: State) -> None:
        super().restart(state)
        self._start: tuple[float, Array, Array] | None = None
        for k, fields in enumerate(state.past.values()):
            self._y[id(self.u)][k][...] = [self.system.encode_one(k, field) for field in fields]

    def step(self, t: float, h: float) -> bool:
        weights = [each(h) for each in self._weights]
        u = self.u.reshape(self._L.shape)
        if not self._start or self._start[0] != t:
            self._start = t, self.system.reaction_at(u, t).astype(float), self._shifts(t)
        _, N_start, sigma = self._start
        H = np.array([w.decay @ y for w, y in zip(weights, self._y[id(self.u)], strict=True)])
        A, values, vectors, inverse = (np.array([w[k] for w in weights]) for k in (1, 3, 4, 5))
        factors = 1 / (1 - values[:, :, None] * (self._L - sigma)[:, None])

        def stages(shifted_N: Array) -> Array:
            return (vectors @ (factors * (inverse @ (H + A @ shifted_N)))).real

        guess = stages(np.repeat((N_start + sigma * u)[:, None], 4, axis=1))
        mass = np.array([[w.mass] for w in weights])
        if (U := self._iterate(guess, stages, sigma[:, None], mass.ravel())) is None:
            return False
        self.trial[...] = U[:, -1].ravel()
        self._estimate(self._L * u + N_start, mass, sigma)
        return True

    def _iterate(
        self, U: Array, stages: Callable[[Array], Array], sigma: Array, mass: Array
    ) -> Array | None:
        """The stages over (species, point, mode), if they converge. It keeps their F."""
        (t, h), system, N = self.attempted, self.system, np.empty(U.shape)
        moments = list(enumerate((t + POINTS * h).tolist()))
        for count in range(_MOST_ITERATIONS):
            for i, moment in moments:
                N[:, i] = system.reaction_at(U[:, i], moment)
            image = stages(N + sigma * U)
            if count < len(U):  # each species counts in its own units, once all have been born
                norms = np.linalg.norm(image, axis=(1, 2), keepdims=True) + 1e-300
                allowed = self._tolerance * self._largest(image[:, -1]) + self._rounding
                anderson = Anderson(U.size)
            elif count == _MANY_ITERATIONS:  # a species may consist of round-off alone
                allowed += mass * system.noise(self.u, t)
            residual = image - U
            scaled = residual / norms
            misfits = np.einsum("kim,kim->ki", scaled, scaled)
            if not misfits.sum() < np.inf:
                break
            if (self._largest(residual[:, misfits.max(axis=0).argmax()]) <= allowed).all():
                self._F = N - sigma * residual + self._L[:, None] * image
                return image
            U = anderson.next_guess(image, scaled)
        self._failure, self._start = misfits.max(axis=1), None
        return None

    def _estimate(self, F_start: Array, mass: Array, sigma: Array) -> None:
        """From the distance of F at the start from the cubic, which stiff modes feel less."""
        (t, h), times = self.attempted, self.plan.times
        error = mass * (F_start - CUBICS[0] @ self._F) / (1 + mass * np.maximum(sigma - self._L, 0))
        # By the next snapshot an error has faded like the kernel. An event may come much sooner.
        wait = times[np.searchsorted(times, t, "right")] - t
        if self.plan.has_event:
            wait = min(wait, t - times[0] + self._earliest)
        fading = min(1, h / wait) ** (1 - self._alphas)
        self.error = (_ERROR_SHARE * fading * self._largest(error)).tolist()
        self.size = self._largest(self.trial.reshape(error.shape)).tolist()

    def _shifts(self, t: float) -> Array:
        """σ for each species: half of the fastest rate at which its own reaction damps it."""
        slopes = own_slopes(self.system.equations, self.system.decode(self.u, t), t)
        return np.maximum(0, -slopes.min(axis=0)[:, None] / 2)

    def accept(self) -> None:
        pasts = self._y[id(self.trial)], self._y[id(self.u)]
        for new, y, weights, F in zip(*pasts, self._weights, self._F, strict=True):
            w = weights(self.attempted[1])
            np.multiply(y, w.decay[-1, :, None], out=new)
            dgemm(1.0, F.T, w.B.T, 1.0, new.T, overwrite_c=True)  # adds B·F in place
        self._start = None
        super().accept()

    def past(self) -> dict[str, Array]:
        pasts, decode = enumerate(self._y[id(self.u)]), self.system.decode_one
        fields = (np.array([decode(k, row) for row in y]) for k, y in pasts)
        return dict(zip(self.system.equations.species, fields, strict=True))

    def blame(self) -> Array:
        return self._failure


class Anderson:
    """Speeds up the iteration: it proposes the mix of the last images whose residual is least."""

    def __init__(self, size: int) -> None:
        self._images, self._residuals = np.empty((2, _DEPTH, size))
        self._gram = np.empty((_DEPTH, _DEPTH))
        self._count = 0
        self._last: tuple[Array, Array] | None = None

    def next_guess(self, image: Array, residual: Array) -> Array:
        last, self._last = self._last, (image, residual)
        if last is None:
            return image
        slot, n = self._count % _DEPTH, min(self._count + 1, _DEPTH)
        self._count += 1
        change = residual.ravel() - last[1].ravel()
        length = math.sqrt(change @ change) or 1.0
        self._residuals[slot] = change / length
        self._images[slot] = (image - last[0]).ravel() / length
        self._gram[slot, :n] = self._gram[:n, slot] = self._residuals[:n] @ self._residuals[slot]
        self._gram[slot, slot] += 1e-10  # which keeps it positive definite
        _, mix, _ = dposv(self._gram[:n, :n], self._residuals[:n] @ residual.ravel())
        return image - (mix @ self._images[:n]).reshape(image.shape)
