"""Sabotage: a wrong state or a cut tail gives a wide ball or a refusal, never a wrong digit."""

import dataclasses

import pytest
from flint import arb

import symsturm as st
from symsturm._certified import taylor_step
from symsturm._certified.equation import DISTANCE
from symsturm._precision import precision
from symsturm._states.integrals import PatchIntegrals, PieceIntegral
from symsturm._states.levels import Level
from symsturm._states.operator_function import OperatorFunction
from symsturm._states.state_mesh import Reach
from symsturm._states.wave import NotALevel, TooFewBits, Wave

BITS = 100


@pytest.fixture(autouse=True)
def enough_bits():
    with precision(BITS + 128):
        yield


def ground_state(h):
    return Level.alone(st.eigenvalue(h, digits=10))


def moment(level, power, lam=None, reach=Reach(BITS, BITS)):  # noqa: B008
    """The integral of r^power u^2 over the one piece of a level's chain."""
    wave = Wave(level.prepared, 0, level.lam(BITS) if lam is None else lam, reach, 1)
    (found,) = PatchIntegrals(wave, wave, BITS).integrals(
        [PieceIntegral(0, 0, OperatorFunction(DISTANCE**power), 1)]
    )
    return found


def test_a_state_with_the_energy_of_another_is_refused():
    wrong = dataclasses.replace(st.eigenvalue("p^2 + x^4", 0), level=2)
    with pytest.raises(st.InputError, match="is not that of level 2"):
        st.expectation(wrong, "x^2")


def test_solutions_at_a_wrong_eigenvalue_do_not_join():
    with pytest.raises(NotALevel):
        moment(ground_state("p^2 + x^2"), 2, lam=1 + arb(2) ** -70)


def test_the_width_of_the_eigenvalue_reaches_the_mean():
    found = moment(ground_state("p^2 + x^2"), 2, lam=arb(1 + 2.0**-51, 2.0**-50))
    assert found.contains(0.25) and 2.0**-56 < found.rad() < 2.0**-10


@pytest.mark.parametrize(("h", "exact"), [("p^2 + x^2", 105 / 32), ("p^2/2 - 1/r", 14175 / 2)])
def test_a_cut_tail_stays_in_the_error(h, exact):
    level = ground_state(h)
    cut, whole = (moment(level, 8, reach=Reach(BITS, depth)) for depth in (16, BITS))
    assert cut.contains(exact) and cut.is_finite() and cut.rel_accuracy_bits() < 45
    assert whole.contains(exact) and whole.rel_accuracy_bits() > 55


def test_a_series_cut_short_stays_in_the_error(monkeypatch):
    level = ground_state("p^2 + x^2")
    lam, solve = level.lam(BITS), taylor_step.solve

    def careless(q, u, v, places, enough):
        return solve(q, u, v, places, enough << 70)

    monkeypatch.setattr(taylor_step, "solve", careless)
    found = moment(level, 2, lam)
    assert found.contains(0.25) and found.rel_accuracy_bits() < 60


def test_the_bound_at_a_singular_origin_stays_in_the_error():
    level = ground_state("p^2 + sqrt(r)")
    sharp = moment(level, -2, reach=Reach(BITS, BITS, origin_stops=(20, 0)))
    rough = moment(level, -2, reach=Reach(BITS, BITS, origin_stops=(4, 0)))
    assert rough.contains(sharp) and rough.rel_accuracy_bits() < 20 < sharp.rel_accuracy_bits()


def test_a_doublet_that_is_not_resolved_gives_no_digits():
    level = ground_state("p^2 + x^4 - 36 x^2 + x/10^60")
    try:
        wave = Wave(level.prepared, 0, level.lam(BITS), Reach(BITS, BITS), 1)
    except TooFewBits:
        return
    (left_half,) = PatchIntegrals(wave, wave, BITS).integrals(
        [PieceIntegral(0, 0, OperatorFunction(DISTANCE**0), 1)]
    )
    assert left_half.contains(0.5) and left_half.rel_accuracy_bits() < 4
