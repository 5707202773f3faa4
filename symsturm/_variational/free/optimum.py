"""Solve the conditions of a free energy function, and check the solution against numbers."""

import contextlib
from typing import NamedTuple

import sympy as sp

from symsturm._elements.brakets import Braket
from symsturm._elements.matrices import abs_calE
from symsturm._errors import NoClosedFormError
from symsturm._exact.factoring import fully_factored
from symsturm._exact.forms.measure import shortest
from symsturm._exact.forms.simplify import simplified
from symsturm._exact.nested_number import is_small
from symsturm._exact.radicals import Abbreviations, known_sign
from symsturm._exact.real_root import RealRoot
from symsturm._variational.exact.cross_check import agree
from symsturm._variational.exact.notation import piece_names
from symsturm._variational.exact.physical_root import no_closed_form
from symsturm._variational.free.elimination import EliminationStep, SolutionFamily, families, number
from symsturm._variational.free.energy import FreeEnergy, NumericalOptimum
from symsturm._variational.free.last_roots import last_roots

_FACTORED_NODES = 3000  # a longer formula takes long to factor, and is no easier to read after


class FreeOptimum(NamedTuple):
    """The minimum, in three layers of which each may use those before it."""

    names: Abbreviations
    roots: dict[sp.Symbol, sp.Expr]  # the unknowns in which the rest is shortest
    formulas: dict[sp.Symbol, sp.Expr]  # for abs_calE, and for each symbol of ``space.freed``
    energy: sp.Expr
    is_always_real: bool


def free_optimum(free: FreeEnergy) -> FreeOptimum:
    """The lowest minimum for all values of the symbols, or a refusal that says why not."""
    if free.energy.has(Braket):
        raise no_closed_form("the matrix elements are integrals without a formula")
    try:
        return _optimum_among(free, families(free.gradient, free.unknowns))
    except NoClosedFormError:
        # The rule of signs may yet single out a root, if calE is the unknown that is left.
        found = families(free.gradient, [u for u in free.unknowns if u != abs_calE])
        with contextlib.suppress(NoClosedFormError):
            in_calE = [f._replace(unknowns=(*f.unknowns, abs_calE)) for f in found]
            return _optimum_among(free, in_calE)
        raise


def _optimum_among(free: FreeEnergy, found: list[SolutionFamily]) -> FreeOptimum:
    space, family = free.space, _family_of_the_minimum(free, found)
    names = piece_names(space.given_H, space.level)
    names.taken |= {space.public(symbol).name for symbol in space.freed}
    last = last_roots(space, family, free.points[0], names)
    radicands = [step.root for step in family.steps if step.pivot.is_positive]
    has_lambert = any(value.has(sp.LambertW) for value in names.definitions.values())

    # A power that is a radical keeps its name in the other formulas.
    powers = [step for step in family.steps if step.unknown == free.excess]
    kept = [s for s in powers if not (s.root.has(*free.unknowns) or s.value.is_Rational)]
    family = family._replace(steps=tuple(step for step in family.steps if step not in kept))

    def formula(expr: sp.Expr) -> sp.Expr:
        expr = family.applied(expr)
        forms = [expr]
        for step in kept:
            terms = (_through_relation(term, step) for term in sp.Add.make_args(expr))
            by_terms = sp.Add(*terms)
            forms += [by_terms, *(_through_relation(f, step) for f in (expr, by_terms))]
        return shortest(*map(short_form, forms))

    energy = formula(free.energy)
    for root in last.values():
        energy = shortest(energy, short_form(root.shortened(energy)))
    optimum = FreeOptimum(
        names,
        {u: root.value for u, root in last.items()} | {step.unknown: step.value for step in kept},
        {symbol: formula(f) for symbol, f in ({abs_calE: abs_calE} | free.in_unknowns).items()},
        energy,
        is_always_real=not has_lambert and all(known_sign(z) == 1 for z in radicands),
    )
    if not all(_confirms(free, point, optimum) for point in free.points):
        raise no_closed_form("no one root of the conditions is the minimum throughout")
    return optimum


