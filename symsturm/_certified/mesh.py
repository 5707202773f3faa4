"""The mesh for one trial value: cells from end to end, and how a sweep starts on each side.

On a cell of width h, scaled to 0 <= t <= 1, the equation is u'' = q u with q = h^2 (W - lam).
"""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from symsturm._balls.intervals import Interval
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import StartingCondition

# If -q <= 8 < pi^2 on a cell, no solution has two zeros there.
DEEPEST_Q = 8


class MeshStep(NamedTuple):
    """A cell to cross with an error near 2^-bits. If ``is_rough``, only its range is used."""

    cell: Cell | Kick
    bits: int
    is_rough: bool


class MatchingPoint(NamedTuple):
    """A place in a well at which to join the sweeps: ``steps`` steps from the left end."""

    steps: int
    wave_number: arb  # roughly


class Stop(NamedTuple):
    """The stop of a boundary at which a mesh ends, and the bits asked of its condition."""

    number: int
    bits: int


@dataclass(frozen=True)
class Mesh:
    """Steps from left to right, with a matching point in each well.

    ``allowed`` has exact ends. If there is one piece, it holds every classically allowed region.
    """

    left: StartingCondition
    steps: list[MeshStep]
    right: StartingCondition
    matching_points: list[MatchingPoint]
    allowed: Interval
    stops: tuple[Stop, Stop]  # of the left and the right end
    is_shared: bool = False  # whether to cross cells by their transfer matrices, where those hold
