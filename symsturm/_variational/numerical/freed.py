"""The optimum over calE and all that is freed: the centre, the power of r and the aspect."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._balls.minimise import Descent, Kind, Search, descend, minimise
from symsturm._precision import precision, with_more_bits
from symsturm._problem.landmarks import working_bits
from symsturm._variational.numerical.branch import not_computable
from symsturm._variational.numerical.crossing import minimum_at_crossing
from symsturm._variational.numerical.optimum import require_own_level
from symsturm._variational.numerical.refine import RefinedPoint, finer_accuracies, sharp_or_zero
from symsturm._variational.numerical.refusals import quoted, refusal
from symsturm._variational.numerical.starts import default_starts, well_starts
from symsturm._variational.numerical.surface import Placement, Surface, SurfacePoint
from symsturm._variational.numerical.variables import Variables
from symsturm._variational.trial_space import TrialSpace

_GUARD_BITS = 24  # A weight may be this much smaller than 1 before the search must go on.
_ROUGH_BITS = 24  # of an optimum at order 0 that only serves as a start
_SIZE_CHANGES = [k / 16 for k in range(-32, 33)]  # of its logarithm, in the search for dips
_NOISE = 2**-16  # at a flat minimum, a smaller variable may as well be 0
_MOST_DIPS = 3
_ASIDE = 0.7  # how far from the optimum of order 0 the further starts of a higher order lie


class FreedOptimum(NamedTuple):
    """The lowest minimum. Each ball is accurate to the bits asked for, or is exactly 0."""

    chosen: RefinedPoint
    center: tuple[arb, ...]
    power: arb | None
    aspect: tuple[arb, ...]
    length: arb  # L along the first axis, roughly
    is_flat: bool  # other values give the same energy to all its digits
    is_lowest: bool  # no descent went lower without reaching a minimum


class _Found(NamedTuple):
    """A search with its variables, and the one at order 0 from which it started, if any."""

    variables: Variables
    search: Search
    order_zero: "_Found | None"


def freed_optimum(space: TrialSpace, sturmian_energy: sp.Expr | None, bits: int) -> FreedOptimum:
    """Minimise over what is freed, and over calE unless it is given."""
    with precision(working_bits(space.problem.V) + 64):
        found = _search(space, sturmian_energy, bits + _GUARD_BITS)
        lowest, lower = found.search.lowest, found.search.lower
        is_corner = False
        if lower is not None and lower.kind is Kind.STUCK:
            corner = minimum_at_crossing(found.variables, lower.point, bits + _GUARD_BITS)
            if corner and (lowest is None or corner.value < lowest.value):
                lowest, is_corner = corner, True
                found = found._replace(search=found.search._replace(lower=None))
            elif lowest is None:
                fault = f"has no minimum that could be reached: it falls to {quoted(lower.value)}"
                raise refusal(space, fault)
        if lowest is None:
            if lower is None and not space.takes_lowest_minimum:
                raise refusal(space, "has no minimum at order 0 from which to start")
            raise not_computable() if lower is None else refusal(space, "has no minimum")
        if not space.takes_lowest_minimum and found.order_zero:
            _require_own_level(space, lowest.value, found.order_zero)
    return _with_all_digits(found, lowest, bits, is_corner)


def _at_order_zero(space: TrialSpace, level: int) -> TrialSpace:
    return TrialSpace(space.given_H, replace(space.request, level=level, order=0, indices=None))


def _search(space: TrialSpace, sturmian_energy: sp.Expr | None, bits: int) -> _Found:
    """Order 0 starts in every well. A higher order starts from the minima of order 0."""
    surface = Surface(space)
    if len(space.indices) == 1:
        defaults = default_starts(space)
        placements = well_starts(surface, defaults) + [start.placement for start in defaults]
        scale = min((p.lengths[0] for p in placements), key=arb.mid, default=arb(1))
        octave = round(float(scale.log()) / math.log(2))  # A power of two keeps centres exact.
        variables = Variables(surface, arb(2) ** octave, sturmian_energy)
        starts = _as_variables(variables, placements)
        return _Found(variables, minimise(variables.energy, starts, bits), None)

    single = _search(_at_order_zero(space, space.level), sturmian_energy, _ROUGH_BITS)
    variables = Variables(surface, single.variables.scale, sturmian_energy)
    lowest, others, _ = single.search
    starts = [list(lowest.point)] if lowest else []
    if space.takes_lowest_minimum:  # On a root that is no bound, others may be another level's.
        defaults = default_starts(space)
        if lowest:
            starts += _around(variables, lowest.point) + [list(other.point) for other in others]
        else:
            starts += _as_variables(variables, well_starts(surface, defaults))
        starts += _as_variables(variables, [start.placement for start in defaults])
    return _Found(variables, minimise(variables.energy, starts, bits), single)


def _as_variables(variables: Variables, placements: list[Placement]) -> list[list[arb]]:
    """In one or two dimensions the power ell may be out of reach, and one near it is taken."""
    starts = []
    for placement in placements:
        if placement.power is not None and not placement.power > variables.least_power:
            placement = placement._replace(power=variables.least_power + 0.25)
        starts.append(variables.of(placement))
    return starts


def _around(variables: Variables, point: Sequence[arb]) -> list[list[arb]]:
    """More starts near the optimum of order 0, since each function can add a minimum.

    They are the lowest dips of a scan over the first variable, and either side in each other one.
    """
    first, *others = point
    line = [
        [(first + change).mid(), *(value.mid() for value in others)] for change in _SIZE_CHANGES
    ]
    values = [variables.energy(sample).mid() for sample in line]
    dips = [k for k in range(1, len(line) - 1) if values[k - 1] > values[k] < values[k + 1]]
    starts = [line[k] for k in sorted(dips, key=values.__getitem__)[:_MOST_DIPS]]
    for i, side in itertools.product(range(1, len(point)), (1, -1)):
        starts.append([*point[:i], point[i] + side * _ASIDE, *point[i + 1 :]])
    return starts


def _require_own_level(space: TrialSpace, energy: arb, order_zero: _Found) -> None:
    def energy_of(level: int) -> arb | None:
        lowest = _search(_at_order_zero(space, level), None, _ROUGH_BITS).search.lowest
        return lowest.value if lowest else None

    assert order_zero.search.lowest
    require_own_level(space, energy, order_zero.search.lowest.value, energy_of)


def _with_all_digits(found: _Found, lowest: Descent, bits: int, is_corner: bool) -> FreedOptimum:
    """Take the point further until every number has its bits, or is 0 at twice as many."""
    variables, guide, is_flat = found.variables, found.variables, lowest.kind is Kind.FLAT
    end, accuracy = lowest, bits + _GUARD_BITS
    if is_flat and found.order_zero and (single := found.order_zero.search.lowest):
        # If order 0 is exact, its own optimum is the natural one among all that are as low.
        single = descend(found.order_zero.variables.energy, single.point, accuracy)
        if single.kind is Kind.SHARP and single.value.overlaps(lowest.value):
            guide, end = found.order_zero.variables, single
    if end.kind is Kind.FLAT:
        end = _without_noise(variables, end, accuracy)

    for finer in (*finer_accuracies(bits), None):
        numbers = _numbers(variables, end, accuracy, bits, is_corner)
        if numbers is not None:
            block, (sturmian_energy, power, *rest) = numbers
            count = len(variables.surface.space.center)
            center, aspect, weights = rest[:count], rest[count : 2 * count], rest[2 * count :]
            chosen = RefinedPoint(
                end.value if is_corner else lowest.value, sturmian_energy, block, weights, is_corner
            )
            own_power = power if variables.surface.is_radial else None
            length = (variables.surface.unit(own_power) / sturmian_energy).sqrt()
            is_lowest = found.search.lower is None
            return FreedOptimum(
                chosen, tuple(center), own_power, tuple(aspect), length, is_flat, is_lowest
            )
        if finer is None:
            break
        accuracy = finer
        if is_corner:
            if (closer := minimum_at_crossing(variables, end.point, accuracy)) is None:
                break
            end = closer
        elif end.kind is Kind.SHARP:
            end = descend(guide.energy, end.point, accuracy)
        if not end.is_minimum:
            break
    raise not_computable()


def _without_noise(variables: Variables, flat: Descent, accuracy: int) -> Descent:
    """A flat minimum with 0 for its tiny variables, if that leaves the energy as it is."""
    point = tuple(arb(0) if abs(value) < _NOISE else value for value in flat.point)
    with precision(3 * accuracy):
        is_as_low = flat.value.contains(variables.energy(point))
    return flat._replace(point=point) if is_as_low else flat


def _numbers(
    variables: Variables, end: Descent, accuracy: int, bits: int, is_corner: bool
) -> tuple[int, list[arb]] | None:
    """The block, and calE, the power, the centre, the aspect and the weights, if all are sharp."""
    middle = [value.mid() for value in end.point]
    point = _sharp_point(variables, middle, accuracy)
    with precision(2 * accuracy + 64):
        # How far the error of each variable moves the weights is found by trying it.
        weights = point.weights
        for i, value in enumerate(end.point):
            if is_corner:  # The vector turns about a crossing, so its limit on the way is kept.
                weights = [weight + arb(0, value.rad()) for weight in weights]
            elif value.rad() > 0 and len(weights) > 1:
                moved = [*middle[:i], value.upper(), *middle[i + 1 :]]
                weights = _enclosing(weights, _sharp_point(variables, moved, accuracy).weights)

        placement = variables.placement(end.point)
        assert placement is not None
        (L, *_), center, power = placement
        aspect = [arb(1), *(length / L for length in placement.lengths[1:])]
        # Each number comes with the size beside which it may be negligible.
        sized = [
            (variables.surface.unit(power) / (L * L), arb(0)),
            (arb(0) if power is None else power, arb(1)),
        ]
        sized += [(c, L) for c in center]
        sized += [(value, arb(1)) for value in (*aspect, *weights)]
        numbers = []
        for value, size in sized:
            if (sharp := sharp_or_zero(value, size, accuracy, bits)) is None:
                return None
            numbers.append(sharp)
    return point.block, numbers


def _sharp_point(variables: Variables, at: Sequence[arb], accuracy: int) -> SurfacePoint:
    def attempt() -> SurfacePoint | None:
        point = variables.point(at)
        is_sharp = point and all(w.rad() < arb(2) ** -accuracy for w in point.weights)
        return point if is_sharp else None

    if (point := with_more_bits(attempt, ((accuracy + 96) << k for k in range(5)))) is None:
        raise not_computable()
    return point


def _enclosing(weights: list[arb], moved: list[arb]) -> list[arb]:
    """The weights, widened by their distance from others. An eigenvector's sign is arbitrary."""
    pairs = list(zip(weights, moved, strict=True))
    sign = 1 if sum(a * b for a, b in pairs) > 0 else -1
    return [a + arb(0, abs(a.mid() - sign * b.mid()).upper()) for a, b in pairs]
