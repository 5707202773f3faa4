"""Close in on a level of a ring, between two values whose counts are proved.

Only ``_ProvedBracket`` and the test on ``ends`` are proof. The rest chooses where and how to count.
"""

import contextlib
import functools

from flint import arb

from symsturm._balls.dyadic import rounded, size, two_to
from symsturm._balls.intervals import ZERO, Interval, centred
from symsturm._certified.cell_solution import Inconclusive
from symsturm._certified.ends import Unresolved
from symsturm._certified.estimate import Tolerance, coarse
from symsturm._certified.progress import Progress
from symsturm._certified.proof import NO_COUNT, by_counting
from symsturm._certified.rings import OpenRing, RingCount, ring_count
from symsturm._certified.search import LevelSearch
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.survey import TooLow

_MOST_COUNTS = 600  # This only ends a search that goes round in circles.
_SPARE_BITS = 24  # for the widening of balls around the ring
_MOST_RETRIES = 12  # of one count; each has half as many bits again
_LEAP_FACTOR = 3  # by which the distance from the start grows, until the level is bracketed
_MUCH_SMALLER = 16  # A length that is smaller than another by this factor is a sign of a cluster.
_SHARP_BITS = 8  # of the excess, which the secant method needs beside its sign


class _ProvedBracket:
    """The nearest counts that are proved to lie below and above level ``index``."""

    def __init__(self, index: int) -> None:
        self.index = index
        self.below: RingCount | None = None
        self.above: RingCount | None = None

    def take(self, count: RingCount) -> bool:
        """Make a count one of the ends, if it proves on which side the level lies."""
        if count.most <= self.index:
            self.below = count
        elif count.least > self.index:
            self.above = count
        else:
            return False
        return True

    def bounds_at(self, lam: arb) -> tuple[int, int] | None:
        """The bounds on N from the ends, if they are so close that its parity decides."""
        below, above = self.below, self.above
        if below and above and below.lam <= lam <= above.lam and above.most - below.least <= 1:
            return below.least, above.most
        return None


def ring_level(
    shooting: Shooting, search: LevelSearch, tolerance: Tolerance, progress: Progress
) -> Interval:
    """An interval that is proved to hold the level. ``search`` is for the ring that is cut open."""
    start = search.settle(functools.partial(coarse, bits=4))
    with contextlib.suppress(*NO_COUNT, TooLow):
        bits = size(start.scale) - size(tolerance(start.lam, start.scale)) + _SPARE_BITS
        if shooting.hides_its_ends(start.lam, start.accuracy._replace(bits=bits)):
            opened = OpenRing(**vars(shooting))
            return by_counting(opened, search, tolerance, progress)
    # The scale is at least 1/length^2, however near two levels of the cut ring are.
    scale = max(start.scale, shooting.prepared.flat_depth / 16)
    return _RingSearch(shooting, tolerance, scale, progress).enclose(start.lam)


class _RingSearch:
    """The secant method on a root of the excess, guarded by bisection."""

    def __init__(
        self, shooting: Shooting, tolerance: Tolerance, scale: arb, progress: Progress
    ) -> None:
        self._shooting, self._scale, self._progress = shooting, scale, progress
        self._tolerance = lambda lam: tolerance(lam, scale)
        self._bracket = _ProvedBracket(shooting.index)
        self._lost_bits = 0  # They cancel in the excess, as they do between several deep wells.
        self._counts: list[RingCount] = []
        self._probed = ZERO  # the length of the last probe

    def enclose(self, start: arb) -> Interval:
        bracket, leap = self._bracket, self._scale / 2
        # The level lies below that of the cut ring, and mostly within one spacing of it.
        while bracket.below is None or bracket.above is None:
            if len(self._counts) > _MOST_COUNTS:
                raise Unresolved
            self._count(start + leap if bracket.above is None else start - leap, leap / 8)
            leap *= _LEAP_FACTOR
        moves = [leap, leap]
        while len(self._counts) < _MOST_COUNTS:
            lo, hi, last = bracket.below.lam, bracket.above.lam, self._counts[-1].lam
            middle = ((lo + hi) / 2).mid()
            wanted = self._tolerance(middle)
            ends = centred(middle, wanted)
            if ends.lo <= lo and hi <= ends.hi:
                return ends

            levels = bracket.above.least - bracket.below.most
            target = self._secant(levels)
            step = abs(target - last).mid()
            least_step = self._tolerance(last).min((hi - lo) / 2)
            if step < least_step and moves[-1] > 2 * least_step:
                target = last + (least_step if last == lo else -least_step)  # across the level
            elif not (lo < target < hi and least_step <= step < moves[-2] / 4):
                # In two moves, the secant method must gain what bisection would.
                target = self._split(bracket.below, bracket.above, levels)
            moves.append(abs(target - last).mid())
            self._count(target, min((target - lo).mid(), (hi - target).mid()))
        raise Unresolved

    def _split(self, below: RingCount, above: RingCount, levels: int) -> arb:
        """The middle of the bracket, or a probe if one end seems to lie in a cluster of levels."""
        near, far = sorted((below, above), key=lambda count: abs(count.excess.mid()))
        width = above.lam - below.lam
        # The cluster's width may be anything from this distance to that of the other end.
        ratio = abs(near.excess.mid() / far.excess.mid()).root(levels)
        distance = (width * ratio).max(self._probed).max(self._tolerance(near.lam) ** 2 / width)
        if not (_MUCH_SMALLER * distance < width and _MUCH_SMALLER * width < self._scale):
            self._probed = ZERO
            return (below.lam + above.lam) / 2
        self._probed = (distance * width).sqrt().mid()
        return near.lam + (self._probed if near is below else -self._probed)

    def _secant(self, levels: int) -> arb:
        """Where the last two counts put the level, if that many levels lie at one place."""
        before, last = self._counts[-2:]
        a, b = (
            abs(count.excess.mid()).root(levels) * (1 if count.least > self._bracket.index else -1)
            for count in (before, last)
        )
        return last.lam - b * (last.lam - before.lam) / (b - a)

    def _count(self, lam: arb, room: arb) -> None:
        """Count at a value less than ``room`` from lam, with the bits that it takes to decide."""
        unit, least_step = size(self._scale), self._tolerance(lam).min(room)
        final = unit - size(least_step)
        # The steps of the secant method shrink so that the next may need up to thrice the bits.
        bits = min(3 * max(unit - size(room), 8), final)
        lam = rounded(lam, min(unit - bits, size(room)) - 8)
        cancelled_bits = max(size(lam) - unit, 0)
        for retry in range(_MOST_RETRIES):
            # Rounded up, so that counts share the polynomials of their cells.
            total = (bits + self._lost_bits + _SPARE_BITS) // 30 * 30 + 30
            try:
                accuracy = Accuracy(total, cancelled_bits)
                count = ring_count(self._shooting, lam, accuracy, self._bracket.bounds_at(lam))
                # After three retries the sign alone will do: lam may be all but a level.
                is_sharp = count.excess.rel_accuracy_bits() > _SHARP_BITS or retry > 2
                if is_sharp and self._bracket.take(count):
                    self._counts.append(count)
                    if report := self._progress.task(0.25 * (bits / max(final, 1)) ** 2):
                        report(1.0)
                    return
            except Inconclusive:
                pass
            if bits < final:
                bits = min(2 * bits, final)
            else:
                self._lost_bits += total // 2
            if retry == 0:  # No precision would do if lam is the level itself.
                lam = (lam + two_to(size(least_step) - 3)).mid()
        raise Unresolved
