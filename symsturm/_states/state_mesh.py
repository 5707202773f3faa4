"""Choose the cells on which a state is followed, and those on which it has faded away."""

import math
from collections import deque
from typing import NamedTuple

from flint import arb

from symsturm._balls.dyadic import size, two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ZERO, Interval
from symsturm._certified.cell_solution import growth_rate, places_for
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import LAST_STOP, Unresolved
from symsturm._certified.links import CellBudget, Links, cells_by_link, pieces_of
from symsturm._certified.origin import Origin, Profile
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.tails import Tail

#: What counts squared is followed to half the bits, and to these more for the constants in that.
SPARE_DEPTH = 8
_LOWEST_Q = -15  # A wider cell in a well would lose more bits than it saves steps.
_PER_ACTION = 1 / math.log(2)  # the bits by which u falls


class Reach(NamedTuple):
    """How well and how far a state is to be followed.

    Each step is good to ``bits``. A state may fade once it has fallen by ``depth`` bits beyond
    its wells and the ``span`` of x, or by ``deepest`` bits in all. ``origin_stops`` has the least
    stop for a singular end on the left and on the right.
    """

    bits: int
    depth: int
    span: Interval | None = None
    origin_stops: tuple[int, int] = (0, 0)
    deepest: float = math.inf
    fades_in_tails: bool = True  # If not, the steps go on to a stop.


class StateStep(NamedTuple):
    """A cell or delta, and the bits that it needs because it is narrower than the waves."""

    cell: Cell | Kick
    extra_bits: int = 0


