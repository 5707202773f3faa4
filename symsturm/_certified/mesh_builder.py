"""Choose the cells for one trial value, and the accuracy that each needs.

After survey.py has told the wells from the barriers, each region is cut into steps. An error made
under a barrier moves the level by the square of the wave function there, so the bits asked of a
cell fall with its depth: the WKB action from the nearest allowed region, in bits.

A sweep checks each step for itself, so the proof needs only that the steps leave no gap.
"""

import bisect
import itertools
import math
from collections import deque

from flint import arb

from symsturm._balls.dyadic import two_to
from symsturm._balls.intervals import EVERYTHING, ONE, ZERO, Interval
from symsturm._certified.cell_solution import growth_rate, places_for
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import Boundary, StartingCondition, Unresolved
from symsturm._certified.links import CellBudget, Links, cells_by_link, pieces_of
from symsturm._certified.mesh import (
    DEEPEST_Q,
    MatchingPoint,
    Mesh,
    MeshStep,
    Stop,
)
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.survey import SURVEY_CELLS, Region, TooLow, survey

_BITS_PER_ACTION = 2 / math.log(2)  # u^2 falls as exp(-2 action)
_HUGE_Q = 1e18  # It stands for any larger q, so that a depth stays finite.

# Cells still to cross, each with the bits that it needs beyond those of its depth. A half needs
# one more than the whole, because the errors of the two halves add up.
_Pending = deque[tuple[Cell | Kick, int]]


def build_mesh(
    prepared: PreparedEquation, links: Links, lam: arb, parity: int, bits: int, zeros: int
) -> Mesh:
    """The mesh for a solution with about ``zeros`` zeros at most."""
    builder = _Builder(links, lam, bits, zeros)
    return builder.build(*prepared.boundaries(parity), prepared.flat_depth)


def even_steps(links: Links, lam: arb, bits: int, zeros: int) -> list[MeshStep]:
    """Steps across a finite chain that are all good to ``bits``, under barriers too."""
    cells = [*itertools.chain(*cells_by_link(links))]
    return _Builder(links, lam, bits, zeros).steps_across(cells)


