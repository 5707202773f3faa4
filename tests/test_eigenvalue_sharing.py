"""What levels and counts share, which are matrices, meshes and footprints, costs no rigour."""

import mpmath
import pytest
from flint import arb, arb_poly, fmpq

import symsturm as st
from symsturm._balls.dyadic import two_to
from symsturm._balls.intervals import Interval
from symsturm._certified import enclosure, float_search, sweep, transfer
from symsturm._certified.cell_solution import CellSolution, growth_rate
from symsturm._certified.chain import chain_of
from symsturm._certified.conditions import EndKind
from symsturm._certified.eigenvalue import solve_levels
from symsturm._certified.ends import StartingCondition
from symsturm._certified.guess import Guess
from symsturm._certified.mesh import MeshStep
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.proof import holds_level
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._precision import precision

FINE = Accuracy(68)
SOLVED = [("p^2 + x^2", 13, 27), ("p^2 + r^2 + 2/r^2", 3, 17), ("p^2 - 2/r", 1, -0.25)]


@pytest.fixture(autouse=True)
def _working_precision():
    with precision(400):
        yield


def with_kept_mesh(h, level, exact):
    chain = chain_of(st.Hamiltonian(h)._problem)
    problem = Shooting(PreparedEquation(chain), *chain.place(level))
    return problem.keeping_mesh(near(exact, -1, 1, 5), FINE)


def near(value, lo, hi, bits=54):
    return Interval(value + lo * two_to(-bits), value + hi * two_to(-bits))


@pytest.mark.parametrize(("direction", "lam"), [(1, -28), (-1, 30)])
def test_the_matrix_holds_the_true_solution_however_short_its_series(direction, lam, monkeypatch):
    def rates(t, y):
        x = 1.25 + direction * (t - 0.5) / 2
        return [y[1], (x**4 / 3 + x - lam) * y[0] / 4]

    with mpmath.workdps(27):
        true = mpmath.odefun(rates, 0, [1, 2])(1)
    chain = chain_of(st.Hamiltonian("p^2 + x^4/3 + x")._problem)
    for most_terms in (6, 12, 64):
        monkeypatch.setattr(transfer, "_MOST_TERMS", most_terms)
        with PreparedEquation(chain).working(256) as (cells,):
            matrix = cells.at(2, -1).transfer
            z = matrix.height - arb(lam) / 4
            found = transfer.carried(matrix.entries, z, direction, arb(1), arb(2))
        for ball, value in zip(found, true, strict=True):
            assert ball.contains(arb(value))
            assert (ball.rad() < two_to(-70)) == (most_terms == 64)


@pytest.mark.parametrize(("h", "level", "exact"), SOLVED)
def test_only_the_right_interval_passes_on_a_kept_mesh(h, level, exact):
    problem = with_kept_mesh(h, level, exact)
    passed = [holds_level(problem, near(exact, k - 1, k + 1), FINE) for k in (-2, 0, 2)]
    assert passed == [False, True, False]


def test_a_matrix_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(transfer, "_MOST_TERMS", 20)
    problem = with_kept_mesh(*SOLVED[0])
    assert holds_level(problem, near(27, -1, 1, 8), FINE)
    assert not any(holds_level(problem, near(27, k - 1, k + 1), FINE) for k in (-2, 0, 2))


def test_a_potential_shortened_too_far_proves_nothing(monkeypatch):
    shortened = sweep.shortened
    monkeypatch.setattr(sweep, "shortened", lambda q, bits: shortened(q, bits + 32))
    problem = with_kept_mesh("p^2 - 12/cosh(x)^2", 2, -1)
    assert holds_level(problem, near(-1, -1, 1, 8), FINE)
    assert not any(holds_level(problem, near(-1, k - 1, k + 1), FINE) for k in (-2, 0, 2))


@pytest.fixture(scope="module")
def airy_cell():
    """The cell from 3/2 to 2 of p^2 + x, in which the solutions are Airy functions."""
    chain = chain_of(st.Hamiltonian("p^2 + x, x > 0")._problem)
    with PreparedEquation(chain).working(256) as (cells,):
        return cells.at(3, -1)


