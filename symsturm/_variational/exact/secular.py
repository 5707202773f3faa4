"""The three forms that a factor of the secular determinant takes, and their roots in E."""

from abc import ABC, abstractmethod
from functools import cached_property

import sympy as sp
from flint import fmpq_mpoly

from symsturm._elements.matrices import abs_calE
from symsturm._errors import LimitError, NoClosedFormError
from symsturm._exact.radicals import cosine_root
from symsturm._exact.signs import sign_of
from symsturm._variational.exact.polynomial import SurdPolynomial, numerator
from symsturm._variational.symmetry_blocks import SymmetryBlock
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E, calE

#: The highest degree in E at which a branch is written out.
EXPLICIT_DEGREE = 3


def no_explicit_branch(degree: int) -> NoClosedFormError:
    return NoClosedFormError(
        f"The secular polynomial has degree {degree} in E, and a branch is explicit only up to "
        "degree three. Use secular, or solve and energies for numbers."
    )


class SecularFactor(ABC):
    """A factor F(E, calE) of the secular determinant, of a known degree in E."""

    def __init__(self, space: TrialSpace, degree: int) -> None:
        self.space, self.degree = space, degree

    @cached_property
    def expr(self) -> sp.Expr:
        """F, in calE and the user's symbols."""
        return self._public_expr()

    @abstractmethod
    def _public_expr(self) -> sp.Expr: ...

    @abstractmethod
    def diff_calE(self) -> sp.Expr:
        """dF/dcalE at fixed E, in calE and the user's symbols."""

    def diff(self, freed: sp.Symbol) -> sp.Expr:
        """The derivative of F in a freed centre, power or aspect."""
        return self.expr.diff(freed)

    @abstractmethod
    def polynomial(self) -> SurdPolynomial:
        """F as a polynomial, cleared of its denominator."""

    @abstractmethod
    def root(self, rank: int) -> sp.Expr:
        """The branch E(calE) that has ``rank`` others below it, in the space's own symbols."""


class LinearFactor(SecularFactor):
    """E minus ``energy``, which is an explicit function of abs_calE."""

    def __init__(self, space: TrialSpace, energy: sp.Expr) -> None:
        super().__init__(space, degree=1)
        self.energy = energy

    def _public_expr(self) -> sp.Expr:
        return self.space.public(E - self.energy)

    def diff_calE(self) -> sp.Expr:
        return self.space.public(-self.space.basis.sign * self.energy.diff(abs_calE))

    def polynomial(self) -> SurdPolynomial:
        return numerator(E - self.energy)

    def root(self, rank: int) -> sp.Expr:
        return self.energy.xreplace({abs_calE: self.space.basis.sign * calE})


class UnexpandedFactor(SecularFactor):
    """A factor that stays a determinant, since it is too large to expand."""

    def __init__(self, space: TrialSpace, matrix: sp.Matrix) -> None:
        super().__init__(space, degree=matrix.rows)
        self.matrix = matrix

    def _public_expr(self) -> sp.Expr:
        return sp.Determinant(self.space.public(sp.ImmutableMatrix(self.matrix)))

    def diff_calE(self) -> sp.Expr:
        return self._by_rows(self.space.public(self.matrix.diff(abs_calE) * self.space.basis.sign))

    def diff(self, freed: sp.Symbol) -> sp.Expr:
        return self._by_rows(self.space.public(self.matrix).diff(freed))

    def _by_rows(self, derivative: sp.Matrix) -> sp.Expr:
        """The sum of the determinants in which one row is that of the matrix's ``derivative``."""
        matrix = self.space.public(self.matrix)
        determinants = []
        for i in range(matrix.rows):
            varied = matrix[:i, :].col_join(derivative[i, :]).col_join(matrix[i + 1 :, :])
            determinants.append(sp.Determinant(sp.ImmutableMatrix(varied)))
        return sp.Add(*determinants)

    def polynomial(self) -> SurdPolynomial:
        raise LimitError("the secular polynomial is too large to expand")

    def root(self, rank: int) -> sp.Expr:
        raise no_explicit_branch(self.degree)


