"""The shortcuts of a scan by quadrature, each against mpmath's integral or the plain route."""

import dataclasses
import pickle

import mpmath
import pytest
import sympy as sp
from flint import arb

import symsturm as st
from symsturm._bases.polynomials import hermite_shape, laguerre_shape
from symsturm._elements import ladder
from symsturm._elements.cut_range import CutRange
from symsturm._elements.rules.quadrature import Quadrature
from symsturm._precision import precision, to_fmpq, to_mpf
from symsturm._problem.domain import Domain
from symsturm.abc import r, x

LINE, SPACE = Domain.line(), Domain.radial(3, r)
THIRD = sp.Rational(1, 3)


def hermite(indices):
    return [hermite_shape(n, to_fmpq(sp.Rational(1, 2 * n + 1))) for n in indices]


def laguerre(decay, power=sp.S.Zero):
    order, rates = to_fmpq(2 * power + 2), [to_fmpq(sp.Rational(1, n + 1)) for n in range(4)]
    return [laguerre_shape(n, order, rate=rates[n], decay=decay, power=power) for n in range(4)]


PROBLEMS = {
    "both parities": (hermite(range(4)), sp.tanh(x + THIRD / 4) - sp.sech(x) ** 2, LINE),
    "folded, even": (hermite([0, 2, 4, 6]), sp.log(sp.cosh(x)), LINE),
    "folded, odd": (hermite([1, 3, 5, 7]), sp.sech(x), LINE),
    "odd potential": (hermite(range(4)), sp.atan(x), LINE),
    "singular": (hermite([0, 2, 4, 6]), sp.sech(x) / sp.sqrt(abs(x)), LINE),
    "exponential shapes": (laguerre(1), 1 / (1 + sp.exp(2 * r - 6)), SPACE),
    "a power of r": (laguerre(2, THIRD), sp.log(1 + r**3), SPACE),
    "a kink": (hermite(range(4)), sp.sqrt(abs(x - 1)) * sp.sech(x), LINE),
}


def by_mpmath(f, g, V, axis, L):
    """The integral of f g V(L xi), and L d/dL of it."""
    potential = sp.lambdify(axis.x, V, "mpmath")
    coefficients = [to_mpf(arb(c)) for c in (f._polynomial * g._polynomial).coeffs()]
    power, rate = to_mpf(arb(f._power + g._power)) + int(axis.measure_power), f._rate + g._rate
    rate = to_mpf(arb(rate))

    def integrand(t, side, dilated):
        xi = side * t * t  # which removes a singularity at 0
        P, slope = mpmath.polyval(coefficients[::-1], xi, derivative=True)
        if dilated:
            P = (f._decay * rate * xi**f._decay - power - 1) * P - xi * slope
        return 2 * t * P * xi**power * mpmath.exp(-rate * xi**f._decay) * potential(L * xi)

    points = sorted({0, 1, 2, 4, 7, 20, *(mpmath.sqrt(y / L) for y in (1, 4, 60) if y < 400 * L)})
    sides = (1, -1) if axis.is_whole_line else (1,)
    return [
        sum(mpmath.quad(lambda t, s=s, d=dilated: integrand(t, s, d), points) for s in sides)
        for dilated in (False, True)
    ]


def length(rung):
    return (-arb(ladder.FIRST_RUNG + rung * ladder.RUNG_SPACING) / 2).exp()


@pytest.mark.parametrize("name", PROBLEMS)
def test_elements_along_a_scan_hold_mpmaths(name):
    shapes, V, axis = PROBLEMS[name]
    quadrature = Quadrature(shapes, V, axis, spared_bits=48)
    with precision(96):
        for rung in (0, -250):  # What these keep serves the next.
            quadrature(length(rung))
        L = length(-37)
        on_rung, beside = quadrature(L), quadrature(L * (1 + arb(2) ** -85))
    with precision(76):
        expected = by_mpmath(shapes[2], shapes[3], V, axis, to_mpf(L))
        for integrals in (on_rung, beside):
            for matrix, value in zip(integrals, expected, strict=True):
                ball = matrix[2, 3]
                assert ball.rad() < 1e-11 * abs(ball)
                assert abs(to_mpf(ball) - value) < to_mpf(ball.rad()) + 1e-19 * abs(value)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "a kink"])
