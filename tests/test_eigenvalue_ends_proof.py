"""The proof at walls, jumps and delta functions, and on rings: a false claim is rejected."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest
import sympy as sp
from flint import arb, fmpq, fmpq_poly

import symsturm as st
from symsturm._balls.dyadic import two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import Interval
from symsturm._certified import taylor_step
from symsturm._certified.cell_solution import Inconclusive, q_on
from symsturm._certified.chain import chain_of
from symsturm._certified.mesh_builder import even_steps
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.proof import holds_level
from symsturm._certified.rings import ring_count
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.sweep import LOWER, UPPER
from symsturm._precision import precision

RING = {"domain": (0, "2 pi"), "boundary": "periodic"}
# A Hamiltonian with p^2 and no constant term, so that lam is the energy; a level, and its value.
WITH_ENDS = {
    "irrational walls": ("p^2", {"domain": (1, "1 + pi")}, 2, 9),
    "Neumann": ("p^2", {"domain": (0, "pi/2"), "boundary": ["dirichlet", "neumann"]}, 1, 9),
    "Robin": ("p^2", {"domain": (0, "pi"), "boundary": [(2, 1), (2, 1)]}, 2, 4),
    "Robin binds": ("p^2", {"domain": ("-oo", "1/3"), "boundary": [None, (-3, 1)]}, 0, -9),
    "sphere": ("p^2, r < pi/2", {"boundary": [None, ("2/pi", 1)]}, 1, 9),
    "shell": ("p^2, 1 < r < 1 + pi", {}, 1, 4),
    "singular walls": ("p^2 + 2/cos(x)^2", {"domain": ("-pi/2", "pi/2")}, 2, 16),
    "singular on the right": ("p^2 + 2/(x - pi)", {"domain": ("-oo", "pi")}, 1, -0.25),
    "jump": ("p^2 + Piecewise((-2, x < 3 pi/4), (0, True)), x > 0", {}, 0, -1),
    "delta": ("p^2 - 2 DiracDelta(x - 1/3), x > 0", {"boundary": [(1, -1), None]}, 0, -1),
    "delta on a mirror": ("p^2 - 4 DiracDelta(x - sqrt(2))", {}, 0, -4),
}
# A ring, a value of lam, and the numbers of levels below it and up to it.
RINGS = {
    "ground state": ("p^2", RING, 0, 0, 1),
    "closed gap": ("p^2", RING, 4, 3, 5),
    "antiperiodic": ("p^2", {**RING, "boundary": "antiperiodic"}, 2.25, 2, 4),
    "open gap": ("p^2 + DiracDelta(x - 1)", RING, 1, 1, 2),
    "deep well": ("p^2 + 25 sin(x)^2 - 5 cos(x)", RING, 0, 0, 1),
}
FINE = Accuracy(80, 8)


@pytest.fixture(autouse=True)
def _working_precision():
    with precision(400):
        yield


def shooting_of(h, settings, level):
    chain = chain_of(st.Hamiltonian(h, **settings)._problem)
    return Shooting(PreparedEquation(chain), *chain.place(level))


def near(value, lo, hi, bits=60):
    return Interval(value + lo * two_to(-bits), value + hi * two_to(-bits))


def cut_the_series_short(monkeypatch):
    solve = taylor_step.solve

    def cut_short(q, u, v, places, enough):
        return solve(q, u, v, places, max(enough, 1 << max(places - 36, 0)))

    monkeypatch.setattr(taylor_step, "solve", cut_short)


@pytest.mark.parametrize("kind", WITH_ENDS)
def test_only_the_right_interval_and_index_pass(kind):
    *problem, exact = WITH_ENDS[kind]
    shooting = shooting_of(*problem)
    assert holds_level(shooting, near(exact, -1, 1), FINE)
    assert not holds_level(shooting, near(exact, 1, 3), FINE)
    assert not holds_level(shooting, near(exact, -3, -1), FINE)
    for other in (shooting.index - 1, shooting.index + 1):
        assert not holds_level(replace(shooting, index=other), near(exact, -1, 1), FINE)


@pytest.mark.parametrize("kind", WITH_ENDS)
def test_counts_are_bounds_however_coarse_the_mesh(kind):
    *problem, exact = WITH_ENDS[kind]
    shooting, rng = shooting_of(*problem), random.Random(kind)
    for _ in range(12):
        side, accuracy = rng.choice([-1, 1]), Accuracy(rng.randint(1, 30))
        # The last offsets are below even the rounding of the ends' positions.
        lam = exact + side * two_to(-rng.choice([4, 20, 50, 300]))
        true = shooting.index + (side > 0)
        assert shooting.count(lam, accuracy, LOWER) <= true <= shooting.count(lam, accuracy, UPPER)


@pytest.mark.parametrize("kind", ["irrational walls", "Robin", "sphere", "shell", "jump"])
def test_a_series_cut_short_proves_nothing(kind, monkeypatch):
    *problem, exact = WITH_ENDS[kind]
    shooting = shooting_of(*problem)
    cut_the_series_short(monkeypatch)
    assert holds_level(shooting, near(exact, -1, 1, 12), FINE)
    assert not any(holds_level(shooting, near(exact, k - 1, k + 1), FINE) for k in (-2, 0, 2))


@pytest.mark.parametrize("kind", RINGS)
def test_counts_on_a_ring_are_exact_if_fine_and_bounds_if_coarse(kind):
    h, settings, exact, *counts = RINGS[kind]
    shooting, rng = shooting_of(h, settings, 4), random.Random(kind)
    for side, true in zip((-1, 1), counts, strict=True):
        assert ring_count(shooting, exact + side * two_to(-50), FINE)[1:3] == (true, true)
        for _ in range(6):
            lam = exact + side * two_to(-rng.randint(6, 70))
            try:
                count = ring_count(shooting, lam, Accuracy(rng.randint(4, 30)))
            except Inconclusive:
                continue
            assert count.least <= true <= count.most
    assert ring_count(shooting, arb(exact), FINE).excess.contains(0)


@pytest.mark.parametrize("kind", ["closed gap", "antiperiodic", "open gap", "deep well"])
def test_a_series_cut_short_decides_nothing_on_a_ring(kind, monkeypatch):
    h, settings, exact, *_ = RINGS[kind]
    cut_the_series_short(monkeypatch)
    count = ring_count(shooting_of(h, settings, 4), exact + two_to(-70), FINE)
    assert count.excess.contains(0) and count.least < count.most


def test_a_delta_at_the_seam_of_a_ring_counts_once():
    problem = st.Hamiltonian("p^2 + DiracDelta(x - 1)", **RING)._problem
    counts = []
    for place in (0, 1, 2 * sp.pi):
        chain = chain_of(replace(problem, V=sp.DiracDelta(problem.domain.x - place)))
        counts.append(ring_count(Shooting(PreparedEquation(chain), 0, 2), arb(2), FINE))
    assert all(abs(count.excess - counts[1].excess) < 1e-20 for count in counts)


def test_the_cells_of_a_middle_piece_follow_the_potential():
    shooting = shooting_of("p^2 + 9 x + exp(x)/(1 + x^2)", {"domain": (0, "pi")}, 0)
    (_, piece, _), s = shooting.prepared.chain.links, fmpq(2, 7)
    with shooting.working(FINE) as (_, cells, _):
        steps = even_steps([cells], arb(3), 40, 0)
        first, last = steps[0].cell, steps[-1].cell
        assert first.where.lo == to_ball(piece.near)
        assert abs(last.where.hi - to_ball(piece.far)) < 1e-70
        for cell, _, _ in steps:
            W = cells.potential.at(cell.where.lo + s * (cell.where.hi - cell.where.lo))
            assert cell.lo <= W <= cell.hi
            for heading, at in ((1, s), (-1, 1 - s)):
                q, slack = q_on(cell, arb(3), heading, 60)
                assert abs((W - 3) * cell.width_squared * 2**60 - fmpq_poly(q)(at)) <= slack < 2**12


def test_the_pieces_fill_the_domain_and_each_follows_the_potential():
    h = "p^2/3 + 2 + abs(x - 1/3) + Heaviside(x^2 - 2) exp(x) - DiracDelta(x - 1)"
    problem = st.Hamiltonian(h, domain=("-pi", "7/3"))._problem
    chain, spans = chain_of(problem), []
    for equation, anchor, direction, near_end, far_end in chain.pieces:
        spans.append([anchor + direction * r for r in (near_end, far_end)][::direction])
        r = (2 * near_end + far_end) / 3
        V = problem.V_without_deltas.subs(problem.domain.x, anchor + direction * r)
        W = equation.W.subs(equation.x, r)
        assert far_end > near_end
        assert abs(to_ball(chain.kinetic * W + chain.offset - V)) < 1e-100
    assert (spans[0][0], spans[-1][1]) == (-sp.pi, sp.Rational(7, 3))
    assert all(sp.expand(a[1] - b[0]) == 0 for a, b in pairwise(spans))
