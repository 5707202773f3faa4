"""One solution across one cell, as a polynomial in fixed point with a bound on its error.

On a cell of width h, scaled to 0 <= t <= 1, the equation is u'' = q u with q = h^2 (W - lam) and
|q| <= K^2.
"""

import itertools
import math
from operator import mul
from typing import NamedTuple

from flint import arb, arb_poly, fmpz_poly

from symsturm._balls.dyadic import fixed_point, size, two_to
from symsturm._balls.intervals import ONE
from symsturm._certified import taylor_step
from symsturm._certified.cell_series import CellPolynomial, leading_terms
from symsturm._certified.cells import Cell
from symsturm._precision import precision


class Inconclusive(Exception):
    """The error of a step is too large to tell how many zeros it holds."""


def growth_rate(low: arb, high: arb) -> int:
    """A whole K >= 1 with |q| <= K^2, if low <= q <= high."""
    largest = max(float(low.abs_upper()), float(high.abs_upper()))
    return math.isqrt(int(largest) + 1) + 1


def growth_bits(K: int) -> int:
    """A whole k with e^K < 2^k. By Gronwall's inequality, an error grows no more on a cell."""
    return (3 * K + 1) // 2


def places_for(bits: int, K: int) -> int:
    """The binary places with which a step in fixed point is good to ``bits``."""
    growth = 3 * K  # The solution and its error can each grow by e^K < 2^(1.5 K).
    rounding = 2 * (bits + 16).bit_length()  # It adds up to the square of the number of terms.
    # Python's integers have digits of 30 bits, so filling the last one is free.
    return (bits + growth + rounding + 29) // 30 * 30


def q_on(cell: Cell, lam: arb, heading: int, places: int) -> CellPolynomial:
    """A polynomial near q, for a sweep to the right (1) or left (-1) across a cell."""
    scale = places + 2 * cell.exponent  # turns W into q in fixed point
    if not cell.is_singular:
        coefficients, slack = cell.series.polynomial(heading * cell.owner.direction, places)
    elif (cell.hi - cell.lo) * cell.width_squared <= 1 and abs(lam) * cell.width_squared <= 0.5:
        # The integral of |q| is at most 1, which allows one zero. All of W counts as slack.
        coefficients, slack = [0], fixed_point(cell.hi, scale) + 1
    else:
        raise Inconclusive
    if cell.scale is not None:
        with precision(max(scale + size(lam), 0) + 32):
            lam = lam * cell.scale.factor() ** 2
        slack += fixed_point(lam.rad(), scale) + 1
    q = coefficients.copy()
    q[0] -= fixed_point(lam, scale)
    return CellPolynomial(q, slack + 1)


class CellSolution(NamedTuple):
    """A polynomial U in t that nearly solves the equation. All its numbers are in one unit."""

    coefficients: list[int]
    largest: int  # bounds |U|
    residual: int  # bounds the integral of |U'' - q U|
    #: It bounds |u - U| and |u' - U'|, for any solution that starts within one unit of U.
    error: int

    @property
    def at_exit(self) -> tuple[int, int]:
        """U and dU/dt at t = 1."""
        c = self.coefficients
        return int(sum(c)), int(sum(map(mul, c, itertools.count())))

    def mean_square(self, spared_bits: int) -> arb:
        """A ball that holds the integral of U^2, from the coefficients without their last bits."""
        short = [a >> spared_bits for a in leading_terms(self.coefficients, spared_bits)]
        integral = arb_poly(fmpz_poly(short) ** 2).integral()(ONE)
        # In the coarser unit, each coefficient has lost less than 1.
        lost = len(self.coefficients)
        error = lost * (2 * ((self.largest >> spared_bits) + 1) + lost)
        return (integral + arb(0, error)) * two_to(2 * spared_bits)


def solution_from(
    u: int, v: int, q: CellPolynomial, K: int, places: int, bits: int
) -> CellSolution:
    """The solution with this value and slope at t = 0, good to about ``bits`` below 2^places."""
    enough = 1 << (places - bits - K - 2)  # The residual is multiplied by e^K, so it is smaller.
    c, residual = taylor_step.solve(q.coefficients, u, v, places, enough)
    largest = int(sum(map(abs, c)))
    residual += (q.slack * largest >> places) + 1
    return CellSolution(c, largest, residual, (residual + K + 2) << growth_bits(K))


def basic_solutions(q: CellPolynomial, K: int, places: int, bits: int) -> list[CellSolution]:
    """The solutions that start from (1, 0) and from (0, 1), in units of 2^-places."""
    one = 1 << places
    return [solution_from(u, v, q, K, places, bits) for u, v in ((one, 0), (0, one))]
