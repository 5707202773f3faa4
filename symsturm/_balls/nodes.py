"""The nodes of double-exponential rules, and all that can be kept of them between quadratures."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from symsturm._balls.costly_roots import log_size
from symsturm._balls.node_sums import CrowdSeries, MomentPowers, Node, NodeSizes
from symsturm._precision import precision

_KEPT_BYTES = 2**24  # for one panel
_BATCH = 512  # nodes in one product of matrices
_BALLS_IN_POINTS = 5  # what the points of one node take, with their lists


class Cut(NamedTuple):
    """A point, and the weight as a function of the offset from it, which keeps small ones exact."""

    position: arb
    weight: Callable[[arb], arb]


class NodeGrid(NamedTuple):
    """The values first + k spacing of a rule's variable s, for all whole k."""

    first: float
    spacing: float

    def within(self, low: float, high: float) -> list[float]:
        """Those with low <= s < high. They are short binary fractions, and so exact."""
        start, stop = (math.ceil((end - self.first) / self.spacing) for end in (low, high))
        return [self.first + k * self.spacing for k in range(start, stop)]


class Crowd(NamedTuple):
    """The nodes next to the cut on one side, from the ``end`` of the range of s to an ``edge``."""

    side: int
    end: float
    edge: float
    series: CrowdSeries


class _Point(NamedTuple):
    position: arb  # of its cut
    offset: arb
    weight: arb  # with the Jacobian


# From the rule's variable to the cut, the offset and the Jacobian of each point that it stands for.
_Substitution = Callable[[arb], list[tuple[Cut, arb, arb]]]


class Panel:
    """A part of the range, with the weight at the nodes seen so far.

    Its nodes have the precision that was in force when it was made. They crowd at the cut
    ``cuts[side]`` as the rule's variable s goes to infinity on that side.
    """

    def __init__(self, rule: _Substitution, cuts: dict[int, Cut], scale: arb | None = None) -> None:
        self._rule, self.cuts, self._scale = rule, cuts, scale
        self._bits = ctx.prec
        self._points: dict[float, list[_Point]] = {}
        self._kept_balls = self._balls_in_crowds = 0  # The first includes the second.
        # The rest holds for one choice of powers, and the crowds for one series too.
        self._powers: MomentPowers | None = None
        self._series: CrowdSeries | None = None
        self._sizes: dict[float, NodeSizes] = {}
        self._nodes: dict[float, Node] = {}
        self._crowds: dict[tuple[int, float, NodeGrid], dict[float, arb_mat]] = {}  # then by edge

    @classmethod
    def between(cls, left: Cut, right: Cut) -> "Panel":
        """The tanh-sinh rule, with each node measured from the nearer cut."""
        length = right.position - left.position

        def rule(s: arb) -> list[tuple[Cut, arb, arb]]:
            fraction = 1 / (1 + (arb.pi() * abs(s).sinh()).exp())
            jacobian = arb.pi() * s.cosh() * length * fraction * (1 - fraction)
            if s < 0:
                return [(left, length * fraction, jacobian)]
            return [(right, -length * fraction, jacobian)]

        return cls(rule, {-1: left, 1: right})

    @classmethod
    def beyond(cls, cut: Cut, sides: Sequence[int], scale: arb) -> "Panel":
        """The rule x = scale exp(s - exp(-s)) on a half-line, which is even in log x above scale.

        It may take both sides at once if the cut is the centre of the envelopes.
        """

        def rule(s: arb) -> list[tuple[Cut, arb, arb]]:
            decay = (-s).exp()
            distance = scale * (s - decay).exp()
            jacobian = distance * (1 + decay)
            return [(cut, side * distance, jacobian) for side in sides]

        return cls(rule, {-1: cut}, scale)

    @classmethod
    def evenly_beyond(cls, cut: Cut, sides: Sequence[int], scale: arb) -> "Panel":
        """The rule x = scale exp(s - exp(-s - exp(s))), or scale exp(s) from ``even_from`` on."""

        def rule(s: arb) -> list[tuple[Cut, arb, arb]]:
            growth = s.exp()
            decay = (-s - growth).exp() if s < cls.even_from(ctx.prec) else 0
            distance = scale * (s - decay).exp()
            jacobian = distance * (1 + decay * (1 + growth))
            return [(cut, side * distance, jacobian) for side in sides]

        return cls(rule, {-1: cut}, scale)

    @staticmethod
    def even_from(bits: int) -> int:
        """A value of s at which exp(-exp(s)) is below 2^-bits."""
        return math.ceil(math.log(bits * math.log(2)))

    def half_steps_to(self, distance: arb) -> int:
        """How far the rule's variable must go to reach a distance from the cut."""
        return 0 if self._scale is None else max(0, round(2 * log_size(distance / self._scale)))

    def sizes(self, s: float, powers: MomentPowers) -> NodeSizes:
        """The rough sizes at the node of s."""
        self._adopt(powers)
        if s not in self._sizes:
            with precision(self._bits):
                self._sizes[s] = _sizes(self._points_at(s), powers)
        return self._sizes[s]

    def batches(self, values: Sequence[float], powers: MomentPowers) -> Iterator[list[Node]]:
        """The nodes at these values of s, in lists that are short enough for one product."""
        self._adopt(powers)
        for start in range(0, len(values), _BATCH):
            with precision(self._bits):
                nodes = self._nodes_at(values[start : start + _BATCH], powers)
            yield nodes

    def decaying_at_cut(self, side: int, powers: MomentPowers) -> arb:
        """The point y^decay about which the envelopes are expanded for the crowd on one side."""
        with precision(self._bits):  # Sums are kept, so all quadratures must round it alike.
            return ((self.cuts[side].position - powers.center).mid() ** powers.decay).mid()

    def crowd_sums(self, crowd: Crowd, grid: NodeGrid, powers: MomentPowers) -> arb_mat:
        """The sums of a crowd's series. They go on from the largest crowd within it so far."""
        side, end, edge, series = crowd
        self._adopt(powers)
        if series != self._series:
            self._kept_balls -= self._balls_in_crowds
            self._series, self._crowds, self._balls_in_crowds = series, {}, 0
        known = self._crowds.setdefault((side, end, grid), {})
        # A crowd on the left grows with its edge, and one on the right shrinks.
        within = [earlier for earlier in known if side * earlier >= side * edge]
        start = min(within, key=lambda earlier: side * earlier, default=end)
        total = known[start] if within else arb_mat(series.terms, powers.count)

        at_cut = self.decaying_at_cut(side, powers)
        # The sums at each whole s on the way are kept as well, for smaller crowds to come.
        wholes = NodeGrid(0, 1).within(*sorted((start, edge)))
        stops = sorted({start, *wholes, edge}, reverse=side > 0)
        for last, stop in itertools.pairwise(stops):
            for nodes in self.batches(grid.within(*sorted((last, stop))), powers):
                with precision(self._bits):  # A later quadrature may need them all.
                    total += series.sums(nodes, at_cut)
            if self._has_room_for(balls := series.terms * powers.count):
                known[stop] = total
                self._balls_in_crowds += balls
        return total

    def _adopt(self, powers: MomentPowers) -> None:
        """Drop all but the values of the weight, if the powers are not those of the last call."""
        if powers != self._powers:
            self._sizes, self._nodes, self._crowds = {}, {}, {}
            self._kept_balls, self._balls_in_crowds = _BALLS_IN_POINTS * len(self._points), 0
        self._powers = powers

    def _has_room_for(self, balls: int) -> bool:
        """Count some balls as kept, if they fit."""
        if (self._kept_balls + balls) * ball_bytes(self._bits) > _KEPT_BYTES:
            return False
        self._kept_balls += balls
        return True

    def _points_at(self, s: float) -> list[_Point]:
        if s in self._points:
            return self._points[s]
        points = []
        for cut, offset, jacobian in self._rule(arb(s)):
            offset = offset.mid()
            points.append(_Point(cut.position, offset, cut.weight(offset) * jacobian))
        if self._has_room_for(_BALLS_IN_POINTS):
            self._points[s] = points
        return points

    def _nodes_at(self, values: Iterable[float], powers: MomentPowers) -> list[Node]:
        nodes = []
        for s in values:
            if (node := self._nodes.get(s)) is None:
                node = _node(self._points_at(s), powers)
                if self._has_room_for(powers.count + 3):
                    self._nodes[s] = node
            nodes.append(node)
        return nodes


