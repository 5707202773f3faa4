"""Carry the direction of (u, u') across the steps of a mesh, counting the zeros of u.

The Prüfer angle is zeros * pi plus the angle in [0, pi) whose tangent is u/u'. The equation keeps
the order of angles, so a sweep that rounds the angle up (``bias`` UPPER) or down (LOWER) at every
step ends with a bound on the true one. With ESTIMATE it bounds nothing, and gathers what Newton's
method needs instead.

On a cell of width h the equation is u'' = q u, with q = h^2 (W - lam) and |q| <= K^2.
"""

from flint import arb

from symsturm._balls.dyadic import fixed_point, size, two_to
from symsturm._balls.intervals import ONE, ZERO, within
from symsturm._certified.cell_series import CellPolynomial, shortened
from symsturm._certified.cell_solution import (
    Inconclusive,
    growth_rate,
    places_for,
    q_on,
    solution_from,
)
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import StartingCondition
from symsturm._certified.footprints import Footprint, Footprints
from symsturm._certified.mesh import DEEPEST_Q, MeshStep
from symsturm._certified.transfer import LARGEST_K, LARGEST_Z, TRANSFER_BITS, carried

# The bias of a sweep: the direction in which it rounds the angle.
UPPER, ESTIMATE, LOWER = 1, 0, -1

# A barrier this high is as good as a wall. Any value would be sound, and this keeps numbers short.
_HUGE = two_to(40)


def has_transfer(cell: Cell, bits: int, highest_q: arb) -> bool:
    """Whether the cell's matrix holds for -8 <= q <= ``highest_q``, and has these bits."""
    is_plain = cell.scale is None and not cell.is_singular
    return is_plain and bits <= TRANSFER_BITS and bool(highest_q <= DEEPEST_Q)


