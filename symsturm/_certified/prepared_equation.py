"""Everything about an equation that does not depend on the level, kept between shots."""

import copy
import functools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from flint import arb

from symsturm._balls.constants import sharp_constant
from symsturm._balls.intervals import INFINITY, ZERO, Interval
from symsturm._certified.cells import Cells, CompiledPotential, Kick, exactly
from symsturm._certified.chain import Chain, ChainPiece
from symsturm._certified.conditions import EndKind
from symsturm._certified.ends import DIRICHLET, NEUMANN, Boundary, ExactBoundary
from symsturm._certified.guess import Guess, SampledPotential
from symsturm._certified.links import Links
from symsturm._certified.origin import origin_of
from symsturm._certified.tails import Tail
from symsturm._precision import precision

_LEAST_BITS = 256  # Fewer are hardly faster, and the early shots can all share these cells.


def _boundary(start: EndKind, piece: ChainPiece, side: int, parity: int) -> Boundary:
    """The boundary at the left (``side`` -1) or the right (1) end, where ``piece`` lies."""
    equation = piece.equation
    if start is EndKind.TAIL:
        return Tail(equation.W, equation.x, side * piece.direction)
    if start is EndKind.ORIGIN:
        return origin_of(equation).within(exactly(piece.far))
    is_flat = start is EndKind.NEUMANN or (start is EndKind.MIRROR and parity == 0)
    return ExactBoundary(ZERO, NEUMANN if is_flat else DIRICHLET)


class PreparedEquation:
    """A chain with its cells and ends. What it returns never depends on earlier requests."""

    def __init__(self, chain: Chain) -> None:
        self.chain, pieces = chain, chain.pieces
        equations = dict.fromkeys(piece.equation for piece in pieces)
        self._potentials = {equation: CompiledPotential(equation) for equation in equations}
        self.has_irregular_phases = any(W.irregular_phases for W in self._potentials.values())
        self._right = dict.fromkeys(chain.parities, _boundary(chain.right, pieces[-1], 1, 0))
        self._left = {k: _boundary(chain.left, pieces[0], -1, k) for k in chain.parities}
        self._links: dict[int, Links] = {}
        # A tail is the same for every parity.
        self.tails = [end for end in self.boundaries(0)[::-1] if isinstance(end, Tail)]
        self.magnitude = max((tail.magnitude() for tail in self.tails), default=ZERO)

    @functools.cached_property
    def flat_depth(self) -> arb:
        """About the least spacing of levels in a finite chain, and 0 in any other.

        A solution hardly notices so low a barrier, and a level may lie at its very top.
        """
        return ZERO if self.tails else sharp_constant(16 / self.chain.length**2, 16).mid()

    def guess(self, phase: float) -> Guess | None:
        """Where a chain of one plain piece holds this phase, if that is easily seen."""
        is_plain = len(self.chain.links) == 1 and not self.has_irregular_phases
        return self._samples.guess(phase) if is_plain else None

    @functools.cached_property
    def _samples(self) -> SampledPotential:
        (piece,) = self.chain.pieces
        with precision(64):
            return SampledPotential(piece, self._potentials[piece.equation])

    def end_turns(self, parity: int) -> float:
        """About the phase of the lowest level, in units of pi: a quarter for each turning point."""
        return sum(
            (0.5 if end.condition is DIRICHLET else 0) if isinstance(end, ExactBoundary) else 0.25
            for end in self.boundaries(parity)
        )

    def boundaries(self, parity: int) -> tuple[Boundary, Boundary]:
        """The left and the right boundary for the levels of one parity."""
        return self._left[parity], self._right[parity]

    def between_walls(self, exponent: int) -> "PreparedEquation":
        """The same problem, with a hard wall at the distance 2^exponent in place of each tail."""
        return self.with_ends({tail: tail.hard_wall(exponent) for tail in self.tails})

    def with_ends(self, instead: Mapping[Tail, Boundary]) -> "PreparedEquation":
        """The same problem, with other ends in place of some tails."""

        def replaced(end: Boundary) -> Boundary:
            return instead.get(end, end) if isinstance(end, Tail) else end

        changed = copy.copy(self)
        changed._left = {parity: replaced(end) for parity, end in self._left.items()}
        changed._right = {parity: replaced(end) for parity, end in self._right.items()}
        return changed

    def with_free_ends(self) -> "PreparedEquation":
        """The same ring, cut open with u' = 0 at both ends in place of u = 0."""
        freed, free = copy.copy(self), ExactBoundary(ZERO, NEUMANN)
        freed._left = freed._right = dict.fromkeys(self.chain.parities, free)
        return freed

    def far_values(self) -> Interval:
        """The limit of W along the tail where it is lowest; wide if it has none, or is unknown.

        Below the lower end of this interval, both tails are known to be forbidden.
        """
        limits = (tail.limit() for tail in self.tails)
        return min(limits, key=lambda limit: limit.lo, default=Interval(INFINITY, INFINITY))

    @contextmanager
    def working(self, bits: int) -> Iterator[Links]:
        """Set a precision of at least ``bits``, and give the cells that belong to it."""
        power_of_two = 1 << (bits - 1).bit_length()  # so that many shots share one set of cells
        bits = max(_LEAST_BITS, power_of_two)
        with precision(bits):
            if bits not in self._links:
                self._links[bits] = [
                    Cells(link, self._potentials[link.equation], bits)
                    if isinstance(link, ChainPiece)
                    else Kick(link)
                    for link in self.chain.links
                ]
            yield self._links[bits]
