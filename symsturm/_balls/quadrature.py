"""Moments of a weight against rapidly decaying envelopes, at any precision.

The range is cut at given points into panels, and each gets a double-exponential rule. Its nodes
crowd towards the cuts, so kinks, integrable singularities and narrow features there do no harm.
The step is halved until two sums agree, and their difference joins the radius of the result.
That radius is an estimate, not a proof. The nodes do not depend on the envelopes, so a ``Panel``
that is used again need not evaluate the weight again.

Arb's ``acb.integral`` does prove its result, but does not suit matrix elements. It gives NaN on an
infinite range, and at an integrable singularity such as 1/sqrt(x). It needs the integrand off the
real axis, and returns a tight but wrong ball if a branch cut goes unreported. And it integrates
one function at a time, whereas here all moments share the values at each node.
"""

import bisect
import math
from collections.abc import Iterable, Iterator

from flint import arb, arb_mat, ctx

from symsturm._balls.costly_roots import log_size
from symsturm._balls.node_sums import (
    AS_ERROR,
    EnvelopeProducts,
    MomentIntegrands,
    MomentPowers,
    diagonal,
)
from symsturm._balls.nodes import Crowd, NodeGrid, Panel
from symsturm._precision import precision

#: What a sum over thousands of nodes loses.
ROUNDING_BITS = 24

_REACH = 60  # steps of 1/2; the weight has then fallen by exp(-exp(30))
_TAIL_BITS = 8  # what is cut off lies this far below the tolerance
_CROWD_EDGES = NodeGrid(0, 1 / 8)  # few enough that the sums up to them are met again


