"""The proof behind `certified`: each bound holds, and a false claim is rejected."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest
import sympy as sp
from flint import arb, fmpq, fmpq_poly, fmpz_poly

import symsturm as st
from symsturm._balls import intervals as iv
from symsturm._balls import ranges
from symsturm._balls.analytic import Analytic
from symsturm._balls.dyadic import two_to
from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._balls.functions import FUNCTIONS
from symsturm._balls.growth import growth
from symsturm._balls.intervals import Interval
from symsturm._balls.monomials import t
from symsturm._certified import enclosure
from symsturm._certified import taylor_step as series
from symsturm._certified.cell_series import CellSeries
from symsturm._certified.chain import chain_of
from symsturm._certified.mesh_builder import build_mesh
from symsturm._certified.polynomial_equation import PolynomialEquation
from symsturm._certified.power_series import PowerSeries
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.progress import Progress
from symsturm._certified.proof import holds_level, holds_no_other
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.wall_determinants import WallDeterminants
from symsturm._exact.nested_number import Sealed
from symsturm._precision import precision
from symsturm.abc import x

# Hamiltonians with p^2 and no constant term, so that lam is the energy; a level, and its value.
SOLVED = [
    ("p^2 + x^2", 4, 9),
    ("p^2 - 12/cosh(x)^2", 2, -1),
    ("p^2 + 25 (exp(-2 x) - 2 exp(-x))", 2, -6.25),
    ("p^2 - 2/r", 1, -0.25),
    ("p^2 + r^2 + 2/r^2", 3, 17),
]
FINE = Accuracy(80, 8)


@pytest.fixture(autouse=True)
def _working_precision():
    with precision(400):
        yield


def problem_of(h, level):
    chain = chain_of(st.Hamiltonian(h)._problem)
    return Shooting(PreparedEquation(chain), *chain.place(level))


def near(value, lo, hi, bits=60):
    return Interval(value + lo * two_to(-bits), value + hi * two_to(-bits))


@pytest.mark.parametrize(("h", "level", "exact"), SOLVED)
def test_only_the_right_interval_and_index_pass(h, level, exact):
    problem = problem_of(h, level)
    assert holds_level(problem, near(exact, -1, 1), FINE)
    assert not holds_level(problem, near(exact, 1, 3), FINE)
    assert not holds_level(problem, near(exact, -3, -1), FINE)
    assert holds_no_other(problem, near(exact, -1, 1, 8), FINE)
    for other in (problem.index - 1, problem.index + 1):
        assert not holds_level(replace(problem, index=other), near(exact, -1, 1), FINE)
        assert not holds_no_other(replace(problem, index=other), near(exact, -1, 1, 8), FINE)


@pytest.mark.parametrize(("h", "level", "exact"), SOLVED)
def test_counts_are_bounds_however_coarse_the_mesh(h, level, exact):
    problem, rng = problem_of(h, level), random.Random(h)
    for _ in range(12):
        side, accuracy = rng.choice([-1, 1]), Accuracy(rng.randint(1, 30))
        lam = exact + side * two_to(-rng.randint(4, 70))
        true = problem.index + (side > 0)
        assert problem.count(lam, accuracy, -1) <= true <= problem.count(lam, accuracy, 1)


@pytest.mark.parametrize("level", [0, 4, 7])
def test_a_series_cut_short_proves_nothing(level, monkeypatch):
    problem, exact, solve = problem_of("p^2 + x^2", level), 2 * level + 1, series.solve
    assert holds_level(problem, near(exact, -1, 1), FINE)

    def cut_short(q, u, v, places, enough):
        return solve(q, u, v, places, max(enough, 1 << max(places - 36, 0)))

    monkeypatch.setattr(series, "solve", cut_short)
    assert holds_level(problem, near(exact, -1, 1, 12), FINE)
    assert not any(holds_level(problem, near(exact, k - 1, k + 1), FINE) for k in (-2, 0, 2))


def test_a_series_of_the_potential_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(CellSeries, "_terms_needed", lambda self, disc, places: 16)
    problem = problem_of("p^2 - 12/cosh(x)^2", 2)
    assert holds_level(problem, near(-1, -1, 1, 8), FINE)
    assert not holds_level(problem, near(-1, -1, 1), FINE)


@pytest.mark.parametrize("seed", range(12))
def test_the_residual_bound_covers_the_exact_residual(seed):
    rng = random.Random(seed)
    places, length = rng.choice([(60, 5), (90, 40), (400, 200), (800, 90)])
    q = [rng.randint(-(8 << places), 8 << places) >> 2 * j for j in range(length)]
    start = [rng.randint(-(1 << places), 1 << places) for _ in range(2)]
    c, bound = series.solve(q, *start, places, 1 << rng.randint(0, places - 5))
    u = fmpq_poly(fmpz_poly(c))
    residual = u.derivative().derivative() - fmpq_poly(fmpz_poly(q)) * u / 2**places
    assert c[:2] == start
    assert sum(abs(a) / (k + 1) for k, a in enumerate(residual.coeffs())) <= bound


@pytest.mark.parametrize(
    "h",
    [
        "p^2 + x^2 + x^3/2 + x^4",
        "p^2 + abs(x - 1/3)^(3/2) + x/9",
        "p^2 + r - exp(-r)/r + log(r)",
        "p^2 + x^2/10 + atan(x) + tanh(x)^2 - 1/sqrt(1 + x^2) + asinh(x)/(2 + cos(x))",
    ],
)
def test_the_mesh_has_no_gap_and_each_model_follows_the_potential(h):
    prepared = problem_of(h, 0).prepared
    with prepared.working(256) as links:
        steps = build_mesh(prepared, links, arb(3), 0, 30, 10).steps
        pieces = dict(zip(links, prepared.chain.links, strict=True))

        def ends_in_x(cell):
            piece = pieces[cell.owner]
            ends = [to_ball(piece.anchor) + piece.direction * r for r in cell.where]
            return ends[:: piece.direction]

        for a, b in pairwise(step.cell for step in steps):
            assert ends_in_x(a)[1].overlaps(ends_in_x(b)[0])
            assert a.owner is not b.owner or ends_in_x(a)[1].mid() == ends_in_x(b)[0].mid()
        for cell, _, is_rough in steps:
            for s in (fmpq(1, 7), fmpq(1, 1)):
                W = cell.owner.potential.at((cell.index + arb(s)) * two_to(cell.exponent))
                assert not (W < cell.lo or W > cell.hi)
                if not is_rough and cell.series.converges_fast(30, 8):
                    for heading, at in ((1, s), (-1, 1 - s)):
                        q, slack = cell.series.polynomial(heading, 30)
                        assert abs(W * cell.width_squared * 2**30 - fmpq_poly(q)(at)) <= slack


@pytest.mark.parametrize(("left", "right"), [(-8, 2), (0, 4), (1 / 64, 8), (-0.375, 5.25)])
def test_the_cells_between_two_points_fill_the_interval(left, right):
    with problem_of("p^2 + x^2 + x^3 + x^4", 0).prepared.working(256) as (cells,):
        ends = [cell.where for cell in cells.between(arb(left), arb(right))]
    assert ends[0].lo == left and ends[-1].hi == right
    assert all(a.hi == b.lo for a, b in pairwise(ends))


@pytest.mark.parametrize(
    ("h", "lam", "S"),
    [
        ("p^2 - 2/r", -1, "t"),
        ("p^2 + 9 r/4 - 15/(4 sqrt(r))", 0, "t**(3/2)"),
        ("p^2 + r^2 + 9/(64 r^6)", 4, "t**2/2 + 3/(16*t**2) - log(t)/2"),
    ],
)
def test_the_start_at_the_origin_holds_the_slope_of_the_exact_solution(h, lam, S):
    u = t * sp.exp(-sp.sympify(S, {"t": t}, rational=True))
    origin = problem_of(h, 0).prepared.boundaries(0)[0]
    first = origin.first_stop(arb(lam))
    for k in (first, first + 3, first + 20):
        lo, hi = origin.end(arb(lam), k, 0).slope
        assert lo <= ball_function(sp.expand(u.diff(t) / u), t)(two_to(-k)) <= hi


@pytest.mark.parametrize(
    ("h", "level", "exact"),
    [
        ("p^2 + x^2", 3, 7),
        ("p^2 - 2/r", 1, -0.25),
        ("p^2 + (x^3 + x^2 + 1)^2 - 3 x^2 - 2 x", 0, -1),
    ],
)
def test_the_long_series_gives_no_false_sign(h, level, exact):
    problem = problem_of(h, level)
    equation = problem.prepared.chain.only_equation
    exact = arb(exact) if level else -to_ball(problem.prepared.chain.offset)
    frame = PolynomialEquation.of(equation, problem.parity, problem.shoot(exact, FINE).allowed)

    def signs(bits, wall_bits, node, distance):
        box = WallDeterminants(frame, exact, bits, frame.wall(exact, wall_bits))
        tangents = box.tangents(node, 0, Progress(None), 1)
        return [box.sign(exact + side * two_to(-distance), node, tangents) for side in (-1, 1)]

    true = signs(250, 250, exact + two_to(-160), 200)
    assert sorted(true) == [-1, 1]
    assert signs(250, 250, exact + two_to(-60), 200) == [0, 0]  # the tangent is taken too far off
    assert signs(250, 60, exact, 200) == [0, 0]  # the box is too small
    for distance in range(60, 380, 40):  # the series is cut short
        found = signs(40, 400, exact, distance)
        assert all(sign in (0, expected) for sign, expected in zip(found, true, strict=True))
    assert found == [0, 0]


def test_a_box_with_a_well_outside_is_rejected():
    equation = chain_of(st.Hamiltonian("p^2 + x^2 (x - 20)^2 + x")._problem).only_equation
    frame = PolynomialEquation.of(equation, 0, Interval(arb(-1), arb(1)))
    assert frame.is_forbidden_beyond(arb(5), arb(19))
    assert not frame.is_forbidden_beyond(arb(5), arb(21))


def test_the_remainder_of_the_long_series_covers_what_was_cut():
    # exp(-y^2/2) at y = 12, summed to a rough accuracy.
    solution = PowerSeries({4: sp.S.One}, sp.S.Zero, arb(12), arb(1), two_to(60), 0)
    ((value, slope),), _ = solution.at_walls(arb(1), (1,), None)
    assert value.contains(arb(-72).exp()) and slope.contains(-144 * arb(-72).exp())
    assert abs(value) < solution.bound


def test_a_start_without_a_lower_bound_is_rejected(monkeypatch):
    origin = problem_of("p^2 - 2/r", 0).prepared.boundaries(0)[0]
    monkeypatch.setattr(origin, "_slope", lambda lam, k, bits: (iv.EVERYTHING, arb(1)))
    assert origin.end(arb(-1), 8, 0) is None


def plain_ball(number, bits):
    with precision(bits):
        return to_ball(number)


@pytest.mark.parametrize("k", [2470, 3000])
def test_a_blurred_constant_gives_no_digits(k, monkeypatch):
    H = st.Hamiltonian(f"p^2 + x^2 + 10^{k} (exp(10^(-{k})) - 1)")
    # Neither the solver nor the sealed constant may make up for the digits that cancel.
    monkeypatch.setattr(enclosure, "sharp_constant", plain_ball)
    monkeypatch.setattr(Sealed, "_ball", lambda number: to_ball(number.formula))
    with pytest.raises(st.LimitError, match="cancel in the Hamiltonian's constants"):
        st.eigenvalue(H, digits=20)


FAR = [
    t**4 - 25 * t**3,
    t**9 * sp.exp(-t),
    -sp.exp(-((t - 40) ** 2)),
    sp.log(sp.cosh(t)) - t / 2,
    t**2 + t * sp.sin(t),
    sp.log(t) ** 3 / t - 1 / sp.log(t),
    t**3 * sp.exp(-sp.sqrt(1 + t**2)),
    t * (1 - sp.exp(-1 / t)),
    t**3 * (1 / t - sp.tanh(1 / t)),
    t * (sp.atan(1 / (1 / t - sp.Rational(1, 10))) + sp.atan(10)),
    sp.asinh(-t) ** 2 + sp.erf(t) + t ** (1 / t),
]


@pytest.mark.parametrize("f", FAR, ids=str)
def test_bounds_on_a_half_line_hold_and_become_finite(f):
    bounds, value = growth(f), ball_function(f, t)
    for T in (2, 8, 64, 1024):
        lo, hi = bounds.beyond(arb(T))
        samples = [value(T * arb(1.25) ** k) for k in range(40)]
        assert not any(sample < lo or sample > hi for sample in samples)
    assert lo.is_finite()


@pytest.mark.parametrize("function", [*filter(ranges.range_of, FUNCTIONS)], ids=str)
def test_interval_functions_hold_their_values(function):
    rng, f = random.Random(str(function)), function(x) / (x**2 + 1) - function(x) ** 3
    bounds, value, checked = ranges.interval_function(f, x), ball_function(f, x), 0
    for _ in range(60):
        a, b = sorted(rng.uniform(-1, 1) * rng.choice([1, 1, 8]) for _ in range(2))
        lo, hi = ranges.enclose(bounds, Interval(arb(a), arb(b)))
        samples = [value(arb(at)) for at in (a, b, *(rng.uniform(a, b) for _ in range(10)))]
        if lo.is_finite() or hi.is_finite():
            checked += 1
            assert all(s.is_finite() and not (s < lo or s > hi) for s in samples)
    assert checked or function is sp.acosh


@pytest.mark.parametrize(
    "f",
    [
        *(1 / (1 + x**2), sp.sqrt(1 + x**2), sp.log(1 + x**2), sp.sqrt(1 + sp.cosh(3 * x))),
        *(sp.atan(x), sp.asinh(x), sp.tanh(2 * x)),
    ],
    ids=str,
)
def test_no_disc_that_holds_a_singularity_is_accepted(f):
    analytic = Analytic(f, x)
    assert analytic.bound(arb(0.25), arb(0.25), ()) > abs(ball_function(f, x)(arb(0.5)))
    assert all(analytic.bound(arb(0.25), arb(radius), ()) is None for radius in (1.125, 3, 100))
