"""Kinks within kinks, kinks without a closed form, and what is said when an integral fails."""

import mpmath
import pytest
import sympy as sp
from flint import arb

import symsturm as st
from symsturm._problem.breakpoints import breakpoints
from symsturm._problem.domain import Domain
from symsturm._problem.located_zeros import LocatedZeros
from symsturm._variational.numerical.branch import Branch
from symsturm.abc import x

a, b, u = sp.symbols("a b u", positive=True)
LINE, HALF_LINE = Domain.line(), Domain.radial(3, u)


@pytest.mark.parametrize(
    ("f", "domain", "expected"),
    [
        (abs(abs(x) - a), LINE, {-a, 0, a}),
        (sp.sign(abs(x - b) - a), LINE, {b - a, b, b + a}),
        (abs(abs(abs(x) - 3) - 1), LINE, {-4, -3, -2, 0, 2, 3, 4}),
        (abs(abs(abs(x) - 1) - 3), LINE, {-4, -1, 0, 1, 4}),
        (sp.sign(abs(x - 1) + abs(x + 1) - 4), LINE, {-2, -1, 1, 2}),
        (abs(x + abs(x)), LINE, {0}),
        (abs(x - sp.sign(x)), LINE, {-1, 0, 1}),
        (abs(x**2 - abs(x) - 2), LINE, {-2, 0, 2}),
        (abs(u - a), HALF_LINE, {a}),
        (sp.sign(abs(u - 1) - 2), HALF_LINE, {1, 3}),
        (sp.sign(abs(u - a - b) - b), HALF_LINE, {a, a + b, a + 2 * b}),
    ],
)
def test_nested_kinks_are_found_exactly(f, domain, expected):
    assert set(breakpoints(f, domain).all_points) == expected


def test_a_kink_that_may_lie_outside_the_domain_stays_unsolved():
    assert breakpoints(sp.sign(abs(u - a) - b), HALF_LINE).all_points is None


@pytest.mark.parametrize(
    ("H", "expected"),
    [
        ("p^2 + 5(1+sign(abs(x)-1))", "1.4537899666520810179"),
        ("3.80998 p^2 + 40(1+sign(abs(x)-2))", "2.2751592594522131102"),
    ],
)
def test_square_wells(H, expected):
    assert str(st.approximate(H, digits=20).energy) == expected


def test_zeros_are_located_where_they_cross_and_where_they_touch():
    for f, expected in [(sp.sin(x) + sp.sin(2 * x), [2, 3, 4, 6]), (1 - sp.cos(x), [6])]:
        found = sorted(float(zero()) for zero in LocatedZeros(f, x).within(arb(7), 1))
        thirds = [3 * zero / float(sp.pi) for zero in found if zero < 7]
        assert thirds == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kinked", "zeros"),
    [
        (sp.sin(x) + sp.sin(2 * x), [0, 2 * sp.pi / 3, sp.pi, 4 * sp.pi / 3]),
        (sp.sin(x) - sp.S(1) / 3, [sp.asin(sp.S(1) / 3), sp.pi - sp.asin(sp.S(1) / 3)]),
    ],
)
def test_recurring_kinks_against_a_gaussian_of_the_best_width(kinked, zeros, monkeypatch):
    monkeypatch.setattr("symsturm._elements.cut_range.QUADRATURE_CUTS", 40)  # for speed
    found = st.approximate(f"p^2 + x^2 + abs({kinked})", digits=11, center=0, basis="oscillator")
    V = sp.lambdify(x, x**2 + abs(kinked), "math")
    cuts = sorted(float(zero + 2 * sp.pi * k) for zero in zeros for k in range(-2, 2))

    def energy(rate):
        mean = mpmath.fp.quad(lambda at: V(at) * mpmath.fp.exp(-rate * at**2), cuts)
        return rate / 2 + mean * (rate / mpmath.fp.pi) ** 0.5

    best = float(found.sturmian_energy)  # the ground state of p^2 + rate^2 x^2 is at rate
    assert energy(best) == pytest.approx(float(found.energy), abs=1e-10)
    assert energy(0.99 * best) > energy(best) < energy(1.01 * best)


@pytest.mark.parametrize("options", [{}, {"sturmian_energy": "conventional"}])
def test_too_many_kinks_are_named_as_the_cause(options, monkeypatch):
    monkeypatch.setattr("symsturm._elements.cut_range.QUADRATURE_CUTS", 20)
    with pytest.raises(st.LimitError, match="kinks"):
        st.approximate("p^2 + x^2 + abs(sin(100 x))", **options)


@pytest.mark.parametrize("options", [{}, {"order": 1}, {"level": 2, "indices": [2, 4]}])
def test_missing_values_are_not_a_missing_minimum(options, monkeypatch):
    evaluate = Branch.evaluate

    def only_when_narrow(branch, quantity, at, **accuracy):
        return evaluate(branch, quantity, at, **accuracy) if at > 3 else None

    monkeypatch.setattr(Branch, "evaluate", only_when_narrow)
    with pytest.raises(st.NoSolutionError, match="could not be computed"):
        st.approximate("p^2 + x^4 + x^2/7", **options)


def test_a_tiny_constant_is_followed_to_its_well():
    found = st.approximate("p^2 + exp(-400) x^2", digits=10).energy
    assert abs(found / sp.exp(-200).evalf() - 1) < 1e-9


@pytest.mark.parametrize(
    ("V", "expected"),
    [
        ("x^2 + log(abs(x-sqrt(2))) + (1+sin(x)/((x-pi)^4+2))^2", "1.9489530"),
        ("x^2 + x + log(abs(abs(x) - 1))", "-0.34481243"),
    ],
)
def test_levels_beside_a_logarithm(V, expected):
    found = st.eigenvalue(f"p^2 + {V}", digits=8)
    assert found.certified
    assert str(found.energy) == expected
