"""Scan a branch over u, and bracket its minima or the points where E = calE.

The scan steers by the imbalance, the logarithm of |potential slope / kinetic slope|. The two
slopes cancel at a stationary point, so there can be one only where the imbalance is 0. The scan
is a search and no proof: its constants trade time against the risk of stepping over a minimum.
"""

import math

from flint import arb, fmpq

from symsturm._balls.costly_roots import Bracket, Samples, log_size, sign_changes, subdivide
from symsturm._elements.ladder import RUNG_SPACING, nearest_rung
from symsturm._errors import LimitError, SymsturmError
from symsturm._problem.landmarks import constant_bits, constant_octaves
from symsturm._problem.problem import Problem
from symsturm._variational.numerical.branch import (
    LEAST_BITS,
    Branch,
    BranchPoint,
    Quantity,
    not_computable,
)

_LARGEST_U = 40_000  # the limit on the size of numbers keeps every well inside it
_FINEST_STEP = 0.35  # a factor of 1.4 in calE; anything finer is left to the subdivision
_SHORTEST_STEP = _FINEST_STEP / 64  # towards an edge beyond which there are no values
_LONGEST_JUMP = 40  # the imbalance of an exponential wall is huge, and says nothing of distance
_FAR_IMBALANCE = 25  # one slope is 7e10 times the other, and no return is expected
_STRAIGHT = 0.02  # a rate of the imbalance that changes by a smaller part shows one power of L
_STEEPENING = 1.25  # and one that grows by a larger factor shows a wall, or a higher power
_LEVEL = 1 / _LARGEST_U  # a slope that changes by a smaller part in a step does not reach 0
_CONVERGING = 0.75  # the imbalance grows more slowly if dE/du falls faster than 1/sqrt(L)
_ROUGH_ACCURACY = 8  # bits of a sample: its sign, and its size to within a per cent

# For V = x^k the imbalance changes by k/2 + 1 for each unit of u. So up to x^8, a step of a fifth
# of the imbalance cannot pass the point of balance.
_FASTEST_CHANGE = 5


