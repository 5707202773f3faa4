"""Sweeps from both ends, joined: a bound on the number of levels, or a step of Newton's method.

Level n is where the Prüfer angles of the two sweeps add up to (n + 1) pi. Their sum, less that, is
the mismatch. ``Shooting.count`` is part of the proof, and ``Shooting.shoot`` only steers.
"""

import copy
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import arb

from symsturm._balls.intervals import Interval
from symsturm._certified.cell_solution import Inconclusive
from symsturm._certified.cells import Cell
from symsturm._certified.ends import Unresolved
from symsturm._certified.footprints import Footprints
from symsturm._certified.links import Links
from symsturm._certified.mesh import MatchingPoint, Mesh
from symsturm._certified.mesh_builder import build_mesh
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._certified.progress import ReportFraction
from symsturm._certified.survey import TooHigh, TooLow
from symsturm._certified.sweep import ESTIMATE, UPPER, Sweep

_GUARD_BITS = 64  # The rounding of the cells' ranges must stay well below the error of a step.
_STEPS_PER_REPORT = 8  # A report takes a tenth of the time of a short step.
_MOST_SHARED_ZEROS = 256  # A higher level is seldom asked for with many of its neighbours.


class Accuracy(NamedTuple):
    """The bits asked of a step in a well, and the further bits that cancel in W - lam."""

    bits: int
    cancelled_bits: int = 0


class Shot(NamedTuple):
    """An estimate, from one well, of where the level lies."""

    turns: int  # the multiple of pi nearest to the mismatch
    angle: arb  # the rest of the mismatch
    spacing: arb  # the change of lam per radian
    noise: arb  # the error of the shot, as a change of lam
    allowed: Interval  # holds the classically allowed regions
    steps: int  # of the mesh

    @property
    def to_nearest(self) -> arb:
        """Newton's step toward the nearest level, whichever that is."""
        return (-self.angle * self.spacing).mid()

    @property
    def to_level(self) -> arb:
        """Newton's step toward the level sought."""
        return (-(self.angle + self.turns * arb.pi()) * self.spacing).mid()


class KeptMesh(NamedTuple):
    """A mesh of these links and bits, whose steps serve for every lam in ``near``."""

    mesh: Mesh
    links: Links
    bits: int
    near: Interval


