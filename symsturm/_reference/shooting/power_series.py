"""One power series across a whole box, when G = y^2 (W - lam) is a polynomial in y.

With y = L t and G = sum of g_j t^j, the solution t^s sum(c_k t^k) has c_0 = 1 and

    k (k + 2 s - 1) c_k = g_1 c_(k-1) + g_2 c_(k-2) + ...
"""

import itertools
import math
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symsturm._algebra.balls import to_ball
from symsturm._algebra.dyadic import size
from symsturm._algebra.intervals import ONE, ZERO
from symsturm._precision import precision
from symsturm._reference.shooting.meter import Tick

_CHUNK = 64


class Edge(NamedTuple):
    """A solution and its outward derivative in t at one end of the box."""

    value: arb
    slope: arb


class PowerSeries:
    """The solution of exponent ``s``, for every complex lam within 1/L^2 of ``center``.

    ``G`` maps j >= 1 to the coefficient of y^j in y^2 W. The series is summed until what is left is
    below ``accuracy / bound^others``, where ``bound`` exceeds both |value| and |slope|.
    """

    def __init__(
        self, G: dict[int, sp.Expr], s: sp.Expr, L: arb, center: arb, accuracy: arb, others: int
    ) -> None:
        self._s, self._L = s, L
        self._stride = math.gcd(2, *G)
        # Clearing denominators keeps the factors short, so that only lam costs a full product.
        numbers = [s, *G.values()]
        self._whole = math.lcm(*(int(a.as_content_primitive()[0].q) for a in numbers))
        self._G = {j: a * self._whole for j, a in ({2: sp.S.Zero} | G).items()}
        self._survey(center, accuracy, others)

    def _factors(self, lam: arb) -> dict[int, arb]:
        g = {j: to_ball(a) * self._L**j for j, a in self._G.items()}
        g[2] -= lam * self._L**2 * self._whole
        return {j // self._stride: a for j, a in g.items()}

    def _extend(self, c: list[arb], start: int, g: dict[int, arb], shift: arb | int) -> list[arb]:
        """The chunk of terms from number ``start`` on, given the terms ``c`` before it."""
        stride, whole = self._stride, self._whole
        (first, leading), *rest = ((-lag, a) for lag, a in g.items())
        c = c[-max(g) :]
        for k in range(start * stride, (start + _CHUNK) * stride, stride):
            total = leading * c[first]
            for lag, a in rest:
                total += a * c[lag]
            # The divisor vanishes only for s = 0 and k = 1, where g_1 = 0 too.
            divisor = k * (k * whole + shift)
            c.append(total / divisor if divisor != 0 else ZERO)
        return c

    def _shift(self) -> arb | int:
        shift = (2 * self._s - 1) * self._whole
        return int(shift) if shift.is_Integer else to_ball(shift)

    def _survey(self, center: arb, accuracy: arb, others: int) -> None:
        """Sum the majorant series, which gives the bounds and the precision of each chunk."""
        g = {lag: a.abs_upper() for lag, a in self._factors(center).items()}
        with precision(53):
            g = {lag: a.abs_upper() for lag, a in g.items()}
            g[2 // self._stride] += self._whole
            s, shift, span = to_ball(self._s), self._shift(), max(g)
            norm = sum(g.values()) / self._whole
            c, sums, total = [ZERO] * span + [ONE], [], ONE
            for start in itertools.count(1, _CHUNK):
                c = self._extend(c, start, g, shift)
                sums.append(sum(c[-_CHUNK:]))
                total += sums[-1]
                k = (start + _CHUNK) * self._stride
                floor = accuracy / (total * (k + s)) ** others
                # From here on each run of `span` terms is below half the largest of the run before.
                rest = span * sum(c[-span:]) * (k + s + 2 * span * self._stride)
                if k * (k - 1) > 2 * norm and rest < floor:
                    break
            self.bound, self._rest = (total * (k + s) + rest).upper(), arb(0, rest.upper())
            ahead = list(itertools.accumulate(reversed(sums)))[::-1]
            guard = 2 * k.bit_length() + 8 - size(floor)
            self._bits = [max(size(part) + guard, 32) for part in ahead]

    @property
    def bits(self) -> int:
        """The precision of the largest terms."""
        return self._bits[0]

    def edges(self, lam: arb, sides: tuple[int, ...], tick: Tick | None = None) -> list[Edge]:
        """The solution at t = 1 and at t = -1, where it is taken as |t|^s sum(c_k t^k)."""
        with precision(self.bits):
            g, shift, s = self._factors(lam), self._shift(), to_ball(self._s)
            values, moments = [ONE] * len(sides), [ZERO] * len(sides)
            c = [ZERO] * max(g) + [ONE]
            for number, bits in enumerate(self._bits):
                start = 1 + number * _CHUNK
                with precision(bits):
                    g = {lag: +a for lag, a in g.items()}
                    c = self._extend(c, start, g, shift)
                    chunk = arb_poly(c[-_CHUNK:])
                    derivative = chunk.derivative()
                    signs = [side**self._stride for side in sides]
                    sums = [(sign * chunk(sign), derivative(sign)) for sign in signs]
                for i, (value, moment) in enumerate(sums):
                    values[i] += value
                    moments[i] += start * value + moment
                if tick is not None:
                    tick((number + 1) / len(self._bits))
            return [
                Edge(value + self._rest, self._stride * moment + s * value + self._rest)
                for value, moment in zip(values, moments, strict=True)
            ]
