"""Find a level from nothing: bracket it, then apply Newton's method at rising accuracy.

Nothing here is rigorous, and nothing needs to be: the result is only a candidate for the proof.
The factors and spare bits are margins, which trade a wasted shot against a needlessly fine one.
``scale`` is as in estimate.py, and ``gap`` is the distance below the threshold.
"""

import enum

from flint import arb

from symsturm._balls.dyadic import rounded, size
from symsturm._balls.intervals import ONE, ZERO
from symsturm._certified.bracket import Exhausted, SearchRange
from symsturm._certified.ends import Unresolved
from symsturm._certified.estimate import Estimate, HeadStart, NoLevel, Tolerance, TooFine
from symsturm._certified.progress import Progress
from symsturm._certified.shots import Accuracy, Shooting, Shot
from symsturm._certified.survey import TooHigh, TooLow
from symsturm._precision import precision

_FIRST_BITS = 16  # enough to tell on which side the level lies
_RESONANCE_BITS = 256  # If these cannot tell that, the level is taken to be at the threshold.
_MOST_SHOTS = 400  # This only ends a search that goes round in circles.
_SPARE_BITS = 8  # A trial value is rounded this far below its error, which keeps it short.


class _Move(enum.Enum):
    """How a trial value was chosen."""

    NEWTON = enum.auto()
    PROBE = enum.auto()  # a guess at the width of a cluster of levels
    SPLIT = enum.auto()  # a point inside the bracket


