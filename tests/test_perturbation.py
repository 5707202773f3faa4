"""Perturbation terms against sums over states, solvable problems and known asymptotics."""

import pickle

import mpmath
import pytest
import sympy as sp

import symsturm as st
from symsturm.abc import ell, hbar, n, x

a, b, g, k, m, D = sp.symbols("a b g k m D", positive=True)


def by_matrices(rest, stiffness, level, order, size=30):
    """Rayleigh-Schrödinger terms for p^2 + stiffness x^2 + rest, from numerical matrices."""
    omega = mpmath.sqrt(stiffness)
    X = mpmath.zeros(size)
    for j in range(1, size):
        X[j, j - 1] = X[j - 1, j] = mpmath.sqrt(j / (2 * omega))
    U = sum((c * X**power for power, c in rest.items()), mpmath.zeros(size))
    states, terms = [mpmath.eye(size)[:, level]], [omega * (2 * level + 1)]
    for step in range(1, order + 1):
        source = U * states[-1]
        terms.append(source[level])
        for j in range(1, step + 1):
            source -= terms[j] * states[step - j]
        gaps = [2 * omega * (level - j) or mpmath.inf for j in range(size)]
        states.append(mpmath.matrix([s / gap for s, gap in zip(source, gaps, strict=True)]))
    return terms


@pytest.mark.parametrize(
    ("potential", "level"),
    [
        ("x^2 + x^3/2 + x^4", 0),
        ("2x^2 + x^3 + x^4", 2),
        ("3x^2 + x^4 + x^5/3 + x^6", 1),
        ("x^4 - 3x^2 + x", 1),
    ],
)
def test_terms_agree_with_sums_over_states(potential, level):
    result = st.perturbation(f"p^2 + {potential}", level, order=4)
    with mpmath.workdps(40):
        V = result.hamiltonian.potential.subs(x, x + result.center.evalf(45))
        c = [mpmath.mpf(value.evalf(45)) for value in sp.Poly(V, x).all_coeffs()[::-1]]
        expected = by_matrices(dict(enumerate(c[3:], 3)), c[2], level, 4, size=20)
        expected[0] += c[0]
        for term, value in zip(result.terms, expected, strict=True):
            assert abs(term.evalf(40) / value - 1) < 1e-30


def test_order_100_follows_the_bender_wu_asymptotics():
    last = st.perturbation("p^2/2 + x^2/2 + x^4", 0, order=100).terms[-1]
    leading = -sp.sqrt(6 / sp.pi**3) * 3**100 * sp.gamma(sp.Rational(201, 2))
    assert abs(last / leading - (1 - sp.Rational(95, 7200))) < 3e-4


def test_symbolic_level_and_parameters():
    H = st.Hamiltonian("p^2/(2m) + k x^2/2 + a x^3 + b x^4", hbar=hbar)
    general = st.perturbation(H, n, order=3)
    values = {hbar: 2, m: 3, k: 5, a: 7, b: 11}
    for level in (0, 3):
        special = st.perturbation(H.subs(values), level, order=3).terms
        for term, value in zip(general.terms, special, strict=True):
            assert sp.expand(term.subs({**values, n: level}) - value) == 0


def test_cubic_oscillator_has_its_textbook_second_order():
    result = st.perturbation("p^2/2 + x^2/2 + g x^3", n, order=2)
    assert result.terms[1] == 0
    assert sp.expand(result.terms[2] + g**2 * (30 * n**2 + 30 * n + 11) / 8) == 0
    assert "unbounded below" in str(result)


def test_a_shift_changes_nothing():
    shifted = st.perturbation("p^2 + (x - a)^2 + g (x - a)^4 + b", 1, order=3)
    assert shifted.center == a
    assert shifted.energy == st.perturbation("p^2 + x^2 + g x^4", 1, order=3).energy + b


def test_radial_series_reduces_to_the_line():
    radial = st.perturbation(st.Hamiltonian("p^2 + r^2 + g r^4", ell=ell), n, order=3).energy
    line = st.perturbation("p^2 + x^2 + g x^4", n, order=3).energy
    assert sp.expand(radial.subs(ell, 0) - line.subs(n, 2 * n + 1)) == 0
    assert sp.expand(radial.subs(ell, -1) - line.subs(n, 2 * n)) == 0


