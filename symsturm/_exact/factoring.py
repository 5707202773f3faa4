"""The coefficients of series, and equations, as products of irreducible factors.

``forms.simplify.factored`` seeks the form that reads best, and gives up on a long formula. These
split as far as they can at any size, and so also show that a formula is zero.
"""

from collections.abc import Iterable

import sympy as sp
from flint import fmpq_mpoly

from symsturm._exact.largest_root import LargestRoot
from symsturm._exact.ring import AtomRing, Shift, atom_orders, by_powers
from symsturm._precision import to_expr, to_fmpq


def fully_factored(expr: sp.Expr) -> sp.Expr:
    """``expr`` as a product, with its surds and functions taken for symbols."""
    ring = FactoringRing([expr])
    (f,), shift = ring.polynomials([expr])
    return ring.factored(f, shift)


def product(*factors: sp.Expr) -> sp.Expr:
    """The product, with the number that the terms of each sum share kept outside it."""
    number, rest = sp.S.One, []
    for factor in (part for f in factors for part in sp.Mul.make_args(f)):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and not base.is_number:
            content, base = base.primitive()
            if all(term.as_coeff_Mul()[0] < 0 for term in base.args):
                content, base = -content, -base
            number *= content**exponent
            rest.append(base**exponent)
        elif factor.is_Rational:
            number *= factor
        else:
            rest.append(factor)
    others = sp.Mul(*rest)
    # SymPy would multiply a number into a lone sum.
    is_lone_sum = others.is_Add and not others.is_number and number != 1
    return sp.Mul(number, others, evaluate=False) if is_lone_sum else number * others


class FactoringRing(AtomRing):
    """The ring of some expressions, which writes its elements as products."""

    def __init__(self, exprs: Iterable[sp.Expr]) -> None:
        super().__init__(atom_orders([sp.Dummy(), *exprs]))  # FLINT needs at least one generator.

    def factored(self, f: fmpq_mpoly, shift: Shift) -> sp.Expr:
        """``f`` times the monomial whose exponents are ``shift``."""
        # An atom comes after those inside it, so the last is multiplied out first.
        for i in reversed(range(len(self.atoms))):
            f, shift = self._without_monomial(f, shift)
            if f.degrees()[i] >= self.orders[i] and (relation := self._relation(i)) is not None:
                reduced = self._remainder(f, i, relation)
                if len(reduced) < len(f) or not isinstance(self.atoms[i], LargestRoot):
                    f = reduced
        f, shift = self._without_monomial(self.reduced(f), shift)
        if f.is_zero():
            return sp.S.Zero
        # In the generators themselves, a - 1 would split into sqrt(a) - 1 and sqrt(a) + 1.
        deflated, strides = f.deflation()
        content, factors = deflated.factor()
        sums = (self._sum(factor.inflate(strides)) ** int(power) for factor, power in factors)
        return product(to_expr(content), self.expr(self.one, shift), *sums)

    def _sum(self, f: fmpq_mpoly) -> sp.Expr:
        """``f`` with one term for each product of functions, whose coefficient is factored."""
        held = (i for i, degree in enumerate(f.degrees()) if degree > 0)
        places = [i for i in held if not (self.atoms[i].is_Atom or self.is_compound(i))]
        if not places:
            return self.expr(f)
        terms = []
        for powers, coefficient in by_powers(f, *places).items():
            exponents = dict(zip(places, powers, strict=True))
            shift = tuple(exponents.get(i, 0) for i in range(len(self.atoms)))
            terms.append(self.factored(coefficient, shift))
        return sp.Add(*terms)

    def _without_monomial(self, f: fmpq_mpoly, shift: Shift) -> tuple[fmpq_mpoly, Shift]:
        """Move the monomial that divides ``f`` into the shift."""
        if f.is_zero():
            return f, shift
        common = f.term_content()
        return f / common, tuple(k + int(m) for k, m in zip(shift, common.degrees(), strict=True))

    def _relation(self, i: int) -> fmpq_mpoly | None:
        """A polynomial that is monic in generator i and whose value is zero, if one is known."""
        atom, generator = self.atoms[i], self.generators[i] ** self.orders[i]
        if isinstance(atom, sp.CRootOf):
            return sum(to_fmpq(c) * generator**j for (j,), c in atom.poly.monic().terms())
        if isinstance(atom, LargestRoot):
            terms = (c * atom**j for j, c in enumerate(atom.args))
            return self._held(sp.Add(*terms))
        value = self._held(atom) if self.is_compound(i) else None
        return None if value is None else generator - value

    def _held(self, expr: sp.Expr) -> fmpq_mpoly | None:
        """``expr`` as an element, if it has no denominator and the ring has its atoms."""
        orders = dict(zip(self.atoms, self.orders, strict=True))
        needed = atom_orders([expr]).items()
        if any(atom not in orders or orders[atom] % order for atom, order in needed):
            return None
        numerator, denominator = self.fraction(expr)
        return numerator if denominator == 1 else None

    def _remainder(self, f: fmpq_mpoly, i: int, relation: fmpq_mpoly) -> fmpq_mpoly:
        """``f`` modulo a relation. FLINT's own remainder would remove the earliest generator."""
        *lower, _ = self.coefficients(relation, i)
        c = self.coefficients(f, i)
        while len(c) > len(lower):
            highest = c.pop()
            for j, a in enumerate(lower, start=len(c) - len(lower)):
                c[j] -= highest * a
        return sum((a * self.generators[i] ** j for j, a in enumerate(c)), self.zero)
