"""The matrix that takes (u, u') across one step, in balls, for the lam of that step."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from symsturm._balls.dyadic import two_to
from symsturm._balls.intervals import ONE, ZERO
from symsturm._certified.cell_solution import CellSolution

#: u, and its derivative in the direction of a sweep.
ValueAndSlope = tuple[arb, arb]


class StepMatrix(NamedTuple):
    """It takes (u, u') to (a u + b u', c u + d u'), and has the determinant 1."""

    a: arb
    b: arb
    c: arb
    d: arb

    @classmethod
    def of_delta(cls, strength: arb) -> "StepMatrix":
        return cls(ONE, ZERO, strength, ONE)

    @classmethod
    def of_cell(cls, basics: Sequence[CellSolution], places: int, width: arb) -> "StepMatrix":
        """The matrix from a cell's solutions that start as (1, 0) and (0, 1), in fixed point."""
        unit = two_to(-places)
        (a, c), (b, d) = (
            [(end + arb(0, basic.error)) * unit for end in basic.at_exit] for basic in basics
        )
        return cls(a, b * width, c / width, d)

    def __call__(self, u: arb, v: arb) -> ValueAndSlope:
        return self.a * u + self.b * v, self.c * u + self.d * v

    def turned(self) -> "StepMatrix":
        """The matrix of the same step for a sweep in the other direction."""
        return StepMatrix(self.d, self.b, self.c, self.a)

    def after(self, first: "StepMatrix") -> "StepMatrix":
        (a, c), (b, d) = self(first.a, first.c), self(first.b, first.d)
        return StepMatrix(a, b, c, d)


def monodromy(matrices: list[StepMatrix]) -> StepMatrix:
    """The product of the steps around a ring."""
    # Multiplied one by one, the balls would widen by a constant factor at each step.
    while len(matrices) > 1:
        pairs = zip(matrices[::2], matrices[1::2], strict=False)
        odd_one = matrices[len(matrices) // 2 * 2 :]
        matrices = [second.after(first) for first, second in pairs] + odd_one
    return matrices[0]
