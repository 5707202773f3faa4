"""Matrix elements at the lengths of a scan, which are the rungs of a ladder in log L.

On nodes that lie evenly in log x, going to another rung only shifts the nodes. So the products of
the shapes are tabulated once, V is evaluated once, and all elements at a rung are one product of a
table with a stretch of V. Below the table the products are Taylor series, as in any crowd.

With nine shapes this takes a fifth of the time of a quadrature of moments. That remains for all
other lengths, and for any V whose range has to be cut.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq

from symsturm._balls.node_sums import (
    AS_ERROR,
    WITH_ITSELF_AS_ERROR,
    CrowdSeries,
    MomentPowers,
    series_reach,
)
from symsturm._balls.nodes import Crowd, NodeGrid, Panel, ball_bytes
from symsturm._elements.moments import FactoredShapes
from symsturm._elements.rules.rule import Integrals, symmetric_matrix

#: The rungs are at u = log(1/L^2) = FIRST_RUNG + k RUNG_SPACING. None is a round number, at which
#: a slope might vanish exactly.
FIRST_RUNG, RUNG_SPACING = fmpq(7919, 2**16), fmpq(1, 32)

_COARSEST_STEP = float(RUNG_SPACING) / 2  # in log x; it is one rung
_MOST_BYTES = 2**26  # of the tables for one step
_KEPT_PANELS = 2  # A march goes through the depths in turn.
_MOST_NODES = 3  # in a unit of log x, for each bit. Most potentials need under 1.
_TAYLOR_TERMS = 24  # beyond the degree of a product
_DEPTHS = 16  # the even nodes start at a multiple of this in log x, so that many rungs share them


class _IntegrandPart(NamedTuple):
    """|xi|^power xi^k polynomial(z) exp(-rate z), where z = xi^decay: a part of one integrand."""

    row: int  # among the values, and then the dilations, of all pairs
    polynomial: arb_poly
    rate: arb


def nearest_rung(u: fmpq) -> fmpq:
    """The u of the rung that is nearest to a given one."""
    return FIRST_RUNG + RUNG_SPACING * round((u - FIRST_RUNG) / RUNG_SPACING)


def rung_of(L: arb) -> int | None:
    """The rung at which a length lies, as far as the precision in force can tell."""
    position = (-2 * L.log() - FIRST_RUNG) / RUNG_SPACING
    rung = position.unique_fmpz()
    # Rounding alone leaves a far smaller radius.
    return int(rung) if rung is not None and position.rad() < arb(2) ** (32 - ctx.prec) else None


class Ladder:
    """The integrals of some shapes, which share their power, at the precision in force.

    ``panel`` gives the nodes that spread from the centre, and lie evenly in log x above a scale.
    """

    def __init__(self, shapes: FactoredShapes, panel: Callable[[arb], Panel]) -> None:
        self._size, self._decay = len(shapes.polynomials), shapes.decay
        self._pairs = list(itertools.combinations_with_replacement(range(self._size), 2))
        self._powers = MomentPowers(arb(0), shapes.step, shapes.decay // shapes.step, shapes.decay)
        self._products = _products(shapes, self._pairs)
        degree = max(p.polynomial.degree() for each in self._products for p in each)
        self._series = CrowdSeries(shapes.factors[0][1], degree + _TAYLOR_TERMS)

        # The table covers these values of log xi. They are short binary fractions, so that a shift
        # to another rung is exact, and keeps the number of nodes between them.
        log_rate = math.log(max(float(rate) for rate, _ in shapes.envelopes))
        low = (series_reach(_TAYLOR_TERMS, ctx.prec) - log_rate) / self._decay
        high = math.log(shapes.reach(ctx.prec))
        self._window = math.floor(4 * low) / 4, math.ceil(64 * high) / 64
        self._step = _COARSEST_STEP
        peaks = [_peak(shapes, i, self._window) for i in range(self._size)]
        self._norms = [peaks[i] * peaks[j] for i, j in self._pairs] * 2
        self._tables = functools.lru_cache(maxsize=2)(self._new_tables)
        self._panel = functools.lru_cache(maxsize=_KEPT_PANELS)(
            lambda depth: panel(_length(0) * arb(-depth).exp())
        )

    def at(self, rung: int, bits: int) -> Integrals | None:
        """The integrals to ``bits`` bits, or None if the table is too coarse or too short."""
        low, high = self._window
        most_columns = (
            _MOST_BYTES / ball_bytes(ctx.prec) / len(self._norms) - 2 * self._series.terms
        )
        most_nodes = min(_MOST_NODES * bits, most_columns / (high - low))
        while 1 / self._step <= most_nodes:
            step = self._step
            # The rule of twice the step has every other node, and its distance is the error.
            coarse, added = (self._sums(rung, NodeGrid(first, 2 * step)) for first in (0, step))
            sums, change = (coarse + added) * arb(step), (coarse - added) * arb(step)
            tolerance = self._largest(sums) * arb(2) ** -bits
            if not self._largest(sums - sums.mid()) < tolerance:  # A tail is not negligible.
                return None
            if self._largest(change.mid()) < tolerance:
                return self._matrices(sums * arb(1, arb(2) ** -bits) + change * AS_ERROR)
            self._step /= 2
        return None

    def _largest(self, sums: arb_mat) -> arb:
        """A bound on the largest of the sums, if the shapes are scaled to like sizes."""
        sizes = map(arb.abs_upper, map(operator.truediv, sums.entries(), self._norms))
        return functools.reduce(arb.max, sizes)

    def _matrices(self, sums: arb_mat) -> Integrals:
        entries, count = sums.entries(), len(self._pairs)

        def matrix(column: list[arb]) -> arb_mat:
            by_pair = dict(zip(self._pairs, column, strict=True))
            return symmetric_matrix(self._size, lambda i, j: by_pair[j, i])

        return Integrals(matrix(entries[:count]), matrix(entries[count:]))

    def _weights(self, rung: int, grid: NodeGrid) -> list[list[arb]]:
        """What multiplies each column of the tables: V at the nodes, then the crowd's sums."""
        low, high = self._window
        log_L = -rung * _COARSEST_STEP  # from that of the first rung
        # The rule's variable is log xi plus a shift, which must lift the table to the even nodes.
        even_from = Panel.even_from(ctx.prec)
        depth = _DEPTHS * max(1, math.ceil((even_from - low - log_L) / _DEPTHS))
        panel, shift = self._panel(depth), log_L + depth
        shifted = NodeGrid((grid.first + shift) % grid.spacing, grid.spacing)

        batches = panel.batches(shifted.within(low + shift, high + shift), self._powers)
        weights = [node.weighted_powers for nodes in batches for node in nodes]
        # The last node stands for the tail.
        weights[-1] = [weight * WITH_ITSELF_AS_ERROR for weight in weights[-1]]

        # At this end x is below 2^-(2.7 bits), and the last half step stands for the rest.
        end = -even_from - 1
        crowd, last = (
            panel.crowd_sums(Crowd(-1, end, edge, self._series), shifted, self._powers)
            for edge in (low + shift, end + 0.5)
        )
        L = _length(rung)
        to_xi, stretch = L ** (-2 * self._series.power), L**-self._decay
        for term in (crowd + last * AS_ERROR).tolist():
            weights.append([each * to_xi for each in term])
            to_xi *= stretch
        return weights

    def _sums(self, rung: int, grid: NodeGrid) -> arb_mat:
        """The column of all sums over the nodes of a grid in log xi."""
        L, weights = _length(rung), self._weights(rung, grid)
        sums = [arb(0)] * (2 * len(self._pairs))
        parts = zip(self._products, self._tables(grid), zip(*weights, strict=True), strict=True)
        for k, (products, table, column) in enumerate(parts):
            found = table * arb_mat(len(column), 1, column) / L ** (k + 1)
            for product, value in zip(products, found.entries(), strict=True):
                sums[product.row] += value
        return arb_mat(len(sums), 1, sums)

    def _new_tables(self, grid: NodeGrid) -> list[arb_mat]:
        """For each k, the products at the nodes, followed by their derivatives at z = 0."""
        logs, terms = grid.within(*self._window), self._series.terms
        zs = [arb(self._decay * log).exp() for log in logs]
        factorials = [arb.fac_ui(j) for j in range(terms)]
        factorials[-1] *= WITH_ITSELF_AS_ERROR
        common = [2 * self._series.power * log for log in logs]

        def row(product: _IntegrandPart) -> list[arb]:
            _, polynomial, rate = product
            exponents = map(operator.sub, common, map(rate.__mul__, zs))
            values = map(operator.mul, polynomial.evaluate(zs, "iter"), map(arb.exp, exponents))
            decay = arb_poly([(-rate) ** j / arb.fac_ui(j) for j in range(terms)])
            series = polynomial * decay
            return [*values, *(series[j] * factor for j, factor in enumerate(factorials))]

        width = len(logs) + terms
        return [
            arb_mat(len(products), width, itertools.chain.from_iterable(map(row, products)))
            for products in self._products
        ]


