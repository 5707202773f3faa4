"""Choose calE: the rule for which minimum, the conventional choice, or a given value."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from flint import arb, fmpq

from symsturm._balls.costly_roots import Bracket, Samples
from symsturm._elements.ladder import FIRST_RUNG, nearest_rung
from symsturm._errors import NoSolutionError
from symsturm._variational.numerical.branch import level_branch, u_of
from symsturm._variational.numerical.refine import RefinedPoint, energy_bounds, refined
from symsturm._variational.numerical.refusals import NoMinimum, quoted, refusal, what_to_try
from symsturm._variational.numerical.scan import Scan
from symsturm._variational.trial_space import TrialSpace

_ORDER_ZERO_BITS = 40  # it only guides the search, and is quoted to seven digits
# Minima are compared with u known to these bits, which cost little, before any gets all digits.
_COMPARING_BITS = (0, 16)


class Optimum(NamedTuple):
    """The chosen point of the level's branch, and how many minima were found on it."""

    chosen: RefinedPoint
    minima_found: int
    is_only_minimum: bool


class _OrderZero(NamedTuple):
    """A level's optimum at order zero."""

    u: fmpq
    energy: arb


def optimum(space: TrialSpace, choice: str | sp.Expr, bits: int) -> Optimum:
    """The level at the calE that ``choice`` names: "optimal", "conventional" or an exact number."""
    given_u = None if isinstance(choice, str) else u_of(space, choice)
    scan, order_zero, slopes = _scanned(space)
    minima = scan.minima(slopes)

    where: Bracket | sp.Expr
    if given_u is not None:
        where = given_u
    elif choice == "conventional":
        if order_zero is None and minima:
            order_zero = _at_lowest(scan, minima)
        near = order_zero.u if order_zero else FIRST_RUNG
        if not (fixed_points := scan.fixed_points(slopes)):
            scan.require_complete()
        where = _nearest_fixed_point(space, fixed_points, near)
    elif not minima:
        scan.require_complete()
        raise refusal(space, "has no minimum", kind=NoMinimum)
    elif space.takes_lowest_minimum:
        where = _lowest(scan, minima, bits)
    else:
        where = _downhill(space, scan, order_zero, slopes, minima)
    return Optimum(refined(scan.branch, where, bits), len(minima), minima == [where])


def all_minima(space: TrialSpace, bits: int) -> list[RefinedPoint]:
    """The minima among which ``optimum`` chooses, by rising |calE|, and without their weights."""
    scan, _, slopes = _scanned(space)
    return [refined(scan.branch, each, bits, with_weights=False) for each in scan.minima(slopes)]


def _scanned(space: TrialSpace) -> tuple[Scan, _OrderZero | None, Samples]:
    """The slopes along the level's branch, taken outward from the optimum of order zero."""
    scan = Scan(level_branch(space), space.problem)
    order_zero = _order_zero(space, space.level) if len(space.indices) > 1 else None
    start = order_zero.u if order_zero else FIRST_RUNG
    if space.takes_lowest_minimum:  # The start then decides nothing.
        start = nearest_rung(start)
    return scan, order_zero, scan.slopes(start)


def _energy(scan: Scan, minimum: Bracket, bits: int) -> arb:
    return refined(scan.branch, minimum, bits, with_weights=False).energy


def _lowest(scan: Scan, minima: list[Bracket], bits: int) -> Bracket:
    """The lowest minimum. One that is seen to lie above another gets no further digits."""
    for narrowed in _COMPARING_BITS:
        if len(minima) > 1:
            energies = {each: energy_bounds(scan.branch, each, narrowed, bits) for each in minima}
            least = min(energies.values(), key=arb.mid)
            minima = [each for each in minima if not energies[each] > least]
    if len(minima) == 1:
        return minima[0]
    return min(minima, key=lambda each: _energy(scan, each, bits).mid())


