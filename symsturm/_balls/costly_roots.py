"""Separate and refine the changes of sign of a function that is costly, and may be very flat.

``roots.refine`` is for cheap functions: it spends more values, and is slow at a multiple root.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import mpmath
from flint import arb, fmpq

from symsturm._precision import precision, to_mpf

Samples = dict[fmpq, arb]  # values of the function, by point

# No narrower interval is halved, or a double zero would use up the whole budget.
_FINEST = 2.0**-24
# An interval is halved if the curvature of log|f| times half its squared width exceeds this.
# That is of order 1 when a zero is about one width away.
_BEND = 0.3
# The function's scale is about 1. Far larger values hide zeros only where large terms cancel, which
# they do over a wide range. So among them no narrow interval is halved, and none on a wall, whose
# logarithm is steep and bends everywhere.
_LARGE, _FINEST_IF_LARGE, _STEEP = math.log(100), 0.1, 16
_HUGE_LOG = 1e100  # stands for an infinite logarithm; sums and ratios of it are still floats
_LARGEST_EXPONENT = 600.0  # math.exp overflows a little above 700
# A change of sign has odd multiplicity.
_MULTIPLICITIES = range(1, 256, 2)
# A root is first found to this many bits, where values are cheap. The costly ones then lie so
# close together that they can share their work.
_ROUGH_BITS = 32
# A root that needs more bits is first found to half of them.
_DIRECT_BITS = 200
# Interpolation that needs more steps has the wrong multiplicity, and bisection takes over.
_INTERPOLATIONS, _BISECTIONS = 12, 6
# A multiplicity is believed if it leaves three samples this close to a line, and fits ten times
# better than a simple root. A wrong one only costs time.
_STRAIGHT = 0.02


def _clamped(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def log_size(value: arb) -> float:
    """The logarithm of |value|, kept within the range of floats."""
    if value.mid() != 0:
        return _clamped(float(abs(value.mid()).log()), _HUGE_LOG)
    return -_HUGE_LOG


def sign_changes(samples: Samples) -> list[tuple[fmpq, fmpq]]:
    """Neighbouring points with values of opposite sign."""
    pairs = itertools.pairwise(sorted(samples))
    return [(a, b) for a, b in pairs if (samples[a] > 0) != (samples[b] > 0)]


def subdivide(
    f: Callable[[fmpq], arb | None],
    samples: Samples,
    budget: int,
    middle: Callable[[fmpq, fmpq], fmpq],
) -> None:
    """Add samples wherever zeros may hide between them, for a function whose scale is about 1.

    With the zeros found so far divided out, log|f| is nearly straight unless another zero, real or
    complex, is close by. So intervals are halved wherever it bends, at their ``middle``.
    """
    failed: set[fmpq] = set()
    while budget > 0:
        fresh = sorted({middle(*ends) for ends in _bends(samples)} - failed)[:budget]
        if not fresh:
            return
        budget -= len(fresh)
        for u in fresh:
            if (value := f(u)) is None:
                failed.add(u)
            else:
                samples[u] = value


def _without_zeros(us: list[float], sizes: list[float], signs: list[bool]) -> list[float]:
    """log|f| at the points ``us``, with a zero divided out for each change of sign."""
    smooth = list(sizes)
    for i in range(len(us) - 1):
        if signs[i] == signs[i + 1]:
            continue
        # The secant places the zero. Its distances from both ends are formed without subtracting,
        # since it may be extremely close to one.
        log_ratio = _clamped(sizes[i + 1] - sizes[i], _LARGEST_EXPONENT)
        width = us[i + 1] - us[i]
        from_left = width / (1 + math.exp(log_ratio))
        from_right = width / (1 + math.exp(-log_ratio))
        for k, u in enumerate(us):
            distance = us[i] - u + from_left if k <= i else u - us[i + 1] + from_right
            smooth[k] -= math.log(distance)
    return smooth


def _bends(samples: Samples) -> Iterator[tuple[fmpq, fmpq]]:
    """The intervals next to which log|f| bends too much."""
    points = sorted(samples)
    us = [float(u) for u in points]
    sizes = [log_size(samples[u]) for u in points]
    signs = [samples[u] > 0 for u in points]
    smooth = _without_zeros(us, sizes, signs)
    for i in range(1, len(us) - 1):
        left, right = us[i] - us[i - 1], us[i + 1] - us[i]
        slope_before = (smooth[i] - smooth[i - 1]) / left
        slope_after = (smooth[i + 1] - smooth[i]) / right
        half_curvature = abs(slope_after - slope_before) / (left + right)
        has_one_sign = signs[i - 1] == signs[i] == signs[i + 1]
        is_large = has_one_sign and min(sizes[i - 1 : i + 2]) > _LARGE
        if is_large and max(abs(slope_before), abs(slope_after)) > _STEEP:
            continue
        finest = _FINEST_IF_LARGE if is_large else _FINEST
        for width, first in ((left, i - 1), (right, i)):
            if half_curvature * width**2 > _BEND and width > finest:
                yield points[first], points[first + 1]


class Bracket:
    """An interval on whose ends ``f`` has opposite signs. ``f(u, bits)`` must get the sign right.

    ``bits`` tells ``f`` how far below its size on the first bracket its error should be.
    """

    def __init__(
        self, f: Callable[[fmpq, int], arb], low: fmpq, high: fmpq, known: Samples
    ) -> None:
        self.f, self.low, self.high = f, low, high
        self.values = {low: known[low], high: known[high]}
        self.multiplicity = 1

    def narrow(self, bits: int) -> None:
        """Shrink the bracket to 2^-bits, doubling the precision as the root settles."""
        if bits > _DIRECT_BITS:
            self.narrow(bits // 2 + 8)
        elif bits > 2 * _ROUGH_BITS:
            self.narrow(_ROUGH_BITS)
        tolerance = fmpq(1, 2**bits)
        with precision(bits + 64):
            while self.high - self.low > tolerance:
                self._interpolate(bits)
                # Interpolation may close in from one side only. A small step from the end with
                # the smaller value then crosses the root.
                nearer, side = min(
                    (self.low, 1), (self.high, -1), key=lambda end: abs(self.values[end[0]].mid())
                )
                if self.high - self.low > tolerance:
                    self._sample(nearer + side * tolerance / 2, bits)
                if self.high - self.low > tolerance:
                    self._bisect(bits)

    def _sample(self, u: fmpq, bits: int) -> arb:
        """The value near ``u``, on a lattice that misses a root at a round number.

        The point becomes an end of the bracket.
        """
        lattice_bits = bits + 10  # a thousand times finer than the tolerance
        scale = 2**lattice_bits
        on_lattice = ((u * scale).floor() + fmpq(3, 8)) / scale
        u = max(self.low, min(self.high, on_lattice))
        if u not in self.values:
            self.values[u] = value = self.f(u, self.multiplicity * lattice_bits)
            if (value > 0) == (self.values[self.low] > 0):
                self.low = u
            else:
                self.high = u
        return self.values[u]

    def _interpolate(self, bits: int) -> None:
        """Run mpmath's Anderson-Björck iteration on the root of f that makes its zero simple."""
        m = self.multiplicity
        ends = [to_mpf(arb(u)) for u in (self.low, self.high)]
        rise = _signed_root(self.values[self.high], m) - _signed_root(self.values[self.low], m)
        known = {end: self.values[u] for end, u in zip(ends, (self.low, self.high), strict=True)}

        def distance(u: mpmath.mpf) -> mpmath.mpf:
            """About how far u is from the root, since mpmath's tolerance is absolute."""
            value = known[u] if u in known else self._sample(arb(u).fmpq(), bits)
            return _signed_root(value, m) * (ends[1] - ends[0]) / rise

        tolerance = mpmath.ldexp(1, -bits - 4)
        # Its result is not needed: every sample has narrowed the bracket.
        mpmath.findroot(
            distance, ends, solver="anderson", tol=tolerance, maxsteps=_INTERPOLATIONS, verify=False
        )

    def _bisect(self, bits: int) -> None:
        """Make sure progress, and take the multiplicity that puts three samples on a line."""
        for _ in range(_BISECTIONS):
            a, b = self.values[self.low], self.values[self.high]
            middle = self._sample((self.low + self.high) / 2, bits)

        def misfit(m: int) -> mpmath.mpf:
            left, centre, right = (_signed_root(value, m) for value in (a, middle, b))
            return abs((left + right - 2 * centre) / (right - left))

        with precision(53):
            best = min(_MULTIPLICITIES, key=misfit)
            self.multiplicity = best if misfit(best) < min(_STRAIGHT, misfit(1) / 10) else 1


def _signed_root(value: arb, m: int) -> mpmath.mpf:
    """The m-th root of the midpoint's size, with its sign."""
    number = to_mpf(value)
    return number if m == 1 else mpmath.sign(number) * mpmath.root(abs(number), m)