@dataclass(frozen=True)
class Shooting:
    """The shooting problem for one level: number ``index`` among those of its parity."""

    prepared: PreparedEquation
    parity: int
    index: int
    kept: KeptMesh | None = None
    footprints: Footprints = field(default_factory=dict)  # of its shots, for its counts to follow

    def count(
        self, lam: arb, accuracy: Accuracy, bias: int, report: ReportFraction | None = None
    ) -> int:
        """An UPPER or a LOWER bound on the number of levels up to the exact number lam."""
        with self.working(accuracy) as links:
            try:
                mesh = self._mesh(links, lam, accuracy)
            except TooLow:
                if bias == UPPER:
                    raise Inconclusive from None  # The survey is no proof.
                return 0
            ((left, right),) = self._sweeps(mesh, mesh.matching_points[:1], lam, bias, report)
            # Two angles in (0, pi) add up to at least pi if the sine of their sum is not positive.
            sine = left.u * right.v + left.v * right.u
        reaches_pi = not sine > 0 if bias == UPPER else sine <= 0
        return left.zeros + right.zeros + (reaches_pi and left.u > 0 and right.u > 0)

    def shoot(self, lam: arb, accuracy: Accuracy, report: ReportFraction | None = None) -> Shot:
        """The estimate from the well in which the two sweeps agree best."""
        with self.working(accuracy) as links:
            mesh = self._mesh(links, lam, accuracy)
            pairs = self._sweeps(mesh, mesh.matching_points, lam, ESTIMATE, report)
            shots = [
                self._join(left, right, point.wave_number, mesh)
                for point, (left, right) in zip(mesh.matching_points, pairs, strict=True)
            ]
            return min(shots, key=lambda shot: abs(shot.to_level / shot.spacing).mid())

    def has_mesh(self, lam: arb, accuracy: Accuracy) -> bool:
        """Whether the mesh for this accuracy stays within the limits."""
        with self.working(accuracy) as links:
            try:
                self._mesh(links, lam, accuracy)
            except Unresolved:
                return False
            except (TooLow, TooHigh):
                pass
        return True

    def hides_its_ends(self, lam: arb, accuracy: Accuracy) -> bool:
        """Whether both ends seem to lie too deep under barriers to matter at this accuracy."""
        with self.working(accuracy) as links:
            steps = self._mesh(links, lam, accuracy).steps
        return all(isinstance(step.cell, Cell) and not step.bits for step in (steps[0], steps[-1]))

    def keeping_mesh(self, near: Interval, accuracy: Accuracy, is_final: bool = True) -> "Shooting":
        """The same problem, with one set of steps for all values in a short interval.

        ``is_final`` says that the proof will need no more than this accuracy.
        """
        with self.working(accuracy) as links:
            mesh = self._mesh(links, near.hi, accuracy)  # The highest needs the shortest steps.
        # A cell's matrix costs about ten steps if W is a polynomial, and far more if it is not.
        is_cheap = not any(piece.equation.others for piece in self.prepared.chain.pieces)
        mesh = replace(mesh, is_shared=is_cheap and is_final and self.index < _MOST_SHARED_ZEROS)
        return replace(self, kept=KeptMesh(mesh, links, accuracy.bits, near))

    def working(self, accuracy: Accuracy) -> AbstractContextManager[Links]:
        return self.prepared.working(accuracy.bits + accuracy.cancelled_bits + _GUARD_BITS)

    def _mesh(self, links: Links, lam: arb, accuracy: Accuracy) -> Mesh:
        kept = self.kept
        is_alike = kept and kept.links is links and kept.bits == accuracy.bits
        if kept and is_alike and kept.near.lo <= lam <= kept.near.hi:
            # Only the steps are kept. The starting conditions are those of this very lam.
            ends = zip(self.prepared.boundaries(self.parity), kept.mesh.stops, strict=True)
            left, right = (boundary.end(lam, *stop) for boundary, stop in ends)
            if left and right:
                return replace(kept.mesh, left=left, right=right)
        return build_mesh(self.prepared, links, lam, self.parity, accuracy.bits, self.index)

    def _sweeps(
        self,
        mesh: Mesh,
        points: list[MatchingPoint],
        lam: arb,
        bias: int,
        report: ReportFraction | None,
    ) -> list[tuple[Sweep, Sweep]]:
        """The sweeps from the left and from the right, as they stand at each matching point."""
        total = len(mesh.steps)
        crossed_twice = points[-1].steps - points[0].steps
        work, done = total + crossed_twice, 0
        sides = []
        for start, heading in ((mesh.left, 1), (mesh.right, -1)):
            sweep = Sweep(start, lam, heading, bias, mesh.is_shared, self.footprints)
            steps, taken = mesh.steps[::heading], 0
            states = []
            for point in points[::heading]:
                stop = point.steps if heading > 0 else total - point.steps
                for step in steps[taken:stop]:
                    sweep.advance(step)
                    done += 1
                    if report is not None and (done % _STEPS_PER_REPORT == 0 or done == work):
                        report(done / work)
                taken = stop
                states.append(sweep if len(points) == 1 else copy.copy(sweep))
            sides.append(states[::heading])
        return list(zip(*sides, strict=True))

    def _join(self, left: Sweep, right: Sweep, k: arb, mesh: Mesh) -> Shot:
        """The mismatch of two sweeps that meet where the wave number is k, and its slope in lam."""
        # Angles are measured with u' in units of k, which makes them nearly linear in lam.
        u_left, v_left, u_right, v_right = left.u, left.v / k, right.u, right.v / k
        sine = u_left * v_right + v_left * u_right
        cosine = v_left * v_right - u_left * u_right
        turns = left.zeros + right.zeros - self.index - 1
        if cosine.mid() < 0:  # The two angles add up to about pi,
            turns, sine, cosine = turns + 1, -sine, -cosine
        elif v_left.mid() < 0 and v_right.mid() < 0:  # or to about 2 pi.
            turns += 2
        angle = arb.atan2(sine.mid(), cosine.mid())

        # An angle grows with lam at the rate (integral of u^2) / (k amplitude^2).
        square_left = u_left * u_left + v_left * v_left
        square_right = u_right * u_right + v_right * v_right
        norm = left.norm / square_left + right.norm / square_right
        noise = left.noise / square_left + right.noise / square_right
        spacing, noise_in_lam = abs(k / norm).mid(), abs(noise / norm).mid()
        return Shot(turns, angle.mid(), spacing, noise_in_lam, mesh.allowed, len(mesh.steps))
