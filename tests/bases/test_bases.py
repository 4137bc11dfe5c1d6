import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import fracrd_lib as fr
from fracrd_lib.exact import laplacian_of_gaussian
from fracrd_lib.grid import named_basis

BASES = [fr.MappedChebyshev, fr.MappedSinc]


def mcf_slope(n, x):
    """T′_n from the paper's definition, by a complex step."""
    z = x + 1e-30j
    value = np.polynomial.Chebyshev.basis(n)(z / np.sqrt(1 + z * z)) / np.sqrt(1 + z * z)
    return value.imag / 1e-30 / np.sqrt(np.pi if n == 0 else np.pi / 2)


def printed_stiffness(m, n):
    def c(k):
        return 0 if k < 0 else 2 if k == 0 else 1

    if m == n:
        sides = (4 * c(n - 1) - c(n - 2)) * (n - 1) ** 2 + (4 * c(n + 1) - c(n + 2)) * (n + 1) ** 2
        return (sides / 16 - c(n) / 4) / c(n)
    if m == n + 2:
        return ((c(n) - c(m)) * (n + 1) / 8 - c(n + 1) * (n + 1) ** 2 / 4) / np.sqrt(c(n) * c(m))
    return c(n + 2) * (n + 1) * (n + 3) / 16 / np.sqrt(c(n) * c(m))


def test_stiffness_matrix_equals_quadrature():
    def entry(m, n):
        return quad(lambda x: mcf_slope(m, x) * mcf_slope(n, x), -np.inf, np.inf, epsabs=1e-11)[0]

    rows, columns = np.triu_indices(8)
    expected = [entry(m, n) for m, n in zip(rows, columns, strict=True)]
    S = fr.MappedChebyshev(7).stiffness_matrix()
    np.testing.assert_allclose(S[rows, columns], expected, atol=1e-10)


def test_printed_stiffness_formula_fails_in_row_zero_only():
    S = fr.MappedChebyshev(14).stiffness_matrix()
    np.testing.assert_allclose(S[0, [0, 2, 4]], [1 / 8, -(2**0.5) / 4, 3 * 2**0.5 / 16])
    assert printed_stiffness(0, 0) == -5 / 32
    for n in range(1, 10):
        np.testing.assert_allclose(
            S[n, n : n + 5 : 2], [printed_stiffness(n + k, n) for k in (0, 2, 4)]
        )


@pytest.mark.parametrize("N", [2, 3, 30, 31])
def test_parity_blocks_have_the_eigenvalues_of_the_full_matrix(N):
    basis = fr.MappedChebyshev(N, scale=2.5)
    np.testing.assert_allclose(basis.eigenvalues, np.linalg.eigvalsh(basis.stiffness_matrix()))


@given(st.sampled_from(BASES), st.integers(2, 60), st.floats(0.01, 100), st.floats(-5, 5))
def test_modes_are_orthonormal_and_scale_with_the_basis(kind, N, scale, center):
    basis, unit = kind(N, scale, center), kind(N)
    modes = basis.eigenfunctions
    np.testing.assert_allclose(modes.T * basis.weights @ modes, np.eye(N + 1), atol=1e-12)
    np.testing.assert_allclose(basis.eigenvalues * scale**2, unit.eigenvalues, rtol=1e-9)
    np.testing.assert_allclose(basis.nodes, center + scale * unit.nodes, atol=1e-12)
    np.testing.assert_allclose(basis.interpolation_matrix(basis.nodes), np.eye(N + 1), atol=1e-9)


@given(st.integers(100, 900), st.floats(0.1, 100), st.floats(3, 1e4), st.floats(0.01, 10))
def test_a_core_is_even_and_the_reach_is_exact(N, core, factor, scale):
    basis = fr.MappedSinc(N, scale, center=2, core=core, reach=core * factor)
    gaps = np.diff(basis.nodes[abs(basis.nodes - 2) <= core])
    assert gaps.max() < 1.07 * gaps.min()
    assert basis.nodes[-1] == 2 + core * factor


def test_a_core_beats_the_best_chebyshev_spacing_on_the_papers_window():
    nodes = fr.MappedSinc(800, core=3).nodes
    assert np.diff(nodes[abs(nodes) <= 3]).max() <= 0.012


@given(st.floats(0.1, 100), st.floats(1, 400), st.integers(1, 3))
def test_covering_meets_its_spacing_without_waste(half_width, ratio, dim):
    grid = fr.Grid.covering(half_width, half_width / ratio, dim)
    nodes = grid.bases[0].nodes
    assert grid.dim == dim
    assert np.diff(nodes[abs(nodes) <= half_width]).max() <= half_width / ratio
    assert nodes.size < 2.3 * ratio + 150