class StateMesh:
    """The ``steps`` from left to right, and by side (-1 or 1) the rest, in outward order.

    ``wells`` is the range of steps from the first that is not in a barrier to the last.
    """

    def __init__(
        self, prepared: PreparedEquation, links: Links, lam: arb, level: int, reach: Reach
    ) -> None:
        self._lam, self._reach = lam, reach
        self._budget = CellBudget(reach.bits, level)
        # Across a cell a state may grow by e^K, and a patch loses as much. This keeps that small.
        self._highest_q = max(8, reach.bits // 24) ** 2 - 1
        parity, _ = prepared.chain.place(level)
        self.ends = dict(zip((-1, 1), prepared.boundaries(parity), strict=True))
        self.stops = {side: end.first_stop(lam) for side, end in self.ends.items()}
        for side, least in zip((-1, 1), reach.origin_stops, strict=True):
            if isinstance(self.ends[side], Origin):
                self.stops[side] = max(self.stops[side], least)
        self.pieces = pieces_of(links)
        self._anchors = {
            cells: to_ball(piece.anchor)
            for cells, piece in zip(self.pieces, prepared.chain.pieces, strict=True)
        }

        pending = deque(map(StateStep, self._between_stops(links)))
        barriers = {
            side: deque() if prepared.chain.ring_sign else self._outer_barrier(pending, side)
            for side in (-1, 1)
        }
        inner = []
        while pending:
            inner.append(self._next_step(pending, 1))
        self.faded: dict[int, list[Cell | Kick]] = {}
        left, right = (self._descend(barriers[side], side) for side in (-1, 1))
        self.steps = [*reversed(left), *inner, *right]
        self.wells = range(len(left), len(left) + len(inner))

    def x_range(self, cell: Cell) -> Interval:
        anchor, direction = self._anchors[cell.owner], cell.owner.direction
        return Interval(*[anchor + direction * r for r in cell.where][::direction])

    def _between_stops(self, links: Links) -> list[Cell | Kick]:
        """Every link as cells. A sweep starts from each end, so an outer piece has two or more."""
        left, right = (self.ends[side].position(self.stops[side]) for side in (-1, 1))
        found: list[Cell | Kick] = []
        for cells in cells_by_link(links, left, right):
            if len(cells) == 1 and isinstance(whole := cells[0], Cell):
                found += whole.owner.halves(whole)
            else:
                found += cells
        return found

    def _outer_barrier(self, pending: deque[StateStep], side: int) -> deque[StateStep]:
        """Move what lies outside every well on one side out of ``pending``."""
        barrier: deque[StateStep] = deque()
        take, put = (deque.pop, deque.appendleft) if side > 0 else (deque.popleft, deque.append)
        while pending:
            step = pending[-1 if side > 0 else 0]
            if is_barrier(step.cell, self._lam):
                put(barrier, take(pending))
            elif not self._split(pending, -side):
                break
        return barrier

    def _split(self, pending: deque[StateStep], heading: int) -> bool:
        """Halve the first cell in the direction ``heading``, unless it can be crossed as it is."""
        cell, extra_bits = pending[0 if heading > 0 else -1]
        if isinstance(cell, Kick):
            return False
        bits, lam = self._reach.bits + extra_bits, self._lam
        low, high = cell.q_range(lam)
        if cell.is_singular:
            if high - low < two_to(-bits) and abs(lam) * cell.width_squared < 0.5:
                return False
            extra_bits += 1
        elif low >= _LOWEST_Q and high <= self._highest_q:
            K = growth_rate(low, high)
            if cell.series.converges_fast(places_for(bits, K), K):
                return False
            extra_bits += 1
        halves = [StateStep(half, extra_bits) for half in self._budget.halves(cell)]
        if heading > 0:
            pending.popleft()
            pending.extendleft(reversed(halves))
        else:
            pending.pop()
            pending.extend(halves)
        return True

    def _next_step(self, pending: deque[StateStep], heading: int) -> StateStep:
        while self._split(pending, heading):
            pass
        return pending.popleft() if heading > 0 else pending.pop()

    def _descend(self, barrier: deque[StateStep], side: int) -> list[StateStep]:
        """The steps outward through a barrier, until the state has faded. A tail is extended."""
        reach, end, steps = self._reach, self.ends[side], []
        depth = whole_depth = 0.0  # the bits by which u has fallen beyond the span, and in all
        goes_to_stop = isinstance(end, Tail) and not reach.fades_in_tails
        while (depth < reach.depth and whole_depth < reach.deepest) or (goes_to_stop and barrier):
            if not barrier:
                if not isinstance(end, Tail):
                    break
                self._extend(barrier, end, side)
            steps.append(self._next_step(barrier, side))
            if isinstance(cell := steps[-1].cell, Cell):
                fall = _PER_ACTION * math.sqrt(
                    max(float((cell.lo - self._lam) * cell.width_squared), 0)
                )
                whole_depth += fall
                depth += fall if self._is_past_span(cell, side) else 0
        self.faded[side] = [step.cell for step in barrier][::side]
        return steps

    def _is_past_span(self, cell: Cell, side: int) -> bool:
        span = self._reach.span
        if span is None:
            return True
        lo, hi = self.x_range(cell)
        return bool(lo > span.hi if side > 0 else hi < span.lo)

    def _extend(self, barrier: deque[StateStep], end: Tail, side: int) -> None:
        """Add the cells up to the next stop of a tail."""
        stop = self.stops[side]
        if stop >= LAST_STOP:
            raise Unresolved
        ends = (end.position(stop), end.position(stop + 1))[::side]
        barrier.extend(map(StateStep, self.pieces[-1 if side > 0 else 0].between(*ends)))
        self.stops[side] = stop + 1


def is_barrier(cell: Cell | Kick, lam: arb) -> bool:
    """Whether it is proved that W > lam on a cell, or that a delta repels."""
    if isinstance(cell, Kick):
        return bool(cell.strength > 0)
    return not cell.is_singular and bool(cell.lo > lam)


def origin_stop(ends: list[tuple[Origin, arb]], power: float, bits: int, first: int = 0) -> int:
    """A stop behind which solutions are known well enough, each given with its lam.

    What counts there is r^power times their product, beside its size at the stop ``first``.
    """

    def profiles(stop: int) -> list[Profile]:
        found = [end.profile(lam, stop, 0) for end, lam in ends]
        if None in found or stop > LAST_STOP:
            raise Unresolved
        return [profile for profile in found if profile is not None]

    stop = max(first, *(end.first_stop(lam) for end, lam in ends))
    gained, here = 0.0, profiles(stop)
    while gained + min(map(_known_bits, here)) < bits:
        stop += 1
        before, here = here, profiles(stop)
        # The geometric mean of u'/u at the ends of an octave is below its mean there.
        rates = (
            float((a.z.lo.max(ZERO) * b.z.lo.max(ZERO)).sqrt())
            for a, b in zip(before, here, strict=True)
        )
        gained += max(sum(rates) + power, 0)
    return stop


def _known_bits(profile: Profile) -> float:
    return math.inf if profile.is_series else -size(profile.error)
