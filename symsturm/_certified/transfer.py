"""The matrix that takes (u, du/dt) across one cell, as polynomials in lam that all levels share.

On the cell q is near p(t) + z, where p(0) = 0 and only z depends on lam. The Taylor recurrence is
run once, on polynomials in z.
"""

import functools
from operator import mul

from flint import arb, arb_poly

from symsturm._balls.dyadic import dyadic, two_to
from symsturm._balls.intervals import ONE, ZERO, within
from symsturm._certified.cell_series import USUAL_PLACES, CellSeries
from symsturm._precision import precision

#: The matrix holds where |q| and |z| are at most the square of this. Most cells of a well do.
LARGEST_K = 3
LARGEST_Z = arb(LARGEST_K**2)
#: About the bits that it has. They are enough for 17 digits of a level.
TRANSFER_BITS = 72
_MOST_TERMS = 64  # A series that is cut here has a wider error, which is still a bound.
# The powers of z that are kept. Power k adds about 9^k / (2 k - 1)!, so the next is below 2^-75,
# or for floats and slopes below 10^-11.
_POWERS, _FLOAT_POWERS = 18, 12

#: The four entries of a matrix, row by row.
FloatMatrix = list[float]


class Transfer:
    """The matrix for a sweep up in r, with z = ``height`` - width^2 lam.

    Its entries are u from (1, 0), u from (0, 1), and then du/dt from each of those.
    """

    def __init__(self, series: CellSeries) -> None:
        coefficients, slack = series.polynomial(1, USUAL_PLACES)
        self.height, *p = (dyadic(a, -USUAL_PLACES) for a in coefficients)
        with precision(128):
            terms, residual = _terms_and_residual(p, dyadic(slack, -USUAL_PLACES))
            # Gronwall's inequality, for a value and a slope alike.
            error = arb(0, (residual * arb(LARGEST_K).exp()).upper())
            (a, c), (b, d) = (_at_end(p, u, v, terms) for u, v in ((1, 0), (0, 1)))
            self.entries = [_without_high_powers(entry) + error for entry in (a, b, c, d)]

    @functools.cached_property
    def rates(self) -> list[arb_poly]:
        """About the derivatives of the entries in z. They enter no proof."""
        with precision(64):
            return [entry.derivative().truncate(_FLOAT_POWERS) for entry in self.entries]

    @functools.cached_property
    def in_floats(self) -> tuple[float, list[FloatMatrix]]:
        """The height, and the matrices of the powers of z from the highest that matters down."""
        powers = reversed(range(_FLOAT_POWERS))
        return float(self.height), [[float(entry[k]) for entry in self.entries] for k in powers]


def carried(entries: list[arb_poly], z: arb, direction: int, u: arb, v: arb) -> tuple[arb, arb]:
    """(u, v) times the matrix at z, for a sweep up (1) or down (-1) in r."""
    a, b, c, d = entries
    if direction < 0:  # The determinant is 1, so this is the inverse, with the slopes reversed.
        a, d = d, a
    return a(z) * u + b(z) * v, c(z) * u + d(z) * v


def _without_high_powers(entry: arb_poly) -> arb_poly:
    """The first powers of z, widened by the most that the others add for |z| <= LARGEST_Z."""
    rest = entry.right_shift(_POWERS)(within(LARGEST_Z)) * LARGEST_Z**_POWERS
    return entry.truncate(_POWERS) + within(rest)


def _terms_and_residual(p: list[arb], slack: arb) -> tuple[int, arb]:
    """How many terms to take, and a bound on the integral of |U'' - q U| for both solutions."""
    sizes = [LARGEST_Z, *map(abs, p)]
    rests = [sum(sizes[j:], ZERO) for j in range(len(sizes))]
    m = [ONE, ONE]  # These bound the coefficients of either solution, for every z.
    enough = two_to(-TRANSFER_BITS - 8)
    while len(m) < _MOST_TERMS and not (m[-1] + m[-2]) * len(m) < enough:
        k = len(m)
        m.append(sum(map(mul, sizes, m[-2::-1]), ZERO) / (k * (k - 1)))
    # The terms of (p + z) U from t^k on are all residual.
    k = len(m) - 2
    beyond = m[-1] * rests[0] + sum(map(mul, rests, m[-2::-1]), ZERO)
    return len(m), beyond / (k + 1) + slack * sum(m, ZERO)


def _at_end(p: list[arb], u: int, v: int, terms: int) -> tuple[arb_poly, arb_poly]:
    """The value and slope at t = 1 of the first terms of the solution that starts from (u, v)."""
    c = [arb_poly([u]), arb_poly([v])]
    for k in range(2, terms):
        total = sum(map(mul, reversed(c[:-2]), p), c[-2].left_shift(1))
        c.append(total * (ONE / (k * (k - 1))))
    value = slope = arb_poly([])
    for term in reversed(c[1:]):  # Term k is in k of these partial sums.
        value += term
        slope += value
    return value + c[0], slope
