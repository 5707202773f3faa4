"""The bound of Kato and Temple in an oscillator's states: it holds for any trial function."""

import random

import pytest
from flint import arb

import symsturm as st
from symsturm._balls.dyadic import two_to
from symsturm._balls.intervals import Interval
from symsturm._certified import enclosure, rayleigh
from symsturm._certified.chain import chain_of
from symsturm._certified.oscillator_basis import OscillatorMatrix
from symsturm._certified.polynomial_equation import PolynomialEquation
from symsturm._precision import precision

# Ground states of their parity that are y^s exp(-y^4/4 - y^2/2), with the energy 2 s + 1.
SOLVED = [
    ("p^2 + x^6 + 2 x^4 - 2 x^2", 0, 1),
    ("p^2 + x^6 + 2 x^4 - 4 x^2", 1, 3),
    ("p^2 + r^6 + 2 r^4 - 14 r^2/3 + 4/(9 r^2)", 0, "11/3"),
]


@pytest.fixture(autouse=True)
def _working_precision():
    with precision(400):
        yield


def matrix_and_trial(h, parity, lam, count):
    equation = chain_of(st.Hamiltonian(h)._problem).only_equation
    frame = PolynomialEquation.of(equation, parity, Interval(arb(0), arb(2)))
    matrix = OscillatorMatrix(frame, arb(7), lam.mid())
    return matrix, [
        a for run in rayleigh._trial_function(matrix, count, 200, 64, None) for a in run
    ]


@pytest.mark.parametrize(("h", "parity", "exact"), SOLVED)
def test_a_spoilt_trial_function_widens_the_ball_and_never_misses(h, parity, exact):
    exact, rng = arb(exact), random.Random(h)
    window = Interval(exact - 1, exact + 1)
    matrix, v = matrix_and_trial(h, parity, exact + two_to(-70), 150)
    level = matrix.level_near([v], window, 300)
    assert level.contains(exact) and level.rad() < two_to(-120)
    for count in (20, 30, 40):  # The rows beyond the last state then hold the residual.
        level = matrix.level_near([v[:1], v[1:count]], window, 300)
        assert level.contains(exact) and level.rad() > two_to(-120)
    for n in rng.sample(range(150), 6):
        spoilt = [*v[:n], v[n] + two_to(-30), *v[n + 1 :]]
        level = matrix.level_near([spoilt], window, 300)
        assert level.contains(exact) and level.rad() > two_to(-70)


@pytest.mark.parametrize(("h", "parity", "exact"), SOLVED)
def test_a_window_without_a_level_gives_none(h, parity, exact):
    exact = arb(exact)
    window = Interval(exact + 0.5, exact + 1.5)
    for lam in (exact, exact + 1):
        matrix, v = matrix_and_trial(h, parity, lam, 60)
        assert matrix.level_near([v], window, 300) is None
    assert matrix.level_near([[arb.nan()]], window, 300) is None
    assert matrix.level_near([[arb(0)]], window, 300) is None


@pytest.mark.parametrize(
    ("h", "level"),
    [
        ("p^2 + x^4", 5),
        ("p^2/3 + pi (x - 1)^4 - 7 (x - 1)^2 + 2", 0),
        ("p^2 + r^4/10 - 1/(4 r^2)", 1),
        ("p^2 + x^4, x > 0", 1),
    ],
)
def test_the_power_series_gives_the_same_digits(h, level, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(rayleigh, "_KEPT_BITS", 2**12)
        patch.delattr(enclosure.NewtonOnDeterminants, "enclose")
        ours = st.eigenvalue(h, level, digits=300)
    monkeypatch.setattr(enclosure, "suits_oscillator", lambda equation: False)
    other = st.eigenvalue(h, level, digits=320)
    assert ours.certified and ours.interval[0] < other.interval[0] < ours.interval[1]


def test_too_few_states_cost_no_digit(monkeypatch):
    right = st.eigenvalue("p^2 + x^4", digits=120).interval
    monkeypatch.setattr(rayleigh, "_COUNT_FACTOR", 0.2)
    lo, hi = st.eigenvalue("p^2 + x^4", digits=100).interval
    assert lo < right[0] < right[1] < hi
