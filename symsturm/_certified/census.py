"""The number of levels below an energy, or below the threshold. See docs/counting.md."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm import _limits
from symsturm._balls.constants import sharp_constant
from symsturm._balls.dyadic import size, two_to
from symsturm._balls.intervals import ONE
from symsturm._certified.chain import Delta, chain_of
from symsturm._certified.eigenvalue import prepared_solver, solve_levels
from symsturm._certified.ends import Boundary
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.proof import NO_COUNT
from symsturm._certified.rings import ring_count
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.survey import TooHigh
from symsturm._certified.sweep import LOWER, UPPER
from symsturm._certified.tails import Tail
from symsturm._certified.threshold_tail import ThresholdTail
from symsturm._errors import InputError, LimitError, NoSolutionError
from symsturm._exact.signs import sign_of
from symsturm._precision import guarded, precision
from symsturm._problem.far_field import threshold
from symsturm._problem.hamiltonian import Hamiltonian

# The bits of each try at a count. The last tells a level from the energy to some 60 digits.
_BITS = (16, 64, 256)
# Up to the threshold, each try also has its walls further out: at 2^k, for these (k, bits).
_BOXES = ((4, 16), (6, 24), (10, 32), (24, 48), (64, 96), (400, 128))
_ZEROS = (32, 512, _limits.LEVEL)  # A mesh's budget grows with the zeros, so few are tried first.
_LAM_BITS = 2048  # more than any of those counts can resolve
_SEARCH_DIGITS = 15

# The lower and the upper bound of one try. Each is None if the try gave none.
_Bounds = tuple[int | None, int | None]


class Census(NamedTuple):
    """``found`` levels lie below an energy. It is proved that no more than ``most`` do."""

    found: int
    most: int | None
    is_up_to_threshold: bool = False

    @property
    def is_complete(self) -> bool:
        return self.found == self.most


@guarded
def census(H: Hamiltonian, below: sp.Expr | None) -> Census:
    """Count the levels under an exact energy, or all under the continuum if that begins lower."""
    prepared_solver(H, _SEARCH_DIGITS)  # This refuses a problem that has no levels to compute.
    problem = H._problem
    counter = _Counter(PreparedEquation(chain_of(problem)))
    edge = threshold(replace(problem, V=problem.V_without_deltas))
    far = counter.prepared.far_values()
    if below is None and (edge == sp.oo or not far.hi.is_finite()):
        has_proof = edge == sp.oo or far.lo > 0
        raise _endless(f"There {'are' if has_proof else 'may be'} infinitely many levels")

    has_edge = edge is not None and edge.is_finite
    if has_edge and (below is None or sign_of(below - edge) in (0, 1)):
        tries = counter.up_to_threshold(edge)
        return counter.narrowed(tries, edge)._replace(is_up_to_threshold=True)
    if below is not None and counter.has_tails_above(below):
        return counter.narrowed(counter.below(below))
    return Census(_found_in_turn(H, below), None)


def _endless(fact: str, edge: sp.Expr | None = None) -> InputError:
    lower = "" if edge is None else f", under the threshold E = {_short(edge)}"
    return InputError(
        f"{fact}. Give below (--below on the command line) an energy{lower}, or list the levels."
    )


def _short(energy: sp.Expr) -> str:
    return str(energy) if energy.is_Integer else str(sp.Float(energy.evalf(20), 6))


def _found_in_turn(H: Hamiltonian, below: sp.Expr | None) -> int:
    """How many levels the solver finds. It is the last resort, where the tails have no bound."""
    found = 0
    with contextlib.suppress(NoSolutionError):
        for level in solve_levels(H, range(_limits.LEVEL + 1), _SEARCH_DIGITS):
            if below is not None and sign_of(below - level.interval[1]) != 1:
                break
            found += 1
    return found


class _Counter:
    """Ever closer bounds on the number of levels of one equation."""

    def __init__(self, prepared: PreparedEquation) -> None:
        self.prepared, self._chain = prepared, prepared.chain

    def _exact_lam(self, energy: sp.Expr) -> sp.Expr:
        return (energy - self._chain.offset) / self._chain.kinetic

    def _lam(self, energy: sp.Expr) -> arb:
        return sharp_constant(self._exact_lam(energy), _LAM_BITS)

    def has_tails_above(self, energy: sp.Expr) -> bool:
        """Whether every tail is seen to be forbidden at an energy."""
        with precision(_LAM_BITS):
            return bool(self._lam(energy) < self.prepared.far_values().lo)

    def narrowed(self, tries: Iterator[_Bounds], edge: sp.Expr | None = None) -> Census:
        """The best bounds of the tries, which end as soon as the two meet."""
        lower: list[int] = []
        upper: list[int] = []
        for least, most in tries:
            lower += [] if least is None else [least]
            upper += [] if most is None else [most]
            if lower and max(lower) > _limits.LEVEL + 1:
                raise _too_many()
            if lower and upper and max(lower) == min(upper):
                break
        if not lower:
            raise LimitError(
                "The levels could not be counted: there are too many, or the potential varies too "
                "fast for a mesh within the limits. Give below a lower energy, or list the levels."
            )
        if edge is not None and not upper and len(set(lower[-2:])) > 1:
            raise _endless("A wider box holds ever more levels, so they may have no end", edge)
        is_proved = bool(upper) and all(end.is_proved for end in self.prepared.boundaries(0))
        return Census(max(lower), min(upper) if is_proved else None)

    def below(self, energy: sp.Expr) -> Iterator[_Bounds]:
        """Tries at the count strictly below an energy at which the tails are forbidden."""
        lam = self._lam(energy)
        with precision(_LAM_BITS):
            room = self.prepared.far_values().lo - lam
            largest = abs(lam).max(self.prepared.magnitude).mid()
            scale = min(length for length in (largest, room.mid(), ONE) if length > 0)
        cancelled = max(size(largest) - size(scale), 0) if largest > 0 else 0
        for bits in _BITS:
            just_below, just_above = _around(lam, size(scale) - bits)
            accuracy = Accuracy(bits, cancelled)
            yield (
                _count(self.prepared, just_below, accuracy, LOWER),
                self._most(just_above, accuracy),
            )

    def up_to_threshold(self, edge: sp.Expr) -> Iterator[_Bounds]:
        """Tries between walls: hard ones only take levels away, and generous ones only add."""
        lam = self._lam(edge)
        with precision(_LAM_BITS):
            level_tails = [tail for tail in self.prepared.tails if not tail.limit().lo > lam]
        tails = {tail: ThresholdTail(tail, self._exact_lam(edge)) for tail in level_tails}
        if any(tail.binds_infinitely_many() for tail in tails.values()):
            raise _endless("The potential's long tail binds infinitely many levels", edge)
        largest = abs(lam).max(self.prepared.magnitude).max(ONE)
        for stop, bits in _BOXES:
            just_below, just_above = _around(lam, -2 * stop - bits)
            accuracy = Accuracy(bits, size(largest) + 2 * stop)
            with precision(accuracy.bits + accuracy.cancelled_bits + 64):
                walls = {tail: bound.generous_wall(stop) for tail, bound in tails.items()}
            generous = {tail: wall for tail, wall in walls.items() if wall is not None}
            is_bounded = len(generous) == len(tails)
            boxed = self.prepared.with_ends({tail: tail.hard_wall(stop) for tail in tails})
            try:
                # A long count is worth its time only if an upper bound can meet it.
                budgets = _ZEROS if is_bounded else _ZEROS[:-1]
                least = _count(boxed, just_below, accuracy, LOWER, budgets)
            except LimitError:
                if is_bounded:
                    raise
                if stop == _BOXES[-1][0]:
                    raise _endless("The levels are very many, and may have no end", edge) from None
                continue
            if least is None:  # A wider box would need more cells still.
                return
            yield least, self._most(just_above, accuracy, generous) if is_bounded else None

    def _most(
        self, lam: arb, accuracy: Accuracy, walls: Mapping[Tail, Boundary] | None = None
    ) -> int | None:
        """An upper bound on the number of levels up to lam, with walls in place of some tails."""
        walls = walls or {}
        most = _count(self.prepared.with_ends(walls), lam, accuracy, UPPER)
        if most is None and not self._chain.ring_sign:
            twins = dict(zip(self.prepared.tails, self._with_well.tails, strict=True))
            marked = self._with_well.with_ends({twins[tail]: walls[tail] for tail in walls})
            most = _count(marked, lam, accuracy, UPPER)
        return most

    @functools.cached_property
    def _with_well(self) -> PreparedEquation:
        """The same equation with a delta of strength 0, which is the well that a mesh needs."""
        links = (*self._chain.links, Delta(sp.S.Zero, sp.S.Zero))
        return PreparedEquation(replace(self._chain, links=links))


def _around(lam: arb, exponent: int) -> tuple[arb, arb]:
    """Short exact numbers, some 2^exponent strictly below lam and less than that above it."""
    with precision(_LAM_BITS + max(size(lam) - exponent, 0) if lam != 0 else _LAM_BITS):
        unit = two_to(exponent)
        return ((lam / unit).lower().floor() - 1) * unit, (lam / unit).upper().ceil() * unit


def _count(
    prepared: PreparedEquation,
    lam: arb,
    accuracy: Accuracy,
    bias: int,
    budgets: tuple[int, ...] = _ZEROS,
) -> int | None:
    """An UPPER or a LOWER bound on the number of levels up to lam, of all parities together."""
    for zeros in budgets:
        shootings = [Shooting(prepared, parity, zeros) for parity in prepared.chain.parities]
        try:
            if prepared.chain.ring_sign:
                bounds = ring_count(Shooting(prepared, 0, _limits.LEVEL), lam, accuracy)
                return bounds.most if bias == UPPER else bounds.least
            return sum(shooting.count(lam, accuracy, bias) for shooting in shootings)
        except TooHigh:
            continue
        except NO_COUNT:
            return None
    raise _too_many()


def _too_many() -> LimitError:
    return LimitError(
        f"There are more levels than the limit of {_limits.LEVEL:,}. Give below a lower energy."
    )
