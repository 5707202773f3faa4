"""Many digits of an isolated level when W is a polynomial, perhaps with 1/r and 1/r^2 terms.

Where W > lam outside a box, the decaying solution meets a condition at each wall that is a mean
of Dirichlet's and Neumann's. So if the determinants of all pure conditions change sign together
between two values of lam, a level lies between those.
"""

import math
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symsturm._algebra.balls import to_ball
from symsturm._algebra.dyadic import dyadic, rounded, size
from symsturm._algebra.intervals import ZERO, Interval
from symsturm._precision import precision, to_rational
from symsturm._reference.shooting.equation import Equation, Geometry
from symsturm._reference.shooting.meter import Meter
from symsturm._reference.shooting.origin import regular_exponent
from symsturm._reference.shooting.power_series import PowerSeries
from symsturm._reference.shooting.search import Estimate, Tolerance

_MOST_STAGES = 40


def applies_to(equation: Equation) -> bool:
    x = equation.x
    is_coulomb = all(not (term * x).has(x) for term in equation.others)
    return not equation.others or (is_coulomb and equation.geometry is Geometry.RADIAL)


class Frame(NamedTuple):
    """G = y^2 W as a polynomial in the distance y from the middle of the box."""

    G: dict[int, sp.Expr]
    exponents: tuple[sp.Expr, ...]
    sides: tuple[int, ...]
    edge: arb  # the allowed regions lie within this distance

    @classmethod
    def of(cls, equation: Equation, parity: int, hull: Interval) -> "Frame":
        x, middle = equation.x, ZERO
        exponents: tuple[sp.Expr, ...] = (sp.Integer(parity),)
        if equation.geometry is Geometry.LINE:
            middle = rounded((hull.lo + hull.hi) / 2, size(hull.hi - hull.lo) - 5)
            exponents = sp.S.Zero, sp.S.One
        elif equation.geometry is Geometry.RADIAL:
            exponents = (regular_exponent(equation.inverse_square),)
        polynomial = equation.polynomial.xreplace({x: x + to_rational(middle)})
        G = {j + 2: a for (j,), a in sp.Poly(polynomial, x).terms()}
        if equation.others:
            G[1] = sp.Add(*(term * x for term in equation.others))
        if equation.inverse_square != 0:
            G[0] = equation.inverse_square
        return cls(G, exponents, (1, -1)[: len(exponents)], (hull.hi - middle).mid())

    def barrier(self, lam: arb) -> arb_poly:
        """y^2 (W - lam)."""
        G = arb_poly([to_ball(self.G.get(j, sp.S.Zero)) for j in range(max(self.G) + 1)])
        return G - arb_poly([0, 0, lam])

    def is_forbidden_beyond(self, L: arb, lam: arb) -> bool:
        """Whether W > lam for |y| >= L, as the signs of the Taylor coefficients at L show."""
        G = self.barrier(lam)
        shifted = [G(arb_poly([side * L, side])) for side in self.sides]
        return all(f[0] > 0 and all(a >= 0 for a in f.coeffs()) for f in shifted)

    def wall(self, lam: arb, bits: int) -> tuple[arb, arb]:
        """A short L at which the level's weight is below 2^-bits, and the actions up to it."""
        G, needed = self.barrier(lam), bits * math.log(2) / 2

        def gain(y: arb, h: arb, side: int) -> float:
            a, b, c = (abs(G(side * z).max(ZERO)).mid().sqrt() / z for z in (y, y + h / 2, y + h))
            return float(h * (a + 4 * b + c) / 6)

        y, actions = self.edge, [0.0] * len(self.sides)
        while min(actions) < needed:
            h = dyadic(1, size(y / G.degree()) - 1)
            while True:
                further = [
                    S + gain(y, h, side) for S, side in zip(actions, self.sides, strict=True)
                ]
                if min(further) < 1.01 * needed + 2:
                    break
                h /= 2
            y, actions = y + h, further
        return y.mid(), arb(sum(actions))


