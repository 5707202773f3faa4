"""The conditions at single points without which a trial function gives a false bound.

It must be real and continuous, vanish at a hard wall, and close on a ring. That its integrals are
finite shows when they are computed.
"""

import itertools
from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import ball_function
from symsturm._errors import InputError
from symsturm._exact.signs import sign_of
from symsturm._precision import precision
from symsturm._problem.domain import Condition, End
from symsturm._problem.problem import Problem
from symsturm._ritz.pieces import Point, TrialPieces, position_function, probe

# A limit is read from the distances 2^-512 and 2^-1024. With finite kinetic energy a function
# settles as fast as the root of the distance, so a jump shows unless it is under 2^-256.
_NEAR_BITS = 512
_PROBES = (0.03, 0.21, 0.4913, 0.77, 0.98)  # along a piece, off the simple fractions

Limit = Callable[[arb], arb]  # a function of the distance from a point


class Inadmissible(InputError):
    """A trial function is outside the domain of the energy, at some values of its parameters."""


class PointConditions:
    """The conditions for the functions of one layout. ``names`` has words for each function."""

    def __init__(
        self,
        problem: Problem,
        layout: TrialPieces,
        symbols: Sequence[sp.Symbol],
        names: Sequence[str],
    ) -> None:
        self.problem, self.pieces, self.names = problem, layout.pieces, names
        x = problem.domain.x
        self.ends = [
            (position_function(piece.left, symbols), position_function(piece.right, symbols))
            for piece in self.pieces
        ]
        self.functions = [
            [ball_function(f, x, *symbols) for f in piece.functions] for piece in self.pieces
        ]
        self.must_vanish = [_must_vanish(problem, end) for end in problem.domain.ends]

    def require(self, at: Point) -> None:
        """Raise ``Inadmissible`` with the cause, unless every function meets them at this point."""
        for i, name in enumerate(self.names):
            fault = self._not_real(i, at)
            with precision(4 * _NEAR_BITS):
                fault = fault or self._jump(i, at) or self._fault_at_ends(i, at)
            if fault:
                raise Inadmissible(f"{name} {fault}.")

    def _not_real(self, i: int, at: Point) -> str | None:
        for (left, right), functions in zip(self.ends, self.functions, strict=True):
            for inside in (probe(left(*at), right(*at), fraction) for fraction in _PROBES):
                if functions[i](inside, *at).is_nan():
                    x = self.problem.domain.x
                    return f"is not a real number at {x} = {float(inside):.3g}"
        return None

    def _limit(self, i: int, piece: int, end: int, at: Point) -> Limit:
        """Function i near the left (0) or the right (1) end of a piece."""
        position, f = self.ends[piece][end](*at), self.functions[piece][i]
        return lambda distance: f(position + (-distance if end else distance), *at)

    def _jump(self, i: int, at: Point) -> str | None:
        for before, after in itertools.pairwise(range(len(self.pieces))):
            if not _agree(self._limit(i, before, 1, at), self._limit(i, after, 0, at)):
                place = f"{self.problem.domain.x} = {self.pieces[after].left}"
                return f"has a jump or a pole at {place}, so its kinetic energy is infinite"
        return None

    def _fault_at_ends(self, i: int, at: Point) -> str | None:
        domain = self.problem.domain
        first, last = self._limit(i, 0, 0, at), self._limit(i, -1, 1, at)
        if domain.is_ring:
            sign = 1 if domain.left.condition is Condition.PERIODIC else -1
            if not _agree(first, lambda distance: sign * last(distance)):
                return (
                    f"is not {domain.left.condition.name.lower()}: its values at {domain.x} = "
                    f"{domain.left.position} and {domain.right.position} must be "
                    f"{'equal' if sign == 1 else 'opposite'}"
                )
        for end, limit, is_hard in zip(domain.ends, (first, last), self.must_vanish, strict=True):
            if is_hard and not _agree(limit, lambda distance: arb(0)):
                place = f"{domain.x} = {end.position}"
                return f"breaks the boundary condition at {place}, where it must vanish"
        return None


def _must_vanish(problem: Problem, end: End) -> bool:
    """Only Dirichlet's condition binds the trial. The minimum meets any other of its own accord."""
    if problem.domain.is_radial and end.position == 0:
        if problem.domain.dimension != 1:
            return False
        if end.robin is None:
            return bool(problem.ell != 0)  # In one dimension ell is the parity.
    return end.robin is not None and sign_of(end.robin.b) == 0


def _agree(f: Limit, g: Limit) -> bool:
    """Whether the difference of two functions dies away with the distance."""
    near, nearer = (f(d) - g(d) for d in (arb(2) ** -_NEAR_BITS, arb(2) ** (-2 * _NEAR_BITS)))
    return nearer.is_finite() and bool(nearer.abs_lower() <= near.abs_upper() / 1024)