def moments(
    panels: Iterable[Panel],
    envelopes: EnvelopeProducts,
    powers: MomentPowers,
    *,
    bits: int,
    settled: int,
    log_finest: float,
) -> arb_mat:
    """The integrals over xi of the weight times each envelope (row) and power of xi (column).

    The first ``settled`` columns are sought to ``bits`` bits of the integrand's size. If the sums
    do not settle, the radii say so. The nodes come within exp(``log_finest``) of each cut, even if
    the integrand is negligible long before.
    """
    integrand = MomentIntegrands(envelopes, powers, bits, settled)
    waiting = [_TrapezoidSums(panel, integrand, bits, log_finest) for panel in panels]
    if not all(sums.decays for sums in waiting):
        return arb_mat([[arb.nan()] * powers.count] * len(envelopes.pairs))
    by_probe = zip(*(sums.largest for sums in waiting), strict=True)
    log_tolerances = [max(sizes) - bits * math.log(2) for sizes in by_probe]
    # The nodes needed grow about as the bits times the powers, and a halving doubles them. The 8
    # leaves room for the structure of the weight.
    halvings = (max(ctx.prec, 128) * (8 + settled * powers.step // 2)).bit_length()

    total = arb_mat(len(envelopes.pairs), powers.count)
    with precision(bits + ROUNDING_BITS):  # The nodes may have more, which would slow the sums.
        while waiting:  # A panel that is done is let go, since there may be a thousand.
            total += waiting.pop().integral(log_tolerances, halvings)
    lengths = [envelopes.length ** (k * powers.step + 1) for k in range(powers.count)]
    return total * diagonal([arb(1, arb(2) ** -bits) / each for each in lengths])


class _TrapezoidSums:
    """The trapezoidal sums of one panel, cut off where the integrand is negligible."""

    def __init__(
        self, panel: Panel, integrand: MomentIntegrands, bits: int, log_finest: float
    ) -> None:
        self._panel, self._integrand, self._powers = panel, integrand, integrand.powers
        self._log_finest = log_finest
        self._negligible = -(bits + _TAIL_BITS) * math.log(2)
        self.largest = [-math.inf] * len(integrand.probes)  # the logarithm of each probe's size
        self.decays = True
        high = self._end(1, panel.half_steps_to(integrand.width))
        self._ends = {-1: self._end(-1, 0), 1: high}

    def _end(self, side: int, bulk: int) -> float:
        """The first of two half steps in a row, past the bulk, at which all is negligible."""
        negligible_in_a_row = 0
        for k in range(0, side * (bulk + _REACH), side):
            at_node = self._panel.sizes(k / 2, self._powers)
            if at_node.weight == math.inf:
                break
            sizes = self._integrand.log_sizes(at_node)
            self.largest = list(map(max, self.largest, sizes))
            may_hide_spike = side in self._panel.cuts and at_node.offset > self._log_finest
            is_past_bulk = abs(k) > bulk + 2 and not may_hide_spike
            is_negligible = is_past_bulk and all(
                size <= largest + self._negligible
                for size, largest in zip(sizes, self.largest, strict=True)
            )
            # One small value may be a zero of the integrand.
            negligible_in_a_row = negligible_in_a_row + 1 if is_negligible else 0
            if negligible_in_a_row == 2:
                return (k - side) / 2
        self.decays = False
        return 0

    def _crowds(self) -> Iterator[tuple[Crowd, arb_mat]]:
        """The largest crowd at each cut, with the Taylor coefficients of the envelopes there."""
        if (series := self._integrand.series) is None:
            return
        for side in self._panel.cuts:
            end = self._ends[side]
            # Between two cuts, each may take the nodes that are measured from it.
            is_between = -side in self._panel.cuts
            furthest = side * _CROWD_EDGES.spacing if is_between else self._ends[-side]
            # The candidates for the edge, by rising distance from the cut.
            edges = [-side * s for s in _CROWD_EDGES.within(-side * end, -side * furthest)]
            edges.append(furthest)
            inside = bisect.bisect(edges, self._integrand.log_crowd_width, key=self._log_from_cut)
            if inside > 1:
                at_cut = self._panel.decaying_at_cut(side, self._powers)
                crowd = Crowd(side, end, edges[inside - 1], series)
                yield crowd, self._integrand.taylor_coefficients(at_cut, series.terms)

    def _log_from_cut(self, s: float) -> float:
        return self._panel.sizes(s, self._powers).from_cut

    def _sum(self, grid: NodeGrid, crowds: list[tuple[Crowd, arb_mat]]) -> arb_mat:
        """The sum over the nodes of a grid."""
        sums, scattered = [], dict(self._ends)
        for crowd, coefficients in crowds:
            sums.append(coefficients * self._panel.crowd_sums(crowd, grid, self._powers))
            scattered[crowd.side] = crowd.edge
        batches = self._panel.batches(grid.within(scattered[-1], scattered[1]), self._powers)
        sums += map(self._integrand.sum, batches)
        return sum(sums[1:], sums[0])

    def _tails(self) -> arb_mat:
        """Balls about 0 for all that lies beyond the two ends, for which their nodes stand."""
        (at_ends,) = self._panel.batches(list(self._ends.values()), self._powers)
        unsigned = [
            node._replace(weighted_powers=[w * AS_ERROR for w in node.weighted_powers])
            for node in at_ends
        ]
        return self._integrand.sum(unsigned)

    def _has_settled(self, change: arb_mat, log_tolerances: list[float]) -> bool:
        probes = zip(self._integrand.probes, log_tolerances, strict=True)
        return all(
            change[row, k].contains(0) or log_size(change[row, k]) <= log_tolerance
            for (row, k), log_tolerance in probes
            if k < self._integrand.settled
        )

    def integral(self, log_tolerances: list[float], halvings: int) -> arb_mat:
        """The matrix of integrals, with the estimated error in its radii."""
        crowds = list(self._crowds())
        # It starts from a step of 1/4, since coarser sums can agree by chance.
        total = self._sum(NodeGrid(0, 1 / 4), crowds) / 4
        for level in range(3, halvings + 1):
            step = 2.0**-level
            # Only the nodes halfway between the old ones are evaluated.
            added = self._sum(NodeGrid(step, 2 * step), crowds)
            change = added * arb(step) - total / 2
            total += change
            if self._has_settled(change, log_tolerances):
                break
        return total + change * AS_ERROR + self._tails()
