"""Where the search over several parameters starts: in every well, and at the default optimum."""

import contextlib
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._errors import SymsturmError
from symsturm._precision import to_rational
from symsturm._problem.center import default_center
from symsturm._problem.minima import cartesian_minimum
from symsturm._problem.symmetry import is_even
from symsturm._variational.numerical.optimum import all_minima, optimum
from symsturm._variational.numerical.surface import Placement, Surface
from symsturm._variational.numerical.variables import Variables
from symsturm._variational.numerical.well_sizes import section, sized_wells, width_at
from symsturm._variational.request import OPTIMAL
from symsturm._variational.trial_space import TrialSpace

_START_BITS = 40
_MOST_WELLS = 12  # A lattice in a trap has many, and the lowest minimum is in a low one.
_MOST_POWER_DOUBLINGS = 10


class Start(NamedTuple):
    """A minimum over calE alone, with the default for all that is freed."""

    placement: Placement
    energy: arb


def unfreed(space: TrialSpace) -> TrialSpace:
    """The same functions with the default for all that is freed, and a rational power."""
    request, values = space.request, dict.fromkeys(space.freed, sp.S.One)
    if request.center == OPTIMAL:
        values |= dict(zip(space.center, default_center(space.problem), strict=True))
    if space.power in space.freed:
        values[space.power] = space.problem.ell
    elif space.power is not None and not space.power.is_Rational:
        nearby = to_rational(to_ball(space.power)).limit_denominator(10**6)
        return TrialSpace(space.given_H, replace(request, power=nearby))
    return space.fixed_at(values)


def default_starts(space: TrialSpace) -> list[Start]:
    """The minima over calE alone. Starting there, a freed parameter cannot raise a bound."""
    try:
        fixed = unfreed(space)
        if len(space.indices) == 1:
            points = all_minima(fixed, _START_BITS)
        else:
            points = [optimum(fixed, "optimal", _START_BITS).chosen]
    except SymsturmError:
        return []
    basis, center = fixed.basis, tuple(map(to_ball, fixed.center))
    power = None if fixed.power is None else to_ball(fixed.power)
    starts = []
    for point in points:
        L = (to_ball(basis.unit) / abs(point.sturmian_energy)).sqrt()
        lengths = tuple(L * to_ball(ratio) for ratio in basis.aspect)
        starts.append(Start(Placement(lengths, center, power), point.energy))
    return starts


def well_starts(surface: Surface, defaults: list[Start]) -> list[Placement]:
    """A placement in each well that may hold the lowest minimum."""
    ceiling = min((start.energy for start in defaults), key=arb.mid, default=arb.pos_inf())
    variables = Variables(surface, arb(1), None)
    if surface.is_radial:
        return _radial_starts(variables, ceiling)

    problem = surface.space.problem
    V = ball_function(problem.V_without_deltas, *problem.domain.coordinates)
    if variables.frees_center:
        # The sort is stable, so of two mirror images the right one is first, and wins the tie.
        points = sorted(_well_positions(surface.space, ceiling), key=lambda p: _height(V(*p)))
    else:
        points = [tuple(map(to_ball, surface.space.center))]
    kinetic, size, found = to_ball(problem.kinetic), variables.size_in_xi(None), []
    for point in points[:_MOST_WELLS]:
        lengths = []
        for axis, position in enumerate(point):

            def along(x: arb, axis: int = axis, point: tuple[arb, ...] = point) -> arb:
                return V(*point[:axis], x, *point[axis + 1 :])

            lengths.append((width_at(along, position, kinetic, arb(1)) or arb(1)) / size)
        found.append(Placement(tuple(lengths), point, None))
    if variables.frees_center and not problem.domain.is_cartesian:
        for position, strength in reversed(problem.deltas):
            if (pull := -to_ball(strength)) > 0:
                found.append(Placement((2 * kinetic / pull / size,), (to_ball(position),), None))
    return found


def _height(value: arb) -> float:
    """A sort key in which mirror images tie, and a singular point is lowest."""
    return float(f"{float(value):.12g}") if value.is_finite() else -math.inf


def _well_positions(space: TrialSpace, ceiling: arb) -> list[tuple[arb, ...]]:
    """On the line, the wells. Otherwise the points made of the wells along each axis."""
    problem, domain = space.problem, space.domain
    middle = default_center(problem)
    if domain.is_cartesian:  # A section may lie high, though the wells that it points to do not.
        ceiling = arb.pos_inf()
    to_middle = {x: x + c for x, c in zip(domain.coordinates, middle, strict=True)}
    centered_V, along = problem.V.xreplace(to_middle), []
    for i, axis in enumerate(domain.axes):
        found = sized_wells(section(problem, i, middle), axis, problem.kinetic, ceiling)
        found.sort(key=lambda well: (_height(well.bottom), -float(well.position)))
        lowest = found[:_MOST_WELLS]
        positions, own = [well.position for well in lowest], to_ball(middle[i]).mid()
        if is_even(centered_V, axis.x):  # The wells on the left only mirror those on the right.
            positions = [well.position for well in lowest if well.position > own - well.width / 16]
        if not any(abs(well.position - own) < well.width / 16 for well in lowest):
            positions.append(own)
        along.append(positions)
    points = list(itertools.product(*along))
    if domain.is_cartesian:
        with contextlib.suppress(SymsturmError):
            if (lowest_point := cartesian_minimum(problem.V, domain)) not in (None, middle):
                points.append(tuple(map(to_ball, lowest_point or ())))
    return points


def _radial_starts(variables: Variables, ceiling: arb) -> list[Placement]:
    """A function that peaks in each well below ``ceiling``, and one at each delta shell."""
    surface = variables.surface
    problem, decay = surface.space.problem, surface.own_shape(arb(1))._decay
    V = problem.V_without_deltas + problem.effective_potential - problem.V
    found = sized_wells(V, problem.domain, problem.kinetic, ceiling)
    found.sort(key=lambda well: well.bottom.mid())
    # r^s exp(-(r/L)^decay) has the width r0/sqrt(decay s) about its peak at r0.
    guesses = [(w.position, (w.position / w.width) ** 2 / decay) for w in found[:_MOST_WELLS]]
    guesses += [(to_ball(position), arb(4)) for position, _ in problem.deltas]
    if not guesses and not ceiling.is_finite():
        guesses = [(arb(1), arb(1))]

    starts = []
    for radius, power in guesses:
        power = power.max(arb(1)).mid() if variables.frees_power else to_ball(surface.space.power)
        for _ in range(_MOST_POWER_DOUBLINGS):  # until the elements converge at r = 0
            placement = Placement((radius / variables.size_in_xi(power),), (arb(0),), power)
            if not variables.frees_power or surface.at(placement) is not None:
                starts.append(placement)
                break
            power *= 2
    return starts
