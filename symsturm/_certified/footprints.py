"""Cross a cell without a series, by following the solution that a shot left on it.

The last shot of a search is off by about half of the bits. The Wronskian of its polynomial U with
a solution at a lam close by then follows from the integral of U^2, and fixes the direction of that
solution to all of them.
"""

from typing import NamedTuple

from flint import arb

from symsturm._balls.dyadic import two_to
from symsturm._balls.intervals import within
from symsturm._certified.cell_solution import growth_bits
from symsturm._certified.cells import Cell


class Footprint(NamedTuple):
    """What a shot at ``lam`` has shown of its polynomial U on one cell, as in ``CellSolution``."""

    lam: arb
    entry: tuple[arb, arb]  # U and dU/dt at t = 0
    exit: tuple[arb, arb]  # the same at t = 1
    largest: arb
    residual: arb
    mean_square: arb

    @property
    def exit_length(self) -> arb:
        return _length(*self.exit)

    def followed(self, u: arb, v: arb, lam: arb, width_squared: arb, K: int) -> tuple[arb, arb]:
        """A box that holds a positive multiple of the value and slope at the exit, or else NaN.

        The solution at ``lam`` enters with the value u and the slope v, and has |q| <= K^2.
        """
        (U0, V0), (U1, V1) = self.entry, self.exit
        factor = (_length(U0, V0) / _length(u, v)).mid()  # Any positive one would be sound.
        du, dv = factor * u - U0, factor * v - V0

        shift = (lam - self.lam) * width_squared  # by which q is lower than it was for the shot
        further_residual = abs(shift) * self.largest
        # By Gronwall's inequality this bounds |u - U| and |u' - U'| on the cell.
        distance = self.residual + further_residual + _length(du, dv) * (K + 2)
        distance *= two_to(growth_bits(K))

        # The Wronskian U u' - U' u falls at the rate (U'' - q U) u + shift U u, with the shot's q.
        error = self.residual * (self.largest + distance) + further_residual * distance
        wronskian = U0 * dv - V0 * du - shift * self.mean_square + within(error)

        # The larger of U1 and V1 is kept. A divisor that may not have its sign gives NaN.
        if abs(U1) >= abs(V1):
            return U1, V1 + wronskian / (U1 + within(distance))
        return U1 - wronskian / (V1 + within(distance)), V1


def _length(u: arb, v: arb) -> arb:
    """An upper bound on |u| and on |v|."""
    return u.abs_upper().max(v.abs_upper())


#: The footprints of the latest shots, by cell and by the heading of the sweep.
Footprints = dict[tuple[Cell, int], Footprint]