@pytest.mark.parametrize("s", [0.3, 1, 1.2, 2])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_closed_form_of_the_gaussian_matches_mpmath(s, dim):
    r2 = [0, 1.1, 30, 99.9, 100.1, 1e4, 1e20]
    a, b = mpmath.mpf(s) + dim / 2, dim / 2
    expected = [
        float(4**s * mpmath.gamma(a) / mpmath.gamma(b) * mpmath.hyp1f1(a, b, -x)) for x in r2
    ]
    np.testing.assert_allclose(laplacian_of_gaussian(s, r2, dim), expected, rtol=1e-11, atol=1e-30)


def gaussian_error(grid, s):
    r2 = sum(x**2 for x in grid.coords)
    computed = fr.FractionalLaplacian(s, D=2).apply(grid, np.exp(-r2))
    return abs(computed / 2 - laplacian_of_gaussian(s, r2, grid.dim)).max()


def test_sinc_operator_on_a_gaussian():
    grid = fr.Grid(fr.MappedSinc(500))
    assert max(gaussian_error(grid, s) for s in np.linspace(0.3, 1.2, 10)) < 1e-8


@pytest.mark.parametrize("sizes", [(200,), (150, 171), (91, 80, 100)])
def test_chebyshev_operator_on_a_gaussian_with_unequal_axes(sizes):
    grid = fr.Grid(*(fr.MappedChebyshev(N, 3 + k / 2) for k, N in enumerate(sizes)))
    assert gaussian_error(grid, 0.8) < 1e-7
    assert gaussian_error(grid, 1) < 1e-9


def test_riesz_acts_along_each_axis():
    grid = fr.Grid(fr.MappedSinc(400), fr.MappedSinc(451, center=1))
    x, y = grid.coords
    a, b = x**2, (y - 1) ** 2
    expected = 2 * laplacian_of_gaussian(0.75, a, 1) * np.exp(-b)
    expected += 3 * laplacian_of_gaussian(0.4, b, 1) * np.exp(-a)
    computed = fr.Riesz([0.75, 0.4], [2, 3]).apply(grid, np.exp(-a - b))
    np.testing.assert_allclose(computed, expected, atol=1e-9)


def test_integrate_on_mixed_bases():
    grid = fr.Grid(fr.MappedChebyshev(20), fr.MappedSinc(101), fr.MappedChebyshev(80, 3))
    x, y, z = grid.coords
    integral = grid.integrate(np.exp(-(z**2)) / (1 + x**2) / (1 + y**2) ** 2)
    assert integral == pytest.approx(np.pi**2.5 / 2, rel=1e-10)


LINE = fr.Grid(fr.MappedChebyshev(8))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.MappedChebyshev(64.5), "N must be a whole number"),
        (lambda: fr.MappedChebyshev("64"), "N must be one real number"),
        (lambda: fr.MappedChebyshev(8, scale=0), "scale must be positive"),
        (lambda: fr.MappedChebyshev(8, center=1e20), "cannot be told apart"),
        (lambda: fr.MappedSinc(8, core=-1), "core must not be negative"),
        (lambda: fr.MappedSinc(8, core=3, reach=2), "reach must lie beyond core"),
        (lambda: fr.Grid(fr.MappedSinc(8), 2), "dim=2"),
        (lambda: fr.Grid(fr.MappedSinc(8), dim=4), "1 to 3 axes"),
        (lambda: fr.Grid(*LINE.bases * 2, dim=3), "one basis or 3"),
        (lambda: fr.Grid.covering(1, 2), "spacing"),
        (lambda: named_basis("sink", 8), "Did you mean 'sinc'"),
        (lambda: fr.FractionalLaplacian(0), "s must be above 0 and at most 2"),
        (lambda: fr.FractionalLaplacian(2.1), "s must be above 0 and at most 2"),
        (lambda: fr.FractionalLaplacian(np.nan), "finite"),
        (lambda: fr.FractionalLaplacian(0.5, -1), "D must not be negative"),
        (lambda: fr.FractionalLaplacian(0.5, np.ones(9)), "space-dependent"),
        (lambda: fr.FractionalLaplacian(0.5, lambda x: x), "space-dependent"),
        (lambda: fr.Riesz([0.5, 0.5], [1]), "one entry for each"),
        (lambda: fr.Riesz([0.5, 0.5], [1, 1]).apply(LINE, 0), "grid's 1 axes"),
        (lambda: fr.FractionalLaplacian(0.5).apply(LINE, np.ones(8)), r"shape \(9,\)"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
def test_chebyshev_beats_sinc_on_data_that_decay_fast():
    def error(basis):
        model = fr.Model({"u": fr.FractionalLaplacian(1)})
        u = fr.solve(model, fr.Grid(basis), {"u": "exp(-x^2)"}, [0, 1])["u"][-1]
        return float(abs(u - np.exp(-(u.x**2) / 5) / 5**0.5).max())

    assert error(fr.MappedChebyshev(64, 6)) < 1e-9
    assert min(error(fr.MappedSinc(64, scale)) for scale in np.geomspace(0.1, 10, 21)) > 1e-6
