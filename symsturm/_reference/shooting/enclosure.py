"""From an equation and a level to an interval of energies, or to the reason why there is none."""

import functools
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._algebra.balls import to_ball
from symsturm._algebra.dyadic import dyadic, size
from symsturm._algebra.intervals import Interval, Undefined
from symsturm._errors import LimitError, NoSolutionError
from symsturm._precision import bits_for, precision, to_float
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.shape import threshold as exact_threshold
from symsturm._reference.shooting import long_series
from symsturm._reference.shooting.equation import equation_of
from symsturm._reference.shooting.landscape import Landscape
from symsturm._reference.shooting.mesh import TooHigh, TooLow
from symsturm._reference.shooting.meter import Meter, Tick
from symsturm._reference.shooting.search import SMALLEST_GAP, Estimate, NoLevel, Search
from symsturm._reference.shooting.shots import Accuracy, Problem
from symsturm._reference.shooting.sweep import Inconclusive
from symsturm._reference.shooting.tails import Unresolved

# A level is taken for zero only once it is this many digits smaller than those asked for show.
_ZERO_DIGITS = 30
_LONG_SERIES_DIGITS = 35
_ATTEMPTS = 6
_NO_COUNT = (Inconclusive, TooHigh, Undefined, Unresolved)


class Enclosure(NamedTuple):
    """A ball of energies. It holds 0 only if the level cannot be told from 0."""

    energy: Interval
    is_proved: bool


def holds_level(
    problem: Problem, ends: Interval, accuracy: Accuracy, meter: Meter | None = None
) -> bool:
    """The proof: fewer than index + 1 levels lie at or below one end, and no fewer at the other."""
    meter = meter or Meter(None)
    try:
        return (
            _count(problem, ends.lo, accuracy, 1, meter.task(0.5)) <= problem.index
            and _count(problem, ends.hi, accuracy, -1, meter.task(0.98)) > problem.index
        )
    except _NO_COUNT:
        return False


def holds_no_other(problem: Problem, ends: Interval, accuracy: Accuracy) -> bool:
    """Whether it is proved that no level of this parity but the one sought is in the interval."""
    try:
        return (
            _count(problem, ends.lo, accuracy, -1) >= problem.index
            and _count(problem, ends.hi, accuracy, 1) <= problem.index + 1
        )
    except _NO_COUNT:
        return False


def _count(
    problem: Problem, lam: arb, accuracy: Accuracy, bias: int, tick: Tick | None = None
) -> int:
    try:
        return problem.count(lam, accuracy, bias, tick)
    except TooLow:
        if bias > 0:
            raise Inconclusive from None
        return 0