def footprint_on(cell, heading, lam, slope, bits=100):
    footprints, start = {}, StartingCondition(Interval(arb(slope), arb(slope)))
    shot = sweep.Sweep(start, arb(lam), heading, sweep.ESTIMATE, footprints=footprints)
    shot.advance(MeshStep(cell, bits, is_rough=False))
    return footprints[cell, heading]


def followed_and_checked(footprint, cell, heading, lam, slope):
    """The box at the exit. Unless it is NaN, it must hold the direction of the Airy solution."""
    K = growth_rate(*cell.q_range(lam))
    u, v = footprint.followed(arb(5), 5 * slope * cell.width, lam, cell.width_squared, K)
    entry, exit = ((x - lam).airy() for x in cell.where[::heading])
    (ai, ai_slope, bi, bi_slope), slope = entry, heading * slope
    a, b = bi_slope - bi * slope, ai * slope - ai_slope
    true_u, true_v = a * exit[0] + b * exit[2], heading * (a * exit[1] + b * exit[3]) * cell.width
    if u.is_finite() and v.is_finite():
        factor = u / true_u if u.is_exact() else v / true_v
        assert factor > 0
        assert u.overlaps(factor * true_u) and v.overlaps(factor * true_v)
    return u, v


@pytest.mark.parametrize("bits", [4, 12, 30, 60])
@pytest.mark.parametrize(("heading", "slope"), [(1, -9), (1, 0.25), (-1, 0), (-1, 2)])
@pytest.mark.parametrize("offsets", [(1, 0), (0, -3), (1, 0.25), (1, -3)], ids=str)
def test_a_footprint_holds_the_true_direction_however_far_off(
    airy_cell, heading, slope, bits, offsets
):
    footprint = footprint_on(airy_cell, heading, 20, slope)
    lam, slope = 20 + offsets[0] * two_to(-bits), slope + offsets[1] * two_to(-bits)
    u, v = followed_and_checked(footprint, airy_cell, heading, lam, slope)
    if bits > 4:
        assert u.rad() + v.rad() < (abs(u) + abs(v)) * two_to(-min(2 * bits - 14, 98))


@pytest.mark.parametrize("shift", [2**-12, -(2**-30)])
@pytest.mark.parametrize(("heading", "lam", "slope"), [(1, 20, 0.25), (-1, 20, 2), (1, -40, -1)])
def test_a_footprint_bounds_the_second_order_where_the_first_cancels(
    airy_cell, heading, lam, slope, shift
):
    # This slope makes the Wronskian at the exit vanish to first order, and with it the error of
    # the divisor. All that is left to hold the true direction is the term |d| L D.
    footprint = footprint_on(airy_cell, heading, lam, slope)
    norm = footprint.mean_square / footprint.entry[0] ** 2 * airy_cell.width
    slope = (slope + shift * norm).mid()
    u, v = followed_and_checked(footprint, airy_cell, heading, arb(lam) + shift, slope)
    assert u.is_finite() and v.is_finite()


@pytest.mark.parametrize("shot_bits", [8, 30])
@pytest.mark.parametrize(("heading", "lam", "slope"), [(1, 20, 0.25), (-1, -40, 2)])
def test_a_footprint_allows_for_the_error_of_its_own_shot(
    airy_cell, heading, lam, slope, shot_bits
):
    footprint = footprint_on(airy_cell, heading, lam, slope, shot_bits)
    u, v = followed_and_checked(footprint, airy_cell, heading, arb(lam), arb(slope))
    assert u.is_finite() and v.is_finite()


@pytest.mark.parametrize("offset", [2**-32, -(2**-32), 2**-20, -(2**-20)])
def test_a_footprint_allows_for_an_error_that_grows_while_the_shot_decays(airy_cell, offset):
    footprint = footprint_on(airy_cell, 1, -254, -16)
    followed_and_checked(footprint, airy_cell, 1, arb(-254), arb(-16) + offset)


@pytest.mark.parametrize("spared_bits", [1, 7, 15])
def test_the_mean_square_of_a_shot_survives_the_loss_of_its_last_bits(spared_bits):
    c = [2**20 - 1, 2**16 - 1, 2**15 - 1, 127, 1]
    exact = sum(fmpq(a * b, i + j + 1) for i, a in enumerate(c) for j, b in enumerate(c))
    assert CellSolution(c, sum(c), 0, 0).mean_square(spared_bits).contains(arb(exact))


