"""What is proved of a Cartesian potential far out: that it confines, levels off or has valleys.

Limits along rays cannot show this. x^2 + y^2 + x^2 y + y^4 rises on every ray, and falls without
limit on the line y = -2.
"""

import functools
import itertools
from collections.abc import Iterator

import sympy as sp

from symsturm._errors import InputError
from symsturm._exact.limits import lower_limit
from symsturm._exact.signs import is_never_negative, sign_of
from symsturm._exact.zeros import real_zeros
from symsturm._problem.breakpoints import breakpoints
from symsturm._problem.domain import Domain
from symsturm._problem.terms import Factor, Term, terms

Coordinates = tuple[sp.Symbol, ...]

_ENDS = (sp.oo, -sp.oo)


@functools.lru_cache(maxsize=16)  # each trial space and each solution asks again
def far_value(V: sp.Expr, coordinates: Coordinates) -> sp.Expr | None:
    """The limit of ``V`` at infinity, which may be ``oo``, if it is proved to have one."""
    # Without its couplings that are never negative, V is only lower, and may be easier to judge.
    couplings = (t for t in sp.Add.make_args(V) if len(t.free_symbols & set(coordinates)) > 1)
    lower = V - sp.Add(*(term for term in couplings if is_never_negative(term)))
    try:
        if any(_confines(terms(f, coordinates), coordinates) for f in dict.fromkeys((lower, V))):
            return sp.oo
        return _plateau(terms(V, coordinates), coordinates)
    except InputError:  # it is no sum of products
        return None


def valleys(V: sp.Expr, coordinates: Coordinates) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each coordinate along which ``V`` tends to a function of the others, with that function."""
    parts = terms(V, coordinates)
    for (axis, x), end in itertools.product(enumerate(coordinates), _ENDS):
        section = sp.S.Zero
        for c, factors in parts:
            limit = _limit(factors[axis], x, end)
            if limit is None or limit.is_infinite:
                break
            rest = (*factors[:axis], Factor(), *factors[axis + 1 :])
            section += limit * Term(c, rest).expr(coordinates)
        else:
            yield x, section


def _limit(factor: Factor, x: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    return lower_limit(factor.expr(x), x, end)


def _axes_of(term: Term) -> list[int]:
    """The indices of the coordinates on which a term depends."""
    return [axis for axis, factor in enumerate(term.factors) if factor != Factor()]


def _plateau(parts: list[Term], coordinates: Coordinates) -> sp.Expr | None:
    """The constant term, if every other one dies away along each coordinate."""
    for term in filter(_axes_of, parts):
        for factor, x in zip(term.factors, coordinates, strict=True):
            if any(_limit(factor, x, end) != 0 for end in _ENDS):
                return None
    return sp.Add(*(term.coefficient for term in parts if not _axes_of(term)))


def _confines(parts: list[Term], coordinates: Coordinates) -> bool:
    """Each coordinate's own terms must rise, and outweigh any coupling that can be negative.

    If a coupling's factors grow as the powers theta_i of those walls, then by Young's inequality
    it is negligible when their sum is below 1. Couplings whose sum is 1 compete with the walls.
    """
    walls = [
        sp.Add(*(term.expr(coordinates) for term in parts if _axes_of(term) == [axis]))
        for axis in range(len(coordinates))
    ]
    for (wall, x), end in itertools.product(zip(walls, coordinates, strict=True), _ENDS):
        if lower_limit(wall, x, end) != sp.oo:
            return False
    competing = []
    for term in (term for term in parts if len(_axes_of(term)) > 1):
        coupling = term.expr(coordinates)
        weight = sp.Add(*map(_growth_exponent, term.factors, walls, coordinates))
        if weight == 1 and coupling.is_polynomial(*coordinates):
            competing.append(coupling)
        elif not (is_never_negative(coupling) or sign_of(1 - weight) == 1):
            return False
    if all(map(is_never_negative, competing)):
        return True
    if not all(wall.is_polynomial(*coordinates) for wall in walls):
        return False
    return _is_definite(sp.Add(*map(sp.LT, walls, coordinates), *competing), coordinates)


@functools.lru_cache(maxsize=1024)
def _growth_exponent(factor: Factor, wall: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The power of the wall that the factor grows as; ``oo`` if unknown, or if it is singular."""
    size = factor._replace(odd=False, frequency=sp.S.Zero, phase=sp.S.Zero)
    is_smooth = breakpoints(factor.rest, Domain.line(x)).is_proved_smooth
    if factor.logs or not is_never_negative(factor.power) or not is_smooth:
        return sp.oo
    if factor.is_power and wall.is_polynomial(x):
        return factor.power / sp.degree(wall, x)
    exponents = [sp.S.Zero]
    for end in _ENDS:
        if (limit := _limit(size, x, end)) is None or limit.is_infinite:
            exponents.append(lower_limit(sp.log(abs(size.expr(x))) / sp.log(wall), x, end))
    largest = sp.S.Zero
    for exponent in exponents:
        is_known = exponent is not None and exponent.is_number and exponent != sp.oo
        if not is_known or (sign := sign_of(exponent - largest)) is None:
            return sp.oo
        largest = exponent if sign > 0 else largest
    return largest


def _is_definite(form: sp.Expr, coordinates: Coordinates) -> bool:
    """Whether a quasi-homogeneous polynomial, positive on the axes, is so everywhere but at 0."""
    if sp.total_degree(form, *coordinates) == 2:  # Sylvester's criterion
        curvature = sp.hessian(form, coordinates)
        return all(sign_of(curvature[:k, :k].det()) == 1 for k in range(2, len(coordinates) + 1))
    coupled = [x for x in coordinates if len(form.diff(x).free_symbols & set(coordinates)) > 1]
    if len(coupled) != 2:
        return False
    x, y = coupled
    plane = form.xreplace({q: sp.S.Zero for q in coordinates if q not in coupled})
    # By scaling, a zero anywhere would give one on the line x = 1 or x = -1.
    return all(real_zeros(plane.xreplace({x: sp.S(side)}), y) == [] for side in (1, -1))