def ball_bytes(bits: int) -> int:
    """About how much memory a ball of this precision takes."""
    return 100 + bits // 8


def _node(points: list[_Point], powers: MomentPowers) -> Node:
    """The node for one point, or for two that mirror each other in the centre."""
    ys = [point.position - powers.center + point.offset for point in points]
    weights = [point.weight for point in points]
    y, square = ys[0], ys[0] * ys[0]

    def series(first: arb, count: int) -> Iterator[arb]:
        factors = itertools.repeat(square)
        return itertools.islice(itertools.accumulate(factors, operator.mul, initial=first), count)

    even = functools.reduce(operator.add, weights)
    if powers.step == 2:
        row = list(series(even, powers.count))
    else:
        odd = functools.reduce(operator.add, map(operator.mul, weights, ys))
        row = [even] * powers.count
        row[0::2] = series(even, (powers.count + 1) // 2)
        row[1::2] = series(odd, powers.count // 2)
    return Node(row, y if powers.decay == 1 else square, abs(y).log())


def _sizes(points: list[_Point], powers: MomentPowers) -> NodeSizes:
    weight = sum((point.weight.abs_upper() for point in points), arb(0))
    cut, offset = points[0].position - powers.center, points[0].offset
    y = cut + offset
    from_cut = abs(offset) * (1 if powers.decay == 1 else 2 * abs(cut) + abs(offset))
    return NodeSizes(
        weight=log_size(weight) if weight.is_finite() else math.inf,
        distance=None if y.contains(0) else log_size(y),
        from_cut=log_size(from_cut),
        offset=log_size(offset),
    )
