"""A state, or its derivative, at one exact point."""

import functools
import math
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._balls.constants import sharp_constant
from symsturm._balls.dyadic import dyadic, size, two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ONE, ZERO, around, hull, within
from symsturm._certified.chain import Delta
from symsturm._certified.conditions import EndKind
from symsturm._certified.cuts import compare
from symsturm._errors import InputError, LimitError
from symsturm._exact.delicate import protected
from symsturm._precision import precision
from symsturm._states.levels import Level
from symsturm._states.patches import UNKNOWN, Patch
from symsturm._states.refinement import SummedBall, refined
from symsturm._states.state_mesh import SPARE_DEPTH, Reach, origin_stop
from symsturm._states.wave import Wave

_WHOLE_CELL = arb(0.5, 0.5)  # 0 <= t <= 1


class ChainPoint(NamedTuple):
    """A point of a chain, at the distance r from the anchor of one piece."""

    x: sp.Expr
    piece: int
    r: sp.Expr


def place_of(level: Level, x: sp.Expr) -> ChainPoint | None:
    """Where a point lies on a level's chain, or None if it is outside."""
    pieces = list(enumerate(level.chain.pieces))
    for number, piece in pieces:
        if compare(x, piece.anchor) == 0 and not piece.is_middle:
            return ChainPoint(x, number, sp.S.Zero)
    for number, piece in pieces:
        r = protected(piece.direction * (x - piece.anchor))
        if compare(piece.near, r) <= 0 <= compare(piece.far, r):
            return ChainPoint(x, number, r)
    return None


def onto_chain(level: Level, x: sp.Expr, derivative: int = 0) -> tuple[sp.Expr, int]:
    """The point of the chain that stands for x, and the sign that the state has at x beside it."""
    if level.center is not None and compare(x, level.center) < 0:
        return protected(2 * level.center - x), level.mirror_sign * (-1) ** derivative
    left, right = (end.position for end in level.problem.domain.ends)
    if level.chain.ring_sign and not compare(left, x) <= 0 <= compare(right, x):
        turns = protected((x - left) / (right - left))
        with precision(64 + max(size(to_ball(turns)), 0)):
            nearest = int((to_ball(turns) + 0.5).mid().floor().unique_fmpz())
        whole = nearest - (compare(turns, sp.Integer(nearest)) < 0)
        return protected(x - whole * (right - left)), level.chain.ring_sign ** (whole % 2)
    return x, 1


