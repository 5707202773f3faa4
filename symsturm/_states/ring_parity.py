"""Elements on a ring that vanish because the ring is even about its middle."""

import sympy as sp

from symsturm._balls.intervals import ZERO, ball_sign
from symsturm._certified.cuts import compare
from symsturm._certified.equation import DISTANCE, folded
from symsturm._exact.delicate import expanded, protected, substituted
from symsturm._problem.problem import Problem
from symsturm._states.levels import Level
from symsturm._states.points import at_place, place_of
from symsturm._states.wave import Wave


def even_middle(first: Problem, second: Problem) -> sp.Expr | None:
    """The middle of a ring that two problems share, if both potentials are even about it."""
    domain = first.domain
    left, right = (end.position for end in domain.ends)
    if not domain.is_ring or domain.is_radial or domain != second.domain:
        return None
    middle = protected((left + right) / 2)
    for problem in {first, second}:
        is_unpaired = any(compare(at, middle) and compare(at, left) for at, _ in problem.deltas)
        if is_unpaired or folded(problem.V_without_deltas, domain.x, middle) is None:
            return None
    return middle


def parity_of_function(f: sp.Expr, x: sp.Symbol, middle: sp.Expr) -> int | None:
    """1 if f is seen to be even about the middle, and -1 if odd."""
    right, left = (substituted(f, {x: middle + side * DISTANCE}) for side in (1, -1))
    return relative_sign(right, left)


def relative_sign(f: sp.Expr, g: sp.Expr) -> int | None:
    """1 if two formulas are seen to be equal, and -1 if they are seen to be opposite."""
    return next((sign for sign in (1, -1) if expanded(f - sign * g) == 0), None)


def parity_of_state(level: Level, wave: Wave, middle: sp.Expr, bits: int) -> int | None:
    """A level that is not double is even or odd, and only an even one has u != 0 in the middle."""
    place = place_of(level, middle)
    assert place is not None
    for derivative in (0, 1):
        value, _ = at_place(wave, place, derivative, ZERO, bits)
        if ball_sign(value):
            is_on_delta = any(not compare(at, middle) for at, _ in level.problem.deltas)
            if not derivative:
                return 1
            return None if is_on_delta else -1  # There an even state has a slope too.
    return None
