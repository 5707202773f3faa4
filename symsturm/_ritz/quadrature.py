"""Gram matrices of trial functions by quadrature, with the error estimated in the radii.

``_balls/quadrature.py`` cannot serve here, although both use double-exponential rules:

- It integrates one weight against powers and envelopes exp(-rate x^decay). Products of arbitrary
  functions would need one call for each entry, and here all entries share their nodes.
- It is told the width of a tail, which falls exponentially. A trial has any width, and may fall
  off as a power, so both are found from samples.
- A trial may not be integrable at all, and the refusal must say which integral fails at which end.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from symsturm._precision import with_more_bits

_SPARE_BITS = 16  # the last bits, which rounding in a sum over thousands of nodes spoils
# Nodes come as near to an end as 2^(-40 bits), so t^(-0.97) is the strongest singularity taken.
_DEPTH = 40
_MOST_OCTAVES = 400  # a tail's width is sought from 2^-400 to 2^400
_DOUBLING_BITS = 24  # A halving that gains this many shows that the digits have begun to double.
_SAFETY = 2**8  # by which the next halving may fall short of the last one's gain

#: For each matrix, the weight at a point and the values there of the functions that it pairs.
Sample = list[tuple[arb, list[arb]]]
Position = Callable[[], arb]  # at the precision in force
Substitution = Callable[
    [arb], tuple[Position, arb, arb]
]  # from its variable to end, offset and Jacobian


class SmoothRange(NamedTuple):
    """A range on which the integrands are smooth. At most one of its ends is infinite."""

    left: Position
    right: Position
    sample: Callable[[arb], Sample]


class DivergentMatrix(Exception):
    """The integrand of one matrix does not die away at an end."""

    def __init__(self, matrix: int, end: arb) -> None:
        self.matrix, self.end = matrix, end


def gram_matrices(stretches: Sequence[SmoothRange]) -> list[arb_mat]:
    """For each matrix of the samples, the integrals of weight f_i f_j over all stretches."""
    sums = [_GramSums(stretch) for stretch in stretches]
    largest = [max(sizes) for sizes in zip(*(each.largest for each in sums), strict=True)]
    tolerances = [size * arb(2) ** (_SPARE_BITS - ctx.prec) for size in largest]
    parts = [each.integrals(tolerances) for each in sums]
    return [sum(others, first) for first, *others in zip(*parts, strict=True)]


def _sizes(sample: Sample) -> list[arb]:
    """The trace of each matrix's integrand, which bounds all its entries."""
    return [weight * sum((v * v for v in values), arb(0)) for weight, values in sample]


def _finite_rule(stretch: SmoothRange) -> Substitution:
    """The tanh-sinh rule, with each node measured from the nearer end."""
    length = stretch.right() - stretch.left()

    def rule(s: arb) -> tuple[Position, arb, arb]:
        fraction = 1 / (1 + (arb.pi() * abs(s).sinh()).exp())
        jacobian = arb.pi() * s.cosh() * length * fraction * (1 - fraction)
        if s < 0:
            return stretch.left, length * fraction, jacobian
        return stretch.right, -length * fraction, jacobian

    return rule


def _tail_rule(stretch: SmoothRange, end: Position, side: int) -> Substitution:
    """A double-exponential rule that suits the width of a tail, and the way in which it falls."""

    @functools.cache
    def mass(octave: int) -> arb:
        distance = arb(2) ** octave
        size = _sizes(stretch.sample(end() + side * distance))[0] * distance
        return size.abs_lower() if size.is_finite() else arb(0)

    # The width is the octave of distance that holds most of the norm.
    best = max((0, -4, 4, -8, 8, -16, 16), key=mass)
    for stride in (16, 4, 1):
        while abs(best) < _MOST_OCTAVES:
            if (better := max((best, best - stride, best + stride), key=mass)) == best:
                break
            best = better
    width = arb(2) ** best
    # At 16 times as many widths as there are bits, an exponential has died, and a power not.
    far_mass = mass(best + ctx.prec.bit_length() + 4)
    falls_fast = far_mass <= mass(best) * arb(2) ** (-2 * ctx.prec)

    def rule(s: arb) -> tuple[Position, arb, arb]:
        inward = (-s).exp()
        if falls_fast:  # The integrand itself gives the second exponential.
            log_distance, log_slope = s - inward + 1, 1 + inward
        else:
            log_distance, log_slope = 1 / inward - inward, 1 / inward + inward
        distance = width * log_distance.exp()
        return end, side * distance, distance * log_slope

    return rule


