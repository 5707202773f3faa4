"""What a potential in two or three Cartesian coordinates does far from the origin."""

import itertools
import math

import sympy as sp

from symsturm._algebra.asymptotics import lower_limit
from symsturm._algebra.signs import sign_of
from symsturm._algebra.zeros import real_zeros
from symsturm._problem.symmetry import polynomial_parts

Direction = tuple[sp.Expr, ...]

_s = sp.Dummy("s", real=True)


def is_plainly_confining(V: sp.Expr, coordinates: tuple[sp.Symbol, ...]) -> bool:
    """Whether ``V`` is a positive sum of even monomials, with a pure power of each coordinate."""
    grows = set()
    for term in sp.Add.make_args(V):
        coefficient, monomial = term.as_independent(*coordinates, as_Add=False)
        powers = monomial.as_powers_dict()
        if monomial == 1:
            continue
        if not coefficient.is_positive or not all(
            base in coordinates and power.is_even and power.is_positive
            for base, power in powers.items()
        ):
            return False
        if len(powers) == 1:
            grows.update(powers)
    return len(grows) == len(coordinates)


def _directions(V: sp.Expr, coordinates: tuple[sp.Symbol, ...]) -> list[Direction]:
    """Axes and diagonals, and the directions at and between the valleys of leading forms."""
    count = len(coordinates)
    steps = (0, 1, -1, 2, -2) if count == 2 else (0, 1, -1)
    found = [sp.Tuple(*v) for v in itertools.product(steps, repeat=count) if math.gcd(*v) == 1]
    special: list[Direction] = []
    for part in polynomial_parts(V, *coordinates):
        poly = sp.Poly(part, *coordinates)
        degree = poly.total_degree()
        form = sp.Poly({k: c for k, c in poly.terms() if sum(k) == degree}, *coordinates).as_expr()
        if count == 2:
            section = form.xreplace(dict(zip(coordinates, (sp.S.One, _s), strict=True)))
            slopes = real_zeros(section, _s) or []
            slopes += [(a + b) / 2 for a, b in itertools.combinations(slopes, 2)]
            slopes += [2 * slope for slope in slopes]
            special += [(sp.S.One, slope) for slope in slopes if not slope.has(sp.CRootOf)]
        elif degree <= 2:
            curvature = sp.hessian(form ** (2 // degree), coordinates)
            special += [*curvature.nullspace(), *curvature.adjugate().tolist()]
        else:
            special += [v for v in itertools.permutations((1, 2, -3)) if form.is_Add]
    found += [sp.Tuple(*(side * c for c in v)) for v in special if any(v) for side in (1, -1)]
    return list(dict.fromkeys(map(tuple, found)))


def limits_by_direction(
    V: sp.Expr, coordinates: tuple[sp.Symbol, ...]
) -> dict[Direction, sp.Expr | None]:
    """The limit of ``V`` along rays from the origin, None where it is undecided."""
    directions = _directions(V, coordinates)
    if V.is_polynomial(*coordinates):
        terms = sp.Poly(V, *coordinates).terms()
        return {v: _polynomial_limit(terms, v) for v in directions}
    rays = {v: {x: c * _s for x, c in zip(coordinates, v, strict=True)} for v in directions}
    along = {v: V.xreplace(ray) for v, ray in rays.items()}
    limits = {
        f: None if f.has(sp.zoo, sp.nan) else lower_limit(f, _s, sp.oo) for f in {*along.values()}
    }
    return {v: limits[f] for v, f in along.items()}


def _polynomial_limit(terms: list[tuple[tuple[int, ...], sp.Expr]], v: Direction) -> sp.Expr | None:
    by_degree = {0: sp.S.Zero}
    for powers, c in terms:
        value = c * math.prod(map(pow, v, powers))
        by_degree[sum(powers)] = by_degree.get(sum(powers), 0) + value
    for degree in sorted(by_degree, reverse=True)[:-1]:
        if (sign := sign_of(by_degree[degree])) != 0:
            return None if sign is None else sign * sp.oo
    return by_degree[0]