class Scan:
    """The search along one branch. It remembers how many bits each sample lost to rounding."""

    def __init__(self, branch: Branch, problem: Problem) -> None:
        self.branch = branch
        # A constant of b bits in V can set a length of 2^b or 2^-b, where |u| = 2 b log 2 < 1.5 b.
        self._farthest_well = constant_bits(problem.V) * 3 // 2
        # A slope that rounding hides may belong to a tiny constant such as exp(-200), and is
        # followed several times as far as all the constants together could put a well.
        octaves = constant_octaves(problem.V) + constant_octaves(problem.kinetic)
        self._farthest_hidden_well = _LONGEST_JUMP + 4 * (self._farthest_well + octaves)
        # A slide to a limit is followed to the end if samples are cheap, but not by quadrature.
        is_costly = branch.matrices.basis.needs_quadrature
        self._farthest_slide = self._farthest_hidden_well if is_costly else _LARGEST_U
        self._limit_met: LimitError | None = None
        self._is_cut_short = False  # whether a march ended for want of a value
        self._lost_bits: dict[fmpq, int] = {}
        self._last_lost_bits = 0

    def slopes(self, start: fmpq) -> Samples:
        """The slope on a grid that reaches out from ``start``, and is fine near its zeros."""
        # Elements that diverge at the start may be finite for narrower functions, at larger u.
        for leap in (0, *(2**k for k in range(12))):
            u = start + leap
            if (slope := self._rough_value(BranchPoint.relative_slope, u)) is not None:
                samples: Samples = {u: slope}
                for direction in (1, -1):
                    self._march(samples, u, direction)
                self._subdivide(BranchPoint.relative_slope, samples)
                return samples
        raise self._failure()

    def require_complete(self) -> None:
        """Raise the cause if values were missing where a minimum may lie.

        Only a scan that passes this may be said to have found that there is none.
        """
        if self._is_cut_short:
            raise self._failure()

    def _failure(self) -> SymsturmError:
        return self._limit_met or not_computable()

    def minima(self, slopes: Samples) -> list[Bracket]:
        """Brackets in which the slope turns from negative to positive, by rising u."""
        turns = [(low, high) for low, high in sign_changes(slopes) if slopes[low] < 0]
        return [self._bracket(BranchPoint.relative_slope, low, high, slopes) for low, high in turns]

    def fixed_points(self, slopes: Samples) -> list[Bracket]:
        """Brackets in which E = calE, sought on the grid of the slopes and somewhat beyond it."""
        grid = sorted(slopes)
        first, last = grid[0], grid[-1]
        # A constant in V moves these points but not the slope, so they may lie past the grid.
        for distance in (1, 4, 16, 64):
            grid += [first - distance, last + distance]
        samples: Samples = {}
        for u in grid:
            if (excess := self._rough_value(BranchPoint.excess, u)) is not None:
                samples[u] = excess
        self._subdivide(BranchPoint.excess, samples)
        crossings = sign_changes(samples)
        return [self._bracket(BranchPoint.excess, low, high, samples) for low, high in crossings]

    def _march(self, samples: Samples, u: fmpq, direction: int) -> None:
        """Add slopes from u onward in one direction, until no further minimum is to be expected."""
        pace = _Pace(u, samples[u], direction, self._farthest_well)
        longest_step = float(_LARGEST_U)
        while abs(u) < _LARGEST_U:
            slope, taken = samples[u], min(pace.step, longest_step)
            ahead = _stepped(u, direction * fmpq(round(taken * 2**16), 2**16))  # exact in a ball

            slope_ahead = self._rough_value(BranchPoint.relative_slope, ahead)
            if slope_ahead is None:
                # There are no values ahead. Creep up to that edge only if balance is within reach.
                is_far = abs(_imbalance(slope)) > _FAR_IMBALANCE / 3
                if is_far or self._limit_met is not None or taken / 4 <= _SHORTEST_STEP:
                    is_true_end = is_far and direction * slope > 0  # a steep climb
                    self._is_cut_short |= self._limit_met is not None or not is_true_end
                    return
                longest_step = taken / 4
                continue
            samples[ahead] = slope_ahead
            if self._is_end_of_march(direction, ahead, slope, slope_ahead):
                return
            pace.advance(ahead, slope_ahead, taken)
            if pace.slides_to_a_limit and -float(ahead) > self._farthest_slide:
                return
            u = ahead

    def _is_end_of_march(self, direction: int, u: fmpq, previous_slope: arb, slope: arb) -> bool:
        """Whether at u the branch climbs a wall of the potential, or has ceased to feel it."""
        previous_imbalance, imbalance = _imbalance(previous_slope), _imbalance(slope)

        # A wall that is so steep as to swamp the digits need not be climbed as far.
        is_costly = self._last_lost_bits >= 2 * LEAST_BITS
        wall = _FAR_IMBALANCE / 10 if is_costly else _FAR_IMBALANCE
        is_uphill = direction * slope > 0
        if is_uphill and imbalance > max(wall, previous_imbalance):
            return True

        is_fading = imbalance < min(-_FAR_IMBALANCE, previous_imbalance)
        is_measured = not (1 - previous_slope).contains(0)  # else only the rounding error fell
        is_past_all_wells = abs(u) > self._farthest_well
        if is_fading and is_measured and is_past_all_wells:
            return True
        is_hidden = not is_measured and (1 - slope).contains(0)
        if is_hidden and abs(float(u)) > self._farthest_hidden_well:
            return True

        # In two dimensions the mean of a short well falls as 1/L^2, like the kinetic energy.
        is_level = abs(slope - previous_slope) < _LEVEL * abs(slope)
        return is_level and direction * float(u) > self._farthest_hidden_well

    def _subdivide(self, quantity: Quantity, samples: Samples) -> None:
        """Add samples wherever a pair of zeros may hide between two others."""
        # Each function can add an avoided crossing, and with it a dip that has to be resolved.
        most_samples = 150 + 10 * self.branch.matrices.largest
        subdivide(lambda u: self._rough_value(quantity, u), samples, most_samples, _middle)

    def _rough_value(self, quantity: Quantity, u: fmpq) -> arb | None:
        """The sign and rough size of a quantity at u, or None if it cannot be computed there."""
        first_bits = self._last_lost_bits + 20  # neighbouring points lose about as many
        try:
            found = self.branch.evaluate(
                quantity, u, accuracy=_ROUGH_ACCURACY, first_bits=first_bits
            )
        except LimitError as error:  # narrower functions may still be within the limits
            self._limit_met = error
            return None
        if found is None:
            return None
        self._lost_bits[u] = self._last_lost_bits = found.lost_bits
        return found.value

    def _bracket(self, quantity: Quantity, low: fmpq, high: fmpq, known: Samples) -> Bracket:
        """The zero of a quantity between two samples, ready to be narrowed."""
        # An end that lies near the zero loses more bits than the matrices do, so take the lesser.
        lost_bits = min(self._lost_bits[low], self._lost_bits[high])

        def value(u: fmpq, bits: int) -> arb:
            # So near to its zero, all that is asked of the value is a sure sign.
            found = self.branch.evaluate(quantity, u, accuracy=2, first_bits=lost_bits + bits + 16)
            if found is None:
                raise not_computable()
            return found.value

        return Bracket(value, low, high, known)