class _GramSums:
    """The trapezoidal sums over one stretch, cut off where every integrand is negligible."""

    def __init__(self, stretch: SmoothRange) -> None:
        self.sample, self.bits = stretch.sample, ctx.prec
        left, right = stretch.left(), stretch.right()
        if not right.is_finite():
            self.rule, ends = _tail_rule(stretch, stretch.left, 1), (left, right)
        elif not left.is_finite():
            self.rule, ends = _tail_rule(stretch, stretch.right, -1), (right, left)
        else:
            self.rule, ends = _finite_rule(stretch), (left, right)
        self.largest = [arb(0)] * len(self.sample(arb(1)))  # each integrand's size so far
        self.nodes: dict[int, Sample] = {}  # at the first step, of 1/2
        for side, end in zip((-1, 1), ends, strict=True):
            self._walk(side, end)

    def _node(self, s: arb) -> Sample:
        """The sample with its Jacobian. Near an end formulas cancel, and get more bits."""
        end, offset, jacobian = self.rule(s)
        offset, sample = offset.mid(), []
        tolerance = arb(2) ** (_SPARE_BITS - 4 - self.bits)

        def attempt() -> Sample | None:
            nonlocal sample
            sample = [(w * jacobian, values) for w, values in self.sample(end() + offset)]
            pairs = zip(_sizes(sample), self.largest, strict=True)
            is_sharp = all(z.rad() <= tolerance * top.max(z.abs_lower()) for z, top in pairs)
            return sample if is_sharp else None

        return attempt() or with_more_bits(attempt, (self.bits << k for k in (1, 3, 7))) or sample

    def _walk(self, side: int, end: arb) -> None:
        """Take half steps to where every integrand has stayed negligible twice."""
        negligible_in_a_row, small = 0, arb(2) ** -self.bits
        reach = 2 * int(float(arb(_DEPTH * self.bits).log())) + 2
        for k in range(0, side * reach, side):
            self.nodes[k] = self._node(arb(k) / 2)
            sizes = [size.abs_upper() for size in _sizes(self.nodes[k])]
            for matrix, size in enumerate(sizes):
                if not size.is_finite():
                    raise DivergentMatrix(matrix, end)
            self.largest = list(map(max, self.largest, sizes))
            matter = [m for m, size in enumerate(sizes) if size > self.largest[m] * small]
            # One small value may be a zero of the integrand, and the first few precede its bulk.
            negligible_in_a_row = negligible_in_a_row + 1 if abs(k) > 2 and not matter else 0
            if negligible_in_a_row == 2:
                del self.nodes[k]
                return
        if matter:
            raise DivergentMatrix(matter[0], end)

    def integrals(self, tolerances: list[arb]) -> list[arb_mat]:
        """The matrices. The step is halved until two sums agree, or else the radii say so."""
        low, high = min(self.nodes), max(self.nodes)
        totals = [total / 2 for total in _summed(self.nodes.values())]
        previous: list[arb] = []  # how much each matrix changed at the last halving
        for level in range(1, (8 * self.bits).bit_length()):  # down to a step of about 1/(8 bits)
            step = arb(2) ** -(level + 1)
            between = range((low << level) + 1, high << level, 2)
            added = _summed(self._node(k * step) for k in between)
            changes = [new * step - old / 2 for new, old in zip(added, totals, strict=True)]
            totals = [old / 2 + new * step for new, old in zip(added, totals, strict=True)]
            sizes = [max(entry.abs_lower() for entry in change.entries()) for change in changes]
            errors = list(map(_error_left, sizes, previous)) if level > 2 else sizes
            previous = sizes
            # The two coarsest sums can agree by chance.
            if level > 1 and all(e <= limit for e, limit in zip(errors, tolerances, strict=True)):
                break
        return [
            arb_mat([[v + arb(0, (error + limit).upper()) for v in row] for row in total.tolist()])
            for total, error, limit in zip(totals, errors, tolerances, strict=True)
        ]


def _error_left(change: arb, previous: arb) -> arb:
    """The error after a halving. Once the digits double, each gains more than the last."""
    is_doubling = change < previous * 2**-_DOUBLING_BITS
    return (change * change / previous * _SAFETY).upper() if is_doubling else change


def _summed(samples: Iterable[Sample]) -> list[arb_mat]:
    """For each matrix the sum of weight f_i f_j over the samples, as one product of matrices."""
    return [
        arb_mat([[w * v for v in values] for w, values in nodes]).transpose()
        * arb_mat([values for _, values in nodes])
        for nodes in zip(*samples, strict=True)
    ]
