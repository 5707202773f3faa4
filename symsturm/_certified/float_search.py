"""A head start for the search: a level to about ten digits, by shots in floats on one mesh.

Nothing here is proof. It serves a single well on a single piece, and gives up on anything else.
"""

import math
from collections.abc import Callable
from functools import partial
from operator import mul

from flint import arb

from symsturm._balls.dyadic import size, two_to
from symsturm._balls.intervals import centred
from symsturm._certified.cells import Cell
from symsturm._certified.ends import StartingCondition
from symsturm._certified.estimate import HeadStart, Tolerance
from symsturm._certified.guess import Guess
from symsturm._certified.mesh import Mesh
from symsturm._certified.proof import NO_COUNT
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.survey import TooLow
from symsturm._certified.sweep import has_transfer
from symsturm._certified.transfer import TRANSFER_BITS, FloatMatrix

_BITS = 38  # of a shot in floats; one exact shot doubles them
_ONE_SHOT_BITS = TRANSFER_BITS  # If no more are needed, the mesh is made fit for the proof as well.
_MOST_SHOTS = 10  # The secant method takes three or four if the guess is of any use.
_NARROWEST_ROOM = two_to(-20)  # beside lam; in less, the rounding of floats would show
_FEWEST_BITS = 16  # of the first exact shot
_SETTLED = 2.0**-17  # radians; the secant method then leaves about the square of this
_ROOM = 0.5  # radians on each side of a guess, for which its mesh is kept
_DIVISORS = [1 / (k * (k + 1)) for k in range(1, 80)]  # more terms than any step needs

_FloatPair = tuple[float, float]
# A cell's width, and what takes width^2 lam, u and du/dt to the last two at its other end.
_Step = tuple[float, Callable[[float, float, float], _FloatPair]]


def head_start(
    shooting: Shooting, threshold: arb, tolerance: Tolerance
) -> tuple[Shooting, HeadStart] | None:
    """The problem with a mesh to keep near its level, and where to start, if floats can tell."""
    phase = math.pi * (shooting.index + shooting.prepared.end_turns(shooting.parity))
    guess = shooting.prepared.guess(phase)
    if guess is None:
        return None
    lam, scale = arb(guess.lam), arb(guess.spacing)
    room = (_ROOM * scale).min((threshold - lam) / 4)
    if (
        not room > abs(lam) * _NARROWEST_ROOM
    ):  # The level is near the threshold, or far above its spacing.
        return None
    # The noise of a shot goes as the kinetic energy, and must be well below the tolerance.
    kinetic_bits = size(scale * (phase + 2))
    final_bits = kinetic_bits - size(tolerance(lam, scale)) + 5
    is_final = _BITS < final_bits <= _ONE_SHOT_BITS
    bits = final_bits if is_final else _BITS + 8  # The errors of many steps add up.
    near = centred(lam, room)
    try:
        near_level = shooting.keeping_mesh(near, Accuracy(bits), is_final)
        assert near_level.kept is not None
        with near_level.working(Accuracy(bits)):
            found = _settle(near_level.kept.mesh, float(near.hi), bits, shooting.index, guess)
    except (*NO_COUNT, TooLow, ArithmeticError):
        return None
    if found is None or not found.lam < threshold:
        return None
    next_bits = bits if is_final else max(min(final_bits, 2 * _BITS), _FEWEST_BITS)
    return near_level, HeadStart(arb(found.lam), arb(found.spacing), next_bits)


def _settle(mesh: Mesh, mesh_lam: float, bits: int, index: int, guess: Guess) -> Guess | None:
    """The secant method on the mismatch of two sweeps."""
    (point, *other_wells), (lam, spacing) = mesh.matching_points, guess
    if other_wells:
        return None
    k = float(point.wave_number)
    left, right = (_in_floats(mesh, heading, arb(lam), bits - _BITS) for heading in (1, -1))

    def mismatch(lam: float) -> float:
        sweeps = (mesh.left, left), (mesh.right, right)
        angles = (_angle(_slope(start, lam - mesh_lam), steps, lam, k) for start, steps in sweeps)
        return sum(angles) - (index + 1) * math.pi

    angle = mismatch(lam)
    for _ in range(_MOST_SHOTS):
        if not (abs(angle) < 2 * math.pi and spacing > 0):
            return None
        before, angle_before = lam, angle
        lam -= angle * spacing
        if abs(angle) < _SETTLED:
            return Guess(lam, spacing)
        angle = mismatch(lam)
        spacing = (lam - before) / (angle - angle_before)
    return None


