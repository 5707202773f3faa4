"""Everything about an equation that does not depend on the level, kept between shots."""

from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb

from symsturm._algebra.growth import t
from symsturm._precision import precision
from symsturm._reference.shooting.cells import Cells, Potential
from symsturm._reference.shooting.equation import Equation, Geometry
from symsturm._reference.shooting.origin import origin_of
from symsturm._reference.shooting.tails import Tail

_LEAST_BITS = 256


class Landscape:
    """The cells and ends of an equation. What it returns never depends on earlier requests.

    If ``trusting``, the range of W far out is taken from samples, and nothing is proved.
    """

    def __init__(self, equation: Equation, *, trusting: bool = False) -> None:
        self.equation, self.trusting = equation, trusting
        W, x, geometry = equation.W, equation.x, equation.geometry
        sides = (1, -1) if geometry is Geometry.LINE else (1,)
        self._potential = Potential(equation)
        self.tails = {side: Tail(W.xreplace({x: side * t}), trusting=trusting) for side in sides}
        radial = geometry is Geometry.RADIAL
        self.origin = origin_of(equation, trusting=trusting) if radial else None
        self._cells: dict[int, Cells] = {}

    def threshold(self) -> arb:
        """The value of lam below which both tails are known to be forbidden."""
        return min(tail.limit().lo for tail in self.tails.values())

    @contextmanager
    def working(self, bits: int) -> Iterator[Cells]:
        """Set a precision of at least ``bits``, and give the cells that belong to it."""
        bits = max(_LEAST_BITS, 1 << (bits - 1).bit_length())
        with precision(bits):
            if bits not in self._cells:
                self._cells[bits] = Cells(self._potential, bits)
            yield self._cells[bits]
