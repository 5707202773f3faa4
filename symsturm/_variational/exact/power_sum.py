"""Shortcuts for a branch that is a sum of powers of abs_calE, as at order zero for a power law."""

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._exact.radicals import known_sign


def two_term_minimum(energy: sp.Expr) -> sp.Expr | None:
    """The optimal abs_calE if the energy is A abs_calE + B abs_calE^e + C with e < 1, else None.

    The exponent e may be irrational or a symbol, for which there is no stationarity polynomial.
    """
    coefficients = _coefficients_by_exponent(energy)
    coefficients.pop(sp.S.Zero, None)
    A = coefficients.pop(sp.S.One, None)
    if A is None or len(coefficients) != 1:
        return None
    ((e, B),) = coefficients.items()
    ratio = -e * B / A  # the derivative is zero where this is abs_calE^(1 - e)
    if e.is_Rational:
        ratio = sp.factor(ratio, deep=False)
    if known_sign(A) == known_sign(1 - e) == known_sign(ratio) == 1:
        return ratio ** sp.together(1 / (1 - e))
    return None


def energy_at_minimum(energy: sp.Expr) -> sp.Expr:
    """A shorter formula for the energy, true only where dE/dcalE = 0: the virial theorem.

    Subtracting a multiple of calE dE/dcalE removes the lowest power of calE.
    """
    coefficients = _coefficients_by_exponent(energy)
    exponents = set(coefficients) - {0, 1}
    can_be_ordered = len(exponents) == 1 or all(e.is_number for e in exponents)
    if not (exponents and can_be_ordered):
        return energy
    lowest = min(exponents)
    return sp.Add(*(sp.factor(c * (1 - e / lowest)) * abs_calE**e for e, c in coefficients.items()))


def _coefficients_by_exponent(energy: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each power of abs_calE. It is empty unless all the terms are powers.

    Unlike ``powers_of`` it opens no bracket, since a branch that has one is shorter with it.
    """
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(energy):
        coefficient, power = term.as_independent(abs_calE, as_Add=False)
        base, exponent = (abs_calE, sp.S.Zero) if power == 1 else sp.powsimp(power).as_base_exp()
        if base != abs_calE:
            return {}
        coefficients[exponent] = coefficients.get(exponent, sp.S.Zero) + coefficient
    return coefficients
