"""A problem as a chain of pieces, each in a coordinate of its own, with deltas between them.

Cells have exact binary ends, which a wall, a jump or a delta function seldom has. So each such
point is made the origin of the pieces on its two sides.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from symsturm._balls.constants import sharp_constant
from symsturm._balls.dyadic import size
from symsturm._certified.conditions import EndKind, delta_place, is_plain_origin, start_at
from symsturm._certified.cuts import CHOICES, compare, cut, from_the_left
from symsturm._certified.equation import (
    DISTANCE,
    PieceEquation,
    boundable,
    constant_term,
    folded,
    seen_from,
)
from symsturm._exact.delicate import protected
from symsturm._exact.signs import sign_of
from symsturm._problem.center import symmetry_point
from symsturm._problem.domain import Condition, Domain, End
from symsturm._problem.problem import Problem
from symsturm._problem.stretches import Stretch

_SHORT_BITS = 4  # A binary length with more bits would take more cells than a third piece does.
_FROM_ORIGIN, _FROM_POINT = Domain.radial(1, DISTANCE), Domain.folded_line(DISTANCE)


class ChainPiece(NamedTuple):
    """The points x = anchor + direction * r for near <= r <= far, and the equation in r.

    ``near`` is a binary number or infinite. So is ``far``, unless the piece ``is_middle``.
    """

    equation: PieceEquation
    anchor: sp.Expr
    direction: int
    near: sp.Expr
    far: sp.Expr

    @property
    def x_ends(self) -> list[sp.Expr]:
        """Its left and its right end in x."""
        ends = [protected(self.anchor + self.direction * r) for r in (self.near, self.far)]
        return ends[:: self.direction]

    @property
    def is_middle(self) -> bool:
        """Whether it fills the gap between the pieces at the two ends of a stretch."""
        return self.near not in (0, -sp.oo)


class Delta(NamedTuple):
    """A point at which u' rises by strength * u: a delta function, or a Robin wall taken as one."""

    position: sp.Expr
    strength: sp.Expr


@dataclass(frozen=True)
class Chain:
    """The equation u'' = (W - lam) u, as ``links`` from left to right.

    Its eigenvalue lam stands for the energy ``kinetic * lam + offset``. In a radial problem u is
    r^((d - 1)/2) R. If an even problem was folded, the chain is its right half.
    """

    links: tuple[ChainPiece | Delta, ...]
    left: EndKind
    right: EndKind
    kinetic: sp.Expr = sp.S.One
    offset: sp.Expr = sp.S.Zero
    ring_sign: int = 0  # u(right) / u(left) on a ring, whose starts are Dirichlet's

    @classmethod
    def on_line(cls, equation: PieceEquation) -> "Chain":
        """One equation on the whole line."""
        return cls((ChainPiece(equation, sp.S.Zero, 1, -sp.oo, sp.oo),), EndKind.TAIL, EndKind.TAIL)

    @property
    def pieces(self) -> list[ChainPiece]:
        return [link for link in self.links if isinstance(link, ChainPiece)]

    @property
    def length(self) -> sp.Expr:
        return sp.Add(*(piece.far - piece.near for piece in self.pieces))

    @property
    def only_equation(self) -> PieceEquation | None:
        """The equation, if the chain is the line or a half-line in one piece, without a delta."""
        return self.pieces[0].equation if len(self.links) == 1 else None

    @property
    def parities(self) -> tuple[int, ...]:
        """The symmetry classes, whose levels alternate."""
        return (0, 1) if self.left is EndKind.MIRROR else (0,)

    def place(self, level: int) -> tuple[int, int]:
        """A level's parity, and its index among the levels of that parity."""
        index, position = divmod(level, len(self.parities))
        return self.parities[position], index


def chain_of(problem: Problem) -> Chain:
    """Reduce a problem in one coordinate, whose parameters all have values."""
    domain, x, kinetic = problem.domain, problem.domain.x, problem.kinetic
    V, deltas = _potential(problem), _deltas(problem)
    left, right = domain.ends
    if is_plain_origin(left, V, problem):
        left = End.wall(left.position)  # Its start needs no series, and is the same for every lam.
    center = _center(problem, deltas)
    half = None if center is None else folded(V, x, center)
    if half is not None:
        left, deltas = End(center, Condition.MIRROR), _right_half(deltas, center)

    # One smooth formula on the half-line is taken in the form in which it was seen to be even.
    if half is not None and domain.is_whole_line and not deltas and not half.has(*CHOICES):
        offset = constant_term(half, DISTANCE)
        equation = PieceEquation.of(half, offset, kinetic, _FROM_POINT)
        piece = ChainPiece(equation, left.position, 1, sp.S.Zero, sp.oo)
        return Chain((piece,), EndKind.MIRROR, EndKind.TAIL, kinetic, offset)
    parts = cut(Stretch(domain.between(left, right), V), [delta.position for delta in deltas])
    offset = constant_term(V, x)
    if len(parts) == 1 and left.condition is right.condition is Condition.DECAY:
        equation = PieceEquation.of(parts[0].formula, offset, kinetic, domain)
        return replace(Chain.on_line(equation), kinetic=kinetic, offset=offset)
    return _linked(parts, deltas, offset, problem)


def chain_cut_at(problem: Problem, points: list[sp.Expr], center: sp.Expr | None) -> Chain:
    """The chain with pieces that also end at ``points``, so that two problems can share them.

    It is folded about ``center`` if that is given, which ``chain_of`` must have done too. On the
    whole line there must be a centre or a point. The origin stays a singular end, however plain,
    since R = u / r needs the power with which u starts.
    """
    domain, x = problem.domain, problem.domain.x
    V, deltas = _potential(problem), _deltas(problem)
    if center is not None:
        domain = domain.between(End(center, Condition.MIRROR), domain.right)
        deltas = _right_half(deltas, center)
    parts = cut(Stretch(domain, V), [*points, *(delta.position for delta in deltas)])
    return _linked(parts, deltas, constant_term(V, x), problem)


