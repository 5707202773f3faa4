"""The recursion for a perturbation that has terms of several orders, from formulas to formulas."""

from collections.abc import Iterable, Iterator

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from symsturm import _limits
from symsturm._errors import LimitError
from symsturm._perturbation.hypervirial import factored_in_quantum_numbers
from symsturm._perturbation.moments import (
    CoulombRecursion,
    Element,
    OscillatorRecursion,
    Recursion,
)
from symsturm._precision import to_expr, to_fmpq

Couplings = dict[tuple[int, int], sp.Expr]  # [m, j] multiplies t^m x^j


def oscillator_level(
    stiffness: sp.Expr, quanta: sp.Expr, c: sp.Expr, g: Couplings, order: int
) -> dict[int, sp.Expr]:
    """The level sqrt(stiffness) quanta of -d^2/dx^2 + c/x^2 + stiffness x^2, as ``g`` shifts it."""
    stiffness = sp.factor_terms(stiffness)
    # In units of the stiffness, the kinetic constant is h^2 and nothing need be divided by h.
    h = 1 / sp.sqrt(stiffness)
    scaled = {(m, j): value / stiffness for (m, j), value in g.items() if j}
    ring = _CouplingRing([h, *scaled.values()], quanta, c)
    couplings = {place: ring.element(value) for place, value in scaled.items()}
    E0, kinetic = ring.element(h) * ring.level, ring.reduce(ring.element(h) ** 2)
    recursion = OscillatorRecursion(E0, ring.c, couplings, ring.reduce, kinetic)
    terms = [ring.expression(term, stiffness) for term in _within_limit(recursion, order)]
    return _with_constants([quanta / h, *terms], g)


def coulomb_level(
    charge: sp.Expr, principal: sp.Expr, c: sp.Expr, g: Couplings, order: int
) -> dict[int, sp.Expr]:
    """The level -(charge/2 principal)^2 of -d^2/dr^2 + c/r^2 - charge/r, as ``g`` shifts it."""
    radius = 2 / sp.factor_terms(charge)  # Bohr's
    scaled = {(m, j): value * radius ** (j + 2) for (m, j), value in g.items() if j}
    ring = _CouplingRing(scaled.values(), principal, c)
    # With r in units of principal * radius, the energy is -1 and nothing need be divided by it.
    couplings = {(m, j): ring.element(v) * ring.level ** (j + 2) for (m, j), v in scaled.items()}
    recursion = CoulombRecursion(
        -ring.one,
        ring.c,
        couplings,
        ring.reduce,
        principal=ring.level,
        inverse_principal=ring.inverse_level,
    )
    terms = [
        ring.expression(ring.reduce(term * ring.inverse_level**2), radius**-2)
        for term in _within_limit(recursion, order)
    ]
    return _with_constants([-1 / (radius * principal) ** 2, *terms], g)


def _with_constants(terms: list[sp.Expr], g: Couplings) -> dict[int, sp.Expr]:
    """The terms by their order, each with the constant that the potential has there."""
    return {k: term + g.get((k, 0), 0) for k, term in enumerate(terms)}


def _within_limit(recursion: Recursion, order: int) -> list[Element]:
    """The terms, unless those so far are long enough to show that the rest would take too long."""
    products = [k * highest for k, highest in enumerate(recursion.highest_moments(order))]
    terms = []
    for k, term in enumerate(recursion.terms(order), 1):
        terms.append(term)
        moments = recursion.moments[-1].values()
        mean_length = sum(map(_length, moments)) / max(len(moments), 1)
        if sum(products[k:]) * _length(term) * mean_length > _limits.PERTURBATION_WORK:
            raise LimitError(
                f"Perturbation theory of order {order} is over the limit for this potential. "
                "Lower the order, or give the level and the other parameters rational values."
            )
    return terms


def _length(value: Element) -> int:
    return 1 if isinstance(value, fmpq) else max(len(value), 1)