def _length(rung: int) -> arb:
    """L at a rung."""
    return (-arb(FIRST_RUNG + rung * RUNG_SPACING) / 2).exp()


def _peak(shapes: FactoredShapes, i: int, window: tuple[float, float]) -> arb:
    """The rough size of one shape."""
    rate, power = shapes.factor_of(i)
    points = (arb(log).exp() for log in NodeGrid(0, 1 / 4).within(*window))
    values = (
        shapes.polynomials[i](xi**shapes.step) * xi**power * (-rate * xi**shapes.decay).exp()
        for xi in points
    )
    return max(abs(value).mid() for value in values)


def _products(shapes: FactoredShapes, pairs: list[tuple[int, int]]) -> list[list[_IntegrandPart]]:
    """The parts of all integrands, by k. On the line these are the even and the odd ones."""
    count = shapes.decay // shapes.step
    parts: list[list[_IntegrandPart]] = [[] for _ in range(count)]
    for row, (i, j) in enumerate(pairs):
        (rate, power), (other_rate, _) = shapes.factor_of(i), shapes.factor_of(j)
        rate += other_rate
        P = shapes.polynomials[i] * shapes.polynomials[j]
        # By parts, L d/dL of the integral of g(xi) V(L xi) is that of -(xi g)' V(L xi).
        from_powers = (2 * power + 1) * P + shapes.step * P.derivative().left_shift(1)
        dilated = shapes.decay * rate * P.left_shift(count) - from_powers
        for place, whole in ((row, P), (len(pairs) + row, dilated)):
            for k, products in enumerate(parts):
                if (part := arb_poly(whole.coeffs()[k::count])).length():
                    products.append(_IntegrandPart(place, part, rate))
    return parts
