"""Tell the wells from the barriers at one trial value, before a mesh is cut. It is no proof."""

import math

from flint import arb

from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import Unresolved
from symsturm._certified.links import CellBudget
from symsturm._certified.mesh import DEEPEST_Q
from symsturm._limits import MESH_CELLS

SURVEY_CELLS = MESH_CELLS * 2 // 5  # The rest of the limit is left for cutting the steps.
# A cell that holds a turning point counts as part of the well if q is at most this. The solution
# then falls by e^8 at most within it, and little is lost by ignoring that depth.
_HIGHEST_Q_IN_WELL = 64

#: The cells of one well or one barrier, from left to right.
Region = list[Cell | Kick]


class TooLow(Exception):
    """No region is classically allowed."""


class TooHigh(Exception):
    """The solution has many more zeros than the level sought."""


def survey(
    cells: Region, lam: arb, flat_depth: arb, zeros: int, budget: CellBudget
) -> list[Region]:
    """The cells of barriers and wells in turn. The first and last are barriers, maybe empty.

    A barrier is higher than ``flat_depth``. A delta is a well or a barrier by its sign. The
    solution should have about ``zeros`` zeros at most.
    """
    least_barrier = lam if flat_depth.is_zero() else (lam + flat_depth).upper()
    # Twice the zeros sought and a few more: only a value that is far too high is cut short.
    most_zeros = 2 * zeros + 4
    most_splits = SURVEY_CELLS + 16 * zeros  # half of what the budget allows for each zero
    zeros_passed = phase = 0.0  # in the wells before, and in this one
    regions: list[Region] = [[]]
    stack = cells[::-1]
    while stack:
        cell = stack.pop()
        is_well = not (cell.strength > 0 if isinstance(cell, Kick) else cell.floor > least_barrier)
        if is_well and isinstance(cell, Cell):
            low, high = cell.q_range(lam)
            turn = _least_turn(cell, float(high))
            if zeros_passed + (phase + turn) / math.pi > most_zeros:
                raise TooHigh
            if not (low >= -DEEPEST_Q and high <= _HIGHEST_Q_IN_WELL):
                if budget.spent > most_splits:
                    raise Unresolved
                stack += budget.halves(cell)[::-1]
                continue
            phase += turn
        was_in_well = len(regions) % 2 == 0
        if is_well != was_in_well:
            regions.append([])
        if was_in_well and not is_well:
            zeros_passed, phase = zeros_passed + phase // math.pi, 0.0
        regions[-1].append(cell)
    return regions if len(regions) % 2 else [*regions, []]


def _least_turn(cell: Cell, highest_q: float) -> float:
    """About the least phase that the solution gains on a cell."""
    # By Hardy's inequality, an attraction below 1/(4 x^2) makes no zeros.
    widths_from_origin = max(cell.index, -cell.index - 1, 1)
    hardy = 1 / (4 * widths_from_origin**2)
    return math.sqrt(-highest_q - hardy) if -highest_q > hardy else 0.0
