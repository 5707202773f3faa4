"""Where a particle of a given energy can move: minima, barriers, walls and turning points."""

import itertools
from typing import NamedTuple

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function, to_ball
from symsturm._balls.roots import refine
from symsturm._errors import NoSolutionError
from symsturm._problem.domain import Domain
from symsturm._problem.far_field import end_values
from symsturm._problem.landmarks import grid
from symsturm._problem.stretches import with_signs_as_pieces
from symsturm._problem.wells import wells
from symsturm._wkb.walls import (
    ReflectingWall,
    steps_of,
    walls_of,
)

_MOST_STEPS = 4000  # towards a turning point; they double, and so pass every scale of the grid
_MOST_HALVINGS = 200  # of the distance from a minimum at a wall or a step, to find a point inside


class _Extremum(NamedTuple):
    position: arb
    value: arb


class AllowedRegion:
    """The classical motion in a potential, which in a radial problem holds Langer's term.

    Attributes
    ----------
    steps : list of Expr
        Where the potential jumps.
    walls : dict
        The wall on the left (-1) and that on the right (1), where there is one.
    threshold, floor : arb
        Where the continuum begins, and the lowest value of the potential.
    energy_scale, length_scale : arb
        Roughly the zero-point energy and the width of the ground state.
    """

    def __init__(self, V: sp.Expr, kinetic: sp.Expr, domain: Domain) -> None:
        self.domain, self.V = domain, ball_function(V, domain.x)
        in_pieces = with_signs_as_pieces(V, domain)  # which shows the wells between steps
        self.steps = steps_of(in_pieces, domain)
        self.walls = walls_of(V, domain)
        self.threshold = self._threshold(V)
        self.minima = self._minima(in_pieces)
        self.barriers = self._barriers(in_pieces)
        if self.steps and domain.is_natural and not V.has(sp.Piecewise) and wells(V, domain):
            self.steps = []  # In the side of a smooth well, a sign(u) is a turning point.

        lowest, self.floor = min(self.minima, key=lambda minimum: minimum.value.mid())
        # By the uncertainty principle, the zero-point energy is the least of V + K / distance^2.
        K = to_ball(kinetic)
        trials = (self.V(at) - self.floor + K / (at - lowest) ** 2 for at in grid(V, domain))
        self.energy_scale = min(trial.mid() for trial in trials if trial.is_finite())
        self.length_scale = (K / self.energy_scale).sqrt().mid()

    def minima_below(self, energy: arb) -> list[arb]:
        """The positions of the minima that a particle of this energy can reach, left to right."""
        return [at for at, value in self.minima if value < energy]

    def _threshold(self, V: sp.Expr) -> arb:
        """The lowest of the potential's values at the ends that are not walls."""
        limits = zip((-1, 1), end_values(V, self.domain), strict=True)
        ends = [sp.oo if side in self.walls else limit for side, limit in limits]
        if None in ends or -sp.oo in ends:
            at_origin = "at r = 0, even with Langer's term."
            raise NoSolutionError(
                "WKB needs a well with a wall on each side, and this potential has none "
                + (at_origin if self.domain.is_radial else "that can be found.")
            )
        return min(arb.pos_inf() if end == sp.oo else to_ball(end).mid() for end in ends)

    def _minima(self, V: sp.Expr) -> list[_Extremum]:
        """The minima below the threshold, from left to right."""
        found = [w for w in wells(V, self.domain, self.threshold) if w.bottom < self.threshold]
        if not found:
            raise NoSolutionError("The potential has no well, so WKB finds no bound state.")
        return [_Extremum(well.position.mid(), well.bottom) for well in found]

    def _barriers(self, V: sp.Expr) -> list[_Extremum]:
        """The maxima between those minima, from left to right."""
        if len(self.minima) == 1:
            return []
        first, last = self.minima[0].position, self.minima[-1].position
        return [
            _Extremum(peak.position.mid(), -peak.bottom)
            for peak in wells(-V, self.domain, arb.pos_inf())
            if first < peak.position < last
        ]

    def windows(self) -> list[tuple[arb, arb]]:
        """The ranges of energy in which the allowed region is one interval.

        As the energy rises, each minimum opens an interval and each barrier joins two. The phase
        jumps where a wall comes within reach, so a range ends there too.
        """
        events = [(minimum.value.mid(), 1) for minimum in self.minima]
        events += [(barrier.value.mid(), -1) for barrier in self.barriers]
        events += [(wall.height, 0) for wall in self.walls.values()]
        events = sorted(event for event in events if event[0] < self.threshold)
        ranges = itertools.pairwise([*(energy for energy, _ in events), self.threshold])
        intervals = itertools.accumulate(change for _, change in events)
        rounding = self.energy_scale * arb(2) ** -64  # what parts two equally deep minima
        return [
            (low, high)
            for (low, high), count in zip(ranges, intervals, strict=True)
            if count == 1 and high - low > rounding
        ]

    def _turning_point(self, energy: arb, start: arb, side: int) -> arb:
        """Walk from ``start`` to the right (``side`` 1) or left (-1) until V passes ``energy``."""
        peaks = [at for at, value in self.barriers if value > energy and side * (at - start) > 0]
        nearest_peak = peaks[0 if side > 0 else -1] if peaks else None
        wall = to_ball(self.walls[side].position) if side in self.walls else None
        inside, step = start, self.length_scale
        for _ in range(_MOST_STEPS):
            at = (inside + side * step).mid()
            if self.domain.is_radial and not at > inside / 2:  # never step past r = 0
                at = (inside / 2).mid()
            if wall is not None and not side * (wall - at) > 0:  # nor past a wall
                at = ((inside + wall) / 2).mid()
            if nearest_peak is not None and side * (at - nearest_peak) > 0:  # nor over a barrier
                at = nearest_peak
            value = self.V(at)
            if value > energy:
                return refine(lambda x: self.V(x) - energy, inside.min(at), inside.max(at))
            if value < energy:
                inside, step = at, 2 * step
            else:  # undecided, so try another point
                step *= 0.7
        raise NoSolutionError("WKB found no turning point on one side of the well.")

    def end_of_motion(self, energy: arb, side: int) -> tuple[arb, ReflectingWall | None]:
        """Where the allowed region ends on the right (1) or left (-1), and any wall there."""
        if (wall := self.walls.get(side)) is not None and wall.height < energy:
            return to_ball(wall.position), wall
        start = self.minima_below(energy)[-1 if side > 0 else 0]
        return self._turning_point(energy, self._just_inside(start, side, energy), side), None

    def _just_inside(self, start: arb, side: int, energy: arb) -> arb:
        """A point of the allowed region at or beside a minimum, which may be a wall or a step."""
        distances = (self.length_scale * 0.5**k for k in range(1, _MOST_HALVINGS))
        offsets = (sign * distance for distance in distances for sign in (side, -side))
        for at in itertools.chain([start], ((start + offset).mid() for offset in offsets)):
            if self.domain.surely_contains(at) and self.V(at) < energy:
                return at
        return start

    def is_turned_by_step(self, energy: arb) -> bool:
        """Whether the motion at this energy ends at a jump of the potential."""
        if not self.steps:
            return False
        ends = (self.end_of_motion(energy, side)[0] for side in (-1, 1))
        return any(end.overlaps(to_ball(step)) for end in ends for step in self.steps)
