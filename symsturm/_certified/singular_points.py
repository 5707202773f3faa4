"""Bounds on W next to points where its formula has no value, as sin(x)/x and log|x| at 0."""

import functools

import sympy as sp
from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls.dyadic import two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.growth import Growth, growth
from symsturm._balls.intervals import Interval
from symsturm._balls.monomials import t
from symsturm._certified.equation import PieceEquation
from symsturm._exact.delicate import expanded, protected, substituted
from symsturm._exact.signs import sign_of
from symsturm._problem.breakpoints import breakpoints
from symsturm._problem.landmarks import named_places


class SingularPoints:
    """The breakpoints of W, and how it behaves on each side of them.

    A breakpoint that is unsolved costs a refusal, never an error: the cell that holds it gets no
    range, and no sweep crosses such a cell. A point too many does no harm, since the bounds are
    proved for whichever point they are taken about.
    """

    def __init__(self, equation: PieceEquation) -> None:
        self._equation = equation
        self._growths: dict[tuple, Growth] = {}
        self._growth_of = functools.cache(growth)

    @functools.cached_property
    def _inner_kinks(self) -> list[sp.Expr]:
        """Each abs(u) that stands within another function or a root."""
        outer = self._equation.W.atoms(sp.Function, sp.Pow)
        inner = {call for g in outer for call in g.args[0].atoms(sp.Abs)}
        return sorted((call for call in inner if call.has(self._equation.x)), key=str)

    @functools.cached_property
    def _points(self) -> list[sp.Expr]:
        domain, f = self._equation.domain, sp.Add(*self._equation.others)
        found = breakpoints(f, domain)
        points = set(found.points)
        if found.all_points is None:
            # An unsolved one often lies at a place that the formula names, as for tanh(u) + u.
            points.update(named_places(f, domain))
        # Breakpoints lie inside the domain, but the mesh also reaches a mirror at 0. It stops
        # short of r = 0.
        if not domain.is_radial:
            points.add(sp.S.Zero)
        usable = [point for point in points if not point.has(sp.CRootOf)]
        return sorted(usable, key=sp.default_sort_key)

    def _growth(self, point: sp.Expr, side: int, T: arb) -> Growth:
        """W at the distance 1/t to the right (1) or left (-1) of a point, for t >= T."""
        x, signs = self._equation.x, {}
        # abs(u) is u or -u where u keeps its sign, which shows that abs(x) - 1 vanishes at -1.
        for call in self._inner_kinks:
            values = self._growth_of(_approaching(call.args[0], x, point, side)).beyond(T)
            if values.lo > 0 or values.hi < 0:
                signs[call] = call.args[0] if values.lo > 0 else -call.args[0]
        key = point, side, tuple(signs.items())
        if key not in self._growths:
            self._growths[key] = self._new_growth(point, side, signs)
        return self._growths[key]

    def _new_growth(self, point: sp.Expr, side: int, signs: dict[sp.Expr, sp.Expr]) -> Growth:
        equation = self._equation
        found = growth(_approaching(_without(equation.W, signs), equation.x, point, side))
        if found.power_bound(sp.S.One) is None:
            # Poles that cancel, as in coth(x) - 1/x, do so within one numerator.
            top, bottom = sp.Add(*equation.others).as_numer_denom()
            joined = equation.polynomial + top / bottom
            found = growth(_approaching(joined, equation.x, point, side))
        return found

    def bound(self, where: Interval, exponent: int) -> tuple[Interval, bool] | None:
        """The range of W on a cell of width 2^exponent <= 1/2 that holds one of the points.

        If W has no bound but is integrable, the flag is set, and the interval's ends are plus and
        minus a bound on the mean of |W|.
        """
        T = two_to(-exponent)  # The cell lies within 1/T of the point.
        for point in self._points:
            at = to_ball(point)
            if not where.lo <= at <= where.hi:
                continue
            reaches = {-1: not at <= where.lo, 1: not at >= where.hi}
            sides = [self._growth(point, side, T) for side in reaches if reaches[side]]
            ranges = [side.beyond(T) for side in sides]
            if all(values.is_bounded() for values in ranges):
                lowest = min(values.lo for values in ranges)
                highest = max(values.hi for values in ranges)
                return Interval(lowest, highest), False
            mean = iv.above(sum(_mean(side, T) for side in sides))
            if mean.is_finite():
                return Interval(iv.below(-mean), mean), True
        return None


def _without(f: sp.Expr, signs: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """``f`` with each abs(u) of ``signs`` replaced, also where one stands within another."""
    for _ in signs:
        f = f.xreplace(signs)
    return f


def _approaching(f: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int) -> sp.Expr:
    """``f`` at x = point + side/t."""
    if not f.has(x):
        return f
    if f == x:
        return point + side / t
    if f.is_Add and f.is_polynomial(x) and not sign_of(substituted(f, {x: point})):
        # Multiplied out, a polynomial shows that it vanishes at the point.
        return expanded(substituted(f, {x: point + side / t}))
    arguments = [_approaching(argument, x, point, side) for argument in f.args]
    # To simplify a function, SymPy seeks the sign of its argument by solving for the zeros of the
    # derivative. With irrational coefficients that can take minutes.
    is_slow = not (f.is_Add or f.is_Mul) and _has_irrational_sum(arguments[0])
    return protected(f.func(*arguments, evaluate=not is_slow))


def _has_irrational_sum(f: sp.Expr) -> bool:
    sums = (part for part in f.atoms(sp.Add) if part.has(t))
    return any(
        part.is_number and not part.is_Rational
        for total in sums
        for part in sp.preorder_traversal(total)
    )


def _mean(near: Growth, T: arb) -> arb:
    """A bound on the mean of |W| within 1/T of the point, from |W| <= K / distance^b."""
    if (found := near.power_bound(sp.S.One)) is None:
        return iv.INFINITY
    power, factor_beyond = found
    b, K = to_ball(power), factor_beyond(T)
    return K * T**b / (1 - b)
