"""A level without a proof: that of a box with hard walls, once a larger box gives the same.

The levels of a narrow band also hardly move as the box grows, but there are ever more of them. So
a level is taken only if a much wider box has no more levels up to it.
"""

import functools
from dataclasses import replace

import sympy as sp
from flint import arb

from symsturm._balls.dyadic import size
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import INFINITY, ONE, Interval, Undefined
from symsturm._certified.chain import Chain
from symsturm._certified.ends import Unresolved
from symsturm._certified.equation import PieceEquation
from symsturm._certified.estimate import Tolerance, coarse
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.progress import Progress
from symsturm._certified.proof import NO_COUNT, by_counting
from symsturm._certified.search import LevelSearch
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.survey import TooHigh
from symsturm._certified.sweep import LOWER, UPPER
from symsturm._certified.tails import Tail
from symsturm._problem.domain import Domain
from symsturm._problem.landmarks import named_places
from symsturm._problem.periodicity import is_made_of_waves, wave_numbers

_DOUBLINGS = 24  # of the box, until the first digits settle
_FURTHER_DOUBLINGS = 8  # until all of them do
# A level that still moves when its mesh has this many steps, and 8 for each node, is spread over
# the whole box, as in a band.
_MOST_STEPS = 200
_MARGIN = 16  # An estimate may be off by several of its tolerances.
_WIDER_DOUBLINGS = 3  # from a level's box to the one in which the levels are counted again
# A level is told from a band to these bits of the spacing in turn. The second is for a weak well.
_ISOLATION_BITS = (24, 64)


def level_between_walls(
    shooting: Shooting, tolerance: Tolerance, progress: Progress
) -> Interval | None:
    """An interval that holds the level of two boxes, one twice as wide as the other."""
    try:
        if (settled := _first_digits(shooting, progress)) is None:
            return None
        start, guess = settled
        before = None
        for exponent in range(start, start + _FURTHER_DOUBLINGS):
            boxed = _boxed(shooting, exponent)
            search = LevelSearch(boxed, INFINITY, progress, guess)
            ends = by_counting(boxed, search, tolerance, progress)
            if before is not None and ends.lo <= before.hi and before.lo <= ends.hi:
                return Interval(min(ends.lo, before.lo), max(ends.hi, before.hi))
            before = ends
    except (Unresolved, Undefined):
        pass
    return None


def _boxed(shooting: Shooting, exponent: int) -> Shooting:
    """The same level between walls at the distance 2^exponent."""
    return replace(shooting, prepared=shooting.prepared.between_walls(exponent))


def _first_digits(shooting: Shooting, progress: Progress) -> tuple[int, arb] | None:
    """A box, and the level in it, that agrees roughly with the box half as wide."""
    # The first box takes in every place that the formula names.
    prepared = shooting.prepared
    equations = [piece.equation for piece in prepared.chain.pieces if piece.far.is_infinite]
    places = [at for one in equations for at in named_places(sp.Add(*one.others), one.domain)]
    first = max([1, *(size(to_ball(place)) + 1 for place in places)])
    lam, had_piled_up = ONE, False
    for exponent in range(first, first + _DOUBLINGS):
        search = LevelSearch(_boxed(shooting, exponent), INFINITY, progress, lam)
        estimate = search.settle(coarse)
        has_settled = exponent > first and abs(estimate.lam - lam) < _MARGIN * estimate.tolerance
        if has_settled and _is_isolated(shooting, exponent, search):
            return exponent, estimate.lam
        # A second box of several periods in which the levels pile up ends the search.
        has_piled_up = has_settled and exponent >= _period_exponent(prepared) + 2
        if has_piled_up and had_piled_up:
            break
        had_piled_up = has_piled_up
        if estimate.steps > _MOST_STEPS + 8 * shooting.index:
            break
        lam = estimate.lam
    return None


def _period_exponent(prepared: PreparedEquation) -> int:
    """A k for which no wave in the tails has a period beyond 2^k."""
    rates = [rate for tail in prepared.tails for rate in wave_numbers(tail.W, tail.x).values()]
    return max((size(to_ball(2 * sp.pi / rate)) for rate in rates), default=0)


def _is_isolated(shooting: Shooting, exponent: int, search: LevelSearch) -> bool:
    """Whether the level of a box is seen to lie below every band."""
    for bits in _ISOLATION_BITS:
        estimate = search.settle(functools.partial(coarse, bits=bits))
        above = estimate.around(_MARGIN * estimate.tolerance).hi
        if _has_no_band_up_to(above, shooting, exponent, estimate.accuracy):
            return True
    return False


def _has_no_band_up_to(lam: arb, shooting: Shooting, exponent: int, accuracy: Accuracy) -> bool:
    """Whether a wider box has no more levels up to lam, and the lattice far out has none at all."""
    prepared = shooting.prepared
    equations = [piece.equation for piece in prepared.chain.pieces if piece.far.is_infinite]
    # The widest box holds several periods of the longest wave.
    widest = max(exponent, _period_exponent(prepared)) + _WIDER_DOUBLINGS
    is_shown = False
    # A band mostly shows in the narrowest, which is the cheapest to count in.
    for wider in sorted({exponent + 1, exponent + _WIDER_DOUBLINGS, widest}):
        try:
            if any(_lattice_has_level(one, lam, wider - 1, accuracy) for one in equations):
                return False
            inside = _boxed(shooting, exponent).count(lam, accuracy, LOWER)
            if _boxed(shooting, wider).count(lam, accuracy, UPPER) > inside:
                return False
        except TooHigh:  # There are far more levels than the one sought.
            return False
        except NO_COUNT:  # The mesh is past the limits, so the narrower boxes must do.
            break
        is_shown = True
    return is_shown


def _lattice_has_level(
    equation: PieceEquation, lam: arb, exponent: int, accuracy: Accuracy
) -> bool:
    """Whether the waves that remain of W far out have, on their own, a level up to lam in a box.

    A quasi-periodic lattice comes back to any of its shapes, but maybe only far outside every box
    that can be tried. Its lowest band begins below each level that it has in a box.
    """
    x, line = equation.x, Domain.line()
    waves = [term for term in equation.others if is_made_of_waves(term, x)]
    rest = equation.W - sp.Add(*waves)
    floor = min(Tail(rest, x, side).limit().hi for side in equation.domain.open_sides)
    if not waves or not floor.is_finite():
        return False
    others = tuple(term.xreplace({x: line.x}) for term in waves)
    lattice = Chain.on_line(PieceEquation(line, sp.S.Zero, others, sp.S.Zero))
    boxed = _boxed(Shooting(PreparedEquation(lattice), 0, 0), exponent)
    return boxed.count((lam - floor).mid(), accuracy, LOWER) > 0
