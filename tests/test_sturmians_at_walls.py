"""The variational method on half-lines, and with potentials in pieces and delta functions."""

import mpmath
import pytest
import sympy as sp

import symsturm as st
from symsturm.abc import calE, n


@pytest.mark.parametrize(
    ("half", "whole", "level"),
    [
        ("p^2 + x^4, x > 0", "p^2 + x^4", 3),
        ("p^2 + x^4, x < 0, boundary = neumann", "p^2 + x^4", 2),
        ("p^2 - z, z < 3", "p^2 + abs(x) - 3", 3),
        ("p^2 - 20/cosh(x - 1)^2, x > 1, boundary = neumann", "p^2 - 20/cosh(x)^2", 2),
    ],
)
def test_a_half_line_has_one_parity_of_the_mirrored_problem(half, whole, level):
    found = st.approximate(half, 1, order=1, digits=12)
    assert found.is_upper_bound
    assert found.energy == st.approximate(whole, level, order=1, digits=12).energy


@pytest.mark.parametrize(
    ("H", "ends"),
    [("p^2 - z, z < 3", (-20, 3)), ("p^2 + r^2, r > 1, ell = 1", (1, 12))],
)
def test_the_state_at_a_wall_is_normalised_and_gives_the_energy(H, ends):
    d = st.derive(H)
    H, found = d.hamiltonian, d.solve(15)
    (x,), weight = H.coordinates, H.coordinates[0] ** (2 * H.is_radial)
    V = H.potential + (2 / x**2 if H.is_radial else 0)
    states = [found.wavefunction] + ([] if H.is_radial else [d.closed_form().wavefunction])
    for psi in states:
        norm, energy = (
            mpmath.quad(sp.lambdify(x, weight * f, "mpmath"), mpmath.linspace(*ends, 6))
            for f in (psi**2, psi.diff(x) ** 2 + V * psi**2)
        )
        assert abs(norm - 1) < 1e-12 and abs(energy - found.energy) < 1e-11
    assert found.energy > st.eigenvalue(H, digits=8).energy


def test_hydrogen_on_a_half_line_is_exact_at_every_level():
    energy = st.derive("p^2/2 - Z/x, x > 0", n).closed_form().energy
    assert sp.cancel(energy + sp.Symbol("Z", positive=True) ** 2 / (2 * (n + 1) ** 2)) == 0


@pytest.mark.parametrize(
    ("H", "options", "cause"),
    [
        ("p^2, 0 < x < 1", {}, "finite.*ritz"),
        (st.Hamiltonian("p^2 + x", domain=(0, "oo"), boundary=[(1, 1), None]), {}, "ritz"),
        ("p^2 + r, r > 1, boundary = neumann", {}, "ritz"),
        ("p^2 + x, x > 0", {"center": 1}, "at the wall"),
    ],
)
def test_what_the_sturmians_cannot_obey_is_refused(H, options, cause):
    with pytest.raises(st.InputError, match=cause):
        st.derive(H, **options)


def test_the_delta_well_has_the_textbook_bound():
    d = st.derive("p^2/2 - g DiracDelta(x)")
    assert d.closed_form().energy == -(d.hamiltonian.parameters["g"] ** 2) / sp.pi


@pytest.mark.parametrize(
    ("H", "basis"),
    [
        ("p^2 + x^2 - DiracDelta(x)", None),
        ("p^2 + x^2 + 2 DiracDelta(x + 1/2)", None),
        ("p^2 + r^2 - 3 DiracDelta(r - 1), ell = 1", None),
        ("p^2 - 2/r - DiracDelta(r - 2), dimension = 4", "coulomb"),
    ],
)
def test_a_delta_function_gives_the_square_of_the_state(H, basis):
    d = st.derive(H, 2, basis=basis, center=0)
    H, found = d.hamiltonian, d.solve(15)
    (x,), (spike,) = H.coordinates, H.potential.atoms(sp.DiracDelta)
    point, strength = x - spike.args[0], H.potential.coeff(spike)
    density = (found.wavefunction**2 * x ** (H.dimension - 1)).subs(x, point)
    smooth = st.Hamiltonian(H.expr - strength * spike, ell=H.ell, dimension=H.dimension)
    at = {calE: found.sturmian_energy, n: 2}
    expected = st.derive(smooth, 2, basis=basis).branch.subs(at) + strength * density
    for energy in (found.energy, d.branch, st.derive(H, n, basis=basis, center=0).branch):
        assert abs(energy.subs(at).evalf() - expected) < 1e-12


def test_a_square_well_in_pieces_is_derived_in_error_functions():
    d = st.derive("p^2 + Piecewise((-V0, abs(x) < a), (0, True))")
    V0, a = d.hamiltonian.parameters.values()
    expected = calE / 2 - V0 * sp.erf(a * sp.sqrt(calE))
    assert sp.expand((d.branch - expected).rewrite(sp.erf)) == 0


@pytest.mark.parametrize(
    ("power", "quanta"), [(None, r"4 \nu + 3"), ("optimal", r"4 \nu + 2 s + 1")]
)
def test_a_document_gives_the_widths_of_the_half_lines_own_functions(power, quanta, tmp_path):
    # x^s exp(-alpha x^2/2), with nu nodes, has the oscillator energy (4 nu + 2 s + 1) alpha.
    st.export(st.derive("p^2 + g x, x > 0", power=power), tmp_path / "page.md")
    page = (tmp_path / "page.md").read_text(encoding="utf-8")
    assert rf"\alpha_{{\nu}} = \frac{{\mathcal{{E}}}}{{{quanta}}}" in page
    assert r"e^{-\alpha_{\nu} x^{2}/2}" in page


@pytest.mark.parametrize(
    ("H", "ends", "measure"),
    [
        ("p^2 + (x - 1)^2 + 2/(x - 1)^2, x > 1", (1, sp.oo), 0),
        ("p^2 + x^2 + 2/x^2, x < 0", (-sp.oo, 0), 0),
        ("p^2 + (r - 1)^2 + 2/(r - 1)^2, r > 1", (1, sp.oo), 2),
    ],
)
def test_a_state_with_an_optimised_power_is_in_the_users_coordinate(H, ends, measure):
    form = st.derive(H, power="optimal").closed_form()
    (x,) = form.hamiltonian.coordinates
    u = form.wavefunction * x ** (measure // 2)
    assert u.free_symbols == {x}
    assert mpmath.quad(sp.lambdify(x, u**2, "mpmath"), list(map(float, ends))) == pytest.approx(1)
    residual = -u.diff(x, 2) + (form.hamiltonian.potential - form.energy) * u
    assert abs(residual.evalf(subs={x: 2 if ends[0] == 1 else -2})) < 1e-12


def test_a_parameter_that_only_places_the_wall_changes_nothing():
    assert st.derive("p^2 + (x - L)^2 + g (x - L)^4, x > L").closed_form().diff("L") == 0
    freed = st.derive("p^2 + (x - L)^2 + g/(x - L)^2, x > L", power="optimal")
    with pytest.raises(st.NoClosedFormError, match="can be solved for g"):
        freed.parametric("L")