class Sweep:
    """A solution on its way to the right (``heading`` 1) or the left (-1).

    Its direction is that of the exact numbers (u, v), with u > 0, or with u = 0 and v > 0.
    Here v is du/dx along the sweep; within a step, v0 and v1 are du/dt at the entry and the exit.

    ``norm`` estimates the integral of u^2 so far, and ``noise`` the error of the Wronskian. With
    ESTIMATE a sweep leaves ``footprints``, and with a bias it follows those that it finds.
    """

    def __init__(
        self,
        start: StartingCondition,
        lam: arb,
        heading: int,
        bias: int,
        is_shared: bool = False,
        footprints: Footprints | None = None,
    ) -> None:
        self.lam, self.heading, self.bias, self._is_shared = lam, heading, bias, is_shared
        self._footprints = {} if footprints is None else footprints
        # A larger slope is a smaller angle, and an infinite one means u = 0.
        slope = start.slope.hi if bias == LOWER else start.slope.lo
        self.u, self.v = (ONE, slope) if slope.is_finite() else (ZERO, ONE)
        self.zeros, self.norm, self.noise = 0, start.norm, start.slope_error

    def advance(self, step: MeshStep) -> None:
        """Cross one cell. Whatever the bounds rest on is checked here, not left to the mesh."""
        cell, bits, is_rough = step
        if isinstance(cell, Kick):
            if self.bias == ESTIMATE:
                self.noise += self.u * self.u * abs(cell.strength) * two_to(-bits)
            if self.u > 0:
                self._turn_to(self.u, self.v + cell.strength * self.u)
            return
        low, high = cell.q_range(self.lam)
        if not low >= -DEEPEST_Q:
            raise Inconclusive
        if is_rough and not cell.is_singular:
            self._cross_rough(cell, bits, low, high)
        elif self._is_shared and has_transfer(cell, bits, high):
            self._cross_by_transfer(cell, bits)
        else:
            self._cross_smooth(cell, bits, growth_rate(low, high))

    def _cross_by_transfer(self, cell: Cell, bits: int) -> None:
        """Cross with the cell's matrix."""
        transfer, direction = cell.transfer, self.heading * cell.owner.direction
        z = transfer.height - self.lam * cell.width_squared
        if not abs(z) <= LARGEST_Z:
            raise Inconclusive
        u0, v0 = self.u, self.v * cell.width
        u1, v1 = carried(transfer.entries, z, direction, u0, v0)
        if self.bias == ESTIMATE:
            u_rate, v_rate = carried(transfer.rates, z, direction, u0, v0)
            self.norm += (u1 * v_rate - v1 * u_rate) * cell.width  # the integral of u^2
            self._add_noise(cell, bits, LARGEST_K, u0, u1, v1)
        self._turn_to(u1, v1 / cell.width)

    def _cross_smooth(self, cell: Cell, bits: int, K: int) -> None:
        """Cross beside an earlier shot if that was near enough, and else with the series of W."""
        key = cell, self.heading
        if self.bias != ESTIMATE and (footprint := self._footprints.get(key)) is not None:
            u1, v1 = footprint.followed(
                self.u, self.v * cell.width, self.lam, cell.width_squared, K
            )
            if u1.rad() + v1.rad() <= K * footprint.exit_length * two_to(-bits):
                self._turn_to(u1, v1 / cell.width)
                return
        places = places_for(bits, K)
        # The solution and its error can each grow by 2^(1.5 K), and several terms add up.
        q = shortened(q_on(cell, self.lam, self.heading, places), places - bits - 3 * K - 2)
        footprint = self._cross_by_series(cell, bits, q, K, places)
        if footprint is not None and not cell.is_singular:
            self._footprints[key] = footprint

    def _cross_rough(self, cell: Cell, bits: int, low: arb, high: arb) -> None:
        """Cross with the constant q that errs on the safe side: a lower one turns further."""
        is_wall = not (high.is_finite() and (bits or high < _HUGE))
        if self.bias == LOWER and is_wall:
            # An infinite wall: no zero is gained, and the angle falls back to the last one.
            self.u, self.v = ZERO, ONE
            return
        q = high.upper() if self.bias == LOWER else low.lower()
        if not bits:
            q = min(q, _HUGE)
        if q > DEEPEST_Q:
            self._cross_barrier(cell, bits, q.sqrt())
            return
        K = growth_rate(q, q)
        places = places_for(bits, K)
        self._cross_by_series(cell, bits, CellPolynomial([fixed_point(q, places)], 1), K, places)

    def _cross_by_series(
        self, cell: Cell, bits: int, q: CellPolynomial, K: int, places: int
    ) -> Footprint | None:
        """Cross with the Taylor series for a polynomial q. Only an ESTIMATE gives a footprint."""
        u, v = self.u, self.v * cell.width
        shift = places - max(size(u), size(v))  # The solution is multiplied by 2^shift.
        entry = fixed_point(u, shift), fixed_point(v, shift)
        solution = solution_from(*entry, q, K, places, bits)
        u1, v1 = map(arb, solution.at_exit)
        if self.bias != ESTIMATE:
            # The error allows for one unit at the entry, to which the radius of v adds.
            error = within(solution.error * (1 + v.rad() * two_to(shift)))
            self._turn_to(u1 + error, (v1 + error) / cell.width)
            return None
        # It multiplies a change of lam of half the bits, and u may shrink by e^K.
        mean_square = solution.mean_square(places - bits // 2 - 2 * K - 10)
        u0, v0 = map(arb, entry)
        self.norm = self.norm * two_to(2 * shift) + mean_square * cell.width
        self.noise *= two_to(2 * shift)
        self._add_noise(cell, bits, K, u0, u1, v1)
        self._turn_to(u1, v1 / cell.width)
        largest, residual = arb(solution.largest), arb(solution.residual)
        return Footprint(self.lam, (u0, v0), (u1, v1), largest, residual, mean_square)

    def _cross_barrier(self, cell: Cell, bits: int, K: arb) -> None:
        """Cross a constant q = K^2 in closed form. The result is divided by cosh K."""
        h, tanh = cell.width, K.tanh()
        u0, v0 = self.u, self.v * h
        u1, v1 = u0 + v0 * tanh / K, u0 * K * tanh + v0
        if self.bias == ESTIMATE:
            fade = K.sech() ** 2 if K < _HUGE else ZERO  # what the division does to u^2
            # The integral of u^2, from (u v)' = v^2 + K^2 u^2 and the constant v^2 - K^2 u^2.
            inside = (u1 * v1 - fade * (u0 * v0 + v0 * v0 - K * K * u0 * u0)) / (2 * K * K)
            self.norm = self.norm * fade + inside * h
            self.noise = self.noise * fade + (u1 * u1 + fade * u0 * u0) * K * two_to(-bits) / h
        self._turn_to(u1, v1 / h)

    def _add_noise(self, cell: Cell, bits: int, K: int, u0: arb, u1: arb, v1: arb) -> None:
        largest_u = u0.max(abs(u1)).max(abs(v1) / K)
        self.noise += largest_u * largest_u * K * two_to(-bits) / cell.width

    def _turn_to(self, u: arb, v: arb) -> None:
        """Go on from a box that holds (u, u'), and count a zero if u has changed sign."""
        if not (u.is_finite() and v.is_finite()):
            raise Inconclusive
        u, v = (u.mid(), v.mid()) if self.bias == ESTIMATE else _corner(u, v, self.bias)
        if u > 0 or (u.is_zero() and v > 0):
            self.u, self.v = u, v
        elif u.is_zero() and v.is_zero():  # Only an estimate can decay below its last place.
            self.u, self.v = ZERO, ONE
        else:
            self.zeros, self.u, self.v = self.zeros + 1, u.neg(exact=True), v.neg(exact=True)


def _corner(u: arb, v: arb, bias: int) -> tuple[arb, arb]:
    """The corner of a box that has the largest (UPPER) or the smallest (LOWER) angle."""
    if not (u > 0 or u < 0 or v < 0):  # The box meets the ray on which the angle is 0.
        raise Inconclusive
    # The angle grows as v du - u dv. The sign of one coordinate is known, which fixes the other.
    is_up = bias == UPPER
    if v > 0 or v < 0:
        u = u.upper() if (v > 0) == is_up else u.lower()
        v = v.lower() if (u > 0) == is_up else v.upper()
    else:
        v = v.lower() if (u > 0) == is_up else v.upper()
        u = u.upper() if (v > 0) == is_up else u.lower()
    return u, v
