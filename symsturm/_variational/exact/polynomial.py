"""Polynomials in E and abs_calE with surds: their determinants, derivatives and resultants.

The work is done by FLINT, in a ``SurdRing``. Each generator of that ring is a root of an atom,
which is a symbol, a prime, or a whole expression such as 1 + abs_calE or log(abs_calE).
"""

from typing import NamedTuple

import sympy as sp
from flint import fmpq_mpoly

from symsturm import _limits
from symsturm._elements.matrices import abs_calE
from symsturm._errors import LimitError
from symsturm._exact.ring import Shift
from symsturm._exact.surds import SurdRing
from symsturm.abc import E, calE


class SurdPolynomial(NamedTuple):
    """``terms`` times the monomial with the exponents ``shift``, which may be negative."""

    ring: SurdRing
    terms: fmpq_mpoly
    shift: Shift

    @classmethod
    def unshifted(cls, ring: SurdRing, terms: fmpq_mpoly) -> "SurdPolynomial":
        """``terms`` with no monomial in front."""
        return cls(ring, terms, (0,) * len(ring.atoms))

    def degree_in_E(self) -> int:
        return self.terms.degrees()[self.ring.atoms.index(E)]

    def coefficients_in_E(self) -> list[fmpq_mpoly]:
        """The coefficients of ``terms``, by rising power of E."""
        return self.ring.coefficients(self.terms, self.ring.atoms.index(E))

    def diff_abs_calE(self) -> "SurdPolynomial":
        """The derivative at fixed E, by the chain rule through each generator g.

        Each contributes g d/dg of the polynomial, times the rate at which log g changes.
        """
        ring, terms, shift = self
        degrees = terms.degrees()
        present = [i for i in range(len(ring.atoms)) if degrees[i] or shift[i]]
        varying = [i for i in present if ring.atoms[i].has(abs_calE)]
        varying = varying or [ring.atoms.index(abs_calE)]  # a constant still needs one term, 0
        log_rates, rate_shift = ring.polynomials(
            sp.Mul(ring.atoms[i].diff(abs_calE), 1 / ring.atoms[i], sp.S.One / ring.orders[i])
            for i in varying
        )
        log_derivatives = (
            ring.generators[i] * terms.derivative(i) + shift[i] * terms for i in varying
        )
        ring.renew_budget()
        derivative = ring.dot(zip(log_derivatives, log_rates, strict=True))
        total_shift = tuple(a + b for a, b in zip(shift, rate_shift, strict=True))
        return SurdPolynomial(ring, derivative, total_shift)


def numerator(expr: sp.Expr) -> SurdPolynomial:
    """An expression as a polynomial, cleared of its denominator."""
    ring = _ring_of([expr])
    (terms,), _ = ring.polynomials([expr])
    return SurdPolynomial.unshifted(ring, terms)


def expanded_determinant(matrix: sp.Matrix) -> SurdPolynomial | None:
    """The determinant as a polynomial, or None if that would be past the limits of size."""
    size = matrix.rows
    ring = _ring_of(list(matrix))
    entries, common_shift = ring.polynomials(matrix)
    rows = [entries[start : start + size] for start in range(0, size * size, size)]
    # A banded matrix can be expanded at sizes at which a dense one is hopeless.
    is_dense = all(entry != 0 for entry in rows[0])
    if is_dense and size > _limits.DENSE_FUNCTIONS:
        return None
    try:
        terms = ring.determinant(rows)
    except LimitError:
        return None
    return SurdPolynomial(ring, terms, tuple(size * exponent for exponent in common_shift))


def resultant_in_E(F: SurdPolynomial, G: SurdPolynomial) -> fmpq_mpoly:
    """A polynomial without E that vanishes wherever F and G have a common root E."""
    return F.ring.resultant(F.coefficients_in_E(), G.coefficients_in_E())


def _ring_of(exprs: list[sp.Expr]) -> SurdRing:
    """The ring of the expressions, with room for the derivatives of its atoms and for calE."""
    atoms = SurdRing([E, abs_calE, *exprs]).atoms
    derivatives = (atom.diff(abs_calE) for atom in atoms if atom.has(abs_calE))
    return SurdRing([E, abs_calE, *exprs, calE, 1 / abs_calE, *derivatives])
