"""The baseline: the same method in plain NumPy, with full matrices and `tensordot`."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

import fracrd_lib as fr
from fracrd_lib.equations.on_grid import Equations

Array = NDArray[np.float64]


class PlainSolver:
    """It, too, reuses its φ coefficients and does not transform a species that stays put."""

    def __init__(self, model: fr.Model, grid: fr.Grid, fields: Mapping[str, Array], dt: float):
        self.grid, self.dt, self.t = grid, dt, 0.0
        self.equations = Equations(model, grid, joining=False)
        self.backward = [basis.eigenfunctions for basis in grid.bases]
        self.forward = [B.T * b.weights for B, b in zip(self.backward, grid.bases, strict=True)]
        eigenvalues = np.ix_(*(basis.eigenvalues for basis in grid.bases))
        self.coefficients = {}
        for name, operator in model.diffusion.items():
            z = -dt * operator.symbol(eigenvalues) if operator else np.zeros(())
            (h1, h2, _), (p1, p2, p3) = fr.phi_functions(z / 2), fr.phi_functions(z)
            weights = h1 / 2, h2, p1, 2 * p2, p1 - 3 * p2 + 4 * p3, 2 * p2 - 4 * p3, 4 * p3 - p2
            self.coefficients[name] = (np.exp(z / 2), np.exp(z), *(dt * w for w in weights))
        self.state = self.transform(self.forward, fields)

    def transform(self, matrices: list[Array], fields: Mapping[str, Array]) -> dict[str, Array]:
        results = dict(fields)
        for name in self.equations.operators:
            for matrix in matrices:
                results[name] = np.tensordot(results[name], matrix, (0, 1))
        return results

    def nonlinear(self, state: Mapping[str, Array], t: float) -> dict[str, Array]:
        fields = self.transform(self.backward, state)
        return self.transform(self.forward, self.equations.local_rates(fields, self.grid.coords, t))

    def step(self) -> None:
        u, t, dt, c = self.state, self.t, self.dt, self.coefficients
        N1 = self.nonlinear(u, t)
        mu = {k: c[k][0] * u[k] + c[k][2] * N1[k] for k in u}
        N2 = self.nonlinear(mu, t + dt / 2)
        N3 = self.nonlinear({k: mu[k] + c[k][3] * (N2[k] - N1[k]) for k in u}, t + dt / 2)
        mu = {k: c[k][1] * u[k] + c[k][4] * N1[k] + c[k][5] * (N3[k] - N1[k]) for k in u}
        N4 = self.nonlinear(mu, t + dt)
        self.state = {
            k: c[k][1] * u[k] + c[k][6] * N1[k] + c[k][7] * (N2[k] + N3[k]) + c[k][8] * N4[k]
            for k in u
        }
        self.t += dt

    def fields(self) -> dict[str, Array]:
        return self.transform(self.backward, self.state)
