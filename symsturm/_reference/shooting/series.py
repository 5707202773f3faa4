"""A polynomial that nearly solves u'' = q u on [0, 1], in fixed point, and its residual.

Coefficients are whole numbers: those of q in units of 2^-places, those of u in any one unit.
"""

import itertools
import math
from collections import deque
from operator import mul
from typing import NamedTuple

from flint import fmpz, fmpz_poly

_LONG_PLACES = 700  # From here on FLINT's integers are faster than Python's.
_BLOCK = 32


class Solution(NamedTuple):
    """``residual`` bounds the integral of |u'' - q u| over [0, 1], in the units of u."""

    coefficients: list[int]
    residual: int


def solve(q: list[int], u: int, v: int, places: int, most_terms: int | None = None) -> Solution:
    """The Taylor polynomial with u(0) = u and u'(0) = v, to rounding level or ``most_terms``."""
    long = places > _LONG_PLACES
    if long:
        q, u, v = [fmpz(a) for a in q], fmpz(u), fmpz(v)
    # tails[j] is the sum of |q_i| over i >= j.
    tails = list(itertools.accumulate(map(abs, reversed(q))))[::-1]
    products = _Blocks(q) if len(q) > (2 if long else 5) * _BLOCK else None
    head = q if products is None else q[:_BLOCK]
    c, latest = [u, v], deque([u])
    k, stop = 0, max(len(q), places // 6)
    while True:
        if most_terms is not None:
            stop = min(stop, most_terms - 2)
        # (k + 1)(k + 2) c[k + 2] is the coefficient of t^k in q u; latest holds c[k], c[k - 1], ...
        while k < stop:
            total = sum(map(mul, head, latest))
            if products is not None:
                total += products.at(k, c)
            k += 1
            c.append((total >> places) // (k * (k + 1)))
            latest.appendleft(c[k])
        # The terms of q u from t^k on are all residual; so is the rounding of those before.
        beyond = abs(c[-1]) * tails[0] + sum(map(mul, tails, map(abs, latest)))
        beyond, rounding = int(beyond >> places) + 1, (k + 2) ** 2
        if beyond <= rounding + 4 * int(tails[0] >> places) or len(c) == most_terms:
            return Solution(c, beyond + rounding)
        stop += max(2, int(beyond.bit_length() / math.log2(k + 2) / 2), k // 16)


class _Blocks:
    """The part of q u that comes from q[_BLOCK:], by products of ever longer blocks."""

    def __init__(self, q: list[int]) -> None:
        lengths = itertools.takewhile(
            lambda n: n < len(q), (_BLOCK << j for j in itertools.count())
        )
        self._blocks = [(n, fmpz_poly(q[n : 2 * n])) for n in lengths]
        self._convert = type(q[0])
        self._ahead = fmpz_poly([])

    def at(self, k: int, c: list[int]) -> int:
        """The coefficient of t^k. It must be asked for k = 0, 1, 2, ... in turn."""
        if k % _BLOCK == 0 and k:
            self._ahead = self._ahead.right_shift(_BLOCK)
            for n, block in self._blocks:
                if k % n == 0:
                    self._ahead += block * fmpz_poly(c[k - n : k])
        return self._convert(self._ahead[k % _BLOCK])