class _Pace:
    """The length of a march's next ``step``, from how the imbalance has changed so far."""

    def __init__(self, u: fmpq, slope: arb, direction: int, farthest_well: int) -> None:
        self._direction, self._farthest_well = direction, farthest_well
        self._u, self._slope, self._imbalance = u, slope, _imbalance(slope)
        self._last_turn = u  # where the slope last changed its sign
        self._rate = math.nan  # of the imbalance in the last step
        self.step = self._safe_step()

    def advance(self, u: fmpq, slope: arb, taken: float) -> None:
        """Move on to a sample, which a step of the length ``taken`` has reached."""
        if (slope > 0) != (self._slope > 0):
            self._last_turn = u
        previous, previous_rate = self._imbalance, self._rate
        imbalance = _imbalance(slope)
        rate = (imbalance - previous) / abs(float(u - self._u))
        self._u, self._slope, self._imbalance, self._rate = u, slope, imbalance, rate

        is_uphill = self._direction * slope > 0
        if is_uphill and previous > 1 and rate > _STEEPENING * previous_rate > 1:
            # A long step up an exponential wall would land where a sample takes thousands of bits.
            self.step = _FINEST_STEP
        elif previous + self.step / 4 < imbalance < -1:
            # The potential's slope is still the smaller by a factor e, but it is catching up.
            self.step = self._safe_step()
        else:
            # While nothing happens the steps grow by a sixth each, to cross any range in few.
            growing_step = abs(float(u - self._last_turn)) / 6
            self.step = max(self._safe_step(), growing_step, self._leap(taken, previous_rate))

    @property
    def slides_to_a_limit(self) -> bool:
        """Whether the energy falls by ever less as L grows, with the kinetic term left behind."""
        is_downhill_outward = self._direction < 0 < self._slope
        return is_downhill_outward and self._imbalance > _FAR_IMBALANCE and self._rate < _CONVERGING

    def _safe_step(self) -> float:
        return max(_FINEST_STEP, min(abs(self._imbalance) / _FASTEST_CHANGE, _LONGEST_JUMP))

    def _leap(self, taken: float, previous_rate: float) -> float:
        """Along a power law, thrice the last step, but only just past where the march would end.

        It is 0 while a well may lie ahead, as it does for a march that comes from far away.
        """
        is_power_law = abs(self._rate - previous_rate) < _STRAIGHT * abs(self._rate)
        has_left_all_wells = self._direction * self._u > self._farthest_well
        if not (is_power_law and has_left_all_wells):
            return 0
        to_end = (math.copysign(_FAR_IMBALANCE + 1, self._rate) - self._imbalance) / self._rate
        return min(3 * taken, to_end)


def _stepped(u: fmpq, step: fmpq) -> fmpq:
    """A point about a step from u. It is a rung, where quadrature is cheap, if one is near."""
    if abs(step) < RUNG_SPACING * fmpq(3, 4):
        return u + step
    return nearest_rung(u + step)


def _middle(low: fmpq, high: fmpq) -> fmpq:
    return _stepped(low, (high - low) / 2)


def _imbalance(slope: arb) -> float:
    """log|potential slope / kinetic slope|, from a slope in which the kinetic part is 1."""
    return log_size((1 - slope).abs_upper())
