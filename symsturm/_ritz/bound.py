"""Which root of the secular equation stands for a level, and whether it bounds that level.

Root k is at or above level k, for any functions (Poincaré). If the problem is symmetric and all
functions have one parity, root k is at or above the k-th level of that parity, which is higher.
"""

from typing import NamedTuple

import sympy as sp

from symsturm._exact.signs import vanishes
from symsturm._problem.domain import Condition
from symsturm._problem.problem import Problem
from symsturm._problem.symmetry import is_even, is_mirrored, reflection_point


class RootChoice(NamedTuple):
    """The rank of the root, whether it is a bound, and what a reader must know of that."""

    rank: int
    is_bound: bool
    notes: tuple[str, ...]


def choose_root(problem: Problem, functions: tuple[sp.Expr, ...], level: int) -> RootChoice:
    """The lowest root that bounds the level, or else the highest root."""
    parity = _parity(problem, functions)
    bounded = [_level_bounded(problem, parity, rank) for rank in range(len(functions))]
    rank = next((k for k, highest in enumerate(bounded) if highest >= level), len(functions) - 1)
    notes = []
    if bounded[rank] < level:
        notes.append(
            f"Nothing keeps this trial orthogonal to the states below level {level}, so its energy "
            f"is sure to bound only level {bounded[rank]}. A list of {level + 1} functions bounds "
            f"level {level}."
        )
    elif parity is not None and bounded[rank] > rank:
        word = ("even", "odd")[parity]
        notes.append(f"The trial is {word}, so by symmetry it bounds level {bounded[rank]}.")
    return RootChoice(rank, bounded[rank] >= level, tuple(notes))


def _level_bounded(problem: Problem, parity: int | None, rank: int) -> int:
    """The highest level that the root of this rank is sure to bound."""
    domain = problem.domain
    if parity is None:
        return rank
    if domain.is_cartesian:  # Only the ground state is known to be even.
        return rank + parity
    # On a ring the levels come in pairs of an even and an odd one, in either order.
    if domain.left.condition is Condition.PERIODIC:
        return 2 * rank + 1 if parity else max(2 * rank - 1, 0)
    if domain.left.condition is Condition.ANTIPERIODIC:
        return 2 * rank
    return 2 * rank + parity


def _parity(problem: Problem, functions: tuple[sp.Expr, ...]) -> int | None:
    """0 or 1 if all functions are proved even or odd under a symmetry of the problem."""
    domain, V = problem.domain, problem.V
    if domain.is_radial:
        return None
    if domain.is_cartesian:
        for flipped in (*((x,) for x in domain.coordinates), domain.coordinates):
            mirror = {x: -x for x in flipped}
            if is_even(V, *flipped) and all(vanishes(f + f.xreplace(mirror)) for f in functions):
                return 1
        return None
    x, (left, right) = domain.x, domain.ends
    if domain.is_whole_line:
        center, reach = reflection_point(V, x), sp.oo
    elif domain.is_bounded and _walls_are_mirrored(problem):
        center, reach = (left.position + right.position) / 2, (right.position - left.position) / 2
    else:
        return None
    if center is None or not is_mirrored(V, x, center, reach):
        return None
    for parity in (0, 1):
        if all(is_mirrored(f * (x - center) ** parity, x, center, reach) for f in functions):
            return parity
    return None


def _walls_are_mirrored(problem: Problem) -> bool:
    """A reflection turns a u + b u' = 0 into a u - b u' = 0. A ring has no walls to differ."""
    left, right = (end.robin for end in problem.domain.ends)
    if left is None or right is None:
        return problem.domain.is_ring
    return vanishes(left.a * right.b + right.a * left.b)
