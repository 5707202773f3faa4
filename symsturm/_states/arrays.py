"""A state at many points, in floats. Only this file needs NumPy, and only once it is called."""

import math
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symsturm._balls.dyadic import dyadic, size, two_to
from symsturm._balls.evaluate import to_ball
from symsturm._balls.intervals import ONE, ZERO, Interval
from symsturm._certified.chain import Delta
from symsturm._errors import InputError, LimitError
from symsturm._precision import precision
from symsturm._states.levels import Level
from symsturm._states.patches import Patch
from symsturm._states.points import is_on_delta, stops_for, value_at
from symsturm._states.refinement import SummedBall, refined
from symsturm._states.state_mesh import Reach
from symsturm._states.wave import Wave

FLOAT_DIGITS = 17  # They fix a float.
_UNDERFLOW_BITS = 1250  # A state that has fallen by these is 0 as a float.
_SMALLEST = two_to(-1100)  # below the smallest float
_FEW_TURNS = 8  # of a ring; further out, the rounding of its length as a float costs digits
_RANGE_BITS = 2200  # They reach from the largest float down to the smallest.
_NEGLIGIBLE = 1e-22  # a coefficient, beside the largest of its polynomial


def floats_at(level: Level, points: Any, derivative: int) -> Any:
    """The values at an array of floats. One that is infinite or not defined is NaN."""
    import numpy as np

    x, signs = _within_one_turn(level, points.ravel())
    left, right = (float(end.position) for end in level.problem.domain.ends)
    is_inside = (left <= x) & (x <= right) & np.isfinite(x)
    values = np.where(np.isnan(x), np.nan, 0.0)
    for position in _special_points(level, derivative):
        is_there = x == float(position)
        if is_there.any():
            values[is_there] = _exactly(level, position, derivative)
            is_inside &= ~is_there
    if is_inside.any():
        values[is_inside] = _ManyPoints(level, x[is_inside], derivative).values()
    return (signs * values + 0.0).reshape(points.shape)  # The sum turns -0.0 into 0.0.


def _within_one_turn(level: Level, x: Any) -> tuple[Any, Any]:
    """The points of a ring that stand for x, and the signs beside them."""
    import numpy as np

    if not level.chain.ring_sign:
        return x, 1
    left, right = (float(end.position) for end in level.problem.domain.ends)
    x = np.where(np.isfinite(x), x, np.nan)
    turns = np.floor((x - left) / (right - left))
    within, is_odd = x - turns * (right - left), turns % 2 == 1
    with precision(_RANGE_BITS):
        start, stop = (to_ball(end.position) for end in level.problem.domain.ends)
        for k in np.flatnonzero(abs(turns) > _FEW_TURNS):
            point = arb(float(x[k]))
            whole = ((point - start) / (stop - start)).mid().floor()
            within[k] = float(point - whole * (stop - start))
            is_odd[k] = int(whole.unique_fmpz()) % 2 == 1
    return np.clip(within, left, right), np.where(is_odd, level.chain.ring_sign, 1)


def _special_points(level: Level, derivative: int) -> list[sp.Expr]:
    """The singular ends, and the points at which the derivative jumps."""
    pieces, links = level.chain.pieces, level.chain.links
    ends = [pieces[0 if side < 0 else -1].anchor for side in level.origins()]
    deltas = [link.position for link in links if isinstance(link, Delta) and derivative]
    points = ends + [position for position in deltas if is_on_delta(level, position)]
    return points if level.center is None else points + [2 * level.center - at for at in points]


def _past(x: Any, anchor: sp.Expr) -> Any:
    """x - anchor, to full relative accuracy. The float nearest to the anchor stands for it."""
    import numpy as np

    with precision(128):
        ball = to_ball(anchor)
        head, tail = float(ball), float(ball - float(ball))
    return np.where(x == head, 0.0, (x - head) - tail)


def _exactly(level: Level, x: sp.Expr, derivative: int) -> float:
    try:
        return float(value_at(level, x, derivative, FLOAT_DIGITS).ball)
    except (InputError, LimitError):
        return math.nan


class _FloatForm(NamedTuple):
    """A patch as 2^exponent t^t_power x^x_power times a polynomial in t = (y - start)/step."""

    coefficients: list[float]
    start: float
    step: float
    t_power: float = 0.0
    x_power: float = 0.0
    exponent: int = 0


