"""The power series of a stationary value, from a point where it is known and is not degenerate."""

import itertools
from collections.abc import Iterator

import sympy as sp

from symsturm._errors import NoClosedFormError
from symsturm._exact.limit_point import (
    LONGEST_GAP,
    Approach,
    Term,
)
from symsturm._exact.ring import ByPowers, by_powers
from symsturm._exact.tower import SMALL_QUANTITY, UNKNOWN, Element, Tower


def stationary_series(
    P: sp.Expr, start: dict[sp.Symbol, sp.Expr], approach: Approach, terms: int
) -> sp.Expr:
    """Expand u where P(u, w) = dP/dw = 0, given the limits ``start`` of u and w, in that order."""
    (u, u0), (w, w0) = start.items()
    shifted = P.xreplace({u: u0 + u, w: w0 + w, approach.t: approach.path}).as_numer_denom()[0]
    tower = Tower(shifted, u, approach.s, [{**at, w: sp.S.Zero} for at in approach.samples])
    if w not in tower.values or any(value != w and value.has(w) for value in tower.values):
        raise NoClosedFormError("The equation is not a polynomial.")
    constant_term = [(u0, sp.S.Zero)] if u0 != 0 else []
    found = itertools.chain(constant_term, _terms(tower, shifted, w))
    return approach.series(list(itertools.islice(found, terms + 1)), terms, chosen=1)


def _decoupled(tower: Tower, P: Element, w_place: int) -> tuple[Element, list[ByPowers]]:
    """Combine P = 0 and dP/dw = 0 into D u + ... = 0 and D w + ... = 0.

    The result is D and the two equations, each with the coefficient of u^i w^j s^k at (i, j, k).
    """

    def table(f: Element) -> ByPowers:
        return by_powers(f, UNKNOWN, w_place, SMALL_QUANTITY)

    slope = P.derivative(w_place)
    first, second = table(P), table(slope)
    # To first order in u and w, P is a u and its slope is b w + c u.
    a = first.get((1, 0, 0), tower.zero)
    b = second.get((0, 1, 0), tower.zero)
    c = second.get((1, 0, 0), tower.zero)
    jacobian = tower.reduced(a * b)
    is_root = all(tower.is_zero(f.get((0, 0, 0), tower.zero)) for f in (first, second))
    if not is_root or tower.is_zero(jacobian):
        raise NoClosedFormError("The limit is not a simple solution.")
    clearing = tower.conjugates(jacobian)  # keeps square roots out of the denominators
    equations = [table(tower.reduced(clearing * f)) for f in (b * P, a * slope - c * P)]
    return tower.reduced(jacobian * clearing), equations


def _terms(tower: Tower, shifted: sp.Expr, w: sp.Symbol) -> Iterator[Term]:
    """The terms of u after its limit, from the polynomial ``shifted`` to that limit.

    Scaling u and w by D, and putting s = D^2 z, makes each new coefficient a polynomial in the
    earlier ones, so nothing is divided.
    """
    D, equations = _decoupled(tower, tower.element(shifted), tower.values.index(w))
    D_formula, D_powers = tower.factored(D), [tower.one]
    zero = tower.zero
    u_series, w_series = [zero], [zero]
    products = {(0, 0, 0): tower.one}  # products[i, j, k] is the coefficient of z^k in u^i w^j
    # Each product is built from the one below it, so all below those in the equations are needed.
    needed = {
        (i, j) for f in equations for m, n, _ in f for i in range(m + 1) for j in range(n + 1)
    }
    latest = 0  # the last power of z that u was found to hold
    for k in itertools.count(1):
        while len(D_powers) < 2 * k:
            D_powers.append(tower.reduced(D_powers[-1] * D))
        for i, j in (key for key in needed if 2 <= sum(key) <= k):
            lower, factor = ((i - 1, j), u_series) if i else ((i, j - 1), w_series)
            pairs = (factor[m] * products.get((*lower, k - m), zero) for m in range(1, k))
            products[i, j, k] = tower.reduced(sum(pairs, zero))
        # Each new coefficient must cancel all else that its equation has at z^k.
        for f, series in zip(equations, (u_series, w_series), strict=True):
            rest = (
                f[i, j, k - m] * D_powers[i + j + 2 * (k - m) - 2] * value
                for (i, j, m), value in products.items()
                if (i, j, k - m) in f
            )
            series.append(-tower.reduced(sum(rest, zero)))
        products[1, 0, k], products[0, 1, k] = u_series[k], w_series[k]
        if not tower.is_zero(u_series[k]):
            latest = k
            coefficient = tower.factored(u_series[k]) / D_formula ** (2 * k - 1)
            yield coefficient, sp.Rational(k, tower.ramification)
        elif k - latest >= LONGEST_GAP * tower.ramification:
            raise NoClosedFormError("The series may have ended.")
