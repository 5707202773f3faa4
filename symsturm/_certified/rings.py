"""Bounds on N(lam), the number of levels of a ring up to lam.

Cut open, with u = 0 at both ends, the ring has as many levels up to lam or one fewer. The
monodromy matrix M tells which: N is even where trace(M) - 2 s is positive, and odd where it is
negative. Here s is 1 for a periodic ring and -1 for an antiperiodic one.
"""

from typing import NamedTuple

from flint import arb

from symsturm._balls.dyadic import fixed_point
from symsturm._balls.intervals import ball_sign
from symsturm._certified.cell_series import CellPolynomial
from symsturm._certified.cell_solution import (
    Inconclusive,
    basic_solutions,
    growth_rate,
    places_for,
    q_on,
)
from symsturm._certified.cells import Kick
from symsturm._certified.ends import DIRICHLET
from symsturm._certified.mesh import DEEPEST_Q, MeshStep
from symsturm._certified.mesh_builder import even_steps
from symsturm._certified.progress import ReportFraction
from symsturm._certified.shots import Accuracy, Shooting
from symsturm._certified.step_matrix import StepMatrix, monodromy
from symsturm._certified.sweep import LOWER, UPPER, Sweep


class OpenRing(Shooting):
    """A ring's counts from those of the ring cut open. They are sharp if the cut hardly matters."""

    def count(
        self, lam: arb, accuracy: Accuracy, bias: int, report: ReportFraction | None = None
    ) -> int:
        """With u = 0 at the cut there are no more levels up to lam, and with u' = 0 no fewer."""
        prepared = self.prepared.with_free_ends() if bias == UPPER else self.prepared
        opened = Shooting(prepared, self.parity, self.index, footprints=self.footprints)
        return opened.count(lam, accuracy, bias, report)


class RingCount(NamedTuple):
    """At ``lam``, least <= N <= most. ``excess`` holds trace(M) - 2 s, which is 0 at a level."""

    lam: arb
    least: int
    most: int
    excess: arb


def ring_count(
    shooting: Shooting, lam: arb, accuracy: Accuracy, known: tuple[int, int] | None = None
) -> RingCount:
    """The count at the exact number lam. ``known`` may give proved bounds on it, to be narrowed."""
    with shooting.working(accuracy) as links:
        steps = even_steps(links, lam, accuracy.bits, shooting.index)
        M = monodromy([_matrix(step, lam) for step in steps])
        excess = _excess(M, shooting.prepared.chain.ring_sign)
        least, most = known or (_zeros(steps, lam, LOWER), _zeros(steps, lam, UPPER) + 1)
    if sign := ball_sign(excess):
        parity = int(sign < 0)
        least, most = least + (least - parity) % 2, most - (most - parity) % 2
    return RingCount(lam, least, most, excess)


def _zeros(steps: list[MeshStep], lam: arb, bias: int) -> int:
    """A bound on the number of levels up to lam of the ring that is cut open."""
    sweep = Sweep(DIRICHLET, lam, 1, bias)
    for step in steps:
        sweep.advance(step)
    return sweep.zeros


def _excess(M: StepMatrix, s: int) -> arb:
    """The trace of M less 2 s, by the sharper of two formulas, which agree since det M = 1."""
    a, b, c, d = M
    # At a double level all four factors vanish, so this one keeps its digits there.
    by_determinant = s * (b * c - (a - s) * (d - s))
    by_trace = a + d - 2 * s
    return by_determinant if by_determinant.rad() < by_trace.rad() else by_trace


def _matrix(step: MeshStep, lam: arb) -> StepMatrix:
    """The matrix that takes (u, u') across one step, to the right."""
    cell, bits, is_rough = step
    if isinstance(cell, Kick):
        return StepMatrix.of_delta(cell.strength)
    low, high = cell.q_range(lam)
    if not (low.is_finite() and high.is_finite()):
        raise Inconclusive
    is_constant = is_rough and not cell.is_singular
    if is_constant and low > DEEPEST_Q:
        # For q > 0 all four entries grow with q, so they lie between those for constant ones.
        k, h = low.union(high).sqrt(), cell.width
        return StepMatrix(k.cosh(), k.sinh() / k * h, k * k.sinh() / h, k.cosh())
    K = growth_rate(low, high)
    places = places_for(bits, K)
    if is_constant:
        values = low.union(high)
        q = CellPolynomial([fixed_point(values, places)], fixed_point(values.rad(), places) + 2)
    else:
        q = q_on(cell, lam, 1, places)
    return StepMatrix.of_cell(basic_solutions(q, K, places, bits), places, cell.width)