class _Builder:
    """The making of one mesh, within a budget of cells."""

    def __init__(self, links: Links, lam: arb, bits: int, zeros: int) -> None:
        self.links, self.lam, self.bits, self.zeros = links, lam, bits, zeros
        self.budget = CellBudget(bits, zeros)

    def build(self, left: Boundary, right: Boundary, flat_depth: arb) -> Mesh:
        right_stop, left_stop = right.first_stop(self.lam), left.first_stop(self.lam)
        by_link = cells_by_link(self.links, left.position(left_stop), right.position(right_stop))
        regions = survey(
            [*itertools.chain(*by_link)], self.lam, flat_depth, self.zeros, self.budget
        )
        barriers, wells = regions[::2], regions[1::2]
        if not wells:
            raise TooLow

        steps, left_start, left_end = self._outer_barrier(barriers[0], left, left_stop, -1)
        matching_points = [self._add_well(wells[0], steps)]
        for barrier, well in zip(barriers[1:-1], wells[1:], strict=True):
            inner_steps, _ = self._barrier(barrier, (1, -1))
            steps += inner_steps
            matching_points.append(self._add_well(well, steps))
        last_steps, right_start, right_end = self._outer_barrier(barriers[-1], right, right_stop, 1)

        first, last = wells[0][0], wells[-1][-1]
        allowed = EVERYTHING
        if len(self.links) == 1 and isinstance(first, Cell) and isinstance(last, Cell):
            ends = [*first.where, *last.where]
            allowed = Interval(min(ends), max(ends))
        stops = left_end, right_end
        return Mesh(left_start, steps + last_steps, right_start, matching_points, allowed, stops)

    def _next_step(self, pending: _Pending, heading: int, depth: float) -> MeshStep:
        """Take one step off the left (1) or right (-1) end of ``pending``, splitting as needed."""
        lam = self.lam
        if heading > 0:
            take, put_back = pending.popleft, pending.appendleft
        else:
            take, put_back = pending.pop, pending.append
        while True:
            cell, extra_bits = take()
            bits = max(self.bits + extra_bits - int(depth), 0)
            if isinstance(cell, Kick):
                return MeshStep(cell, bits, is_rough=False)
            low, high = cell.q_range(lam)
            if cell.is_singular:
                # Together these keep the integral of |q| below 1, as the sweep demands.
                if high - low < two_to(-bits - 1) and abs(lam) * cell.width_squared < 0.5:
                    return MeshStep(cell, bits, is_rough=True)
                extra_bits += 1
            elif low >= -DEEPEST_Q:
                is_too_deep_to_matter = not bits and cell.floor > lam
                if is_too_deep_to_matter or high - low < two_to(-bits - 1) * low.max(ONE):
                    return MeshStep(cell, bits, is_rough=True)
                # A step costs 3 K further places, which this keeps to about half the bits.
                largest_K = max(8, bits // 6)
                if high <= largest_K**2:
                    K = growth_rate(low, high)
                    if cell.series.converges_fast(places_for(bits, K), K):
                        return MeshStep(cell, bits, is_rough=False)
                    if cell.owner.potential.irregular_phases and self._is_hopeless(cell, bits):
                        raise Unresolved
                    extra_bits += 1
            for half in self.budget.halves(cell)[::-heading]:
                put_back((half, extra_bits))

    def _is_hopeless(self, cell: Cell, bits: int) -> bool:
        """Whether oscillations pile up at a point, as in sin(1/x), beyond what a mesh may follow.

        The cell is halved toward that point, and each half that is left behind is looked at.
        """
        high = (cell.hi - self.lam) * cell.width_squared
        greatest_depth = _BITS_PER_ACTION * math.sqrt(max(float(high), 0.0))
        bits -= math.ceil(greatest_depth)
        while not cell.winding.is_finite() and cell.index.bit_length() < cell.owner.bits:
            aside, cell = sorted(cell.owner.halves(cell), key=lambda half: half.winding)
            bits += 1
            # The error of a rough cell goes as h^2, so this is the square of the number needed.
            rough_cells_squared = (aside.hi - aside.lo) * aside.width_squared * two_to(bits)
            if not (rough_cells_squared.is_finite() and rough_cells_squared > self.budget.most**2):
                break
            # A cell with a series spans 8 radians at best.
            if aside.winding.is_finite() and aside.winding > 8 * self.budget.most:
                return True
        return False

    def steps_across(self, cells: Region) -> list[MeshStep]:
        """The steps for cells that lie at no depth."""
        pending: _Pending = deque((cell, 0) for cell in cells)
        steps = []
        while pending:
            steps.append(self._next_step(pending, 1, 0.0))
        return steps

    def _add_well(self, well: Region, steps: list[MeshStep]) -> MatchingPoint:
        """Add the steps of a well to ``steps``, and choose the middle of its phase for the join."""
        steps_before = [len(steps)]  # each cell of the well, and its right end
        for cell in well:
            steps += self.steps_across([cell])
            steps_before.append(len(steps))

        turns = [self._turn(cell) for cell in well]
        phases = list(itertools.accumulate(turns))
        half_phase = phases[-1] / 2
        middle = bisect.bisect_left(phases, half_phase)
        if not half_phase:
            middle = max(range(len(well)), key=lambda k: _width_in_y(well[k]))
        is_right_end_nearer = phases[middle] - turns[middle] / 2 < half_phase
        if isinstance(cell := well[middle], Kick):
            # The solution decays on both sides, at a rate that the step before may show.
            before = steps[steps_before[0] - 1].cell if steps_before[0] else None
            height = abs(before.typical - self.lam).mid() if isinstance(before, Cell) else ZERO
            wave_number = abs(cell.strength).max(height.sqrt() if height.is_finite() else ZERO)
        else:
            # Slopes are divided by the wave number, so it is kept away from 0 in a shallow well.
            wave_number = max(turns[middle], 0.5) * two_to(-cell.exponent)
        return MatchingPoint(steps_before[middle + is_right_end_nearer], wave_number.mid())

    def _turn(self, cell: Cell | Kick) -> float:
        """About the phase that the solution gains on a cell."""
        if isinstance(cell, Kick):
            return 0.0
        return math.sqrt(max(float((self.lam - cell.typical) * cell.width_squared), 0.0))

    def _barrier(
        self, barrier: Region, headings: tuple[int, ...], depth: float = 0.0
    ) -> tuple[list[MeshStep], float]:
        """The steps of a barrier entered with these headings, and the depth reached.

        Between two wells the shallower side advances, so that the two meet at the deepest point.
        """
        pending: _Pending = deque((cell, 0) for cell in barrier)
        depths = dict.fromkeys(headings, depth)
        steps: dict[int, list[MeshStep]] = {1: [], -1: []}
        while pending:
            heading = min(depths, key=depths.__getitem__)
            step = self._next_step(pending, heading, depths[heading])
            steps[heading].append(step)
            if isinstance(cell := step.cell, Kick):
                continue
            height = cell.floor if cell.floor > self.lam else cell.typical
            q = float((height - self.lam) * cell.width_squared)
            action = math.sqrt(min(max(q, 0.0), _HUGE_Q))
            depths[heading] += _BITS_PER_ACTION * action
        return steps[1] + steps[-1][::-1], min(depths.values())

    def _outer_barrier(
        self, barrier: Region, boundary: Boundary, stop: int, heading: int
    ) -> tuple[list[MeshStep], StartingCondition, Stop]:
        """The steps from the outermost well toward an end, and the condition where they stop.

        They go on from stop to stop, until the boundary knows its condition well enough.
        """
        steps, depth = self._barrier(barrier, (heading,))
        # Next to a weak singularity, each stop may gain only a small part of a bit.
        last_stop = stop + SURVEY_CELLS + 32 * self.bits
        while (start := boundary.end(self.lam, stop, max(self.bits - int(depth), 0))) is None:
            if stop > last_stop:
                raise Unresolved
            inner, outer = boundary.position(stop), boundary.position(stop + 1)
            piece = pieces_of(self.links)[-1 if heading > 0 else 0]
            further: Region = [*piece.between(*(inner, outer)[::heading])]
            more, depth = self._barrier(further, (heading,), depth)
            steps = steps + more if heading > 0 else more + steps
            stop += 1
        return steps, start, Stop(stop, max(self.bits - int(depth), 0))


def _width_in_y(cell: Cell | Kick) -> arb:
    return ZERO if isinstance(cell, Kick) else two_to(cell.exponent)
