"""Refuse a problem that surely has no spectrum. What stays undecided is let through."""

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function
from symsturm._errors import InputError, NoSolutionError
from symsturm._exact.limits import lower_limit
from symsturm._exact.signs import sign_of
from symsturm._precision import guarded, precision
from symsturm._problem.confinement import far_value
from symsturm._problem.domain import Condition, Domain, End
from symsturm._problem.escape_paths import falling_path, free_direction
from symsturm._problem.far_field import far_values
from symsturm._problem.landmarks import has_only_numbers
from symsturm._problem.problem import Problem
from symsturm._problem.singularities import has_pole_at, pole, unreal_part


def check_regular(problem: Problem) -> None:
    """Raise an error if, at some finite point, the potential is surely complex or too singular."""
    domain = problem.domain
    if problem.V.is_polynomial(*domain.coordinates):
        return
    for axis in domain.axes:
        _check_real(problem, axis)
    if not domain.is_cartesian:
        _check_poles(problem)
    if domain.left.condition is Condition.REGULAR:
        _check_origin(problem)
    if domain.has_walls:
        for end, side in domain.edges:
            _check_wall(problem, end, side)


@guarded
def check_well_posed(problem: Problem) -> None:
    """Raise an error that names the cause, if the problem surely has no meaningful spectrum."""
    check_regular(problem)
    V, coordinates = problem.V, problem.domain.coordinates
    if not problem.domain.is_cartesian:
        for end, value in far_values(problem).items():
            if value == -sp.oo:
                x = problem.shown(problem.domain.x)
                raise _unbounded(f"as {x} -> {end}, so there is no bound state")
    elif far_value(V, coordinates) is None:
        if path := falling_path(V, coordinates):
            raise _unbounded(f"on the path {coordinates} = {path} as s -> oo")
        if direction := free_direction(V, coordinates):
            raise NoSolutionError(
                f"The potential does not change in the direction {coordinates} = {direction}, so "
                "there is no bound state. Separate that free motion, and pose the rest."
            )


def _unbounded(where: str) -> NoSolutionError:
    return NoSolutionError(
        f"The potential is unbounded below: it falls without limit {where}. Check the signs, or "
        "add a term that confines the particle."
    )


def _check_real(problem: Problem, axis: Domain) -> None:
    x = problem.shown(axis.x)
    if found := unreal_part(problem.V, axis):
        part, quantity = map(problem.shown, found)
        advice = f" Use abs({x}), or r for a problem on the half-line."
        if not problem.domain.is_natural or problem.V.has(sp.Piecewise):
            advice = " Keep the domain, or that piece, to where it is real."
        elif problem.domain.is_radial:
            advice = ""
        raise InputError(
            f"The potential is not real: {part} is complex where {quantity} is negative.{advice}"
        )


def _check_poles(problem: Problem) -> None:
    x = problem.shown(problem.domain.x)
    if (point := pole(problem.V, problem.domain)) is None:
        return
    is_unreadable = point.is_number and len(str(point)) > 20
    shown = point.evalf(6) if is_unreadable else point
    if problem.domain.is_ring:
        advice = "On a ring it must be integrable everywhere; only a wall may be singular"
    elif problem.domain.has_walls:
        advice = "That is inside the domain, of which only the ends may be singular"
    elif problem.domain.is_radial:
        advice = "Only the origin may be singular"
    elif point == 0:
        advice = f"For a radial problem, or one on the half-line, write r in place of {x}"
    else:
        advice = "The potential must be integrable on the whole line; end the domain there instead"
    raise InputError(f"The potential is singular at {x} = {shown}. {advice}.")


def _check_wall(problem: Problem, wall: End, side: int) -> None:
    """Refuse a potential below -kinetic/(4 d^2) at a distance d from a wall, by Hardy's bound."""
    x, V, at = problem.domain.x, problem.V, wall.position
    strength = lower_limit((x - at) ** 2 * V, x, at, side)
    critical = -problem.kinetic / 4
    if strength is not None and sign_of(strength - critical) == -1:
        raise NoSolutionError(
            f"The particle falls to the wall: near {problem.place(at)} the potential lies below "
            f"{problem.shown(critical / (x - at) ** 2)}, so the energy has no lower bound. "
            "Weaken the singular term."
        )
    if wall.robin is not None and sign_of(wall.robin.b) and has_pole_at(V, x, at, side):
        raise InputError(
            f"The potential is not integrable at the wall {problem.place(at)}, so no condition on "
            'the slope can hold there. Use "dirichlet", which takes the more regular solution.'
        )


def _check_origin(problem: Problem) -> None:
    """Refuse a potential below -kinetic nu^2/r^2 at r = 0, the bound of Hardy's inequality."""
    r = problem.domain.x
    if _is_bounded_at_origin(problem.V, r):  # This is much quicker than the limit.
        return
    strength = lower_limit(r**2 * problem.V, r, sp.S.Zero)
    if strength is None or strength == sp.oo:
        return
    critical = -problem.kinetic * problem.bessel_order**2
    if strength == -sp.oo or sign_of(strength - critical) == -1:
        raise NoSolutionError(
            f"The particle falls to the centre: near r = 0 the potential lies below "
            f"{critical / r**2}, the most that ell = {problem.ell} can bear in "
            f"{problem.domain.dimension} dimensions, so the energy has no lower bound. Weaken the "
            "singular term" + ("." if strength == -sp.oo else " or raise ell.")
        )


def _is_bounded_at_origin(V: sp.Expr, r: sp.Symbol) -> bool:
    """True only if V has no parameter, and is finite on a ball about r = 0."""
    if not has_only_numbers(V, r) or V.has(sp.DiracDelta):
        return False
    with precision(64):
        return bool(ball_function(V, r)(arb(0, 2**-20)).is_finite())