@pytest.mark.parametrize("places", [10, 30, 60])
@pytest.mark.parametrize("heading", [1, -1])
def test_a_coarse_polynomial_stays_within_its_slack(heading, places):
    chain = chain_of(st.Hamiltonian("p^2 + exp(x)/3, x > 0")._problem)
    with PreparedEquation(chain).working(256) as (cells,):
        cell = cells.at(3, -1)
        coefficients, slack = cell.series.polynomial(heading, places)
        for t in (arb(0), arb(0.5), arb(1)):
            x = cell.where[heading < 0] + heading * t * cell.width
            true = x.exp() / 3 * cell.width_squared * two_to(places)
            assert abs(arb_poly(coefficients)(t) - true) < slack < 100


@pytest.mark.parametrize("shot_bits", [3, 20, 33, 45])
def test_only_the_right_interval_passes_beside_any_shot(shot_bits):
    chain = chain_of(st.Hamiltonian("p^2 - 12/cosh(x)^2")._problem)
    problem = Shooting(PreparedEquation(chain), *chain.place(2))
    problem.shoot(-1 + two_to(-shot_bits), FINE)
    assert problem.footprints
    passed = [holds_level(problem, near(-1, k - 1, k + 1), FINE) for k in (-2, 0, 2)]
    assert passed == [False, True, False]
    for bits in range(56, 76, 3):
        side = two_to(-bits)
        assert problem.count(-1 - side, FINE, sweep.LOWER) <= 1
        assert problem.count(-1 + side, FINE, sweep.UPPER) >= 2


@pytest.mark.parametrize(
    ("h", "options", "start", "exact"),
    [
        ("p^2 + r^2", {}, EndKind.DIRICHLET, 3),
        ("p^2 + r^2", {"dimension": 1, "ell": 1}, EndKind.DIRICHLET, 3),
        ("p^2 - 12/cosh(r)^2", {}, EndKind.DIRICHLET, -4),
        ("p^2 + r^2", {"dimension": 1}, EndKind.NEUMANN, 1),
        ("p^2 + r^2", {"dimension": 2}, EndKind.ORIGIN, 2),
        ("p^2 + r^2", {"ell": 1}, EndKind.ORIGIN, 5),
        ("p^2 - 2/r", {}, EndKind.ORIGIN, -1),
    ],
)
def test_only_an_analytic_origin_is_a_plain_wall(h, options, start, exact):
    H = st.Hamiltonian(h, **options)
    assert chain_of(H._problem).left is start
    lo, hi = st.eigenvalue(H, digits=15).interval
    assert lo < exact < hi


def test_a_head_start_at_another_level_costs_no_digit(monkeypatch):
    monkeypatch.setattr(float_search, "_settle", lambda *arguments: Guess(13.0, 1.3))
    lo, hi = st.eigenvalue("p^2 + x^2", 4, digits=15).interval
    assert lo < 9 < hi


@pytest.mark.parametrize("h", ["p^2 + x^4 + x/3", "p^2 - 50/(1 + exp((r - 7)/0.6))"])
def test_a_level_is_the_same_in_any_company(h, monkeypatch):
    upward = list(solve_levels(h, range(12), 15))
    assert list(solve_levels(h, [11, 4, 7], 15)) == [upward[n] for n in (11, 4, 7)]
    monkeypatch.setattr(enclosure, "head_start", lambda *arguments: None)
    lo, hi = upward[7].interval
    assert lo < st.eigenvalue(h, 7, digits=22).interval[0] < hi


def test_a_ring_that_is_cut_under_a_barrier_has_the_levels_of_its_well():
    ring = st.Hamiltonian("p^2 + x^2", domain=(-200, 200), boundary="antiperiodic")
    level = st.eigenvalue(ring, 3)
    assert level.certified and level.interval[0] < 7 < level.interval[1]


def test_a_cut_that_matters_proves_no_level_of_the_walls(monkeypatch):
    ring = st.Hamiltonian("p^2 + x^2", domain=(-4, 4), boundary="periodic")
    right = st.eigenvalue(ring, digits=15)
    monkeypatch.setattr(Shooting, "hides_its_ends", lambda *arguments: True)
    assert st.eigenvalue(ring, digits=15) == right
    assert right.interval[1] < 1  # Walls would raise the level above the oscillator's.
