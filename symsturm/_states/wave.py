"""An enclosure of one normalised state, as a patch on each cell of its chain."""

from dataclasses import replace

from flint import arb

from symsturm._balls import intervals as iv
from symsturm._balls.dyadic import dyadic, two_to
from symsturm._balls.intervals import ONE, ZERO, Interval, within
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import Unresolved
from symsturm._certified.origin import Origin, Profile
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.step_matrix import ValueAndSlope, monodromy
from symsturm._certified.tails import Tail
from symsturm._states.crossings import Crossing, DeltaCrossing, MeshPoint, sweep
from symsturm._states.patches import UNKNOWN, Patch, integral, product
from symsturm._states.state_mesh import Reach, StateMesh, is_barrier

GUARD_BITS = 128  # for the arithmetic of balls, beyond the bits of a step
_HUGE = two_to(40)  # It stands for any larger action. A smaller one only weakens a bound.
# The sign on a ring is read this part of a turn before its right end, where it may have a node.
_RING_SIGN_OFFSET = two_to(-20)


class TooFewBits(Exception):
    """The precision does not suffice to follow the state."""


class MaybeDouble(TooFewBits):
    """Every solution around the ring is periodic, as far as the precision shows."""


class NotALevel(Exception):
    """No lam in the ball is an eigenvalue: the solutions from the two ends do not join."""


