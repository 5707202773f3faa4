"""The integrands of a quadrature of moments: their rough sizes, and their sums over nodes.

A sum over scattered nodes evaluates every envelope at each. Nodes that crowd at a cut are summed
once, against the powers of their distance from it, and each envelope enters by its Taylor series.
Those sums do not depend on the length of the envelopes, so a scan over lengths can keep them.
"""

import itertools
import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

# Terms of a crowd's Taylor series. A term costs about as much as a scattered node, and more than
# these would add fewer nodes to the crowd than that. With under three, a crowd is too small.
_FEWEST_TERMS, _MOST_TERMS = 3, 18
_LARGEST_EXPONENT = 700.0  # of math.exp

#: A term times the first is an error of its own size. The second keeps the term beside that error.
AS_ERROR, WITH_ITSELF_AS_ERROR = arb(0, 1), arb(1, 1)


class MomentPowers(NamedTuple):
    """The first ``count`` powers of y^step, where y = x - center. Envelopes decay in y^decay."""

    center: arb
    step: int
    count: int  # type: ignore[assignment]
    decay: int


class EnvelopeProducts(NamedTuple):
    """Products of two factors |xi|^power exp(-rate xi^decay), where xi = y/length."""

    length: arb
    factors: Sequence[tuple[arb, arb]]  # the rate and the power of each
    pairs: Sequence[tuple[int, int]]


class Node(NamedTuple):
    """What no envelope changes at a node."""

    weighted_powers: list[arb]
    decaying: arb  # y^decay
    log_distance: arb  # log |y|


class NodeSizes(NamedTuple):
    """The logarithms of sizes at a node, on which the decisions rest."""

    weight: float
    distance: float | None  # of |y|; None right at the centre
    from_cut: float  # of a bound on how far y^decay is from its value at the cut
    offset: float  # of the node's own distance from the cut


class CrowdSeries(NamedTuple):
    """What a crowd sums: |y|^(2 power) d^j/j!, where d is y^decay less its value at the cut."""

    power: arb  # of each of the two factors
    terms: int

    def sums(self, nodes: list[Node], at_cut: arb) -> arb_mat:
        """The sums for each term of the series (row) and weighted power (column)."""
        row = [arb(1)] * len(nodes)
        if not self.power.is_zero():
            row = [(2 * self.power * node.log_distance).exp() for node in nodes]
        offsets = [node.decaying - at_cut for node in nodes]
        rows = [row]
        for _ in range(1, self.terms):
            rows.append(list(map(operator.mul, rows[-1], offsets)))
        factorials = [1 / arb.fac_ui(j) for j in range(self.terms)]
        return diagonal(factorials) * (arb_mat(rows) * _weighted_powers(nodes))


class MomentIntegrands:
    """All the integrands in y. A few of them, the probes, stand for all in each decision.

    The probes are the narrowest and the widest envelope, each with the extreme powers.
    """

    def __init__(
        self, envelopes: EnvelopeProducts, powers: MomentPowers, bits: int, settled: int
    ) -> None:
        self.powers, self._pairs = powers, envelopes.pairs
        self._log_length = envelopes.length.log()
        self._rough_log_length = float(self._log_length)
        stretch = envelopes.length**-powers.decay
        self._factors = [(-rate * stretch, power) for rate, power in envelopes.factors]

        # The rate and the power of each factor, and of each product of two, as floats.
        rough = [(float(rate), float(power)) for rate, power in envelopes.factors]
        summed = [(rough[a][0] + rough[b][0], rough[a][1] + rough[b][1]) for a, b in self._pairs]
        rows = {summed.index(min(summed)), summed.index(max(summed))}
        columns = {0, settled - 1, powers.count - 1}
        if powers.step < powers.decay and settled > 1:
            columns |= {1, settled - 2}  # On the line, the moments of one parity may all vanish.
        #: The row and the column of each probe.
        self.probes = list(itertools.product(rows, sorted(columns)))
        self.settled = settled
        self._rough = [(*summed[row], k * powers.step) for row, k in self.probes]
        #: How far the widest envelope reaches in y.
        self.width = envelopes.length * min(summed)[0] ** (-1 / powers.decay)

        #: The series for crowds, if one saves work. The envelopes must share their power.
        self.series: CrowdSeries | None = None
        #: The logarithm of the range of y^decay over which its last term is negligible.
        self.log_crowd_width = -math.inf
        terms = min(len(summed) // 2, _MOST_TERMS)
        if terms >= _FEWEST_TERMS and len({power for _, power in rough}) == 1:
            self.series = CrowdSeries(envelopes.factors[0][1], terms)
            log_rate = math.log(max(summed)[0]) - powers.decay * self._rough_log_length
            self.log_crowd_width = series_reach(terms, bits + 4) - log_rate

    def log_sizes(self, sizes: NodeSizes) -> list[float]:
        """The logarithm of each probe's size at a node."""
        # A node right at the centre counts as one a length away, where no power vanishes.
        log_y = self._rough_log_length if sizes.distance is None else sizes.distance
        log_xi = log_y - self._rough_log_length
        decaying = math.exp(min(self.powers.decay * log_xi, _LARGEST_EXPONENT))
        return [
            sizes.weight + power * log_xi + k * log_y - rate * decaying
            for rate, power, k in self._rough
        ]

    def sum(self, nodes: list[Node]) -> arb_mat:
        """The sums over scattered nodes, for each envelope (row) and power (column)."""
        decaying = [node.decaying for node in nodes]
        values = []
        for rate, power in self._factors:
            exponents = map(rate.__mul__, decaying)
            if not power.is_zero():
                logs = (power * (node.log_distance - self._log_length) for node in nodes)
                exponents = map(operator.add, exponents, logs)
            values.append(list(map(arb.exp, exponents)))
        # The products go straight into the matrix, since there may be a million of them.
        products = (map(operator.mul, values[a], values[b]) for a, b in self._pairs)
        envelopes = arb_mat(len(self._pairs), len(nodes), itertools.chain.from_iterable(products))
        return envelopes * _weighted_powers(nodes)

    def taylor_coefficients(self, at_cut: arb, terms: int) -> arb_mat:
        """The matrix that turns a crowd's sums into those for each envelope.

        The last term of the series counts as its error.
        """
        values = [(rate * at_cut - power * self._log_length).exp() for rate, power in self._factors]
        rates = [self._factors[a][0] + self._factors[b][0] for a, b in self._pairs]
        rows = [[values[a] * values[b] for a, b in self._pairs]]
        for _ in range(1, terms):
            rows.append(list(map(operator.mul, rows[-1], rates)))
        rows[-1] = [term * WITH_ITSELF_AS_ERROR for term in rows[-1]]
        return arb_mat(rows).transpose()


def series_reach(terms: int, bits: int) -> float:
    """The logarithm of the t up to which the last of so many terms of exp(t) is below 2^-bits."""
    return (math.lgamma(terms) - bits * math.log(2)) / (terms - 1)


def _weighted_powers(nodes: list[Node]) -> arb_mat:
    return arb_mat([node.weighted_powers for node in nodes])


def diagonal(entries: Sequence[arb]) -> arb_mat:
    """The matrix that scales rows or columns by these factors."""
    matrix = arb_mat(len(entries), len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix
