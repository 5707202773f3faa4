"""Turn the resultant that states dE/dcalE = 0 into a polynomial: radicals out, dead factors off."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import sympy as sp
from flint import fmpq_mpoly

from symsturm import _limits
from symsturm._elements.matrices import abs_calE
from symsturm._errors import LimitError, NoClosedFormError, NoSolutionError
from symsturm._exact.radicals import known_sign
from symsturm._exact.surds import SurdRing
from symsturm._variational.exact.polynomial import SurdPolynomial
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E, calE

_WHAT_REMAINS = "The pair of equations in conditions still holds. For numbers use solve."
_MOST_FACTORED_TERMS = 80  # a longer polynomial is no easier to read with factored coefficients


def require_small(degree: int) -> None:
    """Refuse a block that is past the stated size, before any work is done on it."""
    if degree > _limits.STATIONARITY_FUNCTIONS:
        raise LimitError(
            f"E is eliminated only from a block of up to {_limits.STATIONARITY_FUNCTIONS} "
            f"functions, which is the limit, and this one has {degree}. {_WHAT_REMAINS}"
        )


@contextmanager
def within_size_limits(degree: int) -> Iterator[None]:
    """Refuse a degree in E that is too high, and explain any limit that the work then meets."""
    require_small(degree)
    with _explaining_limits():
        yield


@contextmanager
def _explaining_limits() -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise LimitError(
            f"The stationarity polynomial is not derived: {error}. {_WHAT_REMAINS}"
        ) from None


def require_algebraic(
    space: TrialSpace, ring: SurdRing, polynomials: list[fmpq_mpoly], allowed: type | tuple = ()
) -> None:
    """Refuse polynomials that hold a transcendental function of calE, unless it is ``allowed``."""
    for i, atom in enumerate(ring.atoms):
        is_transcendental = atom.has(abs_calE) and atom != abs_calE and not ring.is_compound(i)
        if not is_transcendental or isinstance(atom, allowed):
            continue
        if any(f.degrees()[i] for f in polynomials):
            raise NoClosedFormError(
                "The stationarity condition is no polynomial in calE, since it holds "
                f"{space.public(atom)}. {_WHAT_REMAINS}"
            )


class StationarityCondition:
    """dE/dcalE = 0 for the secular factor ``F``, from ``without_E``, its resultant with dF/dcalE.

    Attributes
    ----------
    factors : list of fmpq_mpoly
        The irreducible factors of the condition that can vanish, in a root of abs_calE.
    abs_calE_index : int
        Which generator of ``ring`` that root is.
    has_spurious_roots : bool
        Whether a radical was squared away. If none was, every positive root is a stationary
        point of some branch.
    """

    def __init__(self, space: TrialSpace, F: SurdPolynomial, without_E: fmpq_mpoly) -> None:
        self.space, self.ring, self._F = space, F.ring, F.terms
        self.abs_calE_index = self.ring.atoms.index(abs_calE)
        radical_free, self.has_spurious_roots = _without_radicals(self.ring, without_E)
        self.factors = [f for f in _irreducible_factors(radical_free) if _can_vanish(self.ring, f)]
        require_algebraic(space, self.ring, self.factors)

    def polynomial(self) -> sp.Expr:
        """The condition as one polynomial in calE, and in the user's symbols."""
        ring, calE_index = self.ring, self.ring.atoms.index(calE)
        if not self.factors:
            raise NoSolutionError(
                "dE/dcalE is never zero for these indices. Try other indices or another basis."
            )
        signed_calE = self.space.basis.sign * calE
        with _explaining_limits():
            in_calE = [ring.eliminate(f, self.abs_calE_index, signed_calE) for f in self.factors]
        irreducible = (g for f in in_calE for g in _irreducible_factors(f))
        factors = _distinct(g for g in irreducible if g.degrees()[calE_index])
        product = ring.reduced(math.prod(factors))

        coefficients = ring.coefficients(product, calE_index)
        leading = coefficients[-1]
        # Making it monic would then put a sum of surds into every denominator.
        leads_with_surds = len(leading) > 1 and any(leading.degrees()[i] for i in ring.primes)
        if leads_with_surds or len(product) > _MOST_FACTORED_TERMS:
            sign = 1 if leading.leading_coefficient() > 0 else -1
            return ring.expr(product * sign, names=self.space.public_names)
        terms = (c * calE**power for power, c in enumerate(monic(ring, coefficients)))
        return self.space.public(sp.Add(*terms))

    def energy_polynomial(self) -> sp.Expr:
        """A polynomial in E that vanishes at every stationary point, and elsewhere too."""
        ring, E_index = self.ring, self.ring.atoms.index(E)
        ring.renew_budget()
        require_algebraic(self.space, ring, [self._F])
        with _explaining_limits():
            F, _ = _without_radicals(ring, self._F)
            product = ring.one
            for f in self.factors:
                product *= self._resultant_in_calE(f, F)
        factors = (g for g in _irreducible_factors(product) if g.degrees()[E_index])
        return sp.Mul(*(ring.expr(g, names=self.space.public_names) for g in factors))

    def _resultant_in_calE(self, f: fmpq_mpoly, g: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial without calE that vanishes wherever f and g have a common root."""
        ring, variable = self.ring, self.abs_calE_index
        # If both are polynomials in a power of the variable, that power serves as the variable.
        power = math.gcd(*(int(exponents[variable]) for h in (f, g) for exponents in h.monoms()))
        powers = [power if i == variable else 1 for i in range(len(ring.atoms))]
        f, g = f.deflate(powers), g.deflate(powers)
        # FLINT's resultant cannot be interrupted, so its size is judged beforehand. The estimate
        # ignores the growth of the coefficients, for which the factor 100 leaves room.
        size = f.degrees()[variable] * g.degrees()[variable] * len(f) * len(g)
        if size > _limits.EXACT_WORK // 100:
            raise LimitError("eliminating calE as well is over the limit of size")
        return ring.reduced(f.resultant(g, variable))


def _without_radicals(ring: SurdRing, f: fmpq_mpoly) -> tuple[fmpq_mpoly, bool]:
    """A multiple of f with no radical of a sum that holds calE, and whether one was squared away.

    Radicals of the parameters alone may stay.
    """
    if f == 0:
        raise NoClosedFormError(
            "The secular polynomial has a repeated root, so E cannot be eliminated. "
            f"{_WHAT_REMAINS}"
        )
    f, was_squared = ring.without_monomial(f), False
    for i, atom in reversed(list(enumerate(ring.atoms))):
        if not (ring.is_compound(i) and f.degrees()[i]):
            continue
        is_radical = ring.root_degree(f, i) > 1
        if atom.has(abs_calE) or not is_radical:
            f = ring.eliminate(f, i, atom)
            was_squared |= is_radical
    return f, was_squared


def _can_vanish(ring: SurdRing, f: fmpq_mpoly) -> bool:
    """Whether f depends on abs_calE, and is not plainly of one sign for abs_calE > 0."""
    atoms = [atom for atom, degree in zip(ring.atoms, f.degrees(), strict=True) if degree]
    if not any(atom.has(abs_calE) for atom in atoms):
        return False
    atoms_are_positive = all(atom.is_nonnegative or known_sign(atom) == 1 for atom in atoms)
    coefficients_share_a_sign = len({c > 0 for c in f.coeffs()}) == 1
    return not (atoms_are_positive and coefficients_share_a_sign)


def monic(ring: SurdRing, coefficients: list[fmpq_mpoly]) -> list[sp.Expr]:
    """The coefficients of a polynomial, each factored and divided by the last."""
    *lower, leading = (_factored_expr(ring, c) for c in coefficients)
    return [c / leading for c in lower] + [sp.S.One]


def _factored_expr(ring: SurdRing, f: fmpq_mpoly) -> sp.Expr:
    content, factors = f.factor()
    powers = (ring.expr(g) ** multiplicity for g, multiplicity in factors)
    return sp.Mul(ring.expr(ring.one * content), *powers)


def _irreducible_factors(f: fmpq_mpoly) -> list[fmpq_mpoly]:
    """The factors of f, each once."""
    _, factors = f.factor()
    return [g for g, _ in factors]


def _distinct(polynomials: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """The polynomials without repeats. FLINT's cannot be put in a set."""
    found: list[fmpq_mpoly] = []
    for f in polynomials:
        if f not in found:
            found.append(f)
    return found
