"""What the condition at a finite end asks of u, and which delta functions act on it."""

import enum

import sympy as sp

from symsturm._balls import ranges
from symsturm._balls.analytic import Analytic
from symsturm._balls.dyadic import two_to
from symsturm._balls.growth import growth
from symsturm._balls.intervals import ZERO, Interval
from symsturm._balls.monomials import t
from symsturm._certified.cuts import compare
from symsturm._certified.equation import DISTANCE
from symsturm._certified.quotients import is_analytic_at_origin
from symsturm._errors import InputError
from symsturm._exact.delicate import protected, substituted
from symsturm._exact.signs import sign_of
from symsturm._precision import precision
from symsturm._problem.domain import Condition, Domain, End
from symsturm._problem.problem import Problem

_NEAR_BITS = 256  # W is looked at within 2^-this of an end. A pole that near counts as at the end.


class EndKind(enum.Enum):
    """The solution with which a sweep leaves an end."""

    TAIL = enum.auto()  # the one that decays toward infinity
    ORIGIN = enum.auto()  # the more regular one at a singular point
    DIRICHLET = enum.auto()  # u = 0
    NEUMANN = enum.auto()  # u' = 0
    MIRROR = enum.auto()  # Neumann's for even levels, and Dirichlet's for odd ones


def start_at(end: End, direction: int, W: sp.Expr, problem: Problem) -> tuple[EndKind, sp.Expr]:
    """The start at a finite end, and the u'/u in ``direction`` that is added to Neumann's 0.

    ``W`` is a function of the ``DISTANCE`` from that end.
    """
    domain, zero = problem.domain, sp.S.Zero
    where = f"{domain.x} = {end.position}"
    if end.condition is Condition.MIRROR:
        return EndKind.MIRROR, zero
    if end.condition is Condition.REGULAR:
        if not _has_even_states(problem):
            return EndKind.ORIGIN, zero
        if (is_integrable := _is_integrable(W)) is None:
            raise InputError(
                "In one dimension the condition at r = 0 depends on whether the potential is "
                "integrable there, which could not be decided. Write its singular terms separately."
            )
        return EndKind.NEUMANN if is_integrable else EndKind.ORIGIN, zero
    if end.robin is None:  # A ring is cut open here.
        if _is_integrable(W) is False:
            raise InputError(
                f"The potential is not integrable at {where}, so a state cannot pass that point "
                "of the ring. Leave out the boundary condition to put a wall there."
            )
        return EndKind.DIRICHLET, zero

    a, b = end.robin
    if sign_of(b) == 0:
        return EndKind.DIRICHLET if _is_bounded(W) else EndKind.ORIGIN, zero
    is_centre = domain.measure_power != 0 and compare(end.position, zero) == 0
    if is_centre or _is_integrable(W) is False:
        raise InputError(
            f"The problem is singular at {where}, so no condition on the slope can be set there. "
            "Give None for that end, which takes the more regular solution."
        )
    if sign_of(b) is None:
        raise InputError(f"In the condition at {where}, {b} could not be told from zero.")
    slope = -a / b
    if domain.measure_power != 0:  # The condition is on R = u / r^((d - 1)/2).
        slope += domain.measure_power / (2 * end.position)
    return EndKind.NEUMANN, protected(direction * slope)


def is_plain_origin(end: End, V: sp.Expr, problem: Problem) -> bool:
    """Whether an end is r = 0 and asks only for u = 0, since the effective V is analytic there."""
    if end.condition is not Condition.REGULAR or _has_even_states(problem):
        return False
    return is_analytic_at_origin(Analytic(V, problem.domain.x))


def _has_even_states(problem: Problem) -> bool:
    """Whether a radial problem is the even part of one on the line, where ell is the parity."""
    return problem.domain.dimension == 1 and problem.ell == 0


def delta_place(position: sp.Expr, domain: Domain) -> sp.Expr | None:
    """Where a delta function acts, or None if it lies beyond a wall."""
    past_left, past_right = (compare(position, end.position) for end in domain.ends)
    if past_left > 0 > past_right:
        return position
    is_on_end = 0 in (past_left, past_right)
    if domain.is_ring and is_on_end:  # The two ends are one point.
        return domain.left.position
    if domain.is_ring or is_on_end:
        raise InputError(
            f"The delta function at {domain.x} = {position} does not lie between the ends of the "
            "domain. Move it inside."
        )
    return None


def _is_bounded(W: sp.Expr) -> bool:
    """Whether plain interval arithmetic bounds W next to the end."""
    with precision(2 * _NEAR_BITS):
        near = Interval(ZERO, two_to(-_NEAR_BITS))
        return ranges.enclose(ranges.interval_function(W, DISTANCE), near).is_bounded()


def _is_integrable(W: sp.Expr) -> bool | None:
    """Whether |W| stays below distance^-b for some b < 1. None if that is undecided."""
    if _is_bounded(W):
        return True
    near = growth(substituted(W, {DISTANCE: 1 / t}))
    if near.power_bound(sp.S.One) is not None:
        return True
    return False if near.is_at_least(sp.S.One) else None