def _monomials(value: sp.Expr) -> Iterator[tuple[sp.Rational, list[tuple[sp.Expr, int]]]]:
    """Each term as a rational and positive powers of unknowns, such as a, 1/a and sqrt(2)."""
    for term in sp.Add.make_args(sp.expand(value)):
        number, rest = term.as_coeff_Mul(rational=True)
        powers = []
        for factor in sp.Mul.make_args(rest) if rest != 1 else ():
            base, exponent = factor.as_base_exp()
            count = abs(exponent.p) if exponent.is_Rational else 1
            powers.append((base ** (exponent / count), count))
        yield number, powers


class _CouplingRing:
    """Polynomials in whatever is not rational: the unknowns of some formulas, and quantum numbers.

    ``level`` is the quantum number that fixes the energy, and ``c`` the centrifugal strength.
    """

    def __init__(self, formulas: Iterable[sp.Expr], level: sp.Expr, c: sp.Expr) -> None:
        found = (u for f in formulas for _, powers in _monomials(f) for u, _ in powers)
        self._unknowns = list(dict.fromkeys(found))
        self._quantum_numbers = [level, c]
        self._relations: list[Element] = []
        self.one: Element = fmpq(1)
        if self._unknowns or not (level.is_Rational and c.is_Rational):
            context = fmpq_mpoly_ctx.get(("u", len(self._unknowns) + 3))
            self.one = context.constant(1)
            self.level, self.inverse_level, self.c, *generators = context.gens()
            self._generators = dict(zip(self._unknowns, generators, strict=True))
            for unknown, generator in self._generators.items():
                if unknown.is_Pow and unknown.base.is_Rational and unknown.exp.is_Rational:
                    degree = unknown.exp.q
                    self._relations.append(generator**degree - to_fmpq(unknown**degree))
        if level.is_Rational:
            self.level, self.inverse_level = self.element(level), self.element(1 / level)
        else:
            self._relations.append(self.level * self.inverse_level - 1)
        if c.is_Rational:
            self.c = self.element(c)

    def element(self, value: sp.Expr) -> Element:
        total = 0 * self.one
        for number, powers in _monomials(value):
            term = self.one * to_fmpq(number)
            for unknown, count in powers:
                term *= self._generators[unknown] ** count
            total += term
        return total

    def reduce(self, value: Element) -> Element:
        for relation in self._relations:
            value %= relation
        return value

    def expression(self, value: Element, unit: sp.Expr) -> sp.Expr:
        """One term for each product of unknowns, with its polynomial in the level factored."""
        if isinstance(value, fmpq):
            return to_expr(value) * unit
        groups: dict[sp.Expr, dict[tuple[int, int], sp.Rational]] = {}
        for monomial, coefficient in value.terms():
            up, down, of_c, *powers = map(int, monomial)
            number, product = sp.Mul(unit, *map(pow, self._unknowns, powers)).as_coeff_Mul()
            group = groups.setdefault(product, {})
            group[up - down, of_c] = group.get((up - down, of_c), 0) + number * to_expr(coefficient)
        return sp.Add(
            *(sp.Mul(product, *self._factors(group)) for product, group in groups.items())
        )

    def _factors(self, group: dict[tuple[int, int], sp.Rational]) -> list[sp.Expr]:
        """The factors of a sum of powers of the quantum numbers."""
        level, c = self._quantum_numbers
        if set(group) == {(0, 0)}:
            return [group[0, 0]]
        lowest = min(power for power, _ in group)
        shifted: dict[tuple[int, ...], sp.Rational]
        shifted = {(power - lowest, of_c): number for (power, of_c), number in group.items()}
        if level.is_polynomial() and not level.is_number:
            return [sp.factor(level) ** lowest, *factored_in_quantum_numbers(shifted, [level, c])]
        # A symbolic level with a root in it is far shorter if it is not multiplied out.
        total = sp.Add(*(a * level**i * c**j for (i, j), a in shifted.items()))
        return [level**lowest, sp.expand(total) if total.is_number else total]
