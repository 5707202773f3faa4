"""Points at which a potential is too singular, or is not real."""

import itertools

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._exact.delicate import substituted
from symsturm._exact.limits import lower_limit
from symsturm._exact.real_root import RealRoot
from symsturm._exact.signs import is_never_negative, sign_of
from symsturm._exact.zeros import real_zeros
from symsturm._parse.reality import reality_conditions
from symsturm._precision import precision, to_rational
from symsturm._problem.breakpoints import breakpoints, denominators
from symsturm._problem.domain import Domain
from symsturm._problem.far_field import end_values
from symsturm._problem.landmarks import has_only_numbers, sign_changes_on_grid, working_bits
from symsturm._problem.stretches import Stretch, stretches

# One bad point is enough to refuse a potential, so only the first few zeros are examined.
_MOST_ZEROS = 8


def _some_zeros(f: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """Zeros of ``f`` inside a domain: all where they are known, else those that a search finds."""
    x = domain.x
    if (zeros := real_zeros(f, x)) is not None:
        return list(filter(domain.contains, zeros))
    if f.is_Mul or f.is_Pow or f.func is sp.Abs:
        return [zero for part in f.args for zero in _some_zeros(part, domain)]
    # A zero such as that of 1 - cos x changes no sign, so try each quarter turn of each wave.
    phases = [wave.args[0] for wave in sorted(f.atoms(sp.sin, sp.cos), key=str)]
    quarters = (real_zeros(u - k * sp.pi / 2, x) or () for u in phases for k in range(5))
    guesses = [sp.S.Zero, *itertools.chain(*quarters)]
    if not domain.is_natural:
        guesses += [at for u in phases for at in breakpoints(1 / sp.sin(2 * u), domain).points]
    zeros = [at for at in guesses if domain.contains(at) and substituted(f, {x: at}) == 0]
    if zeros or not has_only_numbers(f, x):
        return zeros
    with precision(working_bits(f)):
        brackets = itertools.islice(sign_changes_on_grid(f, domain), _MOST_ZEROS)
        return [RealRoot.of(f, x, to_rational(a), to_rational(b)) for a, b in brackets]


def _known_stretches(V: sp.Expr, domain: Domain) -> tuple[Stretch, ...]:
    """The stretches of ``V``. If they are not known, only its terms without pieces are judged."""
    plain = (term for term in sp.Add.make_args(V) if not term.has(sp.Piecewise, sp.DiracDelta))
    return stretches(V, domain) or (Stretch(domain, sp.Add(*plain)),)


def pole(V: sp.Expr, domain: Domain) -> sp.Expr | None:
    """A point near which ``V`` grows at least as fast as 1/distance, if one is found.

    The walls of the domain and r = 0 are left out. The ends of a ring are not.
    """
    x = domain.x
    for part, formula in _known_stretches(V, domain):
        for denominator in denominators(formula, x):
            for point in _some_zeros(denominator, part):
                if any(_is_pole(formula, x, point, side) for side in (1, -1)):
                    return point
        for end, side in part.edges:
            is_joint = domain.is_ring or end not in domain.ends
            if is_joint and has_pole_at(formula, x, end.position, side):
                return end.position
    return None


def has_pole_at(V: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int) -> bool:
    """True only if distance times ``V`` has a limit other than 0 on one side of an exact point."""
    residue = lower_limit((x - point) * V, x, point, side)
    return residue is not None and bool(sign_of(residue))


def _is_pole(V: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int) -> bool:
    """Whether distance times ``V`` fails to die away as ``point`` is neared from one side."""
    if not has_only_numbers(V, x):
        return has_pole_at(V, x, point, side)
    bits = working_bits(V)
    with precision(32 * bits):  # a denominator with a multiple zero loses 2 * bits for each order
        f, at = ball_function(V, x), to_ball(point)
        near, nearer = (h * abs(f(at + side * h)) for h in (arb(2) ** -bits, arb(4) ** -bits))
        # At a simple pole the two are equal but for higher terms, which the margin allows for.
        return bool(nearer > near * (1 - 2.0**-20))


def unreal_part(V: sp.Expr, domain: Domain) -> tuple[sp.Expr, sp.Expr] | None:
    """A part of ``V`` that is not real everywhere, and the quantity whose sign is to blame."""
    found = (_unreal_part(formula, part) for part, formula in _known_stretches(V, domain))
    return next(filter(None, found), None)


def _unreal_part(V: sp.Expr, domain: Domain) -> tuple[sp.Expr, sp.Expr] | None:
    """The same for a formula without pieces."""
    x = domain.x
    # A power with a symbolic exponent is given the benefit of the doubt.
    needs = [(g, u) for g, u in reality_conditions(V) if not g.is_Pow or g.exp.is_integer is False]
    inside_modulus = {part for g in V.atoms(sp.Abs) for part in sp.preorder_traversal(g)}
    for part, quantity in needs:
        matters = quantity.has(x) and part not in inside_modulus
        if matters and _is_negative_somewhere(quantity, domain):
            return part, quantity
    return None


def _is_negative_somewhere(f: sp.Expr, domain: Domain) -> bool:
    """True only if ``f`` is negative at an end, at 0, at 1 or -1, or between or beside zeros."""
    x = domain.x
    if is_never_negative(f):
        return False
    values = end_values(f, domain)
    if domain.contains(sp.S.Zero):
        values.append(lower_limit(f, x, sp.S.Zero))
    zeros = _some_zeros(f, domain)
    marks = [*zeros, *(end.position for end, _ in domain.edges)]
    points = [(a + b) / 2 for a, b in itertools.combinations(marks, 2)]
    points += [zero * sp.Rational(k, 8) for zero in zeros for k in (7, 9)]  # beside each
    points += [sp.S.One, sp.S.NegativeOne, domain.inner_point]
    points = [point for point in points if domain.contains(point)]
    if has_only_numbers(sp.Tuple(f, *points), x):
        # Balls at one precision are much quicker than the exact value at a zero of f.
        with precision(working_bits(f)):
            if any(ball_function(f, x)(to_ball(point)) < 0 for point in points):
                return True
    else:
        values += [substituted(f, {x: point}) for point in points]
    return any(value is not None and sign_of(value) == -1 for value in values)
