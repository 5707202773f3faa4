"""H in an oscillator's eigenstates, and the bound on a level that any trial function gives.

W is an even polynomial plus s (s - 1)/y^2, on y > 0. With t = alpha y^2 and nu = s - 1/2, state n
is y^s exp(-t/2) L_n^nu(t). A function is the list of its coefficients in these states.
"""

import itertools
from collections.abc import Iterable, Iterator
from operator import add, mul

import sympy as sp
from flint import arb, arb_mat, arb_poly

from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ONE, ZERO, Interval
from symsturm._certified.polynomial_equation import PolynomialEquation, common_denominator
from symsturm._precision import precision


class OscillatorMatrix:
    """A multiple of H - lam, for an even equation with one exponent and any alpha > 0.

    It couples states that are at most ``reach`` apart.
    """

    def __init__(self, equation: PolynomialEquation, alpha: arb, lam: arb) -> None:
        G, self._lam = equation.G, lam
        self.reach = reach = max(G) // 2 - 1
        self._nu = nu = to_ball(equation.exponents[0]) - 0.5
        denominator = common_denominator(G.values())
        self._multiple = denominator * alpha**reach
        # H - lam is the oscillator plus a polynomial in t, which has these coefficients.
        rest = [
            to_ball(G.get(2 * j + 2, sp.S.Zero) * denominator) * alpha ** (reach - j)
            for j in range(reach + 1)
        ]
        rest[0] -= self._multiple * lam
        rest[1] -= self._multiple * alpha
        bands = [arb_poly([rest.pop()])]
        while rest:
            bands = _times_t(bands, nu)
            bands[len(bands) // 2] += rest.pop()
        bands[reach] += self._multiple * alpha * arb_poly([2 * nu + 2, 4])  # the oscillator
        self._bands = bands

    def diagonals(self, rows: range) -> list[list[arb]]:
        """The entries of these rows n in column n - reach, then in the next, up to n + reach."""
        numbers = list(map(arb, rows))
        return [band.evaluate(numbers, "iter") for band in self._bands]

    def level_near(self, trial: Iterable[list[arb]], window: Interval, bits: int) -> arb | None:
        """A ball that is proved to hold a level, if the window holds no more than one.

        This is the bound of Kato and Temple. The trial function may be any, and comes in runs of
        coefficients, since all of them may not fit in memory. Its sums are taken to ``bits``.
        """
        norm = overlap = residual_norm = ZERO
        weight = ONE  # The squared norm of state n goes as Gamma(n + nu + 1)/n!.
        for rows, v, r in self._products(trial):
            with precision(bits):
                weights = []
                for n in range(rows.start + 1, rows.stop + 1):
                    weights.append(weight)
                    weight = weight * (self._nu + n) / n
                weighted = arb_mat([list(map(mul, weights, v))])
                norm += _dot(weighted, v)
                overlap += _dot(weighted, r)
            with precision(53):
                residual_norm += _dot(arb_mat([weights]), list(map(_square_bound, r)))
        shift = overlap / (norm * self._multiple)
        # The residual at the mean energy is no larger than this one, at lam.
        variance = (residual_norm / (norm * self._multiple**2)).upper()
        mean = self._lam + shift
        room = (mean - window.lo).min(window.hi - mean)
        if not (room > 0 and variance < room * room):
            return None
        return mean + arb(0, (variance / room).upper())

    def _products(self, trial: Iterable[list[arb]]) -> Iterator[tuple[range, list[arb], list[arb]]]:
        """Runs of rows, with the function and its product there, until both have ended."""
        reach, rows = self.reach, range(0)
        v = [ZERO] * reach  # It extends ``reach`` beyond the rows on both sides.
        for run in itertools.chain(trial, [[ZERO] * 2 * reach]):
            v = v[-2 * reach :] + run
            if len(v) <= 2 * reach:
                continue
            rows = range(rows.stop, rows.stop + len(v) - 2 * reach)
            first, *others = self.diagonals(rows)
            product: Iterable[arb] = map(mul, first, v)
            for k, diagonal in enumerate(others, 1):
                product = map(add, product, map(mul, diagonal, v[k:]))
            yield rows, v[reach:-reach], list(product)


def _times_t(bands: list[arb_poly], nu: arb) -> list[arb_poly]:
    """t times a matrix, whose diagonals are polynomials in the row number n.

    By Laguerre's recurrence, (t v)_n = (2 n + nu + 1) v_n - n v_(n-1) - (n + nu + 1) v_(n+1).
    """
    n = arb_poly([0, 1])
    product = [arb_poly([]) for _ in range(len(bands) + 2)]
    for k, band in enumerate(bands):
        product[k] -= n * band(n - 1)
        product[k + 1] += (2 * n + nu + 1) * band
        product[k + 2] -= (n + nu + 1) * band(n + 1)
    return product


def _dot(row: arb_mat, column: list[arb]) -> arb:
    return (row * arb_mat(len(column), 1, column))[0, 0]


def _square_bound(ball: arb) -> arb:
    largest = ball.abs_upper()
    return largest * largest