class LevelSearch:
    """The state of the search for one level, which can be resumed at a finer tolerance."""

    def __init__(
        self, shooting: Shooting, threshold: arb, progress: Progress, guess: arb = ONE
    ) -> None:
        self._shooting, self._threshold, self._progress = shooting, threshold, progress
        self._bracket = SearchRange(threshold, shooting.index)
        self._bits = _FIRST_BITS
        if shooting.prepared.has_irregular_phases:
            self._bits //= 4  # Near the point of sin(1/x), each bit doubles the cells.
        self._progress_share = 0.0
        self._has_failed_proof = False
        self._scale: arb | None = None
        self._previous: tuple[arb, arb] | None = None  # lam and spacing, away from any pole
        self._ceiling = threshold  # Many levels lie between the one sought and this.
        self._lam = threshold - 1 if threshold.is_finite() else guess
        self._forget_last_move()

    def start_from(self, start: HeadStart) -> None:
        """Take the first shot at a value that was found in another way."""
        self._lam, self._scale, self._bits = start

    def _forget_last_move(self) -> None:
        self._last_move, self._moved, self._last_noise = _Move.SPLIT, ZERO, ZERO

    def restart_after_failed_proof(self) -> None:
        """Forget the bracket, add bits, and stop counting on quadratic convergence."""
        self._bracket.reopen()
        self._forget_last_move()
        # A first failure is mostly a near miss. A second means that the noise was misjudged.
        self._bits += 8 + self._bits // 4 if self._has_failed_proof else 4
        self._has_failed_proof = True

    def settle(self, tolerance: Tolerance) -> Estimate:
        """Go on until the level is thought to be known well within the tolerance."""
        tried = set()
        try:
            for _ in range(_MOST_SHOTS):
                # Margins for noise can keep the bracket so wide that a value comes round again.
                if (trial := (self._lam.man_exp(), self._bits)) in tried:
                    self._bits += _SPARE_BITS
                tried.add(trial)
                if (shot := self._shoot()) is None:
                    self._go(self._bracket.split(), _Move.SPLIT)
                elif (estimate := self._follow(shot, tolerance)) is not None:
                    return estimate
        except Exhausted as end:
            if self._threshold.is_finite() and self._bracket.lo.is_finite():
                raise NoLevel(self._bracket.lo, self._accuracy(), end.is_complete) from None
        raise Unresolved

    def _shoot(self) -> Shot | None:
        """The shot at the trial value. If there is none, the reason narrows the bracket."""
        report = self._progress.task(self._progress_share)
        try:
            return self._shooting.shoot(self._lam, self._accuracy(), report)
        except TooLow:
            self._bracket.lo = self._lam
        except TooHigh:
            self._bracket.hi = self._ceiling = self._lam
        except Unresolved:
            # If the value has hardly moved since it had a mesh, the added bits are to blame.
            is_refining = self._last_move is _Move.NEWTON or self._moved.is_zero()
            if is_refining and self._scale is not None and self._moved < self._scale / 16:
                raise TooFine from None
            self._bracket.note_obstacle(self._lam)
        return None

    def _accuracy(self) -> Accuracy:
        """The accuracy of the next shot, with the bits that cancel in W - lam."""
        if self._scale is not None and self._last_move is _Move.NEWTON:
            finest = size(self._scale)
        else:
            gap = self._threshold - self._lam
            lengths = gap, self._bracket.width, ONE if self._scale is None else self._scale
            finest = min(size(length) for length in lengths if length.is_finite() and length > 0)
        largest = abs(self._lam).max(self._shooting.prepared.magnitude)
        return Accuracy(self._bits, max(size(largest) - finest, 0))

    def _go(self, lam: arb, move: _Move) -> None:
        self._moved, self._last_move = abs(lam - self._lam).mid(), move
        self._lam = lam.mid()

    def _follow(self, shot: Shot, tolerance: Tolerance) -> Estimate | None:
        """Take in a shot, and either finish or choose the next trial value and its accuracy."""
        lam, step, bracket = self._lam, shot.to_level, self._bracket
        gap = (self._threshold - lam).mid()
        self._scale = scale = min(shot.spacing, abs(self._ceiling - lam).mid())
        bracket.note_gap(gap)
        if (margin := _margin(shot, scale)) is None:
            if self._bits >= _RESONANCE_BITS and bracket.reaches_threshold:
                raise Exhausted(is_complete=True)
            self._bits *= 2
            return None
        bracket.note_shot(lam, bool(step > 0), margin)

        if (beyond := self._past_pole(shot)) is not None:
            self._go(beyond, _Move.PROBE)
            self._plan_bits(shot, self._moved**2 / scale, tolerance(lam, scale))
            return None

        target = self._newton(shot, gap)
        self._previous = lam, shot.spacing
        is_inside = bracket.holds(target)
        wanted = tolerance(target if is_inside else lam, scale)
        predicted_error = self._error_after(step, scale)
        self._last_noise = shot.noise
        error = abs(step) if self._has_failed_proof else predicted_error
        # The error and the noise may each take half of the tolerance.
        if shot.turns == 0 and error < wanted / 2 and shot.noise < wanted / 2:
            return self._finish(target, tolerance, shot)
        if bracket.width < wanted:
            return self._finish((bracket.lo + bracket.hi) / 2, tolerance, shot)

        # Newton's method must beat bisection, unless its step is down to the noise.
        is_shrinking = abs(step) < (self._moved / 2).max(4 * margin)
        is_gaining = self._last_move is not _Move.NEWTON or is_shrinking
        if is_inside and (is_gaining or not bracket.width.is_finite()):
            self._go(target, _Move.NEWTON)
            distance = predicted_error.max(shot.noise)
        else:
            self._go(*self._fallback(shot))
            if bracket.reaches_threshold:
                return None  # Only the side of the level matters until it is bracketed.
            distance = self._moved
        self._plan_bits(shot, distance, wanted)
        return None

    def _error_after(self, step: arb, scale: arb) -> arb:
        """The error that Newton's step is expected to leave: its square times a curvature."""
        error = step * step * 4 / scale  # The curvature is about 1/scale; 4 is for safety.
        if self._last_move is _Move.NEWTON and self._moved > 0:
            # What the last step missed, beyond its noise, shows how curved the mismatch is.
            missed = abs(step) - self._last_noise
            error = error.max(2 * missed * step * step / self._moved**2)
        return error.min(abs(step))

    def _past_pole(self, shot: Shot) -> arb | None:
        """The level's place, if the shot fell between the two levels of a narrow doublet.

        There the mismatch is (d - b^2 / d) / spacing at the distance d from the doublet's middle,
        and Newton's method would only double d until it nears b.
        """
        if self._previous is None or shot.turns or self._last_move is _Move.PROBE:
            return None
        lam_before, spacing_before = self._previous
        # Only a pole makes the mismatch that much steeper within so small a part of the spacing.
        is_much_steeper = shot.spacing < spacing_before / 32
        nearby = spacing_before.min(self._threshold - self._lam) / 16
        if not (is_much_steeper and abs(self._lam - lam_before) < nearby):
            return None
        b_over_d = (spacing_before / shot.spacing).sqrt()
        target = self._lam + shot.to_level * b_over_d
        return target if self._bracket.holds(target) else None

    def _newton(self, shot: Shot, gap: arb) -> arb:
        """Newton's next value.

        A step that is not small beside the gap is taken in that power of the gap in which the last
        two shots show the angle to be linear. The power is -1/2 for a Coulomb tail, 1/2 for a
        short range, and 1 far from the threshold.
        """
        step = shot.to_level
        if self._previous is not None and abs(step) > gap / 16:
            lam_before, spacing_before = self._previous
            with precision(53):
                log_gap_ratio = ((self._threshold - lam_before) / gap).log()
                log_spacing_ratio = (spacing_before / shot.spacing).log()
                power = 1 - log_spacing_ratio / log_gap_ratio
                power = power.max(arb(-0.5)).min(ONE).mid()
                gap_factor = ((-power * step / gap).log1p() / power).exp()
            # Two gaps within a factor e of each other do not fix the power.
            if abs(log_gap_ratio) > 1 and gap_factor.is_finite():
                return self._threshold - gap * gap_factor.mid()
        return self._lam + step

    def _plan_bits(self, shot: Shot, distance: arb, tolerance: arb) -> None:
        """Make the next shot as accurate as Newton's step from ``distance`` away can be.

        Every count of bits here is measured down from the scale.
        """
        assert self._scale is not None
        unit = size(self._scale)
        achieved = unit - size(shot.noise)
        final = unit - size(tolerance) + 4  # The proof needs noise well below the tolerance.
        known = max(unit - size(distance), 3)  # Even a far shot should aim at a byte.
        # Newton's step doubles the bits. A lucky hit must not make the cost leap by much more.
        wanted = min(2 * known + 2, achieved + self._bits + 32)
        if wanted >= final - 12:
            wanted = final  # A few more bits are cheaper than one more shot.
        elif known < final // 2:
            wanted = min(wanted, final // 2 + 8)  # The last shot needs only half to start from.
        self._bits += max(wanted - achieved, 0)
        # The last shot takes most of the time, since the counts of the proof follow it cheaply.
        self._progress_share = 0.8 * min(wanted / final, 1) ** 2
        last_place = min(unit - wanted, size(self._threshold - self._lam))
        self._lam = rounded(self._lam, last_place - _SPARE_BITS)

    def _finish(self, lam: arb, tolerance: Tolerance, shot: Shot) -> Estimate:
        assert self._scale is not None
        wanted = tolerance(lam, self._scale)
        self._go(rounded(lam, size(wanted) - _SPARE_BITS), _Move.NEWTON)
        return Estimate(self._lam, wanted, self._scale, self._accuracy(), shot.allowed, shot.steps)

    def _fallback(self, shot: Shot) -> tuple[arb, _Move]:
        """Where to go when Newton's step is of no use."""
        bracket = self._bracket
        direction = 1 if shot.to_level > 0 else -1
        room = bracket.hi - self._lam if direction > 0 else self._lam - bracket.lo
        nearest = abs(shot.to_nearest).max(shot.noise)
        is_closed = bracket.hi < self._threshold and room.is_finite()
        # Two probes never follow each other, so the bracket halves at every second shot at least.
        if is_closed and self._last_move is not _Move.PROBE and 16 * nearest < room:
            # Beside a cluster of levels, whose width may be anything between the two distances.
            return self._lam + direction * (nearest * room).sqrt(), _Move.PROBE
        return bracket.split(), _Move.SPLIT


def _margin(shot: Shot, scale: arb) -> arb | None:
    """How far a shot may be off in lam, or None if even the side of the level is unknown.

    That happens when the noise hides both the nearest level and the spacing, as at a zero-energy
    resonance.
    """
    margin = 2 * shot.noise
    if abs(shot.to_nearest) > margin:
        return margin.min(scale / 4)
    return margin if margin < scale / 4 else None
