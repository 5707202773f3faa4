"""The picture of levels and their wavefunctions in a potential."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from symsturm._plots.canvas import MOST_LABELS, color, finish, new_axes
from symsturm._plots.curves import (
    centered_range,
    drawn_potential,
    extent,
    midpoints,
    sampler,
    true_wavefunction,
)
from symsturm._plots.features import anchors, draw_deltas, draw_ends
from symsturm._plots.labels import energy_axis, label_of, length_axis
from symsturm._problem.center import lowest_minimum
from symsturm._problem.domain import Domain
from symsturm._problem.far_field import threshold
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.periodicity import is_made_of_waves, wave_numbers
from symsturm._problem.problem import Problem
from symsturm._variational.approximation import Approximation

_PLANE_SAMPLES = 70  # along each axis of a contour plot
_HEADROOM = 8  # the top of a step is shown unless it is this many depths above the levels


class PlottedState(NamedTuple):
    """One level to be drawn."""

    level: int
    energy: float
    approximate_wave: Callable[[float], float] | None = None  # None for a true level
    center: float = 0.0  # of an approximation's basis


def state_of(result: Any) -> PlottedState:
    """The level of an approximation or an eigenvalue. A radial wavefunction is reduced."""
    if not isinstance(result, Approximation):
        return PlottedState(result.level, float(result.energy))
    H = result.hamiltonian
    (x,) = H.coordinates
    reduced = result.wavefunction * x ** (H._problem.domain.measure_power / 2)
    return PlottedState(
        result.level, float(result.energy), sampler(reduced, x), float(result._center_point[0])
    )


def plot_well(H: Hamiltonian, states: list[PlottedState], ax: Any) -> Any:
    """Draw the potential, each level as a line, and its wavefunction about that line."""
    problem = H._problem
    V = drawn_potential(problem)
    levels = sorted({state.level for state in states})
    energies = sorted({state.level: state.energy for state in states}.values())
    lowest, highest = energies[0], energies[-1]
    low, high = _shown_range(problem, V, highest, states[0].center)
    points = midpoints(low, high, 1000 + 30 * levels[-1])  # 30 more for each node
    height_at = sampler(V, problem.domain.x)
    heights = list(map(height_at, points))
    floor = min(*heights, lowest)
    if lowest_minimum(problem) is None:  # the well may have no bottom, so cut it off
        floor = max(floor, lowest - 1.5 * (max(highest, heights[-1]) - lowest))
    # The scale of heights. A level at the very floor, as a free one on a ring, needs another.
    depth = highest - floor or abs(floor) or float(problem.kinetic) / (high - low) ** 2
    amplitude = 0.45 * min(depth, 2 * depth / (len(energies) + 1))  # about a level spacing
    ax = new_axes(ax)
    is_effective = problem.effective_potential != problem.V
    ax.plot(points, heights, color="black", label=r"$V_\mathrm{eff}$" if is_effective else "$V$")
    for level, energy, wave, _ in states:
        values = list(map(wave, points)) if wave else true_wavefunction(H, level, points)
        style = {"color": color(levels.index(level)), "linestyle": "--" if wave else "-"}
        label = f"level {level}" + (", approximate" if wave else "")
        curve = [energy + value for value in _scaled(values, amplitude)]
        ax.axhline(energy, linewidth=0.6, **style)
        ax.plot(points, curve, label=label if len(states) <= MOST_LABELS else None, **style)
    bottom, top = min(floor, lowest - amplitude), highest + amplitude
    has_steps = problem.V.has(sp.Piecewise, sp.sign, sp.DiracDelta)
    levels_off = has_steps and (problem.domain.is_bounded or threshold(problem) != sp.oo)
    if levels_off or problem.domain.is_ring or min(heights) > top:
        top = max(top, min(max(heights), highest + _HEADROOM * depth))
    ax.set(xlim=(low, high), ylim=(bottom - 0.05 * depth, top + 0.25 * depth))
    draw_deltas(problem, height_at, ax)
    draw_ends(problem, ax)
    waves = "reduced wavefunctions" if problem.domain.is_radial else "wavefunctions"
    up = f"{energy_axis('energy', H)}, and scaled {waves}"
    return finish(ax, H, length_axis(H.coordinates[0], H), up)


def _shown_range(problem: Problem, V: sp.Expr, energy: float, center: float) -> tuple[float, float]:
    """The values of the coordinate between which the picture is drawn."""
    domain = problem.domain
    if domain.is_whole_line and is_made_of_waves(problem.V, domain.x):
        # Wells without end: show that of the approximation, and its neighbours.
        reach = 2 * math.pi / min(map(float, wave_numbers(V, domain.x).values()))
        return center - reach, center + reach
    return centered_range(problem, *extent(V, domain, problem.kinetic, energy, anchors(problem)))


def _scaled(values: list[float], amplitude: float) -> list[float]:
    """A wave of this amplitude whose last large lobe is positive, so that two of them compare."""
    peak = max(map(abs, values)) or 1.0
    last_lobe = next((value for value in reversed(values) if abs(value) > peak / 5), peak)
    scale = math.copysign(amplitude / peak, last_lobe)
    return [scale * value for value in values]


def plot_plane(result: Approximation, ax: Any) -> Any:
    """The wavefunction in the plane of x and y through the centre, over contours of V."""
    H = result.hamiltonian
    exact = (sp.Rational(f"{c:.6g}") if c.is_Float else c for c in result.center)
    center = dict(zip(H.coordinates, exact, strict=True))
    x, y, *_ = H.coordinates
    axes = []
    for q in (x, y):
        section = H.potential.xreplace({other: c for other, c in center.items() if other != q})
        low, high = extent(section, Domain.line(q), H._problem.kinetic, float(result.energy))
        axes.append(midpoints(low, high, _PLANE_SAMPLES))
    plane = {q: c for q, c in center.items() if q not in (x, y)}

    def on_plane(expr: sp.Expr) -> list[list[float]]:
        f = sampler(expr.xreplace(plane), x, y)
        return [[f(u, v) for u in axes[0]] for v in axes[1]]

    V, psi = on_plane(H.potential), on_plane(result.wavefunction)
    peak = max(abs(value) for row in psi for value in row) or 1.0
    ax = new_axes(ax)
    bands = [peak * k / 11 for k in range(-11, 12, 2)]  # the middle, white one lies about 0
    filled = ax.contourf(*axes, psi, bands, cmap="RdBu_r")
    ax.contour(*axes, V, 8, colors="0.5", linewidths=0.5)
    ax.contour(*axes, V, [float(result.energy)], colors="black", linestyles="solid")
    cuts = [label_of(sp.Eq(q, c, evaluate=False)) for q, c in plane.items()]
    ax.plot([], [], color="black", label=", ".join(["$V = E$", *cuts]))
    ax.figure.colorbar(filled, ax=ax, label=f"approximate wavefunction of level {result.level}")
    return finish(ax, H, length_axis(x, H), length_axis(y, H))
