"""Bounds on N(lam), the number of levels of a ring up to lam.

Cut open, with u = 0 at both ends, the ring has as many levels up to lam or one fewer. The
monodromy matrix M tells which: N is even where trace(M) - 2 s is positive, and odd where it is
negative. Here s is 1 for a periodic ring and -1 for an antiperiodic one.
"""

from typing import NamedTuple

from flint import arb, arb_mat

from symsturm._balls.dyadic import fixed_point, two_to
from symsturm._balls.intervals import ball_sign
from symsturm._certified.cell_series import CellPolynomial
from symsturm._certified.cell_solution import (
    Inconclusive,
    basic_solutions,
    growth_rate,
    places_for,
    q_on,
)
from symsturm._certified.cells import Cell, Kick
from symsturm._certified.ends import DIRICHLET
from symsturm._certified.mesh import DEEPEST_Q, MeshStep
from symsturm._certified.mesh_builder import even_steps
from symsturm._certified.progress import ReportFraction
from symsturm._certified.shots import Accuracy, Shooting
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
        excess = _excess(_monodromy(steps, lam), shooting.prepared.chain.ring_sign)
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


def _excess(M: arb_mat, s: int) -> arb:
    """The trace of M less 2 s, by the sharper of two formulas, which agree since det M = 1."""
    a, b, c, d = M.entries()
    # At a double level all four factors vanish, so this one keeps its digits there.
    by_determinant = s * (b * c - (a - s) * (d - s))
    by_trace = a + d - 2 * s
    return by_determinant if by_determinant.rad() < by_trace.rad() else by_trace


def _monodromy(steps: list[MeshStep], lam: arb) -> arb_mat:
    """The matrix that takes (u, u') once around the ring."""
    matrices = [_transfer(step, lam) for step in steps]
    # Multiplied one by one, the balls would widen by a constant factor at each step.
    while len(matrices) > 1:
        pairs = zip(matrices[::2], matrices[1::2], strict=False)
        matrices = [second * first for first, second in pairs] + matrices[len(matrices) // 2 * 2 :]
    return matrices[0]


def _transfer(step: MeshStep, lam: arb) -> arb_mat:
    """The matrix that takes (u, u') across one step."""
    cell, bits, is_rough = step
    if isinstance(cell, Kick):
        return arb_mat([[1, 0], [cell.strength, 1]])
    (a, c), (b, d) = _basic_solutions(cell, bits, is_rough, lam)
    return arb_mat([[a, b * cell.width], [c / cell.width, d]])


def _basic_solutions(cell: Cell, bits: int, is_rough: bool, lam: arb) -> list[tuple[arb, arb]]:
    """(u, du/dt) at t = 1, for the solutions that start from (1, 0) and from (0, 1)."""
    low, high = cell.q_range(lam)
    if not (low.is_finite() and high.is_finite()):
        raise Inconclusive
    is_constant = is_rough and not cell.is_singular
    if is_constant and low > DEEPEST_Q:
        # For q > 0 all four values grow with q, so they lie between those for constant ones.
        k = low.union(high).sqrt()
        return [(k.cosh(), k * k.sinh()), (k.sinh() / k, k.cosh())]
    K = growth_rate(low, high)
    places = places_for(bits, K)
    if is_constant:
        values = low.union(high)
        q = CellPolynomial([fixed_point(values, places)], fixed_point(values.rad(), places) + 2)
    else:
        q = q_on(cell, lam, 1, places)
    found, unit = [], two_to(-places)
    for solution in basic_solutions(q, K, places, bits):
        (value, slope), error = solution.at_exit, arb(0, solution.error)
        found.append(((error + value) * unit, (error + slope) * unit))
    return found