def _family_of_the_minimum(free: FreeEnergy, found: list[SolutionFamily]) -> SolutionFamily:
    """The family of the numerical optimum. With symbols it must be the only one there is.

    Mirror images have the same energy, and count as one.
    """
    family = next((f for f in found if f.holds_at(free.points[0].values)), None)
    if family is None:
        raise no_closed_form("elimination does not reach the lowest minimum")
    if free.symbols:
        energy = family.applied(free.energy)
        others = (f for f in found if f is not family)
        if any(sp.expand(other.applied(free.energy) - energy) != 0 for other in others):
            raise no_closed_form(
                "the conditions have several families of solutions, and the parameters decide "
                "which is the lowest, so set them with subs"
            )
        if not all(f.is_whole for f in found):
            raise no_closed_form("the conditions cannot be solved for all values of the parameters")
    return family


def _confirms(free: FreeEnergy, point: NumericalOptimum, optimum: FreeOptimum) -> bool:
    """Whether the formulas give the numerical optimum, or a mirror image of it."""
    names, values = optimum.names, {symbol: point.values[symbol] for symbol in free.symbols}
    roots = {unknown: names.number(value, values) for unknown, value in optimum.roots.items()}
    if not all(root.is_Number for root in roots.values()):
        return False
    found = {symbol: names.number(f, values | roots) for symbol, f in optimum.formulas.items()}
    size, lowest = point.values[abs_calE], point.solution.energy
    if not agree(found[abs_calE], size, size) or not all(v.is_Number for v in found.values()):
        return False
    # The mean of H is taken at the centre, power and aspect found, which checks those.
    mean = number(free.space.mean_energy(free.position), values | found)
    energies = (mean, names.number(optimum.energy, values | roots))
    return all(agree(value, lowest, size + abs(lowest)) for value in energies)


def _through_relation(expr: sp.Expr, step: EliminationStep) -> sp.Expr:
    """``expr`` with each polynomial in the step's unknown as a multiple of it, where it is one.

    Where u^2 = R, the sum A u + B R is u (A + B u). That takes the radicand out of the formula.
    """
    u = step.unknown
    if not step.equation.is_polynomial(u) or sp.degree(step.equation, u) < 2:
        return expr

    def traces_of_radicand(form: sp.Expr) -> tuple[int, sp.Expr]:
        """Its parameters, or if it is a number, the large coefficients that it brings."""
        _, primitive = sp.expand(form).as_content_primitive()
        numbers = primitive.atoms(sp.Rational)
        return len(form.free_symbols), max(map(abs, numbers), default=sp.S.One)

    def reduced(total: sp.Expr) -> sp.Expr:
        remainder = sp.rem(total, step.equation, u)
        multiple = sp.cancel(remainder.xreplace({u: 0}) / step.equation.xreplace({u: 0}))
        forms = [total, fully_factored(remainder)]
        if not sp.denom(multiple).is_Add:
            forms.append(fully_factored(remainder - multiple * step.equation))
        return min(forms, key=traces_of_radicand)

    def is_polynomial(f: sp.Basic) -> bool:
        return f.is_Add and f.has(u) and bool(f.is_polynomial(u))

    return sp.expand_power_base(fully_factored(expr).replace(is_polynomial, reduced))


def short_form(expr: sp.Expr) -> sp.Expr:
    """The shortest of a few forms. One with a root object or with cases stays as it is."""
    if not is_small(expr, _FACTORED_NODES) or expr.has(sp.Piecewise, sp.CRootOf, RealRoot):
        return expr
    by_terms = sp.Add(*map(fully_factored, sp.Add.make_args(expr)))
    return simplified(shortest(expr, by_terms, fully_factored(expr)))