def _linked(parts: list[Stretch], deltas: list[Delta], offset: sp.Expr, problem: Problem) -> Chain:
    """The chain of stretches that each have a finite end, with the deltas at their left ends."""
    x, kinetic = problem.domain.x, problem.kinetic
    left, right = parts[0].domain.left, parts[-1].domain.right
    first, left_deltas = _start(left, 1, parts[0], problem)
    last, right_deltas = _start(right, -1, parts[-1], problem)
    origins = [end.position for end, at in ((left, first), (right, last)) if at is EndKind.ORIGIN]
    links: list[ChainPiece | Delta] = [*left_deltas]
    for part in parts:
        low, high = (end.position for end in part.domain.ends)
        links += [delta for delta in deltas if compare(delta.position, low) == 0]
        equations = {}
        for direction, anchor in ((1, low), (-1, high)):
            if not anchor.is_infinite:
                local = seen_from(part.formula, x, anchor, direction)
                half_line = _FROM_ORIGIN if anchor in origins else _FROM_POINT
                equations[direction] = PieceEquation.of(local, offset, kinetic, half_line)
        links += _pieces(low, high, equations)
    ring_sign = {Condition.PERIODIC: 1, Condition.ANTIPERIODIC: -1}.get(right.condition, 0)
    return Chain((*links, *right_deltas), first, last, kinetic, offset, ring_sign)


def _start(
    end: End, direction: int, part: Stretch, problem: Problem
) -> tuple[EndKind, list[Delta]]:
    """How a sweep leaves an end in this direction, and the delta that it crosses at once."""
    if end.condition is Condition.DECAY:
        return EndKind.TAIL, []
    W = seen_from(part.formula, problem.domain.x, end.position, direction) / problem.kinetic
    start, slope = start_at(end, direction, W, problem)
    return start, [] if sign_of(slope) == 0 else [Delta(end.position, slope)]


def _pieces(left: sp.Expr, right: sp.Expr, equations: dict[int, PieceEquation]) -> list[ChainPiece]:
    """The pieces that fill a stretch, from its equations as seen from the left (1) and right."""
    zero = sp.S.Zero
    if left.is_infinite:
        return [ChainPiece(equations[-1], right, -1, zero, sp.oo)]
    if right.is_infinite:
        return [ChainPiece(equations[1], left, 1, zero, sp.oo)]
    length = protected(right - left)
    is_binary = length.is_Rational and _odd_part(length.q) == 1
    is_short = is_binary and _odd_part(length.p) < 2**_SHORT_BITS
    # Otherwise a piece at each end takes 3/16 to 3/8 of the length, and a third one the rest.
    reach = length / 2 if is_short else sp.Integer(2) ** size(sharp_constant(3 * length / 16, 53))
    middle = [] if is_short else [ChainPiece(equations[1], left, 1, reach, length - reach)]
    return [
        ChainPiece(equations[1], left, 1, zero, reach),
        *middle,
        ChainPiece(equations[-1], right, -1, zero, reach),
    ]


def _odd_part(n: int) -> int:
    """A positive number without its factors of 2."""
    return n // (n & -n)


def _without_deltas(problem: Problem) -> Problem:
    return replace(problem, V=problem.V_without_deltas)


def _potential(problem: Problem) -> sp.Expr:
    """The potential between the deltas, with any centrifugal term, in a form that has ranges."""
    return boundable(_without_deltas(problem).effective_potential, problem.domain.x)


def _deltas(problem: Problem) -> list[Delta]:
    """The delta functions that act on a state, from the left, and one for each place."""
    deltas: list[Delta] = []
    for position, strength in problem.deltas:
        if (place := delta_place(position, problem.domain)) is not None:
            deltas.append(Delta(place, strength / problem.kinetic))
    deltas.sort(key=lambda delta: from_the_left(delta.position))
    joined: list[Delta] = []
    for position, strength in deltas:
        if joined and compare(position, joined[-1].position) == 0:
            strength += joined.pop().strength
        joined.append(Delta(position, protected(strength)))
    return [delta for delta in joined if sign_of(delta.strength) != 0]


def _center(problem: Problem, deltas: list[Delta]) -> sp.Expr | None:
    """A point about which the ends and deltas are even, and the potential may be."""
    domain = problem.domain
    left, right = domain.ends
    if domain.is_radial or domain.is_ring or left.condition is not right.condition:
        return None
    if domain.is_whole_line and not deltas:
        return symmetry_point(_without_deltas(problem))
    if domain.is_whole_line:
        center = (deltas[0].position + deltas[-1].position) / 2
    else:
        assert left.robin is not None and right.robin is not None
        # The two conditions are mirror images if u'/u is opposite at the two ends.
        if sign_of(left.robin.a * right.robin.b + left.robin.b * right.robin.a) != 0:
            return None
        center = (left.position + right.position) / 2
    for a, b in zip(deltas, reversed(deltas), strict=True):
        differences = a.position + b.position - 2 * center, a.strength - b.strength
        if any(sign_of(difference) != 0 for difference in differences):
            return None
    return protected(center)


def _right_half(deltas: list[Delta], center: sp.Expr) -> list[Delta]:
    """The deltas from the centre on. One at the centre gives half of its jump to each side."""
    half, has_middle = divmod(len(deltas), 2)
    middle = [Delta(center, deltas[half].strength / 2)] if has_middle else []
    return middle + deltas[half + has_middle :]