def test_a_ladder_gives_what_the_moments_give(name, monkeypatch):
    shapes, V, axis = PROBLEMS[name]
    on_ladder = Quadrature(shapes, V, axis, spared_bits=48)
    by_moments = Quadrature(shapes, V, axis, spared_bits=48)
    monkeypatch.setattr(on_ladder, "_moments", None)  # It must not fall back on them.
    with precision(96):
        for rung in (3, 700, -420):
            L = length(rung)
            pairs = zip(on_ladder(L), by_moments(L * (1 + arb(2) ** -85)), strict=True)
            assert all(first.overlaps(second) for first, second in pairs)


@pytest.mark.parametrize(
    ("V", "is_one_panel"),
    [
        (sp.tanh(x - THIRD / 4), True),
        (1 / (1 + sp.exp(2 * x - 6)), True),
        (1 / (1 + sp.exp(20 * x - 60)), False),
        (sp.sech(x) + sp.exp(-(10**6) * (x - 1) ** 2) / 10**20, False),
        (sp.sech(x) + sp.exp(-((10**8 * x - 100) ** 2)), False),
        (sp.sqrt((x - 1) ** 2 + sp.Rational(1, 10**10)), False),
        (abs(x - 1) ** 3 * sp.sech(x), False),
    ],
)
def test_only_a_gentle_landmark_goes_without_a_cut(V, is_one_panel):
    assert CutRange(V, LINE, is_folded=False, moves=False).is_one_panel(arb(1)) is is_one_panel


def test_a_faint_narrow_peak_is_not_missed():
    with_peak = st.matrix_element("sech(x) + sech(1000 (x - 1))/10^20", 0, 0, width=1)
    without = st.matrix_element("sech(x)", 0, 0, width=1)
    area_times_density = sp.pi / 1000 / 10**20 * sp.exp(-1) / sp.sqrt(sp.pi)
    assert abs((with_peak.evalf(35) - without.evalf(35)) / area_times_density - 1) < 1e-4


@pytest.mark.parametrize("width", [10**4, 10**9])
def test_long_steps_do_not_pass_a_wide_well(width):
    """A barrier at the centre leaves a far wider state as the only minimum."""
    result = st.approximate(f"p^2 + exp(-x^2) - exp(-(x/{width})^2)", digits=15)
    with mpmath.workdps(40):

        def energy(log_alpha):
            alpha = mpmath.exp(log_alpha)
            means = (mpmath.sqrt(alpha / (alpha + a)) for a in (1, mpmath.mpf(width) ** -2))
            return alpha / 2 + next(means) - next(means)

        start = -4 / 3 * mpmath.log(width)
        best = mpmath.findroot(lambda t: mpmath.diff(energy, t), start)
        assert abs(result.energy - energy(best)) < 1e-14


def test_the_other_minima_are_found_on_first_use_also_in_a_copy():
    result = st.approximate("p^2 + x^4", order=4, basis="common-frequency", digits=20)
    copies = [pickle.loads(pickle.dumps(result)), dataclasses.replace(result)]
    assert f"Of the {len(result.minima)} minima" in result.notes[0]
    assert min(result.minima) == (result.energy, result.sturmian_energy)
    assert all(copy == result and copy.minima == result.minima for copy in copies)
    for energy, sturmian_energy in result.minima:
        given = sp.Rational(sturmian_energy)
        there = st.approximate(
            "p^2 + x^4", order=4, basis="common-frequency", digits=20, sturmian_energy=given
        )
        assert abs(there.energy - energy) < 1e-18


def test_a_kink_far_from_a_narrow_basis_costs_no_digits():
    """SymPy writes its error function as 2 - erfc, in which 17,000 bits cancel."""
    H, sturmian_energy = "p^2 + x^2 + exp(-abs(x - 1)) + exp(-abs(x))", 10**5
    found = st.approximate(H, sturmian_energy=sturmian_energy, digits=20)
    with mpmath.workdps(25):
        c, width = mpmath.mpf(found.center.evalf(25)), mpmath.mpf(sturmian_energy)

        def integrand(y):
            V = (c + y) ** 2 + mpmath.exp(c + y - 1) + mpmath.exp(c + y)
            return V * mpmath.sqrt(width / mpmath.pi) * mpmath.exp(-width * y * y)

        expected = width / 2 + mpmath.quad(integrand, mpmath.linspace(-0.04, 0.04, 9))
        assert abs(found.energy - expected) < 1e-14


