"""From an equation and a level to an interval of energies, or to the reason why there is none."""

import functools
from typing import NamedTuple

from flint import arb

from symsturm._balls.constants import sharp_constant
from symsturm._balls.dyadic import size, two_to
from symsturm._balls.intervals import MINUS_INFINITY, Interval, Undefined
from symsturm._certified.boxed_level import level_between_walls
from symsturm._certified.bracket import SMALLEST_GAP_BITS
from symsturm._certified.chain import chain_of
from symsturm._certified.conditions import EndKind
from symsturm._certified.ends import Unresolved
from symsturm._certified.equation import PieceEquation
from symsturm._certified.estimate import NoLevel, TooFine, coarse
from symsturm._certified.float_search import head_start
from symsturm._certified.long_series import NewtonOnDeterminants
from symsturm._certified.missing_level import levels_found, missing_level_error
from symsturm._certified.polynomial_equation import PolynomialEquation, is_polynomial
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.progress import Progress, ReportFraction
from symsturm._certified.proof import by_counting, holds_no_other
from symsturm._certified.rayleigh import by_rayleigh_quotients, suits_oscillator
from symsturm._certified.ring_search import ring_level
from symsturm._certified.search import LevelSearch
from symsturm._certified.shots import Shooting
from symsturm._errors import LimitError
from symsturm._limits import STEPPED_DIGITS
from symsturm._precision import bits_for, precision
from symsturm._problem.periodicity import refuse_bands
from symsturm._problem.problem import Problem

# A level is taken for zero once it is below 10^-(digits + this) of the spacing of levels.
_ZERO_DIGITS = 30
# For fewer digits, isolating the level costs about as much as the whole proof by counting.
_LONG_SERIES_DIGITS = 35
# A level is isolated within 2^-this of the spacing of levels, or if need be within much less.
_FIRST_WINDOW_BITS = 8
# Newton's method needs a start well inside that window, by these bits. The counts need fewer.
_START_BITS, _COUNT_BITS = 32, 8


class Enclosure(NamedTuple):
    """An interval of energies. It holds 0 only if the level cannot be told from 0."""

    energy: Interval
    is_proved: bool


