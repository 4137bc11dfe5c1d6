"""What makes a first derivative stable on every basis, and keeps the mass."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracrd_lib as fr
from fracrd_lib.grid.parity import ParityLayout
from fracrd_lib.grid.transform import Transform

sizes, scales = st.integers(100, 400), st.floats(0.3, 3)
BASES = {
    "sinc": st.builds(fr.MappedSinc, sizes, scales),
    "sinc with a core": st.builds(fr.MappedSinc, sizes, scales, core=st.floats(3, 30)),
    "cosine": st.builds(fr.MappedCosine, sizes, scales, reach=st.floats(1e2, 1e5)),
    # Where the spacing grows by more than a third a node, the bound is passed by some per cent.
    "cosine with a core": st.builds(
        fr.MappedCosine, sizes, scales, core=st.floats(3, 30), reach=st.floats(1e2, 1e3)
    ),
    "Chebyshev": st.builds(fr.MappedChebyshev, st.integers(3, 300), scales),
    "Fourier": st.builds(
        fr.MappedFourier, st.floats(2, 20), st.floats(0.2, 1), reach=st.sampled_from([1e2, 1e10])
    ),
    "box": st.builds(
        fr.Box,
        st.integers(2, 90),
        st.just(-1),
        scales,
        st.sampled_from(["periodic", "neumann", "dirichlet"]),
    ),
}


def modes_of_unit_energy(basis):
    """Rows u with ⟨u, −∂²u⟩ = 1. The constants, which have none, are left out."""
    layout = ParityLayout(fr.Grid(basis))
    to_nodes, (eigenvalues,) = Transform(layout, inverse=True), layout.eigenvalues()
    modes = np.array([layout.unfold(to_nodes(unit)) for unit in np.eye(layout.size)])
    energies = eigenvalues * (modes**2 @ basis.weights)
    return modes[energies > 0] / np.sqrt(energies[energies > 0, None])


@pytest.mark.parametrize("kind", BASES)
@given(st.data())
def test_the_laplacian_bounds_it_and_it_is_skew(kind, data):
    basis = data.draw(BASES[kind])
    vanishes = bool(basis.odd_at_walls) if basis.bounded else basis.decays
    modes = modes_of_unit_energy(basis)
    slopes = basis.derivative(modes, vanishes=vanishes)
    assert np.linalg.norm(slopes * np.sqrt(basis.weights), 2) < 1.02
    # So dx(dx(u)) is as negative as it seems: ⟨u, ∂f⟩ = −⟨∂u, f⟩ for a flux f.
    flux = np.random.default_rng(0).normal(size=basis.size)
    divergence = basis.derivative(flux, vanishes=not basis.odd_at_walls)
    left, right = modes @ (basis.weights * divergence), -slopes @ (basis.weights * flux)
    assert np.allclose(left, right, rtol=0, atol=1e-9 * np.abs(modes).max() * basis.size)


@pytest.mark.parametrize("kind", ["sinc", "cosine", "Fourier"])
@given(st.data())
def test_it_keeps_the_mass_of_any_flux_that_stays_away_from_the_ends(kind, data):
    basis = data.draw(BASES[kind])
    inner = np.abs(np.arange(basis.size) - basis.size / 2) < basis.size / 2 - 60
    flux = np.random.default_rng(1).normal(size=basis.size) * (inner | (not basis.decays))
    assert abs(basis.weights @ basis.derivative(flux, vanishes=True)) < 1e-11