class Box:
    """The determinants at the walls, as functions of lam near ``center``, good to ``bits``."""

    def __init__(self, frame: Frame, center: arb, bits: int, wall: tuple[arb, arb]) -> None:
        self.L, action = wall
        self._frame, self._center = frame, center
        self.radius = 1 / (self.L * self.L)
        with precision(53):
            swing = action.exp() * (frame.edge / self.L) ** to_ball(frame.exponents[0])
        G = {j: a for j, a in frame.G.items() if j}
        others = len(frame.exponents) - 1
        self._series = [
            PowerSeries(G, s, self.L, center, swing * dyadic(1, -bits), others)
            for s in frame.exponents
        ]
        self._bound = math.prod(series.bound for series in self._series) * (1 + others)
        # The bits by which the bound exceeds the determinants' own size.
        self.excess = size(self._bound / swing)

    def covers(self, lam: arb) -> bool:
        return bool(abs(lam - self._center) < self.radius / 2)

    def determinants(self, lam: arb, meter: Meter, share: float) -> list[arb]:
        sides, count = self._frame.sides, len(self._series)
        edges = [series.edges(lam, sides, meter.task(share / count)) for series in self._series]
        if count == 1:
            return list(edges[0][0])
        # The second solution is y times a series, so on the left it is minus what `edges` gives.
        (even_right, even_left), (odd_right, odd_left) = edges
        with precision(max(series.bits for series in self._series)):
            return [
                even_right[i] * odd_left[j] + odd_right[i] * even_left[j]
                for i in (0, 1)
                for j in (0, 1)
            ]

    def changes_sign(self, ends: Interval, nodes: Interval, values: list[list[arb]]) -> bool:
        """Whether all determinants have one sign at one end and the other at the other.

        They are interpolated from their ``values`` at the two nodes, with Cauchy's bound on the
        second derivative.
        """
        if not all(map(self.covers, (*ends, *nodes))):
            return False
        if not self._frame.is_forbidden_beyond(self.L, ends.hi):
            return False
        signs = []
        for lam in ends:
            weight = (lam - nodes.lo) / (nodes.hi - nodes.lo)
            error = 4 * self._bound * abs((lam - nodes.lo) * (lam - nodes.hi)) / self.radius**2
            line = [a + weight * (b - a) for a, b in zip(*values, strict=True)]
            signs.append({(f > error) - (f < -error) for f in line})
        return signs in ([{1}, {-1}], [{-1}, {1}])


def refine(
    frame: Frame, start: Estimate, window: Interval, tolerance: Tolerance, meter: Meter, zeros: int
) -> Interval | None:
    """An interval inside ``window`` that is proved to hold a level, unless this way is too dear.

    Each stage takes two values of the determinants and doubles the digits by a secant step.
    """
    lam, unit = start.lam, size(start.scale)
    known = unit - size(start.tolerance)
    # The nearer another level may be, the slower the convergence and the smaller the determinants.
    crowding = unit - size(window.hi - window.lo)
    guard = 16 + crowding
    boxes: dict[int, Box] = {}

    def box_for(bits: int) -> Box | None:
        if bits + guard not in boxes or not boxes[bits + guard].covers(lam):
            with precision(128 + max(size(lam) - unit, 0)):
                wall = frame.wall(lam, bits + guard)
                terms = frame.barrier(lam).coeffs()
                growth = sum(abs(a) * wall[0] ** j for j, a in enumerate(terms)) ** 0.5
            if not growth < 16 * (final + zeros + 32):
                return None
            boxes[bits + guard] = Box(frame, lam, bits + guard, wall)
        return boxes[bits + guard]

    for _ in range(_MOST_STAGES):
        tol = tolerance(lam + arb(0, dyadic(1, unit - known)), start.scale)
        final = (unit - size(tol)) // 8 * 8 + 16
        if (last := box_for(final)) is None:
            return None
        # The accuracy from which interpolation can prove the final digits.
        bits = min((final + last.excess) // 2 + unit - size(last.radius) + 8, final - 4)
        is_last = known >= bits
        while bits > 2 * known - crowding - 12:
            bits = (bits + crowding) // 2 + 6
        bits = final if is_last else bits
        if (box := box_for(bits)) is None:
            return None

        ends = None
        if known >= final - 4:
            nodes = ends = _around(lam, tol)
        else:
            node = rounded(lam, unit - known)
            nodes = Interval(node, node + dyadic(1, unit - known))
        share = (bits / final) ** 2.5
        values = [
            box.determinants(at, meter, share * part)
            for at, part in zip(nodes, (0.5, 0.98), strict=True)
        ]
        roots = [
            nodes.lo + (nodes.hi - nodes.lo) * a / (a - b) for a, b in zip(*values, strict=True)
        ]
        spread = max((root - roots[0].mid()).abs_upper() for root in roots)
        if not spread < dyadic(1, unit - bits):
            guard += size(spread) - unit + bits + 8 if spread.is_finite() else guard + 16
            continue
        lam, known = rounded(roots[0], unit - bits - 4), bits
        if not window.lo < lam < window.hi:
            return None
        if is_last:
            ends = ends or _around(lam, tol)
            fits = (
                window.lo < ends.lo
                and ends.hi < window.hi
                and tol <= 2 * tolerance(lam, start.scale)
            )
            if fits and box.changes_sign(ends, nodes, values):
                return ends
            if nodes is ends:
                return None
    return None


def _around(lam: arb, tol: arb) -> Interval:
    return Interval((lam - tol).mid(), (lam + tol).mid())
