"""The unknowns that elimination leaves, each as the root that a numerical solution points to.

Each is renamed abs_calE, and then goes the way of an optimal calE that is the only unknown.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from flint import fmpq_mpoly

from symsturm import _limits
from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError
from symsturm._exact.lambert import exponential_equation
from symsturm._exact.radicals import Abbreviations
from symsturm._exact.surds import SurdRing
from symsturm._variational.exact.cross_check import CheckPoint
from symsturm._variational.exact.lambert_root import lambert_root, without_exponential
from symsturm._variational.exact.physical_root import no_closed_form, physical_root
from symsturm._variational.exact.polynomial import numerator
from symsturm._variational.exact.power_sum import energy_at_minimum
from symsturm._variational.exact.stationary import StationarityCondition
from symsturm._variational.free.elimination import SolutionFamily, cancels, live_factors
from symsturm._variational.free.energy import NumericalOptimum
from symsturm._variational.trial_space import TrialSpace
from symsturm.abc import E

_OTHER_CALE = sp.Dummy("t", positive=True)  # abs_calE itself, while another unknown has its name
_LARGEST_RESULTANT = 150  # the product of two degrees; FLINT cannot be interrupted


class LastRoot(NamedTuple):
    """An unknown's value, and a way to shorten an energy that is stationary there."""

    value: sp.Expr
    shortened: Callable[[sp.Expr], sp.Expr]


def last_roots(
    space: TrialSpace, family: SolutionFamily, point: NumericalOptimum, names: Abbreviations
) -> dict[sp.Symbol, LastRoot]:
    """The root of the family's equations that lies at ``point``."""
    if any(equation == 0 for equation in family.equations):
        raise no_closed_form(
            "the energy is flat in one direction, so no one minimum is singled out"
        )
    return {u: _root(space, _alone(family, u, point), u, point, names) for u in family.unknowns}


def polynomial_condition(space: TrialSpace, equation: sp.Expr) -> StationarityCondition:
    """An equation in abs_calE alone, freed of radicals."""
    F = numerator(E - equation)
    return StationarityCondition(space, F, F.coefficients_in_E()[0])


def _alone(family: SolutionFamily, unknown: sp.Symbol, point: NumericalOptimum) -> sp.Expr:
    """An equation in this unknown and no other. Resultants remove any others."""
    equations, others = list(family.equations), [u for u in family.unknowns if u != unknown]
    for other in (*others, None):
        if own := [f for f in equations if f.has(unknown) and not f.has(*others)]:
            return own[0]
        holding = sorted((f for f in equations if f.has(other)), key=sp.count_ops)
        equations = [f for f in equations if f not in holding]
        for f in holding[1:]:
            factors = live_factors(_resultant(holding[0], f, other, family), set(family.unknowns))
            equations += [factor for factor in factors if cancels(factor, point.values)][:1]
    raise _coupled()


def _resultant(f: sp.Expr, g: sp.Expr, unknown: sp.Symbol, family: SolutionFamily) -> sp.Expr:
    ring = SurdRing([f, g])
    varying = [atom for atom in ring.atoms if atom.free_symbols]
    if not set(varying) <= set(family.unknowns):
        raise _coupled()
    (first, _), (second, _) = ring.fraction(f), ring.fraction(g)
    if math.prod(int(h.total_degree()) for h in (first, second)) > _LARGEST_RESULTANT:
        raise _too_high()
    resultant = ring.reduced(first.resultant(second, ring.atoms.index(unknown)))
    return ring.expr(resultant)


def _root(
    space: TrialSpace,
    equation: sp.Expr,
    unknown: sp.Symbol,
    point: NumericalOptimum,
    names: Abbreviations,
) -> LastRoot:
    has_symbols = bool(equation.free_symbols - {unknown})
    sign = -1 if point.values[unknown] < 0 else 1
    renamed = {abs_calE: _OTHER_CALE} | {unknown: sign * abs_calE}
    restored = {abs_calE: sign * unknown, _OTHER_CALE: abs_calE}
    equation = equation.xreplace(renamed)
    parameters = {s: value for s, value in point.values.items() if not value.is_Float}
    solution = dataclasses.replace(point.solution, sturmian_energy=abs(point.values[unknown]))
    at = CheckPoint(parameters, solution)

    def through(shorten: Callable[[sp.Expr], sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
        return lambda energy: shorten(sp.expand_mul(energy.xreplace(renamed))).xreplace(restored)

    if (exponential := exponential_equation(equation, abs_calE)) is not None:
        value = lambert_root(exponential, at, names)
        return LastRoot(sign * value, through(lambda f: without_exponential(f, exponential)))
    try:
        condition = polynomial_condition(space, equation)
    except NoClosedFormError:
        raise no_closed_form("after elimination a transcendental equation is left") from None
    if not condition.factors:
        raise _coupled()
    degrees = (_degree(condition, factor) for factor in condition.factors)
    if min(degrees) > _limits.ROOT_DEGREE:
        raise _too_high()
    # The rule of signs counts positive roots, so it settles nothing for an unknown of either sign.
    by_signs = has_symbols and bool(unknown.is_positive)
    try:
        value = physical_root(condition, at, names, is_one_branch=by_signs).abs_calE
    except NoClosedFormError:
        if not by_signs:
            raise
        value = physical_root(condition, at, names, is_one_branch=False).abs_calE
    return LastRoot(sign * value, through(energy_at_minimum))


def _degree(condition: StationarityCondition, factor: fmpq_mpoly) -> int:
    """The degree of a factor in the highest power of abs_calE in which it is a polynomial."""
    powers = [int(m[condition.abs_calE_index]) for m in factor.monoms()]
    return max(powers) // math.gcd(*powers)


def _coupled() -> NoClosedFormError:
    return no_closed_form("the conditions do not reduce to one equation for each unknown")


def _too_high() -> NoClosedFormError:
    return no_closed_form(f"elimination leads to an equation of degree over {_limits.ROOT_DEGREE}")