class Solver:
    """Finds the levels of one Hamiltonian to a number of digits, sharing what they can share."""

    def __init__(self, H: Hamiltonian, digits: int) -> None:
        self._H, self._digits = H, digits
        self.bits = bits_for(2 * digits + _ZERO_DIGITS) + 2 * SMALLEST_GAP
        self._equation = equation_of(H)
        with precision(self.bits):
            self._kinetic = to_ball(self._equation.kinetic)
            self._zero = -to_ball(self._equation.offset) / self._kinetic  # lam at zero energy
        with precision(53):
            self._last_place = (arb(10) ** -digits).mid()
            self._negligible = (arb(10) ** -(digits + _ZERO_DIGITS)).mid()

    @functools.cached_property
    def _rigorous(self) -> tuple[Landscape, arb]:
        return self._landscape(trusting=False)

    @functools.cached_property
    def _trusting(self) -> tuple[Landscape, arb]:
        return self._landscape(trusting=True)

    def _landscape(self, trusting: bool) -> tuple[Landscape, arb]:
        with precision(53):
            landscape = Landscape(self._equation, trusting=trusting)
        if trusting and (known := self._true_threshold) is not None:
            return landscape, known
        return landscape, landscape.threshold()

    @functools.cached_property
    def _true_threshold(self) -> arb | None:
        if (energy := exact_threshold(self._H)) is None:
            return None
        if energy.is_infinite:
            return arb.pos_inf() if energy > 0 else arb.neg_inf()
        return (to_ball(energy) / self._kinetic + self._zero).lower()

    def enclose(self, level: int, progress: Tick | None = None) -> Enclosure:
        """Enclose a level, with a proof if possible. The precision must be at least ``bits``."""
        meter, refusal = Meter(progress), None
        try:
            return self._enclose(*self._rigorous, level, meter)
        except NoSolutionError as error:
            known, proved = self._true_threshold, self._rigorous[1]
            if known is None or not known - proved > abs(proved) * dyadic(1, -SMALLEST_GAP):
                raise
            refusal = error
        except (Unresolved, Undefined):
            pass
        # The far values of W could not be bounded well enough, so samples have to stand in.
        try:
            return self._enclose(*self._trusting, level, meter)
        except (Unresolved, Undefined):
            raise refusal or LimitError(
                f"Level {level} could not be resolved: the potential varies too fast, or is too "
                "singular, for a mesh within the limits. Check that it is real and bounded below, "
                "and write it without terms that cancel."
            ) from None

    def _tolerance(self, lam: arb, scale: arb) -> arb:
        """The half-width in lam that gives the digits, or shows that the energy is as good as 0."""
        distance, negligible = (lam - self._zero).abs_lower(), scale * self._negligible
        width = 4 * negligible if distance < negligible else distance * self._last_place / 128
        return dyadic(1, size(width.min(scale / 1024)) - 1)

    def _enclose(self, landscape: Landscape, threshold: arb, level: int, meter: Meter) -> Enclosure:
        if threshold < 0 and not threshold.is_finite():
            raise Unresolved
        problem = Problem(landscape, *self._equation.place(level))
        search = Search(problem, threshold, meter)
        try:
            ends = self._by_long_series(problem, search, meter) or self._by_counting(
                problem, search, meter
            )
        except NoLevel as failure:
            raise self._no_level(problem, level, threshold, failure) from None
        lo, hi = ((end - self._zero) * self._kinetic for end in ends)
        return Enclosure(Interval(lo.lower(), hi.upper()), not landscape.trusting)

    def _by_counting(self, problem: Problem, search: Search, meter: Meter) -> Interval:
        for _ in range(_ATTEMPTS):
            estimate = search.settle(self._tolerance)
            ends, accuracy = _around(estimate, estimate.tolerance), estimate.accuracy
            checks = [accuracy]
            if problem.landscape.trusting:
                # More bits also mean a deeper barrier, and so a larger box.
                checks.append(accuracy._replace(bits=accuracy.bits * 3 // 2 + 16))
            if all(holds_level(problem, ends, check, meter) for check in checks):
                return ends
            search.distrust()
        raise Unresolved

    def _by_long_series(self, problem: Problem, search: Search, meter: Meter) -> Interval | None:
        if self._digits < _LONG_SERIES_DIGITS or not long_series.applies_to(self._equation):
            return None
        crowding = 8
        while 4 * crowding < bits_for(self._digits):
            bits = crowding + 32
            estimate = search.settle(lambda lam, scale, bits=bits: dyadic(1, size(scale) - bits))  # type: ignore[misc]
            window = _around(estimate, dyadic(1, size(estimate.scale) - crowding))
            accuracy = estimate.accuracy._replace(bits=estimate.accuracy.bits - 24)
            if holds_no_other(problem, window, accuracy):
                frame = long_series.Frame.of(self._equation, problem.parity, estimate.hull)
                return long_series.refine(
                    frame, estimate, window, self._tolerance, meter, problem.index
                )
            crowding *= 4
        return None

    def _no_level(
        self, problem: Problem, level: int, threshold: arb, failure: NoLevel
    ) -> NoSolutionError:
        parities, accuracy = self._equation.parities, failure.accuracy
        accuracy = accuracy._replace(bits=max(accuracy.bits, 48 * len(parities)))
        try:
            counts = [
                _count(replace(problem, parity=parity), failure.lam, accuracy, -1)
                for parity in parities
            ]
        except _NO_COUNT:
            raise Unresolved from None
        found = min(sum(counts), level)
        edge = _short((threshold - self._zero) * self._kinetic, 6)
        gap = _short((threshold - failure.lam) * self._kinetic, 1)
        which = {0: "no bound state", 1: "only one bound state (level 0)"}.get(
            found, f"only {found} bound states (levels 0 to {found - 1})"
        )
        advice = "Ask for a lower level, or deepen the well." if found else "Deepen the well."
        if failure.is_complete:
            return NoSolutionError(
                f"There is no level {level}: found {which} below the threshold E = {edge}, "
                f"looking to within {gap} of it. {advice}"
            )
        return NoSolutionError(
            f"Level {level} was not found: there is {which} up to {gap} below E = {edge}, and "
            f"above that the potential's oscillating or slow tail hides any others. {advice}"
        )


def _around(estimate: Estimate, width: arb) -> Interval:
    return Interval((estimate.lam - width).mid(), (estimate.lam + width).mid())


def _short(value: arb, digits: int) -> str:
    if value.contains(0) or size(value) < -SMALLEST_GAP - 1000:
        return "0"
    return (
        sp.sstr(to_float(value, digits), full_prec=False)
        .replace(".0e", "e")
        .replace(".e", "e")
        .removesuffix(".0")
    )
