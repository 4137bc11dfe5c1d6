"""A_t = A − (1 + ib)(−Δ)^s A − (1 + ic)|A|²A as two real species, against its plane wave."""

import numpy as np
import pytest

import fracrd_lib as fr

B, C = 0.5, -0.4
REACTIONS = {
    "u": "u + b*frac(v, s) - (u^2 + v^2)*(u - c*v)",
    "v": "v - b*frac(u, s) - (u^2 + v^2)*(v + c*u)",
}


@pytest.mark.filterwarnings("error::fracrd_lib.ResolutionWarning")
@pytest.mark.parametrize("k", [(0.25,), (0.25, -0.125)], ids=["line", "plane"])
@pytest.mark.parametrize("s", [0.5, 0.75, 1])
def test_the_plane_wave_keeps_its_amplitude_and_frequency(s, k):
    jumps = fr.FractionalLaplacian(s)
    model = fr.Model({"u": jumps, "v": jumps}, REACTIONS, {"s": s, "b": B, "c": C})
    grid = fr.Grid(fr.Box(24, 0, 16 * np.pi), dim=len(k))
    damping = np.linalg.norm(k) ** (2 * s)
    frequency = B * damping + C * (1 - damping)
    phase = sum(wavenumber * x for wavenumber, x in zip(k, grid.coords, strict=True))
    start = np.sqrt(1 - damping) * np.exp(1j * phase)

    sol = fr.solve(model, grid, {"u": start.real, "v": start.imag}, [0, 10], tol=1e-8)

    end = (sol["u"] + 1j * sol["v"]).sel(t=10)
    np.testing.assert_allclose(end, start * np.exp(-10j * frequency), atol=1e-7, rtol=0)
