"""Elements between approximations, against quadrature of their wavefunctions."""

import mpmath
import pytest
import sympy as sp

import symsturm as st

DIGITS = 14


def by_quadrature(bra, action, ket):
    """The integral of bra * action(ket, x), with the measure."""
    H = ket.hamiltonian
    (x,) = H.coordinates
    integrand = bra.wavefunction * action(ket.wavefunction, x)
    integrand *= x ** (H.dimension - 1) if H.is_radial else 1
    left, right = H.domain
    inner = [at for at in (-3, 0, 2, 5) if left < at < right]
    ends = [mpmath.mpf(float(end)) for end in (left, *inner, right)]
    return mpmath.quad(sp.lambdify(x, integrand, "mpmath"), ends)


def state(h, level=0, **options):
    return st.approximate(h, level, digits=DIGITS, **options)


P_WAVE = st.Hamiltonian("p^2 + r", ell=1)
MORSE = "p^2 + 30 (1 - exp(-x))^2"


@pytest.mark.parametrize(
    ("bra", "operator", "action", "ket"),
    [
        (("p^2 + x^4", 0, 2), "x^2 + cos(x)", lambda f, x: (x**2 + sp.cos(x)) * f, None),
        (("p^2 + x^4", 0, 1), "tanh(x)", lambda f, x: sp.tanh(x) * f, ("p^2 + x^4", 1, 1)),
        (("p^2 + x^4", 0, 1), "d/dx", lambda f, x: f.diff(x), ("p^2 + 2 x^4", 3, 0)),
        ((MORSE, 0, 1), "p^2 + x", lambda f, x: x * f - f.diff(x, 2), (MORSE, 1, 1)),
        (("p^2 + r", 0, 1), "r + d/dr", lambda f, r: r * f + f.diff(r), (P_WAVE, 0, 1)),
        (("p^2 + r", 0, 0), "tanh(r)", lambda f, r: sp.tanh(r) * f, (P_WAVE, 0, 0)),
        (("p^2 + x, x > 1", 0, 1), "x^2", lambda f, x: x**2 * f, None),
        (("p^2 - x, x < 1", 0, 0), "d/dx", lambda f, x: f.diff(x), ("p^2 - x, x < 1", 1, 0)),
        (("p^2 + r, r > 1", 0, 0), "r + d/dr", lambda f, r: r * f + f.diff(r), None),
    ],
)
def test_elements_agree_with_quadrature(bra, operator, action, ket):
    a, b = (state(h, level, order=order) for h, level, order in (bra, ket or bra))
    found = st.transition(a, operator, b)
    assert not found.certified and found.digits >= DIGITS - 1
    assert float(found) == pytest.approx(float(by_quadrature(a, action, b)), rel=1e-10)


@pytest.mark.parametrize(
    ("h", "options"),
    [
        (MORSE, {"center": "optimal"}),
        ("p^2/2 - 1/r + r", {"order": 2, "power": "optimal"}),
        ("p^2 + x^2 + 4 y^2 + x^2 y^2", {"order": 1}),
        ("p^2 + r^2, r > 1", {"order": 1}),
    ],
)
def test_the_mean_of_the_hamiltonian_is_the_energy(h, options):
    found = state(h, **options)
    mean = st.expectation(found, h.partition(",")[0])
    assert mean.digits >= DIGITS - 2 and abs(mean.value / found.energy - 1) < 1e-11


def test_only_right_digits_are_given():
    rough, fine = (st.approximate(MORSE, center="optimal", digits=digits) for digits in (12, 30))
    for operator in ("x", "x - 0.14"):
        found, exact = st.expectation(rough, operator), st.expectation(fine, operator).value
        assert found.interval[0] <= exact <= found.interval[1]
        assert abs(found.value - exact) < abs(exact) * 10 ** (1 - found.digits)


def test_a_value_says_that_it_is_approximate(tmp_path):
    ground = state("p^2 + x^4", order=1)
    found = st.expectation(ground, "x^2")
    assert "state is approximate" in str(found) and "proved" not in str(found)
    assert st.expectation(ground, "tanh(x)").interval == (0, 0)
    st.export(found, tmp_path / "v.json")
    assert st.load(tmp_path / "v.json") == found


def test_refusals():
    ground = state("p^2 + x^4")
    with pytest.raises(st.InputError, match="true and the other approximate"):
        st.transition(ground, "x", st.eigenvalue("p^2 + x^4", 1, digits=5))
    with pytest.raises(st.InputError, match="centres"):
        st.transition(ground, "1", state("p^2 + (x - 1)^4"))
    with pytest.raises(st.NoSolutionError, match="diverge"):
        st.expectation(state("p^2/2 - 1/r"), "1/r^3")
    with pytest.raises(st.InputError, match="operator is not real"):
        st.expectation(state("p^2 + x^2 + y^2"), "sqrt(x)")