class _ManyPoints:
    """Points inside the domain, sorted into the pieces of a chain."""

    def __init__(self, level: Level, x: Any, derivative: int) -> None:
        import numpy as np

        center = sp.S.Zero if level.center is None else level.center
        is_mirrored = (_past(x, center) < 0) & (level.center is not None)
        self._signs = np.where(is_mirrored, level.mirror_sign * (-1) ** derivative, 1)
        self._x = np.where(is_mirrored, 2 * float(center) - x, x)
        self._level, self._derivative = level, derivative
        self._power = level.problem.domain.measure_power / 2
        pieces = level.chain.pieces
        starts = [float(piece.x_ends[0]) for piece in pieces]
        numbers = np.searchsorted(starts[1:], self._x, side="right")
        self._members = {int(k): numbers == k for k in np.unique(numbers)}
        self._distances = {}
        for k, is_member in self._members.items():
            at, anchor = x[is_member], pieces[k].anchor
            # Mirrored as floats, points next to the left wall would lose their distance from it.
            r = np.where(is_mirrored[is_member], -_past(at, 2 * center - anchor), _past(at, anchor))
            self._distances[k] = np.maximum(pieces[k].direction * r, float(pieces[k].near))

    def values(self) -> Any:
        import numpy as np

        refined(self._attempt, FLOAT_DIGITS, "The state")
        values = np.zeros_like(self._x)
        with precision(self._bits + 64):
            for k, is_member in self._members.items():
                values[is_member] = self._on_piece(k)
        return values * self._signs

    def _attempt(self, bits: int) -> SummedBall:
        """Follow the state, and give a ball around 1 with the worst relative error of a patch."""
        nearest = {k: arb(float(r.min())) for k, r in self._distances.items()}
        span = Interval(arb(float(self._x.min())), arb(float(self._x.max())))
        stops = stops_for(self._level, nearest, bits)
        self._wave: Wave = self._level.wave(Reach(bits, bits // 2, span, stops, _UNDERFLOW_BITS))
        self._bits, worst = bits, ZERO
        self._cells = {k: self._sorted_into_cells(k) for k in self._members}
        for cells, _, _ in self._cells.values():
            for _, _, patch in cells:
                if not patch.largest < _SMALLEST:
                    worst = worst.max(_relative_error(patch))
        return SummedBall(arb(1, worst.upper()), ONE, True)

    def _sorted_into_cells(self, k: int) -> tuple[list[tuple[int, int, Patch]], Any, Any]:
        """The cells that hold a point, and for each point the number of its cell, and its y."""
        import numpy as np

        scale, y = self._wave.pieces[k].scale, self._distances[k]
        if scale is not None:
            y = (y - float(scale.start)) / float(scale.factor())
        patches = self._wave.patches[k]
        cells = sorted(((*cell, patches[cell]) for cell in patches), key=lambda c: dyadic(*c[:2]))
        if not self._wave.pieces[k].far.is_finite():
            stop = self._wave.last_stop(k)
            cells.append((1, stop, Patch.below(self._wave.bound_beyond(k, two_to(stop)))))
        starts = [float(dyadic(index, exponent)) for index, exponent, _ in cells]
        used, numbers = np.unique(np.searchsorted(starts[1:], y, "right"), return_inverse=True)
        return [cells[j] for j in used], numbers, y

    def _on_piece(self, k: int) -> Any:
        """Horner's scheme for all the points at once, each with the polynomial of its cell."""
        import numpy as np

        cells, numbers, y = self._cells[k]
        forms = [self._form(k, *cell) for cell in cells]
        table = np.zeros((max(len(form.coefficients) for form in forms), len(forms)))
        for j, form in enumerate(forms):
            table[: len(form.coefficients), j] = form.coefficients
        start, step, power, x_power, exponent = np.array([form[1:] for form in forms]).T[:, numbers]
        t, total = np.clip((y - start) / step, 0, 1), np.zeros_like(y)
        for row in table[::-1]:
            total = total * t + row[numbers]
        # The powers go into the binary exponent, where they cannot overflow.
        with np.errstate(all="ignore"):
            for base, n in ((t, power), (self._x[self._members[k]], x_power)):
                if n.any():
                    mantissa, binary = np.frexp(base)
                    whole = np.floor(binary * n)
                    total *= mantissa**n * np.exp2(binary * n - whole)
                    exponent = exponent + whole
            return np.ldexp(total, np.clip(exponent, -(2**20), 2**20).astype(np.int32))

    def _form(self, k: int, index: int, exponent: int, patch: Patch) -> _FloatForm:
        """The function that is asked for, on one cell of piece k."""
        start, step = math.ldexp(index, exponent), math.ldexp(1, exponent)
        if patch.is_only_bound:
            return _FloatForm([0.0], start, step)
        cells, anchor = self._wave.pieces[k], to_ball(self._level.chain.pieces[k].anchor)
        offset = ZERO if cells.scale is None else cells.scale.start
        width = cells.direction * cells.stretch * two_to(exponent)
        x = arb_poly([anchor + cells.direction * offset + index * width, width])
        p, a, b = patch.polynomial, patch.power, -to_ball(self._power)
        if not a.is_zero() and x[0].is_zero():  # At r = 0 the two powers cancel in part.
            p, a, b = p * abs(width) ** b, a + b, ZERO
        if self._derivative:
            p, a, b = _differentiated(p, a, b, x)
        if patch.power.is_zero() and abs(p(ONE).mid()) < abs(p[0].mid()):
            # Expanded where it is smaller, a function that falls fast has no terms that cancel.
            p, start, step = p(arb_poly([1, -1])), start + step, -step
        e = size(sum(map(abs, p.coeffs()), ZERO))
        coefficients = [float(c) for c in (p * two_to(-e)).coeffs()] or [0.0]
        while len(coefficients) > 1 and abs(coefficients[-1]) < _NEGLIGIBLE:
            coefficients.pop()
        return _FloatForm(coefficients, start, step, float(a), float(b), e)


def _differentiated(p: arb_poly, a: arb, b: arb, x: arb_poly) -> tuple[arb_poly, arb, arb]:
    """The p, a and b of the derivative in x of t^a x^b p(t), where x is linear in t."""
    if a.is_zero():
        slope = p.derivative()
    else:  # A factor t moves from the power into the polynomials.
        slope, p, a = p * a + p.derivative().left_shift(1), p.left_shift(1), a - 1
    slope *= 1 / x[1]
    return (slope, a, b) if b.is_zero() else (slope * x + p * b, a, b - 1)


def _relative_error(patch: Patch) -> arb:
    """The error of a patch beside the size of its terms."""
    radii = sum(map(arb.rad, patch.polynomial.coeffs()), patch.error)
    return (radii / patch.largest.abs_upper()).abs_upper()
