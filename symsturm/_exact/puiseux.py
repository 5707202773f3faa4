"""Puiseux series of an algebraic function, from its equation alone.

Newton polygons peel off terms until the branch stands apart from all others; after that each term
follows from a linear equation. Numerical values of the function say which branch is meant.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import to_ball
from symsturm._errors import NoClosedFormError
from symsturm._exact.limit_point import (
    TOLERANCE,
    Approach,
    Term,
)
from symsturm._exact.ring import ByPowers, by_powers, rational_norm
from symsturm._exact.signs import sign_of
from symsturm._exact.tower import SMALL_QUANTITY, UNKNOWN, Element, Tower
from symsturm._exact.zeros import exact_root, located_roots, radical_roots
from symsturm._precision import precision

# What is left of the function counts as zero below this, which is half the digits known of it.
_NEGLIGIBLE = 1e-30
# Balls only choose among roots here. These precisions leave room for cancellation in coefficients.
_DISTANCE_BITS, _ROOT_BITS = 1024, 256


def algebraic_series(F: sp.Expr, u: sp.Symbol, approach: Approach, terms: int) -> sp.Expr:
    """Expand the root ``u`` of the polynomial ``F`` whose values ``approach`` knows.

    The series has ``terms`` non-zero terms and an ``O``, or fewer and none if it ends.
    """
    numerator = approach.on_path(F).as_numer_denom()[0]
    tower = Tower(numerator, u, approach.s, approach.samples)
    G = tower.element(numerator)
    branch = _PuiseuxBranch(tower, G, functools.partial(approach.remainder, 0))
    found = list(itertools.islice(branch.terms(), terms + 1))
    return approach.series(found, terms, len(branch.known))


class _PuiseuxBranch:
    """What is left to expand: u = known terms + s^power * v / denominator, with G(v, s) = 0.

    A ``table`` holds the coefficient of v^j s^i in G under the key (j, i).
    """

    def __init__(
        self, tower: Tower, G: Element, remainder: Callable[[list[Term], sp.Rational], arb]
    ) -> None:
        self.tower, self.G, self.remainder = tower, G, remainder
        self.known: list[Term] = []
        self.power = sp.S.Zero
        self.step = sp.Rational(1, tower.ramification)  # the power of s that its generator is
        self.denominator = tower.one

    def terms(self) -> Iterator[Term]:
        """The non-zero terms, in order."""
        # A repeated factor would never let the branch stand apart from its copy.
        _, factors = self.G.factor_squarefree()
        self.G = math.prod((f for f, _ in factors), start=self.tower.one)
        while True:
            table = self._table()
            if self.known and (1, 0) in table:  # dG/dv is not 0, so the root is simple
                yield from self._simple_terms(table)
                return
            if not self._peel(table):
                return
            yield self.known[-1]

    def _table(self) -> ByPowers:
        """The coefficients of G, less any power of s that divides it and any that vanish."""
        table = by_powers(self.G, UNKNOWN, SMALL_QUANTITY)
        # Only the lowest power of s at each j shapes the polygon, so only it is tested for zero.
        for j in {j for j, _ in table}:
            for key in sorted(key for key in table if key[0] == j):
                if not self.tower.is_zero(table[key]):
                    break
                del table[key]
        lowest = min(i for _, i in table)
        return {(j, i - lowest): c for (j, i), c in table.items()}

    def _peel(self, table: ByPowers) -> bool:
        """Find the next term from the Newton polygon. False if the series has ended."""
        best: tuple[float, sp.Rational, Element, arb] | None = None
        v = self.tower.generators[UNKNOWN]
        has_ended = _has_zero_root(table)
        for slope, edge in _edges(table):
            if self.known and slope <= 0:
                continue  # Each term must be smaller than the one before.
            # If the branch belongs to this edge, its coefficient is close to this number,
            target = self.remainder(self.known, self.power + slope * self.step)
            has_ended = has_ended and bool(abs(target) < _NEGLIGIBLE)
            # and is a root of one factor of the edge's polynomial.
            lowest_power = edge[0][0]
            polynomial: Element = sum(table[j, i] * v ** (j - lowest_power) for j, i in edge)
            for factor, _ in polynomial.factor()[1]:
                if factor.degrees()[UNKNOWN] == 0:
                    continue
                error = self._distance(factor, target)
                if error < (best[0] if best else TOLERANCE):
                    best = error, slope, factor, target
        if best is not None:
            self._take_term(table, *best[1:])
            return True
        if has_ended:
            return False
        raise NoClosedFormError("No branch of the equation has a series that fits the solution.")

    def _take_term(self, table: ByPowers, slope: sp.Rational, factor: Element, target: arb) -> None:
        """Record the term whose coefficient is a root of ``factor``, and take it out of G."""
        tower = self.tower
        root, lead = self._root(tower.coefficients(factor, UNKNOWN), target)
        self.denominator = tower.reduced(self.denominator * lead)
        self.power += slope * self.step
        self.step /= slope.q
        self.known.append((tower.factored(root) / tower.factored(self.denominator), self.power))

        # For the slope p/q, substitute s -> s^q and v -> s^p (root + v) / lead. Then clear the
        # denominator, and divide by the power of s that all terms share.
        v, s = tower.generators[UNKNOWN], tower.generators[SMALL_QUANTITY]
        degree = max(j for j, _ in table)
        lowest = min(j * slope.p + i * slope.q for j, i in table)
        scaled: Element = sum(
            c * lead ** (degree - j) * v**j * s ** (j * slope.p + i * slope.q - lowest)
            for (j, i), c in table.items()
        )
        self.G = tower.reduced(scaled.compose(v + root, *tower.generators[1:]))

    def _distance(self, factor: Element, target: arb) -> float:
        """About how far ``target`` is from a root of ``factor``, relative to its size."""
        with precision(_DISTANCE_BITS):
            # It is Newton's step f / f' over the point itself.
            *c, scale = self.tower.balls(
                [*self.tower.coefficients(factor, UNKNOWN), self.denominator], self.tower.samples[0]
            )
            parts = [a * (target * scale) ** j for j, a in enumerate(c)]
            distance: arb = abs(sum(parts) / sum(j * part for j, part in enumerate(parts)))
            return float(distance) if distance.is_finite() else math.inf

    def _root(self, c: list[Element], target: arb) -> tuple[Element, Element]:
        """The root of c[0] + c[1] v + ... nearest ``target``, as numerator and denominator."""
        tower = self.tower
        if len(c) == 2:
            return -c[0], c[1]
        roots = _exact_roots([tower.factored(a) for a in c])
        sample = tower.samples[0]
        with precision(_ROOT_BITS):
            goal = target * tower.balls([self.denominator], sample)[0]
            errors = [float(abs(to_ball(root.xreplace(sample)) / goal - 1)) for root in roots]
        if not errors or not min(errors) < len(c) * TOLERANCE:
            raise NoClosedFormError(
                f"A coefficient is the root of an equation of degree {len(c) - 1} that has no "
                "closed form. Give the other symbols values, or use a lower order."
            )
        value = roots[errors.index(min(errors))]
        # The ring has no division, so lead * root is adjoined: its polynomial is monic.
        lead = tower.one if c[-1].is_constant() else c[-1]
        monic = [a * lead ** (len(c) - 1 - j) / c[-1] for j, a in enumerate(c)]
        return tower.adjoin(monic, tower.factored(lead) * value), lead

    def _simple_terms(self, table: ByPowers) -> Iterator[Term]:
        """The terms of the one root v that vanishes with s.

        With D = dG/dv there, v = D w and s = D^2 z make G / D^2 = w + ..., so nothing is divided.
        """
        tower = self.tower
        if _has_zero_root(table):
            return
        stride = math.gcd(*(i for _, i in table))  # G holds s only as s^stride
        clearing = tower.conjugates(table[1, 0])  # keeps square roots out of the denominators
        D = tower.reduced(table[1, 0] * clearing)
        D_powers = [tower.one]
        D_formula, denominator = tower.factored(D), tower.factored(self.denominator)

        @functools.cache
        def scaled(j: int, i: int) -> Element:
            """The coefficient of w^j z^i in G / D^2."""
            while len(D_powers) <= j + 2 * i - 2:
                D_powers.append(tower.reduced(D_powers[-1] * D))
            return tower.reduced(table[j, i * stride] * clearing * D_powers[j + 2 * i - 2])

        degree_in_w = max(j for j, _ in table)
        degree_in_z = max(i for _, i in table) // stride
        powers = {(0, 0): tower.one}  # powers[j, k] is the coefficient of z^k in w^j
        latest = 0  # the last power of z that w was found to hold
        for k in itertools.count(1):
            if k > degree_in_z + degree_in_w * latest:
                return  # G(w, z) has no higher power left, so w is a polynomial.
            for j in range(2, min(k, degree_in_w) + 1):
                pairs = (powers[1, m] * powers[j - 1, k - m] for m in range(1, k - j + 2))
                powers[j, k] = tower.reduced(sum(pairs, tower.zero))
            # The new coefficient of w must cancel all else that G has at z^k.
            rest = (
                scaled(j, k - m) * c
                for (j, m), c in powers.items()
                if (j, (k - m) * stride) in table
            )
            w = -tower.reduced(sum(rest, tower.zero))
            powers[1, k] = tower.zero if tower.is_zero(w) else w
            if powers[1, k] != 0:
                latest = k
                coefficient = tower.factored(w) / D_formula ** (2 * k - 1) / denominator
                yield coefficient, self.power + k * stride * self.step


def _has_zero_root(table: ByPowers) -> bool:
    """Whether v divides G, so that the terms found so far solve the equation exactly."""
    return min(j for j, _ in table) > 0


def _edges(table: ByPowers) -> Iterator[tuple[sp.Rational, list[tuple[int, ...]]]]:
    """Each edge of the Newton polygon: the power of s that v goes as, and the points on it."""
    points = [min(key for key in table if key[0] == j) for j in sorted({j for j, _ in table})]
    while points[1:]:
        (j0, i0), *rest = points
        slopes = [sp.Rational(i0 - i, j - j0) for j, i in rest]
        edge = [point for point, slope in zip(rest, slopes, strict=True) if slope == max(slopes)]
        yield max(slopes), [(j0, i0), *edge]
        points = points[points.index(edge[-1]) :]


def _exact_roots(c: list[sp.Expr]) -> list[sp.Expr]:
    """Real roots of c[0] + c[1] v + ..., and perhaps of its conjugates; none if not expressible."""
    if (roots := radical_roots(c)) is not None:
        return roots
    # The other symbols may only set the scale of v.
    degree, v = len(c) - 1, sp.Dummy("v")
    shapes = [sp.factor(a).as_independent(*a.free_symbols, sp.pi, as_Add=False)[1] for a in c]
    if not (sign := sign_of(shapes[0] / shapes[-1])):
        return []
    # With v in units of this scale, the first and last coefficients have the same symbols.
    scale = sp.root(sign * shapes[0] / shapes[-1], degree)
    f = sp.expand(sum(sp.cancel(a * scale**j / shapes[0]) * v**j for j, a in enumerate(c)))
    if f.free_symbols != {v} or (polynomial := rational_norm(f, v)) is None:
        return []
    return [scale * exact_root(factor, rank) for _, factor, rank in located_roots(polynomial)]