def value_at(level: Level, x: sp.Expr, derivative: int, digits: int) -> SummedBall:
    """The state or its derivative in x, which is R(r) in a radial problem and 0 past a wall."""
    x, sign = onto_chain(level, x, derivative)
    place = place_of(level, x)
    if place is None or (not derivative and _is_hard_wall(level, place)):
        return SummedBall(ZERO, ZERO, True)
    if derivative and is_on_delta(level, x):
        raise InputError(f"The derivative jumps at the delta function at {level.problem.place(x)}.")
    power = to_ball(level.problem.domain.measure_power / 2)

    def attempt(bits: int) -> SummedBall:
        r = _sharp(place.r, bits)
        span = None if _is_in_spike(level, place, bits) else around(_sharp(x, bits))
        stops = stops_for(level, {place.piece: r}, bits)
        wave = level.wave(Reach(bits, bits // 2 + SPARE_DEPTH, span, stops))
        ball, scale = at_place(wave, place, derivative, power, bits)
        return SummedBall(sign * ball, scale, level.is_proved(bits))

    # A point of many digits may lie that much nearer to a node.
    slack = sum(max(abs(number.p), number.q).bit_length() for number in x.atoms(sp.Rational))
    return refined(attempt, digits, f"The state at {level.problem.place(x)}", 2 * slack)


def stops_for(level: Level, nearest: dict[int, arb], bits: int) -> tuple[int, int]:
    """The stops at singular ends that serve points from ``nearest`` on, given by piece."""
    stops, lam = level.origin_stops(bits), level.lam(bits)
    for side, end in level.origins().items():
        r = nearest.get(0 if side < 0 else len(level.chain.pieces) - 1)
        profile = end.profile(lam, stops[side], 0)
        if r is None or profile is None or profile.is_series:
            continue
        if not r.is_zero():
            stops[side] = origin_stop([(end, lam)] * 2, -1, bits, max(2 - size(r), 0))
        elif profile.polynomial.length():
            stops[side] = origin_stop([(end, lam)], -math.inf, bits)
    return stops.get(-1, 0), stops.get(1, 0)


def _is_hard_wall(level: Level, place: ChainPoint) -> bool:
    """Whether the point is an end with the condition u = 0."""
    chain = level.chain
    if place.r != 0 or chain.ring_sign:
        return False
    if chain.pieces[place.piece].direction > 0:  # Its anchor is its left end.
        return place.piece == 0 and chain.left is EndKind.DIRICHLET
    return place.piece == len(chain.pieces) - 1 and chain.right is EndKind.DIRICHLET


def is_on_delta(level: Level, x: sp.Expr) -> bool:
    """Whether u' jumps at x. The delta of a wall's condition lies outside, and makes no jump."""
    domain = level.problem.domain
    if domain.is_ring and compare(x, domain.right.position) == 0:
        x = domain.left.position
    is_odd_center = level.center is not None and level.mirror_sign < 0 and x == level.center
    deltas = (link for link in level.chain.links if isinstance(link, Delta))
    is_inside = domain.is_ring or bool(domain.contains(x))
    return is_inside and not is_odd_center and any(not compare(x, at) for at, _ in deltas)


def _is_in_spike(level: Level, place: ChainPoint, bits: int) -> bool:
    """Whether the point is a singular end of which only a falling bound on the state is known."""
    side = -1 if place.piece == 0 else 1
    end = level.origins().get(side)
    if end is None or place.r != 0 or level.chain.pieces[place.piece].direction == side:
        return False
    profile = end.profile(level.lam(bits), level.origin_stops(bits)[side], 0)
    return profile is not None and not profile.polynomial.length()


def _sharp(number: sp.Expr, bits: int) -> arb:
    """A point as a ball, with bits to spare for its place within a narrow cell."""
    return sharp_constant(number, bits + 64)


def at_place(
    wave: Wave, place: ChainPoint, derivative: int, power: arb, bits: int
) -> tuple[arb, arb]:
    """u / x^power or its derivative in x, and about its size nearby."""
    cells, r, x = wave.pieces[place.piece], _sharp(place.r, bits), _sharp(place.x, bits)
    y = r if cells.scale is None else (r - cells.scale.start) / cells.stretch
    found = []  # A point on the border of two cells gets a value from each.
    for (index, exponent), patch in wave.patches[place.piece].items():
        t, width = (
            (y - dyadic(index, exponent)) * two_to(-exponent),
            two_to(exponent) * cells.stretch,
        )
        if t < 0 or t > 1:
            continue
        t = t if 0 <= t <= 1 else t.intersection(_WHOLE_CELL)
        step = width * cells.direction
        if wave.chain.pieces[place.piece].anchor == 0 and not patch.power.is_zero():
            value = _with_power(patch, patch.power - power, t, derivative)
            unit = 1 / (width**power * step**derivative)
        else:
            value, unit = _with_power(patch, patch.power, t, derivative), 1 / step**derivative
            if derivative and not power.is_zero():
                value -= power * step / x * _with_power(patch, patch.power, t, 0)
            unit /= ONE if power.is_zero() else x**power
        found.append((value * unit, (patch.largest * unit).abs_lower()))
    if not found or (not cells.far.is_finite() and not r < two_to(wave.last_stop(place.piece))):
        return UNKNOWN, ZERO
    return functools.reduce(hull, [around(value) for value, _ in found]).ball(), found[0][1]


def _with_power(patch: Patch, power: arb, t: arb, derivative: int) -> arb:
    """t^power (polynomial + rest), or its derivative in t."""
    has_power = not patch.power.is_zero()
    if t.is_zero() and has_power:
        return _at_singular_end(patch, power, derivative)
    if t.is_zero() and patch.entry is not None and patch.entry[derivative].is_finite():
        return patch.entry[derivative]
    if derivative and not patch.is_smooth:
        return UNKNOWN
    order = 2 if has_power and patch.is_smooth else int(patch.starts_at_zero)  # of the rest at 0
    value = patch.polynomial(t) + within(patch.error * t**order if order else patch.error)
    if not derivative:
        return value if power.is_zero() else t**power * value
    slope = patch.polynomial.derivative()(t) + within(patch.error * (t if order == 2 else 1))
    return slope if power.is_zero() else t**power * (power * value / t + slope)


def _at_singular_end(patch: Patch, power: arb, derivative: int) -> arb:
    """The same at t = 0, for a patch that has a power."""
    if power > derivative:
        return ZERO
    if patch.is_only_bound:
        return UNKNOWN
    if power == derivative:
        return patch.polynomial[0] + (ZERO if patch.is_smooth else within(patch.error))
    if not power.is_zero():
        what = "derivative" if derivative else "wavefunction"
        raise InputError(f"The {what} is infinite at this singular end. Take a point beside it.")
    if patch.is_smooth:
        return patch.polynomial[1]
    if patch.entry is None:
        raise LimitError(
            "The derivative at this singular end could not be bounded. Take a point beside it."
        )
    return patch.entry[1]