def test_radial_series_approaches_the_true_level():
    H = st.Hamiltonian("p^2 + r^2 + r^4/1000 + r^6/10^5", ell=2, dimension=4)
    assert abs(st.perturbation(H, 1, order=12).energy - st.eigenvalue(H, 1).energy) < 1e-17


def test_first_order_of_a_morse_well_is_a_gaussian_mean():
    result = st.perturbation("p^2 + D (1 - exp(-a (x - b)))^2", 0, order=1)
    alpha = a * sp.sqrt(D)
    mean = D * (1 - 2 * sp.exp(a**2 / (4 * alpha)) + sp.exp(a**2 / alpha))
    assert result.terms[0] == alpha
    assert sp.simplify(result.energy - mean - alpha / 2) == 0


def test_either_well_can_be_chosen():
    H = "p^2 + 3x^4 - 4x^3 - 12x^2"
    assert st.perturbation(H, 0, order=0).energy == -32 + 6
    assert st.perturbation(H, 0, order=0, center=-1).energy == -5 + sp.sqrt(18)
    assert "mirror" in str(st.perturbation("p^2 + x^4 - 25x^2", 1, order=1))


@pytest.mark.parametrize(
    ("H", "options", "cause"),
    [
        ("p^2 + x^4", {"order": 1}, "no harmonic part"),
        ("p^2 + x^2 + abs(x)", {"order": 0}, "no harmonic part"),
        ("p^2 - exp(-x^2)", {"order": 2}, "infinite sum"),
        ("p^2 + exp(x)", {"order": 0}, "minimum"),
        ("p^2 + x^2", {"order": 1, "center": 1}, "not a minimum"),
        ("p^2 - 1/r", {"order": 1}, "polynomial in r"),
        ("p^2 + x^2 + y^2", {"order": 1}, "Cartesian"),
        ("p^2 + x^2", {"order": -1}, "order"),
        ("p^2 + x^2 + a x^3 + b x^4 + g x^6", {"order": 100}, "over the limit"),
    ],
)
def test_refusals(H, options, cause):
    with pytest.raises(st.SymsturmError, match=cause):
        st.perturbation(H, 0, **options)


def test_result_says_what_it_is_and_can_be_stored(tmp_path):
    result = st.perturbation("p^2 + x^2 + x^4/10", 0, order=2)
    assert "1.061875" in str(result) and "not the true level" in str(result)
    assert pickle.loads(pickle.dumps(result)) == result
    st.export(result, tmp_path / "series.json")
    assert st.load(tmp_path / "series.json") == result


def test_symbols_without_assumptions_count_as_positive():
    p, x, k, g = sp.symbols("p x k g")
    assert st.perturbation(p**2 + k * x**2 + g * x**4, 0, order=1).terms == (
        sp.sqrt(k),
        3 * g / (4 * k),
    )
    plain, typed = st.wkb(p**2 + g * x**4, 2).energy, st.wkb("p^2 + 8 x^4", 2).closed_form
    assert sp.simplify(plain.subs(g, 8) - typed) == 0


@pytest.mark.parametrize(
    "energy",
    [
        lambda H, level: st.perturbation(H, level, order=0).energy,
        lambda H, level: st.wkb(H, level).energy,
        lambda H, level: st.derive(H, level).closed_form().energy,
    ],
)
def test_every_method_takes_a_symbolic_level_alike_and_keeps_it_from_the_parameters(energy):
    assert sp.expand(energy("p^2 + x^2", "n")) == 2 * n + 1
    H = st.Hamiltonian("p^2 + n^2 x^2")
    frequency = H.parameters["n"]
    with pytest.raises(st.InputError, match="another meaning"):
        energy(H, frequency)
    with pytest.warns(st.SymsturmWarning, match="print alike"):
        assert sp.expand(energy(H, n) / frequency) == 2 * n + 1