class Solver:
    """Finds the levels of one Hamiltonian to a number of digits, sharing what they can share."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self._digits = digits
        # Enough for all the digits of a level that is nearly taken for zero, or that lies just
        # below a threshold. Only single numbers have this precision; the sweeps choose their own.
        self.bits = bits_for(2 * digits + _ZERO_DIGITS) + 2 * SMALLEST_GAP_BITS
        refuse_bands(problem)
        self._chain = chain = chain_of(problem)
        equation = chain.only_equation
        self._polynomial = equation if equation and is_polynomial(equation) else None
        if digits > STEPPED_DIGITS and self._polynomial is None:
            raise LimitError(
                f"digits cannot be {digits:,}: that is over the limit of {STEPPED_DIGITS:,} for a "
                "finite domain, or a potential that is not a polynomial, apart from 1/r and 1/r^2 "
                "terms."
            )
        self._prepared = PreparedEquation(chain)
        self._kinetic = sharp_constant(chain.kinetic, self.bits)
        offset = sharp_constant(chain.offset, self.bits)
        with precision(self.bits):
            self._lam_at_zero = -offset / self._kinetic
            self._far = self._prepared.far_values()
        self._last_place = (arb(10) ** -digits).mid()
        self._negligible = (arb(10) ** -(digits + _ZERO_DIGITS)).mid()

    def enclose(self, level: int, report: ReportFraction | None = None) -> Enclosure:
        """Enclose a level, with a proof if possible. The precision must be at least ``bits``."""
        shooting = Shooting(self._prepared, *self._chain.place(level))
        try:
            ends, is_proved = self._solve(shooting, level, Progress(report))
        except TooFine:
            raise LimitError(
                f"Level {level} could not be resolved to {self._digits} digits: somewhere the "
                "potential varies too fast for a mesh within the limits. Ask for fewer digits, or "
                "write it without terms that cancel."
            ) from None
        lo, hi = ((end - self._lam_at_zero) * self._kinetic for end in ends)
        # The constants must not blur the digits asked for, nor pass a level off as zero.
        width = (ends.hi - ends.lo) * self._kinetic
        allowed = width.max(lo.abs_lower() * self._last_place / 64)  # twice the tolerance
        if not lo.rad() + hi.rad() < allowed / 4:
            raise LimitError(
                f"Level {level} could not be resolved to {self._digits} digits: too many digits "
                "cancel in the Hamiltonian's constants. Write them without terms that cancel."
            )
        return Enclosure(Interval(lo.lower(), hi.upper()), is_proved)

    def _solve(self, shooting: Shooting, level: int, progress: Progress) -> tuple[Interval, bool]:
        """An interval of lam, and whether it is proved: with the true tails, or else in a box."""
        failure = None
        try:
            ends = self._with_tails(shooting, progress)
        except NoLevel as error:
            failure = error
        except (Unresolved, Undefined):
            pass
        else:
            return ends, all(end.is_proved for end in self._prepared.boundaries(shooting.parity))

        # Above a true threshold, a box would only show levels of the continuum.
        has_tails = bool(self._prepared.tails)
        is_final = not has_tails or (failure is not None and self._has_threshold)
        if not is_final and (boxed := level_between_walls(shooting, self._tolerance, progress)):
            return boxed, False
        if failure is not None and (found := levels_found(shooting, level, failure)) is not None:
            raise missing_level_error(
                level,
                found,
                edge=(self._far.lo - self._lam_at_zero) * self._kinetic,
                gap=(self._far.lo - failure.lam) * self._kinetic,
                is_threshold=self._has_threshold,
                is_complete=failure.is_complete,
            )
        far_out = ", or has no lower bound far out that can be found" if has_tails else ""
        raise LimitError(
            f"Level {level} could not be resolved: the potential varies too fast or is too "
            f"singular for a mesh within the limits{far_out}. Check that it is real and bounded "
            "below, and that no terms cancel."
        )

    @property
    def has_floor(self) -> bool:
        """Whether the potential is seen to be bounded below far out."""
        return bool(self._far.lo > MINUS_INFINITY)

    @property
    def _has_threshold(self) -> bool:
        """Whether W is known to have a limit at the lower end, where the continuum then begins."""
        lo, hi = self._far
        return bool(hi.is_finite() and hi - lo <= abs(hi) * two_to(-SMALLEST_GAP_BITS))

    def _tolerance(self, lam: arb, scale: arb) -> arb:
        """The half-width in lam that gives the digits, or shows that the energy is as good as 0."""
        distance = (lam - self._lam_at_zero).abs_lower()
        negligible = scale * self._negligible
        around_zero = 4 * negligible  # Even after rounding down, the interval holds 0.
        for_digits = distance * self._last_place / 128  # Most of the last place goes to rounding.
        width = around_zero if distance < negligible else for_digits
        width = width.min(scale / 1024)  # However few the digits, stay well within the spacing.
        return two_to(size(width) - 1)  # a power of two, which keeps the ends exact

    def _with_tails(self, shooting: Shooting, progress: Progress) -> Interval:
        """The interval of lam for the true problem, by the faster proof that applies."""
        if not self.has_floor:
            raise Unresolved
        search = LevelSearch(shooting, self._far.lo, progress)
        if self._chain.ring_sign:
            return ring_level(shooting, search, self._tolerance, progress)
        if self._prepared.has_irregular_phases:
            self._check_mesh(shooting, search)
        if self._polynomial is not None and self._digits >= _LONG_SERIES_DIGITS:
            if ends := self._by_long_series(self._polynomial, shooting, search, progress):
                return ends
        elif found := head_start(shooting, self._far.lo, self._tolerance):
            shooting, start = found
            search = LevelSearch(shooting, self._far.lo, progress)
            search.start_from(start)
        return by_counting(shooting, search, self._tolerance, progress)

    def _check_mesh(self, shooting: Shooting, search: LevelSearch) -> None:
        """Try the last mesh first: if it is past the limits, those before it are slow as well."""
        rough = search.settle(functools.partial(coarse, bits=3))
        # The bits needed are known only once the energy can be told from zero.
        if abs(rough.lam - self._lam_at_zero) > rough.tolerance:
            bits = size(rough.scale) - size(self._tolerance(rough.lam, rough.scale))
            if not shooting.has_mesh(rough.lam, rough.accuracy._replace(bits=bits)):
                raise TooFine

    def _by_long_series(
        self, polynomial: PieceEquation, shooting: Shooting, search: LevelSearch, progress: Progress
    ) -> Interval | None:
        """Isolate the level in a window by counting, then refine it. None if that does not pay."""
        # The window is 2^-window_bits of the spacing, and narrows until it leaves out the other
        # level of a doublet. Past a quarter of the bits, counting may as well do all the work.
        chain, window_bits = self._chain, _FIRST_WINDOW_BITS
        while 4 * window_bits < bits_for(self._digits):
            estimate = search.settle(functools.partial(coarse, bits=window_bits + _START_BITS))
            count_bits = estimate.accuracy.bits - _START_BITS + _COUNT_BITS
            accuracy = estimate.accuracy._replace(bits=count_bits)
            window = estimate.around(two_to(size(estimate.scale) - window_bits))
            if holds_no_other(shooting, window, accuracy):
                is_odd = shooting.parity == 1 or EndKind.DIRICHLET in (chain.left, chain.right)
                equation = PolynomialEquation.of(polynomial, int(is_odd), estimate.allowed)
                ends = None
                if suits_oscillator(equation):
                    ends = by_rayleigh_quotients(
                        equation, estimate, window, self._tolerance, progress
                    )
                newton = NewtonOnDeterminants(equation, estimate, window, shooting.index)
                return ends or newton.enclose(self._tolerance, progress)
            window_bits *= 4
        return None
