"""The series of a level in powers of the potential less its harmonic part at a minimum."""

from dataclasses import replace

import sympy as sp

from symsturm._bases.oscillator import quanta
from symsturm._elements.matrix_element import matrix_element
from symsturm._errors import InputError, NoClosedFormError, NoSolutionError
from symsturm._exact.delicate import substituted
from symsturm._exact.limits import lower_limit
from symsturm._exact.signs import sign_of, vanishes
from symsturm._perturbation.hypervirial import corrections
from symsturm._problem.center import lowest_minimum, symmetry_point
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.problem import Problem
from symsturm._problem.symmetry import is_even
from symsturm._problem.well_posed import check_regular
from symsturm._problem.wells import stationary_points


def about_harmonic_part(
    H: Hamiltonian, level: int | sp.Expr, order: int, center: sp.Expr | None
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The minimum, and the terms in powers of the potential less its harmonic part there."""
    problem = H._problem
    x, V, K = problem.domain.x, problem.V, problem.kinetic
    if problem.domain.is_radial and not (V.is_polynomial(x) and is_even(V, x)):
        raise InputError(
            "Radial perturbation theory expands about the isotropic oscillator, so the potential "
            "must be a polynomial in r^2. Name a small parameter with parameter=, or use "
            "approximate or wkb."
        )
    check_regular(problem)
    smooth = problem.V_without_deltas  # Deltas belong to the perturbation.
    c = _expansion_point(replace(problem, V=smooth), center)
    # In u = sqrt(width) (x - c), the harmonic part is unit * (-d^2/du^2 + u^2), with levels E0.
    stiffness = _derivative(smooth, x, c, 2) / 2
    width, unit = sp.sqrt(stiffness / K), sp.sqrt(stiffness * K)
    E0 = quanta(H, level)
    terms = [_derivative(smooth, x, c, 0) + unit * E0]
    if V.is_polynomial(x):
        couplings = {}  # of each u^j, in that unit
        for j in range(3, sp.degree(V, x) + 1):
            if (taylor := _derivative(V, x, c, j) / sp.factorial(j)) != 0:
                couplings[j] = taylor * width ** sp.Rational(-j, 2) / unit
        series = corrections(E0, problem.centrifugal_strength, couplings, order)
        terms += [sp.Add(*(unit * part for part in sp.Add.make_args(term))) for term in series]
    elif order == 1:
        mean = matrix_element(substituted(V, {x: x + c}), level, level, width=width)
        # By the virial theorem the harmonic part has the mean V(c) + unit * E0 / 2.
        terms.append(mean - terms[0] + unit * E0 / 2)
    elif order > 1:
        raise NoClosedFormError(
            f"Order {order} is an infinite sum unless the potential is a polynomial. Use order 0 "
            "or 1, name a small parameter with parameter=, or replace the potential by its Taylor "
            "polynomial."
        )
    return c, terms


def _derivative(V: sp.Expr, x: sp.Symbol, point: sp.Expr, count: int) -> sp.Expr:
    """A derivative at a point, tidied; ``nan`` if it has no finite value there."""
    f = V.diff(x, count)
    if V.has(sp.Piecewise):  # At a joint, the pieces on both sides must agree.
        above, below = (lower_limit(f, x, point, side) for side in (1, -1))
        agree = above is not None and below is not None and vanishes(above - below)
        is_continuous = count == 0 or _derivative(V, x, point, count - 1) is not sp.nan
        return above if agree and is_continuous else sp.nan
    value = substituted(f, {x: point})
    if value.has(sp.nan, sp.zoo):  # as for sin(x)/x at 0
        above, below = (lower_limit(sp.together(f), x, point, side) for side in (1, -1))
        value = above if above is not None and above == below else sp.nan
    if value.has(sp.oo, -sp.oo, sp.DiracDelta):
        return sp.nan
    if value.is_Rational or value.has(sp.CRootOf):  # expanding would gain nothing
        return value
    return sp.factor_terms(sp.expand(value))


def _is_stationary(V: sp.Expr, x: sp.Symbol, point: sp.Expr) -> bool:
    return vanishes(_derivative(V, x, point, 1))


def _curves_up(V: sp.Expr, x: sp.Symbol, point: sp.Expr) -> bool:
    curvature = _derivative(V, x, point, 2)
    return curvature is not sp.nan and sign_of(curvature) == 1


def _expansion_point(problem: Problem, center: sp.Expr | None) -> sp.Expr:
    """The given ``center`` once it is checked, or the default. It has a harmonic part."""
    x, V = problem.domain.x, problem.V
    if center is not None:
        point = center
        if (problem.domain.is_radial and point != 0) or not _is_stationary(V, x, point):
            raise InputError(
                f"{problem.place(point)} is not a minimum to expand about. Leave center out."
            )
    elif problem.domain.is_radial:
        point = sp.S.Zero
    elif (point := lowest_minimum(problem)) is None:
        point = _local_minimum(problem)
    if not _curves_up(V, x, point):
        raise NoSolutionError(
            f"The potential has no harmonic part at {problem.place(point)}: its second "
            "derivative there is not known to be finite and positive. Use approximate or wkb, "
            "which need none."
        )
    return point


def _local_minimum(problem: Problem) -> sp.Expr:
    """Where no minimum is known to be lowest: the origin, the symmetry point or the only one."""
    x, V = problem.domain.x, problem.V
    for point in (sp.S.Zero, symmetry_point(problem)):
        if point is not None and _is_stationary(V, x, point) and _curves_up(V, x, point):
            return point
    stationary = stationary_points(V, problem.domain) or []  # if unknown, it is refused below
    points = [point for point in stationary if _curves_up(V, x, point)]
    if len(points) != 1:
        raise NoSolutionError(
            "No single minimum of the potential was found to expand about. Give any parameters "
            "values, or name the minimum with center=."
        )
    return points[0]
