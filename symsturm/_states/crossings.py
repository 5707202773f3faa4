"""The two basic solutions on a cell, and the direction of (u, u') from cell to cell."""

import itertools
from collections.abc import Iterable
from operator import mul
from typing import NamedTuple

from flint import arb, arb_poly, fmpz_poly

from symsturm._balls.dyadic import fixed_point, two_to
from symsturm._balls.intervals import ONE, ZERO, within
from symsturm._certified.cell_solution import (
    CellSolution,
    basic_solutions,
    growth_rate,
    places_for,
    q_on,
)
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.step_matrix import StepMatrix, ValueAndSlope
from symsturm._states.patches import Patch


class _BasicSolution(NamedTuple):
    """On all of a cell, a solution and its slope in t are within ``error`` of the polynomial's."""

    polynomial: arb_poly
    error: arb
    largest: arb  # bounds the polynomial and its slope

    @classmethod
    def of(cls, solution: CellSolution, places: int) -> "_BasicSolution":
        c, unit = solution.coefficients, two_to(-places)
        largest = abs(c[0]) + sum(map(mul, map(abs, c), itertools.count()))
        return cls(arb_poly(fmpz_poly(c)) * unit, solution.error * unit, largest * unit)


class Crossing:
    """A cell with the solutions that enter it as (1, 0) and (0, 1), for every lam in a ball.

    They run to the right if ``heading`` is 1, and else to the left. ``matrix`` is for the right.
    """

    def __init__(self, cell: Cell, lam: arb, heading: int, bits: int) -> None:
        self.cell, self.heading = cell, heading
        K = growth_rate(*cell.q_range(lam))
        places = places_for(bits, K)
        q = q_on(cell, lam.mid(), heading, places)
        # The radius of lam counts as an error of the potential.
        q = q._replace(
            slack=q.slack + fixed_point((lam.rad() * cell.width_squared).upper(), places) + 1
        )
        basics = basic_solutions(q, K, places, bits)
        self._basics = [_BasicSolution.of(basic, places) for basic in basics]
        matrix = StepMatrix.of_cell(basics, places, cell.width)
        self.matrix = matrix if heading > 0 else matrix.turned()
        self.wave_number = (K / cell.width).mid()  # by which slopes compare with values

    def patch(self, u: arb, slope: arb) -> Patch:
        """The solution that enters with this value and slope."""
        entry = u, slope * self.cell.width
        polynomial, error, largest = arb_poly([]), ZERO, ZERO
        for weight, basic in zip(entry, self._basics, strict=True):
            polynomial += basic.polynomial * weight.mid()
            error += weight.rad() * basic.largest + weight.abs_upper() * basic.error
            largest += weight.abs_upper() * basic.largest
        if self.heading == self.cell.owner.direction:
            return Patch(polynomial, error, largest + error, is_smooth=True, entry=entry)
        return Patch(polynomial(arb_poly([1, -1])), error, largest + error, is_smooth=True)


class DeltaCrossing:
    """A delta as a step of a sweep."""

    def __init__(self, kick: Kick) -> None:
        self.matrix, self.wave_number = StepMatrix.of_delta(kick.strength), None


class MeshPoint(NamedTuple):
    """A multiple of (u, u') in which one entry is exact, between two steps.

    If the point before stands for the solution, then ``growth`` times this one does.
    """

    direction: ValueAndSlope
    growth: arb
    angle_error: arb  # about the uncertainty of the angle; it enters no proof


def sweep(start: ValueAndSlope, steps: Iterable[tuple[StepMatrix, arb | None]]) -> list[MeshPoint]:
    """The points from a start, as far as they can be followed. A step has its wave number too."""
    points, k = [MeshPoint(start, ONE, ONE)], ONE
    for matrix, wave_number in steps:
        k = k if wave_number is None else wave_number
        u, v = points[-1].direction
        (U, V), (U0, V0) = matrix(u, v), matrix(u.mid(), v.mid())
        # The Wronskian with the solution from the midpoints is constant, so balls do not widen.
        wronskian = within(u.rad() * v.mid()) + within(v.rad() * u.mid())
        if U.abs_lower() * k > V.abs_lower():
            ratio = V0 / U0 + wronskian / U / U0
            point = MeshPoint((ONE, ratio), U, (ratio.rad() / k).mid())
        else:
            ratio = U0 / V0 + wronskian / V / V0
            point = MeshPoint((ratio, ONE), V, (ratio.rad() * k).mid())
        if not ratio.is_finite():
            break
        points.append(point)
    return points
