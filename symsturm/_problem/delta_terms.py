"""Write each delta function of a potential as a term of its own: a constant times delta(x - c)."""

import sympy as sp
from sympy.core.relational import Relational

from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._parse.arithmetic import rebuild
from symsturm._parse.marks import with_carets
from symsturm._problem.domain import Domain
from symsturm._problem.pieces import zeros_with_moduli


def with_plain_deltas(V: sp.Expr, domain: Domain) -> sp.Expr:
    """The same potential on ``domain``, with its delta functions in the plain form."""
    if not V.has(sp.DiracDelta):
        return V
    if domain.is_cartesian:
        raise InputError("A delta function needs one coordinate, but this problem is Cartesian.")
    x = domain.x
    rest, spikes = _split(V)
    strengths: dict[sp.Expr, sp.Expr] = {}
    for factor, argument in spikes:
        for zero in _zeros(argument, x):
            if _is_within(zero, domain):
                strength = _value_at(factor, x, zero) / _slope_at(argument, x, zero)
                strengths[zero] = strengths.get(zero, sp.S.Zero) + strength
    if all(end.position in strengths for end in domain.ends):
        raise InputError(
            "There is a delta function at each end of the ring, but those are one point. Keep "
            "one, with the whole strength."
        )
    return sp.Add(rest, *(g * sp.DiracDelta(x - zero) for zero, g in strengths.items()))


def _split(V: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """The part of ``V`` without delta functions, and the factor and the argument of each."""
    if not V.has(sp.DiracDelta):
        return V, []
    if isinstance(V, sp.DiracDelta):
        return sp.S.Zero, [(sp.S.One, V.args[0])]
    if V.is_Add:
        rests, spikes = zip(*map(_split, V.args), strict=True)
        return sp.Add(*rests), [spike for some in spikes for spike in some]
    factor, singular = V.as_independent(sp.DiracDelta, as_Add=False)
    if V.is_Mul and not singular.is_Mul:
        rest, inner = _split(singular)
        return factor * rest, [(factor * strength, argument) for strength, argument in inner]
    fault = "A delta function inside another function"
    if V.is_Mul or V.is_Pow:
        fault = "A square or a product of delta functions"
    raise InputError(f"{fault} has no meaning: {with_carets(V)}. Each must be a term of its own.")


def _zeros(argument: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    zeros = zeros_with_moduli(argument, x)
    if zeros is None:
        raise InputError(
            f"The zeros of {with_carets(argument)} are not plainly known, so its delta function "
            f"cannot be placed. Write a term DiracDelta({x} - c) for each zero c."
        )
    return zeros


def _is_within(point: sp.Expr, domain: Domain) -> bool:
    """Whether a delta function at ``point`` may act. Its place must leave no doubt of that."""
    left, right = domain.span
    past_left = 1 if left.is_infinite else sign_of(point - left)
    before_right = 1 if right.is_infinite else sign_of(right - point)
    signs = (past_left, before_right)
    if domain.is_ring and -1 in signs:
        raise InputError(
            f"The delta function at {point} is not between the ends of the ring, {left} and "
            f"{right}. Move the domain so that it is."
        )
    if 0 in signs and not domain.is_ring:
        raise InputError(
            f"The delta function at {point} lies on an end of the domain, where it has no clear "
            "meaning. Move it inside, or give that end a Robin condition with boundary."
        )
    return -1 not in signs


def _jumps_at(f: sp.Expr, x: sp.Symbol, point: sp.Expr) -> bool:
    """Whether a step of ``f`` lies at ``point``."""
    switches = [step.args[0] for step in f.atoms(sp.sign)]
    switches += [relation.lhs - relation.rhs for relation in f.atoms(Relational)]
    return any(u.has(x) and sign_of(u.xreplace({x: point})) == 0 for u in switches)


def _value_at(factor: sp.Expr, x: sp.Symbol, point: sp.Expr) -> sp.Expr:
    fault = InputError(
        f"The delta function at {point} multiplies {with_carets(factor)}, which has no value there."
    )
    if _jumps_at(factor, x, point):
        raise fault
    try:
        return rebuild(factor, {x: point})
    except InputError:
        raise fault from None


def _slope_at(argument: sp.Expr, x: sp.Symbol, zero: sp.Expr) -> sp.Expr:
    """The size of the slope, by which delta(u) is weaker than delta(x - c)."""
    slope = argument.diff(x)
    value = sp.S.Zero if _jumps_at(slope, x, zero) else sp.expand(rebuild(slope, {x: zero}))
    if sign_of(value) == 0:
        raise InputError(
            f"The delta function of {with_carets(argument)} has no meaning: the zero at {zero} is "
            "not a simple one."
        )
    return rebuild(sp.Abs(value, evaluate=False), {})
