"""The equation u'' = (W - lam) u on one piece, with W sorted into the kinds of its terms."""

from dataclasses import dataclass

import sympy as sp

from symsturm._balls.constants import OPERATIONS
from symsturm._balls.functions import FUNCTIONS
from symsturm._exact.delicate import expanded, protected, substituted, without_hidden_zeros
from symsturm._exact.signs import sign_of
from symsturm._exact.zeros import rational_polynomial
from symsturm._problem.domain import Domain

#: The coordinate of a piece that begins at a finite point.
DISTANCE = sp.Dummy("r", positive=True)


@dataclass(frozen=True)
class PieceEquation:
    """The equation with W = polynomial + sum(others) + inverse_square / x^2.

    ``domain`` is the line or a half-line. It is radial if the mesh stops short of x = 0.
    """

    domain: Domain
    polynomial: sp.Expr
    others: tuple[sp.Expr, ...]
    inverse_square: sp.Expr

    @classmethod
    def of(cls, V: sp.Expr, offset: sp.Expr, kinetic: sp.Expr, domain: Domain) -> "PieceEquation":
        """The equation with W = (V - offset) / kinetic."""
        x = domain.x
        constant, inverse_square, polynomial, others = -offset, sp.S.Zero, sp.S.Zero, []
        for term in _terms(V, x):
            factor, shape = term.as_independent(x, as_Add=False)
            if not term.has(x):
                constant += term
            elif domain.is_radial and shape == x**-2:
                inverse_square += factor / kinetic
            elif term.is_polynomial(x):
                polynomial += term / kinetic
            else:
                others.append(term / kinetic)
        polynomial += protected(constant) / kinetic
        inverse_square = without_hidden_zeros(protected(inverse_square))
        return cls(domain, polynomial, tuple(others), inverse_square)

    @property
    def x(self) -> sp.Symbol:
        return self.domain.x

    @property
    def W(self) -> sp.Expr:
        return sp.Add(self.polynomial, *self.others, self.inverse_square / self.x**2)


def boundable(V: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The potential in a form whose range can be bounded."""
    for function in FUNCTIONS.values():  # Some, such as tan, are bounded only as a quotient.
        if function.quotient is not None and V.has(function.head):
            V = V.replace(function.head, function.quotient)
    return protected(_with_squares_shown(V, x))


def constant_term(V: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The sum of the terms that are free of x."""
    return sp.Add(*(term for term in _terms(V, x) if not term.has(x)))


def seen_from(f: sp.Expr, x: sp.Symbol, anchor: sp.Expr, direction: int) -> sp.Expr:
    """``f`` at x = anchor + direction * DISTANCE, in a form that shows what vanishes at 0."""
    shift = {x: anchor + direction * DISTANCE}
    if anchor == 0 or f == x or not (isinstance(f, OPERATIONS) and f.has(x)):
        return substituted(f, shift)
    if f.is_polynomial(x):
        # Multiplied out, cos(pi (1/2 - r)) becomes a sine, and 1 - (1 - r)^2 loses its constant.
        is_linear = not f.diff(x).has(x)
        if is_linear or (f.is_Add and sign_of(substituted(f, {x: anchor})) == 0):
            return without_hidden_zeros(expanded(substituted(f, shift)))
    return protected(f.func(*(seen_from(part, x, anchor, direction) for part in f.args)))


def _with_squares_shown(V: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Factor x^2 - 2 x + 1 under a root or a logarithm, where its range must not dip below 0."""
    factored = {}
    for g in V.atoms(sp.Pow, sp.log):
        inner, *rest = g.args
        if inner.is_Add and not (g.is_Pow and g.exp.is_Integer):
            f = rational_polynomial(inner, x)
            has_repeated_factor = f is not None and f.gcd(f.derivative()).degree() > 0
            if has_repeated_factor:
                factored[g] = g.func(sp.sqf(inner), *rest)
    return V.xreplace(factored)


def _terms(V: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The terms of a sum, with constant factors and polynomials in 1/x multiplied out."""
    terms = []
    for term in sp.Add.make_args(V):
        factor, shape = term.as_independent(x, as_Add=False)
        poles = [g.base for g in shape.atoms(sp.Pow) if g.has(x) and sign_of(g.exp) == -1]
        if shape.is_Add:
            terms += _terms(sp.Add(*(factor * part for part in shape.args)), x)
        elif set(poles) == {x} and shape.is_rational_function(x):
            terms += [factor * part for part in sp.Add.make_args(shape.expand())]
        else:
            terms.append(term)
    return terms


def folded(V: sp.Expr, x: sp.Symbol, center: sp.Expr) -> sp.Expr | None:
    """V(center + DISTANCE), if it is seen to equal V(center - DISTANCE)."""
    right, left = (substituted(V, {x: center + side * DISTANCE}) for side in (1, -1))
    if right != left:
        right = expanded(right)
        if expanded(right - left) != 0:
            return None
    return right