def test_a_spike_far_narrower_than_the_tolerance_is_not_missed():
    """Its area is pi, so it adds pi times the density at 0."""
    with_spike = st.matrix_element("sech(x) + 10^45 sech(10^45 x)", 0, 0, width=1)
    without = st.matrix_element("sech(x)", 0, 0, width=1)
    assert abs(with_spike.evalf(5) - without.evalf(5) - mpmath.sqrt(mpmath.pi)) < 1e-4


def test_sums_kept_from_a_lower_precision_cost_no_digits():
    """The kink is at no binary fraction, so each precision rounds its position differently."""
    shapes, V = hermite(range(6)), abs(x - THIRD) ** sp.Rational(-3, 4)
    used, fresh = Quadrature(shapes, V, LINE), Quadrature(shapes, V, LINE)
    with precision(116):
        used(arb(1))
    with precision(160):
        after, alone = (each(arb(1.25)).values[0, 0] for each in (used, fresh))
        assert abs(after.mid() - alone.mid()) < alone.rad() / 8


@pytest.mark.parametrize("mass", ["10^8", "10^14", "10^20"])
@pytest.mark.parametrize("order", [1, 3])
def test_a_heavy_particle_finds_the_deep_outer_wells(mass, order):
    """The narrow state in the shallow well at 0 is a minimum too, with an energy above 0."""
    H = f"p^2/{mass} + x^2 - x^4/2 + x^6/100"
    result = st.approximate(H, order=order, basis="common-frequency", center=0, digits=6)

    # The kinetic energy is negligible, so this is the lowest root of V between oscillator states.
    size = 2 * order + 7
    X = mpmath.zeros(size)
    for n in range(1, size):
        X[n, n - 1] = X[n - 1, n] = mpmath.sqrt(n / 2)
    even = range(0, 2 * order + 1, 2)
    X2, X4, X6 = (
        mpmath.matrix([[M[i, j] for j in even] for i in even]) for M in (X**2, X**4, X**6)
    )

    def lowest_root(square):  # of the length
        return mpmath.eigsy(square * X2 - square**2 * X4 / 2 + square**3 * X6 / 100)[0][0]

    on_grid = min(lowest_root(mpmath.mpf(1.1) ** k) for k in range(30))
    assert on_grid - 3 < result.energy < on_grid + 1e-3


def test_a_scan_ends_where_the_slope_has_levelled_off(monkeypatch):
    """In two dimensions a short well and the kinetic energy both fall as 1/L^2."""
    lengths, integrate = [], Quadrature.__call__

    def recorded(quadrature, L):
        lengths.append(L)
        return integrate(quadrature, L)

    monkeypatch.setattr(Quadrature, "__call__", recorded)
    result = st.approximate(st.Hamiltonian("p^2 - 9 sech(r)", dimension=2), digits=10)
    assert all(length < 1e25 for length in lengths)

    def energy(alpha):
        def weighted(y):
            return 2 * alpha * y * mpmath.exp(-alpha * y * y) * mpmath.sech(y)

        return alpha - 9 * mpmath.quad(weighted, [0, 1, 3, 9])

    alpha = mpmath.mpf(result.sturmian_energy) / 2
    assert abs(energy(alpha) - result.energy) < 1e-8
    assert energy(0.99 * alpha) > result.energy < energy(1.01 * alpha)


def test_a_branch_that_slides_to_a_limit_far_out_is_left():
    """Wide functions sink towards the lower shelf of the step for ever."""
    result = st.approximate("p^2 - 7 sech(x)^3 + atan(x)/3", order=4, digits=15)
    # The same five functions on a grid of 60,001 points, minimised by SciPy, give this.
    assert abs(result.energy + 4.37954689509472) < 1e-13
