"""The optimum in Lambert's W, where dE/dcalE = 0 sets one exponential against a power."""

import sympy as sp

from symsturm._elements.matrices import abs_calE
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.lambert import ExponentialEquation, LambertW, exponential_terms
from symsturm._exact.radicals import Abbreviations, known_sign
from symsturm._variational.exact.cross_check import CheckPoint, agree
from symsturm._variational.exact.physical_root import no_closed_form


def lambert_root(equation: ExponentialEquation, point: CheckPoint, names: Abbreviations) -> sp.Expr:
    """The optimal abs_calE, on the branch of W that the numerical solution takes at one point.

    At a negative argument the two real branches are a minimum and a maximum. They meet only where
    both end, so one point settles the choice for every other.
    """
    optimal = abs(point.solution.sturmian_energy)
    for branch in (0, -1):
        w = LambertW(equation.argument, branch) if branch else LambertW(equation.argument)
        if not agree(names.number(equation.root(w), point.values), optimal, optimal):
            continue
        # Where the argument may be positive too, the principal branch is the only one. It is also
        # the minimum at a negative argument if it gives the larger calE, since E rises there.
        serves_both_signs = branch == 0 and known_sign(equation.inner) == -1
        if serves_both_signs or known_sign(equation.slope) is not None:
            return equation.root(names.quantity("w", simplified(w), positive=False))
    raise no_closed_form("the branch of Lambert's W depends on the parameters, so set them")


def without_exponential(energy: sp.Expr, equation: ExponentialEquation) -> sp.Expr:
    """A shorter formula for the energy, true only where the equation holds."""
    exponent = equation.rate * abs_calE**equation.inner
    exponential = equation.value / abs_calE**equation.power
    terms = exponential_terms(energy, abs_calE)
    if terms is None:
        return energy
    return sp.Add(
        *(
            c * abs_calE**p * (exponential if sp.expand(f - exponent) == 0 else sp.exp(f))
            for (p, f), c in terms.items()
        )
    )
