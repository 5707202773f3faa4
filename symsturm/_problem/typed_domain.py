"""The ends and boundary conditions as a user gives them, and the ``Domain`` that they make."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import sympy as sp

from symsturm import abc
from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._parse.statement import read_infinity
from symsturm._problem.domain import DIRICHLET, NEUMANN, Condition, Domain, End, Robin
from symsturm._units.quantities import is_pint_quantity

#: The condition at one end: a word, or the weights (a, b) of a u + b du/dx = 0.
Side: TypeAlias = str | tuple[sp.Expr, ...]
#: Turns a number, text or a formula into an exact constant. It is told what the value is for.
MakeExact: TypeAlias = Callable[[object, str], sp.Expr]

_WALLS = {"dirichlet": DIRICHLET, "neumann": NEUMANN}
_RINGS = {"periodic": Condition.PERIODIC, "antiperiodic": Condition.ANTIPERIODIC}


def _pair(value: Any) -> tuple[Any, ...] | None:
    """The two items of a tuple, a list or an array, or None if ``value`` is no such pair."""
    is_sequence = isinstance(value, tuple | list | sp.Tuple) or getattr(value, "ndim", 0) > 0
    return tuple(value) if is_sequence and len(value) == 2 else None


def natural_ends(space: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, sp.Expr]:
    """The ends of a coordinate that nothing confines."""
    return sp.S.Zero if space == (abc.r,) else -sp.oo, sp.oo


def exact_ends(
    domain: object, space: tuple[sp.Symbol, ...], exact: MakeExact
) -> tuple[sp.Expr, ...]:
    """The two ends of ``domain``. One that is None is where the coordinate ends anyway."""
    pair = _pair((domain.start, domain.end) if isinstance(domain, sp.Interval) else domain)
    if pair is None:
        raise InputError(
            f'domain is a pair of ends, such as (0, "L") or (0, "oo"), not {domain!r}.'
        )
    ends = []
    for end, natural in zip(pair, natural_ends(space), strict=True):
        end = (read_infinity(end) or end) if isinstance(end, str) else end
        if end is None:
            ends.append(natural)
        elif _is_infinite(end):
            ends.append(sp.oo if float(end) > 0 else -sp.oo)
        else:
            ends.append(exact(end, "an end of the domain"))
    return tuple(ends)


def _is_infinite(end: Any) -> bool:
    is_plain_number = getattr(end, "ndim", 0) == 0 and not is_pint_quantity(end)
    return is_plain_number and end in (math.inf, -math.inf, sp.oo, -sp.oo)


def exact_sides(boundary: object, has_wall: tuple[bool, ...], exact: MakeExact) -> tuple[Side, ...]:
    """The condition at each end. A single word speaks of the ends that have a wall."""
    if isinstance(boundary, str) and boundary == "neumann":
        if not any(has_wall):
            raise InputError("A Neumann boundary needs a wall. Give a domain with a finite end.")
        return tuple("neumann" if wall else "dirichlet" for wall in has_wall)
    pair = (boundary, boundary) if isinstance(boundary, str | None) else _pair(boundary)
    if pair is None:
        raise _unknown_boundary(boundary)
    sides = tuple(_side(side, exact) for side in pair)
    if any(side in _RINGS for side in sides) and sides[0] != sides[1]:
        raise InputError("A periodic or antiperiodic boundary joins both ends. Give it alone.")
    return sides


def _side(side: object, exact: MakeExact) -> Side:
    if side is None:
        return "dirichlet"
    if isinstance(side, str) and side.strip().lower() in _WALLS | _RINGS:
        return side.strip().lower()
    if weights := _pair(side):
        return tuple(exact(weight, "a weight of the boundary condition") for weight in weights)
    raise _unknown_boundary(side)


def _unknown_boundary(boundary: object) -> InputError:
    return InputError(
        f'{boundary!r} is no boundary condition. Use "dirichlet", "neumann", "periodic" or '
        '"antiperiodic", or a pair with one entry for each end: a word, None, or (a, b) for '
        "a u + b du/dx = 0."
    )


def mapped_side(side: Side, change: Callable[[sp.Expr], sp.Expr]) -> Side:
    """The same condition with ``change`` applied to its weights."""
    return side if isinstance(side, str) else tuple(map(change, side))


def confined(whole: Domain, ends: tuple[sp.Expr, ...], sides: tuple[Side, ...]) -> Domain:
    """The part of ``whole`` between two ends, with a condition at each."""
    left, right = ends
    _check_order(left, right)
    if whole.is_radial and sign_of(left) == -1:
        raise InputError(f"r cannot be negative, but the domain starts at {left}. Use x for that.")
    if sides[0] in _RINGS:
        if whole.is_radial:
            raise InputError("A radial problem cannot be periodic. Write a ring in x or an angle.")
        if left.is_infinite or right.is_infinite:
            raise InputError(
                f"A ring cannot be infinite: a boundary that is {sides[0]} needs a domain with "
                'two finite ends, such as (0, "2 pi").'
            )
        return whole.between(*(End(end, _RINGS[str(sides[0])]) for end in ends))
    return whole.between(*map(_end, whole.ends, ends, sides))


def _check_order(left: sp.Expr, right: sp.Expr) -> None:
    if left.is_infinite or right.is_infinite:
        is_ordered = left != sp.oo and right != -sp.oo
    else:
        sign = sign_of(right - left)
        is_ordered = sign == 1 or (sign is None and not (right - left).is_number)
    if not is_ordered:
        assumed = " for positive parameters" if left.free_symbols | right.free_symbols else ""
        raise InputError(
            f"The ends of the domain are in the wrong order: {left} is not below {right}"
            f"{assumed}. Give the lower end first."
        )


def _end(natural: End, position: sp.Expr, side: Side) -> End:
    robin = _WALLS[side] if isinstance(side, str) else _robin(*side)
    if position != natural.position:
        return End.wall(position, robin)
    if robin != DIRICHLET:
        state = "decays" if position.is_infinite else "is the regular solution"
        raise InputError(
            f"There is no wall at {position}, where a bound state {state}. Give None as the "
            "boundary condition of that end, or move the end with domain."
        )
    return natural


def _robin(a: sp.Expr, b: sp.Expr) -> Robin:
    has_no_a, has_no_b = sign_of(a) == 0, sign_of(b) == 0
    if has_no_a and has_no_b:
        raise InputError("The boundary condition (0, 0) says nothing. One weight must not be 0.")
    return DIRICHLET if has_no_b else NEUMANN if has_no_a else Robin(a, b)


def side_of(end: End) -> Side | None:
    """The condition at an end as ``boundary`` takes it: None where there is no wall or ring."""
    words = {meaning: word for word, meaning in (_WALLS | _RINGS).items()}
    if end.robin is None:
        return words.get(end.condition)
    return words.get(end.robin) or tuple(end.robin)
