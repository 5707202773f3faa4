"""The digits of a branch at one point: the zero in a bracket, or an exact u."""

from typing import NamedTuple

import sympy as sp
from flint import arb, fmpq

from symsturm._balls.costly_roots import Bracket
from symsturm._precision import bits_for, precision
from symsturm._variational.numerical.branch import Branch, BranchPoint, not_computable

_GUARD_BITS = 8
_WORKING_BITS = 64  # beyond the accuracy sought, for what the arithmetic itself loses
_ROUGH_BITS = 16
# Within a scan's bracket the slope is about a line times an exponential. For V = x^8 the dip of the
# energy can then be 6 times what the slopes at the ends suggest.
_STEEPER_INSIDE = 16


class RefinedPoint(NamedTuple):
    """A point of a branch. Each ball is accurate to the bits asked for, or is exactly 0."""

    energy: arb
    sturmian_energy: arb
    block: int  # which of the branch's symmetry blocks holds the root
    weights: list[arb]  # of the functions of that block
    is_corner: bool  # two roots cross here, so that the slope jumps


def bits_for_result(digits: int) -> int:
    """The bits to ask for, so that ``digits`` digits survive the rounding to decimals."""
    return bits_for(digits) + _GUARD_BITS


def finer_accuracies(bits: int) -> tuple[int, ...]:
    """What to try if some number lacks its bits. The first tells a zero, the others tiny values."""
    return 2 * bits + 40, 3 * bits + 80, 6 * bits + 160


def sharp_or_zero(value: arb, size: arb, accuracy: int, bits: int) -> arb | None:
    """A value that has ``bits`` bits, 0 if it is negligible at twice as many, or else None."""
    if value.rel_accuracy_bits() >= bits:
        return value
    is_zero = accuracy > 2 * bits and abs(value) < size * arb(4) ** -bits
    return arb(0) if is_zero else None


def refined(
    branch: Branch, where: Bracket | sp.Expr, bits: int, *, with_weights: bool = True
) -> RefinedPoint:
    """The values at the zero in a bracket, or at an exact u, each with ``bits`` right bits.

    A quantity that cannot be told from zero at twice the bits is zero.
    """
    # These are accuracies of u and of the eigenvector; the branch finds the precision for each.
    for accuracy in (bits + _GUARD_BITS, *finer_accuracies(bits)):
        if isinstance(where, Bracket):
            where.narrow(accuracy)
            low = _accurate_point(branch, where.low, accuracy)
            high = _accurate_point(branch, where.high, accuracy)
        else:
            low = high = _accurate_point(branch, where, accuracy)
        with precision(accuracy + _WORKING_BITS):
            point = _between(low, high, accuracy, bits, with_weights)
        if point is not None:
            return point
    raise not_computable()


def energy_bounds(branch: Branch, minimum: Bracket, narrowed: int, bits: int) -> arb:
    """A ball that holds the energy of a minimum, from a bracket no wider than 2^-narrowed.

    On a flat branch it is far sharper than that, so it is formed with ``bits`` bits.
    """
    minimum.narrow(narrowed)
    low, high = (_accurate_point(branch, u, _ROUGH_BITS) for u in (minimum.low, minimum.high))
    with precision(bits + _WORKING_BITS):
        slopes = abs(low.pair.slope) + abs(high.pair.slope)
        dip = _STEEPER_INSIDE * slopes * (minimum.high - minimum.low)
        return low.energy.union(high.energy) + arb(0, dip.upper())


def _accurate_point(branch: Branch, u: fmpq | sp.Expr, accuracy: int) -> BranchPoint:
    """The point at u, with errors of its vector and its scaled energy below 2^-accuracy."""

    def one_with_the_error(point: BranchPoint) -> arb:
        # The energy may be 0, so its own relative error is no measure.
        error = point.energy.rad() / point.kinetic_energy + point.pair.error
        return arb(1, error.upper())

    first_bits = accuracy + _WORKING_BITS
    found = branch.evaluate(one_with_the_error, u, accuracy=accuracy, first_bits=first_bits)
    if found is None:
        raise not_computable()
    return found.point


def _between(
    low: BranchPoint, high: BranchPoint, accuracy: int, bits: int, with_weights: bool
) -> RefinedPoint | None:
    """The values between two points that are within 2^-accuracy in u, if they have ``bits``."""
    # Between the two ends the energy can dip by about their slopes times the distance.
    dip = (abs(low.pair.slope) + abs(high.pair.slope)) * arb(2) ** -accuracy
    energy = low.energy.union(high.energy) + arb(0, dip.upper())
    scale = low.kinetic_energy.mid()
    unitless = [energy / scale]
    if with_weights:
        unitless += _enclosing_weights(low, high)

    settled = []
    for value in unitless:
        if (sharp := sharp_or_zero(value, arb(1), accuracy, bits)) is None:
            return None
        settled.append(sharp)

    # A smooth slope changes by about 2^-accuracy between the ends, and at a corner by about 1.
    is_corner = abs(low.relative_slope() - high.relative_slope()) > arb(2) ** -(accuracy // 2)
    scaled_energy, *weights = settled
    sturmian_energy = low.sturmian_energy.union(high.sturmian_energy)
    return RefinedPoint(scaled_energy * scale, sturmian_energy, low.pair.block, weights, is_corner)


def _enclosing_weights(low: BranchPoint, high: BranchPoint) -> list[arb]:
    """Balls that hold the weights at both points. Where two roots cross, those of the first."""
    if low.pair.block == high.pair.block:
        largest = max(abs(weight.mid()) for weight in low.weights)
        for sign in (1, -1):  # the sign of an eigenvector is arbitrary
            both = [a.union(sign * b) for a, b in zip(low.weights, high.weights, strict=True)]
            # The same vector agrees to many digits, and a different one hardly to three.
            if all(weight.rad() < largest / 1024 for weight in both):
                return both
    return low.weights
