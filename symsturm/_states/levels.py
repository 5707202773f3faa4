"""A level's eigenvalue to any number of bits, and its state on a chain with chosen cuts."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp
from flint import arb

from symsturm._balls.evaluate import to_ball
from symsturm._certified.chain import Chain, chain_cut_at, chain_of
from symsturm._certified.conditions import EndKind
from symsturm._certified.cuts import compare
from symsturm._certified.eigenvalue import Eigenvalue
from symsturm._certified.enclosure import Enclosure, Solver
from symsturm._certified.ends import Unresolved
from symsturm._certified.origin import Origin
from symsturm._certified.prepared_equation import PreparedEquation
from symsturm._errors import InputError
from symsturm._precision import precision
from symsturm._problem.problem import Problem
from symsturm._states.state_mesh import Reach, origin_stop
from symsturm._states.wave import GUARD_BITS, NotALevel, Wave

_KEPT = 16  # of each kind, so that a matrix of elements between a few states shares its work
_BOX_DOUBLINGS = 24  # of the walls that stand in for tails without a bound


@functools.lru_cache(maxsize=_KEPT)
def _solver(problem: Problem, digits: int) -> Solver:
    return Solver(problem, digits)


@functools.lru_cache(maxsize=16 * _KEPT)
def _enclosure(problem: Problem, level: int, digits: int) -> Enclosure:
    solver = _solver(problem, digits)
    with precision(solver.bits, terms=10):
        return solver.enclose(level)


@functools.lru_cache(maxsize=_KEPT)
def center_of(problem: Problem) -> sp.Expr | None:
    """The point about which the levels are even and odd in turn, if the solver has seen one."""
    chain = chain_of(problem)
    return chain.pieces[0].anchor if chain.left is EndKind.MIRROR else None


@functools.lru_cache(maxsize=_KEPT)
def _prepared(
    problem: Problem, cuts: tuple[sp.Expr, ...], center: sp.Expr | None
) -> PreparedEquation:
    return PreparedEquation(chain_cut_at(problem, list(cuts), center))


def own_cuts(problem: Problem, center: sp.Expr | None) -> tuple[sp.Expr, ...]:
    """The points at which the pieces of a problem begin. The whole line is cut at least once."""
    is_uncut = center is None and problem.domain.is_whole_line
    chain = chain_of(problem) if is_uncut else _prepared(problem, (), center).chain
    if is_uncut and chain.left is EndKind.MIRROR:
        chain = _prepared(problem, (chain.pieces[0].anchor,), None).chain
    return distinct(piece.anchor for piece in chain.pieces)


def shared_cuts(
    problems: list[Problem], points: list[sp.Expr], center: sp.Expr | None
) -> tuple[sp.Expr, ...]:
    """Cuts that hold ``points``, and give all the problems the same pieces where they overlap."""
    cuts = distinct([*(at for problem in problems for at in own_cuts(problem, center)), *points])
    while True:
        # A cut can bring on others: the kinks of abs(sin(x)) are listed only on a finite stretch.
        chains = (_prepared(problem, cuts, center).chain for problem in problems)
        more = distinct([*cuts, *(piece.anchor for chain in chains for piece in chain.pieces)])
        if more == cuts:
            return cuts
        cuts = more


def distinct(points: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    found: list[sp.Expr] = []
    for point in points:
        if all(compare(point, other) for other in found):
            found.append(point)
    return tuple(found)


@dataclass(frozen=True)
class Level:
    """A true level, on a chain that is cut at ``cuts`` and folded about ``center``."""

    state: Eigenvalue
    cuts: tuple[sp.Expr, ...]
    center: sp.Expr | None
    box_doublings: int = 0  # beyond those that it needs, if its tails have no bound

    @classmethod
    def alone(cls, state: Eigenvalue) -> "Level":
        problem = state.hamiltonian._problem
        center = center_of(problem)
        return cls(state, own_cuts(problem, center), center)

    @property
    def problem(self) -> Problem:
        return self.state.hamiltonian._problem

    @functools.cached_property
    def prepared(self) -> PreparedEquation:
        return _prepared(self.problem, self.cuts, self.center)

    @property
    def chain(self) -> Chain:
        return self.prepared.chain

    @property
    def mirror_sign(self) -> int:
        """u(center - r) / u(center + r), if the chain is folded."""
        return -1 if self.state.level % 2 else 1

    def _enclosure(self, bits: int) -> Enclosure:
        # The spacing of levels, which is what counts, may be 1/level of the energy.
        digits = math.ceil(bits * math.log10(2) + math.log10(self.state.level + 1))
        return _enclosure(self.problem, self.state.level, digits)

    def is_proved(self, bits: int) -> bool:
        ends = self.prepared.boundaries(0)
        return self._enclosure(bits).is_proved and all(end.is_proved for end in ends)

    def energy(self, bits: int) -> arb:
        """The energy, found anew, so that nothing rests on the numbers that the state holds."""
        lo, hi = self._enclosure(bits).energy
        least, most = map(to_ball, self.state.interval)
        if self.state.certified and (lo > most or hi < least):
            raise InputError(
                f"The energy {self.state.energy} is not that of level {self.state.level} of this "
                "Hamiltonian. Compute the state anew with eigenvalue()."
            )
        return lo.union(hi)

    def lam(self, bits: int) -> arb:
        with precision(2 * bits + GUARD_BITS):
            return (self.energy(bits) - to_ball(self.chain.offset)) / to_ball(self.chain.kinetic)

    def origins(self) -> dict[int, Origin]:
        """The singular ends, by side."""
        ends = zip((-1, 1), self.prepared.boundaries(0), strict=True)
        return {side: end for side, end in ends if isinstance(end, Origin)}

    def origin_stops(self, bits: int) -> dict[int, int]:
        """For each singular end, a stop whose error is negligible in the wells."""
        lam = self.lam(bits)
        # An error of u'/u reaches the wells as a Wronskian, which goes as u^2 / r.
        ends = self.origins().items()
        return {side: origin_stop([(end, lam)] * 2, -1, bits) for side, end in ends}

    def wave(self, reach: Reach) -> Wave:
        lam, level = self.lam(reach.bits), self.state.level
        positive_side = -1 if self.problem.domain.is_radial else 1
        try:
            return Wave(self.prepared, level, lam, reach, positive_side)
        except Unresolved:
            if self._enclosure(reach.bits).is_proved or not self.prepared.tails:
                raise

        def between_walls(exponent: int) -> Wave:
            return Wave(self.prepared.between_walls(exponent), level, lam, reach, positive_side)

        # The level is that of a wide box. Once the solutions join, this box is wide enough too.
        for exponent in range(1, _BOX_DOUBLINGS):
            if reach.span is None or self._has_room(reach, exponent):
                try:
                    wave = between_walls(exponent)
                except NotALevel:
                    continue
                return between_walls(exponent + self.box_doublings) if self.box_doublings else wave
        raise Unresolved

    def _has_room(self, reach: Reach, exponent: int) -> bool:
        """Whether walls at the distance 2^exponent are four times as far as the span's ends."""
        assert reach.span is not None
        anchors = [to_ball(piece.anchor) for piece in self.chain.pieces]
        return all(4 * abs(end - at) < 2**exponent for end in reach.span for at in anchors)
