"""The lowest minimum of a smooth function of several variables, to any precision.

From every start, Newton's method with a line search descends at a low precision. Only the minima
that can be the lowest are then finished at the full one. It is a search and no proof: errors are
estimated from the last steps. mpmath's ``findroot`` does not serve, since it goes as gladly to a
saddle, and judges by an absolute residual.

The variables should be scaled so that 1 is a large change: take the logarithm of a width, and
measure a position in widths. Their errors are absolute, and that of the value is relative.
"""

import enum
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import mpmath
from flint import arb

from symsturm._balls.quadratic_model import Gradient, Objective, QuadraticModel, Sampler, Vector
from symsturm._precision import precision, to_mpf

_ROUGH_BITS = 20  # of a position in the first stage, and so twice as many of the value
_GUARD_BITS = 16
_MOST_STEPS = 150
_FARTHEST = 2**40  # a descent that gets this far from its start has run away
_LONGEST_DRIFT = 8  # and so has one that goes this far without a change in the value's digits
_SHORTEST_FRACTION = 2**-12  # of a step; if even that leads uphill, the function is not smooth
_CORNER_GROWTH = 2**8
_PROBES = (2**-2, 2**-5, 2**-10)  # distances at which a flat direction is tried for a way down


class Kind(enum.Enum):
    """How a descent ended."""

    SHARP = enum.auto()  # The Hessian is positive, so the point is known as well as the value.
    FLAT = enum.auto()  # The value is known, but other points nearby have it to all its digits.
    RUNAWAY = enum.auto()  # There is no minimum: the function falls for ever in some direction.
    STUCK = enum.auto()  # None was reached: there is a corner, or an edge of the domain.


class Descent(NamedTuple):
    """The end of a descent. The balls of a sharp minimum hold its point; others are exact."""

    point: tuple[arb, ...]
    value: arb
    kind: Kind

    @property
    def is_minimum(self) -> bool:
        return self.kind in (Kind.SHARP, Kind.FLAT)


class Search(NamedTuple):
    """What ``minimise`` found."""

    lowest: Descent | None  # the lowest minimum, with all its bits; None if there is none
    others: list[Descent]  # the other minima, which are rough unless they came close to it
    lower: Descent | None  # a descent that found no minimum, but went below all of them


def minimise(
    function: Objective,
    starts: Iterable[Sequence[Any]],
    bits: int,
    *,
    gradient: Gradient | None = None,
) -> Search:
    """Descend from every start, and finish the lowest minimum. A tie goes to the earlier start.

    ``function`` takes a list of exact balls, and works at the precision in force. Where it is not
    defined it gives a ball that is not finite. A start is a list of floats or balls.

    The value has ``bits`` right bits, or is exactly 0 if it cannot be told from 0 at twice as
    many. A sharp minimum's point is right to 2^-bits; ``descend`` can take it further.

    Examples
    --------
    >>> found = minimise(lambda v: (v[0] ** 2 - 2) ** 2 + v[0] + v[1].cosh(), [[1, 1], [-1, 1]], 60)
    >>> found.lowest.point[0].str(12, radius=False), len(found.others)
    ('-1.47299760111', 1)
    """
    rough: list[Descent] = []
    for start in starts:
        found = descend(function, start, _ROUGH_BITS, gradient=gradient, is_rough=True)
        if found.value.is_finite() and not any(_is_same(found, known) for known in rough):
            rough.append(found)

    ends = list(rough)
    lowest: int | None = None
    for i in sorted(range(len(rough)), key=lambda i: rough[i].value.mid()):
        if not rough[i].is_minimum or (lowest is not None and _loses(rough[i], ends[lowest])):
            continue
        ends[i] = descend(function, rough[i].point, bits, gradient=gradient)
        if not ends[i].is_minimum:
            continue
        if lowest is None or ends[i].value < ends[lowest].value:
            lowest = i
        elif ends[i].value.overlaps(ends[lowest].value):
            lowest = min(i, lowest)

    best = None if lowest is None else ends[lowest]
    others = [end for end in ends if end.is_minimum and best and not _is_same(end, best)]
    failed = [end for end in ends if not end.is_minimum and (not best or end.value < best.value)]
    return Search(best, others, min(failed, key=lambda end: end.value.mid(), default=None))


def _is_same(a: Descent, b: Descent) -> bool:
    near = arb(2) ** (6 - _ROUGH_BITS)
    return all(abs(p - q) < near for p, q in zip(a.point, b.point, strict=True))