class ExpandedFactor(SecularFactor):
    """A polynomial in E, cleared of the powers of positive symbols that all its terms share."""

    def __init__(self, space: TrialSpace, F: SurdPolynomial) -> None:
        super().__init__(space, degree=F.degree_in_E())
        ring = F.ring
        common_powers = F.terms.term_content().monomial(0)
        shift = tuple(
            0 if atom.is_Symbol and atom.is_positive else outside + int(common)
            for atom, outside, common in zip(ring.atoms, F.shift, common_powers, strict=True)
        )
        self.F = SurdPolynomial(ring, ring.without_monomial(F.terms), shift)

    def _public_expr(self) -> sp.Expr:
        ring, terms, shift = self.F
        return ring.expr(terms, shift, self.space.public_names)

    def diff_calE(self) -> sp.Expr:
        ring, terms, shift = self.F.diff_abs_calE()
        return ring.expr(terms * self.space.basis.sign, shift, self.space.public_names)

    def polynomial(self) -> SurdPolynomial:
        return SurdPolynomial.unshifted(self.F.ring, self.F.terms)

    def root(self, rank: int) -> sp.Expr:
        """A root of a E^2 + b E + c, or of a E^3 + b E^2 + c E + d. All the roots are real.

        With a > 0, the substitution E = (y - b)/(degree a) leaves y^2 = b^2 - 4 a c, or the
        cubic y^3 = 3 p y + q.
        """
        if self.degree > EXPLICIT_DEGREE:
            raise no_explicit_branch(self.degree)
        ring = self.F.ring
        ring.renew_budget()
        *lower_coefficients, a = self.F.coefficients_in_E()
        # The leading coefficient is det T, a number, times a monomial, which is divided out.
        monomial = a.term_content().monomial(0)
        leading_number = ring.expr(ring.without_monomial(a))
        sign = sign_of(leading_number) or 1

        def over_monomial(f: fmpq_mpoly, power: int) -> sp.Expr:
            # In calE: SymPy takes very long to seek the sign of a polynomial in a positive symbol.
            shift = tuple(-power * int(exponent) for exponent in monomial)
            return ring.expr(f, shift, {abs_calE: self.space.basis.sign * calE})

        if self.degree == 2:
            c, b = lower_coefficients
            discriminant = ring.dot([(b, b), (-4 * a, c)])
            y = (1 if rank else -1) * sp.sqrt(over_monomial(discriminant, 2))
        else:
            d, c, b = lower_coefficients
            p = ring.dot([(b, b), (-3 * a, c)])  # b^2 - 3 a c
            bc_minus_9ad = ring.dot([(b, c), (-9 * a, d)])
            q = ring.dot([(-2 * b, p), (3 * a, bc_minus_9ad)])  # -2 b^3 + 9 a b c - 27 a^2 d
            roots_above = 2 - rank
            y = cosine_root(over_monomial(3 * p, 2), over_monomial(sign * q, 3), roots_above)
        return (over_monomial(-sign * b, 1) + y) / (self.degree * sign * leading_number)


def split_determinant(
    space: TrialSpace, block: SymmetryBlock, determinant: SurdPolynomial
) -> list[SecularFactor]:
    """The factors of a block's determinant, each as often as it divides it.

    Factoring is costly, so it is tried only where functions share an index. There a symmetry
    that the blocks do not use, such as rotation, can split the determinant further.
    """
    if not space.is_degenerate(block):
        return [ExpandedFactor(space, determinant)]
    ring = determinant.ring
    _, irreducible = determinant.terms.factor()
    with_E = []
    for terms, multiplicity in irreducible:
        F = SurdPolynomial.unshifted(ring, terms)
        if F.degree_in_E():
            with_E.append((F, multiplicity))
    if sum(multiplicity for _, multiplicity in with_E) == 1:
        return [ExpandedFactor(space, determinant)]
    factors = []
    for F, multiplicity in with_E:
        factors += [_simplest_form(space, F)] * multiplicity
    return factors


def _simplest_form(space: TrialSpace, F: SurdPolynomial) -> SecularFactor:
    """The factor F, solved for E if it is linear."""
    if F.degree_in_E() > 1:
        return ExpandedFactor(space, F)
    constant, leading = map(F.ring.expr, F.coefficients_in_E())
    return LinearFactor(space, sp.expand_mul(-constant / leading))
