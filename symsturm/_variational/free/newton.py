"""The stationary value of a series of functions of several unknowns, order by order."""

import functools
import math
from collections.abc import Callable, Iterator

import sympy as sp

from symsturm._errors import NoClosedFormError
from symsturm._exact.factoring import fully_factored
from symsturm._exact.limit_point import DEGENERATE_LIMIT, Term

Parts = dict[sp.Rational, sp.Expr]  # the function that multiplies each power of the small quantity
Orders = tuple[int, ...]  # how often each unknown is differentiated, or its shift multiplied


def stationary_terms(
    parts: Parts,
    leading: dict[sp.Symbol, sp.Rational],
    step: sp.Rational,
    orders: int,
    at_limit: Callable[[sp.Expr], sp.Expr],
) -> Iterator[Term]:
    """The terms of the stationary value, up to ``orders`` steps past the first that varies.

    The condition for an unknown begins at its power in ``leading``. ``at_limit`` evaluates a
    formula where those beginnings vanish. The parts must reach ``orders`` steps past them all.
    """
    unknowns, lowest = list(leading), min(leading.values())
    count = len(unknowns)
    zero = (0,) * count
    shifts: list[list[sp.Expr]] = [[sp.S.Zero] for _ in unknowns]  # from the limit, by order

    def changed(index: Orders, i: int, by: int) -> Orders:
        return (*index[:i], index[i] + by, *index[i + 1 :])

    @functools.cache
    def derivative(power: sp.Rational, index: Orders) -> sp.Expr:
        if index == zero:
            return parts[power]
        i = next(i for i, k in enumerate(index) if k)
        return derivative(power, changed(index, i, -1)).diff(unknowns[i])

    @functools.cache
    def value(power: sp.Rational, index: Orders) -> sp.Expr:
        return at_limit(derivative(power, index))

    @functools.cache
    def product(index: Orders, order: int) -> sp.Expr:
        """The coefficient of that order in a product of shifts."""
        if index == zero:
            return sp.S(int(order == 0))
        i = next(i for i, k in enumerate(index) if k)
        rest = changed(index, i, -1)
        if rest == zero:
            return shifts[i][order]
        pairs = (shifts[i][m] * product(rest, order - m) for m in range(1, order - sum(rest) + 1))
        return fully_factored(sp.Add(*pairs))

    def coefficient(first: sp.Rational, base: Orders, order: int, *, linear: bool) -> sp.Expr:
        """One order of the derivative ``base``. With ``linear`` the newest shifts count too."""
        total = []
        for k in range(order + 1):
            if (power := first + k * step) not in parts:
                continue
            for index in _indices(count, order - k):
                if not linear and k == 0 and sum(index) == 1:
                    continue
                if (shift := product(index, order - k)) != 0:
                    both = tuple(a + b for a, b in zip(base, index, strict=True))
                    total.append(value(power, both) * shift / math.prod(map(math.factorial, index)))
        return fully_factored(sp.Add(*total))

    slopes = [changed(zero, i, 1) for i in range(count)]
    hessian = sp.Matrix(
        count, count, lambda i, j: value(leading[unknowns[i]], changed(slopes[i], j, 1))
    )
    determinant = fully_factored(hessian.det(method="laplace"))
    if determinant == 0:
        raise NoClosedFormError(DEGENERATE_LIMIT)
    inverse = hessian.adjugate(method="laplace").applyfunc(fully_factored) / determinant

    yield from ((at_limit(f), power) for power, f in parts.items() if power < lowest)
    for order in range(orders + 1):
        if order:  # Each new shift cancels all else that its condition has at this order.
            pairs = zip(leading.values(), slopes, strict=True)
            rest = sp.Matrix([coefficient(k, slope, order, linear=False) for k, slope in pairs])
            for series, shift in zip(shifts, -inverse * rest, strict=True):
                series.append(fully_factored(shift))
        yield coefficient(lowest, zero, order, linear=True), lowest + order * step


def _indices(count: int, most: int) -> Iterator[Orders]:
    """All tuples of ``count`` whole numbers whose sum is at most ``most``."""
    if count == 0:
        yield ()
        return
    for first in range(most + 1):
        yield from ((first, *rest) for rest in _indices(count - 1, most - first))
