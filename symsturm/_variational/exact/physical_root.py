"""Pick the physical root of the stationarity condition.

With numbers, it is the root that the numerical solution finds. With symbols it must be the same
root for all their values, which Descartes' rule of signs or a scaling law has to show.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from flint import fmpq_mpoly

from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError
from symsturm._exact.forms.equation import two_sides
from symsturm._exact.forms.measure import length
from symsturm._exact.forms.scaling import natural_units
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.radicals import RADICAL_DEGREE, Abbreviations, known_sign, real_root
from symsturm._exact.surds import SurdRing
from symsturm._variational.exact.cross_check import CHECKED_DIGITS, CheckPoint
from symsturm._variational.exact.numeric_root import root_at
from symsturm._variational.exact.stationary import StationarityCondition, monic

_LONGEST_NESTED = 22  # letters of a quadratic's root that may stand under a further root


class _Candidate(NamedTuple):
    """A factor of the condition, as a polynomial of least degree in z, with abs_calE = z^power."""

    coefficients: list[fmpq_mpoly]  # by rising power of z
    power: sp.Rational


class ExactOptimum(NamedTuple):
    """The optimal abs_calE, which may hold names.

    If it was found in natural units, ``condition`` is the equation of its dimensionless variable,
    and ``eliminated`` trades one parameter for each coupling. Such a form fails where a parameter
    in the unit is zero or negative. ``in_radicals`` is then the same root without that fault, with
    names of its own.
    """

    abs_calE: sp.Expr
    condition: sp.Eq | None = None
    eliminated: Mapping[sp.Symbol, sp.Expr] = {}
    in_radicals: tuple[sp.Expr, Abbreviations] | None = None


def no_closed_form(reason: str) -> NoClosedFormError:
    return NoClosedFormError(f"There is no closed form here: {reason}. Use solve for numbers.")


def physical_root(
    condition: StationarityCondition,
    point: CheckPoint,
    names: Abbreviations,
    *,
    is_one_branch: bool,
) -> ExactOptimum:
    """The optimal abs_calE. ``is_one_branch`` says that no other branch adds roots."""
    candidates = [_candidate(condition, factor) for factor in condition.factors]
    if is_one_branch and _has_parameters(condition):
        return _by_rule_of_signs(condition, candidates, names)
    return ExactOptimum(_by_scaling(condition, candidates, point, names))


def _candidate(condition: StationarityCondition, factor: fmpq_mpoly) -> _Candidate:
    ring, variable = condition.ring, condition.abs_calE_index
    stride = math.gcd(*(int(exponents[variable]) for exponents in factor.monoms()))
    coefficients = ring.coefficients(factor, variable)[::stride]
    return _Candidate(coefficients, sp.Rational(ring.orders[variable], stride))


def _has_parameters(condition: StationarityCondition) -> bool:
    atoms = condition.ring.atoms
    with_parameters = [i for i, atom in enumerate(atoms) if atom.free_symbols - {abs_calE}]
    return any(factor.degrees()[i] for factor in condition.factors for i in with_parameters)


def _by_rule_of_signs(
    condition: StationarityCondition, candidates: list[_Candidate], names: Abbreviations
) -> ExactOptimum:
    """The largest positive root, where Descartes' rule shows that it is the only minimum.

    E rises at large |calE|, so of at most two stationary points the last is the only minimum. If
    roots may be spurious, the last could be such a one, and there must be no second.
    """
    with_positive_roots = []
    for candidate in candidates:
        coefficients = monic(condition.ring, candidate.coefficients)
        if most_roots := _most_sign_changes([known_sign(c) for c in coefficients]):
            with_positive_roots.append((coefficients, candidate.power, most_roots))
    degree = max((len(coefficients) - 1 for coefficients, _, _ in with_positive_roots), default=0)
    if degree > RADICAL_DEGREE:
        raise _beyond_radicals(degree)
    if len(with_positive_roots) != 1:
        raise _undecided()
    (*lower, _), power, most_roots = with_positive_roots[0]
    if most_roots > (1 if condition.has_spurious_roots else 2):
        raise _undecided()
    coefficients, plain = lower[::-1], names.copy()
    parameters = [s for s in condition.space.H.parameters.values() if not s.is_integer]
    if degree <= 2:
        root = real_root(coefficients, names, positive=True)
        is_nested = degree == 2 and not power.is_Integer and length(root) > _LONGEST_NESTED
        if not (is_nested and natural_units(coefficients, parameters).couplings):
            return ExactOptimum(root**power)
    optimum = _in_natural_units(coefficients, power, parameters, names)
    if degree == 3 and _is_regular(names.value(optimum.abs_calE), parameters):
        return optimum
    root = real_root(coefficients, plain, positive=True)
    return optimum._replace(in_radicals=(root**power, plain))


def _is_regular(root: sp.Expr, parameters: list[sp.Symbol]) -> bool:
    """Whether no parameter stands under a root or a fraction bar, and none of its signs is used."""
    singular = (p.base for p in root.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0))
    return root.has(sp.acos) and not any(base.has(*parameters) for base in singular)


def _in_natural_units(
    coefficients: list[sp.Expr],
    power: sp.Rational,
    parameters: list[sp.Symbol],
    names: Abbreviations,
) -> ExactOptimum:
    """A power of the largest root of a monic polynomial, in the unit that makes it shortest."""
    degree = len(coefficients)
    scaling = natural_units(coefficients, parameters)
    names.allows_hyperbolic = True
    if scaling.unit == power == 1:  # A change of variable would gain nothing.
        return ExactOptimum(real_root(coefficients, names, positive=True) ** power)
    couplings = {}
    for number, (dummy, value) in enumerate(scaling.couplings.items(), 1):
        name = f"gamma_{number}" if len(scaling.couplings) > 1 else "gamma"
        couplings[dummy] = names.quantity(name, simplified(value), positive=bool(dummy.is_positive))
    scaled = [c.xreplace(couplings) for c in scaling.coefficients]
    u = names.quantity("u", real_root(scaled, names, positive=True))
    polynomial = sp.Add(*(c * u ** (degree - j) for j, c in enumerate([1, *scaled])))
    return ExactOptimum(
        (scaling.unit * u) ** power,
        sp.Eq(*two_sides(polynomial, u), evaluate=False),
        {symbol: value.xreplace(couplings) for symbol, value in scaling.eliminated.items()},
    )


def _most_sign_changes(signs: Sequence[int | None]) -> int:
    """The most changes of sign that a sequence can have, where None may be either sign."""
    options = [(1, -1) if sign is None else (sign,) for sign in signs if sign != 0]
    most_ending_in = dict.fromkeys(options[0], 0)
    for option in options[1:]:
        most_ending_in = {
            sign: max(changes + (sign != last) for last, changes in most_ending_in.items())
            for sign in option
        }
    return max(most_ending_in.values())


def _by_scaling(
    condition: StationarityCondition,
    candidates: list[_Candidate],
    point: CheckPoint,
    names: Abbreviations,
) -> sp.Expr:
    """The root that is the minimum at one point, where the parameters only set the unit of calE.

    All the roots then keep their ratios, so that one point settles the choice for every other.
    """
    ring = condition.ring
    units = [_unit_of_roots(ring, candidate.coefficients) for candidate in candidates]
    units_of_calE = {unit**power for unit, (_, power) in zip(units, candidates, strict=True)}
    if len(units_of_calE) > 1:
        raise _undecided()

    generators = ring.context.names()
    symbols_at_one = {generators[i]: 1 for i, atom in enumerate(ring.atoms) if atom.free_symbols}
    optimal = abs(point.solution.sturmian_energy)
    for (coefficients, power), unit in zip(candidates, units, strict=True):
        numbers = [c.subs(symbols_at_one) for c in coefficients]
        z = (optimal ** (1 / power) / unit.xreplace(point.values)).evalf(CHECKED_DIGITS)
        if (root := root_at(condition, numbers, z, names)) is not None:
            return unit**power * root**power
    raise no_closed_form("the minimum is no root of the stationarity polynomial")


def _unit_of_roots(ring: SurdRing, coefficients: list[fmpq_mpoly]) -> sp.Expr:
    """The monomial of the symbols in whose units the roots of a polynomial are pure numbers.

    There is one if each coefficient holds a single monomial of the symbols, and the exponents
    fall by the same step from each power to the next. That step is the unit.
    """
    degree = len(coefficients) - 1
    symbolic = [i for i, atom in enumerate(ring.atoms) if atom.free_symbols]
    monomials = [{tuple(int(m[i]) for i in symbolic) for m in c.monoms()} for c in coefficients]
    first, last = min(monomials[0]), min(monomials[-1])
    steps = [sp.Rational(a - b, degree) for a, b in zip(first, last, strict=True)]
    for power, found in enumerate(monomials):
        expected = tuple(a - power * step for a, step in zip(first, steps, strict=True))
        if found - {expected}:
            raise _beyond_radicals(degree) if degree > RADICAL_DEGREE else _undecided()

    powers = []
    for i, step in zip(symbolic, steps, strict=True):
        if not step:
            continue
        if known_sign(ring.atoms[i]) != 1:
            raise _undecided()
        powers.append(sp.Pow(ring.atoms[i], step / ring.orders[i]))
    return sp.Mul(*powers)


def _undecided() -> NoClosedFormError:
    return no_closed_form("which root is physical depends on the parameters, so set them with subs")


def _beyond_radicals(degree: int) -> NoClosedFormError:
    return no_closed_form(f"the condition has degree {degree}, and symbols in its coefficients")