class Wave:
    """The state of ``level``, whose eigenvalue must be in the ball ``lam``.

    ``patches[k]`` maps the index and exponent of each cell of piece k to u there. The integral of
    u^2 over the chain is 1, or 1/2 if it is folded. It is positive at the end ``positive_side``.
    """

    def __init__(
        self, prepared: PreparedEquation, level: int, lam: arb, reach: Reach, positive_side: int
    ) -> None:
        self.chain, self.lam, self._bits = prepared.chain, lam, reach.bits
        with prepared.working(reach.bits + GUARD_BITS) as links:
            self.mesh = mesh = StateMesh(prepared, links, lam, level, reach)
            self.pieces = mesh.pieces
            self.patches: list[dict[tuple[int, int], Patch]] = [{} for _ in self.pieces]
            self._at_stop: dict[int, arb] = {}  # a bound on |u| at the last stop of each side
            self._steps, self._profiles = self._crossings(), self._singular_ends()
            values, signs = self._joined()
            values = [(u * signs[positive_side], v * signs[positive_side]) for u, v in values]
            self._fill(values)
            self._decay = {side: self._slope_at_stop(side).lo for side in (-1, 1)}
            self._normalise()
        self._widest = [max(exponent for _, exponent in cells) for cells in self.patches]

    def _crossings(self) -> list[Crossing | DeltaCrossing]:
        """The steps. Series run inward from each end, which is the way in which a state grows."""
        steps, wells = self.mesh.steps, self.mesh.wells
        cells = [k for k, step in enumerate(steps) if isinstance(step.cell, Cell)]
        turn = min(max((wells.start + wells.stop) // 2, cells[0] + 1), cells[-1])
        return [
            DeltaCrossing(cell)
            if isinstance(cell, Kick)
            else Crossing(cell, self.lam, 1 if k < turn else -1, self._bits + extra_bits)
            for k, (cell, extra_bits) in enumerate(steps)
        ]

    def _joined(self) -> tuple[list[ValueAndSlope], dict[int, int]]:
        """A multiple of (u, du/dx) at each point, and its sign next to each end."""
        steps, count = self._steps, len(self._steps)
        first, last = self._ring_starts() if self.chain.ring_sign else map(self._start, (-1, 1))
        left = sweep(first, ((step.matrix, step.wave_number) for step in steps))
        right = sweep(last, ((step.matrix.turned(), step.wave_number) for step in steps[::-1]))
        shared = range(max(count + 1 - len(right), 1), min(len(left), count))
        if not shared:
            raise TooFewBits
        join = min(
            shared, key=lambda k: left[k].angle_error.max(right[count - k].angle_error).mid()
        )
        (u, v), (right_u, right_v) = left[join].direction, right[count - join].direction
        if not (u * right_v + v * right_u).contains(0):
            raise NotALevel
        factor = u if right_u == 1 else -v  # The other entry of the right point is then 1.
        if factor.contains(0):
            raise TooFewBits
        from_left, left_sign = _outward(left[: join + 1], ONE)
        from_right, right_sign = _outward(right[: count - join + 1], factor)
        values = from_left[::-1] + [(u, -v) for u, v in from_right[1:]]
        return values, {-1: left_sign, 1: right_sign}

    def _ring_starts(self) -> tuple[ValueAndSlope, ValueAndSlope]:
        """The direction that one turn takes to itself or its opposite, seen from each end."""
        a, b, c, d = monodromy([step.matrix for step in self._steps])
        s, length = self.chain.ring_sign, sum(cells.far - cells.near for cells in self.pieces)
        candidates = (b, s - a), (s - d, c)
        u, v = max(candidates, key=lambda y: (y[0].abs_lower() + y[1].abs_lower() * length).mid())
        if u.contains(0) and v.contains(0):
            raise MaybeDouble
        u, v = (ONE, v / u) if u.abs_lower() > v.abs_lower() * length else (u / v, ONE)
        offset = _RING_SIGN_OFFSET * sum(
            step.cell.width for step in self._steps if isinstance(step, Crossing)
        )
        if not (sign := iv.ball_sign(u - offset * v)):
            raise TooFewBits
        return (u, v), (sign * u, -sign * v)

    def _start(self, side: int) -> ValueAndSlope:
        """The direction, with u > 0 just inside, where the steps begin on one side."""
        mesh = self.mesh
        slope = self._slope_at_stop(side)
        for cell in reversed(mesh.faded[side]):
            slope = Interval(iv.below(self._least_slope(cell, slope.lo)), iv.INFINITY)
        if slope.lo <= 0:
            return ONE, slope.ball()
        return (iv.reciprocal(slope).ball() if slope.lo.is_finite() else ZERO), ONE

    def _slope_at_stop(self, side: int) -> Interval:
        """The range of u'/u, taken inward, at the last stop of one side."""
        end, stop = self.mesh.ends[side], self.mesh.stops[side]
        if side in self._profiles:
            return iv.multiply(self._profiles[side].z, Interval(two_to(stop), two_to(stop)))
        if (start := end.end(self.lam, stop, 0)) is None:
            raise Unresolved
        return start.slope

    def _singular_ends(self) -> dict[int, Profile]:
        found = {}
        for side, end in self.mesh.ends.items():
            if isinstance(end, Origin):
                if (profile := end.profile(self.lam, self.mesh.stops[side], self._bits)) is None:
                    raise Unresolved
                found[side] = profile
        return found

    def _least_slope(self, cell: Cell | Kick, slope: arb) -> arb:
        """A lower bound on u'/u after a barrier, from one before it."""
        if not (is_barrier(cell, self.lam) and slope >= 0):
            raise Unresolved
        if isinstance(cell, Kick):
            return slope + cell.strength if slope.is_finite() else slope
        action = self._action(cell)
        k, tanh = action / cell.width, action.tanh()
        return k * (slope + k * tanh) / (k + slope * tanh) if slope.is_finite() else k / tanh

    def _action(self, cell: Cell) -> arb:
        """A lower bound on sqrt(W - lam) in a barrier, times its width."""
        return ((cell.lo - self.lam) * cell.width_squared).lower().min(_HUGE).sqrt().lower()

    def _fill(self, values: list[ValueAndSlope]) -> None:
        """Make the patches, from (u, du/dx) at the points."""
        number = {cells: k for k, cells in enumerate(self.pieces)}
        for k, step in enumerate(self._steps):
            if isinstance(step, Crossing):
                cell, (u, v) = step.cell, values[k + (step.heading < 0)]
                patch = step.patch(u, step.heading * v)
                self.patches[number[cell.owner]][cell.index, cell.exponent] = patch
        self._fade(-1, values[0][0])
        self._fade(1, values[-1][0])

    def _fade(self, side: int, u: arb) -> None:
        """Make the patches from the last point of one side, which has the value u, to the end."""
        outermost = self.pieces[-1 if side > 0 else 0]
        is_hard_wall = outermost.direction != side and not self._slope_at_stop(side).lo.is_finite()
        for cell in self.mesh.faded[side]:
            if isinstance(cell, Cell):
                patch = Patch.below(u.abs_upper())
                if is_hard_wall and cell.owner is outermost and cell.index == 0:
                    patch = replace(patch, entry=(ZERO, UNKNOWN))  # It lies below its chord.
                self.patches[self.pieces.index(cell.owner)][cell.index, cell.exponent] = patch
                u = within(u.abs_upper() / self._action(cell).cosh())
        self._at_stop[side] = u.abs_upper()
        if (shape := self._profiles.get(side)) is not None:
            patch = Patch.of(shape.polynomial, shape.error, shape.power)
            entry = (UNKNOWN, ZERO) if shape.is_flat else None
            patch = replace(patch, is_smooth=shape.is_series, entry=entry).times(u)
            self.patches[self.pieces.index(outermost)][0, -self.mesh.stops[side]] = patch

    def _normalise(self) -> None:
        norm = ZERO
        for cells, patches in zip(self.pieces, self.patches, strict=True):
            squares = (
                integral(product(patch, patch)) * two_to(exponent)
                for (_, exponent), patch in patches.items()
            )
            norm += sum(squares, ZERO) * cells.stretch
        for side, end in self.mesh.ends.items():
            if isinstance(end, Tail):
                norm += arb(0, (self._at_stop[side] ** 2 / (2 * self._decay[side])).upper())
        factor = (norm * len(self.chain.parities)).rsqrt()
        if not factor.is_finite():
            raise TooFewBits
        self._at_stop = {side: (u * factor).upper() for side, u in self._at_stop.items()}
        self.patches = [
            {cell: patch.times(factor) for cell, patch in patches.items()}
            for patches in self.patches
        ]

    def last_stop(self, piece: int) -> int:
        """The k for which the patches of an infinite piece end at r = 2^k."""
        side = self.pieces[piece].direction
        return int(self.mesh.ends[side].position(self.mesh.stops[side]).man_exp()[1])

    def bound_beyond(self, piece: int, r: arb) -> arb:
        """A bound on |u| from r on, if r is past the patches of an infinite piece."""
        side = self.pieces[piece].direction
        if not isinstance(self.mesh.ends[side], Tail):  # A wall stands in for the tail.
            return ZERO
        action = (self._decay[side] * (r - two_to(self.last_stop(piece)))).lower().min(_HUGE)
        return (self._at_stop[side] * (-action).exp()).upper()

    def on(self, piece: int, index: int, exponent: int) -> Patch | None:
        """The patch on a cell, or None if the cell holds several."""
        patches, start = self.patches[piece], dyadic(index, exponent)
        if not self.pieces[piece].far.is_finite() and start >= two_to(self.last_stop(piece)):
            return Patch.below(self.bound_beyond(piece, start))
        for halvings in range(self._widest[piece] - exponent + 1):
            if (patch := patches.get((index >> halvings, exponent + halvings))) is not None:
                if halvings and not patch.power.is_zero():
                    raise InsideOrigin(halvings)
                return patch.part(index % (1 << halvings), halvings)
        return None


class InsideOrigin(Exception):
    """The cell at a singular end must be narrower, by about ``octaves``."""

    def __init__(self, octaves: int) -> None:
        self.octaves = octaves


def _outward(points: list[MeshPoint], factor: arb) -> tuple[list[ValueAndSlope], int]:
    """(u, u') back to the start, if it is ``factor`` times the last point, and the sign there."""
    values, sign = [], 1 if factor > 0 else -1
    for (u, v), growth, _ in reversed(points):
        values.append((u * factor, v * factor))
        factor /= growth
        sign *= 1 if growth > 0 else -1
    return values, sign
