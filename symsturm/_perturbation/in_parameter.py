"""The series of a true level in a parameter, at whose zero the problem is solvable."""

import sympy as sp

from symsturm._elements.matrix_element import matrix_element
from symsturm._errors import InputError, NoClosedFormError, NoSolutionError
from symsturm._exact.limits import lower_limit
from symsturm._exact.signs import sign_of
from symsturm._perturbation.expansion import ParameterExpansion, Powers, rational_powers
from symsturm._perturbation.graded import Couplings, coulomb_level, oscillator_level
from symsturm._perturbation.radial_means import coulomb_mean, oscillator_mean
from symsturm._problem.center import lowest_minimum
from symsturm._problem.problem import Problem
from symsturm._problem.singularities import pole
from symsturm._problem.well_posed import check_regular


def series_in(
    problem: Problem, g: sp.Symbol, level: sp.Expr, order: int, center: sp.Expr | None
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The well that is expanded about, and the terms in g^0 to g^order."""
    domain = problem.domain
    if problem.ell.has(g) or domain.dimension.has(g):
        raise InputError(f"{g.name} is part of ell or the dimension, so it cannot be made small.")
    if domain.is_radial and center not in (None, 0):
        raise InputError("A radial problem is expanded about r = 0. Leave center out.")
    # A pole that moves away as g -> 0, like that of tan(g x), is not seen at any order.
    if (point := pole(problem.V, domain)) is not None and not point.has(g):
        check_regular(problem)

    origin = sp.S.Zero if center is None else center
    expansion = ParameterExpansion.about(origin, problem, g, order)
    if expansion.divergent_part != 0 and center is None and not domain.is_radial:
        origin = lowest_minimum(problem) or origin  # as the wells of (g^2 x^2 - 1)^2/g^2 move away
        expansion = ParameterExpansion.about(origin, problem, g, order)
    expansion.check_limit()
    if domain.is_radial:
        return origin, expansion.terms(_radial_level(expansion, level))
    well, energy = _level_on_line(expansion, level)
    return origin + well, expansion.terms(energy)


def _level_on_line(expansion: ParameterExpansion, level: sp.Expr) -> tuple[sp.Expr, Powers]:
    """The well and the level of -d^2/dx^2 + U."""
    x = expansion.problem.domain.x
    harmonic = rational_powers(expansion.limit, x) or {}
    if not {2} <= set(harmonic) <= {0, 1, 2} or sign_of(harmonic[2]) != 1:
        raise expansion.unsolvable("a harmonic well")
    stiffness = harmonic[2]
    well = sp.factor_terms(-harmonic.get(1, 0) / (2 * stiffness))
    couplings: Couplings = {(0, 0): harmonic.get(0, 0) - stiffness * well**2}
    for m, term in expansion.perturbations.items():
        about_well = term.xreplace({x: x + well})
        powers = rational_powers(about_well, x)
        if powers is None or not all(j.is_Integer and j >= 0 for j in powers):
            expansion.require_first_order(m, "a polynomial")
            powers = {0: matrix_element(about_well, level, level, width=sp.sqrt(stiffness))}
        couplings |= {(m, int(j)): value for j, value in powers.items()}
    return well, oscillator_level(stiffness, 2 * level + 1, sp.S.Zero, couplings, expansion.order)


def _radial_level(expansion: ParameterExpansion, level: sp.Expr) -> Powers:
    """The level of the radial problem -Laplacian + U."""
    solvable = rational_powers(expansion.limit, expansion.problem.domain.x) or {}
    signs = {j: sign_of(value) for j, value in solvable.items() if j not in (0, -2)}
    if signs not in ({2: 1}, {-1: -1}):
        raise expansion.unsolvable("an oscillator or an attractive Coulomb potential")
    nu = _bessel_order(expansion, solvable.get(-2))
    couplings = _radial_couplings(expansion, level, nu, solvable)

    # A perturbation in 1/r^2 only changes nu, so it is put into the finished series.
    spike = expansion.sum({m: couplings.pop((m, j)) for m, j in list(couplings) if j == -2})
    varied = nu if spike == 0 else sp.Dummy(positive=True)
    c, order = sp.expand(varied**2) - sp.Rational(1, 4), expansion.order
    if 2 in solvable:
        energy = oscillator_level(solvable[2], 4 * level + 2 * varied + 2, c, couplings, order)
    else:
        energy = coulomb_level(-solvable[-1], level + varied + sp.S.Half, c, couplings, order)
    if spike == 0:
        return energy
    moved = expansion.series(expansion.sum(energy).xreplace({varied: sp.sqrt(varied**2 + spike)}))
    return {k: sp.factor(term).xreplace({varied: nu}) for k, term in moved.items()}


def _bessel_order(expansion: ParameterExpansion, spike: sp.Expr | None) -> sp.Expr:
    """The nu of the limit's solutions r^(1/2 + nu). Its potential may have a term spike/r^2."""
    if spike is None:
        return expansion.problem.bessel_order
    square = sp.factor_terms(expansion.problem.bessel_order) ** 2 + spike
    if sign_of(square) == -1:
        raise NoSolutionError(
            f"At {expansion.g.name} = 0 the particle falls to the centre. Weaken the term in "
            "1/r^2 or raise ell."
        )
    return sp.sqrt(square)


def _radial_couplings(
    expansion: ParameterExpansion, level: sp.Expr, nu: sp.Expr, solvable: Powers
) -> Couplings:
    """The perturbation by powers of r. One that the recursion lacks is replaced by its mean."""
    r, t = expansion.problem.domain.x, expansion.t
    if 2 in solvable:
        step, allowed, mean, strength = 2, "a polynomial in r^2", oscillator_mean, solvable[2]
    else:
        step, allowed, mean, strength = 1, "a polynomial in r", coulomb_mean, -solvable[-1]
    couplings: Couplings = {(0, 0): solvable.get(0, sp.S.Zero)}
    rest = expansion.problem.V / expansion.problem.kinetic  # less the singular terms that are met
    for m, term in expansion.perturbations.items():
        powers = rational_powers(term, r)
        if powers is None:
            raise expansion.no_closed_form(m, "a sum of powers of r", m - 1)
        for j, value in powers.items():
            if j < -2:  # After its mean comes a power of t that need not be whole.
                if m < expansion.order or sign_of(2 * nu + 2 + j) != 1:
                    raise _too_singular(expansion)
                rest -= value * t**m * r**j
            if j < -2 or j % step:
                expansion.require_first_order(m, allowed)
                j, value = 0, value * mean(j, level, nu, strength)
            couplings[m, int(j)] = couplings.get((m, int(j)), 0) + value

    # A singular term can act at a lower order than its own: t^2/r^4 shifts a level by about t.
    spike = lower_limit(sp.expand_mul(r**2 * rest), r, sp.S.Zero)
    if spike is None or spike.has(sp.oo, -sp.oo):
        raise _too_singular(expansion)
    if (spike.has(t) and sign_of(nu) in (0, -1)) or (-1 in solvable and sign_of(nu) == -1):
        raise _too_singular(expansion)
    return couplings


def _too_singular(expansion: ParameterExpansion) -> NoClosedFormError:
    return NoClosedFormError(
        f"The level may not be analytic in {expansion.g.name}: at this ell and dimension, the "
        "potential is not known to be mild enough at r = 0. Use approximate or eigenvalue."
    )