def _in_floats(mesh: Mesh, heading: int, lam: arb, spared_bits: int) -> list[_Step]:
    """The steps from the left (1) or the right (-1) end to the matching point."""
    middle = mesh.matching_points[0].steps
    steps: list[_Step] = []
    for cell, bits, is_rough in mesh.steps[:middle] if heading > 0 else mesh.steps[middle:][::-1]:
        assert isinstance(cell, Cell)
        width, direction = math.ldexp(1, cell.exponent), heading * cell.owner.direction
        if is_rough or bits <= spared_bits:
            height = 0.0 if cell.is_singular else float(cell.middle_value * cell.width_squared)
            cross = partial(_by_constant, height)
        elif mesh.is_shared and has_transfer(cell, bits, (cell.hi - lam) * cell.width_squared):
            cross = partial(_by_transfer, *cell.transfer.in_floats, direction)
        else:
            cross = partial(
                _by_series, cell.series.in_floats(direction), 2.0 ** (spared_bits - bits)
            )
        steps.append((width, cross))
    return steps


def _slope(start: StartingCondition, change: float) -> float:
    """The starting u'/u, after lam has changed by this much."""
    return float(start.slope.lo) - float(start.norm) * change


def _angle(slope: float, steps: list[_Step], lam: float, k: float) -> float:
    """The Prüfer angle at the end of a sweep, with u' in units of k."""
    (u, v), zeros = (1.0, slope) if math.isfinite(slope) else (0.0, 1.0), 0
    for width, cross in steps:
        u, v = cross(lam * width * width, u, v * width)
        length = math.hypot(u, v)
        if u < 0:
            zeros, length = zeros + 1, -length
        u, v = u / length, v / (length * width)
    return zeros * math.pi + math.atan2(u, v / k)


def _by_series(series: list[float], error: float, energy: float, u: float, v: float) -> _FloatPair:
    """The value and slope at t = 1 of the solution of u'' = (series - energy) u."""
    q, small = [series[0] - energy, *series[1:]], error * (abs(u) + abs(v))
    earlier, last = [u], v  # the terms so far, from the highest down
    for divisor in _DIVISORS:
        following = sum(map(mul, q, earlier)) * divisor
        earlier.insert(0, last)
        if -small < last < small and -small < following < small and len(earlier) > 4:
            break
        last = following
    return sum(earlier), sum(map(mul, earlier, range(len(earlier) - 1, 0, -1)))


def _by_transfer(
    height: float, powers: list[FloatMatrix], direction: int, energy: float, u: float, v: float
) -> _FloatPair:
    """The same from the cell's matrix, whose highest power comes first."""
    z = height - energy
    a = b = c = d = 0.0
    for a_k, b_k, c_k, d_k in powers:
        a, b, c, d = a * z + a_k, b * z + b_k, c * z + c_k, d * z + d_k
    if direction < 0:
        a, d = d, a
    return a * u + b * v, c * u + d * v


def _by_constant(height: float, energy: float, u: float, v: float) -> _FloatPair:
    """The same for u'' = (height - energy) u, up to a positive factor."""
    rate = math.sqrt(min(abs(height - energy), 1e30))  # A higher barrier is a wall all the same.
    if height < energy:
        cosine, sine = math.cos(rate), math.sin(rate)
        return u * cosine + v * sine / rate, v * cosine - u * sine * rate
    tanh = math.tanh(rate)
    return u + v * (tanh / rate if rate else 1), v + u * tanh * rate