def _loses(rough: Descent, finished: Descent) -> bool:
    """Whether a rough minimum is not worth finishing. A flat one is slow, and must show a gain."""
    if rough.kind is finished.kind is Kind.FLAT:
        return not rough.value.mid() < finished.value
    return bool(rough.value > finished.value)


def descend(
    function: Objective,
    start: Sequence[Any],
    bits: int,
    *,
    gradient: Gradient | None = None,
    is_rough: bool = False,
    stiffness: int = 0,
) -> Descent:
    """The minimum that lies downhill from one start, with the accuracy that ``minimise`` gives.

    With ``is_rough`` it stops as soon as the value has settled, however flat the function is.
    ``stiffness`` is how many bits the curvatures are known to lie apart.
    """
    with precision(8 * bits + 512):  # The steps are cheap, and are never what limits the digits.
        x = mpmath.matrix([to_mpf(arb(entry)) for entry in start])
        return _Newton(Sampler(function, gradient), bits, is_rough).run(x, stiffness)


class _Newton:
    """One descent. It raises the precision as its steps shrink."""

    def __init__(self, sampler: Sampler, bits: int, is_rough: bool) -> None:
        self.sampler, self.bits, self.is_rough = sampler, bits, is_rough
        self.value_bits = (2 * bits if is_rough else bits) + _GUARD_BITS
        self.reach = mpmath.mpf(1)  # the longest step that is trusted along one direction

    def run(self, start: Vector, stiffness: int = 0) -> Descent:
        x, value = start, arb.nan()
        # Differences are taken over 2^-k.
        k = stiffness + (_ROUGH_BITS if self.is_rough else 2 * _ROUGH_BITS)
        last_length, drift = mpmath.inf, mpmath.mpf(0)
        last_k, last_size = k, mpmath.inf
        slow_steps = short_steps = 0
        for _ in range(_MOST_STEPS):
            if (model := self.sampler.model(x, k)) is None:
                break
            value = model.value
            if last_length < mpmath.ldexp(1, -last_k) and model.size > _CORNER_GROWTH * last_size:
                break  # Differences across a corner grow as their step shrinks.
            last_k, last_size = k, model.size
            step, gain = self._step(model)
            length = mpmath.norm(step)
            needed = self._differences_needed(model, length)
            is_resolved = k >= min(needed, self._differences_needed(model, 0))
            softest = model.directions[0].curvature

            is_short = length < mpmath.ldexp(1, -self.bits - 2)
            is_positive = softest > max(model.least_curvature, 256 * length * model.size)
            if is_positive and is_resolved and is_short:
                return self._sharp(x + step, model)
            if gain < self._negligible(model):
                # Near a sharp minimum each step is far shorter than the one before.
                slow_steps += length > last_length / 16 or softest <= model.least_curvature
                drift += length
                if drift > _LONGEST_DRIFT and not self.is_rough:
                    return _ended(x, value, Kind.RUNAWAY)
                if slow_steps > 1 and (self.is_rough or (is_resolved and length < 1 / 16)):
                    if (lower := self._way_down(x, model, k)) is None:
                        return self._flat(x, model)
                    x, slow_steps, last_length = lower, 0, mpmath.inf
                    continue

            fraction = self._fraction_to_take(x, step, model, gain)
            short_steps = short_steps + 1 if fraction < 16 * _SHORTEST_FRACTION else 0
            if short_steps > 2 or (fraction == 0 and k >= needed):
                if gain < self._negligible(model):
                    return self._flat(x, model)
                break
            k, last_length = max(k, needed), length
            x = _rounded(x + fraction * step, 2 * k + _GUARD_BITS)
            if mpmath.norm(x - start) > _FARTHEST:
                return _ended(x, value, Kind.RUNAWAY)
        return _ended(x, value, Kind.STUCK)

    def _step(self, model: QuadraticModel) -> tuple[Vector, mpmath.mpf]:
        """Newton's step, turned downhill where the curvature is negative, and its expected gain."""
        step, gain = mpmath.zeros(len(model.directions), 1), mpmath.mpf(0)
        # Beside a curved valley, the curvature along it is wrong by about the slope across it.
        unsure = max(model.least_curvature, 16 * max(abs(d.slope) for d in model.directions))
        for vector, slope, curvature in model.directions:
            if curvature < -unsure:
                distance = self.reach  # This also leaves a saddle, where there is no slope.
            elif slope == 0:
                continue
            else:
                distance = min(abs(slope) / max(abs(curvature), model.least_curvature), self.reach)
            step += vector * (-distance if slope > 0 else distance)
            gain += abs(slope) * distance - curvature * distance**2 / 2
        return step, gain

    def _differences_needed(self, model: QuadraticModel, length: mpmath.mpf) -> int:
        """The k for the model after a step of this length, which squares the error twice over."""
        softest = min(abs(direction.curvature) for direction in model.directions)
        if not model.size:
            return 0
        condition = mpmath.mag(model.size / max(softest, model.least_curvature))
        accuracy = min(self.bits, -4 * mpmath.mag(length)) if length else self.bits
        k = max((accuracy + condition + _GUARD_BITS) // 2, condition + _GUARD_BITS)
        if softest <= model.least_curvature:
            k *= 2
        # Past this a curvature is too small to change the value's digits.
        return int(min(k, self.value_bits + (0 if self.is_rough else 64)))

    def _negligible(self, model: QuadraticModel) -> mpmath.mpf:
        """A change that the value's digits do not show. The value may be 0."""
        scale = max(abs(to_mpf(model.value)), mpmath.ldexp(model.size, -self.bits))
        return max(mpmath.ldexp(scale, -self.value_bits), to_mpf(model.value.rad()))

    def _sharp(self, x: Vector, model: QuadraticModel) -> Descent:
        point = tuple(arb(entry, arb(2) ** -self.bits) for entry in x)
        value = model.value + arb(0, arb(mpmath.ldexp(model.size, -2 * self.bits)))
        if not self.is_rough and value.rel_accuracy_bits() < self.bits:
            # The value is small beside its derivatives, and takes more bits to know.
            finer = _Newton(self.sampler, 2 * self.bits, is_rough=True).run(x)
            return self._with_right_digits(Descent(point, finer.value, Kind.SHARP))
        return Descent(point, value, Kind.SHARP)

    def _flat(self, x: Vector, model: QuadraticModel) -> Descent:
        value = model.value + arb(0, arb(16 * self._negligible(model)))
        return self._with_right_digits(_ended(x, value, Kind.FLAT))

    def _with_right_digits(self, end: Descent) -> Descent:
        """A value that lacks bits is 0 if its ball holds 0, and is otherwise no result."""
        if self.is_rough or end.value.rel_accuracy_bits() >= self.bits:
            return end
        if end.value.contains(0):
            return end._replace(value=arb(0))
        return end._replace(kind=Kind.STUCK)

    def _fraction_to_take(
        self, x: Vector, step: Vector, model: QuadraticModel, gain: mpmath.mpf
    ) -> float:
        """How much of a step leads down: more than all if it goes on falling, 0 if none does."""
        if gain < 16 * to_mpf(model.value.rad()):  # The values could not tell.
            return 1
        length, fraction = mpmath.norm(step), 1.0
        while not (value := self.sampler.value(x + fraction * step)) < model.value:
            fraction /= 4
            if fraction < _SHORTEST_FRACTION:
                return 0
        # A gain beyond the model's is the sign of a flat minimum or of an exponential wall.
        if fraction == 1 and to_mpf(model.value - value) > 1.1 * gain > self._negligible(model):
            while fraction * length < 2 * self.reach and fraction < 8:
                if not (further := self.sampler.value(x + 2 * fraction * step)) < value:
                    break
                fraction, value = 2 * fraction, further
        if fraction < 1:
            self.reach = min(self.reach, 2 * fraction * length)
        elif length > self.reach / 2:
            self.reach *= 2
        return fraction

    def _way_down(self, x: Vector, model: QuadraticModel, k: int) -> Vector | None:
        """A lower point along the softest direction, if the flat point is no minimum."""
        soft, *stiff = model.directions
        stiff = [d for d in stiff if d.curvature > model.least_curvature]
        ceiling = model.value - arb(16 * self._negligible(model))
        for distance in (side * probe for probe in _PROBES for side in (1, -1)):
            point = x + distance * soft.vector
            # The valley may be curved, so a step across it leads back to its floor.
            if stiff and (there := self.sampler.model(point, k)) is not None:
                for vector, slope, curvature in there.directions[1:]:
                    if curvature > max(there.least_curvature, abs(slope)):
                        point -= vector * (slope / curvature)
            if self.sampler.value(point) < ceiling:
                return point
        return None


def _rounded(x: Vector, bits: int) -> Vector:
    """The point on a grid of 2^-bits, since a function may be slower for long numbers."""
    return x.apply(lambda entry: mpmath.ldexp(mpmath.nint(mpmath.ldexp(entry, bits)), -bits))


def _ended(x: Vector, value: arb, kind: Kind) -> Descent:
    return Descent(tuple(arb(entry) for entry in x), value, kind)