def _order_zero(space: TrialSpace, level: int, *, must_be_sure: bool = False) -> _OrderZero | None:
    """A level at order zero, with the same family and centre, or None if no minimum is found.

    With ``must_be_sure``, a search that lacked values raises their cause in place of None.
    """
    center = tuple(map(space.public, space.center))
    request = replace(space.request, level=level, order=0, indices=None, center=center)
    single = TrialSpace(space.given_H, request)
    scan = Scan(level_branch(single), single.problem)
    minima = scan.minima(scan.slopes(FIRST_RUNG))
    if not minima:
        if must_be_sure:
            scan.require_complete()
        return None
    return _at_lowest(scan, minima)


def _at_lowest(scan: Scan, minima: list[Bracket]) -> _OrderZero:
    """The lowest of the minima at order zero."""
    bracket = _lowest(scan, minima, _ORDER_ZERO_BITS)
    energy = _energy(scan, bracket, _ORDER_ZERO_BITS)  # This narrows the bracket too.
    # A short fraction just beside the minimum. If order 0 is exact, higher orders are stationary
    # at the same u, and a scan that started right there could not tell the sign of the slope.
    beside = (bracket.low * 2**20).floor() / fmpq(2**20) + fmpq(1, 2**22)
    return _OrderZero(beside, energy)


def _downhill(
    space: TrialSpace,
    scan: Scan,
    order_zero: _OrderZero | None,
    slopes: Samples,
    minima: list[Bracket],
) -> Bracket:
    """The minimum that is reached downhill from the calE of order zero.

    On a branch that is no bound, the lowest minimum may be sliding towards another level.
    """
    if order_zero is None:
        _order_zero(space, space.level, must_be_sure=True)
        raise NoSolutionError(
            f"Level {space.level} has no minimum at order 0, so none on this branch can be "
            f"assigned to it. {what_to_try(space)}"
        )
    start = min(slopes, key=lambda u: abs(u - order_zero.u))
    if slopes[start] > 0:
        ahead = [minimum for minimum in reversed(minima) if minimum.high <= start]
    else:
        ahead = [minimum for minimum in minima if minimum.low >= start]
    if not ahead:
        scan.require_complete()
        raise refusal(space, "has no minimum downhill from its order-0 calE")

    def energy_of(level: int) -> arb | None:
        found = _order_zero(space, level)
        return found.energy if found else None

    energy = _energy(scan, ahead[0], _ORDER_ZERO_BITS)
    require_own_level(space, energy, order_zero.energy, energy_of)
    return ahead[0]


def require_own_level(
    space: TrialSpace, energy: arb, own_energy: arb, at_order_zero: Callable[[int], arb | None]
) -> None:
    """Refuse an energy that is nearer to a neighbouring level than to its own, both at order 0."""
    index, step = int(space.index), space.index_step
    if energy > own_energy:
        neighbour = space.first_level(index + step)
    elif index >= step:
        neighbour = space.first_level(index - step + 1) - 1  # the last level of the index below
    else:
        return
    other = at_order_zero(neighbour)
    if other is not None and abs(energy - other) < abs(energy - own_energy):
        raise refusal(
            space,
            f"has no minimum that belongs to the level: the one reached, {quoted(energy)}, lies "
            f"nearer to level {neighbour} ({quoted(other)} at order 0) than to level "
            f"{space.level} ({quoted(own_energy)})",
        )


def _nearest_fixed_point(space: TrialSpace, fixed_points: list[Bracket], near: fmpq) -> Bracket:
    """The conventional choice: of the points where E = calE, the one nearest to a given u."""
    if not fixed_points:
        sign = "positive" if space.basis.sign > 0 else "negative"
        raise refusal(
            space,
            f"never meets E = calE, which must be {sign} in this basis",
            "Move the zero of the potential by adding a constant, or use "
            'sturmian_energy="optimal".',
        )
    return min(fixed_points, key=lambda bracket: abs((bracket.low + bracket.high) / 2 - near))
