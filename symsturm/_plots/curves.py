"""The numbers behind a picture of a well, to plotting accuracy."""

import math
from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function
from symsturm._balls.pieces import without_deltas
from symsturm._certified.eigenvalue import eigenvalue
from symsturm._errors import LimitError, NoSolutionError
from symsturm._parse.values import warn
from symsturm._precision import precision, sharp_ball
from symsturm._problem.center import symmetry_point
from symsturm._problem.domain import Condition, Domain
from symsturm._problem.hamiltonian import Hamiltonian
from symsturm._problem.landmarks import grid, working_bits
from symsturm._problem.problem import Problem
from symsturm._problem.stretches import with_signs_as_pieces
from symsturm._problem.wells import wells
from symsturm._states.refinement import DegenerateLevel

PLOTTED_DIGITS = 12
_PLOTTED_BITS = 21  # one part in two million, far below a pixel
_TAIL_ACTION = 4.5  # a wavefunction has fallen to about a hundredth where a picture ends
_MOST_STEPS, _STEP_GROWTH = 20_000, 1.005  # along a tail, where together they span 40 decades


def sampler(f: sp.Expr, *variables: sp.Symbol, bits: int = 128) -> Callable[..., float]:
    """``f`` as a function of floats, computed with enough bits to survive cancellation."""
    exact = f.xreplace({number: sp.Rational(number) for number in f.atoms(sp.Float)})
    compiled = ball_function(exact, *variables)

    def value(*at: float) -> float:
        precisions = (bits, 8 * bits, 64 * bits)
        return float(sharp_ball(lambda: compiled(*map(arb, at)), _PLOTTED_BITS, precisions))

    return value


def extent(
    V: sp.Expr, domain: Domain, kinetic: sp.Expr, energy: float, anchors: Sequence[float] = ()
) -> tuple[float, float]:
    """The range in which a state of this energy is visible. It may also cling to ``anchors``."""
    x = domain.x
    f, K = sampler(V, x), float(kinetic)
    left, right = map(float, domain.span)
    with precision(working_bits(V)):
        points = [*grid(V, domain), *(at for at, *_ in wells(V, domain, arb(energy)))]
    heights = {at: f(at) for at in map(float, points) if left < at < right}
    allowed = [at for at, height in heights.items() if height < energy]
    if domain.is_ring or (domain.is_bounded and not allowed):
        return left, right
    if not allowed and not anchors:
        raise NoSolutionError(f"The potential is nowhere below the energy {energy:.6g}.")
    depth = abs(energy - min(filter(math.isfinite, heights.values())))

    def end_of_tail(at: float, side: int) -> float:
        """Where the WKB action, counted outward from a turning point, says that a state is gone."""
        action, step = 0.0, math.sqrt(K / depth) / 100  # of the shortest wave
        for _ in range(_MOST_STEPS):
            at, step = at + side * step, step * _STEP_GROWTH
            if not left < at < right:
                break
            action += step * math.sqrt(max(f(at) - energy, 0) / K)
            if not action < _TAIL_ACTION:
                break
        return at

    reached = [*allowed, *anchors]
    low, high = end_of_tail(min(reached), -1), end_of_tail(max(reached), 1)
    # A wall that is near is shown, though the state does not reach it, and so is r = 0.
    shows_left = low - left < high - low or domain.left.condition is Condition.REGULAR
    return left if shows_left else low, right if right - high < high - low else high


def drawn_potential(problem: Problem) -> sp.Expr:
    """The curve that a picture shows: with any centrifugal term, and without delta functions."""
    return with_signs_as_pieces(without_deltas(problem.effective_potential), problem.domain)


def centered_range(problem: Problem, low: float, high: float) -> tuple[float, float]:
    """A range, widened to lie evenly about the point of symmetry if the problem has one."""
    if (point := symmetry_point(problem)) is None:
        return low, high
    reach = max(high - float(point), float(point) - low)
    return float(point) - reach, float(point) + reach


def midpoints(low: float, high: float, count: int) -> list[float]:
    """The centres of ``count`` equal cells."""
    return [low + (high - low) * (k + 0.5) / count for k in range(count)]


def true_wavefunction(H: Hamiltonian, level: int, points: Sequence[float]) -> list[float]:
    """A true state at some points, as r^((d - 1)/2) R(r) if it is radial."""
    domain = H._problem.domain
    try:
        values = eigenvalue(H, level, digits=3).wavefunction(points)
    except DegenerateLevel:
        # Every solution is a state then. The lower member is taken to vanish at the ends of the
        # ring and the upper to be flat there, which makes each the same level between walls.
        is_lower = level % 2 == (domain.left.condition is Condition.PERIODIC)
        opened = Hamiltonian(H, boundary="dirichlet" if is_lower else "neumann")
        return true_wavefunction(opened, level, points)
    except LimitError as error:
        warn(f"Level {level} is drawn without its wavefunction. {error}")
        return [math.nan] * len(points)
    power = float(domain.measure_power) / 2
    # In units of the last point, the power cannot overflow.
    weights = [(at / points[-1]) ** power if power else 1.0 for at in points]
    return [float(R) * weight for R, weight in zip(values, weights, strict=True)]
